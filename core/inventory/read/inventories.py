"""Stocks by stratum, as the stocks algorithm writes them."""

from __future__ import annotations

import datetime as dt
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd

from ...errors import listed, refusal
from ...io.sources import Source
from ...io.tables import Table, optional, read_table, required
from ...job import Job
from ...spatial.read.layers import shapes_of
from ...spatial.read.strata import AREA_COLUMNS, STRATUM_NAMES, stated_acres, stratum_names
from ..monitoring import Measurement

ERROR_COLUMNS = ("live_ci90_pct", "dead_ci90_pct")
_OPTIONAL = (
    "dead",
    "standing_dead",
    "lying_dead",
    "softwood_pct",
    "sawlog_pct",
    "stem_wood_pct",
    "total_ci90_pct",
    *ERROR_COLUMNS,
)


class Inventory(NamedTuple):
    """`frame` is indexed by stratum. What the table lacks is NaN, but dead wood is zero."""

    frame: pd.DataFrame
    table: Table

    def shapes(self) -> gpd.GeoSeries | None:
        return None if self.table.shapes is None else shapes_of(self.table, "Polygon")


def read_inventory(source: Source, job: Job) -> Inventory:
    columns = {
        "stratum": optional(STRATUM_NAMES),
        "live": required("live"),
        **AREA_COLUMNS,
        **{name: optional(name) for name in (*_OPTIONAL, "date", "oldest_plot_date", "parent")},
    }
    table = read_table(source, "inventory", columns, job, geometry=True)
    acres = stated_acres(table)
    names = stratum_names(table)
    table.refuse(
        pd.Index(names).duplicated(), "stratum", "the stratum is listed twice", "Keep one row."
    )
    frame = pd.DataFrame(
        {
            "acres": np.nan if acres is None else acres,
            "live": table.number("live"),
            **{name: table.number(name, np.nan) for name in _OPTIONAL},
            **{name: table.date(name, blank=True) for name in ("date", "oldest_plot_date")},
            "parent": table.text("parent", blank=True),
            "origin": table.origins(),
        },
        index=pd.Index(names, name="stratum"),
    )
    frame["lying_dead"] = frame.lying_dead.fillna(0)
    frame["standing_dead"] = frame.standing_dead.fillna(frame.dead - frame.lying_dead).fillna(0)
    frame["dead"] = frame.dead.fillna(frame.standing_dead + frame.lying_dead)
    job.faults.check()
    return Inventory(frame, table)


# Restratifying redraws edges, but a larger change in area would itself become credits.
AREA_TOLERANCE = 0.005


def as_measurements(inventories: list[Inventory], start: dt.date, job: Job) -> list[Measurement]:
    for inventory in inventories:
        if len(inventories) > 1 and inventory.frame.date.isna().any():
            job.faults.add(
                "it has no date", "Set DATE when computing its stocks.", inventory.table.name
            )
    job.faults.check()
    found = [
        Measurement(
            i.table.name, start if i.frame.date.isna().any() else i.frame.date.max().date(), i.frame
        )
        for i in inventories
    ]
    first, *later = sorted(found, key=lambda measurement: measurement.date)
    if abs((first.date - start).days) > 366:
        job.working.warn(
            f"{first.name} stands for {first.date} and is taken as the stock on the start date, "
            f"{start}."
        )
    homes = dict(zip(first.frame.index, first.frame.index))
    measurements = [Measurement(first.name, start, first.frame.assign(home=first.frame.index))]
    for name, date, frame in later:
        if date <= measurements[-1].date:
            raise refusal(
                f"it stands for {date}, which is not after {measurements[-1].date}", "", name
            )
        home = [homes.get(stratum) or homes.get(parent) for stratum, parent in frame.parent.items()]
        if set(home) != set(first.frame.index):
            cause = f"its strata, {listed(frame.index)}, are not those of {first.name}"
            raise refusal(cause, "Name each new stratum's old one in a parent column.", name)
        if abs(frame.acres.sum() / (first.frame.acres.sum() or np.nan) - 1) > AREA_TOLERANCE:
            cause = (
                f"it covers {frame.acres.sum():,.1f} acres, and {first.name} "
                f"{first.frame.acres.sum():,.1f}"
            )
            raise refusal(cause, "A change of area must not become a change of stock.", name)
        homes |= dict(zip(frame.index, home))
        measurements.append(Measurement(name, date, frame.assign(home=home)))
    return measurements
