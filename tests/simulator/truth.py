"""The credits that a forest has earned, by each methodology's equations."""

import numpy as np
import pandas as pd
from scipy import stats

from . import trees as carbon
from .forest import ACR, PLOTS, Harvest

LOG_SHARE = 0.5  # Of the live carbon that a baseline fells, roots included.
MILL_EFFICIENCY = 0.6
STORED = 0.003 + 0.518  # ACR 2.1's Table 7, for miscellaneous products.
LEAKAGE = 0.3
BUFFER = 0.18
CLEARED = 0.9  # The Reserve's Table 1, for agriculture.
VALUE_RATIO = 1.7  # Of the land as a farm to the land as a forest.


def products(forest, loss):
    """What a harvest or a salvage stores for 100 years."""
    trees = forest.hauled(loss)
    return forest.total(trees, carbon.parts(trees)["stem"]) * MILL_EFFICIENCY * STORED


def products_by(forest, day):
    sold = [x for x in forest.losses if x.load_day and forest.start <= x.load_day <= day]
    return sum(products(forest, loss) for loss in sold)


def modeled(forest, stratum, years):
    """The live stock in these project years, if nothing were lost after the start."""
    uncut = np.array([forest.uncut(year, stratum) for year in years])
    return uncut / forest.uncut(0, stratum) * forest.live(forest.start, stratum)


def sampling_error_pct(forest, cruise):
    """The stratified estimator's at 90% confidence, from each plot as it was last measured.

    If the project file dates the cruise, its plots' live trees are first brought to that day: less
    the harvests that state their trees, and grown if it has a growth section. Without that,
    a sample with carried plots stays as measured.
    """
    stated = [x for x in forest.losses if isinstance(x, Harvest) and x.record == "stated"]

    def expected(stratum, day):
        cuts = [x for x in stated if x.stratum == stratum and forest.has_come(x.day, day)]
        grown = forest.uncut(forest.time(day), stratum) if forest.growth_section else 1
        return grown * np.prod([1 - cut.share for cut in cuts])

    visits = forest.last_visits(forest.date_of(cruise))
    values = {}
    for (name, plot), (trees, snags) in forest.tallies(visits).items():
        live = carbon.live(trees).sum()
        if cruise.is_dated and (forest.growth_section or not cruise.skipped):
            live *= expected(name, cruise.stands_for) / expected(name, visits[name, plot])
        values[name, plot] = live + carbon.dead(snags).sum() * forest.counts_snags
    strata = [
        [values[name, plot] * forest.acres[name] / PLOTS for name in parents for plot in strips]
        for parents, strips in forest.strata_of(cruise).values()
    ]
    variance = sum(len(strips) * np.var(strips, ddof=1) for strips in strata)
    student = stats.t.ppf(0.95, len(values) - len(strata))
    return 100 * student * np.sqrt(variance) / sum(map(sum, strata))


def ledger(forest, error_pct=0):
    """A row for each period, with its closing stocks and its gross credits.

    The Reserve's depend on each period's sampling error.
    """
    rows = [(forest.live(d), forest.dead(d), products_by(forest, d)) for d in forest.period_ends]
    table = pd.DataFrame(rows, columns=["live", "dead", "products"]).assign(error_pct=error_pct)
    return table.assign(gross=(_acr if forest.methodology == ACR else _reserve)(forest, table))


def after_deductions(forest, gross, uncertainty_pct=0):
    """ACR 2.1's Equation 24, or the discount of the Reserve's Equation 1, which spares a loss."""
    if forest.methodology == ACR:
        return gross * (1 - LEAKAGE) * (1 - uncertainty_pct / 100)
    discount = (0.8 - (VALUE_RATIO - 1)) * 2.5
    return gross - discount * np.maximum(gross, 0)


def issued_in_turn(earned):
    """Each period's net credits and reversal. A loss before the first credits is carried."""
    rows, owed, has_credits = [], 0, False
    for amount in earned:
        credited = max(amount - owed, 0)
        rows.append((credited * (1 - BUFFER), max(-amount, 0) * has_credits))
        has_credits |= credited > 0
        owed = 0 if has_credits else owed - amount
    return pd.DataFrame(rows, columns=["err_net", "reversal"])


def _changes(totals):
    return np.diff(totals, prepend=0)


def _acr(forest, table):
    """ACR 2.1's Equations 3 to 9 and 13 to 15. The baseline's dead wood never changes."""
    years = np.arange(21)
    stocks = np.zeros(21)
    stored = 0.0
    for stratum, (when, share) in forest.baseline_cuts.items():
        year = when + 1 if forest.is_fvs else max(when, 1)
        uncut = modeled(forest, stratum, years)
        stocks += uncut * (1 - share * (years >= year))
        stored += uncut[when] * share * LOG_SHARE * MILL_EFFICIENCY * STORED * (year <= 20)
    average = stocks.mean()
    side = (stocks - average) * (stocks[0] - average)
    reached = next(year for year in range(1, 21) if side[year] <= 0)
    credited = np.where(years < reached, stocks, average)
    times = np.array([forest.time(day) for day in forest.period_ends])
    baseline = np.interp(times, years, credited) - stocks[0] + stored * times / 20
    project = table.live + table.dead - forest.stock(forest.start) + table.products
    return _changes(project - baseline)


def _reserve(forest, table):
    """Equation 6.1 before the discount, with the soil guidance's Table 1 and Equation 2."""
    years = np.round([forest.time(day) for day in forest.period_ends])
    cleared = CLEARED * np.minimum(years, 10) / 10
    baseline = forest.stock(forest.start) * (1 - cleared)
    stored = forest.live(forest.start) * cleared * LOG_SHARE * MILL_EFFICIENCY * STORED
    deductions = np.where(table.error_pct < 20, (table.error_pct - 5).round(1).clip(0) / 100, 1)
    onsite = _changes((table.live + table.dead) * (1 - deductions) - baseline)
    return onsite + 0.8 * _changes(table.products - stored) - 0.036 * np.maximum(onsite, 0)
