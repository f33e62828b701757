"""Geometry helpers that give the same answer with shapely 1.8 and 2."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import geopandas as gpd
import numpy as np
from shapely import geometry
from shapely.ops import unary_union

EMPTY = geometry.Polygon()


def series(shapes: Any, crs: Any) -> gpd.GeoSeries:
    """A GeoSeries indexed from 0. Numpy would take shapely 1.8's shapes for sequences."""
    array = np.empty(len(shapes), dtype=object)
    for i, shape in enumerate(shapes):
        array[i] = shape
    return gpd.GeoSeries(gpd.array.from_shapely(array), crs=crs)


def take(shapes: gpd.GeoSeries, rows: Any) -> gpd.GeoSeries:
    return gpd.GeoSeries(shapes.values[np.asarray(rows)], crs=shapes.crs)


def replaced(shapes: gpd.GeoSeries, rows: Any, others: Any) -> gpd.GeoSeries:
    values = shapes.values.copy()
    values[np.asarray(rows)] = series(others, shapes.crs).values
    return gpd.GeoSeries(values, crs=shapes.crs)


def _members(shape: Any) -> Iterator[Any]:
    if hasattr(shape, "geoms"):
        for member in shape.geoms:
            yield from _members(member)
    elif shape is not None and not shape.is_empty:
        yield shape


def only(shapes: gpd.GeoSeries, kind: str) -> gpd.GeoSeries:
    """Each shape's parts of one kind, such as Polygon. A shape with none becomes empty."""
    other = ~shapes.geom_type.isin([kind, f"Multi{kind}"]).to_numpy()
    if not other.any():
        return shapes
    multi = getattr(geometry, f"Multi{kind}")
    parts = [[m for m in _members(shape) if m.geom_type == kind] for shape in take(shapes, other)]
    return replaced(shapes, other, [multi(members) if members else EMPTY for members in parts])


def repaired(shapes: gpd.GeoSeries, invalid: np.ndarray | None = None) -> gpd.GeoSeries:
    if invalid is None:
        invalid = ~shapes.is_valid.to_numpy() & ~shapes.values.isna()
    if not invalid.any():
        return shapes
    return replaced(shapes, invalid, [_valid(shape) for shape in take(shapes, invalid)])


def _valid(shape: Any) -> Any:
    from shapely.validation import make_valid

    if "Polygon" not in shape.geom_type:
        return make_valid(shape)
    # Part by part, since make_valid alone turns the overlap of two parts into a hole.
    parts = [member for part in _members(shape) for member in _members(make_valid(part))]
    return union([part for part in parts if part.geom_type == "Polygon"])


def union(shapes: Any) -> Any:
    return unary_union(list(shapes)) if len(shapes) else EMPTY


def pairs(
    left: gpd.GeoSeries, right: gpd.GeoSeries, predicate: str | None = "intersects"
) -> tuple[np.ndarray, np.ndarray]:
    """Positions in `left` and `right` of the shapes that meet, in a fixed order."""
    if left.empty or right.empty:
        return np.array([], dtype=np.intp), np.array([], dtype=np.intp)
    index = right.sindex
    query = index.query_bulk if gpd.__version__.startswith("0.") else index.query
    first, second = np.asarray(query(left.values, predicate=predicate), dtype=np.intp)
    order = np.lexsort((second, first))
    return first[order], second[order]


def groups(keys: np.ndarray) -> Iterator[tuple[int, np.ndarray]]:
    """Each distinct whole number, with the positions that hold it."""
    order = np.argsort(keys, kind="stable")
    distinct, starts = np.unique(keys[order], return_index=True)
    return zip(distinct.tolist(), np.split(order, starts[1:]))


def dissolved(shapes: gpd.GeoSeries, keys: np.ndarray) -> gpd.GeoSeries:
    """One shape for each distinct whole number, in ascending order."""
    values = list(shapes)
    merged = [
        values[rows[0]] if len(rows) == 1 else union([values[row] for row in rows])
        for _, rows in groups(keys)
    ]
    return series(merged, shapes.crs)
