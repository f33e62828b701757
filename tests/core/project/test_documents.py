"""The report, the workbook, the audit package and explanations."""

import json
import re
import shutil
import subprocess
import zipfile

import geopandas as gpd
import pandas as pd
import pytest
from pytest import approx
from support import notes, refused, run

from forestcarbon.core.project.cli import main

NAMES = {"Northern hardwood": "=1+1", "Oak-pine": "<b>", "Spruce-fir": "o'\"; DROP TABLE x"}


def recalculated(workbook, folder, change):
    """The Ledger sheet, once LibreOffice has computed it with no stored result to fall back on."""
    with zipfile.ZipFile(workbook) as old, zipfile.ZipFile(folder / "changed.xlsx", "w") as new:
        sheets = re.findall(r'<sheet name="(.*?)"', old.read("xl/workbook.xml").decode())
        for name in old.namelist():
            text, found = (
                old.read(name).decode(),
                re.fullmatch(r"xl/worksheets/sheet(\d+).xml", name),
            )
            new.writestr(
                name,
                change(sheets[int(found[1]) - 1], re.sub(r"</f><v>.*?</v>", "</f>", text))
                if found
                else text,
            )
    command = [
        "soffice",
        f"-env:UserInstallation={(folder / 'office').as_uri()}",
        "--headless",
        "--convert-to",
        "csv",
        "changed.xlsx",
    ]
    subprocess.run(command, cwd=folder, check=True, capture_output=True, timeout=300)
    return pd.read_csv(folder / "changed.csv", thousands=",", encoding="latin1")


@pytest.mark.parametrize(
    "methodology",
    ["acr-us-2.1", "acr-us-1.3", "acr-canada-1.0", "vm0045-1.2", "car-avoided-conversion"],
)
def test_workbook_follows_a_changed_plot_as_the_core_does(tmp_path, methodology):
    run("example", METHODOLOGY=methodology, OUTPUT=tmp_path)
    before = run("runproject", PROJECT_FILE=tmp_path / "project.yaml")
    workbook, verra = (
        shutil.copy(tmp_path / "results/workbook.xlsx", tmp_path),
        methodology.startswith("vm"),
    )
    assert (tmp_path / "results/report.pdf").read_bytes().count(b"/Type /Page ") > 2
    if (
        verra
    ):  # The first unit, which comes first in each of the five years, stood 50 t higher at the end.
        visits = before["sample_visits"].assign(lag=lambda t: t.lag + 50 * (t.index == 1))
        after = run(
            "vm0045credits",
            MATCHES=before["matches"],
            PROJECT_VISITS=visits,
            DONOR_VISITS=before["donors_visits"],
            START_YEAR=2020,
            ACRES=before["boundary"].acres.sum(),
            LEAKAGE_PCT=10,
            BUFFER_PCT=15,
        )["OUTPUT"].vcus
        sheet, cells, new = (
            "credits_units",
            r"C(?:2|74|146|218|290)",
            lambda column, value: value + 10,
        )
    else:  # Every tree of the first remeasured plot counts twice.
        path = sorted(tmp_path.glob("trees_*.csv"))[1]
        trees = pd.read_csv(path)
        pd.concat([trees, trees[trees.plot_id == "P001"]]).to_csv(path, index=False)
        again = run("runproject", PROJECT_FILE=tmp_path / "project.yaml", HTML_ONLY=True)
        after, plot = again["credits"].err_net, again["remeasurements_1_plots"].iloc[0]
        sheet, cells, new = (
            "remeasurements_1_plots",
            "[C-Z]2",
            lambda column, value: plot.iloc[ord(column) - ord("A")],
        )

    def change(name, text):
        return (
            re.sub(
                rf'(<c r="{cells}" s="\d+"><v>)([^<]*)',
                lambda m: f"{m[1]}{new(m[1][6], float(m[2]))}",
                text,
            )
            if name == sheet
            else text
        )

    assert list(after) != approx(list(before["credits"][after.name]), abs=1)
    assert list(recalculated(workbook, tmp_path, change).iloc[:, -1]) == approx(
        list(after), abs=0.002
    )


def test_names_stay_text_and_the_public_edition_is_public(example):
    for name in ("stands", "plots_2020", "plots_2025"):
        gpd.read_file(example / f"{name}.gpkg").replace(NAMES).to_file(example / f"{name}.gpkg")
    (example / "prices.csv").write_text("product,unit,price\nall,tco2e,43.21\n")
    text = (example / "project.yaml").read_text().replace("\nbaseline:", "\nharvest_schedule:")
    schedule = (
        "prices: prices.csv\n  price_basis: stumpage\n  owners: [[tribal, 1, '', '']]\n  "
        "project_alternative: GROW"
    )
    (example / "project.yaml").write_text(text.replace("schedule: baseline_schedule.csv", schedule))
    result = run("runproject", PROJECT_FILE=example / "project.yaml")
    full, public = (
        (example / "results" / name).read_text() for name in ("report.html", "report_public.html")
    )
    assert "<b>" not in full and "&lt;b&gt;" in full and "To be written by the proponent" in public
    for private in (
        "43.21",
        "tribal",
        "<figcaption>Plots<",
        f"{result['harvest_schedule_finances'].npv[0]:,.0f}",
    ):
        assert private in full and private not in public
    with zipfile.ZipFile(example / "results/workbook.xlsx") as book:
        assert not any(
            b"1+1" in formula
            for name in book.namelist()
            for formula in re.findall(rb"<f>.*?</f>", book.read(name))
        )
        assert b"=1+1" in book.read("xl/sharedStrings.xml")
    assert set(gpd.read_file(example / "results/results.gpkg", layer="credits_map").stratum) == set(
        NAMES.values()
    )
    (example / "results/~$workbook.xlsx").touch()
    assert "open in another program" in refused("runproject", PROJECT_FILE=example / "project.yaml")
    assert (example / "results/report.html").read_text() == full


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
