"""The panel's tables and chart, and the dialog that shows how a figure was computed."""

from __future__ import annotations

import html
import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import Qt, QUrl
from qgis.PyQt.QtGui import QPixmap, QResizeEvent, QShowEvent
from qgis.PyQt.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QLabel,
    QSizePolicy,
    QTextBrowser,
    QVBoxLayout,
    QWidget,
)

from ..core.panel import api
from .core_calls import ask
from .tables import LOCK_ICON, ReadOnlyTable
from .widgets import background_of, button

if TYPE_CHECKING:
    from ..core.report.document import Grid

_MOST_INPUTS = 60


class FigureDialog(QDialog):
    """Shows a figure with its equation and inputs. Each input links to its own equation.

    `figures` holds the rows of working.csv, by the figure's name.
    """

    def __init__(
        self, parent: QWidget, figures: Mapping[str, Mapping[str, str]], name: str
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("How this figure was computed")
        self.figures = figures
        self.trail = [name]  # The figures that the user has followed, with the one shown last.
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
        """Show the input that a link points to. The link is the input's position."""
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
            source = self.figures.get(name)
            shown = html.escape(name.partition(".")[2])
            if source:
                cells = (
                    f'<a href="{i}">{html.escape(source["label"])}</a><br><small>{shown}</small>'
                    f'</td><td align="right">{_number(source["value"], 3)}</td>'
                    f"<td>{html.escape(source['unit'])}"
                )
            else:
                cells = f"Plot values {shown}, in the workbook"
            rows.append(f"<tr><td>{cells}</td></tr>")
        how = (
            f"<p><code>= {figure['formula'][:1500]}</code></p>"
            if figure["formula"]
            else f"<p>An input, from {figure['origin']}.</p>"
        )
        cited = ", ".join(filter(None, (figure["methodology"], figure["reference"])))
        # Results of releases before 0.3 have no such column.
        mark = f"<p><b>Marked as {figure['caveat']}.</b></p>" if figure.get("caveat") else ""
        self.browser.setHtml(
            f"<h3>{figure['label']}: {_number(figure['value'], 3)} "
            f"{figure['unit']}</h3>{mark}<p>{figure['figure']}<br>{cited}</p>{how}<table "
            f"cellpadding='4'>{''.join(rows)}</table>"
        )
        self.back.setEnabled(len(self.trail) > 1)


def _number(text: str, decimals: int) -> str:
    return f"{float(text):,.{decimals}f}" if text else ""


class FigureTable(ReadOnlyTable):
    """A table of results, in which a click on a figure shows how it was computed.

    The title of its grid is the key of the step that made the figures.
    """

    def __init__(self) -> None:
        super().__init__()
        self.grid: Grid | None = None
        self.folder: Path | None = None
        self.popup: FigureDialog | None = None
        self.cellClicked.connect(self.explain)
        self.cellActivated.connect(self.explain)

    def show_grid(
        self, grid: Grid | None, folder: Path | None, locked: Sequence[bool] = ()
    ) -> None:
        """Show a grid, or nothing. `folder` holds the results that it came from, if any do.

        The rows that are `locked` get a padlock.
        """
        self.grid = grid
        self.folder = folder
        if grid is None:
            self.fill((), ())
            return
        self.fill(grid.headers, grid.rows)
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
                elif is_number and folder:
                    item.setToolTip("Click, or press Enter, for its equation and inputs")
        for row in (row for row, is_locked in enumerate(locked) if is_locked):
            self.item(row, 0).setIcon(QgsApplication.getThemeIcon(LOCK_ICON))
            self.item(row, 0).setToolTip("Issued, and locked")
        self.resizeColumnsToContents()

    def explain(self, row: int, column: int) -> None:
        """Open the dialog for a cell's figure, if working.csv has that figure."""
        grid = self.grid
        is_open = self.popup is not None and self.popup.isVisible()
        if grid is None or self.folder is None or not grid.numeric[column] or is_open:
            return
        figures = ask(api.read_working, self.folder)
        # A figure's name is step.quantity[scope], and the table's first column gives the scope.
        scope = "" if grid.rows[row][0] == "Total" else f"[{grid.names[0]}={grid.rows[row][0]}]"
        name = f"{grid.title}.{grid.names[column]}{scope}"
        if name in figures:
            self.popup = FigureDialog(self, figures, name)
            self.popup.open()


class ChartView(QLabel):
    """Shows the baseline's chart, scaled to fit, and recolored under a dark theme."""

    def __init__(self) -> None:
        super().__init__()
        self.png = b""
        self.image = QPixmap()
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.setAccessibleName("Baseline chart")

    def load(self, path: Path | None) -> None:
        """Show the PNG file at this path, or a placeholder if there is none."""
        self.png = path.read_bytes() if path and path.is_file() else b""
        self.image = QPixmap()
        if self.isVisible():
            self.showEvent(None)

    def showEvent(self, event: QShowEvent | None) -> None:
        # The image is made only now, since the background's color is known only once it is drawn.
        if self.png and self.image.isNull():
            self.clear()
            behind = background_of(self.parentWidget())
            is_dark = behind.lightnessF() < 0.5
            png = ask(api.darken_chart, self.png, behind.getRgbF()[:3]) if is_dark else self.png
            self.image.loadFromData(png)
        self.resizeEvent(None)

    def resizeEvent(self, event: QResizeEvent | None) -> None:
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
