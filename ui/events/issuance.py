"""The dialog that shows what an issuance will lock, and asks for its date and serial numbers."""

from __future__ import annotations

import datetime as dt
from collections.abc import Callable
from typing import TYPE_CHECKING

from qgis.PyQt.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QLineEdit,
    QVBoxLayout,
    QWidget,
)

from ...core.errors import InputError
from ...core.panel import api
from ..core_calls import ask, ask_with_monitor
from ..results import FigureTable
from ..widgets import fault_label, say, small, strong

if TYPE_CHECKING:
    from ...core.project.definition.project_file import Project
    from ...core.project.running.issuing import IssuancePreview

_BUTTONS = QDialogButtonBox.StandardButton
_TERMS = (
    "These figures go into the record in the project's folder, and never change afterward. If an "
    "input is corrected later, the next periods give back any excess."
)


class IssuanceDialog(QDialog):
    """Hands the previewed issuance, with its date and serial numbers, to `then`."""

    def __init__(
        self,
        parent: QWidget,
        project: Project,
        preview: IssuancePreview,
        then: Callable[[IssuancePreview, dt.date, str], None],
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("Record issuance")
        self.project, self.preview, self.then = project, preview, then
        self.through = QComboBox()
        self.through.addItems([f"{preview.noun.title()} {number}" for number in preview.choices])
        self.through.activated.connect(self._choose)
        self.date = QLineEdit()
        self.date.setPlaceholderText("YYYY-MM-DD")
        self.serial_numbers = QLineEdit()
        self.summary = strong()
        self.table = FigureTable()
        self.mark = fault_label()
        self.confirmed = QCheckBox("The registry has issued these credits. Lock them for good.")
        self.message = fault_label()
        self.buttons = QDialogButtonBox(_BUTTONS.Ok | _BUTTONS.Cancel)
        self.record_button = self.buttons.button(_BUTTONS.Ok)
        self.record_button.setText("Record issuance")
        self.record_button.setEnabled(False)
        self.confirmed.toggled.connect(self.record_button.setEnabled)
        self.buttons.accepted.connect(self._finish)
        self.buttons.rejected.connect(self.reject)
        fields = QFormLayout()
        fields.addRow("Issued through", self.through)
        fields.addRow("Date of issuance", self.date)
        fields.addRow("Serial numbers", self.serial_numbers)
        layout = QVBoxLayout(self)
        layout.addLayout(fields)
        shown = self.summary, self.mark, self.table, small(_TERMS), self.confirmed, self.message
        for widget in (*shown, self.buttons):
            layout.addWidget(widget)
        self.resize(640, 440)
        self._show_preview()

    def _choose(self, position: int) -> None:
        through = self.preview.choices[position]
        try:
            self.preview = ask_with_monitor(api.preview_issuance, self.project.path, through)
            say(self.message, "")
        except InputError as error:
            say(self.message, str(error)[:900])
        self._show_preview()

    def _show_preview(self) -> None:
        preview = self.preview
        self.through.setCurrentIndex(preview.choices.index(preview.through))
        self.summary.setText(f"To be locked: {preview.amount}.")
        say(self.mark, preview.caveat and f"The credits are marked as {preview.caveat}.")
        self.table.show_grid(preview.table, None)
        self.confirmed.setChecked(False)

    def _finish(self) -> None:
        serials = self.serial_numbers.text()
        try:
            day = ask(api.check_issuance, self.project, self.preview, self.date.text(), serials)
        except InputError as error:
            say(self.message, ask(api.fault_messages, self.project, error.faults)[0].text)
            return
        self.accept()
        self.then(self.preview, day, serials)
