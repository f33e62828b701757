"""What the panel's Review tab shows, as plain values that may cross threads."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from ..algorithms.labels import Labels
from ..io.files.sources import FileSource
from ..project.definition.project_file import Project, placeholders
from ..project.documents.headline import credit_unit
from ..project.documents.review_text import (
    NO_FINDINGS,
    STAKES_OVERLAP,
    counts_text,
    lapse_text,
    stake_text,
    status_text,
)
from ..project.running.manifest import read_manifest
from ..project.running.stored_results import StoredRun
from ..report.document import Grid, grid
from ..report.run_results import Results

MOST_DETAILS = 2000
_DETAIL_COLUMNS = {
    "plot_id": "Plot",
    "tree": "Tree",
    "detail": "Recorded",
    "tco2e_at_stake": ("At stake (tCO2e)", 1),
    "file": "File",
    "row": "Row",
}


class ShownFinding(NamedTuple):
    """One finding, in words."""

    id: str
    group: str
    stake: str
    status: str
    message: str
    what_to_check: str
    marks_credits: bool
    reason: str  # Empty if it is open.
    lapse: str  # A sentence on a reason that has lapsed, if there is one.


class ShownReview(NamedTuple):
    """A review: a few sentences on the whole, and its findings, grouped and ranked."""

    text: str = "Run the project to review it. Every run checks the data for ordinary mistakes."
    findings: Sequence[ShownFinding] = ()
    is_made: bool = False


NOT_REVIEWED = ShownReview(
    "These results have no review that can be read. Releases before 0.3 did not make one. Run the "
    "project to review it."
)


class FindingPlaces(NamedTuple):
    """The trees, plots and strata that one finding concerns."""

    details: Grid  # Up to MOST_DETAILS of its trees or plots, from the largest stake down.
    total: int  # How many of those there are in all.
    plots: Sequence[str]
    strata: Sequence[str]
    # The project's inputs under each file name in the details. Two folders may hold the same name.
    files: Mapping[str, Sequence[FileSource]]


def shown_review(run: Results, labels: Labels) -> ShownReview:
    """Return the review of a run, or of the results that one stored."""
    findings = run.findings
    if findings.empty:
        return ShownReview(NO_FINDINGS, is_made=True)
    shown = [
        ShownFinding(
            finding.finding,
            finding.group,
            stake_text(finding, credit_unit(run)),
            status_text(finding),
            str(labels.of(finding.message)),
            finding.what_to_check,
            bool(finding.marks_credits),
            finding.reason,
            lapse_text(finding),
        )
        for _, members in findings.groupby("group", sort=False)
        for finding in members.itertuples()
    ]
    overlap = f" {STAKES_OVERLAP}" if len(shown) > 1 else ""
    return ShownReview(counts_text(findings) + overlap, shown, is_made=True)


def finding_places(project: Project, finding_id: str) -> FindingPlaces:
    """Return what a finding concerns, from the project's stored results."""
    manifest = read_manifest(project.results_folder)
    table = StoredRun(project, manifest).table("review_details")
    table = table.reindex(columns=["finding", *_DETAIL_COLUMNS])
    details = table[table.finding == finding_id].astype({"row": "Int64"})
    ranked = details.sort_values("tco2e_at_stake", key=abs, ascending=False, kind="stable")
    columns = {
        name: header
        for name, header in _DETAIL_COLUMNS.items()
        if any(value != "" for value in details[name].dropna())
    }
    named = manifest.get("findings", {}).get(finding_id, {})
    plots = filter(None, dict.fromkeys([*named.get("plot", ()), *details.plot_id]))
    sources = _input_files(project)
    return FindingPlaces(
        grid("", ranked[:MOST_DETAILS], columns),
        len(details),
        list(plots),
        named.get("stratum", []),
        {name: [s for s in sources if s.name == name] for name in details.file.unique()},
    )


def _input_files(project: Project) -> list[FileSource]:
    """Return each table and layer that the project's settings name, once."""
    values: list[Any] = []
    for step in project.steps:
        for value in vars(project.settings(step, placeholders(step))).values():
            is_list = isinstance(value, tuple) and not isinstance(value, FileSource)
            values += value if is_list else [value]
    return list(dict.fromkeys(value for value in values if isinstance(value, FileSource)))
