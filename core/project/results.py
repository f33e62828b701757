"""A project's results folder: a GeoPackage, CSV tables, the report, and a manifest of them."""

from __future__ import annotations

import json
import os
import shutil
from pathlib import Path
from typing import Any

from ..errors import refusal
from ..io import ogr
from ..io.folders import locked, replacing
from ..io.limits import read_bytes
from ..io.writing import csv_bytes
from ..job import Monitor
from ..report.compose import compose
from ..report.html import html_report
from ..steps.record import fingerprint, json_bytes, settings_of, versions
from .file import Link, Project
from .recipes import STORES
from .run import Run

RESULTS_FORMAT = 1
MANIFEST, GEOPACKAGE, REPORT = "results.json", "results.gpkg", "report.html"


def read_manifest(folder: Path) -> dict[str, Any]:
    """Empty where there are no results yet."""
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
        ) from None
    if newer:
        raise refusal(
            "these results are from a newer version of the plugin", "Update the plugin.", str(path)
        )
    return manifest


def relative_name(path: Path, project: Project) -> str:
    try:
        return Path(os.path.relpath(path, project.folder)).as_posix()
    except ValueError:  # On another Windows drive.
        return path.as_posix()


def run_project(project: Project, folder: Path, monitor: Monitor) -> Run:
    """The results that were in the folder stay whole unless this returns."""
    with locked(folder):
        previous = read_manifest(folder)
        run = Run(project, monitor.part(0, 75), folder)
        monitor.step(75, "Writing results")
        with replacing(folder, previous.get("files", ())) as staged:
            for name in STORES:  # They outlive a run that leaves their step out.
                if (folder / name).is_file():
                    shutil.copyfile(folder / name, staged / name)
            _write(run, staged, monitor)
            (staged / MANIFEST).write_bytes(json_bytes(_manifest(run, staged)))
            monitor.step(99)
    return run


def _write(run: Run, folder: Path, monitor: Monitor) -> None:
    tables = run.tables
    for name, table in tables.items():
        (folder / f"{name}.csv").write_bytes(csv_bytes(table))
    ogr.write_geopackage(str(folder / GEOPACKAGE), tables, f"Results format {RESULTS_FORMAT}")
    for key, done in run.done.items():
        for output in done.settings.outputs:
            if output.name in done.result.files:
                name = f"{Link(key, output.name).table_name}.{output.suffix}"
                (folder / name).write_bytes(done.result.files[output.name])
    monitor.step(85, "Writing the report")
    (folder / REPORT).write_text(html_report(compose(run)), encoding="utf-8")


def _manifest(run: Run, folder: Path) -> dict[str, Any]:
    project = run.project
    return {
        "format": RESULTS_FORMAT,
        "name": project.name,
        "methodology": project.methodology,
        "versions": versions(),
        "files": sorted([MANIFEST, *(path.name for path in folder.iterdir())]),
        "inputs": {relative_name(path, project): fingerprint(path) for path in run.files_read()},
        "steps": {
            key: {
                "algorithm": done.settings.id,
                "settings": settings_of(done.settings),
                "inputs": [relative_name(path, project) for path in done.files],
                "results": done.result.numbers,
            }
            for key, done in run.done.items()
        },
    }
