from __future__ import annotations

import datetime as dt
from pathlib import Path

from ..io.sources import Source
from .base import Algorithm
from .groups import ACR_TEXTS, Measured, Mills
from .parameters import (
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
    text,
)

GROUP = "Baseline"
MODEL_UNITS = (
    "tons-c-per-acre",
    "tonnes-c-per-acre",
    "tonnes-c-per-ha",
    "tco2e-per-acre",
    "tco2e-per-ha",
    "tco2e",
    "tonnes-c",
)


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
        help="FVS's SQLite database, its FVS_Carbon CSV with the other tables beside it, "
        "CBM-CFS3's pools, or a plain table.",
    )
    model_table: Source | None = table(
        "Or model output as a layer",
        help="Columns stand or stratum, year and live; optionally alternative, dead and harvest.",
    )
    model_units: str | None = choice(
        "Units of the model's carbon",
        options=MODEL_UNITS,
        help="FVS does not record them. Field 2 of its CARBCALC keyword is 0 for tons-c-per-acre "
        "(the default), 1 for tonnes-c-per-ha and 2 for tonnes-c-per-acre.",
    )
    start_year: int | None = integer(
        "Model year that is project year 0",
        advanced=True,
        help="If empty, the first year that all stands have.",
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
    that year 0 is the inventory's estimate, and a wrong choice of units is caught. Years between
    the model's are interpolated.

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

    outputs = (
        Output("output", "Annual stocks by stratum"),
        Output("factors_output", "Scaling factors by stratum"),
    )


class HarvestSchedule(Scaled, Measured, Algorithm):
    """Chooses the area under each modelled alternative that gives the best 100-year NPV.

    Model every stand under several alternatives, one of which cuts nothing. Prices have a row for
    each product (all, a wood, a log class, or both, such as hardwood sawlog) with its unit and
    price, and optionally logging_cost, hauling_cost and the mills' capacity a year.

    An alternative with a cut that loses money, or that takes immature timber, is left out unless it
    is marked as substantiated. Costs and areas are an acre, or a hectare in metric units. The
    output is the baseline for ACR credits.
    """

    id, title, group = "harvestschedule", "Baseline harvest schedule", GROUP
    first = (GrowthModel, ModelStands)
    outputs = (
        Output("output", "Baseline by stratum and year"),
        Output(
            "schedule_output",
            "Schedule",
            "layer",
            Style("categories", ("alternative",)),
            usual=True,
        ),
        Output("constraints_output", "What each constraint costs", usual=True),
        Output("markets", "Harvest by product and year"),
        Output("finances", "Finances"),
        Output("prices_output", "Prices as read"),
        Output("factors_output", "Scaling factors by stratum"),
        Output("npv", "NPV of the baseline", "number"),
        Output("project_npv", "NPV with the project", "number"),
        Output("discount_pct", "Discount rate (%)", "number"),
        Output("peak_mill_share_pct", "Highest share of mill capacity (%)", "number"),
    )
    methodology: str = choice("Methodology", ACR_TEXTS[0], options=ACR_TEXTS)
    prices: Source = table(
        "Prices and mill capacity",
        required=True,
        help="A row for each product. Price and costs are for one unit, and capacity is units a "
        "year.",
    )
    price_basis: str = choice("Prices are", "delivered", options=("delivered", "stumpage"))
    state: str | None = text("State", advanced=True, help="Alaska may not use stumpage.")
    owners: tuple[tuple[str, ...], ...] = rows(
        "Owners",
        options=("Class", "Area or share", "Date acquired", "Previous class"),
        help="Classes are private-industrial, private-non-industrial, tribal, public and ngo. "
        "The last two columns are for a recent purchase.",
    )
    start_date: dt.date | None = date("Project start date", advanced=True)
    discount_pct: float | None = percent("Discount rate in place of the owners' (%)", advanced=True)
    regeneration_cost: float = number(
        "Regeneration cost", 0, help="After each cut that takes over 70% of the live stock."
    )
    carrying_cost: float = number("Carrying cost a year", 0)
    alternatives: Source | None = table(
        "About the alternatives",
        help="Columns alternative, and any of light (allowed in light-harvest zones), "
        "substantiated, and cost of each cut.",
    )
    zones: Source | None = table("Harvest constraint zones")
    intensities: Source | None = table(
        "Harvest intensity limits",
        help="Columns stratum; max_area, max_area_pct, max_tco2e, or max_volume and unit, each a "
        "year; and years to average over.",
    )
    capacity_years: int = integer(
        "Years to average mill capacity over",
        1,
        minimum=1,
        maximum=20,
        help="The model's cycle length, if its cuts stand for a whole cycle.",
    )
    even_flow_pct: float | None = percent("Even flow: largest change between spans (%)")
    flow_years: int = integer(
        "Even flow: years in a span", 10, minimum=1, maximum=50, advanced=True
    )
    sustained_yield: bool = flag(
        "Sustained yield: the 20-year average stock is at least the initial", False
    )
    rotation_age: float | None = number(
        "Optimal rotation age", above=0, help="No cut is made in a younger stand."
    )
    age_field: str | None = column("Stand age field", of="stands")
    least_cut: float | None = number(
        "Least cut worth making (tCO2e an acre or hectare)", advanced=True
    )
    whole_stands: bool = flag("One alternative for each stand, within each zone", False)
    solver_seconds: float = number(
        "Time limit of each solution (seconds)", 600, above=0, advanced=True
    )
    project_alternative: str | None = text("With-project alternative", help="For its NPV.")
    project_schedule: Source | None = table(
        "With-project alternative for each stand", advanced=True
    )
