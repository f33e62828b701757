"""The docked panel: one project, what to do next in it, and its results."""

from __future__ import annotations

import traceback
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import QgsApplication, QgsMessageLog, QgsProject
from qgis.gui import QgsDockWidget
from qgis.PyQt.QtCore import Qt, QTimer, QUrl, pyqtSlot
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import (
    QFileDialog,
    QMenu,
    QProgressBar,
    QPushButton,
    QStackedWidget,
    QTabWidget,
    QVBoxLayout,
    QWidget,
)

from ..core.about import NAME
from ..core.algorithms.base import Algorithm
from ..core.algorithms.topics import title_of
from ..core.errors import Cancelled, Fault, InputError, listed
from ..core.project.guide.pages import page_of
from ..processing_provider.destinations import edited_files, require_unedited
from .checklist import AnswersDialog, Checklist
from .core_calls import CoreTask, ask
from .guide import Guide
from .layers import Aside, show_results
from .manual import Manual
from .messages import MessageList
from .narrative import ReportDialog
from .results import ChartView, FigureTable
from .step_dialog import HeadingDialog, StepDialog
from .steps import StepList
from .summary import Summary
from .welcome import Welcome, install_question
from .widgets import button, in_a_row, label, say

ENTRY = ("forestcarbon", "project_file")
_ALGORITHM = ".algorithms.dispatch.run_by_id"
_DOCUMENTS = {
    "Report": "report.html",
    "Report as PDF": "report.pdf",
    "Report for Word": "report.docx",
    "Public report": "report_public.pdf",
    "Workbook": "workbook.xlsx",
    "Results folder": "",
}


