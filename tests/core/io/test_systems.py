"""Paths, open files, locks and consoles as Windows has them. CI runs these under Wine too."""

import errno
import json
import os
import shutil
import sqlite3
import sys
import zipfile
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing
from pathlib import Path, PurePosixPath, PureWindowsPath

import pandas as pd
import pytest
from pytest import approx
from readers import KML
from support import ACRE, boxes, cruise, raster, refused, run

from forestcarbon.core.errors import InputError
from forestcarbon.core.io.files import folders, writing
from forestcarbon.core.io.files.sources import FileSource, file_source
from forestcarbon.core.io.formats.databases import open_database, read_only_uri
from forestcarbon.core.io.formats.rasters import open_raster
from forestcarbon.core.io.formats.vectors import files_of
from forestcarbon.core.project.running import portfolio

on_windows = pytest.mark.skipif(sys.platform != "win32", reason="only Windows behaves so")
DRIVERS = {".shp": "ESRI Shapefile", ".gpkg": "GPKG", ".geojson": "GeoJSON"}
ODD = "!Projects/Forêt #1; 50% [a&b] l'été"


@pytest.fixture(params=["odd name", "share"])
def place(request, tmp_path):
    share = os.environ.get("FORESTCARBON_TEST_SHARE")
    if request.param == "share" and not share:
        pytest.skip("no network share is set up")
    folder = Path(share if request.param == "share" else tmp_path, tmp_path.name, ODD)
    folder.mkdir(parents=True)
    return folder


def acres(path):
    return run("boundary", INPUT=path)["OUTPUT"].acres.sum()


@pytest.mark.parametrize(
    ("path", "uri"),
    [
        (PureWindowsPath(r"\\nas\gis\Forêt #1\a.db"), "file:////nas/gis/For%C3%AAt%20%231/a.db"),
        (PureWindowsPath(r"C:\50%\a.db"), "file:///C:/50%25/a.db"),
        (PurePosixPath("/what?/a.db"), "file:///what%3F/a.db"),
    ],
)
def test_a_database_is_named_as_sqlite_wants(path, uri):
    assert read_only_uri(path, is_still=False) == f"{uri}?mode=ro"


def test_a_project_runs_and_is_verified_wherever_it_lies(place, example):
    clean = run("runproject", PROJECT_FILE=example / "project.yaml", HTML_ONLY=True)
    project = run("example", OUTPUT=place / "forest")["PROJECT_FILE"]
    there = run("runproject", PROJECT_FILE=project, HTML_ONLY=True)
    assert list(there["credits"].err_net) == list(clean["credits"].err_net)
    run("package", PROJECT_FILE=project, OUTPUT=place / "audit.zip")
    assert run("verify", PACKAGE=place / "audit.zip")["VERIFIED"]


@pytest.mark.parametrize(
    "name", ["land.shp", "land!;1.shp", "land!;1.gpkg", "land!.geojson", "land!.zip"]
)
def test_layers_are_read_wherever_they_lie(place, tmp_path, name):
    (tmp_path / "made").mkdir()
    suffix = Path(name).suffix.replace("zip", "shp")
    boxes((0, 0, 1000, 1000)).to_crs(4326).to_file(
        tmp_path / f"made/x{suffix}", driver=DRIVERS[suffix]
    )
    if name.endswith(".zip"):
        shutil.make_archive(str(place / name[:-4]), "zip", tmp_path / "made")
    for part in (tmp_path / "made").iterdir():
        shutil.copy(part, (place / name).with_suffix(part.suffix))
    assert acres(place / name) == approx(1e6 / ACRE, rel=1e-4)


def test_rasters_are_read_and_layers_added_wherever_they_lie(place, tmp_path):
    shutil.copy(raster(tmp_path / "dem.tif", [[1, 2]]), place / "dem!.tif")
    with closing(open_raster(str(place / "dem!.tif"))) as dem:
        assert dem.read(1, slice(0, 1), slice(0, 2))[0].tolist() == [[1, 2]]
    for name in "ab":
        writing.write_all({FileSource(place / "out!.gpkg", name): boxes((0, 0, 1, 1))})
    with open_database(place / "out!.gpkg") as database:
        assert database.find("a") and database.find("b")
    assert sorted(path.name for path in place.iterdir()) == ["dem!.tif", "out!.gpkg"]


