"""Computes the VCUs that can be issued for each monitoring period (section 7).

Each year's VCUs stay as computed. A period is additional if its reductions and removals add up to
more than zero. Negative VCUs are a deficit, which later gains pay off before any more are issued,
and a net loss after an issuance is a reversal (interpretation vm0045-periods). Periods that are
issued together, or not yet issued, are netted first. Amounts are in tCO2e.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ....io.files.checksummed_json import StoreContent
from ....messages import listed
from ....terms import Amount, larger, ratio, total, where
from ....units import TCO2E
from ....working import Figure, Quantity, Row, Working, equation
from ...accounts import DISTURBANCE_LOSS, AccountLine
from ...issuance import assumption_text, netted, record_netted, split_at
from ...issued_years import Issuances

_BENEFIT = Quantity("benefit", "Reductions and removals", TCO2E, "Section 7")
_VCUS = Quantity("period_vcus", "VCUs of the period's years", TCO2E, "Equations 35 and 36")
_NETTED_BENEFIT = netted.named("benefit_netted", "Benefit, netted with the periods issued with it")
_NETTED_VCUS = netted.named("vcus_netted", "VCUs, netted with the periods issued with them")
_NEGLIGIBLE_TCO2E = 0.05  # Anything less would be shown as 0.0.


class MonitoringPeriods(NamedTuple):
    """A ledger's years by monitoring period, and the periods' own risk ratings."""

    periods: list[list[int]]
    issuances: Issuances
    risk_pct: Mapping[int, float]  # By year, for the periods that state one.

    def facts(self) -> dict[str, Any]:
        """Return what the store keeps of the issued periods, so that they never change."""
        ends = [years[-1] for years in self.periods if years[-1] <= self.issuances.through]
        return {"period_ends": ends}

    def sets(self) -> list[list[int]]:
        """Return the periods' numbers, from 1, in the sets that are issued together."""
        numbers = range(1, len(self.periods) + 1)
        return split_at(
            numbers, [n for n in numbers if self.periods[n - 1][-1] in self.issuances.ends]
        )


def periods_of(
    years: Sequence[int],
    usual_ends: set[int],
    typed: pd.Series,
    issuances: Issuances,
    kept: StoreContent | None,
) -> MonitoringPeriods:
    """Return the periods: as issued, then as `typed`, and else by the visits or the issuances.

    `typed` has the stated periods' risk ratings by their last years. `usual_ends` are those years,
    or else the years of the remeasurements, which count only while no issuance is stated.
    """
    ends = usual_ends if len(typed) or not issuances.is_stated else set()
    if kept and "period_ends" in kept.facts:
        ends = {end for end in ends if end > issuances.locked} | {*kept.facts["period_ends"]}
    # A year belongs to the first typed period that ends in it or later.
    of_year = np.append(typed, np.nan)[np.searchsorted(typed.index, years)]
    risks = {year: float(pct) for year, pct in zip(years, of_year) if not np.isnan(pct)}
    return MonitoringPeriods(split_at(years, ends | {*issuances.ends}), issuances, risks)


@equation("issuable", "VCUs that can be issued", TCO2E, "Section 7")
def issuable(vcus: Amount, deficit_before: Amount) -> Amount:
    """Return a period's VCUs less the deficit that they must pay off, and never under zero."""
    return larger(vcus - deficit_before, 0)


@equation("deficit", "Deficit carried on", TCO2E, "Section 7")
def deficit(vcus: Amount, deficit_before: Amount) -> Amount:
    """Return the negative VCUs that later gains must still pay off, as a positive amount."""
    return larger(deficit_before - vcus, 0)


@equation("reversal", "Reversal", TCO2E, "Section 7")
def reversal(benefit: Amount, issued_before: Amount) -> Amount:
    """Return a period's net loss if any VCUs were issued before it, and otherwise zero."""
    return where(issued_before > 0, larger(-benefit, 0), 0)


def _of_year(row: Row, *names: str) -> Amount:
    """Return the sum of a year's figures. A year with no paired units has none."""
    return total([row[name] for name in names if name in row] or [0])


