"""Tables to look at and tables to type in."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import (
    QAbstractItemView,
    QComboBox,
    QCompleter,
    QDialog,
    QDialogButtonBox,
    QHeaderView,
    QTableWidget,
    QTableWidgetItem,
    QVBoxLayout,
    QWidget,
)

from .widgets import button, in_a_row, label

if TYPE_CHECKING:
    from ..core.panel.previews import Preview, ReceiptPreview

LOCK_ICON = "locked.svg"  # One of QGIS's, for what is issued.
_BUTTONS = QDialogButtonBox.StandardButton


class ReadOnlyTable(QTableWidget):
    """A compact table that cannot be edited."""

    def __init__(self) -> None:
        super().__init__()
        self.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self.setTabKeyNavigation(False)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 7)

    def fill(
        self, headers: Sequence[str], rows: Sequence[Sequence[str]], numbers: Sequence[int] = ()
    ) -> None:
        """Replace the table's cells. `numbers` label the rows, if they are given."""
        self.clear()
        self.setColumnCount(len(headers))
        self.setRowCount(len(rows))
        self.setHorizontalHeaderLabels(headers)
        self.setVerticalHeaderLabels(list(map(str, numbers)))
        self.verticalHeader().setVisible(bool(numbers))
        for i, row in enumerate(rows):
            for j, text in enumerate(row):
                self.setItem(i, j, QTableWidgetItem(text))
        self.resizeColumnsToContents()


class RowsEditor(QWidget):
    """A small table to type in. A column with `options` has a list to pick from or to type over."""

    def __init__(
        self,
        headers: Sequence[str],
        rows: Sequence[Sequence[str]] = (),
        options: Mapping[str, Sequence[str]] = {},
    ) -> None:
        super().__init__()
        self.headers = list(headers)
        self.options = options
        self.table = QTableWidget(0, len(headers))
        self.table.setHorizontalHeaderLabels(headers)
        self.table.setTabKeyNavigation(False)
        self.table.horizontalHeader().setSectionResizeMode(
            QHeaderView.ResizeMode.Stretch
            if len(headers) < 5
            else QHeaderView.ResizeMode.ResizeToContents
        )
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.table)
        layout.addWidget(
            in_a_row(
                QWidget(),
                button("Add row", self.add_row),
                button("Remove row", lambda: self.table.removeRow(self.table.currentRow())),
            )
        )
        self.setFocusProxy(self.table)
        self.set_rows(rows)

    def set_rows(self, rows: Sequence[Sequence[str]]) -> None:
        """Replace the rows. An empty table gets one blank row."""
        self.table.setRowCount(0)
        for row in rows or [()]:
            self.add_row(row)

    def add_row(self, values: Sequence[str] = ()) -> None:
        """Add a row at the end."""
        row = self.table.rowCount()
        self.table.insertRow(row)
        for column, header in enumerate(self.headers):
            text = values[column] if column < len(values) else ""
            self.table.setItem(
                row, column, QTableWidgetItem("" if header in self.options else text)
            )
            if header in self.options:
                picker = QComboBox()
                picker.setEditable(True)
                picker.addItems(["", *self.options[header]])
                picker.completer().setFilterMode(Qt.MatchFlag.MatchContains)
                picker.completer().setCompletionMode(QCompleter.CompletionMode.PopupCompletion)
                picker.setEditText(text)
                self.table.setCellWidget(row, column, picker)

    def rows(self) -> list[list[str]]:
        """Return the text of the rows that are not blank."""

        def text(row: int, column: int) -> str:
            picker = self.table.cellWidget(row, column)
            return (picker.currentText() if picker else self.table.item(row, column).text()).strip()

        rows = [
            [text(row, column) for column in range(len(self.headers))]
            for row in range(self.table.rowCount())
        ]
        return [row for row in rows if any(row)]


class TableDialog(QDialog):
    """Shows a table under a line of text. One that can be edited gets Save and Cancel."""

    def __init__(self, parent: QWidget, title: str, text: str, table: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.table = table
        buttons = QDialogButtonBox(
            _BUTTONS.Close if isinstance(table, ReadOnlyTable) else _BUTTONS.Save | _BUTTONS.Cancel
        )
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        layout = QVBoxLayout(self)
        for widget in (label(text), table, buttons):
            layout.addWidget(widget)
        self.resize(780, 440)


def show_preview(
    parent: QWidget,
    name: str,
    preview: Preview,
    row: int | None = None,
    receipt: ReceiptPreview | None = None,
) -> TableDialog:
    """Open a dialog with a table's rows, `row` selected, and the table's receipt under them."""
    table = ReadOnlyTable()
    table.fill(preview.headers, preview.rows, preview.numbers)
    dialog = TableDialog(
        parent, name, f"{len(preview.rows):,} of {preview.total:,} rows, as they are read.", table
    )
    if row is not None and row in preview.numbers:
        table.selectRow(preview.numbers.index(row))
    if receipt is not None:
        layout = dialog.layout()
        layout.insertWidget(layout.count() - 1, label(receipt.text))
        if receipt.rows:
            details = ReadOnlyTable()
            details.fill(receipt.headers, receipt.rows)
            layout.insertWidget(layout.count() - 1, details)
        dialog.resize(780, 640)
    dialog.open()
    return dialog
