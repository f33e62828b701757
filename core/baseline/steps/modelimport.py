"""A growth model's output as annual stocks by stratum."""

from __future__ import annotations

from ...algorithms.base import pick
from ...inventory.read.inventories import read_inventory
from ...job import Job, Result
from ..algorithms import ModelImport
from ..read.models import ModelOptions, read_model
from ..read.stands import StandOptions, read_pieces, read_schedule
from .scenarios import scenario_tables


def run(settings: ModelImport, job: Job) -> Result:
    job.step(5, "Reading the model's output")
    model = read_model(pick(ModelOptions, settings), job)
    inventory = None if settings.inventory is None else read_inventory(settings.inventory, job)
    job.step(50, "Placing stands in strata")
    pieces = read_pieces(pick(StandOptions, settings), model, inventory, job)
    schedule = read_schedule(settings.schedule, settings.alternative, pieces.frame, model, job)
    job.step(70, "Scaling to the inventory")
    table, factors = scenario_tables(settings, model, pieces, schedule, inventory, job)
    return Result({"output": table, "factors_output": factors})
