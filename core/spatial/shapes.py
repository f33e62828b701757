"""Provides geometry helpers that give the same answer with shapely 1.8 and 2.

Shapes are picked by position and never by index label.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..errors import require_packages
from ..map_libraries import gpd, shapely


def _is_vectorized() -> bool:
    return not shapely.__version__.startswith("1.")


def series(shapes: Any, crs: Any) -> gpd.GeoSeries:
    """Return the shapes as a GeoSeries that is indexed from 0.

    The array is filled one by one, since numpy would take shapely 1.8's shapes for sequences.
    """
    array = np.empty(len(shapes), dtype=object)
    for i, shape in enumerate(shapes):
        array[i] = shape
    return gpd.GeoSeries(gpd.array.from_shapely(array), crs=crs)


def take(shapes: gpd.GeoSeries, rows: Any) -> gpd.GeoSeries:
    """Return the shapes at some positions or under a boolean mask, indexed from 0."""
    return gpd.GeoSeries(shapes.values[np.asarray(rows)], crs=shapes.crs)


def is_mapped(shapes: gpd.GeoSeries) -> np.ndarray:
    """Return which rows have a shape."""
    return ~(shapes.values.isna() | shapes.is_empty.to_numpy())


def replace_rows(shapes: gpd.GeoSeries, rows: Any, others: Any) -> gpd.GeoSeries:
    """Return a copy of the shapes with `others` in place of those at `rows`."""
    values = shapes.values.copy()
    values[np.asarray(rows)] = series(others, shapes.crs).values
    return gpd.GeoSeries(values, crs=shapes.crs)


def members(shape: Any) -> Iterator[Any]:
    """Yield the single parts of a shape or a collection, less any that are empty."""
    if hasattr(shape, "geoms"):
        for member in list(shape.geoms):
            yield from members(member)
    elif shape is not None and not shape.is_empty:
        yield shape


def only(shapes: gpd.GeoSeries, kind: str) -> gpd.GeoSeries:
    """Return each shape's parts of one kind, such as Polygon. A shape with none becomes empty."""
    other = ~shapes.geom_type.isin([kind, f"Multi{kind}"]).to_numpy()
    if not other.any():
        return shapes
    multi = getattr(shapely.geometry, f"Multi{kind}")
    parts = [[m for m in members(shape) if m.geom_type == kind] for shape in take(shapes, other)]
    return replace_rows(
        shapes, other, [multi(kept) if kept else shapely.geometry.Polygon() for kept in parts]
    )


def repaired(shapes: gpd.GeoSeries, invalid: np.ndarray | None = None) -> gpd.GeoSeries:
    """Return the shapes with the invalid ones made valid. `invalid` marks them, if it is known."""
    if invalid is None:
        invalid = ~shapes.is_valid.to_numpy() & ~shapes.values.isna()
    if not invalid.any():
        return shapes
    require_packages("repair")
    return replace_rows(shapes, invalid, [_make_valid(shape) for shape in take(shapes, invalid)])


def _make_valid(shape: Any) -> Any:
    from shapely.validation import make_valid

    if "Polygon" not in shape.geom_type:
        return make_valid(shape)
    # Part by part, since make_valid alone turns the overlap of two parts into a hole.
    parts = [member for part in members(shape) for member in members(make_valid(part))]
    return union([part for part in parts if part.geom_type == "Polygon"])


def grow(shapes: gpd.GeoSeries, distance: float, quarter_segments: int) -> gpd.GeoSeries:
    """Return each shape's buffer, at a distance in the units of its CRS.

    geopandas has renamed the second argument, so that is passed by position.
    """
    return shapes.buffer(distance, quarter_segments)


def union(shapes: Any) -> Any:
    """Return the union of the shapes, or an empty polygon if there are none."""
    return shapely.ops.unary_union(list(shapes)) if len(shapes) else shapely.geometry.Polygon()


def pairs(
    left: gpd.GeoSeries, right: gpd.GeoSeries, predicate: str | None = "intersects"
) -> tuple[np.ndarray, np.ndarray]:
    """Return the positions in `left` and in `right` of the shapes that meet, in a fixed order.

    With no predicate, shapes meet if their bounding boxes do.
    """
    if left.empty or right.empty:
        return np.array([], dtype=np.intp), np.array([], dtype=np.intp)
    index = right.sindex
    query = index.query_bulk if gpd.__version__.startswith("0.") else index.query
    first, second = np.asarray(query(left.values, predicate=predicate), dtype=np.intp)
    order = np.lexsort((second, first))
    return first[order], second[order]


