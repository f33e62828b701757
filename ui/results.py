"""The panel's tabs: strata, credits, the baseline chart and messages, and a figure's working."""

from __future__ import annotations

import html
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from qgis.PyQt.QtCore import Qt, QUrl
from qgis.PyQt.QtGui import QPixmap
from qgis.PyQt.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QLabel,
    QSizePolicy,
    QTextBrowser,
    QVBoxLayout,
    QWidget,
)

from .core_calls import ask
from .tables import ReadOnlyTable, button

_STRATA = {
    "stratum": "Stratum",
    "acres": "Acres",
    "hectares": "Hectares",
    "plots": "Plots",
    "live": "Live",
    "dead": "Dead",
    "total_per_acre": "An acre",
    "total_per_ha": "A hectare",
}
_CREDITS = {
    "period": "Period",
    "year": "Year",
    "end": "Last day",
    "err_net": "Net credits",
    "vcus": "VCUs",
    "caveat": "Marked as",
    "err_total": "Total",
    "buffer": "Buffer",
    "taken_back": "Taken back",
    "reversal": "Reversal",
    "reductions": "Reductions",
    "removals": "Removals",
    "deduction_pct": "Deduction (%)",
    "status": "Status",
    "basis": "Basis",
}
_TEXT = ("stratum", "period", "year", "end", "status", "basis", "caveat")
_SHOWN_IF_ANY = ("caveat", "taken_back", "reversal")
_MOST_INPUTS = 60


class FigureDialog(QDialog):
    """A figure with its equation and inputs, each of which is a link to its own."""

    def __init__(
        self, parent: QWidget, figures: Mapping[str, Mapping[str, str]], name: str
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("How this figure was computed")
        self.figures = figures
        self.trail = [name]
        self.inputs: list[str] = []
        self.browser = QTextBrowser()
        self.back = button("&Back", self._go_back)
        self.browser.setOpenLinks(False)
        self.browser.anchorClicked.connect(self.follow)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        buttons.addButton(self.back, QDialogButtonBox.ButtonRole.ActionRole)
        buttons.rejected.connect(self.reject)
        layout = QVBoxLayout(self)
        layout.addWidget(self.browser)
        layout.addWidget(buttons)
        self.resize(620, 420)
        self._draw()

    def follow(self, link: QUrl) -> None:
        self.trail.append(self.inputs[int(link.toString())])
        self._draw()

    def _go_back(self) -> None:
        self.trail.pop()
        self._draw()

    def _draw(self) -> None:
        figure = {key: html.escape(value) for key, value in self.figures[self.trail[-1]].items()}
        self.inputs = json.loads(self.figures[self.trail[-1]]["inputs"])[:_MOST_INPUTS]
        rows = []
        for i, name in enumerate(self.inputs):
            own = self.figures.get(name)
            shown = html.escape(name.partition(".")[2])
            cells = (
                f'<a href="{i}">{html.escape(own["label"])}</a><br><small>{shown}</small></td><td '
                f'align="right">{_number(own["value"], 3)}</td><td>{html.escape(own["unit"])}'
                if own
                else f"Plot values {shown}, in the workbook"
            )
            rows.append(f"<tr><td>{cells}</td></tr>")
        how = (
            f"<p><code>= {figure['formula'][:1500]}</code></p>"
            if figure["formula"]
            else f"<p>An input, from {figure['origin']}.</p>"
        )
        cited = ", ".join(filter(None, (figure["methodology"], figure["reference"])))
        self.browser.setHtml(
            f"<h3>{figure['label']}: {_number(figure['value'], 3)} "
            f"{figure['unit']}</h3><p>{figure['figure']}<br>{cited}</p>{how}<table "
            f"cellpadding='4'>{''.join(rows)}</table>"
        )
        self.back.setEnabled(len(self.trail) > 1)


def _number(text: str, decimals: int) -> str:
    return f"{float(text):,.{decimals}f}" if text else ""


class FigureTable(ReadOnlyTable):
    def __init__(self, step: str, columns: Mapping[str, str]) -> None:
        super().__init__()
        self.step = step
        self.columns = columns
        self.folder = Path()
        self.popup: FigureDialog | None = None
        self.cellClicked.connect(self.explain)
        self.cellActivated.connect(self.explain)

    def load(self, folder: Path) -> None:
        rows = ask("overview.result_rows", folder, self.step)
        self.folder = folder
        self.names = [
            name
            for name in self.columns
            if rows
            and name in rows[0]
            and not (name == "acres" and "hectares" in rows[0])
            and (name not in _SHOWN_IF_ANY or any(row[name].strip("0.") for row in rows))
        ]
        self.fill(
            [self.columns[name] for name in self.names],
            [
                [
                    row[n]
                    if n in _TEXT
                    else _number(row[n], int("_p" in n or n in ("acres", "hectares")))
                    for n in self.names
                ]
                for row in rows
            ],
        )
        for row in range(len(rows)):
            for column in (i for i, name in enumerate(self.names) if name not in _TEXT):
                self.item(row, column).setTextAlignment(
                    Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
                )
                self.item(row, column).setToolTip(
                    "Click, or press Enter, for its equation and inputs"
                )

    def explain(self, row: int, column: int) -> None:
        if self.names[column] in _TEXT or (self.popup is not None and self.popup.isVisible()):
            return
        figures = {
            figure["figure"]: figure
            for figure in ask("overview.result_rows", self.folder, "working")
        }
        name = f"{self.step}.{self.names[column]}[{self.names[0]}={self.item(row, 0).text()}]"
        if name in figures:
            self.popup = FigureDialog(self, figures, name)
            self.popup.open()


def strata_table() -> FigureTable:
    return FigureTable("inventory", _STRATA)


def credits_table() -> FigureTable:
    return FigureTable("credits", _CREDITS)


class ChartView(QLabel):
    def __init__(self) -> None:
        super().__init__()
        self.image = QPixmap()
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.setAccessibleName("Baseline chart")

    def load(self, path: Path) -> None:
        self.image = QPixmap()
        if path.is_file():
            self.image.loadFromData(path.read_bytes())
        self.resizeEvent(None)

    def resizeEvent(self, event: Any) -> None:
        if self.image.isNull():
            self.setText("The baseline's chart appears after a run.")
        else:
            self.setPixmap(
                self.image.scaled(
                    self.size(),
                    Qt.AspectRatioMode.KeepAspectRatio,
                    Qt.TransformationMode.SmoothTransformation,
                )
            )
