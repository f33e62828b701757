"""What steps hand to the review, in the same terms under every methodology.

A step adds what it has read or computed to `Working.for_review`. A project reviews what all its
steps gave. An algorithm that is run alone gets the checks that its own part allows.
"""

from __future__ import annotations

import datetime as dt
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from .findings import Finding
from .schemas import Field, Schema

if TYPE_CHECKING:
    import geopandas as gpd

# A tree's `state`. A row that is GONE accounts for a tree that no longer stands, and was not cut.
IS_LIVE, IS_DEAD, IS_CUT, IS_GONE = range(4)
# The kinds of `Area`.
BOUNDARY, STRATA, SOIL_MAP, SOIL_STOCK, STANDS, STATED = (
    "boundary",
    "strata",
    "soil map",
    "soils",
    "sampled stands",
    "project as stated",
)

VISITS = Schema(
    "a visit to a plot",
    Field("plot_id", "", "The plot's id."),
    Field("unit", "", "The id of its sample unit, which is the plot or its stand."),
    Field("stratum", "", "Its stratum's name, or empty."),
    Field("time", "years", "When it was measured, as a calendar year with a fraction, or NaN."),
    Field("date", "", "The day that it was measured, or NaT."),
    Field("crew", "", "Who measured it, or empty."),
    Field("acres", "acres", "The area that it stands for, or NaN."),
    Field("live", "tCO2e/acre", "Live trees, as measured."),
    Field("dead", "tCO2e/acre", "Standing dead trees."),
    Field("has_loss", "", "Whether a harvest or a fire is recorded since the visit before."),
)
TALLIED_TREES = Schema(
    "a record of a tree list",
    Field("visit", "", "The position of its visit."),
    Field("row", "", "Its row in the file."),
    Field("tag", "", "Its number on the plot, with any subplot, as a category. Empty for none."),
    Field("spcd", "", "FIA's species code, or 0."),
    Field("dbh_cm", "cm", "Diameter at breast height, or 0."),
    Field("height_m", "m", "Total height, or NaN if it was not measured."),
    Field("state", "", "IS_LIVE, IS_DEAD, IS_CUT or IS_GONE."),
    Field("decay_class", "", "The decay class from 1 to 5, or 0 for none."),
    Field("sound", "share", "The part of it that is left after cull and a broken top."),
    Field("counted", "", "Whether it adds to the stock."),
    Field("trees_per_acre", "trees/acre", "The trees that it stands for on its plot."),
    Field("by_prism", "", "Whether a prism selected it."),
    Field("tco2e", "tCO2e", "The carbon that is counted in the one tree, or 0."),
)


def time_of(dates: Any) -> np.ndarray:
    """Return dates as calendar years with a fraction, or NaN."""
    days = pd.DatetimeIndex(dates)
    return np.asarray(days.year + (days.day_of_year - 0.5) / (365 + days.is_leap_year), float)


class Tally(NamedTuple):
    """Visits to plots, with their trees if those are known: one cruise, or a plot's whole history.

    `visits` follows VISITS, and `trees` follows TALLIED_TREES.
    """

    name: str  # The file of the trees, or else of the visits.
    visits: pd.DataFrame
    trees: pd.DataFrame | None = None
    shapes: gpd.GeoSeries | None = None  # Each visit's place.
    is_metric: bool = False
    day: dt.date | None = None  # The day that a cruise stands for.
    uses_heights: bool = False  # Whether heights enter its biomass.
    is_history: bool = False  # Whether it holds all the visits, and is not one of several cruises.
    carried: Collection[str] = ()  # The ids of earlier plots that stay in its sample unmeasured.


class StockChange(NamedTuple):
    """Live trees at two inventories, and what was expected of the later one.

    `strata` is indexed by the first inventory's strata. It has `acres` (0 if not known) and these
    amounts in tCO2e: `before`, `measured`, `felled` in between, the rise in standing dead trees as
    `died`, and the `least` and the `most` that were expected. Those two differ where the size of a
    harvest is not given.
    """

    name: str  # The user's table that holds both, if one does.
    days: tuple[dt.date, dt.date]
    strata: pd.DataFrame
    error_tco2e: float  # The 90% error of the difference, if the two samples are independent.
    has_model: bool  # Whether a growth model gave the expectation.
    counts_snags: bool = True  # Whether standing dead trees are credited.


class Land(NamedTuple):
    """Polygons that a sample stands for, or that were taken out of a project."""

    name: str
    shapes: gpd.GeoSeries  # In a ground CRS.
    strata: Sequence[str] = ()  # Each polygon's stratum, if they are strata.


class Area(NamedTuple):
    """One statement of the project's size."""

    kind: str
    name: str  # Its file, or empty for a setting.
    acres: float


class LedgerFacts(NamedTuple):
    """What the review needs of a ledger, to put a finding in credits."""

    net: float
    unit: str  # What the registry calls its credits.
    per_tco2e: float  # The net credits that one more tCO2e of stock change would earn.
    # The codes of the departures that it has already put in its `caveat` column.
    marked_codes: Collection[str] = ()
    is_issuing: bool = False  # Whether this run locks any period for the first time.


@dataclass
class ReviewInputs:
    """All that one step, or a whole project, gives the review. Lists are in running order."""

    tallies: list[Tally] = field(default_factory=list)
    stock_changes: list[StockChange] = field(default_factory=list)
    # Plots that nobody manages for credits, whose growth shows what such forests do.
    reference_plots: list[Tally] = field(default_factory=list)
    # The dates and strata of recorded harvests, with the stratum empty where it is not known.
    harvests: list[pd.DataFrame] = field(default_factory=list)
    boundaries: list[Land] = field(default_factory=list)
    excluded_land: list[Land] = field(default_factory=list)
    strata: list[Land] = field(default_factory=list)
    areas: list[Area] = field(default_factory=list)
    ledgers: list[LedgerFacts] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)  # Those that only the step could make.

    def __bool__(self) -> bool:
        return any(getattr(self, part.name) for part in fields(self))

    @classmethod
    def joined(cls, parts: Iterable[ReviewInputs]) -> ReviewInputs:
        """Return the inputs of several steps as one."""
        whole = cls()
        for part in parts:
            for name in vars(whole):
                getattr(whole, name).extend(getattr(part, name))
        return whole
