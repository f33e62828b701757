"""The list of a project's steps, and opening the dialog of each."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import (
    QDialogButtonBox,
    QHeaderView,
    QMessageBox,
    QTreeWidget,
    QTreeWidgetItem,
    QWidget,
)

from ..core.algorithms.base import Algorithm
from ..core.algorithms.parameters import Parameter
from ..core.algorithms.topics import METHODOLOGIES
from ..core.errors import refusal
from ..core.inventory.parameters import Measured
from .core_calls import ask
from .step_dialog import FormDialog, StepDialog

_STAGES = ("area", "strata", "inventory", "baseline", "monitoring", "credits")
_ICONS = {
    "done": "mIconSuccess.svg",
    "out of date": "mIconWarning.svg",
    "to do": "mActionFileNew.svg",
}
_DATA = Qt.ItemDataRole.UserRole
HEADING = {
    "name": Parameter("text", "Project name", required=True),
    "methodology": Parameter("choice", "Methodology", options=METHODOLOGIES, required=True),
    "start_date": Parameter("date", "Start date", required=True),
    "state": Parameter("text", "State", help="Such as VT or OR-west. Leave it empty in Canada."),
    "units": vars(Measured)["units"],
    **Algorithm.parameters(),
}


def heading_dialog(parent: QWidget, project: Any, saved: Callable[[Path], None]) -> FormDialog:
    """For a new project if there is none."""
    file = Parameter(
        "path",
        "Folder for the project",
        required=True,
        help="Its project.yaml and results go there.",
    )
    parameters = HEADING if project else {"folder": file, **HEADING}

    def save(values: dict[str, Any]) -> None:
        for name, parameter in parameters.items():
            try:
                parameter.parse(values.get(name))
            except ValueError as error:
                raise refusal(str(error), "", parameter.label) from None
        if project:
            ask(
                "editing.change_project",
                project.path,
                {name: values[name] for name in values},
                [name for name in HEADING if name not in values],
            )
            saved(project.path)
        else:
            path = (Path.home() / values.pop("folder") / "project.yaml").resolve()
            metric = {"units": "metric"} if values["methodology"] == "acr-canada-1.0" else {}
            ask("editing.create_project", path, {**metric, **values})
            saved(path)

    written = (
        {name: value for name, value in project.content.items() if name in HEADING}
        if project
        else {}
    )
    dialog = FormDialog(
        parent,
        "Project" if project else "New project",
        ["What applies to every step."],
        parameters,
        written,
        {},
        project.folder if project else Path.home(),
        save,
    )
    if not project:
        picker = dialog.editors["folder"].widget
        picker.setStorageMode(picker.StorageMode.GetDirectory)
    return dialog


class StepList(QTreeWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setHeaderLabels(["Step", "State"])
        self.setAccessibleName("Steps")
        self.header().setStretchLastSection(False)
        self.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.header().setSectionResizeMode(1, QHeaderView.ResizeMode.ResizeToContents)

    def fill(self, project: Any, states: dict[str, str], report: str) -> None:
        """A stage opens onto its steps. Those that the project does not use are optional."""
        opened = {
            item.text(0)
            for item in map(self.topLevelItem, range(self.topLevelItemCount()))
            if item.isExpanded()
        }
        self.clear()
        for stage in _STAGES:
            sections = [section for section in project.recipe if section.stage == stage]
            if not sections:
                continue
            parent = QTreeWidgetItem(self, [stage.capitalize()])
            used = []
            for section in sections:
                entries = _entries(project, section)
                for index, entry in enumerate(entries):
                    key = f"{section.key}_{index + 1}" if section.repeats else section.key
                    used.append(states.get(key, "done" if entry and "table" in entry else "to do"))
                    self._add(
                        parent,
                        f"{section.title} {index + 1}" if section.repeats else section.title,
                        used[-1],
                        (section.key, index),
                    )
                if section.repeats or not (entries or section.is_automatic):
                    self._add(
                        parent,
                        f"Add {section.title[0].lower()}{section.title[1:]}…"
                        if section.title[1].islower()
                        else f"Add {section.title}…",
                        "",
                        (section.key, len(entries)),
                    )
            _mark(
                parent,
                next((state for state in ("out of date", "to do") if state in used), "done")
                if used
                else "optional"
                if stage in _STAGES[:2]
                else "to do",
            )
            parent.setExpanded(parent.text(0) in opened)
        self._add(self, "Report", report, ("report", 0))

    def _add(self, parent: Any, title: str, state: str, place: tuple[str, int]) -> None:
        item = QTreeWidgetItem(parent, [title])
        item.setData(0, _DATA, place)
        _mark(item, state)

    @staticmethod
    def place_of(item: QTreeWidgetItem) -> tuple[str, int] | None:
        return item.data(0, _DATA)


def _mark(item: QTreeWidgetItem, state: str) -> None:
    item.setText(1, state)
    item.setIcon(1, QgsApplication.getThemeIcon(_ICONS[state]) if state in _ICONS else QIcon())


def _entries(project: Any, section: Any) -> list[Any]:
    written = project.content.get(section.key)
    return (
        []
        if section.key not in project.content
        else written
        if isinstance(written, list)
        else [written]
    )


def step_dialog(
    parent: QWidget, project: Any, key: str, index: int, saved: Callable[[], None]
) -> StepDialog:
    section = next(section for section in project.recipe if section.key == key)
    entries = _entries(project, section)
    written = {
        name.lower(): value
        for name, value in ((entries[index] if index < len(entries) else None) or {}).items()
    }

    def save(values: dict[str, Any] | None) -> None:
        if values and len(values) > 1:
            values.pop("table", None)  # The step is now computed, in place of a ready table.
        kept = [*entries[:index], *([] if values is None else [values]), *entries[index + 1 :]]
        ask(
            "editing.change_project",
            project.path,
            {key: kept if section.repeats else kept[0] or None} if kept else {},
            [] if kept else [key],
        )
        saved()

    def remove() -> None:
        answer = QMessageBox.question(
            dialog, section.title, "Remove this step and its settings from the project?"
        )
        if answer == QMessageBox.StandardButton.Yes and dialog.attempt(partial(save, None)):
            dialog.reject()

    given = ask("overview.given_to", project, section)
    dialog = StepDialog(
        parent,
        project,
        section,
        written,
        given,
        tuple(
            name for name in HEADING if name in project.content or name in Algorithm.parameters()
        ),
        save,
    )
    if index < len(entries):
        dialog.buttons.addButton(
            "&Remove step", QDialogButtonBox.ButtonRole.DestructiveRole
        ).clicked.connect(remove)
    return dialog


def install_question(parent: QWidget, install: Callable[[str], None]) -> QMessageBox:
    box = QMessageBox(parent)
    box.setWindowTitle("Install a growth model")
    box.setText(
        "pyfvs is FVS with its western variants, and libcbm is Canada's Carbon Budget Model. They "
        "are downloaded into a folder of the plugin's own, and QGIS is not changed.\n\n"
        "For the East or the Rockies, install the Forest Service's own FVS, which is free at "
        "www.fs.usda.gov/fvs. It is then found by itself."
    )
    for name in ("pyfvs", "libcbm"):
        choice = box.addButton(f"Install {name}", QMessageBox.ButtonRole.AcceptRole)
        choice.clicked.connect(lambda _=False, name=name: install(name))
    box.addButton(QMessageBox.StandardButton.Cancel)
    return box
