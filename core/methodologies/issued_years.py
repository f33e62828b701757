"""Keeps the figures of issued years fixed, for the methodologies that credit year by year.

The ledger is always computed afresh from today's inputs, and is then adjusted in three steps:

1. In each issued year, a stored figure replaces the recomputed one wherever the two differ.
2. The years are walked in order, with two running totals of net credits: those paid, and those
   that today's inputs give. A year not yet issued gives up as much of its gain as brings the first
   total down to the second. A shortfall is never paid.
3. What a year gives up is shared in proportion among its strata and the parts of its net credits.

The *working* is the run's record of every figure and its formula. A figure is found by its name and
its *scope*, such as ``year=2024, stratum=A``. The *store* is the file that holds the issued
figures. A replaced figure stays in the working under the scope ``as=recomputed``, so that every
formula can still be traced. Credits are in tCO2e.
"""

from __future__ import annotations

import json
import math
from collections.abc import Collection, Mapping, Sequence
from copy import copy
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..errors import refusal
from ..io.files.checksummed_json import Store, StoreContent, sealed_bytes
from ..job import Result
from ..messages import Setting, listed
from ..terms import Amount, larger, ratio, rounded, smaller, total, value_of
from ..units import TCO2E
from ..working import Figure, Key, Quantity, Row, Working, equation
from .issuance import warn_if_lowered

ISSUED_YEARS = Store("issued years", 2)
_RECOMPUTED = ("as", "recomputed")


class Issuances(NamedTuple):
    """Which of a ledger's years are issued, and which of them together."""

    locked: int  # The last year that the store already holds, or 0.
    through: int  # The last that is issued once this run is done, or 0.
    ends: Collection[int]  # The last year of each set that is issued together.
    is_stated: bool  # Whether a store or a setting says what is issued. If not, it is assumed.
    stated: int | None  # The setting.


def issuances_of(
    kept: StoreContent | None, stated: int | None, together: bool, usual_ends: Collection[int]
) -> Issuances:
    """Return how the years are grouped for issuance, when those through `stated` are issued.

    Stored sets stay, the newly issued years make one more, and the years after them make the last.
    Where nothing says how they were issued, the sets stop at `usual_ends`. That is so with no
    store unless they were issued `together`, and in a store of format 1.
    """
    locked = max(kept.facts["years"], default=0) if kept else 0
    through = max(stated or 0, locked)
    if kept is None and stated is None:
        return Issuances(0, 0, set(usual_ends), False, None)
    if kept:
        ends = kept.facts.get("sets_end", [end for end in usual_ends if end <= locked])
    else:
        ends = [] if together else [end for end in usual_ends if end <= through]
    return Issuances(locked, through, {*ends, locked, through} - {0}, True, stated)


class Book(NamedTuple):
    """A ledger whose figures are scoped by `year`, and then by `stratum`."""

    identity: Mapping[str, Any]  # What makes it the same project.
    years: Sequence[int]
    net: str  # The name of the figure of net credits.
    parts: Sequence[str]  # The names of the figures that add up to the net.
    results: Collection[str]  # The names of the figures that an issuance fixes.
    # A first year that only some inputs give a row, as VM0045's start year. If a store lacks it and
    # the ledger has it now, it counts as issued with no credits.
    optional_year: int | None = None
    more_facts: Mapping[str, Any] = {}  # What else the store keeps about the issued years.


@equation("taken_back", "Taken back for credits issued in excess", TCO2E)
def taken_back(net: Amount, net_before: Amount, recomputed: Amount) -> Amount:
    """Return the credits that a year gives up to repay earlier over-issuance, in tCO2e.

    `net` is the year's net credits. `net_before` is the total paid in earlier years, and
    `recomputed` the total through this year from today's inputs. The result is never negative, and
    never more than the year's gain.
    """
    return smaller(larger(net, 0), larger(rounded(net_before + net - recomputed, 6), 0))


