"""This module declares ACR's algorithms, and the sections of an ACR project file."""

from __future__ import annotations

import datetime as dt
from pathlib import Path

from ...algorithms.base import Algorithm
from ...algorithms.parameters import (
    Output,
    Style,
    choice,
    column,
    date,
    flag,
    integer,
    number,
    path,
    percent,
    rows,
    table,
    tables,
    text,
    texts,
)
from ...algorithms.project_heading import PRIVATE
from ...algorithms.sections import Section
from ...baseline.algorithms import (
    BASELINE_KEYS,
    INTENSITY_OPTIONS,
    INTENSITY_WORDS,
    LIMITING_OPTIONS,
    MODEL_SECTIONS,
    MONITORING_SECTIONS,
    SCALED_LINKS,
    SCENARIO_SETTINGS,
    WITH_PROJECT,
    GrowthModel,
    ModelStands,
    Scaled,
)
from ...baseline.schemas import SCALING_FACTORS
from ...inventory.algorithms import INVENTORY_SECTIONS
from ...inventory.parameters import Measured
from ...inventory.schemas import BASELINE_OUTPUT
from ...io.files.sources import Source
from ...messages import Text, Tool
from ...public_data.algorithms import CHANGE_SECTION, DATA_SECTION
from ...spatial.algorithms import AREA_SECTIONS
from ..parameters import ACCOUNT_OUTPUTS, CAVEAT, WORKING, IssuanceTerms
from . import OWNER_CLASSES, TEXTS, schemas

ACR_TEXTS = tuple(TEXTS)
GROUP = "Credits"
_US_21 = ("acr-us-2.1",)
_US_13 = ("acr-us-1.3",)
_WITH_METHANE = ("acr-canada", *_US_13)
OWNERSHIPS = ("several-small-private", "single-small-private", "large-private", "non-private")


