"""Plots measured on different days, brought to one day (ACR 2.1 section 5.1)."""

from __future__ import annotations

import datetime as dt
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..errors import listed, refusal
from ..units import UnitSystem
from ..working import Working
from .scenarios import Baseline
from .timeline import years_since

_OF_LIVE_TREES = ["live_above", "live_below", "bole", "softwood_bole", "sawlog_bole"]


class PlotHarvests(NamedTuple):
    """Each names a plot and the share felled, or a stratum and the live tCO2e felled."""

    name: str
    date: np.ndarray
    of_plot: np.ndarray
    plot: np.ndarray
    stratum: np.ndarray
    share: np.ndarray
    tonnes: np.ndarray


def check_plot_ages(plots: pd.DataFrame, date: dt.date | None, working: Working) -> None:
    days = (plots.date - pd.Timestamp(date or plots.date.max())).dt.days
    if days.abs().max() > 366:
        working.warn(
            "Some plots were measured over a year from the date that the stocks stand for. "
            "Set DATE and GROWTH to bring them to it."
        )


def growth_rates(
    plots: pd.DataFrame, strata: pd.DataFrame, model: Baseline, start: dt.date, date: dt.date
) -> np.ndarray:
    """Live trees grow at the model's rate for their stratum."""
    strata = strata.set_index("stratum")
    then = plots.date.map(
        {day: years_since(start, day.date()) for day in plots.date.drop_duplicates()}
    ).to_numpy(float)
    now = years_since(start, date)
    rate = np.ones(len(plots))
    for stratum, rows in plots.groupby("stratum").indices.items():
        own = model.frame[model.frame.stratum == stratum]
        own = (
            own
            if len(own) or "parent" not in strata
            else model.frame[model.frame.stratum == strata.parent[stratum]]
        )
        first = min(then[rows].min(), now)
        last = max(then[rows].max(), now)
        if (
            own.empty
            or own.year.max() < last - 0.01
            or own.hwp[(own.year > first) & (own.year < last + 1)].any()
        ):
            raise refusal(
                f"it does not grow stratum {stratum} uncut up to {date}",
                "Import an alternative that cuts nothing.",
                model.name,
            )
        measured = np.interp(then[rows], own.year, own.live)
        rate[rows] = np.divide(
            np.interp(now, own.year, own.live), measured, out=np.ones(len(rows)), where=measured > 0
        )
    return rate


def with_live_trees_scaled(
    values: pd.DataFrame, rate: np.ndarray, date: dt.date, working: Working
) -> pd.DataFrame:
    """Dead wood stays as measured."""
    working.reading(
        f"Each plot's live trees are brought from its own date to {date} at the model's "
        "rate for its stratum, less the harvests between. The trees table shows them as measured."
    )
    return values.assign(**{name: values[name] * rate for name in _OF_LIVE_TREES})


def left_after_harvests(
    harvests: PlotHarvests,
    live: np.ndarray,
    plots: pd.DataFrame,
    strata: pd.DataFrame,
    day: dt.date,
    units: UnitSystem,
) -> np.ndarray:
    _, date, of_plot, plot, stratum, share, tonnes = harvests
    target = np.datetime64(day)
    measured = plots.date.to_numpy("datetime64[D]")
    left = np.ones(len(plots))
    for i in np.argsort(date, kind="stable"):
        inside = (
            (plots.index == plot[i])
            if of_plot[i]
            else (plots.stratum == strata.stratum.iloc[stratum[i]]).to_numpy()
        )
        unseen = inside & (measured < date[i]) & (date[i] <= target)
        undone = inside & (target < date[i]) & (date[i] <= measured)
        if of_plot[i] and share[i] == 1 and undone.any():
            raise refusal(
                f"plot {listed(plots.plot_id[undone])} was cleared after {day} and "
                "before it was measured",
                "Its earlier stock is not known: choose a later DATE.",
                harvests.name,
            )
        if of_plot[i]:
            left = np.where(unseen, left * (1 - share[i]), left / np.where(undone, 1 - share[i], 1))
        for rows, sign in ((unseen, -1), (undone, 1)) if not of_plot[i] else ():
            an_area = tonnes[i] / strata.acres.iloc[stratum[i]] * units.acres
            left[rows] *= (
                max(1 + sign * an_area / (live * left)[rows].mean(), 0)
                if (live * left)[rows].any()
                else 1
            )
    return left
