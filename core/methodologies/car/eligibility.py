"""What dates and tables can show about an avoided conversion's eligibility. Nothing is assumed."""

from __future__ import annotations

from ..eligibility import MET, Facts, Finding, by_condition, decided
from .conversion import SOIL_PRECISION_PCT


def value_ratio(facts: Facts) -> Finding:
    if not (facts.alternative_value and facts.forest_value):
        return Finding()
    excess = round(100 * (facts.alternative_value / facts.forest_value - 1), 9)
    return decided(excess > 40, f"It is worth {'' if excess > 40 else 'not '}over 40% more.")


def soil_sample(facts: Facts) -> Finding:
    error = facts.soil_ci90_pct
    return (
        Finding(MET, f"The error is ±{error:.1f}%.") if error <= SOIL_PRECISION_PCT else Finding()
    )


CHECKS = by_condition(value_ratio, soil_sample)
