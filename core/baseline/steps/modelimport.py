from __future__ import annotations

from ..algorithms.baseline import ModelImport
from ..io.inventories import read_inventory
from ..io.models import read_model
from ..io.stands import read_pieces, read_schedule
from ..job import Job, Result
from .scenarios import scenario_tables


def run(settings: ModelImport, job: Job) -> Result:
    job.step(5, "Reading the model's output")
    model = read_model(settings, job)
    inventory = None if settings.inventory is None else read_inventory(settings.inventory, job)
    job.step(50, "Placing stands in strata")
    pieces = read_pieces(settings, model, inventory, job)
    schedule = read_schedule(settings.schedule, settings.alternative, pieces.frame, model, job)
    job.step(70, "Scaling to the inventory")
    table, factors = scenario_tables(settings, model, pieces, schedule, inventory, job)
    return Result({"output": table, "factors_output": factors})
