"""Joins the baseline, monitoring and soil emissions into the years table."""

from __future__ import annotations

import pandas as pd

from ....inventory.read.scenarios import common_strata, read_monitoring
from ....job import Job, Result
from ..algorithms import CarYears
from ..read.years import read_baseline, read_soil_emissions
from ..years import check_start, project_years, years_table


def run(settings: CarYears, job: Job) -> Result:
    baseline = read_baseline(settings.baseline, job)
    monitoring = read_monitoring(settings.monitoring, job)
    job.faults.check()
    soil = baseline[baseline.pool == "soil"]
    dates = list(monitoring.dates.index)
    measured, standing = common_strata(
        {
            monitoring.name: monitoring.frame,
            settings.baseline.name: baseline[baseline.pool != "soil"].drop(columns="pool"),
        },
        job,
    )
    job.faults.check()
    years = project_years(dates, monitoring.name)
    emitted = read_soil_emissions(settings.soil_emissions, dates, job)
    modelled = pd.concat([standing, soil]).set_index(["stratum", "year"]).sort_index()
    check_start(measured, modelled, dates[0], years, settings.baseline.name)
    monitoring = monitoring._replace(frame=measured)
    return Result({"output": years_table(monitoring, modelled, soil, emitted, years, job.working)})
