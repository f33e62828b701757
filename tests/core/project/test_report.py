"""The report, in each of its forms and editions."""

import base64
import html
import re
import subprocess
import zipfile

import geopandas as gpd
import pandas as pd
import pytest
from pytest import approx
from support import refused, run

from forestcarbon.core.algorithms.topics import METHODOLOGIES, algorithms
from forestcarbon.core.panel.overview import overview
from forestcarbon.core.project.definition.editing import change_project
from forestcarbon.core.project.definition.project_file import read_project
from forestcarbon.core.project.documents.headline import headline
from forestcarbon.core.project.running.manifest import read_manifest
from forestcarbon.core.project.running.stored_results import StoredRun

NAMES = {"Northern hardwood": "=1+1", "Oak-pine": "<b>", "Spruce-fir": "o'\"; DROP TABLE x"}
NOT_SUMS = ("per acre", "per ha", "error", "rate (%)")


def words_of(page):
    return html.unescape(re.sub(r"<style.*?</style>|<[^>]*>", " ", page, flags=re.DOTALL))


def tables_of(page):
    """Each one's title, headers, and rows with their classes."""
    for table in re.findall(r"<table>.*?</table>", page, re.DOTALL):
        rows = [
            (kind, [words_of(cell).strip() for cell in re.findall(r"<td.*?</td>", row)])
            for kind, row in re.findall(r'<tr(?: class="(\w+)")?>(<td.*?)</tr>', table)
        ]
        headers = [words_of(cell).strip() for cell in re.findall(r"<th.*?</th>", table)]
        yield re.search("<caption>(.*)</caption>", table)[1], headers, rows


def amount(text):
    return float(text.replace(",", "").replace("−", "-"))


def sums_of(headers, rows):
    """Pairs of what is printed and its parts, across each row and down to each total."""
    signed = [i for i, header in enumerate(headers) if header[:1] in ("+", "−", "=")]
    for _, cells in rows if signed else ():
        if cells[signed[0] - 1]:
            parts = [amount(cells[signed[0] - 1])]
            for i in signed:
                if headers[i][0] == "=":
                    yield amount(cells[i]), parts
                    parts = []
                parts = [*parts, amount(cells[i]) * (-1 if headers[i][0] == "−" else 1)]
    if rows and rows[-1][0] == "total":
        for i, text in enumerate(rows[-1][1]):
            if i and text and not any(word in headers[i] for word in NOT_SUMS):
                yield amount(text), [amount(cells[i]) for _, cells in rows[:-1]]
    parts, subtotals = [], []
    for kind, cells in rows if any(kind == "subtotal" for kind, _ in rows) else ():
        if kind == "subtotal":
            yield amount(cells[1]), parts or subtotals
            parts, subtotals = [], [*subtotals, amount(cells[1])]
        else:
            parts = [*parts, amount(cells[1])]


@pytest.mark.parametrize("methodology", [own for own in METHODOLOGIES if own != "vm0045-1.1"])
def test_every_table_adds_up_as_printed_in_a_foresters_words(tmp_path, methodology):
    run("example", METHODOLOGY=methodology, OUTPUT=tmp_path)
    credits = run("runproject", PROJECT_FILE=tmp_path / "project.yaml", HTML_ONLY=True)["credits"]
    page = (tmp_path / "results/report.html").read_text("utf-8")
    tables = list(tables_of(page))
    sums = [(title, *own) for title, *table in tables for own in sums_of(*table)]
    assert len(sums) > 30
    assert [own for own in sums if abs(own[1] - sum(own[2])) > (len(own[2]) + 1) / 2] == []
    headers, rows = next(own for title, *own in tables if title.startswith("The benefit"))
    assert any("wood products" in header for header in headers)
    if methodology == "acr-us-2.1":
        assert [amount(cells[2]) for _, cells in rows[:-1]] == approx(
            list(credits.delta_baseline), abs=0.5
        )
    assert all(
        "credited" not in str(rows) for title, _, rows in tables if title.startswith("Projected")
    )
    vintages = [
        [cells[0] for _, cells in rows] for title, _, rows in tables if "by vintage" in title
    ]
    assert all(len(own) == len(set(own)) for own in vintages)
    first_page, _, rest = (words_of(part) for part in page.partition("<hr>"))
    net = credits.filter(["err_net", "vcus"]).iloc[:, 0].sum()
    assert (
        f"{net:,.0f} " in first_page
        and "No verifier" in first_page
        and "<img" in page.partition("<hr>")[0]
    )
    assert all(
        part in rest
        for part in ("Fixed-area plots of 0.", "Minimum DBH", "Live trees by species", "SHA-256")
    )
    names = {name.upper() for own in algorithms().values() for name in own.parameters()}
    assert names & set(re.findall(r"\b[A-Z_]{3,}\b", first_page + rest)) <= {
        "FIA",
        "FVS",
        "DEM",
        "SSURGO",
        "PLOT",
    }


