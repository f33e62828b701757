"""True ground measures, whatever CRS a layer comes in."""

from __future__ import annotations

from typing import Any

import geopandas as gpd
import numpy as np
from pyproj import CRS, Transformer
from pyproj.crs import ProjectedCRS
from pyproj.crs.coordinate_operation import LambertAzimuthalEqualAreaConversion

from ..errors import refusal
from ..units import M2_PER_ACRE
from .shapes import repaired


def equal_area_crs(longitude: float, latitude: float, like: CRS) -> CRS:
    """Metres on a plane that keeps areas exact, on the same datum so that nothing shifts."""
    conversion = LambertAzimuthalEqualAreaConversion(round(latitude, 2), round(longitude, 2))
    return ProjectedCRS(conversion, name="Local equal area", geodetic_crs=like.geodetic_crs)


def degrees(crs: CRS, x: Any, y: Any) -> tuple[np.ndarray, np.ndarray]:
    return Transformer.from_crs(crs, crs.geodetic_crs, always_xy=True).transform(x, y)


def local_crs(shapes: gpd.GeoSeries, name: str = "") -> CRS:
    """An equal-area CRS centred on the shapes."""
    west, south, east, north = shapes.bounds.dropna().to_numpy().T
    longitude, latitude = degrees(shapes.crs, (west + east) / 2, (south + north) / 2)
    if not len(west) or not np.isfinite([longitude, latitude]).all():
        cause = f"its coordinates are not on the earth in {shapes.crs.name}"
        raise refusal(cause, "Assign the CRS that the layer was made in.", name)
    # A mean of directions, so that land on both sides of 180° is centred between them.
    centre = np.degrees(np.angle(np.exp(1j * np.radians(longitude)).mean()))
    return equal_area_crs(float(centre), float(np.mean(latitude)), shapes.crs)


def projected(shapes: gpd.GeoSeries, crs: CRS) -> gpd.GeoSeries:
    """In another CRS and still valid: moving vertices can make a thin shape cross itself."""
    return shapes if shapes.crs == crs else repaired(shapes.to_crs(crs))


def on_ground(shapes: gpd.GeoSeries, name: str = "") -> gpd.GeoSeries:
    return projected(shapes, local_crs(shapes, name))


def acres(ground_shapes: gpd.GeoSeries) -> np.ndarray:
    """Areas of shapes that are already in a `local_crs`."""
    return np.nan_to_num(ground_shapes.area.to_numpy()) / M2_PER_ACRE
