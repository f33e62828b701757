import shutil
import sqlite3
from contextlib import closing

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from support import boxes, notes, refused, run

TONS = 0.90718474 * 3.664
INVENTORY = pd.DataFrame({"stratum": ["a"], "acres": [10], "live": [1020.0], "dead": [100.0]})


def query(path, statement):
    with closing(sqlite3.connect(f"file:{path}?immutable=1", uri=True)) as database:
        return pd.read_sql(statement, database)


def plain(live=(100, 120, 60, 70, 80), inventory=INVENTORY, **changes):
    columns = changes.pop("columns", {})
    model = pd.DataFrame({"stratum": "a", "year": range(2020, 2041, 5), "live": live, **columns})
    return {
        "MODEL_TABLE": model,
        "MODEL_UNITS": "tco2e-per-acre",
        "INVENTORY": inventory,
        **changes,
    }


@pytest.fixture
def empire(shared):
    return shared / "data/fvs/inland-empire"


@pytest.fixture(scope="module")
def pool21_model(pool21, pool21_cruise):
    return {
        "MODEL": pool21 / "FVSOut.db",
        "MODEL_UNITS": "tons-c-per-acre",
        "STANDS": pool21_cruise["STRATA"],
        "INVENTORY": run("stocks", **pool21_cruise)["OUTPUT"],
        "MILL_REGION": "IL",
    }


def test_scales_to_the_inventory_and_interpolates():
    result = run("modelimport", **plain())
    assert list(result["OUTPUT"].live[[0, 1, 5, 7]]) == approx(
        [1020, 1020 * 1.04, 1020 * 1.2, 1020 * 0.96]
    )
    assert result["FACTORS_OUTPUT"].live_factor[0] == approx(1.02)
    assert set(result["OUTPUT"].dead) == {100}


def test_dead_wood_limit_applies_without_dynamics():
    inputs = plain(columns={"dead": [10, 8, 2, 2, 6]})
    assert list(run("modelimport", **inputs)["OUTPUT"].dead[::5]) == approx([100, 80, 50, 50, 60])
    dynamic = run("modelimport", **inputs, DEAD_WOOD_DYNAMICS="yes")
    assert list(dynamic["OUTPUT"].dead[::5]) == approx([100, 80, 20, 20, 60])


def harvested(**changes):
    inputs = plain(columns={"harvest": [0, 0, 30, 0, 0]}, **changes)
    table = run("modelimport", **inputs)["OUTPUT"]
    assert table.hwp.drop(10).sum() == 0
    return table.iloc[10]


def test_wood_products_are_miscellaneous_by_default():
    year = harvested(MILL_EFFICIENCY_PCT=60)
    assert (year.harvest, year.wood_products, year.hwp) == approx(
        (306, 306 * 0.6, 306 * 0.6 * (0.003 + 0.518))
    )


def test_wood_products_from_a_mill_report():
    shares = pd.DataFrame(
        {
            "wood": ["softwood", "hardwood"],
            "softwood lumber": [80, 0],
            "hardwood lumber": [0, 50],
            "paper": [20, 50],
        }
    )
    mills = pd.DataFrame({"wood": ["SW", "HW"], "efficiency_pct": [70, 50]})
    year = harvested(
        PRODUCT_SHARES=shares, MILL_EFFICIENCIES=mills, SOFTWOOD_PCT=25, SAWLOG_PCT=100
    )
    soft = 0.25 * 0.7 * (0.8 * (0.234 + 0.405) + 0.2 * 0.151)
    hard = 0.75 * 0.5 * (0.5 * (0.064 + 0.490) + 0.5 * 0.151)
    assert year.hwp == approx(306 * (soft + hard))


def test_smiths_figures_are_named_as_a_stand_in():
    settings = {
        "MILL_REGION": "me",
        "DEFAULT_SHARES": "smith2006",
        "SOFTWOOD_PCT": 100,
        "SAWLOG_PCT": 0,
    }
    # Northeastern softwood pulpwood: 0.010 OSB, 0.016 panels and 0.487 pulp.
    assert harvested(**settings).hwp == approx(
        306 * (0.010 * 0.696 + 0.016 * 0.592 + 0.487 * 0.151)
    )
    result = run("modelimport", **plain(columns={"harvest": [0, 0, 30, 0, 0]}, **settings))
    assert "Smith 2006" in notes(result, "stand-in")


