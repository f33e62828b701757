"""Reversals by cause, the buffer account, the registry's figures, and VM0045's periods."""

import numpy as np
import pandas as pd
import pytest
from acr_support import baseline, ledger, monitoring
from pytest import approx
from support import notes, refused, run
from vm0045_support import small, visits

pytestmark = pytest.mark.quick


def acr(live, lost=0, **settings):
    stocks = monitoring(live, disturbance_loss=lost)
    return ledger(baseline(live[0]), stocks, **{"LEAKAGE_PCT": 30, "BUFFER_PCT": 20} | settings)


def vm0045(gains, **settings):
    """1,000 tCO2e for each of the yearly gains, from 2021, with a risk rating of 20%."""
    by_year = dict(enumerate(100.0 + np.cumsum([0, *gains]), 2020))
    flat = dict.fromkeys([2015, 2020, 2025], 50)
    tables = {
        "PROJECT_VISITS": visits(a=by_year, b=by_year),
        "DONOR_VISITS": visits(x=flat, y=flat),
    }
    return small(**tables, ACRES=1000, BUFFER_PCT=20) | settings


@pytest.mark.parametrize(("lost", "natural"), [(0, 0), (1000, 700), (9000, 2100)])
def test_a_reversal_is_unintentional_as_far_as_disturbances_explain_it(lost, natural):
    # 10,000 x 0.7 puts 1,400 in the buffer. Then 3,000 x 0.7 is reversed.
    result = run("acrcredits", **acr([100_000, 110_000, 107_000], [0, 500, lost], ISSUED_THROUGH=1))
    account = result["ACCOUNT_OUTPUT"]
    assert list(account.reversal_unintentional) == approx([0, natural])
    assert list(account.reversal_intentional) == approx([0, 2100 - natural])
    assert list(account.buffer_balance) == approx([1400, 1400 - natural])


def test_a_disturbance_explains_a_reversal_in_any_period_that_is_netted_with_it():
    live, lost = [100_000, 110_000, 110_000, 107_000], [0, 0, 1000, 0]
    account = run("acrcredits", **acr(live, lost, ISSUED_THROUGH=1))["ACCOUNT_OUTPUT"]
    assert list(account.reversal_unintentional) == approx([0, 0, 700])


def test_the_reserves_reversal_is_split_after_its_confidence_deduction():
    years = pd.DataFrame(
        {"year": [1, 2], "actual": [110_000, 105_000], "disturbance_loss": [0, 2000]}
    )
    years = years.assign(baseline=90_000, hwp_actual=0, hwp_baseline=0, confidence_deduction_pct=10)
    settings = {"ALTERNATIVE_VALUE": 2, "FOREST_VALUE": 1, "BUFFER_PCT": 20, "ISSUED_THROUGH": 1}
    account = run("carcredits", YEARS=years, **settings)["ACCOUNT_OUTPUT"].iloc[1]
    assert (account.reversal_unintentional, account.reversal_intentional) == approx((1800, 2700))


def test_a_vm0045_disturbance_explains_a_reversal_and_changes_no_vcus():
    # 100 acres of 110 tCO2e each lose a quarter: 2,750 of the 6,000 that were measured.
    storm = pd.DataFrame(
        {"date": ["2022-05-01"], "cause": "Windthrow", "severity_pct": 25, "acres": 100}
    )
    result = run("vm0045credits", **vm0045([10, -6], ISSUED_THROUGH=2021, DISTURBANCES=[storm]))
    account = result["ACCOUNT_OUTPUT"].iloc[1]
    assert (account.reversal_unintentional, account.reversal_intentional) == approx((2750, 3250))
    assert result["VCUS"] == approx(8000 - 6000)


