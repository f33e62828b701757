"""What a verifier needs to repeat a run: its settings, inputs, versions and working."""

from __future__ import annotations

import hashlib
import json
import platform
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..about import NAME, version
from ..io.files.limits import GB, MB
from ..io.files.sources import FeatureSource, FileSource, FrameSource
from ..job import Job, Result
from ..receipts import RECEIPT_COLUMNS
from .base import Algorithm
from .parameters import is_unset

RECORD_FORMAT = 1
# A national raster takes minutes to hash, for a run that reads one window of it.
HASHED_BYTES = 4 * GB
_LIBRARIES = ("numpy", "pandas", "scipy", "geopandas", "shapely", "pyproj")


def plain_value(value: Any) -> Any:
    """Return a setting's value in a form that JSON can hold."""
    if isinstance(value, FileSource):
        return value.uri if not value.crs else {"path": value.uri, "crs": value.crs}
    if isinstance(value, FeatureSource):
        return {"layer": value.name, "features": len(value.ids)}
    if isinstance(value, FrameSource):
        return {"layer": value.name, "features": len(value.frame)}
    if isinstance(value, tuple):
        return [plain_value(item) for item in value]
    return value if isinstance(value, (bool, int, float, str)) else str(value)


def settings_of(settings: Algorithm) -> dict[str, Any]:
    """Return the settings that have a value, by their names in capitals."""
    values = {name: getattr(settings, name) for name in settings.parameters()}
    return {name.upper(): plain_value(v) for name, v in values.items() if not is_unset(v)}


def describe(settings: Algorithm, job: Job) -> str:
    """Return a run's settings and notes as text.

    It is kept inside each GeoPackage, where QGIS shows it as the layer's abstract.
    """
    lines = [f"{NAME} {version()}, {settings.id}"]
    lines += [f"{name} = {value}" for name, value in settings_of(settings).items()]
    return "\n".join(lines + [f"{note.kind}: {note.text}" for note in job.working.notes])


def sha256(path: Path) -> str:
    """Return a file's SHA-256 hash, in hexadecimal."""
    digest = hashlib.sha256()
    with path.open("rb") as file:
        for block in iter(lambda: file.read(MB), b""):
            digest.update(block)
    return digest.hexdigest()


def fingerprint(path: Path) -> dict[str, Any]:
    """Return a file's size and, unless it is very large, its hash.

    QGIS saves a GeoPackage's edits in a write-ahead log first, so that is hashed too if it has any.
    """
    size = path.stat().st_size
    known = {"bytes": size, "sha256": sha256(path) if size <= HASHED_BYTES else None}
    log = Path(f"{path}-wal")
    with suppress(FileNotFoundError):
        if log.stat().st_size:
            known["log_sha256"] = sha256(log)
    return known


def fingerprints_of(job: Job) -> dict[Path, dict[str, Any]]:
    """Return the fingerprint of each file that a job read, as it was then if that was kept."""
    return {path: job.fingerprints.get(path) or fingerprint(path) for path in job.files_read}


class Fingerprints:
    """The fingerprints of one run's files. Each is taken again only if its file has been saved."""

    def __init__(self) -> None:
        self._known: dict[Any, dict[str, Any]] = {}

    def __call__(self, path: Path) -> dict[str, Any]:
        states = [file.stat() for file in (path, Path(f"{path}-wal")) if file.exists()]
        key = path, *((state.st_size, state.st_mtime_ns, state.st_ctime_ns) for state in states)
        if key not in self._known:
            self._known[key] = fingerprint(path)
        return self._known[key]


def versions() -> dict[str, str]:
    """Return the versions of the plugin, Python, and the libraries that have been loaded."""
    loaded = {name: sys.modules[name].__version__ for name in _LIBRARIES if name in sys.modules}
    return {"forestcarbon": version(), "python": platform.python_version(), **loaded}


def json_bytes(content: Any) -> bytes:
    """Return content as indented JSON in UTF-8."""
    return json.dumps(content, indent=1, ensure_ascii=False, default=str).encode("utf-8")


def record_json(settings: Algorithm, job: Job, result: Result) -> bytes:
    """Return the algorithm's record: its settings, files, results, notes and figures."""
    figures = job.working.figure_table()
    figures["inputs"] = figures.inputs.map(json.loads)
    return json_bytes(
        {
            "format": RECORD_FORMAT,
            "algorithm": settings.id,
            "versions": versions(),
            "settings": settings_of(settings),
            "files": {str(path): known for path, known in fingerprints_of(job).items()},
            "results": {name.upper(): value for name, value in result.numbers.items()},
            "notes": [note.as_record() for note in job.working.notes],
            "receipts": [
                dict(zip(RECEIPT_COLUMNS, line))
                for receipt in job.working.receipts
                for line in receipt.lines()
            ],
            "figures": figures.to_dict("records"),
        }
    )
