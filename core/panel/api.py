"""Everything that the panel asks the core to do, as typed functions.

The window imports this module on its own thread, and hands these functions to `ui.core_calls`,
which calls them on the core's thread. pyproj crashes QGIS on any other thread, so importing this
module must load no numerical library: each function imports what it needs when it is called. For
the same reason, arguments and results hold no data frames or geometries.

A function that may take long has a `Monitor` as its last argument, which the caller supplies.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import datetime as dt

    from ..algorithms.questions import Need
    from ..algorithms.sections import Section
    from ..errors import Fault
    from ..io.files.sources import FileSource
    from ..job import Monitor
    from ..project.definition.project_file import Project
    from ..project.running.issuing import IssuancePreview
    from ..project.running.step_cache import StepCache
    from .advice import Advice
    from .dry_run import FieldMessage
    from .events import ShownEvent
    from .guide.page_summary import PageSummary
    from .guide.pages import Draft
    from .overview import Figures, Message, Overview
    from .previews import Preview, ReceiptPreview
    from .review import FindingPlaces
    from .suggested_values import StepChoices

PREVIEW_ROWS = 200


# Running


@cache
def _step_cache() -> StepCache:
    """Return the one cache of step results, which runs and dry runs share."""
    from ..project.running.step_cache import StepCache

    return StepCache()


def clear_step_cache() -> None:
    """Forget the results of earlier steps, so that the next run computes every step."""
    _step_cache.cache_clear()


def run(path: Path, show_figures: Callable[[Figures], None], monitor: Monitor) -> None:
    """Run a project and write its results. `show_figures` is called before anything is written."""
    from ..project.definition.project_file import read_project
    from ..project.running.results_folder import run_project
    from .overview import figures_of

    project = read_project(path)
    run_project(
        project,
        project.results_folder.absolute(),
        monitor,
        memory=_step_cache(),
        computed=lambda finished: show_figures(figures_of(project, finished)),
    )


def run_algorithm(algorithm_id: str, parameters: Mapping[str, Any], monitor: Monitor) -> None:
    """Run one algorithm for the files that it writes. Its tables stay on the core's thread."""
    from ..algorithms.dispatch import run_by_id

    run_by_id(algorithm_id, parameters, monitor)


def missing_libraries(monitor: Monitor) -> str:
    """Say which Python packages are missing or too old, and how to get them. Empty if none is."""
    from ..libraries import shortfalls

    return str(shortfalls())


# An open project


def read_overview(path: Path) -> Overview:
    """Read a project file and its stored results, and return what the panel shows of them."""
    from . import overview

    return overview.overview(path)


def fault_messages(project: Project, faults: Sequence[Fault]) -> list[Message]:
    """Return faults as entries for the list of messages."""
    from . import overview

    return overview.fault_messages(project, faults)


def unmet_needs(project: Project) -> list[Need]:
    """Return the parts that the project still needs before it has credits."""
    from . import advice

    return advice.unmet_needs(project)


def next_step(overview: Overview, faults: Sequence[Message]) -> tuple[Advice, list[Need]]:
    """Return the one thing to do next, and the parts that the project still needs."""
    from .advice import advice

    return advice(overview, faults), unmet_needs(overview.project)


def read_working(results_folder: Path) -> dict[str, Mapping[str, str]]:
    """Return each figure's row of working.csv, by the figure's name."""
    from .overview import result_rows

    return {row["figure"]: row for row in result_rows(results_folder, "working")}


def why_unwritable(file_name: str) -> str:
    """Say why this computer cannot write one of a run's documents. Empty if it can."""
    from ..project.documents import file_names

    return str(file_names.why_unwritable(file_name))


def darken_chart(png: bytes, background: tuple[float, float, float]) -> bytes:
    """Recolor a chart for a dark theme. `background` is red, green and blue, from 0 to 1."""
    from ..report.drawing import on_dark

    return on_dark(png, background)


# The review


def finding_places(project: Project, finding_id: str) -> FindingPlaces:
    """Return the trees, plots and strata that one of the review's findings concerns."""
    from . import review

    return review.finding_places(project, finding_id)