@pytest.fixture
def private(example):
    """With names that must stay text, and with all that the public must not see."""
    for name in ("stands", "plots_2020", "plots_2025"):
        gpd.read_file(example / f"{name}.gpkg").replace(NAMES).to_file(example / f"{name}.gpkg")
    (example / "Quill prices.csv").write_text(
        "product,unit,price,capacity,market\nall,tco2e,43.21,8765,Larch Mill\n"
    )
    (example / "trees_2020.csv").rename(example / "Quill trees.csv")
    trees = pd.read_csv(example / "Quill trees.csv")
    trees.assign(decay_class=None).to_csv(example / "Quill trees.csv", index=False)
    schedule = {
        "model": "growth_model.csv",
        "model_units": "tco2e-per-acre",
        "stands": "stands.gpkg",
        "mill_efficiency_pct": 60,
        "prices": "Quill prices.csv",
        "price_basis": "stumpage",
        "discount_pct": 4.37,
        "project_alternative": "GROW",
    }
    changes = {
        "inventory": {
            "strata": "stands.gpkg",
            "plots": "plots_2020.gpkg",
            "trees": str(example / "Quill trees.csv"),
            "plot_size": 0.1,
            "min_dbh": 5,
        },
        "harvest_schedule": schedule,
        "credits": {"buffer_pct": 18},
        "owner": "federal",
        "owner_name": "Quill Holdings",
        "preparer": "A & B <Forestry>",
        "report_date": "2026-03-04",
        "narrative": {
            "markets": "Larch Mill is 40 miles off.",
            "baseline": "One <w:p> line.\n\n=Another\x01.",
        },
    }
    change_project(example / "project.yaml", changes, ["baseline", "remeasurements", "monitoring"])
    return run("runproject", PROJECT_FILE=example / "project.yaml")


def test_the_public_edition_holds_nothing_private(private, example):
    full, public = (
        (example / "results" / name).read_text("utf-8")
        for name in ("report.html", "report_public.html")
    )
    npv = private["harvest_schedule_finances"].npv[0]
    for secret in (
        "43.21",
        "Larch",
        "8,765",
        "4.37",
        "Quill",
        "federal-or",
        ".csv",
        ".gpkg",
        f"{npv:,.0f}",
    ):
        assert secret in words_of(full) and secret not in words_of(public), secret
    assert (
        example.name not in public
        and "<figcaption>Plots<" in full
        and "<figcaption>Plots<" not in public
    )
    assert "What may undo these figures" in public and "One &lt;w:p&gt; line." in public
    assert "4 March 2026" in public and "A &amp; B &lt;Forestry&gt;" in public


def test_users_text_stays_text_in_every_form(private, example):
    results = example / "results"
    page = (results / "report.html").read_text("utf-8")
    assert "<b>" not in page and "&lt;b&gt;" in page
    with zipfile.ZipFile(results / "workbook.xlsx") as book:
        formulas = [
            own for name in book.namelist() for own in re.findall(rb"<f>.*?</f>", book.read(name))
        ]
        assert formulas and not any(b"1+1" in own for own in formulas)
        assert b"=1+1" in book.read("xl/sharedStrings.xml")
    profile = f"-env:UserInstallation={(example / 'office').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", "fodt", results / "report.docx"]
    subprocess.run(command, cwd=example, check=True, capture_output=True, timeout=300)
    opened = (example / "report.fodt").read_text("utf-8")
    headings = [
        words_of(own).strip()
        for own in re.findall(r'<text:h [^>]*outline-level="1".*?</text:h>', opened)
    ]
    assert headings == re.findall(r"<h2[^>]*>(.*?)</h2>", page)
    assert opened.count("<table:table ") == page.count("<table>") and opened.count(
        "<draw:image"
    ) == page.count("<img")
    said = words_of(opened)
    assert all(text in said for text in (*NAMES.values(), "One <w:p> line.", "=Another."))
    (results / "~$workbook.xlsx").touch()
    assert "open in another program" in refused("runproject", PROJECT_FILE=example / "project.yaml")
    assert (results / "report.html").read_text("utf-8") == page


