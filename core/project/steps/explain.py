"""Lists all that one figure rests on."""

from __future__ import annotations

from pathlib import Path

import pandas as pd

from ...io.files.limits import UNPACKED_BYTES
from ...job import KEPT, Job, Monitor, Result
from ...messages import FileName, Text, Tool, listed
from ...methodologies.credit_breakdown import mark_sentence
from ..algorithms import Explain
from ..audit.explanation import find_figure, list_inputs, trace_to_plot
from ..audit.package import UnpackedPackage, open_package
from ..audit.verification import table_differences
from ..definition.paths import named_paths
from ..definition.project_file import read_project
from ..documents.headline import marking_findings
from ..running.manifest import read_manifest
from ..running.run import Run
from ..schemas import EXPLANATION

_COLUMNS = [field.name for field in EXPLANATION.fields if field.name != "caveat"]


def run(settings: Explain, job: Job) -> Result:
    """Run a project or an audit package in memory, and list all that one figure rests on."""
    quiet = Monitor(job.monitor.progress, cancelled=job.monitor.cancelled)
    if settings.project_file.suffix.lower() == ".zip":
        with open_package(settings.project_file, UNPACKED_BYTES) as package:
            project_run = Run(package.project, quiet, package.results, KEPT)
            top = find_figure(settings.figure, project_run)
            _check_package(package, project_run, top.id, job)
    else:
        project = read_project(settings.project_file, job)
        folder = project.results_folder
        manifest = read_manifest(folder)
        project_run = Run(project, quiet, folder)
        job.reads(*project_run.files_read(), *filter(Path.is_file, named_paths(project)))
        job.reads(
            *(folder / name for name in manifest.get("files", ()) if (folder / name).exists())
        )
        top = find_figure(settings.figure, project_run)
    rows, plots, tree_rows = list_inputs(top, project_run)
    # Only a ledger has a caveat, so a figure of an earlier step is not marked.
    caveat = project_run[top.working.step].numbers.get("caveat", "")
    if caveat:
        job.working.note("result", mark_sentence(caveat), code="credits-marked")
        for finding in marking_findings(project_run):
            job.working.warn(finding.text, code=finding.code)
    for line in trace_to_plot(top, settings.plot, project_run):
        job.working.note("result", line, code="explanation-step")
    job.working.note(
        "result",
        f"\nIn all it rests on {len(rows):,} figures, {len(plots):,} plot values and "
        f"{len(tree_rows):,} trees or visits. The output table lists them.",
        code="explanation-counts",
    )
    table = pd.DataFrame([*rows, *plots, *tree_rows], columns=_COLUMNS)
    table["caveat"] = table.level.map({0: caveat}).fillna("")
    return Result({"output": table}, {"value": top.value, "caveat": caveat})


def _check_package(package: UnpackedPackage, project_run: Run, figure: str, job: Job) -> None:
    """Warn if a package was altered, or if it states other figures than its inputs give."""
    if package.altered:
        files = listed(map(FileName, package.altered))
        text = "The package was altered after it was made, in these files: " + files + "."
        job.working.warn(text, code="package-files-altered")
    differences = table_differences(project_run, package)
    if differences:
        place, stated, now = next((row for row in differences if row[0] == figure), differences[0])
        text = Text(
            "What follows is recomputed from the package's inputs, and differs from its results: "
            "{place} is {stated} in the package, and {now} recomputed. It was made with release "
            "{release}. {tool} lists every difference, and the corrections since then.",
            place=place,
            stated=stated,
            now=now,
            release=package.release,
            tool=Tool("Verify audit package"),
        )
        job.working.warn(text, code="package-recomputation-differs")
