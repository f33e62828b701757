"""Recomputing an audit package, and finding what differs."""

from __future__ import annotations

import io
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..algorithms.record import versions
from ..errors import InputError, listed, refusal
from ..io.limits import GB, UNPACKED_BYTES, read_bytes
from ..io.writing import csv_bytes
from ..job import Job
from .audit import unpacked
from .run import Run

# Libraries differ in the last digits of areas and sums.
RELATIVE = 1e-7
ABSOLUTE = 1e-6
_PROSE = ("requirement", "detail", "departure", "label")  # A later version may word these anew.
_COLUMNS = ["figure", "packaged", "recomputed"]


def check_package(path: Path, most_gb: float | None, job: Job) -> pd.DataFrame:
    """What differs: figures in the order of their computing, then tables, then files."""
    with unpacked(path, UNPACKED_BYTES if most_gb is None else int(most_gb * GB)) as package:
        try:
            run = Run(package.project, job.monitor.part(5, 85), package.results)
        except InputError as error:
            raise InputError(
                *refusal(
                    f"these files were altered: {listed(package.altered)}", "", path.name
                ).faults
                * bool(package.altered),
                *error.faults,
            ) from None
        outside = [
            file.name
            for file in run.files_read()
            if not file.resolve().is_relative_to(package.results.parent)
        ]
        if outside:
            raise refusal(f"it depends on {listed(outside)}, outside it", "", path.name)
        rows = [
            row
            for name in sorted(run.tables, key=lambda name: name != "working")
            if name != "notes"
            for row in _differences(name, run.tables[name], package.results)
        ]
        rows += [
            (f"the file {name}", "another hash", "altered, added or missing")
            for name in package.altered
        ]
        if "matches" in run:
            _check_frozen(run, job)
        changed = [
            f"{name} {old} then and {versions()[name]} now"
            for name, old in package.versions.items()
            if versions().get(name, old) != old
        ]
        if changed:
            job.working.info(f"Versions differ: {listed(changed)}.")
    return pd.DataFrame(rows, columns=_COLUMNS).astype(str)


def _check_frozen(run: Run, job: Job) -> None:
    try:
        fresh = Run(run.project)["matches"]["output"]
    except InputError:
        fresh = None
    frozen = run["matches"]["output"]
    if (
        fresh is None
        or list(fresh.donor_id) != list(frozen.donor_id)
        or not np.allclose(fresh.weight, frozen.weight)
    ):
        job.working.warn(
            "The frozen matches were taken as given: the packaged inputs would match otherwise. "
            "Verify them in the package made at validation."
        )


def _parsed(data: bytes) -> pd.DataFrame:
    try:
        return pd.read_csv(io.BytesIO(data), dtype=object, keep_default_na=False)
    except ValueError:
        return pd.DataFrame()


def _differences(name: str, table: pd.DataFrame, results: Path) -> Iterator[tuple[str, Any, Any]]:
    path = results / f"{name}.csv"
    if not path.is_file():
        return  # A later version may add tables. One that was taken out shows in the hashes.
    theirs = _parsed(read_bytes(path))
    ours = _parsed(csv_bytes(table))
    if name == "working" and {"figure", "value"} <= set(theirs):
        theirs = theirs.drop_duplicates("figure").set_index("figure")[["value"]]
        ours = (
            ours.drop_duplicates("figure")
            .set_index("figure")
            .reindex(theirs.index)
            .fillna("nothing")
        )
    elif len(theirs) != len(ours):
        yield f"the number of rows of {name}", len(theirs), len(ours)
        return
    for column in theirs.columns.intersection(ours.columns).difference(_PROSE, sort=False):
        a = theirs[column]
        b = ours[column]
        x, y = (pd.to_numeric(values, errors="coerce").to_numpy(float) for values in (a, b))
        differs = (a != b).to_numpy() & ~np.isclose(x, y, RELATIVE, ABSOLUTE)
        for row in np.flatnonzero(differs)[:1000]:
            yield (
                theirs.index[row] if name == "working" else f"{name}, row {row + 2}, {column}",
                a.iloc[row],
                b.iloc[row],
            )
