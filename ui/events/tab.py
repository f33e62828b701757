"""The Events tab: a project's dated list, and what adds to it."""

from __future__ import annotations

import html
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import (
    QMenu,
    QMessageBox,
    QPushButton,
    QTreeWidget,
    QTreeWidgetItem,
    QVBoxLayout,
    QWidget,
)

from ...core.errors import InputError
from ...core.panel import api
from ..core_calls import ask
from ..step_dialog import StepDialog, entries_of
from ..tables import LOCK_ICON
from ..widgets import button, fault_label, in_a_row, say, small
from .dialogs import PeriodEndDialog, PlotsDueDialog

if TYPE_CHECKING:
    from ...core.panel.events import Timeline
    from ...core.project.definition.project_file import Project
    from ..panel import Panel

# What the Add menu offers, by the section that it adds to, where the methodology has that.
_ADDED = {
    "remeasurements": "Cruise…",
    "sample": "Cruise or harvest, in the plots' visits…",
    "harvests": "Harvest, from scale tickets…",
    "harvest_areas": "Harvest, by its area…",
    "disturbances": "Disturbance…",
}
_STEP = Qt.ItemDataRole.UserRole


class EventsTab(QWidget):
    """Lists cruises, harvests, disturbances, period ends and issuances by date."""

    project: Project  # Both are set by `fill`, before the tab is ever shown.
    timeline: Timeline

    def __init__(self, panel: Panel) -> None:
        super().__init__()
        self.panel = panel
        self.list = QTreeWidget()
        self.list.setHeaderLabels(["Date", "Event", ""])
        self.list.setRootIsDecorated(False)
        self.list.setAccessibleName("Events")
        self.list.itemActivated.connect(lambda item: panel.open_setting(item.data(0, _STEP)))
        self.stranger = fault_label()
        self.confirm_button = button("It is the same project…", panel.confirm_project)
        self.add_button = QPushButton("Add")
        self.add_button.setMenu(QMenu(self))
        self.due_button = button("Plots due…", self.show_due)
        self.issue_button = button("Record issuance…", panel.record_issuance)
        self.why_not = small()
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        buttons = in_a_row(self.add_button, self.due_button, self.issue_button, stretch=None)
        for widget in (self.stranger, self.confirm_button, self.list, buttons, self.why_not):
            layout.addWidget(widget)

    def fill(self, project: Project, timeline: Timeline) -> None:
        """Show a project's events, and offer what its methodology can add."""
        self.project, self.timeline = project, timeline
        self.list.clear()
        for event in timeline.events:
            item = QTreeWidgetItem(self.list, [event.date, event.kind, event.text])
            item.setData(0, _STEP, event.step)
            item.setToolTip(2, f"<p>{html.escape(event.text)}</p>")
            if event.is_locked:
                item.setIcon(1, QgsApplication.getThemeIcon(LOCK_ICON))
        for column in range(self.list.columnCount()):
            self.list.resizeColumnToContents(column)
        self.list.scrollToBottom()
        reason = timeline.stranger
        say(self.stranger, reason and f"This project file cannot issue, since {reason}.")
        self.confirm_button.setVisible(bool(reason))
        self.due_button.setEnabled(timeline.due is not None)
        self.issue_button.setEnabled(not timeline.no_issuance)
        say(self.why_not, timeline.no_issuance and f"Record issuance: {timeline.no_issuance}")
        menu = self.add_button.menu()
        menu.clear()
        keys = {section.key for section in project.recipe}
        for key in filter(keys.__contains__, _ADDED):
            menu.addAction(_ADDED[key], partial(self.add, key))
        menu.addAction("Period end…", self.add_period_end)
        if any(step.key == "credits" for step in project.steps):
            registry = partial(self.panel.open_setting, "credits", "registry_credits")
            menu.addAction("The registry's figures…", registry)

    def add(self, key: str) -> None:
        """Open the dialog of a new step of a section, or of its only one."""
        section = next(section for section in self.project.recipe if section.key == key)
        index = len(entries_of(self.project, section)) if section.repeats else 0
        preset = ask(api.new_cruise_settings, self.project) if key == "remeasurements" else {}
        dialog = StepDialog(self.panel, self.project, key, index, preset)
        self.panel.show_dialog(dialog)
        if key == "disturbances":
            dialog.accepted.connect(partial(self._offer_stratum, dialog.key))

    def _offer_stratum(self, disturbance: str) -> None:
        """Ask whether a new disturbance's land should become a stratum."""
        if not ask(api.can_make_stratum, self.project, disturbance):
            return
        text = (
            "Make its land a new stratum? The next cruise then gives it a stock of its own, and "
            "needs at least two plots in each part."
        )
        answers = QMessageBox.StandardButton
        question = QMessageBox(
            QMessageBox.Icon.Question, "New stratum", text, answers.Yes | answers.No, self
        )
        question.button(answers.Yes).clicked.connect(
            lambda: self._change(lambda: ask(api.make_stratum, self.project, disturbance))
        )
        self.panel.show_dialog(question)

    def _change(self, edit: Callable[[], object]) -> None:
        try:
            edit()
        except InputError as error:
            self.panel.page.say(str(error)[:900])
        self.panel.refresh()

    def add_period_end(self) -> None:
        """Ask for the last day of a new reporting period."""
        self.panel.show_dialog(PeriodEndDialog(self.panel, self.project, self.timeline))

    def show_due(self) -> None:
        """List the plots, with those that most need a visit first."""
        self.panel.show_dialog(PlotsDueDialog(self.panel, self.project, self.timeline))
