"""This module reads stocks by stratum over time: a scenario's by year, and monitoring's by date."""

from __future__ import annotations

import datetime as dt

import numpy as np
import pandas as pd

from ...inventory.schemas import BASELINE, MONITORING, MONITORING_DATES
from ...io.files.sources import Source
from ...io.tables.columns import Layout, optional, optionals, required
from ...io.tables.non_data_rows import check_sum_among_groups
from ...io.tables.reading import read_table
from ...io.tables.table import YES_OR_NO, Table
from ...job import Job
from ...messages import Features, FileName, Text, Tool, listed
from ...spatial.read.strata import STRATUM_NAMES, stratum_names
from ...spelling import WHOLE_PROJECT, id_key, one_spelling
from ...units import TCO2E
from ..scenarios import DEAD_POOLS, SCENARIO_TERMS, Baseline, Monitoring, combined_error
from ..timeline import CREDITING_YEARS
from .basis import BASIS_COLUMNS, read_basis
from .implausible_gains import check_gains
from .inventories import ERROR_COLUMNS, OF_STOCKS

_AMOUNTS = {
    "stratum": optional(STRATUM_NAMES),
    "live": required("live live_tco2e", unit=TCO2E),
    "dead": optional("dead dead_tco2e", unit=TCO2E),
    "hwp": optional("hwp hwp_tco2e", unit=TCO2E),
    **optionals("slash_burned", "wood_products", unit=TCO2E),
    **optionals(*ERROR_COLUMNS),
    **BASIS_COLUMNS,
}
# A pattern for the further columns of this plugin's own scenario tables.
OF_SCENARIOS = f"{OF_STOCKS}|harvest|growth|felled|uncut_live|wood_products"
_STOCKS = Layout(besides=OF_SCENARIOS, sums=False)
FLOWS = ["hwp", "slash_burned", "wood_products"]
# What this plugin's own tables have besides.
_OF_MODELS = ("felled", "uncut_live", *DEAD_POOLS)
_OF_MONITORING = ("measured_live", "hwp_only", "disturbance_loss", "salvage_hwp", *DEAD_POOLS)


def _amounts(table: Table, job: Job) -> pd.DataFrame:
    """Return the stocks and flows that both kinds of table have, in tCO2e."""
    when = table.text("date" if "date" in table else "year", blank=True)
    strata = one_spelling(stratum_names(table), when)
    frame = pd.DataFrame({"stratum": strata, "live": table.number("live")})
    frame["dead"] = table.number("dead") if "dead" in table else 0.0
    for flow in FLOWS:
        if flow in table or flow != "wood_products":
            frame[flow] = table.number(flow, 0)
    if table.is_blank("hwp") and "change" not in table:
        text = table.name_in_messages() + " gives no hwp, so it has no wood products."
        job.working.warn(text, code="stocks-table-has-no-hwp")
    return frame.assign(origin=table.origins())


