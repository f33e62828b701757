"""Writes a copy of a project file to try changes on."""

from __future__ import annotations

from ...job import Job, Result
from ...messages import FileName
from ..algorithms import WhatIf
from ..definition.project_file import read_project
from ..running.issuing import make_what_if


def run(settings: WhatIf, job: Job) -> Result:
    """Return the path of the new what-if."""
    path = make_what_if(read_project(settings.project_file, job))
    text = "The what-if is " + FileName(path) + ". It reads the project's own input files."
    job.working.note("result", text, code="what-if-written")
    return Result(numbers={"what_if_file": str(path)})
