"""Run `stocks`, which estimates carbon stocks and their sampling error from a cruise."""

from __future__ import annotations

import datetime as dt
from typing import Any

import numpy as np
import pandas as pd

from ...algorithms.base import pick
from ...errors import refusal
from ...job import Job, Result
from ...messages import Setting, Text
from ...review_inputs import VISITS, Tally, time_of
from ...spatial.read.strata import submit_strata
from ...spatial.shapes import as_layer
from ...units import HA_PER_ACRE, SYSTEMS, US, UnitSystem
from ...working import Row
from ..algorithms import CarbonStocks
from ..basis import basis_of
from ..big_baf import apply_group_ratios
from ..biomass.parts import Method
from ..estimators import WHOLE_SAMPLE
from ..lying_dead import lying_dead_kg_ha
from ..monitoring.events import LastVisits
from ..monitoring.plot_growth import (
    PlotHarvest,
    bring_to_day,
    by_plot_only,
    check_plot_ages,
    growth_by_stratum,
    sightings_table,
)
from ..plots import plot_values, tco2e
from ..protocol_effects import recorded_effects
from ..read.cruise import Cruise, CruiseOptions, read_cruise, roles_given
from ..read.harvests import read_plot_harvests
from ..read.scenarios import read_scenario
from ..read.tallies import CREW, crews_of, tallied_trees
from ..read.transects import read_transects
from ..read.tree_checks import check_large_shares
from ..read.tree_sites import SiteOptions, add_details, detail_columns
from ..read.trees import NO_DECAY_CLASS, SKIPPED, TreeOptions
from ..rules import Rules
from ..stocks import TARGET_PCT, estimate_stocks
from ..timeline import DAY, Growth
from .biomass import checked_rules, compute_biomass, method_of, methodology_of
from .cruise_sample import CruiseSample, sample_of


def run(settings: CarbonStocks, job: Job) -> Result:
    """Read the cruise, and return its stocks by tree, plot, stratum and pool."""
    units = SYSTEMS[settings.units]
    rules = checked_rules(settings, job)
    site = pick(SiteOptions, settings)
    columns = detail_columns(site) | CREW
    options = pick(CruiseOptions, settings)
    cruise = read_cruise(options, job, rules.least_dbh_cm, columns, CREW, is_whole=False)
    sample = sample_of(cruise, settings, job)
    plots = sample.plots
    add_details(cruise.trees.frame, cruise.trees.table, site, cruise.plots.table)
    job.faults.check()

    job.step(55, "Computing biomass")
    method = method_of(settings, rules, job)
    biomass, fits = compute_biomass(settings, cruise.trees, job, method=method)
    ratio_errors = None
    if settings.big_baf:
        biomass, ratio_errors = _apply_big_baf(settings, cruise, biomass, job)
    count = len(sample.measured)
    measured = plot_values(cruise.trees.frame, biomass, count, units, rules.co2_per_carbon)
    measured["lying_dead"] = _lying_dead(settings, cruise, sample.carried, rules, job)
    as_measured = sample.with_carried(measured)
    values, sightings = _bring_to_date(as_measured, plots, cruise, settings, job)

    job.step(80, "Estimating strata")
    stocks = estimate_stocks(
        values, plots, cruise.strata.frame, units, settings.normal_value, job.working, ratio_errors
    )
    strata = stocks.strata.assign(**_date_columns(settings, cruise, sample.carried, job))
    if "parent" in cruise.strata.frame:
        strata["parent"] = cruise.strata.frame.parent
    basis = _basis_columns(settings, cruise, sample.measured, biomass, method, rules, strata)
    strata = strata.assign(**basis).join(sightings, on="stratum")
    tables = {
        "output": as_layer(strata, cruise.strata.shapes),
        "plots_output": sample.as_layer(stocks.plots.assign(date=plots.date)),
        "project_output": stocks.project,
        "height_fits": fits,
        "visits_output": sample.last_visits(as_measured),
    }
    if job.wants("trees_output"):
        tables["trees_output"] = _tree_table(cruise, biomass, units, rules.co2_per_carbon)
    _submit_for_review(settings, sample, measured, biomass, rules, job)
    return Result(tables, _numbers(strata, cruise, job.working.at()))