def two_stands(**changes):
    rows = [
        (s, a, y, v + g * y)
        for s, v in (("007", 100), ("8", 200))
        for a, g in (("up", 1), ("down", -1))
        for y in (0, 20)
    ]
    model = pd.DataFrame(rows, columns=["stand", "alternative", "year", "live"])
    return {"MODEL_TABLE": model, "MODEL_UNITS": "tco2e-per-acre", **changes}


def test_stands_weigh_by_area_and_plots_equally():
    stands = pd.DataFrame({"stand": [7, 8], "stratum": "a", "acres": [30, 10]})
    assert run("modelimport", **two_stands(STANDS=stands, ALTERNATIVE="up"))["OUTPUT"].live[
        0
    ] == approx(5000)
    inventory = pd.DataFrame({"stratum": ["a"], "acres": [40], "live": [6000]})
    result = run(
        "modelimport",
        **two_stands(STANDS=stands[["stand", "stratum"]], ALTERNATIVE="up", INVENTORY=inventory),
    )
    assert result["FACTORS_OUTPUT"].model_live[0] == approx(150 * 40)


def test_stands_without_a_stratum_field_are_cut_by_the_strata():
    stands = boxes((0, 0, 300, 100), (300, 0, 400, 100), stand=["7", "8"])
    inventory = boxes(
        (0, 0, 200, 100), (200, 0, 400, 100), stratum=["w", "e"], acres=[10, 10], live=[1000, 1500]
    )
    result = run("modelimport", **two_stands(STANDS=stands, ALTERNATIVE="up", INVENTORY=inventory))
    assert list(result["FACTORS_OUTPUT"].model_live) == approx([1000, 1500])


def test_schedule_splits_a_stand_and_the_rest_takes_the_default():
    stands = pd.DataFrame({"stand": [7, 8], "stratum": "a", "acres": [30, 10]})
    schedule = pd.DataFrame({"stand": [7], "alternative": ["down"], "acres": [12]})
    table = run("modelimport", **two_stands(STANDS=stands, SCHEDULE=schedule, ALTERNATIVE="up"))[
        "OUTPUT"
    ]
    assert table.live[20] == approx(12 * 80 + 18 * 120 + 10 * 220)
    assert "none is chosen for 007, 8" in refused(
        "modelimport", **two_stands(STANDS=stands, SCHEDULE=schedule)
    )
    assert "more than the whole of 007" in refused(
        "modelimport", **two_stands(STANDS=stands, SCHEDULE=schedule.assign(acres=35))
    )


def test_fvs_database_against_its_own_tables(empire):
    path = empire / "FVSOut.db"
    result = run(
        "modelimport",
        MODEL=path,
        MODEL_UNITS="tons-c-per-acre",
        ALTERNATIVE="THIN",
        MILL_EFFICIENCY_PCT=50,
    )
    ours = result["OUTPUT"].groupby("year").sum(numeric_only=True)
    fvs = query(
        path,
        """SELECT SUM(SamplingWt * (Aboveground_Total_Live + Belowground_Live)) AS live,
                  SUM(SamplingWt * (Standing_Dead + Belowground_Dead)) AS dead,
                  SUM(SamplingWt * Merch_Carbon_Removed) AS so_far
           FROM FVS_Carbon JOIN FVS_Hrv_Carbon USING (CaseID, Year) JOIN FVS_Cases USING (CaseID)
           WHERE MgmtID = 'THIN' GROUP BY Year""",
    )
    # FVS reports a cycle's first year after its cut, which falls in the project year that follows.
    uncut = (fvs.so_far.diff().fillna(0) < 1e-3 * fvs.so_far.max()).to_numpy()
    assert 2 < uncut.sum() < len(fvs)
    stocks = ours[["live", "dead"]][::10]
    np.testing.assert_allclose(stocks[uncut], fvs[["live", "dead"]][uncut] * TONS)
    felled = ours.felled[1::10].to_numpy()
    np.testing.assert_allclose(stocks.live[:-1] - felled, fvs.live[:-1] * TONS)
    np.testing.assert_allclose(ours.harvest.cumsum()[1::10], fvs.so_far[:-1] * TONS, rtol=1e-5)
    assert "01160805020003" in set(result["OUTPUT"].stratum)


def test_fvs_units_agree(empire):
    tons, tonnes = (
        run("modelimport", MODEL=empire / name, MODEL_UNITS=units, ALTERNATIVE="GROW")["OUTPUT"]
        for name, units in (
            ("FVSOut.db", "tons-c-per-acre"),
            ("FVSOut_metric_t_per_ha.db", "tonnes-c-per-ha"),
        )
    )
    np.testing.assert_allclose(tonnes.live, tons.live, rtol=1e-4)  # FVS's acre is 0.4046945 ha.


