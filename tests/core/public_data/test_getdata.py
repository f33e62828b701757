import datetime as dt
import json
import os
import re
import shutil
import zipfile

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from data_server import CHICOT, DATA, RHODE_ISLAND, STREAMS, area, zipped
from harness import ROOT
from pytest import approx
from shapely.geometry import box
from support import notes, raster, refused, run

from forestcarbon.core.algorithms.dispatch import run_by_id
from forestcarbon.core.errors import Cancelled
from forestcarbon.core.job import Monitor
from forestcarbon.core.project.definition.editing import change_project

OUTLINES = DATA / "regions/states.json"
PAGE = b"<html><style>p {}</style><body><h1>Down for maintenance</h1></body></html>"


@pytest.fixture
def given(server, tmp_path):
    land = area(RHODE_ISLAND, tmp_path / "land.gpkg")
    return {"INPUT": land, "OUTPUT": tmp_path / "data", "STATES": "RI", "START_DATE": "2021-01-01"}


def files_in(folder):
    paths = (path for path in folder.rglob("*") if path.is_file() and path.name != ".lock")
    return sorted(path.relative_to(folder).as_posix() for path in paths)


def test_every_dataset_arrives_as_the_algorithms_read_it(server, given, home):
    names = (
        "fia,elevation,land cover,canopy,streams,roads,ecoregions,sections,variants,forest_change"
    )
    given |= {"STATES": None, "STATE_OUTLINES": OUTLINES, "LAST_YEAR": 2023, "DATASETS": names}
    got = run("getdata", **given)
    assert not notes(got, "warning") and "province 221 reaches RI." in notes(got)
    land = given["INPUT"]
    whole = run("boundary", INPUT=land)["ACRES"]
    rasters = {"LAND_COVER": got["LAND_COVER"], "CANOPY_COVER": got["CANOPY"]}
    assert run("boundary", INPUT=land, **rasters)["ACRES"] == approx(whole)
    for limit, acres in ((9, whole), (11, 0)):
        zones = run("constraints", INPUT=land, DEM=got["ELEVATION"], MAX_SLOPE_PCT=limit)
        assert zones["NO_HARVEST_ACRES"] == approx(acres)
    zones = run("constraints", INPUT=land, STREAMS=got["STREAMS"], STREAM_DISTANCE=10)
    assert 0.25 < zones["NO_HARVEST_ACRES"] / whole < 0.35
    assert len(gpd.read_file(got["STREAMS"])) == STREAMS + 1, "a paged layer arrives whole"
    assert set(gpd.read_file(got["ROADS"]).MTFCC) == {"S1400"}
    assert list(gpd.read_file(got["SECTIONS"]).MAP_UNIT_S) == ["221A", "221B"]
    regions = run("assignregions", INPUT=land, REGIONS=got["ECOREGIONS"])["OUTPUT"]
    assert list(regions.ecoregion) == ["Northeastern Coastal Zone"]
    assert list(gpd.read_file(got["VARIANTS"]).FVSVariant) == ["NE"]
    loss = run("forestchange", INPUT=land, CHANGE=got["FOREST_CHANGE"], START_DATE="2021-01-01")
    assert loss["UNEXPLAINED_ACRES"] == approx(9 / 0.40468564, rel=1e-3)
    listed = pd.read_csv(given["OUTPUT"] / "downloads.csv")
    assert sorted([*listed.file, "downloads.csv"]) == files_in(given["OUTPUT"])
    assert set(listed.fetched) == {str(dt.date.today())} and listed.sha256.str.len().eq(64).all()

    server.requests.clear()
    run("getdata", **given)
    run("getdata", **given | {"OUTPUT": home / "another project"})
    assert server.requests == [] and files_in(home / "another project") == files_in(given["OUTPUT"])


def test_it_says_first_what_it_would_fetch(server, given):
    said = notes(run("getdata", **given, DATASETS="fia,elevation", LIST_ONLY=True))
    assert server.requests == [] and not given["OUTPUT"].exists()
    assert all(words in said for words in ("DataMart", "MB", "rectangle", "not been tried"))
    seen = []
    monitor = Monitor(note=lambda note: seen.append((note.text[:13], len(server.requests))))
    run_by_id("getdata", given | {"DATASETS": "elevation"}, monitor)
    assert ("To be fetched", 0) in seen


