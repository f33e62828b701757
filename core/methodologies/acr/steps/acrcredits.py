"""ACR's credits by period, stratum and vintage."""

from __future__ import annotations

from collections.abc import Callable

import pandas as pd

from ....algorithms.stores import kept_store
from ....errors import listed, refusal
from ....inventory.read.scenarios import common_strata, read_monitoring, read_scenario
from ....inventory.scenarios import Baseline, Monitoring
from ....io import sealed
from ....job import Job, Result
from ....working import Working
from .. import issued
from ..algorithms import AcrCredits
from ..canada import Canada
from ..inputs import Terms, check_revisions, projected_monitoring, with_stocks_from_changes
from ..ledger import Ledger
from ..results import ledger_tables
from ..us13 import Us13
from ..us21 import Us21

VERSIONS: dict[str, type[Us21]] = {"acr-us-2.1": Us21, "acr-us-1.3": Us13, "acr-canada-1.0": Canada}


def run(settings: AcrCredits, job: Job) -> Result:
    job.step(5, "Reading")
    text = VERSIONS[settings.methodology]
    terms = _terms(settings, job)
    baselines, monitoring, projection = _read(settings, terms, job)

    job.step(40, "Computing credits")
    job.working.methodology = text.title + (", ex-ante projection" if monitoring.projected else "")
    result = Result()
    ledger, through = _honouring_issued(
        settings,
        lambda working: Ledger(text(terms, working), baselines, monitoring, projection),
        result,
        job,
    )
    result.tables = ledger_tables(ledger) | result.tables
    periods = result.tables["output"]
    latest = ledger.baseline_row(ledger.in_force[-1])
    periods["issued"] = periods.period <= through
    result.numbers = {name: float(periods[name].sum()) for name in ("err_total", "err_net")}
    result.numbers |= {name: latest[name].value for name in ("baseline_average", "year_t")}
    return result


def _read(
    settings: AcrCredits, terms: Terms, job: Job
) -> tuple[list[Baseline], Monitoring, Baseline | None]:
    """The baselines, the monitored stocks and the with-project model, under the same strata."""
    text = VERSIONS[settings.methodology]
    baseline, errors = read_scenario(settings.baseline, "baseline", job, validated=text is Us13)
    baselines = [
        baseline,
        *(
            read_scenario(source, "revised baseline", job, validated=text is Us13)[0]
            for source in settings.revised_baselines
        ),
    ]
    projection = None
    if settings.projection is not None:
        projection, own_errors = read_scenario(settings.projection, "projection", job)
        errors = own_errors.fillna(errors)
    if settings.monitoring is not None:
        monitoring = read_monitoring(
            settings.monitoring,
            job,
            needs_errors=None in (terms.baseline_uncertainty_pct, terms.project_uncertainty_pct),
        )
        job.faults.check()
        _check_start(settings, monitoring)
    else:
        job.faults.check()
        monitoring = _projected(settings, projection, errors, job)
    check_revisions(baselines)
    frames = {f"{b.name}{' ' * i}": b.frame for i, b in enumerate(baselines, 1)}
    monitored, *modelled = common_strata({monitoring.name: monitoring.frame, **frames}, job)
    job.faults.check()
    monitoring = monitoring._replace(frame=monitored)
    baselines = [
        with_stocks_from_changes(b._replace(frame=frame), monitoring)
        for b, frame in zip(baselines, modelled)
    ]
    return baselines, monitoring, projection


def _terms(settings: AcrCredits, job: Job) -> Terms:
    text = VERSIONS[settings.methodology]
    for name in {name for other in VERSIONS.values() for name in other.own_terms} - set(
        text.own_terms
    ):
        if getattr(settings, name) is not None and getattr(settings, name) is not False:
            raise refusal(f"it is no part of {text.title}", "Leave it empty.", name.upper())
    job.working.check_percent("BUFFER_PCT", settings.buffer_pct)
    job.working.check_percent("LEAKAGE_PCT", settings.leakage_pct)
    return Terms(**{name: getattr(settings, name) for name in Terms._fields})


def _honouring_issued(
    settings: AcrCredits, build: Callable[[Working], Ledger], result: Result, job: Job
) -> tuple[Ledger, int]:
    """The ledger with issued figures pinned, and the last issued period."""
    kept = kept_store(settings.frozen, issued.ISSUED, job)
    through = settings.issued_through or 0
    if kept:
        facts = kept[0]
        stored = kept[1]["figures"]
        fresh = build(Working())
        frozen = len(facts["dates"]) - 1
        now = {
            "methodology": settings.methodology,
            "dates": [d.isoformat() for d in fresh.dates[: frozen + 1]],
            "strata": fresh.strata,
        }
        for name, value in facts.items():
            if now.get(name) != value:
                was = value if isinstance(value, str) else listed(value, 40)
                raise refusal(
                    f"periods 1 to {frozen} were issued with other {name}: {was}",
                    "Restore them. What is issued cannot change.",
                )
        changed = result.tables["differences"] = issued.differences(
            stored, issued.issued_figures(fresh, frozen)
        )
        if len(changed):
            credits = changed.difference[
                (changed.figure == "err_net") & (changed.stratum == "") & (changed.vintage == "")
            ].sum()
            job.working.warn(
                f"Issued periods keep their figures. Recomputed now, {len(changed):,} of those "
                f"would differ, and net credits by {credits:+,.1f} tCO2e: see the table of "
                "differences."
            )
        job.working.pinned = issued.pinned(stored)
        through = max(through, frozen)
    ledger = build(job.working)
    if through and (ledger.monitoring.projected or through > len(ledger.periods)):
        raise refusal(f"period {through} has not been monitored", "", "ISSUED_THROUGH")
    if through:
        facts = {
            "methodology": settings.methodology,
            "dates": [d.isoformat() for d in ledger.dates[: through + 1]],
            "strata": ledger.strata,
        }
        result.files["store"] = sealed.sealed_bytes(
            issued.ISSUED, facts, {"figures": issued.issued_figures(ledger, through)}
        )
    return ledger, through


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
