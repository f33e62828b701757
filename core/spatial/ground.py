"""True ground measures, whatever CRS a layer comes in."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..errors import refusal
from ..map_libraries import gpd, pyproj
from ..units import M2_PER_ACRE
from .shapes import (
    densified,
    eastwards,
    exploded,
    groups,
    grown,
    only,
    pairs,
    repaired,
    replaced,
    take,
)

DEGREES = "EPSG:4326"
EARTH_RADIUS_M = 6_371_008.8
# An edge this long strays by a few millimetres between CRSs.
LONGEST_EDGE_M = 500
ZONE_M = 300_000


def equal_area_crs(longitude: float, latitude: float, like: pyproj.CRS) -> pyproj.CRS:
    """Metres on a plane that keeps areas exact, on the same datum so that nothing shifts."""
    conversion = pyproj.crs.coordinate_operation.LambertAzimuthalEqualAreaConversion(
        round(latitude, 2), round(longitude, 2)
    )
    return pyproj.crs.ProjectedCRS(
        conversion, name="Local equal area", geodetic_crs=like.geodetic_crs
    )


def degrees(crs: pyproj.CRS, x: Any, y: Any) -> tuple[np.ndarray, np.ndarray]:
    return transformer(crs, crs.geodetic_crs).transform(x, y)


def local_crs(shapes: gpd.GeoSeries, name: str = "") -> pyproj.CRS:
    """An equal-area CRS centred on the shapes."""
    west, south, east, north = shapes.bounds.dropna().to_numpy().T
    longitude, latitude = degrees(shapes.crs, (west + east) / 2, (south + north) / 2)
    if not len(west) or not np.isfinite([longitude, latitude]).all():
        cause = f"its coordinates are not on the earth in {shapes.crs.name}"
        raise refusal(cause, "Assign the CRS that the layer was made in.", name)
    # A mean of directions, so that land on both sides of 180° is centred between them.
    angles = np.radians(longitude)
    centre = np.degrees(np.arctan2(np.sin(angles).mean(), np.cos(angles).mean()))
    return equal_area_crs(float(centre), float(np.mean(latitude)), shapes.crs)


def projected(shapes: gpd.GeoSeries, crs: pyproj.CRS) -> gpd.GeoSeries:
    """In another CRS and still valid: moving vertices can make a thin shape cross itself."""
    return shapes if shapes.crs == crs else repaired(unwrapped(_straight(shapes).to_crs(crs)))


def unwrapped(shapes: gpd.GeoSeries) -> gpd.GeoSeries:
    """In degrees, a shape across 180° runs on past it, and not the long way round the earth."""
    if not shapes.crs.is_geographic or not len(shapes):
        return shapes
    west, _, east, _ = shapes.bounds.to_numpy().T
    across = (east - west > 180) & (west < -90) & (east > 90)
    if not across.any():
        return shapes
    moved = [eastwards(shape) for shape in take(shapes, across)]
    # One that does go round the earth stays as it is.
    narrow = np.array([shape.bounds[2] - shape.bounds[0] < 180 for shape in moved])
    across[across] = narrow
    return replaced(shapes, across, [shape for shape, kept in zip(moved, narrow) if kept])


def beside(points: gpd.GeoSeries, land: gpd.GeoSeries) -> gpd.GeoSeries:
    """Points in the land's CRS, past 180° where the land runs on past it."""
    if not land.crs.is_geographic or not land.total_bounds[2] > 180:
        return points
    west = (points.bounds.minx < land.total_bounds[2] - 360).to_numpy()
    return replaced(points, west, list(take(points, west).translate(360)))


def _straight(shapes: gpd.GeoSeries) -> gpd.GeoSeries:
    unit = shapes.crs.axis_info[0].unit_conversion_factor
    return densified(
        shapes, LONGEST_EDGE_M / unit / (EARTH_RADIUS_M if shapes.crs.is_geographic else 1)
    )


