from __future__ import annotations

import numpy as np
import pandas as pd

from ..algorithms.inventory import Stocks
from ..inventory.biomass import tree_biomass
from ..inventory.biomass.parts import Context, Method
from ..inventory.plots import plot_values, tco2e
from ..inventory.stocks import TARGET_PCT, estimate_stocks
from ..io.cruise import Cruise, read_cruise
from ..io.trees import SKIPPED
from ..job import Job, Result
from ..spatial.shapes import as_layer
from ..units import ACR_CO2_PER_CARBON, SYSTEMS, UnitSystem


def run(settings: Stocks, job: Job) -> Result:
    units, working = SYSTEMS[settings.units], job.working
    working.methodology = "ACR IFM US 2.1"
    cruise = read_cruise(settings, job)
    job.faults.check()
    job.step(55, "Computing biomass")
    trees, plots = cruise.trees.frame, cruise.plots.frame
    method = Method(settings.equations, settings.structural_loss)
    biomass = tree_biomass(trees, Context(method, working, cruise.trees.refuse))
    job.faults.check()
    values = plot_values(trees, biomass, len(plots), units, ACR_CO2_PER_CARBON)
    job.step(80, "Estimating strata")
    stocks = estimate_stocks(
        values, plots, cruise.strata.frame, units, settings.normal_value, working
    )

    strata = stocks.strata.assign(**_dates(settings, cruise, job))
    if "parent" in cruise.strata.frame:
        strata["parent"] = cruise.strata.frame.parent
    tables = {
        "output": as_layer(strata, cruise.strata.shapes),
        "plots_output": as_layer(stocks.plots.assign(date=plots.date), cruise.plots.shapes),
        "project_output": stocks.project,
    }
    if job.wants("trees_output"):
        tables["trees_output"] = _tree_table(cruise, biomass, units, ACR_CO2_PER_CARBON)
    project = working.at()
    numbers = {
        "acres": float(strata.acres.sum()),
        **{f"{pool}_tco2e": project[pool].value for pool in ("live", "dead")},
        **{f"{p}_ci90_pct": project[f"{p}_ci90_pct"].value for p in ("live", "dead", "total")},
        "precision_met": project["total_ci90_pct"].value <= TARGET_PCT,
        "more_plots": int(strata.more_plots.sum()),
    }
    return Result(tables, numbers)


def _dates(settings: Stocks, cruise: Cruise, job: Job) -> dict[str, pd.Timestamp]:
    dates = cruise.plots.frame.date
    if dates.isna().all():
        return {"date": pd.Timestamp(settings.date)} if settings.date else {}
    if dates.isna().any():
        table = cruise.plots.table
        job.working.warn(
            f"{table.name}: {table.rows_text(dates.isna())} have no date, so their age cannot be "
            "checked. Set MEASURED to give them one."
        )
    return {"date": pd.Timestamp(settings.date or dates.max()), "oldest_plot_date": dates.min()}


def _tree_table(
    cruise: Cruise, biomass: pd.DataFrame, units: UnitSystem, co2_per_carbon: float
) -> pd.DataFrame:
    trees, per = cruise.trees.frame, units.per_area
    plots = cruise.plots.frame.iloc[trees["plot"]]
    stems = trees.trees_per_acre * units.acres
    carbon = tco2e((biomass.aboveground_kg + biomass.belowground_kg).to_numpy(), co2_per_carbon)
    return pd.DataFrame(
        {
            "source_row": cruise.trees.table.cells.index.to_numpy(),
            "plot_id": plots.plot_id.to_numpy(),
            "stratum": plots.stratum.to_numpy(),
            "spcd": trees.spcd,
            "dbh_cm": trees.dbh_cm,
            "height_m": trees.height_m,
            "status": np.where(trees.dead, "dead", "live"),
            "not_counted": SKIPPED[trees.skipped],
            f"trees_per_{per}": stems,
            **dict(biomass.items()),
            "tco2e": carbon,
            f"tco2e_per_{per}": np.nan_to_num(carbon * stems),
        }
    )
