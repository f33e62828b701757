import numpy as np
import pandas as pd
import pytest
from pytest import approx
from support import ACRE, boxes, notes, raster, refused, run


@pytest.fixture
def given(tmp_path):
    """Two strata of 30 by 30 cells. In 2022 a hectare of each is cut, and in 2024 two burn."""
    (tmp_path / "maps").mkdir()
    for year in range(2021, 2025):
        cells = np.full((30, 60), 15, "uint8")
        if year == 2022:
            cells[:10, 20:40] = 9
        if year == 2024:
            cells[20:, :20] = 7
        raster(tmp_path / f"maps/lcms_{year}.tif", cells)
    return {
        "INPUT": boxes((0, 0, 300, 300), (300, 0, 600, 300), stratum=["west", "east"]),
        "CHANGE": tmp_path / "maps",
        "START_DATE": "2021-01-01",
        "PERIOD_ENDS": "2022-12-31,2024-12-31",
    }


def rows(result):
    table = result["OUTPUT"].assign(hectares=lambda own: (own.acres * ACRE / 1e4).round(3))
    return set(
        table[["period", "stratum", "cause", "accounted_by", "hectares"]].itertuples(False, None)
    )


def test_loss_is_listed_by_period_and_what_accounts_for_it(given):
    harvests = pd.DataFrame({"date": ["2021-11-01", "2024-05-01"], "stratum": ["West", "east"]})
    burn = boxes(
        (0, 0, 100, 100), (100, 0, 300, 300), stratum=["west / fire", "west"], parent="west"
    )
    result = run("forestchange", **given, HARVESTS=harvests, RESTRATIFICATIONS=[burn])
    assert rows(result) == {
        (1, "west", "harvest", "recorded harvest", 1),
        (1, "east", "harvest", "nothing", 1),
        (2, "west", "fire", "re-stratification", 1),
        (2, "west", "fire", "nothing", 1),
    }
    assert result["UNEXPLAINED_ACRES"] == approx(2e4 / ACRE, rel=1e-3)
    assert "In period 1, 2.5 acres of east show harvest (2022)" in notes(result, "warning")


def test_a_recorded_event_accounts_for_the_loss_on_its_land(given):
    fire = boxes((0, 0, 100, 100), date=["2024-06-01"], cause="fire", severity_pct=80)
    cut = pd.DataFrame({"date": ["2022-02-01"], "stratum": "east", "removed_pct": 50})
    assert rows(run("forestchange", **given, DISTURBANCES=[fire], HARVEST_AREAS=[cut])) == {
        (1, "west", "harvest", "nothing", 1),
        (1, "east", "harvest", "recorded harvest", 1),
        (2, "west", "fire", "recorded disturbance", 1),
        (2, "west", "fire", "nothing", 1),
    }


def test_a_quiet_forest_gets_no_warning_and_a_missing_year_does(given):
    quiet = given | {"START_DATE": "2022-12-31", "PERIOD_ENDS": "2023-12-31"}
    (given["CHANGE"] / "lcms_2024.tif").unlink()
    result = run("forestchange", **quiet, OUTPUT=given["CHANGE"].parent / "loss.gpkg")
    assert result["OUTPUT"].empty and not notes(result, "warning")
    assert "no change map of 2024" in notes(run("forestchange", **given), "warning")


def test_a_users_own_raster(given, tmp_path):
    cells = np.zeros((30, 60), "uint8")
    cells[:10, :10], cells[:10, 40:] = 19, 23
    given["CHANGE"] = raster(tmp_path / "mine.tif", cells)
    assert rows(run("forestchange", **given, CELLS="year-of-loss")) == {
        (2, "east", "loss", "nothing", 2)
    }
    own = run("forestchange", **given, CELLS="own", CLASSES=[[19, "fire"]], YEAR=2022)
    assert rows(own) == {(1, "west", "fire", "nothing", 1)}
    slip = run("forestchange", **given, CELLS="own", CLASSES=[[9, "fire"]], YEAR=2022)
    assert "cells hold 0, 19" in notes(slip, "warning")
    assert "Set YEAR" in refused("forestchange", **given)
    assert "no classes of LCMS" in refused("forestchange", **given, YEAR=2022)
    given["CHANGE"] = raster(tmp_path / "old_2022.tif", np.ones((30, 60), "uint8"))
    assert "when 1 meant stable" in refused("forestchange", **given)
