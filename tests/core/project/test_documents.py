"""The audit package and explanations."""

import json
import re
import shutil
import zipfile

import pytest
from pytest import approx
from support import notes, refused, run

from forestcarbon.core.project.cli import main


@pytest.fixture(scope="module")
def package(tmp_path_factory):
    """Of a project with one input elsewhere, which is then deleted with the project itself."""
    folder = tmp_path_factory.mktemp("audit")
    run("example", OUTPUT=folder / "a" / "project")
    path, away = folder / "a/project/project.yaml", folder / "a" / "trees é.csv"
    path.with_name("trees_2025.csv").rename(away)
    path.write_text(path.read_text().replace("trees_2025.csv", str(away)), encoding="utf-8")
    assert main(["package", str(path), "-o", str(folder / "audit.zip")]) == 0
    shutil.rmtree(folder / "a")
    return folder / "audit.zip"


def altered(package, target, ending, old, new):
    with zipfile.ZipFile(package) as source, zipfile.ZipFile(target, "w") as copy:
        for name in source.namelist():
            copy.writestr(
                name,
                re.sub(old, new, source.read(name), count=1)
                if name.endswith(ending)
                else source.read(name),
            )
    return target


def test_verify_names_the_first_figure_that_differs(package, tmp_path):
    assert main(["verify", str(package)]) == 0
    with zipfile.ZipFile(package) as archive:
        assert b"forestcarbon verify" in archive.read(archive.namelist()[0])
    forged = altered(
        package, tmp_path / "a.zip", "project.yaml", b"buffer_pct: 18", b"buffer_pct: 19"
    )
    assert main(["verify", str(forged)]) == 1 and run("verify", PACKAGE=forged)[
        "FIRST_DIFFERENCE"
    ].startswith("credits.buffer_pct: 18.0")
    forged = altered(package, tmp_path / "b.zip", "results/credits.csv", b",credited", b",reversal")
    assert list(run("verify", PACKAGE=forged)["OUTPUT"].figure) == [
        "credits, row 4, status",
        "the file results/credits.csv",
    ]


def test_what_a_system_adds_to_a_package_is_passed_over_and_any_other_file_is_not(
    package, tmp_path
):
    copy = shutil.copy(package, tmp_path / "copy.zip")
    with zipfile.ZipFile(copy, "a") as archive:
        for name in (".DS_Store", "results/Thumbs.db", "__MACOSX/project/._trees_2020.csv"):
            archive.writestr(name, "x")
    assert run("verify", PACKAGE=copy)["VERIFIED"]
    with zipfile.ZipFile(copy, "a") as archive:
        archive.writestr("project/more.csv", "x")
    first = run("verify", PACKAGE=copy)["FIRST_DIFFERENCE"]
    assert first == "the file project/more.csv: altered, added or missing"
    assert "as it was made" in refused("verify", PACKAGE=tmp_path)


def test_a_figure_of_zero_is_explained(package):
    table = run("explain", PROJECT_FILE=package, FIGURE="'credits.err_net[period=2]'")["OUTPUT"]
    assert (table.figure[0], table.value[0]) == ("credits.err_net[period=2]", 0)
    assert (table.input_of[1:] != "").all()


def test_hostile_packages_are_refused(package, tmp_path):
    assert "leads outside" in refused(
        "verify",
        PACKAGE=altered(
            package, tmp_path / "a.zip", "project.yaml", b"trees_2020.csv", b"../../trees.csv"
        ),
    )
    assert "newer version" in refused(
        "verify",
        PACKAGE=altered(
            package, tmp_path / "b.zip", "package.json", b'"format": 1', b'"format": 2'
        ),
    )
    assert "unpacks to more" in refused("verify", PACKAGE=package, MOST_GB=0.0001)
    with zipfile.ZipFile(shutil.copy(package, tmp_path / "c.zip"), "a") as archive:
        archive.writestr("../escaped.txt", json.dumps({}))
    assert "leads outside" in refused("verify", PACKAGE=tmp_path / "c.zip")


def test_explain_goes_down_to_trees(package):
    result = run("explain", PROJECT_FILE=package, FIGURE="err_net[period=3]", PLOT="P007")
    table, story = result["OUTPUT"], notes(result, "result")
    assert all(part in story for part in ("Equation 26", "Equation 24", "stratum=", "Plot P007"))
    plot = table.value[table.figure == "remeasurements_1.plots.live_per_acre[P007]"].item()
    assert table[
        (table.input_of == "Plot P007")
        & table.figure.str.startswith("remeas")
        & table.label.str.endswith("live")
    ].value.sum() == approx(plot)
    assert "credits.err_net[period=" in refused(
        "explain", PROJECT_FILE=package, FIGURE="credits.err_nett"
    )
