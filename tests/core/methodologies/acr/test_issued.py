"""Issued periods, revised baselines, eligibility, resampling and the inventory over time."""

import numpy as np
import pandas as pd
import pytest
from acr_support import baseline, ledger, monitoring
from pytest import approx
from scipy import stats
from support import cruise, notes, refused, run

FALLING = baseline(2100 - 50 * np.arange(21))


def test_issued_periods_stay_and_differences_are_reported(tmp_path):
    store = tmp_path / "issued.json"
    run(
        "acrcredits",
        **ledger(FALLING, monitoring([2100, 2200, 2300]), ISSUED_THROUGH=1, STORE=store),
    )
    later = run(
        "acrcredits",
        **ledger(FALLING, monitoring([2100, 2150, 2300]), LEAKAGE_PCT=10, FROZEN=store),
    )
    # Period 2 starts from the stock that was issued, so the 50 t are not credited again.
    assert list(later["OUTPUT"].err_total) == approx([150, 150 * 0.9]) and list(
        later["OUTPUT"].issued
    ) == [True, False]
    assert later["DIFFERENCES"].query("figure == 'err_net'").value_now.iloc[0] == approx(
        90
    ) and "-60.0" in notes(later, "warning")
    assert later["STORE"] == store.read_bytes()
    assert "other dates" in refused(
        "acrcredits",
        **ledger(FALLING, monitoring([2100, 2200], ["2020-01-01", "2021-03-01"]), FROZEN=store),
    )


def test_a_project_keeps_what_was_issued(example):
    path = example / "project.yaml"
    path.write_text(path.read_text().replace("credits:\n", "credits:\n  issued_through: 2\n"))
    before = run("runproject", PROJECT_FILE=path).tables["credits"].err_net
    path.write_text(
        path.read_text()
        .replace("  issued_through: 2\n", "")
        .replace("buffer_pct: 18", "buffer_pct: 59")
    )
    assert list(run("runproject", PROJECT_FILE=path).tables["credits"].err_net / before) == approx(
        [1, 1, 0.5]
    )


def test_revision_and_renewal():
    revised, renewed = (
        baseline(2100 - 20 * np.arange(21), from_period=2),
        baseline(3000 + 10 * np.arange(21), crediting_period=2),
    )
    monitored = monitoring(
        [2100, 2100, 2100, 3000, 3100],
        ["2020-01-01", "2020-12-31", "2021-12-31", "2039-12-31", "2040-12-31"],
    )
    periods = run("acrcredits", **ledger(FALLING, monitored, REVISED_BASELINES=[revised, renewed]))[
        "OUTPUT"
    ]
    assert list(periods.delta_baseline) == approx([-50, -20, -160, 10]) and list(
        periods.baseline
    ) == [1, 2, 2, 3]
    assert "same period" in refused(
        "acrcredits", **ledger(FALLING, monitored, REVISED_BASELINES=[FALLING])
    )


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


@pytest.fixture
def inventory():
    names = np.repeat(list("abcdefg"), [30, 20, 10, 8, 6, 4, 4])
    plots = pd.DataFrame(
        {
            "plot_id": range(82),
            "stratum": names,
            "total_per_acre": np.random.default_rng(1).normal(200, 40, 82),
        }
    )
    return {
        "PLOTS": plots,
        "STRATA": pd.DataFrame({"stratum": list("abcdefg"), "live": [60, 25, 6, 4, 3, 1, 1]}),
    }


def test_sequence_is_seeded_and_unbiased(inventory):
    result = run("resampling", **inventory)
    assert result["LEAST_PLOTS"] == 10 and set(result["OUTPUT"].stratum) == set("abc")
    assert list(
        run("resampling", **inventory | {"PLOTS": inventory["PLOTS"][::-1]})["OUTPUT"].plot_id
    ) == list(result["OUTPUT"].plot_id)
    drawn = pd.concat(
        [
            run("resampling", **inventory, SEED=seed)["OUTPUT"].query("in_minimum")
            for seed in range(60)
        ]
    )
    assert (drawn.stratum == "a").mean() == approx(60 / 91, abs=0.03) and stats.chisquare(
        drawn[drawn.stratum == "a"].plot_id.value_counts()
    ).pvalue > 0.01
    assert (
        run("resampling", **inventory | {"STRATA": inventory["STRATA"].assign(live=1)})[
            "OUTPUT"
        ].stratum.nunique()
        == 5
    )
    assert "90%" in refused("resampling", **inventory, CHOSEN_STRATA="a,b")


