"""The docked panel: one project, its steps, its runs and its results."""

from __future__ import annotations

import traceback
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import QgsApplication, QgsMessageLog, QgsProject
from qgis.gui import QgsDockWidget
from qgis.PyQt.QtCore import Qt, QUrl
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import (
    QFileDialog,
    QMenu,
    QProgressBar,
    QPushButton,
    QSplitter,
    QStackedWidget,
    QTabWidget,
    QVBoxLayout,
    QWidget,
)

from ..core.about import NAME
from ..core.algorithms.topics import METHODOLOGIES
from ..core.errors import Cancelled, Fault, InputError
from ..processing_provider.destinations import edited_files, require_unedited
from . import layers, results
from .core_calls import AlgorithmTask, ask
from .messages import MessageList, loud_notes
from .steps import StepList, heading_dialog, install_question, step_dialog
from .tables import button, in_a_row, label

ENTRY = ("forestcarbon", "project_file")
_DOCUMENTS = {
    "Report": "report.html",
    "Report as PDF": "report.pdf",
    "Public report": "report_public.pdf",
    "Workbook": "workbook.xlsx",
    "Results folder": "",
}


class Panel(QgsDockWidget):
    def __init__(self, iface: Any) -> None:
        super().__init__(NAME, iface.mainWindow())
        self.setObjectName("forestcarbon")
        self.iface = iface
        self.project: Any = None
        self.task: AlgorithmTask | None = None
        self.dialog: Any = None
        self.faults: Sequence[Fault] = ()
        self.stale = False
        self.pages = QStackedWidget()
        self.pages.addWidget(self._welcome_page())
        self.pages.addWidget(self._project_page())
        self.setWidget(self.pages)
        QgsApplication.instance().applicationStateChanged.connect(self._on_return)

    def _welcome_page(self) -> QWidget:
        page = QWidget()
        menu = QMenu(self)
        self.new_button = button("New project", self.new_project)
        self.open_button = button("Open", self._choose_project)
        self.example_button = QPushButton("Try an example")
        for methodology in METHODOLOGIES:
            menu.addAction(methodology, partial(self._choose_example_folder, methodology))
        self.example_button.setMenu(menu)
        self.welcome_message = label()
        layout = QVBoxLayout(page)
        for widget in (
            label(
                "From parcels and a timber cruise to carbon credits that a verifier can recompute."
            ),
            self.new_button,
            self.open_button,
            self.example_button,
            self.welcome_message,
        ):
            layout.addWidget(widget)
        layout.addStretch()
        return page

    def _project_page(self) -> QWidget:
        page = QWidget()
        split = QSplitter(Qt.Orientation.Vertical)
        self.title = label()
        self.status = label()
        self.steps = StepList()
        self.progress = QProgressBar()
        self.steps.itemActivated.connect(self._activate)
        self.run_button = button("Run", self.run)
        self.cancel_button = button("Cancel", self.cancel)
        self.results_button = QPushButton("Results")
        self.project_button = QPushButton("Project")
        documents = QMenu(self)
        project = QMenu(self)
        for title, name in _DOCUMENTS.items():
            documents.addAction(title, partial(self.open_document, name))
        documents.addAction("Load the layers", self._load_layers)
        documents.addAction("Make an audit package…", self._choose_package)
        for title, action in (
            ("Settings…", self.edit_heading),
            ("Check for changes", self.refresh),
            ("Install a growth model…", self.install_model),
            ("Close", partial(self.open_project, None)),
        ):
            project.addAction(title, action)
        self.results_button.setMenu(documents)
        self.project_button.setMenu(project)
        self.strata = results.strata_table()
        self.credits = results.credits_table()
        self.chart = results.ChartView()
        self.messages = MessageList(self.iface.mapCanvas())
        self.tabs = QTabWidget()
        for widget, title in (
            (self.strata, "Strata"),
            (self.credits, "Credits"),
            (self.chart, "Baseline"),
            (self.messages, "Messages"),
        ):
            self.tabs.addTab(widget, title)
        split.addWidget(self.steps)
        split.addWidget(self.tabs)
        self.running = in_a_row(self.progress, self.cancel_button)
        self.running.hide()
        layout = QVBoxLayout(page)
        for widget in (
            self.title,
            in_a_row(self.run_button, self.results_button, self.project_button, stretch=None),
            self.running,
            self.status,
        ):
            layout.addWidget(widget)
        layout.addWidget(split, 1)
        return page

    def _show(self, dialog: Any) -> None:
        if self.dialog is not None:
            self.dialog.deleteLater()
        self.dialog = dialog
        dialog.open()

    def new_project(self) -> None:
        self._show(heading_dialog(self, None, self.open_project))

    def edit_heading(self) -> None:
        self._show(heading_dialog(self, self.project, self.open_project))

    def _choose_project(self) -> None:
        name = QFileDialog.getOpenFileName(
            self, "Open a project", "", "Project files (*.yaml *.yml)"
        )[0]
        if name:
            self.open_project(Path(name))

    def _choose_example_folder(self, methodology: str) -> None:
        folder = QFileDialog.getExistingDirectory(self, "Where to put the invented example")
        if folder:
            self.try_example(methodology, Path(folder, f"example-{methodology}"))

    def try_example(self, methodology: str, folder: Path) -> None:
        def made(task: AlgorithmTask) -> None:
            self.open_project(folder / "project.yaml")
            self.run()

        self.welcome_message.setText("Making the example…")
        self._start(
            "Making the example", "example", {"methodology": methodology, "output": folder}, made
        )

    def open_project(self, path: Path | None, remember: bool = True) -> None:
        self.cancel()
        self.project = None
        found = None
        self.welcome_message.clear()
        try:
            found = ask("overview.overview", path) if path else None
        except InputError as error:
            self.welcome_message.setText(str(error)[:1500])
        self.pages.setCurrentIndex(found is not None)
        if remember:
            QgsProject.instance().writeEntry(
                *ENTRY, QgsProject.instance().writePath(str(path)) if found else ""
            )
        if found:
            self._show_steps(found)
            self._show_results()
            self.status.setText("Open a step to set it up, then press Run.")

    def refresh(self) -> None:
        if self.project is not None and self.task is None:
            try:
                self._show_steps(ask("overview.overview", self.project.path))
            except InputError as error:
                self._show_messages(error.faults)

    def _on_return(self, state: Any) -> None:
        """An input may have been edited in another program."""
        if (
            state == Qt.ApplicationState.ApplicationActive
            and self.isVisible()
            and QgsApplication.activeModalWidget() is None
            and not QgsApplication.taskManager().countActiveTasks()
        ):
            self.refresh()

    def _show_steps(self, found: Any) -> None:
        self.project = found.project
        self.title.setText(f"{self.project.name} · {self.project.methodology}")
        self.steps.fill(self.project, found.states, found.report)
        self.stale = found.report == "out of date"
        for i, title in enumerate(("Strata", "Credits")):
            self.tabs.setTabText(i, f"{title} (old)" if self.stale else title)
        self.faults = found.faults

    def _show_results(self) -> None:
        folder = self.project.results_folder
        self.strata.load(folder)
        self.credits.load(folder)
        self.chart.load(folder / "baseline.png")
        self._show_messages(self.faults, loud_notes(self.project))
        self.tabs.setCurrentWidget(
            self.messages
            if self.faults
            else self.credits
            if self.credits.rowCount()
            else self.strata
        )

    def _show_messages(self, faults: Sequence[Fault], notes: Sequence[str] = ()) -> None:
        self.messages.fill(self.project, faults, notes)
        self.tabs.setTabText(
            3, f"Messages ({len(faults) + len(notes)})" if faults or notes else "Messages"
        )
        if faults:
            self.tabs.setCurrentWidget(self.messages)

    def _activate(self, item: Any) -> None:
        place = self.steps.place_of(item)
        if place is None:
            item.setExpanded(not item.isExpanded())
        elif place[0] == "report":
            self.open_document("report.html")
        else:
            self._show(step_dialog(self, self.project, *place, self.refresh))

    def open_document(self, name: str) -> None:
        self.refresh()
        path = self.project.results_folder / name
        if self.stale or not path.exists():
            self.status.setText(
                "Press Run first: the results are "
                + ("out of date." if self.stale else "not there yet.")
            )
        else:
            QDesktopServices.openUrl(QUrl.fromLocalFile(str(path)))

    def _load_layers(self) -> None:
        layers.load_results(
            self.project.name, self.project.results_folder / "results.gpkg", self.iface.mapCanvas()
        )

    def run(self) -> None:
        if self.project is not None:
            self._run_project("runproject", {}, "Done. Click a figure for its equation.")

    def install_model(self) -> None:
        def install(models: str) -> None:
            self._start("Installing", "installmodel", {"models": models}, installed)

        def installed(task: AlgorithmTask) -> None:
            self.status.setText("The growth model is installed.")

        self._show(install_question(self, install))

    def _choose_package(self) -> None:
        name = QFileDialog.getSaveFileName(
            self, "Audit package", str(self.project.folder / "audit.zip"), "Zip (*.zip)"
        )[0]
        if name:
            self._run_project(
                "package",
                {"output": Path(name).with_suffix(".zip")},
                "The audit package is made, and recomputes.",
            )

    def _run_project(self, algorithm: str, values: dict[str, Any], success: str) -> None:
        def done(task: AlgorithmTask) -> None:
            self.refresh()
            self._show_results()
            self._load_layers()
            self.status.setText(success)

        package = self.project.results_folder / "results.gpkg"
        try:
            require_unedited([package], edited_files(QgsProject.instance()))
        except InputError as error:
            self.status.setText(str(error))
            return
        layers.remove_results(package)
        self._start(
            self.project.name, algorithm, {"project_file": self.project.path, **values}, done
        )

    def _start(
        self,
        title: str,
        algorithm: str,
        values: dict[str, Any],
        then: Callable[[AlgorithmTask], None],
    ) -> None:
        if self.task is None:
            self.task = AlgorithmTask(
                title, algorithm, values, partial(self._finished, then, self.project)
            )
            self.task.progressChanged.connect(self._on_progress)
            self.task.stage.connect(self.status.setText)
            self._set_busy(True)
            QgsApplication.taskManager().addTask(self.task)

    def _on_progress(self, percent: float) -> None:
        self.progress.setValue(int(percent))

    def _finished(
        self, then: Callable[[AlgorithmTask], None], project: Any, task: AlgorithmTask
    ) -> None:
        self.task = None
        self._set_busy(False)
        if project is not self.project:
            return
        if task.error is None:
            then(task)
            return
        if not isinstance(task.error, (InputError, Cancelled)):
            QgsMessageLog.logMessage(
                "".join(traceback.format_exception(None, task.error, task.error.__traceback__)),
                NAME,
            )
            task.error = InputError(
                Fault(
                    f"the plugin failed: {task.error!r}",
                    "Please report it, with the details in QGIS's log.",
                )
            )
        self.welcome_message.setText(str(task.error)[:1500])
        if self.project is not None:
            self._load_layers()
            self.status.setText(
                "Cancelled. Earlier results are as they were."
                if isinstance(task.error, Cancelled)
                else "The run stopped. Click a fault to see where it is."
            )
            if isinstance(task.error, InputError):
                self._show_messages(task.error.faults)

    def _set_busy(self, busy: bool) -> None:
        self.running.setVisible(busy)
        self.progress.setValue(0)
        for widget in (
            self.run_button,
            self.results_button,
            self.project_button,
            self.steps,
            self.tabs,
            self.pages.widget(0),
        ):
            widget.setEnabled(not busy)

    def cancel(self) -> None:
        if self.task is not None:
            self.task.cancel()

    def release(self) -> None:
        """Before the plugin unloads."""
        QgsApplication.instance().applicationStateChanged.disconnect(self._on_return)
        if self.task is not None:
            self.task.then = lambda task: None
            self.task.cancel()
            self.task.waitForFinished()
