"""What the panel shows of a project, as plain values that may cross threads."""

from __future__ import annotations

import csv
import io
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from ..algorithms.sections import Section
from ..errors import Fault, InputError
from ..io.folders import recover
from ..io.limits import read_bytes
from ..io.texts import as_text
from .file import Project, read_project
from .links import Link
from .results import read_manifest
from .status import DONE, OUT_OF_DATE, TO_DO, is_current, step_states


class Overview(NamedTuple):
    project: Project
    states: dict[str, str]
    report: str
    faults: Sequence[Fault] = ()


def overview(path: Path) -> Overview:
    project = read_project(path)
    folder = project.results_folder
    try:
        recover(folder)
        manifest = read_manifest(folder)
    except InputError as error:
        return Overview(project, {}, TO_DO, error.faults)
    states = step_states(project, manifest, folder)
    return Overview(
        project,
        states,
        TO_DO
        if not manifest
        else DONE
        if is_current(project, manifest, folder, states)
        else OUT_OF_DATE,
    )


def given_to(project: Project, section: Section) -> dict[str, str]:
    """What a step gets without being told, in words."""
    titles = {step.key: step.section.title for step in project.steps}

    def words(value: Any) -> str:
        if isinstance(value, (list, dict)):
            return ", ".join(map(words, value.values() if isinstance(value, dict) else value))
        return f"from the step {titles[value.step]}" if isinstance(value, Link) else str(value)

    return {
        name: words(value) for name, value in project.given_to(section).items() if value is not None
    }


def result_rows(folder: Path, name: str) -> list[Mapping[str, Any]]:
    path = folder / f"{name}.csv"
    if not path.is_file():
        return []
    csv.field_size_limit(1 << 24)  # A sum over many strata is one long formula.
    return [
        {key: as_text(value) for key, value in row.items()}
        for row in csv.DictReader(
            io.StringIO(read_bytes(path).decode("utf-8", "replace"), newline="")
        )
    ]
