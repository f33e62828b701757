import numpy as np
import pytest
from pytest import approx
from shapely.geometry import Point
from shapely.ops import unary_union
from support import (
    ACRE,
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

from forestcarbon.core.spatial.classes import dalenius_hodges_breaks

AREA = boxes((0, 0, 500, 1000), (500, 0, 1000, 1000), kind=["oak", "pine"])


def strata(**settings):
    return square_metres(run("stratify", **{"INPUT": AREA, **settings})["OUTPUT"], "stratum")


def test_attributes_crossed_with_a_raster(tmp_path):
    heights = raster(tmp_path / "h.tif", [[20, 25], [9, 20]], cell=500)
    assert strata(FIELDS="kind", VALUE_RASTER=heights, BREAKS="20") == {
        "oak / 20 and over": 250_000,
        "oak / under 20": 250_000,
        "pine / 20 and over": 500_000,
    }


def test_stand_map_and_raster_classes(tmp_path):
    stands = boxes((-9, -9, 1009, 300), (-9, 300, 1009, 1009), age=[20, 80]).to_crs("EPSG:4326")
    assert strata(STANDS=stands, STAND_FIELDS="age") == approx(
        {"20": 300_000, "80": 700_000}, rel=1e-4
    )
    cover = raster(tmp_path / "c.tif", [[41, 41], [42, 255]], cell=500, nodata=255)
    assert "covers only part" in refused("stratify", INPUT=AREA, CLASS_RASTER=cover)
    assert sorted(strata(CLASS_RASTER=cover, ALLOW_GAPS=True)) == ["class 41", "class 42"]


def test_quantiles_count_only_the_cells_inside(tmp_path):
    values = np.tile(np.arange(40.0), (20, 1))  # Half of it lies east of the area.
    found = strata(
        VALUE_RASTER=raster(tmp_path / "v.tif", values, 50), METHOD="quantiles", CLASSES=4
    )
    assert list(found.values()) == [250_000] * 4


def test_dalenius_hodges():
    # Frequencies of 9 and 1 have roots of 3 and 1, so half of 4 is reached 2/3 into the first.
    values = np.r_[np.linspace(0, 1, 90_000), np.linspace(1, 2, 10_000)]
    assert dalenius_hodges_breaks(values, 2) == approx([2 / 3], abs=0.005)


def test_clusters_find_the_groups_that_are_there(tmp_path):
    random = np.random.default_rng(0)
    east, north = np.meshgrid(np.arange(20) >= 10, np.arange(20) < 5)
    first = raster(tmp_path / "a.tif", 100 * east + random.normal(size=east.shape), 50)
    second = raster(tmp_path / "b.tif", np.kron(north, np.ones((2, 2))) / 100, 25)
    found = strata(CLUSTER_RASTERS=[first, second], CLASSES=4)
    assert sorted(found.values()) == [125_000, 125_000, 375_000, 375_000]


def test_small_patch_joins_its_longest_border():
    area = boxes(
        (0, 0, 100, 100),
        (100, 0, 110, 100),
        (110, 0, 210, 60),
        (500, 0, 510, 10),
        kind=list("abcd"),
    )
    assert strata(INPUT=area, FIELDS="kind") == {"a": 11_000, "c": 6000, "d": 100}


def test_stratum_with_too_few_plots_is_merged():
    area = boxes((0, 0, 100, 100), (100, 0, 200, 100), (200, 0, 300, 50), kind=list("abc"))
    plots = layer([Point(x, 9) for x in (10, 20, 150, 210, 220)])
    result = run("stratify", INPUT=area, FIELDS="kind", PLOTS=plots)
    assert dict(zip(result["OUTPUT"].stratum, result["OUTPUT"].plots)) == {"a": 3, "c": 2}
    assert "b had 1 plots and joined a" in notes(result)


def test_restratifying_keeps_parents_and_their_areas(tmp_path):
    fire = boxes((400, 0, 501, 1000), event=["fire 2024"])
    present = AREA.rename(columns={"kind": "stratum"})
    result = run("stratify", INPUT=present, DISTURBANCES=fire, SOP=tmp_path / "sop.html")
    assert square_metres(result["OUTPUT"], ["parent", "stratum"]) == {
        ("oak", "oak"): 400_000,
        ("oak", "oak / fire 2024"): 100_000,
        ("pine", "pine"): 500_000,
    }
    record = (tmp_path / "sop.html").read_text()
    assert (
        "split from its parent" in record and "MIN_ACRES" in record and "oak / fire 2024" in record
    )
    assert "does not overlap" in refused(
        "stratify", INPUT=present, DISTURBANCES=boxes((9e3, 0, 1e4, 9))
    )


@pytest.mark.parametrize("seed", range(6))
def test_strata_tile_the_area(seed, tmp_path):
    random = np.random.default_rng(seed)
    area = layer(random_polygons(random, 7), kind=random.choice(["a", "b"], 7))
    # Wider than one tile, in another CRS, so that cells lie askew.
    values = np.kron(random.uniform(0, 30, (60, 60)), np.ones((12, 12)))
    heights = raster(tmp_path / "h.tif", values, 2, (736_300, 4_988_600), "EPSG:26918")
    output = run(
        "stratify", INPUT=area, FIELDS="kind", VALUE_RASTER=heights, CLASSES=3, MIN_ACRES=seed / 3
    )["OUTPUT"]
    whole, tiled = unary_union(list(area.geometry)), unary_union(list(output.geometry))
    assert output.acres.sum() * ACRE == approx(whole.area, rel=1e-7)
    assert (
        output.area.sum() == approx(tiled.area)
        and tiled.symmetric_difference(whole).area < 0.001 * whole.length
    )
    patches = exploded(output)
    assert (
        seed == 0
        or patches.area.min()
        > min(seed / 3 * ACRE, min(part.area for part in area.geometry)) * 0.999
    )
