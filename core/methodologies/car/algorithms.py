"""This module declares the Reserve's algorithms, and the sections of its project file."""

from __future__ import annotations

import datetime as dt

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
    percent,
    rows,
    table,
    text,
)
from ...algorithms.sections import Section
from ...baseline.algorithms import MODEL_SECTIONS, MONITORING_SECTIONS
from ...inventory.algorithms import INVENTORY_SECTIONS
from ...inventory.parameters import Sampled
from ...io.files.sources import Source
from ...messages import Text, Tool
from ...public_data.algorithms import CHANGE_SECTION, DATA_SECTION
from ...spatial.algorithms import AREA_SECTIONS
from ..parameters import (
    ACCOUNT_OUTPUTS,
    CAVEAT,
    ISSUANCE_OUTPUTS,
    ISSUED_STORE,
    WORKING,
    IssuedYears,
)
from . import schemas

GROUP = "Climate Action Reserve"
CONVERSIONS = ("agriculture", "grazing", "residential", "commercial", "golf-course", "mining")
_SOILS = Text("The output of {tool}, or a table of soil_order and acres.", tool=Tool("Soil orders"))


class SoilCarbon(Sampled, Algorithm):
    """Soil carbon by soil order, from field samples or from the soil survey.

    Samples have plot_id, bulk_density (g/cm³), and the laboratory's percent carbon as carbon_pct or
    its percent organic matter as om_pct. Only organic matter is multiplied by 0.58. They have
    depth_cm where a probe stopped short of 30 cm. Rows of one plot are averaged. Each takes the
    order that it lies in, or that of its soil_order column. Plot layout places samples when it is
    given soil orders as its strata.

    Only field samples within ±20% at 90% confidence can earn credit, and only in the orders of
    Table 2. Other orders, such as Entisols and Vertisols, need no plots and are left out of the
    error.
    """

    id = "soilcarbon"
    title = "Soil carbon by order"
    group = GROUP
    outputs = (
        Output("output", "Soil carbon by order", schema=schemas.SOIL_CARBON),
        Output("working_output", "Working", schema=WORKING),
        Output("soil_tco2e", "Soil carbon (tCO2e)", "number"),
        Output("qualifies", "Whether it can earn credit", "flag"),
        Output("creditable_tco2e", "Soil carbon in the orders of Table 2 (tCO2e)", "number"),
    )
    soils: Source = table("Soil orders", required=True, help=_SOILS)
    samples: Source | None = table(
        "Soil samples", help="Without them, the survey's own figures are used."
    )
    plot_field: str | None = column("Plot id field", of="samples")
    om_field: str | None = column("Organic matter (%) field", of="samples")
    density_field: str | None = column("Bulk density field", of="samples")
    carbon_field: str | None = column(
        "Carbon (%) field",
        of="samples",
        help="If this or the organic matter field is set, only the columns so named are read.",
    )


class SoilEmissions(Algorithm):
    """Soil carbon lost to harvest and site preparation, by class, as in Table 13.

    Harvests are polygons, or rows with soil_order and acres. Each has a year or date; removed_pct
    and exposed_pct, or harvest_class; site_prep_pct or site_preparation; years_to_next or
    frequency; and wood (conifer or hardwood).
    """

    id = "soilemissions"
    title = "Soil emissions from management"
    group = GROUP
    outputs = (
        Output("output", "Soil emissions by class", schema=schemas.SOIL_EMISSIONS),
        Output(
            "pieces",
            "Harvests by soil order",
            "layer",
            Style("categories", ("soil_order",)),
            schema=schemas.HARVEST_PIECES,
        ),
        Output("working_output", "Working", schema=WORKING),
        Output("soil_emissions", "Soil emissions (tCO2e)", "number"),
    )
    harvests: Source = table("Harvests", required=True)
    soils: Source | None = table("Soil orders", help=_SOILS)
    soil_carbon: Source | None = table(
        "Soil carbon by order", help="In place of the survey's figures."
    )
    own_rates: tuple[tuple[str, ...], ...] = rows(
        "Your own rates",
        options=("Soil order", "Loss (%)"),
        help="For orders that Table 12 lacks, and for land with no soil.",
    )


