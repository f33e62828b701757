"""A project's working as a workbook, in which every computed figure is a live formula."""

from __future__ import annotations

import datetime as dt
import io
import math
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import Any

from ..about import NAME, RESOURCES, version
from ..terms import Cells, Leaf, formula
from ..working import Figure, Working

_MOST_ARGUMENTS = 250
_LONGEST_FORMULA = 8000
_MOST_ROWS = 1_048_000
_HEADERS = ("Figure", "Where", "Value", "Unit", "Equation or section", "Source of an input", "Name")
_SUMMARY = (
    "delta_project",
    "delta_baseline",
    "gross",
    "leakage",
    "leakage_pct",
    "uncertainty_pct",
    "deduction_pct",
    "confidence_deduction_pct",
    "err_total",
    "reductions",
    "removals",
    "buffer",
    "err_net",
    "vcus",
)
_GUIDE = (
    "Each step has a sheet of its figures, and sheets of the plots or units that they come from.",
    "Shaded cells are inputs. Change one, and everything that follows from it is recomputed.",
    "Plot values come from trees, and model and composite values from their own tables: "
    "forestcarbon explain follows a figure down to the trees.",
    "A figure whose source is “as issued” is locked, and does not follow its inputs.",
)


def _xlsxwriter() -> Any:
    """QGIS lacks it on some systems, so the plugin's zip carries a copy."""
    try:
        return import_module("xlsxwriter")
    except ModuleNotFoundError:
        sys.path.append(str(RESOURCES.parent / "bundled"))
        try:
            return import_module("xlsxwriter")
        finally:
            sys.path.pop()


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


def _letters(column: int) -> str:
    return (_letters(column // 26 - 1) if column >= 26 else "") + chr(65 + column % 26)


class _Book:
    """Sheets are named after steps and tables, never after a user's text."""

    def __init__(self, book: Any, workings: Sequence[Working]) -> None:
        self.book = book
        self.header = book.add_format(
            {"bold": True, "bg_color": "#eef3ec", "text_wrap": True, "valign": "top"}
        )
        self.number = book.add_format({"num_format": "#,##0.000"})
        self.input = book.add_format({"num_format": "#,##0.000", "bg_color": "#fff6d9"})
        self.rows = {
            id(figure): row
            for working in workings
            for row, figure in enumerate(working.figures.values(), 2)
        }

    def sheet(self, name: str, headers: Sequence[str], widths: Sequence[int]) -> Any:
        sheet = self.book.add_worksheet(name[:31])
        for column, (header, width) in enumerate(zip(headers, widths)):
            sheet.write_string(0, column, header, self.header)
            sheet.set_column(column, column, width)
        sheet.freeze_panes(1, 0)
        return sheet

    def address(self, leaf: Leaf, within: Working | None) -> str:
        if isinstance(leaf, Figure):
            return (
                f"{'' if leaf.working is within else f'{leaf.working.step}!'}C{self.rows[id(leaf)]}"
            )
        if not isinstance(leaf, Cells) or within is None:
            raise TypeError(leaf)
        letters = _letters(within.tables[leaf.table].columns.get_loc(leaf.column))
        sheet = f"{within.step}_{leaf.table}"[:31]
        return f"{sheet}!{letters}{leaf.rows.start + 2}:{letters}{leaf.rows.stop + 1}"

    def figures(self, working: Working) -> None:
        sheet = self.sheet(working.step, _HEADERS, (52, 38, 16, 15, 24, 36, 24))
        sheet.autofilter(0, 0, len(working.figures), len(_HEADERS) - 1)
        for row, figure in enumerate(working.figures.values(), 1):
            text = (
                ""
                if figure.term is None
                else formula(figure.term, lambda leaf: self.address(leaf, working), _call)
            )
            if text and len(text) < _LONGEST_FORMULA:
                sheet.write_formula(
                    row,
                    2,
                    f"={text}",
                    self.number,
                    figure.value if math.isfinite(figure.value) else "",
                )
            else:
                sheet.write_number(row, 2, figure.value, self.input)
            origin = (
                "a formula too long for a spreadsheet"
                if len(text) >= _LONGEST_FORMULA
                else ""
                if text
                else figure.origin
            )
            label = figure.quantity
            where = ", ".join(f"{name} {value}" for name, value in figure.scope)
            for column, cell in (
                (0, label.label),
                (1, where),
                (3, label.unit),
                (4, label.reference),
                (5, origin),
                (6, label.name),
            ):
                if cell:
                    sheet.write_string(row, column, cell)

    def table(self, working: Working, name: str) -> None:
        table = working.tables[name][:_MOST_ROWS]
        sheet = self.sheet(f"{working.step}_{name}", list(table.columns), [16] * table.shape[1])
        for column, (header, values) in enumerate(table.items()):
            parts = [
                _letters(table.columns.get_loc(part))
                for part in working.sums.get((name, header), ())
            ]
            for row, value in enumerate(values.tolist(), 1):
                if parts:
                    sheet.write_formula(
                        row,
                        column,
                        "=" + "+".join(f"{part}{row + 1}" for part in parts),
                        self.number,
                        value,
                    )
                elif values.dtype.kind in "fi":
                    sheet.write_number(
                        row, column, value, self.input if values.dtype.kind == "f" else None
                    )
                else:
                    sheet.write_string(row, column, str(value))

    def summary(self, working: Working) -> None:
        by = (
            "period"
            if any(scope and scope[0][0] == "period" for _, scope in working.figures)
            else "year"
        )
        periods = [
            scope[0][1] for name, scope in working.figures if name == "buffer" and len(scope) == 1
        ]
        shown = [
            working.at(**{by: periods[0]})[name].quantity
            for name in _SUMMARY
            if name in working.at(**{by: periods[0]})
        ]
        sheet = self.sheet(
            "Ledger",
            [by.title(), *(f"{q.label} ({q.unit})\n{q.reference}" for q in shown)],
            [9, *[19] * len(shown)],
        )
        sheet.set_row(0, 62)
        for row, period in enumerate(periods, 1):
            sheet.write_number(row, 0, period)
            for column, quantity in enumerate(shown, 1):
                figure = working.at(**{by: period})[quantity.name]
                sheet.write_formula(
                    row, column, f"={self.address(figure, None)}", self.number, figure.value
                )


def workbook(title: str, workings: Sequence[Working]) -> bytes:
    buffer = io.BytesIO()
    workings = [working for working in workings if working.figures]
    options = {"in_memory": True, "nan_inf_to_errors": True}
    with _xlsxwriter().Workbook(buffer, options) as file:
        file.set_properties(
            {"title": title, "created": dt.datetime(2020, 1, 1)}
        )  # So that a rerun gives the same bytes.
        book = _Book(file, workings)
        for working in workings:
            if working.step == "credits":
                book.summary(working)
        guide = book.sheet("Read me", [f"{title} · {NAME} {version()}"], [150])
        notes = [
            f"{working.step}: {note}"
            for working in workings
            for note in working.notes
            if note.kind not in ("info", "columns", "receipt", "result")
        ]
        for row, line in enumerate([*_GUIDE, "", *notes], 1):
            guide.write_string(row, 0, line, file.add_format({"text_wrap": True}))
        for working in workings:
            book.figures(working)
            for name in working.tables:
                book.table(working, name)
    return buffer.getvalue()
