"""Declare the columns of the inventory's tables. This module imports no library.

`PLOTS`, `TREES`, `BASELINE`, `MONITORING` and `MONITORING_DATES` describe frames in memory, as the
readers give them. That of strata is `spatial.schemas.STRATUM_AREAS`. The schemas whose names end in
`_OUTPUT` describe the tables that algorithms write.
"""

from __future__ import annotations

from ..schemas import Field, Schema

TCO2E = "tCO2e"


def optional(*fields: Field) -> list[Field]:
    """Return the same fields, marked as columns that only some tables have."""
    return [field._replace(optional=True) for field in fields]


STRATUM = Field("stratum", "", "The stratum's name.")
ACRES = Field("acres", "acres", "The stratum's area.")
PLOT_ID = Field("plot_id", "", "The plot's id.")
PARENT = Field(
    "parent",
    "",
    "The earlier strata that this one was split or merged from, if the strata name them.",
    optional=True,
)
SPCD = Field("spcd", "", "FIA's species code, or 0 for a row whose species was not identified.")
DBH_CM = Field("dbh_cm", "cm", "Diameter at breast height.")
LIVE = Field("live", TCO2E, "Live trees in the whole stratum, above and below ground.")
DEAD = Field("dead", TCO2E, "Dead wood in the whole stratum, standing and lying.")
STANDING_DEAD = Field("standing_dead", TCO2E, "The part of the dead wood in standing dead trees.")
LYING_DEAD = Field("lying_dead", TCO2E, "The part of the dead wood that lies on the ground.")
LIVE_ERROR = Field(
    "live_ci90_pct", "%", "The whole project's sampling error of live trees, at 90% confidence."
)
DEAD_ERROR = Field(
    "dead_ci90_pct", "%", "The whole project's sampling error of dead wood, at 90% confidence."
)
TOTAL_ERROR = Field(
    "total_ci90_pct", "%", "The whole project's sampling error of all pools, at 90% confidence."
)
OLDEST_PLOT_DATE = Field("oldest_plot_date", "", "The day of the inventory's earliest plot.")

# The fields of `basis.Basis`. A table that is made from another has them if that one does.
BASIS = (
    Field("basis_methodology", "", "The methodology whose rules for trees were followed."),
    Field("basis_equations", "", "The biomass equations."),
    Field("basis_least_dbh_cm", "cm", "The minimum DBH of the trees that were counted."),
    Field(
        "basis_live_components",
        "",
        "The parts of a live tree that count, the root equations, and the ratio of CO2 to carbon.",
    ),
    Field(
        "basis_dead_components",
        "",
        "The parts of a dead tree that count, and the rules for its structural loss and density.",
    ),
    Field("basis_pools", "", "The pools in which the inventory found any stock."),
)

_ORIGIN = Field("origin", "", "The file, and the row if there is one, that the working cites.")
_YEAR = Field("year", "", "The project year at whose end the stocks stand. Year 0 is the start.")
_DATE = Field("date", "", "The start date, or the last day of a reporting period.")
_HWP = Field(
    "hwp",
    TCO2E,
    "Carbon from the year's or period's harvests that is still in wood products or landfills "
    "after 100 years.",
)
_SLASH_BURNED = Field("slash_burned", TCO2E, "Logging slash burned in the year or period.")
_WOOD_PRODUCTS = Field(
    "wood_products", TCO2E, "Wood products made from the year's or period's harvests, where known."
)
_FELLED = Field("felled", TCO2E, "Live trees felled in the year, roots included.")
_UNCUT_LIVE = Field(
    "uncut_live", TCO2E, "Live trees if nothing were ever cut. Blank where the model does not say."
)
_MEASURED_LIVE = Field(
    "measured_live", TCO2E, "Live trees in the latest inventory, before it was moved to the date."
)
_HWP_ONLY = Field(
    "hwp_only", TCO2E, "The part of hwp from harvests that do not give their wood products made."
)
_DISTURBANCE_LOSS = Field(
    "disturbance_loss",
    TCO2E,
    "The period's loss that recorded natural disturbances and their salvage explain.",
)
_SALVAGE_HWP = Field("salvage_hwp", TCO2E, "The part of hwp that has been taken off that loss.")

PLOTS = Schema(
    "a plot",
    PLOT_ID,
    Field("date", "", "The day that it was measured, or NaT."),
    Field("stratum", "", "Its stratum's name, if strata were read.", optional=True),
)

