"""Fetches public data for an area into a folder."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import pandas as pd

from ...errors import refusal
from ...inventory.codes.states import find_state
from ...io.files.folders import locked
from ...io.files.limits import MB
from ...io.files.scratch import scratch_folder
from ...job import AS_NEEDED, Job, Result
from ...map_libraries import gpd
from ...message_codes import SETTING_REQUIRED
from ...messages import Setting, Text, listed
from ...spatial import ground
from ...spatial.read.layers import read_layer
from ..algorithms import DATASETS, GetData
from ..raster_windows import degree_box, is_covered
from ..read.addresses import Service, read_services
from ..read.national_maps import province_states
from ..services import requests
from ..services.cache import WantedFile
from ..services.project_copy import ProjectCopy

_RELEASE_DAYS = 30  # FIA's tables that were fetched further apart than this get a warning.


def run(settings: GetData, job: Job) -> Result:
    """Fetch what the folder lacks, and return each dataset's path and the list of files."""
    folder = job.destinations.get("output")
    if folder is None:
        raise refusal("it is required", "Name a folder.", Setting("output"), code=SETTING_REQUIRED)
    area = read_layer(settings.input, "project area", "Polygon", {}, job)
    land = ground.on_ground(area.shapes, area.name)
    services = read_services(settings.addresses, job)
    names = _datasets_to_fetch(settings)
    _check(settings, land, [services[name] for name in names])
    if settings.list_only:
        _announce([services[name] for name in names], land, job)
        return Result()
    with locked(folder), scratch_folder(folder) as scratch:
        project_copy = ProjectCopy(folder, settings.newer_than, scratch, job)
        if job.models == AS_NEEDED:
            _fetch(settings, land, {name: services[name] for name in names}, project_copy, job)
        else:
            project_copy.take_as_kept(names)
        files = project_copy.account()
    _warn_of_mixed_releases(files, job)
    paths = {name: str(folder.absolute() / DATASETS[name].file) for name in settings.datasets}
    return Result({"files_output": files}, paths)


def _datasets_to_fetch(settings: GetData) -> list[str]:
    """Return the datasets that were asked for, after any that are needed to find their files."""
    needed = []
    if "fia" in settings.datasets and not settings.states:
        needed.append("sections")
    if "ssurgo" in settings.datasets:
        needed.append("soil_surveys")
    return list(dict.fromkeys([*needed, *settings.datasets]))


def _check(settings: GetData, land: gpd.GeoSeries, services: Sequence[Service]) -> None:
    """Refuse settings that cannot work, and an area that a service does not cover."""
    if settings.newer_than and settings.newer_than > dt.date.today():
        cause = "it is in the future, so every run would fetch anew"
        raise refusal(cause, "", Setting("newer_than"), code="download-date-in-future")
    unknown = [text for text in settings.states if not find_state(text)]
    if unknown:
        raise refusal(
            f"{listed(unknown)} is no state",
            "Give two letters, such as RI.",
            Setting("states"),
            code="download-state-unknown",
        )
    if "forest_change" in settings.datasets and not settings.start_date:
        raise refusal(
            "forest change is fetched from its year on",
            "Set it.",
            Setting("start_date"),
            code="download-start-date-missing",
        )
    west, _, east, _ = degree_box(land)
    for service in services:
        if not is_covered(land, service.covers) or east - west > 180:
            where = "the 48 adjoining states" if service.covers == "conus" else "the United States"
            cause = f"{service.publisher} covers {where}, and the area is not wholly there"
            raise refusal(
                cause,
                "Check the area's CRS, or give a file of your own.",
                service.title,
                code="service-does-not-cover-area",
            )


def _announce(services: Sequence[Service], land: gpd.GeoSeries, job: Job) -> None:
    """Note what will be fetched, from whom and about how large, and what will be sent."""
    lines = []
    for service in services:
        size = service.size or _raster_size(service, land)
        lines.append(f"- {service.title}, from {service.publisher}: about {size}")
    west, south, east, north = degree_box(land)
    sent = (
        f"The rectangle around the area is sent, about {west:g}°, {south:g}° to {east:g}°, "
        f"{north:g}°. Plot locations are not. The addresses have not been tried against the live "
        "services."
    )
    job.working.note(
        "result",
        "\n".join(["To be fetched, unless the cache has it:", *lines, sent]),
        code="download-plan",
    )


