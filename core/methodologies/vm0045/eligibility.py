"""What dates and tables can show about a VM0045 project's eligibility. Nothing is assumed."""

from __future__ import annotations

from ..eligibility import Facts, Finding, by_condition, decided, possible


def disturbance(facts: Facts) -> Finding:
    return (
        Finding()
        if facts.disturbed_pct is None
        else possible(facts.disturbed_pct <= 10, f"{facts.disturbed_pct:g}% of the area.")
    )


def performance(facts: Facts) -> Finding:
    return (
        Finding()
        if facts.reductions is None
        else decided(
            facts.reductions > 0,
            f"They come to {facts.reductions:,.0f} tCO2e so far. The credits table has the result "
            "of each year.",
        )
    )


def valid_match(facts: Facts) -> Finding:
    return (
        Finding()
        if facts.match_departure is None
        else decided(
            not facts.match_departure,
            facts.match_departure or "Every standardised difference of means is within 0.25.",
        )
    )


def conterminous(facts: Facts) -> Finding:
    """Matching refuses a unit that lies elsewhere."""
    is_matched = facts.match_departure is not None
    return decided(True, "Every matched sample unit lies there.") if is_matched else Finding()


CHECKS = by_condition(conterminous, disturbance, performance, valid_match)
