"""The 100-year baseline of an avoided conversion: sections 1.1 and 1.3."""

from __future__ import annotations

from typing import Any

from ...terms import smaller
from ...units import TCO2E
from ...working import equation

YEARS, CONVERSION_YEARS = 100, 10
TOTAL_PCT = {"agriculture": 90, "grazing": 90, "mining": 90, "golf-course": 80, "commercial": 95}
MINERAL_ORDERS = ("Alfisol", "Andisol", "Inceptisol", "Mollisol", "Spodosol", "Ultisol")
HISTOSOL = "Histosol"
SOIL_PRECISION_PCT = 20


@equation("conversion_pct", "Total conversion", "%", "Table 1")
def residential_pct(parcels: Any, acres: Any) -> Any:
    return 100 * smaller(1, parcels * 3 / acres)


def converted_pct(total_pct: Any, year: Any) -> Any:
    """Table 1: a tenth of the total in each of the first ten years."""
    return total_pct * smaller(year, CONVERSION_YEARS) / CONVERSION_YEARS


@equation("baseline", "Baseline stock", TCO2E, "Section 1.1")
def standing(initial: Any, converted: Any) -> Any:
    return initial * (1 - converted / 100)


@equation("hwp_baseline", "Baseline wood products, averaged over 100 years", TCO2E, "Section 1.3")
def wood_products(live: Any, converted: Any, converted_before: Any, stored_share: Any) -> Any:
    return live * (converted - converted_before) / 100 * stored_share


def soil_lost(order: str, conversion: str, stock: Any, acres: Any, year: Any) -> Any:
    """Table 2: the loss up to a year. Orders that it lacks lose nothing."""
    if order == HISTOSOL:
        return smaller((7.5 if conversion == "grazing" else 22) * acres * year, 0.8 * stock)
    loses = order in MINERAL_ORDERS and conversion in ("agriculture", "grazing")
    return stock * converted_pct(30 * loses, year) / 100
