"""This module reads the ``basis_…`` columns, which record how a table's stocks were computed.

Two stocks may be subtracted only if their bases agree (interpretation one-basis).
"""

from __future__ import annotations

import datetime as dt
import re

import numpy as np
import pandas as pd

from ...io.tables.columns import optional
from ...io.tables.table import Table
from ...job import Job
from ..basis import Basis, Recorded, check_same_basis
from ..monitoring.measurement_dates import Sighting

BASIS_COLUMNS = {f"basis_{name}": optional(f"basis_{name}") for name in Basis._fields}
CRUISE_COLUMNS = {
    f"basis_{name}": optional(f"basis_{name}") for name in (*Recorded._fields, *Sighting._fields)
}
_DAY = r"(\d{4}-\d\d-\d\d)"


def read_basis(table: Table, job: Job) -> Basis | None:
    """Return the basis of a table's stocks, or None unless every row has one.

    Rows that were pasted together from several tables must agree, or that is a fault.
    """
    if not all(role in table for role in BASIS_COLUMNS):
        return None
    rows = pd.DataFrame({role: table.text(role, blank=True) for role in BASIS_COLUMNS})
    rows["basis_least_dbh_cm"] = table.number("basis_least_dbh_cm", np.nan)
    has_one = ((rows.basis_equations != "") & rows.basis_least_dbh_cm.notna()).to_numpy()
    distinct = rows[has_one].drop_duplicates()
    bases = [Basis(*row) for row in distinct.itertuples(index=False)]
    origins = table.origins()[distinct.index]
    for origin, basis in zip(origins[1:], bases[1:]):
        check_same_basis(bases[0], origins[0], basis, origin, job.faults)
    return bases[0] if has_one.all() else None


def read_recorded(table: Table) -> Recorded | None:
    """Return what the cruise recorded, from the table's first row, or None if it does not say."""
    roles = [f"basis_{name}" for name in Recorded._fields[:-1]]
    if not all(role in table for role in roles):
        return None
    cull, heights, small = (table.number(role, np.nan, minimum=None)[0] for role in roles)
    return Recorded(cull, heights, small, table.text("basis_roles", blank=True)[0])


def read_sightings(table: Table) -> list[Sighting | None]:
    """Return when each row's plots were measured and grown to, or None where it does not say.

    This parses what `Sighting.columns` writes.
    """
    grown_to = table.date("basis_grown_to", blank=True).astype(object)
    names = ("plot_dates", "harvests", "plot_stocks")
    texts = (table.text(f"basis_{name}", blank=True) for name in names)
    is_grown = table.flag("basis_is_grown")
    sightings: list[Sighting | None] = []
    damaged = np.zeros(len(table), bool)
    for i, (day, plots, harvests, stocks) in enumerate(zip(grown_to, *texts)):
        try:
            counts = {
                dt.date.fromisoformat(on): int(n)
                for n, on in re.findall(rf"([1-9]\d*) on {_DAY}", plots)
            }
            felled = [dt.date.fromisoformat(on) for on in re.findall(_DAY, harvests)]
            percents = {
                dt.date.fromisoformat(on): float(pct)
                for pct, on in re.findall(rf"([\d.]+)% on {_DAY}", stocks)
            }
            sighting = Sighting(day, counts, felled, percents, bool(is_grown[i]))
        except ValueError:
            counts = {}
        damaged[i] = bool(plots) and not counts
        sightings.append(sighting if day and counts else None)
    table.refuse(
        damaged,
        "basis_plot_dates",
        "it is not as it was written",
        "Compute the stocks again.",
        code="plot-dates-column-damaged",
    )
    return sightings
