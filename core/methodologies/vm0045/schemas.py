"""Declares the columns of the tables that VM0045's algorithms give. Imports no library."""

from __future__ import annotations

from ...review.schemas import CAVEAT_FIELD
from ...schemas import Field, Schema

_STOCK = "tCO2e/acre"
_RATE = "tCO2e/acre/year"

_UNIT_ID = Field("unit_id", "", "The id of the sample unit.")
_DONOR_ID = Field("donor_id", "", "The id of the donor plot.")
_STRATUM = Field("stratum", "", "The stratum. A project without strata is a single one.")
_DEPARTURE = Field("departure", "", "The departures from the methodology, or blank for none.")
_ANY_DEPARTURE = Field(
    "departure", "", "The run's departures from the methodology, if it has any.", optional=True
)

# Sample units and donors.

_UNIT_PLOT_ID = Field("plot_id", "", "The id of the sample unit, which is a plot or a stand.")
_DONOR_PLOT_ID = Field("plot_id", "", "The donor's id: FIA's state, county and plot numbers.")
_SECTION = Field("eco_section", "", "The code of the ecological section, such as M211C.")
_STATE = Field("state", "", "The state's two-letter code.")
_COVARIATES = (
    Field("lat", "degrees", "Latitude, in NAD83."),
    Field("lon", "degrees", "Longitude, in NAD83."),
    Field("forest_type_group", "", "FIA's code for the forest type group."),
    Field("stand_origin", "", "0 for a natural stand, and 1 for a planted one."),
    Field("ownership", "", "Whether the land is private or public."),
    _SECTION,
    _STATE,
    Field("stand_age", "years", "The age of the stand."),
    Field("site_class", "", "FIA's site productivity class, from 1 (the best) to 7."),
    Field("rd_regen", "fraction", "Relative density of commercial species from 1 up to 5 inches."),
    Field(
        "rd_commercial",
        "fraction",
        "Relative density of growing stock of commercial species, 5 inches and over.",
    ),
    Field("qmd", "inches", "Quadratic mean diameter of live trees over 5 inches, or 0 with none."),
    Field("elevation", "feet", "Elevation. Version 1.2 allows it to be blank."),
    Field("slope", "%", "Slope of the ground."),
    Field("road_class", "", "FIA's class of distance to an improved road, from 1 (nearest) to 9."),
)
_STAND_FIELDS = (
    Field("stand_acres", "acres", "The stand's area, if the units are stands.", optional=True),
    Field("stratum", "", "The unit's stratum, if the sample is stratified.", optional=True),
)

DONORS = Schema(
    "an FIA plot that may be a donor",
    _DONOR_PLOT_ID,
    *_COVARIATES,
    Field("year", "", "The year of the last visit before the start, which gives the covariates."),
    Field("plt_cn", "", "FIA's control number for that visit."),
)
UNITS = Schema(
    "a sample unit",
    _UNIT_PLOT_ID,
    *_COVARIATES,
    *_STAND_FIELDS,
    Field("overdue", "", "Whether the unit has gone over five years without a visit."),
)
FUNNEL = Schema(
    "a rule for choosing donors, in the order in which they are applied",
    Field("rule", "", "The reason for which the rule removes a row of FIA's PLOT table."),
    Field("removed", "rows", "How many rows it removes, of those that the earlier rules left."),
    Field("remaining", "rows", "How many rows are left after it."),
)

# Visits.

_TREE_POOLS = {
    "lag": "live trees above ground",
    "lbg": "the roots of live trees",
    "dw": "standing dead wood",
}
_FURTHER_POOLS = {
    "non_tree": "non-tree woody biomass",
    "lying_dead": "lying dead wood",
    "litter": "litter",
    "soil_carbon": "the soil",
}
_FLOWS = {
    "hwp": "Carbon in harvested wood products that stays stored for 100 years",
    "removed": "The fall in live stocks where there was a harvest",
    "emissions": "Methane and nitrous oxide from fire and fertilizer",
}
_VISIT_VALUES = (
    Field("year", "", "The year of the visit."),
    *(Field(name, _STOCK, f"Carbon in {pool}.") for name, pool in _TREE_POOLS.items()),
    *(Field(name, _STOCK, f"{flow}, since the visit before.") for name, flow in _FLOWS.items()),
    Field("harvested", "", "Whether there was a harvest since the visit before."),
    Field("burned", "", "Whether a fire since the visit before is counted."),
)
_PROVENANCE = (
    Field("method", "", "The biomass equations and the minimum diameters that were used."),
    Field("factors", "", "The biomass and fire settings that differ from their defaults."),
    Field("recorded", "", "The details that the trees have, such as cull and broken tops."),
    Field("left_out", "", "The details of donors' trees that were ignored, to match the cruise."),
    Field("project_start_year", "", "The start year that it was made for, if set.", optional=True),
    _DEPARTURE,
)

