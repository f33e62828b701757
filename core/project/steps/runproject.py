"""Runs a project file to its results folder."""

from __future__ import annotations

from dataclasses import replace

from ...job import Job, Result
from ...messages import FileName
from ...report.document import as_text
from ..algorithms import RunProject
from ..definition.project_file import Project, read_content
from ..documents.file_names import PDF, REPORT
from ..documents.report import logged_tables
from ..running.manifest import read_manifest
from ..running.results_folder import run_project


def run(settings: RunProject, job: Job) -> Result:
    """Run a project file, write its results folder, and log its main tables."""
    content, lines = read_content(settings.project_file, job)
    # The run's settings for reading text files apply wherever the project file has none.
    if isinstance(content, dict):
        content = {
            name: list(value) if isinstance(value, tuple) else value
            for name, value in vars(job.dialect).items()
            if value
        } | content
    project = Project(settings.project_file, content, lines)
    folder = job.destinations.get("output", project.results_folder).absolute()
    # The steps' notes become this run's own, so that its result has all the warnings.
    monitor = replace(job.monitor, note=job.working.add)
    project_run = run_project(project, folder, monitor, settings.html_only)
    for table in logged_tables(project_run):
        job.working.note("result", as_text(table), code="project-result-table")
    written = read_manifest(folder)["files"]
    report = next((str(folder / name) for name in (REPORT, PDF) if name in written), "")
    if report:
        where = "The report is " + FileName(report)
    else:
        where = "The results are in " + FileName(folder)
    job.working.note("result", where, code="project-results-written")
    return Result(project_run.tables, {"report": report})
