from __future__ import annotations

import geopandas as gpd
import numpy as np
import pandas as pd
from pyproj import CRS

from ..algorithms.spatial import FiaBuffer
from ..io.fia import Fia
from ..io.layers import read_layer
from ..io.sources import Source
from ..job import Job, Result
from ..spatial import ground
from ..spatial.fia_buffer import BUFFER_M, IN_OTHER_PROJECT, IN_PROJECT, fia_points, within_buffer
from ..spatial.shapes import as_layer, series, union

_IDENTIFIERS = ("STATECD", "COUNTYCD", "PLOT", "INVYR", "MEASYEAR")
# FIA's grid has a plot about every 5 km, so none this near means another state's tables.
_FAR_M = 100_000


def run(settings: FiaBuffer, job: Job) -> Result:
    job.working.methodology = "VM0045"
    job.step(5, "Reading")
    areas = read_project_areas(settings.input, settings.other_projects, job)
    fia = Fia(settings.fia, job)
    plots = fia.plots(wanted=_IDENTIFIERS)
    located = plots.LAT.between(-90, 90) & plots.LON.between(-180, 180)
    if not located.all():
        job.working.warn(
            f"{(~located).sum():,} rows of FIA's PLOT table have no coordinates and are left out."
        )
    plots = plots[located]
    points = fia_points(plots.LON, plots.LAT)
    job.step(50, "Measuring distances")
    reason = exclusion_reasons(points, areas)
    west, south, east, north = ground.bounds_in(areas[IN_PROJECT][1], points.crs, _FAR_M)
    if not (plots.LON.between(west, east) & plots.LAT.between(south, north)).any():
        job.working.warn(
            f"{fia.name} does not overlap {settings.input.name}: it has no plot within 100 km. "
            "Check the state."
        )
    table = pd.DataFrame(
        {
            "plot_id": plots.CN,
            "excluded": reason != "",
            "reason": np.where(reason == "", "not excluded", reason),
        }
    )
    table = table.assign(
        **{name.lower(): plots[name].round().astype("Int64") for name in _IDENTIFIERS}
    )
    crs = areas[IN_PROJECT][0]
    buffers = [
        union(ground.projected(ground.buffered(flat, BUFFER_M), crs)) for _, flat in areas.values()
    ]
    tables = {
        "output": as_layer(table, points),
        "buffer": as_layer(pd.DataFrame({"reason": list(areas)}), series(buffers, crs)),
    }
    return Result(tables, {"excluded_count": int(table.excluded.sum())})


def read_project_areas(
    project: Source | None, others: Source | None, job: Job
) -> dict[str, tuple[CRS, gpd.GeoSeries]]:
    """For each reason that has a layer: its CRS, and its polygons on the ground."""
    sources = {IN_PROJECT: project, IN_OTHER_PROJECT: others}
    layers = {
        reason: read_layer(s, "project area", "Polygon", {}, job)
        for reason, s in sources.items()
        if s
    }
    return {
        reason: (layer.shapes.crs, ground.on_ground(layer.shapes, layer.name))
        for reason, layer in layers.items()
    }


def exclusion_reasons(
    points: gpd.GeoSeries, areas: dict[str, tuple[CRS, gpd.GeoSeries]]
) -> np.ndarray:
    reasons = np.full(len(points), "", dtype=object)
    for reason, (_, flat) in reversed(areas.items()):
        reasons[within_buffer(points, flat)] = reason
    return reasons
