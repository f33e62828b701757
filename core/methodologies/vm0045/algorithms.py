"""Declares VM0045's algorithms, and the sections of a VM0045 project file."""

from __future__ import annotations

import datetime as dt
from pathlib import Path
from typing import Any

from ...algorithms.base import Algorithm
from ...algorithms.parameters import (
    Output,
    Style,
    choice,
    column,
    columns,
    date,
    flag,
    integer,
    layer,
    lines,
    number,
    path,
    percent,
    polygons,
    rows,
    table,
    tables,
    text,
    texts,
)
from ...algorithms.project_heading import PRIVATE
from ...algorithms.sections import Section
from ...inventory.algorithms import DISTURBANCE_SECTION
from ...inventory.parameters import BiomassMethod, CruiseSettings, TreeFields
from ...io.files.sources import Source
from ...public_data.algorithms import CHANGE_SECTION, DATA_SECTION
from ...spatial.algorithms import AREA_SECTIONS, Terrain
from ..parameters import (
    ACCOUNT_OUTPUTS,
    CAVEAT,
    ISSUANCE_OUTPUTS,
    ISSUED_STORE,
    WORKING,
    IssuedYears,
)
from . import DRAFT, TEXTS, USUALLY_CUT, schemas

VM0045_TEXTS = tuple(TEXTS)
GROUP = "Verra VM0045"


class Versioned:
    """The setting that chooses the version of VM0045."""

    methodology: Any = choice("Methodology", VM0045_TEXTS[0], options=VM0045_TEXTS)


class WoodProductSettings(Versioned):
    """The setting that decides whether wood products count (Table 1)."""

    reduced_impact_logging: bool = flag(
        "Reduced-impact logging",
        False,
        help="With under 25% effect on the timber cut. Table 1 then leaves wood products out.",
    )


class Visits(WoodProductSettings):
    """The settings with which visits are computed, alike for sample units and donors."""

    start_date: dt.date | None = date(
        "Project start date", help="Covariates come from the last visit before it."
    )
    min_dead_dbh: float | None = number(
        "Minimum DBH of standing dead trees",
        advanced=True,
        help="If empty, 5 inches: FIA's older visits have no smaller ones.",
    )
    combustion_factor: float | None = number(
        "Fire: combustion factor", maximum=1, advanced=True, help="From IPCC (2003), Table 3A.1.12."
    )
    ch4_g_per_kg: float | None = number(
        "Fire: grams of CH4 for a kilogram burned",
        advanced=True,
        help="From IPCC (2003), Table 3A.1.16.",
    )
    n2o_g_per_kg: float | None = number("Fire: grams of N2O for a kilogram burned", advanced=True)
    gwp_ch4: float | None = number(
        "Warming potential of CH4",
        above=0,
        advanced=True,
        help=(
            "Section 9.1 asks for the latest VCS Standard's. If empty, 25, from the IPCC's Fourth "
            "Assessment Report, which the text names."
        ),
    )
    gwp_n2o: float | None = number(
        "Warming potential of N2O", above=0, advanced=True, help="If empty, that report's 298."
    )
    gwp_source: str | None = text("Source of your warming potentials", advanced=True)


class FiaDonors(Visits, BiomassMethod, Algorithm):
    """Finds the FIA plots that may be donors, with their covariates and every visit.

    It applies the exclusions of Appendix 1 and counts what each removes. Stocks come from FIA's
    tree measurements: give the project's visits, and choose the same equations and minimum DBH.

    Run it again on each new FIA release, with the same start date. Plots keep their ids.
    """

    id = "fiadonors"
    title = "Donor plots from FIA"
    group = GROUP
    outputs = (
        Output(
            "output", "Donors", "layer", Style("categories", ("ownership",)), schema=schemas.DONORS
        ),
        Output("visits", "Donor visits", usual=True, schema=schemas.DONOR_VISITS),
        Output("funnel", "Plots removed by each rule", usual=True, schema=schemas.FUNNEL),
        Output("donor_count", "Donors", "number"),
    )
    fia: Path = path(
        "FIA tables",
        required=True,
        help="A folder, zip or SQLite file with PLOT, PLOTGEOM, COND and TREE, for any number of "
        "states.",
    )
    project: Source | None = polygons("Project area", help="Plots within 1.6 km are no donors.")
    project_visits: Source | None = table(
        "Project visits",
        help="Donors' cull, broken tops and small trees then count only if the cruise has them.",
    )
    sections: Source | None = polygons(
        "Ecological sections", help="To check that FIA's tables cover the project's sections."
    )
    section_field: str | None = column("Section field", of="sections", advanced=True)
    alters_fire: bool = flag(
        "The project aims to make fires rarer or milder",
        False,
        help="Only then does Table 2 count methane and nitrous oxide from donors' fires.",
    )
    other_projects: Source | None = polygons(
        "Other registered projects",
        help="With a start_year column, a matched donor is dropped only from that year.",
    )
    min_dbh: float | None = TreeFields.min_dbh
    unknown_species: str | None = TreeFields.unknown_species
    default_decay_class: int | None = TreeFields.default_decay_class
    frozen: Path | None = path(
        "Locked matches",
        advanced=True,
        help="Their donors' visits are listed even if they would no longer be chosen.",
    )
    # FIA records these for each plot.
    state = eco_section = survey_unit = site_index = None
    stand_origin = "natural"
    dead_roots = False
    components = ()


