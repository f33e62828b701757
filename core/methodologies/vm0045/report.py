"""The matches and the credits of a VM0045 project."""

from __future__ import annotations

from collections.abc import Iterator
from textwrap import fill
from typing import Any

import numpy as np
import pandas as pd
from shapely.geometry import Point

from ...job import Result
from ...palette import BROWN, GREEN, GREY, RED
from ...report.document import Block, Chart, Grid, Private, grid, sums
from ...report.drawing import legend_above, plot_area
from ...report.finished import Finished
from ...spatial.maps import MapLayer, map_chart
from ...spatial.shapes import series
from ...terms import student_t
from ..issued_years import shown
from .matching import MOST_SDM

_CREDITS = {
    "leakage": ("Leakage", 0),
    "reductions": ("Reductions", 0),
    "removals": ("Removals", 0),
    "buffer": ("Buffer", 0),
    "taken_back": ("Taken back", 0),
    "vcus": ("VCUs", 0),
}


def balance_chart(matches: Result) -> Chart:
    table = matches["balance"][matches["balance"].chosen].iloc[::-1]

    def draw(figure: Any) -> None:
        departure = fill(table.departure.iloc[0], 115)
        axes = figure.add_axes((0.17, 0.14, 0.8, 0.72 if departure else 0.82))
        edge = max(0.3, table.sdm.where(table.get("tested", table.k > 0)).fillna(0).max() * 1.1)
        axes.barh(
            range(len(table)),
            table.sdm.fillna(edge),
            0.6,
            color=np.where(table.get("tested", True), np.where(table.balanced, GREEN, RED), GREY),
        )
        axes.axvline(MOST_SDM, color=GREY, linestyle="--")
        axes.set(
            yticks=range(len(table)),
            yticklabels=table.covariate,
            xlim=(0, edge),
            xlabel=f"Standardised difference of means at k = {matches['k']} (limit {MOST_SDM})",
        )
        figure.text(0.01, 0.99, departure, color=RED, va="top", fontsize=8)

    return Chart("Balance of the covariates", draw)


def funnel_grid(donors: Result) -> Grid:
    return grid(
        "FIA plots removed by each rule",
        donors["funnel"],
        {"rule": "Rule", "removed": ("Removed", 0), "remaining": ("Left", 0)},
    )


def visit_grid(units: Result) -> Grid:
    means = (
        units["visits"]
        .groupby("year", as_index=False)
        .agg(
            units=("lag", "size"), **{name: (name, "mean") for name in ("lag", "lbg", "dw", "hwp")}
        )
    )
    columns = {
        "year": "Year",
        "units": ("Units", 0),
        "lag": ("Live above ground", 1),
        "lbg": ("Live roots", 1),
        "dw": ("Dead wood", 1),
        "hwp": ("Wood products", 2),
    }
    return grid("Mean of the sample units at each visit (tCO2e per acre)", means, columns)


def _first_visits(units: Result) -> pd.DataFrame:
    visits = units["visits"].sort_values("year").drop_duplicates("plot_id")
    live = visits.lag + visits.lbg
    return visits.assign(
        live=live, total=live + visits.dw, stratum=visits.get("stratum", "All units")
    )


def _error_pct(stocks: pd.Series) -> float:
    """At 90% confidence, of a simple random sample."""
    return 100 * student_t(0.1, len(stocks) - 1) * stocks.sem() / (stocks.mean() or np.nan)


def stock_words(units: Result) -> str:
    total = _first_visits(units).total
    return (
        f"Stock at the first visit: {total.mean():,.1f} tCO2e per acre ± {_error_pct(total):.1f}%, "
        f"as the plain mean of {len(total):,} sample units."
    )


def stock_grid(units: Result) -> Grid:
    strata = (
        _first_visits(units)
        .groupby("stratum", as_index=False)
        .agg(
            units=("total", "size"),
            live=("live", "mean"),
            dead=("dw", "mean"),
            error=("total", _error_pct),
        )
    )
    columns = {
        "stratum": "Stratum",
        "units": ("Units", 0),
        "live": ("Live (tCO2e per acre)", 1),
        "dead": ("Dead (tCO2e per acre)", 1),
        "error": ("90% error (±%)", 1),
    }
    return grid("Sample units at their first visit", strata, columns)


def donor_map(matches: Result) -> Chart:
    lines = matches["lines"]
    units, donors = (
        series(
            [Point(line.coords[end]) for line in lines.drop_duplicates(name).geometry], lines.crs
        )
        for end, name in enumerate(("unit_id", "donor_id"))
    )
    return map_chart(
        "Sample units and their donors",
        [MapLayer("Donors", donors, BROWN), MapLayer("Sample units", units, GREEN)],
    )


