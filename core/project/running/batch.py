"""The batch command."""

from __future__ import annotations

import argparse
import os
import sys
from collections import Counter
from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from ...errors import InputError, refusal
from ...io.files.limits import require
from ...io.files.sources import local_path
from ...io.files.writing import write_all
from ...messages import FileName, listed, plural
from ...notes import Note
from ...report.document import Grid, as_text, grid
from ..console import say
from ..definition.project_file import read_project
from ..documents.file_names import left_out
from .portfolio import FAILED, ProjectOutcome, run_all, summary


def project_files(paths: list[str]) -> list[str]:
    """Return the project files at these paths. A folder stands for each project.yaml beneath it."""
    files = [
        file.resolve()
        for path in map(local_path, paths)
        for file in (sorted(path.rglob("project.y*ml")) if path.is_dir() else [require(path)])
    ]
    if not files:
        raise refusal(
            "there is no project.yaml there", "", listed(paths), code="batch-has-no-projects"
        )
    return [str(file) for file in dict.fromkeys(files)]


def _check_results_are_apart(files: list[str]) -> None:
    """Refuse projects that would write to the same results folder."""
    owners: dict[Path, str] = {}
    for file in files:
        try:
            folder = read_project(Path(file)).results_folder.resolve()
        except InputError:
            continue  # Its own run will report it.
        if owners.setdefault(folder, file) != file:
            raise refusal(
                "it has the same results folder as " + FileName(owners[folder]),
                "Give each its own, with results: in the project file.",
                file,
                code="batch-results-folder-shared",
            )


def _check_are_summaries(tables: Mapping[Path, pd.DataFrame]) -> None:
    """Refuse to replace a file that is not an earlier summary.

    A user's mills.csv may lie in the folder. A summary is known by its columns.
    """
    for path, table in tables.items():
        if path.is_file():
            with path.open(encoding="utf-8-sig", errors="replace") as file:
                headers = file.readline().strip().split(",")
            if not set(headers) <= set(table.columns) or len(headers) < len(table.columns) / 2:
                cause = "it is not an earlier summary, and would be replaced"
                raise refusal(
                    cause,
                    "Choose another folder with -o.",
                    str(path),
                    code="batch-summary-replaces-file",
                )


def _totals_grid(vintages: pd.DataFrame) -> Grid:
    """Return the portfolio's net credits by vintage, with the part that marked projects earn."""
    is_marked = vintages.caveat != ""
    net = vintages.net_credits.astype(float)  # It has no type if every project failed.
    table = vintages.assign(net_credits=net, marked=net.where(is_marked, 0.0))
    totals = table.groupby(["basis", "vintage"], as_index=False)[["net_credits", "marked"]].sum()
    columns = {"basis": "Basis", "vintage": "Vintage", "net_credits": ("Net credits", 0)}
    marked = {"marked": ("Of which marked", 0)} if is_marked.any() else {}
    return grid("Net credits by vintage (tCO2e)", totals, columns | marked)


def _findings_text(outcome: ProjectOutcome) -> str:
    count = outcome.open_findings or 0
    text = f"{outcome.name} has {count:,} open {plural('finding', count)}."
    if outcome.largest_stake is None:
        return text
    return f"{text} The largest stake is about {outcome.largest_stake:,.0f} credits."


def run_batch(arguments: argparse.Namespace) -> int:
    """Run many projects, and write and print their summary. Return 1 if any failed, else 0."""
    files = project_files(arguments.projects)
    outcomes = []
    _check_results_are_apart(files)
    for outcome in run_all(
        files,
        arguments.jobs or os.cpu_count() or 1,
        arguments.scheduler,
        arguments.force,
        arguments.html_only,
    ):
        outcomes.append(outcome)
        progress = f"{len(outcomes)} of {len(files)}, {outcome.status}: {outcome.file}"
        say(f"{progress}\n{outcome.error}" if outcome.error else progress, sys.stderr)
    if not arguments.scheduler and (missing := left_out(arguments.html_only)):
        say(Note("warning", missing, code="documents-left-out"), sys.stderr)
    tables = summary(outcomes)
    summaries = {
        local_path(arguments.output) / f"{name}.csv": table for name, table in tables.items()
    }
    _check_are_summaries(summaries)
    write_all(summaries)
    say(as_text(_totals_grid(tables["vintages"])))
    for outcome in sorted(outcomes):
        if outcome.caveat:
            say(f"{outcome.name} is marked as {outcome.caveat}.")
        if outcome.open_findings:
            say(_findings_text(outcome))
        if outcome.reversals:
            say(f"{outcome.name} has {outcome.reversals:,.0f} tCO2e of reversals to compensate.")
    counts = Counter(outcome.status for outcome in outcomes)
    say(f"\nProjects: {listed(f'{count} {status}' for status, count in sorted(counts.items()))}.")
    say(
        f"Pairs that overlap: {len(tables['overlaps'])}. Projects with no boundary to compare: "
        f"{sum(not o.outline for o in outcomes)}."
    )
    say(
        f"Years over a shared mill's capacity: {tables['mills'].over.sum()}.\nThe summary is in "
        f"{arguments.output}"
    )
    return int(counts[FAILED] > 0)
