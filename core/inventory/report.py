"""Build the report's tables and map of an inventory and of monitoring."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from ..job import Result
from ..report.document import Block, Grid, Paragraph, Private, grid, sums
from ..spatial.maps import MapLayer, map_chart

_POOL_ORDER = ("live_above", "live_below", "live", "standing_dead", "lying_dead", "dead", "total")
_MOST_NAMES = 250
_MOST_ROWS = 40  # A longer reconciliation is summed over strata. The result files keep them apart.


def area_columns(result: Result) -> tuple[str, str]:
    """Return the names of the area column and its unit: acres and acre, or hectares and ha."""
    return ("hectares", "ha") if "hectares" in result["output"] else ("acres", "acre")


def strata_grid(result: Result, title: str = "Stocks by stratum") -> Grid:
    """Return the table of stocks by stratum, with the project's totals."""
    strata = result["output"]
    (area, per) = area_columns(result)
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
            f"Basal area ({project.unit['basal_area'].replace('2', '²')} per {per})",
            1,
        ),
        f"trees_per_{per}": (f"Trees per {per}", 0),
        f"live_per_{per}": (f"Live (tCO2e per {per})", 1),
        "live": ("Live (tCO2e)", 0),
        "dead": ("Dead (tCO2e)", 0),
        "total_stratum_ci90_pct": ("90% error (±%)", 1),
    }
    return grid(
        title, strata, columns, total | {"total_stratum_ci90_pct": result["total_ci90_pct"]}
    )


def inventory_blocks(result: Result) -> list[Block]:
    """Return the tables of stocks by stratum and by pool, and whether ±10% is met."""
    _, per = area_columns(result)
    pools = result["project_output"].set_index("pool").loc[list(_POOL_ORDER)].query("total > 0")
    columns = {
        "label": "Pool",
        "total": ("Total (tCO2e)", 0),
        f"per_{per}": (f"tCO2e per {per}", 1),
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
    subtotals = [i for i, name in enumerate(pools.index) if name in ("live", "dead", "total")]
    by_pool = grid("Stocks by pool", pools, columns)._replace(subtotals=subtotals)
    return [strata_grid(result), by_pool, precision]


def plot_blocks(stocks: Result) -> Iterator[Block]:
    """Yield a map of the plots, if they are points and the strata have shapes.

    The public edition leaves it out.
    """
    strata = stocks["output"]
    plots = stocks["plots_output"]
    if hasattr(strata, "crs") and hasattr(plots, "crs") and plots.geom_type.eq("Point").all():
        yield Private(
            map_chart(
                "Plots",
                [
                    MapLayer("Project area", strata.geometry, "#dfe9d8"),
                    MapLayer("Plots", plots.geometry, "black", _short_names(plots.plot_id)),
                ],
            )
        )


def _short_names(ids: pd.Series) -> list[str]:
    """Return the plots' labels for the map, with long ids cut to their last digits.

    There are none if they would hide the map or would not be unique.
    """
    names = ids if ids.str.len().max() <= 6 else ids.str.extract(r"(\d+)\D*$")[0]
    return (
        list(names) if len(ids) <= _MOST_NAMES and names.notna().all() and names.is_unique else []
    )


def findings_block(result: Result) -> Block:
    """Return the number of remeasured trees with each finding, or a sentence if there are none."""
    if result["output"].empty:
        return Paragraph("The check of remeasured trees found none to look at again.")
    return grid(
        "Remeasured trees to look at again",
        result["output"].groupby("finding", as_index=False).size(),
        {"finding": "Trees that", "size": ("Count", 0)},
    )


def reconciliation_grid(title: str, table: pd.DataFrame, flows: Mapping[str, Any]) -> Grid:
    """Return a table that leads from each period's opening stock, through `flows`, to its close."""
    columns = {"opening": ("Opening stock", 0), **flows, "closing": ("= Closing stock", 0)}
    if table.stratum.nunique() == 1 or len(table) > _MOST_ROWS:
        table = table.groupby("period", as_index=False)[list(columns)].sum()
    names = {"period": "Period", "stratum": "Stratum"}
    return grid(f"{title} (tCO2e)", table, names | columns, sums(table, *flows))


def loss_grids(monitoring: Result) -> list[Grid]:
    """Return the table of disturbances and harvest areas, if any is recorded."""
    losses = monitoring.tables.get("losses_output")
    if losses is None or (losses.event == "").all():
        return []
    amounts = ["acres", "live_lost", "dead_added"]
    table = losses[losses.event != ""].groupby(["date", "kind", "event"], as_index=False)
    columns = {
        "date": "Date",
        "kind": "Kind",
        "acres": ("Acres", 1),
        "live_lost": ("Live trees lost", 0),
        "dead_added": ("Dead wood added", 0),
    }
    return [grid("Disturbances and harvest areas (tCO2e)", table[amounts].sum(), columns)]


def monitoring_block(monitoring: Result) -> Grid:
    """Return the reconciliation of the project's monitored stocks."""
    flows = {
        "growth": ("+ Modeled growth", 0),
        "harvests": ("− Harvests", 0),
        "disturbances": ("− Disturbances", 0),
        "correction": ("+ Correction at remeasurement", 0),
    }
    if not monitoring["reconciliation"].disturbances.any():
        del flows["disturbances"]
    return reconciliation_grid(
        "Reconciliation of the project's stocks", monitoring["reconciliation"], flows
    )
