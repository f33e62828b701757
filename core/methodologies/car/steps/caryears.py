from __future__ import annotations

import datetime as dt
from typing import Any

import numpy as np
import pandas as pd

from ..algorithms.car import CarYears
from ..errors import refusal
from ..io.ledgers import common_strata, read_monitoring
from ..io.soil_tables import ORDER_NAMES, read_orders
from ..io.sources import Source
from ..io.strata import STRATUM_NAMES, stratum_names
from ..io.tables import optional, read_table, required
from ..job import Job, Result
from ..methodologies.acr.inputs import YEAR_0_TOLERANCE
from ..methodologies.acr.periods import years_since
from ..methodologies.car.ledger import AMOUNTS, SAMPLING_ERROR
from ..terms import ratio, sqrt, total
from ..units import TCO2E
from ..working import Quantity, Row, key
from .conversionbaseline import SOIL_PREFIX

_AMOUNTS = [name for name in AMOUNTS if name != "secondary_effects"]


def run(settings: CarYears, job: Job) -> Result:
    baseline, monitoring = (
        _read_baseline(settings.baseline, job),
        read_monitoring(settings.monitoring, job),
    )
    job.faults.check()
    soil, dates = baseline[baseline.pool == "soil"], list(monitoring.dates.index)
    measured, standing = common_strata(
        {
            monitoring.name: monitoring.frame,
            settings.baseline.name: baseline[baseline.pool != "soil"].drop(columns="pool"),
        },
        job,
    )
    job.faults.check()
    years, emitted = (
        _project_years(dates, monitoring.name),
        _soil_emissions(settings.soil_emissions, dates, job),
    )
    modelled = pd.concat([standing, soil]).set_index(["stratum", "year"]).sort_index()
    start = measured[measured.date == dates[0]].set_index("stratum")
    for stratum, stock in (start.live + start.dead).items():
        if (
            not {0, *years} <= set(modelled.loc[stratum].index)
            or abs(modelled.baseline[stratum, 0] - stock) > YEAR_0_TOLERANCE * stock + 1
        ):
            raise refusal(
                f"stratum {stratum} must start from the monitored {stock:,.0f} tCO2e and cover "
                "every year (section 1.1)",
                "Build both from one inventory.",
                settings.baseline.name,
            )
    rows = []
    for period, (before, year, date) in enumerate(zip(years, years[1:], dates[1:])):
        own = measured[measured.date == date].set_index("stratum")
        parts = {}
        for stratum in dict.fromkeys(
            [*modelled.index.get_level_values(0), *emitted.index.get_level_values(1)]
        ):
            parts[stratum] = row = job.working.at(year=year, stratum=stratum)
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
        error = job.working.at(year=year).record(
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
        job.working.reading(
            "The sampling errors of trees and of soil are combined as independent. Actual soil "
            "stays at its sampled stock, and management emissions are taken off apart."
        )
    return Result({"output": pd.DataFrame(rows)})


def _record_stratum(
    row: Row,
    measured: pd.DataFrame,
    date: dt.date,
    modelled: pd.DataFrame,
    years: range,
    emitted: float,
) -> None:
    stratum = dict(row.scope)["stratum"]

    def monitored(name: str) -> Any:
        return row.given(
            Quantity(name, f"Monitored {name}", TCO2E),
            measured[name][stratum],
            measured.origin[stratum],
            key(name, stratum=stratum, date=date.isoformat()),
        )

    def planned(name: str, year: int) -> Any:
        if (stratum, year) not in modelled.index:
            return 0
        line = modelled.loc[stratum, year]
        return row.at(of_year=year).given(
            Quantity(name, AMOUNTS[name], TCO2E),
            line[name],
            line.origin,
            key(name, stratum=stratum, year=year),
        )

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


def _read_baseline(source: Source, job: Job) -> pd.DataFrame:
    columns = {
        "stratum": optional(STRATUM_NAMES),
        "pool": optional("pool"),
        "soil_ci90_pct": optional("soil_ci90_pct"),
        **{name: required(name) for name in ("year", "baseline", "hwp_baseline")},
    }
    table = read_table(source, "baseline", columns, job)
    frame = pd.DataFrame(
        {
            "stratum": stratum_names(table),
            "pool": table.text("pool", blank=True),
            "year": np.nan_to_num(table.number("year", whole=True)).astype(int),
            "baseline": table.number("baseline"),
            "hwp_baseline": table.number("hwp_baseline", 0),
            "soil_ci90_pct": table.number("soil_ci90_pct", np.nan),
            "origin": table.origins(),
        }
    )
    table.refuse(
        frame.duplicated(["stratum", "year"]),
        "year",
        "the year is given twice for this stratum",
        "Keep one row.",
    )
    table.refuse(
        (frame.pool == "soil") & frame.soil_ci90_pct.isna(),
        "pool",
        "soil needs its soil_ci90_pct (step 2-1di)",
    )
    return frame


def _project_years(dates: list[dt.date], name: str) -> list[int]:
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


def _soil_emissions(source: Source | None, dates: list[dt.date], job: Job) -> pd.Series:
    """By period and stratum. A calendar year's go to the first period that reaches into it."""
    if source is None:
        job.working.default(
            "No SOIL_EMISSIONS are given, so management lost no soil carbon (step 2-2)."
        )
        return pd.Series([], pd.MultiIndex.from_arrays([[], []]), float)
    table = read_table(
        source,
        "soil emissions",
        {
            "year": optional("year"),
            "date": optional("date"),
            "soil_order": required(ORDER_NAMES),
            "soil_emissions": required("soil_emissions"),
        },
        job,
    )
    if "date" in table:
        day = table.date("date")
        early, period = (
            day < np.datetime64(dates[0]),
            np.searchsorted(np.array(dates[1:], "datetime64[D]"), day),
        )
    else:
        year = table.number("year", whole=True) if "year" in table else np.zeros(len(table))
        calendar = year > 1000
        early = np.where(calendar, year < dates[0].year, year < 1)
        period = np.where(
            calendar,
            np.searchsorted([d.year for d in dates[1:]], year),
            np.searchsorted(_project_years(dates, "")[1:], year),
        )
    table.refuse(
        early, "date" if "date" in table else "year", "it needs a date or year within the project"
    )
    amounts = (
        pd.Series(table.number("soil_emissions"))
        .groupby([period, SOIL_PREFIX + read_orders(table)])
        .sum()
    )
    job.faults.check()
    if (period == len(dates) - 1).any():
        job.working.warn(
            f"{table.name}: {table.rows_text(period == len(dates) - 1)} fall after the last "
            "period, and are not counted yet."
        )
    return amounts