class AcrCredits(IssuanceTerms, Algorithm):
    """Emission reductions and removals under ACR, by period, vintage and stratum.

    The baseline is total tCO2e by stratum and project year from 0 to 20 (columns live, dead and
    hwp), as Import growth model writes it. Monitoring is total tCO2e by stratum and date, with
    live_ci90_pct and dead_ci90_pct: its first date is the start date, and each later one ends a
    reporting period.

    For an ex-ante projection, leave monitoring empty and give the with-project model and a start
    date. Every row is then labeled as a projection.

    Leave leakage empty to work out its tier from the wood products of the baseline and of the
    with-project model. The buffer percentage comes from ACR's risk tool.
    """

    id = "acrcredits"
    title = "ACR credits"
    one_of = ("projection monitoring",)
    group = GROUP

    methodology: str = choice("Methodology", "acr-us-2.1", options=ACR_TEXTS)
    baseline: Source = table("Baseline", required=True)
    monitoring: Source | None = table("Monitoring")
    projection: Source | None = table("With-project model")
    start_date: dt.date | None = date("Project start date", help="Needed for a projection.")
    leakage_pct: float | None = percent("Market leakage (%)")
    ownership: str | None = choice(
        "Ownership, for the leakage tier",
        options=OWNERSHIPS,
        only=_US_21,
        help="Small owners have under 5,000 forested acres each.",
    )
    buffer_pct: float = percent("Buffer contribution (%)", required=True)
    removals_only: bool = flag(
        "Removals-only baseline",
        False,
        only=_US_21,
        help="ACR 2.1 section 4.1.3.2.3: a baseline that would fall is held at its initial stock.",
    )

    intensity_option: str | None = choice(
        "What limits the baseline's harvest",
        options=INTENSITY_OPTIONS,
        words=INTENSITY_WORDS,
        only=_US_21,
        help=(
            "Needed only if the baseline's table does not say. With none, ACR 2.1 credits are "
            "marked as unconstrained."
        ),
    )
    within_mill_capacity: bool = flag(
        "The baseline's harvest is within the mills' capacity",
        False,
        only=_US_21,
        help="Needed only if the baseline's table does not say.",
    )
    zones: Source | None = table(
        "Harvest constraint zones",
        advanced=True,
        help="To warn of a baseline that was not held to them.",
    )
    revised_baselines: tuple[Source, ...] = tables(
        "Revised or renewed baselines",
        advanced=True,
        help=Text(
            "Each has a from_period or a crediting_period column, as {tool} writes them.",
            tool=Tool("Import growth model"),
        ),
    )
    issued_through: int | None = integer(
        "Last period that has been issued",
        help=(
            "It and those before it are locked. Once it is given, 0 included, a loss "
            "in the later periods is netted against their gains."
        ),
    )
    frozen: Path | None = path(
        "Issued periods", advanced=True, help="The store that an earlier run wrote."
    )
    methane_ratio: float | None = number(
        "Canada and 1.3: methane emission ratio",
        only=_WITH_METHANE,
        maximum=1,
        advanced=True,
        help="If empty, 0.012.",
    )
    methane_gwp: float | None = number(
        "Canada and 1.3: methane's warming potential",
        only=_WITH_METHANE,
        advanced=True,
        help="If empty, 21.",
    )
    lower_bound: bool = flag(
        "Canada: report the lower bound if ±10% is missed",
        False,
        only=("acr-canada",),
        advanced=True,
    )
    average_divisor: int | None = integer(
        "1.3: divisor of the long-term average",
        only=_US_13,
        minimum=20,
        maximum=21,
        advanced=True,
        help="If empty, 21.",
    )
    baseline_uncertainty_pct: float | None = percent(
        "1.3: validated baseline uncertainty (%)",
        only=_US_13,
        advanced=True,
        help="Validated annual changes go in the baseline's baseline_change column.",
    )
    project_uncertainty_pct: float | None = percent(
        "1.3: with-project uncertainty (%)", only=_US_13, advanced=True
    )

    outputs = (
        Output("output", "Credits by period", schema=schemas.CREDITS_BY_PERIOD),
        Output(
            "strata_output", "Credits by stratum", usual=True, schema=schemas.CREDITS_BY_STRATUM
        ),
        Output("vintages", "Credits by vintage", usual=True, schema=schemas.CREDITS_BY_VINTAGE),
        Output("baseline_output", "Baseline by year", schema=schemas.BASELINE_BY_YEAR),
        Output(
            "reconciliation",
            "Baseline growth and cuts by period",
            schema=schemas.BASELINE_RECONCILIATION,
        ),
        Output("differences", "Differences from issued periods", schema=schemas.ISSUED_DIFFERENCES),
        Output("store", "Store of issued periods", "file", suffix="json"),
        Output("working_output", "Working of every figure", schema=WORKING),
        Output("err_total", "Total ERRs (tCO2e)", "number"),
        Output("err_net", "Net credits (tCO2e)", "number"),
        Output("reversal", "Reversals (tCO2e)", "number"),
        CAVEAT,
        Output("baseline_average", "Long-term average baseline stock (tCO2e)", "number"),
        Output("year_t", "Year T", "number"),
        *ACCOUNT_OUTPUTS,
    )


class Resampling(Algorithm):
    """The verifier's plots, in order, and the t-tests of ACR 2.1 section 7.4.1.

    Run it before the visit for the sequence. Run it again with the same seed and the verifier's
    plots, as Carbon stocks by stratum gives them, for the tests.
    """

    id = "resampling"
    title = "Verifier's resampling"
    group = "Verification"
    outputs = (
        Output(
            "output",
            "Plot sequence",
            "layer",
            Style("categories", ("in_minimum",)),
            schema=schemas.PLOT_SEQUENCE,
        ),
        Output("tests", "t-tests", usual=True, schema=schemas.RESAMPLING_TESTS),
        Output("least_plots", "Minimum number of plots (Equation 21)", "number"),
        Output("passed", "Whether the resampling agrees", "flag"),
    )
    plots: Source = table("The project's stocks by plot", required=True)
    strata: Source | None = table(
        "The project's stocks by stratum", help="Needed with more than one stratum."
    )
    chosen_strata: tuple[str, ...] = texts(
        "Strata chosen by the verifier",
        help="Five, or fewer that hold 90% of the stock. If empty, the largest.",
    )
    seed: int = integer("Seed", 1)
    verifier_plots: Source | None = table("The verifier's stocks by plot")
    value_field: str | None = column("Stock field of both", of="plots", advanced=True)
    paired: bool = flag("The same plots were relocated", True)
    by: str = choice("Test", "project", options=("project", "stratum"))
    accept_within_3_pct: bool = flag(
        "Pass a failed test whose plots all agree within 3%",
        False,
        help="At the verifier's discretion, for very even strata.",
    )


