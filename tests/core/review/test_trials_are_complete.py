"""Every check has a trial under every methodology, or a reason why it does not apply."""

import pytest
from example_records import ACR_US, BY_CRUISES, METHODOLOGIES, RESERVE, VM0045
from mistakes import MISTAKES
from review_trials import (
    ALONE,
    REFUSED,
    TOGETHER,
    WARNED,
    codes_of_too_much_growth,
    older_code,
    possible,
)

from forestcarbon.core.algorithms import topics
from forestcarbon.core.published import published

pytestmark = pytest.mark.quick

WITH_TESTS_OF_THEIR_OWN = ("FIA tables", "Settings", "Events", "Baseline")
# The methodologies to which a check does not apply, and why.
DOES_NOT_APPLY = {
    "heights-at-one-visit": (
        ACR_US + RESERVE + VM0045,
        "Only the Canadian equations have one form with heights and another without.",
    ),
    "plots-added": (VM0045, "Each unit is compared with itself, so a new one moves no mean."),
    "plots-change-stratum": (VM0045, "A unit in two strata is refused."),
    "growth-above-model": (VM0045, "It has no growth model."),
    "loss-unexplained": (VM0045, "No stock is expected. Its trees and plots are still checked."),
    "growth-above-donors": (BY_CRUISES, "They have no donors."),
}


def codes_tried(methodology):
    alone = [mistake for each, mistake in ALONE if each == methodology]
    together = [mistake for mistakes in TOGETHER.values() for mistake in mistakes]
    found = [each for each in alone if not older_code(REFUSED | WARNED, each, methodology)]
    codes = {mistake.code for mistake in possible(found + together, methodology)}
    return codes | codes_of_too_much_growth(methodology)


@pytest.mark.parametrize("methodology", list(topics.METHODOLOGIES))
def test_every_check_is_tried_or_does_not_apply(methodology):
    assert methodology in METHODOLOGIES
    checks = published("review_checks", "code")
    codes = set(checks.index[~checks.group.isin(WITH_TESTS_OF_THEIR_OWN)])
    excused = {code for code, (under, _) in DOES_NOT_APPLY.items() if methodology in under}
    assert excused <= codes
    assert codes_tried(methodology) == codes - excused


def test_every_mistake_is_tried():
    tried = {mistake.name for each, mistake in ALONE if each in mistake.methodologies}
    tried |= {mistake.name for mistakes in TOGETHER.values() for mistake in mistakes}
    assert tried == {mistake.name for mistake in MISTAKES}
