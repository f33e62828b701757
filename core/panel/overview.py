"""What the panel shows of a project, as plain values that may cross threads."""

from __future__ import annotations

import csv
import io
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from ..algorithms.labels import Labels
from ..algorithms.sections import Section
from ..errors import Fault, InputError
from ..io.files.folders import recover
from ..io.files.limits import read_bytes
from ..io.tables.cell_text import as_text
from ..message_codes import ONLY_PROJECTED
from ..messages import settings_in
from ..notes import Note
from ..project.definition.implicit_inputs import assumed
from ..project.definition.project_file import Project, read_project
from ..project.definition.step_links import Link
from ..project.documents.file_names import left_out
from ..project.documents.headline import Headline, headline
from ..project.running.manifest import read_manifest
from ..project.running.project_record import read_record
from ..project.running.status import DONE, OUT_OF_DATE, TO_DO, is_current, step_states
from ..project.running.stored_results import StoredRun
from ..report.document import Grid
from ..report.run_results import Results
from .checklist import Condition, checklist
from .dry_run import without_step_as_source
from .events import Timeline, timeline
from .review import NOT_REVIEWED, ShownReview, shown_review
from .tables import account_table, credits_table, strata_table

GOOD, CHECK, NOT_MET, NEEDS_EVIDENCE = "good", "check", "not met", "needs evidence"
_KIND_LABELS = {
    "stand-in": "Substitute",
    "reading": "Interpretation",
    "departure": "Departure",
    "warning": "Warning",
    "default": "Default",
}
_MOST_FAULTS = 500


class Message(NamedTuple):
    """A note or a fault in the list of messages, with labels in place of settings' names."""

    step: str
    text: str
    is_loud: bool
    setting: str = ""  # The first of its step's settings that it names.
    fault: Fault | None = None


class Figures(NamedTuple):
    """What the panel shows of a run's results."""

    headline: Headline = Headline()
    strata: Grid | None = None
    credits: Grid | None = None
    messages: Sequence[Message] = ()
    verdicts: Mapping[str, str] = {}  # By step: GOOD, CHECK, NOT_MET or NEEDS_EVIDENCE.
    review: ShownReview = ShownReview()
    account: Grid | None = None
    issued: Sequence[bool] = ()  # For each row of the credits.


class Overview(NamedTuple):
    """A project with its stored results. Each state is DONE, OUT_OF_DATE or TO_DO."""

    project: Project
    states: dict[str, str]  # By step.
    report: str  # The state of the results as a whole.
    figures: Figures
    conditions: Sequence[Condition]
    faults: Sequence[Message] = ()  # Those met in reading the project or its results.
    files: Sequence[str] = ()  # The names of the files in its results.
    timeline: Timeline = Timeline()


def overview(path: Path) -> Overview:
    """Read a project file and its stored results. No step is run for the figures."""
    project = read_project(path)
    folder = project.results_folder
    try:
        recover(folder)
        manifest = read_manifest(folder)
        record = read_record(project.folder)
    except InputError as error:
        return Overview(
            project,
            {},
            TO_DO,
            Figures(),
            checklist(project, None),
            fault_messages(project, error.faults),
        )
    states = step_states(project, manifest, folder)
    stored = StoredRun(project, manifest)
    figures = Figures()
    if stored.methodology == project.methodology:
        # The user may have saved over a result table, which then shows no figures.
        with suppress(KeyError, AttributeError, TypeError, ValueError):
            figures = figures_of(project, stored)
    if not manifest:
        figures = figures._replace(review=ShownReview())
    elif not stored.is_reviewed:
        figures = figures._replace(review=NOT_REVIEWED)
    is_assessed = states.get("eligibility") == DONE and "eligibility" in stored
    conditions = checklist(project, stored["eligibility"]["output"] if is_assessed else None)
    report = DONE if manifest and is_current(project, manifest, folder, states) else OUT_OF_DATE
    files = manifest.get("files", ())
    if manifest and (missing := left_out(False, files)):
        figures = figures._replace(messages=[*figures.messages, Message("", str(missing), True)])
    events = timeline(project, stored, record, report == DONE)
    state = report if manifest else TO_DO
    return Overview(project, states, state, figures, conditions, (), files, events)


