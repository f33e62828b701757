"""A project's results folder: a GeoPackage, CSV tables, the report, and a manifest of them."""

from __future__ import annotations

import os
import shutil
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from ...algorithms.record import json_bytes, settings_of, versions
from ...algorithms.sections import store_names
from ...errors import InputError, refusal
from ...io.files.folders import locked, replacing
from ...io.files.scratch import clear_abandoned
from ...io.files.sources import same_file
from ...io.files.writing import csv_bytes
from ...io.formats import ogr
from ...io.formats.geopackages import copy_database, descriptions, drop_layers
from ...job import Monitor
from ...messages import FileName, ids_by_kind, listed
from ...notes import Note
from ..definition.paths import named_paths, relative_name
from ..definition.project_file import Project
from ..definition.step_links import Link
from ..documents.rendering import documents
from .binding_stores import bind, new_entries
from .manifest import MANIFEST, RESULTS_FORMAT, read_manifest
from .project_record import CREDITS_STORE, RECORD_FOLDER, ProjectRecord, add_entries, identity_of
from .run import Run
from .status import RESULT_LAYERS, listing, result_digest, signature, words_digest
from .step_cache import StepCache

GEOPACKAGE = "results.gpkg"


class NewIssuance(NamedTuple):
    """An issuance that a run is to record. Its periods are issued together."""

    details: Mapping[str, str]  # Its date and serial numbers, as the record keeps them.


def run_project(
    project: Project,
    folder: Path,
    monitor: Monitor,
    html_only: bool = False,
    then: Callable[[Run], None] = lambda run: None,
    memory: StepCache | None = None,
    computed: Callable[[Run], None] = lambda run: None,
    issuance: NewIssuance | None = None,
) -> Run:
    """Run a project, and replace the folder's results. They stay as they were if it fails.

    What the run locks is added to the project's record just before that. `computed` is called
    before anything is written, and `then` after, while the folder is locked.
    """
    memory = memory or StepCache()
    clear_abandoned()
    with locked(folder):
        previous = read_manifest(folder)
        usual = project.results_folder.absolute()
        binding = bind(project, [folder] if same_file(folder, usual) else [folder, usual])
        binding = binding._replace(issues_together=issuance is not None)
        run = Run(project, monitor.part(0, 75), folder, memory=memory, binding=binding)
        run.new_entries = new_entries(
            project, binding, run.stores_made(), issuance.details if issuance else {}
        )
        _note_what_is_locked(run, monitor)
        computed(run)
        monitor.step(75, "Writing results")
        inputs = _inputs_among(run, folder, previous)
        replaceable = [name for name in previous.get("files", ()) if name not in inputs]

        def finish(staged: Path) -> None:
            record = _add_to_record(run, monitor)
            manifest["record"] |= {"entries": len(record.entries), "checksum": record.checksum}
            (staged / MANIFEST).write_bytes(json_bytes(manifest))

        with replacing(folder, [*replaceable, *store_names()], finish) as staged:
            for name in store_names():  # They outlive a run that leaves their step out.
                if name in binding.stores:
                    (staged / name).write_bytes(binding.stores[name].data)
                elif (folder / name).is_file():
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
            manifest = _manifest(run, staged, folder)
            (staged / MANIFEST).write_bytes(json_bytes(manifest))
            monitor.step(99)
        then(run)
    return run


def _note_what_is_locked(run: Run, monitor: Monitor) -> None:
    """Log the notes on the run's stores, and on any input that was saved while it ran.

    Nothing is issued from such inputs, since the steps may have read them in different states.
    """
    notes = list(run.binding.notes)
    if saved := run.files_saved_since():
        files = listed(FileName(path.name) for path in saved)
        if run.is_issuing():
            cause = "these files were saved during the run, so nothing was issued: " + files
            raise refusal(cause, "Run again.", run.project.path.name, code="input-saved-during-run")
        text = "These files were saved during the run, so its results are out of date: " + files
        notes.append((CREDITS_STORE, Note("warning", text + ".", code="input-saved-during-run")))
    run.add_store_notes(notes)
    for _, note in notes:
        monitor.note(note)


def _add_to_record(run: Run, monitor: Monitor) -> ProjectRecord:
    """Add the run's new entries to the project's record, and return that.

    Only an issuance must be recorded. Anything else is also in the results, for a later run to add.
    """
    record = run.binding.record
    if not run.new_entries:
        return record
    try:
        record = add_entries(record, run.new_entries)
    except InputError as error:
        if run.is_issuing():
            raise
        text = "The project's record could not be added to. " + error.text()
        monitor.note(Note("warning", text, code="record-not-written"))
        return record
    if any(entry.store and entry.store.locks for entry in run.new_entries):
        text = f"What is locked is now in the folder {RECORD_FOLDER}. Keep it with the project."
        monitor.note(Note("result", text, code="record-added-to"))
    return record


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
    stores = [*run.binding.stores.values(), *run.stores_made()]
    # The record's checksum and the results' hashes stand for these, which are about to be replaced.
    bound = {store.path for store in run.binding.stores.values()} | {
        results / n for n in store_names()
    }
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
            if path not in bound or (path in run.binding.named and path.parent != results)
        },
        "record": {
            "project_file": project.path.name,
            "identity": identity_of(project)._asdict(),
            "is_what_if": project.is_what_if,
            "issued_through": max((store.through for store in stores), default=0),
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
                "notes": [note.to_stored() for step, note in run.step_notes() if step == key],
            }
            for key, done in run.done.items()
        },
    }
