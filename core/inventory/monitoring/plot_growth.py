"""Bring plots that were measured on different days to one day (ACR 2.1 section 5.1).

Live trees change at the model's rate, and harvests in between are taken off or put back
(interpretation acr-growth-between-dates).
"""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...errors import refusal
from ...messages import Features, FileName, Text, Tool, listed
from ...terms import ratio
from ...working import Working
from ..scenarios import Baseline, growth_of, require_growth
from ..timeline import NO_GROWTH, Growth, comes_by, harvest_effect, times_of, years_since
from .measurement_dates import sighting_of
from .strata_lineage import parents_of

# The columns of `plot_values` that are scaled along with a plot's live stock.
_OF_LIVE_TREES = ["live_above", "live_below", "bole", "softwood_bole", "sawlog_bole", "as_snags"]


class PlotHarvest(NamedTuple):
    """A recorded harvest, as either the `share` of one plot or the live `tonnes` (tCO2e) of strata.

    The amount that does not apply is NaN.
    """

    origin: str
    date: dt.date
    inside: np.ndarray  # Whether each plot is in the harvested area.
    share: float
    tonnes: float

    def seen(self, days: np.ndarray, start: dt.date) -> np.ndarray:
        """Return which plots, measured on these days, already show the harvest."""
        distinct, position = np.unique(days, return_inverse=True)
        return np.array([comes_by(self.date, day, start) for day in distinct.astype(object)])[
            position
        ]

    def moves(self, days: np.ndarray, day: dt.date, start: dt.date) -> np.ndarray:
        """Return the plots for which the harvest falls between their own day and `day`."""
        return self.inside & (self.seen(days, start) != comes_by(self.date, day, start))


def check_plot_ages(plots: pd.DataFrame, date: dt.date | None, working: Working) -> None:
    """Warn if any plot was measured over a year from the inventory's date."""
    days = (plots.date - pd.Timestamp(date or plots.date.max())).dt.days
    if days.abs().max() > 366:
        text = Text(
            "Some plots were measured over a year from the inventory's date. "
            "Set {DATE} and {GROWTH} to bring them to it."
        )
        working.warn(text, code="plots-far-from-date")


def growth_by_stratum(
    strata: pd.DataFrame, model: Baseline, last: dt.date, start: dt.date, working: Working
) -> dict[str, Growth]:
    """Return each stratum's growth without harvest, which must reach the day `last`.

    A stratum grows as its parents do in the model, or else as it does itself. If the model has
    neither and the strata have a `parent` column, it grows as the whole project does.
    """
    modeled = model.frame.stratum.unique()
    growths = {}
    for stratum, parents in zip(strata.stratum, strata.get("parent", strata.stratum)):
        named = parents_of(parents, modeled) or parents_of(stratum, modeled)
        if not named and "parent" in strata and len(modeled) > 1:
            text = Text(
                "Stratum {stratum} is not in {model}, and grows at the whole project's rate.",
                stratum=Features("stratum", [stratum]),
                model=FileName(model.name),
            )
            working.default(text, code="stratum-growth-from-project")
            named = list(modeled)
        growths[stratum] = require_growth(
            model, growth_of(model, named), stratum, years_since(start, last), last
        )
    return growths


def by_plot_only(harvests: Sequence[PlotHarvest], working: Working) -> list[PlotHarvest]:
    """Return the harvests that take a share of a plot, and note any that are given in tonnes.

    Tonnes must not come off plots that have yet to be grown through the years before the harvest.
    """
    left = [FileName(harvest.origin) for harvest in harvests if not np.isnan(harvest.tonnes)]
    if left:
        text = Text(
            "Without {GROWTH}, plots that are carried forward cannot be brought past {harvests}. "
            "{tool} grows them and takes those harvests off.",
            harvests=listed(left),
            tool=Tool("Monitoring table"),
        )
        working.default(text, code="harvest-left-for-monitoring")
    return [harvest for harvest in harvests if np.isnan(harvest.tonnes)]