class UnitCovariates(Visits, CruiseSettings, BiomassMethod, Terrain, Algorithm):
    """Computes the matching covariates and the visits of a project's sample units.

    Units are plots, or stands with plots inside them. One tree table holds all visits: it has a
    date or year, a tree number, and a row for each tree that was cut. A plot that was skipped has a
    row with the status “not visited”. A column named as in the output, such as stand_age or slope,
    gives that covariate directly.
    """

    id = "unitcovariates"
    title = "Project units and their visits"
    group = GROUP
    first = (CruiseSettings,)
    outputs = (
        Output(
            "output", "Units", "layer", Style("graduated", ("stand_age",)), schema=schemas.UNITS
        ),
        Output("visits", "Project visits", usual=True, schema=schemas.PROJECT_VISITS),
        Output("trees_output", "Stocks by tree", schema=schemas.VISIT_TREES),
    )
    strata: Source = table("Strata", help="For a stratified sample.")
    year_field: str | None = column("Visit year field", of="trees")
    tree_field: str | None = column("Tree number field", of="trees")
    cut_values: tuple[str, ...] = texts("Statuses that mean cut and removed", USUALLY_CUT)
    rings_field: str | None = column(
        "Rings at breast height field",
        of="trees",
        help="For the cored trees, three or more in a unit.",
    )
    stands: Source | None = polygons(
        "Stands", help="For the two-stage design, in which they are the units."
    )
    stand_field: str | None = column("Stand id field", of="stands")
    forest_type_group: str | None = text(
        "Forest type group of units that have none",
        help="FIA's code or name, such as 500 or oak / hickory.",
    )
    ownership: str | None = choice(
        "Ownership of units that have none", options=("private", "public")
    )
    sections: Source | None = polygons("Ecological sections")
    section_field: str | None = column("Section field", of="sections", advanced=True)
    roads: Source | None = lines("Improved roads")
    ssurgo: Path | None = path("Soil survey (SSURGO)", help="For site class.")
    treatments: Source | None = table(
        "Treatments and fires",
        help="Columns plot_id, year, and any of harvested, burned, synthetic_t, synthetic_n_pct, "
        "organic_t and organic_n_pct. Tonnes are per acre or hectare.",
    )
    leaching: bool = flag(
        "Fertilizer leaches",
        True,
        advanced=True,
        help="Not where rain is under potential evapotranspiration, unless the land is irrigated.",
    )
    non_tree: Source | None = table(
        "Non-tree woody biomass",
        advanced=True,
        help="Columns plot_id, year and non_tree, in tCO2e per acre or hectare.",
    )
    further_pools: Source | None = table(
        "Lying dead wood, litter and soil",
        only=("vm0045-1.2",),
        help=(
            "For version 1.2. Columns plot_id, year, and any of lying_dead, litter and "
            "soil_carbon, in tCO2e per acre or hectare."
        ),
    )
    dead_roots = False
    components = ()


