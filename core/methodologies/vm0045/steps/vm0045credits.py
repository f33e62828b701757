"""Computes VCUs by year, from the matches and the visits of units and donors.

A donor may have no rate of change for a year, as when FIA has not yet remeasured it. Table 3 counts
that as zero, and the alternative is to carry the donor's latest rate forward. The ledger is
computed both ways, and `carry_rates_forward` chooses which is the result. Every mapping here whose
keys are False and True is keyed by whether rates are carried forward.
"""

from __future__ import annotations

from collections.abc import Mapping

import pandas as pd

from ....algorithms.base import pick
from ....algorithms.stores import kept_store
from ....algorithms.topics import title_of
from ....errors import refusal
from ....findings import limit
from ....inventory.read.loss_events import read_loss_events
from ....io.files.checksummed_json import StoreContent
from ....job import Job, Result
from ....map_libraries import gpd
from ....message_codes import SETTING_REQUIRED
from ....messages import Features, FileName, Setting, Text
from ....review.settings import check_buffer, check_donors_predate_start, check_start_year
from ....review_inputs import LedgerFacts
from ....spatial.read.layers import shapes_of
from ....spatial.shapes import as_layer, take
from ....terms import total
from ....units import TCO2E
from ....working import Figure, Quantity, Working
from ...accounts import record_account, registry_table
from ...credit_breakdown import kept_after, submit_for_review
from ...issued_years import ISSUED_YEARS, Book, honor_issued, issuances_of
from .. import CREDITS, DRAFT, composites
from ..algorithms import Vm0045Credits
from ..carbon_pools import change_by_pool, choose_pools, leave_out_products
from ..composites import Paired
from ..crediting import visit_gaps as gaps
from ..crediting.counted_units import count_units, measured_years
from ..crediting.disturbance_losses import disturbance_losses
from ..crediting.leakage import Supply, choose_leakage_factor
from ..crediting.ledger import VCUS, LedgerInputs, compute_ledger, trial_ledger
from ..crediting.ledger_tables import RESULTS, note_ledger_readings, strata_table, years_table
from ..crediting.monitoring_periods import (
    MonitoringPeriods,
    account_lines,
    periods_of,
    record_periods,
)
from ..crediting.significance import check_significance
from ..crediting.stand_weights import Sizes, unit_sizes, warn_of_equal_weights, with_acres
from ..cruise_protocol import check_alike
from ..read.listed_sources import read_listed_sources
from ..read.matching_tables import ParsedTable, read_matches, spell_ids_as_visits
from ..read.period_rows import read_period_rows
from ..read.review_tallies import submit_visits, unit_areas
from ..read.unit_strata import AreaOptions, read_unit_layer, read_unit_strata
from ..read.visit_tables import pools_in, read_visits, read_weighings

_RISK = Quantity("buffer_pct", "Non-permanence risk rating", "%", "Section 8.6")
_PARTS = ("vcu_reductions", "vcu_removals")
_BOTH_WAYS = {
    False: Quantity("vcus_gaps_as_zero", "VCUs with donors' gaps as zero", TCO2E, "Table 3"),
    True: Quantity("vcus_carried_forward", "VCUs with donors' latest rates carried forward", TCO2E),
}


def run(settings: Vm0045Credits, job: Job) -> Result:
    """Return the credits by year, by stratum and by unit, with issued years kept as they were."""
    working = job.working
    working.methodology = title_of(settings.methodology)
    start = _start_year(settings)
    job.step(5, "Reading")
    pairs, project, donors = _read_matches_and_visits(settings, job)
    layer = read_unit_layer(settings.units_layer, project, job)
    acres, stratum = read_unit_strata(pick(AreaOptions, settings), project, layer, job)
    sources = read_listed_sources(settings.significance, job)
    job.faults.check()
    measured = measured_years(project.frame, start, settings.start_date)
    credited = _credited_years(project, measured, start)
    stand_acres = project.frame.groupby("plot_id").stand_acres.first()
    sizes = unit_sizes(stand_acres, stratum, acres, settings.stands_drawn, working)
    shapes, areas = _unit_shapes(layer), unit_areas(stratum, sizes, acres)
    submit_visits(project, donors, shapes, areas, (start, settings.start_date), working)
    pool_changes = change_by_pool(measured, stratum, sizes, acres)
    _choose_pools(settings, project, donors, pool_changes, working)

    job.step(40, "Building composites")
    kept = kept_store(settings.frozen, ISSUED_YEARS, job)
    periods = _periods(settings, _with_issued_start_year(credited, start, kept), project, kept, job)
    inputs = _ledger_inputs(settings, acres, periods, working)
    pairings, dropped = _build_composites(
        settings, pairs, project.frame, donors.frame, credited, inputs.leakage_pct.value, working
    )
    gaps.report_left_out(pairings[False].units, project.frame, sizes.own_acres, credited, working)
    totals_if_carried = _compute_both_ledgers(settings, pairings, stratum, sizes, inputs, working)

    result = Result()
    years = _settle_periods(settings, kept, periods, result, working)
    _add_account(settings, kept, periods, project.frame, acres, result, job)
    as_printed, carried = totals_if_carried[False], totals_if_carried[True]
    gaps.report_missing_rates(years, as_printed, carried, settings.carry_rates_forward, working)
    note_ledger_readings(acres, settings.methodology, working)
    if settings.methodology != DRAFT:
        result.tables["significance_output"] = _test_significance(
            settings, sources, project, years, working
        )
    result.tables = _output_tables(years, dropped, shapes, result.tables, working)
    vcus = total(working.at(year=int(year))["vcus"] for year in years.year[years.units > 0])
    result.numbers["vcus"] = working.at().record(VCUS, vcus).value
    result.numbers["vcus_carried_forward"] = float(carried.vcus)
    _submit_for_review(result, settings, periods, working)
    _review_settings(settings, years, pairs, project, donors, working)
    return result


