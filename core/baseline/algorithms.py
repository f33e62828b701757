"""This module declares the growth and harvest algorithms, and their sections of a project file."""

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
    path,
    percent,
    table,
    text,
    texts,
)
from ..algorithms.sections import Section
from ..inventory.algorithms import DISTURBANCE_SECTION
from ..inventory.parameters import CruiseSettings, Measured, Mills
from ..inventory.schemas import BASELINE_OUTPUT
from ..io.files.sources import Source
from ..messages import Text, Tool
from . import schemas
from .carbon_units import MODEL_UNIT_WORDS, MODEL_UNITS, UNITS_HELP
from .parameters import PRESCRIPTIONS_HELP, FvsEngine, FvsStands, Runs

GROUP = "Baseline"


_FVS_STANDS = Output("stands_output", "FVS stands", usual=True, schema=schemas.FVS_STANDS)
_SITES = Output("sites_output", "Each stand's site, and its source", schema=schemas.SITES)
_PRESCRIPTIONS = Output(
    "prescriptions_output", "Prescriptions as run", schema=schemas.FVS_PRESCRIPTIONS
)
_RUN_OUTPUTS = (
    Output("runs", "Each run's input, keywords and output", "file", suffix="zip"),
    Output("engine", "Engine and version", "text"),
    Output("run_count", "Runs", "number"),
)
LIMITING_OPTIONS = ("comparable-properties", "management-plan")
INTENSITY_WORDS = {
    "comparable-properties": "Harvests on comparable properties",
    "management-plan": "The owner's management plan",
    "removals-only": "None: claim only removals",
}
INTENSITY_OPTIONS = tuple(INTENSITY_WORDS)


class ModelStands:
    """These settings say which stratum each of a model's stands lies in."""

    topic = "Model output"

    stands: Source | None = table(
        "Stands or plots that the model ran",
        help="Gives each its stratum. Polygons weigh by area, and plots equally. Leave it empty if "
        "the model's stands are the strata.",
    )
    stand_field: str | None = column("Field with the model's stand id", of="stands")
    stand_stratum_field: str | None = column("Stand's stratum field", of="stands")


class LaterStart:
    """This setting starts a growth model from a later cruise."""

    remeasurement: int | None = integer(
        "Number of the remeasurement that the model starts from",
        minimum=1,
        help="If empty, it starts from the first inventory. In a project, this also chooses that "
        "cruise's trees, model and stocks.",
    )


class GrowthModel(ModelStands):
    """These settings name a growth model's output, its units and its year 0."""

    topic = "Model output"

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
        words=MODEL_UNIT_WORDS,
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


class Scaled(GrowthModel, Mills, LaterStart):
    """These settings scale a model's output to the inventory, and give its wood products."""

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
        "Accepted gap from the inventory in year 0 (%)",
        advanced=True,
        maximum=1000,
        help="Set it only once you have checked the units and know why they differ.",
    )
    lying_dead: bool = flag("With no inventory, include lying dead wood", False, advanced=True)
    dead_roots: bool = flag(
        "Count FVS's dead roots under ACR 1.3",
        False,
        only=("acr-us-1.3",),
        advanced=True,
        help="Not needed with an inventory that records its basis.",
    )
    intensity_option: str | None = choice(
        "What limits the baseline's harvest",
        options=INTENSITY_OPTIONS,
        words=INTENSITY_WORDS,
        only=("acr-us-2.1",),
        help="ACR 2.1 section 4.1.3.2. A baseline with none is marked as unconstrained.",
    )
    from_period: int | None = integer(
        "Revised baseline: first reporting period",
        only=("acr",),
        minimum=1,
        advanced=True,
        help="From a dynamic evaluation (ACR 2.1 section 4.1.5).",
    )
    crediting_period: int | None = integer(
        "Renewed baseline: crediting period",
        only=("acr",),
        minimum=1,
        advanced=True,
        help="2 for the first renewal. Year 0 is then its first day.",
    )
    finding: str | None = text(
        "Finding of the dynamic evaluation",
        only=("acr",),
        advanced=True,
        help="It is printed in the report.",
    )


