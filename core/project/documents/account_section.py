"""The report's tables of issuances, reversals, the buffer account and the registry's figures."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ...methodologies.credit_breakdown import marked_title
from ...report.document import Grid, grid, sums
from ..running.run import Run

_ACCOUNT = {
    "period": "Period",
    "year": "Year",
    "state": "Issued",
    "net_credits": ("Net credits", 0),
    "buffer": ("To the buffer", 0),
    "reversal_unintentional": ("Unintentional reversal", 0),
    "reversal_intentional": ("Intentional reversal", 0),
    "buffer_balance": ("Buffer balance", 0),
}
_ISSUANCES = {
    "through": "Through period or year",
    "issued_on": "Issued on",
    "serial_numbers": "Serial numbers",
    "source": "Recorded from",
}
_REGISTRY = {
    "of": "Kind",
    "number": "Number",
    "registry_credits": ("Registry", 0),
    "net_credits": ("Here", 0),
    "difference": ("Difference", 0),
}


def account_grid(account: pd.DataFrame, title: str) -> Grid:
    """Return some rows of a ledger's account, with reversals only if there are any."""
    reversals = list(account.filter(like="reversal_"))
    shown = account if account.reversal.any() else account.drop(columns=reversals)
    return grid(title, shown, _ACCOUNT, sums(account, "net_credits", "buffer", *reversals))


def account_grids(run: Run) -> list[Grid]:
    """Return the account, if anything is issued or reversed, and the registry's figures."""
    credits = run["credits"]
    account = credits.tables.get("account_output")
    if account is None:
        return []
    grids: list[Grid] = []
    if account.issued.any() or account.reversal.any():
        title = marked_title("Issuance, reversals and the buffer account (tCO2e)", credits)
        grids.append(
            account_grid(account.assign(state=np.where(account.issued, "yes", "no")), title)
        )
    record = run.binding.record
    issuances = record._replace(entries=[*record.entries, *run.new_entries]).issuances()
    if issuances and account.issued.any() and not record.differences(run.project):
        table = pd.DataFrame(
            [{"through": last, **entry.details} for last, entry in issuances.items()]
        )
        grids.append(grid("Issuances on record", table, _ISSUANCES))
    if "registry_output" in credits.tables:
        title = marked_title("Net credits beside the registry's (tCO2e)", credits)
        grids.append(grid(title, credits["registry_output"], _REGISTRY))
    return grids
