from __future__ import annotations

import datetime as dt

from ..io.sources import Source
from .base import Algorithm
from .groups import BiomassMethod, Sampled, TreeFields
from .parameters import Output, Style, column, number, rows, table
from .parameters import date as date_

GROUP = "Inventory"
CARBON_DENSITY = Style("graduated", ("live_per_ha", "live_per_acre"))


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
    plots each stratum needs. The strata output feeds Import growth model and ACR monitoring table.
    """

    id = "stocks"
    title = "Carbon stocks by stratum"
    group = GROUP

    date: dt.date | None = date_(
        "Date that the stocks stand for",
        advanced=True,
        help="If empty, the latest measurement date.",
    )

    outputs = (
        Output("output", "Stocks by stratum", "layer", CARBON_DENSITY),
        Output("plots_output", "Stocks by plot", "layer", CARBON_DENSITY),
        Output("trees_output", "Stocks by tree"),
        Output("project_output", "Project totals by pool"),
        Output("acres", "Acres", "number"),
        Output("live_tco2e", "Live trees (tCO2e)", "number"),
        Output("live_ci90_pct", "90% error of live trees (%)", "number"),
        Output("dead_tco2e", "Dead wood (tCO2e)", "number"),
        Output("dead_ci90_pct", "90% error of dead wood (%)", "number"),
        Output("total_ci90_pct", "90% error of all pools (%)", "number"),
        Output("precision_met", "Whether ±10% is met", "flag"),
        Output("more_plots", "More plots needed for ±10%", "number"),
    )
