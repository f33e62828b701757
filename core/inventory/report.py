"""The inventory's part of a report."""

from __future__ import annotations

from ..job import Result
from .document import Block, Grid, Paragraph, grid, sums


def area_columns(result: Result) -> tuple[str, str]:
    """The names of the area and of its unit: acres and acre, or hectares and ha."""
    return ("hectares", "ha") if "hectares" in result["output"] else ("acres", "acre")


def strata_grid(result: Result, title: str = "Stocks by stratum") -> Grid:
    strata, (area, per) = result["output"], area_columns(result)
    project = result["project_output"].set_index("pool")
    total = sums(strata, area, "plots", "live", "dead")
    total |= {
        f"{pool}_per_{per}": project[f"per_{per}"][pool] for pool in ("live", "basal_area", "trees")
    }
    columns = {
        "stratum": "Stratum",
        area: (area.title(), 1),
        "plots": ("Plots", 0),
        f"basal_area_per_{per}": (
            f"Basal area ({project.unit['basal_area'].replace('2', '²')}/{per})",
            1,
        ),
        f"trees_per_{per}": (f"Trees/{per}", 0),
        f"live_per_{per}": (f"Live (tCO2e/{per})", 1),
        "live": ("Live (tCO2e)", 0),
        "dead": ("Dead (tCO2e)", 0),
        "total_stratum_ci90_pct": ("90% error (±%)", 1),
    }
    return grid(
        title, strata, columns, total | {"total_stratum_ci90_pct": result["total_ci90_pct"]}
    )


def inventory_blocks(result: Result) -> list[Block]:
    _, per = area_columns(result)
    pools = result["project_output"].query("unit == 'tCO2e' and total > 0")
    columns = {
        "label": "Pool",
        "total": ("Total (tCO2e)", 0),
        f"per_{per}": (f"tCO2e/{per}", 1),
        "se": ("Standard error (tCO2e)", 0),
        "ci90_pct": ("90% error (±%)", 2),
    }
    text = f"The 90% error of all pools is ±{result['total_ci90_pct']:.2f}%, "
    if result["precision_met"]:
        precision = Paragraph(text + "which meets ±10%.")
    else:
        precision = Paragraph(
            text + f"which misses ±10%. About {result['more_plots']} more plots would meet it.",
            "warning",
        )
    return [strata_grid(result), grid("Stocks by pool", pools, columns), precision]
