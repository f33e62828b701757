"""Work out the live trees that each harvest and disturbance took, where the user does not say.

A harvest that is known from scale tickets alone felled its logs, divided by the share of a live
tree that is stem wood. An event that is known by its land took its share of the stock that stood on
the day before. Tickets that follow a harvest area or a salvage in its stratum are taken for its
loads, so that no tree comes off twice (interpretation harvest-amounts). Amounts are in tCO2e.
"""

from __future__ import annotations

import datetime as dt
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...messages import Text
from ...working import Working
from ..causes import HARVEST
from ..scenarios import DEAD_POOLS
from .events import LastVisits, LossEvent
from .inventory_series import Measurement
from .loss_areas import SALVAGE, event_rows
from .project_stocks import History

TICKETS = "tickets"
# What a row has in the columns that its own kind does not give.
_DEFAULTS = {
    **dict.fromkeys(("hwp", "logs", "wood_products", "hwp_only", "slash_burned", *DEAD_POOLS), 0.0),
    "part": 1.0,
    "measured": True,
    "is_estimated": False,
    "is_natural": False,
    "kind": TICKETS,
    "event": -1,
    "left": 0.0,
    "dead_pool": "",
    "natural_hwp": 0.0,
}
_MOST_ROUNDS = 50


def with_events(
    harvests: pd.DataFrame,
    events: Sequence[LossEvent],
    measurements: Sequence[Measurement],
    cruises: Sequence[LastVisits],
    working: Working,
) -> pd.DataFrame:
    """Return the harvests from `read_harvests` and the events as one table, not yet sized."""
    records = [*harvests.to_dict("records"), *event_rows(events, measurements, cruises, working)]
    unknown = dict.fromkeys(("removed", "share", "acres", "delivered", "harvest"), np.nan)
    blank = {**_DEFAULTS, **unknown, "plot_days": {}, "missed_on": None}
    columns = list(dict.fromkeys([*harvests, *blank]))
    table = pd.DataFrame([blank | dict(record) for record in records], columns=columns)
    table.loc[table.event >= 0, "removed"] = 0.0
    kinds = {
        name: type(value) for name, value in blank.items() if type(value) in (bool, int, float)
    }
    return table.astype(kinds)


def sized(history: History, events: Sequence[LossEvent], working: Working) -> History:
    """Return the history with the amounts of its tickets, harvest areas and disturbances.

    An event's amount depends on the stock, and so on the other events. They are worked out in
    order of date, and again until none changes.
    """
    rows = history.harvests
    stem_wood = _stem_wood_shares(history)
    lacks_amount = (rows.kind == TICKETS) & rows.removed.isna()
    rows = rows.assign(
        removed=rows.removed.fillna(rows.delivered / stem_wood), is_estimated=lacks_amount
    )
    history = history.with_harvests(rows)
    for _ in range(_MOST_ROUNDS if events else 0):
        rows = history.harvests
        before = rows.removed.copy()
        for row in rows[rows.share.notna()].sort_values("date", kind="stable").itertuples():
            rows.loc[row.Index, "removed"] = row.share * history.live_before(row)
        _set_dead_wood(rows)
        _match_loads(rows, rows.delivered / stem_wood, events)
        history = history.with_harvests(rows)
        if np.allclose(before, rows.removed, 1e-10, 1e-9, equal_nan=True):
            break
    _report(history.harvests, events, working)
    return history


def _stem_wood_shares(history: History) -> pd.Series:
    """Return the share of live trees that is stem wood, by each row's stratum and latest cruise."""
    shares = []
    for index, measurement in enumerate(history.measurements):
        frame = measurement.frame
        stem_wood = history.shares[index].T @ (frame.live * frame.stem_wood_pct.fillna(0) / 100)
        shares.append(stem_wood.where(stem_wood > 0) / history.measured_stock(index, "live"))
    rows = history.harvests
    values = [shares[history.latest_index(day)][name] for day, name in zip(rows.date, rows.stratum)]
    return pd.Series(values, rows.index, dtype=float)


