"""A report as plain blocks, which each format then draws."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any, NamedTuple, Union

import pandas as pd


class Heading(NamedTuple):
    text: str
    level: int = 2


class Paragraph(NamedTuple):
    text: str
    tone: str = (
        "plain"  # plain, lead, small, warning, or todo: a place for what the proponent must write.
    )


class Bullets(NamedTuple):
    items: list[str]


class Grid(NamedTuple):
    title: str
    headers: list[str]
    rows: list[list[str]]
    numeric: list[bool]
    has_total: bool = False
    names: Sequence[str] = ()  # Of its columns, in the table that it shows.
    subtotals: Collection[int] = ()  # Rows that sum the parts above them.

    def is_strong(self, row: int) -> bool:
        return row in self.subtotals or (self.has_total and row == len(self.rows) - 1)


class Chart(NamedTuple):
    title: str
    draw: Callable[[Any], None]  # Given a matplotlib figure.
    height: float = 3.2  # Inches, on a page 7 wide.


class Narrative(NamedTuple):
    """The place of the proponent's words on one subject."""

    key: str


class PageBreak(NamedTuple):
    pass


class Private(NamedTuple):
    """What the public edition leaves out, and what it shows in its place."""

    block: Any
    public: Any = None


Block = Union[Heading, Paragraph, Bullets, Grid, Chart, Narrative, PageBreak, Private]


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


def equation_grid(
    title: str,
    frame: pd.DataFrame,
    first: Mapping[str, Any],
    terms: Mapping[str, str],
    last: Mapping[str, Any] = {},
    is_summed: bool = True,
) -> Grid:
    """`terms` give columns their headers. Each after the first begins with +, − or =.

    One that ends with ? is no term of the methodology's own, and is shown only if it is not 0.
    """
    shown = {
        name: (re.sub("^([+−=]) ", "\\1\N{NO-BREAK SPACE}", header.removesuffix("?")), 0)
        for name, header in terms.items()
        if name in frame and not (header.endswith("?") and (frame[name].abs() < 0.5).all())
    }
    amounts = [
        name
        for name, spec in {**shown, **last}.items()
        if isinstance(spec, tuple) and "(%)" not in spec[0]
    ]
    return grid(
        title, frame, {**first, **shown, **last}, sums(frame, *amounts) if is_summed else None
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
