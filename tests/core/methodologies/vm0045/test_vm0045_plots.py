import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from pytest import approx
from shapely.geometry import LineString
from support import boxes, layer, notes, raster, red_maple_kg, refused, run
from vm0045_support import TCO2E_PER_KG, project


def left_after(result, rule):
    return result["FUNNEL"].set_index("rule").remaining.filter(like=rule).iloc[0]


def test_rhode_island_funnel(shared):
    result = run("fiadonors", FIA=shared / "data/fia/ri-nsvb-2025")
    assert left_after(result, "more than one condition") == 52
    assert len(result["OUTPUT"].query("ownership == 'private' and forest_type_group == 500")) == 20


def test_stocks_follow_fias_own_under_its_equations(shared):
    folder = shared / "data/fia/ri-nsvb-2025"
    visits = run("fiadonors", FIA=folder, EQUATIONS="nsvb", START_DATE="2018-01-01")[
        "VISITS"
    ].set_index("plt_cn")
    trees = pd.read_csv(
        folder / "RI_TREE.csv.gz",
        usecols=["PLT_CN", "STATUSCD", "DRYBIO_AG", "TPA_UNADJ"],
        dtype={"PLT_CN": str},
    )
    pounds = (trees.DRYBIO_AG * trees.TPA_UNADJ * (trees.STATUSCD == 1)).groupby(trees.PLT_CN).sum()
    np.testing.assert_allclose(
        visits.lag,
        pounds.reindex(visits.index, fill_value=0) * 0.45359237 * TCO2E_PER_KG,
        rtol=0.005,
    )
    assert (
        visits.year.max() > 2018
        and visits.hwp.sum() > 0
        and not visits.hwp[~visits.harvested].any()
    )


def test_loblolly_pool_with_plots_held_out(shared):
    folder = shared / "data/fia/se-232j-2025"
    donors = run("fiadonors", FIA=folder, START_DATE="2025-12-31")
    everything = pd.read_csv(folder / "SE_COND.csv.gz").query("OWNGRPCD == 40")
    assert left_after(donors, "more than one condition") >= len(everything) == 242
    pool = donors["OUTPUT"].query("ownership == 'private'")
    result = run("matchbaselines", UNITS_LAYER=pool[::6], DONORS=pool.drop(pool.index[::6]))
    assert set(result["POOLS"].level) == {"section"} and result["OUTPUT"].unit_id.nunique() == len(
        pool[::6]
    )


@pytest.fixture
def fia(tmp_path):
    """Plot 1 is cut, plot 2 burns and is then cleared, and plot 3 is not reached in 2023."""
    cn = [11, 12, 13, 21, 22, 23, 31, 32, 33]
    tables = {
        "PLOT": pd.DataFrame(
            {
                "CN": cn,
                "PREV_PLT_CN": [c - 1 if c % 10 > 1 else "" for c in cn],
                "PLOT": np.repeat([1, 2, 3], 3),
                "MEASYEAR": [2013, 2018, 2023] * 3,
                "KINDCD": [1, 2, 2] * 3,
                "LAT": np.repeat([45.0, 45.1, 45.2], 3),
            }
        ).assign(STATECD=50, COUNTYCD=1, RDDISTCD=3, LON=-72.0, ECOSUBCD=" M211Ca"),
        "COND": pd.DataFrame(
            {
                "PLT_CN": cn,
                "COND_STATUS_CD": [1, 1, 1, 1, 1, 2, 1, 1, 5],
                "DSTRBCD1": [0, 0, 0, 0, 31, 0, 0, 0, 0],
            }
        ).assign(
            CONDPROP_UNADJ=1, OWNGRPCD=40, FORTYPCD=801, STDORGCD=0, STDAGE=60, SITECLCD=5, SLOPE=3
        ),
        "TREE": pd.DataFrame(
            [
                (11, 1, 1, 12),
                (11, 2, 1, 8),
                (12, 1, 3, None),
                (12, 2, 1, 8),
                (12, 3, 1, 2),
                (13, 2, 1, 9),
                (21, 1, 1, 10),
                (31, 1, 1, 9),
                (32, 1, 1, 10),
            ],
            columns=["PLT_CN", "TREE", "STATUSCD", "DIA"],
        ).assign(SUBP=1, SPCD=316, TPA_UNADJ=6, TREECLCD=2),
    }
    for name, table in tables.items():
        table.to_csv(tmp_path / f"VT_{name}.csv", index=False)
    return tmp_path


