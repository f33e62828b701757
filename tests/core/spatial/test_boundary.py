import math

import geopandas as gpd
import numpy as np
import pytest
from pyproj import Geod
from pytest import approx
from scipy.ndimage import label
from shapely.geometry import LineString, Point, Polygon, box
from shapely.ops import unary_union
from support import (
    ACRE,
    EQUAL_AREA,
    boxes,
    exploded,
    layer,
    notes,
    random_polygons,
    raster,
    refused,
    run,
    square_metres,
)

PARCEL = boxes((0, 0, 1000, 1000), owner=["Mill Co"])


def ground_acres(frame):
    geod = Geod(ellps="WGS84")
    parts = exploded(frame.to_crs("EPSG:4326")).geometry
    rings = [
        (sign, ring)
        for part in parts
        for sign, rings in ((1, [part.exterior]), (-1, part.interiors))
        for ring in rings
    ]
    return sum(sign * abs(geod.polygon_area_perimeter(*ring.xy)[0]) for sign, ring in rings) / ACRE


@pytest.mark.parametrize("crs", [None, "EPSG:4326", "EPSG:3857", "EPSG:2249"])
def test_harvard_is_910_acres_in_any_crs(shared, crs):
    harvard = gpd.read_file(shared / "data/terrain/harvard/harv_boundary.shp")
    result = run("boundary", INPUT=harvard.to_crs(crs) if crs else harvard)
    assert round(result["ACRES"]) == 910
    assert result["ACRES"] == approx(ground_acres(harvard), rel=1e-6)
    assert result["OUTPUT"].acres_input[0] > 2000  # Its own field is wrong, and is kept apart.


def test_real_parcels_with_z_and_an_invalid_polygon(shared):
    result = run("boundary", INPUT=shared / "data/parcels/parcel_boundaries.shp")
    assert "repaired the invalid geometry of feature 32" in notes(result, "warning")
    assert result["OUTPUT"].area_id.is_unique and result["OUTPUT"].is_valid.all()
    assert result["ACRES"] == approx(ground_acres(result["OUTPUT"]), rel=1e-6)


def test_exclusions_in_other_crss_by_distance_and_width():
    streams = layer(
        [LineString([(-50, 500), (1050, 500)]), LineString([(-50, 800), (1050, 800)])],
        width=[20, None],
    )
    mixed = layer([Point(500, 200), box(0, 0, 100, 100)])
    settings = {
        "EXCLUDE": [streams.to_crs("EPSG:4326"), mixed.to_crs("EPSG:3857")],
        "EXCLUDE_DISTANCE": 5,
        "WIDTH_FIELD": "width",
    }
    result = run("boundary", INPUT=PARCEL.to_crs("EPSG:26918"), **settings)
    assert list(result["STATEMENT"].acres * ACRE) == approx(
        [1e6, 50_000, 10_000 + 25 * math.pi, 0, 940_000 - 25 * math.pi], rel=1e-5
    )
    assert list(result["OUTPUT"].owner) == ["Mill Co"] * 3 and result["OUTPUT"].crs == "EPSG:26918"


def test_distances_are_true_across_a_continent():
    centres = gpd.GeoSeries([Point(-122, 47), Point(-70, 45)], crs="EPSG:4326")
    parcels = layer([point.buffer(0.02) for point in centres], crs="EPSG:4326")
    result = run(
        "boundary", INPUT=parcels, EXCLUDE=[layer(centres, crs="EPSG:4326")], EXCLUDE_DISTANCE=500
    )
    for centre, hole in zip(centres, exploded(result["EXCLUDED"]).geometry):
        x, y = np.array(hole.exterior.xy)
        assert Geod(ellps="WGS84").inv(x, y, x * 0 + centre.x, y * 0 + centre.y)[2] == approx(
            500, rel=3e-4
        )


def test_small_patches_go_unless_they_join_a_larger():
    parcels = boxes(
        (0, 0, 100, 100),
        (100, 0, 110, 50),
        (110, 50, 150, 90),
        (300, 0, 350, 50),
        (350, 0, 400, 50),
        (600, 0, 650, 50),
    )
    result = run("boundary", INPUT=parcels)
    assert list(result["OUTPUT"].parcel) == [1, 2, 4, 5]  # The third meets the second at a corner.
    assert list(result["EXCLUDED"].parcel) == [3, 6]


def test_overlaps_are_reported_and_counted_once():
    others = boxes((0, 90, 10, 200), name=["ACR 1"])
    result = run(
        "boundary", INPUT=boxes((0, 0, 100, 100), (80, 0, 200, 100)), OTHER_PROJECTS=others
    )
    assert (result["GROSS_ACRES"] * ACRE, result["ACRES"] * ACRE) == approx((22_000, 20_000))
    assert square_metres(result["OVERLAPS"], "other") == {"1": 2000, "ACR 1": 100}


