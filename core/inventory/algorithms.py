"""Declare the algorithms from a cruise to monitored stocks, and their project sections."""

from __future__ import annotations

import datetime as dt

from ..algorithms.base import Algorithm
from ..algorithms.parameters import (
    Output,
    Style,
    choice,
    column,
    dates,
    flag,
    integer,
    number,
    percent,
    polygons,
    table,
    tables,
    texts,
)
from ..algorithms.parameters import date as date_
from ..algorithms.sections import Section
from ..io.files.sources import Source
from ..messages import Text, Tool
from ..spatial.algorithms import BY_STRATUM
from . import schemas
from .causes import CAUSES
from .parameters import (
    AffectedLand,
    BiomassMethod,
    CruiseSettings,
    Measured,
    Sampled,
    TreeFields,
    UnvisitedPlots,
)

GROUP = "Inventory"
CARBON_DENSITY = Style("graduated", ("live_per_ha", "live_per_acre"))
HEIGHT_FITS = Output("height_fits", "Height-diameter curves", schema=schemas.HEIGHT_FITS_OUTPUT)


class CarbonStocks(CruiseSettings, UnvisitedPlots, BiomassMethod, Sampled, Algorithm):
    """Carbon stocks and their sampling error, by stratum, from a timber cruise.

    Give the strata, the plots and the tree list, and one plot design: a basal area factor, a plot
    size, or a field of trees per acre. Fields left empty are recognized from their usual names, and
    the log says which were taken.

    A plot with no trees counts as zero, so list every plot that was visited. Standing dead trees
    count only when they have a decay class. A remeasurement may cover only some plots: give it the
    earlier cruise's last visits, and the rest are carried forward.

    Stocks are tCO2e. The log says whether the 90% error is within ±10% and, if not, how many more
    plots each stratum needs. The strata output feeds Import growth model and Monitoring table.
    """

    id = "stocks"
    title = "Carbon stocks by stratum"
    group = GROUP
    first = (CruiseSettings, TreeFields, Measured)

    date: dt.date | None = date_(
        "Inventory as of",
        advanced=True,
        help="If empty, the latest measurement date.",
    )

    growth: Source | None = table(
        "Growth without harvest",
        advanced=True,
        help="With that date and the start date, it brings each plot from its own date to that "
        "one.",
    )
    start_date: dt.date | None = date_("Project start date", advanced=True)
    harvests: Source | None = table(
        "Harvests between the plots' dates and that one",
        advanced=True,
        help="Columns date, and either plot_id and removed_pct, or stratum and removed (live "
        "tCO2e).",
    )

    lying_dead: Source | None = table(
        "Lying dead wood",
        help="A row for each piece that a transect crossed: plot, diameter, species (or softwood "
        "or hardwood) and density_class (sound, intermediate or rotten).",
    )
    transect_length: float | None = number(
        "Transect length on each plot",
        above=0,
        help="All its lines together, in feet or meters. A transect_length field of the plots "
        "comes first.",
    )
    big_baf: str | None = choice(
        "Big-BAF subsampling",
        only=("acr-canada",),
        options=("stratum", "project"),
        advanced=True,
        help="For count-and-measure cruises. Trees with a height, or if none has, with a diameter, "
        "are the measure trees. Their ratio of biomass to basal area is averaged by stratum or "
        "over the project.",
    )
    earlier_visits: tuple[Source, ...] = tables(
        "Last visits of earlier cruises",
        advanced=True,
        help="As this algorithm writes them. The plots that this cruise lacks are carried forward "
        "from the latest.",
    )
    replaces_plots: bool = flag(
        "This cruise replaces all earlier plots",
        False,
        help="For a new sample. Nothing is then carried forward.",
    )

    outputs = (
        Output(
            "output",
            "Stocks by stratum",
            "layer",
            CARBON_DENSITY,
            schema=schemas.STRATUM_STOCKS_OUTPUT,
        ),
        Output(
            "plots_output",
            "Stocks by plot",
            "layer",
            CARBON_DENSITY,
            schema=schemas.PLOT_STOCKS_OUTPUT,
        ),
        Output("trees_output", "Stocks by tree", schema=schemas.TREE_STOCKS_OUTPUT),
        Output("project_output", "Project totals by pool", schema=schemas.POOL_TOTALS_OUTPUT),
        HEIGHT_FITS,
        Output("acres", "Acres", "number"),
        Output("live_tco2e", "Live trees (tCO2e)", "number"),
        Output("live_ci90_pct", "90% error of live trees (%)", "number"),
        Output("dead_tco2e", "Dead wood (tCO2e)", "number"),
        Output("dead_ci90_pct", "90% error of dead wood (%)", "number"),
        Output("total_ci90_pct", "90% error of all pools (%)", "number"),
        Output("precision_met", "Whether ±10% is met", "flag"),
        Output("more_plots", "More plots needed for ±10%", "number"),
        Output("snags_left_out", "Dead trees left out for want of a decay class", "number"),
        Output(
            "visits_output", "Each plot's last visit", "layer", schema=schemas.LAST_VISITS_OUTPUT
        ),
    )


