"""This step computes ACR's credits by period, stratum and vintage."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import pandas as pd

from ....algorithms.base import pick
from ....algorithms.stores import kept_store
from ....baseline.read.zones import limits_harvest
from ....errors import refusal
from ....inventory.basis import check_methodology
from ....inventory.monitoring.stock_changes import submit_monitoring
from ....inventory.read.scenarios import common_strata, read_monitoring, read_scenario
from ....inventory.scenarios import (
    ONLY_PROJECTED_TEXT,
    Baseline,
    Monitoring,
    on_one_basis,
    projected_monitoring,
    under_first_strata,
)
from ....io.files.checksummed_json import StoreContent, sealed_bytes
from ....job import Job, Result
from ....message_codes import ONLY_PROJECTED
from ....messages import Setting, Text
from ....review.settings import check_buffer, check_leakage
from ....review_inputs import LedgerFacts
from ....working import Working
from ...accounts import record_account, registry_table
from ...credit_breakdown import kept_after, submit_for_review
from ...issuance import warn_if_lowered
from .. import CREDITS
from ..algorithms import AcrCredits
from ..canada import Canada
from ..crediting import issued_periods as issued
from ..crediting.baseline_caveats import CAVEAT_CODES, StatedLimits, caveat_of, check_zones
from ..crediting.leakage import tier_in_tables
from ..crediting.ledger import Ledger
from ..crediting.ledger_inputs import (
    CreditTerms,
    Issuance,
    check_revisions,
    crediting_start,
    with_stocks_from_changes,
)
from ..crediting.ledger_tables import account_lines, ledger_tables
from ..us13 import Us13
from ..us21 import Us21

VERSIONS: dict[str, type[Us21]] = {"acr-us-2.1": Us21, "acr-us-1.3": Us13, "acr-canada-1.0": Canada}


def run(settings: AcrCredits, job: Job) -> Result:
    """Return the ledger's tables and totals, in tCO2e, and the store of issued periods."""
    job.step(5, "Reading")
    version = VERSIONS[settings.methodology]
    baselines, monitoring, projection = _read(settings, job)
    terms = _terms(settings, baselines[0], job)

    job.step(40, "Computing credits")
    job.working.methodology = version.title + (
        ", ex-ante projection" if monitoring.projected else ""
    )

    def build(working: Working, issuance: Issuance) -> Ledger:
        return Ledger(version(terms, working), baselines, monitoring, projection, issuance)

    result = Result()
    stored = kept_store(settings.frozen, issued.ISSUED, job)
    ledger, frozen, through = _build_with_issued(settings, stored, monitoring, build, result, job)
    caveats = _caveats(settings, ledger, job)
    result.tables = ledger_tables(ledger, caveats) | result.tables
    periods = result.tables["output"]
    latest = ledger.baseline_row(ledger.in_force[-1])
    periods["issued"] = periods.period <= through
    result.numbers = {
        name: float(periods[name].sum()) for name in ("err_total", "err_net", "reversal")
    }
    result.numbers |= {name: latest[name].value for name in ("baseline_average", "year_t")}
    each_caveat = [part for caveat in caveats.values() for part in caveat.split(", ") if part]
    result.numbers["caveat"] = ", ".join(dict.fromkeys(each_caveat))
    if not monitoring.projected:
        account = record_account(account_lines(ledger, through), stored, result, job.working)
        registry = registry_table(settings.registry_credits, account, job, result["vintages"])
        for name, table in {"account_output": account, **registry}.items():
            result.tables[name] = table.assign(caveat=result["caveat"])
    kept = kept_after(periods.leakage_pct, periods.deduction_pct, settings.buffer_pct)
    facts = LedgerFacts(result["err_net"], CREDITS, kept, CAVEAT_CODES, through > frozen)
    submit_for_review(result, facts, job.working)
    if not job.is_unasked:  # The monitored credits have the same settings.
        _review_settings(settings, ledger, periods, job)
    return result


