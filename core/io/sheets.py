"""Sheets of .xlsx and .ods workbooks, read by GDAL since QGIS may lack openpyxl."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence

import pandas as pd

from ..errors import listed, refusal
from . import ogr
from .delimited import HEADER_SEARCH_ROWS, header_position
from .limits import TABLE_BYTES, open_zip
from .sources import FileSource
from .vectors import choose_layer, gdal_faults

SUFFIXES = (".xlsx", ".xlsm", ".ods")
_AS_TEXT = {
    f"OGR_{driver}_{option}": value
    for driver in ("XLSX", "ODS")
    for option, value in (("HEADERS", "DISABLE"), ("FIELD_TYPES", "STRING"))
}


def read_sheet(
    source: FileSource, score: Callable[[Sequence[str]], int]
) -> tuple[list[str], pd.DataFrame]:
    """The headers and rows of the named sheet, or of the one with the most known columns."""
    open_zip(source.path, TABLE_BYTES).close()
    path = os.path.abspath(source.path)
    with gdal_faults(source.name):
        names = [choose_layer(source, "")[1]] if source.layer else ogr.layer_names(path)
        sheets = {name: sheet for name in names if (sheet := _read(path, name, score))}
    if not sheets:
        raise refusal("it has no rows", "The first rows should name the columns.", source.name)
    best = max(score(headers) for headers, _ in sheets.values())
    fitting = [name for name, (headers, _) in sheets.items() if score(headers) == best]
    if len(fitting) > 1:
        fix = f"Name one of {listed(fitting)}, as {source.name}|layername=SHEET."
        raise refusal("several sheets could be the table", fix, source.name)
    return sheets[fitting[0]]


def _read(
    path: str, sheet: str, score: Callable[[Sequence[str]], int]
) -> tuple[list[str], pd.DataFrame] | None:
    features = ogr.read_features(path, sheet, geometry=False, options=_AS_TEXT)
    cells = pd.DataFrame(dict(enumerate(features.columns.values())), dtype=object)
    if cells.empty:
        return None
    cells = cells.where(cells.notna(), "").set_index(pd.Index(features.ids))
    cells = cells[[bool("".join(row).strip()) for row in cells.to_numpy()]]
    if cells.empty:
        return None
    position = header_position(cells.head(HEADER_SEARCH_ROWS).to_numpy().tolist(), score)
    return [header.strip() for header in cells.iloc[position]], cells.iloc[position + 1 :]