def test_rasters_and_their_gaps(tmp_path):
    cover = raster(tmp_path / "cover.tif", [[41, 42], [82, 0]], cell=500, nodata=0)
    canopy = raster(tmp_path / "canopy.tif", [[10, 9.9], [5, 80]], cell=500)
    inputs = {"INPUT": PARCEL, "LAND_COVER": cover, "CANOPY_COVER": canopy}
    assert "cover.tif: it covers only part of the area: 61.78 acres (25.0%)" in refused(
        "boundary", **inputs
    )
    result = run("boundary", **inputs, ALLOW_GAPS=True, FOREST_CLASSES="0,41,42")
    assert result["ACRES"] * ACRE == approx(250_000)
    assert [reason.split()[0] for reason in result["EXCLUDED"].reason] == ["not", "no", "under"]


def test_refusals(tmp_path):
    far = raster(tmp_path / "far.tif", [[41]], corner=(9e4, 9e4))
    assert "far.tif: it does not overlap INPUT" in refused("boundary", INPUT=PARCEL, LAND_COVER=far)
    small = raster(tmp_path / "small.tif", [[41]], cell=900)
    assert "covers only part" in refused("boundary", INPUT=PARCEL, LAND_COVER=small)
    assert "no coordinate reference" in refused(
        "boundary", INPUT=PARCEL, LAND_COVER=raster(tmp_path / "bare.tif", [[41]], crs=None)
    )
    assert "no land is left" in refused(
        "boundary", INPUT=PARCEL, EXCLUDE=[boxes((-9, -9, 2000, 2000))]
    )
    assert "no distance is given" in refused(
        "boundary", INPUT=PARCEL, EXCLUDE=[layer([Point(5, 5)])]
    )
    assert "not a polygon" in refused("boundary", INPUT=layer([Point(5, 5)]))
    assert "takes nothing out" in notes(
        run("boundary", INPUT=PARCEL, EXCLUDE=[boxes((9e4, 0, 1e5, 9))]), "warning"
    )


@pytest.mark.parametrize("seed", range(6))
def test_area_is_conserved(seed, tmp_path):
    random = np.random.default_rng(seed)
    parcels, cutters = random_polygons(random, 8), random_polygons(random, 4, radius=90)
    cover = raster(
        tmp_path / "cover.tif",
        random.choice([41, 41, 41, 82], (30, 30)),
        cell=37,
        corner=(-40, 1050),
    )
    result = run(
        "boundary",
        INPUT=layer(parcels).to_crs("EPSG:4326"),
        EXCLUDE=[layer(cutters)],
        LAND_COVER=cover,
    )
    acres = result["STATEMENT"].groupby("kind").acres.sum()
    assert acres["gross"] - acres["exclusion"] == approx(acres["net"], rel=1e-7)
    assert (acres["gross"] * ACRE, acres["exclusion"]) == approx(
        (sum(p.area for p in parcels), result["EXCLUDED"].acres.sum()), rel=1e-5
    )
    left = unary_union(list(result["OUTPUT"].to_crs(EQUAL_AREA).buffer(0)))
    assert (
        left.area == approx(acres["net"] * ACRE, rel=1e-5)
        and left.intersection(unary_union(cutters)).area < 1
    )


@pytest.mark.parametrize("seed", range(8))
def test_overlaps_and_patches_of_squares_agree_with_counting_cells(seed):
    random = np.random.default_rng(seed)
    # A 30 m cell is 0.22 acres, so a patch of 1 acre takes five cells that share sides.
    taken = random.random((12, 12)) < 0.5
    cells = [(30 * x, 30 * y, 30 * x + 30, 30 * y + 30) for x, y in np.argwhere(taken)]
    # Strips of five cells, each large enough alone, laid over and beside the squares.
    for x, y in random.integers(0, 7, (3, 2)):
        cells.insert(0, (30 * x, 30 * y, 30 * x + 150, 30 * y + 30))
        taken[x : x + 5, y] = True
    sizes = np.bincount(label(taken)[0].ravel())[1:]
    result = run("boundary", INPUT=boxes(*cells))
    assert result["ACRES"] == approx(sizes[sizes >= 5].sum() * 900 / 4046.8564224, rel=2e-3)


@pytest.mark.parametrize(
    ("sound", "spoilt"), [("Transverse_Mercator", "Own_Mercator"), ("6378137", "9378137")]
)
def test_a_crs_that_proj_cannot_use_is_refused(tmp_path, sound, spoilt):
    boxes((0, 0, 100, 100)).to_crs(32618).to_file(tmp_path / "land.shp")
    text = (tmp_path / "land.prj").read_text()
    (tmp_path / "land.prj").write_text(text.replace(sound, spoilt))
    assert "cannot be placed on the earth" in refused("boundary", INPUT=tmp_path / "land.shp")


@pytest.mark.filterwarnings("ignore:invalid value")
def test_a_vertex_that_is_no_number_is_refused():
    ring = [(0, 0), (100, 0), (100, 100), (50, float("nan")), (0, 100)]
    assert "its geometry is damaged" in refused("boundary", INPUT=layer([Polygon(ring)]))


def test_a_layer_whose_name_is_damaged_is_refused(tmp_path):
    path = tmp_path / "land.fgb"
    boxes((0, 0, 100, 100)).to_crs(32618).to_file(path, driver="FlatGeobuf")
    path.write_bytes(path.read_bytes().replace(b"land", b"l\xffnd"))
    assert "cannot be read" in refused("boundary", INPUT=path)
