"""This module reads a KML's attributes, which GDAL ignores if it was built without LIBKML.

GDAL still reads descriptions. So it is given a copy in which each placemark's description is its
number, and that number joins its features to the attributes parsed here.
"""

from __future__ import annotations

from collections.abc import Callable
from html import escape
from pathlib import Path
from typing import IO

from ..files.scratch import scratch_folder
from ..files.sources import FeatureSource
from .ogr import GdalError
from .xml_stream import parse_xml

_NAMESPACE = "http://www.opengis.net/kml/2.2"


class _Numbered:
    """XML handlers that build the numbered copy in `text`, and the attributes in `rows`."""

    def __init__(self) -> None:
        self.text: list[str] = []
        self.rows: list[dict[str, str]] = []
        self.inside: list[tuple[str, str]] = []  # The tag and name attribute of each open element.
        self.is_leaf = False  # Whether the innermost of them has had no child.

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self.inside.append((tag, attributes.get("name", "")))
        self.is_leaf = True
        self.text.append(f'<kml xmlns="{_NAMESPACE}">' if tag == "kml" else f"<{tag}>")
        if tag == "Placemark":  # GDAL reads the first description that it meets.
            self.text.append(f"<description>{len(self.rows)}</description>")
            self.rows.append({})

    def end(self, tag: str, text: str) -> None:
        _, name = self.inside.pop()
        parent, parents_name = self.inside[-1] if self.inside else ("", "")
        field = {
            ("SchemaData", "SimpleData"): name,
            ("Data", "value"): parents_name,
            ("Placemark", "description"): "description",
        }.get((parent, tag))
        if field and any(ancestor == "Placemark" for ancestor, _ in self.inside):
            self.rows[-1][field] = text.strip()
        self.text.append(f"{escape(text) if self.is_leaf else ''}</{tag}>")
        self.is_leaf = False


def read_kml(file: IO[bytes], read: Callable[[str], FeatureSource]) -> FeatureSource:
    """Return a KML's features with their attributes. `read` reads a KML at a path through GDAL."""
    numbered = _Numbered()
    try:
        parse_xml(file, numbered.start, numbered.end)
    except ValueError as error:
        raise GdalError(str(error)) from None
    with scratch_folder() as scratch:
        path = Path(scratch, "numbered.kml")
        path.write_text("".join(numbered.text), encoding="utf-8")
        features = read(str(path))
    columns = dict(features.columns)
    rows = [numbered.rows[int(number)] for number in columns.pop("Description", ())]
    fields = dict.fromkeys(field for row in rows for field in row)
    attributes = {field: [row.get(field) for row in rows] for field in fields}
    return features._replace(columns=columns | attributes)
