import sqlite3
from contextlib import closing

import pandas as pd
import pytest
from pytest import approx
from support import notes, refused, run

# A cubic foot of Douglas-fir, whose green specific gravity is 0.45.
TCO2E_FT3 = 0.45 * 62.43 * 0.5 / 2204.6 * 3.664


def ticket(quantity=1000, unit="cubic feet", **columns):
    return pd.DataFrame(
        {"species": ["PSME"], "quantity": quantity, "unit": unit, "log": "sawlog", **columns}
    )


def products(table, **settings):
    return run("woodproducts", **{"INPUT": table, "MILL_EFFICIENCY_PCT": 60, **settings})[
        "OUTPUT"
    ].iloc[0]


@pytest.mark.parametrize(
    ("unit", "cubic_feet"),
    [
        ("Bone Dry Tons", 71.3),
        ("Bone Dry Units", 82.5),
        ("Cords", 75),
        ("Cubic Feet", 1),
        ("Cubic Meters", 35.3),
        ("Cunits-Chips (CCF)", 100),
        ("Cunits-Roundwood", 100),
        ("Cunits-Whole tree chip", 126),
        ("Green tons", 31.5),
        ("MBF-Doyle", 222),
        ('MBF-International 1/4"', 146),
        ('MBF-Scribner ("C" or "Small")', 165),
        ('MBF-Scribner ("Large" or "Long")', 145),
        ("MCF-Thousand Cubic Feet", 1000),
        ("Oven Dried Tons", 75.8),
    ],
)
def test_every_unit_of_table_6(unit, cubic_feet):
    row = products(ticket(10, unit))
    assert (row.harvest, row.hwp) == approx(
        (10 * cubic_feet * TCO2E_FT3, 10 * cubic_feet * TCO2E_FT3 * 0.6 * 0.521)
    )


def test_green_weights():
    load = ticket(20_000, "green-kg", moisture_pct=50)
    assert products(load, MOISTURE_BASIS="green").harvest == approx(10 * 0.5 * 3.664)
    assert products(load, MOISTURE_BASIS="dry", BARK_PCT=10).harvest == approx(12 * 0.5 * 3.664)
    assert "MOISTURE_BASIS" in refused("woodproducts", INPUT=load, MILL_EFFICIENCY_PCT=60)
    assert "needs its moisture content" in refused(
        "woodproducts", INPUT=ticket(9, "green-lb"), MILL_EFFICIENCY_PCT=60
    )


def test_reference_file_is_weighted_over_supersections():
    reference = pd.DataFrame(
        {
            "supersection": ["Coast", "Hills", "Far"],
            "softwood_lumber": [100, 20, 0],
            "paper": [0, 80, 100],
        }
    )
    areas = pd.DataFrame({"region": ["Coast", "Hills", "Coast"], "acres": [200, 100, 100]})
    row = products(ticket(), PRODUCT_SHARES=reference, SUPERSECTIONS=areas)
    assert row.hwp / row.wood_products == approx(0.8 * 0.639 + 0.2 * 0.151)
    assert "several supersections" in refused(
        "woodproducts", INPUT=ticket(), MILL_EFFICIENCY_PCT=60, PRODUCT_SHARES=reference
    )
    assert "do not add up" in refused(
        "woodproducts",
        INPUT=ticket(),
        MILL_EFFICIENCY_PCT=60,
        PRODUCT_SHARES=reference.assign(paper=5),
        SUPERSECTIONS=areas,
    )


def test_mill_efficiency_by_region_and_log_class(shared):
    smith = pd.read_csv(
        shared / "coefficients/wood-products/mill_efficiency_from_smith2006.csv"
    ).query("region == 'PWW' and wood == 'SW'")
    for log, expected in zip(smith.log, smith.one_minus_fuel_share):
        row = products(ticket(log=log), MILL_EFFICIENCY_PCT=None, MILL_REGION="WA-west")
        assert row.wood_products / row.harvest == approx(expected)


def test_canadian_defaults():
    settings = {"METHODOLOGY": "acr-canada-1.0", "MILL_EFFICIENCY_PCT": None}
    row = products(ticket(), **settings)
    assert row.hwp / row.harvest == approx(0.75 * (0.566 * 0.639 + 0.166 * 0.554 + 0.261 * 0.151))
    row = products(ticket(), **settings, DEFAULT_SHARES="bc-coast")
    assert row.hwp / row.harvest == approx(
        0.75 * (0.391 * 0.639 + 0.004 * 0.554 + 0.041 * 0.645 + 0.038 * 0.696 + 0.183 * 0.151)
    )


def test_vm0045_equation_9():
    logs = pd.DataFrame(
        {
            "species": ["PIST", "PIST", "ACRU", "striped maple"],
            "dbh_in": [9, 8.9, 11, 12],
            "quantity": 1000,
            "specific_gravity": 0.5,
        }
    )
    result = run("woodproducts", INPUT=logs, UNIT="ft3", METHODOLOGY="vm0045-1.2", MILL_REGION="VT")
    assert result["HWP_TCO2E"] == approx(
        1000 * 0.5 * 62.43 * 0.5 / 2204.6 * 44 / 12 * (0.402 + 0.136 + 0.437)
    )


def test_tickets_feed_monitoring():
    tickets = pd.concat(
        [
            ticket(date=date, stratum="a", removed=9)
            for date in ("2021-03-01", "2021-03-01", "2022-01-09")
        ]
    )
    harvests = run("woodproducts", INPUT=tickets, MILL_EFFICIENCY_PCT=60)["OUTPUT"]
    stocks = [
        pd.DataFrame({"stratum": ["a"], "live": 900, "live_ci90_pct": 5, "date": date})
        for date in ("2020-01-01", "2021-12-31")
    ]
    table = run("monitoring", INVENTORIES=stocks, START_DATE="2020-01-01", HARVESTS=harvests)[
        "OUTPUT"
    ]
    assert (table.hwp[1], table.hwp_measured[1]) == (approx(2000 * TCO2E_FT3 * 0.6 * 0.521), "yes")


def test_cut_list_agrees_with_fvss_own_carbon(shared):
    path = shared / "data/fvs/inland-empire/FVSOut.db"
    result = run("woodproducts", CUT_LIST=path, ALTERNATIVE="CCUT", MILL_REGION="ID")
    with closing(sqlite3.connect(f"file:{path}?immutable=1", uri=True)) as database:
        ((tons,),) = database.execute(
            "SELECT SUM(SamplingWt * Merch_Carbon_Removed) FROM FVS_Hrv_Carbon JOIN FVS_Cases "
            "USING (CaseID) WHERE MgmtID = 'CCUT' AND Year = 2114"
        )
    # FVS has wood densities of its own.
    assert result["OUTPUT"].harvest.sum() == approx(tons * 0.90718 * 3.664, rel=0.03)
    imported = run(
        "modelimport",
        MODEL=path,
        MODEL_UNITS="tons-c-per-acre",
        ALTERNATIVE="CCUT",
        MILL_REGION="ID",
    )
    assert "by FVS's cut list" in notes(imported)
    assert imported["OUTPUT"].hwp.sum() == approx(result["HWP_TCO2E"], rel=0.03)