def figures_of(project: Project, run: Results) -> Figures:
    """Return the headline, tables and messages of a run, or of the results that one stored."""
    labels = Labels(project.recipe)
    sections = {step.key: step.section for step in project.steps}
    # The headline already says that the credits are only projected.
    notes = [(step, note) for step, note in run.step_notes() if note.code != ONLY_PROJECTED]
    messages: dict[str, Message] = {}  # By text, since several steps may give the same note.
    for step, note in notes:
        messages.setdefault(note.text, _note_message(step, note, labels, sections.get(step)))
    head = headline(run)
    doubts = [
        replace(doubt, text=str(labels.of(doubt.text, sections.get("credits"))))
        for doubt in head.doubts
    ]
    verdicts = {key: GOOD for key in sections if key in run}
    verdicts |= {step: CHECK for step, note in notes if note.is_loud}
    if doubts and "credits" in verdicts:
        verdicts["credits"] = CHECK
    if "eligibility" in run:
        verdicts.setdefault("eligibility", GOOD)
        if run["eligibility"]["not_met"]:
            verdicts["eligibility"] = NOT_MET
        elif run["eligibility"]["needs_evidence"]:
            verdicts["eligibility"] = NEEDS_EVIDENCE
    head = head._replace(doubts=doubts)
    tables = strata_table(run), credits_table(run)
    review = shown_review(run, labels)
    issued = list(map(bool, run["credits"]["output"].get("issued", ()))) if "credits" in run else []
    return Figures(
        head, *tables, list(messages.values()), verdicts, review, account_table(run), issued
    )


def _note_message(step: str, note: Note, labels: Labels, section: Section | None) -> Message:
    prefix = f"{_KIND_LABELS[note.kind]}: " if note.kind in _KIND_LABELS else ""
    text = prefix + str(labels.of(note.text, section))
    return Message(step, text, note.is_loud, _first_setting(section, note.text))


def fault_messages(project: Project, faults: Sequence[Fault]) -> list[Message]:
    """Return the first 500 faults as entries for the list of messages."""
    labels = Labels(project.recipe)
    sections = {step.key: step.section for step in project.steps}
    messages = []
    for fault in faults[:_MOST_FAULTS]:
        section = sections.get(fault.step)
        text = labels.of_fault(without_step_as_source(project, fault), section)
        setting = _first_setting(section, fault.source, fault.fix)
        messages.append(Message(fault.step, text, True, setting, fault))
    return messages


def _first_setting(section: Section | None, *texts: str) -> str:
    """Return the first of a section's settings that these texts mention, or an empty string."""
    parameters = section.algorithm.parameters() if section else {}
    return next((name for name in settings_in(*texts) if name in parameters), "")


def describe_given_values(project: Project, section: Section) -> dict[str, str]:
    """Say what a step takes from the rest of the project, for each setting that is left empty."""
    titles = {step.key: step.section.title for step in project.steps}

    def describe(value: Any) -> str:
        if isinstance(value, (list, dict)):
            return ", ".join(
                filter(None, map(describe, value.values() if isinstance(value, dict) else value))
            )
        return f"from the step {titles[value.step]}" if isinstance(value, Link) else str(value)

    given = project.given_to(section)
    given |= assumed(section, project.content, given)
    return {name: describe(value) for name, value in given.items() if value is not None}


def result_rows(folder: Path, name: str) -> list[Mapping[str, Any]]:
    """Return the rows of a result table as text, or none if the file is not there."""
    path = folder / f"{name}.csv"
    if not path.is_file():
        return []
    csv.field_size_limit(1 << 24)  # A sum over many strata is one long formula.
    text = io.StringIO(read_bytes(path).decode("utf-8", "replace"), newline="")
    return [{key: as_text(value) for key, value in row.items()} for row in csv.DictReader(text)]
