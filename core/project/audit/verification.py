"""Recomputing an audit package, and finding what differs."""

from __future__ import annotations

import io
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...algorithms.record import versions
from ...baseline.engines.record import record_differences
from ...errors import Fault, InputError, refusal
from ...io.files.limits import GB, UNPACKED_BYTES, read_bytes
from ...io.files.writing import csv_bytes
from ...job import AFRESH, KEPT, Job, Monitor
from ...messages import FileName, Text, listed
from ..documents.headline import caveat_of
from ..documents.review_text import counts_text
from ..running.run import Run
from .corrections import corrections_since, likeliest_first
from .package import UnpackedPackage, open_package

# Libraries differ in the last digits of areas and sums.
RELATIVE = 1e-7
ABSOLUTE = 1e-6
_PROSE = ("requirement", "detail", "departure", "label")  # A later version may word these anew.
_RULES = ("rule", "dropped_because")  # And may number these anew.
_REVIEW = ("review", "review_details")  # Its checks and marks may be other than an older release's.
_COLUMNS = ["figure", "packaged", "recomputed"]


class Checked(NamedTuple):
    """What the recomputation of an audit package found."""

    differences: pd.DataFrame  # Figures in the order of their computing, then tables, then files.
    altered: list[str]
    release: str  # Of the plugin that made the package.
    corrections: pd.DataFrame  # Those since that release that concern its steps and methodology.
    datum_note: str  # Why the areas may differ, if figures do and layers are in several.
    caveat: str  # What marks the recomputed credits.
    review_summary: str  # A sentence that counts the recomputation's findings, if any.


def check_package(
    path: Path, most_gb: float | None, job: Job, rerun_models: bool = False
) -> Checked:
    """Run an audit package's project again, and compare the results with the packaged ones.

    `most_gb` limits its unpacked size. A growth model's packaged output is taken as an input,
    unless `rerun_models` is set.
    """
    with open_package(path, UNPACKED_BYTES if most_gb is None else int(most_gb * GB)) as package:
        release, is_older = package.release, package.is_older
        models = AFRESH if rerun_models else KEPT
        try:
            run = Run(package.project, job.monitor.part(5, 85), package.results, models)
        except InputError as error:
            reasons = _likely_reasons(path, package.altered, release if is_older else "")
            raise InputError(*reasons, *error.faults) from None
        outside = [
            FileName(file.name)
            for file in run.files_read()
            if not file.resolve().is_relative_to(package.results.parent)
        ]
        if outside:
            cause = Text("it depends on {files}, outside it", files=listed(outside))
            raise refusal(cause, "", path.name, code="package-depends-on-outside")
        rows = table_differences(run, package)
        rows += [
            (part, "one", "another")
            for key, done in run.done.items()
            if "runs" in done.result.files
            for part in record_differences(
                package.results / f"{key}_runs.zip", done.result.files["runs"], not is_older
            )
        ]
        algorithm_ids = {done.settings.id for done in run.done.values()}
        corrections = corrections_since(release, run.methodology, algorithm_ids)
        # A figure's id begins with the key of its step.
        first_step = str(rows[0][0]).partition(".")[0] if rows else ""
        if first_step in run:
            corrections = likeliest_first(corrections, run.done[first_step].settings.id)
        datums = _datums_text(run) if rows and not package.altered else ""
        rows += [
            (f"the file {name}", "another hash", "altered, added or missing")
            for name in package.altered
        ]
        if package.lacks_zones:
            job.working.warn(
                "The project names a table of constraints that release 0.1.0 neither applied nor "
                "packed, so it was recomputed without them. They now bind its baseline: run the "
                "project again.",
                code="package-lacks-constraints",
            )
        if not rerun_models and any("runs" in done.result.files for done in run.done.values()):
            job.working.note(
                "result",
                Text(
                    "The growth model's packaged output was taken as an input. {RERUN_MODELS}, or "
                    "--rerun, runs the model again."
                ),
                code="package-model-not-rerun",
            )
        if "matches" in run:
            _check_frozen(run, job)
        changed = [
            f"{name} {old} then and {versions()[name]} now"
            for name, old in package.versions.items()
            if versions().get(name, old) != old
        ]
        if changed:
            job.working.info(f"Versions differ: {listed(changed)}.", code="package-versions-differ")
    differences = pd.DataFrame(rows, columns=_COLUMNS).astype(str)
    review = caveat_of(run), counts_text(run.findings)
    return Checked(differences, package.altered, release, corrections, datums, *review)


def table_differences(run: Run, package: UnpackedPackage) -> list[tuple[str, Any, Any]]:
    """Return the place and both values of each cell that a package's recomputation changes."""
    return [
        row
        for name in sorted(run.tables, key=lambda name: name != "working")
        if name not in ("notes", "receipts") and not (package.is_older and name in _REVIEW)
        for row in _differences(name, run.tables[name], package.results, package.is_older)
    ]