class TreeBiomass(TreeFields, BiomassMethod, Algorithm):
    """Dry biomass of each tree, above and below ground.

    FIA's TREE table needs no field set. For other lists, fields left empty are recognized from
    their usual names. Missing heights are filled from curves fitted to the measured trees, and are
    marked.

    The output has the input's rows in their order. A tree that is not counted, such as a dead one
    with no decay class, is left blank with the reason. Roots under pnw and canada are worked out
    for a plot, so they need each tree's plot and trees per acre.
    """

    id = "treebiomass"
    title = "Tree biomass"
    group = GROUP

    trees: Source = table("Trees", required=True)
    tree_plot_field: str | None = column("Plot field", of="trees", advanced=True)
    expansion_field: str | None = column(
        "Trees per acre or hectare field", of="trees", advanced=True
    )

    outputs = (
        Output("output", "Trees with biomass", "layer", schema=schemas.TREE_BIOMASS_OUTPUT),
        HEIGHT_FITS,
    )


class CheckRemeasurement(Measured, Algorithm):
    """Lists trees that shrank, vanished, changed species or came back to life between two visits.

    Trees are matched by plot and tree number. For one table with a column for each visit, give it
    twice and choose the fields.

    The log has the review's other findings about trees, such as growth that is too fast and large
    trees that appear. A project gets all of these without this step.
    """

    id = "checkremeasurement"
    title = "Check a remeasurement"
    group = "Verification"
    outputs = (
        Output("output", "Findings", schema=schemas.FINDINGS_OUTPUT),
        Output("findings", "Findings", "number"),
    )
    before: Source = table("Earlier trees", required=True)
    after: Source = table("Later trees", required=True)
    plot_field: str | None = column("Plot field of both", of="before")
    tree_field: str | None = column("Tree number field of both", of="before")
    species_field: str | None = column("Species field of both", of="before")
    before_dbh_field: str | None = column("Earlier diameter field", of="before")
    after_dbh_field: str | None = column("Later diameter field", of="after")
    before_status_field: str | None = column("Earlier status field", of="before")
    after_status_field: str | None = column("Later status field", of="after")
    live_values: tuple[str, ...] = texts(
        "Statuses that mean live",
        ("live", "alive", "L", "1"),
        help="A blank is live if the tree has a diameter.",
    )
    tolerance: float | None = number("Shrinkage allowed", help="If empty, 0.1 inch or 0.25 cm.")
    years: float = number(
        "Years between the visits",
        10,
        above=0,
        maximum=100,
        help="It limits how far a tree can grow.",
    )
    fixed_plots: bool = flag(
        "The plots have a fixed area",
        False,
        help="Any large new tree is then reported. A prism takes in some of every size.",
    )


class Disturbance(AffectedLand, Algorithm):
    """Records a storm, a fire, an outbreak or the like, for Monitoring table.

    Until plots have seen it, it kills its share of the live trees on its land, and they become dead
    wood. As far as a natural disturbance and its salvage explain a reversal, that is unintentional.
    Give the salvage's scale tickets with the other harvests, for its wood products.
    """

    id = "disturbance"
    title = "Record a disturbance"
    group = "Credits"
    first = (AffectedLand,)
    outputs = (Output("output", "Disturbance", "layer", schema=schemas.LOSS_EVENTS_OUTPUT),)

    cause: str = choice("Cause", required=True, options=tuple(CAUSES), words=CAUSES)
    severity_pct: float = percent(
        "Live trees killed (%)",
        required=True,
        above=0,
        help="Its severity, as a share of the carbon or the basal area on that land.",
    )
    salvage_pct: float = percent("Killed trees that were salvaged (%)", 0)
    salvage_date: dt.date | None = date_("Date of the salvage", help="If empty, the event's.")
    consumed_pct: float = percent("Killed carbon that burned up (%)", 0, advanced=True)
    dead_wood: str | None = choice(
        "The killed trees are",
        options=("standing", "lying"),
        advanced=True,
        help="If empty: lying after wind, and otherwise standing.",
    )


class HarvestArea(AffectedLand, Algorithm):
    """Records a harvest by the land that was cut, for Monitoring table.

    Until plots have seen it, it takes its share of the live trees on that land. It earns wood
    products only from scale tickets. Those that follow it in its strata are taken for its loads,
    so that no tree comes off twice.
    """

    id = "harvestarea"
    title = "Record a harvest area"
    group = "Credits"
    first = (AffectedLand,)
    outputs = (Output("output", "Harvest area", "layer", schema=schemas.LOSS_EVENTS_OUTPUT),)

    removed_pct: float = percent(
        "Live trees felled (%)",
        required=True,
        above=0,
        help="Of the carbon or the basal area on that land. A clearcut is 100.",
    )
    end_date: dt.date | None = date_(
        "Date of its last load", help="If empty, a year after its first day."
    )


