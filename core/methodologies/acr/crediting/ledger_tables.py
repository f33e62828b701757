"""This module lays out a ledger's figures as the output tables, and notes what they show."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from ....inventory.scenarios import Baseline
from ....inventory.timeline import CREDITING_YEARS, DAY, Period, times_of
from ....messages import listed
from ....terms import Amount
from ...accounts import DISTURBANCE_LOSS, AccountLine
from ...issuance import assumption_text
from .. import equations as eq
from .ledger import Ledger

_CHANGES = ["delta_project", "delta_baseline", "hwp_baseline", "methane", "gross"]
_CREDITS = ["err_total", "creditable", "buffer", "taken_back", "err_net", "removals", "reductions"]
_ERRORS = ["project_uncertainty_pct", "uncertainty_pct", "deduction_pct"]


def ledger_tables(ledger: Ledger, caveats: Mapping[int, str]) -> dict[str, pd.DataFrame]:
    """Return the ledger's tables by the names of their outputs. `schemas.py` lists the columns.

    `caveats` has the caveat of each baseline that is in force, by its index.
    """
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
    uncredited = [not ledger.is_credited(period) for period in ledger.periods]
    # A period takes the first status whose condition holds.
    periods["status"] = np.select(
        [
            periods.terminated > 0,
            periods.reversal > 0,
            periods.balance_owed > 0,
            periods.creditable > 0,
            np.array(uncredited) & (periods.gross >= 0),
            periods.err_total != 0,
        ],
        ["terminated", "reversal", "negative balance", "credited", "monitored only", "netted"],
        "no credits",
    )
    if len(ledger.baselines) > 1:
        periods["baseline"] = np.array(ledger.in_force) + 1
        _note_revisions(ledger)
    _note_losses(ledger, periods)
    if any(uncredited):
        working.reading(
            "After year 20, with no renewed baseline, growth earns nothing and each period's loss "
            "is a reversal.",
            code="acr-termination",
        )
    tables = {
        "output": periods.astype({"days": int, "terminated": bool}),
        "strata_output": working.frame(["period", "stratum"], [*_CHANGES, *_CREDITS]),
        "vintages": working.frame(["period", "vintage"], ["days", *_CREDITS]).astype({"days": int}),
    }
    basis = "projection" if ledger.monitoring.projected else "monitored"
    by_period = {
        period.number: caveats[index] for period, index in zip(ledger.periods, ledger.in_force)
    }
    for table in tables.values():
        if "taken_back" not in table:
            table.insert(table.columns.get_loc("err_net"), "taken_back", 0.0)
        table["basis"] = basis
        table["caveat"] = table.period.map(by_period)
    return tables | {
        "baseline_output": _baseline_table(ledger),
        "reconciliation": _baseline_reconciliation(ledger),
    }


def account_lines(ledger: Ledger, through: int) -> list[list[AccountLine]]:
    """Return the periods as the shared account takes them, when those `through` are issued."""
    frame = ledger.monitoring.frame
    losses = frame.get("disturbance_loss", 0 * frame.live).groupby(frame.date).sum()

    def line(period: Period) -> AccountLine:
        row = ledger.working.at(period=period.number)
        disturbed: Amount = 0
        if losses[period.last]:
            origin = f"{ledger.monitoring.name}, {period.last}"
            disturbed = row.given(DISTURBANCE_LOSS, losses[period.last], origin)
            disturbed = eq.total_err(disturbed, row["leakage_pct"], row["deduction_pct"])
        amounts = row["err_net"], row["buffer"], row["reversal"], disturbed
        return AccountLine(row, period.number <= through, *amounts)

    sets = ledger.issuance.sets(len(ledger.periods))
    return [[line(ledger.periods[number - 1]) for number in numbers] for numbers in sets]


def _baseline_reconciliation(ledger: Ledger) -> pd.DataFrame:
    """Return each credited period's modeled baseline as opening + growth - cuts = closing.

    Amounts are in tCO2e. Growth and cuts are blank for a baseline with no `felled` column.
    """
    rows = []
    curves = [list(_modeled_curves(baseline)) for baseline in ledger.baselines]
    for period, index in zip(ledger.periods, ledger.in_force):
        if not ledger.is_credited(period):
            continue
        start = ledger.year_0(index)
        # The period's two ends, in years since the baseline's year 0.
        span = np.clip(times_of(start, [period.first - DAY, period.last]), 0, CREDITING_YEARS)
        for stratum, years, stocks, felled in curves[index]:
            opening, closing = np.interp(span, years, stocks)
            cuts = np.diff(np.interp(span, years, felled))[0]
            rows.append((period.number, stratum, opening, closing - opening + cuts, cuts, closing))
    return pd.DataFrame(rows, columns=["period", "stratum", "opening", "growth", "cuts", "closing"])


def _modeled_curves(
    baseline: Baseline,
) -> Iterator[tuple[str, np.ndarray, np.ndarray, np.ndarray]]:
    """Yield each stratum with its years, its stock in each, and all that was felled by then."""
    for stratum, years in baseline.frame.groupby("stratum"):
        factor = baseline.start_factors.get(stratum, 1)
        stocks = years.live * factor + years.dead
        felled = years.get("felled", np.nan * years.live).cumsum() * factor
        yield stratum, years.year.to_numpy(), stocks.to_numpy(), felled.to_numpy()


def _baseline_table(ledger: Ledger) -> pd.DataFrame:
    by = ["baseline", "year"] if len(ledger.baselines) > 1 else ["year"]
    names = [f"baseline_{name}" for name in ("live", "dead", "stock", "hwp", "change")]
    table = ledger.working.frame(by, names)
    indexes = table.baseline - 1 if "baseline" in table else np.zeros(len(table), dtype=int)
    for name in ("baseline_average", "average_hwp", "year_t"):
        table[name] = [ledger.baseline_row(index)[name].value for index in indexes]
    table["year_0_date"] = [ledger.year_0(index).isoformat() for index in indexes]
    return table


def _note_revisions(ledger: Ledger) -> None:
    """Note how revised baselines apply, and the periods in which a loss was already counted."""
    ledger.working.reading(
        "A revised baseline's own annual changes apply from its first period on. Earlier periods "
        "keep theirs: ACR's tool for dynamic evaluation decides any further adjustment.",
        code="acr-issued-figures",
    )
    capped = [
        p.number for p in ledger.periods if "loss_share" in ledger.working.at(period=p.number)
    ]
    if capped:
        ledger.working.reading(
            f"From period {capped[0]} on, the baseline losses that were counted have reached all "
            "that the revised baseline loses, so its further losses count as zero.",
            code="acr-issued-figures",
        )


def _note_losses(ledger: Ledger, periods: pd.DataFrame) -> None:
    """Note negative periods, reversals, a termination, and removals that were held at zero."""
    working = ledger.working
    if (periods.err_total < 0).any():
        working.reading(
            "Leakage and uncertainty apply to negative periods too. Before the first issuance a "
            "negative total is carried, and paid off before buffer and net credits are taken.",
            code="acr-negative-periods",
        )
    projected = ledger.monitoring.projected
    reversals = [
        f"period {p.period} is a reversal of {p.reversal:,.0f} tCO2e"
        for p in periods[periods.reversal > 0].itertuples()
    ]
    if reversals and projected:
        working.warn(
            f"In the projection, {listed(reversals, 40)}. Its net credits are before that, and "
            "only a monitored loss has to be compensated.",
            code="period-reversal-projected",
        )
    elif reversals:
        shown = listed(reversals, 40)
        working.warn(
            f"{shown[0].upper()}{shown[1:]}, which must be reported and compensated."
            + assumption_text(ledger.issuance.is_stated),
            code="period-is-reversal",
        )
    ended = periods.period[periods.terminated > 0]
    if len(ended):
        who = "In the projection, the project" if projected else "The project"
        working.warn(
            f"{who} terminates in period {ended.iloc[0]}: a reversal took its stocks below the "
            "baseline. Later periods earn no credits.",
            code="project-terminates",
        )
    if "removals" in periods and ((periods.removals == 0) & (periods.creditable > 0)).any():
        working.reading(
            "Removals are held at zero or more, which the text's equation does not do.",
            code="acr-negative-periods",
        )