def _periods(
    settings: Vm0045Credits, years: range, project: ParsedTable, kept: StoreContent | None, job: Job
) -> MonitoringPeriods:
    """Return the ledger's years by monitoring period."""
    typed = read_period_rows(settings.monitoring_periods, years[0], job)
    visit_years = project.frame.year[project.frame.year > _start_year(settings)]
    ends = {int(year) for year in (typed.index if len(typed) else visit_years)}
    issuances = issuances_of(kept, settings.issued_through, settings.issued_together, ends)
    return periods_of(years, ends, typed, issuances, kept)


def _settle_periods(
    settings: Vm0045Credits,
    kept: StoreContent | None,
    periods: MonitoringPeriods,
    result: Result,
    working: Working,
) -> pd.DataFrame:
    """Return the credits by year, with issued ones as they were, and what can be issued.

    The store and the table of periods are added to `result`.
    """
    start = _start_year(settings)
    years = range(periods.periods[0][0], periods.periods[-1][-1] + 1)
    identity = {"methodology": "VM0045", "start year": start}
    book = Book(identity, years, "vcus", _PARTS, RESULTS, start, periods.facts())
    honor_issued(book, kept, periods.issuances, working, result)
    result.tables["periods_output"] = record_periods(periods, working)
    result.numbers["issuable_vcus"] = float(result["periods_output"].issuable.sum())
    return years_table(working, years, result["periods_output"], settings.weight_term)


def _add_account(
    settings: Vm0045Credits,
    kept: StoreContent | None,
    periods: MonitoringPeriods,
    visits: pd.DataFrame,
    acres: Mapping[str, Figure],
    result: Result,
    job: Job,
) -> None:
    """Add the account of reversals and the buffer to `result`, and the registry's figures."""
    disturbed = disturbance_losses(read_loss_events(settings.disturbances, (), job), visits, acres)
    account = record_account(
        account_lines(periods, disturbed, job.working), kept, result, job.working
    )
    result.tables["account_output"] = account
    result.tables |= registry_table(settings.registry_credits, account, job)


def _submit_for_review(
    result: Result, settings: Vm0045Credits, periods: MonitoringPeriods, working: Working
) -> None:
    years = result["output"]
    kept = kept_after(years.deduction_pct.fillna(0), settings.buffer_pct)
    is_issuing = periods.issuances.through > periods.issuances.locked
    submit_for_review(result, LedgerFacts(result["vcus"], CREDITS, kept, (), is_issuing), working)
    amounts = years.buffer.sum(), years.vcus.sum(), limit("verra_least_buffer_pct")
    for rating in sorted({periods.risk_pct.get(year, settings.buffer_pct) for year in years.year}):
        working.for_review.findings += check_buffer(rating, *amounts)


def _review_settings(
    settings: Vm0045Credits,
    years: pd.DataFrame,
    matches: pd.DataFrame,
    project: ParsedTable,
    donors: ParsedTable,
    working: Working,
) -> None:
    """Give the review any findings on the start year."""
    findings = working.for_review.findings
    start = _start_year(settings)
    made_for = {
        visits.table.name: int(year)
        for visits in (project, donors)
        for year in visits.frame.project_start_year.dropna().unique()
        if year != start
    }
    if made_for:
        findings += check_start_year(start, made_for, years.set_index("year").vcus)
    else:
        first_year = donors.frame.groupby("plot_id").year.min()
        findings += check_donors_predate_start(start, matches, first_year)