def test_new_words_date_the_report_and_no_step(example):
    path = example / "project.yaml"
    run("runproject", PROJECT_FILE=path, HTML_ONLY=True)
    change_project(path, {"narrative": {"cruise": "By compass."}})
    found = overview(path)
    assert found.report == "out of date" and set(found.states.values()) == {"done"}
    path.write_text(path.read_text().replace("cruise: By", "cruse: By"))
    assert "Did you mean cruise?" in refused("runproject", PROJECT_FILE=path)


def test_maps_have_the_projects_roads(example):
    land = gpd.read_file(example / "stands.gpkg")
    gpd.GeoDataFrame(geometry=land.boundary[:1]).to_file(example / "roads.gpkg")
    change_project(
        example / "project.yaml",
        {"constraints": {"input": "stands.gpkg", "roads": "roads.gpkg", "max_road_distance": 900}},
    )
    run("runproject", PROJECT_FILE=example / "project.yaml", HTML_ONLY=True)
    page = (example / "results/report.html").read_text("utf-8")
    maps = [base64.b64decode(own).decode() for own in re.findall(r'base64,(.*?)"', page)]
    assert ">Roads<" in maps[0] and " mi<" in maps[0] and any(">P007<" in own for own in maps)


def test_notes_lose_only_the_names_of_files_in_public(example, broken_contracts):
    """A stratum that is named like a file or a setting is neither blanked nor given a label."""
    strata = {"Northern hardwood": "Quill.csv", "Oak-pine": "PLOT_SIZE"}
    for name in ("stands", "plots_2020"):
        layer = gpd.read_file(example / f"{name}.gpkg").replace(strata)
        layer.to_file(example / f"Wren {name}.gpkg")
    # Each draws a warning: decay in live trees, an unread column, and a model far from the cruise.
    trees = pd.read_csv(example / "trees_2020.csv")
    trees.assign(decay_class=2).to_csv(example / "Quill.csv", index=False)
    model = pd.read_csv(example / "growth_model.csv")
    model = model.assign(live=1.3 * model.live, larch_yield=model.live / 7)
    model.to_csv(example / "Wren model.csv", index=False)
    content = read_project(example / "project.yaml").content
    cruise = {"strata": "Wren stands.gpkg", "plots": "Wren plots_2020.gpkg", "trees": "Quill.csv"}
    baseline = {"model": "Wren model.csv", "stands": "Wren stands.gpkg", "max_gap_pct": 100}
    change_project(
        example / "project.yaml",
        {"inventory": content["inventory"] | cruise, "baseline": content["baseline"] | baseline},
        ["remeasurements", "monitoring"],
    )
    run("runproject", PROJECT_FILE=example / "project.yaml")
    full, public = (
        words_of((example / "results" / name).read_text("utf-8"))
        for name in ("report.html", "report_public.html")
    )
    for file, note in (("Quill.csv", "rows 2, 3"), ("Wren model.csv", "larch_yield was not read")):
        assert f"{file}: {note}" in full and f"an input file: {note}" in public
    assert "Wren" not in public and "Quill.csv:" not in public
    for edition in (full, public):
        assert "far from the inventory's in PLOT_SIZE, Quill.csv, Spruce-fir." in edition
    # The check of every run takes this stratum for a setting that has lost its part.
    broken_contracts[:] = [line for line in broken_contracts if "['PLOT_SIZE']" not in line]


def test_an_unmet_condition_has_labels_in_the_report_and_in_stored_results(example):
    path = example / "project.yaml"
    change_project(path, {"eligibility": {"first_harvest_date": "2021-01-01"}})
    run("runproject", PROJECT_FILE=path, HTML_ONLY=True)
    page = words_of((example / "results/report.html").read_text("utf-8"))
    assert "no “Sustainable management option” option" in page and "MANAGEMENT" not in page
    stored = StoredRun(read_project(path), read_manifest(example / "results"))
    assert ["management"] in [doubt.settings for doubt in headline(stored).doubts]