TREES = Schema(
    "a record of a tree list",
    SPCD,
    DBH_CM,
    Field("height_m", "m", "Total height, or NaN if it was not measured."),
    Field("actual_height_m", "m", "Height to a broken top, or NaN."),
    Field("dead", "", "Whether its status means dead."),
    Field("cut", "", "Whether its status means cut."),
    Field("decay_class", "", "The decay class from 1 to 5, or 0 for none."),
    Field("cull_stem", "share", "Missing or rotten wood, as recorded for the whole stem."),
    Field("cull_thirds", "share", "Missing or rotten biomass, weighted from the three thirds."),
    Field("skipped", "", "Why it is not counted, as a position in `SKIPPED`; 0 if it is counted."),
    Field("counted", "", "Whether it adds to the stock."),
    *optional(
        Field("cull_bottom", "share", "The bottom third's cull, if thirds were recorded."),
        Field("cull_middle", "share", "The middle third's cull, if thirds were recorded."),
        Field("cull_top", "share", "The top third's cull, if thirds were recorded."),
        # Added when the trees are joined to their plots.
        Field("plot", "", "Its plot's position among the plots, from 0."),
        Field("trees_per_acre", "trees/acre", "The trees that the record stands for on its plot."),
        Field("by_prism", "", "Whether a prism selected it, in a cruise with a basal area factor."),
        Field("unmeasured", "", "Whether it was counted with no diameter, in a big-BAF cruise."),
        # Added by `add_details`, for all equations but Jenkins's and Canada's.
        Field("state", "", "The state's abbreviation, or empty."),
        Field("section", "", "The ecological section, or empty."),
        Field("province", "", "The ecological province, or empty."),
        Field("division", "", "The ecological division, or empty."),
        Field("survey_unit", "", "FIA's survey unit, or -1."),
        Field("planted", "", "Whether its stand was planted."),
        Field("site_index_m", "m", "Site index, or NaN."),
        Field("bole_height_m", "m", "Height to the top of the merchantable bole, or NaN."),
        Field("crown_ratio", "share", "The crown's share of the height, or NaN."),
        Field("tree_class", "", "FIA's tree class code, or NaN."),
        Field("stems", "", "A woodland tree's number of stems, or NaN."),
        Field("basal_area_ft2", "ft²/acre", "Its plot's live basal area, for the crm equations."),
        # Added by VM0045's readers.
        Field("visit", "", "The position of its plot's visit among all visits."),
        Field("tag", "", "The key that finds the same tree at another visit."),
        Field("rings", "", "The rings counted on its core, or NaN."),
        Field("well_formed", "", "Whether it is growing stock."),
        Field("western", "", "Whether FIA's western species groups apply to it."),
    ),
)

_CHANGE = Field("change", TCO2E, "The year's change in stocks, if a validated baseline gives it.")
_STOCKS_AND_FLOWS = (STRATUM, LIVE, DEAD, _HWP, _SLASH_BURNED, _ORIGIN)

BASELINE = Schema(
    "a stratum in one year of a scenario",
    _YEAR,
    *_STOCKS_AND_FLOWS,
    *optional(_WOOD_PRODUCTS, STANDING_DEAD, LYING_DEAD, _FELLED, _UNCUT_LIVE, _CHANGE),
)

MONITORING = Schema(
    "a stratum on one date",
    _DATE,
    *_STOCKS_AND_FLOWS,
    *optional(_WOOD_PRODUCTS, STANDING_DEAD, LYING_DEAD, _MEASURED_LIVE, _HWP_ONLY),
    *optional(_DISTURBANCE_LOSS, _SALVAGE_HWP),
    *optional(_YEAR, _FELLED, _UNCUT_LIVE),  # A projection keeps its model's columns.
)

# The date is this frame's index.
MONITORING_DATES = Schema(
    "a monitored date",
    LIVE_ERROR,
    DEAD_ERROR,
    TOTAL_ERROR,
    Field("hwp_measured", "", "Whether the period's harvests were measured, not estimated."),
    OLDEST_PLOT_DATE,
)

BASELINE_OUTPUT = Schema(
    "a stratum in one project year",
    STRATUM,
    _YEAR,
    LIVE,
    DEAD,
    *optional(STANDING_DEAD, LYING_DEAD),
    Field("harvest", TCO2E, "Logs delivered to mills in the year, where known.", optional=True),
    *optional(_WOOD_PRODUCTS),
    _HWP,
    _SLASH_BURNED,
    Field("growth", TCO2E, "The year's change in live trees, plus those felled."),
    _FELLED,
    _UNCUT_LIVE,
    *optional(LIVE_ERROR, DEAD_ERROR, PARENT, *BASIS),  # From the inventory, if one is given.
    *optional(
        Field("from_period", "", "The first reporting period that it applies to, if set."),
        Field("crediting_period", "", "The crediting period that it is for, if set."),
        Field("start_date", "", "The project start date that it was made for, if set."),
        Field("intensity_option", "", "How a baseline's harvest intensity was justified."),
        Field("mill_capacity", "", "Whether a baseline was held to the mills' capacity."),
        Field("zones", "", "Whether a baseline was held to the constraint zones."),
        Field("cruise_date", "", "The day of the later cruise that it starts from, if it does."),
    ),
)

