"""Whether a project's results still stand for its file and inputs."""

from __future__ import annotations

import hashlib
import json
from pathlib import Path
from typing import Any

from ...about import version
from ...algorithms.record import fingerprint, sha256
from ...baseline.read.fvs_formats import exports_with
from ...errors import InputError
from ...inventory.read.fia import tables_with
from ...io.files.file_sets import MOST_DEPTH, files_under
from ...io.files.names import side_files
from ...io.files.writing import is_geopackage
from ...io.formats.geopackages import layers_digest
from ..definition.paths import paths_in, relative_name
from ..definition.project_file import ABOUT, Project
from ..definition.step_links import Step
from .project_record import read_record

DONE, TO_DO, OUT_OF_DATE = "done", "to do", "out of date"
RESULT_LAYERS = "Results format"  # How the description of each layer that a run writes begins.
# Settings in which one file stands for the others of its set.
_SETS = {"fia": tables_with, "model": exports_with, "cut_list": exports_with}


def signature(step: Step) -> str:
    """Return a hash of a step's settings."""
    return hashlib.sha256(json.dumps(step.values, sort_keys=True, default=str).encode()).hexdigest()


def words_digest(project: Project) -> str:
    """Return a hash of the heading's text, the narrative and the accepted findings.

    No step depends on those, but the documents and the marks on the credits do.
    """
    heading = {key: project.content.get(key) for key in ABOUT}
    return hashlib.sha256(
        json.dumps([heading, project.narrative, project.accepted_findings], sort_keys=True).encode()
    ).hexdigest()


def listing(step: Step, project: Project, results: Path) -> list[str]:
    """Return the file names that a step depends on, which the hashes of its inputs do not show.

    They reveal files that have joined its inputs, and where an absolute path leads from the
    project. In a copy of the project's folder, such a path still leads to the original.
    """
    parameters = step.section.algorithm.parameters()
    names: list[str] = []
    for name, value in step.values.items():
        for path in paths_in(parameters[name], value, project.folder):
            names += _files_given(name, path, results)
        typed = paths_in(parameters[name], value, None)
        names += [relative_name(path, project) for path in typed if path.anchor]
    return sorted(names)


def _files_given(setting: str, path: Path, results: Path) -> list[str]:
    """Return the names of the files that a path brings with it: its set, side files or contents."""
    try:
        of_set = _SETS[setting](path) if setting in _SETS else []
        if not path.is_dir():
            return [file.name for file in (*of_set, *side_files(path))]
        if path.resolve() in results.resolve().parents:
            return [file.name for file in of_set]
        # A reader looks no deeper than where it finds its tables.
        files = files_under(path, 0 if of_set else MOST_DEPTH)
        return [file.relative_to(path).as_posix() for file in files]
    except (OSError, InputError):  # The step's own run says what is wrong.
        return []


def step_states(project: Project, manifest: dict[str, Any], results: Path) -> dict[str, str]:
    """Return DONE, TO_DO or OUT_OF_DATE for each step, by its key.

    Inputs are compared by content, since opening a GeoPackage in QGIS changes only its date.
    """
    recorded = manifest.get("steps", {})
    states = {}
    changed = {
        name
        for name, known in manifest.get("inputs", {}).items()
        if not (project.folder / name).is_file() or fingerprint(project.folder / name) != known
    }
    current = (
        manifest.get("versions", {}).get("forestcarbon") == version()
        and manifest.get("methodology") == project.methodology
    )
    for step in project.steps:
        record = recorded.get(step.key)
        if record is None:
            states[step.key] = TO_DO
            continue
        same = (
            current
            and record.get("signature") == signature(step)
            and record.get("listing") == listing(step, project, results)
            and changed.isdisjoint(record["inputs"])
        )
        states[step.key] = (
            DONE if same and all(states[key] == DONE for key in step.earlier()) else OUT_OF_DATE
        )
    return states


def has_current_steps(manifest: dict[str, Any], states: dict[str, str]) -> bool:
    """Return whether the results have the project's steps and no others, all up to date."""
    return set(states) == set(manifest.get("steps", ())) and set(states.values()) == {DONE}


def result_digest(path: Path) -> str:
    """Return a hash that shows whether a result is still as the run wrote it.

    Users may save their own layers and styles in the GeoPackage, so only our layers are hashed.
    """
    return layers_digest(path, RESULT_LAYERS) if is_geopackage(path) else sha256(path)


def _are_as_written(manifest: dict[str, Any], results: Path) -> bool:
    """Return whether every result is there and unchanged. Results with no hashes are not."""
    try:
        return all(
            result_digest(results / name) == digest for name, digest in manifest["hashes"].items()
        )
    except (OSError, InputError, KeyError, AttributeError):
        return False


def is_current(
    project: Project, manifest: dict[str, Any], results: Path, states: dict[str, str]
) -> bool:
    """Return whether the results are as written, and match the project and its record."""
    return (
        has_current_steps(manifest, states)
        and manifest.get("words") == words_digest(project)
        and _are_as_written(manifest, results)
        and _has_same_record(project, manifest)
    )


def _has_same_record(project: Project, manifest: dict[str, Any]) -> bool:
    try:
        return manifest["record"]["checksum"] == read_record(project.folder).checksum
    except (InputError, KeyError, TypeError):
        return False
