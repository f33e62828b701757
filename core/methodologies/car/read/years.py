"""This module reads the Reserve's years table, and the tables that it is built from."""

from __future__ import annotations

import datetime as dt

import numpy as np
import pandas as pd

from ....inventory.basis import Basis
from ....inventory.read.basis import BASIS_COLUMNS, read_basis
from ....inventory.read.implausible_gains import check_gains
from ....io.files.sources import Source
from ....io.tables.columns import Layout, optional, optionals, required
from ....io.tables.non_data_rows import check_sum_among_groups
from ....io.tables.reading import read_table
from ....job import Job
from ....messages import FileName, Text
from ....spatial.read.strata import STRATUM_NAMES, stratum_names
from ....units import TCO2E
from .. import ledger
from ..conversion import SOIL_PREFIX
from ..credited_soil import names_uncredited_order
from ..years import project_years
from .soils import ORDER_NAMES, read_orders

_BY_YEAR = Layout(sums=False)
_PRECISION = ("confidence_deduction_pct", "sampling_error_pct")


def read_years(source: Source, job: Job) -> pd.DataFrame:
    """Return a row for each year and stratum, with the `ledger.AMOUNTS` in tCO2e.

    It also has the year's confidence deduction or sampling error in percent, its last day as `end`,
    `is_projected`, `origin`, and `from_year`, which is NaN unless the table says where the row's
    period begins. Blank secondary effects stay NaN, for the ledger to compute.
    """
    columns = {
        "stratum": optional(STRATUM_NAMES),
        **optionals(*ledger.AMOUNTS, "disturbance_loss", unit=TCO2E),
        **optionals(*_PRECISION, "basis", "date", "from_year"),
        "year": required("year"),
        **{name: required(name, unit=TCO2E) for name in ("actual", "baseline")},
    }
    table = read_table(source, "years", columns, job, layout=_BY_YEAR)
    check_sum_among_groups(table, "stratum", "year", "actual")
    frame = pd.DataFrame(
        {
            "stratum": stratum_names(table),
            "year": table.number("year", whole=True),
            "from_year": table.number("from_year", np.nan, whole=True),
            "disturbance_loss": table.number("disturbance_loss", 0),
            "origin": table.origins(),
            "end": table.text("date", blank=True),
            "is_projected": table.text("basis", blank=True) == "projection",
        }
    )
    frame = frame.assign(
        **{
            name: table.number(name, None if name in ("actual", "baseline") else 0)
            for name in ledger.AMOUNTS
            if name != "secondary_effects"
        }
    )
    frame["secondary_effects"] = table.number("secondary_effects", np.nan, minimum=None)
    table.refuse(
        frame.secondary_effects > 0,
        "secondary_effects",
        "secondary effects are never above zero (section 1.5)",
        "Write them as negative.",
        code="secondary-effects-positive",
    )
    table.refuse(
        frame.duplicated(["stratum", "year"]) & frame.year.notna(),
        "year",
        "the year is given twice",
        "Keep one row.",
        code="reserve-year-repeated",
    )
    for name in _PRECISION:
        percents = pd.Series(table.number(name, np.nan, minimum=None))
        table.refuse(
            (percents < 0) | (percents > 100),
            name,
            "it is outside 0 to 100 (section 1.2)",
            "Correct it.",
            code="reserve-error-out-of-range",
        )
        frame[name] = percents.groupby(frame.year).transform("first")
        table.refuse(
            (percents - frame[name]).abs() > 1e-9,
            name,
            "it differs between the rows of one year",
            "It is project-wide.",
            code="reserve-error-differs-in-year",
        )
        if table.is_typed:  # Errors that this plugin computed are percentages.
            job.working.check_percent(f"The largest {name}", percents.max())
    job.faults.check()
    table.refuse(
        frame[list(_PRECISION)].isna().all(axis=1),
        "year",
        f"it needs {' or '.join(_PRECISION)} (section 1.2)",
        "Fill one in.",
        code="reserve-error-missing",
    )
    by_year = frame.groupby("year")
    table.refuse(
        by_year.stratum.transform("size") < frame.stratum.nunique(),
        "year",
        "the year lacks a stratum",
        "Every stratum needs every year.",
        code="reserve-year-lacks-stratum",
    )
    table.refuse(
        frame.secondary_effects.isna() & (by_year.secondary_effects.transform("count") > 0),
        "secondary_effects",
        "other strata have it in this year",
        "Fill it in.",
        code="secondary-effects-incomplete",
    )
    job.faults.check()
    check_gains(table, frame.stratum, frame.year, frame.actual)
    for name in ("hwp_actual", "hwp_baseline"):
        if table.is_blank(name):
            job.working.warn(
                FileName(table.name) + f" has no {name}, which therefore counts as zero.",
                code="reserve-wood-products-blank",
            )
    first_covered = frame.from_year.fillna(frame.year).groupby(frame.year).min()
    if (first_covered.to_numpy()[1:] > first_covered.index[:-1] + 1).any():
        job.working.warn(
            Text(
                "{file} skips years. Wood products and soil emissions must cover all the years "
                "since the row before.",
                file=FileName(table.name),
            ),
            code="reserve-years-skipped",
        )
    return frame


