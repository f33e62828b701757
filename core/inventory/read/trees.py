"""A tree list, checked and in the core's units."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...errors import listed
from ...io.sources import Source
from ...io.tables import Column, Table, optional, read_table, required
from ...job import Job
from ...spelling import id_key, plain
from ...units import CM_PER_INCH, SYSTEMS, US, UnitSystem
from ..biomass.cull import THIRD_COLUMNS, cull_by_thirds
from ..plots import DIAMETER_TOLERANCE_CM
from .species_codes import SHRUB, SPECIES_NAMES, SpeciesRules, read_species

# Why a row is not counted, by its number in a tree frame's `skipped`.
SKIPPED = np.array(
    [
        "",
        "no tree",
        "under the least diameter",
        "shrub",
        "dead with no decay class",
        "not standing",
    ],
    dtype=object,
)
NO_TREE, TOO_SMALL, IS_SHRUB, NO_DECAY_CLASS, NOT_STANDING = range(1, 6)
_USUAL_DEAD = ("dead", "d", "snag", "standing dead", "mort", "2")
_USUAL_LIVE = ("", "live", "alive", "living", "l", "1", "vivant")
DBH_NAMES = "dbh dia diameter dbh_in dbh_cm diameter_in diameter_cm tr_dia dhp"
HEIGHT_NAMES = "height ht total_height height_ft height_m ht_ft ht_m tht hauteur"
DECAY_NAMES = "decay_class decaycd decay"
STATUS_NAMES = "status statuscd tree_status live_dead history tr_hlth"
TREE_NAMES = "tree tree_id tree_no tree_number tag"
_THIRDS = ("bottom", "middle", "top")


class TreeOptions(NamedTuple):
    """How to read a tree list. A field that is not named is recognised."""

    units: str = "us"
    species_field: str | None = None
    dbh_field: str | None = None
    height_field: str | None = None
    actual_height_field: str | None = None
    status_field: str | None = None
    decay_field: str | None = None
    cull_field: str | None = None
    cull_bottom_field: str | None = None
    cull_middle_field: str | None = None
    cull_top_field: str | None = None
    dead_values: Sequence[str] = ()
    cut_values: Sequence[str] = ()
    default_decay_class: int | None = None
    species_map: Source | None = None
    unknown_species: str | None = None
    shrubs: tuple[str, ...] = ()
    min_dbh: float | None = None
    big_baf: str | None = None


class TreeList(NamedTuple):
    """`frame` has a row for each of the table's, indexed from 0."""

    frame: pd.DataFrame
    table: Table

    def refuse(self, rows: Any, role: str, cause: str, fix: str) -> None:
        if len(rows):
            self.table.refuse(self.frame.index.isin(rows), role, cause, fix)


def tree_columns(fields: TreeOptions) -> dict[str, Column]:
    columns = {
        "species": required(SPECIES_NAMES, fields.species_field),
        "dbh": required(DBH_NAMES, fields.dbh_field),
        "height": optional(HEIGHT_NAMES, fields.height_field),
        "actual_height": optional(
            "actual_height actualht break_height", fields.actual_height_field
        ),
        "status": optional(STATUS_NAMES, fields.status_field),
        "standing": optional("standing_dead_cd"),
        "decay_class": optional(DECAY_NAMES, fields.decay_field),
        "cull_pct": optional("cull_pct cull percent_cull", fields.cull_field),
    }
    for third in _THIRDS:
        names = f"cull_{third} cull_{third}_pct {third}_cull missing_{third} defect_{third}"
        columns[f"cull_{third}_pct"] = optional(names, getattr(fields, f"cull_{third}_field"))
    return columns


def read_trees(
    source: Source,
    fields: TreeOptions,
    job: Job,
    more: Mapping[str, Column],
    *,
    least_dbh_cm: float = CM_PER_INCH,
    everything: bool = False,
) -> TreeList:
    columns = {**tree_columns(fields), **more}
    table = read_table(
        source,
        "trees",
        columns,
        job,
        everything=everything,
        geometry=everything,
        empty=not everything,
    )
    return TreeList(tree_frame(table, fields, job, least_dbh_cm), table)