def _review_settings(settings: AcrCredits, ledger: Ledger, periods: pd.DataFrame, job: Job) -> None:
    findings = job.working.for_review.findings
    findings += check_buffer(settings.buffer_pct, periods.buffer.sum(), periods.err_net.sum())
    if settings.leakage_pct is not None:
        tables = ledger.monitoring, ledger.projection
        tiers = {
            i: tier_in_tables(ledger.version, ledger.baselines[i], ledger.year_0(i), *tables)
            for i in set(ledger.in_force)
        }
        by_period = np.array([tiers[i] for i in ledger.in_force], dtype=float)
        findings += check_leakage(settings.leakage_pct, by_period, periods.err_net.to_numpy())


def _read(settings: AcrCredits, job: Job) -> tuple[list[Baseline], Monitoring, Baseline | None]:
    """Return the baselines, the monitored stocks and the with-project model.

    The first two are put on one basis and under the same strata. Without monitoring, the
    with-project model stands in for it.
    """
    may_be_validated = VERSIONS[settings.methodology] is Us13
    baseline, errors = read_scenario(settings.baseline, "baseline", job, may_be_validated)
    revised = [
        read_scenario(s, "revised baseline", job, may_be_validated)[0]
        for s in settings.revised_baselines
    ]
    baselines = [baseline, *revised]
    projection = None
    if settings.projection is not None:
        projection, projection_errors = read_scenario(settings.projection, "projection", job)
        errors = projection_errors.fillna(errors)
    if settings.monitoring is not None:
        stated = (settings.baseline_uncertainty_pct, settings.project_uncertainty_pct)
        monitoring = read_monitoring(settings.monitoring, job, needs_errors=None in stated)
        job.faults.check()
        _check_start(settings, monitoring)
    else:
        job.faults.check()
        monitoring = _projection_as_monitoring(settings, projection, errors, job)
    check_revisions(baselines)
    monitoring, baselines = on_one_basis(monitoring, baselines, job.faults, job.working)
    check_methodology(monitoring.basis, settings.methodology, job.working)
    start = monitoring.dates.index[0]
    baselines = [
        under_first_strata(b, monitoring, crediting_start(start, b.crediting_period))
        for b in baselines
    ]
    # Trailing spaces keep the keys apart where two tables have the same name.
    frames = {f"{b.name}{' ' * i}": b.frame for i, b in enumerate(baselines, 1)}
    monitored, *modeled = common_strata({monitoring.name: monitoring.frame, **frames}, job)
    job.faults.check()
    monitoring = monitoring._replace(frame=monitored)
    submit_monitoring(monitoring, job.working.for_review)
    baselines = [
        with_stocks_from_changes(b._replace(frame=frame), monitoring)
        for b, frame in zip(baselines, modeled)
    ]
    return baselines, monitoring, projection


def _terms(settings: AcrCredits, baseline: Baseline, job: Job) -> CreditTerms:
    """Return the ledger's settings, and refuse any that the chosen version does not have."""
    version = VERSIONS[settings.methodology]
    option = settings.intensity_option or baseline.terms.get("intensity_option")
    terms = pick(
        CreditTerms, settings, removals_only=settings.removals_only or option == "removals-only"
    )
    of_any_version = {name for other in VERSIONS.values() for name in other.specific_terms}
    for name in sorted(of_any_version - set(version.specific_terms)):
        # A stated 0 counts as given, so this cannot be a plain test of truth.
        if getattr(terms, name) is not None and getattr(terms, name) is not False:
            raise refusal(
                f"it is no part of {version.title}",
                "Leave it empty.",
                Setting(name),
                code="setting-not-in-acr-version",
            )
    return terms


def _caveats(settings: AcrCredits, ledger: Ledger, job: Job) -> dict[int, str]:
    """Return the caveat of each baseline that is in force, by its index."""
    in_force = {index: ledger.baselines[index] for index in sorted(set(ledger.in_force))}
    if settings.zones is not None and limits_harvest(settings.zones, job):
        for baseline in in_force.values():
            check_zones(baseline, settings.zones.name, job.working)
    return {
        index: caveat_of(baseline, ledger.version, pick(StatedLimits, settings))
        for index, baseline in in_force.items()
    }


