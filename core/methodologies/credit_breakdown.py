"""A project's credits in the same terms for every methodology, from gross change to net."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..job import Result
from ..messages import plural
from ..review_inputs import LedgerFacts
from ..working import Working

# The steps from the project's gross stock change to its net credits, with their labels.
STEPS = {
    "project_change": "Project growth",
    "baseline": "Baseline",
    "wood_products": "Wood products",
    "emissions": "Other emissions",
    "leakage": "Leakage",
    "uncertainty": "Uncertainty",
    "losses_not_netted": "Losses not netted",
    "buffer": "Buffer",
    "taken_back": "Taken back",
}
# A ledger's years are calendar years if they are above this, and otherwise count from the start.
LEAST_CALENDAR_YEAR = 1000
Tables = Mapping[str, pd.DataFrame]


@dataclass(frozen=True)
class CreditSummary:
    """The credits in a ledger's tables, whatever its methodology. Amounts are in tCO2e.

    The tables may be read back from an earlier release's results, which lack some columns. Only
    `breakdown` needs them all.
    """

    tables: Tables  # The outputs of the credits step, by name.
    steps: Callable[[Tables], dict[str, float]]  # The methodology's own breakdown.
    unit: str  # What the registry calls its credits.
    net_column: str
    period_column: str  # "period" or "year".
    nets_reversals: bool = False  # Whether its net credits have already lost the reversals.

    @property
    def ledger(self) -> pd.DataFrame:
        """The main table, with a row for each period or year."""
        return self.tables["output"]

    @property
    def net(self) -> float:
        """Net credits over all periods, after the buffer."""
        return float(self.ledger[self.net_column].sum())

    @property
    def buffer(self) -> float:
        """Credits set aside in the registry's buffer, over all periods."""
        return float(self.ledger.buffer.sum())

    @property
    def reversals(self) -> float:
        """Losses that must be compensated. See `nets_reversals`."""
        return float(self.ledger.reversal.sum()) if "reversal" in self.ledger else 0.0

    @property
    def caveat(self) -> str:
        """What marks the credits of any period, or nothing. See `mark_sentence`."""
        return _caveat(self.ledger)

    @property
    def is_projection(self) -> bool:
        """Whether the credits rest on a projection, and not on monitoring."""
        return _is_projected(self.ledger)

    @property
    def span(self) -> str:
        """The time that the credits cover, in words: ``2021 to 2025``."""
        if "start" in self.ledger:
            return f"{self.ledger.start.iloc[0]} to {self.ledger.end.iloc[-1]}"
        first, last = self.ledger.year.iloc[[0, -1]]
        years = f"{first}" if first == last else f"{first} to {last}"
        if first > LEAST_CALENDAR_YEAR:
            return years
        return f"project {plural('year', last - first + 1)} {years}"

    def net_by_vintage(self, start_year: int) -> pd.Series:
        """Return net credits by calendar year. Project years count from `start_year`."""
        table = self.tables.get("vintages", self.ledger)
        year = table["vintage" if "vintage" in table else "year"]
        vintage = year.where(year > LEAST_CALENDAR_YEAR, year + start_year)
        return table[self.net_column].groupby(vintage).sum()

    def breakdown(self) -> dict[str, float]:
        """Return each of STEPS, their sum as `net`, and the number of `years` that they cover."""
        return dict.fromkeys(STEPS, 0.0) | self.steps(self.tables)


def submit_for_review(credits: Result, facts: LedgerFacts, working: Working) -> None:
    """Give the review a ledger's facts, and give its credits a `caveat` for the review's marks."""
    working.for_review.ledgers.append(facts)
    credits.numbers.setdefault("caveat", "")
    for name in ("output", "strata_output"):
        if "caveat" not in credits.tables[name]:
            credits.tables[name] = credits.tables[name].assign(caveat="")


def _caveat(ledger: pd.DataFrame) -> str:
    cells = ledger.caveat.dropna() if "caveat" in ledger else ()
    return ", ".join(dict.fromkeys(mark for cell in cells for mark in cell.split(", ") if mark))


def with_caveat(text: str, caveat: str) -> str:
    """Return a title or an amount of credits, followed by what marks them, if anything does."""
    return f"{text}: {caveat}" if caveat else text


def marked_title(title: str, credits: Result) -> str:
    """Return the title of a table of a ledger's credits, with what marks them."""
    return with_caveat(title, _caveat(credits["output"]))


def mark_sentence(caveat: str) -> str:
    """Return the sentence that says what marks the credits, or nothing if they are not marked."""
    return f"The credits are marked as {caveat.replace(', ', ' and ')}." if caveat else ""


def kept_after(*deductions_pct: Any) -> float:
    """Return the share of a gain that is left after these deductions, each at its mean."""
    return float(np.prod([1 - np.nanmean(percents) / 100 for percents in deductions_pct]))


def _is_projected(ledger: pd.DataFrame) -> bool:
    return "projection" in set(ledger.get("basis", ()))


def is_projection(credits: Result) -> bool:
    """Return whether a ledger's credits rest on a projection, and not on monitoring."""
    return _is_projected(credits["output"])


def with_status_in_words(credits: Result) -> pd.DataFrame:
    """Return a ledger's main table for display, with projected periods not called credited."""
    table = credits["output"]
    return table.replace({"status": {"credited": "projected"}}) if is_projection(credits) else table
