"""Place disturbances and harvest areas in the first inventory's strata, and find their plots.

Each event becomes rows of the project's harvests (see `project_stocks.History`), with the `share`
of a stratum's live trees that it takes. `loss_amounts` turns those shares into tCO2e. Killed trees
become dead wood, and salvage is a row of its own, which takes some of that away again.
"""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...errors import InputError, refusal
from ...map_libraries import gpd
from ...messages import Features, Text
from ...spatial import ground
from ...spatial.shapes import contains_xy, is_mapped, take
from ...spelling import match_ids
from ...working import Working
from ..causes import HARVEST
from ..timeline import anniversary
from .events import LastVisits, LossEvent
from .inventory_series import Measurement

SALVAGE = "salvage"
_LEAST_ACRES = 0.01  # A smaller overlap with a stratum comes of digitizing.
_MOST_OUTSIDE = 0.5  # A polygon with more of its area outside the project gets a note.
_REGROWTH_YEARS = 10  # After this, land that lost trees counts at its stratum's mean again.
_ROUNDING = 1.01  # Stated acres may pass a stratum's by this factor.


def acres_of(event: LossEvent, strata_acres: pd.Series) -> float:
    """Return an event's acres where the strata have no map. It is at most the project's."""
    if event.shape is not None:
        acres = float(ground.acres(ground.on_ground(event.shape)).sum())
        return min(acres, strata_acres.sum())
    name = _named_stratum(event, list(strata_acres.index))
    return float(strata_acres[name] * _share_of(event, name, strata_acres[name]))


def _refusal(event: LossEvent, cause: str, fix: str, code: str) -> InputError:
    return refusal(event.label + ": " + cause, fix, event.origin, code=code)


def _named_stratum(event: LossEvent, strata: Sequence[str]) -> str:
    """Return the one of these strata that an event names. With only one, it need name none."""
    position = match_ids([event.stratum], strata)[0]
    if position < 0 and (len(strata) > 1 or event.stratum):
        cause = "it has no stratum, and no polygon that can be laid over a map of the strata"
        if event.stratum:
            cause = "its stratum, " + Features("stratum", [event.stratum]) + ", is not known"
        fix = "Name one of " + Features("stratum", strata) + "."
        raise _refusal(event, cause, fix, "event-stratum-unknown")
    return strata[max(position, 0)]


def _share_of(event: LossEvent, name: str, stratum_acres: float) -> float:
    """Return the share of a stratum's area that an event covers. With no area, it covers all."""
    acres = event.acres
    if np.isnan(acres) and event.shape is not None:
        acres = ground.acres(ground.on_ground(event.shape)).sum()
    if np.isnan(acres):
        return 1.0
    if not acres <= _ROUNDING * stratum_acres:
        size = "no stated area" if np.isnan(stratum_acres) else f"{stratum_acres:,.1f}"
        cause = f"its acres are {acres:,.1f}, and " + Features("stratum", [name]) + f" has {size}"
        fix = "Give each stratum's part as an event of its own, with its acres."
        raise _refusal(event, cause, fix, "event-larger-than-stratum")
    return min(acres / stratum_acres, 1.0)


def _covered_strata(
    event: LossEvent, measurements: Sequence[Measurement], working: Working
) -> tuple[Measurement, pd.Series]:
    """Return the inventory whose strata place an event, and the share of each that it covers.

    That is the latest suitable one from before the event, or else the first one after it.
    """
    before = [m for m in measurements if m.date < event.date]
    ordered = [*reversed(before), *measurements[len(before) :]]
    mapped = next((m for m in ordered if m.shapes is not None), None)
    if event.shape is not None and mapped is not None:
        return mapped, _overlay(event, event.shape, mapped, working)
    strata = list(dict.fromkeys(name for m in measurements for name in m.frame.index))
    name = _named_stratum(event, strata)
    measurement = next(m for m in ordered if name in m.frame.index)
    return measurement, pd.Series({name: _share_of(event, name, measurement.frame.acres[name])})


