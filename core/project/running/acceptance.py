"""Accepting a finding of the review with a reason, and withdrawing that.

The panel, the toolbox and the command line all come here.
"""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from ...algorithms.guards import check_inputs_stay
from ...errors import refusal
from ...io.files.sources import FileSource
from ...job import Job, Monitor
from ...messages import Setting, listed
from ...notes import Note
from ...review.ranking import code_of
from ..definition.editing import change_project
from ..definition.paths import named_paths
from ..definition.project_file import ACCEPTED, Project, read_project
from ..documents.file_names import WORKBOOK
from .manifest import read_manifest
from .project_record import read_record
from .results_folder import run_project
from .run import Run
from .status import has_current_steps, step_states
from .step_cache import StepCache

LONGEST_REASON = 10_000  # Characters. A spreadsheet's cell holds 32,767.
_NOT_TEXT = re.compile("[\x00-\x08\x0e-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def accept_finding(
    project: Project, finding_id: str, reason: str, monitor: Monitor, memory: StepCache
) -> Run:
    """Save the reason for accepting a finding, and return the project's run with it.

    The finding must be one that the project has as it now stands. Its stored results are not asked,
    since the data may have changed. The reason replaces a lapsed one that was shown beside it.
    """
    finding_id = finding_id.strip().lower()
    reason = _checked_reason(reason)
    findings = _review(project, monitor.part(0, 40), memory).findings.set_index("finding")
    if finding_id not in findings.index:
        others = f"It has {listed(findings.index)}." if len(findings) else "It has none."
        raise refusal(
            f"its review has no finding “{finding_id}”",
            f"{others} A finding gets a new id when it changes: run the project to see it.",
            project.path.name,
            code="finding-unknown",
        )
    lapsed = code_of(finding_id), findings.lapsed_reason[finding_id]
    # The file is read again, since another acceptance may have been saved during the review.
    reasons = {
        other: text
        for other, text in read_project(project.path).accepted_findings.items()
        if other in findings.index or (code_of(other), text) != lapsed
    }
    return _save(project.path, reasons | {finding_id: reason}, monitor.part(40, 100), memory)


def withdraw_acceptance(
    project: Project, finding_id: str, monitor: Monitor, memory: StepCache
) -> Run:
    """Remove a finding's reason, lapsed or not, and return the project's run without it."""
    finding_id = finding_id.strip().lower()
    reasons = dict(project.accepted_findings)
    if reasons.pop(finding_id, None) is None:
        raise refusal(
            f"it does not accept a finding “{finding_id}”",
            f"It accepts {listed(reasons) or 'none'}.",
            project.path.name,
            code="finding-not-accepted",
        )
    return _save(project.path, reasons, monitor, memory)


def _checked_reason(typed: str) -> str:
    """Return a reason without control characters, tabs or trailing spaces, or refuse it."""
    lines = (_NOT_TEXT.sub("", line).rstrip() for line in typed.expandtabs(4).splitlines())
    reason = "\n".join(lines).strip()
    if not any(letter.isprintable() and not letter.isspace() for letter in reason):
        raise refusal(
            "a finding cannot be accepted without a reason",
            "Say why the data is right as it stands.",
            Setting("reason"),
            code="acceptance-needs-reason",
        )
    if len(reason) > LONGEST_REASON:
        raise refusal(
            f"it is longer than {LONGEST_REASON:,} characters",
            "Shorten it, and refer to a document for the rest.",
            Setting("reason"),
            code="acceptance-reason-too-long",
        )
    return reason


def _review(project: Project, monitor: Monitor, memory: StepCache) -> Run:
    """Run a project in memory, and log nothing."""
    folder = project.results_folder.absolute()
    return Run(project, replace(monitor, note=lambda note: None), folder, memory=memory)


def _save(path: Path, reasons: Mapping[str, str], monitor: Monitor, memory: StepCache) -> Run:
    """Write the reasons to the project file, and then the results, in the forms that they had.

    Results whose steps are out of date are left alone. To replace them would change figures, and
    might lock matches or issued periods, which only a run that the user asks for may do.
    """
    if reasons:
        change_project(path, {ACCEPTED: dict(reasons)})
    else:
        change_project(path, {}, [ACCEPTED])
    project = read_project(path)
    folder = project.results_folder.absolute()
    manifest = read_manifest(folder)
    if has_current_steps(manifest, step_states(project, manifest, folder)):
        html_only = WORKBOOK not in manifest["files"]
        return run_project(project, folder, monitor, html_only, memory=memory)
    text = "The project file is changed, but its results are not up to date. Run the project."
    monitor.note(Note("warning", text, code="results-not-renewed"))
    return _review(project, monitor, memory)


def check_outputs(project: Project, job: Job) -> None:
    """Refuse an output that would replace an input, a result or the record, before any change."""
    folder = project.results_folder
    results = (folder / name for name in read_manifest(folder).get("files", ()))
    kept = filter(
        Path.is_file, [*named_paths(project), *results, *read_record(project.folder).files()]
    )
    check_inputs_stay([*map(FileSource, job.destinations.values())], map(FileSource, kept))
