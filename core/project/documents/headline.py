"""A project's result in a few lines, and whatever casts doubt on it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ...job import Result
from ...message_codes import CONDITION_NOT_MET
from ...messages import sentences
from ...methodologies.credit_breakdown import CreditSummary, with_caveat
from ...methodologies.eligibility import NOT_MET
from ...methodologies.protocol import methodology_of
from ...notes import Note
from ...report.document import number
from ...report.run_results import Results
from ...review.ranking import STEP as REVIEW_STEP
from ...units import area_words
from .review_text import counts_text, stake_text


class Headline(NamedTuple):
    """What the panel, the report's first page and the workbook say first."""

    credits: str = ""  # With what marks them.
    facts: Sequence[str] = ()
    doubts: Sequence[Note] = ()  # Each may undo the credits, or some of them.
    open_points: Sequence[str] = ()


def headline(run: Results) -> Headline:
    """Return the headline of a run, or of the results that one stored."""
    doubts = {doubt.text: doubt for doubt in _doubts(run)}
    return Headline(
        _credits(run), list(_facts(run)), list(doubts.values()), list(_open_points(run))
    )


def credits_of(run: Results) -> CreditSummary:
    """Return the credits of a run that has a credits step."""
    return methodology_of(run.methodology).credit_summary(run["credits"].tables)


def caveat_of(run: Results) -> str:
    """Return what marks a run's credits, or nothing if they are not marked or there are none."""
    return credits_of(run).caveat if "credits" in run else ""


def credit_unit(run: Results) -> str:
    """Return what the registry calls a run's credits."""
    return credits_of(run).unit if "credits" in run else "credits"


def _credits(run: Results) -> str:
    if "credits" not in run:
        return ""
    credits = credits_of(run)
    basis = "projected" if credits.is_projection else "monitored"
    amount = f"{number(credits.net)} net {credits.unit}, {basis}, for {credits.span}"
    return with_caveat(amount, credits.caveat)


def stock_words(stocks: Result) -> Iterator[str]:
    """Yield sentences that give an inventory's stock, its sampling error and its area."""
    area = area_words(stocks["acres"], "hectares" in stocks["output"])
    stock = number(stocks["live_tco2e"] + stocks["dead_tco2e"])
    yield f"Stock as cruised: {stock} tCO2e ± {stocks['total_ci90_pct']:.1f}%, on {area}."
    if stocks.numbers.get("snags_left_out"):
        yield f"{stocks['snags_left_out']:,} dead trees have no decay class, and are not counted."


def _facts(run: Results) -> Iterator[str]:
    if "credits" in run and "account_output" in run["credits"].tables:
        credits, account = credits_of(run), run["credits"]["account_output"]
        if account.issued.any() or abs(account.net_credits.sum() - credits.net) >= 1:
            issued, waiting = (account.net_credits[account.issued == was].sum() for was in (1, 0))
            yield f"Issued: {number(issued)} {credits.unit}. Still to be issued: {number(waiting)}."
    if "inventory" in run:
        yield from stock_words(run["inventory"])
    if "sample" in run and (sample := methodology_of(run.methodology).report().sample):
        yield sample.stock_sentence(run["sample"])
    if "harvest_schedule" in run:
        value, rate = (run["harvest_schedule"][name] for name in ("npv", "discount_pct"))
        yield f"The baseline's net present value is ${number(value)}, at {rate:.3g}%."


def _doubts(run: Results) -> Iterator[Note]:
    """Yield what may undo the credits, the gravest first.

    An unmet condition or an invalid match undoes them all. Then come the review's findings that
    mark them, by their stakes, and then reversals, losses and departures.
    """
    if "eligibility" in run:
        conditions = run["eligibility"]["output"]
        for row in conditions[conditions.status == NOT_MET].itertuples():
            yield Note(
                "warning",
                sentences(f"Condition not met: “{row.requirement}”", row.detail),
                code=CONDITION_NOT_MET,
                is_private=True,
                public_text=f"A condition of section {row.section} is not met.",
            )
    if "matches" in run and not run["matches"]["balanced"]:
        text = "The donors do not match the project well enough, so the baseline is not valid."
        yield Note("warning", text, code="baseline-match-invalid")
    yield from marking_findings(run)
    if "credits" in run and (credits := credits_of(run)).reversals:
        kind = "Projected reversals" if credits.is_projection else "Reversals to compensate"
        effect = "have already lost" if credits.nets_reversals else "do not take off"
        text = f"{kind}: {number(credits.reversals)} tCO2e, which net credits {effect}."
        yield Note("warning", text, code="reversals-outstanding")
    if "forest_change" in run and (acres := run["forest_change"]["unexplained_acres"]) >= 1:
        text = (
            f"The change map shows {acres:,.0f} acres of forest loss that no record accounts for."
        )
        yield Note("warning", text, code="forest-loss-unexplained")
    for _, note in run.step_notes():
        if note.kind == "departure":
            yield note


def marking_findings(run: Results) -> Iterator[Note]:
    """Yield a warning for each finding that marks the credits, from the largest stake down.

    The stake comes first, since a long sentence may be cut short.
    """
    for finding in run.findings.itertuples():
        if finding.marks_credits:
            text = sentences(f"{stake_text(finding, credit_unit(run))}.", finding.message)
            yield Note("warning", text, code=finding.code, step=REVIEW_STEP)


def _open_points(run: Results) -> Iterator[str]:
    """Yield what is still to be done before verification."""
    if counts := counts_text(run.findings):
        yield counts
    if "inventory" in run and not run["inventory"]["precision_met"]:
        more = run["inventory"]["more_plots"]
        yield f"The cruise misses ±10%. About {more} more plots would meet it."
    if "eligibility" not in run:
        yield "Eligibility has not been assessed."
    elif count := run["eligibility"]["needs_evidence"]:
        yield f"Conditions of eligibility that still need evidence: {count}."