DONOR_VISITS = Schema(
    "a visit to a donor plot",
    _DONOR_PLOT_ID,
    *_VISIT_VALUES,
    Field(
        "lying_dead",
        _STOCK,
        "FIA's modeled carbon in lying dead wood, if the project's visits have that pool.",
        optional=True,
    ),
    Field(
        "dropped_from",
        "",
        "The year from which the plot is not forest or is near a project: 0 for always, and "
        "blank for never.",
    ),
    Field("dropped_because", "", "Why the donor is dropped from that year."),
    Field(
        "after_nonforest",
        "",
        "Whether the visit before was not wholly forest, so that the interval has no rate.",
    ),
    *_PROVENANCE,
    Field("plt_cn", "", "FIA's control number for the visit."),
)
PROJECT_VISITS = Schema(
    "a visit to a sample unit",
    _UNIT_PLOT_ID,
    *_VISIT_VALUES,
    *(
        Field(name, _STOCK, f"Carbon in {pool}, if it was given.", optional=True)
        for name, pool in _FURTHER_POOLS.items()
    ),
    Field(
        "date_unclear",
        "",
        "Whether a date among the visit's trees could not be read, if any could not.",
        optional=True,
    ),
    Field("date", "", "The last day of the visit, if visits are dated.", optional=True),
    *_STAND_FIELDS,
    _SECTION,
    _STATE,
    *_PROVENANCE,
)
VISIT_TREES = Schema(
    "a tree at a visit",
    Field("source_row", "", "The tree's row in the tree table."),
    _UNIT_PLOT_ID,
    Field("year", "", "The year of the visit."),
    Field("spcd", "", "FIA's species code."),
    Field("dbh_cm", "cm", "Diameter at breast height."),
    Field("status", "", "dead for a dead tree, and otherwise live."),
    Field("trees_per_acre", "trees/acre", "The trees that it stands for, over its whole unit."),
    Field("aboveground_kg", "kg", "Dry aboveground biomass. A dead tree counts by its bole only."),
    Field("belowground_kg", "kg", "Dry biomass of the roots."),
    Field("bole_kg", "kg", "Dry biomass of the bole."),
    Field("by_prism", "", "Whether it was tallied with a prism."),
    Field(
        "by_snag_volume",
        "",
        "Whether it is a snag that is weighed by NSVB's stem volume, if any is.",
        optional=True,
    ),
)

# Matches.

MATCHED_DONORS = Schema(
    "a donor in a sample unit's composite baseline",
    _UNIT_ID,
    _DONOR_ID,
    Field("weight", "fraction", "The donor's weight in the composite (Equation A1)."),
    Field("rank", "", "1 for the donor that is most like the unit, 2 for the next, and so on."),
    Field("mahalanobis", "", "The Mahalanobis distance between the unit and the donor."),
    Field("km", "km", "The great-circle distance between them."),
    _DEPARTURE,
)
BALANCE = Schema(
    "a covariate, at each number of donors that was tried",
    Field("k", "donors", "The number of donors in a composite."),
    Field("covariate", "", "The name of the covariate."),
    Field("project_mean", "", "Its mean over the sample units, in the covariate's own unit."),
    Field("baseline_mean", "", "Its mean over their composites (Equation A3)."),
    Field(
        "sdm",
        "",
        "The standardized difference of those means (Equation A2), or blank if they differ and "
        "there is no spread.",
    ),
    Field("balanced", "", "Whether that difference is 0.25 or less."),
    Field(
        "tested",
        "",
        "Whether the covariate must balance. Matches that release 0.1.0 locked lack this column.",
        optional=True,
    ),
    Field("chosen", "", "Whether the match uses this number of donors."),
    _DEPARTURE,
)
DONOR_POOLS = Schema(
    "a sample unit",
    _UNIT_ID,
    Field("same_stand_origin", "donors", "The donors with the unit's stand origin."),
    Field("same_forest_type_group", "donors", "Those of them in its forest type group."),
    Field("same_ownership", "donors", "Those of them with its ownership: the like donors."),
    Field("in_section", "donors", "The like donors in its ecological section."),
    Field("in_province", "donors", "The like donors in its ecological province."),
    Field("in_states", "donors", "The like donors in that province's states."),
    Field(
        "within_calipers",
        "donors",
        "The like donors in its section that are within the calipers, if calipers were applied.",
        optional=True,
    ),
    Field(
        "level",
        "",
        "Where the pool is from: the section with calipers, the section, the province or the "
        "states.",
    ),
    Field("pool", "donors", "The number of donors in the pool."),
    _DEPARTURE,
)

