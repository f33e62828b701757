from __future__ import annotations

import numpy as np
import pandas as pd

from ..algorithms.baseline import HarvestSchedule
from ..baseline import cuts
from ..baseline.programme import Ban, Limit, Programme
from ..baseline.trajectories import POOLS
from ..errors import refusal
from ..inventory.states import find_state
from ..io import economics
from ..io.inventories import read_inventory
from ..io.models import STAND_NAMES, read_model
from ..io.stands import Pieces, read_pieces, read_schedule
from ..io.strata import STRATUM_NAMES
from ..io.tables import read_table, required
from ..job import Job, Result
from ..methodologies.acr.finance import discount_pct
from ..published import published
from ..spatial.shapes import as_layer, take
from ..units import HA_PER_ACRE, SYSTEMS
from .scenarios import scenario_tables
from .schedule_units import LIGHT, NONE, decision_units
from .schedule_yields import Yields


def run(settings: HarvestSchedule, job: Job) -> Result:
    if settings.price_basis == "stumpage" and "AK" in {
        find_state(s or "") for s in (settings.state, settings.mill_region)
    }:
        raise refusal(
            "projects in Alaska may not use stumpage prices (section 4.1.4)",
            "Give delivered prices and their costs.",
            "PRICE_BASIS",
        )
    rate, prices = _rate(settings, job), economics.read_prices(settings, job)
    job.step(5, "Reading the model's output")
    model = read_model(settings, job, volumes=True)
    inventory = None if settings.inventory is None else read_inventory(settings.inventory, job)
    pieces = read_pieces(settings, model, inventory, job)
    job.step(35, "Building the problem")
    units = decision_units(pieces, settings.zones, job)
    yields = Yields(settings, model, pieces, units.frame, inventory, job)
    if yields.cycles.horizon < cuts.HORIZON:
        job.working.departure(
            f"The model covers {yields.cycles.horizon} years, and the NPV must cover 100."
        )
    alternatives = economics.read_alternatives(
        settings, pd.Index(yields.choices.alternative.unique()), job
    )
    choices = yields.choices = yields.choices.join(alternatives, on="alternative")
    cash = yields.cash(prices, yields.of_cuts("cost"))
    npv = yields.npv(cash, rate)
    volumes = {
        row.Index: yields.flows.by_year(
            yields.volume(economics.PRODUCTS[row.product], row.unit, row.ft3, row.specific_gravity)
        )
        for row in prices.itertuples()
    }
    capacities = [
        cuts.at_most(
            f"Mill capacity, {row.market} (row {row.Index + 1})",
            volumes[row.Index],
            row.capacity,
            settings.capacity_years,
        )
        for row in prices[prices.capacity.notna()].itertuples()
    ]
    rules: list[Limit | Ban] = [
        *_bans(settings, yields, cash, pieces, job),
        *capacities,
        *_limits(settings, yields, prices, job),
    ]
    programme = Programme(
        choices.unit.to_numpy(), npv, rules, settings.whole_stands, settings.solver_seconds
    )
    job.step(50, "Solving")
    shares = programme.best()
    if programme.gap_pct:
        job.working.warn(
            f"Time ran out. The schedule is within {programme.gap_pct:.2g}% of the best, and "
            "another run may find another."
        )

    job.step(75, "Reading the answer")
    chosen = choices.assign(
        share=shares * choices.fraction, acres=shares * choices.acres, npv=shares * npv
    )[shares > 0].reset_index(drop=True)
    baseline, factors = scenario_tables(settings, model, pieces, chosen, inventory, job)
    schedule = chosen[["stand", "stratum", "zone", "alternative", "share", "acres", "npv"]]
    schedule = (
        schedule.assign(hectares=schedule.acres * HA_PER_ACRE)
        if settings.units == "metric"
        else schedule
    )
    markets = pd.concat(
        [
            pd.DataFrame(
                {
                    "market": row.market,
                    "product": row.product,
                    "unit": row.unit,
                    "year": np.arange(1, cuts.HORIZON + 1),
                    "volume": volumes[row.Index] @ shares,
                    "capacity": row.capacity,
                }
            )
            for row in prices.itertuples()
        ],
        ignore_index=True,
    )
    peaks = [
        100 * (limit.matrix @ shares).max() / limit.most[0] for limit in capacities if limit.most[0]
    ]
    numbers = {
        "npv": float(npv @ shares),
        "project_npv": _project_npv(settings, yields, npv, pieces, job),
        "discount_pct": rate,
        "peak_mill_share_pct": float(max(peaks)) if peaks else None,
    }
    if not capacities:
        job.working.warn(
            "No mill capacity is given, so the schedule is not held to it (section 4.1.2.3)."
        )
    elif settings.capacity_years > 1:
        job.working.reading(
            "A model cuts a whole cycle's timber in one year, so capacity is tested on "
            f"{settings.capacity_years}-year averages."
        )
    job.working.note("result", f"At {rate:.3g}%, the baseline's NPV is {numbers['npv']:,.0f}.")
    tables = {
        "output": baseline,
        "schedule_output": as_layer(
            schedule, None if units.shapes is None else take(units.shapes, chosen.unit)
        ),
        "markets": markets,
        "finances": pd.DataFrame([numbers], dtype=float),
        "prices_output": prices.drop(columns=["net", "ft3"]),
        "factors_output": factors,
    }
    if job.wants("constraints_output"):
        job.step(80, "Costing the constraints")
        costs = np.array(programme.costs(shares, job.monitor.stop_if_cancelled))
        tables["constraints_output"] = pd.DataFrame(
            {"constraint": [rule.name for rule in rules], "binds": costs > 0, "npv_cost": costs}
        )
    return Result(tables, numbers)


