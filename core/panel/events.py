"""The panel's dated list of a project's events, and the plots that are due, as plain values."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import pandas as pd

from ..inventory.causes import CAUSES
from ..inventory.monitoring.plots_due import plots_due
from ..inventory.rules import rules_of
from ..messages import listed, plural
from ..project.definition.project_file import Project
from ..project.definition.step_links import Step
from ..project.documents.headline import credits_of
from ..project.running.project_record import (
    ProjectRecord,
    identity_of,
)
from ..project.running.stored_results import StoredRun
from ..report.document import Grid, grid, number

# The kinds of event, in the order in which those of one day are listed.
START, CRUISE, HARVEST, DISTURBANCE, PERIOD_END, ISSUANCE = _KINDS = (
    "Start",
    "Cruise",
    "Harvest",
    "Disturbance",
    "Period end",
    "Issuance",
)
_DUE_COLUMNS = {
    "plot_id": "Plot",
    "stratum": "Stratum",
    "last_visit": "Last visit",
    "due_by": "Due by",
    "reason": "Why now",
}


class ShownEvent(NamedTuple):
    """One line of the list."""

    date: str  # As 2024-03-31, or a year alone, or empty if it is not known yet.
    kind: str
    text: str
    step: str = ""  # The key of the step whose dialog changes it.
    is_locked: bool = False


class Timeline(NamedTuple):
    """What the Events tab shows."""

    events: Sequence[ShownEvent] = ()
    due: Grid | None = None
    carried: Sequence[str] = ()  # The plots that the latest cruise carried forward.
    latest_cruise: str = ""  # That cruise's step.
    stranger: str = ""  # How the project file differs from the record's project, if it does.
    no_issuance: str = ""  # Why no issuance can be recorded now, if none can.


def timeline(
    project: Project, stored: StoredRun, record: ProjectRecord, is_current: bool
) -> Timeline:
    """Return a project's events from its file, its record and its last results."""
    stranger = "" if project.is_what_if else str(listed(record.differences(project)))
    events = [*_start(project), *_stated_events(project)]
    shown = Timeline(stranger=stranger, no_issuance="Run the project first.")
    # The user may have saved over a result table, and an earlier release's lack some columns.
    with suppress(KeyError, AttributeError, TypeError, ValueError):
        if stored.methodology == project.methodology:
            events += [*_tickets(project, stored), *_table_events(stored)]
            events += _period_ends(project, stored)
            shown = shown._replace(due=_due(project, stored), **_latest_cruise(project, stored))
            if is_current:
                shown = shown._replace(no_issuance=_why_no_issuance(stored))
    events += [*_cruises(project, stored), *_planned_ends(project, events)]
    if not stranger:
        events += _issuances(record)
    if project.is_what_if or stranger:
        reason = (
            "A what-if can never issue." if project.is_what_if else "Confirm the project first."
        )
        shown = shown._replace(no_issuance=reason)
    # A bare year is listed at its end, and an event with no date after all others.
    order = sorted(events, key=lambda e: (f"{e.date or '9999'}-99", _KINDS.index(e.kind)))
    return shown._replace(events=order)


def _setting(step: Step, name: str) -> Any:
    return step.section.algorithm.parameters()[name].parse(step.values.get(name))


def _start(project: Project) -> Iterator[ShownEvent]:
    if start := identity_of(project).start_date:
        yield ShownEvent(start, START, "The project starts")


def _cruises(project: Project, stored: StoredRun) -> Iterator[ShownEvent]:
    """Yield each cruise. One that has not run has only the date that its settings give."""
    for step in project.steps:
        if step.section.algorithm_id == "stocks":
            visits = stored.table(f"{step.key}_visits").reindex(
                columns=["cruise_date", "carried_forward"]
            )
            day = _setting(step, "date") or _setting(step, "measured") or ""
            text = step.section.title
            if step.key in stored.steps and visits.carried_forward.notna().any():
                day = next(iter(visits.cruise_date.dropna()), day)
                carried = int(visits.carried_forward.sum())
                count = len(visits) - carried
                text += f": {count:,} {plural('plot', count)}"
                text += f", and {carried:,} carried forward" if carried else ""
            yield ShownEvent(str(day)[:10], CRUISE, text, step.key)
        elif step.key == "sample":
            years = stored.table("sample_visits").reindex(columns=["year"]).year.dropna()
            for year, count in years.value_counts().items():
                text = f"{count:,} sample {plural('unit', count)}"
                yield ShownEvent(f"{year:.0f}", CRUISE, text, step.key)


def _stated_events(project: Project) -> Iterator[ShownEvent]:
    """Yield the disturbances and harvest areas that are steps of the project file."""
    for step in project.steps:
        if step.section.algorithm_id == "disturbance":
            kind, salvaged = DISTURBANCE, _setting(step, "salvage_pct")
            text = f"{CAUSES[_setting(step, 'cause')]}: {_setting(step, 'severity_pct'):g}% killed"
            text += f", {salvaged:g}% of it salvaged" if salvaged else ""
        elif step.section.algorithm_id == "harvestarea":
            kind, text = HARVEST, f"Area: {_setting(step, 'removed_pct'):g}% felled"
        else:
            continue
        text += f" ({step.values['event_name']})" if step.values.get("event_name") else ""
        yield ShownEvent(str(_setting(step, "date")), kind, text, step.key)


