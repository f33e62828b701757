"""Reconcile each period's opening and closing stocks."""

from __future__ import annotations

import datetime as dt
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..causes import HARVEST
from .loss_amounts import TICKETS
from .project_stocks import History


def reconciliation(history: History, table: pd.DataFrame, dates: Sequence[dt.date]) -> pd.DataFrame:
    """Return each period's opening stock, its changes and its closing stock, in tCO2e.

    Opening + growth - harvests - disturbances + correction = closing, for live trees and dead wood
    together. Without a growth model, or the size of a harvest, those amounts end up in a
    remeasurement's correction. `table` is from `monitoring_table`.
    """
    stocks = table.set_index(["date", "stratum"])
    periods = []
    for number, (before, date) in enumerate(zip(dates, dates[1:]), 1):
        opening, closing = (
            stocks.loc[day.isoformat()].loc[history.strata] for day in (before, date)
        )
        rows = history.harvests_between(before, date)
        is_harvest = rows.kind.isin([TICKETS, HARVEST])
        felled = _by_stratum(history, rows, rows.removed * is_harvest)
        killed = _by_stratum(history, rows, rows.removed * ~is_harvest)
        left = _by_stratum(history, rows, rows.standing_dead + rows.lying_dead)
        index = history.latest_index(before)
        expected = closing.live
        if history.latest_index(date) != index:
            expected = history.expected_live(index, date).fillna(opening.live - felled - killed)
        columns = {
            "period": number,
            "end": date.isoformat(),
            "opening": opening.live + opening.dead,
            "growth": expected - opening.live + felled + killed,
            "harvests": felled,
            "correction": closing.live - expected + closing.dead - opening.dead - left,
            "closing": closing.live + closing.dead,
            "disturbances": killed - left,
        }
        periods.append(pd.DataFrame(columns).rename_axis("stratum").reset_index())
    whole = pd.concat(periods, ignore_index=True)
    return whole[["period", "stratum", *whole.columns[2:]]]


def _by_stratum(history: History, rows: pd.DataFrame, amounts: pd.Series) -> pd.Series:
    return amounts.astype(float).groupby(rows.stratum).sum().reindex(history.strata, fill_value=0.0)


def disturbance_losses(
    history: History, reconciled: pd.DataFrame, dates: Sequence[dt.date]
) -> dict[str, np.ndarray]:
    """Return the monitoring table's `disturbance_loss`, and the `salvage_hwp` taken off it.

    The loss is the trees killed, less the dead wood left and the salvage's wood products. If plots
    find less in the same period, the difference is theirs too, up to all that was killed.
    """
    corrections = reconciled.set_index(["period", "stratum"]).correction
    losses, products = [np.zeros(len(history.strata))], [np.zeros(len(history.strata))]
    for number, (before, date) in enumerate(zip(dates, dates[1:]), 1):
        rows = history.harvests_between(before, date)
        killed = _by_stratum(history, rows, rows.removed * rows.is_natural)
        left = _by_stratum(history, rows, (rows.standing_dead + rows.lying_dead) * rows.is_natural)
        missing = (-corrections[number][history.strata]).clip(lower=0)
        lost = (killed - left + np.minimum(missing, left.clip(lower=0))).clip(lower=0)
        products.append(np.minimum(_by_stratum(history, rows, rows.natural_hwp), lost))
        losses.append(lost - products[-1])
    return {"disturbance_loss": np.concatenate(losses), "salvage_hwp": np.concatenate(products)}