def _killed(rows: pd.DataFrame) -> pd.Series:
    """Return the live trees that each row's event took in its stratum, for a salvage too."""
    sizes = rows.removed.where(rows.share.notna())
    return sizes.groupby([rows.event, rows.stratum]).transform("max").fillna(0)


def _set_dead_wood(rows: pd.DataFrame) -> None:
    """Set the dead wood that each row adds, or that a salvage takes away."""
    for pool in DEAD_POOLS:
        rows[pool] = _killed(rows) * rows.left * (rows.dead_pool == pool)


def is_load_of(rows: pd.DataFrame, cut: pd.Series, first: dt.date, last: dt.date) -> pd.Series:
    """Return the tickets of a span of days that are in a cut's stratum, or that name none."""
    is_there = (rows.stratum == cut.stratum) | (rows.named == "")
    return (rows.kind == TICKETS) & is_there & (rows.date >= first) & (rows.date <= last)


def _match_loads(rows: pd.DataFrame, from_logs: pd.Series, events: Sequence[LossEvent]) -> None:
    """Take off each ticket's trees as far as a harvest area or a salvage has already felled them.

    Only what is beyond that remains as the ticket's own `removed`.
    """
    beyond = from_logs.copy()
    rows["natural_hwp"] = 0.0
    for cut in rows[rows.kind.isin([HARVEST, SALVAGE])].itertuples():
        event = events[cut.event]
        room = _killed(rows)[cut.Index]
        if cut.kind == SALVAGE:
            room *= (1 - event.consumed) * event.salvaged
        loads = rows[rows.is_estimated & is_load_of(rows, cut, event.date, event.last_load)]
        for load in loads.sort_values("date", kind="stable").itertuples():
            if np.isnan(beyond[load.Index]):  # Its size is not known, so all of it is the event's.
                beyond[load.Index], share = 0.0, 1.0
            else:
                taken = min(beyond[load.Index], room)
                room -= taken
                beyond[load.Index] -= taken
                share = taken / from_logs[load.Index] if taken else 0.0
            rows.loc[load.Index, "natural_hwp"] += load.hwp * share * cut.is_natural
    rows.loc[rows.is_estimated, "removed"] = beyond[rows.is_estimated]


def _report(rows: pd.DataFrame, events: Sequence[LossEvent], working: Working) -> None:
    """Note how the amounts were found."""
    if (rows.is_estimated & (rows.removed > 0)).any():
        working.default(
            "Where a harvest gives only its logs, the trees felled are the logs divided by the "
            "stratum's share of stem wood. Stems left in the woods come off only when plots see "
            "it. Give removed, or the harvest's area, to say otherwise.",
            code="harvest-from-logs",
        )
    if events:
        working.reading(
            "A disturbance or a harvest area takes its share of the stock on the day before, until "
            "plots have seen it. Killed trees become dead wood, and salvage takes that away.",
            code="recorded-disturbances",
        )
    for cut in rows[rows.kind.isin([HARVEST, SALVAGE])].itertuples():
        event = events[cut.event]
        is_load = rows.is_estimated & is_load_of(rows, cut, event.date, event.last_load)
        if is_load.any():
            text = Text(
                "Scale tickets from {first} to {last} in the strata of {event} are taken for its "
                "loads, up to the trees that it took.",
                first=event.date,
                last=event.last_load,
                event=event.label,
            )
            working.reading(text, code="harvest-amounts")


def events_table(history: History, events: Sequence[LossEvent]) -> pd.DataFrame:
    """Return what each harvest and disturbance did in each stratum (`schemas.LOSSES_OUTPUT`)."""
    rows = history.harvests.sort_values("date", kind="stable")
    latest = history.measurements[-1]
    return pd.DataFrame(
        {
            "date": [day.isoformat() for day in rows.date],
            "kind": rows.kind,
            "event": [str(events[number].label) if number >= 0 else "" for number in rows.event],
            "stratum": rows.stratum,
            "acres": rows.acres,
            "live_lost": rows.removed,
            "dead_added": rows.standing_dead + rows.lying_dead,
            "hwp": rows.hwp,
            "seen_pct": [100 * history.share_seen(latest, row) for row in rows.itertuples()],
            "origin": rows.origin,
        }
    ).reset_index(drop=True)
