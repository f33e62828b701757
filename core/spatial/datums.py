"""Shifts between datums, which depend on the grids that a computer has."""

from __future__ import annotations

import warnings

import numpy as np

from ..map_libraries import gpd, pyproj
from ..working import Working
from . import ground

# Every shift by a grid is listed as this good or better, and no shift of NAD27 without one.
_GOOD_M = 5
_MODERN_RADIUS_M = 6_378_137


def use_local_grids_only() -> None:
    """conda lets PROJ fetch grids. Where that fails, every coordinate becomes infinite."""
    pyproj.network.set_network_enabled(False)


def meet_datum(crs: pyproj.CRS, name: str, place: gpd.GeoSeries, working: Working) -> None:
    """Keeps a layer's datum, and warns if this computer shifts it poorly to an earlier layer's."""
    own = crs.geodetic_crs or crs
    datum = (own.datum or own).name.removesuffix(" ensemble")
    if datum in working.datums or not len(place):
        return
    earlier = list(working.datums.items())
    working.datums[datum] = name, own.to_wkt()
    for other_datum, (other_name, wkt) in earlier:
        other = pyproj.CRS.from_wkt(wkt)
        if _is_old(own) != _is_old(other) and not _shifts_well(own, other, place):
            working.warn(
                f"{name} is in {datum}, and {other_name} in {other_datum}. This computer has no "
                "grid for the shift between them, so they may be out of line by 10 m or more. "
                "Get both in NAD83, or reproject one in QGIS with the grid that it offers."
            )
            return


def _is_old(crs: pyproj.CRS) -> bool:
    """Such as NAD27. The forms of NAD83 and WGS 84 agree within 2 m. A sphere is never shifted."""
    ellipsoid = crs.ellipsoid
    if ellipsoid is None or ellipsoid.semi_major_metre == ellipsoid.semi_minor_metre:
        return False
    return abs(ellipsoid.semi_major_metre - _MODERN_RADIUS_M) > 1


def _shifts_well(source: pyproj.CRS, target: pyproj.CRS, place: gpd.GeoSeries) -> bool:
    west, south, east, north = place.total_bounds
    x, y = map(float, ground.degrees(place.crs, (west + east) / 2, (south + north) / 2))
    if not np.isfinite([x, y]).all():
        return True  # It has no shapes, or another check refuses it.
    x = (x + 180) % 360 - 180
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # pyproj's own, of the missing grid.
        shifts = pyproj.transformer.TransformerGroup(
            source, target, area_of_interest=pyproj.transformer.AreaOfInterest(x, y, x, y)
        )
    return any(0 <= shift.accuracy <= _GOOD_M for shift in shifts.transformers)
