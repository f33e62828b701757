"""We replace only what we wrote, and verify only what a package holds."""

import json
import os
import shutil
import sqlite3
import zipfile
from contextlib import closing

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio.shutil
from pytest import approx
from support import boxes, raster, refused, run

from forestcarbon.core.io.formats.geopackages import descriptions
from forestcarbon.core.io.formats.ogr import write_geopackage
from forestcarbon.core.project.cli import main
from forestcarbon.core.project.definition.editing import change_project
from forestcarbon.core.project.definition.project_file import read_project
from forestcarbon.core.spatial.steps import boundary

PARCEL = boxes((0, 0, 100, 100), name=["north"])


@pytest.fixture
def woodlot(tmp_path):
    write_geopackage(str(tmp_path / "woodlot.gpkg"), {"parcels": PARCEL, "deeds": PARCEL})
    return tmp_path / "woodlot.gpkg"


def test_layers_are_added_and_replaced_beside_the_input(woodlot):
    for side in (100, 200):
        run(
            "boundary",
            INPUT=f"{woodlot}|layername=parcels",
            MIN_ACRES=0,
            EXCLUDE=boxes((0, 0, side / 4, 100)),
            OUTPUT=f"{woodlot}|layername=area",
            STATEMENT=woodlot,
        )
    assert set(descriptions(woodlot)) == {"parcels", "deeds", "area", "woodlot"}
    assert gpd.read_file(woodlot, layer="area").area.sum() == approx(5000)
    assert list(gpd.read_file(woodlot, layer="deeds").name) == ["north"]
    with closing(sqlite3.connect(woodlot)) as database:
        assert database.execute("PRAGMA integrity_check").fetchall() == [("ok",)]


def test_what_would_lose_a_layer_is_refused(woodlot):
    deeds = shutil.copyfile(woodlot, woodlot.with_name("deeds.gpkg"))
    link = woodlot.with_name("link.gpkg")
    os.link(woodlot, link)
    before = woodlot.read_bytes()
    given = {"INPUT": f"{woodlot}|layername=parcels"}
    assert "replace an input" in refused("boundary", **given, OUTPUT=f"{link}|layername=PARCELS")
    assert "replace an input" in refused("boundary", INPUT=woodlot, OUTPUT=given["INPUT"])
    assert "its layer deeds is not a result" in refused("boundary", **given, OUTPUT=deeds)
    assert "is no layer" in refused("boundary", **given, RECORD=woodlot)
    assert "same file" in refused("boundary", **given, OUTPUT=woodlot, EXCLUDED=woodlot)
    assert woodlot.read_bytes() == before == deeds.read_bytes()


@pytest.mark.parametrize(
    "statements", [["BEGIN IMMEDIATE"], ["PRAGMA journal_mode=WAL", "SELECT * FROM deeds"]]
)
def test_a_geopackage_that_is_open_for_editing_is_refused(woodlot, statements):
    with closing(sqlite3.connect(woodlot, isolation_level=None)) as editor:
        for statement in statements:
            editor.execute(statement).fetchall()
        assert "open for editing" in refused("boundary", INPUT=PARCEL, OUTPUT=woodlot)
    run("boundary", INPUT=PARCEL, OUTPUT=woodlot)


def test_a_users_layer_among_the_results_stays(example):
    settings = {"PROJECT_FILE": example / "project.yaml", "HTML_ONLY": True}
    run("runproject", **settings)
    package = example / "results/results.gpkg"
    first = set(descriptions(package))
    write_geopackage(str(package), {"my notes": PARCEL})
    again = run("runproject", **settings)
    assert set(descriptions(package)) == first | {"my notes"}
    assert len(gpd.read_file(package, layer="inventory")) == len(again["inventory"])
    receipts = pd.read_csv(example / "results/receipts.csv")
    assert {"rows", "column", "species", "status"} <= set(receipts.kind)
    assert "What was read" in (example / "results/report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", ["results/credits.csv", "trees_2020.csv"])
def test_explain_replaces_neither_an_input_nor_a_result(example, name):
    run("runproject", PROJECT_FILE=example / "project.yaml", HTML_ONLY=True)
    before = (example / name).read_bytes()
    assert "replace" in refused(
        "explain", PROJECT_FILE=example / "project.yaml", OUTPUT=example / name
    )
    assert (example / name).read_bytes() == before


