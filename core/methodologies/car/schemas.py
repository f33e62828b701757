"""This module declares the columns of the Reserve's output tables. It imports no library."""

from __future__ import annotations

from ...inventory.schemas import BASIS, TCO2E, optional
from ...review.schemas import CAVEAT_FIELD
from ...schemas import Field, Schema

_PER_ACRE = "tCO2e per acre"
_SOIL_ORDER = Field("soil_order", "", "The soil order, such as Alfisol.")
_STRATUM = Field("stratum", "", "A stratum of trees, or a soil order after the word Soil.")
_CREDITABLE = Field(
    "creditable", "", "Whether Table 2 has a rate for the order. No other earns credit."
)

SOIL_CARBON = Schema(
    "a soil order",
    _SOIL_ORDER,
    Field("acres", "acres", "The order's area."),
    Field("tco2e", TCO2E, "Its soil carbon in the top 30 cm. Blank if it was not sampled."),
    Field("tco2e_per_acre", _PER_ACRE, "Its mean soil carbon. Blank if there is no figure."),
    *optional(
        Field("plots", "plots", "The number of its plots, with field samples."),
        Field(
            "ci90_pct",
            "%",
            "The 90% error of the creditable orders' total, with samples. Blank for the others.",
        ),
    ),
    Field("source", "", "Where the figures are from: field samples, soil survey or not sampled."),
    Field("qualifies", "", "Whether they can earn credit, as field samples within ±20% can."),
    _CREDITABLE,
)

_HARVESTED_SOIL = (
    *optional(
        Field("date", "", "The harvest's date, if the harvests have dates."),
        Field("year", "", "The harvest's calendar or project year, if they have no dates."),
    ),
    _SOIL_ORDER,
    Field("harvest_class", "", "The harvest's intensity (Table 9), or Conversion."),
    Field("frequency", "", "The class of the time to the next harvest (Table 11), or Conversion."),
    Field("site_preparation", "", "The class of site preparation (Table 10), or the new land use."),
    Field("wood", "", "Conifer or hardwood, which decides the loss on Alfisols."),
    Field("loss_pct", "%", "The net loss of soil carbon, from Table 12 or your own rates."),
    Field("acres", "acres", "The harvested area."),
    Field("soil_tco2e", TCO2E, "The soil carbon under that area."),
    Field("tco2e_per_acre", _PER_ACRE, "The same for one acre."),
    Field("soil_emissions", TCO2E, "The soil carbon that is lost."),
)

SOIL_EMISSIONS = Schema("the harvests of one class, date and soil order", *_HARVESTED_SOIL)

HARVEST_PIECES = Schema(
    "the part of one harvest on one soil",
    *_HARVESTED_SOIL,
    Field("source_row", "", "The harvest's row or feature number in the input."),
)

_BASELINE_YEAR = Field("year", "", "The project year, from 0 to 100.")
_BASELINE_WOOD = Field(
    "hwp_baseline",
    TCO2E,
    "Carbon from the year's clearing in wood products, as a 100-year average.",
)
_BASELINE_COLUMNS = (
    _STRATUM,
    Field("pool", "", "Standing, for live and dead trees, or soil."),
    _BASELINE_YEAR,
    Field("baseline", TCO2E, "The stock that would be left at the year's end."),
    _BASELINE_WOOD,
    Field(
        "soil_ci90_pct", "%", "The 90% error of creditable soil. Blank for trees and other soil."
    ),
)

CONVERSION_BASELINE = Schema("a stratum in one year", *_BASELINE_COLUMNS, *optional(*BASIS))
SOIL_BASELINE = Schema("a soil order in one year", *_BASELINE_COLUMNS, _CREDITABLE)

BASELINE_TOTALS = Schema(
    "a year of the baseline",
    _BASELINE_YEAR,
    Field("standing", TCO2E, "Standing live and dead trees."),
    _BASELINE_WOOD,
    Field("soil", TCO2E, "Soil carbon of all orders, if it is given, claimed or not.", True),
    Field("baseline", TCO2E, "The trees, and the creditable soil if it is claimed."),
)

_YEAR = Field("year", "", "The project year that the reporting period ends.")
_AMOUNTS = (
    Field("actual", TCO2E, "The project's onsite stock at the year's end."),
    Field("baseline", TCO2E, "The baseline's onsite stock at the year's end."),
    Field("hwp_actual", TCO2E, "Carbon stored in wood products from the period's harvests."),
    Field("hwp_baseline", TCO2E, "Carbon stored in wood products from the baseline's clearing."),
    Field("soil_emissions", TCO2E, "Soil carbon lost to the project's management in the period."),
)
_BASIS = Field("basis", "", "The word projection, if the stocks are not monitored.", optional=True)

YEARS = Schema(
    "a stratum in one reporting period",
    _YEAR,
    Field("date", "", "The period's last day."),
    _STRATUM,
    *_AMOUNTS,
    Field("sampling_error_pct", "%", "The error of the whole project's stock, at 90% confidence."),
    Field("from_year", "", "The first project year that the period covers."),
    Field("disturbance_loss", TCO2E, "The period's loss that natural disturbances explain."),
    _BASIS,
)

_CREDITS = (
    Field("err_total", TCO2E, "The benefit after the discount, plus any loss carried in."),
    Field("buffer", TCO2E, "The contribution to the buffer pool."),
    Field("err_net", TCO2E, "Net credits, after the buffer and anything taken back."),
    *_AMOUNTS,
    Field("secondary_effects", TCO2E, "Emissions of clearing that moves elsewhere, as a negative."),
    Field("adjusted", TCO2E, "The actual stock after the confidence deduction."),
    Field("onsite", TCO2E, "The change in the adjusted stock, less the change in the baseline."),
    Field(
        "gross",
        TCO2E,
        "The benefit before the discount, after wood products, secondary effects and soil losses.",
    ),
    Field("carried_in", TCO2E, "A negative result of the year before, until credits are issued."),
    Field("taken_back", TCO2E, "Credits withheld because too many were issued earlier."),
    CAVEAT_FIELD,
)

CREDITS_BY_YEAR = Schema(
    "a reporting period",
    _YEAR,
    *_CREDITS,
    Field("confidence_deduction_pct", "%", "The deduction from the stock for its sampling error."),
    Field("applied_discount_pct", "%", "The conversion discount, or 0 in a year with no gain."),
    Field("reversal", TCO2E, "A loss after an issuance, which must be compensated."),
    Field(
        "err_netted",
        TCO2E,
        "The discounted benefit, if it is netted with the years that are issued with it.",
        optional=True,
    ),
    Field("status", "", "One of credited, netted, negative balance, reversal and no credits."),
    Field("issued", "", "Whether the year is issued, and so locked."),
    Field("end", "", "The period's last day, if the years table has dates.", optional=True),
    _BASIS,
)

CREDITS_BY_STRATUM = Schema("a stratum's share of one reporting period", _YEAR, _STRATUM, *_CREDITS)
