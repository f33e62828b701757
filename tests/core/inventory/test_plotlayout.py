import math

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats
from scipy.spatial.distance import pdist
from support import boxes, refused, run

STRATA = boxes(
    (0, 0, 3000, 1000), (3000, 0, 4000, 1000), stratum=["a", "b <&>"], mean=[100, 200], sd=[20, 120]
)


def counts(**settings):
    return list(run("plotlayout", **{"INPUT": STRATA, **settings})["ALLOCATION_OUTPUT"].plots)


def test_allocations():
    assert counts(PLOTS=40) == [30, 10]
    assert counts(PLOTS=60, ALLOCATION="neyman") == [20, 40]  # 3 × 20 to 1 × 120.
    assert counts(PLOTS=40, MIN_PLOTS=15) == [25, 15]


def test_sample_size_for_a_target_error():
    needed = next(n for n in range(3, 999) if stats.t.ppf(0.95, n - 1) * 50 / math.sqrt(n) <= 10)
    assert counts(INPUT=boxes((0, 0, 1000, 1000)), CV_PCT=50) == [needed] == [70]


@pytest.mark.parametrize("design", ["grid", "random"])
def test_plots_lie_in_their_strata_and_repeat_with_the_seed(design):
    first, again, other = (
        run("plotlayout", INPUT=STRATA, PLOTS=41, DESIGN=design, SEED=seed)["OUTPUT"]
        for seed in (5, 5, 6)
    )
    assert len(first) == 41 and first.plot_id.is_unique
    assert list(first.stratum) == list(np.where(first.geometry.x < 3000, "a", "b <&>"))
    assert list(first.latitude) == list(again.latitude) != list(other.latitude)


def test_grid_is_square_on_the_ground_and_its_start_is_unbiased():
    area = boxes((0, 0, 1000, 1000))
    result = run("plotlayout", INPUT=area.to_crs("EPSG:3857"), PLOTS=25)
    points = result["OUTPUT"].to_crs(area.crs).geometry
    assert np.sort(pdist(np.c_[points.x, points.y]))[:40] == approx(
        result["ALLOCATION_OUTPUT"].spacing_m[0], rel=1e-4
    )
    starts = [
        run("plotlayout", INPUT=area, PLOTS=4, SEED=seed)["OUTPUT"].geometry.x.min()
        for seed in range(25)
    ]
    assert stats.kstest(starts, "uniform", (0, 500)).pvalue > 0.01


def test_gps_files(tmp_path):
    plots = run(
        "plotlayout", INPUT=STRATA, PLOTS=8, GPX=tmp_path / "p.gpx", CSV=tmp_path / "p.csv"
    )["OUTPUT"].to_crs("EPSG:4326")
    waypoints, table = (
        gpd.read_file(tmp_path / "p.gpx", layer="waypoints"),
        pd.read_csv(tmp_path / "p.csv"),
    )
    assert list(waypoints["name"]) == list(table.plot_id) and list(waypoints["desc"]) == list(
        plots.stratum
    )
    assert (
        list(waypoints.geometry.y)
        == list(table.latitude)
        == approx(list(plots.geometry.y), abs=1e-7)
    )


def test_refusals():
    assert "how much plots vary" in refused("plotlayout", INPUT=boxes((0, 0, 9, 9)))
    assert "need at least 4 plots" in refused("plotlayout", INPUT=STRATA, PLOTS=3)
