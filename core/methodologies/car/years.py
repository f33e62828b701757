"""This module joins a baseline, monitored stocks and soil emissions into Equation 6.1's inputs.

Amounts are in tCO2e. Each soil order is a stratum, beside the strata of trees.
"""

from __future__ import annotations

import datetime as dt
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...errors import refusal
from ...inventory.scenarios import Monitoring, is_same_stock, start_factors
from ...inventory.timeline import years_since
from ...messages import Features, Text
from ...terms import Amount, ratio, sqrt, total
from ...units import TCO2E
from ...working import Quantity, Row, Working, key
from .ledger import AMOUNTS, HWP_SHARE, SAMPLING_ERROR

_AMOUNTS = [name for name in AMOUNTS if name != "secondary_effects"]


def with_start_factors(
    measured: pd.DataFrame,
    modeled: pd.DataFrame,
    start_date: dt.date,
    years: Sequence[int],
    name: str,
    working: Working,
) -> pd.DataFrame:
    """Return the baseline with the factors that scale it to the stocks on the start date.

    The baseline starts from the inventory as it stood on that date (section 1.1), and one that
    cannot be scaled to it is refused. `baseline_factor` is for the stocks, and
    `hwp_baseline_factor` for the wood products, which come from live trees alone. `modeled` is
    indexed by stratum and year.
    """
    start = measured[measured.date == start_date].set_index("stratum")
    stocks = start.live + start.dead
    year_0 = (
        modeled.baseline[modeled.index.get_level_values(1) == 0].droplevel(1).reindex(start.index)
    )
    live_factor = pd.Series(start_factors(year_0 - start.dead, start, name, working), dtype=float)
    stock_factor = (stocks / year_0).loc[live_factor.index]
    fits = is_same_stock(year_0 * stock_factor.reindex(start.index, fill_value=1), stocks)
    for stratum, stock in stocks.items():
        if not fits[stratum] or not set(years) <= set(modeled.loc[stratum].index):
            raise refusal(
                Text(
                    "stratum {stratum} must start from the monitored {stock:,.0f} tCO2e and cover "
                    "every year (section 1.1)",
                    stratum=Features("stratum", [stratum]),
                    stock=stock,
                ),
                "Build both from one inventory.",
                name,
                code="conversion-baseline-mismatch",
            )
    strata = modeled.index.get_level_values(0)
    return modeled.assign(
        baseline_factor=stock_factor.reindex(strata, fill_value=1).to_numpy(),
        hwp_baseline_factor=live_factor.reindex(strata, fill_value=1).to_numpy(),
    )


def years_table(
    monitoring: Monitoring,
    modeled: pd.DataFrame,
    soil: pd.DataFrame,
    emitted: pd.Series,
    years: Sequence[int],
    working: Working,
) -> pd.DataFrame:
    """Return a row for each reporting year and stratum, with its amounts and sampling error.

    `modeled` is the baseline by stratum and year, and `soil` has its rows for soil. `emitted` is
    from `read_soil_emissions`. `years` has the project year of each monitoring date.
    """
    measured = monitoring.frame
    dates = list(monitoring.dates.index)
    rows = []
    for period, (before, year, date) in enumerate(zip(years, years[1:], dates[1:])):
        stocks = measured[measured.date == date].set_index("stratum")
        parts = {}
        for stratum in dict.fromkeys(
            [*modeled.index.get_level_values(0), *emitted.index.get_level_values(1)]
        ):
            parts[stratum] = row = working.at(year=year, stratum=stratum)
            _record_stratum(
                row,
                stocks,
                date,
                modeled,
                range(before + 1, year + 1),
                emitted.get((period, stratum), 0.0),
            )
        trees = total([0, *(row["actual"] for s, row in parts.items() if s in stocks.index)])
        soils = total([0, *(row["actual"] for s, row in parts.items() if s not in stocks.index)])
        # Each error is a stock times its percent error. They combine as independent errors, and
        # dividing by the whole stock gives a percentage again.
        errors = [
            trees * monitoring.dates.total_ci90_pct[date],
            soils * (soil.soil_ci90_pct.max() if len(soil) else 0),
        ]
        error = working.at(year=year).record(
            SAMPLING_ERROR, ratio(sqrt(total(e**2 for e in errors)), trees + soils)
        )
        rows += [
            {
                "year": year,
                "date": date.isoformat(),
                "stratum": s,
                **{name: row[name].value for name in _AMOUNTS},
                error.quantity.name: error.value,
                "from_year": before + 1,
                "disturbance_loss": _disturbance_loss(stocks, s),
            }
            for s, row in parts.items()
        ]
    if len(soil):
        working.reading(
            "The sampling errors of trees and of soil are combined as independent. Actual soil "
            "stays at its sampled stock, and management emissions are taken off apart.",
            code="car-confidence-deduction",
        )
    return pd.DataFrame(rows)


def _disturbance_loss(measured: pd.DataFrame, stratum: str) -> float:
    """Return a stratum's loss to disturbances, less only the Reserve's share of salvage."""
    loss, salvage = (
        measured.get(name, {}).get(stratum, 0.0) for name in ("disturbance_loss", "salvage_hwp")
    )
    return loss + (1 - HWP_SHARE) * salvage


def _record_stratum(
    row: Row,
    measured: pd.DataFrame,
    date: dt.date,
    modeled: pd.DataFrame,
    years: range,
    emitted: float,
) -> None:
    """Record a stratum's amounts for the reporting period that covers the project `years`.

    Soil is not monitored, so its actual stock stays at the baseline's of year 0.
    """
    stratum = dict(row.scope)["stratum"]

    def monitored(name: str) -> Amount:
        return row.given(
            Quantity(name, f"Monitored {name}", TCO2E),
            measured[name][stratum],
            measured.origin[stratum],
            key(name, stratum=stratum, date=date.isoformat()),
        )

    def from_baseline(name: str, year: int) -> Amount:
        if (stratum, year) not in modeled.index:
            return 0
        line = modeled.loc[stratum, year]
        figure = row.at(of_year=year).given(
            Quantity(name, AMOUNTS[name], TCO2E),
            line[name],
            line.origin,
            key(name, stratum=stratum, year=year),
        )
        factor = line[f"{name}_factor"]
        return figure if factor == 1 else figure * factor

    has_trees = stratum in measured.index
    terms = {
        "actual": monitored("live") + monitored("dead")
        if has_trees
        else from_baseline("baseline", 0),
        "baseline": from_baseline("baseline", years[-1]),
        "hwp_actual": monitored("hwp") if has_trees else 0,
        "hwp_baseline": total(from_baseline("hwp_baseline", year) for year in years),
    }
    for name, term in terms.items():
        row.record(Quantity(name, AMOUNTS[name], TCO2E), term)
    row.given(
        Quantity("soil_emissions", AMOUNTS["soil_emissions"], TCO2E),
        emitted,
        "the soil emissions by class",
    )


def project_years(dates: list[dt.date], name: str) -> list[int]:
    """Return the project year that each date ends, and 0 for the start date.

    A date more than a day from an anniversary is refused, as a fault of the table called `name`.
    """
    elapsed = np.array([years_since(dates[0], date) for date in dates])
    years = elapsed.round().astype(int)
    off = (np.abs(elapsed - years) > 1.5 / 365) | pd.Index(years).duplicated()
    if off.any():
        raise refusal(
            f"{dates[off.argmax()]} does not end a project year, and Equation 6.1 is annual",
            f"End periods on anniversaries of {dates[0]}, or the day before.",
            name,
            code="period-not-whole-years",
        )
    return [int(year) for year in years]
