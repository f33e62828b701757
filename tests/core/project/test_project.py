import json
import shutil

import geopandas as gpd
import pandas as pd
import pytest
from pytest import approx
from support import refused, run

from forestcarbon.core.project.cli import main

POOL21 = """\
version: 1
name: Pool 21
methodology: acr-us-2.1
start_date: 2021-01-01
inventory:
  strata: pool21.gpkg|layername=stands
  plots: {path: pool21.gpkg, layer: plots}
  plot_stratum_field: STRATUM
  trees: pool21.gpkg|layername=trees
  dead_values: D
  baf: 10
  unknown_species: 999
baseline:
  model: FVSOut.db
  model_units: tons-c-per-acre
  stands: pool21.gpkg|layername=stands
  alternative: SL26
  schedule: schedule.csv
  mill_region: IL
projection:
  alternative: GROW
credits:
  buffer_pct: 18
"""


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def edit(example, old, new):
    path = example / "project.yaml"
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))
    return path


def test_pool21_from_raw_files_to_credits(pool21, tmp_path):
    folder = shutil.copytree(pool21, tmp_path / "pool21")
    (folder / "project.yaml").write_text(POOL21)
    (folder / "schedule.csv").write_text(
        "stratum,alternative\nc006-u001,CC21\nc006-u004,CC31\nc007-u002,SL36\n"
    )
    assert main(["run", str(folder / "project.yaml")]) == 0

    def table(name):
        return pd.read_csv(folder / "results" / f"{name}.csv")

    modelled, grown = (
        table(n).query("year <= 20").groupby("year").sum(numeric_only=True)
        for n in ("baseline", "projection")
    )
    assert modelled.live[0] == grown.live[0] == approx(555_699.8, abs=0.1)
    # Over 20 years the baseline moves to its average. The error is under 10%, and leakage is 30%.
    expected = 0.7 * (grown.live[20] - modelled.live.mean() - modelled.hwp.sum())
    strata = table("credits_strata")
    assert strata.stratum.nunique() == 5
    assert strata.err_total.sum() == approx(expected) == table("credits").err_total.sum()
    report = (folder / "results" / "report.html").read_text()
    assert (
        f"{expected:,.0f}" in report and "c007-u003" in report and "ex-ante projections" in report
    )
    assert "data:image/svg+xml" in report and "http" not in report
    assert len(gpd.read_file(folder / "results" / "results.gpkg", layer="inventory")) == 5


def test_example_is_the_same_for_a_seed_and_says_it_is_invented(example, tmp_path):
    run("example", OUTPUT=tmp_path / "again")
    assert (example / "trees_2020.csv").read_bytes() == (
        tmp_path / "again/trees_2020.csv"
    ).read_bytes()
    assert "invented" in (example / "project.yaml").read_text()
    assert "already there" in refused("example", OUTPUT=example)


def test_credits_trace_back_to_plots(example):
    working = run("runproject", PROJECT_FILE=example / "project.yaml")["working"].set_index(
        "figure"
    )
    seen, queue = set(), ["credits.err_net[period=3]"]
    while queue:
        name = queue.pop()
        if name not in seen:
            seen.add(name)
            queue += json.loads(working.inputs.get(name, "[]"))
    assert {name.split(".")[0] for name in seen if ".plots.live_per_acre" in name} == {
        "inventory",
        "remeasurements_1",
    }
    assert "baseline.live_factor[stratum=Oak-pine]" in seen


def test_failed_run_leaves_the_previous_results_whole(example):
    run("runproject", PROJECT_FILE=example / "project.yaml")
    (example / "results" / "my notes.txt").write_text("mine")
    before = contents(example / "results")
    assert "out of order" in refused(
        "runproject", PROJECT_FILE=edit(example, "2023-06-30", "2020-12-31")
    )
    assert contents(example / "results") == before
    run("runproject", PROJECT_FILE=edit(example, "2020-12-31", "2022-12-31"))
    after = contents(example / "results")
    assert after["my notes.txt"] == b"mine" and after["credits.csv"] != before["credits.csv"]


def test_results_never_replace_a_users_file(example):
    (example / "baseline.csv").write_text("mine")
    assert "not an earlier result" in refused(
        "runproject", PROJECT_FILE=example / "project.yaml", OUTPUT=example
    )
    assert (example / "baseline.csv").read_text() == "mine"


def test_ready_tables_stand_in_for_sections(example):
    expected = run("runproject", PROJECT_FILE=example / "project.yaml")["credits"]
    (example / "ledger.yaml").write_text(
        "version: 1\nmethodology: acr-us-2.1\nresults: other\nbaseline: {table: "
        "results/baseline.csv}\nmonitoring: {table: results/monitoring.csv}\ncredits: "
        "{buffer_pct: 18, leakage_pct: 30}\n"
    )
    assert list(
        run("runproject", PROJECT_FILE=example / "ledger.yaml")["credits"].err_net
    ) == approx(list(expected.err_net))


@pytest.mark.parametrize(
    ("old", "new", "part"),
    [
        ("version: 1", "version: 2", "newer version"),
        ("version: 1", "", "does not say its format"),
        (
            "plot_size",
            "plotsize",
            "line 11: in inventory, plotsize is not a setting. Did you mean plot_size?",
        ),
        ("buffer_pct: 18", "buffer_pct: lots", "in credits, buffer_pct is “lots”: give a number"),
        ("credits:", "credit:", "Did you mean credits?"),
        ("  min_dbh: 5", "  min_dbh: 5\n  min_dbh: 6", "min_dbh is given twice"),
        ("  min_dbh", " min_dbh", "indentation"),
        ("trees_2020.csv", "nothing.csv", "nothing.csv: there is no such file"),
        ("trees_2020.csv", "{from: credits}", "no one earlier step makes credits"),
        ("2025-06-30]", "2025-06-30, 2035-07-01]", "over ten years old"),
    ],
)
def test_faults_in_a_project_file(example, capsys, old, new, part):
    assert main(["run", str(edit(example, old, new))]) == 1
    assert part in capsys.readouterr().err
    assert not list(example.glob("results/*.*[!k]"))


def test_command_runs_one_algorithm_and_records_it(example, capsys):
    inputs = {
        "STRATA": "stands.gpkg",
        "PLOTS": "plots_2020.gpkg",
        "TREES": "trees_2020.csv",
        "OUTPUT": "out.csv",
        "RECORD": "record.json",
    }
    assert (
        main(
            [
                "process",
                "stocks",
                "PLOT_SIZE=0.1",
                *(f"{k}={example / v}" for k, v in inputs.items()),
            ]
        )
        == 0
    )
    assert "LIVE_TCO2E: " in capsys.readouterr().out
    record = json.loads((example / "record.json").read_text())
    assert record["results"]["LIVE_TCO2E"] == approx(pd.read_csv(example / "out.csv").live.sum())
    assert record["settings"]["PLOT_SIZE"] == 0.1 and len(record["files"]) == 3