def tree_frame(table: Table, fields: TreeOptions, job: Job, least_dbh_cm: float) -> pd.DataFrame:
    units = SYSTEMS[fields.units]
    dead, standing = _status(table, fields.dead_values, fields.cut_values, job)
    dbh_cm, unmeasured = _diameters(table, standing, fields.big_baf)
    dbh_cm *= units.cm
    least = max(least_dbh_cm, (fields.min_dbh or 0) * units.cm)
    skipped = np.zeros(len(table), dtype=np.int8)
    skipped[dbh_cm < least - DIAMETER_TOLERANCE_CM] = TOO_SMALL
    skipped[dbh_cm == 0] = NO_TREE
    skipped[unmeasured] = 0
    skipped[~standing] = NOT_STANDING
    rules = SpeciesRules(fields.species_map, fields.unknown_species, fields.shrubs)
    spcd = read_species(table, skipped == 0, rules, job)
    skipped[(skipped == 0) & (spcd == SHRUB)] = IS_SHRUB
    decay = np.nan_to_num(table.number("decay_class", 0, maximum=5, whole=True)).astype(np.int8)
    if (decay[~dead] > 0).any():
        rows = table.rows_text(~dead & (decay > 0))
        job.working.warn(
            f"{table.name}: {rows} have a decay class but count as live by their status."
        )
    _default_decay(decay, dead & (skipped == 0), fields.default_decay_class, job)
    skipped[(skipped == 0) & dead & (decay == 0)] = NO_DECAY_CLASS
    _report_skipped(table, skipped, job)
    height_m = table.number("height", np.nan) * units.metres
    height_m[height_m == 0] = np.nan
    actual_m = table.number("actual_height", np.nan) * units.metres
    frame = {
        "spcd": np.maximum(spcd, 0),
        "dbh_cm": dbh_cm,
        "height_m": height_m,
        "dead": dead,
        "decay_class": decay,
        "actual_height_m": np.where(actual_m > 0, actual_m, np.nan),
        "cull_stem": table.percent("cull_pct", 0) / 100,
        **_cull_by_thirds(table),
        "skipped": skipped,
        "counted": skipped == 0,
    }
    sized = (skipped == 0) & (dbh_cm > 0)
    _check_units(table, dbh_cm[sized], height_m[sized], units, job)
    return pd.DataFrame(frame, copy=False)


def _diameters(
    table: Table, standing: np.ndarray, counts_only: object
) -> tuple[np.ndarray, np.ndarray]:
    """Zero where blank, and which trees were only counted.

    A blank is otherwise a fault, but for rows that hold no tree and FIA's unmeasured ones.
    """
    dbh = table.number("dbh", -1, maximum=5000)
    blank = dbh == -1
    tree = np.zeros(len(table), dtype=bool)
    if blank.any() and plain(table.header("status")) != "statuscd":
        tree = blank & standing & (table.text("species", blank=True) != "")
        table.refuse(
            tree & (not counts_only),
            "dbh",
            "a tree has no diameter",
            "Fill it in; 0 marks an empty plot.",
        )
    return np.nan_to_num(np.where(blank, 0.0, dbh)), tree


