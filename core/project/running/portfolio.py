"""Many projects at once, and what they come to together."""

from __future__ import annotations

import multiprocessing
import sys
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from ...errors import InputError, PackageError, missing_package, refusal
from ...io.files.sources import FileSource
from ...job import Job, Monitor
from ...map_libraries import shapely
from ...methodologies.credit_breakdown import CreditSummary
from ...methodologies.protocol import methodology_of
from ...review.schemas import OPEN
from ...spatial import ground
from ...spatial.overlaps import overlaps
from ...spatial.read.layers import read_layer
from ...spatial.shapes import series, union
from ..definition.project_file import Project, read_project
from ..documents.file_names import writable
from . import workers
from .manifest import read_manifest
from .results_folder import GEOPACKAGE, run_project
from .status import is_current, step_states

RAN, UNCHANGED, FAILED = "ran", "unchanged", "failed"
_MOST_ON_WINDOWS = 61  # Python cannot wait for more processes there.
_DIED = "its process was ended, perhaps for lack of memory"


class ProjectOutcome(NamedTuple):
    """What a batch learns of one project, as plain values that may come from another machine."""

    file: str
    status: str
    error: str = ""
    name: str = ""
    methodology: str = ""
    vintages: Sequence[tuple[int, float, str]] = ()  # Year, net credits in tCO2e, and basis.
    outline: bytes = b""  # Its land as WKB, in longitude and latitude.
    markets: Sequence[dict[str, Any]] = ()  # What its baseline sells, by market and year.
    reversals: float = 0.0  # In tCO2e.
    caveat: str = ""
    open_findings: int | None = None
    largest_stake: float | None = None  # The credits at stake in the largest open finding.


def run_one(file: str, force: bool, html_only: bool) -> ProjectOutcome:
    """Run a project if it has changed or `force` is set. A failure is returned, not raised."""
    try:
        project = read_project(Path(file))
        folder = project.results_folder
        manifest = read_manifest(folder)
        unchanged = (
            not force
            and bool(manifest)
            and is_current(project, manifest, folder, step_states(project, manifest, folder))
            and not writable(html_only, manifest["files"])
        )
        if not unchanged:
            run_project(project, folder, Monitor(cancelled=workers.is_orphaned), html_only)
        return ProjectOutcome(
            file,
            UNCHANGED if unchanged else RAN,
            "",
            project.name,
            project.methodology,
            _vintages(project),
            _outline(project),
            _markets(project),
            *_reversals_and_caveats(project),
            *_open_findings(project),
        )
    except ModuleNotFoundError as error:
        return ProjectOutcome(file, FAILED, str(missing_package(error)))
    except Exception as error:  # One project's fault, of whatever kind, must not stop the others.
        return ProjectOutcome(
            file,
            FAILED,
            str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}",
        )


def _table(project: Project, name: str) -> pd.DataFrame | None:
    path = project.results_folder / f"{name}.csv"
    return pd.read_csv(path, keep_default_na=False, na_values=[""]) if path.exists() else None


def _start_year(project: Project) -> int:
    """Return the calendar year in which the project starts, or 0 if nothing gives it."""
    credits = _table(project, "credits_baseline")
    start_date = project.content.get("start_date")
    if not start_date and credits is not None:
        start_date = credits.year_0_date[0]
    return int(str(start_date or 0)[:4])


def _credits(project: Project) -> CreditSummary | None:
    tables = {
        output: table
        for output, name in (("output", "credits"), ("vintages", "credits_vintages"))
        if (table := _table(project, name)) is not None
    }
    return (
        methodology_of(project.methodology).credit_summary(tables) if "output" in tables else None
    )


def _vintages(project: Project) -> list[tuple[int, float, str]]:
    """Return each calendar year with its net credits in tCO2e, and what they are based on."""
    credits = _credits(project)
    if credits is None:
        return []
    basis = credits.tables.get("vintages", credits.ledger).get("basis", ["monitored"])[0]
    net = credits.net_by_vintage(_start_year(project))
    return [(int(vintage), float(amount), basis) for vintage, amount in net.items()]


def _reversals_and_caveats(project: Project) -> tuple[float, str]:
    """Return a project's reversals in tCO2e, and the caveats that mark its credits."""
    credits = _credits(project)
    return (0.0, "") if credits is None else (credits.reversals, credits.caveat)


def _open_findings(project: Project) -> tuple[int | None, float | None]:
    """Return the number of a project's open findings, and their largest stake in credits."""
    findings = _table(project, "review")
    if findings is None:
        return None, None
    stakes = findings.credits_at_stake[findings.status == OPEN]
    return len(stakes), float(stakes.max()) if stakes.notna().any() else None


def _outline(project: Project) -> bytes:
    """Return the project's land as WKB in longitude and latitude, or nothing if it has no map."""
    for layer in ("boundary", "strata", "inventory"):
        if any(step.key == layer for step in project.steps):
            try:
                shapes = read_layer(
                    FileSource(project.results_folder / GEOPACKAGE, layer),
                    "area",
                    "Polygon",
                    {},
                    Job(),
                ).shapes
            except PackageError:
                raise
            except InputError:  # Its strata are a plain table.
                continue
            return union(shapes.to_crs("EPSG:4326").buffer(0)).wkb
    return b""


