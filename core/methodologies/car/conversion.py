"""The 100-year baseline of an avoided conversion: sections 1.1 and 1.3."""

from __future__ import annotations

from ...terms import Amount, smaller
from ...units import TCO2E
from ...working import equation

YEARS = 100
CONVERSION_YEARS = 10
TOTAL_PCT = {"agriculture": 90, "grazing": 90, "mining": 90, "golf-course": 80, "commercial": 95}
MINERAL_ORDERS = ("Alfisol", "Andisol", "Inceptisol", "Mollisol", "Spodosol", "Ultisol")
SOIL_PREFIX = "Soil: "
HISTOSOL = "Histosol"
SOIL_PRECISION_PCT = 20


@equation("conversion_pct", "Total conversion", "%", "Table 1")
def residential_pct(parcels: Amount, acres: Amount) -> Amount:
    return 100 * smaller(1, parcels * 3 / acres)


def converted_pct(total_pct: Amount, year: Amount) -> Amount:
    """Table 1: a tenth of the total in each of the first ten years."""
    return total_pct * smaller(year, CONVERSION_YEARS) / CONVERSION_YEARS


@equation("baseline", "Baseline stock", TCO2E, "Section 1.1")
def standing(initial: Amount, converted: Amount) -> Amount:
    return initial * (1 - converted / 100)


@equation("hwp_baseline", "Baseline wood products, averaged over 100 years", TCO2E, "Section 1.3")
def wood_products(
    live: Amount, converted: Amount, converted_before: Amount, stored_share: Amount
) -> Amount:
    return live * (converted - converted_before) / 100 * stored_share


def soil_lost(order: str, conversion: str, stock: Amount, acres: Amount, year: Amount) -> Amount:
    """Table 2: the loss up to a year. Orders that it lacks lose nothing."""
    if order == HISTOSOL:
        return smaller((7.5 if conversion == "grazing" else 22) * acres * year, 0.8 * stock)
    loses = order in MINERAL_ORDERS and conversion in ("agriculture", "grazing")
    return stock * converted_pct(30 * loses, year) / 100
