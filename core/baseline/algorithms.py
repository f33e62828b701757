"""The algorithms of growth models and harvests, and their sections of a project file."""

from __future__ import annotations

import datetime as dt
from pathlib import Path

from ..algorithms.base import Algorithm
from ..algorithms.parameters import (
    Output,
    choice,
    column,
    date,
    flag,
    integer,
    number,
    path,
    percent,
    table,
    text,
)
from ..algorithms.sections import Section
from ..inventory.parameters import Cruise, Mills
from ..io.sources import Source
from .carbon_units import MODEL_UNITS, UNITS_HELP

GROUP = "Baseline"


LIMITING_OPTIONS = ("comparable-properties", "management-plan")
INTENSITY_OPTIONS = (*LIMITING_OPTIONS, "removals-only")


class ModelStands:
    """How a model's stands lie in the strata."""

    stands: Source | None = table(
        "Stands or plots that the model ran",
        help="Gives each its stratum. Polygons weigh by area, and plots equally. Leave it empty if "
        "the model's stands are the strata.",
    )
    stand_field: str | None = column("Field with the model's stand id", of="stands")
    stand_stratum_field: str | None = column("Stand's stratum field", of="stands")


class GrowthModel(ModelStands):
    model: Path | None = path(
        "Model output file",
        help="FVS's database or Excel download, its FVS_Carbon CSV with the other tables "
        "beside it, "
        "CBM-CFS3's pools, or a plain table.",
    )
    model_table: Source | None = table(
        "Or model output as a layer",
        help="Columns stand or stratum, year and live; optionally alternative, dead and harvest.",
    )
    model_units: str | None = choice(
        "Units of the model's carbon",
        options=MODEL_UNITS,
        help=UNITS_HELP,
    )
    start_year: int | None = integer(
        "Model year that is project year 0",
        advanced=True,
        help="If empty, the start date's year, or else the first year that all stands have.",
    )
    start_date: dt.date | None = date(
        "Project start date", help="It places a model's calendar years."
    )


class Scaled(GrowthModel, Mills):
    """A model's output, scaled to the inventory and with its wood products."""

    inventory: Source | None = table("Inventory (stocks by stratum)")
    dead_wood_dynamics: str | None = choice(
        "Does the model predict dead wood?",
        options=("yes", "no"),
        advanced=True,
        help="If no, dead wood may not fall by more than half. If empty: yes for FVS, else no.",
    )
    softwood_pct: float | None = percent(
        "Softwood share of the harvest (%)",
        advanced=True,
        help="If empty, from FVS's cut list, else the inventory.",
    )
    sawlog_pct: float | None = percent(
        "Sawlog share of the harvest (%)",
        advanced=True,
        help="If empty, from FVS's cut list, else the inventory.",
    )
    max_gap_pct: float | None = percent(
        "Accepted gap between model and inventory in year 0 (%)",
        advanced=True,
        maximum=1000,
        help="Set it only once you have checked the units and know why they differ.",
    )
    lying_dead: bool = flag(
        "Include lying dead wood when there is no inventory", False, advanced=True
    )
    dead_roots: bool = flag(
        "Count FVS's dead roots under ACR 1.3",
        False,
        advanced=True,
        help="Not needed with an inventory that records its basis.",
    )
    intensity_option: str | None = choice(
        "Baseline: what sets its harvest intensity",
        options=INTENSITY_OPTIONS,
        help="ACR 2.1 section 4.1.3.2. A baseline with none is marked as unconstrained.",
    )
    from_period: int | None = integer(
        "Revised baseline: first reporting period",
        minimum=1,
        advanced=True,
        help="From a dynamic evaluation (ACR 2.1 section 4.1.5).",
    )
    crediting_period: int | None = integer(
        "Renewed baseline: crediting period",
        minimum=1,
        advanced=True,
        help="2 for the first renewal. Year 0 is then its first day.",
    )
    finding: str | None = text(
        "Finding of the dynamic evaluation", advanced=True, help="It is printed in the report."
    )


class ModelImport(Scaled, Algorithm):
    """Growth-model output as annual stocks and harvests by stratum.

    Run it once with the baseline's management and once with the project's. Choose one alternative
    (FVS's MgmtID) for all stands, or give a schedule for some or all of them.

    Give the output of Carbon stocks by stratum as the inventory. Each stratum is then scaled so
    that year 0 is the inventory's estimate, and a wrong choice of units is caught. Between the
    model's years, stocks grow to the stock before the next cut, and the cut falls in one year.

    Harvested carbon is turned into wood products stored after 100 years, so a run with harvests
    needs a mill efficiency or the state of the mills. In FVS, ask for both carbon reports:
    CARBREPT and CARBCUT.
    """

    id = "modelimport"
    title = "Import growth model"
    group = GROUP
    first = (GrowthModel, ModelStands)

    alternative: str | None = text("Management alternative for all stands")
    schedule: Source | None = table(
        "Alternative for each stand",
        help="Columns stand or stratum, and alternative. To split a stand, add acres or share.",
    )
    purpose: str | None = choice(
        "This scenario is",
        options=("baseline", "with-project"),
        help="A baseline must cover 100 years. If empty, a scenario that cuts is taken for one.",
    )
    zones: Source | None = table(
        "Baseline: harvest constraint zones", help="What it would cut there is left standing."
    )
    alternatives: Source | None = table(
        "Baseline: about the alternatives",
        advanced=True,
        help="Columns alternative and light (allowed in light-harvest zones).",
    )
    within_mill_capacity: bool = flag(
        "Baseline: its harvest is within the mills' capacity",
        False,
        help="As a professional forester attests (ACR 2.1 section 4.1.2.3).",
    )
    spread_years: int = integer(
        "Years to spread each cut over",
        1,
        minimum=1,
        maximum=20,
        advanced=True,
        help="As CAPACITY_YEARS does in a harvest schedule.",
    )

    outputs = (
        Output("output", "Annual stocks by stratum"),
        Output("factors_output", "Scaling factors by stratum"),
    )


