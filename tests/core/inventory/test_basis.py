"""Two stocks are subtracted only on one basis, and each harvest comes off once."""

import numpy as np
import pandas as pd
import pytest
from acr_support import FALLING, baseline, ledger
from acr_support import monitoring as monitored
from pytest import approx
from support import CO2E_PER_KG, cruise, notes, red_maple_kg, refused, run

START, END = "2020-01-01", "2024-12-31"
TREES = {"plot": ["a", "a", "b"], "species": "ACRU", "dbh": [10, 12, 14], "height": [60, 65, 70]}
SNAG = {**TREES, "status": ["live", "dead", "live"], "decay": [None, 2, None]}
GROWTH = baseline(1000 * 1.02 ** np.arange(21))
CANADA = {"EQUATIONS": "canada"}


def stocks(day, trees=TREES, **changes):
    return run("stocks", **cruise(trees, **{"MEASURED": day, **changes}))["OUTPUT"]


def inputs(*inventories, **changes):
    return {"INVENTORIES": list(inventories), "START_DATE": START, **changes}


def table(date, live, stratum="a", **columns):
    rows = {"stratum": stratum, "acres": 100, "live": np.atleast_1d(live), "live_ci90_pct": 5}
    return pd.DataFrame({**rows, "date": date, "oldest_plot_date": date, **columns})


@pytest.mark.parametrize(
    ("first", "later", "part"),
    [
        ({}, {"EQUATIONS": "nsvb"}, "equations: nsvb, against jenkins"),
        ({"MIN_DBH": 5}, {}, "minimum DBH: 2.54 cm, against 12.70 cm"),
        (CANADA, CANADA | {"COMPONENTS": "wood,bark"}, "tree components"),
        ({}, {"STRUCTURAL_LOSS": "cull"}, "rules for dead trees"),
    ],
)
@pytest.mark.parametrize("suffix", ["csv", "gpkg"])
def test_another_basis_is_refused_through_files(tmp_path, first, later, part, suffix):
    paths = [tmp_path / f"{name}.{suffix}" for name in ("first", "later")]
    stocks(START, SNAG, OUTPUT=paths[0], **first)
    stocks(END, SNAG, OUTPUT=paths[1], **later)
    assert part in refused("monitoring", **inputs(*paths))


def test_the_basis_reaches_the_ledger_through_a_model():
    first = stocks(START)
    model = baseline(first.live[0] * (1 - 0.01 * np.arange(21)), stratum="s")
    imported = run("modelimport", MODEL_TABLE=model, MODEL_UNITS="tco2e", INVENTORY=first)["OUTPUT"]
    alike = run("monitoring", **inputs(first, stocks(END)))["OUTPUT"]
    assert "could not be checked" not in notes(run("acrcredits", **ledger(imported, alike)))
    assert "could not be checked" in notes(run("acrcredits", **ledger(model, alike)), "warning")
    other = run("monitoring", **inputs(*(stocks(day, MIN_DBH=5) for day in (START, END))))["OUTPUT"]
    assert "minimum DBH" in refused("acrcredits", **ledger(imported, other))
    pasted = pd.concat([first, stocks(END, EQUATIONS="nsvb")])
    assert "biomass equations" in refused("acrcredits", **ledger(imported, pasted))


def test_what_only_one_cruise_recorded_is_warned_of_with_its_size():
    def warnings(first, later, **settings):
        both = stocks(START, first, **settings), stocks(END, later, **settings)
        return notes(run("monitoring", **inputs(*both)), "warning")

    # One tree on one of two tenth-acre plots stands for 500 in the hundred acres.
    rot = 0.2 * red_maple_kg(14)[0] * 500 * CO2E_PER_KG
    assert f"about {rot:,.0f} tCO2e that counts as growth" in warnings(
        TREES | {"cull": [0, 0, 20]}, TREES
    )
    sapling = sum(red_maple_kg(4)) * 500 * CO2E_PER_KG
    assert f"about {sapling:,.0f} tCO2e" in warnings(TREES, TREES | {"dbh": [4, 12, 14]})
    bare = TREES | {"height": None}
    gain = stocks(END, **CANADA).live_above[0] - stocks(END, bare, **CANADA).live_above[0]
    assert f"about {abs(gain):,.0f} tCO2e" in warnings(bare, TREES, **CANADA)
    assert warnings(TREES, TREES) == warnings(bare, TREES) == ""


