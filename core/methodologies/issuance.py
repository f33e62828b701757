"""Net the periods that are issued together, and word what every ledger says about issuance."""

from __future__ import annotations

from collections.abc import Collection, Sequence

from ..messages import Text, Tool
from ..terms import Amount, greatest, larger, least, smaller, total
from ..units import TCO2E
from ..working import Equation, Figure, Row, Working, equation


@equation("err_netted", "Result netted with the periods issued with it", TCO2E)
def netted(sums_from_here: Sequence[Amount], netted_before: Amount) -> Amount:
    """Return a period's result, netted with the periods that are issued with it, in tCO2e.

    `sums_from_here` holds the running total of those periods' results, at this period and at each
    later one. A gain counts only as far as no later loss undoes it, and a loss only as far as no
    later gain makes it up. `netted_before` is what the earlier ones already counted (ACR 2.1
    section 8.1; interpretation acr-issued-figures).
    """
    lasting_gain = larger(least(sums_from_here), 0)
    lasting_loss = smaller(greatest(sums_from_here), 0)
    return lasting_gain + lasting_loss - netted_before


def record_netted(
    rows: Sequence[Row], results: Sequence[Figure], rule: Equation = netted
) -> Sequence[Figure]:
    """Return the results of periods that are issued together, netted against each other.

    Only where there are both gains and losses is anything recorded in their `rows`.
    """
    values = [result.value for result in results]
    if not min(values) < 0 < max(values):
        return results
    running_totals = [total(results[: count + 1]) for count in range(len(results))]
    figures: list[Figure] = []
    for position, row in enumerate(rows):
        figures.append(row.apply(rule, running_totals[position:], total([0, *figures])))
    return figures


def split_at(numbers: Sequence[int], ends: Collection[int]) -> list[list[int]]:
    """Return periods or years in runs, each of which stops at one of `ends` or at the last."""
    runs: list[list[int]] = [[]]
    for number in numbers:
        runs[-1].append(number)
        if number in ends:
            runs.append([])
    return [run for run in runs if run]


def warn_if_lowered(stated: int | None, locked: int, noun: str, working: Working) -> None:
    """Warn if the last issued period is stated as lower than the last that is `locked`."""
    if stated is not None and stated < locked:
        text = Text(
            "{ISSUED_THROUGH} is {stated}, but credits were issued through {noun} {locked}. An "
            "issuance cannot be undone, so they stay as issued. Set it to {locked}.",
            stated=stated,
            noun=noun,
            locked=locked,
        )
        working.warn(text, code="issued-through-lowered")


def assumption_text(is_stated: bool) -> str:
    """Return what a message about a loss adds, if nothing says which credits were issued."""
    if is_stated:
        return ""
    return Text(
        " No issuance is recorded or stated, so each period was assumed to be issued in turn. To "
        "state otherwise, use {tool}, or set {ISSUED_THROUGH}: 0 if nothing is issued.",
        tool=Tool("Record issuance"),
    )
