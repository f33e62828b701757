"""Periods that were issued keep their figures, whatever changes later."""

from __future__ import annotations

from typing import Any

import pandas as pd

from ...io.sealed import Store
from ...working import Key
from .ledger import Ledger

ISSUED = Store("issued periods", 1)
_OF_DATES = ("live", "dead", "hwp", "reportable_share")
_OF_PERIODS = (
    "delta_project",
    "delta_baseline",
    "hwp_baseline",
    "methane",
    "gross",
    "leakage_pct",
    "project_uncertainty_pct",
    "uncertainty_pct",
    "deduction_pct",
    "err_total",
    "creditable",
    "buffer",
    "err_net",
    "removals",
    "reductions",
    "balance_owed",
    "reversal",
    "has_credits",
    "above_average",
    "terminated",
)
_SCOPES = ("period", "stratum", "vintage", "date")


def issued_figures(ledger: Ledger, through: int) -> pd.DataFrame:
    """The results of periods 1 to `through`, and the stocks that the next one starts from."""
    dates = {date.isoformat() for date in ledger.dates[: through + 1]}
    rows = []
    for (name, scope), figure in ledger.working.figures.items():
        place: dict[str, Any] = dict(scope)
        if (name in _OF_DATES and place.get("date") in dates) or (
            name in _OF_PERIODS and 0 < place.get("period", 0) <= through
        ):
            rows.append(
                {
                    **{part: str(place.get(part, "")) for part in _SCOPES},
                    "figure": name,
                    "value": figure.value,
                }
            )
    return pd.DataFrame(rows)


def pinned(figures: pd.DataFrame) -> dict[Key, float]:
    def scope(row: Any) -> tuple[tuple[str, Any], ...]:
        parts = ((part, getattr(row, part)) for part in _SCOPES)
        return tuple(
            (part, int(text) if part in ("period", "vintage") else text)
            for part, text in parts
            if text
        )

    return {(row.figure, scope(row)): row.value for row in figures.itertuples()}


def differences(issued: pd.DataFrame, now: pd.DataFrame) -> pd.DataFrame:
    both = issued.merge(now, on=[*_SCOPES, "figure"], suffixes=("_issued", "_now"))
    both["difference"] = both.value_now - both.value_issued
    return both[both.difference.abs() > 1e-6 + 1e-9 * both.value_issued.abs()].reset_index(
        drop=True
    )
