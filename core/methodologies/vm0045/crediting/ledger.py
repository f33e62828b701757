"""Computes each year's VCUs from the paired units, and records every figure in the working.

Each year starts from the means of each stratum. These are weighted by area into the project's
means, from which the year's leakage, uncertainty and credits follow. Each stratum's credits then
use the year's deductions, so the strata add up to the project. A project without strata is one
stratum.

A paired unit is a sample unit in a year in which both it and its composite baseline have a stock
change, or in which it has a loss and no composite. The working is the run's record of every
figure and its formula.

Where a function takes `year`, it is the row of the working for a whole year. `part` is the row for
one stratum in that year or, where a function serves both, the year's row again.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ....terms import (
    Amount,
    Cells,
    mean,
    ratio,
    student_t,
    sum_above_zero,
    sum_below_zero,
    sum_product,
    total,
    variance,
    where,
)
from ....units import TCO2E
from ....working import Figure, Quantity, Row, Working
from .. import equations as eq
from ..composites import STOCKS, Paired
from ..equations import RATE

# For each way to read Equation 32, the donors' column whose squares add up to the weight term: a
# donor's total weight, or the root of its summed squared weights
# (interpretation vm0045-weight-term).
WEIGHT_TERMS = {"shared-donors": "weight", "plain-squares": "root_of_squares"}
UNITS = Quantity("units", "Paired units", "units")
ACRES = Quantity("acres", "Area with paired units", "acres")
_MEANS = (
    Quantity("project_change", "Mean project stock change", RATE, "Equation 23"),
    Quantity("baseline_change", "Mean baseline stock change", RATE, "Equation 11"),
    Quantity("project_emissions", "Mean project emissions", RATE, "Equation 24"),
    Quantity("baseline_emissions", "Mean baseline emissions", RATE, "Equation 12"),
    Quantity(
        "removed_difference", "Mean removed biomass, project less baseline", RATE, "Equation 25"
    ),
    Quantity("losses_avoided", "Mean of stock losses, baseline less project", RATE, "Equation 30"),
    Quantity("extra_growth", "Mean of stock gains, project less baseline", RATE, "Equation 31"),
)
# By the units' column that each is a mean of.
_WITHOUT_RATE = {
    "no_rate": Quantity(
        "no_rate_pct", "Share of the composites' weight with no rate", "%", "Table 3"
    ),
    "as_zero": Quantity(
        "as_zero_pct", "Share of the composites' weight counted as zero", "%", "Table 3"
    ),
}
_CUMULATIVE = Quantity(
    "cumulative_change", "Project stock change, summed over units and years", RATE, "Equation 30"
)
_PROJECT_VARIANCE = Quantity(
    "project_variance", "Variance of the mean project change", "", "Equation 32"
)
_BASELINE_VARIANCE = Quantity(
    "baseline_variance", "Variance of the donors' stock change", "", "Equation 32"
)
_WEIGHT_TERM = Quantity("weight_term", "Sum of the donors' squared weights", "", "Equation 32")
_T = Quantity("t_value", "Multiplier of the 95% interval", "", "Equation 32")
_GROSS = Quantity(
    "gross", "Reductions and removals before deductions", TCO2E, "Equations 26 and 27"
)
_BUFFER = Quantity("buffer", "Buffer", TCO2E, "Equations 33 and 34")
VCUS = Quantity("vcus", "VCUs", TCO2E, "Equations 35 and 36")


class LedgerInputs(NamedTuple):
    """What the ledger needs besides the paired units. `weight_term` is a key of `WEIGHT_TERMS`."""

    acres: Mapping[str, Figure]  # By stratum.
    leakage_pct: Figure
    buffer_pct: Mapping[int, Figure]  # By year.
    weight_term: str


def _slices_by(table: pd.DataFrame, by: Any) -> dict[Any, slice]:
    """Return the slice of rows that each group takes up, in a table that is sorted by `by`."""
    return {
        key: slice(int(rows[0]), int(rows[-1]) + 1)
        for key, rows in table.groupby(by).indices.items()
    }


def compute_ledger(paired: Paired, inputs: LedgerInputs, working: Working) -> None:
    """Record the figures of every year and stratum in `working` (Equations 25 to 36).

    The units are those that `with_acres` returns.
    """
    units = _unit_table(paired)
    donors = _donor_table(paired, units)
    working.tables |= {"units": units, "donors": donors}
    # Declare each `change` column as the sum of the changes in its pools and of its wood products.
    for table, prefix in (("units", ""), ("units", "baseline_"), ("donors", "")):
        working.sums[table, f"{prefix}change"] = [prefix + name for name in (*STOCKS, "hwp")]
    unit_rows = _slices_by(units, ["year", "stratum"])
    donor_rows = _slices_by(donors, "year")
    cumulative: Amount = 0
    for year, year_rows in _slices_by(units, "year").items():
        row = working.at(year=int(year))
        strata = {name: rows for (of_year, name), rows in unit_rows.items() if of_year == year}
        for name, rows in strata.items():
            _record_stratum_means(row.at(stratum=name), rows, inputs.acres[name])
        parts = [row.at(stratum=name) for name in strata]
        acres = row.record(ACRES, total(part["acres"] for part in parts))
        count = row.record(UNITS, total(part["units"] for part in parts))
        for quantity in _MEANS:
            over_area = total(part["acres"] * part[quantity.name] for part in parts)
            row.record(quantity, over_area / acres)
        _record_missing_rates(row, parts, year_rows)
        cumulative = row.record(_CUMULATIVE, cumulative + count * row["project_change"])
        row.apply(eq.above_start, cumulative)
        _record_benefit(row, row)
        row.apply(eq.leakage, acres, row["removed_difference"], inputs.leakage_pct)
        row.apply(eq.removals_share, row["mean_reductions"], row["mean_removals"])
        stock_benefit = row["losses_avoided"] + row["extra_growth"]
        row.apply(eq.buffer_share, stock_benefit, inputs.buffer_pct[year])
        _record_uncertainty(row, strata, donor_rows.get(year, slice(0, 0)), inputs.weight_term)
        row.apply(eq.counts, row["as_zero_pct"], row["gross"] + row["leakage"])
        _record_credits(row, row)
        # The VCUs under both readings of Equation 32 are reported, whichever is chosen.
        for name in WEIGHT_TERMS:
            by_term = row.at(weight_term=name)
            by_term.record(
                VCUS,
                row["counts"]
                * (row["gross"] + row["leakage"])
                * (1 - by_term["deduction_pct"] / 100)
                - row["buffer"],
            )
        for part in parts:
            _record_benefit(part, row)
            # Equation 25's limit of zero applies to the project, so one stratum's may be positive.
            leaked = part["acres"] * part["removed_difference"] * inputs.leakage_pct / 100
            part.record(eq.leakage.quantity, where(row["leakage"] < 0, leaked, 0))
            _record_credits(part, row)


def _unit_table(paired: Paired) -> pd.DataFrame:
    """Return the paired units, sorted by year and stratum.

    The columns of proration, of missing composites and of unequal weights are there only if some
    unit needs them.
    """
    units = paired.units.sort_values(["year", "stratum", "unit_id"], ignore_index=True)
    size, share, has_composite = map(units.pop, ("size", "share_of_year", "has_composite"))
    groups = [units.year, units.stratum]
    weight = units.acres / units.acres.groupby(groups).transform("mean")
    if (share < 1).any():
        units["share_of_year"] = share
    if (share < 1).any() or not has_composite.all():
        units["composite_acres"] = (units.acres * share).where(has_composite, 0)
    shares_differ = share.groupby(groups).nunique().max() > 1
    if size.nunique() > 1 or shares_differ or not np.allclose(weight, 1, rtol=1e-9):
        units = _with_weights(units, weight, share)
    return units


def _donor_table(paired: Paired, units: pd.DataFrame) -> pd.DataFrame:
    """Return each year's distinct donors, with their rates and their weights in the project's mean.

    A donor's weight in a composite is scaled by that unit's share of the year's area.
    """
    share = units[["unit_id", "year"]].assign(
        share=units.acres / units.groupby("year").acres.transform("sum")
    )
    # `root_of_squares` holds squares until they have been summed over each donor's composites.
    weights = paired.weights.merge(share).assign(
        weight=lambda w: w.weight * w.share, root_of_squares=lambda w: w.weight**2
    )
    weights = weights.groupby(["year", "donor_id"], as_index=False)[
        list(WEIGHT_TERMS.values())
    ].sum()
    weights["root_of_squares"] = np.sqrt(weights.root_of_squares)
    return weights.merge(paired.donors).sort_values(["year", "donor_id"], ignore_index=True)


def _with_weights(units: pd.DataFrame, weight: pd.Series, share: pd.Series) -> pd.DataFrame:
    """Return the units with the columns of a ratio estimator, for units of unequal weight.

    The mean of `weight` is 1 in each year and stratum (interpretation vm0045-stand-weights). A
    unit deviates from its `share` of the mean change in a whole year, so that differences between
    the units' dates are not taken for sampling error (interpretation vm0045-proration).
    """
    change, years = (
        (weight * values).groupby([units.year, units.stratum]).transform("sum")
        for values in (units.change, share)
    )
    return units.assign(
        area_weight=weight,
        loss=units.change.clip(upper=0),
        baseline_loss=units.baseline_change.clip(upper=0),
        weighted_deviation=weight * (units.change - share * change / years),
    )


def _record_stratum_means(part: Row, rows: slice, acres: Figure) -> None:
    """Record a stratum's area, its number of units and their means. `rows` are its units'."""

    def cells(column: str) -> Cells:
        return part.working.cells("units", column, rows)

    stood_for = total(cells("acres"))
    is_whole = np.isclose(stood_for.value, acres.value, rtol=1e-9)
    part.record(ACRES, acres if is_whole else stood_for)
    count = part.given(UNITS, rows.stop - rows.start, "the paired units")
    is_weighted = "area_weight" in part.working.tables["units"]

    def average(column: str) -> Amount:
        if is_weighted:
            return sum_product(cells("area_weight"), cells(column)) / count
        return mean(cells(column))

    if is_weighted:
        losses = average("loss") - average("baseline_loss")
        gains = average("change") - average("baseline_change") - losses
    else:
        project = cells("change")
        baseline = cells("baseline_change")
        losses = (sum_below_zero(project) - sum_below_zero(baseline)) / count
        gains = (sum_above_zero(project) - sum_above_zero(baseline)) / count
    # These are in the order of `_MEANS`.
    means = (
        *map(average, ("change", "baseline_change", "emissions", "baseline_emissions")),
        average("removed") - average("baseline_removed"),
        losses,
        gains,
    )
    for quantity, term in zip(_MEANS, means):
        part.record(quantity, term)
    if "composite_acres" not in part.working.tables["units"]:
        for column, quantity in _WITHOUT_RATE.items():
            part.record(quantity, 100 * average(column))


def _record_missing_rates(year: Row, parts: list[Row], rows: slice) -> None:
    """Record the shares of the composites' weight without a rate. `rows` are the year's units'.

    A unit without a composite has no such weight, and a prorated one has less.
    """
    working = year.working
    for column, quantity in _WITHOUT_RATE.items():
        if "composite_acres" in working.tables["units"]:
            acres = working.cells("units", "composite_acres", rows)
            lacking = sum_product(acres, working.cells("units", column, rows))
            year.record(quantity, 100 * ratio(lacking, total(acres)))
        else:
            over_area = total(part["acres"] * part[quantity.name] for part in parts)
            year.record(quantity, over_area / year["acres"])


def _record_benefit(part: Row, year: Row) -> None:
    """Record the mean reductions and removals, and their gross in tCO2e (Equations 30 and 31)."""
    above = year["above_start"]
    growth = part["extra_growth"]
    reduced = part.apply(
        eq.mean_reductions,
        above,
        part["losses_avoided"],
        growth,
        part["project_emissions"],
        part["baseline_emissions"],
    )
    part.record(_GROSS, part["acres"] * (reduced + part.apply(eq.mean_removals, above, growth)))


def _record_uncertainty(year: Row, strata: Mapping[str, slice], donors: slice, chosen: str) -> None:
    """Record the uncertainty deduction by each weight term, and the `chosen` one (Equation 32).

    `strata` and `donors` are the year's rows in the working's tables of units and of donors. The
    project's variance is that of a stratified mean (interpretation vm0045-strata).
    """
    working = year.working
    benefit = year["mean_reductions"] + year["mean_removals"]
    net = year["gross"] + year["leakage"]
    if min(rows.stop - rows.start for rows in (*strata.values(), donors)) < 2:
        if net > 0:
            working.warn(
                "A year with one donor, or one unit in a stratum, has no sampling error to "
                "estimate. All of its benefit is deducted.",
                code="sample-too-small-for-variance",
            )
        for name in WEIGHT_TERMS:
            year.at(weight_term=name).record(eq.deduction_pct.quantity, where(net > 0, 100, 0))
    else:
        deviation_column = (
            "weighted_deviation" if "area_weight" in working.tables["units"] else "change"
        )
        parts = {
            year.at(stratum=name): working.cells("units", deviation_column, rows)
            for name, rows in strata.items()
        }
        project = year.record(
            _PROJECT_VARIANCE,
            total(
                (part["acres"] / year["acres"]) ** 2 * variance(cells) / part["units"]
                for part, cells in parts.items()
            ),
        )
        baseline = year.record(
            _BASELINE_VARIANCE, variance(working.cells("donors", "change", donors))
        )
        t = year.record(_T, student_t(0.05, year["units"] - len(strata)))
        for name, column in WEIGHT_TERMS.items():
            row = year.at(weight_term=name)
            weights = working.cells("donors", column, donors)
            error = row.apply(
                eq.standard_error,
                project,
                row.record(_WEIGHT_TERM, sum_product(weights, weights)),
                baseline,
            )
            row.apply(eq.deduction_pct, t, error, benefit, net)
    year.record(eq.deduction_pct.quantity, year.at(weight_term=chosen)["deduction_pct"])


def _record_credits(part: Row, year: Row) -> None:
    """Record the net reductions and removals, their buffers and the VCUs, in tCO2e.

    These are Equations 26, 27 and 33 to 36. In a year that does not count, all of them are zero.
    """
    acres = year["counts"] * part["acres"]
    above = year["above_start"]
    growth = part["extra_growth"]
    share = year["buffer_share"]
    deductions = year["counts"] * part["leakage"], year["removals_share"], year["deduction_pct"]
    from_removals = part.apply(eq.buffer_removals, acres, above, growth, share)
    from_reductions = part.apply(
        eq.buffer_reductions, acres, above, part["losses_avoided"], growth, share
    )
    part.record(_BUFFER, from_reductions + from_removals)
    reduced = part.apply(
        eq.vcu_reductions,
        part.apply(eq.reductions, acres, part["mean_reductions"], *deductions),
        from_reductions,
    )
    removed = part.apply(
        eq.vcu_removals,
        part.apply(eq.removals, acres, part["mean_removals"], *deductions),
        from_removals,
    )
    part.record(VCUS, reduced + removed)


def trial_ledger(paired: Paired, inputs: LedgerInputs) -> pd.DataFrame:
    """Return `gross` and `vcus` by year, in tCO2e, without recording them in the run's working."""
    working = Working()
    compute_ledger(paired, inputs, working)
    return working.frame(["year"], ["gross", "vcus"]).set_index("year")
