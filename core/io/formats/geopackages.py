"""This module helps to update a GeoPackage that may hold the user's layers beside ours."""

from __future__ import annotations

import hashlib
import re
import sqlite3
from collections.abc import Iterable
from contextlib import closing
from pathlib import Path

import pandas as pd

from ...errors import refusal
from .databases import is_sqlite, open_database, quoted

_WAIT_SECONDS = 0.5
_HASHED_ROWS = 10_000
# The GeoPackage's own tables that have rows about each layer.
_LISTINGS = (
    "gpkg_contents", "gpkg_geometry_columns", "gpkg_ogr_contents", "gpkg_extensions",
    "gpkg_data_columns", "gpkg_metadata_reference",
)  # fmt: skip
_IN_USE = "Stop editing it and close it, or choose another file. Nothing was changed."


def _contents(path: Path) -> pd.DataFrame:
    """Return the description and data type of each table but the GeoPackage's internal ones.

    The frame is indexed by name, and is empty if there is no such database.
    """
    columns = ["table_name", "description", "data_type"]
    names, contents = [], pd.DataFrame(columns=columns)
    if path.is_file() and is_sqlite(path):
        with open_database(path) as database:
            names = [n for n in database.tables.values() if not re.match("gpkg_|rtree_|sqlite_", n)]
            if database.find("gpkg_contents"):
                contents = database.read("gpkg_contents", columns)
    return (
        contents.set_index("table_name").reindex(sorted({*names, *contents.table_name})).fillna("")
    )


def descriptions(path: Path) -> dict[str, str]:
    """Return the description of each layer and table, by name."""
    return _contents(path).description.to_dict()


def layers_digest(path: Path, description: str) -> str:
    """Return a hash of the layers whose description begins so.

    It is of each one's first rows, which are all but those of a long list of trees.
    """
    digest = hashlib.sha256()
    names = [name for name, text in descriptions(path).items() if text.startswith(description)]
    with open_database(path) as database:
        for name in names:
            rows = next(database.chunks(name, (), _HASHED_ROWS))
            digest.update(repr([name, list(rows), rows.to_numpy().tolist()]).encode())
    return digest.hexdigest()


def raster_names(path: Path) -> set[str]:
    """Return the names of the raster layers, in lower case."""
    kinds = _contents(path).data_type
    return {name.casefold() for name in kinds.index[kinds.isin(["tiles", "2d-gridded-coverage"])]}


def require_idle(path: Path, is_open_here: bool) -> None:
    """Refuse a GeoPackage that a program is editing.

    QGIS keeps a write-ahead log beside a file that it edits, and before 3.26 beside one that it
    only shows. So the log is ignored if this process has the file open (`is_open_here`).
    """
    try:
        with closing(
            sqlite3.connect(path, timeout=_WAIT_SECONDS, isolation_level=None)
        ) as database:
            database.execute("BEGIN IMMEDIATE")
            database.execute("ROLLBACK")
    except sqlite3.Error as error:
        cause = f"it is open for editing, or damaged ({error})"
        raise refusal(cause, _IN_USE, path.name, code="geopackage-locked") from None
    # The last program to close it takes the log away.
    if not is_open_here and Path(f"{path}-wal").exists():
        cause = "it is open for editing in another program"
        raise refusal(cause, _IN_USE, path.name, code="geopackage-open-elsewhere")


def copy_database(source: Path, target: Path) -> None:
    """Copy a database over the target in one transaction, or raise OSError.

    The target is rewritten in place, so a program that has it open can go on showing it.
    """

    def stop_if_busy(status: int, remaining: int, total: int) -> None:
        if status in (5, 6):  # SQLITE_BUSY and SQLITE_LOCKED, for which Python would wait for ever.
            raise OSError("it is open for editing")

    try:
        with closing(sqlite3.connect(source)) as old, closing(sqlite3.connect(target)) as new:
            old.backup(new, progress=stop_if_busy)
    except sqlite3.Error as error:
        raise OSError(str(error)) from None


def drop_layers(path: Path, names: Iterable[str]) -> None:
    """Delete layers, with their spatial indexes and listings, from a copy that no one has open."""
    with closing(sqlite3.connect(path)) as database, database:
        tables = {name for (name,) in database.execute("SELECT name FROM sqlite_master")}
        for name in names:
            columns = database.execute("SELECT name FROM pragma_table_info(?)", (name,)).fetchall()
            for table in (name, *(f"rtree_{name}_{column}" for (column,) in columns)):
                database.execute(" ".join(["DROP TABLE IF EXISTS", quoted(table)]))
            for listing in tables.intersection(_LISTINGS):
                database.execute(
                    " ".join(["DELETE FROM", listing, "WHERE table_name = ?"]), (name,)
                )