def test_a_copy_stays_until_a_newer_one_is_asked_for(server, given, home):
    run("getdata", **given, DATASETS="fia")
    listing = given["OUTPUT"] / "downloads.csv"
    listing.write_text(listing.read_text().replace(str(dt.date.today()), "2020-01-01"))
    for path in (home / "downloads").rglob("*.zip"):
        os.utime(path, (0, 1.6e9))
    newer = zipped({"RI_PLOT.csv": "CN\n1\n"})
    server.change = lambda path, query, body: newer if path.endswith("RI_PLOT.zip") else body
    plots = given["OUTPUT"] / "fia/RI_PLOT.zip"
    run("getdata", **given, DATASETS="fia")
    assert plots.read_bytes() != newer
    result = run("getdata", **given, DATASETS="fia", NEWER_THAN=dt.date.today())
    assert plots.read_bytes() == newer and "figures may change" in notes(result, "warning")
    assert "future" in refused("getdata", **given, DATASETS="fia", NEWER_THAN="2149-01-01")


def test_a_users_file_is_never_replaced(given):
    given["OUTPUT"].mkdir()
    (given["OUTPUT"] / "elevation.tif").write_text("mine")
    assert "would be replaced" in refused("getdata", **given, DATASETS="canopy,elevation")
    assert files_in(given["OUTPUT"]) == ["elevation.tif"]


def test_a_broken_transfer_resumes_and_a_changed_file_starts_again(server, given):
    server.most_bytes = 2000
    assert "broke off after 6,000" in refused("getdata", **given, DATASETS="fia")
    assert files_in(given["OUTPUT"]) == []
    server.most_bytes = 1 << 40
    server.requests.clear()
    run("getdata", **given, DATASETS="fia")
    assert server.requests[0][2]["Range"] == "bytes=6000-"

    server.most_bytes = 100
    refused("getdata", **given, DATASETS="variants")
    server.most_bytes = 1 << 40
    server.change = lambda path, query, body: body + b"\0"
    assert len(gpd.read_file(run("getdata", **given, DATASETS="variants")["VARIANTS"])) == 1


def test_a_passing_fault_is_retried_and_a_cancelled_run_leaves_nothing(server, given):
    server.change = lambda path, query, body: 503 if len(server.requests) < 3 else body
    monitor = Monitor(cancelled=lambda: len(server.requests) > 3)
    with pytest.raises(Cancelled):
        run_by_id("getdata", given | {"DATASETS": "canopy,fia"}, monitor)
    assert files_in(given["OUTPUT"]) == [] and len(server.requests) == 4


def _blank_tiff(body, tmp_path):
    import rasterio

    (tmp_path / "a.tif").write_bytes(body)
    with rasterio.open(tmp_path / "a.tif") as old:
        corner = old.bounds.left, old.bounds.top
        values = np.full(old.shape, 255, "uint8")
        return raster(tmp_path / "b.tif", values, old.res[0], corner, old.crs).read_bytes()


def _cut_ids(query, body):
    return json.dumps({"objectIds": [0, 1]}).encode() if "returnIdsOnly" in query else body


def _recorded(name):
    return lambda *_: (DATA / "replies" / name).read_bytes()


