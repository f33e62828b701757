"""Builds the report's tables and charts for a VM0045 project's sample, matches and credits.

Each function takes the result of the step that its argument is named for. In the terms of an
`equation_grid`, a label that ends in "?" marks a column that is hidden if it is all zero.
"""

from __future__ import annotations

from collections.abc import Iterator
from textwrap import fill
from typing import Any

import numpy as np
import pandas as pd

from ...job import Result
from ...map_libraries import shapely
from ...palette import BROWN, GREEN, GREY, RED
from ...report.document import Block, Chart, Grid, Narrative, Private, equation_grid, grid, sums
from ...report.drawing import legend_above, plot_area
from ...report.run_results import Finished
from ...spatial.maps import MapLayer, map_chart
from ...spatial.shapes import series
from ...terms import student_t
from ..credit_breakdown import marked_title
from .donor_plots.nearest_neighbors import MOST_SDM

_TO_NET = {"buffer": "− Buffer", "taken_back": "− Taken back?", "vcus": "= VCUs"}
_COVARIATES = {
    "lat": "Latitude (degrees)",
    "lon": "Longitude (degrees)",
    "stand_age": "Stand age (years)",
    "site_class": "Site class (1 to 7)",
    "rd_regen": "Relative density of regeneration",
    "rd_commercial": "Relative density of commercial species",
    "qmd": "Quadratic mean diameter (inches)",
    "elevation": "Elevation (feet)",
    "slope": "Slope (%)",
    "road_class": "Distance to a road (class 1 to 9)",
}
# The workbook's ledger, which ends with the net credits.
LEDGER = (
    "acres", "project_change", "baseline_change", "project_emissions", "baseline_emissions",
    "gross", "leakage", "deduction_pct", "counts", "reductions", "removals", "buffer",
    "taken_back", "vcus", "issuable",
)  # fmt: skip
TERMS = {
    "VCUs": "Verified Carbon Units: Verra's credits, each for one tCO2e.",
    "Donors": "Plots of the Forest Inventory and Analysis (FIA) that are like the project's. "
    "Those matched to a sample unit make its composite baseline.",
}


def balance_chart(matches: Result, with_departure: bool = True) -> Chart:
    """Return a bar chart of each covariate's standardized difference of means (Equation A2).

    A bar is green if it is balanced, red if it is not, and gray if it is left out of the test.
    """
    table = matches["balance"][matches["balance"].chosen].iloc[::-1]

    def draw(figure: Any) -> None:
        departure = fill(table.departure.iloc[0], 115) if with_departure else ""
        axes = figure.add_axes((0.36, 0.14, 0.61, 0.72 if departure else 0.82))
        # A difference with no spread to divide by is NaN, and its bar runs to the edge.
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
            yticklabels=table.covariate.replace(_COVARIATES),
            xlim=(0, edge),
            xlabel=f"Standardized difference of means with {matches['k']} donors (limit "
            f"{MOST_SDM})",
        )
        figure.text(0.01, 0.99, departure, color=RED, va="top", fontsize=8)

    return Chart("Balance of the covariates", draw)


def funnel_grid(donors: Result) -> Grid:
    """Return the table of how many FIA plots each rule of Appendix 1 removed."""
    return grid(
        "FIA plots removed by each rule",
        donors["funnel"],
        {"rule": "Rule", "removed": ("Removed", 0), "remaining": ("Left", 0)},
    )


def visit_grid(units: Result) -> Grid:
    """Return the table of the units' mean stocks in each year of visits, in tCO2e per acre."""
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
    """Return each unit's first visit, with its `live` and `total` stocks in tCO2e per acre."""
    visits = units["visits"].sort_values("year").drop_duplicates("plot_id")
    live = visits.lag + visits.lbg
    return visits.assign(
        live=live, total=live + visits.dw, stratum=visits.get("stratum", "All units")
    )


def _error_pct(stocks: pd.Series) -> float:
    """Return the 90% sampling error of a simple random sample, as a percentage of its mean."""
    return 100 * student_t(0.1, len(stocks) - 1) * stocks.sem() / (stocks.mean() or np.nan)


def stock_words(units: Result) -> str:
    """Return a sentence that gives the mean stock at the first visit, and its sampling error."""
    total = _first_visits(units).total
    return (
        f"Stock at the first visit: {total.mean():,.1f} tCO2e per acre ± {_error_pct(total):.1f}%, "
        f"as the plain mean of {len(total):,} sample units."
    )


def stock_grid(units: Result) -> Grid:
    """Return the table of each stratum's mean stocks at the first visit, in tCO2e per acre."""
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
    """Return a map of the sample units and their donors, from the lines that join them."""
    lines = matches["lines"]
    # Each line runs from its unit, at end 0, to its donor, at end 1.
    units, donors = (
        series(
            [
                shapely.geometry.Point(line.coords[end])
                for line in lines.drop_duplicates(name).geometry
            ],
            lines.crs,
        )
        for end, name in enumerate(("unit_id", "donor_id"))
    )
    return map_chart(
        "Sample units and their donors",
        [MapLayer("Donors", donors, "#b5b5b5"), MapLayer("Sample units", units, RED)],
    )


def match_blocks(matches: Result) -> list[Block]:
    """Return the tables of the donor pools and the covariates' means, and the balance chart."""
    balance = matches["balance"][matches["balance"].chosen].replace({"covariate": _COVARIATES})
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
        "sdm": ("Standardized difference of means", 3),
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
        balance_chart(matches, with_departure=False),
    ]