# Credits.

_YEAR = Field("year", "", "The calendar year, which is the credits' vintage.")
_CREDITS = (
    Field("leakage", "tCO2e", "Leakage, negative where it is a deduction (Equation 25)."),
    Field("reductions", "tCO2e", "Reductions after leakage and uncertainty (Equation 26)."),
    Field("removals", "tCO2e", "Removals after leakage and uncertainty (Equation 27)."),
    Field("buffer", "tCO2e", "The credits that go to the buffer account."),
    Field("vcus", "tCO2e", "VCUs, after the buffer and anything taken back. A loss is negative."),
    Field("vcu_reductions", "tCO2e", "The VCUs from reductions (Equation 36)."),
    Field("vcu_removals", "tCO2e", "The VCUs from removals (Equation 35)."),
    Field("buffer_reductions", "tCO2e", "The buffer from reductions (Equation 34)."),
    Field("buffer_removals", "tCO2e", "The buffer from removals (Equation 33)."),
    Field("gross", "tCO2e", "Reductions and removals before any deduction."),
    Field(
        "units", "sample units", "The number of units with a composite, or with a loss and none."
    ),
    Field("acres", "acres", "The area that those units stand for."),
    Field("project_change", _RATE, "The units' mean stock change, with wood products."),
    Field("baseline_change", _RATE, "The composites' mean stock change, with wood products."),
    Field("mean_reductions", _RATE, "Mean emission reductions (Equation 30)."),
    Field("mean_removals", _RATE, "Mean carbon dioxide removals (Equation 31)."),
    Field("taken_back", "tCO2e", "The VCUs withheld to repay credits that were issued in excess."),
    CAVEAT_FIELD,
)
_WEIGHT_TERMS = {
    "shared_donors": "Equation 32 squares each donor's total weight",
    "plain_squares": "Equation 32 adds the squared weights",
}

CREDITS_BY_YEAR = Schema(
    "a year after the start year, or the start year itself if dated visits give it a share",
    _YEAR,
    *_CREDITS,
    Field("deduction_pct", "%", "The uncertainty deduction (Equation 32)."),
    Field("above_start", "", "1 if the project's stocks are above those at the start, else 0."),
    *(
        Field(f"deduction_pct_{name}", "%", f"The uncertainty deduction if {reading}.")
        for name, reading in _WEIGHT_TERMS.items()
    ),
    *(
        Field(f"vcus_{name}", "tCO2e", f"The VCUs if {reading}, before any taking back.")
        for name, reading in _WEIGHT_TERMS.items()
    ),
    Field("additional", "", "Whether its period's reductions and removals are above zero."),
    Field(
        "status",
        "",
        "One of: credited, netted (its gain all offsets losses), loss, buffer above gain, no donor "
        "data, and no paired units.",
    ),
    Field("no_rate_pct", "%", "The share of the composites' weight with no rate by Table 3."),
    Field(
        "vcus_gaps_as_zero",
        "tCO2e",
        "The VCUs if a donor with no rate counts as no change, before any taking back.",
    ),
    Field(
        "vcus_carried_forward",
        "tCO2e",
        "The VCUs if each donor's latest rate is carried forward, before any taking back.",
    ),
    Field("issued", "", "Whether the year has been issued, so that its figures are locked."),
    Field("period", "", "The number of its monitoring period, from 1."),
    Field("issuable", "tCO2e", "Its share of the VCUs that can be issued for that period."),
    Field("reversal", "tCO2e", "Its share of that period's reversal."),
    _ANY_DEPARTURE,
)
PERIODS = Schema(
    "a monitoring period",
    Field("period", "", "Its number, from 1."),
    Field("first_year", "", "Its first year."),
    Field("last_year", "", "Its last year."),
    Field("benefit", "tCO2e", "Its reductions and removals, after leakage and uncertainty."),
    Field("additional", "", "Whether that is above zero (section 7)."),
    Field("vcus", "tCO2e", "The sum of its years' VCUs, which may be negative."),
    Field("issuable", "tCO2e", "The VCUs that can be issued, after any netting and deficit."),
    Field("deficit", "tCO2e", "What later gains must pay off before more VCUs are issued."),
    Field("reversal", "tCO2e", "Its net loss, if VCUs were issued before it."),
    Field("issued", "", "Whether it has been issued."),
    Field("caveat", "", "Blank, or what marks the credits."),
    _ANY_DEPARTURE,
)
CREDITS_BY_STRATUM = Schema(
    "a stratum in a year in which it has paired units", _YEAR, _STRATUM, *_CREDITS, _ANY_DEPARTURE
)
UNIT_RESULTS = Schema(
    "a sample unit that is paired with its composite in some year",
    _UNIT_ID,
    _STRATUM,
    Field("years", "years", "The number of years in which it is paired."),
    Field("project_change", _RATE, "Its stock change per whole year, with wood products."),
    Field("baseline_change", _RATE, "Its composite's stock change per whole year."),
    Field("difference", _RATE, "The unit's change less the composite's."),
    _ANY_DEPARTURE,
)


