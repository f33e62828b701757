"""Where a model's cuts fall, and what binds them."""

import shutil
import sqlite3
from contextlib import closing
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from acr_support import ledger, monitoring
from pytest import approx
from scipy import optimize
from support import notes, refused, run

INVENTORY = pd.DataFrame({"stratum": ["a"], "acres": [10], "live": [1000.0]})
PRICES = pd.DataFrame({"product": ["all"], "unit": "tco2e", "price": 20})


def runs(name, cut_in=None, years=range(0, 101, 10), logs=30, stand="a"):
    """100 tCO2e an acre, gaining 3 a year. A cut fells 60."""
    year = np.array(years)
    felled = np.zeros(len(year), bool) if cut_in is None else year >= cut_in
    columns = {"live": 100 + 3 * year - 60 * felled, "harvest": logs * (year == cut_in)}
    return pd.DataFrame({"stand": stand, "alternative": name, "year": 2020 + year, **columns})


def model(*tables, **changes):
    return {
        "MODEL_TABLE": pd.concat(tables),
        "MODEL_UNITS": "tco2e-per-acre",
        "INVENTORY": INVENTORY,
        "MILL_EFFICIENCY_PCT": 60,
    } | changes


def imported(*tables, **changes):
    return run("modelimport", **model(*tables, **{"ALTERNATIVE": "CUT", **changes}))


def schedule(*tables, **changes):
    money = {"PRICES": PRICES, "PRICE_BASIS": "stumpage", "OWNERS": [["public", "", "", ""]]}
    return model(*tables, **money | changes)


@pytest.mark.parametrize(
    "tables",
    [
        (runs("GROW"), runs("CUT", 20)),
        (runs("GROW", years=range(0, 106, 7)), runs("CUT", 20)),
        (runs("CUT", 20),),
        (runs("GROW"), runs("CUT", 20, logs=0)),
    ],
    ids=["twin", "twin on other years", "own rows", "left on site"],
)
def test_no_stock_is_lost_before_a_tree_is_felled(tables):
    table = imported(*tables)["OUTPUT"]
    assert list(table.live[:22]) == approx([1000 + 30 * y - 600 * (y >= 20) for y in range(22)])
    assert list(table.growth[1:22]) == approx([30] * 21) and table.felled[20] == approx(600)


def test_an_estimate_is_never_under_what_is_left_and_removed():
    assert imported(runs("CUT", 20, logs=75))["OUTPUT"].felled[20] == approx(750)


def test_the_inventory_gives_the_stock_before_a_lone_cut_in_year_0():
    result = imported(runs("CUT", 0))
    assert list(result["OUTPUT"].live[:2]) == approx([1000, 430])
    assert result["OUTPUT"].harvest[1] == approx(300) and "hardly checked" in notes(
        result, "warning"
    )


@pytest.mark.parametrize("name", ["CC21", "CC26", "CC31", "CC36", "CC41", "CC51", "SL26", "SL36"])
def test_pool_21s_stock_before_a_first_cut_from_its_own_rows(pool21, tmp_path, name):
    path = shutil.copy(pool21 / "FVSOut.db", tmp_path)
    with closing(sqlite3.connect(path)) as database, database:
        (grown,) = database.execute(
            """SELECT SUM(SamplingWt * (Aboveground_Total_Live + Belowground_Live)) FROM FVS_Carbon
               JOIN FVS_Cases USING (CaseID) WHERE MgmtID = 'GROW' AND Year = ?""",
            [2000 + int(name[2:])],
        ).fetchone()
        database.execute(
            "DELETE FROM FVS_Carbon WHERE CaseID IN (SELECT CaseID FROM FVS_Cases WHERE MgmtID != "
            "?)",
            [name],
        )
    table = run("modelimport", MODEL=path, MODEL_UNITS="tons-c-per-acre", MILL_EFFICIENCY_PCT=60)[
        "OUTPUT"
    ]
    before = table.live[table.year == int(name[2:]) - 21].sum()
    assert before == approx(grown * 0.90718474 * 3.664, rel=0.02)


def test_year_0_is_the_start_dates_year():
    both = runs("GROW"), runs("CUT", 10)
    table = imported(*both, START_DATE="2021-07-01")["OUTPUT"]
    assert table.year[table.harvest > 0].item() == 9
    assert "before year 0" in refused(
        "modelimport", **model(*both, ALTERNATIVE="CUT", START_DATE="2031-01-01", MAX_GAP_PCT=99)
    )
    renewed = imported(
        runs("CUT", 30), START_DATE="2020-01-01", CREDITING_PERIOD=2, MAX_GAP_PCT=99
    )["OUTPUT"]
    assert renewed.year[renewed.harvest > 0].item() == 10
    assert "for a start on 2021-07-01" in refused(
        "acrcredits", **ledger(table, monitoring([1000, 1030]))
    )


def test_a_planned_cut_is_no_growth_rate():
    def monitored(*tables):
        inventory = INVENTORY.assign(date="2020-01-01", live_ci90_pct=5)
        growth = imported(*tables)["OUTPUT"]
        return {"INVENTORIES": inventory, "START_DATE": "2020-01-01", "GROWTH": growth}

    late = {"PERIOD_ENDS": "2031-12-31"}
    assert run("monitoring", **monitored(runs("GROW"), runs("CUT", 10)), **late)["OUTPUT"].live[
        1
    ] == approx(1360)
    assert "cuts nothing" in refused("monitoring", **monitored(runs("CUT", 10)), **late)
    # As release 0.1.0 wrote it, sloping down to its cut.
    sloping = pd.DataFrame(
        {"year": range(21), "live": np.interp(range(21), [0, 10, 20], [1000, 700, 1000])}
    )
    old = monitored(runs("CUT", 10)) | {"GROWTH": sloping.assign(hwp=90.0 * (sloping.year == 10))}
    assert "cuts nothing" in refused("monitoring", **old, PERIOD_ENDS="2024-12-31")


