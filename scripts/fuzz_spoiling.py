"""Spoiling a sound file. Most changes keep its wrapping whole, to reach what reads its cells."""

from __future__ import annotations

import io
import json
import random
import re
import sqlite3
import struct
import tempfile
import zipfile
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

PIECES = [
    *(bytes([byte]) for byte in b"\"',;\t\n\r\0|:-[]{}&*!#%. \\09\xff\xc3"),
    *(
        b"nan",
        b"inf",
        b"1e999",
        b"1e-320",
        b"-1",
        b"9" * 30,
        b"0",
        b"",
        b"NA",
        b"~",
        b"null",
        b"2024-02-30",
        b"0001-01-01",
        b"9999-12-31",
    ),
    *(
        b"{from: x}",
        b"{table: [a]}",
        b"{path: {}}",
        b"[[], {}]",
        b"<<: *a",
        b"? ",
        b"\n---\n",
        "é١²".encode(),
        b"\xef\xbb\xbf",
    ),
]

NUMBERS = [0, -1, 1, 0.5, 1e-320, 1e9, -1e9, 1e30, 1e308, 2**63 - 1, float("inf"), float("nan")]
VALUES = [*NUMBERS, None, "", " ", "x", "NA", "é١²", "1,5", "2024-02-30"]
_ZIP, _SQLITE = b"PK\3\4", b"SQLite format 3"


def spoilt(data: bytes, chance: random.Random) -> bytes:
    if data.startswith((_ZIP, _SQLITE)) and chance.random() < 0.85:
        return (_member if data.startswith(_ZIP) else _rows)(data, chance)
    if b"\0" in data[:200]:
        return _bytes(data, chance)
    if data.startswith((b"{", b"<")) and chance.random() < 0.85:
        return (_json if data.startswith(b"{") else _markup)(data, chance)
    return _lines(data, chance)


def _lines(data: bytes, chance: random.Random) -> bytes:
    lines = data.split(b"\n")
    for _ in range(chance.randint(1, 3)):
        i, kind = (
            chance.choice([0, 1, chance.randrange(len(lines)), chance.randrange(len(lines))])
            % len(lines),
            chance.randrange(7),
        )
        separator = b": " if b": " in lines[i] else b","
        cells, at = lines[i].split(separator), chance.randrange(len(lines[i]) + 1)
        column, piece = chance.randrange(len(cells)), chance.choice(PIECES)
        if kind < 2:
            lines[i] = separator.join([*cells[:column], piece, *cells[column + 1 :]])
        elif kind == 2:
            lines[i] = lines[i][:at] + piece + lines[i][at + chance.randrange(3) :]
        elif kind == 3:
            lines[i : i + 1] = [lines[i]] * chance.choice([0, 2] if len(lines) > 1 else [2])
        elif kind == 4:
            lines = lines[: i + 1]
        elif kind == 5:
            lines[i] = chance.choice(lines)
        elif separator == b",":
            lines[1:] = [
                b",".join([*line.split(b",")[:column], piece, *line.split(b",")[column + 1 :]])
                for line in lines[1:]
                if line
            ]
    return b"\n".join(lines)


def _bytes(data: bytes, chance: random.Random) -> bytes:
    """Headers, which say how the rest is read, lie at either end."""
    for _ in range(chance.randint(1, 3)):
        reach = chance.choice([min(400, len(data)), len(data)])
        at = chance.choice([1, 1, -1]) * chance.randrange(reach or 1) % (len(data) or 1)
        piece = chance.choice(
            [chance.randbytes(1), chance.choice(PIECES), struct.pack("<d", chance.choice(NUMBERS))]
        )
        data = data[:at] + (piece + data[at + len(piece) :]) * (chance.random() > 0.08)
    return data


def _member(data: bytes, chance: random.Random) -> bytes:
    stream = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as sound, zipfile.ZipFile(stream, "w") as own:
        names = sound.namelist()
        (chosen,) = chance.choices(names, [sound.getinfo(n).file_size ** 0.5 for n in names])
        for name in names:
            if name != chosen:
                own.writestr(name, sound.read(name))
            elif chance.random() > 0.05:
                own.writestr(name, spoilt(sound.read(name), chance))
    return stream.getvalue()


def _markup(data: bytes, chance: random.Random) -> bytes:
    """An attribute's value, an element's text, a whole attribute, or an innermost element."""
    patterns = (
        rb'(?<==")[^"]*',
        rb"(?<=>)[^<]+",
        rb' [\w:-]+="[^"]*"',
        rb"<([\w:]+)[^<]*(/|</\1)>",
    )
    for _ in range(chance.randint(1, 3)):
        kind = chance.choice([0, 0, 1, 1, 2, 3])
        if found := list(re.finditer(patterns[kind], data)):
            own, other = chance.choice(found), chance.choice(found)
            usual = [chance.choice(PIECES), str(chance.choice(VALUES)).encode()]
            new = chance.choice([other[0], *(usual if kind < 2 else [b""])])
            data = data[: own.start()] + new + data[own.end() :]
    return data


def _json(data: bytes, chance: random.Random) -> bytes:
    def changed(node: Any) -> Any:
        if not (isinstance(node, (dict, list)) and node and chance.random() < 0.85):
            return chance.choice([*VALUES, True, [], {}, [node], {"a": node}])
        key = chance.choice(list(node) if isinstance(node, dict) else range(len(node)))
        if chance.random() < 0.1:
            del node[key]
        else:
            node[key] = changed(node[key])
        return node

    return json.dumps(changed(json.loads(data))).encode()


def _rows(data: bytes, chance: random.Random) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "spoilt.db")
        path.write_bytes(data)
        with closing(sqlite3.connect(path, isolation_level=None)) as database:
            listed = "SELECT name FROM sqlite_master WHERE type = ? AND name NOT LIKE 'rtree%t'"
            for (name,) in database.execute(listed, ["trigger"]).fetchall():
                database.execute(f'DROP TRIGGER "{name}"')  # They need GDAL's functions.
            tables = [name for (name,) in database.execute(listed, ["table"])]
            for _ in range(chance.randint(1, 2)):
                with suppress(sqlite3.Error):
                    _change_table(database, chance.choice(tables), chance)
        return path.read_bytes()


def _change_table(database: sqlite3.Connection, name: str, chance: random.Random) -> None:
    found = database.execute(f'SELECT rowid, * FROM "{name}"')
    rows = found.fetchall() or [[0] * len(found.description)]
    row, position = chance.choice(rows), chance.randrange(1, len(found.description))
    table, column, old = f'"{name}"', f'"{found.description[position][0]}"', row[position]
    values = [*VALUES, b"\xff\0", chance.choice(rows)[position]]
    value = _bytes(old, chance) if isinstance(old, bytes) else chance.choice(values)
    statement = chance.choice(
        [
            *[f"UPDATE {table} SET {column} = :value WHERE rowid = :row"] * 6,
            *[f"UPDATE {table} SET {column} = :value"] * 3,
            f"DELETE FROM {table} WHERE rowid = :row",
            f"DELETE FROM {table} WHERE rowid > :row",
            f"DELETE FROM {table}",
            f"INSERT INTO {table} SELECT * FROM {table} WHERE rowid = :row",
            f"ALTER TABLE {table} RENAME COLUMN {column} TO other",
            f"DROP TABLE {table}",
        ]
    )
    database.execute(statement, {"value": value, "row": row[0]})