def _overlay(
    event: LossEvent, shape: gpd.GeoSeries, measurement: Measurement, working: Working
) -> pd.Series:
    """Return the share of each of an inventory's strata that lies in an event's polygon."""
    strata = ground.on_ground(measurement.shapes)
    polygon = ground.projected(shape, strata.crs)
    acres = ground.acres(strata.intersection(polygon.iloc[0]))
    whole = ground.acres(polygon).sum()
    if acres.sum() < _LEAST_ACRES:
        fix = "Check that it is the right layer, with the right CRS."
        raise _refusal(event, "its area lies outside the strata", fix, "event-outside-project")
    if acres.sum() < (1 - _MOST_OUTSIDE) * whole:
        text = Text(
            "Of the {whole:,.1f} acres of {event}, only the {inside:,.1f} in the project count.",
            whole=whole,
            event=event.label,
            inside=acres.sum(),
        )
        working.default(text, code="event-partly-outside")
    shares = pd.Series(acres / ground.acres(strata), measurement.frame.index)
    return shares[acres >= min(_LEAST_ACRES, acres.max())].clip(upper=1)


def _shares_of_homes(
    event: LossEvent, measurement: Measurement, covered: pd.Series, first: Measurement
) -> pd.DataFrame:
    """Return the `share` of each home's live stock on an event's land, and its `acres` there.

    A later stratum's part of its home goes by their stocks if it was measured before the event,
    and otherwise by their areas.
    """
    frame = measurement.frame
    rows = []
    for name, share in covered.items():
        homes = frame.homes[name]
        siblings = frame[[not set(homes).isdisjoint(other) for other in frame.homes]]
        sizes = siblings["live" if measurement.date < event.date else "acres"]
        part = sizes[name] / sizes.sum() if len(siblings) > 1 and sizes.sum() else 1 / len(siblings)
        acres = first.frame.acres[list(homes)]
        rows += [
            (home, name, share * part, share * frame.acres[name] * acres[home] / acres.sum())
            for home in homes
        ]
    table = pd.DataFrame(rows, columns=["stratum", "named", "share", "acres"])
    return table.groupby("stratum", as_index=False).agg(
        {
            "named": lambda names: names.iloc[0] if len(names) == 1 else "",
            "share": "sum",
            "acres": "sum",
        }
    )


def plots_in(event: LossEvent, visits: LastVisits) -> np.ndarray | None:
    """Return which of a cruise's plots lie on an event's land, or None if that is not known."""
    if event.plots:
        return np.isin(np.arange(len(visits.frame)), match_ids(event.plots, visits.frame.plot_id))
    if event.shape is None or visits.shapes is None:
        return None
    mapped = is_mapped(visits.shapes)
    if not mapped.any():
        return None
    inside = np.zeros(len(mapped), bool)
    x, y = ground.coordinates(take(visits.shapes, mapped), event.shape.crs)
    inside[mapped] = contains_xy(event.shape.iloc[0], x, y)
    return inside


def _plot_days(
    event: LossEvent,
    measurements: Sequence[Measurement],
    cruises: Sequence[LastVisits],
) -> tuple[dict[str, dict[str, list[Any]]], dt.date | None]:
    """Return the days on which the plots on an event's land were measured, by home and inventory.

    The second result is the date of the next cruise, if that has no plot there.
    """
    ids = list(dict.fromkeys(plot for cruise in cruises for plot in cruise.frame.plot_id))
    unknown = [plot for plot, at in zip(event.plots, match_ids(event.plots, ids)) if at < 0]
    if cruises and len(unknown):
        cause = "its plots " + Features("plot", unknown) + " are in no cruise"
        raise _refusal(event, cause, "Correct their ids.", "event-plot-unknown")
    days: dict[str, dict[str, list[Any]]] = {}
    by_day = {cruise.day: cruise for cruise in cruises}
    is_first_after, missed_on = True, None
    for measurement in measurements:
        cruise = by_day.get(measurement.date)
        inside = None if cruise is None else plots_in(event, cruise)
        if cruise is None or inside is None:
            continue
        for stratum, day in zip(cruise.frame.stratum[inside], cruise.frame.date[inside].dt.date):
            for home in measurement.frame.homes.get(stratum, ()):
                days.setdefault(home, {}).setdefault(measurement.name, []).append(day)
        if is_first_after and measurement.date > event.date and measurement is not measurements[0]:
            is_first_after = False
            missed_on = None if inside.any() else measurement.date
    return days, missed_on


