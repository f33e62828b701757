"""A DEM's heights in metres."""

from __future__ import annotations

from pathlib import Path

import geopandas as gpd
import numpy as np

from ...errors import refusal
from ...job import Job
from ...units import M_PER_FOOT
from ..surfaces import Surface
from .rasters import read_surface


def read_dem(
    path: Path, units: str | None, land: gpd.GeoSeries, project: str, job: Job
) -> tuple[Surface, float]:
    """The heights in metres, and the metres in one of the DEM's own units."""
    dem = read_surface(path, land, project, job)
    if units is None:
        stated = dem.unit.lower()
        if "f" in stated:
            units = "feet"
        elif not stated and "foot" in dem.grid.crs.axis_info[0].unit_name.lower():
            raise refusal(
                "its CRS is in feet, and it does not say what its heights are in",
                "Set DEM_UNITS.",
                dem.name,
            )
        else:
            units = "metres"
        job.working.note(
            "info" if stated else "default", f"The heights of {dem.name} are taken as {units}."
        )
    metres = M_PER_FOOT if units == "feet" else 1.0
    # Undeclared no-data values such as -9999 and -32768 are below any land.
    return dem.map(
        lambda heights: np.where(heights * metres > -500, heights * metres, np.nan)
    ), metres