@pytest.mark.parametrize("paired", [True, False])
def test_t_tests_match_scipy(inventory, paired):
    ours = inventory["PLOTS"][:60]
    theirs = ours[::3].assign(
        total_per_acre=lambda t: t.total_per_acre + np.random.default_rng(2).normal(2, 5, 20)
    )
    for by in ("project", "stratum"):
        for test in run("resampling", **inventory, VERIFIER_PLOTS=theirs, PAIRED=paired, BY=by)[
            "TESTS"
        ].itertuples():
            a, b = (
                side.total_per_acre[(side.stratum == test.stratum) | (by == "project")]
                for side in (ours, theirs)
            )
            expected = stats.ttest_rel(b, a[b.index]) if paired else stats.ttest_ind(b, a)
            assert [test.t, test.p, test.passed] == approx(
                [expected.statistic, expected.pvalue, expected.pvalue > 0.1]
            )


def test_three_percent_rule_and_the_least_count(inventory):
    theirs = inventory["PLOTS"][:12].assign(total_per_acre=lambda t: t.total_per_acre * 1.02)
    assert [
        run("resampling", **inventory, VERIFIER_PLOTS=theirs[:n], ACCEPT_WITHIN_3_PCT=accept)[
            "PASSED"
        ]
        for n, accept in ((12, False), (12, True), (9, True))
    ] == [False, True, False]


def test_lyford_grid(shared):
    path = shared / "data/cruises/lyford_grid_remeasured.csv"
    fields = {
        f"{visit}_{name}_FIELD": f"{column}{year}"
        for visit, year in (("BEFORE", "01"), ("AFTER", "11"))
        for name, column in (("DBH", "dbh"), ("STATUS", "cond"))
    }
    found = run("checkremeasurement", BEFORE=path, AFTER=path, UNITS="metric", **fields)[
        "OUTPUT"
    ].finding.value_counts()
    trees = pd.read_csv(path, encoding="latin1")
    trees["dbh11"] = pd.to_numeric(trees.dbh11, errors="coerce")
    assert found["shrank"] == len(
        trees.query("cond01 == 'L' and cond11 == 'L' and dbh01 - dbh11 > 0.2501")
    )
    assert (
        found.get("came back to life", 0)
        == (trees.cond01.notna() & (trees.cond01 != "L") & (trees.cond11 == "L")).sum()
    )


def test_rhode_islands_remeasured_trees(shared):
    """FIA's own link from each tree to its last record is the key."""
    trees = pd.read_csv(
        shared / "data/fia/ri-nsvb-2025/RI_TREE.csv.gz",
        usecols=[
            "CN",
            "PREV_TRE_CN",
            "INVYR",
            "COUNTYCD",
            "PLOT",
            "SUBP",
            "TREE",
            "SPCD",
            "DIA",
            "STATUSCD",
        ],
    )
    after = trees[
        trees.INVYR.between(2014, 2018)
        & trees.PREV_TRE_CN.isin(trees.CN[trees.INVYR.between(2009, 2013)])
    ]
    before = trees.set_index("CN").loc[after.PREV_TRE_CN].set_axis(after.index)
    visits = {
        name: t.assign(PLOT=t.COUNTYCD * 10_000 + t.PLOT)
        for name, t in (("BEFORE", before), ("AFTER", after))
    }
    found = run("checkremeasurement", **visits)["OUTPUT"].finding.value_counts()
    assert found["changed species"] == (before.SPCD != after.SPCD).sum() > 0
    assert (
        found["shrank"]
        == ((before.STATUSCD == 1) & (after.STATUSCD == 1) & (before.DIA - after.DIA > 0.15)).sum()
        > 0
    )


def test_vanished_trees():
    before = pd.DataFrame({"plot": [1, 1, 2], "tree": [1, 2, 1], "species": "ACRU", "dbh": 9})
    result = run(
        "checkremeasurement",
        BEFORE=before,
        AFTER=before[:1].assign(plot="001", species="red maple"),
    )
    assert result["OUTPUT"][["finding", "tree"]].to_numpy().tolist() == [
        ["vanished", "2"]
    ] and "Plots 2" in notes(result, "warning")


@pytest.mark.parametrize(
    ("harvest", "left"),
    [({}, 1), ({"plot": "a", "removed_pct": 40}, 0.6), ({"removed": 100}, None)],
)
def test_plots_are_brought_to_one_date(harvest, left):
    plots = pd.DataFrame({"plot": ["a", "b"], "date": ["2021-12-31", "2023-12-31"]})
    inputs = cruise(
        {"plot": ["a", "b"], "species": "ACRU", "dbh": 10},
        PLOTS=plots,
        STRATA=pd.DataFrame({"acres": [100]}),
    )
    measured = run("stocks", **inputs)["PLOTS_OUTPUT"].live_per_acre[0]
    harvests = pd.DataFrame({"date": ["2022-06-01"], **harvest}) if harvest else None
    result = run(
        "stocks",
        **inputs,
        DATE="2024-12-31",
        START_DATE="2020-01-01",
        GROWTH=baseline(100 + 10 * np.arange(21)),
        HARVESTS=harvests,
    )
    first = measured * 150 / 120
    assert list(result["PLOTS_OUTPUT"].live_per_acre) == approx(
        [first * left if left else first - 1, measured * 150 / 140]
    )