@pytest.mark.parametrize(
    ("zones", "changes", "acres_cut"),
    [
        ({"none": 8}, {}, 2),
        ({"none": 2, "light": 3}, {}, 5),
        (
            {"none": 2, "light": 3},
            {"ALTERNATIVES": pd.DataFrame({"alternative": ["CUT"], "light": "yes"})},
            8,
        ),
        ({"none": 8}, {"PURPOSE": "with-project"}, 10),
        (
            {"none": 8},
            {"SCHEDULE": pd.DataFrame({"stand": ["a"], "alternative": "GROW", "acres": 8})},
            2,
        ),
    ],
)
def test_zones_bind_an_imported_baseline_once(zones, changes, acres_cut):
    table = pd.DataFrame({"harvest": zones.keys(), "acres": zones.values()})
    result = imported(runs("GROW"), runs("CUT", 10), ZONES=table, **changes)
    assert result["OUTPUT"].harvest.sum() == approx(30 * acres_cut)
    assert ("would cut" in notes(result)) == (not {"PURPOSE", "SCHEDULE"} & set(changes))


def test_closed_land_needs_a_run_without_harvest():
    zones = pd.DataFrame({"harvest": ["none"], "acres": 8})
    assert "no-harvest" in refused("modelimport", **model(runs("CUT", 10), ZONES=zones))


def test_a_spread_cut_is_the_same_scheduled_and_imported():
    both = runs("GROW"), runs("CUT", 10)
    mills = pd.DataFrame(
        {
            "product": "all",
            "unit": "tco2e",
            "price": [20, None],
            "capacity": [25, 50],
            "market": ["x", "y"],
        }
    )
    result = run("harvestschedule", **schedule(*both, PRICES=mills, CAPACITY_YEARS=4))
    assert result["NPV"] == approx(sum(75 * 20 / 1.04**year for year in range(10, 14)))
    expected = [1000 + 30 * year - 150 * np.clip(year - 9, 0, 4) for year in range(16)]
    for table in (result["OUTPUT"], imported(*both, SPREAD_YEARS=4)["OUTPUT"]):
        assert list(table.live[:16]) == approx(expected)
        assert list(table.harvest[9:15]) == approx([0, 75, 75, 75, 75, 0])
    assert list(result["MARKETS"].query("year == 10").volume) == approx([25, 50])


@pytest.mark.parametrize(("status", "message"), [(4, "numerical trouble"), (1, "time limit")])
def test_a_whole_stand_answer_that_breaks_a_limit_is_never_accepted(monkeypatch, status, message):
    def cuts_all(cost, **problem):
        answer = np.eye(len(cost))[0]
        return SimpleNamespace(status=status, success=False, x=answer, message=message, mip_gap=0)

    monkeypatch.setattr(optimize, "linprog", cuts_all)
    settings = schedule(
        runs("GROW"), runs("CUT", 10), PRICES=PRICES.assign(capacity=5), WHOLE_STANDS=True
    )
    assert "without a schedule" in refused("harvestschedule", **settings)


def test_an_infeasible_whole_stand_schedule_names_its_limit():
    both = runs("EARLY", 10), runs("LATE", 20)
    settings = schedule(*both, PRICES=PRICES.assign(capacity=200))
    assert run("harvestschedule", **settings)["PEAK_MILL_SHARE_PCT"] == approx(100)
    assert "together: Mill capacity" in refused("harvestschedule", **settings, WHOLE_STANDS=True)


@pytest.mark.parametrize(
    ("cut_in", "stated", "caveat"),
    [
        (10, {}, "unconstrained"),
        (10, {"INTENSITY_OPTION": "management-plan"}, "unconstrained"),
        (10, {"INTENSITY_OPTION": "management-plan", "WITHIN_MILL_CAPACITY": True}, ""),
        (30, {"INTENSITY_OPTION": "removals-only", "WITHIN_MILL_CAPACITY": True}, "not additional"),
    ],
)
def test_credits_are_marked_wherever_they_are_shown(cut_in, stated, caveat):
    table = imported(runs("GROW"), runs("CUT", cut_in), **stated)["OUTPUT"]
    result = run("acrcredits", **ledger(table, monitoring([1000, 1030], stratum="a")))
    for name in ("OUTPUT", "STRATA_OUTPUT", "VINTAGES"):
        assert set(result[name].caveat) == {caveat} == {result["CAVEAT"]}
    assert caveat in notes(result, "departure") and bool(notes(result, "departure")) == bool(caveat)
    assert list(result["RECONCILIATION"].iloc[0, 2:]) == approx([1000, 30, 0, 1030])


def test_a_baseline_must_cover_100_years():
    short = runs("CUT", 10, years=range(0, 41, 10))
    assert "covers 40 years" in notes(imported(short), "departure")
    assert not notes(imported(short, PURPOSE="with-project"), "departure")


@pytest.mark.parametrize("uncut", ["GROW", "X1"])
def test_an_alternative_that_is_not_chosen_changes_nothing(uncut):
    thinned = runs("PCT").assign(live=lambda run: run.live - 25 * (run.year > 2020))
    table = imported(runs(uncut), thinned, runs("CUT", 10))["OUTPUT"]
    assert (table.live[5], table.uncut_live[15]) == (1150, 1450)


def test_the_run_left_alone_is_not_a_planted_one():
    planted = runs("PLANT").assign(live=lambda run: run.live + 25 * (run.year > 2020))
    table = imported(runs("GROW"), planted, runs("CUT", 10))["OUTPUT"]
    assert (table.live[5], table.uncut_live[15]) == (1150, 1450)
