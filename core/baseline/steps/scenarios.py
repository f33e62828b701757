"""From a model's runs and a schedule to a scenario by stratum, for import and for scheduling."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from ...algorithms.base import pick
from ...inventory.read.inventories import ERROR_COLUMNS, Inventory
from ...inventory.read.mills import MillOptions, read_mills
from ...inventory.woodproducts import product_yields
from ...job import Job
from ..algorithms import Scaled
from ..harvests import LogMix, delivered_logs
from ..scaling import Scenario, check_units, report_factors, starting_stocks
from ..stands import ModelOutput, Pieces, piece_weights
from ..trajectories import POOLS, TO_TCO2E, select_cycles


def scenario_tables(
    settings: Scaled,
    model: ModelOutput,
    pieces: Pieces,
    schedule: pd.DataFrame,
    inventory: Inventory | None,
    job: Job,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Annual stocks by stratum, and the scaling factors. `schedule` is from `read_schedule`."""
    working = job.working
    strata = pieces.stratum_acres.index
    measured = None if inventory is None else inventory.frame
    rows = pieces.frame.iloc[schedule.piece].assign(
        alternative=schedule.alternative.to_numpy(), share=schedule.share.to_numpy()
    )
    case = rows.groupby(["stand", "alternative"], sort=False).ngroup().to_numpy()
    cases = rows[["stand", "alternative"]].drop_duplicates()
    cycles = select_cycles(model.runs, cases, settings.start_year, model.name, working)
    weights = rows.share.to_numpy() * piece_weights(pieces, model.units)[schedule.piece]
    to_strata = sparse.csr_matrix(
        (weights * TO_TCO2E[model.units], (strata.get_indexer(rows.stratum), case)),
        (len(strata), len(cases)),
    )
    totals: dict[Any, np.ndarray] = {
        p: to_strata @ cycles.stocks(p) for p in POOLS if p in cycles.rows
    }
    for flow in ("hwp", "slash_burned"):
        if flow in cycles.rows:
            totals[flow] = to_strata @ cycles.flows(cycles.rows[flow].to_numpy())
    harvests = delivered_logs(log_mix(settings), cycles, to_strata, measured, model.name, working)
    totals |= harvests
    if inventory is not None:
        modelled = totals["live"][:, 0].sum()
        check_units(
            modelled, inventory.frame.live.sum(), model.units, settings.max_gap_pct, working
        )
    start = starting_stocks(totals, strata, measured, settings.lying_dead, model.name, working)
    yields = product_yields(read_mills(pick(MillOptions, settings), harvests, job), working)
    dynamics = settings.dead_wood_dynamics
    limit = not model.predicts_dead_wood if dynamics is None else dynamics == "no"
    if "standing_dead" in start and model.remark:
        working.reading(model.remark)
    scenario = Scenario(totals, start, yields, limit, model.name)
    scenario.record(working)
    table = scenario.table(working)
    factors = scenario.factors()
    if inventory is not None:
        report_factors(factors, working)
        table = table.join(inventory.frame[list(ERROR_COLUMNS)].dropna(axis=1), on="stratum")
    applies = {name: getattr(settings, name) for name in ("from_period", "crediting_period")}
    table = table.assign(**{name: value for name, value in applies.items() if value})
    if settings.finding:
        working.note("finding", settings.finding)
    if cycles.horizon < 20:
        working.warn(f"{model.name} covers only {cycles.horizon} years. A baseline needs 20.")
    return table, factors


def log_mix(settings: Scaled) -> LogMix:
    return pick(LogMix, settings, all_alike=pick(MillOptions, settings).treat_all_logs_alike)
