#!/usr/bin/env python3
"""Mutate sound files and report any failure that is not a clear message: fuzz.py KIND SECONDS.

KIND is tables or projects. A failing input is kept in the current folder.
"""

from __future__ import annotations

import os
import random
import sys
import tempfile
import time
import traceback
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from harness import ROOT, load_package

forestcarbon = load_package()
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


NEWER_SECTIONS = b"""owner_name: North Tract Trust
report_date: 2026-03-04
sensitivity: yes
narrative:
  cruise: |
    Two lines
    of words.
public_data:
  datasets: [ssurgo, elevation]
"""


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


def samples(folder: Path) -> Iterator[tuple[Path, Callable[[], object]]]:
    """The tests' sample for each reader of tables, and a KML as GDAL reads it without LIBKML."""
    os.environ["GDAL_SKIP"] = "LIBKML"
    sys.path.append(str(ROOT / "tests"))
    from readers import KML, READERS

    for name, reader in READERS.items():
        path = folder / f"{name}.csv"
        reader.table.to_csv(path, index=False)
        yield path, partial(reader.run, path)
    path = folder / "land.kml"
    path.write_text(KML, encoding="utf-8")
    yield path, partial(forestcarbon.run, "boundary", INPUT=f"{path}|layername=stands")


def targets(kind: str, folder: Path) -> Iterator[tuple[Path, Callable[[], object]]]:
    """Each sound file, with what reads it."""
    from forestcarbon.core.algorithms.dispatch import run_to
    from forestcarbon.core.io.writing import csv_bytes
    from forestcarbon.core.project.audit import named_paths
    from forestcarbon.core.project.file import read_project
    from forestcarbon.core.project.run import Run

    def rerun(algorithm: type, values: dict[str, object]) -> None:
        run_to(algorithm(values), {}, wanted=["output"])

    if kind == "tables":
        yield from samples(folder)
    else:
        path = Path(
            forestcarbon.run("example", FROM_CRUISE=True, OUTPUT=folder / "cruise")["project_file"]
        )
        path.write_bytes(path.read_bytes() + NEWER_SECTIONS)
        yield path, lambda path=path: named_paths(read_project(path))
    for methodology in ("acr-us-2.1", "acr-canada-1.0", "vm0045-1.2", "car-avoided-conversion"):
        path = Path(
            forestcarbon.run("example", METHODOLOGY=methodology, OUTPUT=folder / methodology)[
                "project_file"
            ]
        )
        if kind == "projects":
            yield path, lambda path=path: named_paths(read_project(path))
            continue
        for key, done in Run(read_project(path)).done.items():
            values = {name: getattr(done.settings, name) for name in done.settings.parameters()}
            for name, source in values.items():
                file = folder / f"{methodology}-{key}-{name}.csv"
                if hasattr(source, "frame"):
                    file.write_bytes(csv_bytes(source.frame))
                elif str(getattr(source, "path", source)).endswith(".csv"):
                    file.write_bytes(getattr(source, "path", source).read_bytes())
                else:
                    continue
                yield file, partial(rerun, type(done.settings), values | {name: file})


def fuzz(kind: str, seconds: float) -> int:
    from forestcarbon.core.errors import InputError

    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as scratch:
        files, failures, seed = (
            [(path, path.read_bytes(), read) for path, read in targets(kind, Path(scratch))],
            set(),
            int(time.time()),
        )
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
