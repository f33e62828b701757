"""Reads the monitoring periods that a user typed."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ....io.tables.reading import read_rows
from ....job import Job


def read_period_rows(typed: Sequence[Sequence[str]], first_year: int, job: Job) -> pd.Series:
    """Return each period's risk rating in percent, or NaN, indexed by its last year."""
    table = read_rows(typed, "monitoring_periods", ("last_year", "risk_pct"), job)
    last_years = table.number("last_year", whole=True, minimum=first_year, maximum=2150)
    ratings = table.percent("risk_pct", np.nan)
    table.refuse(
        np.diff(last_years, prepend=0) <= 0,
        "last_year",
        "it is not after the period before",
        "List the periods in order.",
        code="monitoring-periods-out-of-order",
    )
    job.faults.check()
    return pd.Series(ratings, last_years.astype(int), dtype=float)