def honor_issued(
    book: Book, kept: StoreContent | None, issuances: Issuances, working: Working, result: Result
) -> Sequence[int]:
    """Adjust the ledger in `working` to what was issued, and return the issued years.

    `kept` is the store of an earlier run, if any. If anything says what is issued, the new store
    is added to `result`, and if any year is, the table of differences too.
    """
    issued_before = _years_issued_before(book, kept)
    warn_if_lowered(issuances.stated, issuances.locked, "year", working)
    through = issuances.through
    if through and through not in book.years:
        raise refusal(
            f"year {through} has no credits to issue",
            f"The years run from {book.years[0]} to {book.years[-1]}.",
            Setting("issued_through"),
            code="issued-year-out-of-range",
        )
    issued = [year for year in book.years if through and year <= through]
    figures = kept.tables["figures"] if kept else _figure_table(book, working, ())
    if not issued:
        if issuances.is_stated:
            result.files["store"] = _store(book, None, issuances, issued, figures)
        return issued
    # The results always come from the store, so that the next run and a verifier's give the same.
    if len(issued) > len(issued_before):
        # Newly issued years are stored net of what they repay for the years issued before. So
        # settle a copy of the ledger against the old store, and take the new store from that.
        trial = Working()
        trial.figures = {key: copy(figure) for key, figure in working.figures.items()}
        _settle(book, figures, issued_before, trial)
        figures = _figure_table(book, trial, issued)
    differences = _differences(figures, _figure_table(book, working, issued))
    overpaid = _settle(book, figures, issued, working)
    _warn_of_differences(len(differences), overpaid[len(issued) - 1], overpaid[-1], working)
    result.tables["differences"] = differences
    unchanged = kept if issued == issued_before else None
    result.files["store"] = _store(book, unchanged, issuances, issued, figures)
    return issued


def _store(
    book: Book,
    unchanged: StoreContent | None,
    issuances: Issuances,
    issued: Sequence[int],
    figures: pd.DataFrame,
) -> bytes:
    """Return the store's file. One of format 1 stays so until another year is issued."""
    ends = sorted(end for end in issuances.ends if end <= issuances.through)
    facts = {**book.identity, "years": issued, "sets_end": ends}
    facts = unchanged.facts if unchanged else facts | {**book.more_facts}
    store = ISSUED_YEARS if "sets_end" in facts else ISSUED_YEARS._replace(format=1)
    return sealed_bytes(store, facts, {"figures": figures})


def issued_amounts(kept: StoreContent | None, names: Collection[str]) -> pd.Series:
    """Return the sum of these figures of the whole project as they were issued, by year."""
    if kept is None or not kept.facts["years"]:
        return pd.Series(dtype=float)
    figures = kept.tables["figures"]
    years = {json.dumps({"year": year}): year for year in kept.facts["years"]}
    chosen = figures[figures.figure.isin(names) & figures.scope.isin(years)]
    return chosen.groupby(chosen.scope.map(years)).value.sum()


def _years_issued_before(book: Book, kept: StoreContent | None) -> list[int]:
    """Return the years that the store has issued. Refuses the store of another project or start."""
    if kept is None or not kept.facts["years"]:
        return []
    facts = kept.facts
    has_optional_year = book.optional_year in book.years[:1]
    added = [book.years[0]] if has_optional_year and book.years[0] not in facts["years"] else []
    # The identity must be unchanged, and the issued years must still be the ledger's first ones.
    first_years = list(book.years[len(added) :][: len(facts["years"])])
    for name, now in {**book.identity, "years": first_years}.items():
        was = facts.get(name)
        if now != was:
            raise refusal(
                f"credits up to year {facts['years'][-1]} were issued with the {name} "
                f"{listed(was, 40) if isinstance(was, list) else was}",
                "Restore that. What is issued cannot change.",
                code="issued-project-changed",
            )
    return [*added, *facts["years"]]


def _figures_of_years(book: Book, working: Working, years: Collection[int]) -> dict[Key, Figure]:
    """Return the figures of these years that an issuance fixes, except those that are set aside."""
    return {
        (name, scope): figure
        for (name, scope), figure in working.figures.items()
        if name in (*book.results, taken_back.quantity.name)
        and dict(scope).get("year") in years
        and _RECOMPUTED not in scope
    }


def _figure_table(book: Book, working: Working, years: Collection[int]) -> pd.DataFrame:
    """Return those figures as the store holds them: `scope` (as JSON), `figure` and `value`."""
    rows = [
        (json.dumps(dict(scope), ensure_ascii=False), name, figure.value)
        for (name, scope), figure in _figures_of_years(book, working, years).items()
    ]
    return pd.DataFrame(rows, columns=["scope", "figure", "value"])


def _differences(issued: pd.DataFrame, now: pd.DataFrame) -> pd.DataFrame:
    """Return a row for each figure that now differs from its issued value by more than rounding."""
    issued = issued[issued.figure != taken_back.quantity.name]
    both = issued.merge(now, "outer", ["scope", "figure"], suffixes=("_issued", "_now")).fillna(0)
    both["difference"] = both.value_now - both.value_issued
    both = both[both.difference.abs() > 1e-6 + 1e-9 * both.value_issued.abs()]
    both = both.sort_values(["scope", "figure"], ignore_index=True)
    scopes = [json.loads(text) for text in both.pop("scope")]
    places = pd.DataFrame(scopes, columns=["year", "stratum", "weight_term"])
    return places.fillna("").join(both)