def _ledger_inputs(
    settings: Vm0045Credits,
    acres: Mapping[str, Figure],
    periods: MonitoringPeriods,
    working: Working,
) -> LedgerInputs:
    """Record the leakage factor and the risk ratings, and return them with the strata's `acres`."""
    working.check_percent("LEAKAGE_PCT", settings.leakage_pct)
    leakage = choose_leakage_factor(pick(Supply, settings), working)
    risk = working.at().given(_RISK, settings.buffer_pct, "BUFFER_PCT")
    risks = {year: risk for years in periods.periods for year in years}
    for year, rating in periods.risk_pct.items():
        risks[year] = working.at(year=year).given(_RISK, rating, "MONITORING_PERIODS")
    return LedgerInputs(acres, leakage, risks, settings.weight_term)


def _build_composites(
    settings: Vm0045Credits,
    pairs: pd.DataFrame,
    project: pd.DataFrame,
    donors: pd.DataFrame,
    credited: range,
    leakage_pct: float,
    working: Working,
) -> tuple[dict[bool, Paired], pd.DataFrame]:
    """Return the pairings by whether rates are carried forward, and the donors that are dropped."""
    used = donors[donors.plot_id.isin(pairs.donor_id)]
    start, day = _start_year(settings), settings.start_date
    dropped = composites.dropped_donors(used, start, credited)
    measured = measured_years(project, start, day)  # Now without the pools that do not count.
    pairings = {}
    for carry in _BOTH_WAYS:
        paired = composites.pair(pairs, project, used, dropped, start, day, carry)
        pairings[carry] = count_units(paired, measured, start, leakage_pct)
    gaps.report_gaps(pairings[False], project, used, dropped, start, working)
    gaps.report_proration(pairings[settings.carry_rates_forward].units, project, day, working)
    gaps.report_timing(project, start, day, working)
    return pairings, dropped


def _compute_both_ledgers(
    settings: Vm0045Credits,
    pairings: Mapping[bool, Paired],
    stratum: pd.Series,
    sizes: Sizes,
    inputs: LedgerInputs,
    working: Working,
) -> dict[bool, pd.Series]:
    """Record the chosen ledger, and compute the other beside it.

    Returns the total `gross` and `vcus` of each, in tCO2e, by whether donors' rates are carried
    forward.
    """

    def with_strata(carry: bool, size: pd.Series = sizes.chosen) -> Paired:
        units = with_acres(
            pairings[carry].units, stratum, sizes._replace(chosen=size), inputs.acres
        )
        return pairings[carry]._replace(units=units)

    chosen = settings.carry_rates_forward
    compute_ledger(with_strata(chosen), inputs, working)
    other = trial_ledger(with_strata(not chosen), inputs)
    origin = f"the same ledger, with {Setting('carry_rates_forward')} changed"
    for year, vcus in other.vcus.items():
        row = working.at(year=int(year))
        # Multiplying by 1 makes a new term, whose formula refers to the VCUs.
        row.record(_BOTH_WAYS[chosen], 1 * row["vcus"])
        row.given(_BOTH_WAYS[not chosen], vcus, origin)
    chosen_sums = working.frame(["year"], list(other))[list(other)].sum()
    if sizes.by_area is not None:
        warn_of_equal_weights(
            chosen_sums, trial_ledger(with_strata(chosen, sizes.by_area), inputs).sum(), working
        )
    return {chosen: chosen_sums, not chosen: other.sum()}


def _test_significance(
    settings: Vm0045Credits,
    sources: pd.DataFrame,
    project: ParsedTable,
    years: pd.DataFrame,
    working: Working,
) -> pd.DataFrame:
    """Return Appendix 2's test, against the expected credits or else those so far."""
    credits = settings.expected_credits or float((years.reductions + years.removals).sum())
    if len(sources) and settings.expected_credits is None:
        working.default(
            Text(
                "With no {EXPECTED_CREDITS}, Appendix 2 tests against the {credits:,.0f} tCO2e so "
                "far.",
                credits=credits,
            ),
            code="expected-credits-assumed",
        )
    emitted = ["fire", "fertilizer"] if project.frame.emissions.any() else []
    return check_significance(sources, credits, [*pools_in(project.table), *emitted], working)


def _output_tables(
    years: pd.DataFrame,
    dropped: pd.DataFrame,
    shapes: gpd.GeoSeries | None,
    more: Mapping[str, pd.DataFrame],
    working: Working,
) -> dict[str, pd.DataFrame]:
    """Return the output tables and those in `more`. If the run has departures, each states them."""
    tables = {
        "output": years,
        "strata_output": strata_table(working),
        "composites": working.tables["units"],
        "units_output": _unit_results(working.tables["units"], shapes),
        "dropped": dropped,
        **more,
    }
    departure = " ".join(working.departures())
    if departure:
        tables = {name: table.assign(departure=departure) for name, table in tables.items()}
    return tables


