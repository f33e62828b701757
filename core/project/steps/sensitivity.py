"""A project's credits under other judgments."""

from __future__ import annotations

from pathlib import Path

from ...errors import refusal
from ...job import Job, Result
from ...report.document import as_text
from ...report.drawing import image
from ..algorithms import Sensitivity
from ..definition.paths import named_paths
from ..definition.project_file import read_project
from ..documents.sensitivity_chart import sensitivity_chart, sensitivity_grid
from ..running.run import Run
from ..running.sensitivity import sensitivity
from ..running.step_cache import StepCache


def run(settings: Sensitivity, job: Job) -> Result:
    """Run a project again with one thing changed at a time. Its results folder is not touched."""
    project = read_project(settings.project_file, job)
    if not any(step.key == "credits" for step in project.steps):
        raise refusal(
            "it has no credits section",
            "Add one.",
            project.path.name,
            code="project-has-no-credits",
        )
    job.reads(project.path, *filter(Path.is_file, named_paths(project)))
    # The whole project is run first, since its review may mark the credits.
    memory = StepCache()
    project_run = Run(project, job.monitor.part(0, 15), project.results_folder, memory=memory)
    job.reads(*project_run.files_read())
    table = sensitivity(project_run, memory, job.monitor.part(15, 95))
    job.working.note("result", as_text(sensitivity_grid(table)), code="sensitivity-table")
    files = {"chart": image(sensitivity_chart(table), "png")} if job.wants("chart") else {}
    return Result({"output": table}, files=files)
