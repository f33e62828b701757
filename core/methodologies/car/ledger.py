"""The Reserve's ledger computes each year's credits, in tCO2e.

It follows Equation 6.1 of the Forest Project Protocol, with Equations 1 and 2 of the soil guidance.
The guidance quotes only part of Equation 6.1, and the rest comes from protocol 5.1
(interpretation car-equation-6-1). Percentages run from 0 to 100.
"""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ...messages import listed
from ...terms import Amount, either, larger, ratio, rounded, smaller, total, value_of, where
from ...units import TCO2E
from ...working import Quantity, Row, Working, equation, key
from ..accounts import DISTURBANCE_LOSS, AccountLine
from ..issuance import assumption_text, record_netted, split_at
from ..issued_years import Issuances
from .credited_soil import error_of_part

HWP_SHARE = 0.8  # Equation 6.1 counts this share of the difference in wood products.
AMOUNTS = {
    "actual": "Actual onsite stock",
    "baseline": "Baseline onsite stock",
    "hwp_actual": "Actual wood products",
    "hwp_baseline": "Baseline wood products",
    "soil_emissions": "Soil emissions from management",
    "secondary_effects": "Secondary effects",
}
SECONDARY_SHARE = 0.036  # Equation 2.
SAMPLING_ERROR = Quantity("sampling_error_pct", "90% error of onsite stocks", "%")


@equation("discount_pct", "Avoided conversion discount", "%", "Equation 1")
def conversion_discount(alternative_value: Amount, forest_value: Amount) -> Amount:
    """Return the discount for the risk that no conversion would happen, in percent (Equation 1).

    It is 100 where the other use is worth up to 40% more than the forest, and falls to 0 at 80%
    more.
    """
    return 100 * smaller(1, larger(0, (0.8 - (alternative_value / forest_value - 1)) * 2.5))


@equation("confidence_deduction_pct", "Confidence deduction", "%", "Protocol 5.1")
def confidence_deduction(error_pct: Amount) -> Amount:
    """Return the deduction for a sampling error at 90% confidence, in percent (protocol 5.1).

    It is the error less 5 points, to one decimal, and 100 from an error of 20% on
    (interpretation car-confidence-deduction).
    """
    return where(rounded(error_pct, 9) >= 20, 100, larger(0, rounded(error_pct - 5, 1)))


@equation("adjusted", "Actual stock after the confidence deduction", TCO2E, "Equation 6.1")
def adjusted(actual: Amount, deduction_pct: Amount) -> Amount:
    """Return the actual stock after the confidence deduction, in tCO2e (Equation 6.1)."""
    return actual * (1 - deduction_pct / 100)


@equation("onsite", "Change in actual less change in baseline stocks", TCO2E, "Equation 6.1")
def onsite(
    actual: Amount, actual_before: Amount, baseline: Amount, baseline_before: Amount
) -> Amount:
    """Return a year's change in actual stock less the baseline's, in tCO2e (Equation 6.1)."""
    return (actual - actual_before) - (baseline - baseline_before)


@equation("secondary_effects", "Secondary effects", TCO2E, "Equation 2")
def secondary_effects(change: Amount, project_change: Amount) -> Amount:
    """Return the emissions of clearing that moves elsewhere, as a negative tCO2e (Equation 2).

    They are 3.6% of `change`, the onsite benefit, in a year when the project's is positive. For a
    stratum, that gives its share of the project's.
    """
    return where(project_change > 0, -SECONDARY_SHARE * change, 0)


@equation("gross", "Reductions and removals before the discount", TCO2E, "Equation 6.1")
def gross(
    change: Amount, hwp_actual: Amount, hwp_baseline: Amount, secondary: Amount, soil: Amount
) -> Amount:
    """Return a year's benefit before the conversion discount, in tCO2e (Equation 6.1).

    Wood products count at 80%. `secondary` is negative, and `soil` is a positive emission.
    """
    return change + HWP_SHARE * (hwp_actual - hwp_baseline) + secondary - soil


@equation("err_total", "Quantified reductions and removals", TCO2E, "Equation 6.1")
def err_total(amount: Amount, discount_pct: Amount, carried: Amount) -> Amount:
    """Return a year's discounted benefit plus any loss carried in, in tCO2e (Equation 6.1)."""
    return amount * (1 - discount_pct / 100) + carried


_STATED_ERROR = Quantity("stated_error_pct", "90% error, with soil that earns no credit", "%")
_UNCREDITED = Quantity("uncredited_soil", "Soil that earns no credit", TCO2E, "Table 2")
_APPLIED = Quantity("applied_discount_pct", "Discount in this year", "%", "Section 1.1, step 2")
_CARRIED = Quantity("carried_in", "Negative result carried in", TCO2E, "Equation 6.1")
_DISCOUNTED = Quantity("discounted", "Benefit after the discount", TCO2E, "Equation 6.1")
_BALANCE = Quantity("balance", "Negative result carried on", TCO2E, "Equation 6.1")
_ISSUED = Quantity("has_credits", "1 once credits have been issued", "flag", "Equation 6.1")
_REVERSAL = Quantity("reversal", "Reversal to compensate", TCO2E, "Equation 6.1")
_BUFFER = Quantity("buffer", "Buffer pool contribution", TCO2E)
NET = Quantity("err_net", "Net credits", TCO2E)


