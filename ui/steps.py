"""The list of a project's steps: those that it has or needs, and the others under More."""

from __future__ import annotations

import html
from collections.abc import Sequence
from typing import Any

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import QHeaderView, QTreeWidget, QTreeWidgetItem

from .step_dialog import entries_of

ICONS = {
    "good": "mIconSuccess.svg",
    "met": "mIconSuccess.svg",
    "check": "mIconWarning.svg",
    "not met": "mTaskTerminated.svg",
    "failed": "mTaskTerminated.svg",
    "needs evidence": "mActionHelpContents.svg",
    "out of date": "mActionRefresh.svg",
    "to do": "mActionFileNew.svg",
}
_DATA = Qt.ItemDataRole.UserRole


class StepList(QTreeWidget):
    opened = pyqtSignal(str, int)

    def __init__(self) -> None:
        super().__init__()
        self.setHeaderHidden(True)
        self.setColumnCount(2)
        self.setAccessibleName("Steps")
        self.header().setStretchLastSection(False)
        self.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.header().setSectionResizeMode(1, QHeaderView.ResizeMode.ResizeToContents)
        # Qt's own toggle would undo the one that the same double click makes here.
        self.setExpandsOnDoubleClick(False)
        self.itemActivated.connect(self._activate)
        self.more: Any = None

    def _activate(self, item: QTreeWidgetItem) -> None:
        place = item.data(0, _DATA)
        if place is None:
            item.setExpanded(not item.isExpanded())
        else:
            self.opened.emit(*place)

    def fill(self, found: Any, needs: Sequence[Any], failed: str) -> None:
        was_open = bool(self.more and self.more.isExpanded())
        self.clear()
        project = found.project
        needed = {need.keys.split()[0] for need in needs}
        running = {step.key for step in project.steps}
        self.more = QTreeWidgetItem(["More"])
        stages: dict[str, QTreeWidgetItem] = {}
        for section in project.recipe:
            entries = entries_of(project, section) or [None] * (section.key in running)
            for index, entry in enumerate(() if section.is_automatic else entries):
                key = f"{section.key}_{index + 1}" if section.repeats else section.key
                title = f"{section.title} {index + 1}" if section.repeats else section.title
                state = "failed" if key == failed else _state(found, key, entry)
                self._add(self, title, state, section, index)
            if section.key in needed:
                self._add(self, section.title, "to do", section, 0)
            elif section.repeats or not (entries or section.is_automatic):
                if section.stage not in stages:
                    stages[section.stage] = QTreeWidgetItem(self.more, [section.stage.capitalize()])
                self._add(stages[section.stage], f"Add: {section.title}", "", section, len(entries))
        self.addTopLevelItem(self.more)
        self.more.setExpanded(was_open)
        for stage in stages.values():
            stage.setExpanded(True)

    def _add(self, parent: Any, title: str, state: str, section: Any, index: int) -> None:
        item = QTreeWidgetItem(parent, [title, state])
        item.setData(0, _DATA, (section.key, index))
        item.setToolTip(
            0, f"<p>{html.escape(section.about or section.algorithm.help_paragraphs()[0])}</p>"
        )
        item.setIcon(1, QgsApplication.getThemeIcon(ICONS[state]) if state in ICONS else QIcon())


def _state(found: Any, key: str, entry: Any) -> str:
    """A step that has run is good only if nothing casts doubt on it."""
    state = found.states.get(key, "given" if entry and "table" in entry else "to do")
    return found.figures.verdicts.get(key, "check") if state == "done" else state