def _raster_size(service: Service, land: gpd.GeoSeries) -> str:
    """Return the rough size of a raster's download, in words."""
    columns, rows = requests.raster_window(service.dataset, land).size
    # An elevation takes four bytes a cell, and a class takes one.
    size = columns * rows * (4 if service.dataset == "elevation" else 1) / MB
    unit = "MB a year" if service.dataset == "forest_change" else "MB"
    return f"{max(size, 0.1):.1f} {unit}"


def _fetch(
    settings: GetData,
    land: gpd.GeoSeries,
    services: Mapping[str, Service],
    project_copy: ProjectCopy,
    job: Job,
) -> None:
    """Get every file of these services, and only then put them all in the project's folder."""
    paths: dict[str, Path] = {}
    is_announced = False
    for i, (name, service) in enumerate(services.items()):
        files = list(_list_requests(settings, land, service, paths, project_copy, job))
        if not is_announced and not all(map(project_copy.has, files)):
            _announce(list(services.values())[i:], land, job)
            is_announced = True
        for j, wanted in enumerate(files):
            start, end = (
                90 * (i + files_done / len(files)) / len(services) for files_done in (j, j + 1)
            )
            paths[name] = project_copy.get(wanted, job.monitor.part(start, end))
    project_copy.keep(services)


def _list_requests(
    settings: GetData,
    land: gpd.GeoSeries,
    service: Service,
    paths: Mapping[str, Path],
    project_copy: ProjectCopy,
    job: Job,
) -> Iterator[WantedFile]:
    """Yield the request for each file of one dataset.

    `paths` has the files of the datasets that came before it, which may say which files to ask for.
    """
    name = service.dataset
    start = settings.start_date.year if settings.start_date else dt.date.today().year
    if name == "fia":
        states = sorted(set(map(find_state, settings.states))) or province_states(
            paths["sections"], land, settings.state_outlines, job
        )
        for state in states:
            yield from (requests.fia_table(service, state, table) for table in requests.FIA_TABLES)
    elif name == "soil_surveys":
        yield requests.survey_list(service, land)
    elif name == "ssurgo":
        surveys = requests.surveys_in(paths["soil_surveys"])
        yield from (requests.soil_survey(service, survey, date) for survey, date in surveys.items())
    elif name in ("sections", "variants"):
        yield requests.national_map(service, land)
    elif name in ("streams", "roads", "ecoregions"):
        yield requests.layer(service, land)
    elif name == "forest_change":
        last = settings.last_year or _last_year(project_copy)
        yield from (
            requests.raster(service, land, year) for year in range(start, max(start, last) + 1)
        )
    elif name == "elevation":
        yield requests.raster(service, land)
    else:
        first, last = requests.COVER_YEARS if name == "land_cover" else requests.CANOPY_YEARS
        yield requests.raster(service, land, min(max(start, first), last))


def _last_year(project_copy: ProjectCopy) -> int:
    """Return the latest year of forest change that the folder has, or else last year.

    A later year is newer data, which is fetched only when the user asks for it.
    """
    years = [
        int(entry.request[-4:])  # A raster's request ends in its year.
        for entry in project_copy.old.values()
        if entry.dataset == "forest_change" and project_copy.is_current(entry)
    ]
    return max(years, default=dt.date.today().year - 1)


def _warn_of_mixed_releases(files: pd.DataFrame, job: Job) -> None:
    """Warn if FIA's tables were fetched so far apart that they may be of different releases."""
    days = pd.to_datetime(files.fetched[files.dataset == "fia"])
    if len(days) and (days.max() - days.min()).days > _RELEASE_DAYS:
        text = Text(
            "FIA's tables were fetched from {first:%Y-%m-%d} to {last:%Y-%m-%d}, and may be of "
            "different releases. Set {NEWER_THAN} to fetch them together.",
            first=days.min(),
            last=days.max(),
        )
        job.working.warn(text, code="fia-downloads-far-apart")
