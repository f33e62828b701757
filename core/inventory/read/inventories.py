"""This module reads inventories: stocks by stratum, as the stocks algorithm writes them."""

from __future__ import annotations

import datetime as dt
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...io.files.sources import Source
from ...io.tables.columns import Layout, optional, optionals, required
from ...io.tables.reading import read_table
from ...io.tables.table import Table
from ...job import Job
from ...map_libraries import gpd
from ...messages import Text
from ...spatial.read.layers import shapes_of
from ...spatial.read.strata import AREA_COLUMNS, STRATUM_NAMES, stated_acres, stratum_names
from ...units import TCO2E
from ..basis import Basis, Recorded
from ..monitoring.inventory_series import Measurement, in_order
from ..monitoring.measurement_dates import seen_on
from .basis import BASIS_COLUMNS, CRUISE_COLUMNS, read_basis, read_recorded, read_sightings

# What Stocks writes beside the columns that later steps need.
OF_STOCKS = (
    r"acres|hectares|(more_)?plots|total\w*|live_(above|below)|\w+_(per_(acre|ha)|pct)|basis_\w+"
)
_STOCKS = Layout(besides=OF_STOCKS, sums=False)
ERROR_COLUMNS = ("live_ci90_pct", "dead_ci90_pct")
_DATES = ("date", "oldest_plot_date", "basis_carried_from")
_OPTIONAL = (
    "live_above",
    "dead",
    "standing_dead",
    "lying_dead",
    "softwood_pct",
    "sawlog_pct",
    "stem_wood_pct",
    "snag_pct",
    "total_ci90_pct",
    *ERROR_COLUMNS,
)


class Inventory(NamedTuple):
    """One inventory's stocks, in total tCO2e, with its errors and timber shares in percent.

    `frame` is indexed by stratum. What the table lacks is NaN, except dead wood, which is zero.
    """

    frame: pd.DataFrame
    table: Table
    basis: Basis | None
    recorded: Recorded | None

    def shapes(self) -> gpd.GeoSeries | None:
        """Return the strata's polygons, if the table has shapes."""
        return None if self.table.shapes is None else shapes_of(self.table, "Polygon")


def read_inventory(source: Source, job: Job) -> Inventory:
    """Read one table of stocks by stratum. Dead wood is standing unless it is given as lying."""
    columns = {
        "stratum": optional(STRATUM_NAMES),
        "live": required("live", unit=TCO2E),
        **AREA_COLUMNS,
        **BASIS_COLUMNS,
        **CRUISE_COLUMNS,
        **optionals(*_OPTIONAL, *_DATES, "parent"),
        **optionals("live_above", "dead", "standing_dead", "lying_dead", unit=TCO2E),
    }
    table = read_table(source, "inventory", columns, job, layout=_STOCKS, geometry=True)
    acres = stated_acres(table)
    names = stratum_names(table)
    table.refuse(
        pd.Index(names).duplicated(),
        "stratum",
        "the stratum is listed twice",
        "Keep one row.",
        code="inventory-stratum-repeated",
    )
    frame = pd.DataFrame(
        {
            "acres": np.nan if acres is None else acres,
            "live": table.number("live"),
            **{name: table.number(name, np.nan) for name in _OPTIONAL},
            **{name: table.date(name, blank=True) for name in _DATES},
            "parent": table.text("parent", blank=True),
            "origin": table.origins(),
        },
        index=pd.Index(names, name="stratum"),
    )
    frame["lying_dead"] = frame.lying_dead.fillna(0)
    frame["standing_dead"] = frame.standing_dead.fillna(frame.dead - frame.lying_dead).fillna(0)
    frame["dead"] = frame.dead.fillna(frame.standing_dead + frame.lying_dead)
    frame["sighting"] = pd.Series(read_sightings(table), frame.index, dtype=object)
    inventory = Inventory(frame, table, read_basis(table, job), read_recorded(table))
    job.faults.check()
    return inventory


def read_measurements(
    sources: Sequence[Source], start: dt.date, job: Job, with_shapes: bool = False
) -> list[Measurement]:
    """Read a project's inventories, and return them in order of date.

    A lone inventory with no date stands for the `start` date. One that does not say when its plots
    were measured is taken to have been measured on its date.
    """
    measurements: list[Measurement] = []
    for source in sources:
        inventory = read_inventory(source, job)
        frame, table, basis, recorded = inventory
        shapes = inventory.shapes() if with_shapes else None
        if len(sources) > 1 and frame.date.isna().any():
            fix = Text("Set {DATE} when computing its stocks.")
            job.faults.add("it has no date", fix, table.name, code="inventory-date-missing")
        date = start if frame.date.isna().any() else frame.date.max().date()
        days = frame.date.fillna(pd.Timestamp(date))
        sightings = [
            recorded_sighting or seen_on(day.date())
            for recorded_sighting, day in zip(frame.sighting, days)
        ]
        frame["sighting"] = pd.Series(sightings, frame.index, dtype=object)
        alike = sum(measurement.name.startswith(table.name) for measurement in measurements)
        name = f"{table.name} of {date}" if alike else table.name
        measurements.append(Measurement(name, date, frame, basis, recorded, shapes))
    job.faults.check()
    return in_order(measurements, start, job.faults, job.working)
