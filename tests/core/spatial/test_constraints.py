import numpy as np
import pytest
from pyproj import Geod
from pytest import approx
from shapely.geometry import LineString, box
from support import ACRE, boxes, layer, random_polygons, raster, refused, run, square_metres

STRATA = boxes((0, 0, 500, 1000), (500, 0, 1000, 1000), stratum=["w", "e"])


def test_each_acre_is_under_its_strictest_constraint():
    result = run(
        "constraints",
        INPUT=STRATA,
        NO_HARVEST_ZONES=[boxes((0, 0, 100, 1000))],
        LIGHT_HARVEST_ZONES=[boxes((0, 0, 200, 1000))],
        STREAMS=layer([LineString([(-99, 500), (1099, 500)])]).to_crs("EPSG:4326"),
        STREAM_DISTANCE=10,
        ROADS=layer([LineString([(0, -999), (0, 1999)])]),
        MAX_ROAD_DISTANCE=900,
    )
    expected = {
        ("e", "any"): 400 * 980,
        ("e", "none"): 500 * 20 + 100 * 980,
        ("w", "any"): 300 * 980,
        ("w", "light"): 100 * 980,
        ("w", "none"): 100 * 1000 + 400 * 20,
    }
    assert square_metres(result["OUTPUT"], ["stratum", "harvest"]) == approx(expected, rel=1e-4)


@pytest.mark.parametrize("units", ["metres", "feet"])
@pytest.mark.parametrize("in_degrees", [False, True])
def test_a_plane_has_its_true_slope(tmp_path, units, in_degrees):
    """It rises 30% to the east and 40% to the south: 50%."""
    cell, grid = (
        (0.001, {"corner": (-72.005, 45.015), "crs": "EPSG:4326"})
        if in_degrees
        else (100, {"corner": (-500, 1500)})
    )
    across, down = (
        (
            Geod(ellps="WGS84").inv(-72, 45.005, -72 + x, 45.005 + y)[2]
            for x, y in ((cell, 0), (0, cell))
        )
        if in_degrees
        else (cell, cell)
    )
    heights = 0.3 * across * np.arange(25) + 0.4 * down * np.arange(25)[:, None]
    dem = raster(tmp_path / "dem.tif", heights / (0.3048 if units == "feet" else 1), cell, **grid)
    result = run(
        "constraints",
        INPUT=STRATA,
        DEM=dem,
        DEM_UNITS=units,
        MAX_SLOPE_PCT=50.1,
        LIGHT_SLOPE_PCT=49.9,
    )
    assert (result["NO_HARVEST_ACRES"], result["LIGHT_HARVEST_ACRES"] * ACRE) == approx((0, 1e6))


def test_elevation_limit_and_gaps(tmp_path):
    dem = raster(tmp_path / "dem.tif", [[900, 1000], [-9999, 800]], cell=500)
    assert "covers only part" in refused("constraints", INPUT=STRATA, DEM=dem, MAX_ELEVATION=1000)
    table = run("constraints", INPUT=STRATA, DEM=dem, MAX_ELEVATION=1000, ALLOW_GAPS=True)["OUTPUT"]
    assert square_metres(table, "constraint") == {
        "elevation of 1000 m or more": 250_000,
        "no elevation data": 250_000,
        "unconstrained": 500_000,
    }


def test_refusals(tmp_path):
    assert "no constraint is set" in refused("constraints", INPUT=STRATA)
    assert "DEM goes with MAX_SLOPE_PCT" in refused("constraints", INPUT=STRATA, MAX_SLOPE_PCT=40)
    in_feet = raster(
        tmp_path / "dem.tif",
        np.ones((9, 9)),
        1000,
        (-2000, 6000),
        "+proj=laea +lat_0=45 +lon_0=-72 +datum=WGS84 +units=ft",
    )
    assert "Set DEM_UNITS" in refused("constraints", INPUT=STRATA, DEM=in_feet, MAX_SLOPE_PCT=40)
    assert "does not overlap" in refused(
        "constraints", INPUT=STRATA, ROADS=layer([box(9e4, 0, 1e5, 9)]), MAX_ROAD_DISTANCE=50
    )


@pytest.mark.parametrize("seed", range(4))
def test_acres_add_up_to_each_stratum(seed, tmp_path):
    random = np.random.default_rng(seed)
    zones = {
        f"{kind}_HARVEST_ZONES": [layer(random_polygons(random, 5))] for kind in ("NO", "LIGHT")
    }
    dem = raster(tmp_path / "dem.tif", random.uniform(0, 40, (30, 30)), 41, (-90, 1100))
    table = run(
        "constraints", INPUT=STRATA, DEM=dem, MAX_SLOPE_PCT=25, LIGHT_SLOPE_PCT=15, **zones
    )["OUTPUT"]
    assert square_metres(table, "stratum") == {"e": 500_000, "w": 500_000}
    assert list(table.area) == approx(list(table.acres * ACRE))


def test_rugged_zones_have_the_area_of_their_cells(tmp_path):
    """In degrees, cell edges lie nearly along the ground's axes, which is hard on geometry code."""
    heights = np.random.default_rng(1).uniform(0, 100, (60, 60))
    dem = raster(tmp_path / "dem.tif", heights, 0.0002, (-72.001, 45.011), "EPSG:4326")
    area = layer([box(-72, 45, -71.99, 45.01)], crs="EPSG:4326")
    table = run("constraints", INPUT=area, DEM=dem, MAX_ELEVATION=50)["OUTPUT"]
    assert table.share_pct[0] == approx(100 * (heights[5:55, 5:55] >= 50).mean(), abs=0.005)
