"""The sections that a project file may have under each methodology, and how they feed each
other.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from ..algorithms import ALGORITHMS
from ..algorithms.base import Algorithm
from ..algorithms.groups import ACR_TEXTS, CAR_TEXT, VM0045_TEXTS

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
_PLOTS = {"plots": "plot_layout"}
_SCALED = {"inventory": "inventory", "supersections": "regions.shares"}
_BASELINE = "baseline harvest_schedule"
_CHOICE = ("alternative", "schedule", "from_period", "crediting_period", "finding")
_INVENTORY = (
    Section(
        "inventory", "stocks", "Inventory", "inventory", {"strata": "strata boundary", **_PLOTS}
    ),
    Section("fvs_export", "fvsexport", "FVS input", "inventory", inherits="inventory"),
)
_MONITORING = (
    Section(
        "growth", "modelimport", "Growth without harvest", "monitoring", _SCALED, _BASELINE, _CHOICE
    ),
    Section(
        "harvests",
        "woodproducts",
        "Harvests",
        "monitoring",
        {"supersections": "regions.shares"},
        _BASELINE,
        ("alternative", "stands", "stand_field", "stand_stratum_field"),
    ),
    Section(
        "remeasurements",
        "stocks",
        "Remeasurement",
        "monitoring",
        {**_PLOTS, "growth": "growth", "harvests": "harvests"},
        "inventory",
        ("plots", "trees", "date", "measured"),
        repeats=True,
    ),
    Section("tree_checks", "checkremeasurement", "Remeasurement check", "monitoring", repeats=True),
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
)
_ACR = (
    *_AREA,
    *_INVENTORY,
    Section(
        "harvest_schedule",
        "harvestschedule",
        "Harvest schedule",
        "baseline",
        {**_SCALED, "zones": "constraints"},
    ),
    Section("baseline", "modelimport", "Imported baseline", "baseline", _SCALED),
    Section(
        "projection", "modelimport", "With-project model", "baseline", _SCALED, _BASELINE, _CHOICE
    ),
    *_MONITORING,
    Section(
        "revised_schedules",
        "harvestschedule",
        "Revised schedule",
        "monitoring",
        _SCALED,
        "harvest_schedule",
        repeats=True,
    ),
    Section(
        "revised_baselines",
        "modelimport",
        "Revised baseline",
        "monitoring",
        _SCALED,
        _BASELINE,
        _CHOICE,
        repeats=True,
    ),
    Section(
        "credits",
        "acrcredits",
        "Credits",
        "credits",
        {
            "baseline": _BASELINE,
            "monitoring": "monitoring",
            "projection": "projection",
            "revised_baselines": "revised_schedules revised_baselines",
        },
        keeps={"frozen": "credits_store.json"},
    ),
    Section(
        "projected_credits",
        "acrcredits",
        "Projected credits",
        "credits",
        {"baseline": _BASELINE, "projection": "projection"},
        "credits",
        ("monitoring", "issued_through", "frozen", "revised_baselines"),
        implied_by=("credits", "monitoring", "projection"),
    ),
    Section(
        "eligibility",
        "eligibility",
        "Eligibility",
        "credits",
        {
            "baseline": _BASELINE,
            "projection": "projection",
            "finances": "harvest_schedule.finances",
            "credits": "credits",
        },
    ),
    Section(
        "resampling",
        "resampling",
        "Verifier's resampling",
        "credits",
        {"plots": "inventory.plots", "strata": "inventory"},
    ),
)
_CAR = (
    *_AREA,
    *_INVENTORY,
    Section("soil_carbon", "soilcarbon", "Soil carbon", "inventory", {"soils": "soils"}),
    Section(
        "baseline",
        "conversionbaseline",
        "Conversion baseline",
        "baseline",
        {"inventory": "inventory", "soil": "soil_carbon"},
    ),
    *_MONITORING,
    Section(
        "soil_emissions",
        "soilemissions",
        "Soil emissions",
        "monitoring",
        {"soils": "soils", "soil_carbon": "soil_carbon"},
    ),
    Section(
        "years",
        "caryears",
        "Years",
        "credits",
        {"baseline": "baseline", "monitoring": "monitoring", "soil_emissions": "soil_emissions"},
        implied_by=("baseline", "monitoring"),
    ),
    Section("credits", "carcredits", "Credits", "credits", {"years": "years"}),
    Section(
        "eligibility",
        "eligibility",
        "Eligibility",
        "credits",
        {"soil_carbon": "soil_carbon"},
        "credits",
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
    Section(
        "eligibility",
        "eligibility",
        "Eligibility",
        "credits",
        {"credits": "credits", "balance": "matches.balance"},
    ),
)

RECIPES: dict[str, tuple[Section, ...]] = {
    **dict.fromkeys(ACR_TEXTS, _ACR),
    **dict.fromkeys(VM0045_TEXTS, _VM0045),
    CAR_TEXT: _CAR,
}
STORES = {
    name for recipe in RECIPES.values() for section in recipe for name in section.keeps.values()
}