def read_baseline(source: Source, job: Job) -> tuple[pd.DataFrame, Basis | None]:
    """Return a conversion baseline by stratum and year, in tCO2e, and the basis of its stocks."""
    columns = {
        "stratum": optional(STRATUM_NAMES),
        "pool": optional("pool"),
        **BASIS_COLUMNS,
        "soil_ci90_pct": optional("soil_ci90_pct"),
        "year": required("year"),
        **{name: required(name, unit=TCO2E) for name in ("baseline", "hwp_baseline")},
    }
    table = read_table(source, "baseline", columns, job, layout=_BY_YEAR)
    check_sum_among_groups(table, "stratum", "year", "baseline")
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
        code="conversion-baseline-year-repeated",
    )
    table.refuse(
        (frame.pool == "soil")
        & frame.soil_ci90_pct.isna()
        & ~names_uncredited_order(frame.stratum),
        "pool",
        "soil needs its soil_ci90_pct (step 2-1di)",
        code="conversion-baseline-soil-error-missing",
    )
    return frame, read_basis(table, job)


def read_soil_emissions(source: Source | None, dates: list[dt.date], job: Job) -> pd.Series:
    """Return soil emissions in tCO2e, indexed by period (from 0) and soil stratum.

    `dates` are the monitoring dates. A row has a date, a project year or a calendar year. A
    calendar year's emissions go to the first period that reaches into it.
    """
    if source is None:
        job.working.default(
            Text("No {SOIL_EMISSIONS} are given, so management lost no soil carbon (step 2-2)."),
            code="soil-emissions-not-given",
        )
        return pd.Series([], pd.MultiIndex.from_arrays([[], []]), float)
    table = read_table(
        source,
        "soil emissions",
        {
            "year": optional("year"),
            "date": optional("date"),
            "soil_order": required(ORDER_NAMES),
            "soil_emissions": required("soil_emissions", unit=TCO2E),
        },
        job,
    )
    if "date" in table:
        day = table.date("date")
        early = day < np.datetime64(dates[0])
        period = np.searchsorted(np.array(dates[1:], "datetime64[D]"), day)
    else:
        year = table.number("year", whole=True) if "year" in table else np.zeros(len(table))
        calendar = year > 1000
        early = np.where(calendar, year < dates[0].year, year < 1)
        period = np.where(
            calendar,
            np.searchsorted([d.year for d in dates[1:]], year),
            np.searchsorted(project_years(dates, "")[1:], year),
        )
    table.refuse(
        early,
        "date" if "date" in table else "year",
        "it needs a date or year within the project",
        code="soil-emissions-before-start",
    )
    amounts = (
        pd.Series(table.number("soil_emissions"))
        .groupby([period, SOIL_PREFIX + read_orders(table)])
        .sum()
    )
    job.faults.check()
    late = period == len(dates) - 1
    if late.any():
        table.warn(
            table.rows_text(late) + " fall after the last period, and are not counted yet.",
            code="soil-emissions-after-last-period",
        )
    return amounts
