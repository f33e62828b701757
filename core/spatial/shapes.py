"""Geometry helpers that give the same answer with shapely 1.8 and 2."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..errors import require_packages
from ..map_libraries import gpd, shapely


def _is_vectorised() -> bool:
    return not shapely.__version__.startswith("1.")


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


def members(shape: Any) -> Iterator[Any]:
    if hasattr(shape, "geoms"):
        for member in list(shape.geoms):
            yield from members(member)
    elif shape is not None and not shape.is_empty:
        yield shape


def only(shapes: gpd.GeoSeries, kind: str) -> gpd.GeoSeries:
    """Each shape's parts of one kind, such as Polygon. A shape with none becomes empty."""
    other = ~shapes.geom_type.isin([kind, f"Multi{kind}"]).to_numpy()
    if not other.any():
        return shapes
    multi = getattr(shapely.geometry, f"Multi{kind}")
    parts = [[m for m in members(shape) if m.geom_type == kind] for shape in take(shapes, other)]
    return replaced(
        shapes, other, [multi(own) if own else shapely.geometry.Polygon() for own in parts]
    )


def repaired(shapes: gpd.GeoSeries, invalid: np.ndarray | None = None) -> gpd.GeoSeries:
    if invalid is None:
        invalid = ~shapes.is_valid.to_numpy() & ~shapes.values.isna()
    if not invalid.any():
        return shapes
    require_packages("repair")
    return replaced(shapes, invalid, [_valid(shape) for shape in take(shapes, invalid)])


def _valid(shape: Any) -> Any:
    from shapely.validation import make_valid

    if "Polygon" not in shape.geom_type:
        return make_valid(shape)
    # Part by part, since make_valid alone turns the overlap of two parts into a hole.
    parts = [member for part in members(shape) for member in members(make_valid(part))]
    return union([part for part in parts if part.geom_type == "Polygon"])


def grown(shapes: gpd.GeoSeries, distance: float, quarter_segments: int) -> gpd.GeoSeries:
    """A buffer. geopandas has renamed its second argument, so that goes by position."""
    return shapes.buffer(distance, quarter_segments)


def union(shapes: Any) -> Any:
    return shapely.ops.unary_union(list(shapes)) if len(shapes) else shapely.geometry.Polygon()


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


def exploded(shapes: gpd.GeoSeries) -> tuple[gpd.GeoSeries, np.ndarray]:
    """Single parts, and the position of the shape that each is from."""
    if _is_vectorised() and not shapes.geom_type.eq("GeometryCollection").any():
        parts, owners = shapely.get_parts(np.asarray(shapes.values), return_index=True)
        real = ~shapely.is_empty(parts)
        return gpd.GeoSeries(parts[real], crs=shapes.crs), owners[real]
    found = [(part, i) for i, shape in enumerate(shapes) for part in members(shape)]
    return series([part for part, _ in found], shapes.crs), np.array(
        [i for _, i in found], dtype=np.intp
    )


def clipped(shapes: gpd.GeoSeries, bounds: tuple[float, ...]) -> gpd.GeoSeries:
    box = shapes.bounds.to_numpy()
    crossing = (box[:, :2] < bounds[:2]).any(axis=1) | (box[:, 2:] > bounds[2:]).any(axis=1)
    if not crossing.any():
        return shapes
    return replaced(
        shapes, crossing, list(take(shapes, crossing).intersection(shapely.geometry.box(*bounds)))
    )


def densified(shapes: gpd.GeoSeries, longest: float) -> gpd.GeoSeries:
    """With vertices added to long edges, which would otherwise change course in another CRS."""
    box = shapes.bounds.to_numpy()
    large = np.hypot(*(box[:, 2:] - box[:, :2]).T) > longest
    if not large.any():
        return shapes
    if _is_vectorised():
        dense = shapely.segmentize(np.asarray(take(shapes, large).values), longest)
        return replaced(shapes, large, dense)
    return replaced(shapes, large, [_dense(shape, longest) for shape in take(shapes, large)])