def read_scenario(
    source: Source, purpose: str, job: Job, validated: bool = False
) -> tuple[Baseline, pd.Series]:
    """Return a scenario, and the inventory's 90% errors in percent, NaN if the table has none.

    The scenario's frame has the columns of `schemas.BASELINE`, in tCO2e. If `validated`, a column
    of annual changes may stand in for the stocks. The caller checks the job's faults.
    """
    columns = {
        "year": required("year project_year"),
        **_AMOUNTS,
        **{
            name: optional(name)
            for name in ("from_period", "crediting_period", "parent", *_OF_MODELS, *SCENARIO_TERMS)
        },
    }
    if validated:
        columns |= {
            "live": _AMOUNTS["live"]._replace(required=False),
            "change": optional("baseline_change delta_baseline", unit=TCO2E),
        }
    table = read_table(source, purpose, columns, job, layout=_STOCKS)
    check_sum_among_groups(table, "stratum", "year", "live")
    before = len(job.faults)
    if "live" not in table and "change" not in table:
        job.faults.add(
            "it has no live or baseline_change column",
            "Add one.",
            table.name,
            code="scenario-stocks-missing",
        )
    frame = _amounts(table, job).assign(year=table.number("year", whole=True))
    if "change" in table:
        change = table.number("change", np.nan, minimum=None)
        table.refuse(
            np.isnan(change) & (frame.year > 0),
            "change",
            "a value is needed",
            "Fill it in.",
            code="cell-blank",
        )
        frame["change"] = np.where(frame.year > 0, change, 0)
    frame = frame.assign(
        **{name: table.number(name, np.nan) for name in _OF_MODELS if name in table}
    )
    basis = read_basis(table, job)
    terms = _terms(table)
    parents = dict(zip(frame.stratum, table.text("parent", blank=True)))
    errors = pd.Series({name: table.number(name, np.nan)[0] for name in ERROR_COLUMNS})
    crediting_period = _one_number(table, "crediting_period")
    from_period = _one_number(table, "from_period")
    twice = frame.duplicated(["stratum", "year"]) & frame.year.notna()
    table.refuse(
        twice,
        "year",
        "the year is given twice for this stratum",
        "Keep one row.",
        code="scenario-year-repeated",
    )
    if len(job.faults) == before:
        check_gains(table, frame.stratum, frame.year, frame.live)
        if "change" in frame and frame.year.min() == 1:
            # A table of changes may start at year 1. It gets a year 0 in which nothing happens.
            frame = pd.concat(
                [
                    frame[frame.year == 1].assign(year=0, change=0.0, hwp=0.0, slash_burned=0.0),
                    frame,
                ]
            )
        frame = frame.astype({"year": int}).sort_values(["stratum", "year"], ignore_index=True)
        _check_years(frame, table.name, purpose, job)
    if len(job.faults) == before:
        frame = _year_0_flows_to_year_1(frame, table.name, job)
    frame = BASELINE.checked(frame)
    return Baseline(table.name, frame, crediting_period, from_period, basis, terms, parents), errors


def _terms(table: Table) -> dict[str, str]:
    """Return what the table's first row says of how the scenario was made."""
    terms = {name: table.text(name, blank=True)[0] for name in SCENARIO_TERMS}
    for name in ("start_date", "cruise_date"):
        if terms[name]:
            terms[name] = str(table.date(name, blank=True)[0])
    return {name: text for name, text in terms.items() if text}


def _one_number(table: Table, role: str) -> int:
    """Return a whole number that every row must share. It is 1 if the column is absent or blank."""
    values = table.number(role, 1, minimum=1, maximum=1000, whole=True)
    table.refuse(
        np.abs(values - values[0]) > 0,
        role,
        "it differs from the first row's",
        "Give each baseline its own table.",
        code="scenario-period-differs",
    )
    return int(np.nan_to_num(values[0], nan=1))


def _check_years(frame: pd.DataFrame, name: str, purpose: str, job: Job) -> None:
    """Add a fault for each stratum that lacks a year from 0 to 20."""
    for stratum, years in frame.groupby("stratum").year:
        missing = sorted(set(range(CREDITING_YEARS + 1)) - set(years))
        if not missing:
            continue
        of = "" if stratum == WHOLE_PROJECT else " of stratum " + Features("stratum", [stratum])
        if years.min() > CREDITING_YEARS:
            cause = "the years" + of + f" start at {years.min()}"
            job.faults.add(cause, "Count project years from 0.", name, code="scenario-starts-late")
        elif years.max() < CREDITING_YEARS:
            cause = Text(
                "the {purpose}{of} ends in year {last}, and is shorter than 20 years",
                purpose=purpose,
                of=of,
                last=years.max(),
            )
            fix = "It needs every year from 0 to 20."
            job.faults.add(cause, fix, name, code="scenario-too-short")
        else:
            cause = f"the {purpose}" + of + f" lacks years {listed(missing, 20)}"
            fix = Text(
                "It needs every year from 0 to 20. {tool} interpolates.",
                tool=Tool("Import growth model"),
            )
            job.faults.add(cause, fix, name, code="scenario-years-missing")


def _year_0_flows_to_year_1(frame: pd.DataFrame, name: str, job: Job) -> pd.DataFrame:
    """Move a harvest in year 0 to year 1 (interpretation acr-cut-timing)."""
    flows = [flow for flow in (*FLOWS, "felled") if flow in frame]
    first = frame.year == 0
    second = frame.year == 1
    if frame.loc[first, flows].to_numpy().any():
        text = FileName(name) + " has a harvest in year 0, which belongs to year 1."
        job.working.reading(text, code="acr-cut-timing")
        frame.loc[second, flows] += frame.loc[first, flows].to_numpy()
        frame.loc[first, flows] = 0.0
    return frame