def test_dead_wood_that_the_start_lacks_is_left_out_everywhere():
    later = table(END, 1000, standing_dead=70, lying_dead=30, dead_ci90_pct=20)
    result = run("monitoring", **inputs(table(START, 1000, dead=50, dead_ci90_pct=20), later))
    assert list(result["OUTPUT"].dead) == [50, 70] and "lying dead" in notes(result, "warning")
    stocks_by_hand = monitored([2100, 2100], dead=[0, 400], dead_ci90_pct=30)
    decaying = FALLING.assign(dead=300 - 10 * np.arange(21))
    assert run("acrcredits", **ledger(decaying, stocks_by_hand))["ERR_TOTAL"] == approx(50)


@pytest.mark.parametrize("given_to_stocks", [True, False])
@pytest.mark.parametrize(
    ("days", "felled_on", "change"),
    [
        (["2024-06-01", "2024-06-01"], "2024-10-01", -400),
        (["2024-06-01", "2024-11-01"], "2024-10-01", -200),
        (["2024-11-01", "2024-11-01"], "2024-10-01", 0),
        (["2025-03-01", "2025-03-01"], "2025-02-01", 400),
    ],
)
def test_a_harvest_comes_off_once_whichever_step_is_told(days, felled_on, change, given_to_stocks):
    harvests = pd.DataFrame({"date": [felled_on], "hwp": 60, "removed": 400})
    plots = pd.DataFrame({"plot": ["a", "b"], "date": days})
    later = stocks(END, PLOTS=plots, DATE=END, HARVESTS=harvests if given_to_stocks else None)
    first = stocks(START)
    result = run("monitoring", **inputs(first, later, HARVESTS=harvests))
    assert list(result["OUTPUT"].live) == approx([first.live[0], first.live[0] + change])


def test_a_harvest_among_the_plots_of_a_table_with_no_basis_is_warned_of():
    harvests = pd.DataFrame({"date": ["2024-10-01"], "hwp": 60, "removed": 400})
    for oldest, is_among in (("2024-06-01", True), ("2024-11-01", False)):
        later = table(END, 1000, oldest_plot_date=oldest)
        result = run("monitoring", **inputs(table(START, 1000), later, HARVESTS=harvests))
        assert ("taken to have lost" in notes(result, "warning")) == is_among


def test_a_harvest_smaller_than_its_own_logs_is_refused():
    harvests = pd.DataFrame({"date": ["2020-05-01"], "hwp": 60, "removed": 0})
    settings = inputs(table(START, 1000), PERIOD_ENDS=END, GROWTH=GROWTH, HARVESTS=harvests)
    assert "less than their logs" in refused("monitoring", **settings)


def test_both_scenarios_start_from_the_first_cruise_as_on_the_start_date():
    settings = inputs(table("2017-12-31", 2100), table(END, 2500))
    assert "Give GROWTH" in notes(run("monitoring", **settings), "warning")
    moved = run("monitoring", **settings, GROWTH=GROWTH)["OUTPUT"]
    assert moved.live[0] == approx(2100 * 1.02**2)
    period = run("acrcredits", **ledger(FALLING, moved))["OUTPUT"].iloc[0]
    assert period.delta_project == approx(2500 - 2100 * 1.02**2)
    assert period.delta_baseline == approx(-250 * 1.02**2)


def test_the_reserves_baseline_starts_there_too():
    first = table("2017-12-31", 1000)
    cleared = run(
        "conversionbaseline", INVENTORY=first, CONVERSION="mining", DELIVERED_PCT=50, STORED_PCT=40
    )
    moved = run("monitoring", **inputs(first, PERIOD_ENDS="2020-12-31", GROWTH=GROWTH))["OUTPUT"]
    (year,) = run("caryears", BASELINE=cleared["OUTPUT"], MONITORING=moved)["OUTPUT"].itertuples()
    start = 1000 * 1.02**2
    assert (year.actual, year.baseline) == approx((start * 1.02, start * 0.91))
    assert year.hwp_baseline == approx(start * 0.09 * 0.5 * 0.4)


def test_strata_merge_and_split_again_under_their_first_names():
    first = table(START, [600, 300, 100], ["oak, dry", "pine", "fir"])
    merged = table(
        "2022-12-31",
        [990, 100],
        ["oak, dry", "fir"],
        acres=[200, 100],
        parent=["oak, dry, pine", ""],
    )
    split = table(END, [500, 580, 120], ["n", "s", "fir"], parent=["oak, dry", "oak, dry", ""])
    live = run("monitoring", **inputs(first, merged, split))["OUTPUT"].live
    assert list(live) == approx([600, 300, 100, 660, 330, 100, 720, 360, 120])
    assert "separated by commas" in refused("monitoring", **inputs(first, merged.assign(parent="")))