@pytest.mark.parametrize(
    "typed",
    [
        '"{}|layername=a"',
        '"{}"|layername=a',
        " “{}” |layername=a",
        "'{}'|layername=a",
        "\u202a{}|layername=a",
    ],
)
def test_a_path_as_it_is_pasted(tmp_path, typed):
    assert file_source(typed.format(tmp_path / "x.gpkg")) == FileSource(tmp_path / "x.gpkg", "a")


def test_a_filter_keeps_its_quotes():
    assert file_source('"x.gpkg"|subset="a" = "b"').where == '"a" = "b"'


@on_windows
def test_a_shapefile_named_in_another_case_is_tracked(tmp_path):
    boxes((0, 0, 1, 1)).to_file(tmp_path / "Stands.shp")
    parts = [path.name for path in files_of(tmp_path / "stands.SHP")]
    assert {"stands.SHP", "stands.dbf", "stands.prj", "stands.shx"} <= set(parts)


def test_a_name_may_be_as_long_as_the_disk_allows(tmp_path):
    room = 250 - len(str(tmp_path)) if sys.platform == "win32" else 250
    path = tmp_path / f"{'n' * room}.csv"
    writing.write_all({path: b"a"})
    assert path.read_bytes() == b"a"


@on_windows
def test_a_path_that_is_too_long_is_called_so(tmp_path):
    path = tmp_path.joinpath(*["folder" * 5] * 9, "trees.csv")
    assert "Move the project to a folder with a shorter" in refused("stocks", **cruise(TREES=path))


def outputs(folder, value):
    """A new file, a table, and two GeoPackages that are changed in place."""
    table = pd.DataFrame({"value": [value]})
    names = [f"new{value}.csv", "a.csv", "b.gpkg", "c.csv", "d.gpkg"]
    return {folder / name: table for name in names}


def held_in(folder):
    def value(path):
        if path.suffix == ".csv":
            return pd.read_csv(path).value[0]
        with open_database(path) as database:
            return database.read(path.stem, ["value"]).value[0]

    return {path.name: value(path) for path in folder.iterdir()}


@pytest.mark.parametrize("refused_name", ["new2.csv", "a.csv", "b.gpkg", "c.csv", "d.gpkg"])
def test_whichever_file_is_refused_none_is_replaced(tmp_path, monkeypatch, refused_name):
    writing.write_all(outputs(tmp_path, 1))
    before = held_in(tmp_path)
    for name in ("move", "copy_database"):
        real, refusals = getattr(writing, name), []

        def put(source, target, real=real, refusals=refusals):
            if target.name == refused_name and not refusals:
                refusals.append(target)
                raise PermissionError(errno.EACCES, "Access is denied")
            real(source, target)

        monkeypatch.setattr(writing, name, put)
    with pytest.raises(InputError, match=f"{refused_name}: it cannot be written"):
        writing.write_all(outputs(tmp_path, 2))
    assert held_in(tmp_path) == before


@on_windows
@pytest.mark.parametrize("name", ["a.csv", "c.csv"])
def test_a_file_held_open_leaves_every_output_as_it_was(tmp_path, name):
    writing.write_all(outputs(tmp_path, 1))
    before = held_in(tmp_path)
    with (tmp_path / name).open("rb"), pytest.raises(InputError, match=f"{name}: .*Nothing was"):
        writing.write_all(outputs(tmp_path, 2))
    assert held_in(tmp_path) == before


@on_windows
def test_results_held_open_stay_as_they_were(example):
    run("runproject", PROJECT_FILE=example / "project.yaml", HTML_ONLY=True)
    results = example / "results"
    before = {path.name: path.read_bytes() for path in results.iterdir()}
    project = example / "project.yaml"
    project.write_bytes(project.read_bytes().replace(b"buffer_pct: 1", b"buffer_pct: 2"))
    with closing(sqlite3.connect(results / "results.gpkg")) as database:
        database.execute("SELECT * FROM credits")
        assert "results.gpkg: " in refused("runproject", PROJECT_FILE=project, HTML_ONLY=True)
    assert {path.name: path.read_bytes() for path in results.iterdir()} == before


def test_a_result_that_is_marked_read_only_does_not_stop_later_runs(tmp_path):
    for number in "123":
        with folders.locked(tmp_path), folders.replacing(tmp_path, ["a.csv"]) as staged:
            (staged / "a.csv").write_text(number)
        (tmp_path / "a.csv").chmod(0o444)
    assert sorted(path.name for path in tmp_path.iterdir()) == [".lock", "a.csv"]
    assert (tmp_path / "a.csv").read_text() == "3"