def test_fvs_csv_exports_equal_the_database(empire, tmp_path):
    for table in ("Carbon", "Hrv_Carbon", "Cases"):
        query(empire / "FVSOut.db", f"SELECT * FROM FVS_{table}").to_csv(
            tmp_path / f"run_{table}.csv", index=False
        )
    settings = {"MODEL_UNITS": "tons-c-per-acre", "ALTERNATIVE": "CCUT", "MILL_EFFICIENCY_PCT": 50}
    expected = run("modelimport", MODEL=empire / "FVSOut.db", **settings)["OUTPUT"]
    for model in (tmp_path, tmp_path / "run_Carbon.csv"):
        pd.testing.assert_frame_equal(
            run("modelimport", MODEL=model, **settings)["OUTPUT"], expected
        )
    (tmp_path / "run_Hrv_Carbon.csv").unlink()
    assert "CARBCUT" in refused("modelimport", MODEL=tmp_path, **settings)


def test_published_csv_export_of_plots(shared):
    path = shared / "data/fvs/harvard-csv/FVS_NKByPlot_NONE_Carbon.csv"
    fvs = pd.read_csv(path)
    start = fvs.groupby("StandID").Year.min().max()
    live = (fvs.Aboveground_Total_Live + fvs.Belowground_Live)[fvs.Year == start]
    inventory = pd.DataFrame({"hectares": [100], "live": [live.mean() * 366.4]})
    result = run("modelimport", MODEL=path, MODEL_UNITS="tonnes-c-per-ha", INVENTORY=inventory)
    assert len(live) == fvs.StandID.nunique()
    assert result["FACTORS_OUTPUT"].live_factor[0] == approx(1)


def test_appended_runs_and_switched_off_roots(empire, tmp_path):
    path = shutil.copyfile(empire / "FVSOut.db", tmp_path / "out.db")
    with closing(sqlite3.connect(path)) as database, database:
        database.execute(
            "UPDATE FVS_Cases SET MgmtID = 'GROW', RunDateTime = '2000-01-01' WHERE MgmtID = 'CCUT'"
        )
        database.execute("UPDATE FVS_Carbon SET Belowground_Dead = -1, Standing_Dead = 0")
    settings = {"MODEL_UNITS": "tons-c-per-acre", "ALTERNATIVE": "GROW"}
    result = run("modelimport", MODEL=path, **settings)
    assert list(result["OUTPUT"].live) == list(
        run("modelimport", MODEL=empire / "FVSOut.db", **settings)["OUTPUT"].live
    )
    assert set(result["OUTPUT"].dead) == {0}
    assert "more than once" in notes(result, "warning")


def test_cut_in_year_0_belongs_to_year_1(pool21_model):
    years = (
        run("modelimport", **pool21_model, ALTERNATIVE="CC21")["OUTPUT"]
        .groupby("year")
        .sum(numeric_only=True)
    )
    assert years.live[0] == approx(555_699.8, abs=0.1)
    assert years.live[1] == approx(years.live[5] / 5)
    assert years.harvest[0] == 0 and 0.4 < years.harvest[1] / years.live[0] < 0.7


@pytest.mark.parametrize("units", ["tonnes-c-per-acre", "tonnes-c-per-ha"])
def test_wrong_units_are_caught(pool21_model, units):
    assert "In tons-c-per-acre it would differ by" in refused(
        "modelimport", **pool21_model | {"MODEL_UNITS": units}, ALTERNATIVE="GROW"
    )


def test_refusals(shared, pool21_model):
    assert "no FVS_Carbon table" in refused(
        "modelimport", MODEL=shared / "data/fvs/no-carbon-table.db"
    )
    assert "are not stated" in refused("modelimport", **pool21_model | {"MODEL_UNITS": None})
    assert "has CC21, CC26" in refused("modelimport", **pool21_model, ALTERNATIVE="CC99")
    assert "mill efficiency" in refused(
        "modelimport", **pool21_model | {"MILL_REGION": None}, ALTERNATIVE="CC26"
    )
    assert "cuts nothing in that year" in refused(
        "modelimport",
        **plain(inventory=None, columns={"harvest": [9, 0, 0, 0, 0]}, MODEL_UNITS="tco2e"),
    )
