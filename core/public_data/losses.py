"""Assigns the loss on a change map to reporting periods, and finds what accounts for it."""

from __future__ import annotations

import datetime as dt
from collections.abc import Sequence
from typing import Any

import pandas as pd

from ..inventory import causes
from ..inventory.monitoring.events import LossEvent
from ..map_libraries import gpd
from ..messages import Features, Text, listed
from ..spatial import ground
from ..spatial.shapes import series
from ..working import Working

HARVEST, FIRE, OTHER, UNSTATED = CAUSES = ("harvest", "fire", "other loss", "loss")
NO_LOSS = len(CAUSES)  # A cell holds its cause's position in CAUSES, or this.
# The classes of the Forest Service's Landscape Change Monitoring System (LCMS), v2025-11. 14 is
# growth, 15 is stable, and 16 was not mapped.
LCMS = {
    **dict.fromkeys((1, 2, 3, 4, 5, 10, 11, 12, 13), OTHER),
    **dict.fromkeys((6, 7), FIRE),
    **dict.fromkeys((8, 9), HARVEST),
    **dict.fromkeys((14, 15), ""),
}
NOTHING, _RECORDED_HARVEST = "nothing", "recorded harvest"


def midsummer(year: int) -> dt.date:
    """Return July 1 of a year, which is taken as the date of that year's change."""
    return dt.date(year, 7, 1)


def period_of(year: int, start: dt.date, ends: Sequence[dt.date]) -> int:
    """Return the number of the reporting period, from 1, that a year's change falls in.

    With no `ends`, periods are calendar years. Years past the last end are in the next period,
    which is still open.
    """
    if not ends:
        return year - start.year + 1
    return 1 + sum(end < midsummer(year) for end in ends)


def _can_show(year: int, date: dt.date) -> bool:
    """Return whether a year's map may show what happened on a day.

    It compares two summers, and may see a loss a year late. So that is from July two years before
    to that September.
    """
    return midsummer(year - 2) < date <= dt.date(year, 9, 30)


def _record_of(event: LossEvent) -> str:
    return _RECORDED_HARVEST if event.cause == causes.HARVEST else "recorded disturbance"


def recorded_land(
    restratified: gpd.GeoSeries, events: Sequence[LossEvent], year: int
) -> tuple[gpd.GeoSeries, list[str]]:
    """Return the polygons on which any loss of a year is accounted for, and by what."""
    shapes, records = list(restratified), ["re-stratification"] * len(restratified)
    for event in events:
        if event.shape is not None and _can_show(year, event.date):
            shapes += list(ground.projected(event.shape, restratified.crs))
            records.append(_record_of(event))
    return series(shapes, restratified.crs), records


def accounted_by(
    losses: pd.DataFrame, harvests: pd.DataFrame, events: Sequence[LossEvent]
) -> list[str]:
    """Return what accounts for each loss: the `record` on its land, one in its stratum, or nothing.

    A harvest in the stratum never accounts for fire or other loss, nor a disturbance for a harvest.
    """
    in_strata = [(*row, _RECORDED_HARVEST) for row in zip(harvests.stratum, harvests.date)]
    in_strata += [(e.stratum, e.date, _record_of(e)) for e in events if e.shape is None]

    def account(loss: Any) -> str:
        for stratum, date, record in in_strata:
            fits = loss.cause == UNSTATED or (loss.cause == HARVEST) == (
                record == _RECORDED_HARVEST
            )
            if fits and stratum in (loss.stratum, "") and _can_show(loss.year, date):
                return record
        return NOTHING

    return [loss.record or account(loss) for loss in losses.itertuples()]


def warn_of_unexplained(losses: pd.DataFrame, least_acres: float, working: Working) -> None:
    """Warn of each period and cause with at least `least_acres` that nothing accounts for."""
    unexplained = losses[losses.accounted_by == NOTHING]
    for (period, cause), group in unexplained.groupby(["period", "cause"]):
        if group.acres.sum() >= least_acres:
            text = Text(
                "In period {period}, {acres:,.1f} acres of {strata} show {cause} ({years}), which "
                "no recorded harvest, disturbance or re-stratification accounts for. Check on the "
                "ground: no figure was changed.",
                period=period,
                acres=group.acres.sum(),
                strata=Features("stratum", group.stratum.unique()),
                cause=cause,
                years=listed(group.year.unique()),
            )
            working.warn(text, code="forest-loss-unexplained")