def compute_ledger(
    years: pd.DataFrame,
    discount: Amount,
    buffer_pct: Amount,
    working: Working,
    issuances: Issuances | None = None,
    had_credits: Mapping[int, bool] = {},
) -> None:
    """Record each year's figures in the working, for the project and for each stratum.

    `years` is from `credited_years`: it has a row for each year and stratum, with a confidence
    deduction or a sampling error. `discount` is the result of Equation 1. Years are netted in the
    sets of `issuances`, and with none each stands alone. For each year that is already locked,
    `had_credits` says whether any credits had been issued by its end.
    """
    numbers = sorted(map(int, years.year.unique()))
    before = {year: working.at(year=earlier) for earlier, year in zip(numbers, numbers[1:])}
    strata = [{"stratum": stratum} for stratum in years.stratum.unique()]
    for together in split_at(numbers, issuances.ends if issuances else numbers):
        rows = [working.at(year=year) for year in together]
        for year, row in zip(together, rows):
            _record_inputs(row, years[years.year == year])
            for scope in ({}, *strata):  # The empty scope is the whole project.
                earlier = before[year].at(**scope) if year in before else None
                _record_benefit(row.at(**scope), earlier, row, discount)
        results = record_netted(rows, [row[_DISCOUNTED.name] for row in rows])
        for year, row, result in zip(together, rows, results):
            credited = _record_result(row, before.get(year), result)
            was_issued = before[year]["has_credits"] if year in before else 0
            has_credits = where(either(was_issued > 0, credited > 0), 1, 0)
            if issuances and 0 < issuances.through >= year:
                row.given(_ISSUED, float(had_credits.get(year, value_of(has_credits))), "as issued")
            else:
                row.record(_ISSUED, has_credits)
            _record_net(row, credited, buffer_pct)
            for scope in strata:
                _record_stratum(row, before.get(year), scope, credited, buffer_pct)


def _record_inputs(row: Row, lines: pd.DataFrame) -> None:
    """Record one year's amounts and its confidence deduction."""
    names = [name for name in AMOUNTS if lines[name].notna().all()]
    for name in names:
        quantity = Quantity(name, AMOUNTS[name], TCO2E)
        parts = [
            row.at(stratum=s).given(
                quantity, value, origin, key(name, **dict(row.scope), stratum=s)
            )
            for s, value, origin in zip(lines.stratum, lines[name], lines.origin)
        ]
        row.record(quantity, total(parts))
    first = lines.iloc[0]
    if pd.notna(first.confidence_deduction_pct):
        row.given(confidence_deduction.quantity, first.confidence_deduction_pct, first.origin)
    elif lines.uncredited.any():
        stated = row.given(_STATED_ERROR, first.sampling_error_pct, first.origin)
        left_out = row.given(_UNCREDITED, lines.uncredited.sum(), "the years table's rows for it")
        error = error_of_part(stated, row["actual"] + left_out, row["actual"])
        row.apply(confidence_deduction, row.record(SAMPLING_ERROR, error))
    else:
        row.apply(
            confidence_deduction,
            row.given(
                SAMPLING_ERROR,
                first.sampling_error_pct,
                first.origin,
                key(SAMPLING_ERROR.name, **dict(row.scope)),
            ),
        )


def _record_benefit(row: Row, row_before: Row | None, project: Row, discount: Amount) -> None:
    """Record one year's discounted benefit in `row`, which is the project's or one stratum's.

    The project's must come first, since a stratum takes its deduction and discount. The row of the
    year before is None in the first year, when both stocks start from zero.
    """
    stock = row.apply(adjusted, row["actual"], project["confidence_deduction_pct"])
    earlier = (row_before["adjusted"], row_before["baseline"]) if row_before else (0, 0)
    change = row.apply(onsite, stock, earlier[0], row["baseline"], earlier[1])
    if "secondary_effects" not in row:
        row.apply(secondary_effects, change, project["onsite"])
    amount = row.apply(
        gross,
        change,
        row["hwp_actual"],
        row["hwp_baseline"],
        row["secondary_effects"],
        row["soil_emissions"],
    )
    if row.scope == project.scope:  # A loss is not discounted.
        row.record(_APPLIED, where(amount > 0, discount, 0))
        row.record(_DISCOUNTED, err_total(amount, row["applied_discount_pct"], 0))