def groups(keys: np.ndarray) -> Iterator[tuple[int, np.ndarray]]:
    """Return each distinct integer key, in ascending order, with the positions that hold it."""
    order = np.argsort(keys, kind="stable")
    distinct, starts = np.unique(keys[order], return_index=True)
    return zip(distinct.tolist(), np.split(order, starts[1:]))


def dissolved(shapes: gpd.GeoSeries, keys: np.ndarray) -> gpd.GeoSeries:
    """Return the union of the shapes for each distinct integer key, in ascending order."""
    values = list(shapes)
    merged = [
        values[rows[0]] if len(rows) == 1 else union([values[row] for row in rows])
        for _, rows in groups(keys)
    ]
    return series(merged, shapes.crs)


def exploded(shapes: gpd.GeoSeries) -> tuple[gpd.GeoSeries, np.ndarray]:
    """Return the shapes' single parts, and the position of the shape that each is from."""
    if _is_vectorized() and not shapes.geom_type.eq("GeometryCollection").any():
        parts, owners = shapely.get_parts(np.asarray(shapes.values), return_index=True)
        real = ~shapely.is_empty(parts)
        return gpd.GeoSeries(parts[real], crs=shapes.crs), owners[real]
    numbered = [(part, i) for i, shape in enumerate(shapes) for part in members(shape)]
    owners = np.array([i for _, i in numbered], dtype=np.intp)
    return series([part for part, _ in numbered], shapes.crs), owners


def clip_to_box(shapes: gpd.GeoSeries, bounds: tuple[float, ...]) -> gpd.GeoSeries:
    """Return the shapes cut to a box of west, south, east and north."""
    box = shapes.bounds.to_numpy()
    crossing = (box[:, :2] < bounds[:2]).any(axis=1) | (box[:, 2:] > bounds[2:]).any(axis=1)
    if not crossing.any():
        return shapes
    return replace_rows(
        shapes, crossing, list(take(shapes, crossing).intersection(shapely.geometry.box(*bounds)))
    )


def densify(shapes: gpd.GeoSeries, longest: float) -> gpd.GeoSeries:
    """Return the shapes with vertices added so that no edge is over `longest`.

    A long edge would otherwise change course in another CRS.
    """
    box = shapes.bounds.to_numpy()
    large = np.hypot(*(box[:, 2:] - box[:, :2]).T) > longest
    if not large.any():
        return shapes
    if _is_vectorized():
        dense = shapely.segmentize(np.asarray(take(shapes, large).values), longest)
        return replace_rows(shapes, large, dense)
    return replace_rows(
        shapes, large, [_segmentize(shape, longest) for shape in take(shapes, large)]
    )


def _segmentize(shape: Any, longest: float) -> Any:
    """Return one shape with its long edges split evenly. Shapely 1.8 has no `segmentize`."""
    if hasattr(shape, "geoms"):
        return type(shape)([_segmentize(member, longest) for member in shape.geoms])
    if shape.geom_type == "Polygon":
        holes = [_segmentize(ring, longest).coords for ring in shape.interiors]
        return shapely.geometry.Polygon(_segmentize(shape.exterior, longest).coords, holes)
    if shape.geom_type == "Point":
        return shape
    points = np.asarray(shape.coords)[:, :2]
    # Each edge is cut into `steps` equal parts. For each vertex of the result, `edge` is the edge
    # that it is on, and `along` is how far along that edge, as a fraction.
    steps = np.ceil(np.hypot(*np.diff(points, axis=0).T) / longest).clip(1).astype(int)
    edge = np.repeat(np.arange(len(steps)), steps)
    along = (np.arange(len(edge)) - np.repeat(np.cumsum(steps) - steps, steps)) / steps[edge]
    inner = points[edge] + along[:, None] * (points[edge + 1] - points[edge])
    return shapely.geometry.LineString(np.vstack([inner, points[-1:]]))