def accept_finding(path: Path, finding_id: str, reason: str, monitor: Monitor) -> None:
    """Accept a finding with a reason, and write the results again."""
    from ..project.definition.project_file import read_project
    from ..project.running import acceptance

    acceptance.accept_finding(read_project(path), finding_id, reason, monitor, _step_cache())


def withdraw_acceptance(path: Path, finding_id: str, monitor: Monitor) -> None:
    """Open an accepted finding again, and write the results again."""
    from ..project.definition.project_file import read_project
    from ..project.running import acceptance

    acceptance.withdraw_acceptance(read_project(path), finding_id, monitor, _step_cache())


# Events and issuance


def goes_by_years(project: Project) -> bool:
    """Return whether a project's periods are whole calendar years, each with a risk rating."""
    from . import event_edits

    return event_edits.goes_by_years(project)


def add_period_end(
    project: Project, day: dt.date, risk_pct: str, events: Sequence[ShownEvent]
) -> None:
    """Add the end of a reporting period to the project file."""
    from . import event_edits

    event_edits.add_period_end(project, day, risk_pct, events)


def mark_lost(project: Project, cruise: str, plots: Sequence[str]) -> None:
    """List plots as lost in a remeasurement."""
    from . import event_edits

    event_edits.mark_lost(project, cruise, plots)


def can_make_stratum(project: Project, disturbance: str) -> bool:
    """Return whether a disturbance's land can become a new stratum."""
    from . import event_edits

    return event_edits.can_make_stratum(project, disturbance)


def make_stratum(project: Project, disturbance: str) -> None:
    """Add the step that makes a disturbance's land a new stratum."""
    from . import event_edits

    event_edits.make_stratum(project, disturbance)


def new_cruise_settings(project: Project) -> dict[str, Any]:
    """Return the settings that a new remeasurement starts with."""
    from . import event_edits

    return event_edits.new_cruise_settings(project)


def preview_issuance(path: Path, through: int | None, monitor: Monitor) -> IssuancePreview:
    """Return what an issuance through a period, or else the last one, would lock."""
    from ..project.definition.project_file import read_project
    from ..project.running import issuing

    return issuing.preview_issuance(read_project(path), through, monitor, _step_cache())


def check_issuance(project: Project, preview: IssuancePreview, date: str, serials: str) -> dt.date:
    """Return an issuance's date from the typed text, or refuse it or the serial numbers."""
    from ..project.running import issuing

    return issuing.checked_day(project, preview, date, serials)


def record_issuance(
    path: Path, preview: IssuancePreview, day: dt.date, serials: str, monitor: Monitor
) -> None:
    """Record the issuance that was previewed, and write the results again."""
    from ..project.definition.project_file import read_project
    from ..project.running import issuing

    issuing.record_issuance(read_project(path), preview, day, serials, monitor, _step_cache())


def make_what_if(project: Project) -> Path:
    """Write a copy of the project file that can never issue, and return its path."""
    from ..project.running import issuing

    return issuing.make_what_if(project)


# The settings of a step


def change_project(path: Path, changes: Mapping[str, Any], removed: Sequence[str] = ()) -> None:
    """Set and remove top-level keys of a project file, unless that would make it invalid."""
    from ..project.definition import editing

    editing.change_project(path, changes, removed)


def draft_project(path: Path, content: Mapping[str, Any]) -> Project:
    """Return the project that unsaved content describes, even if its settings are incomplete."""
    from ..project.definition.project_file import Project

    return Project(path, dict(content), is_draft=True)


def describe_given_values(project: Project, section: Section) -> dict[str, str]:
    """Say what a step takes from the rest of the project, for each setting that is left empty."""
    from . import overview

    return overview.describe_given_values(project, section)


def step_choices(project: Project, step_key: str, monitor: Monitor) -> StepChoices:
    """Return the values that one step's dialog suggests."""
    from .guide.suggestions import stands_of
    from .suggested_values import StepChoices, choices_for, model_runs

    step = next((step for step in project.steps if step.key == step_key), None)
    if step is None:
        return StepChoices()
    lists = choices_for(project, step.values, step.section.algorithm.parameters())
    # A step that reads model runs, and names no stands, is offered the land's layer for them.
    if "model" in step.values and "stands" not in step.values:
        return StepChoices(lists, stands_of(project, model_runs(project, step.values)))
    return StepChoices(lists)