class HarvestSchedule(Scaled, Measured, Algorithm):
    """Chooses the area under each modeled prescription that gives the best 100-year NPV.

    Model every stand under several prescriptions, one of which cuts nothing. Prices have a row for
    each product (all, a wood, a log class, or both, such as hardwood sawlog) with its unit and
    price, and optionally logging_cost, hauling_cost and the mills' capacity per year.

    A prescription with a cut that loses money, or that takes immature timber, is left out unless it
    is marked as substantiated. Costs and areas are per acre, or per hectare in metric units. The
    output is the baseline for ACR credits.
    """

    id = "harvestschedule"
    title = "Baseline harvest schedule"
    one_of = ("model model_table", "owners discount_pct")
    one_of_with = {
        f"intensity_option={option}": ("max_area_pct intensities",) for option in LIMITING_OPTIONS
    }
    group = "Baseline"
    has_private_notes = True  # They show prices, rates, mills and owners.
    first = (GrowthModel, ModelStands)
    outputs = (
        Output("output", "Baseline by stratum and year", schema=BASELINE_OUTPUT),
        Output(
            "schedule_output",
            "Schedule",
            "layer",
            Style("categories", ("alternative",)),
            usual=True,
            schema=schemas.SCHEDULE,
        ),
        Output(
            "constraints_output",
            "What each constraint costs",
            usual=True,
            schema=schemas.CONSTRAINT_COSTS,
        ),
        Output("markets", "Harvest by product and year", schema=schemas.MARKETS),
        Output("finances", "Finances", schema=schemas.FINANCES),
        Output("prices_output", "Prices as read", schema=schemas.PRICES),
        Output("factors_output", "Scaling factors by stratum", schema=SCALING_FACTORS),
        Output("npv", "NPV of the baseline", "number"),
        Output("project_npv", "NPV with the project", "number"),
        Output("discount_pct", "Discount rate (%)", "number"),
        Output("peak_mill_share_pct", "Highest share of mill capacity (%)", "number"),
    )
    methodology: str = choice("Methodology", ACR_TEXTS[0], options=ACR_TEXTS)
    prices: Source = table(
        "Prices and mill capacity",
        required=True,
        help="A row for each product. Price and costs are for one unit, and capacity is in units "
        "per year.",
    )
    price_basis: str = choice("Prices are", "delivered", options=("delivered", "stumpage"))
    state: str | None = text("State", advanced=True, help="Alaska may not use stumpage.")
    owners: tuple[tuple[str, ...], ...] = rows(
        "Owners",
        options=("Class", "Area or share", "Date acquired", "Previous class"),
        help="Classes are private-industrial, private-non-industrial, tribal, public and ngo. "
        "The last two columns are for a recent purchase.",
    )
    discount_pct: float | None = percent("Your own discount rate (%)", advanced=True)
    regeneration_cost: float = number(
        "Regeneration cost", 0, help="After each cut that takes over 70% of the live stock."
    )
    carrying_cost: float = number("Carrying cost per year", 0)
    alternatives: Source | None = table(
        "About the prescriptions",
        help="Columns alternative, and any of light (allowed in light-harvest zones), "
        "substantiated, and cost of each cut.",
    )
    zones: Source | None = table("Harvest constraint zones")
    intensities: Source | None = table(
        "Harvest intensity limits",
        help="Columns stratum; max_area, max_area_pct, max_tco2e, or max_volume and unit, each "
        "per year; and years to average over.",
    )
    max_area_pct: float | None = percent(
        "Most of the area cut per year (%)",
        above=0,
        help="One harvest intensity for the whole project, averaged over the same years as "
        "mill capacity.",
    )
    capacity_years: int = integer(
        "Years to average mill capacity over",
        1,
        minimum=1,
        maximum=20,
        help=(
            "The model's cycle length, if its cuts stand for a whole cycle. Each cut is then "
            "spread over as many years."
        ),
    )
    even_flow_pct: float | None = percent("Even flow: largest change between spans (%)")
    flow_years: int = integer(
        "Even flow: years in a span", 10, minimum=1, maximum=50, advanced=True
    )
    sustained_yield: bool = flag(
        "Sustained yield", False, help="The 20-year average stock is at least the initial."
    )
    rotation_age: float | None = number(
        "Optimal rotation age", above=0, help="No cut is made in a younger stand."
    )
    age_field: str | None = column("Stand age field", of="stands")
    least_cut: float | None = number("Minimum harvest (tCO2e per acre or hectare)", advanced=True)
    whole_stands: bool = flag(
        "Keep stands whole", False, help="One prescription for each stand, within each zone."
    )
    solver_seconds: float = number(
        "Time limit of each solution (seconds)", 600, above=0, advanced=True
    )
    project_alternative: str | None = text("With-project prescription", help="For its NPV.")
    project_schedule: Source | None = table(
        "With-project prescription for each stand", advanced=True
    )


