"""Tries each service with a small request for one spot."""

from __future__ import annotations

import tempfile
from pathlib import Path

import pandas as pd

from ...errors import InputError
from ...io.network import BadReply, beginning
from ...job import Job, Result
from ...map_libraries import shapely
from ...spatial import ground
from ...spatial.ground import DEGREES
from ...spatial.shapes import series
from ..algorithms import CheckAddresses
from ..read.addresses import read_services
from ..services import requests
from ..services.cache import Wanted, make_whole
from ..services.replies import require_kind

_SPOT = (-71.72, 41.57, -71.71, 41.58)
_YEAR = 2021
_WELL = "It answers as expected."


def run(settings: CheckAddresses, job: Job) -> Result:
    services = read_services(settings.addresses, job)
    land = ground.on_ground(series([shapely.geometry.box(*_SPOT)], DEGREES))
    surveys: dict[str, str] = {}
    rows = []
    for i, (name, service) in enumerate(services.items()):
        job.step(100 * i / len(services), service.title)
        try:
            if name == "fia":
                _peek(requests.fia_table(service, "RI", "PLOT"))
            elif name == "soil_surveys":
                surveys = _try(requests.survey_list(service, land), job)
            elif name == "ssurgo":
                if not surveys:
                    raise service.failure("was not tried, as its address needs the list of surveys")
                _peek(requests.soil_survey(service, *min(surveys.items())))
            elif name in ("sections", "variants"):
                _peek(requests.national_map(service, land))
            elif name in ("streams", "roads", "ecoregions"):
                _try(requests.layer(service, land), job)
            else:
                _try(requests.raster(service, land, None if name == "elevation" else _YEAR), job)
            answer = _WELL
        except InputError as error:
            answer = error.faults[0].cause
        job.working.note("result", f"{name}: {answer}")
        rows.append((name, service.address, answer, service.page))
    table = pd.DataFrame(rows, columns=["dataset", "address", "answer", "page"])
    return Result({"output": table}, {"verified": bool((table.answer == _WELL).all())})


def _peek(wanted: Wanted) -> None:
    try:
        require_kind(beginning(wanted.address), "zip")
    except BadReply as error:
        raise wanted.service.failure(error) from None


def _try(wanted: Wanted, job: Job) -> dict[str, str]:
    """Gives the surveys, if that is what was asked for."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, Path(wanted.file).name)
        make_whole(wanted, path, job.monitor.part(0, 0))
        return requests.surveys_in(path) if wanted.service.dataset == "soil_surveys" else {}
