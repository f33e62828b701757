from __future__ import annotations

import numpy as np
import pandas as pd

from ..algorithms.inventory import Stocks
from ..errors import refusal
from ..inventory.big_baf import spread_ratios
from ..inventory.estimators import WHOLE_SAMPLE
from ..inventory.lying_dead import lying_dead_kg_ha
from ..inventory.plots import plot_values, tco2e
from ..inventory.stocks import TARGET_PCT, estimate_stocks
from ..io.cruise import Cruise, read_cruise
from ..io.transects import read_transects
from ..io.tree_sites import add_details, detail_columns
from ..io.trees import SKIPPED
from ..job import Job, Result
from ..spatial.shapes import as_layer
from ..units import HA_PER_ACRE, SYSTEMS, UnitSystem
from .biomass import compute_biomass, rules_of
from .plot_growth import brought_to_date


def run(settings: Stocks, job: Job) -> Result:
    units, working, rules = SYSTEMS[settings.units], job.working, rules_of(settings, job)
    cruise = read_cruise(settings, job, rules.least_dbh_cm, detail_columns(settings))
    trees, plots = cruise.trees.frame, cruise.plots.frame
    add_details(trees, cruise.trees.table, settings, cruise.plots.table)
    job.faults.check()
    job.step(55, "Computing biomass")
    biomass, fits = compute_biomass(settings, cruise.trees, job)
    ratio_errors = None
    if settings.big_baf:
        biomass, ratio_errors = _subsampled(settings, cruise, biomass, job)
    values = plot_values(trees, biomass, len(plots), units, rules.co2_per_carbon)
    values = brought_to_date(values, cruise, settings, job)
    if settings.lying_dead is not None:
        if rules.dead_trees == "bole":
            raise refusal("VM0045 Table 1 leaves lying dead wood out", "", "LYING_DEAD")
        kg_ha = lying_dead_kg_ha(*read_transects(settings.lying_dead, settings, cruise.plots, job))
        values["lying_dead"] = tco2e(kg_ha, rules.co2_per_carbon) * HA_PER_ACRE * units.acres
    job.step(80, "Estimating strata")
    stocks = estimate_stocks(
        values, plots, cruise.strata.frame, units, settings.normal_value, working, ratio_errors
    )

    strata = stocks.strata.assign(**_dates(settings, cruise, job))
    if "parent" in cruise.strata.frame:
        strata["parent"] = cruise.strata.frame.parent
    tables = {
        "output": as_layer(strata, cruise.strata.shapes),
        "plots_output": as_layer(stocks.plots.assign(date=plots.date), cruise.plots.shapes),
        "project_output": stocks.project,
        "height_fits": fits,
    }
    if job.wants("trees_output"):
        tables["trees_output"] = _tree_table(cruise, biomass, units, rules.co2_per_carbon)
    project = working.at()
    numbers = {
        "acres": float(strata.acres.sum()),
        **{f"{pool}_tco2e": project[pool].value for pool in ("live", "dead")},
        **{f"{p}_ci90_pct": project[f"{p}_ci90_pct"].value for p in ("live", "dead", "total")},
        "precision_met": project["total_ci90_pct"].value <= TARGET_PCT,
        "more_plots": int(strata.more_plots.sum()),
    }
    return Result(tables, numbers)


def _subsampled(
    settings: Stocks, cruise: Cruise, biomass: pd.DataFrame, job: Job
) -> tuple[pd.DataFrame, pd.Series]:
    trees = cruise.trees.frame
    if (
        settings.plot_size
        or settings.nested_plots
        or "expansion" in cruise.trees.table
        or trees.height_m.isna().all()
    ):
        raise refusal(
            "it needs prism plots, and heights on the measure trees",
            "See ACR Canada section 3.3.1.1.",
            "BIG_BAF",
        )
    strata = cruise.plots.frame.stratum.to_numpy()[trees["plot"]]
    group = (
        strata if settings.big_baf == "stratum" else np.full(len(trees), WHOLE_SAMPLE, dtype=object)
    )
    job.working.reading(
        "The error of the mean biomass ratio is added to the plots' (Bruce's formula)."
    )
    return spread_ratios(trees, biomass, trees.height_m.notna().to_numpy(), group)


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
            "status": np.where(trees.dead, "dead", "live"),
            "not_counted": SKIPPED[trees.skipped],
            f"trees_per_{per}": stems,
            **dict(biomass.items()),
            "tco2e": carbon,
            f"tco2e_per_{per}": np.nan_to_num(carbon * stems),
        }
    )
