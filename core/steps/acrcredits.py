from __future__ import annotations

import pandas as pd

from ..algorithms.acr import AcrCredits
from ..errors import refusal
from ..io.ledgers import common_strata, read_monitoring, read_scenario
from ..job import Job, Result
from ..methodologies.acr.inputs import Baseline, Monitoring, Terms, projected_monitoring
from ..methodologies.acr.ledger import Ledger
from ..methodologies.acr.results import ledger_tables
from ..methodologies.acr.us21 import Us21

TEXTS = {"acr-us-2.1": Us21}


def run(settings: AcrCredits, job: Job) -> Result:
    job.step(5, "Reading")
    baseline, errors = read_scenario(settings.baseline, "baseline", job)
    projection = None
    if settings.projection is not None:
        projection, own_errors = read_scenario(settings.projection, "projection", job)
        errors = own_errors.fillna(errors)
    if settings.monitoring is not None:
        monitoring = read_monitoring(settings.monitoring, job)
        job.faults.check()
        _check_start(settings, monitoring)
    else:
        job.faults.check()
        monitoring = _projected(settings, projection, errors, job)
    baselines = [baseline]
    frames = {f"{b.name}{' ' * i}": b.frame for i, b in enumerate(baselines, 1)}
    monitored, *modelled = common_strata({monitoring.name: monitoring.frame, **frames}, job)
    job.faults.check()

    job.step(40, "Computing credits")
    job.working.check_percent("BUFFER_PCT", settings.buffer_pct)
    job.working.check_percent("LEAKAGE_PCT", settings.leakage_pct)
    terms = Terms(**{name: getattr(settings, name) for name in Terms._fields})
    text = TEXTS[settings.methodology](terms, job.working)
    job.working.methodology = text.title + (", ex-ante projection" if monitoring.projected else "")
    ledger = Ledger(
        text,
        [baseline._replace(frame=frame) for baseline, frame in zip(baselines, modelled)],
        monitoring._replace(frame=monitored),
        projection,
    )
    tables = ledger_tables(ledger)
    latest = ledger.baseline_row(ledger.in_force[-1])
    numbers = {name: float(tables["output"][name].sum()) for name in ("err_total", "err_net")}
    return Result(
        tables, numbers | {name: latest[name].value for name in ("baseline_average", "year_t")}
    )


def _check_start(settings: AcrCredits, monitoring: Monitoring) -> None:
    first = monitoring.dates.index[0]
    if settings.start_date not in (None, first):
        cause = f"its first date is {first}, and the start date is {settings.start_date}"
        raise refusal(
            cause, "The first rows must be the stocks on the start date.", monitoring.name
        )


def _projected(
    settings: AcrCredits, projection: Baseline | None, errors: pd.Series, job: Job
) -> Monitoring:
    if projection is None or settings.start_date is None:
        fix = "Give MONITORING, or for an ex-ante projection give PROJECTION and START_DATE."
        raise refusal("there are no with-project stocks to credit", fix)
    for pool in ("live", "dead"):
        if projection.frame[pool].any() and pd.isna(errors[f"{pool}_ci90_pct"]):
            fix = "Add the inventory's, or import the model with its INVENTORY."
            raise refusal(f"it has no {pool}_ci90_pct", fix, projection.name)
    job.working.warn(
        "These are ex-ante projections from a growth model, not credits that can be issued."
    )
    return projected_monitoring(projection, settings.start_date, errors.fillna(0))
