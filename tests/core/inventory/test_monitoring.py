import numpy as np
import pandas as pd
from pytest import approx
from support import refused, run

GROWTH = pd.DataFrame(
    {"stratum": "a", "year": range(21), "live": 500.0 + 10 * np.arange(21), "hwp": 0}
)


def inventory(date, live, stratum="a", acres=10, error=8.0, **columns):
    table = {
        "stratum": stratum,
        "acres": acres,
        "live": np.atleast_1d(live),
        "live_ci90_pct": error,
    }
    return pd.DataFrame({**table, "date": date, "oldest_plot_date": date, **columns})


def inputs(*later, **changes):
    return {
        "INVENTORIES": [inventory("2020-01-01", 1000), *later],
        "START_DATE": "2020-01-01",
        **changes,
    }


def test_grows_the_latest_inventory_and_takes_off_harvests_since():
    harvests = pd.DataFrame(
        {
            "date": ["2021-05-01", "2024-02-01"],
            "hwp": [7, 3],
            "removed": [50, 20],
            "measured": ["yes", "no"],
        }
    )
    settings = {
        "PERIOD_ENDS": "2021-12-31,2022-12-31,2024-12-31",
        "GROWTH": GROWTH,
        "HARVESTS": harvests,
    }
    table = run("monitoring", **inputs(inventory("2022-12-31", 1100, error=6), **settings))[
        "OUTPUT"
    ]
    # Felled trees take their later growth with them. The harvests end days 121 and 32.
    first = 1000 * 520 / 500 - 50 * 520 / (510 + 10 * 121 / 365)
    second = 1100 * 550 / 530 - 20 * 550 / (540 + 10 * 32 / 366)
    assert list(table.live) == approx([1000, first, 1100, second])
    assert list(table.hwp) == [0, 7, 0, 3]
    assert list(table.hwp_measured[1::2]) == ["yes", "no"]
    assert list(table.live_ci90_pct) == [8, 8, 6, 6]


def test_new_strata_are_reported_under_their_parent():
    split = inventory("2023-01-01", [700, 90], ["a", "a burned"], [6, 4], parent="a")
    table = run("monitoring", **inputs(split))["OUTPUT"]
    assert (list(table.stratum), list(table.live)) == (["a", "a"], [1000, 790])


def test_refusals():
    assert "Give GROWTH" in refused("monitoring", **inputs(PERIOD_ENDS="2021-12-31"))
    assert "it cuts stratum a" in refused(
        "monitoring", **inputs(PERIOD_ENDS="2021-12-31", GROWTH=GROWTH.assign(hwp=1))
    )
    assert "change of area" in refused(
        "monitoring", **inputs(inventory("2023-01-01", 1300, acres=12))
    )
    assert "out of order" in refused(
        "monitoring", **inputs(PERIOD_ENDS="2022-01-01,2021-01-01", GROWTH=GROWTH)
    )
    cut = pd.DataFrame({"date": ["2020-01-01"], "hwp": [7]})
    assert "felled are not given" in refused(
        "monitoring", **inputs(PERIOD_ENDS="2021-12-31", GROWTH=GROWTH, HARVESTS=cut)
    )