def _rate(settings: HarvestSchedule, job: Job) -> float:
    owners = economics.read_owners(settings.owners, job) if settings.owners else None
    prescribed = (
        discount_pct(settings.methodology, owners, settings.start_date, job.working)
        if owners
        else None
    )
    job.working.check_percent("DISCOUNT_PCT", settings.discount_pct)
    if settings.discount_pct is None:
        if prescribed is None:
            raise refusal(
                "the discount rate follows from the ownership class",
                "Give a row such as private-non-industrial.",
                "OWNERS",
            )
        return prescribed
    if prescribed != settings.discount_pct:
        job.working.departure(
            f"The discount rate is {settings.discount_pct:g}% as set, not that of the owners' "
            "classes in the methodology's table."
        )
    return settings.discount_pct


def _bans(
    settings: HarvestSchedule, yields: Yields, cash: np.ndarray, pieces: Pieces, job: Job
) -> list[Ban]:
    choices, flows = yields.choices, yields.flows
    cutting, plain = flows.any(np.ones(len(cash))), ~choices.substantiated.to_numpy()
    bans = [Ban("Only profitable cuts", plain & flows.any(cash <= 0))]
    if settings.zones:
        bans += [
            Ban("No-harvest zones", cutting & (choices.zone == NONE).to_numpy()),
            Ban(
                "Light-harvest zones",
                cutting & (choices.zone == LIGHT).to_numpy() & ~choices.light.to_numpy(),
            ),
        ]
    if settings.least_cut:
        bans.append(
            Ban(
                "Least cut",
                plain
                & flows.any(
                    yields.carbon
                    < settings.least_cut / SYSTEMS[settings.units].acres * yields.acres
                ),
            )
        )
    if settings.rotation_age is None:
        job.working.warn(
            "No ROTATION_AGE is given, so cuts are not tested for financial maturity (section "
            "4.1.4)."
        )
        return bans
    initial = yields.choices.stand.map(_ages(settings, yields, pieces, job)).to_numpy()[
        flows.choice
    ]
    age = np.where(
        yields.cuts.started.notna(), flows.year - yields.cuts.started, initial + flows.year
    )
    return [*bans, Ban("Only mature cuts", plain & flows.any(age < settings.rotation_age))]


