"""Writes an invented project. None of its figures describes real land."""

from __future__ import annotations

from pathlib import Path

import numpy as np
import pandas as pd

from ...algorithms.topics import part_of
from ...errors import refusal
from ...io.writing import write_all
from ...job import Job, Result
from ..algorithms import Example


def run(settings: Example, job: Job) -> Result:
    folder = job.destinations.get("output")
    if folder is None:
        raise refusal("it is required", "Name a new folder.", "OUTPUT")
    files = {
        folder / name: content
        for name, content in _files(settings.methodology, settings.seed).items()
    }
    for path in files:
        if path.exists():
            raise refusal("it is already there", "Choose a new or empty folder.", str(path))
    write_all(files, "Invented by a seeded generator. Not a real forest.")
    project_file = (folder / "project.yaml").absolute()
    job.working.note("result", f"The example's project file is {project_file}")
    return Result(numbers={"project_file": str(project_file)})


def _files(methodology: str, seed: int) -> dict[str, bytes | pd.DataFrame]:
    example = part_of(methodology, "example")
    generate, twin = example.EXAMPLES[methodology]
    text = Path(example.__file__).with_name(f"{twin}.yaml").read_bytes()
    # RandomState's streams are frozen, so a seed gives the same forest in every numpy.
    tables = generate(np.random.RandomState(seed % 2**32))
    return {"project.yaml": text.replace(twin.encode(), methodology.encode()), **tables}
