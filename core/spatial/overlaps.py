"""Where polygons share land."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..map_libraries import gpd
from .shapes import (
    apart_diagonally,
    cut_to_boxes,
    dissolved,
    interiors_meet,
    only,
    pairs,
    replaced,
    take,
)

# A square centimetre: less than this is the noise of reprojection.
NOISE_M2 = 1e-4


class Overlaps(NamedTuple):
    first: np.ndarray
    second: np.ndarray
    shapes: gpd.GeoSeries


def overlaps(ground_shapes: gpd.GeoSeries) -> Overlaps:
    """Each pair of one layer's polygons that share area, once."""
    first, second = pairs(ground_shapes, ground_shapes, None)
    close = (first < second) & ~apart_diagonally(ground_shapes, first, second)
    first = first[close]
    second = second[close]
    left = take(ground_shapes, first)
    right = take(ground_shapes, second)
    inside = interiors_meet(left, right)
    shared = take(left, inside).intersection(take(right, inside))
    real = shared.area.to_numpy() > NOISE_M2
    return Overlaps(first[inside][real], second[inside][real], only(take(shared, real), "Polygon"))


def intersections(left: gpd.GeoSeries, right: gpd.GeoSeries) -> Overlaps:
    """The area that each polygon of `left` shares with each of `right`, in one ground CRS."""
    # The tree's predicates prepare the shapes that it is asked about, so ask about the larger.
    second, first = pairs(right, left)
    order = np.lexsort((second, first))
    first = first[order]
    second = second[order]
    outer, inner = pairs(right, left, "contains")
    cut = ~np.isin(first * len(right) + second, inner * len(right) + outer)
    shapes = take(left, first)
    if cut.any():
        shared = take(shapes, cut).intersection(take(right, second[cut]))
        shapes = replaced(shapes, cut, list(shared))
    real = shapes.area.to_numpy() > NOISE_M2
    return Overlaps(first[real], second[real], only(take(shapes, real), "Polygon"))


def subtract(
    shapes: gpd.GeoSeries,
    cutters: gpd.GeoSeries,
    meeting: tuple[np.ndarray, np.ndarray] | None = None,
) -> tuple[gpd.GeoSeries, gpd.GeoSeries, np.ndarray]:
    """What is left of each shape; and what was cut off, with the positions that it came from."""
    cutter, shape = pairs(cutters, shapes) if meeting is None else meeting
    rows = np.unique(shape)
    if not len(rows):
        return shapes, take(shapes, rows), rows
    touched = take(shapes, rows)
    cutting = dissolved(cut_to_boxes(take(cutters, cutter), take(shapes, shape)), shape)
    left = touched.difference(cutting)
    removed = only(touched.intersection(cutting), "Polygon")
    real = removed.area.to_numpy() > NOISE_M2
    return (
        replaced(shapes, rows[real], list(only(take(left, real), "Polygon"))),
        take(removed, real),
        rows[real],
    )


def without_overlaps(shapes: gpd.GeoSeries) -> gpd.GeoSeries:
    """Land that two polygons share stays with the earlier."""
    found = overlaps(shapes)
    return subtract(shapes, shapes, (found.first, found.second))[0]
