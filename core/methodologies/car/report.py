"""The baseline, soils and credits of an avoided-conversion project."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from matplotlib.ticker import StrMethodFormatter

from ...job import Result
from ...palette import BLUE, BROWN, GREEN
from ...report.document import Block, Chart, Grid, Paragraph, grid, sums
from ...report.finished import Finished
from ..issued_years import shown

_CREDITS = {
    "err_total": ("Result", 0),
    "buffer": ("Buffer", 0),
    "taken_back": ("Taken back", 0),
    "err_net": ("Net credits", 0),
}
_FIGURES = {
    "standing": ("Standing live and dead trees", GREEN),
    "soil": ("Soil", BROWN),
    "baseline": ("Total onsite baseline", BLUE),
}


def baseline_chart(baseline: Result) -> Chart:
    """The guidance's Figures 1 to 3."""
    totals = baseline["totals"]
    pools = [pool for pool in _FIGURES if pool in totals]

    def draw(figure: Any) -> None:
        grid_ = {"left": 0.125, "right": 0.98, "bottom": 0.18, "wspace": 0.12}
        for axes, pool in zip(
            figure.subplots(1, len(pools), sharey=True, gridspec_kw=grid_), pools
        ):
            axes.plot(totals.year, totals[pool], color=_FIGURES[pool][1])
            axes.set(
                xlabel="Project year",
                xlim=(0, 100),
                ylim=(0, 1.05 * max(totals[pools].max().max(), 1)),
            )
            axes.set_title(_FIGURES[pool][0], fontsize=8.5)
            axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
            axes.grid(axis="y", color="#e4e4e4")
        figure.axes[0].set_ylabel("tCO2e")

    return Chart("Baseline stocks over 100 years", draw, 2.7)


def soil_grid(soil: Result) -> Grid:
    table = soil["output"]
    error = f", ± {table.ci90_pct.iloc[0]:.1f}% at 90% confidence" if "ci90_pct" in table else ""
    columns = {
        "soil_order": "Soil order",
        "acres": ("Acres", 1),
        "plots": ("Plots", 0),
        "tco2e_per_acre": ("tCO2e per acre", 1),
        "tco2e": ("tCO2e", 0),
    }
    return grid(
        f"Soil carbon from {table.source.iloc[0]}{error}",
        table,
        columns,
        sums(table, "acres", "plots", "tco2e"),
    )


def emissions_grid(emissions: Result) -> Grid:
    columns = {
        "year": "Year",
        "date": "Date",
        "soil_order": "Soil order",
        "acres": ("Acres", 1),
        "soil_tco2e": ("Soil carbon", 0),
        "harvest_class": "Harvest",
        "frequency": "Frequency",
        "site_preparation": "Site preparation",
        "loss_pct": ("Loss (%)", 0),
        "soil_emissions": ("Emissions", 0),
    }
    return grid(
        "Soil emissions by class (tCO2e)",
        emissions["output"],
        columns,
        sums(emissions["output"], "acres", "soil_emissions"),
    )


def period_grid(credits: Result) -> Grid:
    columns = {
        "year": "Year",
        "actual": ("Actual", 0),
        "baseline": ("Baseline", 0),
        "confidence_deduction_pct": ("Confidence deduction (%)", 1),
        "secondary_effects": ("Secondary effects", 0),
        "applied_discount_pct": ("Discount (%)", 1),
        **_CREDITS,
        "status": "Status",
    }
    return grid(
        "Credits by year, which is their vintage (tCO2e)",
        shown(credits["output"]),
        columns,
        sums(credits["output"], "secondary_effects", "buffer", "taken_back", "err_net"),
    )


def stratum_grid(credits: Result) -> Grid:
    columns = {
        "gross": ("Before the discount", 0),
        "buffer": ("Buffer", 0),
        "taken_back": ("Taken back", 0),
        "err_net": ("Net credits", 0),
    }
    strata = credits["strata_output"].groupby("stratum", as_index=False)[list(columns)].sum()
    return grid(
        "Credits by stratum (tCO2e)",
        shown(strata),
        {"stratum": "Stratum", **columns},
        sums(strata, *columns),
    )


def credit_blocks(credits: Result) -> list[Block]:
    return [period_grid(credits), stratum_grid(credits)]


def baseline_section(run: Finished) -> Iterator[Block]:
    if "baseline" in run:
        yield Paragraph(
            "To be written by the proponent: the appraisal, and the alternative use that it names.",
            "todo",
        )
        yield baseline_chart(run["baseline"])


STEP_BLOCKS = {
    "soil_carbon": lambda soil: [soil_grid(soil)],
    "soil_emissions": lambda emissions: [emissions_grid(emissions)],
}