@on_windows
@pytest.mark.parametrize("path", ['out" --html-only/a.csv', "Q:/out/a.csv"])
def test_a_path_that_windows_cannot_have_is_not_called_open(tmp_path, path):
    with pytest.raises(InputError, match="Check its path"):
        writing.write_all({tmp_path / path: b""})


@on_windows
def test_a_package_whose_names_differ_only_in_case_is_not_called_altered(tmp_path):
    with zipfile.ZipFile(tmp_path / "audit.zip", "w") as archive:
        archive.writestr("project/trees.csv", "a")
        archive.writestr("project/Trees.csv", "b")
    assert "only in letter case" in refused("verify", PACKAGE=tmp_path / "audit.zip")


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such file")
def test_a_file_that_windows_could_not_unpack_is_named(example):
    (example / "trees_2025.csv").rename(example / "10:30.csv")
    path = example / "project.yaml"
    path.write_bytes(path.read_bytes().replace(b"trees_2025.csv", b"'10:30.csv'"))
    said = refused("package", PROJECT_FILE=path, OUTPUT=example / "audit.zip")
    assert "10:30.csv: its path has a colon" in said


@pytest.mark.parametrize("encoding", ["cp1252", "cp437", "ascii"])
def test_a_minus_sign_survives_any_console(python, encoding):
    code = (
        "from forestcarbon.core.project.console import *; prepare_streams();"
        "say('\\u2212404 \\u2264 \\u010cech \\u68ee')"
    )
    done = python("-c", code, variables={"PYTHONIOENCODING": encoding}, text=False)
    assert done.stdout.decode(encoding).strip().replace("≤", "<=") == "-404 <= Cech \\u68ee"


def test_a_closed_pipe_does_not_stop_a_run(python, example):
    reader, writer = os.pipe()
    os.close(reader)
    done = python(
        "-m", "forestcarbon", "run", "--html-only", example / "project.yaml", stdout=writer
    )
    os.close(writer)
    assert done.returncode == 0 and "Error" not in done.stderr
    assert (example / "results/credits.csv").exists()


@on_windows
def test_a_batch_asks_for_no_more_processes_than_windows_has(monkeypatch):
    def pool(workers, context, initializer):
        ProcessPoolExecutor(workers, context).shutdown()
        raise InterruptedError(workers)

    monkeypatch.setattr(portfolio, "ProcessPoolExecutor", pool)
    with pytest.raises(InterruptedError, match="61"):
        next(portfolio.run_all(["project.yaml"] * 100, 128, None))


def test_a_folder_is_locked_against_another_process(tmp_path, python):
    code = "from forestcarbon.core.io.files.folders import *; locked(Path('out')).__enter__()"
    with folders.locked(tmp_path / "out"):
        assert "another run is writing" in python("-c", code).stderr
    assert python("-c", code).returncode == 0


def test_one_run_at_a_time_on_a_disk_without_locks(tmp_path, monkeypatch):
    def unsupported(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr("msvcrt.locking" if os.name == "nt" else "fcntl.flock", unsupported)
    for _ in range(2):
        with folders.locked(tmp_path), pytest.raises(InputError, match="If none is running"):
            folders.locked(tmp_path).__enter__()
    assert [path.name for path in tmp_path.iterdir()] == [".lock"]


@pytest.mark.parametrize("suffix", [".kml", ".kmz"])
def test_a_kml_keeps_its_attributes_without_libkml(python, tmp_path, suffix):
    (tmp_path / "land.kml").write_text(KML, encoding="utf-8")
    with zipfile.ZipFile(tmp_path / "land.kmz", "w") as archive:
        archive.writestr("doc.kml", KML)
    code = (
        "import json; from forestcarbon.core.io.formats.vectors import *;"
        "from forestcarbon.core.io.files.sources import file_source;"
        "assert not ogr.has_driver('LIBKML');"
        f"found = read_vector(file_source('land{suffix}'), 'stands', Job(), True);"
        "print(json.dumps({name: list(values) for name, values in found.columns.items()}))"
    )
    done = python("-c", code, variables={"GDAL_SKIP": "LIBKML"})
    assert json.loads(done.stdout or "0") == {
        "Name": ["1", "2"],
        "description": ["<b>old</b>", None],
        "stratum": ["Érable & pin", "oak"],
        "age": [None, "40"],
    }, done.stderr
