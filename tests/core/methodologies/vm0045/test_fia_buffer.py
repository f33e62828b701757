import gzip
import shutil
import sqlite3
import zipfile
from contextlib import closing

import numpy as np
import pandas as pd
import pytest
from pyproj import Geod
from shapely.geometry import Point, box
from support import layer, notes, refused, run

PROJECT = layer([box(-71.7, 41.6, -71.6, 41.7)], crs="EPSG:4269")


def test_buffer_is_1600_m_on_the_ground(tmp_path):
    geod = Geod(ellps="GRS80")
    places = [
        geod.fwd(-71.6, 41.7, bearing, metres)[:2]
        for bearing in (10, 47, 80)
        for metres in (1599, 1601)
    ]
    table = pd.DataFrame(
        [*places, (-71.65, 41.65), (-71.0, 41.0), (None, None)], columns=["LON", "LAT"]
    )
    table.assign(CN=[f"9{i}000000000000000001" for i in range(9)]).to_csv(
        tmp_path / "RI_PLOT.csv", index=False
    )
    others = layer([Point(-71.0, 41.0).buffer(0.001)], crs="EPSG:4269")
    result = run(
        "fiabuffer", INPUT=PROJECT.to_crs("EPSG:3857"), FIA=tmp_path, OTHER_PROJECTS=others
    )
    output = result["OUTPUT"]
    assert list(output.excluded) == [True, False] * 3 + [True, True]
    assert [reason.split(":")[0] for reason in output.reason[-2:]] == ["iv", "v"]
    assert output.plot_id[0] == "90000000000000000001" and "no coordinates" in notes(
        result, "warning"
    )
    assert list(output.to_crs("EPSG:3857").within(result["BUFFER"].geometry[0])) == [
        True,
        False,
    ] * 3 + [True, False]


@pytest.mark.parametrize(
    "release", ["ri-nsvb-2025", "ri-crm-2019", "se-232j-2025", "vt-2016", "vt-2025"]
)
def test_every_layout_gives_a_point_for_each_plot_row(shared, release):
    folder = shared / "data/fia" / release
    plots = pd.read_csv(next(folder.glob("*_PLOT.csv.gz")), dtype=str)
    located = plots.CN[plots.LAT.notna()] if "LAT" in plots else plots.CN
    output = run("fiabuffer", INPUT=PROJECT, FIA=folder)["OUTPUT"]
    assert list(output.plot_id) == list(located)
    metres = output.to_crs("EPSG:32130").distance(PROJECT.to_crs("EPSG:32130").geometry[0])
    np.testing.assert_array_equal(output.excluded, metres <= 1600)


def test_zip_sqlite_and_several_states(shared, tmp_path):
    fia = shared / "data/fia"
    expected = run("fiabuffer", INPUT=PROJECT, FIA=fia / "ri-nsvb-2025/RI_PLOT.csv.gz")["OUTPUT"]
    text = gzip.decompress((fia / "ri-nsvb-2025/RI_PLOT.csv.gz").read_bytes())
    with zipfile.ZipFile(tmp_path / "RI_CSV.zip", "w") as archive:
        archive.writestr("RI_PLOT.csv", text)
    with closing(sqlite3.connect(tmp_path / "FIADB_RI.db")) as database:
        pd.read_csv(fia / "ri-nsvb-2025/RI_PLOT.csv.gz").to_sql("PLOT", database)
    with zipfile.ZipFile(tmp_path / "SQLite_FIADB_RI.zip", "w") as archive:
        archive.write(tmp_path / "FIADB_RI.db", "FIADB_RI.db")
    for name in ("RI_CSV.zip", "FIADB_RI.db", "SQLite_FIADB_RI.zip"):
        pd.testing.assert_frame_equal(
            run("fiabuffer", INPUT=PROJECT, FIA=tmp_path / name)["OUTPUT"], expected
        )
    shutil.copyfile(fia / "vt-2016/VT_PLOT.csv.gz", tmp_path / "VT_PLOT.csv.gz")
    assert set(run("fiabuffer", INPUT=PROJECT, FIA=tmp_path)["OUTPUT"].statecd) == {44, 50}
    assert "one release of each state" in refused("fiabuffer", INPUT=PROJECT, FIA=fia)


def test_fia_refusals(tmp_path):
    assert "has no PLOT table" in refused("fiabuffer", INPUT=PROJECT, FIA=tmp_path)
    for text, part in (
        ("LAT,LON\n1,2", "has no column CN"),
        ("CN,LAT,LON\n1,41,-71\n2,x,-71", "row 3, column LAT"),
        ("CN\n1", "LAT and LON"),
    ):
        (tmp_path / "RI_PLOT.csv").write_text(text)
        assert part in refused("fiabuffer", INPUT=PROJECT, FIA=tmp_path)
