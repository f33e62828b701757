"""Results written whole or not at all."""

from __future__ import annotations

import os
import secrets
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd

from ..errors import refusal
from . import ogr
from .geopackages import copy_database, descriptions, drop_layers, require_idle
from .sources import FileSource

TABLE_SUFFIXES = (".csv", ".gpkg")


def csv_bytes(frame: pd.DataFrame) -> bytes:
    """CSV in which a user's text stays text: a spreadsheet would run ``=1+1`` as a formula."""
    plain = pd.DataFrame(
        frame.drop(columns=frame.geometry.name) if hasattr(frame, "crs") else frame
    )
    plain = ogr.storable(plain)
    for name, column in plain.items():
        if column.dtype.kind not in "fiub":
            plain[name] = _guarded(column)
    plain.columns = pd.Index(_guarded(pd.Series(plain.columns, dtype=object)))
    return plain.to_csv(index=False, lineterminator="\n").encode("utf-8")


def _guarded(texts: pd.Series) -> pd.Series:
    distinct = pd.Series(texts.dropna().unique(), dtype=object)
    risky = distinct[distinct.str.match(r"\s*'*[=+\-@]") & ~distinct.str.fullmatch(r"-[\d.]+")]
    return texts.where(~texts.isin(risky), "'" + texts.astype(str)) if len(risky) else texts


@contextmanager
def write_faults(name: str) -> Iterator[None]:
    try:
        yield
    except (OSError, ogr.GdalError) as error:
        cause = f"it cannot be written ({getattr(error, 'strerror', None) or error})"
        fix = "Close it if it is open elsewhere, and check the free space. Nothing was changed."
        raise refusal(
            cause, fix, os.path.basename(getattr(error, "filename2", "") or name)
        ) from None


def require_closed(path: Path) -> None:
    """Refuse to replace a file that a spreadsheet has open, or that holds unsaved changes."""
    locks = (f".~lock.{path.name}#", f"~${path.name}")
    journal = Path(f"{path}-wal")
    if path.exists() and (
        any((path.parent / lock).exists() for lock in locks)
        or (journal.exists() and journal.stat().st_size)
    ):
        fix = "Close it and run again. Nothing was changed."
        raise refusal("it is open in another program", fix, path.name)


def write_all(
    contents: Mapping[Any, bytes | pd.DataFrame], description: str = "", is_open_here: bool = False
) -> None:
    """Put every file in place only once all of them are written.

    The keys are paths, or FileSources that name a layer. A GeoPackage keeps its other layers.
    """
    files: dict[Path, dict[str, Any]] = {}
    for key, content in contents.items():
        target = key if isinstance(key, FileSource) else FileSource(key)
        files.setdefault(Path(os.path.realpath(target.path)), {})[layer_of(target)] = content
    staged = {p: p.with_name(f"{p.stem}.~{secrets.token_hex(4)}{p.suffix}") for p in files}
    in_place = {path for path in files if is_geopackage(path) and descriptions(path)}
    try:
        for path, layers in files.items():
            with write_faults(path.name):
                path.parent.mkdir(parents=True, exist_ok=True)
                if path in in_place:
                    require_idle(path, is_open_here)
                    copy_database(path, staged[path])
                else:
                    require_closed(path)
                    if path.exists():
                        path.open("r+b").close()  # Fails on a folder, or a file locked on Windows.
                _write_file(staged[path], layers, description)
        # A GeoPackage goes first, as it is the one that may still be refused.
        for path in sorted(files, key=lambda path: path not in in_place):
            with write_faults(path.name):
                (copy_database if path in in_place else os.replace)(staged[path], path)
    finally:
        for temporary in staged.values():
            if os.path.exists(temporary):
                temporary.unlink()


def _write_file(path: Path, layers: dict[str, Any], description: str) -> None:
    content = next(iter(layers.values()))
    if isinstance(content, bytes):
        path.write_bytes(content)
    elif is_geopackage(path):
        replaced = {name.casefold() for name in layers}
        old = [name for name in descriptions(path) if name.casefold() in replaced]
        if old:
            drop_layers(path, old)
        ogr.write_geopackage(str(path), layers, description)
    else:
        path.write_bytes(csv_bytes(content))


def is_geopackage(path: Path) -> bool:
    return path.suffix.lower() == ".gpkg"


def layer_of(target: FileSource) -> str:
    return target.layer or target.path.stem
