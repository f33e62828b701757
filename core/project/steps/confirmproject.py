"""Records that a changed project file is still the project of the record in its folder."""

from __future__ import annotations

from ...job import Job, Result
from ...messages import listed
from ..algorithms import ConfirmProject
from ..definition.project_file import read_project
from ..running.issuing import confirm_project
from ..running.step_cache import StepCache


def run(settings: ConfirmProject, job: Job) -> Result:
    """Add the confirmation to the record, if the project file differs from it."""
    project = read_project(settings.project_file, job)
    differences = confirm_project(project, job.monitor, StepCache())
    text = "Nothing needs confirming: no record in its folder is of another project."
    if differences:
        text = "It is now the record's project, though " + listed(differences) + ". Run it again."
    job.working.note("result", text, code="project-confirmed")
    return Result(numbers={"confirmed": bool(differences)})