def _choose_pools(
    settings: Vm0045Credits,
    project: ParsedTable,
    donors: ParsedTable,
    change: pd.Series,
    working: Working,
) -> None:
    """Check that both sides were computed alike, and set the pools that do not count to zero."""
    check_alike(read_weighings(project.table), read_weighings(donors.table), working)
    if settings.reduced_impact_logging:
        leave_out_products(project.frame, donors.frame, working)
    measured = (pools_in(project.table), pools_in(donors.table))
    choose_pools(project.frame, donors.frame, measured, settings.methodology, change, working)


def _read_matches_and_visits(
    settings: Vm0045Credits, job: Job
) -> tuple[pd.DataFrame, ParsedTable, ParsedTable]:
    """Return the matches, with ids spelled as in the visits, the units' visits and the donors'."""
    matches = read_matches(settings.matches, job)
    project = read_visits(settings.project_visits, "project visits", job, settings.start_date)
    donors = read_visits(settings.donor_visits, "donor visits", job)
    job.faults.check()
    pairs = matches.frame.assign(
        unit_id=spell_ids_as_visits(
            matches,
            "unit_id",
            project,
            "the unit has no visits",
            code="matched-unit-without-visits",
        ),
        donor_id=spell_ids_as_visits(
            matches, "donor_id", donors, "the donor has no visits", code="donor-without-visits"
        ),
    )
    unmatched = ~project.frame.plot_id.isin(pairs.unit_id) & ~project.frame.plot_id.duplicated()
    project.table.refuse(
        unmatched,
        "plot_id",
        Text("the unit has no composite in {file}", file=FileName(matches.table.name)),
        "Match it, or correct the id.",
        code="unit-without-composite",
    )
    return pairs, project, donors


def _credited_years(project: ParsedTable, measured: pd.DataFrame, start: int) -> range:
    """Return the ledger's years, through that of the last visit.

    They begin with the start year if a unit's dates give it a share of that year.
    """
    last = int(project.frame.year.max())
    first = start if (measured.year == start).any() else start + 1
    if last < first or (measured.year > last).any():
        raise refusal(
            f"the last visit is in {last}, and credits begin after {start}",
            Text("Add a remeasurement, or check {START_YEAR}."),
            project.table.name,
            code="no-visit-after-start",
        )
    return range(first, last + 1)


def _with_issued_start_year(credited: range, start: int, kept: StoreContent | None) -> range:
    """Return the years with the start year among them if it was issued, whatever today's dates."""
    return range(start, credited.stop) if kept and start in kept.facts["years"] else credited


def _start_year(settings: Vm0045Credits) -> int:
    """Return the start year, from START_YEAR or START_DATE. If both are set, they must agree."""
    years = {
        year
        for year in (settings.start_year, settings.start_date and settings.start_date.year)
        if year
    }
    fix, source = "Give the year in which the project starts.", Setting("start_year")
    if not years:
        raise refusal("it is required", fix, source, code=SETTING_REQUIRED)
    if len(years) > 1:
        raise refusal(Text("it differs from {START_DATE}"), fix, source, code="start-year-differs")
    return int(years.pop())


def _unit_shapes(layer: ParsedTable | None) -> gpd.GeoSeries | None:
    """Return the shapes of the units' layer, indexed by unit. The index has the file's name."""
    if layer is None:
        return None
    shapes = shapes_of(layer.table, None).copy()
    shapes.index = pd.Index(layer.frame.plot_id, name=layer.table.name)
    return shapes


def _unit_results(units: pd.DataFrame, shapes: gpd.GeoSeries | None) -> pd.DataFrame:
    """Return each unit's mean change against its composite's, with its shape if there are any."""
    units = units.assign(share_of_year=units.get("share_of_year", 1.0))
    table = units.groupby(["unit_id", "stratum"], as_index=False).agg(
        years=("year", "size"),
        project_change=("change", "sum"),
        baseline_change=("baseline_change", "sum"),
        whole_years=("share_of_year", "sum"),
    )
    changes = ["project_change", "baseline_change"]
    table[changes] = table[changes].div(table.pop("whole_years"), axis=0)
    table["difference"] = table.project_change - table.baseline_change
    if shapes is None:
        return table
    position = shapes.index.get_indexer(table.unit_id)
    if (position < 0).any():
        raise refusal(
            Text(
                "units {units} are not in it",
                units=Features("sample unit", table.unit_id[position < 0]),
            ),
            "Add them.",
            shapes.index.name,
            code="units-missing-from-layer",
        )
    return as_layer(table, take(shapes, position))