def step_problems(project: Project, step_key: str, monitor: Monitor) -> list[FieldMessage]:
    """Try one step of a draft project, and return all that a run would refuse."""
    from .dry_run import describe_problems, try_step

    steps = [step for step in project.steps if step.key == step_key]
    trials = [try_step(project, step, _step_cache(), monitor) for step in steps]
    return describe_problems(project, [problem for trial in trials for problem in trial.problems])


# The guided set-up


def summarize_page(draft: Draft, monitor: Monitor) -> PageSummary:
    """Try the steps that a page sets up, and return what was understood and what is wrong."""
    from .guide import page_summary

    return page_summary.summarize_page(draft, _step_cache(), monitor)


def first_open_page(draft: Draft, monitor: Monitor) -> str:
    """Return the key of the first page that has a problem, and at the latest the draft's page."""
    from .guide.pages import pages_of

    for page in pages_of(draft.content["methodology"]):
        if page.key == draft.page:
            break
        if summarize_page(draft._replace(page=page.key), monitor).problems:
            return page.key
    return draft.page


def apply_suggestions(draft: Draft) -> dict[str, Any]:
    """Return the draft's content with all that follows from its page's answers filled in."""
    from .guide import page_summary

    return page_summary.apply_suggestions(draft).content


def resume_draft(content: Mapping[str, Any]) -> dict[str, Any]:
    """Return a saved project's content as the set-up's pages expect it."""
    from .guide import saving

    return saving.resume_draft(content)


def move_draft(content: Mapping[str, Any], old_path: Path, new_path: Path) -> dict[str, Any]:
    """Return the content with its paths rewritten for a project file in another folder."""
    from .guide import saving

    return saving.move_draft(content, old_path, new_path)


def switch_methodology(
    methodology: str, content: Mapping[str, Any]
) -> tuple[dict[str, Any], list[str]]:
    """Return the content under another methodology, and the titles of the steps that it drops."""
    from .guide import saving

    return saving.switch_methodology(methodology, content)


def save_draft(path: Path, content: Mapping[str, Any], is_new: bool) -> list[str]:
    """Write the project file, and return the titles of the steps too incomplete to save."""
    from .guide import saving

    return saving.save_draft(path, content, is_new)


# The user's tables. `written` holds the settings that a step's dialog has so far.


def file_of(
    project: Project, section: Section, written: Mapping[str, Any], setting: str
) -> FileSource | None:
    """Return the file or stored result that a step reads for a setting, if it exists."""
    from . import previews

    return previews.file_of(project, section, written, setting)


def layers_of(path: Path) -> list[str]:
    """Return the names of a file's layers or sheets. A text file has none."""
    from . import previews

    return previews.layers_of(path)


def preview(
    source: FileSource, project: Project, around: int | None = None, most: int = PREVIEW_ROWS
) -> Preview:
    """Return up to `most` rows of a table, from its start or from just before the row `around`."""
    from . import previews

    return previews.preview(source, project, around, most)


def headers_of(source: FileSource, project: Project) -> list[str]:
    """Return a table's column headers."""
    from . import previews

    return previews.headers_of(source, project)


def guess_field(setting: str, headers: Sequence[str]) -> str:
    """Return the header that a run would take for a column setting that is left empty."""
    from . import previews

    return previews.guess_field(setting, headers)


def receipt_of(
    source: FileSource, project: Project, section: Section, written: Mapping[str, Any]
) -> ReceiptPreview:
    """Return how a step would read a table: its rows, columns and codes."""
    from . import previews

    return previews.receipt_of(source, project, section, written)


def unknown_species(
    source: FileSource, project: Project, section: Section, written: Mapping[str, Any]
) -> dict[str, int]:
    """Return the number of rows for each species code of a table that is not recognized."""
    from . import previews

    return previews.unknown_species(source, project, section, written)


def species_names() -> list[str]:
    """Return the common names of all the species that are known, in alphabetical order."""
    from . import suggested_values

    return suggested_values.species_names()


def save_table(path: Path, headers: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    """Write a table that the user typed in as a CSV file."""
    from . import previews

    previews.save_table(path, headers, rows)
