"""Put together the sample of `stocks`: a cruise's plots, and those that are carried forward."""

from __future__ import annotations

import datetime as dt
from typing import NamedTuple

import pandas as pd

from ...job import Job
from ...messages import Features, Text
from ...spatial.shapes import as_layer
from ...spelling import match_ids
from ...units import SYSTEMS, UnitSystem
from ..algorithms import CarbonStocks
from ..monitoring.carried_plots import LaterCruise, carried_plots, joined_shapes, per_acre_factors
from ..monitoring.events import LastVisits
from ..read.cruise import Cruise, check_plot_counts
from ..read.plot_visits import read_last_visits


class CruiseSample(NamedTuple):
    """A cruise with the plots that it carries forward."""

    cruise: Cruise
    day: dt.date | None  # The day that it stands for, if that is known.
    carried: LastVisits
    # The measured plots and then the carried ones, with the acres or hectares of each in `area`.
    plots: pd.DataFrame
    units: UnitSystem

    @property
    def measured(self) -> pd.DataFrame:
        """The rows of `plots` that this cruise measured."""
        return self.plots[: len(self.cruise.plots.frame)]

    def with_carried(self, values: pd.DataFrame) -> pd.DataFrame:
        """Return the measured plots' values, and then the carried ones' in the same units."""
        if self.carried.frame.empty:
            return values
        older = self.carried.frame[list(values)] / per_acre_factors(self.units)
        return pd.concat([values, older], ignore_index=True)

    def as_layer(self, table: pd.DataFrame) -> pd.DataFrame:
        """Return a table with a row for each of `plots`, at their places if any are known."""
        shapes = joined_shapes(self.cruise.plots.shapes, len(self.measured), self.carried)
        return as_layer(table, shapes)

    def last_visits(self, values: pd.DataFrame) -> pd.DataFrame:
        """Return each plot as it was last measured (`schemas.LAST_VISITS_OUTPUT`)."""
        factors = per_acre_factors(self.units)
        table = self.plots[["plot_id", "stratum", "date"]].assign(
            cruise_date=pd.Series(pd.Timestamp(self.day), self.plots.index, "datetime64[ns]"),
            carried_forward=self.plots.index >= len(self.measured),
        )
        return self.as_layer(table.join((values[factors.index] * factors).add_suffix("_per_acre")))


def sample_of(cruise: Cruise, settings: CarbonStocks, job: Job) -> CruiseSample:
    """Return a cruise's sample, with what it lacks of the latest earlier one carried forward."""
    plots, strata = cruise.plots, cruise.strata
    dates = plots.frame.date
    day = settings.date or (None if dates.isna().all() else dates.max().date())
    earlier = read_last_visits(settings.earlier_visits, job)
    _check_unvisited(cruise, {plot for visits in earlier for plot in visits.frame.plot_id}, job)
    before = [visits for visits in earlier if day and visits.day < day]
    carried = LastVisits("", dt.date.min, pd.DataFrame(), None)
    frame = plots.frame
    if before and not settings.replaces_plots:
        job.faults.check()
        later = LaterCruise(
            plots.table.name, frame, plots.shapes, strata.frame, strata.shapes, cruise.unvisited
        )
        carried = carried_plots(before[-1], later, job.working)
    if len(carried.frame):
        frame = pd.concat([frame, carried.frame[list(frame)]], ignore_index=True)
    check_plot_counts(frame.stratum, strata, job)
    units = SYSTEMS[settings.units]
    acres = strata.frame.set_index("stratum").acres / frame.stratum.value_counts()
    return CruiseSample(
        cruise, day, carried, frame.assign(area=frame.stratum.map(acres) / units.acres), units
    )


def _check_unvisited(cruise: Cruise, earlier_ids: set[str], job: Job) -> None:
    """Add a fault for the ids in the settings that are of no plot."""
    typed = cruise.unvisited.plot_id[cruise.unvisited.stratum == ""]
    unknown = typed[match_ids(typed, sorted(earlier_ids)) < 0]
    if len(unknown):
        cause = "plots " + Features("plot", unknown) + " are in no cruise"
        fix = Text("Correct their ids in {NOT_VISITED} or {LOST_PLOTS}.")
        job.faults.add(cause, fix, cruise.plots.table.name, code="unvisited-plot-unknown")
