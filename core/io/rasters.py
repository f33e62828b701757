"""Rasters, read by window: through rasterio, or osgeo.gdal where QGIS comes without it."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np

from ..errors import refusal
from ..job import Job
from ..spatial.surfaces import Grid, Surface, Window, windows_over
from .layers import crs_of, no_overlap
from .limits import require

MOST_CELLS = 100_000_000


class _WithRasterio:
    def __init__(self, path: str) -> None:
        import rasterio

        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            self.dataset = dataset = rasterio.open(path)
        self.size, self.bands, self.files = dataset.shape, dataset.count, dataset.files
        self.affine, self.crs = dataset.transform.to_gdal(), dataset.crs and dataset.crs.to_wkt()

    def read(self, band: int, rows: slice, columns: slice) -> tuple[np.ndarray, np.ndarray]:
        window = ((rows.start, rows.stop), (columns.start, columns.stop))
        return self.dataset.read(band, window=window), self.dataset.read_masks(band, window=window)

    def scaling(self, band: int) -> tuple[float, float, str]:
        return (
            self.dataset.scales[band - 1],
            self.dataset.offsets[band - 1],
            self.dataset.units[band - 1] or "",
        )

    def close(self) -> None:
        self.dataset.close()


class _WithGdal:
    def __init__(self, path: str) -> None:
        from osgeo import gdal

        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            self.dataset = dataset = gdal.Open(path)
        if dataset is None:
            raise OSError("not a raster format that GDAL knows")
        self.size, self.bands = (dataset.RasterYSize, dataset.RasterXSize), dataset.RasterCount
        self.affine, self.crs, self.files = (
            dataset.GetGeoTransform(),
            dataset.GetProjection(),
            dataset.GetFileList(),
        )

    def read(self, band: int, rows: slice, columns: slice) -> tuple[np.ndarray, np.ndarray]:
        from osgeo import gdal

        def cells(source: Any) -> np.ndarray:
            shape = rows.stop - rows.start, columns.stop - columns.start
            data = source.ReadRaster(
                columns.start, rows.start, *shape[::-1], buf_type=gdal.GDT_Float64
            )
            if data is None:
                raise OSError(gdal.GetLastErrorMsg())
            return np.frombuffer(data).reshape(shape)

        source = self.dataset.GetRasterBand(band)
        return cells(source), cells(source.GetMaskBand())

    def scaling(self, band: int) -> tuple[float, float, str]:
        source = self.dataset.GetRasterBand(band)
        return source.GetScale() or 1, source.GetOffset() or 0, source.GetUnitType()

    def close(self) -> None:
        self.dataset = None


def _open(path: str) -> _WithRasterio | _WithGdal:
    try:
        return _WithRasterio(path)
    except ImportError:
        return _WithGdal(path)


def read_surface(path: Path, land: gpd.GeoSeries, project: str, job: Job, band: int = 1) -> Surface:
    """One band, under shapes in a ground CRS. `project` names them in messages."""
    return next(read_bands(path, land, project, job, band))


def read_bands(
    path: Path, land: gpd.GeoSeries, project: str, job: Job, band: int | None = None
) -> Iterator[Surface]:
    try:
        with closing(_open(os.path.abspath(require(path)))) as raster:
            job.reads(*(Path(name) for name in raster.files or [path] if os.path.isfile(name)))
            if (band or 1) > raster.bands:
                raise refusal(f"it has no band {band or 1}", f"It has {raster.bands}.", path.name)
            grid = Grid(raster.affine, crs_of(raster.crs, path.name), land.crs)
            windows = _windows(grid.cell_boxes(land), raster.size, path.name, project)
            surfaces = []
            for number in [band] if band else range(1, raster.bands + 1):
                tiles = {window: _tile(raster, number, window.padded(), job) for window in windows}
                name = f"{path.name} (band {number})" if raster.bands > 1 else path.name
                surfaces.append(Surface(name, grid, tiles, raster.scaling(number)[2]))
    except (OSError, RuntimeError, np.linalg.LinAlgError) as error:
        raise refusal(f"it cannot be read as a raster ({error})", "", path.name) from None
    return iter(surfaces)


def _windows(boxes: np.ndarray, size: tuple[int, int], name: str, project: str) -> list[Window]:
    boxes = boxes.clip(-1, np.tile(size, 2) + 1)
    boxes = boxes[((boxes[:, 2:] > 0) & (boxes[:, :2] < size)).all(axis=1)]
    if not len(boxes):
        raise no_overlap(name, project)
    windows = windows_over(boxes)
    if sum(window.rows * window.columns for window in windows) > MOST_CELLS:
        cause = f"the project covers more than the limit of {MOST_CELLS:,} of its cells"
        raise refusal(cause, "Resample it to larger cells.", name)
    return windows


def _tile(raster: _WithRasterio | _WithGdal, band: int, window: Window, job: Job) -> np.ndarray:
    job.monitor.stop_if_cancelled()
    tile = np.full((window.rows, window.columns), np.nan)
    rows = slice(max(window.row, 0), min(window.row + window.rows, raster.size[0]))
    columns = slice(max(window.column, 0), min(window.column + window.columns, raster.size[1]))
    if rows.start < rows.stop and columns.start < columns.stop:
        values, valid = raster.read(band, rows, columns)
        scale, offset, _ = raster.scaling(band)
        values = values.astype(float)
        # Float rasters often hold the most negative float for no data without declaring it.
        values = np.where((valid > 0) & (np.abs(values) < 1e30), values * scale + offset, np.nan)
        top, left = rows.start - window.row, columns.start - window.column
        tile[top : top + values.shape[0], left : left + values.shape[1]] = values
    return tile
