"""Running an algorithm: the one way in for QGIS, the command line, project files and Python."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from ..errors import Fault, InputError, PackageError, explained, refusal, require_packages
from ..findings import Finding, fraction_text
from ..io.files.scratch import clear_abandoned
from ..io.files.sources import FileSource, file_source
from ..io.files.writing import TABLE_SUFFIXES, is_geopackage, write_all
from ..job import Dialect, Job, Monitor, Result
from ..libraries import lacking
from ..messages import Setting, listed, sentences
from ..receipts import Receipt
from .base import RECORD, Algorithm, suggestion
from .guards import check_inputs_stay, check_layer, check_targets, inputs_read, named_inputs
from .record import describe, fingerprint, record_json
from .topics import METHODOLOGIES, algorithms, country_of, reviewer, step_of

# The percentages that each ledger checks itself, as it knows what they are worth.
_LEDGERS_CHECK = ("buffer_pct", "leakage_pct")


class Host(NamedTuple):
    """What QGIS knows of a run's outputs."""

    sinks: Sequence[FileSource] = ()  # Those that it writes itself.
    has_them_open: bool = False  # It may show a GeoPackage, and has seen that it edits none.


_ALONE = Host()
_FEW_COLUMNS = 5
_ENTER_CREDITS = (
    "baseline_uncertainty_pct",
    "delivered_pct",
    "discount_pct",
    "disturbed_pct",
    "mill_efficiency_pct",
    "project_uncertainty_pct",
    "removed_pct",
    "salvage_pct",
    "sawlog_pct",
    "severity_pct",
    "softwood_pct",
    "stored_pct",
)


def new_job(settings: Algorithm, monitor: Monitor | None, wanted: Collection[str] | None) -> Job:
    """Return a job for these settings. `wanted` are the outputs to make, or None for all."""
    dialect = Dialect(
        settings.decimal_mark, settings.date_order, settings.encoding, settings.ignore_columns
    )
    job = Job(monitor, dialect, wanted)
    job.working.is_private = settings.has_private_notes
    methodology = getattr(settings, "methodology", "")
    job.country = country_of(methodology) if methodology in METHODOLOGIES else ""
    return job


def execute(settings: Algorithm, job: Job) -> Result:
    """Run an algorithm's step and return its result.

    Nothing is written, except by the steps whose output is a folder. The result is reviewed, unless
    it is a step of a project, which reviews all its steps together.
    """
    require_packages("numpy", "pandas")
    _leave_out_what_lacks_a_package(settings, job)
    _check_percentages(settings, job)
    try:
        with explained():
            result = step_of(settings.id).run(settings, job)
        job.faults.check()
    except PackageError:
        raise
    except InputError as error:
        raise _with_unread(error, job.working.receipts) from None
    finally:
        job.working.show_receipts()
    result.working = job.working
    has_working = any(output.name == "working_output" for output in settings.outputs)
    if has_working and job.wants("working_output"):
        result.tables["working_output"] = result.figure_table()
    if job.working.for_review and not job.working.step:
        return reviewer().review_alone(result)
    return result


def _check_percentages(settings: Algorithm, job: Job) -> None:
    """Warn of each percentage that looks like a fraction, with a finding if it enters credits."""
    for name, parameter in settings.parameters().items():
        if parameter.kind != "number" or not name.endswith("_pct") or name in _LEDGERS_CHECK:
            continue
        value = getattr(settings, name)
        if name not in _ENTER_CREDITS:
            job.working.check_percent(name.upper(), value)
        elif value is not None and 0 < value < 1:
            text = fraction_text(f"“{parameter.label}”", value)
            finding = Finding("percent-typed-as-fraction", text, facts=[name, value])
            job.working.for_review.findings.append(finding)


