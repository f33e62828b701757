"""What dates and tables can show about a project's eligibility. Nothing is assumed."""

from __future__ import annotations

import datetime as dt
from collections.abc import Callable
from typing import Any, NamedTuple

import pandas as pd

from ..errors import listed
from .acr.periods import anniversary
from .car.conversion import SOIL_PRECISION_PCT

MET, NOT_MET, NEEDS_EVIDENCE = "met", "not met", "needs evidence"
DE_MINIMIS_PCT, SMALL_OWNER_ACRES = 3, 5000


class Finding(NamedTuple):
    """NEEDS_EVIDENCE leaves the verdict to the user's answer."""

    status: str = NEEDS_EVIDENCE
    detail: str = ""


def _decided(holds: bool, detail: str) -> Finding:
    return Finding(MET if holds else NOT_MET, detail)


def _possible(holds: bool, detail: str) -> Finding:
    """For data that can rule a condition out, but cannot show it alone."""
    return Finding(NEEDS_EVIDENCE if holds else NOT_MET, detail)


def ownership(facts: Any) -> Finding:
    exception = " Only rights that a non-federal party keeps in full can qualify." * (
        facts.owner == "federal-or-crown"
    )
    return (
        _possible(facts.owner != "federal-or-crown", f"The owner is {facts.owner}.{exception}")
        if facts.owner
        else Finding()
    )


def stocks_rise(facts: Any) -> Finding:
    if None in (facts.baseline_at_20, facts.project_at_20):
        return Finding()
    return _decided(
        facts.project_at_20 > facts.baseline_at_20,
        f"In year 20 the project's model has {facts.project_at_20:,.0f} tCO2e and the baseline "
        f"{facts.baseline_at_20:,.0f}.",
    )


def sustainable_management(facts: Any) -> Finding:
    option, current = facts.management, facts.methodology == "acr-us-2.1"
    if option is None:
        return (
            _possible(False, "There is a commercial harvest and no MANAGEMENT option.")
            if facts.first_harvest_date
            else Finding()
        )
    if option == "traditional-knowledge" and facts.owner not in (None, "tribal"):
        return _possible(
            False, "Traditional knowledge is an option only for tribal or Indigenous owners."
        )
    if option == "state-programme" and facts.methodology == "acr-canada-1.0":
        return _possible(False, "The Canadian text has no option of a state programme.")
    if (
        option == "management-plan"
        and current
        and (facts.owner not in (None, "private") or (facts.owned_acres or 0) >= SMALL_OWNER_ACRES)
    ):
        return _possible(
            False,
            "A management plan is an option only for private owners of under 5,000 forested acres.",
        )
    if not (facts.start_date and facts.first_harvest_date and facts.management_date):
        return Finding()
    grace = (
        option in ("certification", "state-programme")
        and facts.first_harvest_date <= facts.start_date
    )
    due = (
        anniversary(facts.start_date, 1)
        if grace
        else max(facts.first_harvest_date, facts.start_date)
    )
    return _possible(
        facts.management_date <= due,
        f"The {option} dates from {facts.management_date}, and was due by {due}.",
    )


def validation(facts: Any) -> Finding:
    if not (facts.start_date and facts.validation_date):
        return Finding()
    due = anniversary(facts.start_date, 3)
    return _decided(
        facts.validation_date <= due, f"Validated on {facts.validation_date}, and due by {due}."
    )


def early_intent(facts: Any) -> Finding:
    prompt = (
        facts.start_date
        and facts.submitted_date
        and facts.submitted_date <= anniversary(facts.start_date, 1)
    )
    return (
        Finding(MET, "The plan was submitted within a year of the start.") if prompt else Finding()
    )


def term(facts: Any) -> Finding:
    return (
        Finding()
        if facts.term_years is None
        else _decided(facts.term_years >= 40, f"The term is {facts.term_years} years.")
    )


def financial_barrier(facts: Any) -> Finding:
    if pd.isna(facts.npv) or pd.isna(facts.project_npv):
        return Finding()
    higher = facts.npv > facts.project_npv
    return _decided(higher, f"The baseline's NPV is {'' if higher else 'not '}above the project's.")


def mill_capacity(facts: Any) -> Finding:
    peak = facts.peak_mill_share_pct
    return (
        Finding()
        if pd.isna(peak)
        else _possible(
            peak <= 100 + 1e-4, f"The highest harvest is {peak:.0f}% of the capacity given."
        )
    )


