"""Fields with their labels, help and faults, for the set-up's pages and the steps' dialogs."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from copy import copy
from functools import partial
from pathlib import Path
from typing import Any

from qgis.gui import QgsScrollArea
from qgis.PyQt.QtCore import QObject, Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QFrame, QGridLayout, QVBoxLayout, QWidget

from ..core.algorithms.parameters import Parameter, is_unset
from ..core.errors import InputError
from .editors import (
    ChoiceEditor,
    Editor,
    FlagEditor,
    ListedEditor,
    PathEditor,
    TicksEditor,
    option_words,
)
from .source_editors import FieldEditor, ListEditor, SourceEditor
from .widgets import fault_label, label, small

_CAPTION_WIDTH = 190
_LISTED = (
    "state",
    "mill_region",
    "alternative",
    "project_alternative",
    "unknown_species",
    "site_species",
    "variant",
    "forest_type_group",
)
_EDITORS: dict[str, type[Editor]] = {
    "flag": FlagEditor,
    "choice": ChoiceEditor,
    "path": PathEditor,
    "column": FieldEditor,
    **dict.fromkeys(("table", "layer", "raster"), SourceEditor),
    **dict.fromkeys(("rows", "dates", "tables", "layers", "rasters", "paths"), ListEditor),
}


def editor_for(parameter: Parameter, folder: Path) -> Editor:
    if parameter.kind == "text" and parameter.name in _LISTED:
        return ListedEditor(parameter, folder)
    usual = TicksEditor if parameter.kind == "texts" and parameter.options else Editor
    return _EDITORS.get(parameter.kind, usual)(parameter, folder)


class Row(QWidget):
    def __init__(self, parameter: Parameter, folder: Path, is_required: bool) -> None:
        super().__init__()
        self.parameter = parameter
        self.editor = editor_for(parameter, folder)
        self.caption = label(
            "" if parameter.kind == "flag" else parameter.label + " *" * is_required
        )
        self.caption.setFixedWidth(_CAPTION_WIDTH)
        self.caption.setBuddy(self.editor)
        self.help = small()
        self.fault = fault_label()
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setVerticalSpacing(1)
        grid.addWidget(self.caption, 0, 0, 2, 1, Qt.AlignmentFlag.AlignTop)
        self.caption.setMinimumHeight(
            self.editor.sizeHint().height() if parameter.kind != "rows" else 0
        )
        for i, widget in enumerate((self.editor, self.help, self.fault)):
            grid.addWidget(widget, i, 1)
        self.set_hint("")

    def set_hint(self, given: str) -> None:
        """Says what applies when the field is left empty."""
        parameter = self.parameter
        usual = parameter.default
        usual = ", ".join(map(str, usual)) if isinstance(usual, tuple) else usual
        hint = given or ("" if is_unset(usual) else str(usual))
        hint = option_words(parameter, hint) if hint in parameter.options else hint
        said = f"If empty: {hint[:150]}." if hint and parameter.kind != "flag" else ""
        self.help.setText(f"{parameter.help} {said}".strip())
        self.help.setVisible(bool(self.help.text()))
        if given:
            self.caption.setText(self.caption.text().removesuffix(" *"))

    def set_fault(self, text: str) -> None:
        self.fault.setText(text[:700])
        self.fault.setVisible(bool(text))


class Sheet(QgsScrollArea):
    """A column of rows."""

    def __init__(self) -> None:
        super().__init__()
        page = QWidget()
        self.column = QVBoxLayout(page)
        self.column.addStretch()
        self.setWidget(page)
        self.setWidgetResizable(True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)

    def add(self, widget: QWidget) -> None:
        self.column.insertWidget(self.column.count() - 1, widget)


class Form(QObject):
    changed = pyqtSignal(str)

    def __init__(self, folder: Path) -> None:
        super().__init__()
        self.folder = folder
        self.rows: dict[str, Row] = {}
        self.editors: dict[str, Editor] = {}
        self._initial: dict[str, Any] = {}

    def add(
        self, sheet: Sheet, name: str, parameter: Parameter, value: Any, is_required: bool = False
    ) -> Row:
        row = self.rows[name] = Row(parameter, self.folder, is_required)
        self.editors[name] = row.editor
        self.set_unasked(name, value)
        row.editor.changed.connect(partial(self.changed.emit, name))
        sheet.add(row)
        return row

    def set_unasked(self, name: str, value: Any) -> None:
        """A value that does not count as the user's edit."""
        self.blockSignals(True)
        self.editors[name].set_value(value)
        self.blockSignals(False)
        self._initial[name] = self.editors[name].value()

    def edits(self) -> dict[str, Any]:
        """What the user left alone is not among them, and stays as it was written."""
        values = {}
        for name, row in self.rows.items():
            try:
                values[name] = row.editor.value()
            except InputError as error:
                row.set_fault(str(error))
                raise
        return {name: value for name, value in values.items() if value != self._initial[name]}

    def offer(self, lists: Mapping[str, Sequence[str]]) -> None:
        for name, editor in self.editors.items():
            if isinstance(editor, ListedEditor):
                editor.offer(lists.get(name, ()))

    def show_problems(self, problems: Sequence[Any]) -> str:
        """Each beside its field. Gives those that have none."""
        for name, row in self.rows.items():
            row.set_fault("\n".join(own.text for own in problems if own.setting == name))
        return "\n".join(own.text for own in problems if own.setting not in self.rows)


def relabelled(parameter: Parameter, **changes: Any) -> Parameter:
    changed = copy(parameter)
    vars(changed).update(changes)
    return changed
