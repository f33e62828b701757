"""The panel's tables and chart, and a figure's working."""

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
from .tables import ReadOnlyTable
from .widgets import background_of, button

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
    """Its grid's title is the step that made it."""

    def __init__(self) -> None:
        super().__init__()
        self.grid: Any = None
        self.folder = Path()
        self.popup: FigureDialog | None = None
        self.cellClicked.connect(self.explain)
        self.cellActivated.connect(self.explain)

    def show_grid(self, grid: Any, folder: Path) -> None:
        self.grid = grid
        self.folder = folder
        self.fill(*((grid.headers, grid.rows) if grid else ((), ())))
        for row in range(self.rowCount()):
            for column, is_number in enumerate(grid.numeric):
                item = self.item(row, column)
                if is_number:
                    item.setTextAlignment(
                        Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
                    )
                if grid.has_total and row == self.rowCount() - 1:
                    font = item.font()
                    font.setBold(True)
                    item.setFont(font)
                elif is_number:
                    item.setToolTip("Click, or press Enter, for its equation and inputs")
        self.resizeColumnsToContents()

    def explain(self, row: int, column: int) -> None:
        grid = self.grid
        if not grid.numeric[column] or (self.popup is not None and self.popup.isVisible()):
            return
        figures = {
            own["figure"]: own for own in ask("overview.result_rows", self.folder, "working")
        }
        scope = "" if grid.rows[row][0] == "Total" else f"[{grid.names[0]}={grid.rows[row][0]}]"
        name = f"{grid.title}.{grid.names[column]}{scope}"
        if name in figures:
            self.popup = FigureDialog(self, figures, name)
            self.popup.open()


class ChartView(QLabel):
    def __init__(self) -> None:
        super().__init__()
        self.png = b""
        self.image = QPixmap()
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.setAccessibleName("Baseline chart")

    def load(self, path: Path | None) -> None:
        self.png = path.read_bytes() if path and path.is_file() else b""
        self.image = QPixmap()
        if self.isVisible():
            self.showEvent(None)

    def showEvent(self, event: Any) -> None:
        if self.png and self.image.isNull():
            self.clear()
            behind = background_of(self.parentWidget())
            is_dark = behind.lightnessF() < 0.5
            self.image.loadFromData(
                ask(".report.drawing.on_dark", self.png, behind.getRgbF()[:3])
                if is_dark
                else self.png
            )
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