def self_imposed(facts: Any) -> Finding:
    left_out: list[tuple[str, dt.date]] = [
        (name, enacted) for name, enacted, modelled in facts.constraints if not modelled
    ]
    if not left_out or not facts.start_date:
        return Finding()
    # Exactly a year before is left open by 2.1, and so must be modelled.
    old = [name for name, enacted in left_out if enacted <= anniversary(facts.start_date, -1)]
    return _possible(
        not old,
        "Left out of the baseline, "
        f"{'though old enough to bind' if old else 'and recent enough for that'}: "
        f"{listed(old or [name for name, _ in left_out])}.",
    )


def plan_dates(facts: Any) -> Finding:
    if not (facts.start_date and facts.plan_signed):
        return Finding()
    if facts.plan_signed >= anniversary(facts.start_date, -3):
        return Finding(
            NEEDS_EVIDENCE,
            "The plan is three years old or less, and needs ACR's written approval in advance.",
        )
    if facts.plan_signed > anniversary(facts.start_date, -10):
        return Finding(MET, f"The plan was signed on {facts.plan_signed}.")
    return _possible(
        (facts.plan_review_years or 0) <= 15,
        "The plan is ten years old or more, and must be reviewed at least every 15.",
    )


def activity_shifting(facts: Any) -> Finding:
    if (
        facts.methodology != "acr-us-2.1"
        and facts.products_fall_pct is not None
        and facts.products_fall_pct <= 5
    ):
        return Finding(
            MET,
            f"Wood products fall by {facts.products_fall_pct:.1f}%, and only a fall over 5% needs "
            "a demonstration.",
        )
    return Finding()


def de_minimis(facts: Any) -> Finding:
    if facts.omitted_tco2e is None or facts.reductions is None:
        return Finding()
    return _decided(
        100 * facts.omitted_tco2e <= DE_MINIMIS_PCT * max(facts.reductions, 0) + 1e-6,
        f"What is listed as left out is {facts.omitted_tco2e:,.0f} tCO2e, against "
        f"{facts.reductions:,.0f}.",
    )


def disturbance(facts: Any) -> Finding:
    return (
        Finding()
        if facts.disturbed_pct is None
        else _possible(facts.disturbed_pct <= 10, f"{facts.disturbed_pct:g}% of the area.")
    )


def performance(facts: Any) -> Finding:
    return (
        Finding()
        if facts.reductions is None
        else _decided(
            facts.reductions > 0,
            f"They come to {facts.reductions:,.0f} tCO2e so far. The credits table has the result "
            "of each year.",
        )
    )


def valid_match(facts: Any) -> Finding:
    return (
        Finding()
        if facts.match_departure is None
        else _decided(
            not facts.match_departure, facts.match_departure or "Every SDM is within 0.25."
        )
    )


def value_ratio(facts: Any) -> Finding:
    if not (facts.alternative_value and facts.forest_value):
        return Finding()
    excess = round(100 * (facts.alternative_value / facts.forest_value - 1), 9)
    return _decided(excess > 40, f"It is worth {'' if excess > 40 else 'not '}over 40% more.")


def soil_sample(facts: Any) -> Finding:
    error = facts.soil_ci90_pct
    return (
        Finding(MET, f"The error is ±{error:.1f}%.") if error <= SOIL_PRECISION_PCT else Finding()
    )


_CHECKS: tuple[Callable[[Any], Finding], ...] = (
    ownership,
    stocks_rise,
    sustainable_management,
    validation,
    early_intent,
    term,
    financial_barrier,
    mill_capacity,
    self_imposed,
    plan_dates,
    activity_shifting,
    de_minimis,
    disturbance,
    performance,
    valid_match,
    value_ratio,
    soil_sample,
)
CHECKS = {check.__name__.replace("_", "-"): check for check in _CHECKS}


def verdict(finding: Finding, answer: str, evidence: str) -> tuple[str, str]:
    """The status, and what it rests on. No answer outweighs data that fails."""
    if finding.status == NOT_MET:
        return NOT_MET, "data"
    if answer == "no":
        return NOT_MET, "answer"
    if finding.status == MET:
        return MET, "data"
    return (MET, "answer") if answer == "yes" and evidence else (NEEDS_EVIDENCE, "")