def _markets(project: Project) -> list[dict[str, Any]]:
    """Return the rows in which the baseline sells timber to a market, with calendar years."""
    table = _table(project, "harvest_schedule_markets")
    if table is None:
        return []
    by_calendar_year = table.assign(year=table.year + _start_year(project))
    return by_calendar_year.query("volume > 0").to_dict("records")


def run_all(
    files: Sequence[str], jobs: int, scheduler: str | None, *options: bool
) -> Iterator[ProjectOutcome]:
    """Run projects in `jobs` processes or on a Dask cluster, and yield each outcome as it comes.

    `options` are the arguments of `run_one` after the file.
    """
    if scheduler:
        yield from _on_cluster(files, scheduler, options)
        return
    # A forked copy of a process that has used PROJ or threads can hang.
    context = multiprocessing.get_context("spawn")
    lost = []
    most = _MOST_ON_WINDOWS if sys.platform == "win32" else jobs
    count = max(1, min(jobs, most, len(files)))
    with ProcessPoolExecutor(count, context, workers.end_with_parent) as pool:
        futures = {pool.submit(workers.work, run_one, file, *options): file for file in files}
        try:
            for future in as_completed(futures):
                try:
                    yield future.result()
                except BrokenProcessPool:
                    lost.append(futures[future])
        finally:
            pool.shutdown(cancel_futures=True)
    for file in lost:  # One death takes the whole pool, so each is tried again alone.
        yield from (
            run_all([file], 1, None, *options)
            if len(files) > 1
            else [ProjectOutcome(file, FAILED, _DIED)]
        )


def _on_cluster(
    files: Sequence[str], scheduler: str, options: Sequence[bool]
) -> Iterator[ProjectOutcome]:
    try:
        from distributed import Client
        from distributed import as_completed as finished
    except ModuleNotFoundError:
        raise refusal(
            "a cluster needs Dask",
            "Install it with: pip install 'dask[distributed]'",
            code="dask-not-installed",
        ) from None
    try:
        client = Client(scheduler, timeout=15)
    except (OSError, ValueError) as error:
        raise refusal(
            f"no Dask scheduler answers there ({error})",
            "",
            scheduler,
            code="dask-scheduler-unreachable",
        ) from None
    with client:
        futures = {client.submit(run_one, file, *options, pure=False): file for file in files}
        for future in finished(futures):
            yield (
                future.result()
                if future.status == "finished"
                else ProjectOutcome(
                    futures[future], FAILED, f"the cluster lost it: {future.exception()}"
                )
            )


def summary(outcomes: Sequence[ProjectOutcome]) -> dict[str, pd.DataFrame]:
    """Return a batch's tables by name: projects, vintages, overlaps and mills."""
    ordered = sorted(outcomes)
    projects = pd.DataFrame(
        [
            (
                o.name,
                o.file,
                o.methodology,
                o.status,
                sum(v[1] for v in o.vintages) if o.vintages else None,
                o.vintages[0][2] if o.vintages else "",
                o.error,
                o.reversals,
                o.caveat,
                o.open_findings,
                o.largest_stake,
            )
            for o in ordered
        ],
        columns=[
            "project",
            "file",
            "methodology",
            "status",
            "net_credits",
            "basis",
            "error",
            "reversals",
            "caveat",
            "open_findings",
            "largest_stake",
        ],
    ).astype({"open_findings": float, "largest_stake": float})
    vintages = pd.DataFrame(
        [(o.name, o.file, *vintage, o.caveat) for o in ordered for vintage in o.vintages],
        columns=["project", "file", "vintage", "net_credits", "basis", "caveat"],
    )
    return {
        "projects": projects.astype({"open_findings": "Int64"}),
        "vintages": vintages,
        "overlaps": _overlaps(ordered),
        "mills": _mills(ordered),
    }


def _overlaps(outcomes: Sequence[ProjectOutcome]) -> pd.DataFrame:
    """Return each pair of projects that share land, with the acres that they share."""
    mapped = [outcome for outcome in outcomes if outcome.outline]
    rows = []
    if len(mapped) > 1:
        shared = overlaps(
            ground.on_ground(
                series([shapely.wkb.loads(outcome.outline) for outcome in mapped], "EPSG:4326")
            )
        )
        rows = [
            (mapped[a].file, mapped[b].file, acres)
            for a, b, acres in zip(shared.first, shared.second, ground.acres(shared.shapes))
            if acres >= 0.005
        ]
    return pd.DataFrame(rows, columns=["file", "other_file", "acres"])


def _mills(outcomes: Sequence[ProjectOutcome]) -> pd.DataFrame:
    """Return the baselines' total volume in each market and year, against its capacity.

    Projects share a market when they give it the same name, product and unit. The lowest capacity
    that any of them states is used.
    """
    keys = ["market", "product", "unit", "year"]
    rows = pd.DataFrame(
        [row | {"file": o.file} for o in outcomes for row in o.markets],
        columns=[*keys, "volume", "capacity", "file"],
    ).astype({"volume": float, "capacity": float})
    rows["capacity"] = rows.groupby(keys[:3]).capacity.transform("min")
    table = (
        rows.dropna(subset=["capacity"])
        .groupby(keys, as_index=False)
        .agg(projects=("file", "nunique"), volume=("volume", "sum"), capacity=("capacity", "min"))
    )
    return table.assign(
        share_pct=100 * table.volume / table.capacity,
        over=table.volume > table.capacity * (1 + 1e-6),
    )
