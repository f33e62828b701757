"""Record an issuance, confirm that a project file is the record's, and make a what-if.

The panel, the toolbox and the command line all come here.
"""

from __future__ import annotations

import datetime as dt
import re
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from ...algorithms.parameters import date as date_parameter
from ...errors import InputError, refusal
from ...io.files.writing import write_all
from ...job import Monitor
from ...messages import Setting, Text, listed, plural
from ...notes import Note
from ...report.document import Grid, number
from ..definition.editing import change_project
from ..definition.project_file import WHAT_IF, Project, read_project
from ..definition.yaml_text import dump_yaml
from ..documents.account_section import account_grid
from ..documents.file_names import WORKBOOK
from ..documents.headline import credits_of
from .binding_stores import bind, new_entries, why_it_cannot_issue
from .comparisons import with_settings
from .manifest import read_manifest
from .project_record import (
    CONFIRMATION,
    CREDITS_STORE,
    ProjectRecord,
    RecordEntry,
    add_entries,
    identity_of,
    read_record,
)
from .results_folder import NewIssuance, run_project
from .run import Run
from .step_cache import StepCache

_ISO_DAY = r"\d{4}-\d\d-\d\d"
_LONGEST_SERIALS = 10_000  # Characters.


class IssuancePreview(NamedTuple):
    """What an issuance would lock, as plain values that may cross threads."""

    noun: str  # "period" or "year".
    choices: list[int]  # Those that it could go through.
    through: int
    rows: list[dict[str, Any]]  # The newly locked rows of the ledger's account.
    table: Grid  # The same, for display.
    amount: str  # In words: ``periods 2 to 3, with 1,200 net credits``.
    caveat: str
    earliest: dt.date  # The first day on which the registry could have issued it.
    checksum: str  # Of the store that it would write.


def _quiet_run(project: Project, monitor: Monitor, memory: StepCache, together: bool) -> Run:
    """Run a project in memory, bound as its next run will be, and log nothing."""
    folder = project.results_folder.absolute()
    binding = bind(project, [folder])._replace(issues_together=together)
    quiet = replace(monitor, note=lambda note: None)
    return Run(project, quiet, folder, memory=memory, binding=binding)


def _issuing(project: Project, through: int) -> Project:
    return with_settings(project, {"issued_through": str(through)})


def preview_issuance(
    project: Project, through: int | None, monitor: Monitor, memory: StepCache
) -> IssuancePreview:
    """Return what an issuance through a period, or else the last one, would lock.

    Refuses if the project cannot issue, or has nothing to.
    """
    if obstacle := why_it_cannot_issue(project, read_record(project.folder)):
        raise obstacle
    current = _quiet_run(project, monitor.part(0, 70), memory, False)
    _check_issuable(current)
    noun = credits_of(current).period_column
    account = current["credits"]["account_output"]
    choices = [int(each) for each in account[noun][~account.issued]]
    if not choices or (through is not None and through not in choices):
        cause = (
            f"{noun} {through} is not waiting to be issued"
            if choices
            else f"every {noun} is issued"
        )
        fix = f"Choose one of {listed(choices, 40)}." if choices else "Add a reporting period."
        raise refusal(cause, fix, project.path.name, code="nothing-to-issue")
    through = choices[-1] if through is None else through
    trial = _quiet_run(_issuing(project, through), monitor.part(70, 100), memory, True)
    credits = credits_of(trial)
    account = trial["credits"]["account_output"]
    rows = account[account[noun].between(choices[0], through)].reset_index(drop=True)
    earliest = _earliest_day(credits.ledger.set_index(noun).loc[through], trial.binding.record)
    store = next(store for store in trial.stores_made() if store.name == CREDITS_STORE)
    span = " to ".join(dict.fromkeys([str(choices[0]), str(through)]))
    net = f"{number(rows.net_credits.sum())} net {credits.unit}"
    return IssuancePreview(
        noun,
        choices,
        through,
        rows.to_dict("records"),
        account_grid(rows, "To be locked (tCO2e)"),
        f"{plural(noun, len(rows))} {span}, with {net}",
        credits.caveat,
        earliest,
        store.sealed.checksum,
    )


def _check_issuable(run: Run) -> None:
    """Refuse credits that are not monitored, or that an open finding marks."""
    name = run.project.path.name
    if "credits" not in run or credits_of(run).is_projection:
        fix = "Add monitoring and a credits step first."
        raise refusal("it has no monitored credits", fix, name, code="nothing-to-issue")
    marking = run.findings.finding[run.findings.marks_credits.astype(bool)]
    if len(marking):
        raise refusal(
            f"nothing can be issued while an open finding marks the credits: {listed(marking)}",
            "Fix the data, or accept the finding with your reason.",
            name,
            code="issuance-has-open-finding",
        )
    if run.is_issuing():
        cause = Text("its {ISSUED_THROUGH} states an issuance that no run has locked yet")
        raise refusal(cause, "Run the project, or lower it.", name, code="issuance-is-pending")


def _earliest_day(last: pd.Series, record: ProjectRecord) -> dt.date:
    """Return the first day that is neither before a ledger's row ends nor before any issuance."""
    days = [entry.details.get("issued_on") for entry in record.issuances().values()]
    # A calendar year is known only to have begun by then, and a project year tells no day at all.
    days += [last.get("end"), f"{max(last.name, 1900)}-01-01"]
    return max(dt.date.fromisoformat(str(day)) for day in days if re.fullmatch(_ISO_DAY, str(day)))


