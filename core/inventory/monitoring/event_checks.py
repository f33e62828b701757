"""Warn where the records of harvests and disturbances may count a loss twice, or not at all."""

from __future__ import annotations

import datetime as dt
from collections.abc import Sequence

import pandas as pd

from ...findings import Finding
from ...messages import Features, FileName, Text, listed
from ...working import Working
from ..causes import HARVEST
from ..timeline import anniversary
from .events import LossEvent
from .loss_amounts import TICKETS, is_load_of
from .project_stocks import History

_EARLY_LOADS = dt.timedelta(180)  # Tickets this long before an event may be misdated loads of it.
_MOST_YEARS_AHEAD = 5  # An event that is later than this after the last period may be misdated.
_LEAST_SHORTFALL = 0.05  # Of a stratum's stock. A smaller one may be the model's own error.


def check_events(
    history: History, events: Sequence[LossEvent], last_day: dt.date, working: Working
) -> None:
    """Check the sized events of a history, whose last period ends on `last_day`."""
    rows = history.harvests
    for number, event in enumerate(events):
        of_event = rows[(rows.event == number) & rows.share.notna()]
        _check_date(event, history.start, last_day, working)
        _check_for_plots(event, of_event, working)
        for cut in of_event.itertuples():
            if event.cause == HARVEST:
                _check_loads(event, cut, rows, working)
            else:
                _check_salvage(event, cut, rows, events, working)
    _check_partial_cruises(history, working)


def _check_date(event: LossEvent, start: dt.date, last_day: dt.date, working: Working) -> None:
    text = FileName(event.origin) + f" is dated {event.date}, which is in no reporting period"
    if event.date < start:
        working.warn(text + ". Check the date.", code="event-before-start")
    elif event.date > anniversary(last_day, _MOST_YEARS_AHEAD):
        working.warn(text + ". Check the date.", code="event-far-after-last-period")
    elif event.date > last_day:
        working.default(text + " yet.", code="event-after-last-period")


def _check_for_plots(event: LossEvent, rows: pd.DataFrame, working: Working) -> None:
    """Add a finding if the next cruise has no plot on an event's land, and so undoes its loss."""
    days = rows.missed_on.dropna()
    if len(days):
        text = Text(
            "The cruise of {day} has no plot on the land of {event}, so it cannot show that loss.",
            day=days.iloc[0],
            event=event.label,
        )
        lost = (rows.removed - rows.standing_dead - rows.lying_dead).sum()
        lost += event.salvaged * (rows.standing_dead + rows.lying_dead).sum()
        working.for_review.findings.append(Finding("event-has-no-plots", text, float(lost)))


def _check_loads(event: LossEvent, cut: pd.Series, rows: pd.DataFrame, working: Working) -> None:
    """Warn of tickets near a harvest area's date that are not taken for its loads."""
    is_load = rows.is_estimated & is_load_of(rows, cut, event.date, event.last_load)
    is_apart = is_load_of(rows, cut, event.date - _EARLY_LOADS, event.last_load) & ~is_load
    if is_apart.any():
        text = Text(
            "The trees of {harvests} come off beside those of {event}. If they are one harvest, "
            "date its area on the first day of logging, and leave removed blank.",
            harvests=listed(map(FileName, rows.origin[is_apart].unique())),
            event=event.label,
        )
        working.warn(text, code="harvest-may-count-twice")


def _check_salvage(
    event: LossEvent,
    cut: pd.Series,
    rows: pd.DataFrame,
    events: Sequence[LossEvent],
    working: Working,
) -> None:
    """Warn of tickets after a disturbance that are mostly taken for a felling of live trees."""
    is_green = rows.is_estimated & is_load_of(rows, cut, event.date, event.last_load)
    for other in rows[rows.kind == HARVEST].itertuples():
        is_green &= ~is_load_of(rows, other, other.date, events[other.event].last_load)
    if rows.removed[is_green].sum() > event.salvaged * cut.removed / 2:
        text = Text(
            "{harvests} follow {event}, and {felled:,.0f} tCO2e of live trees are taken as felled "
            "for them. If they are its salvage, raise its salvage_pct. If not, record their "
            "harvest area.",
            harvests=listed(map(FileName, rows.origin[is_green].unique())),
            event=event.label,
            felled=rows.removed[is_green].sum(),
        )
        working.warn(text, code="tickets-may-be-salvage")


def _check_partial_cruises(history: History, working: Working) -> None:
    """Warn if a few remeasured plots seem to show all of a loss that is shared among the rest."""
    rows = history.harvests
    for index, measurement in enumerate(history.measurements):
        if not index or not any(s.plot_stocks for s in measurement.frame.sighting):
            continue
        since = history.harvests_between(history.measurements[index - 1].date, measurement.date)
        unplaced = [row for row in since.itertuples() if measurement.name not in row.plot_days]
        seen = pd.Series(
            {row.Index: history.share_seen(measurement, row) for row in unplaced}, dtype=float
        )
        seen = seen[(seen > 0) & (seen < 1)]
        if seen.empty:
            continue
        expected = history.expected_live(index - 1, measurement.date)
        shortfall = expected - history.expected_live(index, measurement.date)
        for stratum, shared in rows.loc[seen.index].groupby("stratum"):
            again = (shared.removed * (1 - seen[shared.index])).sum()
            if again and shortfall[stratum] > max(again / 2, _LEAST_SHORTFALL * expected[stratum]):
                is_tickets = (shared.kind == TICKETS).all()
                text = Text(
                    "The plots of {stratum} that were remeasured by {day} lost far more than their "
                    "share of {losses}, and another {again:,.0f} tCO2e comes off the rest. If only "
                    "those plots were hit, {fix} with its polygon or its plots_inside.",
                    stratum=Features("stratum", [stratum]),
                    day=measurement.date,
                    losses=listed(map(FileName, shared.origin.unique())),
                    again=again,
                    fix="record a harvest area" if is_tickets else "give the event",
                )
                working.warn(text, code="loss-may-count-twice")
