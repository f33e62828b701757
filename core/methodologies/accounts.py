"""Split a project's reversals by cause, keep its buffer account, and compare it with the registry.

A reversal is unintentional as far as recorded natural disturbances explain it, and otherwise
intentional (interpretation reversal-causes). Amounts are in tCO2e.
"""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..io.files.checksummed_json import StoreContent, facts_of, with_facts
from ..io.tables.reading import read_rows
from ..job import Job, Result
from ..messages import Text, listed
from ..terms import Amount, larger, smaller, total, value_of
from ..units import TCO2E
from ..working import Figure, Quantity, Row, Working, equation
from .credit_breakdown import LEAST_CALENDAR_YEAR
from .issued_years import set_aside

DISTURBANCE_LOSS = Quantity("disturbance_loss", "Loss from recorded natural disturbances", TCO2E)
_INTENTIONAL = Quantity("reversal_intentional", "Intentional reversal", TCO2E)
_BALANCE = Quantity("buffer_balance", "Buffer contributions less unintentional reversals", TCO2E)
_SPLITS = "unintentional_reversals"  # The store's fact that has them by period or year.


class AccountLine(NamedTuple):
    """One period or year of a ledger, as the account needs it."""

    row: Row  # Its scope is the period or the year.
    is_issued: bool
    credits: Amount  # The net credits that were or can be issued.
    buffer: Amount
    reversal: Amount
    disturbed: Amount  # The loss from disturbances, after the deductions that a reversal has had.


@equation("reversal_unintentional", "Unintentional reversal", TCO2E)
def unintentional(reversal: Amount, disturbed: Amount, already_explained: Amount) -> Amount:
    """Return the part of a reversal that recorded natural disturbances explain, in tCO2e.

    `disturbed` is their loss in the periods that are issued together, of which the earlier ones'
    reversals have used `already_explained`.
    """
    return smaller(reversal, larger(disturbed - already_explained, 0))


def record_account(
    sets: Sequence[Sequence[AccountLine]],
    kept: StoreContent | None,
    result: Result,
    working: Working,
) -> pd.DataFrame:
    """Return the account (`parameters.ACCOUNT`), from the lines that are issued together.

    An issued reversal keeps the split that the `kept` store has for it. If this run issues more,
    the splits are added to the store in `result`.
    """
    account = _account_table(sets, kept.facts.get(_SPLITS, {}) if kept else {}, working)
    locked = account[account.issued & (account.reversal > 0)]
    if len(locked):
        splits = dict(zip(locked.iloc[:, 0].astype(str), locked.reversal_unintentional))
        store = result.files["store"]
        if kept is None or facts_of(store) != kept.facts:
            result.files["store"] = with_facts(store, {_SPLITS: splits})
    return account


def _as_issued(line: AccountLine, natural: Figure, splits: Mapping[str, float]) -> Figure:
    """Return a reversal's unintentional part as it was issued, and warn if it now differs."""
    ((noun, number),) = line.row.scope
    issued = splits.get(str(number), natural.value)
    if math.isclose(issued, natural.value, rel_tol=1e-9, abs_tol=1e-6):
        return natural
    line.row.working.warn(
        f"The reversal of {noun} {number} was issued with {issued:,.0f} tCO2e as unintentional, "
        f"and stays so. Recomputed now, that would be {natural.value:,.0f}: tell the registry.",
        code="issued-split-differs",
    )
    set_aside(line.row, natural.quantity.name)
    return line.row.given(natural.quantity, issued, "as issued")