def _leave_out_what_lacks_a_package(settings: Algorithm, job: Job) -> None:
    for output in settings.outputs:
        if job.wants(output.name) and (reason := lacking(*output.needs)):
            earlier = job.destinations.get(output.name)
            if earlier and earlier.exists():
                cause = "it cannot be made anew, and would be taken for this run's"
                raise PackageError(
                    Fault(
                        cause,
                        f"Move it away. {reason}",
                        str(earlier),
                        code="output-cannot-be-renewed",
                    )
                )
            job.left_out.add(output.name)
            job.working.warn(
                Setting(output.name) + f" is not made. {reason}", code="output-left-out"
            )


def _with_unread(error: InputError, receipts: Sequence[Receipt]) -> InputError:
    """Return the error with each table's unread columns added to its first fault.

    A column under an unknown name is often why a table is refused.
    """
    unread = {r.name: r.passed_over for r in receipts if 0 < len(r.passed_over) <= _FEW_COLUMNS}
    faults = []
    for fault in error.faults:
        names = unread.pop(fault.source, None)
        hint = f"Not read: {listed(names)}." if names else ""
        faults.append(fault._replace(fix=sentences(fault.fix, hint)))
    if unread and faults and faults[0].row is None:
        hints = (f"Not read in {name}: {listed(names)}." for name, names in unread.items())
        faults[0] = faults[0]._replace(fix=sentences(faults[0].fix, *hints))
    return InputError(*faults)


def run_to(
    settings: Algorithm,
    destinations: Mapping[str, Path | FileSource],
    monitor: Monitor | None = None,
    wanted: Collection[str] | None = None,
    host: Host = _ALONE,
) -> Result:
    """Run, and write the outputs that have a destination: all of them or none."""
    targets = {
        name: place if isinstance(place, FileSource) else FileSource(place)
        for name, place in destinations.items()
    }
    job = new_job(settings, monitor, wanted)
    job.destinations = {name: target.path for name, target in targets.items()}
    if job.wants(RECORD.name):
        job.fingerprint_of = fingerprint
    clear_abandoned()
    if settings.outputs[0].kind == "folder":
        return execute(settings, job)
    everywhere = [*targets.values(), *host.sinks]
    check_targets(everywhere)
    check_inputs_stay(everywhere, named_inputs(settings))
    for target in targets.values():
        check_layer(target)
    result = execute(settings, job)
    with explained():
        if job.wants(RECORD.name):
            result.files[RECORD.name] = record_json(settings, job, result)
        job.step(95, "Writing")
        check_inputs_stay(everywhere, inputs_read(job))
        for name, target in targets.items():
            if name in result.tables and target.path.suffix.lower() not in TABLE_SUFFIXES:
                raise refusal(
                    "tables are written as .gpkg or .csv",
                    "",
                    target.name,
                    code="output-format-unknown",
                )
            if name in result.files and is_geopackage(target.path):
                raise refusal(
                    Setting(name) + " is no layer",
                    "Give it its own file.",
                    target.name,
                    code="output-is-no-layer",
                )
        contents = {**result.tables, **result.files}
        files = {target: contents[name] for name, target in targets.items() if name in contents}
        write_all(files, describe(settings, job), host.has_them_open)
    return result


def run_by_id(
    algorithm_id: str, parameters: Mapping[str, Any], monitor: Monitor | None = None
) -> Result:
    """Run an algorithm by its id. A parameter that names an output is the path to write it to."""
    name = algorithm_id.removeprefix("forestcarbon:")
    if name not in algorithms():
        raise refusal(
            f"there is no algorithm {name}",
            suggestion(name, algorithms()),
            code="algorithm-unknown",
        )
    outputs = {output.name for output in algorithms()[name].all_outputs() if not output.is_value}
    values = {key.lower(): value for key, value in parameters.items()}
    paths = {key: values.pop(key) for key in list(values) if key in outputs}
    destinations = {key: _destination(key, path) for key, path in paths.items() if path is not None}
    wanted = outputs if RECORD.name in destinations else outputs - {RECORD.name}
    return run_to(algorithms()[name](values), destinations, monitor, wanted)


def _destination(name: str, value: Any) -> FileSource:
    try:
        return file_source(value)
    except (ValueError, TypeError) as error:
        raise refusal(str(error), "", Setting(name), code="output-path-invalid") from None
