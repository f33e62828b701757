"""This step turns a growth model's output into annual stocks by stratum."""

from __future__ import annotations

import datetime as dt

import pandas as pd

from ...algorithms.base import pick
from ...errors import refusal
from ...inventory.read.inventories import Inventory
from ...inventory.scenarios import scenario_terms
from ...job import Job, Result
from ...messages import Setting, Text
from ..algorithms import ModelImport
from ..prescriptions import GROW
from ..read.economics import read_alternatives
from ..read.stands import read_schedule
from ..read.zones import read_decision_units
from ..schedule.cuts import check_horizon
from ..schedule.zone_limits import hold_to_zones
from ..trajectories import Timing
from .scenarios import read_model_and_stands, scenario_tables


def run(settings: ModelImport, job: Job) -> Result:
    """Return the scenario that follows the user's schedule, in tCO2e, and its scaling factors."""
    job.step(5, "Reading the model's output")
    model, pieces, inventory = read_model_and_stands(settings, job)
    alternative = settings.alternative
    if alternative is None and model.is_ours and settings.purpose == "with-project":
        alternative = GROW
        job.working.default(
            "With the project, land that is given no prescription is not cut.",
            code="project-scenario-uncut",
        )
    schedule = read_schedule(settings.schedule, alternative, pieces.frame, model, job)
    zones = None if settings.purpose == "with-project" else settings.zones
    if zones is not None:
        job.step(60, "Holding it to the zones")
        names = pd.Index(model.runs.alternative.unique())
        # Only `light` is used, so the unit system of the table's costs does not matter.
        light = read_alternatives(settings.alternatives, "us", names, job).light
        units = read_decision_units(pieces, zones, job)
        schedule = hold_to_zones(schedule, pieces, units, model, light, job.working)

    job.step(70, "Scaling to the inventory")
    timing = pick(Timing, settings)
    cruise_day = _later_cruise_day(settings, inventory)
    if cruise_day:
        timing = timing._replace(start_date=cruise_day)
    table, factors = scenario_tables(settings, timing, model, pieces, schedule, inventory, job)
    if cruise_day:
        table = table.assign(cruise_date=cruise_day.isoformat())
    # A scenario with no stated purpose is taken for a baseline if it cuts.
    if settings.purpose == "baseline" or (settings.purpose is None and table.felled.any()):
        check_horizon(table.year.max(), job.working)
    if settings.purpose != "with-project":
        table = table.assign(
            **scenario_terms(settings.intensity_option, settings.within_mill_capacity, bool(zones))
        )
    return Result({"output": table, "factors_output": factors})


def _later_cruise_day(settings: ModelImport, inventory: Inventory | None) -> dt.date | None:
    """Return the day of the later cruise that is year 0, for growth that starts from one.

    A renewed baseline's year 0 is its crediting period's first day, whatever its cruise.
    """
    if not settings.remeasurement or settings.crediting_period:
        return None
    if settings.purpose == "baseline":
        cause = "only a renewed baseline can start from a later cruise"
        fix = Text("Set {CREDITING_PERIOD}, or clear it.")
        raise refusal(cause, fix, Setting("remeasurement"), code="baseline-from-later-cruise")
    if inventory is None or inventory.frame.date.isna().any():
        cause = Text("it needs that cruise's dated stocks as its {INVENTORY}")
        raise refusal(cause, "", Setting("remeasurement"), code="later-growth-has-no-cruise")
    return inventory.frame.date.max().date()
