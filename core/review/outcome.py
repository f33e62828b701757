"""Run every check on what the steps gave, and mark the credits that are in doubt."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import pandas as pd

from ..job import Result
from ..notes import Note
from ..review_inputs import ReviewInputs
from ..working import Working
from .checks import run_checks
from .ranking import STEP, RankedFinding, details_table, findings_table, log_notes, rank

# The review's values of a ledger's `caveat`. Each completes "The credits are marked as".
QUESTIONED = "questioned by the review"
DEPARTING = "departing from the methodology"  # An invalid match is such a departure.
A_WHAT_IF = "a what-if"


@dataclass(frozen=True)
class Review:
    """What the review made of a project, or of one algorithm's run."""

    ranked: Sequence[RankedFinding]
    notes: Sequence[Note]
    marks: Sequence[str]

    @cached_property
    def findings(self) -> pd.DataFrame:
        """The table of `schemas.FINDINGS`."""
        return findings_table(self.ranked)

    @cached_property
    def details(self) -> pd.DataFrame:
        """The table of `schemas.DETAILS`."""
        return details_table(self.ranked)


def review(
    workings: Sequence[Working], accepted: Mapping[str, str] = {}, known_marks: Sequence[str] = ()
) -> Review:
    """Review what these steps gave. `accepted` has the user's reasons, by the findings' ids.

    Findings are put in the credits of the first ledger. `known_marks` apply whatever is found.
    """
    inputs = ReviewInputs.joined(working.for_review for working in workings)
    ledger = inputs.ledgers[0] if inputs.ledgers else None
    ranked = rank(run_checks(inputs), ledger, accepted)
    notes = list(log_notes(ranked, ledger))
    marks = []
    if ledger is not None:
        departures = {
            note.code for working in workings for note in working.notes if note.kind == "departure"
        }
        causes = {
            QUESTIONED: any(each.marks_credits for each in ranked),
            DEPARTING: bool(departures.difference(ledger.marked_codes)),
        }
        marks = [*known_marks, *(mark for mark, applies in causes.items() if applies)]
        if ledger.is_issuing and causes[QUESTIONED]:
            text = (
                "Credits were locked as issued while an open finding of the review marks them. If "
                "it is a mistake, they stay as issued, and later periods give back any excess."
            )
            notes.append(Note("warning", text, code="issued-with-open-finding", step=STEP))
    if marks:
        text = f"The credits are marked as {' and '.join(marks)}."
        notes.append(Note("result", text, code="credits-marked", step=STEP))
    return Review(ranked, notes, marks)


def review_alone(result: Result) -> Result:
    """Log the findings of an algorithm that is run by itself, and return its result, marked."""
    outcome = review([result.working])
    for note in outcome.notes:
        result.working.add(replace(note, step=""))
    return with_marks(result, outcome.marks)


def with_marks(result: Result, marks: Sequence[str]) -> Result:
    """Return a copy of a ledger's result with the marks added to its caveats.

    Any other result is returned as it is.
    """
    if not marks or not result.working.for_review.ledgers:
        return result
    tables = {
        name: table.assign(caveat=[_with(caveat, marks) for caveat in table.caveat])
        for name, table in result.tables.items()
        if "caveat" in table
    }
    numbers = result.numbers | {"caveat": _with(result.numbers["caveat"], marks)}
    return replace(result, tables=result.tables | tables, numbers=numbers)


def _with(caveat: str, marks: Iterable[str]) -> str:
    return ", ".join(filter(None, [caveat, *marks]))
