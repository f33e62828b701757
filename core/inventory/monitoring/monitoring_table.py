"""Tabulate a project's stocks (tCO2e), harvests and sampling errors on each reported date.

The stocks come from `project_stocks`. Inventories and harvests whose dates keep them from being
used as the user might expect get a warning.
"""

from __future__ import annotations

import datetime as dt
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...errors import refusal
from ...messages import FileName, Text, Tool, listed
from ...terms import Amount
from ...units import TCO2E
from ...working import Quantity, Row, Working, key
from ..scenarios import LABELS
from .inventory_series import Measurement
from .project_stocks import History

_FLOWS = ("hwp", "wood_products", "slash_burned")
# The monitoring table's columns that repeat a pool of the latest inventory, with that pool's name.
_AS_MEASURED = {
    "measured_live": "live",
    "standing_dead": "standing_dead",
    "lying_dead": "lying_dead",
}
# A cruise within a season of the start can stand for it. A later one only loses credits.
_MOST_DAYS_BEFORE = 92
_MOST_DAYS_AFTER = 366


def monitoring_table(history: History, dates: Sequence[dt.date], working: Working) -> pd.DataFrame:
    """Return the stocks and harvests of each stratum on each date (`schemas.MONITORING_OUTPUT`).

    The first of the dates is the start date, and each later one ends a reporting period.
    """
    _check_history(history, dates, working)
    rows = []
    for before, date in zip([dates[0], *dates], dates):
        index = history.latest_index(date)
        harvests = history.harvests_between(before, date)
        errors = _record_errors(working.at(date=date.isoformat()), history.measurements[index])
        harvest_flag = {"hwp_measured": "yes" if harvests.measured.all() else "no"}
        measured = pd.DataFrame(
            {name: history.measured_stock(index, pool) for name, pool in _AS_MEASURED.items()}
        )
        for stratum in history.strata:
            row = working.at(stratum=stratum, date=date.isoformat())
            history.record(row, stratum, date)
            added = history.dead_wood_added(index, stratum, date).sum()
            pools = measured.loc[stratum].add(added, fill_value=0).clip(lower=0)[list(measured)]
            cut = harvests[harvests.stratum == stratum]
            for flow in _FLOWS:
                quantity = Quantity(flow, f"With-project {LABELS[flow]}", TCO2E)
                row.given(
                    quantity, cut[flow].sum(), listed(cut.origin[cut.event < 0]) or "no harvest"
                )
            amounts = {name: row[name].value for name in ("live", "dead", *_FLOWS)}
            more = {**harvest_flag, "hwp_only": cut.hwp_only.sum(), **pools}
            rows.append({"stratum": stratum, "date": date.isoformat(), **amounts, **errors, **more})
    basis = history.measurements[0].basis
    return pd.DataFrame(rows).assign(**basis.columns() if basis else {})


def _check_history(history: History, dates: Sequence[dt.date], working: Working) -> None:
    """Note the inventories and harvests that are not used as the user might expect."""
    first, *later = history.measurements
    first_day = min(sighting.grown_to for sighting in first.frame.sighting)
    is_early = (history.start - first_day).days > _MOST_DAYS_BEFORE
    is_late = (first.date - history.start).days > _MOST_DAYS_AFTER
    if (is_early or is_late) and not history.has_growth_to(max(first.date, history.start)):
        text = Text(
            "{file} stands for {day} and is taken as the stock on the start date, {start}. Give "
            "{GROWTH} to bring it to that day.",
            file=FileName(first.name),
            day=first_day,
            start=history.start,
        )
        working.warn(text, code="inventory-far-from-start")
    for measurement in later:
        if measurement.date > dates[-1]:
            text = Text(
                "{file} stands for {day}, after the last period, and is not used.",
                file=FileName(measurement.name),
                day=measurement.date,
            )
            working.warn(text, code="inventory-after-last-period")
    if any(len(homes) > 1 for m in later for homes in m.frame.homes):
        working.reading(
            "Stocks are reported under the first inventory's strata. A merged stratum's are shared "
            "among its parents as they were expected to hold them, which leaves the project's "
            "total.",
            code="acr-merged-strata",
        )
    for measurement in history.measurements:
        _check_harvests_during_cruise(measurement, history.harvests, working)
    is_before = np.array([date < history.start for date in history.harvests.date], bool)
    early = history.harvests.origin[is_before & (history.harvests.event < 0)]
    if len(early):
        text = Text(
            "Harvests before the start date earn no wood products: {harvests}.",
            harvests=listed(map(FileName, early.unique())),
        )
        working.warn(text, code="harvest-before-start")


def _check_harvests_during_cruise(
    measurement: Measurement, harvests: pd.DataFrame, working: Working
) -> None:
    """Warn of a harvest during a cruise whose table does not give each plot's day.

    Such a stock may or may not have lost the harvest, and it is assumed that it has.
    """
    oldest = measurement.frame.oldest_plot_date.min()
    seen = min(day for sighting in measurement.frame.sighting for day in sighting.plot_dates)
    if pd.isna(oldest):
        return
    among = harvests.origin[
        np.array([oldest.date() < date <= seen for date in harvests.date], bool)
    ]
    if len(among):
        text = Text(
            "{file} has plots from {oldest}, before the harvest of {harvests}, and is taken to "
            "have lost those trees. If it has not, compute it again or take them off.",
            file=FileName(measurement.name),
            oldest=oldest.date(),
            harvests=listed(map(FileName, among.unique())),
        )
        working.warn(text, code="harvest-during-cruise")


def _record_errors(row: Row, latest: Measurement) -> dict[str, Amount]:
    """Record an inventory's 90% errors, and return the monitoring table's project-wide columns."""
    errors = {}
    for pool in ("live", "dead"):
        name = f"{pool}_ci90_pct"
        value = latest.frame[name].iloc[0]
        if np.isnan(value) and latest.frame[pool].any():
            fix = Text("Use the output of {stocks}.", stocks=Tool("Carbon stocks by stratum"))
            raise refusal(f"it has no {name}", fix, latest.name, code="inventory-error-missing")
        quantity = Quantity(name, f"90% error of {LABELS[pool]}", "%")
        errors[name] = row.given(
            quantity, np.nan_to_num(value), latest.frame.origin.iloc[0], key(name)
        ).value
    return errors | {
        "total_ci90_pct": latest.frame.total_ci90_pct.iloc[0],
        "oldest_plot_date": latest.frame.oldest_plot_date.min(),
    }
