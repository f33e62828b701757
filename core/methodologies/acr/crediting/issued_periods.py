"""Periods that were issued keep their figures, whatever inputs change later.

When a period is issued, its figures go into a store. Each later run builds the ledger twice:

1. The *recomputed* ledger uses today's inputs alone. It shows what the project has really earned.
2. The *reported* ledger has the stored figures pinned in its working, so that each takes the place
   of the value that its equation gives. Later periods carry on from those figures.

If the issued periods paid more than the recomputed ledger earns, later periods take the excess back
from their net credits. A shortfall is reported and not paid (interpretation acr-issued-figures).
`steps/acrcredits.py` builds the two ledgers, with the functions here. A period is *frozen* once its
figures are in the store, and `through` is always the number of the last period that is meant.
"""

from __future__ import annotations

import datetime as dt
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ....errors import refusal
from ....inventory.scenarios import Monitoring
from ....io.files.checksummed_json import Store
from ....messages import Features, FileName, Text, listed
from ....working import Key, key
from .ledger import Ledger
from .ledger_inputs import Issuance

ISSUED = Store("issued periods", 2)
# The figures that an issuance freezes: those of a monitoring date, and those of a period.
_OF_DATES = ("live", "dead", "hwp", "reportable_share")
_OF_PERIODS = (
    "live_change",
    "dead_change",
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
    "err_netted",
    "creditable",
    "taken_back",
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
# The store has a text column for each, which is blank where a figure has no such scope. They are
# in the order in which the working's keys have them.
_SCOPES = ("period", "stratum", "vintage", "date")
_NEGLIGIBLE_TCO2E = 0.05  # Anything less would be shown as 0.0.


def issued_figures(ledger: Ledger, through: int) -> pd.DataFrame:
    """Return the results and stocks of periods 1 to `through`, as the store holds them.

    There is a row for each figure, with its scopes, its name in `figure`, and its `value`.
    """
    dates = {date.isoformat() for date in ledger.dates[: through + 1]}
    rows = []
    for (name, scope), figure in ledger.working.figures.items():
        place: dict[str, Any] = dict(scope)
        if "as_of" in place:  # Today's estimate of an issued date's stock is never frozen.
            continue
        is_issued_stock = name in _OF_DATES and place.get("date") in dates
        is_issued_result = name in _OF_PERIODS and 0 < place.get("period", 0) <= through
        if is_issued_stock or is_issued_result:
            scopes = {part: str(place.get(part, "")) for part in _SCOPES}
            rows.append({**scopes, "figure": name, "value": figure.value})
    return pd.DataFrame(rows)


def values_by_key(figures: pd.DataFrame) -> dict[Key, float]:
    """Return the values of `issued_figures` by their keys in a working, for `Working.pinned`."""

    def scope(row: Any) -> tuple[tuple[str, Any], ...]:
        parts = ((part, getattr(row, part)) for part in _SCOPES)
        return tuple(
            (part, int(text) if part in ("period", "vintage") else text)
            for part, text in parts
            if text
        )

    return {(row.figure, scope(row)): row.value for row in figures.itertuples()}


def differences(issued: pd.DataFrame, now: pd.DataFrame) -> pd.DataFrame:
    """Return the rows of two `issued_figures` tables that differ by more than rounding."""
    both = issued.merge(now, on=[*_SCOPES, "figure"], suffixes=("_issued", "_now"))
    both["difference"] = both.value_now - both.value_issued
    tolerance = 1e-6 + 1e-9 * both.value_issued.abs()
    return both[both.difference.abs() > tolerance].reset_index(drop=True)


class IssuedPeriods(NamedTuple):
    """This is the content of a store of issued periods.

    `facts` has the project's methodology, dates and strata. In format 2 it also has the `sets_end`
    and `baselines_from` of an `Issuance`. Format 1 lacks both, so each of its periods counts as
    issued alone, and `infer_baselines` fills in `inferred_from`.
    """

    facts: dict[str, Any]
    figures: pd.DataFrame  # As `issued_figures` gives them.
    inferred_from: Sequence[int] = ()

    @property
    def through(self) -> int:
        """The number of the last issued period, or 0."""
        return len(self.facts["dates"]) - 1

    @property
    def store(self) -> Store:
        """The format to write it in. Format 1 stays so until another period is issued."""
        return ISSUED if "sets_end" in self.facts else ISSUED._replace(format=1)

    def issuance(self) -> Issuance:
        """Return which periods were issued together, and under which baselines."""
        return Issuance(
            self.facts.get("sets_end", list(range(1, self.through + 1))),
            self.facts.get("baselines_from", self.inferred_from or [0] * self.through),
        )


def infer_baselines(stored: IssuedPeriods, build: Callable[[Issuance], Ledger]) -> IssuedPeriods:
    """Return the store with the baseline that each period was issued under, if it does not say.

    A revised baseline may start in an issued period, and yet have been added after the issuance.
    Format 1 cannot tell. So the ledger is built once for each revision, as if no later one existed.
    Each period takes the revision whose baseline change is nearest to the one that was stored.
    """
    if "baselines_from" in stored.facts:
        return stored
    numbers = np.arange(1, stored.through + 1)
    starts = {baseline.from_period for baseline in build(stored.issuance()).baselines}
    # The latest comes first, so that it wins a tie.
    revisions = sorted((start for start in starts if start <= stored.through), reverse=True)
    if len(revisions) < 2:
        return stored
    issued_values = values_by_key(stored.figures)
    changes = [key("delta_baseline", period=int(number)) for number in numbers]
    gaps = []  # By revision, and then by period.
    for latest in revisions:
        # A revision cannot apply to a period before its own first one.
        trial = stored._replace(inferred_from=list(np.minimum(numbers, latest)))
        figures = build(trial.issuance()).working.figures
        gaps.append([abs(figures[change].value - issued_values[change]) for change in changes])
    nearest = np.array(revisions)[np.argmin(gaps, axis=0)]
    return stored._replace(inferred_from=np.minimum(numbers, nearest).tolist())


def freeze(through: int, ledger: Ledger, methodology: str) -> IssuedPeriods:
    """Return the store that locks periods 1 to `through` as the ledger has them."""
    facts = {
        **_identity(ledger.dates[: through + 1], ledger.strata, methodology),
        "sets_end": [
            numbers[-1]
            for numbers in ledger.issuance.sets(len(ledger.periods))
            if numbers[-1] <= through
        ],
        # The first period of the baseline that each issued period was computed with.
        "baselines_from": [
            ledger.baselines[index].from_period for index in ledger.in_force[:through]
        ],
    }
    return IssuedPeriods(facts, issued_figures(ledger, through))


def _identity(dates: Sequence[dt.date], strata: Sequence[str], methodology: str) -> dict[str, Any]:
    """Return the facts that must stay the same for stored figures to fit a ledger."""
    return {
        "methodology": methodology,
        "dates": [date.isoformat() for date in dates],
        "strata": list(strata),
    }


def check_same_project(stored: IssuedPeriods, monitoring: Monitoring, methodology: str) -> None:
    """Refuse a run whose methodology, issued dates or strata are not those of the store."""
    dates = list(monitoring.dates.index)[: stored.through + 1]
    strata = sorted(monitoring.frame.stratum.unique())
    for name, now in _identity(dates, strata, methodology).items():
        was = stored.facts[name]
        if now == was:
            continue
        if name == "strata":
            shown: str = Features("stratum", was, 40)
        else:
            shown = was if isinstance(was, str) else listed(was, 40)
        raise refusal(
            f"periods 1 to {stored.through} were issued with other {name}: " + shown,
            "Restore them. What is issued cannot change.",
            code="issued-periods-mismatch",
        )


def issuance_of(
    stored: IssuedPeriods | None, through: int, periods: int, together: bool
) -> Issuance:
    """Return how periods 1 to `periods` are grouped for issuance, when `through` are issued.

    Stored groups stay. The periods from there to `through` were waiting when the store was written,
    so they are issued together. With no store, each period up to `through` counts as issued alone,
    unless they were issued `together`. The later periods make one last group, not yet issued.
    """
    issuance = stored.issuance() if stored else Issuance(() if together else range(1, through + 1))
    ends = {*issuance.sets_end, through, periods} - {0}
    return issuance._replace(sets_end=sorted(ends))


def warn_of_differences(
    stored: IssuedPeriods, recomputed: Ledger, reported: Ledger, changed: pd.DataFrame
) -> None:
    """Warn of what today's inputs would change in the issued periods, and of what is still owed.

    `changed` is the table of `differences`.
    """
    working = reported.working

    def gain_if_recomputed(name: str, through: int) -> float:
        return _running_total(recomputed, name, through) - _running_total(reported, name, through)

    shortfall = gain_if_recomputed("err_net", stored.through)  # Negative if too much was issued.
    if len(changed):
        fate = ""
        if shortfall < -_NEGLIGIBLE_TCO2E:
            fate = " The excess is taken back from the next periods."
        elif shortfall > _NEGLIGIBLE_TCO2E:
            fate = " The shortfall is not paid."
        shown = round(shortfall, 1) + 0  # Adding 0 turns -0.0 into 0.0.
        working.warn(
            f"Issued periods keep their figures. Recomputed now, {len(changed):,} of those would "
            f"differ, and net credits by {shown:+,.1f} tCO2e: see the table of differences.{fate}",
            code="issued-periods-differ",
        )
    # Over all periods, the gap is what is left after any taking back.
    owed = -gain_if_recomputed("err_net", len(reported.periods))
    if owed > _NEGLIGIBLE_TCO2E:
        working.warn(
            f"{owed:,.1f} credits that were issued in excess are still to be taken back.",
            code="issued-periods-excess-owed",
        )
    # A negative balance stays as issued, so later periods may pay off one that is no longer there.
    if -owed > max(shortfall, 0) + _NEGLIGIBLE_TCO2E:
        working.warn(
            f"With the negative balance that was carried as issued, the shortfall is {-owed:,.1f}.",
            code="issued-balance-adds-shortfall",
        )
    unreported = gain_if_recomputed("reversal", stored.through)
    if unreported > _NEGLIGIBLE_TCO2E:
        working.warn(
            f"Recomputed now, the issued periods hold {unreported:,.1f} tCO2e more of reversals, "
            "which must be reported.",
            code="issued-periods-hide-reversal",
        )
    _warn_of_late_revisions(reported, stored.through)


def _running_total(ledger: Ledger, name: str, through: int) -> float:
    """Return the sum of one figure over periods 1 to `through`."""
    return sum(ledger.working.at(period=number)[name].value for number in range(1, through + 1))


def _warn_of_late_revisions(ledger: Ledger, through: int) -> None:
    """Warn of each revised baseline that starts in a period which was issued without it."""
    for index, baseline in enumerate(ledger.baselines):
        if 1 < baseline.from_period <= through and index not in ledger.in_force[:through]:
            ledger.working.warn(
                Text(
                    "{baseline} is revised from period {first}, which was issued without it. It "
                    "applies from period {applies}.",
                    baseline=FileName(baseline.name),
                    first=baseline.from_period,
                    applies=through + 1,
                ),
                code="baseline-revised-after-issuance",
            )
