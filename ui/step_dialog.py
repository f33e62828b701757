"""All the settings of one step, in a dialog that is built from its algorithm's parameters."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QMessageBox,
    QTabWidget,
    QTextBrowser,
    QVBoxLayout,
    QWidget,
)

from ..core.algorithms.base import Algorithm
from ..core.algorithms.labels import Labels
from ..core.algorithms.parameters import Parameter
from ..core.algorithms.project_heading import HEADING
from ..core.algorithms.sections import Section
from ..core.errors import InputError
from ..core.panel import api
from ..core.panel.step_help import help_paragraphs
from .core_calls import Call, ask, later
from .forms import Form, FormSheet, copy_with
from .table_tools import FieldContext, TableTools
from .widgets import fault_label, label, say

if TYPE_CHECKING:
    from ..core.panel.dry_run import FieldMessage
    from ..core.panel.suggested_values import StepChoices
    from ..core.project.definition.project_file import Project

_BUTTONS = QDialogButtonBox.StandardButton
_ROLES = QDialogButtonBox.ButtonRole
_MAIN, _ADVANCED, _GIVEN = "Settings", "Advanced", "From other steps"


def entries_of(project: Project, section: Section) -> list[Any]:
    """Return the settings that the project file has for each step of a section."""
    if section.key not in project.content:
        return []
    written = project.content[section.key]
    return written if isinstance(written, list) else [written]


class SettingsDialog(QDialog):
    """A dialog with tabs of fields, a place for faults, and Save and Cancel buttons."""

    def __init__(self, parent: QWidget, title: str, intro: str, project: Project) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.project = project
        self.form = Form(project.folder)
        self.editors = self.form.editors
        self.tabs = QTabWidget()
        self.sheets: dict[str, FormSheet] = {}
        self.status = label()
        self.status.hide()
        self.message = fault_label()
        self.buttons = QDialogButtonBox(_BUTTONS.Save | _BUTTONS.Cancel)
        self.buttons.rejected.connect(self.reject)
        layout = QVBoxLayout(self)
        for widget in (label(intro), self.tabs, self.status, self.message, self.buttons):
            layout.addWidget(widget)
        self.resize(720, 600)

    def sheet(self, title: str) -> FormSheet:
        """Return the tab with this title, adding it if it is new."""
        if title not in self.sheets:
            self.sheets[title] = FormSheet()
            self.tabs.addTab(self.sheets[title], title)
        return self.sheets[title]

    def go_to(self, name: str) -> None:
        """Bring a field into view and give it the focus, if the dialog has it."""
        row = self.form.rows.get(name)
        for sheet in self.sheets.values() if row else ():
            if sheet.isAncestorOf(row):
                self.tabs.setCurrentWidget(sheet)
                QTimer.singleShot(0, partial(sheet.ensureWidgetVisible, row))
                self.editors[name].setFocus()

    def are_fields_right(self) -> bool:
        """Return whether each field's value can be read, and show a fault under any that cannot."""
        edits = self.form.edits()
        faults = {
            name: _fault_of(row.parameter, edits.get(name)) for name, row in self.form.rows.items()
        }
        for name, text in faults.items():
            self.form.rows[name].set_fault(text)
        if any(faults.values()):
            self.go_to(next(name for name, text in faults.items() if text))
        return not any(faults.values())

    def attempt(self, action: Callable[[], object]) -> bool:
        """Call `action`, and show any InputError that it raises. Return whether it succeeded."""
        try:
            action()
        except InputError as error:
            say(self.message, str(error)[:900])
            return False
        return True


class HeadingDialog(SettingsDialog):
    """Edits some of the settings at the top of the project file."""

    def __init__(
        self,
        parent: QWidget,
        project: Project,
        title: str,
        intro: str,
        parameters: Mapping[str, Parameter],
    ) -> None:
        super().__init__(parent, title, intro, project)
        for name, parameter in parameters.items():
            self.form.add(self.sheet(_MAIN), name, parameter, project.content.get(name))
        self.buttons.accepted.connect(lambda: self.attempt(self._save))
        self.resize(640, 380)

    def edits(self) -> dict[str, Any]:
        """Return the top-level keys to change. A value of None removes the key."""
        return self.form.edits()

    def _save(self) -> None:
        if not self.are_fields_right():
            return
        edits = self.edits()
        kept = {name: value for name, value in edits.items() if value is not None}
        ask(api.change_project, self.project.path, kept, list(edits.keys() - kept.keys()))
        self.accept()