def returned(ground_shapes: gpd.GeoSeries, crs: pyproj.CRS) -> gpd.GeoSeries:
    """Polygons back in the CRS that their layer came in."""
    return only(repaired(unwrapped(ground_shapes.to_crs(crs))), "Polygon")


def transformer(source: pyproj.CRS, target: pyproj.CRS | None) -> pyproj.Transformer:
    return pyproj.Transformer.from_crs(source, target, always_xy=True)


def bounds_in(
    ground_shapes: gpd.GeoSeries, crs: pyproj.CRS, margin_m: float = 0
) -> tuple[float, ...]:
    """A box in another CRS that holds the shapes and a margin."""
    west, south, east, north = ground_shapes.total_bounds + margin_m * np.array([-1, -1, 1, 1])
    grid = np.meshgrid(np.linspace(west, east, 41), np.linspace(south, north, 41))
    x, y = np.nan_to_num(
        transformer(ground_shapes.crs, crs).transform(*grid), posinf=1e12, neginf=-1e12
    )
    if crs.is_geographic and np.ptp(x) > 180:  # Across 180°, where longitudes may run past it.
        x = np.array([-360, 360])
    return float(x.min()), float(y.min()), float(x.max()), float(y.max())


def zones(ground_shapes: gpd.GeoSeries) -> Iterator[tuple[np.ndarray, pyproj.CRS]]:
    """Groups of shapes, each with a CRS in which its distances are true to 1 part in 5,000."""
    box = np.nan_to_num(ground_shapes.bounds.to_numpy())
    cells = np.round((box[:, :2] + box[:, 2:]) / 2 / ZONE_M).astype(np.int64)
    for _, rows in groups(cells[:, 0] * 1000 + cells[:, 1]):
        centre = cells[rows[0]] * ZONE_M
        crs = ground_shapes.crs
        longitude, latitude = degrees(crs, *centre)
        yield rows, equal_area_crs(float(longitude), float(latitude), crs) if centre.any() else crs


def buffered(ground_shapes: gpd.GeoSeries, metres: np.ndarray | float) -> gpd.GeoSeries:
    """One polygon or more for each part of the shapes."""
    parts, owners = exploded(ground_shapes)
    distances = np.broadcast_to(metres, len(ground_shapes))[owners]
    for rows, crs in zones(parts):
        local = projected(take(parts, rows), crs)
        for distance in np.unique(distances[rows][distances[rows] > 0]):
            same = distances[rows] == distance
            wider = grown(take(local, same), float(distance), quarter_segments=32)
            parts = replaced(parts, rows[same], list(projected(wider, ground_shapes.crs)))
    parts = only(parts, "Polygon")
    return take(parts, ~parts.is_empty.to_numpy())


def nearest(
    points: gpd.GeoSeries, targets: gpd.GeoSeries, within_m: float
) -> tuple[np.ndarray, np.ndarray]:
    """Each point's nearest target and the metres to it; -1 and infinity if none is that near.

    Both are in one ground CRS.
    """
    found = np.full(len(points), -1)
    metres = np.full(len(points), np.inf)
    point, target = pairs(grown(points, 1.2 * within_m, quarter_segments=2), targets, None)
    distances = np.empty(len(point))
    for rows, crs in zones(take(points, point)):
        used, position = np.unique(target[rows], return_inverse=True)
        local = take(projected(take(targets, used), crs), position)
        distances[rows] = projected(take(points, point[rows]), crs).distance(local)
    order = np.lexsort((target, distances))[::-1]
    order = order[distances[order] <= within_m]
    found[point[order]] = target[order]
    metres[point[order]] = distances[order]
    return found, metres


def on_ground(shapes: gpd.GeoSeries, name: str = "") -> gpd.GeoSeries:
    return projected(shapes, local_crs(shapes, name))


def acres(ground_shapes: gpd.GeoSeries) -> np.ndarray:
    """Areas of shapes that are already in a `local_crs`."""
    return np.nan_to_num(ground_shapes.area.to_numpy()) / M2_PER_ACRE
