"""The map steps in QGIS, on real files."""

import json
import sys

import geopandas as gpd
import numpy as np
import pytest
from harness import ROOT
from osgeo import gdal
from pytest import approx
from qgis.core import QgsVectorLayer
from shapely.geometry import box
from support import layer


@pytest.fixture
def data(shared):
    return lambda name: str(shared / "data" / name)


@pytest.fixture(params=["with rasterio", "without rasterio"])
def either_reader(request, monkeypatch):
    if request.param == "without rasterio":
        monkeypatch.setitem(sys.modules, "rasterio", None)


def total(result, field="acres"):
    return sum(feature[field] for feature in result["OUTPUT"].getFeatures())


def test_zion_forest_is_its_share_of_nlcd_cells(process, data, either_reader, tmp_path):
    zion = gpd.read_file(data("terrain/zion/zion.gpkg"))
    corner = zion.intersection(box(305_000, 4_135_000, 315_000, 4_150_000))
    corner.to_file(tmp_path / "corner.gpkg")
    cover = data("terrain/zion/nlcd2011.tif")
    result = process("boundary", INPUT=str(tmp_path / "corner.gpkg"), LAND_COVER=cover, MIN_ACRES=0)
    clipped = gdal.Warp("", cover, format="MEM", cutlineDSName=str(tmp_path / "corner.gpkg"))
    cells = np.frombuffer(clipped.ReadRaster(), np.uint8)
    assert result["ACRES"] / result["GROSS_ACRES"] == approx(
        np.isin(cells, [41, 42, 43]).sum() / (cells != 255).sum(), rel=2e-3
    )
    strata = process(
        "stratify", INPUT=str(tmp_path / "corner.gpkg"), CLASS_RASTER=cover, MIN_ACRES=5
    )
    assert total(strata) == approx(result["GROSS_ACRES"])


def test_slope_agrees_with_gdal(process, data, either_reader, tmp_path):
    dem = data("terrain/harvard/harv_dtmfull.tif")
    area = data("terrain/harvard/harv_boundary.shp")
    result = process("constraints", INPUT=area, DEM=dem, MAX_SLOPE_PCT=15, ALLOW_GAPS=True)
    slope = gdal.DEMProcessing(
        "", dem, "slope", format="MEM", slopeFormat="percent", computeEdges=True
    )
    clipped = gdal.Warp("", slope, format="MEM", cutlineDSName=area)
    cells = np.frombuffer(clipped.ReadRaster(), np.float32)
    steep = sum(
        f["acres"] for f in result["OUTPUT"].getFeatures() if f["constraint"].startswith("slope")
    )
    assert steep == approx((cells >= 15).sum() * 400 / 4046.856, rel=0.01)


def test_dem_in_degrees(process, data, either_reader):
    result = process(
        "constraints",
        INPUT=data("terrain/zion/zion.gpkg"),
        DEM=data("terrain/zion/srtm.tif"),
        MAX_SLOPE_PCT=100,
    )
    assert total(result) == approx(148_709, abs=1)
    assert 0.02 < result["NO_HARVEST_ACRES"] / 148_709 < 0.1


def test_regions_soils_and_fia(process, data, tmp_path):
    regions = process(
        "assignregions",
        INPUT=data("parcels/parcel_boundaries.shp"),
        REGIONS=data("regions/ecoregions_by_state.shp"),
    )
    assert regions["OUTPUT"].featureCount() == 64 and "Coast Range" in {
        f["ecoregion"] for f in regions["OUTPUT"].getFeatures() if f["region"]
    }
    layer(
        [box(-91.3, 33.25, -91.25, 33.3), box(-71.7, 41.6, -71.6, 41.7)], crs="EPSG:4326"
    ).to_file(tmp_path / "two.gpkg")
    two = str(tmp_path / "two.gpkg")
    soils = process("soilorders", INPUT=two, SSURGO=data("ssurgo/AR017"))
    assert total(soils) == approx(process("boundary", INPUT=two)["ACRES"])
    plots = process("fiabuffer", INPUT=two, FIA=data("fia/ri-nsvb-2025"), BUFFER="TEMPORARY_OUTPUT")
    assert 0 < total(plots, "excluded") == plots["EXCLUDED_COUNT"] < plots["OUTPUT"].featureCount()


def test_model_from_parcels_to_plots(qgis_process, data, tmp_path):
    ontario = "terrain/ontario"
    outputs = {
        "boundary:Area": "area.gpkg",
        "stratify:Strata": "strata.gpkg",
        "plotlayout:Plots": "plots.gpkg",
        "plotlayout:GPX": "plots.gpx",
    }
    qgis_process(
        str(ROOT / "resources/models/parcels_to_plots.model3"),
        PARCELS=data(f"{ontario}/inventory_polygons.shp"),
        EXCLUDE=data(f"{ontario}/access.shp"),
        EXCLUDE_DISTANCE=10,
        VALUE_RASTER=data(f"{ontario}/mraster.tif"),
        CLASSES=3,
        MIN_ACRES=5,
        ALLOW_GAPS="true",
        PLOTS=60,
        **{name: tmp_path / file for name, file in outputs.items()},
    )
    area, strata, plots = (
        gpd.read_file(tmp_path / f"{name}.gpkg") for name in ("area", "strata", "plots")
    )
    assert strata.acres.sum() == approx(area.acres.sum()) and len(plots) == 60
    joined = plots.sjoin(strata)
    assert list(joined.stratum_left) == list(joined.stratum_right) and len(joined) == 60
    assert (tmp_path / "plots.gpx").read_text().count("<wpt") == 60


def test_output_carries_its_settings(qgis_process, application, data, tmp_path):
    files = {"OUTPUT": tmp_path / "area.gpkg", "RECORD": tmp_path / "record.json"}
    result = qgis_process(
        "boundary", INPUT=data("terrain/harvard/harv_boundary.shp"), MIN_ACRES=2, **files
    )
    assert round(result["ACRES"]) == 910
    assert (
        "MIN_ACRES = 2"
        in QgsVectorLayer(str(files["OUTPUT"])).dataProvider().layerMetadata().abstract()
    )
    assert len(json.loads(files["RECORD"].read_text())["files"]) == 4
