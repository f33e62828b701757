"""CBM-CFS3's pools, under the names of libcbm or of the toolbox's tblPoolIndicators."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ...io.tables import Table, optional
from ...job import Job
from ...spatial.read.strata import WHOLE_PROJECT

_WOODS = {"Softwood": "SW", "Hardwood": "HW"}


def _pools(*parts: str) -> dict[str, str]:
    return {
        f"{wood}{part}": f"{wood}{part} {short}_{part.removesuffix('Roots')}"
        for wood, short in _WOODS.items()
        for part in parts
    }


_POOLS = {
    "live": _pools("Merch", "Foliage", "Other", "CoarseRoots", "FineRoots"),
    "standing_dead": _pools("StemSnag", "BranchSnag"),
    "lying_dead": {"MediumSoil": "MediumSoil Medium"},
}
COLUMNS = {
    **{role: optional(names) for pools in _POOLS.values() for role, names in pools.items()},
    "timestep": optional("timestep"),
    "identifier": optional("identifier UserDefdClassSetID"),
    "Input": optional("Input"),
    "Products": optional("Products"),
}


def is_cbm(table: Table) -> bool:
    return "SoftwoodMerch" in table


def is_per_hectare(table: Table) -> bool:
    """libcbm's Input pool is a record's area, or 1 if it was asked for densities."""
    return "Input" in table and bool((table.number("Input") == 1).all())


def read_runs(table: Table, by_identifier: bool, job: Job) -> pd.DataFrame:
    """Total tonnes of carbon. A record that a disturbance splits off is zero before that."""
    for role in ("timestep", *_POOLS["live"]):
        if role not in table:
            job.faults.add(f"it has no column {role}", "Export all of CBM's pools.", table.name)
    key = (
        "stand"
        if "stand" in table
        else "identifier"
        if by_identifier and "identifier" in table
        else None
    )
    rows = pd.DataFrame(
        {
            "stand": table.text(key) if key else WHOLE_PROJECT,
            "alternative": table.text("alternative", blank=True),
            "year": table.number("timestep", whole=True, maximum=9999),
            **{
                pool: sum(table.number(role) for role in roles)
                for pool, roles in _POOLS.items()
                if all(role in table for role in roles)
            },
            "harvest": table.number("Products" if "Products" in table else "harvest", 0),
        }
    )
    if "Products" not in table and "harvest" not in table:
        job.faults.add(
            "it has no Products pool",
            "Add a harvest column of the carbon sent to mills in each step, 0 if none.",
            table.name,
        )
    job.faults.check()
    sums = rows.groupby(["stand", "alternative", "year"]).sum().unstack(fill_value=0)
    steps = sums["live"].columns
    runs = (
        sums.index.repeat(len(steps)).to_frame(index=False).assign(year=np.tile(steps, len(sums)))
    )
    runs = runs.assign(**{pool: sums[pool].to_numpy().ravel() for pool in rows.columns[3:]})
    runs["case"] = runs.stand + "\t" + runs.alternative
    if "Products" in table:  # A running total.
        runs["harvest"] = runs.groupby("case").harvest.diff().fillna(0)
    return runs.assign(cut=runs.harvest > 0, weight=np.nan, slash_burned=0.0)
