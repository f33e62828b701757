"""The project's record of issuance. A gain of 10,000 tCO2e at a buffer of 20% is 8,000 credits."""

import json
import shutil
import zipfile

import pandas as pd
import pytest
from harness import ROOT
from issuing_projects import ACR, LEDGERS, RESERVE, VM0045, SmallProject
from pytest import approx
from support import notes, refused, run

from forestcarbon.core.errors import InputError
from forestcarbon.core.job import Monitor
from forestcarbon.core.panel import api
from forestcarbon.core.project.cli import main
from forestcarbon.core.project.running.project_record import read_record


@pytest.fixture(params=LEDGERS)
def project(request, tmp_path):
    return SmallProject(tmp_path / "tract", request.param)


@pytest.fixture
def issued(tmp_path):
    """An ACR project that has issued its first two periods, and then lowered its buffer."""
    project = SmallProject(tmp_path / "tract", ACR)
    project.run()
    project.issue(2, SERIAL_NUMBERS="A-1 to A-16000")
    project.change(buffer_pct=10)
    return project


TWO = {1: (8000, 2000), 2: (8000, 2000)}


def codes(result):
    return {note.code for note in result.warnings}


def test_an_issuance_is_shown_first_and_then_binds_every_folder(project):
    project.run()
    before = project.path.read_bytes()
    shown = project.issue(2, CONFIRM=False)
    assert (shown["NET_CREDITS"], shown["RECORDED"]) == (approx(16_000), False)
    assert project.record_files() == {} and project.path.read_bytes() == before
    assert project.issue(2, SERIAL_NUMBERS=" =1-16000\n<b> ")["RECORDED"]
    (entry,) = read_record(project.folder).issuances().values()
    assert (entry.details["issued_on"], entry.details["serial_numbers"]) == (
        "2026-03-31",
        "=1-16000 <b>",
    )
    assert "=1-16000 &lt;b&gt;" in (project.folder / "results/report.html").read_text("utf-8")
    assert api.read_overview(project.path).report == "done"

    project.change(buffer_pct=15, issued_through=None)
    project.folder = project.folder.rename(project.folder.with_name("moved"))
    result = project.run(OUTPUT=project.folder / "elsewhere")
    assert list(result["credits"][project.net]) == approx([8000, 8000, 8500])
    assert list(result["credits"].issued) == [True, True, False]
    assert (project.folder / "elsewhere/credits_store.json").exists()
    assert "is not waiting to be issued" in refused(
        "recordissuance", PROJECT_FILE=project.path, THROUGH=project.number(2)
    )
    project.change(issued_through=project.number(1))
    assert "issued-through-lowered" in codes(project.run())


@pytest.mark.parametrize("methodology", LEDGERS)
def test_the_periods_of_one_issuance_are_netted(methodology, tmp_path):
    project = SmallProject(tmp_path, methodology, (10, -4, 10))
    assumed = project.run()
    assert assumed["credits_account"].reversal.sum() == approx(4000)
    assert "assumed to be issued in turn" in notes(assumed, "warning")
    # Under VM0045 the loss gives back none of the buffer: 8,000 - 4,000 + 8,000.
    net = 12_000 if methodology == VM0045 else 16_000 * 0.8
    assert project.issue(3)["NET_CREDITS"] == approx(net)
    account = project.run()["credits_account"]
    assert (account.net_credits.sum(), account.reversal.sum()) == (approx(net), 0)


@pytest.mark.parametrize("damage", ["missing", "empty", "edited", "older"])
def test_a_stale_copy_is_reported_and_written_again(damage, issued):
    copy = issued.folder / "results/credits_store.json"
    older = copy.read_bytes()
    issued.issue(3, DATE="2026-04-30")
    whole = copy.read_bytes()
    if damage == "missing":
        copy.unlink()
    else:
        copy.write_bytes(
            {"empty": b"", "edited": whole.replace(b"8000", b"9000")}.get(damage, older)
        )
    assert api.read_overview(issued.path).report == "out of date"
    result = issued.run()
    assert "store-copy-stale" in codes(result) and copy.read_bytes() == whole
    assert issued.issued(result) == TWO | {3: (9000, 1000)}
    assert "store-copy-stale" not in codes(issued.run())


def test_a_record_that_is_lost_comes_back_from_the_results_or_stops_the_run(issued):
    shutil.rmtree(issued.folder / "project_record")
    result = issued.run(OUTPUT=issued.folder / "new")
    assert issued.issued(result) == TWO and list(read_record(issued.folder).issuances()) == [2]
    older = issued.record_files(), (issued.folder / "new/credits_store.json").read_bytes()
    issued.issue(3)
    for path in (issued.folder / "project_record").glob("*.json"):
        if path.name not in older[0]:
            path.unlink()
    (issued.folder / "results/credits_store.json").write_bytes(older[1])
    assert "show credits as issued through 3" in refused("runproject", PROJECT_FILE=issued.path)


