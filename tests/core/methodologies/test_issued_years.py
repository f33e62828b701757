"""Issued years of VM0045 and of the Reserve."""

import numpy as np
import pandas as pd
import pytest
import yaml
from pytest import approx
from support import notes, refused, run
from vm0045_support import small, visits

NET = {"vm0045credits": "vcus", "carcredits": "err_net"}
FIRST = {"vm0045credits": 2021, "carcredits": 1}


def inputs(algorithm, gains):
    """1,000 tCO2e for each of the yearly gains, with no deduction and a buffer of 20%."""
    stocks = 100 + np.cumsum([0, *gains])
    if algorithm == "carcredits":
        halves = [
            pd.DataFrame(
                {"year": range(1, len(stocks)), "actual": 500 * stocks[1:], "stratum": name}
            )
            for name in "st"
        ]
        none = dict.fromkeys(
            ["hwp_actual", "hwp_baseline", "secondary_effects", "confidence_deduction_pct"], 0
        )
        years = pd.concat(halves).assign(baseline=50_000, **none)
        return {"YEARS": years, "ALTERNATIVE_VALUE": 2, "FOREST_VALUE": 1, "BUFFER_PCT": 20}
    by_year = dict(enumerate(stocks, 2020))
    flat = dict.fromkeys([2015, 2020, 2025], 50)
    return small(
        PROJECT_VISITS=visits(a=by_year, b=by_year),
        DONOR_VISITS=visits(x=flat, y=flat),
        ACRES=1000,
        BUFFER_PCT=20,
    )


def issue(algorithm, gains, store, years=0):
    through = FIRST[algorithm] + years - 1 if years else None
    return run(algorithm, **inputs(algorithm, gains), STORE=store, ISSUED_THROUGH=through)


@pytest.mark.parametrize("algorithm", NET)
def test_an_excess_is_taken_back_and_a_shortfall_is_not_paid(algorithm, tmp_path):
    store, net = tmp_path / "store.json", NET[algorithm]
    first = issue(algorithm, [10, 10], store, 2)["OUTPUT"]
    sealed = store.read_bytes()
    less = issue(algorithm, [10, 4, 5, 5, 5], store)
    years = less["OUTPUT"]
    assert list(years[net]) == approx([8000, 8000, 0, 3200, 4000])
    assert list(years.taken_back) == approx([0, 0, 4000, 800, 0])
    assert list(years.issued) == [True] * 2 + [False] * 3 and store.read_bytes() == sealed
    pd.testing.assert_frame_equal(years[:2], first)
    strata = less["STRATA_OUTPUT"].groupby("year")[[net, "taken_back"]].sum()
    np.testing.assert_allclose(strata, years[[net, "taken_back"]], atol=1e-6)
    assert "by -4,800.0 tCO2e" in notes(less, "warning")
    assert -4800 in less["DIFFERENCES"].query(f"figure == '{net}'").difference.round().to_list()
    assert "800.0 credits" in notes(issue(algorithm, [10, 4, 5], store), "warning")
    more = issue(algorithm, [10, 14, 5], store)
    assert list(more["OUTPUT"][net]) == approx([8000, 8000, 4000])
    assert "not paid" in notes(more, "warning")


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("algorithm", NET)
def test_random_corrections_never_change_what_is_issued_or_pay_too_much(algorithm, seed, tmp_path):
    random = np.random.RandomState(seed)
    net, issued = NET[algorithm], []
    for count in (2, 4, 6):
        gains = random.uniform(-2, 10, count)
        result = issue(algorithm, gains, tmp_path / "store.json", count - 1)
        paid = result["OUTPUT"][net]
        fresh = run(algorithm, **inputs(algorithm, gains))["OUTPUT"][net]
        assert list(paid[: len(issued)]) == issued
        is_over = paid.cumsum() > fresh.cumsum() + 1e-5
        assert not (is_over & (paid > 1e-5))[len(issued) :].any()
        again = issue(algorithm, gains, tmp_path / "store.json")
        for name in ("OUTPUT", "STRATA_OUTPUT", "DIFFERENCES", "WORKING_OUTPUT"):
            pd.testing.assert_frame_equal(again[name], result[name])
        issued = list(paid[: count - 1])


@pytest.mark.parametrize("algorithm", NET)
def test_what_cannot_be_issued_is_refused(algorithm, tmp_path):
    store = tmp_path / "store.json"
    assert "no credits to issue" in refused(algorithm, **inputs(algorithm, [1]), ISSUED_THROUGH=7)
    issue(algorithm, [5, 5], store, 2)
    assert "were issued with the years" in refused(
        algorithm, **inputs(algorithm, [5]), FROZEN=store
    )
    other = next(name for name in NET if name != algorithm)
    assert "with the methodology" in refused(other, **inputs(other, [5, 5]), FROZEN=store)


def test_an_issued_year_outlives_its_donors(tmp_path):
    store = tmp_path / "store.json"
    issue("vm0045credits", [5, 5], store, 2)
    later = inputs("vm0045credits", [5, 5])
    later["DONOR_VISITS"]["dropped_from"] = 2022
    assert list(run("vm0045credits", **later, FROZEN=store)["OUTPUT"].vcus) == approx([4000] * 2)


@pytest.mark.parametrize(
    ("methodology", "year"), [("vm0045-1.2", 2022), ("car-avoided-conversion", 1)]
)
@pytest.mark.slow
def test_a_project_keeps_its_issued_years_and_verifies(methodology, year, tmp_path):
    run("example", METHODOLOGY=methodology, OUTPUT=tmp_path)
    path = tmp_path / "project.yaml"
    content = yaml.safe_load(path.read_text())

    def credits(**settings):
        path.write_text(yaml.safe_dump(content | {"credits": content["credits"] | settings}))
        return run("runproject", PROJECT_FILE=path, HTML_ONLY=True)["credits"].set_index("year")

    before, after = credits(issued_through=year), credits(buffer_pct=25)
    assert after.buffer[year] == before.buffer[year] and after.taken_back.sum() > 0
    assert "Taken back" in (tmp_path / "results/report.html").read_text(encoding="utf-8")
    run("package", PROJECT_FILE=path, OUTPUT=tmp_path / "audit.zip")
    assert run("verify", PACKAGE=tmp_path / "audit.zip")["VERIFIED"]


def test_a_correction_hides_no_reversal(tmp_path):
    store = tmp_path / "store.json"
    issue("carcredits", [10, 1], store, 2)
    assert "year 2 holds 5,000 tCO2e more of a reversal" in notes(
        issue("carcredits", [10, -5, 7], store)
    )
    assert "Year 3 is a reversal of 4,000" in notes(
        issue("carcredits", [-1, 0, -4], store), "warning"
    )