class ConversionBaseline(Algorithm):
    """The 100-year baseline of an avoided conversion: standing stocks, soil and wood products.

    Standing stocks fall at Table 1's rate, by the residential formula, or by a planning schedule.
    Soil falls by Table 2. It joins the baseline only if credit is claimed for it, which needs a
    conversion to crops and field samples within ±20%. Orders that Table 2 lacks never join it, and
    are shown in the table of soil by order.
    """

    id = "conversionbaseline"
    title = "Avoided-conversion baseline"
    one_of_with = {"conversion=residential": ("parcels schedule",)}
    group = GROUP
    outputs = (
        Output("output", "Baseline by stratum and year", schema=schemas.CONVERSION_BASELINE),
        Output("totals", "Baseline by pool and year", usual=True, schema=schemas.BASELINE_TOTALS),
        Output("soil_output", "Soil by order and year", schema=schemas.SOIL_BASELINE),
        Output("chart", "Graphs of Figures 1 to 3", "file", suffix="png"),
        Output("working_output", "Working", schema=WORKING),
    )
    inventory: Source = table("Inventory (stocks by stratum)", required=True)
    conversion: str = choice(
        "Conversion in the appraisal",
        options=CONVERSIONS,
        words={"agriculture": "Crops", "golf-course": "Golf course"},
        required=True,
        help="The types are those of Table 1, section 1.1. Agriculture means tilled crops.",
    )
    parcels: int | None = integer("Residential parcels", minimum=1)
    appraised_acres: float | None = number(
        "Appraised area (acres)", above=0, advanced=True, help="If empty, the inventory's."
    )
    schedule: Source | None = table(
        "Planning schedule",
        help="Columns year (from 1) and converted_pct: the share of the initial stock cleared in "
        "that year (section 1.1).",
    )
    soil: Source | None = table("Soil carbon by order")
    credit_soil: bool = flag("Claim credit for soil carbon", False)
    state: str | None = text("State", help="Picks substitute storage factors for wood products.")
    delivered_pct: float | None = percent(
        "Live carbon that reaches mills (%)",
        advanced=True,
        help="If empty, the inventory's stem wood (section 1.3).",
    )
    stored_pct: float | None = percent(
        "Delivered carbon stored, averaged over 100 years (%)",
        help="From the protocol's Appendix C (section 1.3).",
    )


class CarYears(Algorithm):
    """Joins the baseline, monitoring and soil emissions into the years table of Reserve credits.

    Reporting periods must end on anniversaries of the start date, or on the day before.

    For an ex-ante projection, leave monitoring empty and give the inventory and the start date. The
    trees then grow as the model has them, or with no model stay as they were measured.
    """

    id = "caryears"
    title = "Reserve years table"
    group = GROUP
    outputs = (Output("output", "Years", schema=schemas.YEARS),)
    baseline: Source = table("Avoided-conversion baseline", required=True)
    monitoring: Source | None = table("Monitoring table")
    soil_emissions: Source | None = table("Soil emissions by class")
    inventory: Source | None = table("Projection: inventory")
    growth: Source | None = table("Projection: growth without harvest")
    start_date: dt.date | None = date("Projection: start date")
    projected_years: int = integer("Years to project", 20, minimum=1, maximum=100)


class CarCredits(IssuedYears, Algorithm):
    """Credits under the Climate Action Reserve's Equation 6.1, by year and stratum.

    The years table has total tCO2e by year: actual, baseline, hwp_actual and hwp_baseline, with
    confidence_deduction_pct or sampling_error_pct. It may have stratum, soil_emissions,
    disturbance_loss, and secondary_effects in place of the computed ones. It starts with the
    project's first period. If that is several years long, give its rows a from_year of 1.
    """

    id = "carcredits"
    title = "Reserve credits"
    group = GROUP
    outputs = (
        Output("output", "Credits by year", schema=schemas.CREDITS_BY_YEAR),
        Output("strata_output", "Credits by stratum", schema=schemas.CREDITS_BY_STRATUM),
        Output("working_output", "Working", schema=WORKING),
        Output("err_net", "Net credits (tCO2e)", "number"),
        *ISSUANCE_OUTPUTS,
        CAVEAT,
        *ACCOUNT_OUTPUTS,
    )
    years: Source = table("Years", required=True)
    alternative_value: float = number(
        "Appraised value of the alternative use",
        required=True,
        above=0,
        help="VA in Equation 1 (section 1.1, step 2).",
    )
    forest_value: float = number(
        "Appraised value as forest",
        required=True,
        above=0,
        help="VP in Equation 1 (section 1.1, step 2).",
    )
    buffer_pct: float = percent(
        "Reversal risk rating (%)",
        required=True,
        help="It is taken from the result of Equation 6.1.",
    )


SECTIONS = (
    DATA_SECTION,
    *AREA_SECTIONS,
    *INVENTORY_SECTIONS,
    Section("soil_carbon", "soilcarbon", "Soil carbon", "inventory", {"soils": "soils"}),
    Section(
        "baseline",
        "conversionbaseline",
        "Conversion baseline",
        "baseline",
        {"inventory": "inventory", "soil": "soil_carbon"},
    ),
    MODEL_SECTIONS[0],
    *MONITORING_SECTIONS,
    CHANGE_SECTION,
    Section(
        "soil_emissions",
        "soilemissions",
        "Soil emissions",
        "monitoring",
        {"soils": "soils", "soil_carbon": "soil_carbon"},
    ),
    Section(
        "years",
        "caryears",
        "Years",
        "credits",
        {
            "baseline": "baseline",
            "monitoring": "monitoring",
            "soil_emissions": "soil_emissions",
            "inventory": "inventory",
            "growth": "growth",
        },
        implied_by=("baseline", "monitoring"),
        about="Joins the baseline and the monitored stocks. Until there are any, it projects them.",
    ),
    Section("credits", "carcredits", "Credits", "credits", {"years": "years"}, keeps=ISSUED_STORE),
    Section(
        "eligibility",
        "eligibility",
        "Eligibility",
        "credits",
        {"soil_carbon": "soil_carbon"},
        "credits",
    ),
)
