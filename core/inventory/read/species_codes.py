"""A tree list's species column, with the user's own codes and shrubs."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...errors import Fault, listed, refusal
from ...io.sources import Source
from ...io.tables import Table, optional, read_table, required
from ...job import Job
from ...spelling import match_ids
from .. import species

SHRUB = -2
SPECIES_NAMES = "species spcd species_code spp sp tr_sp speciesfia species_symbol symbol essence"
_FIX = "Use an FIA code, a PLANTS symbol, or a Latin or common name."


class SpeciesRules(NamedTuple):
    mapping: Source | None = None
    unknown: str | None = None
    shrubs: Sequence[str] = ()


def read_species(table: Table, needed: np.ndarray, rules: SpeciesRules, job: Job) -> np.ndarray:
    """FIA's code for each row, SHRUB, or 0 where it is unknown. Rows not `needed` may be
    unknown.
    """
    codes, texts = table.distinct("species")
    spcd = species.find_all(texts)
    island = (spcd >= species.ISLAND_CODES) & ~np.array([text[:1].isdigit() for text in texts])
    if rules.mapping is not None:
        own, meanings = _read_mapping(rules.mapping, job)
        positions = match_ids(texts, own)
        spcd = np.where(positions >= 0, meanings[np.maximum(positions, 0)], spcd)
        island &= positions < 0
    shrubs = species.find_all(rules.shrubs)
    spcd[(match_ids(texts, rules.shrubs) >= 0) | np.isin(spcd, shrubs[shrubs > 0])] = SHRUB
    counts = np.bincount(codes[needed] % len(texts), minlength=len(texts))
    unknown = np.flatnonzero(np.isin(spcd, (species.UNKNOWN, species.AMBIGUOUS)) & (counts > 0))
    if len(unknown) and rules.unknown:
        spcd[unknown] = substitute = _substitute(rules.unknown)
        names = listed((f"{texts[i] or 'blank'} ({counts[i]:,})" for i in unknown), 40)
        job.working.default(
            f"Species not recognised count as {species.label(substitute)}: {names}."
        )
    else:
        for i in unknown[:500]:
            rows = (codes % len(texts) == i) & needed
            job.faults.append(_unknown(table, rows, texts[i], spcd[i] == species.AMBIGUOUS))
    known = [i for i in np.flatnonzero((spcd > 0) & (counts > 0)) if i not in unknown]
    read_as = listed((f"{texts[i]} = {species.label(spcd[i])}" for i in known), 80)
    job.working.note("columns", f"{table.name}: species {read_as or 'none'}.")
    doubtful = [i for i in known if island[i]]
    if doubtful and len(doubtful) < len(known):
        names = listed(f"{texts[i]} = {species.label(spcd[i])}" for i in doubtful)
        job.working.warn(
            f"{table.name}: some codes match species that FIA lists for the tropical islands or "
            f"as exotics: {names}. If they are your own codes, map them in SPECIES_MAP."
        )
    spcd[spcd == species.AMBIGUOUS] = species.UNKNOWN
    return spcd[codes]


def _unknown(table: Table, rows: np.ndarray, text: str, ambiguous: bool) -> Fault:
    cause = "several species have this name" if ambiguous else "unknown species"
    fix = f"It is in {table.rows_text(rows)}. Map it in SPECIES_MAP, or set UNKNOWN_SPECIES."
    row = int(table.cells.index[np.argmax(rows)])
    return Fault(
        cause, fix, table.name, row, table.header("species"), text, table.row_kind, table.uri
    )


def _substitute(text: str) -> int:
    spcd = species.find_species(text)
    if spcd <= 0:
        raise refusal(f"“{text}” is not a species that FIA lists", _FIX, "UNKNOWN_SPECIES")
    return spcd


def _read_mapping(source: Source, job: Job) -> tuple[np.ndarray, np.ndarray]:
    columns = {
        "code": required("code own_code user_code local_code cruise_code from"),
        "species": required("species spcd fia_code fia to name"),
        "shrub": optional("shrub is_shrub"),
    }
    table = read_table(source, "species mapping", columns, job)
    names = table.text("species", blank=True)
    shrub = table.flag("shrub") | np.array([name.lower() == "shrub" for name in names])
    spcd = np.where(shrub, SHRUB, species.find_all(names))
    table.refuse((spcd <= 0) & ~shrub, "species", "it is not one species that FIA lists", _FIX)
    own = table.text("code", blank=True)
    last = dict(zip(own, spcd))
    repeated = np.array([last[code] != meaning for code, meaning in zip(own, spcd)])
    table.refuse(repeated, "code", "a later row maps it to another species", "Keep one.")
    codes = np.array(list(last), dtype=object)
    return codes, np.array(list(last.values()))