def test_a_changed_or_incomplete_record_stops_the_run(issued):
    issued.issue(3, SERIAL_NUMBERS="B-1")
    folder = issued.folder / "project_record"
    for name, data in issued.record_files().items():
        (folder / name).write_bytes(data.replace(b"-", b"+", 1))
        assert "project_record/" in refused("runproject", PROJECT_FILE=issued.path)
        (folder / name).write_bytes(data.replace(b"\n", b"\r\n"))  # As version control may.
    shutil.copyfile(folder / "0002_issuance.json", folder / "0002_issuance (copy).json")
    assert len(issued.issued(issued.run())) == 3
    (folder / "0001_issuance.json").unlink()
    assert "one is missing" in refused("runproject", PROJECT_FILE=issued.path)


def test_a_store_of_another_history_stops_the_run(issued, tmp_path):
    other = SmallProject(tmp_path / "other", ACR, (7, 7, 7))
    other.change(issued_through=3)
    other.run()
    shutil.copy(other.folder / "results/credits_store.json", issued.folder / "results")
    before = issued.record_files()
    assert "another project or history" in refused("runproject", PROJECT_FILE=issued.path)
    assert issued.record_files() == before


@pytest.mark.parametrize(
    "change", [{"name": "South tract"}, {"name": None}, {"start_date": "2020-01-01"}]
)
def test_a_file_that_differs_cannot_issue_until_it_is_confirmed(change, issued):
    issued.change(change, issued_through=3)
    before = issued.record_files()
    part = next(iter(change)).replace("_", " ")
    for algorithm in ("runproject", "recordissuance"):
        assert f"its {part} is" in refused(algorithm, PROJECT_FILE=issued.path)
    issued.change(issued_through=2)
    result = issued.run()
    assert "record-of-another-project" in codes(result) and issued.issued(result) == TWO
    assert part in api.read_overview(issued.path).timeline.stranger
    assert issued.record_files() == before
    assert main(["confirm", str(issued.path)]) == 0
    issued.issue(3)
    assert issued.issued(issued.run(OUTPUT=issued.folder / "new")) == TWO | {3: (9000, 1000)}


def test_the_files_own_name_never_counts(tmp_path):
    project = SmallProject(tmp_path, RESERVE)
    project.change({"name": None}, issued_through=1)
    project.run()
    project.file = project.path.rename(tmp_path / "renamed.yaml").name
    assert not codes(project.run()) and project.issue(2)["RECORDED"]


def test_a_project_that_the_record_does_not_fit_cannot_be_confirmed(issued):
    issued.change({"methodology": "acr-us-1.3"})
    before = issued.record_files()
    assert "issued with other methodology" in refused("confirmproject", PROJECT_FILE=issued.path)
    assert issued.record_files() == before


def test_a_what_if_shows_what_is_issued_and_can_never_issue(issued):
    before = issued.record_files(), (issued.folder / "results/credits.csv").read_bytes()
    issued.file = run("whatif", PROJECT_FILE=issued.path)["WHAT_IF_FILE"]
    issued.change(buffer_pct=5)
    result = issued.run()
    assert issued.issued(result) == TWO and result["credits"].err_net[2] == approx(9500)
    assert all("a what-if" in caveat for caveat in result["credits"].caveat)
    issued.change(issued_through=3)
    for algorithm in ("runproject", "recordissuance", "confirmproject"):
        assert "a what-if can" in refused(algorithm, PROJECT_FILE=issued.path)
    assert before == (issued.record_files(), (issued.folder / "results/credits.csv").read_bytes())


def test_an_open_finding_stops_record_issuance_and_warns_of_issued_through(tmp_path):
    project = SmallProject(tmp_path, ACR)
    project.change(buffer_pct=0.2)
    (finding,) = project.run()["review"].finding
    assert finding in refused("recordissuance", PROJECT_FILE=project.path)
    assert "open finding" in api.read_overview(project.path).timeline.no_issuance
    project.change(issued_through=1)
    assert "issued-with-open-finding" in codes(project.run())
    run("acceptfinding", PROJECT_FILE=project.path, FINDING=finding, REASON="As the tool gave it.")
    assert project.issue(2)["RECORDED"]


