"""Hold what happened on the ground: disturbances, harvest areas, and the visits to plots."""

from __future__ import annotations

import datetime as dt
from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd

from ...map_libraries import gpd
from ..causes import HARVEST, HUMAN


class LossEvent(NamedTuple):
    """A disturbance or a harvest, as the share of the live trees that it took on some land."""

    label: str  # What messages call it.
    origin: str  # Its file and row.
    date: dt.date
    cause: str  # One of CAUSES, or HARVEST.
    severity: float  # The share of the live trees' carbon that was killed or felled.
    consumed: float  # The share of that which was gone at once, as by burning.
    dead_pool: str  # Where the rest goes: standing_dead or lying_dead.
    salvaged: float  # The share of the rest that was salvaged.
    salvage_date: dt.date
    last_load: dt.date  # Scale tickets up to this day may be its own.
    shape: gpd.GeoSeries | None  # Its one polygon.
    stratum: str
    acres: float  # NaN for a polygon, or for a whole stratum.
    plots: Sequence[str]  # The plots in it, if they are listed.

    @property
    def is_natural(self) -> bool:
        return self.cause not in (HARVEST, HUMAN)


class LastVisits(NamedTuple):
    """The plots of one cruise's sample, each as it was last measured.

    `frame` has `plot_id`, `stratum`, `date`, and the `schemas.VISIT_VALUES` per acre.
    """

    name: str
    day: dt.date  # The day that the cruise stands for.
    frame: pd.DataFrame
    shapes: gpd.GeoSeries | None
