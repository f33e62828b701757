"""Annual rates of units and donors, and each unit's composite: Equations 3 to 8 and 11 to 15."""

from __future__ import annotations

import datetime as dt
from typing import NamedTuple

import numpy as np
import pandas as pd

OVERDUE_YEARS = 10
EARLIEST_YEAR = -10
FURTHER_POOLS = ("non_tree", "lying_dead", "litter", "soil_carbon")
STOCKS = ("lag", "lbg", "dw", *FURTHER_POOLS)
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
    visits = visits.assign(**{name: 0.0 for name in FURTHER_POOLS if name not in visits})
    follows = visits.plot_id.duplicated()
    change = visits[["year", *STOCKS]].diff()[follows]
    rates = pd.concat([change[list(STOCKS)], visits.loc[follows, list(FLOWS)]], axis=1).div(
        change.year, axis=0
    )
    return rates.assign(
        plot_id=visits.plot_id[follows], year=visits.year[follows], interval=change.year.astype(int)
    )


def stock_change(rates: pd.DataFrame) -> pd.Series:
    """Equations 11 and 23."""
    return rates[[*STOCKS, "hwp"]].sum(axis=1)


def annual(measured: pd.DataFrame, looks_back: bool) -> pd.DataFrame:
    """A unit's rate covers its own interval. A donor's runs as long from its remeasurement on."""
    repeated = measured.loc[measured.index.repeat(measured.interval)]
    offset = repeated.groupby(level=0).cumcount().to_numpy()
    repeated = repeated.assign(year=repeated.year + (-offset if looks_back else offset))
    rates = (
        repeated.reindex(columns=["plot_id", "year", *RATES], fill_value=0.0)
        .groupby(["plot_id", "year"], as_index=False)
        .sum()
    )
    return rates.assign(change=stock_change(rates))


def dropped_donors(visits: pd.DataFrame, start: int, last: int) -> pd.DataFrame:
    """The first year in which each invalid donor is out, and why. It then stays out."""
    visits = visits.sort_values(["plot_id", "year"])
    following = visits.groupby("plot_id").year.shift(-1).fillna(np.inf)
    lapse = np.maximum(visits.year + OVERDUE_YEARS + 1, start + 1)
    is_late = (following - visits.year > OVERDUE_YEARS) & (following > start)
    overdue = visits.assign(dropped_from=lapse, dropped_because=OVERDUE)[is_late]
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


def is_after_start(visits: pd.DataFrame, start: int, start_date: dt.date | None) -> pd.Series:
    """By the day, where the visit and the start both have one."""
    after = visits.year > start
    if start_date is None or "date" not in visits:
        return after
    return after | (visits.date > pd.Timestamp(start_date))


def uncounted_losses(project: pd.DataFrame, start: int, start_date: dt.date | None) -> pd.DataFrame:
    """Section 8.2: a loss or an emission in an interval that spans the start counts in full.

    The part that falls before the first credited year is given as an interval of its own, over
    the credited years of the one that it is from.
    """
    project = project.sort_values(["plot_id", "year"], ignore_index=True)
    measured = intervals(project)
    early = (start - measured.year + measured.interval).clip(0, measured.interval)
    early = early.where(is_after_start(project, start, start_date)[measured.index], 0)
    amounts = measured[list(RATES)].mul(early * (stock_change(measured) < 0), axis=0)
    amounts["emissions"] = measured.emissions * early
    year = measured.year.clip(lower=start + 1)
    spread = amounts.div(year - start, axis=0)
    return spread.assign(plot_id=measured.plot_id, year=year, interval=year - start)[
        (amounts != 0).any(axis=1)
    ]


def unit_rates(project: pd.DataFrame, start: int, start_date: dt.date | None) -> pd.DataFrame:
    """By unit and credited year."""
    own = [intervals(project), uncounted_losses(project, start, start_date)]
    rates = annual(pd.concat(own, ignore_index=True), looks_back=True)
    return rates[rates.year > start].rename(columns={"plot_id": "unit_id"})


def latest_rates(measured: pd.DataFrame, last: int) -> pd.DataFrame:
    """Each rate runs from its remeasurement to the next, with no overlap and no gap."""
    until = measured.groupby("plot_id").year.shift(-1).fillna(last + 1)
    years = (until - measured.year).clip(lower=0).astype(int)
    return annual(measured.assign(interval=years), looks_back=False)


def remeasured(donors: pd.DataFrame) -> pd.Series:
    """The donors with two measurement events (section 8.4), though the first may give no rate."""
    return donors.plot_id[donors.plot_id.duplicated() | donors.get("after_nonforest", False)]


def pair(
    matches: pd.DataFrame,
    project: pd.DataFrame,
    donors: pd.DataFrame,
    dropped: pd.DataFrame,
    start: int,
    start_date: dt.date | None = None,
    carry_forward: bool = False,
) -> Paired:
    """Equations 6 to 8, 11 and 12, for the years after `start`.

    A unit's `no_rate` is the share of its composite that has none by Table 3, and `as_zero` the
    share that is counted as zero.
    """
    units = unit_rates(project, start, start_date)
    measured = intervals(donors)
    measured = measured[measured.year >= start + EARLIEST_YEAR]
    by_table = annual(measured, looks_back=False)
    rates = latest_rates(measured, project.year.max()) if carry_forward else by_table
    rows = units[["unit_id", "year"]].merge(matches[["unit_id", "donor_id", "weight"]])
    out = rows.year >= rows.donor_id.map(dropped.set_index("donor_id").dropped_from).astype(float)
    composite = [rows.unit_id, rows.year]
    kept = rows.weight.where(~out, 0)
    rows["weight"] = kept / kept.groupby(composite).transform("sum").where(
        out.groupby(composite).transform("any"), 1
    )
    unready = (~rows.donor_id.isin(remeasured(donors)) & ~out).groupby(composite).transform("any")
    rows = rows[(rows.weight > 0) & ~unready].merge(
        rates.rename(columns={"plot_id": "donor_id"}), how="left", on=["donor_id", "year"]
    )
    rated = pd.MultiIndex.from_frame(by_table[["plot_id", "year"]])
    lacking = pd.DataFrame(
        {
            "no_rate": ~pd.MultiIndex.from_frame(rows[["donor_id", "year"]]).isin(rated),
            "as_zero": rows.change.isna(),
        }
    )
    values = [*RATES, "change"]
    rows[values] = rows[values].astype(float).fillna(0)

    def weighted(columns: pd.DataFrame) -> pd.DataFrame:
        return (
            columns.mul(rows.weight, axis=0).astype(float).groupby([rows.unit_id, rows.year]).sum()
        )

    shares = weighted(lacking).div(rows.groupby(["unit_id", "year"]).weight.sum(), axis=0)
    return Paired(
        units.merge(weighted(rows[values]).add_prefix("baseline_").join(shares).reset_index()),
        rows[["unit_id", "year", "donor_id", "weight"]],
        rows.drop_duplicates(["year", "donor_id"])[["year", "donor_id", *values]],
    )