def _build_with_issued(
    settings: AcrCredits,
    content: StoreContent | None,
    monitoring: Monitoring,
    build: Callable[[Working, Issuance], Ledger],
    result: Result,
    job: Job,
) -> tuple[Ledger, int, int]:
    """Return the ledger with issued figures pinned, and the last issued period before and now.

    The store and the table of differences are added to `result`. The method is described in
    `crediting/issued_periods.py`.
    """
    # `content` is the store's facts and its tables. Below, `frozen` is the last period that is
    # already in the store, and `through` the last that is issued once this run is done.
    stored = issued.IssuedPeriods(content[0], content[1]["figures"]) if content else None
    periods = len(monitoring.dates) - 1
    frozen = stored.through if stored else 0
    through = max(settings.issued_through or 0, frozen)
    warn_if_lowered(settings.issued_through, frozen, "period", job.working)
    if stored and frozen:
        issued.check_same_project(stored, monitoring, settings.methodology)
        stored = issued.infer_baselines(stored, lambda issuance: build(Working(), issuance))
    if through and (monitoring.projected or through > periods):
        raise refusal(
            f"period {through} has not been monitored",
            source=Setting("issued_through"),
            code="issued-period-not-monitored",
        )
    # A stated 0 says that nothing is issued yet, so periods are netted. A blank says nothing.
    if monitoring.projected or (stored is None and settings.issued_through is None):
        return build(job.working, Issuance()), 0, 0

    def build_both(
        working: Working, stored: issued.IssuedPeriods | None
    ) -> tuple[Ledger, Ledger | None]:
        """Return the reported ledger, and the recomputed one if any period is frozen."""
        issuance = issued.issuance_of(stored, through, periods, settings.issued_together)
        if not (stored and stored.through):
            return build(working, issuance), None
        recomputed = build(Working(), issuance)
        totals = np.cumsum(
            [recomputed.working.at(period=p.number)["err_net"].value for p in recomputed.periods]
        )
        working.pinned = issued.values_by_key(stored.figures)
        return build(working, issuance._replace(recomputed=list(totals))), recomputed

    # Newly issued periods are frozen first. The results then always come from the store, so that
    # the next run and a verifier's give the same.
    if stored is None or through > frozen or not through:
        stored = issued.freeze(through, build_both(Working(), stored)[0], settings.methodology)
    ledger, recomputed = build_both(job.working, stored)
    if recomputed:
        changed = issued.differences(stored.figures, issued.issued_figures(recomputed, through))
        result.tables["differences"] = changed
        issued.warn_of_differences(stored, recomputed, ledger, changed)
    result.files["store"] = sealed_bytes(stored.store, stored.facts, {"figures": stored.figures})
    return ledger, frozen, through


def _check_start(settings: AcrCredits, monitoring: Monitoring) -> None:
    first = monitoring.dates.index[0]
    if settings.start_date not in (None, first):
        cause = f"its first date is {first}, and the start date is {settings.start_date}"
        raise refusal(
            cause,
            "The first rows must be the stocks on the start date.",
            monitoring.name,
            code="monitoring-starts-on-other-date",
        )


def _projection_as_monitoring(
    settings: AcrCredits, projection: Baseline | None, errors: pd.Series, job: Job
) -> Monitoring:
    """Return the with-project model as yearly monitoring, for an ex-ante projection."""
    if projection is None or settings.start_date is None:
        fix = Text(
            "Give {MONITORING}, or for an ex-ante projection give {PROJECTION} and {START_DATE}."
        )
        raise refusal(
            "there are no with-project stocks to credit", fix, code="project-stocks-missing"
        )
    for pool in ("live", "dead"):
        if projection.frame[pool].any() and pd.isna(errors[f"{pool}_ci90_pct"]):
            raise refusal(
                f"it has no {pool}_ci90_pct",
                Text("Add the inventory's, or import the model with its {INVENTORY}."),
                projection.name,
                code="projection-error-missing",
            )
    if not job.is_unasked:  # Beside monitored credits, it would be taken to speak of those.
        job.working.warn(ONLY_PROJECTED_TEXT, code=ONLY_PROJECTED)
    return projected_monitoring(projection, settings.start_date, errors.fillna(0))