class Panel(QgsDockWidget):
    def __init__(self, iface: Any) -> None:
        super().__init__(NAME, iface.mainWindow())
        self.setObjectName("forestcarbon")
        self.iface = iface
        self.found: Any = None
        self.advice: Any = None
        self.task: CoreTask | None = None
        self.dialog: Any = None
        self.manual: Any = None
        self.faults: Sequence[Any] = ()  # Those that stopped the last run.
        self.welcome = Welcome(self)
        self.pages = QStackedWidget()
        self.pages.addWidget(self.welcome)
        self.pages.addWidget(self._project_page())
        self.setWidget(self.pages)
        QgsApplication.instance().applicationStateChanged.connect(self._on_return)
        QgsProject.instance().layersAdded.connect(self._watch)
        self._watch(QgsProject.instance().mapLayers().values())

    @property
    def project(self) -> Any:
        return self.found and self.found.project

    def _project_page(self) -> QWidget:
        page = QWidget()
        self.title = label()
        self.summary = Summary(self.follow_advice)
        self.status = label()
        self.progress = QProgressBar()
        self.run_button = button("Run", self.run)
        self.cancel_button = button("Cancel", self.cancel)
        self.running = in_a_row(self.progress, self.cancel_button)
        self.running.hide()
        self.buttons = in_a_row(
            self.run_button, *self._menus(), button("Help", self.show_manual), stretch=None
        )
        layout = QVBoxLayout(page)
        for widget in (self.title, self.buttons, self.summary, self.running, self.status):
            layout.addWidget(widget)
        layout.addWidget(self._tabs(), 1)
        return page

    def _menus(self) -> Iterator[QPushButton]:
        menus = {
            "Results": {
                **{title: partial(self.open_document, name) for title, name in _DOCUMENTS.items()},
                "Load the layers": partial(self._load_layers, True),
                "Make an audit package…": self._choose_package,
            },
            "Project": {
                "Set-up and programme…": self.set_up,
                "The report's words…": self.edit_report,
                "Text files…": self._edit_dialect,
                "Check for changes": self.refresh,
                "Run every step again": self._run_afresh,
                "Install a growth model…": self.install_model,
                "Close": partial(self.open_project, None),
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
        self.steps.opened.connect(self.open_step)
        self.strata = FigureTable()
        self.credits = FigureTable()
        self.chart = ChartView()
        self.checklist = Checklist()
        self.checklist.itemActivated.connect(lambda _: self.answer())
        self.answer_button = button("Answer the conditions…", self.answer)
        self.eligibility = QWidget()
        column = QVBoxLayout(self.eligibility)
        column.setContentsMargins(0, 0, 0, 0)
        column.addWidget(self.checklist)
        column.addWidget(self.answer_button)
        self.messages = MessageList(self.iface.mapCanvas())
        self.messages.setting_wanted.connect(self.open_setting)
        self.tabs = QTabWidget()
        self.tabs.tabBar().setStyleSheet("QTabBar::tab { padding: 5px 6px }")
        for widget, title in (
            (self.steps, "Steps"),
            (self.strata, "Strata"),
            (self.credits, "Credits"),
            (self.chart, "Chart"),
            (self.eligibility, "Eligibility"),
            (self.messages, "Messages"),
        ):
            self.tabs.addTab(widget, title)
        return self.tabs

    def _show(self, dialog: Any) -> None:
        if self.task is not None:
            dialog.deleteLater()
            return
        if self.dialog is not None:
            self.dialog.deleteLater()
        self.dialog = dialog
        if isinstance(dialog, Guide):
            dialog.saved.connect(self._on_set_up)
            dialog.all_settings.connect(self.open_setting)
        else:
            dialog.accepted.connect(self._on_saved)
        dialog.open()

    def new_project(self) -> None:
        self._show(Guide(self))

    def set_up(self, page: str = "") -> None:
        self._show(Guide(self, self.project, page))

    def open_step(self, key: str, index: int = 0) -> None:
        needs = ask("advice.unmet_needs", self.project)
        needed = next((need.page for need in needs if need.keys.split()[0] == key), "")
        page = page_of(key, self.project.content, self.project.methodology)
        if needed or page:
            self._show(Guide(self, self.project, needed or page, "" if needed else key))
        else:
            self._show(StepDialog(self, self.project, key, index))

    def open_setting(self, key: str, setting: str = "") -> None:
        step = next((step for step in self.project.steps if step.key == key), None)
        if step is not None and self.task is None:
            index = step.place[1] if len(step.place) > 1 else 0
            self._show(StepDialog(self, self.project, step.section.key, index))
            self.dialog.go_to(setting)

    def answer(self) -> None:
        self._show(AnswersDialog(self, self.project, self.found.conditions))

    def edit_report(self) -> None:
        self._show(ReportDialog(self, self.project))

    def _edit_dialect(self) -> None:
        intro = "For files that can be read in more than one way."
        self._show(HeadingDialog(self, self.project, "Text files", intro, Algorithm.parameters()))

    def show_manual(self) -> None:
        self.manual = self.manual or Manual(self)
        self.manual.show()

    def _on_saved(self) -> None:
        self.faults = ()
        say(self.status, "")
        self.refresh()

    def _on_set_up(self, path: Path, run: bool, left: Sequence[str] = ()) -> None:
        self.open_project(path)
        say(self.status, f"Not saved, as it was only begun: {listed(left)}." * bool(left))
        if run:
            self.run()

    def follow_advice(self) -> None:
        subject = self.advice.subject
        actions: dict[str, Callable[[], Any]] = {
            "run": self.run,
            "set up": partial(self.set_up, subject),
            "open step": partial(self.open_step, subject),
            "show fault": self._show_first_fault,
            "install": self.install_model,
            "answer": partial(self.tabs.setCurrentWidget, self.eligibility),
            "messages": partial(self.tabs.setCurrentWidget, self.messages),
            "report": partial(self.open_document, "report.html"),
        }
        actions[self.advice.action]()

    def _show_first_fault(self) -> None:
        self.tabs.setCurrentWidget(self.messages)
        if not self.messages.show_place(0):
            self.messages.open_step(0)

    def try_example(self, methodology: str, folder: Path) -> None:
        self.welcome.message.setText("Making the example…")
        made = partial(self._on_set_up, folder / "project.yaml", True)
        self._start(
            "Making the example",
            made,
            _ALGORITHM,
            "example",
            {"methodology": methodology, "output": folder},
        )

    def open_project(self, path: Path | None, remember: bool = True) -> None:
        self.cancel()
        self.found = None
        self.faults = ()
        self.welcome.message.clear()
        say(self.status, "")
        try:
            self.found = ask("overview.overview", path) if path else None
        except InputError as error:
            self.welcome.message.setText(str(error)[:1500])
        self.pages.setCurrentIndex(self.found is not None)
        if remember:
            written = QgsProject.instance().writePath(str(path)) if self.found else ""
            QgsProject.instance().writeEntry(*ENTRY, written)
        if self.found:
            self._show_project()
            self.tabs.setCurrentWidget(self.steps)

    def refresh(self) -> None:
        if self.found is not None and self.task is None:
            try:
                self.found = ask("overview.overview", self.project.path)
            except InputError as error:
                faults = ask("overview.of_faults", self.project, error.faults)
                self.found = self.found._replace(faults=faults)
            self._show_project()

    def _watch(self, layers: Iterable[Any]) -> None:
        """An input may be edited here."""
        for layer in layers:
            if hasattr(layer, "afterCommitChanges"):
                layer.afterCommitChanges.connect(self._refresh_soon)
                layer.editingStopped.connect(self._refresh_soon)

    @pyqtSlot()
    def _refresh_soon(self) -> None:
        QTimer.singleShot(0, self.refresh)

    def _on_return(self, state: Any) -> None:
        """An input may have been edited in another program."""
        if (
            state == Qt.ApplicationState.ApplicationActive
            and self.isVisible()
            and QgsApplication.activeModalWidget() is None
            and not QgsApplication.taskManager().countActiveTasks()
        ):
            self.refresh()

    def _show_project(self) -> None:
        found = self.found
        faults = [*found.faults, *self.faults]
        self.advice, needs = ask("desk.next_step", found, faults)
        self.title.setText(f"{self.project.name} · {title_of(self.project.methodology)}")
        self.summary.show_advice(self.advice)
        self.steps.fill(found, needs, faults[0].step if faults else "")
        self.checklist.fill(found.conditions)
        self._show_figures(found.figures, found.report == "out of date", faults)
        self.chart.load(
            self.project.results_folder / "baseline.png" if found.figures.verdicts else None
        )

    def _show_figures(self, figures: Any, is_old: bool = False, faults: Sequence[Any] = ()) -> None:
        self.summary.show_headline(figures.headline, is_old)
        for table, grid in ((self.strata, figures.strata), (self.credits, figures.credits)):
            table.show_grid(grid, self.project.results_folder)
            self.tabs.setTabEnabled(self.tabs.indexOf(table), grid is not None)
        messages = [*faults, *figures.messages]
        self.messages.fill(self.project, messages)
        count = sum(own.is_loud for own in messages)
        self.tabs.setTabText(
            self.tabs.indexOf(self.messages), f"Messages ({count})" if count else "Messages"
        )

    def open_document(self, name: str) -> None:
        self.refresh()
        path = self.project.results_folder / name
        if self.found.report == "done" and path.exists():
            QDesktopServices.openUrl(QUrl.fromLocalFile(str(path)))
        else:
            say(self.status, "Press Run first: that is out of date, or not there yet.")

    def _load_layers(self, everything: bool = False) -> None:
        package = self.project.results_folder / "results.gpkg"
        show_results(self.project.name, package, self.iface.mapCanvas(), everything)

    def install_model(self) -> None:
        def install(models: str) -> None:
            self._start("Installing", installed, _ALGORITHM, "installmodel", {"models": models})

        def installed() -> None:
            ask("desk.forget")
            self._on_saved()
            say(self.status, "The growth model is installed.")

        self.question = install_question(self, install)
        self.question.open()

    def run(self) -> None:
        if self.found is not None:
            self._run_project(
                "",
                "desk.run",
                self.project.path,
                lambda figures: self.task and self.task.figures.emit(figures),
            )

    def _run_afresh(self) -> None:
        ask("desk.forget")
        self.run()

    def _choose_package(self) -> None:
        usual = str(self.project.folder / "audit.zip")
        name = QFileDialog.getSaveFileName(self, "Audit package", usual, "Zip (*.zip)")[0]
        if name:
            values = {"project_file": self.project.path, "output": Path(name).with_suffix(".zip")}
            self._run_project(
                "The audit package is made, and recomputes.", _ALGORITHM, "package", values
            )

    def _run_project(self, success: str, function: str, *arguments: Any) -> None:
        def done() -> None:
            self._on_saved()
            self._load_layers()
            say(self.status, success)

        package = self.project.results_folder / "results.gpkg"
        try:
            require_unedited([package], edited_files(QgsProject.instance()))
        except InputError as error:
            say(self.status, str(error))
            return
        if self.task is None:
            self._start(self.project.name, done, function, *arguments, aside=Aside(package))

    def _start(
        self,
        title: str,
        then: Callable[[], None],
        function: str,
        *arguments: Any,
        aside: Aside | None = None,
    ) -> None:
        if self.task is None:
            self.task = CoreTask(title, function, partial(self._finished, then, self.found, aside))
            self.task.arguments = arguments
            self.task.progressChanged.connect(self._on_progress)
            self.task.stage.connect(self._on_stage)
            self.task.figures.connect(self._on_figures)
            self._set_busy(True)
            QgsApplication.taskManager().addTask(self.task)

    def _on_progress(self, percent: float) -> None:
        self.progress.setValue(int(percent))

    def _on_stage(self, text: str) -> None:
        if self.task is not None:
            say(self.status, text)

    def _on_figures(self, figures: Any) -> None:
        if self.task is not None and not self.task.isCanceled():
            self._show_figures(figures)
            self.tabs.setCurrentWidget(self.credits if figures.credits else self.strata)

    def _finished(
        self, then: Callable[[], None], found: Any, aside: Aside | None, task: CoreTask
    ) -> None:
        self.task = None
        self._set_busy(False)
        if aside:
            aside.put_back()
        if found is not self.found:
            return
        if task.error is None:
            then()
            return
        error = (
            task.error if isinstance(task.error, (InputError, Cancelled)) else _logged(task.error)
        )
        self.welcome.message.setText(str(error)[:1500])
        if self.found is not None:
            self.faults = ask("overview.of_faults", self.project, getattr(error, "faults", ()))
            self.refresh()
            say(
                self.status,
                "Earlier results are as they were."
                if self.faults
                else "Cancelled. Earlier results are as they were.",
            )
            if self.faults:
                self.tabs.setCurrentWidget(self.messages)

    def _set_busy(self, busy: bool) -> None:
        self.running.setVisible(busy)
        self.summary.next_row.setVisible(not busy)
        self.progress.setValue(0)
        for widget in (self.buttons, self.steps, self.eligibility, self.welcome):
            widget.setEnabled(not busy)

    def cancel(self) -> None:
        if self.task is not None:
            self.task.cancel()

    def release(self) -> None:
        """Before the plugin unloads."""
        QgsApplication.instance().applicationStateChanged.disconnect(self._on_return)
        QgsProject.instance().layersAdded.disconnect(self._watch)
        self.welcome.check.cancel()
        task = self.task
        self.found = object()  # So that the task's end only puts the layers back.
        if task is not None:
            task.cancel()
            task.waitForFinished()
            task.then(task)
            task.then = lambda task: None
        ask("desk.forget")


def _logged(error: Exception) -> InputError:
    QgsMessageLog.logMessage(
        "".join(traceback.format_exception(None, error, error.__traceback__)), NAME
    )
    fix = "Please report it, with what View > Panels > Log Messages shows."
    return InputError(Fault(f"the plugin failed: {error!r}", fix))
