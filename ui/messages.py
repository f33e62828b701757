"""The list of faults and warnings. A click on a fault shows where it is."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QListWidget, QListWidgetItem

from ..core.errors import Fault, InputError
from ..core.io.sources import file_source
from .core_calls import ask
from .layers import zoom_to
from .tables import show_preview

_MOST_FAULTS = 500


class MessageList(QListWidget):
    def __init__(self, canvas: Any) -> None:
        super().__init__()
        self.canvas = canvas
        self.project: Any = None
        self.popup: Any = None
        self.faults: Sequence[Fault] = ()
        self.setWordWrap(True)
        self.setAlternatingRowColors(True)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.itemClicked.connect(self.show_fault)
        self.itemActivated.connect(self.show_fault)

    def fill(self, project: Any, faults: Sequence[Fault], notes: Sequence[str]) -> None:
        self.project = project
        self.faults = faults[:_MOST_FAULTS]
        self.clear()
        for icon, texts in (
            ("mIconCritical.svg", [str(InputError(fault)) for fault in self.faults]),
            ("mIconWarning.svg", notes),
        ):
            for text in texts:
                self.addItem(
                    QListWidgetItem(QgsApplication.getThemeIcon(icon), _with_labels(text, project))
                )

    def show_fault(self, item: QListWidgetItem) -> None:
        """Zooms to its feature, or opens its row."""
        fault = self.faults[self.row(item)] if self.row(item) < len(self.faults) else None
        if (
            fault is None
            or not fault.uri
            or fault.row is None
            or (self.popup is not None and self.popup.isVisible())
        ):
            return
        if fault.row_kind == "feature" and zoom_to(fault.uri, fault.row, self.canvas):
            return
        try:
            rows = ask("previews.preview", file_source(fault.uri), self.project, fault.row)
        except InputError as error:
            item.setText(str(error))
        else:
            self.popup = show_preview(self, fault.source, rows, fault.row)


def loud_notes(project: Any) -> list[str]:
    rows = ask("overview.result_rows", project.results_folder, "notes")
    return list(
        dict.fromkeys(
            f"{row['kind'].capitalize()}: {row['note']}"
            for row in rows
            if row["kind"] in ("departure", "warning", "stand-in")
        )
    )


def _with_labels(text: str, project: Any) -> str:
    """Messages name a setting as scripts do. Here it gets the label that its dialog shows."""
    labels: dict[str, set[str]] = {}
    for step in project.steps:
        for name, parameter in step.section.algorithm.parameters().items():
            labels.setdefault(name.upper(), set()).add(parameter.label)

    def shown(found: re.Match[str]) -> str:
        own = labels.get(found[0], ())
        return f"“{next(iter(own))}”" if len(own) == 1 else found[0]

    return re.sub(r"(?<=[Ss]et )[A-Z_]{3,}\b|(?<![“\w])[A-Z]+_[A-Z_]+\b", shown, text)