def _submit_for_review(
    settings: CarbonStocks,
    sample: CruiseSample,
    values: pd.DataFrame,
    biomass: pd.DataFrame,
    rules: Rules,
    job: Job,
) -> None:
    """Give the review the cruise's plots and trees as they were measured, and its land."""
    cruise, plots, units = sample.cruise, sample.measured, sample.units
    trees, table = cruise.trees
    day = sample.day
    visit = trees["plot"].to_numpy()
    visits = {
        **{name: plots[name] for name in ("plot_id", "stratum", "date")},
        "unit": plots.plot_id,
        "time": time_of(plots.date.fillna(pd.Timestamp(day)) if day else plots.date),
        "crew": crews_of(cruise.plots.table.text("crew", blank=True), table, visit),
        "acres": plots.area * units.acres,
        "live": (values.live_above + values.live_below) / units.acres,
        "dead": (values.dead_above + values.dead_below) / units.acres,
        "has_loss": np.bincount(visit, trees.cut, len(plots)) > 0,
    }
    carbon = tco2e(
        (biomass.aboveground_kg + biomass.belowground_kg).to_numpy(), rules.co2_per_carbon
    )
    inputs = job.working.for_review
    inputs.tallies.append(
        Tally(
            table.name,
            VISITS.checked(pd.DataFrame(visits)),
            # A tree that was counted and not measured has no diameter of its own to compare.
            None if settings.big_baf else tallied_trees(cruise.trees, visit, carbon),
            cruise.plots.shapes,
            is_metric=units is not US,
            day=day,
            uses_heights=settings.equations != "jenkins",
            carried=set(sample.plots.plot_id[len(plots) :]),
        )
    )
    submit_strata(cruise.strata, inputs)


def _numbers(strata: pd.DataFrame, cruise: Cruise, project: Row) -> dict[str, Any]:
    """Return the algorithm's single-valued outputs."""
    return {
        "acres": float(strata.acres.sum()),
        **{f"{pool}_tco2e": project[pool].value for pool in ("live", "dead")},
        **{f"{p}_ci90_pct": project[f"{p}_ci90_pct"].value for p in ("live", "dead", "total")},
        "precision_met": project["total_ci90_pct"].value <= TARGET_PCT,
        "more_plots": int(strata.more_plots.sum()),
        "snags_left_out": int((cruise.trees.frame.skipped == NO_DECAY_CLASS).sum()),
    }


def _lying_dead(
    settings: CarbonStocks, cruise: Cruise, carried: LastVisits, rules: Rules, job: Job
) -> np.ndarray:
    """Return each measured plot's lying dead wood, in tCO2e per acre or per hectare."""
    source = settings.lying_dead
    if source is None:
        if len(carried.frame) and carried.frame.lying_dead.any():
            text = Text(
                "This cruise has no {LYING_DEAD}, so what its plots had before counts as lost. If "
                "it is still there, measure it again."
            )
            job.working.warn(text, code="pool-not-remeasured")
        return np.zeros(len(cruise.plots.frame))
    rules.check_lying_dead()
    options = pick(TreeOptions, settings)
    transects = read_transects(source, settings.transect_length, cruise.plots, options, job)
    carbon = tco2e(lying_dead_kg_ha(*transects), rules.co2_per_carbon)
    return carbon * HA_PER_ACRE * SYSTEMS[settings.units].acres


