"""This step computes the Reserve's credits by year and stratum."""

from __future__ import annotations

import pandas as pd

from ....algorithms.stores import kept_store
from ....errors import refusal
from ....inventory.scenarios import ONLY_PROJECTED_TEXT
from ....io.files.checksummed_json import StoreContent
from ....job import Job, Result
from ....message_codes import ONLY_PROJECTED
from ....messages import Setting
from ....review.settings import check_appraisals, check_buffer, check_first_year
from ....review_inputs import LedgerFacts
from ....terms import total
from ....working import Figure, Quantity
from ...accounts import record_account, registry_table
from ...credit_breakdown import kept_after, submit_for_review
from ...issued_years import (
    ISSUED_YEARS,
    Book,
    Issuances,
    by_year,
    honor_issued,
    issuances_of,
    issued_amounts,
)
from .. import CREDITS, TITLE, ledger
from ..algorithms import CarCredits
from ..credited_soil import credited_years
from ..read.years import read_years

_COLUMNS = [
    *ledger.AMOUNTS,
    "confidence_deduction_pct",
    "adjusted",
    "onsite",
    "gross",
    "applied_discount_pct",
    "carried_in",
    "reversal",
]
_RISK = Quantity("buffer_pct", "Reversal risk rating", "%")
_CREDITS = ["err_total", "buffer", "err_net"]


def run(settings: CarCredits, job: Job) -> Result:
    """Return the credits of Equation 6.1, in tCO2e. Issued years keep their figures."""
    working = job.working
    project = job.working.at()
    working.methodology = TITLE
    years = credited_years(read_years(settings.years, job), settings.years.name, working)
    values = [
        project.given(
            Quantity(name, f"Appraised value: {label}", "money"),
            getattr(settings, name),
            Setting(name),
        )
        for name, label in (("alternative_value", "alternative use"), ("forest_value", "forest"))
    ]
    discount = project.apply(ledger.conversion_discount, *values)
    risk = project.given(_RISK, settings.buffer_pct, Setting("buffer_pct"))
    result = Result({})
    year_numbers = sorted(map(int, years.year.unique()))
    kept = kept_store(settings.frozen, ISSUED_YEARS, job)
    issuances = _compute_with_issued(settings, kept, years, discount, risk, result, job)
    table = by_year(working, ["year"], [*_CREDITS, *_COLUMNS, "err_netted"])
    is_issued = (table.year <= issuances.through) & (issuances.through > 0)
    table = table.assign(status=ledger.statuses(table), issued=is_issued)
    table = _with_dates_and_basis(table, years, job)
    ledger.note_results(table, discount.value, issuances.is_stated, working)
    net = project.record(
        ledger.NET, total(working.at(year=year)["err_net"] for year in year_numbers)
    )
    strata = by_year(working, ["year", "stratum"], [*_CREDITS, *_COLUMNS])
    result.tables = {"output": table, "strata_output": strata, **result.tables}
    result.numbers["err_net"] = net.value
    if not years.is_projected.any():
        account = record_account(
            ledger.account_lines(years, issuances, working), kept, result, working
        )
        result.tables["account_output"] = account
        result.tables |= registry_table(settings.registry_credits, account, job)
    _submit_for_review(result, settings, discount.value, issuances, job)
    _review_settings(settings, years, table, job)
    return result


def _compute_with_issued(
    settings: CarCredits,
    kept: StoreContent | None,
    years: pd.DataFrame,
    discount: Figure,
    risk: Figure,
    result: Result,
    job: Job,
) -> Issuances:
    """Record the ledger, with issued years as they were. The store is added to `result`."""
    numbers = sorted(map(int, years.year.unique()))
    issuances = issuances_of(kept, settings.issued_through, settings.issued_together, numbers)
    if years.is_projected.any():
        if issuances.through:
            raise refusal(
                "a projection cannot be issued",
                "Add monitoring first.",
                Setting("issued_through"),
                code="reserve-projection-not-issuable",
            )
        issuances = issuances._replace(ends=numbers)
    had_credits = issued_amounts(kept, ("err_net", "buffer", "taken_back")).cumsum() > 0
    ledger.compute_ledger(years, discount, risk, job.working, issuances, had_credits.to_dict())
    # The book says which figures of each year are stored once it is issued.
    book = Book(
        {"methodology": TITLE}, numbers, "err_net", (), [*_CREDITS, *_COLUMNS, "err_netted"]
    )
    if honor_issued(book, kept, issuances, job.working, result):
        ledger.warn_of_hidden_reversals(result["differences"], job.working)
    return issuances


def _submit_for_review(
    result: Result, settings: CarCredits, discount_pct: float, issuances: Issuances, job: Job
) -> None:
    deduction_pct = result["output"].confidence_deduction_pct
    secondary_pct = 100 * ledger.SECONDARY_SHARE
    kept = kept_after(deduction_pct, secondary_pct, discount_pct, settings.buffer_pct)
    facts = LedgerFacts(result["err_net"], CREDITS, kept, (), issuances.through > issuances.locked)
    submit_for_review(result, facts, job.working)


def _review_settings(
    settings: CarCredits, years: pd.DataFrame, credits: pd.DataFrame, job: Job
) -> None:
    totals = credits.set_index("year").join(years.groupby("year").from_year.min())
    job.working.for_review.findings += [
        *check_buffer(settings.buffer_pct, credits.buffer.sum(), credits.err_net.sum()),
        *check_appraisals(settings.alternative_value, settings.forest_value),
        *check_first_year(settings.years.name, totals),
    ]


def _with_dates_and_basis(table: pd.DataFrame, years: pd.DataFrame, job: Job) -> pd.DataFrame:
    """Return the table with each year's last day and a projection's mark, if `years` has them."""
    if (years.end != "").all():
        table = table.join(years.groupby("year").end.first(), on="year")
    if years.is_projected.any():
        job.working.warn(ONLY_PROJECTED_TEXT, code=ONLY_PROJECTED)
        table = table.assign(basis="projection")
    return table
