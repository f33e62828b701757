"""Stocks by stratum, as the stocks algorithm writes them."""

from __future__ import annotations

from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd

from ..job import Job
from .layers import shapes_of
from .sources import Source
from .strata import AREA_COLUMNS, STRATUM_NAMES, stated_acres, stratum_names
from .tables import Table, optional, read_table, required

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
    acres, names = stated_acres(table), stratum_names(table)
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