def _benefit_grid(credits: Result) -> Grid:
    """Return the table that leads from each year's stock changes to its net benefit, in tCO2e."""
    years = credits["output"]
    project, baseline = (years.acres * years[f"{side}_change"] for side in ("project", "baseline"))
    after_leakage = years.gross + years.leakage
    uncertainty = after_leakage * years.deduction_pct / 100
    net = years.reductions + years.removals
    table = years.assign(
        project=project,
        baseline=baseline,
        emissions=project - baseline - years.gross,
        leaked=-years.leakage,
        uncertainty=uncertainty,
        uncounted=after_leakage - uncertainty - net,
        net=net,
    )
    terms = {
        "project": "The project's change, with wood products",
        "baseline": "− The baseline's",
        "emissions": "− Other emissions",
        "gross": "= Before deductions",
        "leaked": "− Leakage",
        "uncertainty": "− Uncertainty deduction",
        "uncounted": "− For want of donors' rates?",
        "net": "= Benefit",
    }
    rate = {"deduction_pct": ("The deduction's rate (%)", 1)}
    return equation_grid("The benefit, by year (tCO2e)", table, {"year": "Year"}, terms, rate)


def period_grid(credits: Result) -> Grid:
    """Return the table that leads from each year's reductions and removals to VCUs, in tCO2e."""
    years = credits["output"]
    years = years.assign(
        additional=np.where(years.additional, "yes", "no"), net=years.reductions + years.removals
    )
    terms = {"reductions": "Reductions", "removals": "+ Removals", "net": "= Benefit", **_TO_NET}
    last = {"additional": "Additional", "status": "Status"}
    title = marked_title("Credits by year, which is their vintage (tCO2e)", credits)
    return equation_grid(title, years, {"year": "Year"}, terms, last)


def _monitoring_periods_grid(credits: Result) -> Grid:
    """Return the table of the VCUs that can be issued for each monitoring period, in tCO2e."""
    periods = credits["periods_output"]
    columns = {
        "period": "Period",
        "first_year": "From",
        "last_year": "To",
        "additional": "Additional",
        "vcus": ("VCUs", 0),
        "issuable": ("Can be issued", 0),
        "deficit": ("Deficit carried on", 0),
        "reversal": ("Reversal", 0),
    }
    title = marked_title("Credits by monitoring period (tCO2e)", credits)
    shown = periods.assign(additional=np.where(periods.additional, "yes", "no"))
    return grid(title, shown, columns, sums(periods, "vcus", "issuable", "reversal"))


def stratum_grid(credits: Result) -> Grid:
    """Return the table of each stratum's credits over all years, in tCO2e."""
    terms = {"reductions": "Reductions", "removals": "+ Removals", **_TO_NET}
    strata = credits["strata_output"].groupby("stratum", as_index=False)[list(terms)].sum()
    title = marked_title("Credits by stratum (tCO2e)", credits)
    return equation_grid(title, strata, {"stratum": "Stratum"}, terms)


def change_chart(credits: Result) -> Chart:
    """Return a chart of the project's and the baseline's mean stock change by year."""
    years = credits["output"].query("units > 0")

    def draw(figure: Any) -> None:
        axes = plot_area(figure, "Year", "tCO2e per acre per year")
        axes.plot(years.year, years.project_change, "o-", color=GREEN, label="Project units")
        axes.plot(years.year, years.baseline_change, "s-", color=BROWN, label="Composite baselines")
        axes.axhline(0, color=GREY, linewidth=0.8)
        legend_above(axes)

    return Chart("Mean stock change, wood products included", draw)


def donor_data_grid(credits: Result) -> Grid:
    """Return the table of VCUs by year with donors' gaps as zero, and with rates carried."""
    years = credits["output"]
    columns = {
        "year": "Year",
        "no_rate_pct": ("Weight with no rate (%)", 0),
        "vcus_gaps_as_zero": ("VCUs, gaps as zero", 0),
        "vcus_carried_forward": ("VCUs, latest rates carried forward", 0),
    }
    return grid(
        marked_title("Donors without a rate", credits),
        years,
        columns,
        sums(years, "vcus_gaps_as_zero", "vcus_carried_forward"),
    )


def significance_grids(credits: Result) -> list[Grid]:
    """Return the table of Appendix 2's test of significance, or no table if it was not made."""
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
    """Return the tables and the chart of the report's section on credits."""
    years = credits["output"]
    by_weight_term = {
        "deduction_pct_shared_donors": ("Deduction, shared donors (%)", 1),
        "vcus_shared_donors": ("VCUs", 0),
        "deduction_pct_plain_squares": ("Deduction, plain squares (%)", 1),
        "vcus_plain_squares": ("VCUs", 0),
    }
    readings = grid(
        marked_title("Equation 32, interpreted both ways", credits),
        years,
        {"year": "Year", **by_weight_term},
        sums(years, "vcus_shared_donors", "vcus_plain_squares"),
    )
    blocks: list[Block] = [
        _benefit_grid(credits),
        period_grid(credits),
        _monitoring_periods_grid(credits),
        stratum_grid(credits),
        change_chart(credits),
        readings,
    ]
    return [*blocks, donor_data_grid(credits), *significance_grids(credits)]


def _monitoring_plan() -> list[Block]:
    """Return the user's narratives on sampling, monitoring and activities (section 9.3)."""
    return [Narrative(key) for key in ("sampling", "monitoring", "activities")]


def baseline_section(run: Finished) -> Iterator[Block]:
    """Yield the report's blocks on the donors and the matches. The map of them is private."""
    if "donors" in run:
        yield funnel_grid(run["donors"])
    if "matches" in run:
        yield from match_blocks(run["matches"])
        yield Private(donor_map(run["matches"]))


STEP_BLOCKS = {"sample": lambda units: [stock_grid(units), visit_grid(units), *_monitoring_plan()]}
