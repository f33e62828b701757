"""Joins the baseline, monitoring and soil emissions into the years table."""

from __future__ import annotations

import pandas as pd

from ....inventory.basis import check_bases
from ....inventory.read.scenarios import common_strata, read_monitoring
from ....inventory.reconciliation import check_monitored_growth
from ....inventory.scenarios import on_one_basis
from ....job import Job, Result
from ..algorithms import CarYears
from ..read.years import read_baseline, read_soil_emissions
from ..years import from_the_start, project_years, years_table


def run(settings: CarYears, job: Job) -> Result:
    baseline, basis = read_baseline(settings.baseline, job)
    monitoring = read_monitoring(settings.monitoring, job)
    job.faults.check()
    check_bases(
        [(monitoring.name, monitoring.basis), (settings.baseline.name, basis)],
        job.faults,
        job.working,
    )
    monitoring = on_one_basis(monitoring, [], job.faults, job.working)[0]
    check_monitored_growth(monitoring, job.working)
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
    modelled = from_the_start(
        measured, modelled, dates[0], years, settings.baseline.name, job.working
    )
    monitoring = monitoring._replace(frame=measured)
    return Result({"output": years_table(monitoring, modelled, soil, emitted, years, job.working)})
