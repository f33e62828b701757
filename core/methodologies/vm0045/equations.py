"""Equations 25 to 36. Lower-case rates are means over units, in tCO2e an acre a year."""

from __future__ import annotations

from ...terms import Amount, both, larger, ratio, rounded, smaller, sqrt, where
from ...units import TCO2E
from ...working import equation

RATE = "tCO2e/acre/year"
ALLOWED_UNCERTAINTY_PCT = 15
MOST_WITHOUT_RATE_PCT = 50  # Table 3 has up to 43.


def leakage_factor_pct(
    permanent: bool, national_ratio: float = 1, project_ratio: float = 1
) -> float:
    """Section 8.3, steps 1 to 3. The ratios are of merchantable to total stocking."""
    if not permanent:
        return 10
    relative = round(national_ratio / project_ratio, 9)
    return 70 if relative < 0.85 else 20 if relative > 1.15 else 40


@equation("leakage", "Leakage", TCO2E, "Equation 25")
def leakage(acres: Amount, removed_difference: Amount, factor_pct: Amount) -> Amount:
    return smaller(0, acres * removed_difference * factor_pct / 100)


@equation(
    "above_start", "Whether project stocks are above those at the start", "yes or no", "Equation 30"
)
def above_start(cumulative_change: Amount) -> Amount:
    return where(cumulative_change > 0, 1, 0)


@equation("mean_reductions", "Mean reductions", RATE, "Equation 30")
def mean_reductions(
    above: Amount,
    losses_avoided: Amount,
    extra_growth: Amount,
    project_emissions: Amount,
    baseline_emissions: Amount,
) -> Amount:
    return losses_avoided - project_emissions + (1 - above) * (baseline_emissions + extra_growth)


@equation("mean_removals", "Mean removals", RATE, "Equation 31")
def mean_removals(above: Amount, extra_growth: Amount) -> Amount:
    return above * extra_growth


@equation(
    "removals_share", "Share of leakage that falls on removals", "share", "Equations 28 and 29"
)
def removals_share(reductions: Amount, removals: Amount) -> Amount:
    return ratio(removals, reductions + removals)


@equation("standard_error", "Standard error of the mean benefit", RATE, "Equation 32")
def standard_error(
    project_variance: Amount, weight_term: Amount, baseline_variance: Amount
) -> Amount:
    return sqrt(project_variance + weight_term * baseline_variance)


@equation("deduction_pct", "Uncertainty deduction", "%", "Equation 32")
def deduction_pct(t: Amount, error: Amount, benefit: Amount) -> Amount:
    excess = ratio(100 * t * error, benefit) - ALLOWED_UNCERTAINTY_PCT
    return where(benefit > 0, smaller(100, larger(0, excess)), 0)


@equation(
    "counts", "Whether the year counts: a gain needs most donors' rates", "yes or no", "Table 3"
)
def counts(as_zero_pct: Amount, benefit: Amount) -> Amount:
    return where(both(rounded(as_zero_pct, 6) > MOST_WITHOUT_RATE_PCT, benefit > 0), 0, 1)


@equation("reductions", "Net emission reductions", TCO2E, "Equation 26")
def reductions(
    acres: Amount, mean: Amount, leaked: Amount, share: Amount, deduction: Amount
) -> Amount:
    return (acres * mean + leaked * (1 - share)) * (1 - deduction / 100)


@equation("removals", "Net removals", TCO2E, "Equation 27")
def removals(
    acres: Amount, mean: Amount, leaked: Amount, share: Amount, deduction: Amount
) -> Amount:
    return (acres * mean + leaked * share) * (1 - deduction / 100)


@equation("buffer_removals", "Buffer from removals", TCO2E, "Equation 33")
def buffer_removals(acres: Amount, above: Amount, extra_growth: Amount, share: Amount) -> Amount:
    return acres * above * extra_growth * share


@equation("buffer_reductions", "Buffer from reductions", TCO2E, "Equation 34")
def buffer_reductions(
    acres: Amount, above: Amount, losses_avoided: Amount, extra_growth: Amount, share: Amount
) -> Amount:
    return acres * (losses_avoided + (1 - above) * extra_growth) * share


@equation(
    "buffer_share", "Share taken for the buffer, which is never negative", "share", "Section 8.6"
)
def buffer_share(stock_benefit: Amount, risk_pct: Amount) -> Amount:
    return where(stock_benefit > 0, risk_pct / 100, 0)


@equation("vcu_removals", "VCUs from removals", TCO2E, "Equation 35")
def vcu_removals(net: Amount, buffer: Amount) -> Amount:
    return net - buffer


@equation("vcu_reductions", "VCUs from reductions", TCO2E, "Equation 36")
def vcu_reductions(net: Amount, buffer: Amount) -> Amount:
    return net - buffer
