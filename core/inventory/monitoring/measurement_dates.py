"""Record when a stratum's plots were measured, which tells what harvests its stock shows."""

from __future__ import annotations

import datetime as dt
from collections.abc import Collection, Iterator, Mapping
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...terms import ratio
from ..timeline import comes_by


class Sighting(NamedTuple):
    """When one stratum's stock was measured.

    Each field is stored in the table of stocks by stratum as a column, `basis_<field>`.
    """

    grown_to: dt.date  # The day that its live trees stand for.
    plot_dates: Mapping[dt.date, int]  # The number of plots measured on each day.
    # The days of harvests that were already applied when the stock was brought to its table's date.
    harvests: Collection[dt.date] = ()
    # The rest is kept only if plots were carried forward: the percent of the live stock that is in
    # each day's plots, and whether those were grown to `grown_to`.
    plot_stocks: Mapping[dt.date, float] = MappingProxyType({})
    is_grown: bool = False

    def groups(self) -> Iterator[tuple[dt.date, dt.date, float]]:
        """Yield each group of plots: its day, the day that it stands for, and its share."""
        whole = sum(self.plot_stocks.values())
        for day, plots in self.plot_dates.items():
            if whole:
                share = self.plot_stocks.get(day, 0) / whole
                yield day, self.grown_to if self.is_grown else day, share
            else:
                yield day, self.grown_to, plots / sum(self.plot_dates.values())

    def share_seen(self, harvest: dt.date, table_date: dt.date, start: dt.date) -> float:
        """Return the share of a harvest that this stock has already lost.

        That is the share of its plots that were measured after the harvest. A harvest that was
        already applied is wholly in or wholly out, by the table's date.
        """
        if harvest in self.harvests:
            return float(comes_by(harvest, table_date, start))
        after = sum(
            plots for day, plots in self.plot_dates.items() if comes_by(harvest, day, start)
        )
        return after / sum(self.plot_dates.values())

    def columns(self) -> dict[str, Any]:
        """Return the fields as text, under their column names."""
        days = sorted(self.plot_dates.items())
        columns: dict[str, Any] = {
            "basis_grown_to": self.grown_to.isoformat(),
            "basis_plot_dates": ", ".join(f"{plots} on {day}" for day, plots in days),
            "basis_harvests": ", ".join(f"felled {day}" for day in sorted(self.harvests)),
        }
        if self.plot_stocks:
            stocks = (f"{pct:.10f}% on {day}" for day, pct in sorted(self.plot_stocks.items()))
            columns |= {"basis_plot_stocks": ", ".join(stocks), "basis_is_grown": self.is_grown}
        return columns


def seen_on(day: dt.date) -> Sighting:
    """Return the dates of a stock that was all measured on one day."""
    return Sighting(day, {day: 1})


def sighting_of(
    days: pd.Series,
    live: np.ndarray,
    grown_to: dt.date | None,
    harvests: Collection[dt.date],
    has_carried: bool,
) -> Sighting:
    """Return the dates of one stratum's stock, from its plots' days and live stocks.

    Plots that were not grown to one day stand for their mean day, weighted by stock.
    """
    weights = live if live.any() else None
    mean = days.min() + pd.Timedelta(
        days=round(np.average((days - days.min()).dt.days, weights=weights))
    )
    counts = {day.date(): int(plots) for day, plots in days.value_counts().items()}
    sighting = Sighting(grown_to or mean.date(), counts, harvests)
    if not has_carried:
        return sighting
    by_day = pd.Series(100 * ratio(live, live.sum())).groupby(days.dt.date.to_numpy()).sum()
    return sighting._replace(plot_stocks=by_day.to_dict(), is_grown=grown_to is not None)
