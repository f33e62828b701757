"""ACR IFM on Non-Federal U.S. Forestlands 2.1, equation by equation.

Percentages are numbers from 0 to 100. The other ACR texts reuse what they share with this one.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from ...terms import both, either, larger, least, ratio, rounded, smaller, sqrt, total, where
from ...units import TCO2E
from ...working import equation

CREDITING_YEARS = 20
PRECISION_PCT = 10


@equation("baseline_live_change", "Change in baseline live trees", TCO2E, "Equation 1")
def baseline_live_change(now: Any, before: Any) -> Any:
    return now - before


@equation("baseline_dead_change", "Change in baseline dead wood", TCO2E, "Equation 2")
def baseline_dead_change(now: Any, before: Any) -> Any:
    return now - before


@equation("average_hwp", "Average baseline wood products a year", TCO2E, "Equation 3")
def average_hwp(hwp_years_1_to_20: Sequence[Any]) -> Any:
    return total(hwp_years_1_to_20) / 20


@equation("baseline_average", "Long-term average baseline stock", TCO2E, "Equation 4")
def average_stock(stocks_years_0_to_20: Sequence[Any]) -> Any:
    return total(stocks_years_0_to_20) / 21


@equation(
    "year_reached", "This year if the average is reached, else 20", "year", "Equations 5 and 6"
)
def year_reached(year: int, stock: Any, initial: Any, average: Any) -> Any:
    # Rounded to a gram, so that the last digit of a mean cannot decide the year.
    side = rounded(initial - average, 6) * rounded(stock - average, 6)
    return where(side <= 0, year, CREDITING_YEARS)


@equation("year_t", "Year T, when the baseline reaches its average", "year", "Equations 5 and 6")
def year_t(years_reached: Sequence[Any]) -> Any:
    return least(years_reached)


@equation("baseline_change", "Change in baseline stocks", TCO2E, "Equations 7, 8 and 9")
def baseline_change(
    year: int, t: Any, modelled_change: Any, average: Any, stock_before: Any
) -> Any:
    return where(year < t, modelled_change, where(year <= t, average - stock_before, 0))


def weighted_error(weights_and_errors: Sequence[tuple[Any, Any]]) -> Any:
    """The form of Equations 12, 20 and 22."""
    squares = total(weight * error**2 for weight, error in weights_and_errors)
    return sqrt(ratio(squares, total(weight for weight, _ in weights_and_errors)))


@equation("baseline_uncertainty_pct", "Baseline uncertainty", "%", "Equation 12")
def baseline_uncertainty(live: Any, dead: Any, hwp: Any, live_error: Any, dead_error: Any) -> Any:
    return weighted_error([(live, live_error), (dead, dead_error), (hwp, live_error)])


@equation("live_change", "Change in with-project live trees", TCO2E, "Equation 13")
def live_change(now: Any, before: Any) -> Any:
    return now - before


@equation("dead_change", "Change in with-project dead wood", TCO2E, "Equation 14")
def dead_change(now: Any, before: Any) -> Any:
    return now - before


@equation("delta_project", "Change in with-project stocks", TCO2E, "Equation 15")
def project_change(live: Any, dead: Any) -> Any:
    return live + dead


@equation("products_fall_pct", "Fall in wood products made", "%", "Section 5.4")
def products_fall(baseline: Any, project: Any) -> Any:
    return rounded(ratio(100 * (baseline - project), baseline), 9)


@equation("leakage_pct", "Market leakage", "%", "Equations 16 to 19")
def market_leakage(fall_pct: Any, top_tier_pct: float) -> Any:
    return where(fall_pct < 5, 0, where(fall_pct < 25, 10, top_tier_pct))


@equation("project_uncertainty_pct", "With-project uncertainty", "%", "Equation 20")
def project_uncertainty(
    live: Any, dead: Any, hwp: Any, live_error: Any, dead_error: Any, hwp_measured: Any
) -> Any:
    hwp_error = where(hwp_measured > 0, 0, live_error)
    return weighted_error([(live, live_error), (dead, dead_error), (hwp, hwp_error)])


@equation("uncertainty_pct", "Total uncertainty", "%", "Equation 22")
def total_uncertainty(
    baseline: Any,
    baseline_hwp: Any,
    baseline_error: Any,
    project: Any,
    hwp: Any,
    project_error: Any,
) -> Any:
    return weighted_error(
        [(abs(baseline) + baseline_hwp, baseline_error), (abs(project) + hwp, project_error)]
    )


@equation("deduction_pct", "Uncertainty deduction", "%", "Equation 23")
def uncertainty_deduction(uncertainty_pct: Any) -> Any:
    # Past 100% a deduction would turn a loss into a gain.
    return smaller(larger(uncertainty_pct - PRECISION_PCT, 0), 100)


def discounted(amount: Any, leakage_pct: Any, deduction_pct: Any) -> Any:
    return amount * (1 - leakage_pct / 100) * (1 - deduction_pct / 100)


@equation("gross", "With-project less baseline, before deductions", TCO2E, "Equation 24")
def gross_benefit(project: Any, baseline: Any, hwp: Any, baseline_hwp: Any) -> Any:
    return (project - baseline) + (hwp - baseline_hwp)


@equation("err_total", "Total ERRs", TCO2E, "Equation 24")
def total_err(gross: Any, leakage_pct: Any, deduction_pct: Any) -> Any:
    return discounted(gross, leakage_pct, deduction_pct)


@equation("creditable", "ERRs after any negative balance is paid", TCO2E, "Section 8.1")
def creditable(err: Any, balance_owed: Any, terminated: Any) -> Any:
    return where(terminated > 0, 0, larger(err - balance_owed, 0))


@equation("buffer", "Buffer pool contribution", TCO2E, "Equation 25")
def buffer(err: Any, buffer_pct: Any) -> Any:
    return err * buffer_pct / 100


@equation("err_net", "Net ERRs", TCO2E, "Equation 26")
def net_err(err: Any, buffer: Any) -> Any:
    return err - buffer


def by_vintage(amount: Any, vintage_days: Any, period_days: Any) -> Any:
    """The form of Equations 27, 31 and 33."""
    return amount * vintage_days / period_days


@equation("removals", "Removals", TCO2E, "Equation 30")
def removals(project_gain: Any, leakage_pct: Any, deduction_pct: Any, err: Any) -> Any:
    return larger(smaller(discounted(project_gain, leakage_pct, deduction_pct), err), 0)


@equation("reductions", "Emission reductions", TCO2E, "Equation 32")
def reductions(err: Any, removals: Any) -> Any:
    return err - removals


@equation("balance_owed", "Negative balance carried forward", TCO2E, "Section 8.1")
def balance_owed(err: Any, owed_before: Any, issued_before: Any) -> Any:
    return where(issued_before > 0, 0, larger(owed_before - err, 0))


@equation("reversal", "Reversal to compensate", TCO2E, "Section 8.1")
def reversal(err: Any, issued_before: Any) -> Any:
    return where(issued_before > 0, larger(-err, 0), 0)


@equation("has_credits", "1 once credits have been issued", "flag", "Section 8.1")
def has_credits(creditable: Any, issued_before: Any) -> Any:
    return where(either(issued_before > 0, creditable > 0), 1, 0)


@equation(
    "above_average", "1 once stocks have reached the baseline's average", "flag", "Section 8.1"
)
def above_average(stock: Any, average: Any, before: Any) -> Any:
    return where(either(before > 0, rounded(stock - average, 6) >= 0), 1, 0)


@equation("terminated", "1 once the project has terminated", "flag", "Section 8.1")
def terminated(reversal: Any, stock: Any, floor: Any, applies: Any, before: Any) -> Any:
    return where(either(before > 0, both(both(reversal > 0, applies > 0), stock < floor)), 1, 0)
