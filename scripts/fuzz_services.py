"""Sound replies of the data services for the fuzzer, served from loopback and nowhere else."""

from __future__ import annotations

import os
import shutil
from functools import partial
from pathlib import Path
from typing import Any

from fuzz_samples import Samples, forestcarbon

run = forestcarbon.run
# What each dataset then goes through, and as which parameter.
_USES: dict[str, tuple[str, str, dict[str, Any]]] = {
    "elevation": ("constraints", "DEM", {"MAX_SLOPE_PCT": 9}),
    "land_cover": ("boundary", "LAND_COVER", {}),
    "canopy": ("boundary", "CANOPY_COVER", {}),
    "streams": ("constraints", "STREAMS", {"STREAM_DISTANCE": 10}),
    "roads": ("constraints", "ROADS", {"MAX_ROAD_DISTANCE": 1000}),
    "ecoregions": ("assignregions", "REGIONS", {}),
    "forest_change": ("forestchange", "CHANGE", {"START_DATE": "2022-01-01"}),
    "fia": ("fiabuffer", "FIA", {}),
    "ssurgo": ("soilorders", "SSURGO", {}),
}


def services(folder: Path) -> Samples:
    """FIA's tables and the soil survey are the real ones of ../shared."""
    import data_server

    from forestcarbon.core.io import network

    network.WAITS_SECONDS = (0, 0)
    network.connection = network.Connection(proxy="")
    os.environ["FORESTCARBON_HOME"] = str(folder / "work/home")
    data_server.STREAMS = 5
    server = data_server.DataServer()
    island = data_server.area(data_server.RHODE_ISLAND, folder / "island.gpkg")
    delta = data_server.area(data_server.CHICOT, folder / "delta.gpkg")
    settings = {"ADDRESSES": server.addresses(), "START_DATE": "2022-01-01", "LAST_YEAR": 2022}
    settings |= {"STATES": "RI"}

    def fetch(dataset: str, reply: Any) -> None:
        """`reply` gets the request's number and its sound reply."""
        shutil.rmtree(folder / "work", ignore_errors=True)
        server.requests.clear()
        server.change = lambda path, query, body: reply(len(server.requests), body)
        land = delta if dataset == "ssurgo" else island
        got = run("getdata", INPUT=land, DATASETS=dataset, OUTPUT=folder / "work/data", **settings)
        if dataset in _USES:
            algorithm, parameter, more = _USES[dataset]
            run(algorithm, INPUT=land, **{parameter: got[dataset.upper()]}, **more)

    def keep(dataset: str, number: int, body: bytes) -> bytes:
        (folder / f"{dataset}-{number}.reply").write_bytes(body)
        return body

    def spoil(path: Path, number: int, body: bytes) -> bytes:
        return path.read_bytes() if path.stem.endswith(f"-{number}") else body

    for dataset in (*_USES, "sections", "variants"):
        fetch(dataset, partial(keep, dataset))
        for path in sorted(folder.glob(f"{dataset}-?.reply")):
            yield path, partial(fetch, dataset, partial(spoil, path))

    def again() -> None:
        server.change = lambda path, query, body: body
        run("getdata", INPUT=island, DATASETS="canopy,roads", OUTPUT=folder / "kept", **settings)

    again()
    yield folder / "kept/downloads.csv", again
