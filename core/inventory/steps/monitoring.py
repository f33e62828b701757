"""Run `monitoring`, which gives the project's stocks at the start and at each period's end."""

from __future__ import annotations

from ...errors import refusal
from ...job import Job, Result
from ...messages import Setting, Text
from ..algorithms import MonitoringTable
from ..monitoring.event_checks import check_events
from ..monitoring.loss_amounts import events_table, sized, with_events
from ..monitoring.monitoring_table import monitoring_table
from ..monitoring.plots_due import plots_due, unseen_events
from ..monitoring.project_stocks import History
from ..monitoring.reconciliation import disturbance_losses, reconciliation
from ..monitoring.stock_changes import submit_history
from ..read.harvests import read_harvests
from ..read.inventories import read_measurements
from ..read.loss_events import read_loss_events
from ..read.plot_visits import read_last_visits
from ..read.scenarios import read_scenario
from ..rules import rules_of
from ..schemas import MONITORING_OUTPUT


def run(settings: MonitoringTable, job: Job) -> Result:
    """Read the inventories, growth and harvests, and return the stocks and their reconciliation."""
    start = settings.start_date
    events = read_loss_events(settings.disturbances, settings.harvest_areas, job)
    has_polygons = any(event.shape is not None for event in events)
    measurements = read_measurements(settings.inventories, start, job, has_polygons)
    dates = [start, *(settings.period_ends or [m.date for m in measurements[1:]])]
    if len(dates) < 2:
        fix = Text("Set {PERIOD_ENDS}, or add a later inventory.")
        raise refusal("there is no reporting period", fix, code="reporting-period-missing")
    for before, date in zip(dates, dates[1:]):
        if date <= before:
            cause = f"the periods are out of order: {date} is not after {before}"
            job.faults.add(cause, "", Setting("period_ends"), code="period-ends-out-of-order")
    model = None if settings.growth is None else read_scenario(settings.growth, "growth", job)[0]
    harvests = read_harvests(settings.harvests, measurements, job)
    later_models = [read_scenario(source, "growth", job)[0] for source in settings.later_growth]
    cruises = read_last_visits(settings.visits, job)
    job.faults.check()

    harvests = with_events(harvests, events, measurements, cruises, job.working)
    history = History(measurements, harvests, model, start, later_models)
    history = sized(history, events, job.working)
    table = monitoring_table(history, dates, job.working).assign(project_start=start.isoformat())
    check_events(history, events, dates[-1], job.working)
    reconciled = reconciliation(history, table, dates)
    table = table.assign(**disturbance_losses(history, reconciled, dates))
    submit_history(history, dates[-1], job.working.for_review)
    tables = {"output": MONITORING_OUTPUT.checked(table), "reconciliation": reconciled}
    if len(harvests):
        tables["losses_output"] = events_table(history, events)
    if cruises:
        basis = measurements[0].basis
        most_years = rules_of(basis.methodology).oldest_plot_years if basis else None
        latest = cruises[-1]
        tables["plots_due"] = plots_due(latest.frame, most_years, unseen_events(latest, events))
    return Result(tables)