def test_donors_by_hand(fia):
    result = run(
        "fiadonors",
        FIA=fia,
        START_DATE="2020-01-01",
        ALTERS_FIRE=True,
        OTHER_PROJECTS=boxes((-10, 22_000, 10, 22_400), start_year=[2022]),
    )
    donor, visits = result["OUTPUT"].iloc[0], result["VISITS"].set_index("plt_cn")
    per_tree = 2.47 * (0.00015 + 0.00218 * 0.49) * 6
    assert [donor.rd_regen, donor.rd_commercial, donor.qmd] == approx(
        [per_tree * 0.2**1.6, per_tree * 0.8**1.6, 8]
    )
    assert list(result["OUTPUT"].plot_id) == ["50_1_1", "50_1_2"] and list(visits.index) == [
        "11",
        "12",
        "13",
        "21",
        "22",
        "31",
        "32",
    ]
    above, roots = red_maple_kg(12)
    bole = above * np.exp(-0.3065 - 5.4240 / 30.48)  # Jenkins's stem wood ratio for hardwoods.
    assert visits.hwp["12"] == approx(6 * bole * TCO2E_PER_KG * 0.437)
    assert visits.removed["12"] == approx(6 * (above + roots - sum(red_maple_kg(2))) * TCO2E_PER_KG)
    assert visits.emissions["22"] == approx(
        6 * red_maple_kg(10)[0] / 1000 * 0.45 * (25 * 4.7 + 298 * 0.26) / 1000
    )
    assert [visits.dropped_from["22"], visits.dropped_from["32"]] == [
        2023,
        2022,
    ] and "2019" in notes(result, "stand-in")
    assert "ii: measured too long ago: 0 left" in refused(
        "fiadonors", FIA=fia, START_DATE="2031-01-01", METHODOLOGY="vm0045-1.1"
    )


def test_missing_tables_and_columns_are_named(fia):
    pd.read_csv(fia / "VT_TREE.csv").drop(columns="DIA").to_csv(fia / "VT_TREE.csv")
    assert "TREE table has no column DIA" in refused("fiadonors", FIA=fia, START_DATE="2020-01-01")
    (fia / "VT_COND.csv").unlink()
    assert "no COND table" in refused("fiadonors", FIA=fia)


def test_units_by_hand(tmp_path):
    dem = raster(tmp_path / "dem.tif", np.tile(np.arange(30.0), (12, 1)))  # Rises 1 m in 10.
    roads = layer([LineString([(15, 0), (15, 99)])])
    treatments = pd.DataFrame(
        {
            "plot": ["a"],
            "year": [2021],
            "synthetic_t": [0.2],
            "synthetic_n_pct": [46],
            "organic_t": [1],
            "organic_n_pct": [2],
        }
    )
    plots = project()["PLOTS"].drop(columns="road_class")
    result = run(
        "unitcovariates", **project(PLOTS=plots, DEM=dem, ROADS=roads, TREATMENTS=treatments)
    )
    units, visits = result["OUTPUT"], result["VISITS"]
    assert (
        list(units.stand_age) == [55, 55]
        and list(units.road_class) == [1, 3]
        and list(units.forest_type_group) == [800, 800]
    )
    assert [*units.slope, *units.elevation, units.qmd[0]] == approx(
        [10, 30, 4 / 0.3048, 14 / 0.3048, 10.1], rel=1e-4
    )
    nitrous = 0.112 * 0.01 + (0.092 * 0.1 + 0.02 * 0.3) * 0.01 + 0.112 * 0.3 * 0.0075
    assert list(visits.emissions) == approx([0, nitrous * 44 / 28 * 298, 0, 0])
    assert (
        visits.removed[1] == approx(10 * sum(red_maple_kg(12)) * TCO2E_PER_KG) and visits.hwp[1] > 0
    )
    assert not run("unitcovariates", **project(DEM=dem, REDUCED_IMPACT_LOGGING=True))[
        "VISITS"
    ].hwp.any()
    assert "units a have no slope" in refused("unitcovariates", **project())


def test_stands_average_their_plots(tmp_path):
    dem = raster(tmp_path / "dem.tif", np.tile(np.arange(30.0), (12, 1)))
    plots = project()["PLOTS"].drop(columns="slope")
    result = run(
        "unitcovariates",
        **project(
            PLOTS=plots, DEM=dem, STANDS=boxes((20, 20, 200, 100), stand=["s"], stand_age=[80])
        ),
    )
    unit = result["OUTPUT"].iloc[0]
    assert [unit.site_class, unit.stand_age, unit.slope] == approx([4.5, 80, 10], rel=1e-3) and len(
        result["VISITS"]
    ) == 2


def test_site_class_from_the_real_survey(shared):
    folder = shared / "data/ssurgo/AR017"
    soils = gpd.read_file(next(folder.glob("spatial/soilmu_a_*.shp")))
    places = soils[soils.is_valid].drop_duplicates("MUKEY").representative_point()[:12]
    plots = gpd.GeoDataFrame({"plot": range(12)}, geometry=list(places), crs=soils.crs).assign(
        stand_age=40, slope=1, road_class=2
    )
    trees = pd.DataFrame(
        [
            (p, 2020, s, d)
            for p in range(12)
            for s, d in (("sweetgum", 20), ("eastern cottonwood", 6))
        ],
        columns=["plot", "year", "species", "dbh"],
    )
    classes = run("unitcovariates", **project(PLOTS=plots, TREES=trees, STATE="AR", SSURGO=folder))[
        "OUTPUT"
    ].site_class
    rated = pd.read_csv(folder / "tabular/cfprod.txt", sep="|", header=None)
    growth = rated[8][rated[0].isin(["LIST2", "PODE3"])].dropna()
    assert (
        set(classes)
        <= {7 - sum(g >= limit for limit in (20, 50, 85, 120, 165, 225)) for g in growth}
        and classes.nunique() > 1
    )
