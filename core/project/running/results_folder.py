"""A project's results folder: a GeoPackage, CSV tables, the report, and a manifest of them."""

from __future__ import annotations

import json
import os
import shutil
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from ...algorithms.record import json_bytes, settings_of, versions
from ...algorithms.sections import store_names
from ...errors import InputError, refusal
from ...io.files.folders import locked, replacing
from ...io.files.limits import read_bytes
from ...io.files.scratch import clear_abandoned
from ...io.files.sources import same_file
from ...io.files.writing import csv_bytes
from ...io.formats import ogr
from ...io.formats.geopackages import copy_database, descriptions, drop_layers
from ...job import Monitor
from ...messages import FileName, ids_by_kind
from ..definition.paths import named_paths, relative_name
from ..definition.project_file import Project
from ..definition.step_links import Link
from ..documents.rendering import documents
from .run import Run
from .status import RESULT_LAYERS, listing, result_digest, signature, words_digest
from .step_cache import StepCache

RESULTS_FORMAT = 1
MANIFEST, GEOPACKAGE = "results.json", "results.gpkg"


def read_manifest(folder: Path) -> dict[str, Any]:
    """Return the manifest of a results folder, which is empty if there are no results yet."""
    path = folder / MANIFEST
    if not path.exists():
        return {}
    try:
        manifest = json.loads(read_bytes(path))
        newer = manifest["format"] > RESULTS_FORMAT
        if not newer and any(Path(name).name != name for name in manifest["files"]):
            raise ValueError
    except (ValueError, KeyError, TypeError, RecursionError):
        raise refusal(
            "it is damaged, or not this plugin's",
            "Restore it, or choose another folder.",
            str(path),
            code="results-manifest-damaged",
        ) from None
    if newer:
        raise refusal(
            "these results are from a newer version of the plugin",
            "Update the plugin.",
            str(path),
            code="results-format-newer",
        )
    return manifest


def run_project(
    project: Project,
    folder: Path,
    monitor: Monitor,
    html_only: bool = False,
    then: Callable[[Run], None] = lambda run: None,
    memory: StepCache | None = None,
    computed: Callable[[Run], None] = lambda run: None,
) -> Run:
    """Run a project, and replace the folder's results. They stay as they were if it fails.

    `computed` is called before anything is written, and `then` after, while the folder is locked.
    """
    memory = memory or StepCache()
    clear_abandoned()
    with locked(folder):
        previous = read_manifest(folder)
        check_stores(folder, previous)
        run = Run(project, monitor.part(0, 75), folder, memory=memory)
        computed(run)
        monitor.step(75, "Writing results")
        inputs = _inputs_among(run, folder, previous)
        replaceable = [name for name in previous.get("files", ()) if name not in inputs]
        with replacing(folder, [*replaceable, *store_names()]) as staged:
            for name in store_names():  # They outlive a run that leaves their step out.
                if (folder / name).is_file():
                    shutil.copyfile(folder / name, staged / name)
            _carry_users_layers(folder / GEOPACKAGE, staged / GEOPACKAGE, run)
            _write_tables(run, staged)
            for name, content in documents(run, memory, html_only, monitor.part(78, 99)):
                (staged / name).write_bytes(content)
            for name in inputs:
                if (staged / name).exists():
                    cause = "it is an input of the project, and a result would replace it"
                    raise refusal(
                        cause,
                        "Move it out of the results folder.",
                        str(folder / name),
                        code="result-replaces-input",
                    )
            (staged / MANIFEST).write_bytes(json_bytes(_manifest(run, staged, folder)))
            monitor.step(99)
        then(run)
    return run