def set_aside(row: Row, name: str) -> Figure:
    """Move a figure to the scope ``as=recomputed``, so that another can take its place.

    Formulas refer to the figure itself, so those that use it keep its value.
    """
    figure = row.working.figures.pop((name, row.scope))
    figure.scope = (*row.scope, _RECOMPUTED)
    row.working.figures[name, figure.scope] = figure
    return figure


def _settle(
    book: Book, figures: pd.DataFrame, issued: Collection[int], working: Working
) -> np.ndarray:
    """Restore the issued figures, and take any excess back from the years that follow.

    Returns, for each year, the running total of net credits paid less that of the recomputed ones.
    """
    rows = [working.at(year=year) for year in book.years]

    def net(row: Row) -> Amount:
        return working.figures.get((book.net, row.scope), 0)

    # These refer to the recomputed figures, and keep doing so once the issued ones replace them.
    recomputed = [net(row) for row in rows]
    _restore(book, figures, issued, working)
    paid: list[Amount] = []
    for count, (year, row) in enumerate(zip(book.years, rows), 1):
        if issued and year not in issued and book.net in row:
            taken = row.apply(taken_back, row[book.net], total(paid), total(recomputed[:count]))
            if taken.value:
                _take_back(book, year, taken, working)
        paid.append(net(row))
    return np.cumsum([value_of(a) - value_of(b) for a, b in zip(paid, recomputed)])


def _restore(book: Book, figures: pd.DataFrame, issued: Collection[int], working: Working) -> None:
    """Put the stored `figures` into the working, wherever the recomputed ones differ."""
    stored = {
        (name, tuple(json.loads(scope).items())): value
        for scope, name, value in figures[["scope", "figure", "value"]].itertuples(index=False)
    }
    scopes = {scope for _, scope in stored}
    # A year or a stratum that had no figures when it was issued has earned nothing.
    unearned = {
        key: 0.0 for key in _figures_of_years(book, working, issued) if key[1] not in scopes
    }
    quantities = {figure.quantity.name: figure.quantity for figure in working.figures.values()}
    quantities[taken_back.quantity.name] = taken_back.quantity
    for (name, scope), value in (stored | unearned).items():
        row = Row(working, scope)
        if name in row and math.isclose(row[name].value, value, rel_tol=1e-12, abs_tol=1e-9):
            continue
        if name in row:
            set_aside(row, name)
        row.given(quantities.get(name, Quantity(name, name, "")), value, "as issued")


def _take_back(book: Book, year: int, taken: Figure, working: Working) -> None:
    """Reduce a year's net credits by `taken`, and its parts and strata by the same proportion."""
    share = ratio(taken, working.at(year=year)[book.net])
    for name, scope in _figures_of_years(book, working, [year]):
        if name in (book.net, *book.parts) and set(dict(scope)) <= {"year", "stratum"}:
            row = Row(working, scope)
            before = set_aside(row, name)
            row.record(before.quantity, before * (1 - share))
            # A scope with more than the year is a stratum's, which shows its own part of `taken`.
            if name == book.net and len(scope) > 1:
                row.record(taken_back.quantity, before * share)


def _warn_of_differences(changed: int, excess: float, owed: float, working: Working) -> None:
    """Warn that `changed` issued figures would now differ, and of credits still to be taken back.

    `excess` is what the issued years were overpaid, and `owed` what is left of it after the last
    year, both in tCO2e.
    """
    # Amounts up to 0.05 tCO2e are ignored, since they would be shown as 0.0.
    if changed:
        outcome = ""
        if excess > 0.05:
            outcome = " The excess is taken back from the next years."
        elif excess < -0.05:
            outcome = " The shortfall is not paid."
        net_change = round(-excess, 1) + 0  # Adding zero turns -0.0 into 0.0.
        working.warn(
            f"Issued years keep their figures. Recomputed now, {changed:,} of those would differ, "
            f"and net credits by {net_change:+,.1f} tCO2e: see the table of differences.{outcome}",
            code="issued-figures-differ",
        )
    if owed > 0.05:
        working.warn(
            f"{owed:,.1f} credits that were issued in excess are still to be taken back.",
            code="issued-excess-outstanding",
        )


def by_year(working: Working, by: Sequence[str], names: Sequence[str]) -> pd.DataFrame:
    """Return `Working.frame` sorted by year, with `taken_back` (tCO2e) as its last column."""
    table = working.frame(by, [*names, "taken_back"]).sort_values(
        "year", kind="stable", ignore_index=True
    )
    return table.assign(taken_back=table.taken_back.fillna(0) if "taken_back" in table else 0.0)
