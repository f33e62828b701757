"""A project's working as a workbook, in which every computed figure is a live formula."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

from ..terms import Cells, Leaf, formula
from ..working import Figure, Scope, Working
from .xlsx import Cell, Sheet, headers, letters

_MOST_ARGUMENTS = 250
_LONGEST_FORMULA = 8000
_MOST_ROWS = 1_048_000
_TIMES = ("year", "period", "date")
_ABOUT = ("Figure", "Where", "Unit", "Equation or section", "Source of inputs")
# For the cells of a step's table that follow from other sheets, by step, table and column.
Links = Mapping[tuple[str, str, str], Sequence[str]]


def _call(function: str, parts: list[str]) -> str:
    if function == "RATIO":
        return f"IF(({parts[1]})=0,0,({parts[0]})/({parts[1]}))"
    if function in ("SUM_ABOVE_ZERO", "SUM_BELOW_ZERO"):
        return f'SUMIF({parts[0]},"{">" if "ABOVE" in function else "<"}0")'
    if function == "SUM" and len(parts) > _MOST_ARGUMENTS:
        parts = [
            _call(function, parts[i : i + _MOST_ARGUMENTS])
            for i in range(0, len(parts), _MOST_ARGUMENTS)
        ]
    return f"{function}({','.join(parts)})"


def sheet_name(step: str, table: str = "") -> str:
    """Sheets are named after steps and tables, never after a user's text."""
    return f"{step}_{table}".rstrip("_")[:31]


class _Block(NamedTuple):
    """The figures of a step that run over one kind of time, or over none."""

    time: str
    columns: dict[Any, int]
    rows: dict[tuple[Scope, str], dict[Any, Figure]]


def _blocks(working: Working) -> list[_Block]:
    found: dict[str, dict[tuple[Scope, str], dict[Any, Figure]]] = {}
    for (name, scope), figure in working.figures.items():
        time, moment = next((own for own in scope if own[0] in _TIMES), ("", None))
        place = tuple(own for own in scope if own[0] != time)
        found.setdefault(time, {}).setdefault((place, name), {})[moment] = figure
    blocks = []
    for time, rows in sorted(found.items(), key=lambda item: bool(item[0])):
        moments = sorted(
            {moment for row in rows.values() for moment in row}, key=lambda own: own or 0
        )
        places = {
            place: i for i, place in enumerate(dict.fromkeys([(), *(place for place, _ in rows)]))
        }
        ordered = dict(sorted(rows.items(), key=lambda item: places[item[0][0]]))
        blocks.append(_Block(time, {own: i for i, own in enumerate(moments, len(_ABOUT))}, ordered))
    return blocks


class Book:
    def __init__(self, workings: Sequence[Working], links: Links) -> None:
        self.links = links
        self.blocks = {id(working): _blocks(working) for working in workings}
        self.places: dict[int, str] = {}
        for blocks in self.blocks.values():
            number = 0
            for block in blocks:
                number += 1
                for figures in block.rows.values():
                    number += 1
                    for moment, figure in figures.items():
                        self.places[id(figure)] = f"{letters(block.columns[moment])}{number}"
                number += 1

    def address(self, leaf: Leaf, within: Working | None = None) -> str:
        if isinstance(leaf, Figure):
            sheet = "" if leaf.working is within else f"{sheet_name(leaf.working.step)}!"
            return sheet + self.places[id(leaf)]
        if not isinstance(leaf, Cells) or within is None:
            raise TypeError(leaf)
        column = letters(within.tables[leaf.table].columns.get_loc(leaf.column))
        rows = f"{column}{leaf.rows.start + 2}:{column}{leaf.rows.stop + 1}"
        return f"{sheet_name(within.step, leaf.table)}!{rows}"

    def sheets(self, working: Working) -> list[Sheet]:
        return [self._figures(working), *(self._table(working, name) for name in working.tables)]

    def _cell(self, figure: Figure) -> Cell:
        if figure.term is None:
            return Cell(figure.value, "input")
        text = formula(figure.term, partial(self.address, within=figure.working), _call)
        return (
            Cell(figure.value, "number", text)
            if len(text) < _LONGEST_FORMULA
            else Cell(figure.value, "input")
        )

    def _figures(self, working: Working) -> Sheet:
        rows: list[list[Any]] = []
        for time, columns, lines in self.blocks[id(working)]:
            titles = (
                own if time == "date" else f"{time.title()} {own}" if time else "Value"
                for own in columns
            )
            rows.append(headers([*_ABOUT, *titles]))
            for (place, _), figures in lines.items():
                cells = {moment: self._cell(figure) for moment, figure in figures.items()}
                inputs = (figures[moment] for moment, cell in cells.items() if not cell.formula)
                origin = next(
                    (own.origin or "a formula too long for a spreadsheet" for own in inputs), None
                )
                quantity = next(iter(figures.values())).quantity
                where = ", ".join(f"{name} {value}" for name, value in place)
                rows.append(
                    [
                        quantity.label,
                        where,
                        quantity.unit,
                        quantity.reference,
                        origin,
                        *map(cells.get, columns),
                    ]
                )
            rows.append([])
        widest = max(map(len, rows))
        return Sheet(
            sheet_name(working.step),
            rows,
            [44, 24, 11, 19, 19, *[14] * (widest - len(_ABOUT))],
            (0, 2),
        )

    def _table(self, working: Working, name: str) -> Sheet:
        table = working.tables[name][:_MOST_ROWS]
        columns: list[list[Any]] = []
        for header, values in table.items():
            parts = [
                letters(table.columns.get_loc(part))
                for part in working.sums.get((name, header), ())
            ]
            sums = ("+".join(f"{part}{row}" for part in parts) for row in range(2, len(table) + 2))
            formulas = self.links.get((working.step, name, header), sums)
            if values.dtype.kind == "f":
                pairs = zip(values.tolist(), formulas)
                columns.append(
                    [Cell(value, "number" if own else "input", own) for value, own in pairs]
                )
            else:
                columns.append(
                    values.tolist() if values.dtype.kind == "i" else list(map(str, values))
                )
        return Sheet(
            sheet_name(working.step, name),
            [headers(table.columns), *zip(*columns)],
            [16] * table.shape[1],
        )
