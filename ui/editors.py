"""One widget for each kind of parameter. Values are as a project file holds them."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsField,
    QgsFields,
    QgsMapLayerProxyModel,
    QgsProject,
    QgsProviderRegistry,
    QgsRasterLayer,
    QgsVectorLayer,
)
from qgis.gui import QgsFieldComboBox, QgsFileWidget, QgsMapLayerComboBox
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import (
    QCheckBox,
    QComboBox,
    QFileDialog,
    QGridLayout,
    QHBoxLayout,
    QLineEdit,
    QSizePolicy,
    QToolButton,
    QWidget,
)

from ..core.algorithms.parameters import Parameter, is_unset
from ..core.errors import refusal
from ..core.io.sources import FileSource
from ..processing_provider.inputs import file_behind
from .tables import RowsEditor

_ROW_OPTIONS = dict.fromkeys(
    ("Class", "Previous class"),
    ("private-industrial", "private-non-industrial", "tribal", "public", "ngo"),
)
_FILTERS = {
    "Polygon": QgsMapLayerProxyModel.Filter.PolygonLayer,
    "LineString": QgsMapLayerProxyModel.Filter.LineLayer,
}


def project_path(path: Path | str, folder: Path) -> str:
    """Relative where the file is near the project, so that the folder can move."""
    try:
        relative = Path(os.path.relpath(path, folder)).as_posix()
    except ValueError:
        return Path(path).as_posix()
    return Path(path).as_posix() if relative.startswith("../../") else relative


class Editor(QWidget):
    changed = pyqtSignal()

    def __init__(self, parameter: Parameter, folder: Path, hint: str) -> None:
        """`hint` says what applies when the value is left empty."""
        super().__init__()
        self.parameter = parameter
        self.folder = folder
        self.hint = hint
        self.row = QHBoxLayout(self)
        self.row.setContentsMargins(0, 0, 0, 0)
        self.widget = self.build()
        self.widget.setAccessibleName(parameter.label)
        self.row.insertWidget(0, self.widget, 1)
        self.setFocusProxy(self.widget)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)

    def add_tool(self, text: str, tip: str, action: Any) -> QToolButton:
        tool = QToolButton()
        tool.setText(text)
        tool.setToolTip(tip)
        tool.setAccessibleName(tip)
        tool.clicked.connect(lambda: action())
        self.row.addWidget(tool)
        return tool

    def build(self) -> Any:
        line = QLineEdit()
        line.setPlaceholderText(
            self.hint or ("YYYY-MM-DD" if self.parameter.kind == "date" else "")
        )
        return line

    def value(self) -> Any:
        return self.widget.text().strip() or None

    def set_value(self, value: Any) -> None:
        separator = "; " if self.parameter.kind == "columns" else ", "
        self.widget.setText(
            separator.join(map(str, value)) if isinstance(value, list) else str(value or "")
        )


class FlagEditor(Editor):
    def build(self) -> Any:
        return QCheckBox(self.parameter.label.replace("&", "&&"))

    def value(self) -> Any:
        return "yes" if self.widget.isChecked() else "no"

    def set_value(self, value: Any) -> None:
        self.widget.setChecked(self.parameter.parse(value))


class ChoiceEditor(Editor):
    def build(self) -> Any:
        box = QComboBox()
        box.addItems([f"({self.hint})" if self.hint else "", *self.parameter.options])
        return box

    def value(self) -> Any:
        return self.widget.currentText() if self.widget.currentIndex() else None

    def set_value(self, value: Any) -> None:
        self.widget.setCurrentIndex(
            0 if is_unset(value) else self.widget.findText(self.parameter.parse(value))
        )


class TicksEditor(Editor):
    """Any of a few options."""

    def build(self) -> Any:
        page = QWidget()
        grid = QGridLayout(page)
        grid.setContentsMargins(0, 0, 0, 0)
        self.ticks = {name: QCheckBox(name.replace("_", " ")) for name in self.parameter.options}
        for i, tick in enumerate(self.ticks.values()):
            grid.addWidget(tick, *divmod(i, 3))
        return page

    def value(self) -> Any:
        return [name for name, tick in self.ticks.items() if tick.isChecked()] or None

    def set_value(self, value: Any) -> None:
        chosen = () if is_unset(value) else self.parameter.parse(value)
        for name, tick in self.ticks.items():
            tick.setChecked(name in chosen)


class PathEditor(Editor):
    def build(self) -> Any:
        picker = QgsFileWidget()
        picker.setDefaultRoot(str(self.folder))
        picker.lineEdit().setPlaceholderText(self.hint)
        return picker

    def value(self) -> Any:
        return (
            project_path(self.folder / self.widget.filePath(), self.folder)
            if self.widget.filePath()
            else None
        )

    def set_value(self, value: Any) -> None:
        self.widget.setFilePath(str(value or ""))


class ListEditor(Editor):
    """Rows of values, a list of dates, or a list of files."""

    def build(self) -> Any:
        kind = self.parameter.kind
        self.kept: dict[str, Any] = {}  # Sources that are more than a path, by their text.
        editor = RowsEditor(
            self.parameter.options
            or ["Date (YYYY-MM-DD)" if kind == "dates" else self.hint or "File"],
            options=_ROW_OPTIONS,
        )
        editor.setFixedHeight(170 if kind == "dates" else 125)
        if kind not in ("rows", "dates"):
            self.add_tool("…", "Add files", self._browse)
        if kind == "layers":
            self.picker = SourceEditor(
                Parameter("layer", "Layer to add", geometry=self.parameter.geometry),
                self.folder,
                "Add a layer of this QGIS project",
            )
            self.picker.widget.activated.connect(lambda _: self._add([self.picker.value()]))
            self.picker.browse.hide()
            editor.layout().insertWidget(0, self.picker)
            editor.setFixedHeight(160)
        return editor

    def _browse(self) -> None:
        self._add(
            [
                project_path(name, self.folder)
                for name in QFileDialog.getOpenFileNames(
                    self, self.parameter.label, str(self.folder)
                )[0]
            ]
        )

    def _add(self, values: list[Any]) -> None:
        self.set_value([*(self.value() or ()), *filter(None, values)])

    def value(self) -> Any:
        rows = self.widget.rows()
        return (
            rows
            if self.parameter.kind == "rows"
            else [self.kept.get(row[0], row[0]) for row in rows]
        ) or None

    def set_value(self, value: Any) -> None:
        if self.parameter.kind in ("rows", "dates"):
            self.widget.set_rows(
                [
                    item if isinstance(item, tuple) else [str(item)]
                    for item in self.parameter.parse(value)
                ]
            )
        else:
            self.kept = {
                _shown(item): item
                for item in (value if isinstance(value, list) else [value])
                if item
            }
            self.widget.set_rows([[text] for text in self.kept])


def _shown(value: Any) -> str:
    return (
        ", ".join(f"{key}: {part}"[:60] for key, part in value.items())
        if isinstance(value, dict)
        else str(value)
    )


class SourceEditor(Editor):
    """A layer of the QGIS project, or a file that need not be loaded."""

    def build(self) -> Any:
        box = QgsMapLayerComboBox()
        is_raster = self.parameter.kind == "raster"
        box.setFilters(
            QgsMapLayerProxyModel.Filter.RasterLayer
            if is_raster
            else _FILTERS.get(
                self.parameter.geometry or "", QgsMapLayerProxyModel.Filter.VectorLayer
            )
        )
        box.setAllowEmptyLayer(True, f"({self.hint})" if self.hint else "")
        box.setExceptedLayerList(
            [
                layer
                for layer in QgsProject.instance().mapLayers().values()
                if layer.customProperty("forestcarbon/result")
            ]
        )
        box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        box.setMinimumContentsLength(18)
        box.setCurrentIndex(0)
        box.currentIndexChanged.connect(lambda _: self.changed.emit())
        self.file: Any = None
        self.browse = self.add_tool("…", "Choose a file", self._browse)
        return box

    def _browse(self) -> None:
        name = QFileDialog.getOpenFileName(self, self.parameter.label, str(self.folder))[0]
        if name:
            self.set_value(project_path(name, self.folder))

    def value(self) -> Any:
        layer = self.widget.currentLayer()
        if layer is None:
            return self.file if self.widget.currentIndex() > 0 else None
        if isinstance(layer, QgsRasterLayer) and os.path.exists(layer.source()):
            return project_path(layer.source(), self.folder)
        source = layer_file(layer) if isinstance(layer, QgsVectorLayer) else None
        if source is None:
            raise refusal(
                "a project can only name files, and this layer is not one, or has unsaved edits, "
                "joins or virtual fields",
                "Save or export it first.",
                layer.name(),
            )
        parts = {
            "path": project_path(source.path, self.folder),
            "layer": source.layer,
            "where": source.where,
            "crs": source.crs,
        }
        return (
            {name: part for name, part in parts.items() if part}
            if any(source[1:])
            else parts["path"]
        )

    def source(self) -> FileSource | None:
        value = self.value()
        return (
            None
            if not value or (isinstance(value, dict) and "from" in value)
            else self.parameter.parse(value, self.folder)
        )

    def set_value(self, value: Any) -> None:
        self.file = value
        self.widget.blockSignals(True)
        self.widget.setAdditionalItems([_shown(value)] if value else [])
        self.widget.setCurrentIndex(self.widget.count() - 1 if value else 0)
        self.widget.blockSignals(False)
        self.changed.emit()


def layer_file(layer: QgsVectorLayer) -> FileSource | None:
    if layer.providerType() == "delimitedtext" and not layer.subsetString():
        return FileSource(
            Path(QgsProviderRegistry.instance().decodeUri("delimitedtext", layer.source())["path"])
        )
    source = file_behind(layer, filtered=True)
    return source and source._replace(where=layer.subsetString() or None)


class FieldEditor(Editor):
    """It shows the field that the core would take, and is empty while the user agrees."""

    def build(self) -> Any:
        self.guess = ""
        box = QgsFieldComboBox()
        box.setAllowEmptyFieldName(True)
        return box

    def offer(self, headers: list[str], guess: str) -> None:
        chosen = self.value()
        self.guess = guess
        self._list(headers, chosen if chosen in headers or not headers else None)

    def _list(self, headers: list[str], chosen: str | None) -> None:
        fields = QgsFields()
        for name in dict.fromkeys(filter(None, [*headers, chosen])):
            fields.append(QgsField(name))
        self.headers = headers
        self.widget.setFields(fields)
        self.widget.setField(chosen or self.guess)

    def value(self) -> Any:
        return (
            None if self.widget.currentField() in ("", self.guess) else self.widget.currentField()
        )

    def set_value(self, value: Any) -> None:
        self._list(getattr(self, "headers", []), value)


_EDITORS: dict[str, type[Editor]] = {
    "flag": FlagEditor,
    "choice": ChoiceEditor,
    "path": PathEditor,
    "column": FieldEditor,
    **dict.fromkeys(("table", "layer", "raster"), SourceEditor),
    **dict.fromkeys(("rows", "dates", "tables", "layers", "rasters", "paths"), ListEditor),
}


def editor_for(parameter: Parameter, folder: Path, hint: str) -> Editor:
    usual = TicksEditor if parameter.kind == "texts" and parameter.options else Editor
    return _EDITORS.get(parameter.kind, usual)(parameter, folder, hint)