@pytest.mark.parametrize(
    ("methodology", "year"), [("vm0045-1.1", 2022), ("car-avoided-conversion", 1)]
)
def test_a_store_that_is_gone_with_the_record_stops_the_run(tmp_path, methodology, year):
    run("example", OUTPUT=tmp_path, METHODOLOGY=methodology)
    settings = {"PROJECT_FILE": tmp_path / "project.yaml"}
    credits = read_project(settings["PROJECT_FILE"]).content["credits"]
    change_project(settings["PROJECT_FILE"], {"credits": credits | {"issued_through": year}})
    run("runproject", **settings, HTML_ONLY=True)
    stores = list((tmp_path / "results").glob("*_store.json"))
    assert "credits_store.json" in [store.name for store in stores]
    shutil.rmtree(tmp_path / "project_record")
    for store in stores:
        kept = store.read_bytes()
        store.unlink()
        assert store.name in refused("runproject", **settings)
        assert store.name in refused("explain", **settings)
        store.write_bytes(kept)


def test_a_batch_keeps_a_users_table_of_the_same_name(example, capsys):
    (example / "mills.csv").write_text("mill,town\nNorth mill,Ashby\n")
    assert main(["batch", str(example), "-o", str(example), "--html-only", "-j", "1"]) == 1
    assert "mills.csv: it is not an earlier summary" in capsys.readouterr().err
    assert "Ashby" in (example / "mills.csv").read_text()


def mosaic(source, relative=1):
    return (
        '<VRTDataset rasterXSize="10" rasterYSize="10"><SRS>+proj=laea +lat_0=45 +lon_0=-72 '
        "+datum=WGS84</SRS><GeoTransform>0,10,0,100,0,-10</GeoTransform>"
        '<VRTRasterBand dataType="Float32" band="1"><SimpleSource>'
        f'<SourceFilename relativeToVRT="{relative}">{source}</SourceFilename>'
        "</SimpleSource></VRTRasterBand></VRTDataset>"
    )


@pytest.fixture
def package(tmp_path):
    """Of a project whose land cover is a mosaic of its own files."""
    write_geopackage(str(tmp_path / "land.gpkg"), {"land": PARCEL})
    raster(tmp_path / "tile.tif", np.full((10, 10), 41))
    (tmp_path / "cover.vrt").write_text(mosaic("tile.tif"))
    (tmp_path / "project.yaml").write_text(
        "version: 1\nmethodology: acr-us-2.1\nboundary: {input: land.gpkg, land_cover: cover.vrt}\n"
    )
    run("package", PROJECT_FILE=tmp_path / "project.yaml", OUTPUT=tmp_path / "audit.zip")
    return tmp_path / "audit.zip"


def test_verify_reads_nothing_outside_its_package(package, tmp_path):
    assert run("verify", PACKAGE=package)["VERIFIED"]
    outside = tmp_path / "tile.tif"
    layer = f'<OGRVRTLayer name="land" SrcDataSource="{tmp_path}/land.gpkg"/>'
    for name, content in (
        ("cover.vrt", mosaic(outside, 0)),
        ("cover.vrt", mosaic("../" * 12 + str(outside)[1:])),
        ("tile.tif", mosaic(outside, 0)),
        ("tile.tif.ovr", mosaic(outside, 0)),
        ("tile.tif", '<GDAL_WMS><Service name="none"/></GDAL_WMS>'),
        ("land.gpkg", f"<OGRVRTDataSource>{layer}</OGRVRTDataSource>"),
        ("land.gpkg", json.dumps({"type": "Feature", "stac_version": "1.0.0"})),
    ):
        with zipfile.ZipFile(package) as old, zipfile.ZipFile(tmp_path / "changed.zip", "w") as new:
            members = {member: old.read(member) for member in old.namelist()}
            for member, data in (members | {f"project/{name}": content}).items():
                new.writestr(member, data)
        message = refused("verify", PACKAGE=tmp_path / "changed.zip")
        assert message.startswith(name) and "outside the package" in message


def test_running_out_of_memory_gives_a_message(monkeypatch):
    monkeypatch.setattr(boundary, "overlaps", lambda shapes: np.empty(1 << 60, np.int8))
    assert "ran out of memory" in refused("boundary", INPUT=PARCEL)


def test_a_raster_in_a_geopackage_stays(tmp_path):
    rasterio.shutil.copy(raster(tmp_path / "r.tif", np.ones((10, 10))), tmp_path / "r.gpkg", "GPKG")
    assert "a raster named r" in refused("boundary", INPUT=PARCEL, OUTPUT=tmp_path / "r.gpkg")
