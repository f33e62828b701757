from __future__ import annotations

from ..algorithms.project import Example
from ..errors import refusal
from ..examples import example_files
from ..io.writing import write_all
from ..job import Job, Result


def run(settings: Example, job: Job) -> Result:
    folder = job.destinations.get("output")
    if folder is None:
        raise refusal("it is required", "Name a new folder.", "OUTPUT")
    files = {
        folder / name: content
        for name, content in example_files(settings.methodology, settings.seed).items()
    }
    for path in files:
        if path.exists():
            raise refusal("it is already there", "Choose a new or empty folder.", str(path))
    write_all(files, "Invented by a seeded generator. Not a real forest.")
    project_file = (folder / "project.yaml").absolute()
    job.working.note("result", f"The example's project file is {project_file}")
    return Result(numbers={"project_file": str(project_file)})