def issuance_details(
    day: dt.date, earliest: dt.date, serials: str, record: ProjectRecord, through: int
) -> dict[str, str]:
    """Return an issuance's checked date and serial numbers, as the record keeps them."""
    if not earliest <= day <= dt.date.today():
        cause = f"{day} is in the future"
        if day < earliest:
            cause = f"{day} is before {earliest}, when that period ended or the last was issued"
        fix = "Give the day on which the registry issued the credits."
        raise refusal(cause, fix, "Date of issuance", code="issuance-date-impossible")
    serials = " ".join("".join(filter(lambda c: c.isprintable() or c.isspace(), serials)).split())
    others = [entry for last, entry in record.issuances().items() if last != through]
    is_repeated = serials and any(serials == e.details.get("serial_numbers") for e in others)
    if is_repeated or len(serials) > _LONGEST_SERIALS:
        cause = "an earlier issuance has the same ones" if is_repeated else "they are too long"
        fix = "Give the first and last number of each block of this issuance."
        raise refusal(cause, fix, "Serial numbers", code="serial-numbers-invalid")
    return {"source": "Record issuance", "issued_on": day.isoformat(), "serial_numbers": serials}


def checked_day(project: Project, preview: IssuancePreview, typed: str, serials: str) -> dt.date:
    """Return the date of an issuance from a dialog's text, or refuse it or the serial numbers."""
    try:
        day = date_parameter("", required=True).parse(typed.strip())
    except ValueError as error:
        raise refusal(str(error), "", "Date of issuance", code="issuance-date-impossible") from None
    issuance_details(day, preview.earliest, serials, read_record(project.folder), preview.through)
    return day


def record_issuance(
    project: Project,
    preview: IssuancePreview,
    day: dt.date,
    serial_numbers: str,
    monitor: Monitor,
    memory: StepCache,
) -> Run:
    """Add the issuance that was previewed to the record, and write the results again.

    It is refused if the figures are no longer those of the preview. The project file then states
    the last issued period too.
    """
    record = read_record(project.folder)
    details = issuance_details(day, preview.earliest, serial_numbers, record, preview.through)
    issuing = _issuing(project, preview.through)
    folder = project.results_folder.absolute()

    def check(run: Run) -> None:
        checksums = [store.sealed.checksum for store in run.stores_made()]
        is_marked = run.findings.marks_credits.any()
        if is_marked or not run.is_issuing() or preview.checksum not in checksums:
            cause = "the project has changed since the issuance was shown"
            fix = "Nothing was recorded. Look at it again."
            raise refusal(cause, fix, project.path.name, code="issuance-changed")

    html_only = WORKBOOK not in read_manifest(folder).get("files", [WORKBOOK])
    run = run_project(
        issuing,
        folder,
        monitor,
        html_only,
        memory=memory,
        computed=check,
        issuance=NewIssuance(details),
    )
    try:
        stated = _issuing(read_project(project.path), preview.through).content["credits"]
        change_project(project.path, {"credits": stated})
    except InputError as error:
        text = (
            "The issuance is recorded, but the project file could not be changed: " + error.text()
        )
        monitor.note(Note("warning", text, code="issuance-not-in-project-file"))
    return run


def amend_issuance(project: Project, through: int | None, day: dt.date, serials: str) -> int:
    """Record another date and serial numbers for an issuance, and return its last period.

    No figure changes, and the earlier entry stays.
    """
    record = read_record(project.folder)
    if obstacle := why_it_cannot_issue(project, record):
        raise obstacle
    issuances = record.issuances()
    through = max(issuances, default=0) if through is None else through
    if through not in issuances:
        fix = f"Its issuances go through {listed(issuances, 40) or 'nothing'}."
        raise refusal(
            "the record has no such issuance", fix, Setting("through"), code="issuance-unknown"
        )
    details = issuance_details(day, dt.date.min, serials, record, through)
    entry = issuances[through]._replace(identity=identity_of(project), details=details)
    add_entries(record, [entry])
    return through


def confirm_project(project: Project, monitor: Monitor, memory: StepCache) -> list[str]:
    """Record that a project file is the record's project, and return how it differed.

    It is refused if the project cannot be run with what the record has locked.
    """
    if project.is_what_if:
        cause = "a what-if cannot take the project's place"
        raise refusal(
            cause, "Make the change in the project.", project.path.name, code="what-if-issues"
        )
    record = read_record(project.folder)
    differences = record.differences(project)
    if differences:
        entry = RecordEntry(CONFIRMATION, identity_of(project))
        folder = project.results_folder.absolute()
        binding = bind(project, [folder], record._replace(entries=[*record.entries, entry]))
        if any(store.locks for _, store in record.with_store(CREDITS_STORE)):
            quiet = replace(monitor, note=lambda note: None)
            Run(project, quiet, folder, memory=memory, binding=binding)
        add_entries(record, [entry])
    return differences


def make_what_if(project: Project) -> Path:
    """Write a copy of a project file that can never issue, beside it, and return its path.

    It reads the same inputs and the same record, and has a results folder of its own.
    """
    if not project.is_what_if:  # The stores of an earlier release are not yet in the record.
        binding = bind(project, [project.results_folder.absolute()])
        if entries := new_entries(project, binding, (), {}):
            add_entries(binding.record, entries)
    serial = next(
        n
        for n in count(1)
        if not any(
            (project.folder / name).exists()
            for name in (f"what_if_{n}.yaml", f"results_what_if_{n}")
        )
    )
    path = project.folder / f"what_if_{serial}.yaml"
    content = project.content
    stated = next(
        (s.values.get("issued_through") for s in project.steps if s.key == "credits"), None
    )
    if str(stated).strip() != "0":
        content = with_settings(project, {"issued_through": None}).content
        if isinstance(content.get("credits"), dict):
            content["credits"].pop("issued_through", None)
    content = content | {"name": f"{project.name} (what-if {serial})", WHAT_IF: "true"}
    write_all({path: dump_yaml({k: v for k, v in content.items() if k != "results"}).encode()})
    return path
