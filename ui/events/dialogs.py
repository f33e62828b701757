"""The dialogs for a new period end and for the plots that are due."""

from __future__ import annotations

import datetime as dt
from typing import TYPE_CHECKING

from qgis.PyQt.QtWidgets import (
    QAbstractItemView,
    QDialogButtonBox,
    QWidget,
)

from ...core.algorithms import parameters
from ...core.errors import InputError
from ...core.panel import api
from ..core_calls import ask
from ..step_dialog import SettingsDialog
from ..tables import ReadOnlyTable, TableDialog
from ..widgets import button, fault_label, say

if TYPE_CHECKING:
    from ...core.panel.events import Timeline
    from ...core.project.definition.project_file import Project


class PeriodEndDialog(SettingsDialog):
    """Asks for the last day of a reporting period, and for its risk rating if it can have one."""

    def __init__(self, parent: QWidget, project: Project, timeline: Timeline) -> None:
        by_years = ask(api.goes_by_years, project)
        intro = "Credits are computed and issued for each reporting period."
        intro += " Here a period is made of whole calendar years." if by_years else ""
        super().__init__(parent, "Period end", intro, project)
        self.timeline = timeline
        fields = {"date": parameters.date("Last day of the period", required=True)}
        if by_years:
            fields["risk_pct"] = parameters.percent(
                "Its risk rating (%)", help="If empty, the project's."
            )
        for name, parameter in fields.items():
            self.form.add(self.sheet("Settings"), name, parameter, None, parameter.required)
        self.buttons.accepted.connect(lambda: self.attempt(self._save))
        self.resize(520, 260)

    def _save(self) -> None:
        if self.are_fields_right():
            values = self.form.edits()
            day: dt.date = self.form.rows["date"].parameter.parse(values["date"])
            risk = values.get("risk_pct") or ""
            ask(api.add_period_end, self.project, day, risk, self.timeline.events)
            self.accept()


class PlotsDueDialog(TableDialog):
    """Lists the plots with their last visits. One that was carried forward can be marked lost."""

    def __init__(self, parent: QWidget, project: Project, timeline: Timeline) -> None:
        self.list = ReadOnlyTable()
        text = (
            "Plots that a disturbance or a harvest has touched come first, and then the oldest. A "
            "plot that the latest cruise did not find can be marked as lost: it then leaves the "
            "sample, and is no longer carried forward."
        )
        super().__init__(parent, "Plots that are due", text, self.list)
        self.project, self.timeline = project, timeline
        self.rows = timeline.due.rows if timeline.due else []
        self.list.fill(timeline.due.headers if timeline.due else (), self.rows)
        self.list.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.message = fault_label()
        self.layout().insertWidget(2, self.message)
        self.lost_button = button("Mark as lost", self._mark_lost)
        self.lost_button.setEnabled(False)
        self.findChild(QDialogButtonBox).addButton(
            self.lost_button, QDialogButtonBox.ButtonRole.ActionRole
        )
        self.list.itemSelectionChanged.connect(self._on_selection)

    def _chosen(self) -> list[str]:
        return [self.rows[index.row()][0] for index in self.list.selectionModel().selectedRows()]

    def _on_selection(self) -> None:
        measured = set(self._chosen()) - set(self.timeline.carried)
        self.lost_button.setEnabled(bool(self._chosen()) and not measured)
        advice = "The latest cruise measured that plot. Mark it as lost when you add the next one."
        say(self.message, advice if measured and self.timeline.latest_cruise else "")

    def _mark_lost(self) -> None:
        try:
            ask(api.mark_lost, self.project, self.timeline.latest_cruise, self._chosen())
        except InputError as error:
            say(self.message, str(error)[:900])
        else:
            self.accept()
