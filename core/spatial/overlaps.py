"""Where polygons share land."""

from __future__ import annotations

from typing import NamedTuple

import geopandas as gpd
import numpy as np

from .shapes import only, pairs, replaced, take

# A square centimetre: less than this is the noise of reprojection.
NOISE_M2 = 1e-4


class Overlaps(NamedTuple):
    first: np.ndarray
    second: np.ndarray
    shapes: gpd.GeoSeries


def overlaps(ground_shapes: gpd.GeoSeries) -> Overlaps:
    """Each pair of one layer's polygons that share area, once."""
    first, second = pairs(ground_shapes, ground_shapes, None)
    first, second = first[first < second], second[first < second]
    left, right = take(ground_shapes, first), take(ground_shapes, second)
    inside = (left.intersects(right) & ~left.touches(right)).to_numpy()
    shared = take(left, inside).intersection(take(right, inside))
    real = shared.area.to_numpy() > NOISE_M2
    return Overlaps(first[inside][real], second[inside][real], only(take(shared, real), "Polygon"))


def intersections(left: gpd.GeoSeries, right: gpd.GeoSeries) -> Overlaps:
    """The area that each polygon of `left` shares with each of `right`, in one ground CRS."""
    # The tree's predicates prepare the shapes that it is asked about, so ask about the larger.
    second, first = pairs(right, left)
    order = np.lexsort((second, first))
    first, second = first[order], second[order]
    outer, inner = pairs(right, left, "contains")
    cut = ~np.isin(first * len(right) + second, inner * len(right) + outer)
    shapes = take(left, first)
    if cut.any():
        shared = take(shapes, cut).intersection(take(right, second[cut]))
        shapes = replaced(shapes, cut, list(shared))
    real = shapes.area.to_numpy() > NOISE_M2
    return Overlaps(first[real], second[real], only(take(shapes, real), "Polygon"))