def _left_as_dead_wood(
    event: LossEvent, first: Measurement, latest: Measurement, home: str, working: Working
) -> float:
    """Return the dead wood that one tCO2e of killed trees leaves in the pools that are counted.

    A new snag counts as a cruise counts one of decay class 1. Of a fallen tree only the stem does.
    """
    if event.cause == HARVEST:
        return 0.0
    kind = "standing dead trees" if event.dead_pool == "standing_dead" else "lying dead wood"
    stocks = latest.frame.loc[home] if home in latest.frame.index else first.frame.loc[home]
    share = stocks["stem_wood_pct" if event.dead_pool == "lying_dead" else "snag_pct"] / 100
    if not first.frame[event.dead_pool].any() or np.isnan(share):
        reason = "does not count" if not np.isnan(share) else "gives no share of the trees for"
        text = Text(
            "The trees killed by {event} become {kind}, which the first inventory {reason}. So all "
            "of their carbon is a loss.",
            event=event.label,
            kind=kind,
            reason=reason,
        )
        working.reading(text, code="recorded-disturbances")
        return 0.0
    if event.cause == "fire" and not event.consumed:
        text = Text(
            "No carbon killed by {event} is taken as burned. Give consumed_pct if some was.",
            event=event.label,
        )
        working.default(text, code="fire-consumes-nothing")
    return float(share * (1 - event.consumed))


class _Cut(NamedTuple):
    """What an event did in one home, as far as later events there depend on it."""

    event: LossEvent
    cover: float  # The share of the home that its land is.
    depth: float  # The share of that land's trees that it took, had none been lost before.


def _overlap(event: LossEvent, cover: float, earlier: _Cut) -> float:
    """Return the share of an event's land in a home that an earlier event touched too.

    Without polygons or lists of plots, two events are taken to lie apart as far as they can.
    """
    least = max(cover + earlier.cover - 1, 0) / cover if cover else 0.0
    share = 0.0
    if event.shape is not None and earlier.event.shape is not None:
        land = ground.on_ground(event.shape)
        shared = land.intersection(ground.projected(earlier.event.shape, land.crs).iloc[0])
        share = ground.acres(shared).sum() / ground.acres(land).sum()
    elif event.plots and earlier.event.plots:
        share = (match_ids(event.plots, earlier.event.plots) >= 0).mean()
    return float(np.clip(share, least, max(least, earlier.cover / cover if cover else 0.0)))


def _share_of_stock(event: LossEvent, cover: float, since: dt.date, cuts: list[_Cut]) -> float:
    """Return the share of a home's live stock that an event takes, and add it to the `cuts`.

    Land that the `cuts` have thinned since that day holds less than the home's mean, and the rest
    holds more. So two clearcuts of half a stratum each leave nothing.
    """
    recent = [cut for cut in cuts if cut.event.date >= since]
    standing = max(1 - sum(_overlap(event, cover, cut) * cut.depth for cut in recent), 0)
    # Events of one day all start from the stock of the day before.
    mean = 1 - sum(cut.cover * cut.depth for cut in recent if cut.event.date < event.date)
    cuts.append(_Cut(event, cover, standing * event.severity))
    return (
        min(cover * standing * event.severity / mean, 1) if mean > 1e-9 else cover * event.severity
    )


def event_rows(
    events: Sequence[LossEvent],
    measurements: Sequence[Measurement],
    cruises: Sequence[LastVisits],
    working: Working,
) -> Iterator[Mapping[str, Any]]:
    """Yield a row for each event, and for its salvage, in each first stratum that it touches."""
    first = measurements[0]
    cuts: dict[str, list[_Cut]] = {home: [] for home in first.frame.index}
    for number, event in enumerate(events):
        measurement, covered = _covered_strata(event, measurements, working)
        days, missed_on = _plot_days(event, measurements, cruises)
        latest = [first, *(m for m in measurements if m.date < event.date)][-1]
        since = anniversary(event.date, -_REGROWTH_YEARS)
        if measurement.date < event.date and set(measurement.frame.index) != set(cuts):
            since = max(since, measurement.date)  # Its new strata have stocks of their own.
        for home in _shares_of_homes(event, measurement, covered, first).itertuples():
            left = _left_as_dead_wood(event, first, latest, home.stratum, working)
            row = {
                "event": number,
                "origin": event.origin,
                "stratum": home.stratum,
                "named": home.named,
                "acres": home.acres,
                "is_natural": event.is_natural,
                "plot_days": days.get(home.stratum, {}),
                "missed_on": missed_on,
                "dead_pool": event.dead_pool,
            }
            share = _share_of_stock(event, min(home.share, 1), since, cuts[home.stratum])
            yield row | {"kind": event.cause, "date": event.date, "share": share, "left": left}
            if event.salvaged:
                salvage = {"kind": SALVAGE, "date": event.salvage_date}
                yield row | salvage | {"left": -left * event.salvaged}
