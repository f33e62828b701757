"""This module reads tables from SQLite files, and makes new ones. A user's is opened read-only."""

from __future__ import annotations

import gzip
import os
import sqlite3
from collections.abc import Collection, Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path, PurePath
from urllib.parse import quote

import pandas as pd

from ...errors import refusal
from ...spelling import plain
from ..files.limits import MB, UNPACKED_BYTES, reading, require, size_text, unpack_limit
from ..files.scratch import scratch_folder

_MAGIC = b"SQLite format 3\0"


def _is_gzipped(path: Path) -> bool:
    return path.suffix.lower() == ".gz"


def is_sqlite(path: Path) -> bool:
    """Return whether a file, which may be gzipped, starts as an SQLite database does."""
    if not require(path).is_file():
        return False
    with reading(path.name), gzip.open(path) if _is_gzipped(path) else path.open("rb") as file:
        return file.read(len(_MAGIC)) == _MAGIC


def quoted(name: str) -> str:
    """Return the name of a table or column, quoted for an SQL statement."""
    return '"' + name.replace('"', '""') + '"'


class Database:
    """An open SQLite database, whose tables and columns are found in any letter case."""

    def __init__(self, connection: sqlite3.Connection) -> None:
        self._connection = connection
        rows = connection.execute("SELECT name FROM sqlite_master WHERE type = 'table'")
        self.tables = {plain(name): name for (name,) in rows}

    def find(self, *names: str) -> str | None:
        """Return the database's spelling of the first of these tables that it has, if any."""
        return next(
            (self.tables[plain(name)] for name in names if plain(name) in self.tables), None
        )

    def columns(self, table: str) -> list[str]:
        """Return the names of a table's columns."""
        rows = self._connection.execute("SELECT name FROM pragma_table_info(?)", (table,))
        return [name for (name,) in rows]

    def chunks(self, table: str, wanted: Collection[str], rows: int) -> Iterator[pd.DataFrame]:
        """Yield a table's wanted columns, `rows` at a time. The last chunk is short or empty.

        Names match in any letter case. If the table has none of them, all its columns are given.
        """
        keys = set(map(plain, wanted))
        present = self.columns(table)
        columns = [name for name in present if plain(name) in keys] or present
        # Only quoted names from the database's own schema go into the statement.
        statement = " ".join(["SELECT", ", ".join(map(quoted, columns)), "FROM", quoted(table)])
        cursor = self._connection.execute(statement)
        while True:
            records = cursor.fetchmany(rows)
            yield pd.DataFrame(records, columns=columns, dtype=object)
            if len(records) < rows:
                return

    def read(self, table: str, wanted: Collection[str]) -> pd.DataFrame:
        """Return a table's wanted columns as `chunks` does, in one frame."""
        return next(self.chunks(table, wanted, 2**31 - 1))


def read_only_uri(path: PurePath, is_still: bool) -> str:
    """Return the URI that opens an absolute path read-only. `is_still` skips SQLite's locking.

    SQLite takes no host, so a network share is ``file:////server/share``.
    """
    text = quote(os.fsencode(path.as_posix()), safe="/:")
    uri = f"file://{'' if text.startswith('/') else '/'}{text}?mode=ro"
    return f"{uri}&immutable=1" if is_still else uri


@contextmanager
def open_database(path: Path) -> Iterator[Database]:
    """Open an SQLite file, which may be gzipped, read-only. SQLite's errors become faults."""
    name = path.name
    with ExitStack() as stack:
        if _is_gzipped(path):
            path = _unpacked(path, stack.enter_context(scratch_folder()))
        path = path.resolve()
        # Without a journal beside it nothing is writing, and a read-only folder then works too.
        busy = any(Path(f"{path}{suffix}").exists() for suffix in ("-wal", "-journal"))
        try:
            connection = stack.enter_context(
                closing(sqlite3.connect(read_only_uri(path, not busy), uri=True))
            )
            connection.text_factory = lambda data: data.decode("utf-8", "replace")
            yield Database(connection)
        except sqlite3.Error as error:
            cause, fix = f"it cannot be read ({error})", "Check that it is whole."
            raise refusal(cause, fix, name, code="database-unreadable") from None
        except UnicodeDecodeError:  # SQLite's message quotes the damaged bytes.
            raise refusal(
                "it cannot be read", "Check that it is whole.", name, code="database-unreadable"
            ) from None


def _unpacked(path: Path, folder: Path) -> Path:
    target = folder / "unpacked.db"
    limit = unpack_limit(path.stat().st_size, UNPACKED_BYTES)
    with reading(path.name), gzip.open(path) as packed, target.open("wb") as file:
        for block in iter(lambda: packed.read(MB), b""):
            if file.write(block) and file.tell() > limit:
                raise refusal(
                    f"it unpacks to more than the limit of {size_text(limit)}",
                    "",
                    path.name,
                    code="archive-too-large",
                )
    return target


def sqlite_bytes(tables: Mapping[str, pd.DataFrame], *statements: str) -> bytes:
    """Return the file of a new database of these tables, after running the statements on it."""
    with scratch_folder() as folder:
        path = Path(folder, "new.db")
        with closing(sqlite3.connect(path)) as database, database:
            for name, table in tables.items():
                table.to_sql(name, database, index=False)
            for statement in statements:
                database.execute(statement)
        return path.read_bytes()
