"""The equations of ACR IFM on Non-Federal U.S. Forestlands 2.1, one function for each.

Stocks and changes are totals in tCO2e. Percentages run from 0 to 100, and a flag is 1 or 0. An
error is the half-width of the 90% confidence interval, in percent of the mean. ERRs are emission
reductions and removals. ACR Canada and ACR 1.3 reuse the equations that they share with 2.1.
"""

from __future__ import annotations

from collections.abc import Sequence

from ...inventory.timeline import CREDITING_YEARS
from ...terms import (
    Amount,
    both,
    either,
    larger,
    least,
    magnitude,
    ratio,
    rounded,
    smaller,
    sqrt,
    total,
    where,
)
from ...units import TCO2E
from ...working import equation
from .. import issuance, issued_years

PRECISION_PCT = 10  # The largest error that has no deduction.


@equation("baseline_live_change", "Change in baseline live trees", TCO2E, "Equation 1")
def baseline_live_change(now: Amount, before: Amount) -> Amount:
    """Return one year's change in the baseline's live trees, in tCO2e (ACR 2.1 Equation 1)."""
    return now - before


@equation("baseline_dead_change", "Change in baseline dead wood", TCO2E, "Equation 2")
def baseline_dead_change(now: Amount, before: Amount) -> Amount:
    """Return one year's change in the baseline's dead wood, in tCO2e (ACR 2.1 Equation 2)."""
    return now - before


@equation("average_hwp", "Average baseline wood products per year", TCO2E, "Equation 3")
def average_hwp(hwp_years_1_to_20: Sequence[Amount]) -> Amount:
    """Return the baseline's mean wood products, in tCO2e per year (ACR 2.1 Equation 3)."""
    return total(hwp_years_1_to_20) / 20


@equation("baseline_average", "Long-term average baseline stock", TCO2E, "Equation 4")
def average_stock(stocks_years_0_to_20: Sequence[Amount]) -> Amount:
    """Return the baseline's mean stock over years 0 to 20, in tCO2e (ACR 2.1 Equation 4)."""
    return total(stocks_years_0_to_20) / 21


@equation(
    "year_reached", "This year if the average is reached, else 20", "year", "Equations 5 and 6"
)
def year_reached(year: int, stock: Amount, initial: Amount, average: Amount) -> Amount:
    """Return `year` if its stock has reached or crossed the long-term average, and otherwise 20.

    A baseline that starts above its average falls to it (ACR 2.1 Equation 5), and one that starts
    below rises to it (Equation 6; interpretation acr-missing-equations).
    """
    # Rounded to a gram, so that the last digit of a mean cannot decide the year.
    # The product is positive while the stock is on the side of the average where it started.
    side = rounded(initial - average, 6) * rounded(stock - average, 6)
    return where(side <= 0, year, CREDITING_YEARS)


@equation("year_t", "Year T, when the baseline reaches its average", "year", "Equations 5 and 6")
def year_t(years_reached: Sequence[Amount]) -> Amount:
    """Return year T, the first in which the baseline reaches its average (Equations 5 and 6)."""
    return least(years_reached)


@equation("baseline_change", "Change in baseline stocks", TCO2E, "Equations 7, 8 and 9")
def baseline_change(
    year: int, t: Amount, modeled_change: Amount, average: Amount, stock_before: Amount
) -> Amount:
    """Return the baseline's change that counts in one year, in tCO2e (ACR 2.1 Equations 7 to 9).

    It is the modeled change before year T, the step to the average in year T, and zero after it.
    """
    return where(year < t, modeled_change, where(year <= t, average - stock_before, 0))


def weighted_error(weights_and_errors: Sequence[tuple[Amount, Amount]]) -> Amount:
    """Return the weighted root mean square of errors, in percent (Equations 12, 20 and 22)."""
    squares = total(weight * error**2 for weight, error in weights_and_errors)
    return sqrt(ratio(squares, total(weight for weight, _ in weights_and_errors)))


@equation("baseline_uncertainty_pct", "Baseline uncertainty", "%", "Equation 12")
def baseline_uncertainty(
    live: Amount, dead: Amount, hwp: Amount, live_error: Amount, dead_error: Amount
) -> Amount:
    """Return the baseline's uncertainty, in percent (ACR 2.1 Equation 12).

    The weights are the initial stocks and the average wood products, which take the live trees'
    error.
    """
    return weighted_error([(live, live_error), (dead, dead_error), (hwp, live_error)])


