"""The dialog of one step, built from its algorithm's parameters."""

from __future__ import annotations

import html
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from qgis.gui import QgsScrollArea
from qgis.PyQt.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QLabel,
    QTabWidget,
    QTextBrowser,
    QVBoxLayout,
    QWidget,
)

from ..core.algorithms.parameters import Parameter, is_unset
from ..core.errors import InputError, refusal
from ..core.io.sources import FileSource
from .core_calls import ask
from .editors import Editor, FieldEditor, SourceEditor, editor_for, project_path
from .tables import RowsEditor, TableDialog, label, show_preview

_BUTTONS = QDialogButtonBox.StandardButton
_UNITS = (
    "mbf-international",
    "mbf-doyle",
    "mbf-scribner-small",
    "cords",
    "green-tons",
    "ccf",
    "cubic-metres",
)
_PRODUCTS = (
    "all",
    *(f"{wood} {log}" for wood in ("softwood", "hardwood") for log in ("sawlog", "pulpwood")),
)
# Tables that can be typed in, by algorithm and parameter: a file name, columns and their options.
_TYPED: dict[tuple[str, str], tuple[str, dict[str, tuple[str, ...]]]] = {
    ("harvestschedule", "prices"): (
        "prices",
        {
            "product": _PRODUCTS,
            "unit": (*_UNITS, "tco2e"),
            **dict.fromkeys(("price", "logging_cost", "hauling_cost", "capacity", "market"), ()),
        },
    ),
    ("woodproducts", "input"): (
        "harvests",
        {
            "date": (),
            "stratum": (),
            "species": (),
            "log": ("sawlog", "pulpwood"),
            "quantity": (),
            "unit": _UNITS,
            "removed": (),
        },
    ),
    ("modelimport", "schedule"): ("schedule", {"stratum": (), "alternative": ()}),
    ("eligibility", "answers"): (
        "answers",
        {"condition": (), "answer": ("yes", "no"), "evidence": (), "requirement": ()},
    ),
}
_MOST_TYPED_ROWS = 2000


