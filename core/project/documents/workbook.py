"""What a project's workbook holds: a summary, the ledger, and each step down to its trees."""

from __future__ import annotations

from collections.abc import Sequence
from textwrap import shorten
from typing import Any

import pandas as pd

from ...about import NAME, version
from ...algorithms.topics import title_of
from ...inventory.tree_sheet import MOST_TREES, plot_links, tree_sheet
from ...methodologies.credit_breakdown import with_caveat
from ...methodologies.protocol import methodology_of
from ...report.workbook import Links, WorkbookLayout
from ...report.xlsx import Cell, Sheet, headers, letters, xlsx
from ...units import TCO2E
from ...working import Figure
from ...working import key as figure_key
from ..running.run import Run
from .account_section import account_grids
from .headline import caveat_of, credits_of, headline
from .review_section import review_sheet

_GUIDE = (
    "Shaded cells are inputs. Change one, and everything that follows from it is recomputed.",
    "Each step has a sheet of its figures, with years or periods across, and sheets of its "
    "plots and trees.",
    "Under Jenkins's equations a tree's carbon follows from its DBH. Under the others its "
    "mass is an input, which a change of DBH does not move.",
    "A tree keeps its plot size, whether it is counted, and the shares that cull and decay "
    "leave of it.",
    "These are held as the run had them: the growth model, the harvest schedule, the matches "
    "and their donors, "
    "the shares of stem wood, softwood and sawlogs in a stratum, and the wood products of "
    "cut trees.",
    "A figure whose source is “as issued” is locked, and does not follow its inputs.",
)
_FROM_PLOTS = f"{{}} starts from plots: it has over {MOST_TREES:,} trees, or is a Big-BAF cruise."


def workbook(run: Run) -> bytes:
    """Return a run's workbook as the bytes of an Excel file, with live formulas."""
    tree_sheets, links = _tree_sheets(run)
    layout = WorkbookLayout([working for working in run.workings() if working.figures], links)
    from_plots = [
        _FROM_PLOTS.format(run.done[key].step.section.title)
        for key, step_sheets in tree_sheets.items()
        if not step_sheets
    ]
    sheets = [
        _summary(run, layout),
        *([_ledger(run, layout)] if "credits" in run else ()),
        *_account(run),
        review_sheet(run),
        _guide(run, from_plots),
    ]
    for key, done in run.done.items():
        if done.result.working.figures:
            title = with_caveat("Figure", done.result.numbers.get("caveat", ""))
            sheets += layout.sheets(done.result.working, title)
        sheets += tree_sheets.get(key, ())
    return xlsx(sheets)


def _tree_sheets(run: Run) -> tuple[dict[str, list[Sheet]], Links]:
    """Return each cruise's sheets of trees, by step, and the formulas that sum them to plots."""
    sheets: dict[str, list[Sheet]] = {}
    links: dict[Any, Any] = {}
    sample = methodology_of(run.methodology).report().sample
    for key, done in run.done.items():
        if done.settings.id == "stocks":
            trees = tree_sheet(key, done.result, run.settings_of(key), ["plot_id"])
            sheets[key] = [trees.sheet] if trees else []
            links |= plot_links(key, trees, done.result.working.tables["plots"]) if trees else {}
        elif "trees_output" in done.result.tables and sample:
            sheets[key], sample_links = sample.workbook_sheets(run)
            links |= sample_links
    return sheets, links


def _periods(run: Run) -> pd.DataFrame:
    """Return a row for each period: `by` ("period" or "year"), its number, first and last days."""
    table = run["credits"]["output"]
    by = credits_of(run).period_column
    last = table.get("end", pd.Series("", table.index))
    return pd.DataFrame(
        {"by": by, "number": table[by], "first": table.get("start", ""), "last": last}
    )


def _figures(run: Run, name: str) -> list[Figure | None]:
    """Return a quantity's figure for each period, or None. Some are recorded on its last day."""
    figures = run["credits"].working.figures
    return [
        figures.get(
            figure_key(name, **{period.by: period.number}),
            figures.get(figure_key(name, date=period.last)),
        )
        for period in _periods(run).itertuples()
    ]


def _linked(layout: WorkbookLayout, figure: Figure | None, style: str = "whole") -> Cell:
    """Return a cell that refers to a figure on its step's sheet, or 0 if there is no figure."""
    return Cell(0, style) if figure is None else Cell(figure.value, style, layout.address(figure))