@equation("live_change", "Change in with-project live trees", TCO2E, "Equation 13")
def live_change(now: Amount, before: Amount) -> Amount:
    """Return a period's change in the project's live trees, in tCO2e (ACR 2.1 Equation 13)."""
    return now - before


@equation("dead_change", "Change in with-project dead wood", TCO2E, "Equation 14")
def dead_change(now: Amount, before: Amount) -> Amount:
    """Return a period's change in the project's dead wood, in tCO2e (ACR 2.1 Equation 14)."""
    return now - before


@equation("delta_project", "Change in with-project stocks", TCO2E, "Equation 15")
def project_change(live: Amount, dead: Amount) -> Amount:
    """Return a period's change in all the project's stocks, in tCO2e (ACR 2.1 Equation 15)."""
    return live + dead


@equation("products_fall_pct", "Fall in wood products made", "%", "Section 5.4")
def products_fall(baseline: Amount, project: Amount) -> Amount:
    """Return how much less wood the project makes into products, in percent of the baseline's.

    Both amounts cover the crediting period (ACR 2.1 section 5.4). Rounding keeps a floating-point
    error from deciding the leakage tier.
    """
    return rounded(ratio(100 * (baseline - project), baseline), 9)


@equation("leakage_pct", "Market leakage", "%", "Equations 16 to 19")
def market_leakage(fall_pct: Amount, top_tier_pct: float) -> Amount:
    """Return the market leakage for a fall in wood products, in percent (Equations 16 to 19).

    A fall of exactly 5% or 25% is in the higher tier (interpretation acr-leakage-tiers).
    """
    return where(fall_pct < 5, 0, where(fall_pct < 25, 10, top_tier_pct))


@equation("project_uncertainty_pct", "With-project uncertainty", "%", "Equation 20")
def project_uncertainty(
    live: Amount,
    dead: Amount,
    hwp: Amount,
    live_error: Amount,
    dead_error: Amount,
    hwp_measured: Amount,
) -> Amount:
    """Return the with-project uncertainty, in percent (ACR 2.1 Equation 20).

    Wood products have no error if the harvest was measured, and otherwise take the live trees'. The
    square root is supplied from Equation 12 (interpretation acr-missing-equations).
    """
    hwp_error = where(hwp_measured > 0, 0, live_error)
    return weighted_error([(live, live_error), (dead, dead_error), (hwp, hwp_error)])


@equation("uncertainty_pct", "Total uncertainty", "%", "Equation 22")
def total_uncertainty(
    baseline: Amount,
    baseline_hwp: Amount,
    baseline_error: Amount,
    project: Amount,
    hwp: Amount,
    project_error: Amount,
) -> Amount:
    """Return a period's total uncertainty, in percent (ACR 2.1 Equation 22).

    Each scenario's error is weighted by the size of its stock change plus its wood products.
    """
    return weighted_error(
        [
            (magnitude(baseline) + baseline_hwp, baseline_error),
            (magnitude(project) + hwp, project_error),
        ]
    )


@equation("deduction_pct", "Uncertainty deduction", "%", "Equation 23")
def uncertainty_deduction(uncertainty_pct: Amount) -> Amount:
    """Return the uncertainty in excess of 10%, in percent (ACR 2.1 Equation 23)."""
    # Past 100% a deduction would turn a loss into a gain.
    return smaller(larger(uncertainty_pct - PRECISION_PCT, 0), 100)


def discounted(amount: Amount, leakage_pct: Amount, deduction_pct: Amount) -> Amount:
    """Return an amount after leakage and the uncertainty deduction (Equations 24 and 30)."""
    return amount * (1 - leakage_pct / 100) * (1 - deduction_pct / 100)


@equation("gross", "With-project less baseline, before deductions", TCO2E, "Equation 24")
def gross_benefit(project: Amount, baseline: Amount, hwp: Amount, baseline_hwp: Amount) -> Amount:
    """Return the project's benefit over the baseline before deductions, in tCO2e (Equation 24)."""
    return (project - baseline) + (hwp - baseline_hwp)


@equation("err_total", "Total ERRs", TCO2E, "Equation 24")
def total_err(gross: Amount, leakage_pct: Amount, deduction_pct: Amount) -> Amount:
    """Return a period's total ERRs, in tCO2e (ACR 2.1 Equation 24).

    The deductions shrink a loss as they do a gain (interpretation acr-negative-periods).
    """
    return discounted(gross, leakage_pct, deduction_pct)


