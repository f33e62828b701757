"""A growth model's cycles as annual stocks and flows."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd

from ..errors import listed, refusal
from ..units import ACR_CO2_PER_CARBON, HA_PER_ACRE, TONNES_PER_SHORT_TON
from ..working import Working

POOLS = ("live", "standing_dead", "lying_dead", "dead")
LONGEST_HORIZON = 300
# To tCO2e: an acre, where the unit is per area.
TO_TCO2E = {
    "tons-c-per-acre": TONNES_PER_SHORT_TON * ACR_CO2_PER_CARBON,
    "tonnes-c-per-acre": ACR_CO2_PER_CARBON,
    "tonnes-c-per-ha": HA_PER_ACRE * ACR_CO2_PER_CARBON,
    "tco2e-per-acre": 1.0,
    "tco2e-per-ha": HA_PER_ACRE,
    "tco2e": 1.0,
    "tonnes-c": ACR_CO2_PER_CARBON,
}


class Cycles(NamedTuple):
    """The rows of some cases, sorted by case and year."""

    rows: pd.DataFrame
    case: np.ndarray  # Each row's position among the chosen cases.
    year: np.ndarray  # Project years.
    cases: int
    horizon: int
    start_year: int
    before_cut: pd.DataFrame  # Year 0's stocks, indexed by the cases that cut in it.

    def stocks(self, pool: str) -> np.ndarray:
        """Cases by years. Linear between cycles; year 0 is before any cut."""
        span = self.year.max() - self.year.min() + 1
        grid = np.arange(self.cases)[:, None] * span + np.arange(self.horizon + 1)
        annual = np.interp(grid, self.case * span + self.year, self.rows[pool].to_numpy())
        annual[self.before_cut.index, 0] = self.before_cut[pool]
        return annual

    def flows(self, values: np.ndarray) -> np.ndarray:
        """Cases by years. Stocks are reported after a year's cut, so year 0's belongs to year 1."""
        inside = (self.year >= 0) & (self.year <= self.horizon)
        cells = (self.case * (self.horizon + 1) + np.maximum(self.year, 1))[inside]
        size = self.cases * (self.horizon + 1)
        return np.bincount(cells, values[inside], size).reshape(self.cases, -1)


def select_cycles(
    runs: pd.DataFrame, cases: pd.DataFrame, start_year: int | None, name: str, working: Working
) -> Cycles:
    """`cases` are distinct rows of `stand` and `alternative`, and `runs` a model's output."""
    first_rows = runs.drop_duplicates("case")
    ids = cases.merge(first_rows, how="left", on=["stand", "alternative"]).case
    if ids.isna().any():
        missing = cases[ids.isna().to_numpy()]
        cause = f"it has no run of {listed(missing.stand + ' under ' + missing.alternative, 8)}"
        raise refusal(cause, "Model them, or choose another alternative for them.", name)
    position = pd.Index(ids).get_indexer(runs.case)
    order = np.flatnonzero(position >= 0)
    order = order[np.argsort(position[order], kind="stable")]
    rows = runs.iloc[order]
    case = position[order]
    years = rows.year.groupby(case).agg(["min", "max"]).astype(int)
    start = int(years["min"].max() if start_year is None else start_year)
    horizon = min(int(years["max"].min()) - start, LONGEST_HORIZON)
    if years["min"].max() > start or horizon < 1:
        span = f"{years['min'].max()} to {years['max'].min()}"
        raise refusal(
            f"project year 0 is {start}, and the years that all its stands cover are {span}",
            "",
            name,
        )
    if start:
        working.info(f"Project year 0 is {start} in {name}.")
    if years["min"].nunique() > 1 and start_year is None:
        working.warn(
            f"The stands of {name} start in different years. Year 0 is the latest, {start}."
        )
    year = rows.year.to_numpy().astype(int) - start
    cut_at_once = case[(year == 0) & rows.cut.to_numpy()]
    before_cut = _stocks_before_cut(runs, cases.stand.to_numpy()[cut_at_once], start, name)
    if len(cut_at_once):
        working.reading(
            "Stocks are reported after that year's cut, so a cut in year 0 belongs to year 1. The "
            "stock before it is taken from an alternative of the same stand that does not cut then."
        )
    working.reading("Stocks are interpolated linearly between the model's years.")
    return Cycles(rows, case, year, len(cases), horizon, start, before_cut.set_axis(cut_at_once))


def _stocks_before_cut(
    runs: pd.DataFrame, stands: np.ndarray, start: int, name: str
) -> pd.DataFrame:
    uncut = (
        runs[(runs.year == start) & ~runs.cut].sort_values("alternative").drop_duplicates("stand")
    )
    found = uncut.set_index("stand").reindex(stands)
    if found.live.isna().any():
        raise refusal(
            f"{listed(found.index[found.live.isna()].unique(), 5)} are cut in {start}, which is "
            "year 0, and the stock before that cut is not in the output",
            "Add a run of them that cuts nothing in that year.",
            name,
        )
    return found[[pool for pool in POOLS if pool in found]]