def test_a_vm0045_disturbance_counts_in_the_interval_that_measures_it():
    """It struck after the visit of 2021, which found a gain."""
    storm = pd.DataFrame(
        {"date": ["2021-10-01"], "cause": "wind", "severity_pct": 25, "acres": 100}
    )
    result = run("vm0045credits", **vm0045([10, -6], ISSUED_THROUGH=2021, DISTURBANCES=[storm]))
    assert list(result["ACCOUNT_OUTPUT"].reversal_unintentional) == approx([0, 2750])


def reserve_with_loss(lost):
    years = pd.DataFrame({"year": [1, 2], "actual": [110_000, 107_000], "baseline": 90_000})
    years = years.assign(hwp_actual=0, hwp_baseline=0, confidence_deduction_pct=0)
    settings = {"ALTERNATIVE_VALUE": 2, "FOREST_VALUE": 1, "BUFFER_PCT": 20, "ISSUED_THROUGH": 2}
    return {"YEARS": years.assign(disturbance_loss=[0, lost]), **settings}


def vm0045_with_loss(lost):
    storm = {"date": ["2022-05-01"], "cause": "wind", "severity_pct": 50, "acres": lost / 55}
    return vm0045([10, -6], ISSUED_THROUGH=2022, DISTURBANCES=[pd.DataFrame(storm)])


def acr_with_loss(lost):
    return acr([100_000, 110_000, 107_000], [0, 0, lost / 0.7], ISSUED_THROUGH=2)


@pytest.mark.parametrize(
    ("algorithm", "given"),
    [
        ("acrcredits", acr_with_loss),
        ("carcredits", reserve_with_loss),
        ("vm0045credits", vm0045_with_loss),
    ],
)
def test_an_issued_reversal_keeps_its_split(algorithm, given, tmp_path):
    store = tmp_path / "store.json"
    first = run(algorithm, **given(1000), STORE=store)
    written = store.read_bytes()
    again = run(algorithm, **given(400), STORE=store)
    assert list(first["ACCOUNT_OUTPUT"].reversal_unintentional) == approx([0, 1000])
    pd.testing.assert_frame_equal(first["ACCOUNT_OUTPUT"], again["ACCOUNT_OUTPUT"])
    assert "issued with 1,000 tCO2e as unintentional" in notes(again, "warning")
    assert "would be 400" in notes(again, "warning") and store.read_bytes() == written


def test_the_registrys_figures_are_compared_by_period_or_by_vintage():
    stocks = acr([100_000, 110_001, 120_000, 130_000], ISSUED_THROUGH=2)
    typed = [["1", "5,000"], ["1", "600"], ["2021", "5500"], ["3", "5600"]]
    result = run("acrcredits", **stocks, REGISTRY_CREDITS=typed)
    table = result["REGISTRY_OUTPUT"].set_index("number")
    assert table.difference.to_dict() == approx({1: 0.56, 3: 0, 2021: 99.44})
    assert table.agrees.to_dict() == {1: True, 3: True, 2021: False}
    warnings = notes(result, "warning")
    assert "vintage 2021 has 5,599 here and 5,500 there" in warnings
    assert "has issued period 3, which no issuance here" in warnings
    assert "row 2" in refused("acrcredits", **stocks, REGISTRY_CREDITS=[["1", "1"], ["9", "1"]])


def test_a_deficit_is_carried_until_gains_pay_it_off():
    periods = [[str(year), ""] for year in (2021, 2022, 2023, 2025)]
    result = run("vm0045credits", **vm0045([10, -12, 5, 10, 5], MONITORING_PERIODS=periods))
    table = result["PERIODS_OUTPUT"]
    assert list(table.vcus) == approx([8000, -12_000, 4000, 12_000])
    assert list(table.deficit) == approx([0, 12_000, 8000, 0])
    assert list(table.issuable) == approx([8000, 0, 0, 4000])
    assert list(table.reversal) == approx([0, 12_000, 0, 0])
    assert list(table.additional) == [True, False, True, True]
    years = result["OUTPUT"]
    assert list(years.vcus) == approx([8000, -12_000, 4000, 8000, 4000])
    assert list(years.issuable) == approx([8000, 0, 0, 8000 / 3, 4000 / 3])


