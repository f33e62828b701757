from __future__ import annotations

import numpy as np
import pandas as pd

from ..algorithms.verification import CheckRemeasurement
from ..errors import listed, refusal
from ..inventory.species import find_species
from ..io.cruise import PLOT_NAMES
from ..io.species_codes import SPECIES_NAMES
from ..io.tables import Table, optional, read_table, required
from ..io.trees import DBH_NAMES, STATUS_NAMES, TREE_NAMES
from ..job import Job, Result
from ..spelling import id_key


def run(settings: CheckRemeasurement, job: Job) -> Result:
    before, after = (_read(settings, visit, job) for visit in ("before", "after"))
    job.faults.check()
    trees = before.merge(after, "outer", on="key", suffixes=("_before", "_after"))
    was, now = trees.row_before.notna(), trees.row_after.notna()
    if not (was & now).any():
        raise refusal("no tree is in both tables", "Check PLOT_FIELD and TREE_FIELD.")
    plot = trees.key.str.split("\t").str[0]
    revisited = plot.isin(plot[now])
    live_before, live_after = (trees[f"live_{visit}"].eq(True) for visit in ("before", "after"))
    tolerance = (
        {"us": 0.1, "metric": 0.25}[settings.units]
        if settings.tolerance is None
        else settings.tolerance
    )
    findings = {
        "shrank": live_before
        & live_after
        & (trees.dbh_before - trees.dbh_after > tolerance + 1e-9),
        "vanished": live_before & revisited & ~trees.seen_after.eq(True),
        "changed species": was
        & now
        & (trees.kind_before != trees.kind_after)
        & (trees.kind_before != "")
        & (trees.kind_after != ""),
        "came back to life": trees.seen_before.eq(True) & ~live_before & live_after,
    }
    trees = trees.assign(**{name: trees[f"{name}_before"] for name in ("plot_id", "tree")})
    columns = [
        "plot_id",
        "tree",
        *(
            f"{name}_{visit}"
            for name in ("species", "dbh", "status", "row")
            for visit in ("before", "after")
        ),
    ]
    output = pd.concat(
        [trees.loc[rows, columns].assign(finding=name) for name, rows in findings.items()],
        ignore_index=True,
    )
    for name, rows in findings.items():
        job.working.note("warning" if rows.any() else "info", f"Trees that {name}: {rows.sum():,}.")
    if (~revisited).any():
        job.working.warn(
            f"Plots {listed(trees.plot_id[~revisited].unique())} are not in the later table."
        )
    return Result(
        {
            "output": output[["finding", *columns]].astype(
                {"row_before": "Int64", "row_after": "Int64"}
            )
        },
        {"findings": len(output)},
    )


def _keys(table: Table, role: str) -> np.ndarray:
    codes, texts = table.distinct(role)
    return np.array([id_key(text) for text in texts], object)[codes]


def _read(settings: CheckRemeasurement, visit: str, job: Job) -> pd.DataFrame:
    columns = {
        "plot": optional(PLOT_NAMES, settings.plot_field),
        "subplot": optional("subp subplot"),
        "tree": required(TREE_NAMES, settings.tree_field),
        "species": required(SPECIES_NAMES, settings.species_field),
        "dbh": required(DBH_NAMES, getattr(settings, f"{visit}_dbh_field")),
        "status": optional(STATUS_NAMES, getattr(settings, f"{visit}_status_field")),
    }
    table = read_table(getattr(settings, visit), "trees", columns, job)
    table.keep(table.number("dbh", np.nan) != 0)  # The marker of an empty plot.
    codes, names = table.distinct("species")
    kinds = np.array(
        [str(code) if (code := find_species(name)) > 0 else id_key(name) for name in names], object
    )
    dbh, status = table.number("dbh", np.nan), _keys(table, "status")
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
            "live": pd.Index(status).isin([id_key(value) for value in settings.live_values])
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