class FormDialog(QDialog):
    """`save` gets the values that are set, and may refuse them."""

    def __init__(
        self,
        parent: QWidget,
        title: str,
        help_text: list[str],
        parameters: Mapping[str, Parameter],
        written: Mapping[str, Any],
        hints: Mapping[str, str],
        folder: Path,
        save: Callable[[dict[str, Any]], None],
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.written = dict(written)
        self.save = save
        self.folder = folder
        self.editors: dict[str, Editor] = {}
        self.message = label()
        self.tabs = QTabWidget()
        self.message.setStyleSheet("border: 2px solid #c9553f; padding: 4px")
        self.message.hide()
        for tab, advanced in (("&Settings", False), ("&Advanced", True)):
            own = {
                name: p
                for name, p in parameters.items()
                if ((p.advanced or (p.kind == "tables" and name in hints)) and name not in written)
                == advanced
            }
            if own:
                self.tabs.addTab(self._form(own, hints), tab)
        if help_text[1:]:
            browser = QTextBrowser()
            browser.setPlainText("\n\n".join(help_text))
            self.tabs.addTab(browser, "&Help")
        self.buttons = QDialogButtonBox(_BUTTONS.Save | _BUTTONS.Cancel)
        self.buttons.accepted.connect(self.accept)
        self.buttons.rejected.connect(self.reject)
        layout = QVBoxLayout(self)
        for widget in (label(help_text[0]), self.tabs, self.message, self.buttons):
            layout.addWidget(widget)
        self.resize(700, min(600, 220 + 70 * sum(not p.advanced for p in parameters.values())))

    def _form(self, parameters: Mapping[str, Parameter], hints: Mapping[str, str]) -> QWidget:
        page = QWidget()
        area = QgsScrollArea()
        form = QFormLayout(page)
        form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        for name, parameter in parameters.items():
            default = (
                ""
                if is_unset(parameter.default)
                else ", ".join(map(str, parameter.default))
                if isinstance(parameter.default, tuple)
                else str(parameter.default)
            )
            editor = self.editors[name] = editor_for(
                parameter, self.folder, hints.get(name, default)
            )
            editor.set_value(
                self.written.get(name, hints.get(name) if parameter.kind == "flag" else None)
            )
            editor.setToolTip(f"<p>{html.escape(parameter.help)}</p><p>{name.upper()}</p>")
            if parameter.kind == "flag":
                form.addRow(editor)
            else:
                caption = label(parameter.label + " *" * (parameter.required and name not in hints))
                caption.setFixedWidth(215)
                caption.setBuddy(editor)
                form.addRow(caption, editor)
            if parameter.help:
                form.addRow(QLabel(), _small(parameter.help))
        self.initial = {name: editor.value() for name, editor in self.editors.items()}
        area.setWidget(page)
        area.setWidgetResizable(True)
        return area

    def values(self) -> dict[str, Any]:
        """What the user left alone stays as it was written."""
        edited = {
            name: editor.value()
            for name, editor in self.editors.items()
            if editor.value() != self.initial[name]
        }
        return {name: value for name, value in (self.written | edited).items() if value is not None}

    def attempt(self, action: Callable[[], Any]) -> bool:
        try:
            action()
        except InputError as error:
            self.message.setText(str(error)[:900])
            self.message.show()
            return False
        self.message.hide()
        return True

    def accept(self) -> None:
        if self.attempt(lambda: self.save(self.values())):
            super().accept()


def _small(text: str) -> QLabel:
    widget = label(text)
    font = widget.font()
    font.setPointSizeF(font.pointSizeF() * 0.88)
    font.setItalic(True)
    widget.setFont(font)
    return widget


class StepDialog(FormDialog):
    def __init__(
        self,
        parent: QWidget,
        project: Any,
        section: Any,
        written: Mapping[str, Any],
        given: Mapping[str, str],
        shared: tuple[str, ...],
        save: Callable[[dict[str, Any]], None],
    ) -> None:
        """`given` describes what the step gets from earlier ones, and `shared` is set elsewhere."""
        parameters = {
            name: p
            for name, p in section.algorithm.parameters().items()
            if name in written or not (p.is_own or name in (*shared, *section.keeps))
        }
        super().__init__(
            parent,
            section.title,
            section.algorithm.help_paragraphs(),
            parameters,
            written,
            given,
            project.folder,
            save,
        )
        self.project = project
        self.section = section
        self.popup = None
        for name, editor in self.editors.items():
            if isinstance(editor, SourceEditor) and editor.parameter.kind != "raster":
                editor.add_tool(
                    "Preview",
                    "Show the table as it is read",
                    partial(self.attempt, partial(self.preview, name)),
                )
                editor.changed.connect(partial(self.attempt, partial(self._offer_fields, name)))
                if (section.algorithm_id, name) in _TYPED:
                    editor.add_tool(
                        "Edit",
                        "Type the table in",
                        partial(
                            self.attempt,
                            partial(self.edit_table, name, *_TYPED[section.algorithm_id, name]),
                        ),
                    )
                if name == "species_map":
                    editor.add_tool(
                        "Edit",
                        "Name the species that are not recognised",
                        partial(self.attempt, self.edit_species),
                    )
                self.attempt(partial(self._offer_fields, name))

    def _source(self, name: str) -> FileSource | None:
        editor = self.editors[name]
        return editor.source() if isinstance(editor, SourceEditor) else None

    def _chosen(self, name: str) -> FileSource:
        source = self._source(name)
        if source is None:
            raise refusal("choose a file or a layer first", "", self.editors[name].parameter.label)
        return source

    def _offer_fields(self, name: str) -> None:
        fields = {
            own: e
            for own, e in self.editors.items()
            if isinstance(e, FieldEditor) and e.parameter.of == name
        }
        source = self._source(name) if fields else None
        headers = ask("previews.preview", source, self.project, None, 1).headers if source else []
        for own, editor in fields.items():
            editor.offer(headers, ask("previews.guessed_field", own, headers))

    def preview(self, name: str) -> None:
        source = self._chosen(name)
        rows = ask("previews.preview", source, self.project)
        reading = ask("previews.receipt_of", source, self.project, self.section, self.values())
        self._show(show_preview(self, source.name, rows, reading=reading))

    def _show(self, popup: Any) -> None:
        self.popup = popup

    def edit_table(
        self,
        name: str,
        stem: str,
        columns: Mapping[str, Any],
        text: str = "",
        added: list[list[str]] | None = None,
    ) -> None:
        """Edits go to a CSV beside the project file. A user's own file is never written over."""
        source = self._source(name)
        headers = list(columns)
        rows = []
        if source is not None:
            read = ask("previews.preview", source, self.project, None, _MOST_TYPED_ROWS)
            if read.total > _MOST_TYPED_ROWS:
                raise refusal(
                    "it is too long to edit here", "Edit it in a spreadsheet.", source.name
                )
            headers = read.headers
            rows = read.rows
        elif stem == "answers":
            rows = [
                [row["condition"], "", "", row["requirement"]]
                for row in ask("overview.result_rows", self.project.results_folder, "eligibility")
            ]
        known = {row[0] for row in rows}
        editor = RowsEditor(
            headers,
            [*rows, *(row for row in added or () if row[0] not in known)],
            {header: options for header, options in columns.items() if options},
        )
        paths = (self.folder / f"{stem}{f'_{n}' * (n > 1)}.panel.csv" for n in range(1, 10_000))
        path = (
            source.path
            if source and source.path.name.endswith(".panel.csv")
            else next(path for path in paths if not path.exists())
        )

        def save() -> None:
            complete = [row for row in editor.rows() if added is None or any(row[1:])]
            if complete:
                ask("previews.save_table", path, headers, complete)
            self.editors[name].set_value(project_path(path, self.folder) if complete else None)

        popup = TableDialog(
            self,
            self.editors[name].parameter.label,
            f"{text or self.editors[name].parameter.help} It is saved as {path.name}.".strip(),
            editor,
        )
        popup.accepted.connect(partial(self.attempt, save))
        popup.open()
        self._show(popup)

    def edit_species(self) -> None:
        unknown = ask(
            "previews.unknown_species",
            self._chosen("trees"),
            self.editors["species_field"].value(),
            self.project,
        )
        counts = ", ".join(
            f"{code or 'blank'} ({count:,})" for code, count in list(unknown.items())[:25]
        )
        text = (
            f"Not recognised, with their trees: {counts}. Give each a name or an FIA code, or "
            "write shrub."
            if unknown
            else "Every code is recognised."
        )
        self.edit_table(
            "species_map",
            "species",
            {"code": (), "species": ["shrub", *ask("previews.species_names")]},
            text,
            [[code] for code in unknown],
        )