class MatchBaselines(Versioned, Algorithm):
    """Matches each unit to its ten nearest donors, and locks the matches.

    A pool under 50 is widened as Appendix 1 says. If a covariate is out of balance, fewer donors
    are tried. A match that no number of donors balances is marked as not valid, and is not locked.

    Keep the store: given as Locked matches, it brings back the same donors and weights.
    """

    id = "matchbaselines"
    title = "Match composite baselines"
    group = GROUP
    outputs = (
        Output("output", "Matches", schema=schemas.MATCHED_DONORS),
        Output("balance", "Balance of the covariates", usual=True, schema=schemas.BALANCE),
        Output("pools", "Each unit's donor pool", schema=schemas.DONOR_POOLS),
        Output(
            "lines",
            "Lines from units to donors",
            "layer",
            Style("graduated", ("weight",)),
            usual=True,
            schema=schemas.MATCHED_DONORS,
        ),
        Output("chart", "Balance chart", "file", suffix="png"),
        Output("store", "Store of locked matches", "file", suffix="json", usual=True),
        Output("k", "Donors in a composite", "number"),
        Output("balanced", "Whether the match is valid", "flag"),
    )
    units_layer: Source = table("Project units", required=True)
    donors: Source = table("Donors", required=True)
    min_pool: int = integer(
        "Minimum donor pool", 50, minimum=2, help="Under 50 departs from the methodology."
    )
    calipers: tuple[tuple[str, ...], ...] = rows(
        "Calipers",
        options=("Covariate", "Largest difference"),
        help="Such as stand_age and 20, or distance and 150 (km).",
    )
    extra_covariates: tuple[str, ...] = columns(
        "Further covariates", of="units_layer", help="Numeric columns that the donors have too."
    )
    leave_out_location: bool = flag(
        "Leave location out of the test of balance",
        False,
        help="A compact tract can seldom balance them. This departs from the methodology.",
    )
    frozen: Path | None = path("Locked matches", help="The store that an earlier run wrote.")
    rematch: bool = flag(
        "Discard locked matches", False, advanced=True, help="Only before validation."
    )


class Vm0045Credits(WoodProductSettings, IssuedYears, Algorithm):
    """Computes a VM0045 project's VCUs for each year, from its matches and both sets of visits.

    A donor that is no longer forest, is overdue, or lies in a project is dropped and its
    composites are re-weighted. Equation 32 can be read two ways, and both are reported. A year in
    which most donors have no rate earns nothing.

    Beside each year's VCUs stand those that can be issued. Additionality is tested for each
    monitoring period, and a deficit is carried until later gains pay it off.
    """

    id = "vm0045credits"
    title = "VM0045 credits"
    one_of = ("timber_supply leakage_pct", "start_date start_year", "boundary strata acres")
    one_of_with = {
        "timber_supply=permanent": ("national_ratio leakage_pct", "project_ratio leakage_pct")
    }
    group = GROUP
    outputs = (
        Output("output", "Credits by year", schema=schemas.CREDITS_BY_YEAR),
        Output("strata_output", "Credits by stratum", schema=schemas.CREDITS_BY_STRATUM),
        Output(
            "units_output",
            "Each unit against its composite",
            "layer",
            Style("graduated", ("difference",)),
            schema=schemas.UNIT_RESULTS,
        ),
        Output("composites", "Units and composites by year", schema=schemas.COMPOSITES),
        Output("dropped", "Donors that were dropped", schema=schemas.DROPPED_DONORS),
        Output("working_output", "Working", schema=WORKING),
        Output("vcus", "VCUs", "number"),
        Output(
            "vcus_carried_forward",
            "VCUs from today's inputs, with donors' latest rates carried forward",
            "number",
        ),
        Output(
            "significance_output", "Significance of pools and sources", schema=schemas.SIGNIFICANCE
        ),
        *ISSUANCE_OUTPUTS,
        CAVEAT,
        Output("periods_output", "Credits by monitoring period", schema=schemas.PERIODS),
        Output("issuable_vcus", "VCUs that were issued, or can be", "number"),
        *ACCOUNT_OUTPUTS,
    )
    matches: Source = table("Matches", required=True)
    project_visits: Source = table("Project visits", required=True)
    donor_visits: Source = table("Donor visits", required=True)
    start_year: int | None = integer(
        "Start year",
        minimum=1900,
        maximum=2150,
        help="Alone, it makes credits begin the year after.",
    )
    start_date: dt.date | None = date(
        "Project start date",
        help="In place of the start year. With dated visits, an interval that spans it earns for "
        "the days that follow it.",
    )
    acres: float | None = number(
        "Project area (acres)", above=0, help="Not needed with strata or a boundary."
    )
    boundary: Source | None = polygons("Project area")
    strata: Source | None = table(
        "Strata",
        help="For a stratified sample. The units or their visits then need a stratum column.",
    )
    stratum_field: str | None = column("Stratum field", of="strata", advanced=True)
    units_layer: Source | None = layer("Project units", help="For the map of results.")
    leakage_pct: float | None = percent(
        "Leakage factor (%)", help="If empty, it follows from the next three settings."
    )
    timber_supply: str | None = choice(
        "Reduction in timber supply",
        options=("not-permanent", "permanent"),
        words={"not-permanent": "For under 100 years", "permanent": "Permanent"},
        help="Permanent is a commitment for 100 years or longer.",
    )
    national_ratio: float | None = number(
        "National ratio of merchantable to total stocking", above=0, maximum=1
    )
    project_ratio: float | None = number(
        "The project's ratio of merchantable to total stocking", above=0, maximum=1
    )
    buffer_pct: float = percent("Non-permanence risk rating (%)", required=True)
    monitoring_periods: tuple[tuple[str, ...], ...] = rows(
        "Monitoring periods",
        options=("Last year", "Risk rating (%)"),
        help="A blank rating is the project's. With no rows, each issuance is a period, or if none "
        "is stated, each year of a remeasurement ends one.",
    )
    disturbances: tuple[Source, ...] = tables(
        "Disturbances",
        advanced=True,
        help="They tell which part of a reversal is unintentional. The plots measure the loss.",
    )
    stands_drawn: str | None = choice(
        "How sampled stands were drawn",
        options=("by-area", "equal-chance"),
        help=(
            "Stands drawn in proportion to area get equal weights, and those drawn with equal "
            "chance are weighted by area. So are stands that cover the whole project."
        ),
    )
    carry_rates_forward: bool = flag(
        "Carry each donor's latest rate forward",
        False,
        help=(
            "Table 3 counts a year without a rate as no change, which can earn credits from "
            "nothing. This departs from it. Both results are reported."
        ),
    )
    significance: tuple[tuple[str, ...], ...] = rows(
        "Expected emissions and decreases in pools",
        options=("Pool or source", "tCO2e"),
        only=("vm0045-1.2",),
        help=(
            "For Appendix 2 of version 1.2, over the crediting period: such as lying dead wood "
            "and 0, litter, soil, fertilizer or fire."
        ),
    )
    expected_credits: float | None = number(
        "Expected reductions and removals over the crediting period (tCO2e)",
        above=0,
        only=("vm0045-1.2",),
        help="For Appendix 2. If empty, those so far.",
    )
    weight_term: str = choice(
        "Weight term of Equation 32",
        "shared-donors",
        options=("shared-donors", "plain-squares"),
        advanced=True,
        help="shared-donors squares each donor's total weight. plain-squares adds the squared "
        "weights, and deducts less.",
    )


