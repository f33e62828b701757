"""With-project stocks at the start and at the end of each period."""

from __future__ import annotations

from ...errors import refusal
from ...job import Job, Result
from ..algorithms import Monitoring
from ..monitoring import monitoring_table
from ..read.harvests import read_harvests
from ..read.inventories import as_measurements, read_inventory
from ..read.scenarios import read_scenario


def run(settings: Monitoring, job: Job) -> Result:
    inventories = [read_inventory(source, job) for source in settings.inventories]
    measurements = as_measurements(inventories, settings.start_date, job)
    dates = [settings.start_date, *(settings.period_ends or [m.date for m in measurements[1:]])]
    if len(dates) < 2:
        raise refusal("there is no reporting period", "Set PERIOD_ENDS, or add a later inventory.")
    for before, date in zip(dates, dates[1:]):
        if date <= before:
            job.faults.add(
                f"the periods are out of order: {date} is not after {before}", "", "PERIOD_ENDS"
            )
    for measurement in measurements:
        if measurement.date > dates[-1]:
            job.working.warn(
                f"{measurement.name} stands for {measurement.date}, after the last period, and is "
                "not used."
            )
    growth = None if settings.growth is None else read_scenario(settings.growth, "growth", job)[0]
    harvests = read_harvests(settings.harvests, measurements, dates, job)
    job.faults.check()
    return Result({"output": monitoring_table(measurements, dates, growth, harvests, job.working)})
