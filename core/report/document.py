"""A report as plain blocks, which each format then draws."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple, Union

import pandas as pd


class Heading(NamedTuple):
    text: str
    level: int = 2


class Paragraph(NamedTuple):
    text: str
    tone: str = "plain"  # plain, warning, or todo: a place for what the proponent must write.


class Bullets(NamedTuple):
    items: list[str]


class Grid(NamedTuple):
    title: str
    headers: list[str]
    rows: list[list[str]]
    numeric: list[bool]
    has_total: bool = False
    names: Sequence[str] = ()  # Of its columns, in the table that it shows.


class Chart(NamedTuple):
    title: str
    draw: Callable[[Any], None]  # Given a matplotlib figure.
    height: float = 3.2  # Inches, on a page 7 wide.


class Private(NamedTuple):
    """What the public edition leaves out, and what it shows in its place."""

    block: Any
    public: Any = None


Block = Union[Heading, Paragraph, Bullets, Grid, Chart, Private]


class Document(NamedTuple):
    title: str
    subtitle: str
    blocks: list[Block]

    def edition(self, public: bool) -> Document:
        chosen = [
            (b.public if public else b.block) if isinstance(b, Private) else b for b in self.blocks
        ]
        return Document(
            self.title,
            self.subtitle + " · public edition" * public,
            [block for block in chosen if block is not None],
        )


def number(value: Any, decimals: int = 0) -> str:
    if pd.isna(value):
        return ""
    return f"{round(float(value), decimals) + 0.0:,.{decimals}f}".replace("-", "−")


def grid(
    title: str,
    frame: pd.DataFrame,
    columns: Mapping[str, Any],
    total: Mapping[str, Any] | None = None,
) -> Grid:
    """`columns` gives each a header, with its decimals if it is a number. Absent ones are
    skipped.
    """
    shown = {name: spec for name, spec in columns.items() if name in frame}

    def cells(row: Mapping[str, Any]) -> list[str]:
        values = [row.get(name) for name in shown]
        return [
            number(value, spec[1])
            if isinstance(spec, tuple)
            else ""
            if pd.isna(value)
            else str(value)
            for value, spec in zip(values, shown.values())
        ]

    rows = [cells(row) for row in frame[list(shown)].astype(object).to_dict("records")]
    if total is not None:
        rows.append(["Total", *cells(total)[1:]])
    headers = [spec[0] if isinstance(spec, tuple) else spec for spec in shown.values()]
    return Grid(
        title,
        headers,
        rows,
        [isinstance(s, tuple) for s in shown.values()],
        total is not None,
        list(shown),
    )


def sums(frame: pd.DataFrame, *names: str) -> dict[str, Any]:
    return {name: frame[name].sum() for name in names if name in frame}


def facts(title: str, pairs: Mapping[str, str]) -> Grid:
    return Grid(title, [], [[name, value] for name, value in pairs.items()], [False, False])


def as_text(table: Grid) -> str:
    rows = [table.headers, *table.rows] if table.headers else table.rows
    widths = [max(map(len, column)) for column in zip(*rows)]
    lines = [
        "  ".join(
            c.rjust(w) if right else c.ljust(w) for c, w, right in zip(row, widths, table.numeric)
        ).rstrip()
        for row in rows
    ]
    return "\n".join(["", table.title, *lines])
