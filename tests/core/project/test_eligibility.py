"""Eligibility, from answers and from data."""

from __future__ import annotations

import pandas as pd
import pytest
from acr_support import FALLING, baseline
from support import run


def statuses(**settings):
    return run("eligibility", **settings)["OUTPUT"].set_index("condition").status


@pytest.mark.parametrize(
    "methodology",
    ["acr-us-2.1", "acr-us-1.3", "acr-canada-1.0", "vm0045-1.2", "car-avoided-conversion"],
)
def test_nothing_is_assumed(methodology):
    table = run("eligibility", METHODOLOGY=methodology)["OUTPUT"]
    assert set(table.status) == {"needs evidence"} and table.section.notna().all()
    assert set(statuses(METHODOLOGY=methodology, ANSWERS=table.assign(answer="yes"))) == {
        "needs evidence"
    }
    assert set(
        statuses(METHODOLOGY=methodology, ANSWERS=table.assign(answer="yes", evidence="Annex 2"))
    ) == {"met"}


@pytest.mark.parametrize(
    ("condition", "settings", "status"),
    [
        ("validation", {"VALIDATION_DATE": "2023-01-01"}, "met"),
        ("validation", {"VALIDATION_DATE": "2023-01-02"}, "not met"),
        ("term", {"TERM_YEARS": 39}, "not met"),
        ("ownership", {"OWNER": "federal-or-crown"}, "not met"),
        (
            "sustainable-management",
            {"MANAGEMENT": "management-plan", "OWNED_ACRES": 5000},
            "not met",
        ),
        (
            "sustainable-management",
            {
                "MANAGEMENT": "certification",
                "FIRST_HARVEST_DATE": "2020-01-01",
                "MANAGEMENT_DATE": "2020-12-01",
            },
            "needs evidence",
        ),
        (
            "sustainable-management",
            {
                "MANAGEMENT": "certification",
                "FIRST_HARVEST_DATE": "2024-01-01",
                "MANAGEMENT_DATE": "2024-02-01",
            },
            "not met",
        ),
        ("self-imposed", {"SELF_IMPOSED": [["easement", "2018-06-01", "no"]]}, "not met"),
        ("self-imposed", {"SELF_IMPOSED": [["easement", "2019-06-01", "no"]]}, "needs evidence"),
        ("plan-dates", {"PLAN_SIGNED": "2015-01-01"}, "met"),
        ("plan-dates", {"PLAN_SIGNED": "2005-01-01", "PLAN_REVIEW_YEARS": 20}, "not met"),
        ("stocks-rise", {"BASELINE": FALLING, "PROJECTION": baseline([2100] * 21)}, "met"),
        (
            "financial-barrier",
            {"FINANCES": pd.DataFrame({"npv": [5], "project_npv": 6})},
            "not met",
        ),
        (
            "de-minimis",
            {
                "CREDITS": pd.DataFrame({"err_total": [1000]}),
                "OMITTED": [["fuel", 20], ["slash", 10]],
            },
            "met",
        ),
        (
            "de-minimis",
            {"CREDITS": pd.DataFrame({"err_total": [1000]}), "OMITTED": [["fuel", 31]]},
            "not met",
        ),
    ],
)
def test_what_the_data_shows(condition, settings, status):
    assert statuses(START_DATE="2020-01-01", **settings)[condition] == status
