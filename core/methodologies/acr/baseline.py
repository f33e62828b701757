"""The baseline's annual changes, for the project and for each stratum's share of it."""

from __future__ import annotations

from collections.abc import Sequence

from ...inventory.scenarios import LABELS, Baseline
from ...terms import Amount, rounded, total, where
from ...units import TCO2E
from ...working import Quantity, Row, key
from . import equations as eq
from .canada import average_methane
from .us21 import Us21

YEARS = range(eq.CREDITING_YEARS + 1)
_REMOVALS_ONLY = "Section 4.1.3.2.3"
STOCK = Quantity("baseline_stock", "Baseline live trees and dead wood", TCO2E)
MODELLED_AVERAGE = Quantity(
    "modelled_average", "Average stock of the modelled schedule", TCO2E, _REMOVALS_ONLY
)
START_FACTOR = Quantity(
    "start_factor", "Stock on year 0's day over the inventory's", "ratio", "Section 5.1"
)
HELD = Quantity("held", "1 if the baseline is held at its initial stock", "flag", _REMOVALS_ONLY)


def years_of(row: Row) -> list[Row]:
    return [row.at(year=year) for year in YEARS]


def record_baseline(text: Us21, baseline: Baseline, project: Row, strata: Sequence[str]) -> None:
    """Record everything that does not depend on the reporting periods, under `project`."""
    shares = [project.at(stratum=stratum) for stratum in strata]
    columns = ["live", "dead", *text.flows]
    if text.terms.leakage_pct is None:
        columns.append("wood_products")
    _record_inputs(text, baseline, project, shares, columns)
    for year in YEARS:
        for column in columns:
            parts = [share.at(year=year)[f"baseline_{column}"] for share in shares]
            project.at(year=year).record(parts[0].quantity, total(parts))
    for row in (project, *shares):
        years = years_of(row)
        for year_row in years:
            year_row.record(STOCK, year_row["baseline_live"] + year_row["baseline_dead"])
        if "change" in baseline.frame:
            continue
        text.averages(row, years)
        if row is project:
            _record_year_t(text, project, years)
        _record_changes(text, row, years, project["year_t"])
    if "change" in baseline.frame:
        _record_validated(baseline, project, shares)


def _record_validated(baseline: Baseline, project: Row, shares: Sequence[Row]) -> None:
    """The changes are given whole, with their wood products and methane inside."""
    frame = baseline.frame[baseline.frame.year.isin(YEARS[1:])]
    change = eq.baseline_change.quantity._replace(reference="As validated")
    for line in frame.itertuples():
        project.at(stratum=line.stratum, year=line.year).given(change, line.change, line.origin)
    for year in YEARS[1:]:
        project.at(year=year).record(
            change, total(share.at(year=year)[change.name] for share in shares)
        )
    project.given(
        eq.year_t.quantity._replace(reference=""),
        max(frame.year[frame.change != 0], default=1),
        baseline.name,
    )
    for row in (project, *shares):
        row.record(
            eq.average_stock.quantity._replace(reference="As validated"),
            years_of(row)[-1]["baseline_stock"],
        )
        for quantity in (eq.average_hwp.quantity, average_methane.quantity):
            row.record(quantity._replace(reference=""), 0)
    project.working.info(
        "The baseline's annual changes are taken as validated, and are not recomputed."
    )


def _record_inputs(
    text: Us21, baseline: Baseline, project: Row, shares: Sequence[Row], columns: Sequence[str]
) -> None:
    held = text.terms.removals_only
    factors = {
        stratum: project.at(stratum=stratum).given(START_FACTOR, factor, "the monitoring table")
        for stratum, factor in baseline.start_factors.items()
    }
    for line in baseline.frame[baseline.frame.year <= eq.CREDITING_YEARS].itertuples():
        scope = {"stratum": line.stratum, "year": line.year}
        row = project.at(**scope)
        for column in columns:
            prefix = "modelled" if held and column in ("live", "dead") else "baseline"
            quantity = Quantity(f"{prefix}_{column}", f"{prefix.title()} {LABELS[column]}", TCO2E)
            source = getattr(line, column), line.origin, key(column, **scope)
            if line.stratum in factors and column != "dead":
                unscaled = Quantity(f"imported_{column}", f"Imported {LABELS[column]}", TCO2E)
                row.record(quantity, row.given(unscaled, *source) * factors[line.stratum])
            else:
                row.given(quantity, *source)
    if held:
        _hold_at_initial_stock(project, shares)


def _hold_at_initial_stock(project: Row, shares: Sequence[Row]) -> None:
    def modelled(year: int) -> Amount:
        rows = [share.at(year=year) for share in shares]
        return total(row[f"modelled_{pool}"] for row in rows for pool in ("live", "dead"))

    stock = Quantity("modelled_stock", "Modelled live trees and dead wood", TCO2E)
    stocks = [project.at(year=year).record(stock, modelled(year)) for year in YEARS]
    average = project.record(MODELLED_AVERAGE, eq.average_stock(stocks))
    held = project.record(HELD, where(rounded(average - stocks[0], 6) < 0, 1, 0))
    project.working.info(
        f"Removals-only baseline: the modelled average is {average.value:,.0f} tCO2e and the "
        "initial "
        f"stock {stocks[0].value:,.0f}, so stocks are "
        f"{'held at the initial' if held else 'as modelled'}."
    )
    for share in shares:
        years = years_of(share)
        for pool in ("live", "dead"):
            quantity = Quantity(
                f"baseline_{pool}", f"Baseline {LABELS[pool]}", TCO2E, _REMOVALS_ONLY
            )
            for year in years:
                year.record(
                    quantity,
                    where(held > 0, years[0][f"modelled_{pool}"], year[f"modelled_{pool}"]),
                )


def _record_year_t(text: Us21, project: Row, years: Sequence[Row]) -> None:
    initial = text.level(project, years[0])
    average = project["baseline_average"]
    reached = [
        text.apply(
            years[year], eq.year_reached, year, text.level(project, years[year]), initial, average
        )
        for year in YEARS[1:]
    ]
    text.apply(project, eq.year_t, reached)


def _record_changes(text: Us21, row: Row, years: Sequence[Row], t: Amount) -> None:
    for number, (before, year) in enumerate(zip(years, years[1:]), 1):
        text.apply(year, eq.baseline_live_change, year["baseline_live"], before["baseline_live"])
        text.apply(year, eq.baseline_dead_change, year["baseline_dead"], before["baseline_dead"])
        change = text.modelled_change(row, year)
        text.apply(
            year,
            eq.baseline_change,
            number,
            t,
            change,
            row["baseline_average"],
            before["baseline_stock"],
        )