def _rate_fields(prefix: str, side: str) -> list[Field]:
    """Return the columns of one side's annual rates: the unit's, or its composite's."""
    pools = {**_TREE_POOLS, **_FURTHER_POOLS}
    meanings = {name: f"The change of carbon in {pool}" for name, pool in pools.items()}
    meanings |= {**_FLOWS, "change": "The change in all pools, plus wood products"}
    return [Field(prefix + name, _RATE, f"{text}, for {side}.") for name, text in meanings.items()]


def _area_weighted(name: str, unit: str, meaning: str) -> Field:
    return Field(name, unit, f"{meaning}, if the units' weights differ.", optional=True)


COMPOSITES = Schema(
    "a sample unit in a year in which it is paired with its composite, or has a loss and none",
    _UNIT_ID,
    _YEAR,
    *_rate_fields("", "the unit"),
    *_rate_fields("baseline_", "its composite"),
    Field("no_rate", "fraction", "The share of the composite's weight with no rate by Table 3."),
    Field("as_zero", "fraction", "The share of the composite's weight that counts as no change."),
    _STRATUM,
    Field("acres", "acres", "The area that the unit stands for in this year."),
    Field(
        "share_of_year",
        "fraction",
        "The part of the year that counts, if any unit is prorated. The rates allow for it.",
        optional=True,
    ),
    Field(
        "composite_acres",
        "acres",
        "The area times that share, or 0 with no composite, if any unit is prorated or has none.",
        optional=True,
    ),
    _area_weighted("area_weight", "", "The unit's weight over the mean weight in its stratum"),
    _area_weighted("loss", _RATE, "The unit's change where negative and otherwise 0"),
    _area_weighted("baseline_loss", _RATE, "The composite's change where negative and otherwise 0"),
    _area_weighted(
        "weighted_deviation",
        _RATE,
        "That weight times the change less its share of its stratum's mean",
    ),
    _ANY_DEPARTURE,
)
DROPPED_DONORS = Schema(
    "a matched donor that is dropped",
    _DONOR_ID,
    Field("dropped_from", "", "The first year in which it is left out of its composites."),
    Field("dropped_because", "", "Why it is dropped."),
    _ANY_DEPARTURE,
)
SIGNIFICANCE = Schema(
    "a pool or a source that is listed for Appendix 2, largest first",
    Field("source", "", "The pool or source, as it was named."),
    Field("tco2e", "tCO2e", "Its expected emissions or decrease over the crediting period."),
    Field("contribution_pct", "%", "Its share of all that are listed."),
    Field("combined_ratio_pct", "%", "All that are listed, as a share of reductions and removals."),
    Field("must_count", "", "Whether it is significant, and so must be counted."),
    Field("counted", "", "Whether the project's visits hold it."),
    _ANY_DEPARTURE,
)

# FIA plots near a project.

NEARBY_FIA_PLOTS = Schema(
    "a visit to an FIA plot that has coordinates",
    Field("plot_id", "", "FIA's control number (CN) for the visit."),
    Field("excluded", "", "Whether it is within 1.6 km of a project, and so cannot be a donor."),
    Field("reason", "", "The rule that excludes it, or the words “not excluded”."),
    Field("statecd", "", "FIA's state code."),
    Field("countycd", "", "FIA's county code."),
    Field("plot", "", "FIA's plot number."),
    Field("invyr", "", "FIA's inventory year."),
    Field("measyear", "", "The year in which it was measured."),
)
EXCLUSION_BUFFERS = Schema(
    "the land within 1.6 km of the project, or of the other projects",
    Field("reason", "", "The rule that excludes the FIA plots in it."),
)
