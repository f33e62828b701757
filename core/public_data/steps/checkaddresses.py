"""Tries each service with a small request for one spot."""

from __future__ import annotations

from pathlib import Path

import pandas as pd

from ...errors import InputError
from ...io.files.scratch import scratch_folder
from ...io.network import BadReply, beginning
from ...job import Job, Result
from ...map_libraries import shapely
from ...messages import Text
from ...spatial import ground
from ...spatial.ground import DEGREES
from ...spatial.shapes import series
from ..algorithms import CheckAddresses
from ..read.addresses import read_services
from ..services import requests
from ..services.cache import WantedFile, fetch_and_check
from ..services.replies import require_kind

_SPOT = (-71.72, 41.57, -71.71, 41.58)  # In Rhode Island.
_YEAR = 2021


def run(settings: CheckAddresses, job: Job) -> Result:
    """Return what each service answered, and whether all of them answered as expected."""
    services = read_services(settings.addresses, job)
    land = ground.on_ground(series([shapely.geometry.box(*_SPOT)], DEGREES))
    surveys: dict[str, str] = {}
    rows = []
    is_verified = True
    for i, (name, service) in enumerate(services.items()):
        job.step(100 * i / len(services), service.title)
        try:
            if name == "fia":
                _peek(requests.fia_table(service, "RI", "PLOT"))
            elif name == "soil_surveys":
                surveys = _try(requests.survey_list(service, land), job)
            elif name == "ssurgo":
                if not surveys:
                    cause = "was not tried, as its address needs the list of surveys"
                    raise service.failure(cause, code="service-not-tried")
                _peek(requests.soil_survey(service, *min(surveys.items())))
            elif name in ("sections", "variants"):
                _peek(requests.national_map(service, land))
            elif name in ("streams", "roads", "ecoregions"):
                _try(requests.layer(service, land), job)
            else:
                _try(requests.raster(service, land, None if name == "elevation" else _YEAR), job)
            answer = "It answers as expected."
        except InputError as error:
            answer = error.faults[0].cause
            is_verified = False
        text = Text("{dataset}: {answer}", dataset=name, answer=answer)
        job.working.note("result", text, code="service-answer")
        rows.append((name, service.address, str(answer), service.page))
    table = pd.DataFrame(rows, columns=["dataset", "address", "answer", "page"])
    return Result({"output": table}, {"verified": is_verified})


def _peek(wanted: WantedFile) -> None:
    """Check that a large download begins as a zip does, without fetching the rest."""
    try:
        require_kind(beginning(wanted.address), "zip")
    except BadReply as error:
        raise wanted.service.failure(error) from None


def _try(wanted: WantedFile, job: Job) -> dict[str, str]:
    """Fetch and check a small file, and discard it. Return the surveys, if it is their list."""
    with scratch_folder() as folder:
        path = Path(folder, Path(wanted.file).name)
        fetch_and_check(wanted, path, job.monitor.part(0, 0))
        return requests.surveys_in(path) if wanted.service.dataset == "soil_surveys" else {}