def _account_table(
    sets: Sequence[Sequence[AccountLine]], splits: Mapping[str, float], working: Working
) -> pd.DataFrame:
    rows = []
    balance: Amount = 0
    for lines in sets:
        explained: list[Amount] = [0]
        for line in lines:
            natural: Amount = 0
            intentional: Amount = 0
            if value_of(line.reversal) > 0:
                disturbed = total(other.disturbed for other in lines)
                now = line.row.apply(unintentional, line.reversal, disturbed, total(explained))
                natural = _as_issued(line, now, splits)
                intentional = line.row.record(_INTENTIONAL, line.reversal - natural)
                explained.append(natural)
            balance = line.row.record(_BALANCE, balance + line.buffer - natural)
            amounts = {
                "net_credits": line.credits,
                "buffer": line.buffer,
                "reversal": line.reversal,
                "reversal_unintentional": natural,
                "reversal_intentional": intentional,
                "buffer_balance": balance,
            }
            values = {name: float(value_of(amount)) for name, amount in amounts.items()}
            rows.append({**dict(line.row.scope), "issued": line.is_issued, **values})
    table = pd.DataFrame(rows)
    if table.reversal.any():
        working.reading(
            f"Of the reversals, {table.reversal_unintentional.sum():,.0f} tCO2e are unintentional, "
            "as far as recorded natural disturbances and their salvage explain them, and "
            f"{table.reversal_intentional.sum():,.0f} are intentional. The registry decides how "
            "each part is compensated.",
            code="reversal-causes",
        )
    return table.assign(caveat="")


def registry_table(
    typed: Sequence[Sequence[str]],
    account: pd.DataFrame,
    job: Job,
    vintages: pd.DataFrame | None = None,
) -> dict[str, pd.DataFrame]:
    """Return the output that sets the registry's figures beside ours, or none if none are typed.

    Rows for the same period add up. A ledger that goes by periods gives its `vintages` too, with
    `period`, `vintage` and `err_net`, and a typed calendar year then stands for a vintage.
    """
    if not typed:
        return {}
    by = account.columns[0]
    ours = account.set_index(by).assign(of=by)[["of", "issued", "net_credits"]]
    if vintages is not None:
        is_issued = vintages.period.isin(account.period[account.issued])
        # A vintage may be issued in parts, and the registry has only those that are.
        counted = is_issued | ~is_issued.groupby(vintages.vintage).transform("any")
        parts = pd.DataFrame({"issued": is_issued, "net_credits": vintages.err_net * counted})
        by_vintage = parts.groupby(vintages.vintage).agg({"issued": "any", "net_credits": "sum"})
        ours = pd.concat([ours, by_vintage.assign(of="vintage")])
    # Credits are whole, so a comma before three digits can only separate thousands.
    typed = [(number, re.sub(r",(?=\d{3}\b)", "", amount)) for number, amount in typed]
    table = read_rows(typed, "registry_credits", ("period", "net_credits"), job)
    numbers = table.number("period", whole=True)
    credits = table.number("net_credits")
    table.refuse(
        ~np.isin(numbers, ours.index) & ~np.isnan(numbers),
        "period",
        "the ledger has no such period or vintage",
        f"It has {listed(ours.index, 60)}.",
        code="registry-period-unknown",
    )
    job.faults.check()
    stated = pd.Series(credits).groupby(numbers.astype(int)).agg(["sum", "size"])
    both = ours.loc[stated.index].assign(registry_credits=stated["sum"])
    both["difference"] = both.net_credits - both.registry_credits
    # A registry issues whole credits, in each vintage of a period.
    rounding = stated["size"].astype(float)
    if vintages is not None:
        rounding = np.fmax(rounding, vintages.groupby("period").size().reindex(stated.index))
    both["agrees"] = both.difference.abs() < rounding
    both = both.rename_axis("number").reset_index()
    _warn_of_registry(both, job.working)
    columns = ["of", "number", "issued", "registry_credits", "net_credits", "difference", "agrees"]
    return {"registry_output": both[columns].assign(caveat="")}


def _warn_of_registry(both: pd.DataFrame, working: Working) -> None:
    """Warn where the registry's figures differ, or are for periods that are not locked here."""
    names = both.of.mask(both.number > LEAST_CALENDAR_YEAR, "vintage") + " "
    both = both.assign(place=names + both.number.astype(str))
    differing = [
        f"{row.place} has {row.net_credits:,.0f} here and {row.registry_credits:,.0f} there"
        for row in both[~both.agrees].itertuples()
    ]
    if differing:
        working.warn(
            f"The registry issued other figures: {listed(differing, 40)}. None was changed.",
            code="registry-figures-differ",
        )
    unlocked = both.place[~both.issued & (both.registry_credits > 0)]
    if len(unlocked):
        text = Text(
            "The registry has issued {places}, which no issuance here has locked. Record it, or "
            "raise {ISSUED_THROUGH}.",
            places=listed(unlocked, 40),
        )
        working.warn(text, code="registry-issuance-not-recorded")