def check_stores(folder: Path, manifest: Mapping[str, Any]) -> None:
    """Refuse to run if a store that the last results list is missing or empty.

    A store holds locked matches or issued figures. Without it, a run would match or issue afresh.
    """
    for name in sorted(store_names().intersection(manifest.get("files", ()))):
        if not (folder / name).is_file() or not (folder / name).stat().st_size:
            raise refusal(
                "the last results list this store, which binds later runs, and it is gone",
                "Restore it from your copy or from an audit package. To start afresh, as only a "
                "project that was never validated may, move the whole results folder away.",
                str(folder / name),
                code="results-store-missing",
            )


def _inputs_among(run: Run, folder: Path, manifest: Mapping[str, Any]) -> list[str]:
    """Return the earlier results that the project now reads, which makes them the user's files."""
    inputs = [*run.files_read(), *named_paths(run.project)]
    return [
        name
        for name in manifest.get("files", ())
        if name not in store_names() and any(same_file(folder / name, path) for path in inputs)
    ]


def _carry_users_layers(old: Path, new: Path, run: Run) -> None:
    """Copy the layers and styles that the user saved in the old GeoPackage to the new one."""
    try:
        layers = descriptions(old)
    except InputError:
        return  # It is damaged, and is written anew.
    users_layers = [
        name for name, description in layers.items() if not description.startswith(RESULT_LAYERS)
    ]
    for name in users_layers:
        if name.casefold() in run.tables:
            cause = (
                "its layer " + FileName(name) + " is not an earlier result, and would be replaced"
            )
            raise refusal(
                cause,
                "Rename it, or move it to another file.",
                str(old),
                code="result-replaces-user-layer",
            )
    if users_layers:
        copy_database(old, new)
        drop_layers(new, [name for name in layers if name not in users_layers])


def _write_tables(run: Run, folder: Path) -> None:
    """Write each table as CSV and in the GeoPackage, and then the steps' other files."""
    tables = run.tables
    for name, table in tables.items():
        (folder / f"{name}.csv").write_bytes(csv_bytes(table))
    ogr.write_geopackage(str(folder / GEOPACKAGE), tables, f"{RESULT_LAYERS} {RESULTS_FORMAT}")
    for key, done in run.done.items():
        for output in done.settings.outputs:
            if output.name in done.result.files:
                name = Link(key, output.name, suffix=output.suffix).file_name
                (folder / name).write_bytes(done.result.files[output.name])


def _without_folder(value: Any, project: Project) -> Any:
    """Return settings with paths relative to the project, so that its folder may be moved."""
    if isinstance(value, dict):
        return {key: _without_folder(item, project) for key, item in value.items()}
    if isinstance(value, list):
        return [_without_folder(item, project) for item in value]
    return value.removeprefix(f"{project.folder}{os.sep}") if isinstance(value, str) else value


def _manifest(run: Run, folder: Path, results: Path) -> dict[str, Any]:
    """Return the record of a run whose files are staged in `folder`, and will go to `results`."""
    project = run.project
    return {
        "format": RESULTS_FORMAT,
        "name": project.name,
        "methodology": project.methodology,
        "words": words_digest(project),
        "versions": versions(),
        "files": sorted([MANIFEST, *(path.name for path in folder.iterdir())]),
        "hashes": {path.name: result_digest(path) for path in sorted(folder.iterdir())},
        "inputs": {
            relative_name(path, project): known
            for path, known in run.files_read().items()
            if path.name not in store_names()
        },
        # The plots and strata that each finding's sentence names, which a CSV file cannot keep.
        "findings": {row.finding: ids_by_kind(row.message) for row in run.findings.itertuples()},
        "steps": {
            key: {
                "algorithm": done.settings.id,
                "signature": signature(done.step),
                "listing": listing(done.step, project, results),
                "settings": _without_folder(settings_of(done.settings), project),
                "inputs": [relative_name(path, project) for path in done.files],
                "results": done.result.numbers,
                "origins": {name.upper(): origin.value for name, origin in done.origins.items()},
                "notes": [note.to_stored() for note in done.result.working.notes],
            }
            for key, done in run.done.items()
        },
    }
