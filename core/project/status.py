"""Whether a project's results still stand for its file and inputs."""

from __future__ import annotations

import hashlib
import json
from pathlib import Path
from typing import Any

from ..about import version
from ..algorithms.record import fingerprint
from .file import ABOUT, Project
from .links import Link, Step

DONE, TO_DO, OUT_OF_DATE = "done", "to do", "out of date"


def signature(step: Step) -> str:
    return hashlib.sha256(json.dumps(step.values, sort_keys=True, default=str).encode()).hexdigest()


def words_digest(project: Project) -> str:
    """Of what only the documents show."""
    said = {key: project.content.get(key) for key in ABOUT}
    return hashlib.sha256(
        json.dumps([said, project.narrative], sort_keys=True).encode()
    ).hexdigest()


def listing(step: Step, project: Project, results: Path) -> list[str]:
    """The files in the folders that a step is given, so that a new one is noticed."""
    parameters = step.section.algorithm.parameters()
    parsed = [
        parameters[name].parse(value, project.folder)
        for name, value in step.values.items()
        if parameters[name].kind in ("path", "paths") and not isinstance(value, Link)
    ]
    folders = [
        path
        for value in parsed
        for path in (value if isinstance(value, tuple) else [value])
        if path and path.is_dir() and path.resolve() not in results.resolve().parents
    ]
    return sorted(file.name for folder in folders for file in folder.iterdir())


def _is_edited_since(path: Path, results: Path) -> bool:
    """QGIS saves a GeoPackage's edits to a log beside it first."""
    log = Path(f"{path}-wal")
    notes = results / "notes.csv"
    has_log = log.is_file() and notes.is_file() and log.stat().st_size > 0
    return has_log and log.stat().st_mtime_ns > notes.stat().st_mtime_ns


def step_states(project: Project, manifest: dict[str, Any], results: Path) -> dict[str, str]:
    """Inputs are compared by content: opening a GeoPackage in QGIS changes only its date."""
    recorded = manifest.get("steps", {})
    states = {}
    changed = {
        name
        for name, known in manifest.get("inputs", {}).items()
        if not (project.folder / name).is_file()
        or fingerprint(project.folder / name) != known
        or _is_edited_since(project.folder / name, results)
    }
    current = (
        manifest.get("versions", {}).get("forestcarbon") == version()
        and manifest.get("methodology") == project.methodology
    )
    for step in project.steps:
        own = recorded.get(step.key)
        if own is None:
            states[step.key] = TO_DO
            continue
        same = (
            current
            and own.get("signature") == signature(step)
            and own.get("listing") == listing(step, project, results)
            and changed.isdisjoint(own["inputs"])
        )
        states[step.key] = (
            DONE if same and all(states[key] == DONE for key in step.earlier()) else OUT_OF_DATE
        )
    return states


def is_current(
    project: Project, manifest: dict[str, Any], results: Path, states: dict[str, str]
) -> bool:
    whole = all((results / name).is_file() for name in manifest.get("files", ()))
    return (
        whole
        and set(states) == set(manifest.get("steps", ()))
        and set(states.values()) == {DONE}
        and manifest.get("words") == words_digest(project)
    )
