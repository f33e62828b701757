"""A ledger's figures as tables."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ...errors import listed
from .ledger import Ledger

_CHANGES = ["delta_project", "delta_baseline", "hwp_baseline", "methane", "gross"]
_CREDITS = ["err_total", "creditable", "buffer", "err_net", "removals", "reductions"]
_ERRORS = ["project_uncertainty_pct", "uncertainty_pct", "deduction_pct"]


def ledger_tables(ledger: Ledger) -> dict[str, pd.DataFrame]:
    working = ledger.working
    names = [
        "days",
        *_CHANGES,
        "leakage_pct",
        *_ERRORS,
        *_CREDITS,
        "balance_owed",
        "reversal",
        "terminated",
        "live_change",
        "dead_change",
    ]
    periods = working.frame(["period"], names).query("period > 0").reset_index(drop=True)
    periods.insert(1, "start", [period.first.isoformat() for period in ledger.periods])
    periods.insert(2, "end", [period.last.isoformat() for period in ledger.periods])
    for name in ("live", "dead", "hwp"):
        values = [ledger.date_row(period.last)[name].value for period in ledger.periods]
        periods.insert(periods.columns.get_loc("delta_project"), name, values)
    periods["status"] = np.select(
        [
            periods.terminated > 0,
            periods.reversal > 0,
            periods.balance_owed > 0,
            periods.creditable > 0,
        ],
        ["terminated", "reversal", "negative balance", "credited"],
        "no credits",
    )
    if len(ledger.baselines) > 1:
        periods["baseline"] = np.array(ledger.in_force) + 1
        _note_revisions(ledger, periods)
    _note_losses(ledger, periods)
    tables = {
        "output": periods.astype({"days": int, "terminated": bool}),
        "strata_output": working.frame(["period", "stratum"], [*_CHANGES, *_CREDITS]),
        "vintages": working.frame(["period", "vintage"], ["days", *_CREDITS]).astype({"days": int}),
    }
    basis = "projection" if ledger.monitoring.projected else "monitored"
    return {name: table.assign(basis=basis) for name, table in tables.items()} | {
        "baseline_output": _baseline_table(ledger)
    }


def _baseline_table(ledger: Ledger) -> pd.DataFrame:
    by = ["baseline", "year"] if len(ledger.baselines) > 1 else ["year"]
    names = [f"baseline_{name}" for name in ("live", "dead", "stock", "hwp", "change")]
    table = ledger.working.frame(by, names)
    indexes = table.baseline - 1 if "baseline" in table else np.zeros(len(table), dtype=int)
    for name in ("baseline_average", "average_hwp", "year_t"):
        table[name] = [ledger.baseline_row(index)[name].value for index in indexes]
    table["year_0_date"] = [ledger.year_0(index).isoformat() for index in indexes]
    return table


def _note_revisions(ledger: Ledger, periods: pd.DataFrame) -> None:
    ledger.working.reading(
        "A revised baseline's own annual changes apply from its first period on. Earlier periods "
        "keep theirs: ACR's tool for dynamic evaluation decides any further adjustment."
    )
    crediting = [ledger.baselines[index].crediting_period for index in ledger.in_force]
    for _, own in periods.groupby(crediting):
        row = ledger.baseline_row(own.baseline.iloc[-1] - 1)
        whole = sum(row.at(year=year)["baseline_change"].value for year in range(1, 21))
        if own.baseline.nunique() > 1 and own.delta_baseline.sum() < min(whole, 0) - 1:
            ledger.working.warn(
                f"The baselines' losses credited so far, {-own.delta_baseline.sum():,.0f} tCO2e, "
                f"pass the {abs(min(whole, 0)):,.0f} that the revised baseline loses in all. Check "
                "that no loss is credited twice."
            )


def _note_losses(ledger: Ledger, periods: pd.DataFrame) -> None:
    working = ledger.working
    if (periods.err_total < 0).any():
        working.reading(
            "Leakage and uncertainty apply to negative periods too. Before the first issuance a "
            "negative total is carried, and paid off before buffer and net credits are taken."
        )
    reversals = [
        f"period {p.period} is a reversal of {p.reversal:,.0f} tCO2e"
        for p in periods[periods.reversal > 0].itertuples()
    ]
    if reversals:
        working.warn(f"P{listed(reversals, 40)[1:]}, which must be reported and compensated.")
    ended = periods.period[periods.terminated > 0]
    if len(ended):
        working.warn(
            f"The project terminates in period {ended.iloc[0]}: a reversal took its stocks below "
            "the baseline. Later periods earn no credits."
        )
    if "removals" in periods and ((periods.removals == 0) & (periods.creditable > 0)).any():
        working.reading("Removals are held at zero or more, which the text's equation does not do.")