def match_blocks(matches: Result) -> list[Block]:
    balance = matches["balance"][matches["balance"].chosen]
    pools = (
        matches["pools"]
        .groupby("level", as_index=False)
        .pool.agg(["size", "min", "max"])
        .reset_index()
    )
    columns = {
        "covariate": "Covariate",
        "project_mean": ("Project", 3),
        "baseline_mean": ("Composites", 3),
        "sdm": ("SDM", 3),
    }
    return [
        grid(
            "Donor pools",
            pools,
            {
                "level": "Matched within",
                "size": ("Units", 0),
                "min": ("Smallest pool", 0),
                "max": ("Largest pool", 0),
            },
        ),
        grid(
            f"Means of the covariates, with {matches['k']} donors in a composite", balance, columns
        ),
        balance_chart(matches),
    ]


def period_grid(credits: Result) -> Grid:
    years = credits["output"].assign(
        additional=lambda table: table.additional.map({True: "yes", False: "no"})
    )
    columns = {
        "year": "Year",
        "units": ("Units", 0),
        "deduction_pct": ("Deduction (%)", 1),
        **_CREDITS,
        "additional": "Additional",
        "status": "Status",
    }
    return grid(
        "Credits by year, which is their vintage (tCO2e)",
        shown(years),
        columns,
        sums(years, *_CREDITS),
    )


def stratum_grid(credits: Result) -> Grid:
    strata = credits["strata_output"].groupby("stratum", as_index=False)[list(_CREDITS)].sum()
    return grid(
        "Credits by stratum (tCO2e)",
        shown(strata),
        {"stratum": "Stratum", **_CREDITS},
        sums(strata, *_CREDITS),
    )


def change_chart(credits: Result) -> Chart:
    years = credits["output"].query("units > 0")

    def draw(figure: Any) -> None:
        axes = plot_area(figure, "Year", "tCO2e per acre per year")
        axes.plot(years.year, years.project_change, "o-", color=GREEN, label="Project units")
        axes.plot(years.year, years.baseline_change, "s-", color=BROWN, label="Composite baselines")
        axes.axhline(0, color=GREY, linewidth=0.8)
        legend_above(axes)

    return Chart("Mean stock change, wood products included", draw)


def donor_data_grid(years: pd.DataFrame) -> Grid:
    columns = {
        "year": "Year",
        "no_rate_pct": ("Weight with no rate (%)", 0),
        "vcus_gaps_as_zero": ("VCUs, gaps as zero", 0),
        "vcus_carried_forward": ("VCUs, latest rates carried forward", 0),
    }
    return grid(
        "Donors without a rate",
        years,
        columns,
        sums(years, "vcus_gaps_as_zero", "vcus_carried_forward"),
    )


def significance_grids(credits: Result) -> list[Grid]:
    table = credits.tables.get("significance_output", pd.DataFrame())
    if table.empty:
        return []
    columns = {
        "source": "Pool or source",
        "tco2e": ("tCO2e", 0),
        "contribution_pct": ("Share (%)", 1),
        "must_count": "Must be counted",
        "counted": "Counted",
    }
    words = {name: np.where(table[name], "yes", "no") for name in ("must_count", "counted")}
    ratio = table.combined_ratio_pct.iloc[0]
    share = "" if np.isnan(ratio) else f": together {ratio:.1f}% of reductions and removals"
    return [
        grid(
            f"Significance, by Appendix 2{share}",
            table.assign(**words),
            columns,
            sums(table, "tco2e"),
        )
    ]


def credit_blocks(credits: Result) -> list[Block]:
    years = credits["output"]
    both = {
        "deduction_pct_shared_donors": ("Deduction, shared donors (%)", 1),
        "vcus_shared_donors": ("VCUs", 0),
        "deduction_pct_plain_squares": ("Deduction, plain squares (%)", 1),
        "vcus_plain_squares": ("VCUs", 0),
    }
    readings = grid(
        "Equation 32, read both ways",
        years,
        {"year": "Year", **both},
        sums(years, "vcus_shared_donors", "vcus_plain_squares"),
    )
    blocks: list[Block] = [
        period_grid(credits),
        stratum_grid(credits),
        change_chart(credits),
        readings,
    ]
    return [*blocks, donor_data_grid(years), *significance_grids(credits)]


def baseline_section(run: Finished) -> Iterator[Block]:
    if "donors" in run:
        yield funnel_grid(run["donors"])
    if "matches" in run:
        yield from match_blocks(run["matches"])
        yield Private(donor_map(run["matches"]))


STEP_BLOCKS = {"sample": lambda units: [visit_grid(units)]}
