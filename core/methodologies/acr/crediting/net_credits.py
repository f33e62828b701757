"""A period's total ERRs become net credits here, in all and by vintage (ACR 2.1 section 8).

ERRs are emission reductions and removals, and a vintage is a calendar year. The total is netted
with the periods that are issued with it, and pays off any negative balance. What is left is
*creditable*. The buffer, and any credits taken back for earlier over-issuance, come out of that.
"""

from __future__ import annotations

from collections.abc import Sequence

from ....inventory.timeline import Period
from ....terms import Amount, total
from ....units import TCO2E
from ....working import Figure, Quantity, Row
from ...issuance import record_netted
from .. import equations as eq
from ..us21 import Us21
from .ledger_inputs import Issuance

DAYS = Quantity("days", "Days", "days")
_RECOMPUTED = Quantity("recomputed_total", "Net credits so far, were nothing locked", TCO2E)


def record_netting(version: Us21, periods: Sequence[Row]) -> None:
    """Record the netted ERRs of periods that are issued together, if they have gains and losses."""
    errs = [row["err_total"] for row in periods]
    if record_netted(periods, errs, version.cited(eq.netted)) is errs:
        return
    version.working.reading(
        "A loss among periods that are not yet issued, or were issued together, is netted against "
        "their gains.",
        code="acr-issued-figures",
    )


def record_credits(
    version: Us21, row: Row, end: Row, before: Row, buffer_pct: Figure, issuance: Issuance
) -> None:
    """Record a period's buffer, net credits, removals, balance and reversal, in tCO2e.

    `row` is the period, `end` has the stocks of its last day, and `before` is the period before it.
    """
    err = row["err_netted" if "err_netted" in row else "err_total"]
    creditable = version.apply(
        row, eq.creditable, err, before["balance_owed"], before["terminated"]
    )
    buffer = version.apply(row, eq.buffer, creditable, buffer_pct)
    due: Amount = creditable
    if issuance.recomputed:
        due = creditable - _record_taken_back(version, row, creditable - buffer, issuance)
    version.apply(row, eq.net_err, due, buffer)
    if version.has_removals:
        gain = version.project_gain(row, end)
        removals = version.apply(
            row, eq.removals, gain, row["leakage_pct"], row["deduction_pct"], creditable
        )
        version.apply(row, eq.reductions, creditable, removals)
    version.apply(row, eq.balance_owed, err, before["balance_owed"], before["has_credits"])
    version.apply(row, eq.reversal, err, before["has_credits"])
    version.apply(row, eq.has_credits, creditable, before["has_credits"])


def _record_taken_back(version: Us21, row: Row, net: Amount, issuance: Issuance) -> Figure:
    """Record what a period gives up from its `net` credits for those issued in excess.

    That keeps the running total from passing that of a recomputation. A frozen period gives up
    nothing new: its stored figure takes the place of the zero.
    """
    number = dict(row.scope)["period"]
    if number <= issuance.frozen:
        return row.record(eq.taken_back.quantity, 0)
    paid = total(version.working.at(period=earlier)["err_net"] for earlier in range(1, number))
    recomputed = row.given(
        _RECOMPUTED, issuance.recomputed[number - 1], "this ledger, with no period locked"
    )
    return version.apply(row, eq.taken_back, net, paid, recomputed)


def record_vintages(version: Us21, period: Period, project: Row, buffer_pct: Figure) -> None:
    """Record a period's credits by calendar year, in proportion to days.

    The source is ACR 2.1 Equations 27 to 29, 31 and 33.
    """
    references = version.vintage_references
    for year, days in period.vintages().items():
        row = project.at(vintage=year)
        row.given(DAYS, days, f"period {period.number} in {year}")
        for name in ("err_total", "creditable", "taken_back", "removals", "reductions"):
            if name in project:
                quantity = project[name].quantity
                share = eq.by_vintage(project[name], row["days"], project["days"])
                row.record(
                    quantity._replace(reference=references.get(name, quantity.reference)), share
                )
        due = row["creditable"] - row["taken_back"] if "taken_back" in row else row["creditable"]
        buffer = row.apply(eq.buffer.cited(references["buffer"]), row["creditable"], buffer_pct)
        row.apply(eq.net_err.cited(references["err_net"]), due, buffer)