@equation("creditable", "ERRs after any negative balance is paid", TCO2E, "Section 8.1")
def creditable(err: Amount, balance_owed: Amount, terminated: Amount) -> Amount:
    """Return the ERRs left once a negative balance is paid off, in tCO2e (ACR 2.1 section 8.1).

    They are never negative, and are zero after the project has terminated.
    """
    return where(terminated > 0, 0, larger(err - balance_owed, 0))


@equation("buffer", "Buffer pool contribution", TCO2E, "Equation 25")
def buffer(err: Amount, buffer_pct: Amount) -> Amount:
    """Return the contribution to the buffer pool, in tCO2e (ACR 2.1 Equation 25)."""
    return err * buffer_pct / 100


@equation("err_net", "Net ERRs", TCO2E, "Equation 26")
def net_err(err: Amount, buffer: Amount) -> Amount:
    """Return the ERRs after the buffer contribution, in tCO2e (ACR 2.1 Equation 26)."""
    return err - buffer


def by_vintage(amount: Amount, vintage_days: Amount, period_days: Amount) -> Amount:
    """Return a calendar year's share of a period's amount, by days (Equations 27, 31 and 33)."""
    return amount * vintage_days / period_days


@equation("removals", "Removals", TCO2E, "Equation 30")
def removals(
    project_gain: Amount, leakage_pct: Amount, deduction_pct: Amount, err: Amount
) -> Amount:
    """Return the part of the ERRs that are removals, in tCO2e (ACR 2.1 Equation 30).

    They are held between zero and `err` (interpretation acr-negative-periods).
    """
    return larger(smaller(discounted(project_gain, leakage_pct, deduction_pct), err), 0)


@equation("reductions", "Emission reductions", TCO2E, "Equation 32")
def reductions(err: Amount, removals: Amount) -> Amount:
    """Return the part of the ERRs that are not removals, in tCO2e (ACR 2.1 Equation 32)."""
    return err - removals


@equation("balance_owed", "Negative balance carried forward", TCO2E, "Section 8.1")
def balance_owed(err: Amount, owed_before: Amount, issued_before: Amount) -> Amount:
    """Return the loss that is carried into the next period, in tCO2e (ACR 2.1 section 8.1).

    It is a positive amount. Once credits have been issued, a loss is a reversal and is not carried.
    """
    return where(issued_before > 0, 0, larger(owed_before - err, 0))


@equation("reversal", "Reversal to compensate", TCO2E, "Section 8.1")
def reversal(err: Amount, issued_before: Amount) -> Amount:
    """Return a loss that follows an issuance, as a positive tCO2e (ACR 2.1 section 8.1)."""
    return where(issued_before > 0, larger(-err, 0), 0)


@equation("has_credits", "1 once credits have been issued", "flag", "Section 8.1")
def has_credits(creditable: Amount, issued_before: Amount) -> Amount:
    """Return 1 if this period or an earlier one earned credits, else 0 (ACR 2.1 section 8.1)."""
    return where(either(issued_before > 0, creditable > 0), 1, 0)


@equation(
    "above_average", "1 once stocks have reached the baseline's average", "flag", "Section 8.1"
)
def above_average(stock: Amount, average: Amount, before: Amount) -> Amount:
    """Return 1 if the project's stock has ever reached the baseline's average, else 0.

    `before` is this flag for the period before (ACR 2.1 section 8.1).
    """
    return where(either(before > 0, rounded(stock - average, 6) >= 0), 1, 0)


@equation("terminated", "1 once the project has terminated", "flag", "Section 8.1")
def terminated(
    reversal: Amount, stock: Amount, floor: Amount, applies: Amount, before: Amount
) -> Amount:
    """Return 1 from the period in which a reversal leaves the stock under `floor`, else 0.

    `applies` is a flag for whether the rule is in force yet, and `before` is this flag for the
    period before (ACR 2.1 section 8.1; interpretation acr-termination).
    """
    return where(either(before > 0, both(both(reversal > 0, applies > 0), stock < floor)), 1, 0)


@equation("err_total", "Total ERRs after the crediting period: only a loss", TCO2E, "Section 2.2")
def uncredited_err(err: Amount, project_gross: Amount) -> Amount:
    """Return the ERRs of a period after the crediting period, in tCO2e (ACR 2.1 section 2.2).

    They count only if the project as a whole has a loss (interpretation acr-termination).
    """
    return where(project_gross < 0, err, 0)


netted = issuance.netted.cited("Section 8.1")
taken_back = issued_years.taken_back.cited("Section 8.1")
