"""The sections that a project file may have under each methodology, and how they feed each
other.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from ..algorithms import ALGORITHMS
from ..algorithms.base import Algorithm
from ..algorithms.groups import ACR_TEXTS, VM0045_TEXTS

# Set once at the top of a project file, for every section whose algorithm has them.
SHARED_SETTINGS = (
    "methodology",
    "start_date",
    "units",
    "state",
    "decimal_mark",
    "date_order",
    "encoding",
)


class Section(NamedTuple):
    key: str
    algorithm_id: str
    title: str
    stage: str
    # For a parameter that the file leaves out, the outputs that fill it: ``section`` or
    # ``section.output``. One that takes a list gets all that exist; any other gets the first.
    links: Mapping[str, str] = {}
    inherits: str = ""
    own: tuple[str, ...] = ()  # What it never inherits.
    repeats: bool = False  # Whether the file gives a list of them.
    implied_by: tuple[str, ...] = ()  # With all of these, it runs without being written.
    # Parameters that are filled with a store that the last run left among the results.
    keeps: Mapping[str, str] = {}

    @property
    def algorithm(self) -> type[Algorithm]:
        return ALGORITHMS[self.algorithm_id]


_LAND = {"input": "boundary"}
_AREA = (
    Section("boundary", "boundary", "Boundary", "area"),
    Section("regions", "assignregions", "Regions", "area", _LAND),
    Section("soils", "soilorders", "Soil orders", "area", _LAND),
    Section("fia_buffer", "fiabuffer", "FIA buffer", "area", _LAND),
    Section("strata", "stratify", "Strata", "strata", _LAND),
    Section(
        "restratifications", "stratify", "New strata", "strata", {"input": "strata"}, repeats=True
    ),
    Section("constraints", "constraints", "Constraints", "strata", {"input": "strata boundary"}),
    Section("plot_layout", "plotlayout", "Plot layout", "strata", {"input": "strata boundary"}),
)
_INVENTORY = (
    Section(
        "inventory",
        "stocks",
        "Inventory",
        "inventory",
        {"strata": "strata boundary", "plots": "plot_layout"},
    ),
    Section(
        "remeasurements",
        "stocks",
        "Remeasurement",
        "monitoring",
        {"plots": "plot_layout"},
        inherits="inventory",
        own=("plots", "trees", "date", "measured"),
        repeats=True,
    ),
    Section("fvs_export", "fvsexport", "FVS input", "inventory", inherits="inventory"),
)
_SCALED = {"inventory": "inventory", "supersections": "regions.shares"}
_CHOICE = ("alternative", "schedule")
_ACR = (
    *_AREA,
    *_INVENTORY,
    Section("baseline", "modelimport", "Baseline", "baseline", _SCALED),
    Section(
        "projection", "modelimport", "With-project model", "baseline", _SCALED, "baseline", _CHOICE
    ),
    Section(
        "growth",
        "modelimport",
        "Growth without harvest",
        "monitoring",
        _SCALED,
        "baseline",
        _CHOICE,
    ),
    Section(
        "harvests",
        "woodproducts",
        "Harvests",
        "monitoring",
        {"supersections": "regions.shares"},
        "baseline",
        ("alternative", "stands", "stand_field", "stand_stratum_field"),
    ),
    Section(
        "monitoring",
        "monitoring",
        "Reporting periods",
        "monitoring",
        {
            "inventories": "inventory remeasurements",
            "growth": "growth projection",
            "harvests": "harvests",
        },
    ),
    Section(
        "credits",
        "acrcredits",
        "Credits",
        "credits",
        {"baseline": "baseline", "monitoring": "monitoring", "projection": "projection"},
    ),
    Section(
        "projected_credits",
        "acrcredits",
        "Projected credits",
        "credits",
        {"baseline": "baseline", "projection": "projection"},
        "credits",
        ("monitoring",),
        implied_by=("credits", "monitoring", "projection"),
    ),
)

_FROZEN = {"frozen": "matches_store.json"}
_VM0045 = (
    *_AREA,
    Section(
        "sample",
        "unitcovariates",
        "Sample units",
        "inventory",
        {"strata": "strata", "plots": "plot_layout"},
    ),
    Section(
        "donors",
        "fiadonors",
        "Donor plots",
        "baseline",
        {"project": "boundary"},
        "sample",
        keeps=_FROZEN,
    ),
    Section(
        "matches",
        "matchbaselines",
        "Matches",
        "baseline",
        {"units_layer": "sample", "donors": "donors"},
        keeps=_FROZEN,
    ),
    Section(
        "credits",
        "vm0045credits",
        "Credits",
        "credits",
        {
            "matches": "matches",
            "project_visits": "sample.visits",
            "donor_visits": "donors.visits",
            "units_layer": "sample",
            "boundary": "boundary",
            "strata": "strata",
        },
        "sample",
    ),
)

RECIPES: dict[str, tuple[Section, ...]] = {
    **dict.fromkeys(ACR_TEXTS, _ACR),
    **dict.fromkeys(VM0045_TEXTS, _VM0045),
}
STORES = {
    name for recipe in RECIPES.values() for section in recipe for name in section.keeps.values()
}