def _dense(shape: Any, longest: float) -> Any:
    if hasattr(shape, "geoms"):
        return type(shape)([_dense(member, longest) for member in shape.geoms])
    if shape.geom_type == "Polygon":
        holes = [_dense(ring, longest).coords for ring in shape.interiors]
        return shapely.geometry.Polygon(_dense(shape.exterior, longest).coords, holes)
    if shape.geom_type == "Point":
        return shape
    points = np.asarray(shape.coords)[:, :2]
    steps = np.ceil(np.hypot(*np.diff(points, axis=0).T) / longest).clip(1).astype(int)
    edge = np.repeat(np.arange(len(steps)), steps)
    along = (np.arange(len(edge)) - np.repeat(np.cumsum(steps) - steps, steps)) / steps[edge]
    inner = points[edge] + along[:, None] * (points[edge + 1] - points[edge])
    return shapely.geometry.LineString(np.vstack([inner, points[-1:]]))


def eastwards(shape: Any) -> Any:
    """With its longitudes from 0° to 360°."""
    if _is_vectorised():
        return shapely.transform(shape, lambda xy: np.column_stack([xy[:, 0] % 360, xy[:, 1]]))
    return shapely.ops.transform(lambda x, y, z=None: (np.mod(x, 360), y), shape)


def contains_xy(shape: Any, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    if _is_vectorised():
        shapely.prepare(shape)
        return shapely.contains_xy(shape, x, y)
    from shapely.vectorized import contains

    return contains(shape, np.asarray(x, dtype=float), np.asarray(y, dtype=float))


def locate(points: gpd.GeoSeries, polygons: gpd.GeoSeries) -> np.ndarray:
    """The position of the first polygon that each point is in, or -1."""
    found = np.full(len(points), -1)
    polygon, point = pairs(polygons, points)
    found[point[::-1]] = polygon[::-1]
    return found


def as_layer(frame: pd.DataFrame, shapes: gpd.GeoSeries | None) -> pd.DataFrame:
    if shapes is None:
        return frame
    return gpd.GeoDataFrame(frame.reset_index(drop=True), geometry=shapes.values, crs=shapes.crs)


def interiors_meet(left: gpd.GeoSeries, right: gpd.GeoSeries) -> np.ndarray:
    if _is_vectorised():
        return shapely.relate_pattern(
            np.asarray(left.values), np.asarray(right.values), "T********"
        )
    return np.array([a.relate_pattern(b, "T********") for a, b in zip(left, right)], dtype=bool)


def apart_diagonally(shapes: gpd.GeoSeries, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """A cheap proof that a pair shares no area: a line at 45° parts them, as it parts parcels
    that meet at a corner. False proves nothing.
    """
    if not _is_vectorised() or not len(first):
        return np.zeros(len(first), dtype=bool)
    points, owners = shapely.get_coordinates(np.asarray(shapes.values), return_index=True)
    turned = np.column_stack([points[:, 0] + points[:, 1], points[:, 0] - points[:, 1]])
    present, starts = np.unique(owners, return_index=True)
    low, high = np.zeros((2, len(shapes), 2))
    low[present] = np.minimum.reduceat(turned, starts)
    high[present] = np.maximum.reduceat(turned, starts)
    return ((high[first] <= low[second]) | (high[second] <= low[first])).any(axis=1)


def cut_to_boxes(polygons: gpd.GeoSeries, others: gpd.GeoSeries) -> gpd.GeoSeries:
    """Each polygon's part around its partner: far cheaper to overlay than the whole of a road."""
    boxes = others.bounds.to_numpy() + np.array([-1, -1, 1, 1])
    cut = series(
        [shapely.ops.clip_by_rect(shape, *box) for shape, box in zip(polygons, boxes.tolist())],
        polygons.crs,
    )
    broken = ~cut.is_valid.to_numpy() | cut.is_empty.to_numpy()
    return replaced(cut, broken, list(take(polygons, broken))) if broken.any() else cut


def with_attributes(
    attributes: pd.DataFrame, rows: Any, columns: Mapping[str, Any]
) -> pd.DataFrame:
    """Our columns, then the input's. One of the input's that has a name of ours gets ``_input``."""
    taken = {"fid", "geometry", "geom", *(name.lower() for name in columns)}
    present = {name.lower() for name in attributes.columns}

    def free(name: str) -> str:
        return free(f"{name}_input") if name.lower() in taken | present else name

    kept = attributes.iloc[rows].rename(
        columns=lambda name: free(name) if name.lower() in taken else name
    )
    return pd.concat([pd.DataFrame(columns), kept.reset_index(drop=True)], axis=1)
