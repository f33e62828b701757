"""Layers: a table with checked, repaired geometry in a known CRS."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import geopandas as gpd
import numpy as np
from pyproj import CRS
from pyproj.exceptions import CRSError

from ..errors import refusal
from ..job import Job
from ..spatial.shapes import only, repaired
from .sources import Source
from .tables import Column, Table, read_table

# What GeoPackage calls a missing CRS.
_UNDEFINED = ("undefined geographic srs", "undefined cartesian srs", "undefined srs", "unknown srs")


class Layer(NamedTuple):
    table: Table
    shapes: gpd.GeoSeries

    @property
    def name(self) -> str:
        return self.table.name


def read_layer(
    source: Source,
    purpose: str,
    kind: str | None,
    columns: Mapping[str, Column],
    job: Job,
    *,
    everything: bool = False,
    empty: bool = False,
) -> Layer:
    """`kind` is Point, LineString, Polygon, or None for any."""
    table = read_table(
        source, purpose, columns, job, geometry=True, everything=everything, empty=empty
    )
    return Layer(table, shapes_of(table, kind))


def crs_of(definition: Any, name: str) -> CRS:
    try:
        crs = CRS.from_user_input(definition) if definition else None
    except CRSError:
        crs = None
    if crs is None or crs.geodetic_crs is None or crs.name.lower() in _UNDEFINED:
        fix = "Assign the one it was made in: without it, ground areas cannot be measured."
        raise refusal("the layer has no coordinate reference system (CRS)", fix, name)
    return crs.sub_crs_list[0] if crs.is_compound else crs


def shapes_of(table: Table, kind: str | None, *, missing: bool = False) -> gpd.GeoSeries:
    """A table's geometry, valid and of one kind. `missing` allows rows without any."""
    if table.shapes is None:
        raise refusal("it has no geometry", "Choose a map layer.", table.name)
    crs = crs_of(table.crs, table.name)
    shapes = _parse(table).set_crs(crs, allow_override=True)
    absent = (shapes.is_empty | shapes.values.isna()).to_numpy()
    if not missing:
        table.refuse(absent, None, "it has no geometry", "Draw or delete the feature.")
    _check_position(table, shapes, absent)
    invalid = ~shapes.is_valid.to_numpy() & ~absent
    if invalid.any():
        shapes = repaired(shapes, invalid)
        table.job.working.warn(
            f"{table.name}: repaired the invalid geometry of {table.rows_text(invalid)}."
        )
    if kind:
        shapes = only(shapes, kind)
        wrong = shapes.is_empty.to_numpy() & ~absent
        noun = {"LineString": "line"}.get(kind, kind.lower())
        table.refuse(wrong, None, f"it is not a {noun}", f"Choose a {noun} layer, or mend it.")
    return shapes


def _parse(table: Table) -> gpd.GeoSeries:
    if not isinstance(table.shapes, np.ndarray):
        return gpd.GeoSeries(table.shapes.copy())
    try:
        return gpd.GeoSeries.from_wkb(table.shapes)
    except Exception:  # Each shapely version has its own error class for this.
        broken = np.array([not _parses(wkb) for wkb in table.shapes])
    table.refuse(broken, None, "its geometry is damaged", "Redraw it, or run Fix geometries.")
    table.job.faults.check()
    raise refusal("its geometry cannot be read", "", table.name)


def _parses(wkb: bytes | None) -> bool:
    try:
        gpd.GeoSeries.from_wkb([wkb])
    except Exception:
        return False
    return True


def _check_position(table: Table, shapes: gpd.GeoSeries, absent: np.ndarray) -> None:
    bounds = np.abs(shapes.bounds.to_numpy())
    limits = (360, 90, 360, 90) if shapes.crs.is_geographic else (1e9,) * 4
    outside = ~(bounds <= limits).all(axis=1) & ~absent
    if outside.any():
        cause = f"its coordinates cannot be in {shapes.crs.name}"
        table.refuse(outside, None, cause, "Assign the CRS that the layer was made in.")
        table.job.faults.check()
