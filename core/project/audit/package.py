"""The audit package: one zip of a project's inputs, its file and its results."""

from __future__ import annotations

import json
import os
import shutil
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from ...about import NAME, version
from ...algorithms.record import json_bytes, sha256, versions
from ...algorithms.sections import store_names
from ...errors import refusal
from ...io.files.limits import MB, leads_outside, open_zip, read_bytes, reading
from ...io.files.names import is_litter
from ...io.files.scratch import scratch_folder
from ...io.files.writing import write_faults
from ...io.formats.external_references import require_self_contained
from ...messages import FileName, Text, sentences
from ...methodologies.credit_breakdown import mark_sentence
from ...report.document import Block, Bullets, Document, Heading, Paragraph, facts
from ...report.html import html_report
from ..definition.paths import absolute, named_paths, with_paths
from ..definition.project_file import Project, read_project
from ..definition.yaml_text import dump_yaml
from ..documents.headline import caveat_of
from ..documents.review_text import counts_text
from ..running.manifest import read_manifest
from ..running.project_record import read_record
from ..running.run import Run
from .corrections import release_number

PACKAGE_FORMAT = 1
GUIDE = "READ ME FIRST.html"  # In capitals, it is also sorted first.
MANIFEST, PROJECT, RESULTS = "package.json", "project", "results"
_AS_MADE = "Give the zip as it was made, and not unzipped or zipped anew."


def write_package(run: Run, results: Path, target: Path) -> None:
    """Write a run's inputs, project file and results to a zip, with each file's SHA-256.

    Inputs keep their places beside the project file, and those from elsewhere go under outside/.
    The project file is packed as it is, unless its paths must be rewritten to lead to them.
    """
    project = run.project
    home = absolute(run.project.folder)
    results = absolute(results)
    respell = _one_spelling(home)
    inputs = [
        respell(path)
        for path in map(absolute, [*run.files_read(), *read_record(project.folder).files()])
        if path not in [results / name for name in store_names()]
    ]
    is_respelled = any(str(respell(path)) != str(path) for path in named_paths(project))
    elsewhere = [path for path in (*inputs, *named_paths(project)) if not path.is_relative_to(home)]
    roots = {
        anchor: Path(os.path.commonpath([p.parent for p in elsewhere if p.anchor == anchor]))
        for anchor in sorted({p.anchor for p in elsewhere})
    }

    def packed_name(path: Path) -> str:
        path = respell(path)
        if path.is_relative_to(home):
            return path.relative_to(home).as_posix()
        drive = list(roots).index(path.anchor) + 1
        return f"outside/{drive}/{path.relative_to(roots[path.anchor]).as_posix()}"

    files = {f"{PROJECT}/{packed_name(path)}": path for path in inputs} | {
        f"{RESULTS}/{name}": results / name for name in read_manifest(results)["files"]
    }
    for name in filter(leads_outside, files):
        cause = "its path has a colon, which Windows does not allow in a package"
        raise refusal(cause, "Rename it.", str(files[name]), code="package-path-has-colon")
    # A path that does not move with the project file is absolute, and must be rewritten.
    away = Path(home.anchor, "elsewhere", "x")
    moved = named_paths(Project(away / project.path.name, project.content))
    with scratch_folder() as scratch, write_faults(target.name):
        name = f"{PROJECT}/{project.path.name}"
        files[name] = project.path
        if elsewhere or is_respelled or not all(path.is_relative_to(away) for path in moved):
            files[name] = Path(scratch, "project.yaml")
            files[name].write_bytes(dump_yaml(with_paths(project, packed_name)).encode())
        guide = Path(scratch, "guide.html")
        guide.write_bytes(html_report(_how_to_check(run, name)).encode())
        files[GUIDE] = guide
        manifest = {
            "format": PACKAGE_FORMAT,
            "project_file": name,
            "versions": versions(),
            "sha256": {name: sha256(path) for name, path in sorted(files.items())},
        }
        with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
            for name, path in sorted(files.items()):
                archive.write(path, name)
            archive.writestr(MANIFEST, json_bytes(manifest))


def _one_spelling(home: Path) -> Callable[[Path], Path]:
    """Return a function that gives every path the letter case in which it was first seen.

    Windows takes a path in any letter case, but the verifier's system may not.
    """
    spellings = {home: home}

    def respell(path: Path) -> Path:
        if path not in spellings:
            spellings[path] = path if path.parent == path else respell(path.parent) / path.name
        return spellings[path]

    return respell


