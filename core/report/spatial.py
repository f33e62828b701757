"""The map steps' parts of a report."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import geopandas as gpd

from ..about import NAME, version
from ..working import Note
from .document import Block, Bullets, Document, Heading, Paragraph, facts, grid, sums
from .maps import by_category, map_chart


def strata_blocks(strata: gpd.GeoDataFrame) -> list[Block]:
    columns = {
        "stratum": "Stratum",
        "parent": "Parent",
        "acres": ("Acres", 1),
        "hectares": ("Hectares", 1),
        "plots": ("Plots", 0),
    }
    return [
        map_chart("Strata", by_category(strata, "stratum")),
        grid("Area by stratum", strata, columns, sums(strata, "acres", "hectares", "plots")),
    ]


def stratification_record(
    strata: gpd.GeoDataFrame,
    settings: Mapping[str, Any],
    files: Mapping[str, Any],
    notes: Sequence[Note],
) -> Document:
    """What ACR 2.1 section 3 asks of a stratification SOP, but for the proponent's reasons."""
    blocks: list[Block] = [
        Heading("Design"),
        Paragraph(
            "To be written by the proponent: why these criteria were chosen, and the source and "
            "date of each input.",
            "todo",
        ),
        Heading("Rules and what they did"),
        Bullets([str(note) for note in notes if note.kind != "columns"]),
        Paragraph(
            "Areas are measured on the ellipsoid. The strata tile the project area with no gap "
            "or overlap."
        ),
        Heading("Result"),
        *strata_blocks(strata),
        Heading("To repeat it"),
        facts(
            "Settings of forestcarbon:stratify",
            {name: str(value) for name, value in settings.items()},
        ),
        facts(
            "SHA-256 of each input file",
            {name: file["sha256"] or f"{file['bytes']:,} bytes" for name, file in files.items()},
        ),
    ]
    return Document("Stratification record", f"{NAME} {version()}", blocks)