BAD_REPLIES = {
    "an error with status 200": ("streams", _recorded("arcgis_error.json"), "Unable to complete"),
    "an error for a raster": ("elevation", _recorded("arcgis_error.json"), "sent no TIFF"),
    "another place": ("elevation", _recorded("3DEP_gr.tif"), "overlap"),
    "a page for a zip": ("fia", lambda *_: PAGE, "sent no zip, but “Down for maintenance”"),
    "a page for a TIFF": ("land_cover", lambda *_: PAGE, "sent no TIFF"),
    "a page for a list": ("ssurgo", lambda *_: PAGE, "Down for maintenance"),
    "a list cut off": ("streams", lambda query, body, _: _cut_ids(query, body), "off at 2"),
    "features left out": (
        "roads",
        lambda query, body, _: b'{"features": []}' if "objectIds" in query else body,
        "only 0 of its 1",
    ),
    "a number for a feature": (
        "ecoregions",
        lambda query, body, _: b'{"features": [1.5]}' if "objectIds" in query else body,
        "features that cannot be read",
    ),
    "an empty reply": ("sections", lambda *_: b"", "empty reply"),
    "no survey": ("ssurgo", lambda *_: b"{}", "no soil survey"),
    "half a zip": ("variants", lambda _, body, __: body[: len(body) // 2], "cannot be used"),
    "half a TIFF": ("elevation", lambda _, body, __: body[: len(body) // 2], "cannot be used"),
    "another zip": ("fia", lambda *_: zipped({"readme.txt": "moved"}), "lacks the files"),
    "a bomb": ("fia", lambda *_: zipped({"RI_PLOT.csv": bytes(1 << 27)}), "more than the limit"),
    "a path out of a zip": ("fia", lambda *_: zipped({"../RI_PLOT.csv": "CN"}), "leads outside"),
    "no data": ("canopy", lambda _, body, folder: _blank_tiff(body, folder), "no data for"),
    "a moved service": ("ecoregions", lambda *_: 404, "answered 404"),
}


@pytest.mark.parametrize("kind", BAD_REPLIES)
def test_a_bad_reply_names_the_service_and_is_not_used(server, given, home, tmp_path, kind):
    dataset, reply, said = BAD_REPLIES[kind]
    server.change = lambda path, query, body: reply(query, body, tmp_path)
    message = refused("getdata", **given, DATASETS=dataset)
    shipped = pd.read_csv(ROOT / "resources/tables/addresses.csv", comment="#")
    own = shipped.set_index("dataset").loc["soil_surveys" if dataset == "ssurgo" else dataset]
    assert said in message and own.publisher in message and own.page in message
    assert files_in(given["OUTPUT"]) == []
    server.change = lambda path, query, body: body
    assert run("getdata", **given, DATASETS=dataset)[dataset.upper()], "nothing bad was cached"


@pytest.mark.parametrize("has_hash", [True, False])
def test_a_damaged_file_in_the_cache_is_fetched_again(server, given, home, tmp_path, has_hash):
    whole = run("getdata", **given, DATASETS="canopy")["FILES_OUTPUT"].sha256[0]
    (cached,) = home.glob("downloads/*/*.tif")
    if not has_hash:  # As release 0.2.0 left it.
        cached.with_name("sha256").unlink()
    for folder, count in (("sound", 0), ("damaged", 1)):
        server.requests.clear()
        result = run("getdata", **given | {"OUTPUT": tmp_path / folder}, DATASETS="canopy")
        assert (len(server.requests), result["FILES_OUTPUT"].sha256[0]) == (count, whole)
        cached.write_bytes(cached.read_bytes()[:100])


def test_verify_fetches_nothing_when_it_matches_again(server, given, home, tmp_path):
    run("example", METHODOLOGY="vm0045-1.1", OUTPUT=tmp_path / "tract")
    path = tmp_path / "tract/project.yaml"
    wanted = {"input": str(given["INPUT"]), "datasets": ["streams"], "newer_than": "2020-01-01"}
    change_project(path, {"public_data": wanted})
    run("package", PROJECT_FILE=path, OUTPUT=tmp_path / "audit.zip")
    # A run that may fetch would ask again for a file that is listed as so old.
    with (
        zipfile.ZipFile(tmp_path / "audit.zip") as old,
        zipfile.ZipFile(tmp_path / "b.zip", "w") as new,
    ):
        for name in old.namelist():
            data = old.read(name)
            is_list = name.endswith("/downloads.csv") and name.startswith("project/")
            new.writestr(
                name, re.sub(rb",\d{4}-\d\d-\d\d,", b",2001-01-01,", data) if is_list else data
            )
    shutil.rmtree(home / "downloads")
    server.requests.clear()
    run("verify", PACKAGE=tmp_path / "b.zip")
    assert server.requests == []


def test_an_area_outside_the_coverage_asks_nothing(server, given, tmp_path):
    for shape, dataset in (
        (box(-80, 48, -79.9, 48.1), "fia"),
        (box(-150, 62, -149.9, 62.1), "canopy"),
    ):
        land = area(shape, tmp_path / f"{dataset}.gpkg")
        assert "not wholly there" in refused("getdata", **given | {"INPUT": land}, DATASETS=dataset)
    assert server.requests == []
    land = area(CHICOT, tmp_path / "chicot.gpkg")
    assert "no data for the area" in refused(
        "getdata", **given | {"INPUT": land}, DATASETS="sections"
    )


def test_no_streams_nearby_is_no_fault(server, given):
    none = {"returnIdsOnly": b'{"objectIds": null}', "returnCountOnly": b'{"count": 0}'}
    server.change = lambda path, query, body: next(none[key] for key in query if key in none)
    streams = run("getdata", **given, DATASETS="streams")["STREAMS"]
    zones = run("constraints", INPUT=given["INPUT"], STREAMS=streams, STREAM_DISTANCE=10)
    assert zones["NO_HARVEST_ACRES"] == 0


def test_careless_settings(given):
    assert "choose one of fia" in refused("getdata", **given, DATASETS="soil")
    table = pd.DataFrame({"dataset": ["fia"], "address": ["C:/data/RI_PLOT.zip"]})
    assert "no web address" in refused("getdata", **given, DATASETS="fia", ADDRESSES=table)
    assert "is no state" in refused("getdata", **given | {"STATES": "RI,XX"}, DATASETS="fia")


def test_the_addresses_can_be_checked(server):
    assert run("checkaddresses")["VERIFIED"]
    server.change = lambda path, query, body: PAGE if "roads" in path or "fia" in path else body
    answers = run("checkaddresses")["OUTPUT"].set_index("dataset").answer
    assert list(answers.index[answers.str.contains("maintenance")]) == ["fia", "roads"]


@pytest.mark.slow
def test_a_project_is_fed_keeps_its_copy_and_verifies_with_no_connection(server, home, tmp_path):
    area(RHODE_ISLAND, tmp_path / "land.gpkg")
    project = tmp_path / "project.yaml"
    project.write_text(
        "version: 1\nmethodology: acr-us-2.1\nstart_date: 2021-01-01\n"
        "public_data:\n  datasets: land_cover, elevation, streams, roads, sections, forest_change\n"
        "boundary: {input: land.gpkg}\nregions:\nconstraints: {max_slope_pct: 9}\n"
    )
    run("package", PROJECT_FILE=project, OUTPUT=tmp_path / "audit.zip")
    results = tmp_path / "results"
    assert list(pd.read_csv(results / "regions.csv").eco_section) == ["221A"]
    assert list(pd.read_csv(results / "constraints.csv").harvest) == ["none"]
    assert list(pd.read_csv(results / "forest_change.csv").year) == [2022]
    assert "elevation.tif" in set(pd.read_csv(results / "public_data_files.csv").file)
    assert "Forest loss on the change map" in (results / "report.html").read_text()
    server.requests.clear()
    (home / "downloads").rename(home / "gone")
    assert run("verify", PACKAGE=tmp_path / "audit.zip")["VERIFIED"]
    run("runproject", PROJECT_FILE=project, HTML_ONLY=True)
    assert server.requests == []


def test_files_that_were_added_changed_or_outgrown_are_warned_of(given, tmp_path):
    run("getdata", **given, DATASETS="fia,canopy")
    (given["OUTPUT"] / "fia/RI_TREE.csv").write_text("CN\n1\n")
    (given["OUTPUT"] / "fia/RI_COND.zip").write_bytes(zipped({"RI_COND.csv": "CN"}))
    given["INPUT"] = area(RHODE_ISLAND.buffer(0.01), tmp_path / "larger.gpkg")
    warnings = notes(run("getdata", **given, DATASETS="fia,canopy"), "warning")
    assert "fia/RI_TREE.csv were not fetched" in warnings and "RI_COND.zip was changed" in warnings
    assert "was for another area" in warnings


def test_a_project_that_only_lists_stops_and_one_whose_boundary_shrinks_is_warned(server, example):
    project = example / "project.yaml"
    text = project.read_text() + "boundary: {input: stands.gpkg, min_canopy_pct: 5}\n"
    project.write_text(text + "public_data: {datasets: canopy, list_only: yes}\n")
    assert "Tree canopy, from" in refused("runproject", PROJECT_FILE=project)
    assert server.requests == []
    gpd.read_file(example / "stands.gpkg")[:6].to_file(example / "half.gpkg")
    project.write_text(text.replace("input: stands", "input: half"))
    done = run("runproject", PROJECT_FILE=project, HTML_ONLY=True)
    assert set(done["review"].code) == {"areas-disagree", "plots-outside-boundary"}
