"""Results written whole or not at all."""

from __future__ import annotations

import os
import secrets
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

from ..errors import refusal
from . import ogr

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


def write_file(path: Path, content: bytes | pd.DataFrame, description: str = "") -> None:
    """Write directly, to a path that no one is reading yet."""
    if isinstance(content, bytes):
        path.write_bytes(content)
    elif path.suffix.lower() == ".gpkg":
        ogr.write_geopackage(str(path), {path.stem.split(".~")[0]: content}, description)
    else:
        path.write_bytes(csv_bytes(content))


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


def write_all(contents: Mapping[Path, bytes | pd.DataFrame], description: str = "") -> None:
    """Put every file in place only once all of them are written."""
    staged = {p: p.with_name(f"{p.stem}.~{secrets.token_hex(4)}{p.suffix}") for p in contents}
    try:
        for path, content in contents.items():
            require_closed(path)
            with write_faults(path.name):
                if path.exists():
                    path.open("r+b").close()  # Fails on a folder, or a file locked on Windows.
                path.parent.mkdir(parents=True, exist_ok=True)
                write_file(staged[path], content, description)
        for path, temporary in staged.items():
            with write_faults(path.name):
                os.replace(temporary, path)
    finally:
        for temporary in staged.values():
            if os.path.exists(temporary):
                temporary.unlink()
