"""What the panel shows of an open project: its buttons, its result and its tabs."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING

from qgis.PyQt.QtWidgets import QMenu, QPushButton, QTabWidget, QVBoxLayout, QWidget

from ..core.algorithms.topics import title_of
from ..core.project.documents import file_names as names
from .checklist import Checklist
from .events.tab import EventsTab
from .messages import MessageList
from .results import ChartView, FigureTable
from .review import ReviewTab
from .steps import StepList
from .summary import Summary
from .widgets import button, in_a_row, label, say

if TYPE_CHECKING:
    from ..core.algorithms.questions import Need
    from ..core.panel.advice import Advice
    from ..core.panel.overview import Figures, Message, Overview
    from ..core.project.definition.project_file import Project
    from .panel import Panel

_DOCUMENTS = {
    "Report": names.REPORT,
    "Report as PDF": names.PDF,
    "Report for Word": names.WORD,
    "Public report": names.PUBLIC_PDF,
    "Workbook": names.WORKBOOK,
    "Results folder": "",
}


class ProjectPage(QWidget):
    """Lays out an open project. Its buttons call the panel's methods."""

    def __init__(self, panel: Panel) -> None:
        super().__init__()
        self.panel = panel
        self.title = label()
        self.summary = Summary(panel.follow_advice)
        self.status = label()
        self.run_button = button("Run", panel.run)
        self.buttons = in_a_row(
            self.run_button, *self._menus(), button("Help", panel.show_manual), stretch=None
        )
        layout = QVBoxLayout(self)
        for widget in (self.title, self.buttons, self.summary, panel.background, self.status):
            layout.addWidget(widget)
        layout.addWidget(self._tabs(), 1)

    def _menus(self) -> Iterator[QPushButton]:
        panel = self.panel
        menus: dict[str, dict[str, Callable[[], None]]] = {
            "Results": {
                **{title: partial(panel.open_document, name) for title, name in _DOCUMENTS.items()},
                "Load the layers": partial(panel.load_layers, True),
                "Make an audit package…": panel.choose_package,
            },
            "Project": {
                "Set-up and program…": panel.set_up,
                "Try a what-if": panel.try_what_if,
                "The report's words…": panel.edit_report,
                "Text files…": panel.edit_dialect,
                "Check for changes": panel.refresh,
                "Run every step again": panel.run_afresh,
                "Install a growth model…": panel.install_model,
                "Close": partial(panel.open_project, None),
            },
        }
        for title, actions in menus.items():
            menu = QMenu(self)
            for text, action in actions.items():
                menu.addAction(text, action)
            opener = QPushButton(title)
            opener.setMenu(menu)
            yield opener

    def _tabs(self) -> QTabWidget:
        self.steps = StepList()
        self.steps.opened.connect(self.panel.open_step)
        self.strata = FigureTable()
        self.credits = FigureTable()
        self.events = EventsTab(self.panel)
        self.account = FigureTable()
        self.review = ReviewTab(self.panel.iface.mapCanvas())
        self.review.acceptance_wanted.connect(self.panel.accept_finding)
        self.review.withdrawal_wanted.connect(self.panel.withdraw_acceptance)
        self.chart = ChartView()
        self.checklist = Checklist()
        self.checklist.itemActivated.connect(lambda _: self.panel.answer())
        self.answer_button = button("Answer the conditions…", self.panel.answer)
        self.eligibility = QWidget()
        column = QVBoxLayout(self.eligibility)
        column.setContentsMargins(0, 0, 0, 0)
        column.addWidget(self.checklist)
        column.addWidget(self.answer_button)
        self.messages = MessageList(self.panel.iface.mapCanvas())
        self.messages.setting_wanted.connect(self.panel.open_setting)
        self.tabs = QTabWidget()
        self.tabs.tabBar().setStyleSheet("QTabBar::tab { padding: 5px 6px }")
        for widget, title in (
            (self.steps, "Steps"),
            (self.events, "Events"),
            (self.credits, "Credits"),
            (self.review, "Review"),
            (self.messages, "Messages"),  # A narrow panel scrolls the later tabs out of sight.
            (self.strata, "Strata"),
            (self.eligibility, "Eligibility"),
            (self.account, "Buffer"),
            (self.chart, "Chart"),
        ):
            self.tabs.addTab(widget, title)
        return self.tabs

    def say(self, text: str) -> None:
        """Show a line of status above the tabs, or hide it with an empty text."""
        say(self.status, text)

    def show_project(
        self, overview: Overview, advice: Advice, needs: Sequence[Need], faults: Sequence[Message]
    ) -> None:
        """Fill the whole page from a project and its stored results."""
        project, figures = overview.project, overview.figures
        self.title.setText(f"{project.name} · {title_of(project.methodology)}")
        self.summary.show_advice(advice)
        self.steps.fill(overview, needs, faults[0].step if faults else "")
        self.events.fill(project, overview.timeline)
        self.checklist.fill(overview.conditions)
        self._show_figures(project, figures, overview.report == "out of date", faults)
        self.chart.load(project.results_folder / names.CHART if figures.verdicts else None)

    def show_new_figures(self, project: Project, figures: Figures) -> None:
        """Show a run's figures while it is still writing its documents."""
        self._show_figures(project, figures)
        self.tabs.setCurrentWidget(self.credits if figures.credits else self.strata)

    def _show_figures(
        self,
        project: Project,
        figures: Figures,
        is_old: bool = False,
        faults: Sequence[Message] = (),
    ) -> None:
        self.summary.show_headline(figures.headline, is_old)
        for table, grid, locked in (
            (self.strata, figures.strata, ()),
            (self.credits, figures.credits, figures.issued),
            (self.account, figures.account, figures.issued),
        ):
            table.show_grid(grid, project.results_folder, locked)
            self.tabs.setTabEnabled(self.tabs.indexOf(table), grid is not None)
        messages = [*faults, *figures.messages]
        self.messages.fill(project, messages)
        self._count_on_tab(self.messages, "Messages", sum(each.is_loud for each in messages))
        self.review.fill(project, figures.review, is_old and figures.review.is_made)
        open_findings = sum(not finding.reason for finding in figures.review.findings)
        self._count_on_tab(self.review, "Review", open_findings)

    def _count_on_tab(self, page: QWidget, title: str, count: int) -> None:
        self.tabs.setTabText(self.tabs.indexOf(page), f"{title} ({count})" if count else title)

    def show_messages(self) -> None:
        """Switch to the Messages tab."""
        self.tabs.setCurrentWidget(self.messages)

    def show_first_fault(self) -> None:
        """Show where the first fault is, or open its step if it has no place in a table."""
        self.show_messages()
        if not self.messages.show_place(0):
            self.messages.open_step(0)

    def set_busy(self, busy: bool) -> None:
        """Disable the controls that could change the project while a job runs."""
        self.summary.next_row.setVisible(not busy)
        for widget in (self.buttons, self.steps, self.events, self.review, self.eligibility):
            widget.setEnabled(not busy)