def test_a_loss_before_any_issuance_is_no_reversal():
    result = run("vm0045credits", **vm0045([10, -12, 10], ISSUED_THROUGH=0))
    assert result["ISSUABLE_VCUS"] == approx(4000) and not result["OUTPUT"].reversal.any()


def test_each_period_has_its_own_risk_rating_and_issued_periods_stay(tmp_path):
    store = tmp_path / "store.json"
    first = vm0045([10, 10], MONITORING_PERIODS=[["2022", "30"]], ISSUED_THROUGH=2022)
    run("vm0045credits", **first, STORE=store)
    typed = [["2021", "30"], ["2022", "30"], ["2023", "15"], ["2024", ""]]
    result = run("vm0045credits", **vm0045([10] * 4, MONITORING_PERIODS=typed), STORE=store)
    assert list(result["OUTPUT"].vcus) == approx([7000, 7000, 8500, 8000])
    assert list(result["PERIODS_OUTPUT"].last_year) == [2022, 2023, 2024]
    assert result["DIFFERENCES"].empty
    backward = vm0045([10] * 3, MONITORING_PERIODS=[["2023", ""], ["2022", ""]])
    assert "row 2" in refused("vm0045credits", **backward)


def test_a_year_that_is_negative_only_through_its_buffer_is_no_loss():
    settings = vm0045([10, 10], ISSUED_THROUGH=2021)
    settings["PROJECT_VISITS"]["emissions"] = 9 * (settings["PROJECT_VISITS"].year == 2022)
    result = run("vm0045credits", **settings)
    # Its benefit is 10,000 - 9,000, and its buffer 20% of the stocks' 10,000.
    year, period = result["OUTPUT"].iloc[1], result["PERIODS_OUTPUT"].iloc[1]
    assert (year.vcus, year.status) == (approx(-1000), "buffer above gain")
    assert (period.deficit, period.reversal) == approx((1000, 0))


@pytest.mark.parametrize("seed", range(8))
def test_what_can_be_issued_never_passes_the_highest_running_total(seed):
    random = np.random.RandomState(seed)
    ends = sorted(random.choice(range(2021, 2027), 3, replace=False))
    settings = {
        "MONITORING_PERIODS": [[str(year), ""] for year in ends],
        "ISSUED_THROUGH": [None, 0, int(ends[0])][seed % 3],
    }
    result = run("vm0045credits", **vm0045(random.uniform(-8, 8, 6), **settings))
    table = result["PERIODS_OUTPUT"]
    assert (table.issuable >= 0).all() and not table.issuable[~table.additional].any()
    assert table.issuable.sum() - table.deficit.iloc[-1] == approx(result["VCUS"])
    assert result["OUTPUT"].issuable.sum() == approx(table.issuable.sum())


def test_a_revised_baseline_that_loses_less_than_was_counted_takes_nothing_back():
    # The first loses 100 a year. The revised one loses 150 in all, and 200 were counted.
    strata = [
        pd.concat(
            [
                baseline(live * share, stratum=name, **more)
                for name, share in (("a", 0.25), ("b", 0.75))
            ]
        )
        for live, more in (
            (10_000 - 100 * np.arange(21), {}),
            (10_000 - 15 * np.arange(21), {"from_period": 3}),
        )
    ]
    stocks = pd.concat(
        [monitoring([share] * 5, stratum=name) for name, share in (("a", 2500), ("b", 7500))]
    )
    result = run("acrcredits", **ledger(strata[0], stocks, REVISED_BASELINES=strata[1:]))
    assert list(result["OUTPUT"].delta_baseline) == approx([-100, -100, 0, 0])
    assert list(result["STRATA_OUTPUT"].groupby("period").err_net.sum()) == approx([100, 100, 0, 0])