def bring_to_day(
    values: pd.DataFrame,
    plots: pd.DataFrame,
    growths: Mapping[str, Growth],
    harvests: Sequence[PlotHarvest],
    day: dt.date,
    start: dt.date,
    working: Working,
) -> pd.DataFrame:
    """Return the plots' values with their live trees grown and felled to `day`.

    Dead wood stays as measured. `values` is from `plot_values`, and `plots` has `stratum`, `date`,
    and the `area` that each plot stands for.
    """
    days = plots.date.to_numpy("datetime64[D]")
    distinct, position = np.unique(days, return_inverse=True)
    then = times_of(start, distinct.astype(object))[position]
    now = years_since(start, day)
    measured = (values.live_above + values.live_below).to_numpy()
    live = measured.copy()
    for stratum, rows in plots.groupby("stratum").indices.items():
        live[rows] *= growths.get(stratum, NO_GROWTH).factor(then[rows], now)
    # Work outward from the plots' dates. Harvests up to `day` come off in order, and then later
    # ones are put back in reverse order.
    due = [harvest for harvest in harvests if comes_by(harvest.date, day, start)]
    for harvest in (*due, *reversed(harvests[len(due) :])):
        rows = harvest.moves(days, day, start)
        live[rows] = _apply_harvest(harvest, live[rows], rows, plots, growths, day, start, working)
    how = "at the model's rate for its stratum" if growths else "without growth"
    working.reading(
        f"Each plot's live trees are brought from its own date to {day} {how}, less the harvests "
        "between. The trees table shows them as measured.",
        code="acr-growth-between-dates",
    )
    rate = np.where(measured > 0, ratio(live, measured), 1)
    moved = values.assign(**{name: values[name] * rate for name in _OF_LIVE_TREES})
    # A plot that was measured empty has nothing to scale, so what is put back goes above ground.
    moved["live_above"] += np.where(measured > 0, 0, live)
    return moved


def _apply_harvest(
    harvest: PlotHarvest,
    live: np.ndarray,
    rows: np.ndarray,
    plots: pd.DataFrame,
    growths: Mapping[str, Growth],
    day: dt.date,
    start: dt.date,
    working: Working,
) -> np.ndarray:
    """Return some plots' live stocks on `day`, once one harvest is taken off or put back."""
    is_due = comes_by(harvest.date, day, start)
    if harvest.share == 1 and not is_due:
        cause = Text(
            "plot {plots} was cleared after {day} and before it was measured",
            plots=Features("plot", plots.plot_id[rows]),
            day=day,
        )
        fix = Text("Its earlier stock is not known: choose a later {DATE}.")
        raise refusal(cause, fix, harvest.origin, code="plot-cleared-before-measured")
    if np.isnan(harvest.tonnes):
        return live * (1 - harvest.share) if is_due else live / (1 - harvest.share)
    # A harvest in tonnes is spread over its area, and then among the plots by their live stock.
    growth = growths.get(plots.stratum[rows].iloc[0], NO_GROWTH)
    times = years_since(start, harvest.date), years_since(start, day)
    felled_per_area = harvest.tonnes / plots.area[harvest.inside].sum()
    # These plots were measured before a harvest that is due, and after one that is not. So the
    # share of it that they have already lost is 0 or 1.
    change = harvest_effect(felled_per_area, is_due, float(not is_due), growth, *times)
    mean = np.average(live, weights=plots.area[rows])
    if mean + change < -1e-9:
        text = Text(
            "More was felled than stood on the plots: check {harvest}.",
            harvest=FileName(harvest.origin),
        )
        working.warn(text, code="harvest-exceeds-plots")
    return np.maximum(live * (1 + change / mean) if mean else live + change, 0)


def sightings_table(
    values: pd.DataFrame,
    plots: pd.DataFrame,
    grown_to: dt.date | None,
    harvests: Sequence[PlotHarvest],
    has_carried: bool,
) -> pd.DataFrame:
    """Return the `basis_` columns that say when each stratum was measured, indexed by stratum."""
    live = (values.live_above + values.live_below).to_numpy()
    columns = {}
    for stratum, rows in plots.groupby("stratum").indices.items():
        placed = {harvest.date for harvest in harvests if harvest.inside[rows].any()}
        columns[stratum] = sighting_of(
            plots.date.iloc[rows], live[rows], grown_to, placed, has_carried
        ).columns()
    return pd.DataFrame.from_dict(columns, orient="index")