MONITORING_OUTPUT = Schema(
    "a stratum on the start date or at the end of a reporting period",
    STRATUM,
    _DATE,
    LIVE,
    DEAD,
    _HWP,
    _WOOD_PRODUCTS,
    _SLASH_BURNED,
    LIVE_ERROR,
    DEAD_ERROR,
    TOTAL_ERROR,
    OLDEST_PLOT_DATE,
    Field("hwp_measured", "", "Whether all of the period's harvests were measured: yes or no."),
    _HWP_ONLY,
    _MEASURED_LIVE,
    STANDING_DEAD,
    LYING_DEAD,
    *optional(*BASIS),
    Field("project_start", "", "The start date that it was made for, which is its first date."),
    _DISTURBANCE_LOSS,
    _SALVAGE_HWP,
)

_PER_AREA = "tCO2e/acre or tCO2e/ha"
# The star is `acre` in US units, and `ha` in metric units.
_PER_AREA_VALUES = (
    Field("live_per_*", _PER_AREA, "Live trees, above and below ground."),
    Field("live_above_per_*", _PER_AREA, "Live trees above ground."),
    Field("live_below_per_*", _PER_AREA, "The roots of live trees."),
    Field("dead_per_*", _PER_AREA, "Dead wood, standing and lying."),
    Field("standing_dead_per_*", _PER_AREA, "Standing dead trees."),
    Field("lying_dead_per_*", _PER_AREA, "Lying dead wood."),
    Field("total_per_*", _PER_AREA, "Live trees and dead wood together."),
    Field("basal_area_per_*", "ft²/acre or m²/ha", "The basal area of live trees, as measured."),
    Field("trees_per_*", "trees/acre or trees/ha", "The number of live trees, as measured."),
)
_PLOT_COUNT = Field("plots", "plots", "The number of plots in the stratum.")
_PLOT_DATE = Field("date", "", "The day that the plot was measured, if known.")
_TREE_MASSES = (
    Field("aboveground_kg", "kg", "The tree's dry mass above ground, less cull and decay."),
    Field("belowground_kg", "kg", "The dry mass of its roots."),
    Field("bole_kg", "kg", "The dry mass of its bole's wood, without bark."),
    Field("tco2e", TCO2E, "The carbon in the one tree, above and below ground."),
)
_HEIGHT_USED = Field("height_m", "m", "Its total height, as measured or from a curve.")
_HEIGHT_FILLED = Field("height_filled", "", "Whether its height came from a fitted curve.")
_NOT_COUNTED = Field("not_counted", "", "Why the row has no biomass. Blank if it counts.")

STRATUM_STOCKS_OUTPUT = Schema(
    "a stratum",
    STRATUM,
    ACRES,
    Field("hectares", "ha", "The stratum's area, if the units are metric.", optional=True),
    _PLOT_COUNT,
    LIVE,
    Field("live_above", TCO2E, "The part of the live trees that is above ground."),
    Field("live_below", TCO2E, "The roots of live trees."),
    DEAD,
    STANDING_DEAD,
    LYING_DEAD,
    Field("total", TCO2E, "Live trees and dead wood together."),
    *_PER_AREA_VALUES,
    Field("total_sd", _PER_AREA, "The standard deviation of its plots' totals."),
    Field(
        "*_stratum_ci90_pct",
        "%",
        "The stratum's sampling error at 90% confidence, of each pool, basal area and trees.",
    ),
    LIVE_ERROR,
    DEAD_ERROR,
    TOTAL_ERROR,
    Field("softwood_pct", "%", "The share of live bole wood that is softwood."),
    Field("sawlog_pct", "%", "The share of live bole wood that is in trees of sawtimber size."),
    Field("stem_wood_pct", "%", "Live bole wood as a share of live trees, roots included."),
    Field("snag_pct", "%", "The share of live trees that would count as new snags, if they died."),
    Field("more_plots", "plots", "The further plots needed here for the project to meet ±10%."),
    Field("date", "", "The day that the inventory stands for, if known.", optional=True),
    *optional(OLDEST_PLOT_DATE),
    PARENT,
    *BASIS,
    Field(
        "basis_cull_tco2e",
        TCO2E,
        "The change that any cull and broken tops make to the project's live stock.",
    ),
    Field(
        "basis_heights_tco2e",
        TCO2E,
        "The change that heights make to the project's live stock, under the Canadian equations.",
    ),
    Field("basis_small_trees_tco2e", TCO2E, "The project's live trees under 5 inches, if any."),
    Field("basis_roles", "", "The cruise's optional columns that change a stock, such as status."),
    *optional(
        Field("basis_grown_to", "", "The day that its live trees stand for, if there are dates."),
        Field("basis_plot_dates", "", "The number of its plots that were measured on each day."),
        Field("basis_harvests", "", "The days of the harvests that were taken off or put back."),
        Field("basis_plot_stocks", "", "The share of its live stock in each day's plots."),
        Field("basis_is_grown", "", "Whether each plot was grown to that one day."),
        Field("basis_carried_from", "", "The day of the cruise that plots were carried from."),
    ),
)

