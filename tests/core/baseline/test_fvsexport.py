import sqlite3
import subprocess
from contextlib import closing

import numpy as np
import pandas as pd
import pytest
from fvs_support import table_of
from pytest import approx
from support import cruise, refused, run


@pytest.fixture
def idaho():
    random = np.random.default_rng(2)
    plots = pd.DataFrame(
        {
            "plot": [f"p {i}'" for i in range(8)],
            "stratum": ["north slope"] * 5 + ["flat"] * 3,
            "date": "2024-07-01",
        }
    )
    tally = {
        "plot": random.choice(plots["plot"][1:], 70),
        "species": random.choice(["PSME", "PIPO", "ABGR", "LAOC"], 70),
        "dbh": random.uniform(2, 28, 70).round(1),
    }
    strata = pd.DataFrame({"stratum": ["north slope", "flat"], "acres": [300, 120]})
    return cruise(
        tally, STRATA=strata, PLOTS=plots, PLOT_SIZE=None, BAF=20, NESTED_PLOTS=[[5, 0.01]]
    )


def test_database_holds_the_inventorys_trees(idaho, tmp_path):
    run("fvsexport", **idaho, VARIANT="ie", BY="stratum", OUTPUT=tmp_path / "in.db")
    with closing(sqlite3.connect(tmp_path / "in.db")) as database:
        stands = pd.read_sql(
            "SELECT Stand_ID, Sam_Wt, Inv_Year, SUM(Tree_Count * DBH * DBH) * 0.005454154 / "
            "Num_Plots AS ba FROM FVS_TreeInit JOIN FVS_StandInit USING (Stand_ID) GROUP BY "
            "Stand_ID",
            database,
        )
    assert (
        list(stands.Stand_ID) == ["flat", "north_slope"]
        and list(stands.Sam_Wt) == approx([120, 300])
        and set(stands.Inv_Year) == {2024}
    )
    assert list(stands.ba) == approx(list(run("stocks", **idaho)["OUTPUT"].basal_area_per_acre))
    assert "two letters" in refused("fvsexport", **idaho, VARIANT="Idaho")


@pytest.mark.parametrize("by", ["plot", "stratum"])
def test_round_trip_through_the_real_fvs(idaho, tmp_path, needs, by):
    exported = run(
        "fvsexport",
        **idaho,
        VARIANT="IE",
        BY=by,
        OUTPUT=tmp_path / "in.db",
        KEYWORDS=tmp_path / "all.key",
    )
    for keywords in (tmp_path / "all.key").read_text().split("Process\n")[:-1]:
        (tmp_path / "run.key").write_text(f"{keywords}Process\nStop\n")
        subprocess.run(
            needs("IE").command(),
            cwd=tmp_path,
            capture_output=True,
            timeout=300,
        )
    inventory = run("stocks", **idaho)["OUTPUT"]
    result = run(
        "modelimport",
        MODEL=tmp_path / "FVSOut.db",
        MODEL_UNITS="tons-c-per-acre",
        STANDS=exported["STANDS_OUTPUT"],
        INVENTORY=inventory,
    )
    assert list(result["FACTORS_OUTPUT"].live_factor) == approx([1, 1], abs=1e-4)
    assert result["OUTPUT"].year.max() == 100


def test_prescriptions_and_sites_are_exported(idaho, tmp_path):
    result = run(
        "fvsexport",
        **idaho,
        VARIANT="IE",
        BY="stratum",
        LOCATION=118,
        HABITAT_TYPE="520",
        STANDARD_PRESCRIPTIONS=True,
        OUTPUT=tmp_path / "in.db",
    )
    stands = table_of(tmp_path / "in.db", "FVS_StandInit")
    assert set(zip(stands.Location, stands.PV_Code)) == {(118, "520")}
    names = result["PRESCRIPTIONS_OUTPUT"].alternative
    assert names.is_unique and names.str.len().max() <= 4
    assert result["KEYWORDS"].decode().count("Process") == 2 * len(names) > 20


def test_canadas_variants_get_metric_units(tmp_path):
    tally = {"plot": ["a", "b"], "species": "ACRU", "dbh": [25.4, 30]}
    given = cruise(tally, UNITS="metric", PLOT_SIZE=0.04, INVENTORY_YEAR=2024, SITE_INDEX=18)
    run("fvsexport", **given, VARIANT="ON", OUTPUT=tmp_path / "in.db")
    trees = table_of(tmp_path / "in.db", "FVS_TreeInit")
    assert list(trees.DBH) == [25.4, 30] and list(trees.Tree_Count) == approx([25, 25])
    assert set(table_of(tmp_path / "in.db", "FVS_StandInit").Site_Index) == {18}