def _bring_to_date(
    values: pd.DataFrame, plots: pd.DataFrame, cruise: Cruise, settings: CarbonStocks, job: Job
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the plots' values on the inventory's date, and when each stratum was measured.

    The values change only if that date is set, and growth or harvests are given.
    """
    strata = cruise.strata.frame
    day = settings.date
    if day is None or settings.growth is None:
        check_plot_ages(cruise.plots.frame, day, job.working)
    if plots.date.isna().all() and day is None:
        return values, pd.DataFrame(index=strata.stratum)
    undated = plots.date.isna().any()
    plots = plots.assign(date=plots.date.fillna(pd.Timestamp(day or plots.date.max())))
    growths: dict[str, Growth] = {}
    harvests: list[PlotHarvest] = []
    # With no start date, any day before all the others serves as the timeline's zero.
    start = settings.start_date or min(plots.date.min().date(), day or dt.date.max) - DAY
    if day and settings.growth is not None:
        if settings.start_date is None or undated:
            cause = Text("it needs {START_DATE}, and a date for every plot")
            raise refusal(cause, "", Setting("growth"), code="growth-needs-dates")
        model = read_scenario(settings.growth, "growth", job)[0]
        job.faults.check()
        growths = growth_by_stratum(
            strata, model, max(day, plots.date.max().date()), start, job.working
        )
    if day and settings.harvests is not None:
        harvests = read_plot_harvests(settings.harvests, plots, strata, day, start, job)
    has_carried = len(plots) > len(cruise.plots.frame)
    if has_carried and not growths:
        harvests = by_plot_only(harvests, job.working)
    if day and (growths or harvests):
        values = bring_to_day(values, plots, growths, harvests, day, start, job.working)
    return values, sightings_table(values, plots, day if growths else None, harvests, has_carried)


def _basis_columns(
    settings: CarbonStocks,
    cruise: Cruise,
    plots: pd.DataFrame,
    biomass: pd.DataFrame,
    method: Method,
    rules: Rules,
    strata: pd.DataFrame,
) -> dict[str, Any]:
    """Return the `basis_` columns that say how the stock was computed and what was recorded.

    It also checks for single trees that hold a large share of the stock.
    """
    units = SYSTEMS[settings.units]
    trees = cruise.trees.frame
    least = max(rules.least_dbh_cm, (settings.min_dbh or 0) * units.cm)
    pools = ["live", *(pool for pool in ("standing_dead", "lying_dead") if strata[pool].any())]
    basis = basis_of(methodology_of(settings), method, least, rules.co2_per_carbon, pools)
    # Each plot stands for some acres, and each of its trees for that many times its trees per acre.
    acres = plots.area.to_numpy() * units.acres
    tco2e_per_kg = (
        tco2e(acres, rules.co2_per_carbon)[trees["plot"].to_numpy()]
        * trees.trees_per_acre.to_numpy()
    )
    check_large_shares(cruise.trees.table, tco2e_per_kg, biomass.aboveground_kg.to_numpy())
    recorded = recorded_effects(trees, biomass, tco2e_per_kg, method)
    return basis.columns() | recorded._replace(roles=roles_given(cruise)).columns()


def _apply_big_baf(
    settings: CarbonStocks, cruise: Cruise, biomass: pd.DataFrame, job: Job
) -> tuple[pd.DataFrame, pd.Series]:
    """Return every tree's biomass from the measure trees' ratios, and those ratios' errors."""
    trees = cruise.trees.frame
    if (
        settings.plot_size
        or settings.nested_plots
        or "expansion" in cruise.trees.table
        or (trees.height_m.isna().all() and not trees.unmeasured.any())
    ):
        raise refusal(
            "it needs prism plots, and heights or diameters on the measure trees alone",
            "See ACR Canada section 3.3.1.1.",
            Setting("big_baf"),
            code="big-baf-design-unsuited",
        )
    strata = cruise.plots.frame.stratum.to_numpy()[trees["plot"]]
    group = (
        strata if settings.big_baf == "stratum" else np.full(len(trees), WHOLE_SAMPLE, dtype=object)
    )
    job.working.reading(
        "The error of the mean biomass ratio is added to the plots' (Bruce's formula).",
        code="big-baf-error",
    )
    # The measure trees are those with a diameter and, if any tree has one, a height.
    measured = ~trees.unmeasured & (trees.height_m.notna() | trees.height_m.isna().all())
    return apply_group_ratios(trees, biomass, measured.to_numpy(), group)


def _date_columns(
    settings: CarbonStocks, cruise: Cruise, carried: LastVisits, job: Job
) -> dict[str, Any]:
    """Return the `date` and `oldest_plot_date` columns as far as known, and any carried cruise."""
    dates = cruise.plots.frame.date
    older = {}
    if len(carried.frame):
        oldest = pd.concat([dates, carried.frame.date]).min()
        older = {"oldest_plot_date": oldest, "basis_carried_from": carried.day.isoformat()}
    if dates.isna().all():
        return {"date": pd.Timestamp(settings.date), **older} if settings.date else {}
    if dates.isna().any():
        table = cruise.plots.table
        text = Text(
            "{rows} have no date, so their age cannot be checked. Set {MEASURED} to give them one.",
            rows=table.rows_text(dates.isna()),
        )
        table.warn(text, code="plots-undated")
    day = pd.Timestamp(settings.date or dates.max())
    return {"date": day, "oldest_plot_date": dates.min(), **older}


def _tree_table(
    cruise: Cruise, biomass: pd.DataFrame, units: UnitSystem, co2_per_carbon: float
) -> pd.DataFrame:
    """Return the table of stocks by tree, as measured (`schemas.TREE_STOCKS_OUTPUT`)."""
    trees = cruise.trees.frame
    table = cruise.trees.table
    per = units.per_area
    plots = cruise.plots.frame.iloc[trees["plot"]]
    stems = trees.trees_per_acre * units.acres
    carbon = tco2e((biomass.aboveground_kg + biomass.belowground_kg).to_numpy(), co2_per_carbon)
    return pd.DataFrame(
        {
            "source_row": table.cells.index.to_numpy(),
            "plot_id": plots.plot_id.to_numpy(),
            "stratum": plots.stratum.to_numpy(),
            **{role: table.text(role, blank=True) for role in ("subplot", "tree") if role in table},
            "date": plots.date.to_numpy(),
            "spcd": trees.spcd,
            "dbh_cm": trees.dbh_cm,
            "status": np.where(trees.dead, "dead", "live"),
            "not_counted": SKIPPED[trees.skipped],
            f"trees_per_{per}": stems,
            **dict(biomass.drop(columns="snag_kg").items()),
            "tco2e": carbon,
            f"tco2e_per_{per}": np.nan_to_num(carbon * stems),
            "by_prism": trees.get("by_prism", False),
        }
    )
