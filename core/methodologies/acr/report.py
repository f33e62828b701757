"""An ACR project's part of the report."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from ...job import Result
from ...report.document import Block, Grid, Paragraph, grid, sums
from ...report.finished import Finished
from ..bridge import is_projection
from .project_plan import plan_blocks

_CREDITS = {
    "err_total": ("Total ERRs", 0),
    "buffer": ("Buffer", 0),
    "taken_back": ("Taken back", 0),
    "err_net": ("Net credits", 0),
}
_RARE = ("taken_back", "reversal")
_SPLIT = {
    "removals": ("Removals", 0),
    "reductions": ("Reductions", 0),
}
_CHANGES = {
    "delta_project": ("Project change", 0),
    "delta_baseline": ("Baseline change", 0),
}


def _title(what: str, credits: Result) -> str:
    title = f"{'Projected credits' if is_projection(credits) else 'Credits'} by {what} (tCO2e)"
    return f"{title}: {credits['caveat']}" if credits["caveat"] else title


def _shown(columns: Mapping[str, Any], table: pd.DataFrame) -> dict[str, Any]:
    """Without the columns that only some projects have anything in."""
    return {name: spec for name, spec in columns.items() if name not in _RARE or table[name].any()}


def stratum_grid(credits: Result) -> Grid:
    columns = _shown(_CHANGES | _CREDITS, credits["strata_output"])
    strata = credits["strata_output"].groupby("stratum", as_index=False)[list(columns)].sum()
    return grid(
        _title("stratum", credits),
        strata,
        {"stratum": "Stratum", **columns},
        sums(strata, *columns),
    )


def period_grid(credits: Result) -> Grid:
    periods = credits["output"]
    columns = {
        "period": "Period",
        "end": "Last day",
        **_CHANGES,
        "leakage_pct": ("Leakage (%)", 0),
        "uncertainty_pct": ("Uncertainty (%)", 1),
        **_CREDITS,
        "reversal": ("Reversal", 0),
        "status": "Status",
    }
    return grid(
        _title("period", credits),
        periods,
        _shown(columns, periods),
        sums(periods, *_CHANGES, *_CREDITS, "reversal"),
    )


def credit_blocks(credits: Result) -> list[Block]:
    vintages = credits["vintages"]
    columns = {
        "vintage": "Vintage",
        "period": "Period",
        "days": ("Days", 0),
        **_CREDITS,
        **_SPLIT,
    }
    by_vintage = grid(
        _title("vintage", credits),
        vintages,
        _shown(columns, vintages),
        sums(vintages, "days", *_CREDITS, *_SPLIT),
    )
    if is_projection(credits):
        label = Paragraph(
            "These are ex-ante projections from a growth model. They cannot be issued.", "warning"
        )
        return [label, period_grid(credits), stratum_grid(credits), by_vintage]
    blocks: list[Block] = [period_grid(credits), stratum_grid(credits), by_vintage]
    issued = credits["output"].query("issued").period
    if len(issued):
        changed = len(credits.tables.get("differences", ()))
        text = f"Periods up to {issued.max()} are issued and locked." + (
            f" Recomputed now, {changed:,} of their figures would differ: see "
            "credits_differences.csv."
        ) * bool(changed)
        blocks.append(Paragraph(text, "warning" if changed else "plain"))
    return blocks


def resampling_blocks(result: Result) -> list[Block]:
    blocks: list[Block] = [
        Paragraph(f"The verifier resamples at least {result['least_plots']} plots (Equation 21).")
    ]
    if "tests" in result.tables:
        tests = result["tests"].assign(passed=lambda t: t.passed.map({True: "yes", False: "no"}))
        columns = {
            "stratum": "Stratum",
            "plots": ("Plots", 0),
            "project_mean": ("Project", 1),
            "verifier_mean": ("Verifier", 1),
            "t": ("t", 2),
            "p": ("p", 3),
            "passed": "Agrees",
        }
        blocks.append(grid("Student's t-tests at 90%", tests, columns))
    return blocks


def baseline_section(run: Finished) -> Iterator[Block]:
    return plan_blocks(run)


STEP_BLOCKS = {"projected_credits": credit_blocks, "resampling": resampling_blocks}