def _tickets(project: Project, stored: StoredRun) -> Iterator[ShownEvent]:
    """Yield the harvests that are given by their wood, a line for each month."""
    losses = stored.table("monitoring_losses")
    has_step = any(step.key == "harvests" for step in project.steps)
    tickets = losses[losses.kind == "tickets"] if len(losses) else stored.table("harvests")
    if "date" not in tickets or not (has_step or len(losses)):
        return
    for _, rows in tickets.groupby(tickets.date.str[:7]):
        text = f"Scale tickets: {number(rows.hwp.sum())} tCO2e stay in wood products"
        yield ShownEvent(rows.date.min(), HARVEST, text, "harvests" if has_step else "")


def _table_events(stored: StoredRun) -> Iterator[ShownEvent]:
    """Yield the disturbances and harvest areas that came in the user's own tables."""
    losses = stored.table("monitoring_losses")
    if len(losses):
        is_step = losses.origin.str.match(r"(disturbances|harvest_areas)_\d+, ")
        rows = losses[~is_step & ~losses.kind.isin(["tickets", "salvage"])]
        for (day, kind, origin), lost in rows.groupby(["date", "kind", "origin"]).live_lost:
            text = f"{CAUSES.get(kind, 'Area')}: {number(lost.sum())} tCO2e ({origin})"
            yield ShownEvent(day, DISTURBANCE if kind in CAUSES else HARVEST, text)


def _period_ends(project: Project, stored: StoredRun) -> Iterator[ShownEvent]:
    if "credits" not in stored or credits_of(stored).is_projection:
        return
    credits = credits_of(stored)
    if "periods_output" in credits.tables:
        periods = credits.tables["periods_output"].rename(columns={"last_year": "end"})
        noun, net = "period", "issuable"
    else:
        periods, noun, net = credits.ledger, credits.period_column, credits.net_column
    step = "monitoring" if any(step.key == "monitoring" for step in project.steps) else "credits"
    for row in periods.to_dict("records"):
        text = f"{noun.title()} {row[noun]}: {number(row[net])} {credits.unit}"
        text += ", issued" if row["issued"] else ""
        yield ShownEvent(str(row.get("end", "")), PERIOD_END, text, step, bool(row["issued"]))


def _planned_ends(project: Project, events: Sequence[ShownEvent]) -> list[ShownEvent]:
    """Return the period ends that the project file has, and its results do not yet."""
    known = {event.date for event in events if event.kind == PERIOD_END}
    ends = []
    for step in project.steps:
        parameters = step.section.algorithm.parameters()
        if step.key == "monitoring":
            ends += [(str(day), step.key) for day in _setting(step, "period_ends")]
        elif "monitoring_periods" in parameters:
            ends += [(row[0], step.key) for row in _setting(step, "monitoring_periods")]
    return [
        ShownEvent(day, PERIOD_END, "Not in the results yet", key)
        for day, key in ends
        if day not in known
    ]


def _issuances(record: ProjectRecord) -> Iterator[ShownEvent]:
    for through, entry in record.issuances().items():
        details: Mapping[str, Any] = entry.details
        by_years = entry.store is not None and "years" in entry.store.sealed.content.facts
        text = f"Through {'year' if by_years else 'period'} {through}"
        if details.get("serial_numbers"):
            text += f": {details['serial_numbers']}"
        if "issued_on" not in details:
            text += ", locked on this day"
        yield ShownEvent(details.get("issued_on", details["recorded_on"]), ISSUANCE, text, "", True)


def _due(project: Project, stored: StoredRun) -> Grid | None:
    """Return the plots with their last visits, the most pressing first."""
    table = stored.table("monitoring_plots_due")
    if not len(table):
        visits = stored.table("sample_visits" if "sample" in stored else "inventory_visits")
        if "year" in visits:  # A visit that has only its year is taken at that year's end.
            days = visits.get("date", visits.year * float("nan"))
            visits = visits.assign(date=days.fillna(visits.year.astype(str) + "-12-31"))
        visits = visits.reindex(columns=["plot_id", "stratum", "date"]).dropna(subset=["date"])
        last = visits.assign(date=pd.to_datetime(visits.date)).sort_values("date")
        last = last.drop_duplicates("plot_id", keep="last")
        table = plots_due(last, rules_of(project.methodology).oldest_plot_years)
    return grid("Plots that are due", table, _DUE_COLUMNS) if len(table) else None


def _latest_cruise(project: Project, stored: StoredRun) -> dict[str, Any]:
    keys = [step.key for step in project.steps if step.section.key == "remeasurements"]
    visits = stored.table(f"{keys[-1]}_visits") if keys else pd.DataFrame()
    if "carried_forward" not in visits:
        return {}
    return {"carried": list(visits.plot_id[visits.carried_forward]), "latest_cruise": keys[-1]}


def _why_no_issuance(stored: StoredRun) -> str:
    if "credits" not in stored or credits_of(stored).is_projection:
        return "There are no monitored credits yet."
    if stored.findings.marks_credits.any():
        return "An open finding of the review marks the credits. Fix it or accept it first."
    return "Every period is issued." if credits_of(stored).ledger.issued.all() else ""