PLOT_STOCKS_OUTPUT = Schema("a plot", PLOT_ID, STRATUM, *_PER_AREA_VALUES, _PLOT_DATE)

# What is kept of a plot's visit, per acre, so that it can be carried forward.
VISIT_VALUES = {
    "live_above": "Live trees above ground.",
    "live_below": "The roots of live trees.",
    "dead_above": "Standing dead trees above ground.",
    "dead_below": "The roots of standing dead trees.",
    "lying_dead": "Lying dead wood.",
    "bole": "The stem wood of live trees.",
    "softwood_bole": "The part of the stem wood that is softwood.",
    "sawlog_bole": "The part of the stem wood that is in trees of sawtimber size.",
    "as_snags": "What the live trees would count for as new snags.",
    "beyond_fitted_size": "Trees that are larger than their equation was fitted to.",
    "basal_area": "The basal area of live trees.",
    "trees": "The number of live trees.",
}
_VISIT_UNITS = {"basal_area": "ft²/acre", "trees": "trees/acre"}
LAST_VISITS_OUTPUT = Schema(
    "a plot of the sample, as it was last measured",
    PLOT_ID,
    STRATUM,
    _PLOT_DATE,
    Field("cruise_date", "", "The day that this cruise stands for, if known."),
    Field("carried_forward", "", "Whether it was measured in an earlier cruise."),
    *(
        Field(f"{name}_per_acre", _VISIT_UNITS.get(name, "tCO2e/acre"), meaning)
        for name, meaning in VISIT_VALUES.items()
    ),
)

TREE_STOCKS_OUTPUT = Schema(
    "a record of the tree list, as measured",
    Field("source_row", "", "Its row in the tree list."),
    PLOT_ID,
    STRATUM,
    Field("subplot", "", "Its subplot, if the list has them.", optional=True),
    Field("tree", "", "Its tree number, if the list has them.", optional=True),
    _PLOT_DATE,
    SPCD,
    DBH_CM,
    Field("status", "", "Whether it was read as live or dead."),
    _NOT_COUNTED,
    Field("trees_per_*", "trees/acre or trees/ha", "The trees that it stands for on its plot."),
    *_TREE_MASSES,
    _HEIGHT_USED,
    _HEIGHT_FILLED,
    Field(
        "beyond_fitted_size",
        "",
        "Whether it is larger than any that Jenkins's equation was fitted to.",
    ),
    Field("tco2e_per_*", _PER_AREA, "The carbon that it adds to its plot."),
    Field("by_prism", "", "Whether it was tallied on a variable-radius plot."),
)

POOL_TOTALS_OUTPUT = Schema(
    "a pool, or live basal area or stems, in the whole project",
    Field("pool", "", "Its short name, such as live_above."),
    Field("label", "", "Its name in words."),
    Field("unit", "", "The unit of this row's amounts."),
    Field("total", "the row's unit", "The project's total."),
    Field("per_*", "the row's unit per acre or ha", "The project's mean."),
    Field("se", "the row's unit", "The standard error of the total."),
    Field("ci90_pct", "%", "The sampling error at 90% confidence."),
)

HEIGHT_FITS_OUTPUT = Schema(
    "a height-diameter curve that filled some heights",
    Field("curve", "", "The species or group of species that it was fitted to."),
    Field("measured", "trees", "The number of measured heights that it was fitted to."),
    Field("filled", "trees", "The number of heights that it filled."),
    Field("a", "", "The coefficient a in: height in m = 1.3 + exp(a + b / (DBH in cm + 2.54))."),
    Field("b", "", "The coefficient b in the same curve."),
    Field("rmse_m", "m", "The root mean square error of the fit."),
    Field("r2", "share", "The share of the variance in heights that it explains."),
)

