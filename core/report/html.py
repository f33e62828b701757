"""The report as one self-contained HTML page."""

from __future__ import annotations

import base64

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from ..about import RESOURCES
from .document import Chart, Document
from .drawing import image


def _data_uri(chart: Chart) -> str:
    return "data:image/svg+xml;base64," + base64.b64encode(image(chart)).decode("ascii")


def html_report(document: Document, drawn: dict[Chart, str] | None = None) -> str:
    """`drawn` keeps the charts, for another edition."""
    images = {} if drawn is None else drawn
    images.update(
        {b: _data_uri(b) for b in document.blocks if isinstance(b, Chart) and b not in images}
    )
    environment = Environment(
        loader=FileSystemLoader(RESOURCES / "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(kind=lambda block: type(block).__name__, data_uri=images.get)
    return environment.get_template("report.html").render(document=document)