def _status(
    table: Table, dead_values: Sequence[str], cut_values: Sequence[str], job: Job
) -> tuple[np.ndarray, np.ndarray]:
    """Whether each tree is dead, and whether it stands."""
    codes, texts = table.distinct("status")
    keys = np.array([id_key(text) for text in texts], dtype=object)
    header = plain(table.header("status"))
    usual = ("6", "7", "8", "9") if header == "history" else _USUAL_DEAD
    dead = np.isin(keys, [id_key(value) for value in dead_values or usual])
    # FIA's 0 and 3 are trees that are no longer in the sample, or were cut.
    gone = np.isin(keys, ("0", "3")) & (header == "statuscd") & ~dead
    gone |= np.isin(keys, [id_key(value) for value in cut_values])
    present = np.bincount(codes % len(keys), minlength=len(keys)) > 0
    if "status" in table:
        live = present & ~dead & ~gone
        text = (
            f"{table.name}: dead is {listed(sorted(set(texts[present & dead]))) or 'no status'}; "
            f"live is {listed(sorted({t or 'blank' for t in texts[live]})) or 'no status'}."
        )
        unusual = not np.isin(keys[live], _USUAL_LIVE).all()
        doubtful = unusual and (not dead_values or not dead[present].any())
        doubtful |= any(key in ("dead", "snag") for key in keys[live])
        job.working.note("warning" if doubtful else "info", text + " Check DEAD_VALUES." * doubtful)
    elif dead_values:
        job.faults.add(
            "DEAD_VALUES is set but no status column was found", "Set STATUS_FIELD.", table.name
        )
    elif len(table):
        job.working.default(f"{table.name} has no status column, so every tree is live.")
    fallen = dead[codes] & (table.number("standing", 1) == 0)
    return dead[codes], ~gone[codes] & ~fallen


def _default_decay(decay: np.ndarray, snags: np.ndarray, default: int | None, job: Job) -> None:
    without = snags & (decay == 0)
    if default and without.any():
        decay[without] = default
        job.working.default(
            f"{without.sum():,} dead trees with no decay class take class {default}."
        )


def _report_skipped(table: Table, skipped: np.ndarray, job: Job) -> None:
    counts = np.bincount(skipped, minlength=len(SKIPPED))
    for reason in np.flatnonzero(counts[1:]) + 1:
        rows = table.rows_text(skipped == reason)
        text = f"{table.name}: {counts[reason]:,} not counted, {SKIPPED[reason]} ({rows})."
        if reason == NO_DECAY_CLASS:
            job.working.warn(f"{text} To count them, set DECAY_FIELD or DEFAULT_DECAY_CLASS.")
        else:
            job.working.info(text)


def _cull_by_thirds(table: Table) -> dict[str, np.ndarray]:
    """The tree's share that is missing, and each third's own where they are recorded."""
    if not any(f"{column}_pct" in table for column in THIRD_COLUMNS):
        return {"cull_thirds": np.zeros(len(table))}
    thirds = {column: table.percent(f"{column}_pct", 0) / 100 for column in THIRD_COLUMNS}
    return {"cull_thirds": cull_by_thirds(*thirds.values()), **thirds}


def _check_units(
    table: Table, dbh_cm: np.ndarray, height_m: np.ndarray, units: UnitSystem, job: Job
) -> None:
    if not len(dbh_cm):
        return
    header = plain(table.header("dbh"))
    signs = []
    if header.endswith("cm" if units is US else ("in", "inches")):
        signs.append(f"the column is named {table.header('dbh')}")
    step = max(1, len(dbh_cm) // 20_000)
    dbh_cm = dbh_cm[::step]
    height_m = height_m[::step]
    if np.median(dbh_cm) > 90 or np.mean(dbh_cm > 180) > 0.01:
        signs.append(
            f"the median is {np.median(dbh_cm) / units.cm:g} and the largest "
            f"{dbh_cm.max() / units.cm:g}"
        )
    if units is not US and len(dbh_cm) >= 30 and dbh_cm.max() < 30:
        signs.append(f"the largest is only {dbh_cm.max():g}")
    slenderness = (100 * height_m / dbh_cm)[np.isfinite(height_m)]
    if len(slenderness) and not 25 < np.median(slenderness) < 170:
        signs.append(f"trees would be {np.median(slenderness):.0f} times as tall as they are thick")
    if signs:
        job.working.warn(
            f"{table.name}: diameters were read as {units.diameter} and look like another unit: "
            f"{'; '.join(signs)}. Check UNITS."
        )