TREE_BIOMASS_OUTPUT = Schema(
    "a record of the tree list",
    *_TREE_MASSES,
    SPCD._replace(name="fia_species"),
    _HEIGHT_USED._replace(name="height_used_m"),
    _HEIGHT_FILLED,
    _NOT_COUNTED,
    others="The input's columns follow. One that has a name above gets the suffix _input.",
)

FINDINGS_OUTPUT = Schema(
    "a finding about one tree",
    Field("finding", "", "Whether it shrank, vanished, changed species or came back to life."),
    PLOT_ID,
    Field("tree", "", "The tree's number."),
    Field("species_before", "", "Its species in the earlier table."),
    Field("species_after", "", "Its species in the later table."),
    Field("dbh_before", "in or cm", "Its diameter in the earlier table."),
    Field("dbh_after", "in or cm", "Its diameter in the later table."),
    Field("status_before", "", "Its status in the earlier table."),
    Field("status_after", "", "Its status in the later table."),
    Field("row_before", "", "Its row in the earlier table."),
    Field("row_after", "", "Its row in the later table, if it is there."),
)

RECONCILIATION_OUTPUT = Schema(
    "a stratum in one reporting period",
    Field("period", "", "The reporting period's number, from 1."),
    STRATUM,
    Field("end", "", "The period's last day."),
    Field("opening", TCO2E, "Live trees and dead wood at the period's start."),
    Field("growth", TCO2E, "The modeled growth of live trees."),
    Field("harvests", TCO2E, "The live trees felled, where that amount is known."),
    Field("correction", TCO2E, "What a remeasurement found beyond the stock that was expected."),
    Field("closing", TCO2E, "Live trees and dead wood at the period's end."),
    Field("disturbances", TCO2E, "The trees killed, less the dead wood that they left unsalvaged."),
)

LOSS_EVENTS_OUTPUT = Schema(
    "a disturbance or a harvest area",
    Field("event", "", "Its name, if it has one."),
    Field("date", "", "Its first day."),
    Field("stratum", "", "Its stratum, if it is named."),
    Field("acres", "acres", "Its area. Blank for a whole stratum."),
    Field("plots", "", "The plots in it, if they are listed."),
    Field("cause", "", "Its cause, or harvest."),
    Field("severity_pct", "%", "The live trees on its land that were killed or felled."),
    *optional(
        Field("consumed_pct", "%", "Of a disturbance, the killed carbon that burned up."),
        Field("dead_wood", "", "Whether a disturbance's trees are standing or lying, if stated."),
        Field("salvage_pct", "%", "The killed trees that were salvaged."),
        Field("salvage_date", "", "The day of the salvage, if stated."),
        Field("end_date", "", "The day of a harvest's last load, if stated."),
    ),
)

LOSSES_OUTPUT = Schema(
    "a harvest, a disturbance or a salvage in one of the first inventory's strata",
    Field("date", "", "Its day."),
    Field("kind", "", "Tickets, harvest (an area), salvage, or a disturbance's cause."),
    Field("event", "", "The disturbance or the harvest area, in words."),
    STRATUM,
    Field("acres", "acres", "Its area in the stratum, if known."),
    Field("live_lost", TCO2E, "The live trees felled or killed, if known."),
    Field("dead_added", TCO2E, "The dead wood that it left. A salvage's is negative."),
    Field("hwp", TCO2E, "Its wood products that are still stored after 100 years."),
    Field("seen_pct", "%", "How much of it the latest inventory's plots have seen."),
    _ORIGIN,
)

PLOTS_DUE_OUTPUT = Schema(
    "a plot of the latest sample",
    PLOT_ID,
    STRATUM,
    Field("last_visit", "", "The day that it was last measured."),
    Field("due_by", "", "The last day that its data can serve for, if the methodology sets one."),
    Field("reason", "", "A disturbance or a harvest that it has not been measured since."),
)

PLOT_LAYOUT_OUTPUT = Schema(
    "a plot",
    PLOT_ID,
    STRATUM,
    Field("latitude", "degrees", "Its latitude in WGS 84."),
    Field("longitude", "degrees", "Its longitude in WGS 84."),
)

ALLOCATION_OUTPUT = Schema(
    "a stratum",
    STRATUM,
    ACRES,
    _PLOT_COUNT,
    Field("spacing_m", "m", "The spacing of its grid. Blank if plots were placed at random."),
)
