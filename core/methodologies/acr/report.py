"""The baseline and the credits of an ACR project."""

from __future__ import annotations

from typing import Any

import pandas as pd

from ..job import Result
from ..palette import BROWN, GREEN, GREY
from .document import Block, Chart, Grid, Paragraph, facts, grid, number, sums
from .drawing import legend_above, plot_area

_CREDITS = {
    "err_total": ("Total ERRs", 0),
    "buffer": ("Buffer", 0),
    "err_net": ("Net credits", 0),
}
_SPLIT = {
    "removals": ("Removals", 0),
    "reductions": ("Reductions", 0),
}
_CHANGES = {
    "delta_project": ("Project change", 0),
    "delta_baseline": ("Baseline change", 0),
}


def is_projection(credits: Result) -> bool:
    return bool(credits["output"].basis.iloc[0] == "projection")


def _title(what: str, credits: Result) -> str:
    return f"{'Projected credits' if is_projection(credits) else 'Credits'} by {what} (tCO2e)"


def stratum_grid(credits: Result) -> Grid:
    columns = {**_CHANGES, **_CREDITS}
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
        "status": "Status",
    }
    return grid(_title("period", credits), periods, columns, sums(periods, *_CHANGES, *_CREDITS))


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
        _title("vintage", credits), vintages, columns, sums(vintages, "days", *_CREDITS, *_SPLIT)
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
        text = f"Periods up to {issued.max()} are issued and frozen." + (
            f" Recomputed now, {changed:,} of their figures would differ: see "
            "credits_differences.csv."
        ) * bool(changed)
        blocks.append(Paragraph(text, "warning" if changed else "plain"))
    return blocks


def baseline_chart(
    years: pd.DataFrame,
    periods: pd.DataFrame,
    title: str = "Baseline stocks and their long-term average",
) -> Chart:
    """The methodology's Figure 2, with the project's own stocks beside it."""

    def draw(figure: Any) -> None:
        axes = plot_area(figure, "Project year", "Live trees and dead wood (tCO2e)")
        average, t = years.baseline_average.iloc[0], years.year_t.iloc[0]
        axes.plot(years.year, years.baseline_stock, color=BROWN, label="Baseline")
        credited = years.baseline_stock.where(years.year < t, average)
        axes.plot(years.year, credited, color=BROWN, linewidth=5, alpha=0.3, label="As credited")
        axes.axhline(average, color=GREY, linestyle="--", linewidth=1, label="20-year average")
        axes.annotate(f"T = {t:.0f}", (t, average), (3, 6), textcoords="offset points")
        elapsed = (
            pd.to_datetime(periods.end) - pd.Timestamp(years.year_0_date.iloc[0])
        ).dt.days / 365.25
        shown = periods[(elapsed > 0) & (elapsed < 20.01)]
        projected = periods.basis.iloc[0] == "projection"
        axes.plot(
            [0, *elapsed[shown.index]],
            [years.baseline_stock.iloc[0], *(shown.live + shown.dead)],
            color=GREEN,
            marker="" if projected else "o",
            markersize=4,
            label=f"Project, {'projected' if projected else 'monitored'}",
        )
        axes.set(xlim=(0, 20.2), ylim=(0, None))
        legend_above(axes)

    return Chart(title, draw)


def baseline_blocks(credits: Result) -> list[Block]:
    table = credits["baseline_output"]
    blocks: list[Block] = []
    for number_, years in table.groupby(table.get("baseline", pd.Series(1, table.index))):
        name = f"Baseline {number_}" if "baseline" in table else "Baseline"
        first = years.iloc[0]
        pairs = {
            "Initial stock": f"{number(first.baseline_stock)} tCO2e",
            "Long-term average": f"{number(first.baseline_average)} tCO2e",
            "Year T, when the average is reached": number(first.year_t),
            "Wood products stored, average a year": f"{number(first.average_hwp)} tCO2e",
        }
        blocks += [
            facts(name, pairs),
            baseline_chart(years, credits["output"], f"{name} stocks and their long-term average"),
        ]
    return blocks
