"""The years of Equation 6.1, from a baseline, monitored stocks and soil emissions."""

from __future__ import annotations

import datetime as dt
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...errors import refusal
from ...inventory.scenarios import Monitoring, is_same_stock, start_factors
from ...inventory.timeline import years_since
from ...terms import Amount, ratio, sqrt, total
from ...units import TCO2E
from ...working import Quantity, Row, Working, key
from .ledger import AMOUNTS, SAMPLING_ERROR

_AMOUNTS = [name for name in AMOUNTS if name != "secondary_effects"]


def from_the_start(
    measured: pd.DataFrame,
    modelled: pd.DataFrame,
    start_date: dt.date,
    years: Sequence[int],
    name: str,
    working: Working,
) -> pd.DataFrame:
    """Section 1.1: the baseline starts from the inventory, as it stood on the start date.

    Gives the baseline with a `<column>_factor` for its stocks and its wood products.
    """
    start = measured[measured.date == start_date].set_index("stratum")
    stocks = start.live + start.dead
    year_0 = (
        modelled.baseline[modelled.index.get_level_values(1) == 0].droplevel(1).reindex(start.index)
    )
    of_live = pd.Series(start_factors(year_0 - start.dead, start, name, working), dtype=float)
    of_stock = (stocks / year_0).loc[of_live.index]
    fits = is_same_stock(year_0 * of_stock.reindex(start.index, fill_value=1), stocks)
    for stratum, stock in stocks.items():
        if not fits[stratum] or not set(years) <= set(modelled.loc[stratum].index):
            raise refusal(
                f"stratum {stratum} must start from the monitored {stock:,.0f} tCO2e and cover "
                "every year (section 1.1)",
                "Build both from one inventory.",
                name,
            )
    strata = modelled.index.get_level_values(0)
    return modelled.assign(
        baseline_factor=of_stock.reindex(strata, fill_value=1).to_numpy(),
        hwp_baseline_factor=of_live.reindex(strata, fill_value=1).to_numpy(),
    )


def years_table(
    monitoring: Monitoring,
    modelled: pd.DataFrame,
    soil: pd.DataFrame,
    emitted: pd.Series,
    years: Sequence[int],
    working: Working,
) -> pd.DataFrame:
    """`modelled` is the baseline by stratum and year, of which `soil` are the soil's rows."""
    measured = monitoring.frame
    dates = list(monitoring.dates.index)
    rows = []
    for period, (before, year, date) in enumerate(zip(years, years[1:], dates[1:])):
        own = measured[measured.date == date].set_index("stratum")
        parts = {}
        for stratum in dict.fromkeys(
            [*modelled.index.get_level_values(0), *emitted.index.get_level_values(1)]
        ):
            parts[stratum] = row = working.at(year=year, stratum=stratum)
            _record_stratum(
                row,
                own,
                date,
                modelled,
                range(before + 1, year + 1),
                emitted.get((period, stratum), 0.0),
            )
        trees, ground = (
            total([0, *(row["actual"] for s, row in parts.items() if (s in own.index) == wanted)])
            for wanted in (True, False)
        )
        errors = [
            trees * monitoring.dates.total_ci90_pct[date],
            ground * (soil.soil_ci90_pct.max() if len(soil) else 0),
        ]
        error = working.at(year=year).record(
            SAMPLING_ERROR, ratio(sqrt(total(e**2 for e in errors)), trees + ground)
        )
        rows += [
            {
                "year": year,
                "date": date.isoformat(),
                "stratum": s,
                **{name: row[name].value for name in _AMOUNTS},
                error.quantity.name: error.value,
            }
            for s, row in parts.items()
        ]
    if len(soil):
        working.reading(
            "The sampling errors of trees and of soil are combined as independent. Actual soil "
            "stays at its sampled stock, and management emissions are taken off apart."
        )
    return pd.DataFrame(rows)


def _record_stratum(
    row: Row,
    measured: pd.DataFrame,
    date: dt.date,
    modelled: pd.DataFrame,
    years: range,
    emitted: float,
) -> None:
    stratum = dict(row.scope)["stratum"]

    def monitored(name: str) -> Amount:
        return row.given(
            Quantity(name, f"Monitored {name}", TCO2E),
            measured[name][stratum],
            measured.origin[stratum],
            key(name, stratum=stratum, date=date.isoformat()),
        )

    def planned(name: str, year: int) -> Amount:
        if (stratum, year) not in modelled.index:
            return 0
        line = modelled.loc[stratum, year]
        figure = row.at(of_year=year).given(
            Quantity(name, AMOUNTS[name], TCO2E),
            line[name],
            line.origin,
            key(name, stratum=stratum, year=year),
        )
        factor = line[f"{name}_factor"]
        return figure if factor == 1 else figure * factor

    trees = stratum in measured.index
    terms = {
        "actual": monitored("live") + monitored("dead") if trees else planned("baseline", 0),
        "baseline": planned("baseline", years[-1]),
        "hwp_actual": monitored("hwp") if trees else 0,
        "hwp_baseline": total(planned("hwp_baseline", year) for year in years),
    }
    for name, term in terms.items():
        row.record(Quantity(name, AMOUNTS[name], TCO2E), term)
    row.given(
        Quantity("soil_emissions", AMOUNTS["soil_emissions"], TCO2E),
        emitted,
        "the soil emissions by class",
    )


def project_years(dates: list[dt.date], name: str) -> list[int]:
    elapsed = np.array([years_since(dates[0], date) for date in dates])
    years = elapsed.round().astype(int)
    off = (np.abs(elapsed - years) > 1.5 / 365) | pd.Index(years).duplicated()
    if off.any():
        raise refusal(
            f"{dates[off.argmax()]} does not end a project year, and Equation 6.1 is annual",
            f"End periods on anniversaries of {dates[0]}, or the day before.",
            name,
        )
    return [int(year) for year in years]
