"""This module loads the unchecked cells of a table from any kind of source."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...job import Job
from ..files.limits import MB, read_bytes
from ..files.sources import FeatureSource, FileSource, FrameSource, Source
from ..tables.numbers import POINT_ASSUMED
from . import sheets
from .databases import is_sqlite
from .delimited import DelimitedFile
from .vectors import read_vector

TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".tab", ".psv", ".dat", ".gz", "")
# A larger text file is looked at in a sample, and only the columns that matter are read whole.
WHOLE_BYTES = 4 * MB


class RawTable(NamedTuple):
    """A table as it is stored, before its columns have roles.

    The columns of `frame` are labeled by position, and its rows by the number that faults give.
    """

    name: str
    headers: list[str]
    frame: pd.DataFrame
    row_kind: str = "row"  # What messages call a row: "row" or "feature".
    decimal_mark: str | None = POINT_ASSUMED
    shapes: Any = None  # An array of WKB, or a GeoDataFrame's geometries.
    crs: Any = None
    where: str | None = None  # A filter that is still to be applied.
    read_whole: Callable[[Sequence[int]], pd.DataFrame] | None = None  # If `frame` is a sample.


def cells_of(
    source: Source,
    purpose: str,
    score: Callable[[Sequence[str]], int],
    job: Job,
    geometry: bool,
    near: Callable[[Any], tuple[float, ...]] | None,
) -> RawTable:
    """Load a source with the reader for its format, and record the files that were read.

    `score` rates a row as the header. `tables.reading.read_table` describes the other arguments.
    """
    if isinstance(source, FeatureSource):
        return _from_features(source)
    if not isinstance(source, FileSource):
        return _from_frame(source)
    suffix = source.path.suffix.lower()
    if suffix in sheets.SUFFIXES:
        job.reads(source.path)
        headers, frame = sheets.read_sheet(source, score, job)
        return RawTable(source.name, headers, frame, where=source.where)
    is_database = suffix != ".gz" and is_sqlite(source.path)
    if suffix in TEXT_SUFFIXES and not source.path.is_dir() and not is_database:
        return _from_text(source, score, job)
    return _from_features(read_vector(source, purpose, job, geometry, near))


def _from_text(source: FileSource, score: Callable[[Sequence[str]], int], job: Job) -> RawTable:
    job.reads(source.path)
    file = DelimitedFile(read_bytes(source.path), source.name, job, score)
    whole = file.size <= WHOLE_BYTES or bool(source.where)
    return RawTable(
        source.name,
        file.headers,
        file.read(range(len(file.headers))) if whole else file.sample(),
        decimal_mark=file.decimal_mark,
        where=source.where,
        read_whole=None if whole else file.read,
    )


def _from_features(features: FeatureSource) -> RawTable:
    columns = {i: _series(values) for i, values in enumerate(features.columns.values())}
    frame = pd.DataFrame(columns, index=range(len(features.ids)))
    frame.index = pd.Index(features.ids, dtype=np.int64)
    shapes = None if features.wkb is None else np.asarray(features.wkb, dtype=object)
    return RawTable(
        features.name, list(features.columns), frame, "feature", shapes=shapes, crs=features.crs
    )


def _series(values: Any) -> pd.Series:
    """Return a field's values as a series, with a numeric type if they are all numbers."""
    is_array = isinstance(values, np.ndarray)
    column = pd.Series(values, dtype=values.dtype if is_array else object)
    kind = pd.api.types.infer_dtype(column, skipna=True)
    if kind in ("mixed", "mixed-integer"):
        return pd.Series(list(map(_flat, values)), dtype=object)
    if is_array:
        return column
    # Long ids with gaps would lose digits as floats, so whole numbers get a nullable type.
    types = {"integer": "Int64", "floating": "float64", "mixed-integer-float": "float64"}
    return column.astype(types[kind]) if kind in types else column


def _flat(value: Any) -> Any:
    """Return a value, or its text if it is a list or a mapping, as GeoJSON's fields may be."""
    unwrapped = value.tolist() if isinstance(value, np.ndarray) else value
    return str(unwrapped) if isinstance(unwrapped, (list, dict)) else unwrapped


def _from_frame(source: FrameSource) -> RawTable:
    frame = source.frame
    shapes = None
    if hasattr(frame, "set_geometry") and "geometry" in map(str, frame.dtypes):
        frame, shapes = pd.DataFrame(frame.drop(columns=frame.geometry.name)), frame.geometry.values
    columns = (column.reset_index(drop=True) for _, column in frame.items())
    typed = {i: _series(c) if c.dtype == object else c for i, c in enumerate(columns)}
    return RawTable(
        source.name,
        [str(name) for name in frame.columns],
        pd.DataFrame(typed, index=range(len(frame))).set_axis(range(1, len(frame) + 1)),
        shapes=shapes,
        crs=None if shapes is None else shapes.crs,
    )