class MonitoringTable(Algorithm):
    """The with-project stocks at the start date and at the end of each reporting period.

    Give one or more outputs of Carbon stocks by stratum, all computed alike. The earliest gives the
    stock on the start date. Each period end takes the latest inventory up to that day.

    From its plots' dates to that day, an inventory's live trees change at the model's rate without
    harvest (an output of Import growth model), and the harvests and disturbances between are
    taken off. Dead wood stays as last measured, with any trees killed since. The output feeds ACR
    credits and the Reserve years table.
    """

    id = "monitoring"
    title = "Monitoring table"
    group = "Credits"

    inventories: tuple[Source, ...] = tables("Inventories (stocks by stratum)", required=True)
    start_date: dt.date = date_("Project start date", required=True)
    period_ends: tuple[dt.date, ...] = dates(
        "Last day of each reporting period",
        help="Comma-separated, as 2024-12-31. If empty, the dates of the later inventories.",
    )
    growth: Source | None = table("Growth without harvest")
    harvests: Source | None = table(
        "Harvests",
        help=Text(
            "The output of {products}, or columns date, stratum, hwp and removed (the live tCO2e "
            "felled, roots included).",
            products=Tool("Wood products"),
        ),
    )
    harvest_areas: tuple[Source, ...] = tables(
        "Harvest areas",
        help=Text(
            "Outputs of {tool}, or polygons with date and removed_pct.",
            tool=Tool("Record a harvest area"),
        ),
    )
    disturbances: tuple[Source, ...] = tables(
        "Disturbances",
        help=Text(
            "Outputs of {tool}, or polygons with date, cause and severity_pct.",
            tool=Tool("Record a disturbance"),
        ),
    )
    visits: tuple[Source, ...] = tables(
        "Last visits of the inventories' plots",
        advanced=True,
        help="They tell which plots have seen a disturbance or a harvest area, and which are due.",
    )
    later_growth: tuple[Source, ...] = tables(
        "Growth from later cruises",
        advanced=True,
        help="Each serves from the cruise that its model starts from.",
    )

    outputs = (
        Output("output", "Monitoring table", schema=schemas.MONITORING_OUTPUT),
        Output("reconciliation", "Reconciliation of stocks", schema=schemas.RECONCILIATION_OUTPUT),
        Output("losses_output", "Harvests and disturbances", schema=schemas.LOSSES_OUTPUT),
        Output("plots_due", "Plots that are due", schema=schemas.PLOTS_DUE_OUTPUT),
    )


class PlotLayout(Algorithm):
    """The number of plots for a target error, and where to put them.

    Give a number of plots, or a target error and how much plots vary: a coefficient of variation,
    or a mean and standard deviation for each stratum. The output of Carbon stocks by stratum from
    a pilot cruise has both.

    The same seed gives the same plots. The GPX and CSV files are in WGS 84, for a GPS. To place
    soil samples, give the output of Soil orders as the strata.
    """

    id = "plotlayout"
    title = "Plot layout"
    group = "Area and strata"

    input: Source = polygons("Strata", required=True)
    stratum_field: str | None = column("Stratum field", of="input")
    plots: int | None = integer(
        "Number of plots", minimum=2, maximum=200_000, help="If empty, enough for the target error."
    )
    target_error_pct: float = percent("Target error at 90% confidence (±%)", 10, above=0)
    cv_pct: float | None = number("Coefficient of variation between plots (%)", above=0)
    mean_field: str | None = column("Or each stratum's mean", of="input")
    sd_field: str | None = column("And its standard deviation", of="input")
    allocation: str = choice("Allocation", "proportional", options=("proportional", "neyman"))
    min_plots: int = integer("Minimum plots in a stratum", 2, minimum=2, maximum=10_000)
    design: str = choice("Design", "grid", options=("grid", "random"))
    seed: int = integer("Seed", 1)

    outputs = (
        Output("output", "Plots", "layer", BY_STRATUM, schema=schemas.PLOT_LAYOUT_OUTPUT),
        Output("allocation_output", "Plots by stratum", schema=schemas.ALLOCATION_OUTPUT),
        Output("gpx", "GPX file", "file", suffix="gpx"),
        Output("csv", "CSV file", "file", suffix="csv"),
        Output("plot_count", "Plots placed", "number"),
    )


INVENTORY_SECTIONS = (
    Section(
        "inventory",
        "stocks",
        "Inventory",
        "inventory",
        {"strata": "strata boundary", "plots": "plot_layout"},
    ),
    Section("fvs_export", "fvsexport", "FVS input", "inventory", inherits="inventory"),
)
DISTURBANCE_SECTION = Section(
    "disturbances",
    "disturbance",
    "Disturbance",
    "monitoring",
    repeats=True,
    about="A storm, a fire, an outbreak or the like, with any salvage.",
)
