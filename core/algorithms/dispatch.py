"""Running an algorithm: the one way in for QGIS, the command line, project files and Python."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from ..errors import missing_package, refusal
from ..io.sources import local_path
from ..io.writing import TABLE_SUFFIXES, write_all
from ..job import Dialect, Job, Monitor, Result
from .base import RECORD, Algorithm, suggestion
from .record import describe, record_json
from .topics import algorithms, step_of


def new_job(settings: Algorithm, monitor: Monitor | None, wanted: Collection[str] | None) -> Job:
    dialect = Dialect(settings.decimal_mark, settings.date_order, settings.encoding)
    return Job(monitor, dialect, wanted)


def execute(settings: Algorithm, job: Job) -> Result:
    """Run the step of the same name. Nothing is written, but by steps that fill a folder."""
    try:
        result = step_of(settings.id).run(settings, job)
    except ModuleNotFoundError as error:
        raise missing_package(error) from None
    job.faults.check()
    result.working = job.working
    if any(output.name == "working_output" for output in settings.outputs) and job.wants(
        "working_output"
    ):
        result.tables["working_output"] = job.working.figure_table()
    return result


def run_to(
    settings: Algorithm,
    destinations: Mapping[str, Path],
    monitor: Monitor | None = None,
    wanted: Collection[str] | None = None,
) -> Result:
    """Run, and write the outputs that have a destination: all of them or none."""
    job = new_job(settings, monitor, wanted)
    job.destinations = destinations
    if settings.outputs[0].kind == "folder":
        return execute(settings, job)
    if len({path.resolve() for path in destinations.values()}) < len(destinations):
        raise refusal("two outputs have the same file", "Give each its own.")
    result = execute(settings, job)
    if job.wants(RECORD.name):
        result.files[RECORD.name] = record_json(settings, job, result)
    job.step(95, "Writing")
    inputs = {path.resolve() for path in job.files_read}
    for name, path in destinations.items():
        if path.resolve() in inputs:
            raise refusal("the output would replace an input", "Choose another file.", path.name)
        if name in result.tables and path.suffix.lower() not in TABLE_SUFFIXES:
            raise refusal("tables are written as .gpkg or .csv", "", path.name)
    contents = {**result.tables, **result.files}
    files = {path: contents[name] for name, path in destinations.items() if name in contents}
    write_all(files, describe(settings, job))
    return result


def run_by_id(
    algorithm_id: str, parameters: Mapping[str, Any], monitor: Monitor | None = None
) -> Result:
    """Parameters that name an output give the path to write it to."""
    name = algorithm_id.removeprefix("forestcarbon:")
    if name not in algorithms():
        raise refusal(f"there is no algorithm {name}", suggestion(name, algorithms()))
    outputs = {output.name for output in algorithms()[name].all_outputs() if not output.is_value}
    values = {key.lower(): value for key, value in parameters.items()}
    destinations = {key: local_path(values.pop(key)) for key in list(values) if key in outputs}
    wanted = outputs if RECORD.name in destinations else outputs - {RECORD.name}
    return run_to(algorithms()[name](values), destinations, monitor, wanted)