# The values that settings take from the kind of owner in a project's heading.
_FOR_LEAKAGE = {
    "several-families": "several-small-private",
    **dict.fromkeys(("tribal", "public", "federal"), "non-private"),
}
_FOR_ELIGIBILITY = {
    **dict.fromkeys(PRIVATE, "private"),
    "tribal": "tribal",
    "public": "public",
    "federal": "federal-or-crown",
}
_ZONED = {**SCALED_LINKS, "zones": "constraints"}
_AS_BASELINE = {"purpose": "baseline"}
SECTIONS = (
    DATA_SECTION,
    *AREA_SECTIONS,
    *INVENTORY_SECTIONS,
    *MODEL_SECTIONS,
    Section(
        "harvest_schedule",
        "harvestschedule",
        "Harvest schedule",
        "baseline",
        _ZONED,
        by_owner={
            "owners": {
                kind: [[owner_class, "1", "", ""]] for kind, owner_class in OWNER_CLASSES.items()
            }
        },
    ),
    Section(
        "baseline",
        "modelimport",
        "Imported baseline",
        "baseline",
        _ZONED,
        fixed=_AS_BASELINE,
        about="A baseline that you have already chosen in a growth model, in place of a "
        "harvest schedule.",
    ),
    Section(
        "projection",
        "modelimport",
        "With-project model",
        "baseline",
        SCALED_LINKS,
        BASELINE_KEYS,
        SCENARIO_SETTINGS,
        implied_by=("growth_model cbm_model", "credits"),
        fixed=WITH_PROJECT,
        about="The management that the project will follow. If none is named, nothing is cut.",
    ),
    *MONITORING_SECTIONS,
    CHANGE_SECTION,
    Section(
        "revised_schedules",
        "harvestschedule",
        "Revised schedule",
        "monitoring",
        _ZONED,
        "harvest_schedule",
        repeats=True,
        about="A new harvest schedule, after a dynamic evaluation or for a renewal.",
    ),
    Section(
        "revised_baselines",
        "modelimport",
        "Revised baseline",
        "monitoring",
        _ZONED,
        BASELINE_KEYS,
        SCENARIO_SETTINGS,
        repeats=True,
        fixed=_AS_BASELINE,
        about="A new imported baseline, after a dynamic evaluation or for a renewal.",
    ),
    Section(
        "credits",
        "acrcredits",
        "Credits",
        "credits",
        {
            "baseline": BASELINE_KEYS,
            "monitoring": "monitoring",
            "projection": "projection",
            "revised_baselines": "revised_schedules revised_baselines",
            "zones": "constraints",
        },
        keeps={"frozen": "credits_store.json"},
        by_owner={"ownership": _FOR_LEAKAGE},
    ),
    Section(
        "projected_credits",
        "acrcredits",
        "Projected credits",
        "credits",
        {"baseline": BASELINE_KEYS, "projection": "projection"},
        "credits",
        ("monitoring", "issued_through", "frozen", "revised_baselines", "registry_credits"),
        implied_by=("credits", "monitoring", "projection"),
        is_automatic=True,
    ),
    Section(
        "eligibility",
        "eligibility",
        "Eligibility",
        "credits",
        {
            "baseline": BASELINE_KEYS,
            "projection": "projection",
            "finances": "harvest_schedule.finances",
            "credits": "credits",
        },
        by_owner={"owner": _FOR_ELIGIBILITY},
    ),
    Section(
        "resampling",
        "resampling",
        "Verifier's resampling",
        "credits",
        {
            "plots": "inventory.plots remeasurements.plots",
            "strata": "inventory.output remeasurements.output",
        },
        latest=("plots", "strata"),
    ),
)