@pytest.mark.parametrize(
    ("parameters", "words"),
    [
        ({"DATE": None}, "DATE: it is required"),
        ({"DATE": "2150-01-01"}, "in the future"),
        ({"DATE": "2026-03-30"}, "before 2026-03-31"),
        ({"SERIAL_NUMBERS": "A-1  to A-16000"}, "an earlier issuance has the same"),
        ({"THROUGH": 4}, "period 4 is not waiting"),
    ],
)
def test_bad_input_changes_nothing_that_is_stored(parameters, words, issued):
    before = issued.record_files(), issued.path.read_bytes()
    with pytest.raises(InputError, match=words):
        issued.issue(3, **parameters)
    assert before == (issued.record_files(), issued.path.read_bytes())


def test_what_is_recorded_is_what_was_shown(issued):
    preview = api.preview_issuance(issued.path, None, Monitor())
    day = api.check_issuance(api.read_overview(issued.path).project, preview, "2026-05-01", "")
    issued.write_tables((10, 10, 12))
    before = issued.record_files()
    with pytest.raises(InputError, match="changed since"):
        api.record_issuance(issued.path, preview, day, "", Monitor())
    assert issued.record_files() == before


def test_serial_numbers_are_corrected_by_a_further_entry(issued):
    before = issued.record_files()
    issued.issue(2, SERIAL_NUMBERS="A-1 to A-15999", AMEND=True)
    assert before.items() < issued.record_files().items()
    assert read_record(issued.folder).issuances()[2].details["serial_numbers"].endswith("15999")
    assert issued.issued(issued.run()) == TWO


def test_a_package_holds_the_record(issued, tmp_path):
    run("package", PROJECT_FILE=issued.path, OUTPUT=tmp_path / "audit.zip")
    with zipfile.ZipFile(tmp_path / "audit.zip") as archive:
        for name, data in issued.record_files().items():
            assert archive.read(f"project/project_record/{name}") == data
    assert run("verify", PACKAGE=tmp_path / "audit.zip")["VERIFIED"]


@pytest.mark.parametrize("release", ["0.1.0", "0.2.0"])
def test_an_earlier_releases_stores_are_taken_into_the_record(release, tmp_path):
    for methodology, store in (("acr-us-2.1", "credits"), ("vm0045-1.1", "matches")):
        folder = tmp_path / store
        with zipfile.ZipFile(ROOT / f"tests/stored/{release}-{methodology}.zip") as archive:
            archive.extractall(folder)
        (folder / "results").rename(folder / "project/results")
        name = f"{store}_store.json"
        was = (folder / "project/results" / name).read_bytes()
        settings = {"PROJECT_FILE": folder / "project/project.yaml", "HTML_ONLY": True}
        run("runproject", **settings, OUTPUT=folder / "new")
        assert (folder / "new" / name).read_bytes() == was
        assert read_record(folder / "project").entries[0].store.data == was


def test_a_store_of_issued_years_in_format_1_is_kept_until_more_is_issued(tmp_path):
    from forestcarbon.core.io.files.checksummed_json import read_sealed, sealed_bytes
    from forestcarbon.core.methodologies.issued_years import ISSUED_YEARS

    project = SmallProject(tmp_path, RESERVE, (10, -4, 10))
    project.change(issued_through=2)
    project.run()
    path = tmp_path / "results/credits_store.json"
    facts, tables = read_sealed(path, ISSUED_YEARS)
    old = sealed_bytes(
        ISSUED_YEARS._replace(format=1),
        {"methodology": facts["methodology"], "years": [1, 2]},
        tables,
    )
    path.write_bytes(old)
    shutil.rmtree(tmp_path / "project_record")
    result = project.run()
    assert path.read_bytes() == old and result["credits_differences"].empty
    assert list(result["credits"].reversal) == approx([0, 4000, 0])
    project.issue(3)
    assert json.loads(path.read_bytes())["format"] == 2
    assert list(project.run()["credits"].err_net) == approx([8000, 0, 8000])


def test_locked_matches_bind_a_new_results_folder_until_a_rematch(tmp_path):
    run("example", METHODOLOGY=VM0045, OUTPUT=tmp_path)
    path = tmp_path / "project.yaml"
    run("runproject", PROJECT_FILE=path, HTML_ONLY=True)
    shutil.rmtree(tmp_path / "results")
    again = run("runproject", PROJECT_FILE=path, HTML_ONLY=True)
    assert "The matches are locked" in notes(again) and len(read_record(tmp_path).entries) == 1
    matches = api.read_overview(path).project.content.get("matches") or {}
    api.change_project(path, {"matches": matches | {"rematch": "yes", "leave_out_location": "yes"}})
    run("runproject", PROJECT_FILE=path, HTML_ONLY=True, OUTPUT=tmp_path / "other")
    api.change_project(path, {"matches": matches or None})
    assert "older copy" in notes(run("runproject", PROJECT_FILE=path, HTML_ONLY=True), "warning")
    assert pd.read_csv(tmp_path / "results/matches.csv").departure.notna().all()