def read_monitoring(source: Source, job: Job, needs_errors: bool = True) -> Monitoring:
    """Read the monitored stocks, in tCO2e, on the start date and at each period's end.

    The result's frames have the columns of `schemas.MONITORING` and `schemas.MONITORING_DATES`.
    Without `needs_errors`, a missing sampling error is zero. The caller checks the job's faults,
    since the result is unfinished if there are any.
    """
    columns = {
        "date": required("date period_end end_date"),
        **_AMOUNTS,
        "live_ci90_pct": (required if needs_errors else optional)("live_ci90_pct"),
        "total_ci90_pct": optional("total_ci90_pct"),
        "hwp_measured": optional("hwp_measured", words=YES_OR_NO),
        **{name: optional(name) for name in _OF_MONITORING},
        "oldest_plot_date": optional("oldest_plot_date inventory_date plot_date"),
        "project_start": optional("project_start"),
    }
    table = read_table(source, "monitoring", columns, job, layout=_STOCKS)
    check_sum_among_groups(table, "stratum", "date", "live")
    before = len(job.faults)
    frame = _amounts(table, job).assign(date=table.date("date").astype(object))
    frame = frame.assign(
        **{name: table.number(name, np.nan) for name in _OF_MONITORING if name in table}
    )
    basis = read_basis(table, job)
    shared = pd.DataFrame(
        {
            name: table.number(name, np.nan if needs_errors else 0, maximum=1000)
            for name in (*ERROR_COLUMNS, "total_ci90_pct")
        }
    )
    shared["hwp_measured"] = np.where(
        table.text("hwp_measured", blank=True) == "", np.nan, table.flag("hwp_measured")
    )
    oldest = pd.Series(table.date("oldest_plot_date", blank=True))
    made_for = pd.Series(table.date("project_start", blank=True)).min()
    if len(job.faults) > before:
        return Monitoring(table.name, frame, shared)
    _check_dates(frame, table, job)
    if pd.notna(made_for) and made_for.date() < frame.date.min():
        job.faults.add(
            f"it was made for a start on {made_for.date()}, and its first date is "
            f"{frame.date.min()}",
            "Keep every row from the start date on. Without them, the baseline would start again.",
            table.name,
            code="monitoring-starts-midway",
        )
    years = frame.date.map(dt.date.toordinal) / 365.25
    check_gains(table, frame.stratum, years, frame.live)
    dates = _project_wide(shared, frame, table, job)
    dates["oldest_plot_date"] = oldest.groupby(frame.date).min()
    flows = [flow for flow in FLOWS if flow in frame]
    at_start = frame.date == dates.index[0]
    if frame.loc[at_start, flows].to_numpy().any():
        text = "a harvest on the start date's row is in no period, and is ignored."
        table.warn(text, code="harvest-on-start-row")
        frame.loc[at_start, flows] = 0.0
    frame, dates = MONITORING.checked(frame), MONITORING_DATES.checked(dates)
    return Monitoring(table.name, frame, dates, basis=basis)


def _check_dates(frame: pd.DataFrame, table: Table, job: Job) -> None:
    """Add faults unless every stratum has the same two or more dates, in order."""
    days = pd.Series([date.toordinal() for date in frame.date])
    backwards = (days.groupby(frame.stratum).diff() <= 0).to_numpy()
    cause = "the periods are out of order: this date is not after the stratum's one before"
    table.refuse(
        backwards,
        "date",
        cause,
        "List each date once, from the start date on.",
        code="monitoring-dates-out-of-order",
    )
    dates = set(frame.date)
    if len(dates) < 2:
        cause, fix = "it has only a start date", "Add the end of a reporting period."
        job.faults.add(cause, fix, table.name, code="monitoring-has-no-period")
    for stratum, stratum_dates in frame.groupby("stratum").date:
        if missing := dates - set(stratum_dates):
            cause = Text(
                "stratum {stratum} has no row for {dates}",
                stratum=Features("stratum", [stratum]),
                dates=listed(sorted(missing)),
            )
            fix = "Every stratum needs every date."
            job.faults.add(cause, fix, table.name, code="monitoring-stratum-lacks-date")


