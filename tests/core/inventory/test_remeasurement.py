"""Trees from one visit to the next, and plots from one date to another."""

import numpy as np
import pandas as pd
import pytest
from acr_support import baseline
from pytest import approx
from support import cruise, notes, run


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
        [first * left if left else first - 1 * 150 / (120 + 10 * 152 / 365), measured * 150 / 140]
    )
