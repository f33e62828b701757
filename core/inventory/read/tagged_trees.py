"""One visit's trees, with the numbers that find them at another."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...errors import listed
from ...io.sources import Source
from ...io.tables import Table, optional, read_table, required
from ...job import Job
from ...spelling import id_key
from ..species import find_species
from .cruise import PLOT_NAMES
from .species_codes import SPECIES_NAMES
from .trees import DBH_NAMES, STATUS_NAMES, TREE_NAMES


class TagOptions(NamedTuple):
    plot_field: str | None
    tree_field: str | None
    species_field: str | None
    dbh_field: str | None
    status_field: str | None
    live_values: Sequence[str]


def _keys(table: Table, role: str) -> np.ndarray:
    codes, texts = table.distinct(role)
    return np.array([id_key(text) for text in texts], object)[codes]


def read_tagged_trees(source: Source, options: TagOptions, job: Job) -> pd.DataFrame:
    columns = {
        "plot": optional(PLOT_NAMES, options.plot_field),
        "subplot": optional("subp subplot"),
        "tree": required(TREE_NAMES, options.tree_field),
        "species": required(SPECIES_NAMES, options.species_field),
        "dbh": required(DBH_NAMES, options.dbh_field),
        "status": optional(STATUS_NAMES, options.status_field),
    }
    table = read_table(source, "trees", columns, job)
    table.keep(table.number("dbh", np.nan) != 0)  # The marker of an empty plot.
    codes, names = table.distinct("species")
    kinds = np.array(
        [str(code) if (code := find_species(name)) > 0 else id_key(name) for name in names], object
    )
    dbh = table.number("dbh", np.nan)
    status = _keys(table, "status")
    blank = pd.Index(status).isin(["", "na"])
    frame = pd.DataFrame(
        {
            "key": _keys(table, "plot")
            + "\t"
            + _keys(table, "subplot")
            + "\t"
            + _keys(table, "tree"),
            "plot_id": table.text("plot", blank=True),
            "tree": table.text("tree"),
            "species": names[codes],
            "kind": kinds[codes],
            "dbh": dbh,
            "status": table.text("status", blank=True),
            "row": table.cells.index.to_numpy(),
            "seen": ~blank | (dbh > 0),
            "live": pd.Index(status).isin([id_key(value) for value in options.live_values])
            | (blank & (dbh > 0)),
        }
    )
    table.refuse(
        frame.key.duplicated(), "tree", "the plot has this tree twice", "Give each its own number."
    )
    if len(frame) and not frame.live.any():
        job.faults.add(
            f"no tree is live: its statuses are {listed(frame.status.unique())}",
            "Set LIVE_VALUES.",
            table.name,
        )
    return frame