def _how_to_check(run: Run, project_file: str) -> Document:
    """Return the guide that a verifier finds first in the package."""
    holds = {
        f"{RESULTS}/report.html": "The report. Start here.",
        f"{RESULTS}/workbook.xlsx": "The working as live formulas, from the trees to the credits.",
        f"{RESULTS}/working.csv": "Every figure, with its equation and its inputs.",
        f"{RESULTS}/review.csv": "The review's findings, with the reason for each accepted one.",
        project_file: "Every setting. The files that the run read lie in its folder.",
        MANIFEST: "The versions that were used, and each file's SHA-256.",
    }
    ways = [
        f"In QGIS, install the plugin {NAME}. In the Processing toolbox, run Verify audit "
        "package on this zip as it is, still zipped.",
        "Or on a command line: forestcarbon verify audit.zip",
        "It recomputes every figure from the inputs, and names the first that differs and "
        "any file that was altered.",
        "Explain a figure follows any one down to its equations, plots and trees.",
    ]
    limits = (
        "That shows that the results follow from the inputs, and not that the inputs are "
        "true. A growth model's "
        "output is taken as given unless you ask to run it again. The hashes are no "
        "signature, so get the "
        "package from its source. It holds prices and plot locations, and is not for the public."
    )
    review = sentences(mark_sentence(caveat_of(run)), counts_text(run.findings))
    blocks: list[Block] = [
        *([Paragraph(f"{review} See the report.", "warning")] if review else []),
        Heading("How to check it"),
        Bullets(ways),
        Paragraph(limits),
        Heading("What it holds"),
        facts("Files", holds),
    ]
    return Document(f"Audit package of {run.project.name}", f"{NAME} {version()}", blocks)


class UnpackedPackage(NamedTuple):
    """An audit package's project and results, in a temporary folder."""

    project: Project
    results: Path
    versions: dict[str, str]
    altered: list[str]  # Files whose hash is not the manifest's.
    lacks_zones: bool  # Whether it names a table of constraints that it never held.

    @property
    def release(self) -> str:
        """The release of the plugin that made it."""
        return str(self.versions.get("forestcarbon", version()))

    @property
    def is_older(self) -> bool:
        """Whether an earlier release made it."""
        return release_number(self.release) < release_number(version())


@contextmanager
def open_package(path: Path, most_bytes: int) -> Iterator[UnpackedPackage]:
    """Unpack an audit package to a temporary folder, and check its hashes.

    A package is refused if it unpacks to over `most_bytes`, or refers to anything outside itself.
    """
    with scratch_folder() as scratch:
        folder = scratch.resolve()
        names = _unpack(path, folder, most_bytes)
        try:
            manifest = json.loads(read_bytes(folder / MANIFEST)) if MANIFEST in names else {}
            if manifest["format"] > PACKAGE_FORMAT:
                raise refusal(
                    "it is from a newer version of the plugin",
                    "Update the plugin.",
                    path.name,
                    code="package-format-newer",
                )
            hashes = dict(manifest["sha256"])
            stated = dict(manifest["versions"])
            project_file = folder / next(name for name in names if name == manifest["project_file"])
        except (ValueError, KeyError, TypeError, StopIteration, RecursionError):
            raise refusal(
                "it is no audit package, or its manifest is damaged",
                _AS_MADE,
                path.name,
                code="package-manifest-damaged",
            ) from None
        for name in [name for name in names if is_litter(name) and name not in hashes]:
            names.remove(name)
            (folder / name).unlink()
        project = read_project(project_file)
        for named in named_paths(project):
            if not named.is_relative_to(folder):
                raise refusal(
                    Text(
                        "its project file names {file}, by a path that leads outside it",
                        file=FileName(named.name),
                    ),
                    "It was not run.",
                    path.name,
                    code="package-path-leads-outside",
                )
        require_self_contained(sorted(folder / name for name in names), folder)
        altered = [
            name
            for name in sorted({*hashes, *names} - {MANIFEST})
            if name not in names or hashes.get(name) != sha256(folder / name)
        ]
        # Release 0.1.0 packed only what it read, and an imported baseline did not read its zones.
        lacks_zones = (
            stated.get("forestcarbon") == "0.1.0" and not altered and _lacks_zones(project)
        )
        if lacks_zones:
            project = Project(
                project.path, {k: v for k, v in project.content.items() if k != "constraints"}
            )
        yield UnpackedPackage(project, folder / RESULTS, stated, altered, lacks_zones)


def _unpack(path: Path, folder: Path, most_bytes: int) -> set[str]:
    """Extract a zip into a folder, and return the names of its files."""
    if path.is_dir():
        raise refusal("it is a folder", _AS_MADE, path.name, code="package-is-folder")
    names = set()
    with open_zip(path, most_bytes) as archive, reading(path.name):
        for member in archive.infolist():
            if not member.is_dir():
                target = folder / member.filename
                if member.filename not in names and target.exists():
                    cause = Text(
                        "this computer takes its {file} and another for one file",
                        file=FileName(member.filename),
                    )
                    fix = "Ask for a package in which no names differ only in letter case."
                    raise refusal(cause, fix, path.name, code="package-names-collide")
                names.add(member.filename)
                target.parent.mkdir(parents=True, exist_ok=True)
                with archive.open(member) as source, target.open("wb") as file:
                    shutil.copyfileobj(source, file, MB)
    return names


def _lacks_zones(project: Project) -> bool:
    """Return whether the project's constraints are a table that the package does not hold."""
    entry = project.content.get("constraints")
    if not isinstance(entry, dict) or [name.lower() for name in entry] != ["table"]:
        return False
    heading = {name: project.content[name] for name in ("version", "methodology")}
    alone = Project(project.path, heading | {"constraints": entry})
    return not all(path.exists() for path in named_paths(alone))