def _fault_of(parameter: Parameter, value: Any) -> str:
    try:
        parameter.parse(value)
    except ValueError as error:
        return f"{str(error).capitalize()}."
    return ""


class StepDialog(SettingsDialog):
    """Edits one step. Save tries the step first, and shows each problem beside its field.

    `key` is the step's section, and `index` its position there. A position past the last step adds
    a new one, which starts with the settings in `preset`.
    """

    def __init__(
        self,
        parent: QWidget,
        project: Project,
        key: str,
        index: int,
        preset: Mapping[str, Any] = {},
    ) -> None:
        section = next(section for section in project.recipe if section.key == key)
        self.section = section
        self.labels = Labels(project.recipe)
        paragraphs = help_paragraphs(section, project.recipe)
        super().__init__(parent, section.title, section.about or paragraphs[0], project)
        self.index = index
        self.key = f"{key}_{index + 1}" if section.repeats else key
        self.entries = entries_of(project, section)
        entry = self.entries[index] if index < len(self.entries) else preset
        self.written = {name.lower(): value for name, value in (entry or {}).items()}
        self.call: Call[list[FieldMessage]] | None = None
        self.listing: Call[StepChoices] | None = None
        self.tools = TableTools(
            self, self.form, lambda name: FieldContext(project, section, self.values())
        )
        self._add_fields(ask(api.describe_given_values, project, section))
        browser = QTextBrowser()
        browser.setPlainText("\n\n".join(paragraphs))
        self.tabs.addTab(browser, "Help")
        self.anyway = self.buttons.addButton("Save anyway", _ROLES.ActionRole)
        self.anyway.clicked.connect(lambda: self._store(self.values()))
        if index < len(self.entries):
            self.buttons.addButton("Remove step", _ROLES.DestructiveRole).clicked.connect(
                self._ask_to_remove
            )
        self.anyway.hide()  # Last, as each button that is added shows them all.
        self.buttons.accepted.connect(self.check)
        self.form.changed.connect(self._on_change)
        self.finished.connect(self._stop)
        self.finished.connect(lambda _: self.listing and self.listing.cancel())
        self._list_values()

    def _add_fields(self, given: Mapping[str, str]) -> None:
        """Add a field for each parameter. `given` describes what the project supplies."""
        parameters = {
            name: parameter
            for name, parameter in self.section.algorithm.parameters().items()
            if self._is_shown(name, parameter)
        }
        tabs = {
            name: self._tab_of(name, parameter, given) for name, parameter in parameters.items()
        }
        # The dialog opens on the tab of the first required setting that the project does not give.
        needed = [[name] for name, parameter in parameters.items() if parameter.required]
        needed += [group.split() for group in self.section.algorithm.one_of]
        lacking = (names[0] for names in needed if given.keys().isdisjoint(names))
        first = next(map(tabs.get, lacking), _MAIN)
        # False sorts first, so that tab leads, and Advanced and From other steps come last.
        for title in sorted(
            dict.fromkeys(tabs.values()), key=lambda t: (t == _GIVEN, t == _ADVANCED, t != first)
        ):
            self.sheet(title)
        for name, parameter in parameters.items():
            options = tuple(option for option in parameter.options if self._allows(name, option))
            help_text = str(self.labels.of(parameter.help, self.section))
            shown = copy_with(parameter, help=help_text, options=options)
            value = self.written.get(name, given.get(name) if parameter.kind == "flag" else None)
            row = self.form.add(self.sheet(tabs[name]), name, shown, value, parameter.required)
            row.set_hint(given.get(name, ""))
        for name in parameters:
            self.tools.attach(name, self.section.algorithm_id)

    def _is_shown(self, name: str, parameter: Parameter) -> bool:
        """Return whether a parameter gets a field.

        One that the file sets for this step always does. Otherwise those of the heading (the top of
        the project file), of this computer, of another methodology, and those that the project
        fixes are left out.
        """
        is_shared = name in HEADING and (
            name in self.project.content or name in Algorithm.parameters()
        )
        is_managed = parameter.is_own or name in (*self.section.keeps, *self.section.fixed)
        is_fitting = self.project.methodology.startswith(parameter.only)
        return name in self.written or (is_fitting and not is_managed and not is_shared)

    def _allows(self, name: str, option: str) -> bool:
        """Return whether an option is offered. The biomass equations must suit the country."""
        if name != "equations" or option == self.written.get(name):
            return True
        return option == "own" or (option == "canada") == ("canada" in self.project.methodology)

    def _tab_of(self, name: str, parameter: Parameter, given: Mapping[str, str]) -> str:
        """Return the title of the tab that a parameter's field is on."""
        if name in given and name not in self.written:
            return _GIVEN
        parent = next(
            (
                section
                for section in self.project.recipe
                if section.key in self.section.inherits.split()
                and section.key in self.project.content
            ),
            None,
        )
        is_inherited = (
            parent
            and name in parent.algorithm.parameters()
            and name not in self.section.not_inherited
        )
        if is_inherited and name not in self.written:
            return _GIVEN
        is_advanced = parameter.advanced and name not in self.written
        return _ADVANCED if is_advanced else parameter.topic or _MAIN

    def values(self) -> dict[str, Any]:
        """Return the step's settings as the project file would hold them, with the user's edits."""
        values = {
            name: value
            for name, value in (self.written | self.form.edits()).items()
            if value is not None
        }
        if len(values) > 1:
            values.pop("table", None)  # The step is now computed, in place of a ready table.
        return values

    def _changes(self, values: dict[str, Any] | None) -> dict[str, Any]:
        """Return the change to the project file that gives this step these values.

        None removes the step. The result holds the section by its key, if it has a step left.
        """
        kept = [
            *self.entries[: self.index],
            *([] if values is None else [values]),
            *self.entries[self.index + 1 :],
        ]
        return {self.section.key: kept if self.section.repeats else kept[0] or None} if kept else {}

    def _draft(self) -> Project:
        content = {**self.project.content, **self._changes(self.values())}
        return ask(api.draft_project, self.project.path, content)

    def _on_change(self, name: str) -> None:
        self._stop()
        self.anyway.hide()
        self.form.rows[name].set_fault("")
        if name in ("model", "model_table"):
            self.attempt(self._list_values)

    def _list_values(self) -> None:
        if self.listing:
            self.listing.cancel()
        self.listing = later(self._on_listed, api.step_choices, self._draft(), self.key)

    def _on_listed(self, call: Call[StepChoices]) -> None:
        choices = call.result()
        self.form.offer(choices.lists)
        if choices.stands and not self.written:
            self.editors["stands"].set_value(choices.stands)

    def check(self) -> None:
        """Try the step in the background, and save it if nothing is wrong."""

        def start() -> None:
            self.call = later(self._on_checked, api.step_problems, self._draft(), self.key)
            say(self.status, "Trying the step…")
            self.anyway.setText("Save without trying")
            self.anyway.show()

        self._stop()
        say(self.message, "")
        self.attempt(start)

    def _on_checked(self, call: Call[list[FieldMessage]]) -> None:
        self._stop()
        problems = call.result()
        if not problems:
            self._store(self.values())
            return
        say(self.message, self.form.show_problems(problems)[:900])
        for i, sheet in enumerate(self.sheets.values()):
            is_faulty = any(
                row.fault.text() for row in self.form.rows.values() if sheet.isAncestorOf(row)
            )
            self.tabs.setTabIcon(
                i, QgsApplication.getThemeIcon("mTaskTerminated.svg") if is_faulty else QIcon()
            )
        self.go_to(problems[0].setting)
        self.anyway.setText("Save anyway")
        self.anyway.setVisible(not any(problem.is_of_settings for problem in problems))

    def _stop(self, *_: Any) -> None:
        if self.call:
            self.call.cancel()
        self.call = None
        say(self.status, "")

    def _store(self, values: dict[str, Any] | None) -> None:
        """Save the step with these values, or remove it for None, and close the dialog."""
        self._stop()
        changes = self._changes(values)
        removed = [] if changes else [self.section.key]
        if self.attempt(lambda: ask(api.change_project, self.project.path, changes, removed)):
            self.accept()

    def _ask_to_remove(self) -> None:
        answers = QMessageBox.StandardButton
        text = "Remove this step and its settings from the project?"
        self.question = QMessageBox(
            QMessageBox.Icon.Question, self.section.title, text, answers.Yes | answers.No, self
        )
        self.question.button(answers.Yes).clicked.connect(lambda: self._store(None))
        self.question.open()
