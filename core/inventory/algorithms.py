from __future__ import annotations

import datetime as dt
from pathlib import Path

from ..io.sources import Source
from .base import Algorithm
from .baseline import ModelStands
from .groups import BiomassMethod, Measured, Mills, Sampled, TreeFields
from .parameters import (
    Output,
    Style,
    choice,
    column,
    integer,
    number,
    path,
    percent,
    rows,
    table,
    text,
)
from .parameters import date as date_

GROUP = "Inventory"
CARBON_DENSITY = Style("graduated", ("live_per_ha", "live_per_acre"))
HEIGHT_FITS = Output("height_fits", "Height-diameter curves")


class Cruise(TreeFields):
    """Strata, plots, trees and the plot design."""

    strata: Source = table(
        "Strata",
        required=True,
        help="Polygons, measured on the ground. A plain table needs an acres or hectares column.",
    )
    stratum_field: str | None = column("Stratum field", of="strata")
    plots: Source = table("Plots", required=True, help="Every plot, the empty ones too.")
    plot_field: str | None = column("Plot id field", of="plots")
    plot_stratum_field: str | None = column(
        "Plot's stratum field", of="plots", help="If empty, plots are placed by their location."
    )
    plot_date_field: str | None = column("Measurement date field", of="plots", advanced=True)
    measured: dt.date | None = date_("Measurement date of plots that have none", advanced=True)
    trees: Source = table("Trees", required=True)
    tree_plot_field: str | None = column("Tree's plot field", of="trees")
    baf: float | None = number(
        "Basal area factor",
        above=0,
        help="For variable-radius plots: ft² an acre, or m² a hectare.",
    )
    plot_size: float | None = number(
        "Plot size", above=0, help="For fixed-area plots: acres or hectares, such as 0.1."
    )
    expansion_field: str | None = column(
        "Trees an acre or hectare field", of="trees", help="For a list that is already expanded."
    )
    nested_plots: tuple[tuple[str, ...], ...] = rows(
        "Nested plots for small trees",
        options=("Trees under this diameter", "Plot size"),
        help="For example 5 and 0.01: trees under 5 inches were tallied on 0.01 acre.",
    )
    count_field: str | None = column(
        "Tree count field",
        of="trees",
        advanced=True,
        help="Where one row stands for several trees.",
    )


class Stocks(Cruise, BiomassMethod, Sampled, Algorithm):
    """Carbon stocks and their sampling error, by stratum, from a timber cruise.

    Give the strata, the plots and the tree list, and one plot design: a basal area factor, a plot
    size, or a field of trees an acre. Fields left empty are recognised from their usual names, and
    the log says which were taken.

    A plot with no trees counts as zero, so list every plot that was visited. Standing dead trees
    count only when they have a decay class.

    Stocks are tCO2e. The log says whether the 90% error is within ±10% and, if not, how many more
    plots each stratum needs. The strata output feeds Import growth model and Monitoring table.
    """

    id = "stocks"
    title = "Carbon stocks by stratum"
    group = GROUP
    first = (Cruise, TreeFields, Measured)

    date: dt.date | None = date_(
        "Date that the stocks stand for",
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
        "Harvests between those dates",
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
        help="All its lines together, in feet or metres. A transect_length field of the plots "
        "comes first.",
    )
    big_baf: str | None = choice(
        "Big-BAF subsampling",
        options=("stratum", "project"),
        advanced=True,
        help="Trees with a height are the measure trees. Their ratio of biomass to basal area is "
        "averaged by stratum or over the project.",
    )

    outputs = (
        Output("output", "Stocks by stratum", "layer", CARBON_DENSITY),
        Output("plots_output", "Stocks by plot", "layer", CARBON_DENSITY),
        Output("trees_output", "Stocks by tree"),
        Output("project_output", "Project totals by pool"),
        HEIGHT_FITS,
        Output("acres", "Acres", "number"),
        Output("live_tco2e", "Live trees (tCO2e)", "number"),
        Output("live_ci90_pct", "90% error of live trees (%)", "number"),
        Output("dead_tco2e", "Dead wood (tCO2e)", "number"),
        Output("dead_ci90_pct", "90% error of dead wood (%)", "number"),
        Output("total_ci90_pct", "90% error of all pools (%)", "number"),
        Output("precision_met", "Whether ±10% is met", "flag"),
        Output("more_plots", "More plots needed for ±10%", "number"),
    )


class TreeBiomass(TreeFields, BiomassMethod, Algorithm):
    """Dry biomass of each tree, above and below ground.

    FIA's TREE table needs no field set. For other lists, fields left empty are recognised from
    their usual names. Missing heights are filled from curves fitted to the measured trees, and are
    marked.

    The output has the input's rows in their order. A tree that is not counted, such as a dead one
    with no decay class, is left blank with the reason. Roots under pnw and canada are worked out
    for a plot, so they need each tree's plot and trees an acre.
    """

    id = "treebiomass"
    title = "Tree biomass"
    group = GROUP

    trees: Source = table("Trees", required=True)
    tree_plot_field: str | None = column("Plot field", of="trees", advanced=True)
    expansion_field: str | None = column(
        "Trees an acre or hectare field", of="trees", advanced=True
    )

    outputs = (Output("output", "Trees with biomass", "layer"), HEIGHT_FITS)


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
    group = GROUP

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
    group = GROUP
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