def _record_result(row: Row, before: Row | None, result: Amount) -> Amount:
    """Record the project's total, reversal and balance in one year, and return what is credited.

    `result` is the year's discounted benefit, after any netting. Until credits are first issued, a
    loss is carried into the next year. After that, it is a reversal.
    """
    issued = before["has_credits"] if before else 0
    carried = row.record(_CARRIED, before["balance"] if before else 0)
    row.apply(err_total, row["gross"], row["applied_discount_pct"], carried)
    reversal = row.record(_REVERSAL, where(issued > 0, larger(-result, 0), 0))
    row.record(_BALANCE, smaller(result + reversal + carried, 0))
    return larger(result + carried, 0)


def _record_stratum(
    project: Row, before: Row | None, scope: Mapping[str, str], credited: Amount, buffer_pct: Amount
) -> None:
    """Record a stratum's share of a year's credits (interpretation car-stratum-shares)."""
    row = project.at(**scope)
    share = ratio(before.at(**scope)["err_total"], before["err_total"]) if before else 0
    carried = row.record(_CARRIED, project["carried_in"] * share)
    result = row.apply(err_total, row["gross"], project["applied_discount_pct"], carried)
    _record_net(row, credited * ratio(result, project["err_total"]), buffer_pct)


def _record_net(row: Row, credited: Amount, buffer_pct: Amount) -> None:
    buffer = row.record(_BUFFER, credited * buffer_pct / 100)
    row.record(NET, credited - buffer)


def statuses(table: pd.DataFrame) -> np.ndarray:
    """Return the status of each year in a table of credits."""
    credited = table.err_net + table.buffer + table.taken_back
    netted = table.get("err_netted", np.nan * credited)
    is_negative = (netted + table.carried_in).fillna(table.err_total) < 0
    return np.select(
        [table.reversal > 0, is_negative, credited > 0, table.err_total != 0],
        ["reversal", "negative balance", "credited", "netted"],
        "no credits",
    )


def account_lines(
    years: pd.DataFrame, issuances: Issuances, working: Working
) -> list[list[AccountLine]]:
    """Return the years as the shared account takes them."""
    by_year = years.groupby("year").agg({"disturbance_loss": "sum", "origin": "first"})

    def line(year: int) -> AccountLine:
        row = working.at(year=year)
        loss, origin = by_year.loc[year]
        disturbed: Amount = 0
        if loss:
            disturbed = row.given(DISTURBANCE_LOSS, loss, origin)
            disturbed = adjusted(disturbed, row["confidence_deduction_pct"])
        amounts = row["err_net"], row["buffer"], row["reversal"], disturbed
        return AccountLine(row, 0 < issuances.through >= year, *amounts)

    sets = split_at([int(year) for year in by_year.index], issuances.ends)
    return [[line(year) for year in together] for together in sets]


def note_results(
    table: pd.DataFrame, discount_pct: float, is_stated: bool, working: Working
) -> None:
    """Note how Equation 6.1 was read, and warn of full deductions, landfills and reversals."""
    working.reading(
        "Equation 6.1 and the confidence deduction are those of protocol 5.1, which the guidance "
        "quotes only in part. Both stocks are zero before the first year, and soil emissions are "
        "taken off before the discount.",
        code="car-equation-6-1",
    )
    if "err_netted" in table:
        working.reading(
            "A loss among years that are not yet issued, or were issued together, is netted "
            "against their gains.",
            code="car-netting",
        )
    if discount_pct >= 100:
        working.warn(
            "The alternative use is worth at most 40% more than the forest, so Equation 1 "
            "discounts every gain in full.",
            code="conversion-discount-total",
        )
    if (table.confidence_deduction_pct >= 100).any():
        working.warn(
            "The confidence deduction is 100% in years "
            f"{listed(table.year[table.confidence_deduction_pct >= 100])}.",
            code="confidence-deduction-total",
        )
    above = table.year[table.hwp_actual > table.hwp_baseline]
    if len(above):
        working.warn(
            f"The project's wood products pass the baseline's in years {listed(above)}. Protocol "
            "5.1 then leaves carbon in landfills out. It cannot be split off here, and is "
            "credited unless you take it out of hwp_actual and hwp_baseline for those years.",
            code="car-landfill",
        )
    for year in table[table.reversal > 0].itertuples():
        working.warn(
            f"Year {year.year} is a reversal of {year.reversal:,.0f} tCO2e, which must be "
            "reported and compensated." + assumption_text(is_stated),
            code="reserve-year-is-reversal",
        )


def warn_of_hidden_reversals(differences: pd.DataFrame, working: Working) -> None:
    """Warn of the reversals that a correction to issued years would otherwise hide."""
    reversals = differences[(differences.figure == "reversal") & (differences.stratum == "")]
    for year in reversals[reversals.difference > 0.05].itertuples():
        working.warn(
            f"Recomputed now, issued year {year.year} holds {year.difference:,.0f} tCO2e more of a "
            "reversal, which must be reported and compensated.",
            code="issued-year-hides-reversal",
        )