def record_periods(periods: MonitoringPeriods, working: Working) -> pd.DataFrame:
    """Record each period's figures and its years' shares, and return `schemas.PERIODS`."""
    owed: Amount = 0
    paid: list[Amount] = [0]
    for numbers in periods.sets():
        rows = [working.at(period=number) for number in numbers]
        years = [[working.at(year=year) for year in periods.periods[n - 1]] for n in numbers]
        benefits, vcus = (
            [
                row.record(quantity, total(_of_year(year, *names) for year in its_years))
                for row, its_years in zip(rows, years)
            ]
            for quantity, names in ((_BENEFIT, ("reductions", "removals")), (_VCUS, ("vcus",)))
        )
        issued_before = total(paid)
        for row, its_years, net_benefit, net_vcus in zip(
            rows,
            years,
            record_netted(rows, benefits, _NETTED_BENEFIT),
            record_netted(rows, vcus, _NETTED_VCUS),
        ):
            paid.append(row.apply(issuable, net_vcus, owed))
            owed = row.apply(deficit, net_vcus, owed)
            lost = row.apply(reversal, net_benefit, issued_before)
            _share(row["issuable"], its_years, [_of_year(year, "vcus") for year in its_years])
            losses = [-_of_year(year, "reductions", "removals") for year in its_years]
            _share(lost, its_years, losses)
    names = ["benefit", "period_vcus", "issuable", "deficit", "reversal"]
    table = working.frame(["period"], names).rename(columns={"period_vcus": "vcus"})
    table.insert(1, "first_year", [years[0] for years in periods.periods])
    table.insert(2, "last_year", [years[-1] for years in periods.periods])
    table.insert(4, "additional", table.benefit > 0)
    _warn_of_losses(table, periods.issuances.is_stated, working)
    return table.assign(issued=table.last_year <= periods.issuances.through, caveat="")


def _share(amount: Figure, years: Sequence[Row], weights: Sequence[Amount]) -> None:
    """Record each year's part of a period's figure, in proportion to the positive weights."""
    positive = [larger(weight, 0) for weight in weights]
    for year, weight in zip(years, positive):
        year.record(amount.quantity, amount * ratio(weight, total(positive)))


def _warn_of_losses(table: pd.DataFrame, is_stated: bool, working: Working) -> None:
    """Warn of reversals, and of VCUs that cannot be issued because of a deficit."""
    working.reading(
        "Additionality is tested for each monitoring period. A deficit is carried until later "
        "gains pay it off, and a net loss after an issuance is a reversal.",
        code="vm0045-periods",
    )
    spans = [
        f"{first}" if first == last else f"{first} to {last}"
        for first, last in zip(table.first_year, table.last_year)
    ]
    reversals = [
        f"{lost:,.0f} tCO2e in {span}"
        for span, lost in zip(spans, table.reversal)
        if lost > _NEGLIGIBLE_TCO2E
    ]
    if reversals:
        working.warn(
            "A net loss after an issuance is a reversal, which must be reported and compensated: "
            f"{listed(reversals, 40)}." + assumption_text(is_stated),
            code="vcus-reversed",
        )
    if table.deficit.iloc[-1] > _NEGLIGIBLE_TCO2E:
        working.warn(
            f"A deficit of {table.deficit.iloc[-1]:,.0f} VCUs is carried from {spans[-1]}. No more "
            "can be issued until later gains have paid it off.",
            code="vcus-deficit",
        )


def account_lines(
    periods: MonitoringPeriods, disturbed: pd.Series, working: Working
) -> list[list[AccountLine]]:
    """Return the years as the shared account takes them. `disturbed` is in tCO2e, by year."""

    def line(year: int) -> AccountLine:
        row = working.at(year=year)
        loss: Amount = 0
        if year in disturbed.index:
            loss = row.given(DISTURBANCE_LOSS, disturbed[year], "the recorded disturbances")
        is_issued = year <= periods.issuances.through
        buffer = _of_year(row, "buffer")
        return AccountLine(row, is_issued, row["issuable"], buffer, row["reversal"], loss)

    return [
        [line(year) for number in numbers for year in periods.periods[number - 1]]
        for numbers in periods.sets()
    ]