def test_reconciliation_and_its_warnings():
    harvests = pd.DataFrame({"date": [END], "hwp": 10, "removed": 100})

    def result(found):
        inventories = table(START, 10_000), table(END, found)
        return run("monitoring", **inputs(*inventories, GROWTH=GROWTH, HARVESTS=harvests))

    growth = 10_000 * (1.02**5 - 1)
    ordinary = result(11_000)
    assert list(ordinary["RECONCILIATION"].iloc[0, 3:]) == approx(
        [10_000, growth, 100, 1100 - growth, 11_000, 0]
    )
    assert "expected" not in notes(ordinary)
    assert "not recorded, or a model" in notes(result(9000), "warning")
    assert "more than a forest" in notes(result(20_000), "warning")
    assert "more than a forest" in notes(
        run("acrcredits", **ledger(FALLING, monitored([2100, 4200])))
    )


@pytest.mark.parametrize(("stratum", "change"), [("s", -400), ("new", 0)])
def test_a_harvest_in_a_split_stratum_goes_by_its_own_plots(stratum, change):
    strata = pd.DataFrame({"stratum": ["s", "new"], "acres": 50, "parent": "s"})
    plots = pd.DataFrame(
        {
            "plot": list("abcd"),
            "stratum": ["s", "s", "new", "new"],
            "date": ["2024-06-01"] * 2 + [END] * 2,
        }
    )
    later = stocks(
        END, {"plot": list("abcd"), "species": "ACRU", "dbh": 12}, STRATA=strata, PLOTS=plots
    )
    harvests = pd.DataFrame({"date": ["2024-10-01"], "stratum": stratum, "hwp": 60, "removed": 400})
    result = run("monitoring", **inputs(stocks(START), later, HARVESTS=harvests))
    assert result["OUTPUT"].live[1] == approx(later.live.sum() + change)


def test_a_harvest_in_a_merged_stratum_goes_by_what_stood():
    first = table(START, [500, 400], ["a", "b"])
    merged = table("2022-12-31", 450, "ab", acres=200, parent="a, b")
    harvests = pd.DataFrame(
        {
            "date": ["2021-01-05", "2023-05-01"],
            "stratum": ["a", "ab"],
            "hwp": 1,
            "removed": [450, 180],
        }
    )
    flat = baseline([1.0] * 21)
    result = run(
        "monitoring", **inputs(first, merged, PERIOD_ENDS=END, GROWTH=flat, HARVESTS=harvests)
    )
    assert list(result["OUTPUT"].live[2:]) == approx([30, 240])


def test_a_planned_cut_with_no_wood_products_is_no_growth_rate():
    planned = GROWTH.assign(live=GROWTH.live - 400 * (GROWTH.year > 2))
    assert "cuts nothing" in refused(
        "monitoring", **inputs(table(START, 1000), PERIOD_ENDS=END, GROWTH=planned)
    )


def test_a_renewal_from_new_strata_and_a_new_pool():
    first = table(START, 2100, dead=50, dead_ci90_pct=5)
    parts = {"acres": 50, "parent": "a", "standing_dead": 25, "lying_dead": 40, "dead_ci90_pct": 5}
    later = [
        table(day, live, ["a1", "a2"], **parts)
        for day, live in (("2039-12-31", [1000, 2000]), ("2040-12-31", [1030, 2060]))
    ]
    model = pd.concat(
        baseline(start - 10 * np.arange(21), stratum=name, lying_dead=40, standing_dead=25)
        for name, start in (("a1", 1000), ("a2", 2000))
    )
    renewed = run(
        "modelimport",
        MODEL_TABLE=model,
        MODEL_UNITS="tco2e",
        INVENTORY=later[0],
        CREDITING_PERIOD=2,
    )["OUTPUT"]
    stocks_by_date = run("monitoring", **inputs(first, *later))["OUTPUT"]
    settings = ledger(
        FALLING.assign(stratum="a", dead=50), stocks_by_date, REVISED_BASELINES=[renewed]
    )
    assert run("acrcredits", **settings)["OUTPUT"].gross[1] == approx(90 + 20)