class WoodProducts(Mills, ModelStands, Algorithm):
    """Carbon that stays stored in wood products for 100 years after harvest.

    Give scale tickets, or an FVS database with a cut list. Tickets have species, quantity, unit
    and log (sawlog or pulpwood) or dbh; and for ACR monitoring, date and stratum. Quantities
    exclude bark. A green weight needs moisture_pct.

    Units are those of the methodology's table, such as cords, mbf-doyle, mbf-scribner-small,
    green-tons or cubic-metres; or green-lb, green-kg or green-tonnes with a moisture content.

    Under VM0045 the result is its Equation 9, which needs only the state of the mills.
    """

    id = "woodproducts"
    title = "Wood products"
    group = "Inventory"

    input: Source | None = table("Scale tickets")
    unit: str | None = text("Unit of tickets that name none")
    moisture_basis: str | None = choice(
        "Moisture is a percentage of the weight that is",
        options=("green", "dry"),
        help="Needed only for tickets with a moisture content.",
    )
    bark_pct: float = percent("Bark in weighed loads (%)", 0, advanced=True)
    species_map: Source | None = table("Your species codes", advanced=True)
    unknown_species: str | None = text("Species to use for codes not recognised", advanced=True)
    cut_list: Path | None = path("Or an FVS output with a cut list")
    alternative: str | None = text("Its management alternative")

    outputs = (
        Output("output", "Wood products by date and stratum"),
        Output("hwp_tco2e", "Stored after 100 years (tCO2e)", "number"),
    )


class FvsExport(Cruise, Algorithm):
    """The checked inventory as an FVS input database.

    The model then starts from the same trees as the stocks. Each plot, or each stratum, is one FVS
    stand, with trees already expanded to an acre. Cull is not carried over: Import growth model
    scales the model to the inventory.

    The stands table feeds Import growth model. The keyword file runs every stand for 100 years
    without harvest, with both carbon reports by Jenkins's equations, in tons an acre.
    """

    id = "fvsexport"
    title = "Export to FVS"
    group = "Inventory"
    first = (Cruise,)

    by: str = choice("One FVS stand for each", "plot", options=("plot", "stratum"))
    variant: str = text("FVS variant", required=True, help="Its two letters, such as NE, SN or IE.")
    inventory_year: int | None = integer(
        "Inventory year", minimum=1900, maximum=2150, help="If empty, the year of the latest plot."
    )
    location: int | None = integer("FVS location code")
    site_index: float | None = number("Site index", above=0)
    site_species: str | None = text("Site species")

    outputs = (
        Output("output", "FVS input database", "file", suffix="db"),
        Output("stands_output", "FVS stands", usual=True),
        Output("keywords", "Keyword file", "file", suffix="key"),
    )


SCALED_LINKS = {"inventory": "inventory", "supersections": "regions.shares"}
BASELINE_KEYS = "baseline harvest_schedule"
SCENARIO_SETTINGS = (
    "alternative",
    "schedule",
    "from_period",
    "crediting_period",
    "finding",
    "purpose",
)
WITH_PROJECT = {"purpose": "with-project"}
MONITORING_SECTIONS = (
    Section(
        "growth",
        "modelimport",
        "Growth without harvest",
        "monitoring",
        SCALED_LINKS,
        BASELINE_KEYS,
        SCENARIO_SETTINGS,
        fixed=WITH_PROJECT,
    ),
    Section(
        "harvests",
        "woodproducts",
        "Harvests",
        "monitoring",
        {"supersections": "regions.shares"},
        BASELINE_KEYS,
        ("alternative", "stands", "stand_field", "stand_stratum_field"),
    ),
    Section(
        "remeasurements",
        "stocks",
        "Remeasurement",
        "monitoring",
        {"plots": "plot_layout", "growth": "growth", "harvests": "harvests"},
        "inventory",
        ("plots", "trees", "lying_dead", "date", "measured"),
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
            "growth": "growth projection harvest_schedule.output baseline.output",
            "harvests": "harvests",
        },
    ),
)
