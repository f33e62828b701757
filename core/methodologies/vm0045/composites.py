"""Annual rates of units and donors, and each unit's composite: Equations 3 to 8 and 11 to 15."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd

from ...errors import listed, refusal
from ...working import Working

OVERDUE_YEARS = 10
UNIT_PERIOD_YEARS = 5
EARLIEST_YEAR = -10
STOCKS = ("lag", "lbg", "dw", "non_tree")
FLOWS = ("hwp", "removed", "emissions")
RATES = (*STOCKS, *FLOWS)
OVERDUE = f"not remeasured in over {OVERDUE_YEARS} years"


class Paired(NamedTuple):
    """By year: the units that count, their donors' weights, and those donors' own rates."""

    units: pd.DataFrame
    weights: pd.DataFrame
    donors: pd.DataFrame


def intervals(visits: pd.DataFrame) -> pd.DataFrame:
    """Equations 3 to 5 and 13 to 15: a row for each remeasurement, of amounts a year."""
    visits = visits.sort_values(["plot_id", "year"], ignore_index=True)
    follows = visits.plot_id.duplicated()
    change = visits[["year", *STOCKS]].diff()[follows]
    rates = pd.concat([change[list(STOCKS)], visits.loc[follows, list(FLOWS)]], axis=1).div(
        change.year, axis=0
    )
    return rates.assign(
        plot_id=visits.plot_id[follows], year=visits.year[follows], interval=change.year.astype(int)
    )


def annual(measured: pd.DataFrame, looks_back: bool) -> pd.DataFrame:
    """A unit's rate covers its own interval. A donor's runs as long from its remeasurement on."""
    repeated = measured.loc[measured.index.repeat(measured.interval)]
    offset = repeated.groupby(level=0).cumcount().to_numpy()
    repeated = repeated.assign(year=repeated.year + (-offset if looks_back else offset))
    rates = repeated.groupby(["plot_id", "year"], as_index=False)[list(RATES)].sum()
    return rates.assign(change=rates[[*STOCKS, "hwp"]].sum(axis=1))  # Equations 11 and 23.


def dropped_donors(visits: pd.DataFrame, start: int, last: int) -> pd.DataFrame:
    """The first year in which each invalid donor is out, and why. It then stays out."""
    visits = visits.sort_values(["plot_id", "year"])
    following = visits.groupby("plot_id").year.shift(-1).fillna(np.inf)
    lapse = np.maximum(visits.year + OVERDUE_YEARS + 1, start + 1)
    overdue = visits.assign(dropped_from=lapse, dropped_because=OVERDUE)[following > lapse]
    dropped = pd.concat([visits[visits.dropped_from.notna()], overdue])
    dropped = dropped.assign(dropped_from=np.maximum(dropped.dropped_from, start + 1).astype(int))
    dropped = (
        dropped[dropped.dropped_from <= last]
        .sort_values("dropped_from", kind="stable")
        .drop_duplicates("plot_id")
    )
    return (
        dropped[["plot_id", "dropped_from", "dropped_because"]]
        .rename(columns={"plot_id": "donor_id"})
        .reset_index(drop=True)
    )


def pair(
    matches: pd.DataFrame,
    project: pd.DataFrame,
    donors: pd.DataFrame,
    dropped: pd.DataFrame,
    start: int,
) -> Paired:
    """Equations 6 to 8, 11 and 12, for the years after `start`."""
    units = annual(intervals(project), looks_back=True).rename(columns={"plot_id": "unit_id"})
    measured = intervals(donors)
    rates = annual(measured[measured.year >= start + EARLIEST_YEAR], looks_back=False).rename(
        columns={"plot_id": "donor_id"}
    )
    rows = units.loc[units.year > start, ["unit_id", "year"]].merge(
        matches[["unit_id", "donor_id", "weight"]]
    )
    out = rows.year >= rows.donor_id.map(dropped.set_index("donor_id").dropped_from).astype(float)
    composite = [rows.unit_id, rows.year]
    kept = rows.weight.where(~out, 0)
    rows["weight"] = kept / kept.groupby(composite).transform("sum").where(
        out.groupby(composite).transform("any"), 1
    )
    unready = (~rows.donor_id.isin(measured.plot_id) & ~out).groupby(composite).transform("any")
    rows = rows[(rows.weight > 0) & ~unready].merge(rates, how="left", on=["donor_id", "year"])
    values = [*RATES, "change"]
    rows[values] = rows[values].astype(float).fillna(0)
    baseline = rows[values].mul(rows.weight, axis=0).groupby([rows.unit_id, rows.year]).sum()
    return Paired(
        units.merge(baseline.add_prefix("baseline_").reset_index()),
        rows[["unit_id", "year", "donor_id", "weight"]],
        rows.drop_duplicates(["year", "donor_id"])[["year", "donor_id", *values]],
    )


def overdue_units(visits: pd.DataFrame, start: int | None = None) -> np.ndarray:
    """Units that went over five years without a visit, up to the project's last visit."""
    visits = visits.sort_values(["plot_id", "year"])
    following = visits.groupby("plot_id").year.shift(-1).fillna(visits.year.max())
    late = (following - visits.year > UNIT_PERIOD_YEARS) & (following > (start or 0))
    return visits.plot_id[late].unique()


def report_gaps(
    paired: Paired,
    project: pd.DataFrame,
    donors: pd.DataFrame,
    dropped: pd.DataFrame,
    start: int,
    working: Working,
) -> None:
    once = donors.plot_id[
        ~donors.plot_id.duplicated(keep=False) & ~donors.plot_id.isin(dropped.donor_id)
    ]
    if paired.units.empty:
        raise refusal(
            "no unit has a stock change after the start together with a whole composite",
            "A unit and all of its donors need two visits (section 8.4).",
        )
    if len(once):
        working.warn(
            f"Donors {listed(once)} have one visit, so the units that they match are left out "
            "(section 8.4)."
        )
    for reason, ids in dropped.groupby("dropped_because").donor_id:
        working.warn(
            f"Donors were dropped and their composites re-weighted, {reason or 'as marked'}: "
            f"{listed(ids)}."
        )
    counts = paired.units.year.value_counts().reindex(
        range(start + 1, project.year.max() + 1), fill_value=0
    )
    short = counts.index[counts < project.plot_id.nunique()]
    if len(short):
        working.warn(
            f"Some units have no stock change or no composite in {listed(short)}, and are left "
            "out of those years."
        )
    late = overdue_units(project, start)
    if len(late):
        working.warn(f"Units {listed(late)} were not remeasured within five years (section 9.2).")
    first = project.groupby("plot_id").year.min()
    if (first > start).any():
        working.warn(
            f"Units {listed(first.index[first > start])} were first measured after {start}, so "
            "earlier changes on them are not seen (section 9.2)."
        )