def _ages(settings: HarvestSchedule, yields: Yields, pieces: Pieces, job: Job) -> pd.Series:
    """In year 0: the model's, unless a field is chosen. The youngest, where there are several."""
    start = yields.cycles.rows[yields.cycles.year == 0]
    if (
        not settings.age_field
        and "age" in start
        and start.stand.nunique() == pieces.frame.stand.nunique()
        and (start.age > 0).all()
    ):
        job.working.info(f"Stand ages are those of {yields.model.name}.")
        return start.groupby("stand").age.min()
    if settings.stands is None:
        raise refusal(
            "it needs the stands' ages", "Give STANDS with an age column.", "ROTATION_AGE"
        )
    columns = {
        "stand": required(f"{STAND_NAMES} {STRATUM_NAMES}", settings.stand_field),
        "age": required("age stand_age stdage", settings.age_field),
    }
    table, known = read_table(settings.stands, "stands", columns, job), pieces.frame.stand.unique()
    position = table.lookup("stand", known, None)
    table.keep(position >= 0)
    ages = (
        pd.Series(table.number("age", maximum=5000))
        .groupby(np.asarray(known)[position[position >= 0]])
        .min()
    )
    job.faults.check()
    return ages


def _limits(
    settings: HarvestSchedule, yields: Yields, prices: pd.DataFrame, job: Job
) -> list[Limit]:
    limits, flows, choices = [], yields.flows, yields.choices
    for row in (
        economics.read_intensities(settings.intensities, settings, yields.strata, job).itertuples()
        if settings.intensities
        else ()
    ):
        inside = (choices.stratum == row.stratum).to_numpy() | (not row.stratum)
        if row.measure == "max_volume":
            amounts, most = (
                yields.volume(
                    economics.PRODUCTS["all"],
                    row.unit,
                    published("timber_units", "unit").cubic_feet[row.unit],
                    prices.specific_gravity.mean(),
                ),
                row.value,
            )
        elif row.measure == "max_tco2e":
            amounts, most = yields.carbon, row.value
        else:
            whole = choices.acres[inside & ~choices.unit.duplicated()].sum()
            amounts, most = (
                yields.acres,
                row.value
                * (whole / 100 if row.measure == "max_area_pct" else SYSTEMS[settings.units].acres),
            )
        name = (
            f"Harvest intensity of {row.stratum or 'the project'} ({row.measure}, "
            f"{row.years}-year spans)"
        )
        limits.append(
            cuts.at_most(name, flows.by_year(amounts * inside[flows.choice]), most, row.years)
        )
    if settings.even_flow_pct is not None:
        limits.append(
            cuts.even_flow(
                flows.by_year(yields.carbon),
                settings.even_flow_pct,
                settings.flow_years,
                yields.cycles.horizon,
            )
        )
    if settings.sustained_yield:
        measured = (
            yields.inventory.frame[list(POOLS)].any()
            if yields.inventory
            else {
                "live": True,
                "dead": True,
                "standing_dead": True,
                "lying_dead": settings.lying_dead,
            }
        )
        pools = [pool for pool in POOLS if pool in yields.cycles.rows and measured[pool]]
        limits.append(
            cuts.sustained_yield(
                yields.cycles,
                choices.case.to_numpy(),
                {pool: choices.weight.to_numpy() * yields.factor(pool) for pool in pools},
            )
        )
    return limits


def _project_npv(
    settings: HarvestSchedule, yields: Yields, npv: np.ndarray, pieces: Pieces, job: Job
) -> float | None:
    if not settings.project_alternative and settings.project_schedule is None:
        job.working.info(
            "Set PROJECT_ALTERNATIVE for the with-project NPV of the financial barrier test."
        )
        return None
    plan = read_schedule(
        settings.project_schedule, settings.project_alternative, pieces.frame, yields.model, job
    )
    values = plan.merge(
        yields.choices.assign(npv=npv).groupby(["piece", "alternative"], as_index=False).npv.sum(),
        how="left",
    )
    if values.npv.isna().any():
        raise refusal("not every stand was modelled under it", "", "PROJECT_ALTERNATIVE")
    return float(values.npv @ values.share)