def shift_east(shape: Any) -> Any:
    """Return the shape with its longitudes running from 0° to 360°."""
    if _is_vectorized():
        return shapely.transform(shape, lambda xy: np.column_stack([xy[:, 0] % 360, xy[:, 1]]))
    return shapely.ops.transform(lambda x, y, z=None: (np.mod(x, 360), y), shape)


def contains_xy(shape: Any, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Return whether each point is inside the shape."""
    if _is_vectorized():
        shapely.prepare(shape)
        return shapely.contains_xy(shape, x, y)
    from shapely.vectorized import contains

    return contains(shape, np.asarray(x, dtype=float), np.asarray(y, dtype=float))


def locate(points: gpd.GeoSeries, polygons: gpd.GeoSeries) -> np.ndarray:
    """Return the position of the first polygon that each point is in, or -1."""
    position = np.full(len(points), -1)
    polygon, point = pairs(polygons, points)
    position[point[::-1]] = polygon[::-1]  # In reverse, so that the first polygon is assigned last.
    return position


def as_layer(frame: pd.DataFrame, shapes: gpd.GeoSeries | None) -> pd.DataFrame:
    """Return the frame with the shapes as its geometry, or as it is if there are none."""
    if shapes is None:
        return frame
    return gpd.GeoDataFrame(frame.reset_index(drop=True), geometry=shapes.values, crs=shapes.crs)


def interiors_meet(left: gpd.GeoSeries, right: gpd.GeoSeries) -> np.ndarray:
    """Return whether the shapes at each position overlap, and do more than touch."""
    # This DE-9IM pattern asks only that the two interiors intersect.
    if _is_vectorized():
        return shapely.relate_pattern(
            np.asarray(left.values), np.asarray(right.values), "T********"
        )
    return np.array([a.relate_pattern(b, "T********") for a, b in zip(left, right)], dtype=bool)


def apart_diagonally(shapes: gpd.GeoSeries, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Return whether a line at 45° separates each pair of shapes.

    That is a cheap proof that they share no area, as with parcels that meet at a corner. False
    proves nothing.
    """
    if not _is_vectorized() or not len(first):
        return np.zeros(len(first), dtype=bool)
    points, owners = shapely.get_coordinates(np.asarray(shapes.values), return_index=True)
    # On the axes x + y and x - y, each shape spans a range from `low` to `high`. Two shapes are
    # apart if their ranges do not overlap on one of those axes.
    turned = np.column_stack([points[:, 0] + points[:, 1], points[:, 0] - points[:, 1]])
    present, starts = np.unique(owners, return_index=True)
    low, high = np.zeros((2, len(shapes), 2))
    low[present] = np.minimum.reduceat(turned, starts)
    high[present] = np.maximum.reduceat(turned, starts)
    return ((high[first] <= low[second]) | (high[second] <= low[first])).any(axis=1)


def cut_to_boxes(polygons: gpd.GeoSeries, others: gpd.GeoSeries) -> gpd.GeoSeries:
    """Return the part of each polygon that is in a box around its partner in `others`.

    That is far cheaper to overlay than the whole of a road. A polygon that clips badly stays whole.
    """
    boxes = others.bounds.to_numpy() + np.array([-1, -1, 1, 1])
    cut = series(
        [shapely.ops.clip_by_rect(shape, *box) for shape, box in zip(polygons, boxes.tolist())],
        polygons.crs,
    )
    broken = ~cut.is_valid.to_numpy() | cut.is_empty.to_numpy()
    return replace_rows(cut, broken, list(take(polygons, broken))) if broken.any() else cut


def with_attributes(
    attributes: pd.DataFrame, rows: Any, columns: Mapping[str, Any]
) -> pd.DataFrame:
    """Return a table of `columns`, followed by the input's `attributes` at `rows`.

    An attribute whose name is taken, in any letter case, gets the suffix ``_input``.
    """
    taken = {"fid", "geometry", "geom", *(name.lower() for name in columns)}
    present = {name.lower() for name in attributes.columns}

    def unused_name(name: str) -> str:
        return unused_name(f"{name}_input") if name.lower() in taken | present else name

    kept = attributes.iloc[rows].rename(
        columns=lambda name: unused_name(name) if name.lower() in taken else name
    )
    return pd.concat([pd.DataFrame(columns), kept.reset_index(drop=True)], axis=1)