class ModelImport(Scaled, Algorithm):
    """Growth-model output as annual stocks and harvests by stratum.

    Run it once with the baseline's management and once with the project's. Choose one prescription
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
    one_of = ("model model_table",)
    group = GROUP
    first = (GrowthModel, ModelStands)

    alternative: str | None = text("Prescription for all stands")
    schedule: Source | None = table(
        "Prescription for each stand",
        help="Columns stand or stratum, and alternative. To split a stand, add acres or share.",
    )
    purpose: str | None = choice(
        "This scenario is",
        options=("baseline", "with-project"),
        help="A baseline must cover 100 years. If empty, a scenario that cuts is taken for one.",
    )
    zones: Source | None = table(
        "Baseline: harvest constraint zones",
        only=("acr",),
        help="What it would cut there is left standing.",
    )
    alternatives: Source | None = table(
        "Baseline: about the prescriptions",
        only=("acr",),
        advanced=True,
        help="Columns alternative and light (allowed in light-harvest zones).",
    )
    within_mill_capacity: bool = flag(
        "Baseline: within the mills' capacity",
        False,
        only=("acr-us-2.1",),
        help="As a professional forester attests (ACR 2.1 section 4.1.2.3).",
    )
    spread_years: int = integer(
        "Years to spread each cut over",
        1,
        minimum=1,
        maximum=20,
        advanced=True,
        help=Text("As {CAPACITY_YEARS} does in a harvest schedule."),
    )

    outputs = (
        Output("output", "Annual stocks by stratum", schema=BASELINE_OUTPUT),
        Output("factors_output", "Scaling factors by stratum", schema=schemas.SCALING_FACTORS),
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
    one_of = ("input cut_list",)
    group = "Inventory"

    input: Source | None = table("Scale tickets")
    unit: str | None = text("Unit of tickets that name none")
    stratum_field: str | None = column("Ticket's stratum field", of="input", advanced=True)
    moisture_basis: str | None = choice(
        "Moisture is a percentage of the weight that is",
        options=("green", "dry"),
        help="Needed only for tickets with a moisture content.",
    )
    bark_pct: float = percent("Bark in weighed loads (%)", 0, advanced=True)
    species_map: Source | None = table("Your species codes", advanced=True)
    unknown_species: str | None = text("Species to use for codes not recognized", advanced=True)
    cut_list: Path | None = path("Or an FVS output with a cut list")
    alternative: str | None = text("Its prescription")

    outputs = (
        Output("output", "Wood products by date and stratum", schema=schemas.WOOD_PRODUCTS),
        Output("hwp_tco2e", "Stored after 100 years (tCO2e)", "number"),
    )


class FvsExport(FvsStands, Algorithm):
    """The checked inventory as an FVS input database, with keywords that run it.

    The model then starts from the same trees as the stocks. Each plot, stand or stratum is one FVS
    stand, with its site and with trees already counted per acre, or per hectare for Canada's
    variants. Cull is not carried over: Import growth model scales the model to the inventory.

    The stands table feeds Import growth model. The keyword file runs every stand for 100 years
    without harvest, and under any prescriptions, with both carbon reports.
    """

    id = "fvsexport"
    title = "Export to FVS"
    group = "Inventory"
    first = (CruiseSettings,)

    standard_prescriptions: bool = flag("With no prescriptions, write the standard set", False)

    outputs = (
        Output("output", "FVS input database", "file", suffix="db"),
        _FVS_STANDS,
        Output("keywords", "Keyword file", "file", suffix="key"),
        _SITES,
        _PRESCRIPTIONS._replace(schema=schemas.EXPORTED_PRESCRIPTIONS),
    )


class GrowthModelRun(FvsStands, FvsEngine, LaterStart, Algorithm):
    """Grows the cruise in FVS for 100 years, without harvest and under each prescription.

    Its database and stands feed Baseline harvest schedule and Import growth model. The run without
    harvest is named GROW. With no prescriptions, a standard set is used as a starting point.

    It needs FVS on this computer: see Install a growth model. A run that was made before is not
    made again, so a cancelled job resumes where it stopped.
    """

    id = "growthmodel"
    title = "Run growth model (FVS)"
    group = GROUP
    first = (CruiseSettings,)

    outputs = (
        Output("output", "FVS output database", "file", suffix="db"),
        _FVS_STANDS,
        _SITES,
        _PRESCRIPTIONS,
        *_RUN_OUTPUTS,
    )


class GrowthCheck(FvsEngine, Algorithm):
    """FVS's growth against that of remeasured plots, and the multiplier that removes its bias.

    Each plot that was not cut or disturbed is grown from its earlier visit to its later one. The
    trees that were alive at the first are compared: their growth, less those that died.

    The plots are FIA's, and the project's own once they are remeasured. Give the multiplier to Run
    growth model, which applies it to the baseline and the project alike.
    """

    id = "growthcheck"
    title = "Check growth model"
    group = GROUP

    fia: Path | None = path(
        "FIA data", help="A folder, zip or SQLite file with PLOT, PLOTGEOM, COND and TREE."
    )
    variant: str | None = text(
        "FVS variant", help="Its two letters. FIA's plots of other variants are left out."
    )
    eco_section: str | None = text(
        "Ecological section or province",
        help="Such as 221A or 221. If empty, that of the project's sites.",
    )
    forest_types: tuple[str, ...] = texts(
        "Forest type groups",
        help="Comma-separated codes or names, such as 500. If empty, those most like the "
        "project's trees.",
    )
    with_disturbed: bool = flag("Also take plots where FIA recorded a disturbance", False)
    most_plots: int = integer("Most FIA plots to grow", 500, minimum=20, advanced=True)
    earlier_trees: Source | None = table(
        "The project's trees, earlier",
        help=Text(
            "The trees output of {tool}, from a cruise with dates and tree numbers.",
            tool=Tool("Carbon stocks by stratum"),
        ),
    )
    later_trees: Source | None = table("The project's trees, remeasured")
    sites: Source | None = table("The project's sites", help="As Run growth model gives them.")

    outputs = (
        Output("output", "Measured and modeled growth", schema=schemas.GROWTH_BIAS),
        Output("plots_output", "Growth by plot", schema=schemas.PLOT_GROWTH),
        Output("chart", "Chart", "file", suffix="png"),
        Output("bias_pct", "Bias in net growth (%)", "number"),
        Output("bias_ci90_pct", "Its error at 90% confidence (points)", "number"),
        Output("multiplier", "Growth multiplier that removes it", "number"),
        *_RUN_OUTPUTS,
    )


class CbmModel(Runs, Measured, Algorithm):
    """Grows stands in libcbm, Canada's Carbon Budget Model, from their ages and yield curves.

    It runs for 100 years, without harvest and under each prescription. The model knows no trees, so
    a prescription is a clearcut, or removes a share of the stand: give each partial cut its
    removed_pct. The outputs feed Baseline harvest schedule and Import growth model.
    """

    id = "cbmmodel"
    title = "Run growth model (CBM)"
    group = GROUP

    stands: Source = table(
        "Stands",
        required=True,
        help="Columns stand, stratum, age and curve. A plain table also needs hectares.",
    )
    yield_curves: Source = table(
        "Yield curves",
        required=True,
        help="Columns curve, species, age and volume: merchantable cubic meters per hectare.",
    )
    state: str = text("Province", required=True, help="Such as ON.")
    ecozone: str = text("Ecozone", required=True, help="Such as Boreal Shield East.")
    last_disturbance: str = choice(
        "The stands began after", "clearcut", options=("clearcut", "wildfire")
    )
    start_date: dt.date | None = date("Project start date", help="The ages are as of then.")
    prescriptions: Source | None = table("Prescriptions", help=PRESCRIPTIONS_HELP)

    outputs = (
        Output("output", "Carbon by stand, prescription and year", schema=schemas.CBM_CARBON),
        Output("stands_output", "Stands", usual=True, schema=schemas.CBM_STANDS),
        _PRESCRIPTIONS._replace(schema=schemas.CBM_PRESCRIPTIONS),
        *_RUN_OUTPUTS,
    )


class InstallModel(Algorithm):
    """Installs a growth model into a folder of the plugin's own, or says which are there.

    pyfvs is FVS with its western variants, and libcbm is Canada's model. Both are fetched with pip.
    A variant's two letters, such as NE, build it from source on Linux and macOS, which needs a
    Fortran compiler and some minutes. QGIS's own Python is not changed.

    On Windows, the eastern variants come with the Forest Service's own FVS, which is free. Name its
    folder if it is not under C:\\FVS.
    """

    id = "installmodel"
    title = "Install a growth model"
    group = GROUP
    fetches = True

    models: tuple[str, ...] = texts(
        "What to install", help="Comma-separated: pyfvs, libcbm, or variants. If empty, nothing."
    )
    use: Path | None = path("Your own FVS", help="Its folder, or any program or library in it.")

    outputs = (Output("output", "Models on this computer", schema=schemas.INSTALLED_MODELS),)


MODEL_SECTIONS = (
    Section("growth_model", "growthmodel", "Growth model", "baseline", inherits="inventory"),
    Section("cbm_model", "cbmmodel", "Growth model (CBM)", "baseline"),
)
_MODEL_LINKS = {
    "model": "growth_model",
    "model_table": "cbm_model",
    "stands": "growth_model.stands cbm_model.stands",
    "alternatives": "growth_model.prescriptions cbm_model.prescriptions",
}
SCALED_LINKS = {"inventory": "inventory", "supersections": "regions.shares", **_MODEL_LINKS}
BASELINE_KEYS = "baseline harvest_schedule"
SCENARIO_SETTINGS = (
    "alternative",
    "schedule",
    "from_period",
    "crediting_period",
    "finding",
    "purpose",
    "remeasurement",
)
LATER_MODELS = "later_models"
_OF_ONE_CRUISE = ("plots", "trees", "measured", "not_visited", "lost_plots")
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
        about="The growth that carries a cruise from its own dates to the ends of reporting "
        "periods.",
    ),
    Section(
        "harvests",
        "woodproducts",
        "Harvests",
        "monitoring",
        {"supersections": "regions.shares"},
        BASELINE_KEYS,
        ("alternative", "stands", "stand_field", "stand_stratum_field", "stratum_field"),
        about="Scale tickets of the project's own harvests and salvage.",
    ),
    Section(
        "harvest_areas",
        "harvestarea",
        "Harvest area",
        "monitoring",
        repeats=True,
        about="A harvest by the land that was cut, with or without scale tickets.",
    ),
    DISTURBANCE_SECTION,
    Section(
        "remeasurements",
        "stocks",
        "Remeasurement",
        "monitoring",
        {
            "plots": "plot_layout",
            "growth": "growth",
            "harvests": "harvests",
            "earlier_visits": "inventory.visits remeasurements.visits",
        },
        "inventory",
        (*_OF_ONE_CRUISE, "lying_dead", "date", "replaces_plots", "earlier_visits"),
        repeats=True,
        about="A later cruise of some or all of the plots. What is not set here is as in the "
        "inventory.",
    ),
    Section(
        LATER_MODELS,
        "growthmodel",
        "Growth model from a later cruise",
        "monitoring",
        inherits="growth_model",
        not_inherited=(*_OF_ONE_CRUISE, "inventory_year"),
        repeats=True,
        about="Grows a remeasurement's trees, for the growth after it or for a renewed baseline.",
    ),
    Section(
        "later_growth",
        "modelimport",
        "Growth from a later cruise",
        "monitoring",
        {"supersections": "regions.shares"},
        BASELINE_KEYS,
        SCENARIO_SETTINGS,
        repeats=True,
        fixed=WITH_PROJECT,
        about="The growth that carries a remeasurement, and those after it, to later dates.",
    ),
    Section(
        "growth_check",
        "growthcheck",
        "Growth check",
        "monitoring",
        {
            "earlier_trees": "inventory.trees",
            "later_trees": "remeasurements.trees",
            "sites": "growth_model.sites",
        },
        "growth_model",
        latest=("later_trees",),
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
            "harvest_areas": "harvest_areas",
            "disturbances": "disturbances",
            "visits": "inventory.visits remeasurements.visits",
            "later_growth": "later_growth",
        },
    ),
)
