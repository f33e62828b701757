"""What the panel shows of a project and of its tables, as plain values that may cross threads."""

from __future__ import annotations

import csv
import io
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from ..algorithms.sections import Section
from ..baseline.read.models import STAND_NAMES
from ..errors import Fault, InputError
from ..inventory.read.cruise import DATE_NAMES, PLOT_NAMES
from ..inventory.read.species_codes import SPECIES_NAMES
from ..inventory.read.trees import DBH_NAMES, DECAY_NAMES, HEIGHT_NAMES, STATUS_NAMES
from ..inventory.species import find_all, species_table
from ..io.folders import recover
from ..io.limits import read_bytes
from ..io.sources import FileSource
from ..io.tables import as_text, optional, read_table
from ..io.writing import csv_bytes, write_all
from ..job import Dialect, Job
from ..spatial.read.strata import STRATUM_NAMES
from ..spelling import find_header
from .file import Link, Project, read_project
from .results import read_manifest
from .status import DONE, OUT_OF_DATE, TO_DO, is_current, step_states

PREVIEW_ROWS = 200
_USUAL_NAMES = {
    "species_field": SPECIES_NAMES,
    "dbh_field": DBH_NAMES,
    "height_field": HEIGHT_NAMES,
    "status_field": STATUS_NAMES,
    "decay_field": DECAY_NAMES,
    "stratum_field": STRATUM_NAMES,
    "stand_stratum_field": STRATUM_NAMES,
    "stand_field": STAND_NAMES,
    "plot_field": PLOT_NAMES,
    "tree_plot_field": PLOT_NAMES,
    "plot_date_field": DATE_NAMES,
}


class Overview(NamedTuple):
    project: Project
    states: dict[str, str]
    report: str
    faults: Sequence[Fault] = ()


class Preview(NamedTuple):
    headers: list[str]
    rows: list[list[str]]
    numbers: list[int]  # Each row's, as faults give it.
    total: int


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


def _job(project: Project) -> Job:
    return Job(
        dialect=Dialect(
            *(project.content.get(name) for name in ("decimal_mark", "date_order", "encoding"))
        )
    )


def preview(
    source: FileSource, project: Project, around: int | None = None, most: int = PREVIEW_ROWS
) -> Preview:
    """The table as the algorithms read it. The usual names help to find its header row."""
    known = {name: optional(name) for names in _USUAL_NAMES.values() for name in names.split()}
    table = read_table(source, "", known, _job(project), everything=True, empty=True)
    start = max(0, int(table.cells.index.searchsorted(around)) - 20) if around is not None else 0
    cells = table.cells[start : start + most]
    rows = [[as_text(value) for value in row] for row in cells.astype(object).to_numpy().tolist()]
    return Preview(
        [table.headers[i] for i in cells.columns], rows, [int(n) for n in cells.index], len(table)
    )


def guessed_field(parameter: str, headers: Sequence[str]) -> str:
    found = find_header(headers, _USUAL_NAMES.get(parameter, "").split())
    return headers[found[0]] if len(found) == 1 else ""


def unknown_species(source: FileSource, field: str | None, project: Project) -> dict[str, int]:
    """The codes that are not recognised, with their numbers of trees."""
    table = read_table(
        source, "trees", {"species": optional(_USUAL_NAMES["species_field"], field)}, _job(project)
    )
    codes, texts = table.distinct("species")
    counts = pd.Series(texts[codes][find_all(texts)[codes] <= 0], dtype=object).value_counts()
    return {code: int(count) for code, count in sorted(counts.items())}


def species_names() -> list[str]:
    return sorted(set(species_table().common))


def save_table(path: Path, headers: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    write_all({path: csv_bytes(pd.DataFrame(rows, columns=headers, dtype=object))})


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