def _likely_reasons(path: Path, altered: list[str], older_release: str) -> Iterator[Fault]:
    """Yield what may explain why a package's project fails: altered files, or its release."""
    if altered:
        cause = "these files were altered: " + listed(map(FileName, altered))
        yield Fault(cause, "", path.name, code="package-files-altered")
    if older_release:
        yield Fault(
            f"it was made with release {older_release}, which let through what follows",
            "See the manual's page on upgrading.",
            path.name,
            code="package-from-older-release",
        )


def _datums_text(run: Run) -> str:
    """Return a note on why acres may differ, if the run's layers are in several datums."""
    layers = {
        datum: name for working in run.workings() for datum, (name, _) in working.datums.items()
    }
    if len(layers) < 2:
        return ""
    return Text(
        "Its layers are in several datums: {layers}. "
        "Computers with different datum grids line them up differently, by a meter or so, or more "
        "for NAD27. That can change acres slightly, and all that rests on them. It does not happen "
        "once every layer is saved in one datum.",
        layers=listed(FileName(name) + f" in {datum}" for datum, name in layers.items()),
    )


def _check_frozen(run: Run, job: Job) -> None:
    """Warn if matching the packaged inputs afresh would not give the locked matches."""
    step = run.done["matches"].step
    steps = [*run.project.earlier_steps(step), step]
    monitor = Monitor(cancelled=job.monitor.cancelled)
    try:
        fresh = Run(run.project, monitor, models=KEPT, steps=steps)["matches"]["output"]
    except InputError:
        fresh = None
    frozen = run["matches"]["output"]
    if (
        fresh is None
        or list(fresh.donor_id) != list(frozen.donor_id)
        or not np.allclose(fresh.weight, frozen.weight)
    ):
        job.working.warn(
            "The locked matches were taken as given: the packaged inputs would match otherwise. "
            "Verify them in the package made at validation.",
            code="package-matches-taken-as-given",
        )


def _read_cells(data: bytes) -> pd.DataFrame:
    """Return a CSV file's cells as text, or an empty table if it cannot be read."""
    try:
        return pd.read_csv(io.BytesIO(data), dtype=object, keep_default_na=False)
    except ValueError:
        return pd.DataFrame()


def _comparable_rows(
    name: str, packaged: pd.DataFrame, recomputed: pd.DataFrame
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return an older release's table and this one's, without the rows that only one can have."""
    shared_columns = {*packaged} & {*recomputed}
    if "condition" in shared_columns:
        # Some conditions of eligibility are new, and the data now shows some that needed evidence.
        was_listed = recomputed.condition.isin(packaged.condition)
        recomputed = recomputed[was_listed].reset_index(drop=True)
        if len(recomputed) == len(packaged):
            is_shown = (recomputed.basis == "data") & (recomputed.status == "met")
            recomputed = recomputed.mask((packaged.status != "not met") & is_shown, packaged)
    if {"rule", "removed"} <= shared_columns:
        # Some rules for selecting plots are new. One that removed nothing changes no figure.
        packaged = packaged[packaged.removed != "0"].reset_index(drop=True)
        recomputed = recomputed[recomputed.removed != "0"].reset_index(drop=True)
    if name == "working" and "figure" in packaged:
        # A result may rest on other figures now.
        packaged = packaged[packaged.figure.isin(recomputed.figure)]
    return packaged, recomputed


def _differences(
    name: str, table: pd.DataFrame, results: Path, is_older: bool
) -> Iterator[tuple[str, Any, Any]]:
    """Yield the place, the packaged value and the recomputed value of each cell that differs.

    Numbers agree within RELATIVE and ABSOLUTE. Prose is not compared. For a package from an older
    release, nor are the rows that releases have since added or dropped. At most 1,000 cells of a
    column are given.
    """
    path = results / f"{name}.csv"
    if not path.is_file():
        return  # A later version may add tables. One that was taken out shows in the hashes.
    packaged = _read_cells(read_bytes(path))
    recomputed = _read_cells(csv_bytes(table))
    if is_older:
        packaged, recomputed = _comparable_rows(name, packaged, recomputed)
    if name == "working" and {"figure", "value"} <= set(packaged):
        packaged = packaged.drop_duplicates("figure").set_index("figure")[["value"]]
        recomputed = (
            recomputed.drop_duplicates("figure")
            .set_index("figure")
            .reindex(packaged.index)
            .fillna("nothing")
        )
    elif len(packaged) != len(recomputed):
        yield f"the number of rows of {name}", len(packaged), len(recomputed)
        return
    ignored = [*_PROSE, *_RULES, "caveat"] if is_older else list(_PROSE)
    for column in packaged.columns.intersection(recomputed.columns).difference(ignored, sort=False):
        old, new = packaged[column], recomputed[column]
        old_numbers, new_numbers = (
            pd.to_numeric(cells, errors="coerce").to_numpy(float) for cells in (old, new)
        )
        is_close = np.isclose(old_numbers, new_numbers, RELATIVE, ABSOLUTE)
        for row in np.flatnonzero((old != new).to_numpy() & ~is_close)[:1000]:
            yield (
                packaged.index[row] if name == "working" else f"{name}, row {row + 2}, {column}",
                old.iloc[row],
                new.iloc[row],
            )