class FiaTables:
    """The settings that name FIA's tables, and the other projects whose plots are excluded."""

    fia: Path = path(
        "FIA tables",
        required=True,
        help="A folder of DataMart's CSV files (or any one of them), a zip, or a SQLite database. "
        "A folder may hold several states.",
    )
    other_projects: Source | None = polygons("Other registered projects")


class FiaBuffer(FiaTables, Algorithm):
    """FIA plots within 1.6 km of a project, which VM0045 excludes as donors.

    FIA's public coordinates are moved by up to 1.6 km, so a plot that near may lie inside. Every
    plot visit with coordinates is written, with whether and why it is excluded (Appendix 1, step
    1a).
    """

    id = "fiabuffer"
    title = "FIA plots near a project"
    group = "Area and strata"

    input: Source = polygons("Project area", required=True)
    # Models filter on the reason, so its number changes only when a user asks.
    methodology: str = choice(
        "Version whose rule numbers the reasons give",
        DRAFT,
        options=VM0045_TEXTS,
        help="Rules iv and v of version 1.1 are iii and iv in 1.2. The same plots are excluded.",
    )

    outputs = (
        Output(
            "output",
            "FIA plots",
            "layer",
            Style("categories", ("reason",)),
            schema=schemas.NEARBY_FIA_PLOTS,
        ),
        Output(
            "buffer",
            "Buffer",
            "layer",
            Style("categories", ("reason",)),
            usual=True,
            schema=schemas.EXCLUSION_BUFFERS,
        ),
        Output("excluded_count", "Plot visits excluded", "number"),
    )


_FROZEN = {"frozen": "matches_store.json"}
SECTIONS = (
    DATA_SECTION,
    *AREA_SECTIONS,
    Section(
        "sample",
        "unitcovariates",
        "Sample units",
        "inventory",
        {"strata": "strata", "plots": "plot_layout"},
        by_owner={
            "ownership": {
                **dict.fromkeys((*PRIVATE, "tribal"), "private"),
                "public": "public",
                "federal": "public",
            }
        },
    ),
    Section(
        "donors",
        "fiadonors",
        "Donor plots",
        "baseline",
        {"project": "boundary", "project_visits": "sample.visits"},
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
    DISTURBANCE_SECTION,
    CHANGE_SECTION,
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
            "disturbances": "disturbances",
        },
        "sample",
        keeps=ISSUED_STORE,
    ),
    Section(
        "eligibility",
        "eligibility",
        "Eligibility",
        "credits",
        {"credits": "credits", "balance": "matches.balance"},
    ),
)