def _project_wide(
    shared: pd.DataFrame, frame: pd.DataFrame, table: Table, job: Job
) -> pd.DataFrame:
    """Return the project-wide columns by date: the sampling errors and `hwp_measured`.

    Any of a date's rows may give a value, and those that do must agree. A missing total error is
    combined from those of live trees and dead wood.
    """
    by_date = shared.groupby(frame.date)
    for role in shared:
        differs = (shared[role] - by_date[role].transform("first")).abs() > 1e-9
        table.refuse(
            differs,
            role,
            "it differs between the rows of one date",
            "It is project-wide.",
            code="monitoring-project-value-differs",
        )
    dates = by_date.first()
    stocks = frame.groupby("date")[["live", "dead"]].sum()
    for pool in ("live", "dead"):
        errors = dates[f"{pool}_ci90_pct"]
        lacking = dates.index[errors.isna() & (stocks[pool] > 0)]
        if len(lacking):
            cause = f"it has {pool} stocks and no {pool}_ci90_pct on {listed(lacking)}"
            fix = "The uncertainty deduction needs it."
            job.faults.add(cause, fix, table.name, code="monitoring-error-missing")
        if "measured_live" not in table:  # Errors that this plugin computed are percentages.
            subject = f"The largest {pool}_ci90_pct of " + table.name_in_messages()
            job.working.check_percent(subject, errors.max())
    if dates.hwp_measured[frame.groupby("date").hwp.sum() > 0].isna().any():
        job.working.default(
            "Harvests not marked hwp_measured are estimates, with the inventory's error.",
            code="harvests-taken-as-estimates",
        )
    errors = dates[list(ERROR_COLUMNS)].fillna(0)
    combined = combined_error(stocks.live, stocks.dead, errors.live_ci90_pct, errors.dead_ci90_pct)
    return dates.assign(total_ci90_pct=dates.total_ci90_pct.fillna(combined)).fillna(0.0)


def common_strata(frames: dict[str, pd.DataFrame], job: Job) -> list[pd.DataFrame]:
    """Return the frames with one spelling of each stratum, or all summed if one has no strata.

    The keys of `frames` are the tables' names. Strata that differ between them are a fault.
    """
    whole = [name for name, frame in frames.items() if set(frame.stratum) == {WHOLE_PROJECT}]
    if whole:
        if any(frame.stratum.nunique() > 1 for frame in frames.values()):
            text = FileName(whole[0]) + " has no strata, so results are for the project as a whole."
            job.working.warn(text, code="strata-summed")
        return [_summed(frame) for frame in frames.values()]
    (first_name, first), *_ = frames.items()
    strata = set(first.stratum)
    spelling = {id_key(stratum): stratum for stratum in strata}
    aligned = []
    for name, frame in frames.items():
        names = {s: s if s in strata else spelling.get(id_key(s), s) for s in set(frame.stratum)}
        if sorted(names.values()) != sorted(strata):
            cause = Text(
                "its strata are {strata}, and those of {file} are {first_strata}",
                strata=Features("stratum", sorted(names)),
                file=FileName(first_name),
                first_strata=Features("stratum", sorted(strata)),
            )
            fix = "Use the same in both, or none in one."
            job.faults.add(cause, fix, name, code="strata-differ-between-tables")
        aligned.append(frame.assign(stratum=frame.stratum.map(names)))
    return aligned


def _summed(frame: pd.DataFrame) -> pd.DataFrame:
    """Return the strata's sums by year or date. A sum is NaN if any stratum's value is."""
    if frame.stratum.nunique() == 1:
        return frame.assign(stratum=WHOLE_PROJECT)
    when = "date" if "date" in frame else "year"
    amounts = frame.drop(columns=["stratum", "origin"]).set_index(when)
    sums = amounts.groupby(when).sum().mask(amounts.isna().groupby(when).any()).reset_index()
    return sums.assign(stratum=WHOLE_PROJECT, origin="the sum of the strata")
