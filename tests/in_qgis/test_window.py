import shutil
import subprocess
import sys
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pytest
from harness import ROOT
from pytest import approx
from support import run
from window import in_window

from forestcarbon.core.algorithms.sections import recipe
from forestcarbon.core.project.definition.editing import change_project
from forestcarbon.core.project.running.project_record import read_record


def test_importing_the_plugin_and_its_panel_loads_no_numerical_library(tmp_path):
    (tmp_path / "forestcarbon").symlink_to(ROOT)
    code = """
import sys
import qgis.core, qgis.gui
before = set(sys.modules)
import forestcarbon.plugin, forestcarbon.ui.panel
libraries = {"numpy", "pandas", "geopandas", "shapely", "pyproj", "scipy", "matplotlib"}
print(sorted(libraries & (set(sys.modules) - before)))
"""
    assert subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path).strip() == b"[]"


@pytest.mark.window("other-debian")
def test_a_project_is_mended_changed_and_run_again(pool21, pool21_cruise, tmp_path):
    folder = shutil.copytree(pool21, tmp_path / "Pool 21 é")
    in_window(Path(__file__).with_name("everyday_in_window.py"), folder)
    model = {
        "MODEL": folder / "FVSOut.db",
        "MODEL_UNITS": "tons-c-per-acre",
        "STANDS": pool21_cruise["STRATA"],
        "MILL_REGION": "IL",
        "INVENTORY": run("stocks", **pool21_cruise)["OUTPUT"],
    }
    baseline, projection = (
        run("modelimport", **model, ALTERNATIVE=name)["OUTPUT"] for name in ("CC21", "GROW")
    )
    expected = run(
        "acrcredits",
        BASELINE=baseline,
        PROJECTION=projection,
        START_DATE="2021-01-01",
        BUFFER_PCT=18,
    )["OUTPUT"].err_net
    from_file = run(
        "runproject",
        PROJECT_FILE=folder / "project.yaml",
        OUTPUT=tmp_path / "again",
        HTML_ONLY=True,
    )["credits"].err_net
    assert (
        list(pd.read_csv(folder / "results/credits.csv").err_net)
        == approx(list(expected))
        == list(from_file)
    )
    assert (folder / "shown.txt").read_text() == f"{expected[0]:,.0f}"


@pytest.mark.window("this-debian")
def test_the_panel_fetches_a_dem_and_runs_fvs_on_its_slopes(needs, server, tmp_path):
    needs("PN")
    project = tmp_path / "project.yaml"
    run("example", FROM_CRUISE=True, OUTPUT=tmp_path)
    gpd.read_file(tmp_path / "plots.gpkg").drop(columns="slope").to_file(tmp_path / "level.gpkg")
    (tmp_path / "prescriptions.csv").write_text("name,kind\nnone,no harvest\n")
    text = project.read_text().partition("harvest_schedule:")[0]
    project.write_text(text.replace("by: stand", "by: stratum").replace("plots.gpkg", "level.gpkg"))
    in_window(
        Path(__file__).with_name("data_and_model_in_window.py"), tmp_path, PROJECT=str(project)
    )
    slopes = pd.read_csv(tmp_path / "results/growth_model_sites.csv").query("item == 'slope'")
    assert list(zip(slopes.value, slopes.source)) == [("10", "the DEM")] * 3


@pytest.mark.window("this-debian")
def test_every_step_opens_and_each_of_its_buttons_works(tmp_path):
    methodologies = ("acr-us-2.1", "vm0045-1.2", "car-avoided-conversion")
    for methodology in methodologies:
        run("example", METHODOLOGY=methodology, OUTPUT=tmp_path / methodology)
    in_window(Path(__file__).with_name("buttons_in_window.py"), tmp_path)
    every = {section.algorithm_id for name in methodologies for section in recipe(name)}
    assert set((tmp_path / "seen.txt").read_text().split()) == every


@pytest.mark.window("other-debian")
def test_going_back_in_the_set_up_loses_nothing_and_keeps_nothing_stale(tmp_path):
    run("example", OUTPUT=tmp_path / "vermont")
    run("example", FROM_CRUISE=True, OUTPUT=tmp_path / "oregon")
    in_window(Path(__file__).with_name("changes_of_mind_in_window.py"), tmp_path)


@pytest.mark.window("this-debian")
def test_findings_are_read_accepted_withdrawn_and_fixed_in_the_review_tab(example):
    shutil.copyfile(example / "trees_2025.csv", example / "sound.csv")
    trees = pd.read_csv(example / "sound.csv", dtype={"decay_class": str})
    trees.loc[1, "dbh"] += 9
    for name, inches in (("trees_2025.csv", 1), ("worse.csv", 1.5)):
        trees.assign(dbh=(trees.dbh + inches).round(1)).to_csv(example / name, index=False)
    in_window(Path(__file__).with_name("review_in_window.py"), example)


@pytest.mark.window("this-debian")
def test_a_harvest_a_windthrow_a_partial_cruise_and_two_issuances(example):
    path = example / "project.yaml"
    change_project(
        path, {"monitoring": {"period_ends": ["2021-06-30", "2023-06-30"]}}, ["remeasurements"]
    )
    model = pd.read_csv(example / "growth_model.csv")  # The baseline cuts early, so period 1 earns.
    model.loc[(model.alternative != "GROW") & (model.year == 2025), "year"] = 2021
    model.to_csv(example / "growth_model.csv", index=False)
    stands, plots = (gpd.read_file(example / name) for name in ("stands.gpkg", "plots_2025.gpkg"))
    stand = stands[stands.stratum == "Spruce-fir"].iloc[:1]
    stand[["geometry"]].to_file(example / "blowdown.gpkg")
    inside = plots[plots.within(stand.geometry.iloc[0])]
    inside.to_file(example / "some_plots.gpkg")
    (example / "inside.txt").write_text(" ".join(sorted(inside.plot_id)))
    trees = pd.read_csv(example / "trees_2025.csv", dtype={"decay_class": str})
    trees = trees[trees.plot_id.isin(inside.plot_id)]
    trees.loc[trees.index[::2], "status"] = "down"
    trees.to_csv(example / "some_trees.csv", index=False)
    ticket = {
        "Date": "2022-02-10",
        "Stand": "Spruce-fir",
        "Species": "red spruce",
        "Product": "sawlog",
    }
    pd.DataFrame([ticket | {"Quantity": 150, "Unit": "cords"}]).to_csv(
        example / "tickets.csv", index=False
    )

    in_window(Path(__file__).with_name("events_in_window.py"), example)

    credits = pd.read_csv(example / "results/credits.csv")
    shown = [f"{credits.err_net[:2].sum():,.0f}", f"{credits.err_net[2]:,.0f}"]
    assert (example / "shown.txt").read_text().split() == shown and credits.issued.all()
    assert credits.err_net[:2].sum() > 1000
    issuances = read_record(example).issuances()
    assert {last: entry.details["issued_on"] for last, entry in issuances.items()} == {
        2: "2024-01-15",
        3: "2026-02-01",
    }
    visits = pd.read_csv(example / "results/remeasurements_1_visits.csv")
    assert set(visits.plot_id[~visits.carried_forward]) == set(inside.plot_id)
    assert set(plots.plot_id) - set(visits.plot_id) == {(example / "lost.txt").read_text()}
    assert visits.stratum.nunique() == stands.stratum.nunique() + 1
    losses = pd.read_csv(example / "results/monitoring_losses.csv")
    assert list(losses.kind) == ["tickets", "wind", "salvage"] and losses.seen_pct[1] == 100