def _summary(run: Run, layout: WorkbookLayout) -> Sheet:
    """Return the first sheet: the project, its main doubts, and its buffer and net credits."""
    content = run.project.content
    head = headline(run)
    with_labels = run.labels().of
    pairs = {
        "Methodology": title_of(run.methodology),
        "Owner": content.get("owner_name"),
        "Start date": content.get("start_date"),
        "As run": head.credits,
    }
    rows: list[list[Any]] = [[Cell(run.project.name, "title")]]
    rows += [[Cell(name, "strong"), text] for name, text in pairs.items() if text]
    rows += [
        [Cell("Problem", "strong"), shorten(with_labels(doubt.text), 130, placeholder="…")]
        for doubt in head.doubts[:3]
    ]
    if "credits" in run:
        periods = _periods(run)
        figures = [_figures(run, name) for name in ("buffer", credits_of(run).net_column)]
        first = len(rows) + 4  # The first period's row, after a blank, the headers and the total.
        totals = (
            Cell(
                sum(figure.value for figure in column if figure is not None),
                "total",
                f"SUM({letter}{first}:{letter}{first + len(periods) - 1})",
            )
            for letter, column in zip("DE", figures)
        )
        rows += [
            [],
            headers(
                [
                    periods.by[0].title(),
                    "First day",
                    "Last day",
                    "Buffer (tCO2e)",
                    "Net credits (tCO2e)",
                ]
            ),
        ]
        rows.append(
            [Cell("Total", "strong"), periods["first"].iloc[0], periods["last"].iloc[-1], *totals]
        )
        for period, *amounts in zip(periods.itertuples(), *figures):
            rows.append(
                [
                    str(period.number),
                    period.first,
                    period.last,
                    *(_linked(layout, figure) for figure in amounts),
                ]
            )
    return Sheet("Summary", rows, [14, 13, 13, 16, 20], (0, 0))


def _account(run: Run) -> list[Sheet]:
    """Return a sheet with the report's tables of issuances and the buffer account, if any."""
    rows: list[list[Any]] = []
    for table in account_grids(run) if "credits" in run else ():
        rows += [[Cell(table.title, "strong")], headers(table.headers), *table.rows, []]
    note = "These are as the run had them, and do not follow changes to this workbook."
    return [Sheet("Account", [[note], [], *rows], [22] * 7, (0, 0))] if rows else []


def _ledger(run: Run, layout: WorkbookLayout) -> Sheet:
    """Return the sheet with a row for each term of the credits, and a column for each period."""
    periods = _periods(run)
    titles = (
        f"{period.by.title()} {period.number}\n{period.last}".strip()
        for period in periods.itertuples()
    )
    name_and_mark = with_caveat(run.project.name, caveat_of(run))
    rows: list[list[Any]] = [
        headers([name_and_mark, "Unit", "Equation or section", "Total", *titles])
    ]
    parts = methodology_of(run.methodology).report()
    for name in parts.ledger_figures:
        figures = _figures(run, name)
        recorded = [figure for figure in figures if figure is not None]
        if recorded:
            quantity = recorded[0].quantity
            number = len(rows) + 1
            total = Cell(
                sum(figure.value for figure in recorded),
                "total",
                f"SUM(E{number}:{letters(3 + len(figures))}{number})",
            )
            is_flow = quantity.unit == TCO2E and name not in parts.running_figures
            cells = (
                _linked(layout, figure, "whole" if quantity.unit == TCO2E else "number")
                for figure in figures
            )
            rows.append(
                [
                    quantity.label,
                    quantity.unit,
                    quantity.reference,
                    total if is_flow else None,
                    *cells,
                ]
            )
    period_widths = [12 for _ in range(len(periods) + 1)]
    return Sheet("Ledger", rows, [50, 15, 22, *period_widths], (1, 1))


def _guide(run: Run, more: Sequence[str]) -> Sheet:
    """Return the sheet that says how to use the workbook, with `more` lines and the run's notes."""
    notes = [
        text
        for kind, text in run.labeled_notes()
        if kind not in ("info", "columns", "receipt", "result")
    ]
    lines = ([Cell(line, "wrapped")] for line in (*_GUIDE, *more, "", *notes))
    return Sheet("Read me", [headers([f"{run.project.name} · {NAME} {version()}"]), *lines], [150])
