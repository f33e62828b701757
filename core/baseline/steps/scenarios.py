"""From a model's runs and a schedule to a scenario by stratum, for import and for scheduling."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from ..algorithms.baseline import Scaled
from ..baseline.scaling import Scenario, check_units
from ..baseline.trajectories import POOLS, TO_TCO2E, Cycles, select_cycles
from ..errors import listed, refusal
from ..inventory.woodproducts import LOG_CLASSES, product_yields
from ..io.inventories import ERROR_COLUMNS, Inventory
from ..io.mills import CANADA, read_mills
from ..io.models import ModelOutput
from ..io.stands import Pieces
from ..job import Job


def scenario_tables(
    settings: Scaled,
    model: ModelOutput,
    pieces: Pieces,
    schedule: pd.DataFrame,
    inventory: Inventory | None,
    job: Job,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Annual stocks by stratum, and the scaling factors. `schedule` is from `read_schedule`."""
    working, strata = job.working, pieces.stratum_acres.index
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
    harvests = _harvests(settings, cycles, to_strata, inventory, model.name, job)
    totals |= harvests
    if inventory is not None:
        modelled, measured = totals["live"][:, 0].sum(), inventory.frame.live.sum()
        check_units(modelled, measured, model.units, settings.max_gap_pct, working)
    start = _start(settings, totals, strata, inventory, model.name, job)
    yields = product_yields(read_mills(settings, harvests, job), working)
    dynamics = settings.dead_wood_dynamics
    limit = not model.predicts_dead_wood if dynamics is None else dynamics == "no"
    if "standing_dead" in start and model.remark:
        working.reading(model.remark)
    scenario = Scenario(totals, start, yields, limit, model.name)
    scenario.record(working)
    table, factors = scenario.table(working), scenario.factors()
    if inventory is not None:
        _report_factors(factors, job)
        table = table.join(inventory.frame[list(ERROR_COLUMNS)].dropna(axis=1), on="stratum")
    applies = {name: getattr(settings, name) for name in ("from_period", "crediting_period")}
    table = table.assign(**{name: value for name, value in applies.items() if value})
    if settings.finding:
        working.note("finding", settings.finding)
    if cycles.horizon < 20:
        working.warn(f"{model.name} covers only {cycles.horizon} years. A baseline needs 20.")
    return table, factors


def piece_weights(pieces: Pieces, units: str) -> np.ndarray:
    """What a stand's value is multiplied by to give its piece's part of the stratum."""
    frame = pieces.frame
    if "-per-" not in units:
        return (frame.acres / frame.groupby("stand").acres.transform("sum")).to_numpy()
    modelled = frame.groupby("stratum").acres.transform("sum")
    return (frame.acres / modelled * frame.stratum.map(pieces.stratum_acres)).to_numpy()


def _harvests(
    settings: Scaled,
    cycles: Cycles,
    to_strata: sparse.csr_matrix,
    inventory: Inventory | None,
    name: str,
    job: Job,
) -> dict[Any, np.ndarray]:
    """Carbon delivered to mills, for each class of log that is cut."""
    if "harvest" not in cycles.rows:
        return {}
    harvest = cycles.rows.harvest.to_numpy()
    if np.isnan(harvest).any():
        fix = (
            "Without it there are no wood products. Run FVS with CARBCUT and export that table too."
        )
        raise refusal("trees are cut, and FVS_Hrv_Carbon does not report them", fix, name)
    delivered = np.maximum(to_strata @ cycles.flows(harvest), 0)
    if not delivered.any():
        return {}
    columns = ["_".join(log_class) for log_class in LOG_CLASSES]
    by_cut_list = columns[0] in cycles.rows and cycles.rows[columns[0]][harvest > 0].notna().all()
    if by_cut_list and settings.softwood_pct is None and settings.sawlog_pct is None:
        job.working.info("The harvest is split between log classes by FVS's cut list.")
        parts = (
            to_strata @ cycles.flows(harvest * cycles.rows[c].fillna(0).to_numpy()) for c in columns
        )
        return {c: values for c, values in zip(LOG_CLASSES, parts) if values.any()}
    softwood, sawlog = (
        share_of_harvest(kind, settings, inventory, job) for kind in ("softwood", "sawlog")
    )
    shares = {
        "softwood": softwood,
        "hardwood": 1 - softwood,
        "sawlog": sawlog,
        "pulpwood": 1 - sawlog,
    }
    classes = {(wood, log): delivered * shares[wood] * shares[log] for wood, log in LOG_CLASSES}
    return {log_class: values for log_class, values in classes.items() if values.any()}


def share_of_harvest(
    kind: str, settings: Scaled, inventory: Inventory | None, job: Job, needed: bool = False
) -> Any:
    stated = getattr(settings, f"{kind}_pct")
    alike = settings.mill_efficiency_pct is not None or (
        settings.methodology == CANADA and not settings.mill_efficiencies
    )
    if stated is not None:
        return stated / 100
    if inventory is not None and inventory.frame[f"{kind}_pct"].notna().all():
        job.working.default(f"The harvest's {kind} share is that of each stratum's live stem wood.")
        return inventory.frame[[f"{kind}_pct"]].to_numpy() / 100
    if (
        alike
        and not needed
        and settings.product_shares is None
        and settings.default_shares != "smith2006"
    ):
        return 1.0  # All logs fare alike, so the split changes nothing.
    raise refusal(
        f"the harvest's {kind} share is not known",
        f"Set {kind.upper()}_PCT, or give the INVENTORY.",
    )


def _start(
    settings: Scaled,
    totals: dict[Any, np.ndarray],
    strata: pd.Index,
    inventory: Inventory | None,
    name: str,
    job: Job,
) -> pd.DataFrame:
    """Year 0's stock of each pool that is included. A pool that the model lacks is held still."""
    if inventory is None:
        job.working.warn(
            f"With no inventory, the units of {name} are unchecked and its stocks unscaled."
        )
        pools = [p for p in POOLS if p in totals and (p != "lying_dead" or settings.lying_dead)]
        start = pd.DataFrame({pool: totals[pool][:, 0] for pool in pools}, index=strata).assign(
            origin=name
        )
    else:
        dead_pools = ["dead"] if "dead" in totals else ["standing_dead", "lying_dead"]
        pools = ["live", *(pool for pool in dead_pools if inventory.frame[pool].any())]
        start = inventory.frame[[*pools, "origin"]]
        if len(pools) == 1:
            job.working.info(
                "The inventory has no dead wood, so that pool is left out of the model too."
            )
    for pool in pools:
        if pool not in totals:
            totals[pool] = np.zeros_like(totals["live"])
            job.working.default(
                f"{name} has no {pool.replace('_', ' ')} wood: it stays as measured."
            )
    return start


def _report_factors(factors: pd.DataFrame, job: Job) -> None:
    shown = listed((f"{s} {f:.3f}" for s, f in zip(factors.stratum, factors.live_factor)), 30)
    job.working.reading(
        "Year 0 is the inventory's estimate: each stratum's modelled stocks are scaled to it, and "
        f"harvests with the live trees. The live factors are {shown}."
    )
    for pool, limit in (("live", 1.25), ("standing_dead", 2), ("lying_dead", 2), ("dead", 2)):
        factor = factors.get(f"{pool}_factor")
        far = factors.stratum[(factor > limit) | (factor < 1 / limit)] if factor is not None else []
        if len(far):
            job.working.warn(
                f"The model's {pool.replace('_', ' ')} stock is far from the inventory's in "
                f"{listed(far)}. Check that it started from the same trees."
            )
