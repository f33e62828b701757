#!/usr/bin/env python3
"""Mutate sound files and report any failure that is not a clear message: fuzz.py KIND SECONDS.

KIND is tables, projects or growth, which needs pyfvs and libcbm. A failing input is kept in the
current folder.
"""

from __future__ import annotations

import random
import sys
import tempfile
import time
import traceback
import warnings
from pathlib import Path

from fuzz_samples import KINDS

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


def mutated(data: bytes, chance: random.Random) -> bytes:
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


def fuzz(kind: str, seconds: float) -> int:
    from forestcarbon.core.errors import InputError

    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as scratch:
        files, failures, seed = (
            [(path, path.read_bytes(), read) for path, read in KINDS[kind](Path(scratch))],
            set(),
            int(time.time()),
        )
        for _, _, read in files:
            read()  # A sample that is refused as it stands would try nothing.
        end, first = time.time() + seconds, seed
        while time.time() < end:
            seed += 1
            chance = random.Random(seed)
            path, sound, read = chance.choice(files)
            path.write_bytes(mutated(sound, chance))
            try:
                read()
            except InputError:
                pass
            except Exception as error:
                place = [
                    frame
                    for frame in traceback.extract_tb(error.__traceback__)
                    if "/core/" in frame.filename
                    and "site-packages" not in frame.filename
                    and "dist-packages" not in frame.filename
                ][-1]
                if place[:2] not in failures:
                    failures.add(place[:2])
                    Path(f"failed-{seed}-{path.name}").write_bytes(path.read_bytes())
                    print(
                        f"{seed} {path.name}: {Path(place.filename).name}:{place.lineno} "
                        f"{error!r:.200}",
                        flush=True,
                    )
            path.write_bytes(sound)
    print(f"{seed - first:,} inputs, {len(failures)} kinds of failure")
    return bool(failures)


if __name__ == "__main__":
    sys.exit(fuzz(sys.argv[1], float(sys.argv[2])))
