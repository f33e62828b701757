"""Results count as up to date only while they are, and a kill leaves nothing behind."""

import os
import sqlite3
import subprocess
import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path

import pytest
from issuing_projects import ACR, SmallProject
from pytest import approx
from support import notes, run

from forestcarbon.core.errors import InputError
from forestcarbon.core.io.files.scratch import clear_abandoned, scratch_folder
from forestcarbon.core.job import Monitor
from forestcarbon.core.panel.overview import overview
from forestcarbon.core.project.definition.project_file import read_project
from forestcarbon.core.project.running.results_folder import run_project
from forestcarbon.core.project.running.step_cache import StepCache


def run_and_save(project, memory):
    """The stocks are saved with other figures once the ledger has read them."""
    heard = []

    def progress(percent, text):
        if "Computing credits" in text:
            project.write_tables((10, 10, 5))

    monitor = Monitor(progress, heard.append)
    done = run_project(
        read_project(project.path), project.folder / "results", monitor, True, memory=memory
    )
    return done, {note.code for note in heard}


def test_a_file_saved_during_a_run_leaves_the_results_out_of_date(tmp_path):
    project, memory = SmallProject(tmp_path, ACR), StepCache()
    done, codes = run_and_save(project, memory)
    assert done["credits"]["err_net"] == approx(24_000) and "input-saved-during-run" in codes
    assert overview(project.path).report == "out of date"
    again = run_project(
        read_project(project.path), tmp_path / "results", Monitor(), True, memory=memory
    )
    assert again["credits"]["err_net"] == approx(20_000) and overview(project.path).report == "done"


def test_nothing_is_issued_from_a_file_that_is_saved_during_the_run(tmp_path):
    project = SmallProject(tmp_path, ACR)
    project.change(issued_through=3)
    with pytest.raises(InputError, match=r"saved during the run.*monitoring\.csv"):
        run_and_save(project, StepCache())
    assert project.record_files() == {}


def test_a_changed_result_is_out_of_date_and_a_users_own_layer_is_not(tmp_path):
    project = SmallProject(tmp_path, ACR)
    project.run()

    def state_after(statement):
        with closing(sqlite3.connect(tmp_path / "results/results.gpkg")) as database, database:
            database.execute(statement)
        return overview(project.path).report

    assert state_after("CREATE TABLE layer_styles (name TEXT)") == "done"
    assert state_after("UPDATE credits SET err_net = 1") == "out of date"
    project.run()
    with (tmp_path / "results/credits.csv").open("a") as file:
        file.write("4\n")
    assert overview(project.path).report == "out of date"


def test_explain_is_quiet_about_a_sound_package(tmp_path):
    project = SmallProject(tmp_path, ACR)
    run("package", PROJECT_FILE=project.path, OUTPUT=tmp_path / "audit.zip")
    assert "package" not in notes(run("explain", PROJECT_FILE=tmp_path / "audit.zip"), "warning")


def test_only_a_temporary_folder_whose_maker_has_ended_is_cleared(python, tmp_path, monkeypatch):
    temporary = tmp_path / "temporary"
    (temporary / "forestcarbon-someone-elses").mkdir(parents=True)
    code = (
        "import os; from forestcarbon.core.io.files.scratch import scratch_folder\n"
        "with scratch_folder() as folder: (folder / 'a').write_text('a'); os._exit(1)"
    )
    python("-c", code, variables={"TMPDIR": str(temporary)})
    assert len(list(temporary.glob("*/*/a"))) == 1
    monkeypatch.setattr(tempfile, "tempdir", str(temporary))
    with scratch_folder() as in_use:
        code = "from forestcarbon.core.io.files.scratch import clear_abandoned; clear_abandoned()"
        assert python("-c", code, variables={"TMPDIR": str(temporary)}).returncode == 0
        clear_abandoned()
        assert in_use.is_dir() and len(list(temporary.iterdir())) == 2
    assert [path.name for path in temporary.iterdir()] == ["forestcarbon-someone-elses"]


def members_of_group(group):
    """The living processes of a process group."""
    members = []
    for path in Path("/proc").glob("[0-9]*/stat"):
        try:
            state, _, of_group = path.read_text().rpartition(")")[2].split()[:3]
        except OSError:
            continue
        members += [path.parent.name] if int(of_group) == group and state != "Z" else []
    return members


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


@pytest.mark.skipif(sys.platform != "linux", reason="it reads the processes from /proc")
@pytest.mark.usefixtures("python")  # It makes the checkout importable from site.
def test_a_killed_batch_leaves_no_worker_and_no_temporary_folder(tmp_path):
    for name in "abcd":
        run("example", OUTPUT=tmp_path / name)
    (tmp_path / "temporary").mkdir()
    variables = {"PYTHONPATH": str(tmp_path / "site"), "TMPDIR": str(tmp_path / "temporary")}
    code = "import sys; from forestcarbon.core.project.cli import main; main(sys.argv[1:])"
    command = [sys.executable, "-c", code, "batch", ".", "-j", "2"]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    batch = subprocess.Popen(
        command, cwd=tmp_path, env=os.environ | variables, start_new_session=True, **quiet
    )
    try:
        wait_until(lambda: list(tmp_path.glob("*/results/.lock")))
        assert len(members_of_group(batch.pid)) > 2
    finally:
        batch.kill()
        batch.wait()
    wait_until(lambda: not members_of_group(batch.pid))
    assert list((tmp_path / "temporary").glob("forestcarbon-*")) == []
    assert not list(tmp_path.glob("[cd]/results/results.json"))
