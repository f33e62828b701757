"""Projects that run their own growth model."""

import io
import json
import shutil
import sys
import zipfile

import geopandas as gpd
import pandas as pd
import pytest
from harness import ROOT
from pytest import approx
from stand_ins import four_of_pool21
from support import notes, refused, run

from forestcarbon.core.errors import InputError
from forestcarbon.core.project.definition.editing import change_project


@pytest.fixture
def ridge(needs, tmp_path):
    """The western example, made small."""
    needs("PN")
    path = tmp_path / "ridge/project.yaml"
    run("example", FROM_CRUISE=True, OUTPUT=path.parent)
    (path.parent / "prescriptions.csv").write_text(
        "name,kind,delays,interval\nCC,clearcut,0 10,50\n"
    )
    path.write_text(path.read_text().replace("by: stand", "by: stratum\n  cycle_years: 10"))
    return path


def add_settings(path, section, **values):
    lines = "".join(f"  {name}: {value}\n" for name, value in values.items())
    before, _, after = path.read_text().partition(f"{section}:\n")
    path.write_text(f"{before}{section}:\n{lines}{after}")


def test_four_of_pool21s_stands_go_from_their_layers_to_credits(needs, pool21, tmp_path):
    needs("CS")
    four_of_pool21(pool21, tmp_path)
    for name in ("modelled.yaml", "prices.csv"):
        shutil.copy(ROOT / "tests/pool21" / name, tmp_path)
    (tmp_path / "rx.csv").write_text(
        "name,kind,interval,residual_basal_area,min_dbh\n"
        "CC,clearcut,60,,\nSL,thin from above,20,80,11\n"
    )
    add_settings(tmp_path / "modelled.yaml", "growth_model", prescriptions="rx.csv")
    done = run("runproject", PROJECT_FILE=tmp_path / "modelled.yaml", HTML_ONLY=True)
    sites = done["growth_model_sites"].query("item == 'variant'")
    assert list(sites.value) == ["CS"] * 4
    assert list(done["harvest_schedule_factors"].live_factor) == approx([1], abs=0.002)
    assert set(done["credits"].basis) == {"projection"} and done["credits"].err_net.sum() > 0
    assert not done["projection"].harvest.any() and done["harvest_schedule"].harvest.any()


def test_a_package_verifies_without_fvs_and_reruns_it_only_when_asked(ridge, home, monkeypatch):
    package = ridge.parent / "audit.zip"
    run("package", PROJECT_FILE=ridge, OUTPUT=package)
    manifest = (ridge.parent / "results/results.json").read_text()
    assert {"growth_model.db", "growth_model_runs.zip"} <= set(json.loads(manifest)["files"])
    assert "forestcarbon-" not in manifest, "no scratch folder is recorded"
    assert "pyfvs 0.3.10" in (ridge.parent / "results/report.html").read_text()
    assert run("verify", PACKAGE=package, RERUN_MODELS=True)["VERIFIED"]

    monkeypatch.setenv("FORESTCARBON_HOME", str(home / "another computer"))
    monkeypatch.setitem(sys.modules, "pyfvs", None)
    verified = run("verify", PACKAGE=package)
    assert verified["VERIFIED"] and "taken as an input" in notes(verified)
    assert "variant was not found" in refused("verify", PACKAGE=package, RERUN_MODELS=True)
    again = run("runproject", PROJECT_FILE=ridge, HTML_ONLY=True)
    assert again["notes"].note.str.contains("of which 0 were made now").any()


def test_the_growth_model_starts_again_from_a_later_cruise(ridge):
    folder = ridge.parent
    gpd.read_file(folder / "plots.gpkg").assign(date="2030-06-14").to_file(folder / "later.gpkg")
    trees = pd.read_csv(folder / "trees.csv")
    trees[trees.index % 2 == 0].to_csv(folder / "thinned.csv", index=False)
    later = {
        "remeasurements": [{"plots": "later.gpkg", "trees": "thinned.csv"}],
        "later_models": [{"remeasurement": 1}],
        "later_growth": [{"remeasurement": 1}],
        "monitoring": {"period_ends": ["2030-06-14", "2033-06-14"]},
    }
    change_project(ridge, later)
    done = run("runproject", PROJECT_FILE=ridge, HTML_ONLY=True)
    # FVS began with the thinned trees, so its year 0 needs little scaling to their stock.
    assert list(done["later_growth_1_factors"].live_factor) == approx([1] * 3, abs=0.1)
    modeled = done["later_growth_1"].groupby("year").live.sum()
    monitored = done["monitoring"].groupby("date").live.sum()
    assert list(monitored[1:]) == approx([done["remeasurements_1"].live.sum(), modeled[3]])
    first = done["projection"].groupby("year").live.sum()
    assert modeled[3] / modeled[0] > 1.01 * first[8] / first[5]
    assert not done["notes"].code.isin(["fvs-start-before-cruise", "model-year-0-off-start"]).any()
    with pytest.raises(InputError, match="not the number of an earlier remeasurement"):
        change_project(ridge, {"later_models": [{"remeasurement": 2}]})


def test_a_project_never_names_a_program(ridge):
    add_settings(ridge, "growth_model", FVS="prices.csv")
    assert "a project cannot name a program" in refused("runproject", PROJECT_FILE=ridge)


def test_a_step_with_its_own_model_takes_nothing_from_the_projects(example):
    from forestcarbon.core.project.definition.project_file import read_project

    add_settings(example / "project.yaml", "growth_model", variant="NE")
    steps = read_project(example / "project.yaml").steps
    assert "growth_model" not in {link.step for step in steps for link in step.links()}


def test_batch_makes_each_run_a_task_on_a_cluster_of_processes(ridge, python, cluster):
    python(
        "-m",
        "forestcarbon",
        "batch",
        ridge.parent,
        "--html-only",
        "--scheduler",
        cluster.scheduler_address,
    )
    assert cluster.scheduler.task_prefixes["run_and_cache"].state_counts["memory"] == 3 * 3
    there = pd.read_csv(ridge.parent / "results/credits.csv").err_net
    here = run("runproject", PROJECT_FILE=ridge, OUTPUT=ridge.parent / "here", HTML_ONLY=True)
    assert list(there) == approx(list(here["credits"].err_net)) and there.sum() > 0


def test_a_record_that_is_not_of_the_projects_inputs_does_not_verify(ridge):
    package = ridge.parent / "audit.zip"
    run("package", PROJECT_FILE=ridge, OUTPUT=package)

    def repacked(data, change):
        stream = io.BytesIO()
        with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(stream, "w") as new:
            for name in old.namelist():
                new.writestr(name, change(name, old.read(name)))
        return stream.getvalue()

    def plant_more(name, content):
        return content.replace(b"Natural", b"Plant  ") if name == "Alder/CC0/run.key" else content

    def in_record(name, content):
        return repacked(content, plant_more) if name.endswith("_runs.zip") else content

    package.write_bytes(repacked(package.read_bytes(), in_record))
    assert "keywords of the run Alder/CC0" in run("verify", PACKAGE=package)["FIRST_DIFFERENCE"]


def test_dead_wood_cannot_be_left_out_of_the_model_alone(ridge):
    add_settings(ridge, "growth_model", dead_wood=False)
    assert "which the inventory counts" in refused("runproject", PROJECT_FILE=ridge)
