"""Stocks by stratum through time: a model's by year, and a project's by date."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd


class Baseline(NamedTuple):
    """`frame` has stratum, year, live, dead, hwp, slash_burned, origin, perhaps wood_products."""

    name: str
    frame: pd.DataFrame
    crediting_period: int = 1
    from_period: int = 1


class Monitoring(NamedTuple):
    """`frame` is like a baseline's, by `date`. `dates` has each one's project-wide columns."""

    name: str
    frame: pd.DataFrame
    dates: pd.DataFrame
    projected: bool = False


def combined_error(
    live: np.ndarray, dead: np.ndarray, live_pct: np.ndarray, dead_pct: np.ndarray
) -> np.ndarray:
    """Of two pools whose errors are taken as independent."""
    return np.hypot(live * live_pct, dead * dead_pct) / np.where(live + dead > 0, live + dead, 1)


# Tables of whole tonnes differ by their rounding; more than this is a different estimate.
YEAR_0_TOLERANCE = 1e-3


LABELS = {
    "live": "live trees",
    "dead": "dead wood",
    "hwp": "wood products stored after 100 years",
    "slash_burned": "slash burned",
    "wood_products": "wood products made",
}
