"""The docked panel: which project is open, and what each of its buttons does."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from qgis.core import QgsApplication, QgsMapLayer, QgsProject
from qgis.gui import QgisInterface, QgsDockWidget
from qgis.PyQt.QtCore import Qt, QTimer, QUrl, pyqtSlot
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QDialog, QFileDialog, QMessageBox, QStackedWidget

from ..core.about import NAME
from ..core.algorithms.base import Algorithm
from ..core.errors import Cancelled, InputError
from ..core.messages import listed
from ..core.panel import api
from ..core.panel.guide.pages import page_of
from ..processing_provider.destinations import edited_files, require_unedited
from .background import Background
from .checklist import AnswersDialog
from .core_calls import CoreTask, ask, ask_with_monitor
from .events.issuance import IssuanceDialog
from .guide import GuideDialog
from .layers import ResultsCopy, show_results
from .manual import Manual
from .narrative import ReportDialog
from .project_page import ProjectPage
from .review import AcceptDialog
from .step_dialog import HeadingDialog, StepDialog
from .welcome import Welcome, install_question

if TYPE_CHECKING:
    import datetime as dt

    from ..core.panel.advice import Action, Advice
    from ..core.panel.overview import Figures, Message, Overview
    from ..core.project.definition.project_file import Project
    from ..core.project.running.issuing import IssuancePreview

ENTRY = ("forestcarbon", "project_file")  # Where a QGIS project remembers its carbon project.


class Panel(QgsDockWidget):
    """Shows the welcome page or the open project, and carries out what their buttons ask for."""

    advice: Advice  # Set whenever a project is shown.

    def __init__(self, iface: QgisInterface) -> None:
        super().__init__(NAME, iface.mainWindow())
        self.setObjectName("forestcarbon")
        self.iface = iface
        self.overview: Overview | None = None
        self.dialog: QDialog | None = None
        self.manual: Manual | None = None
        self.faults: Sequence[Message] = ()  # Those that stopped the last run.
        # By the finding's id. They are offered again if saving one fails or is canceled.
        self.typed_reasons: dict[str, str] = {}
        self.is_released = False
        self.background = Background()
        self.welcome = Welcome(self)
        self.page = ProjectPage(self)
        self.background.stage.connect(self.page.say)
        self.background.figures.connect(self._on_figures)
        self.background.busy_changed.connect(self.page.set_busy)
        self.background.busy_changed.connect(self.welcome.setDisabled)
        self.pages = QStackedWidget()
        self.pages.addWidget(self.welcome)
        self.pages.addWidget(self.page)
        self.setWidget(self.pages)
        QgsApplication.instance().applicationStateChanged.connect(self._on_return)
        QgsProject.instance().layersAdded.connect(self._watch)
        self._watch(QgsProject.instance().mapLayers().values())

    @property
    def project(self) -> Project | None:
        """The open project, if there is one."""
        return self.overview.project if self.overview else None

    @property
    def _opened(self) -> Overview:
        """The overview, for the actions that are offered only while a project is open."""
        if self.overview is None:
            raise RuntimeError("No project is open.")
        return self.overview

    @property
    def task(self) -> CoreTask | None:
        """The long job that is running, if there is one."""
        return self.background.task

    def show_dialog(self, dialog: QDialog) -> None:
        """Open a dialog in place of the last one, unless a job is running."""
        if self.task is not None:
            dialog.deleteLater()
            return
        if self.dialog is not None:
            self.dialog.deleteLater()
        self.dialog = dialog
        if isinstance(dialog, GuideDialog):
            dialog.saved.connect(self._on_set_up)
            dialog.all_settings.connect(self.open_setting)
        elif not isinstance(
            dialog, (AcceptDialog, IssuanceDialog, QMessageBox)
        ):  # Those start a task.
            dialog.accepted.connect(self._on_saved)
        dialog.open()

    def new_project(self) -> None:
        """Start the guided set-up of a new project."""
        self.show_dialog(GuideDialog(self))

    def set_up(self, page: str = "") -> None:
        """Open the guided set-up of the open project."""
        self.show_dialog(GuideDialog(self, self.project, page))

    def open_step(self, key: str, index: int = 0) -> None:
        """Open a step's page of the set-up if it has one, and otherwise its full dialog.

        `key` is the step's section, and `index` its position in a section that repeats.
        """
        project = self._opened.project
        needs = ask(api.unmet_needs, project)
        needed_page = next((need.page for need in needs if need.keys.split()[0] == key), "")
        if needed_page:
            self.show_dialog(GuideDialog(self, project, needed_page))
        elif page := page_of(key, project.content, project.methodology):
            self.show_dialog(GuideDialog(self, project, page, key))
        else:
            self.show_dialog(StepDialog(self, project, key, index))

    def open_setting(self, key: str, setting: str = "") -> None:
        """Open the full dialog of the step with this key, at one of its settings."""
        project = self._opened.project
        step = next((step for step in project.steps if step.key == key), None)
        if step is not None and self.task is None:
            # In a section that repeats, a step's place is the section's key and its position there.
            index = step.place[1] if len(step.place) > 1 else 0
            dialog = StepDialog(self, project, step.section.key, index)
            self.show_dialog(dialog)
            dialog.go_to(setting)

    def answer(self) -> None:
        """Open the dialog for answering the conditions of eligibility."""
        self.show_dialog(AnswersDialog(self, self._opened.project, self._opened.conditions))

    def accept_finding(self, finding_id: str) -> None:
        """Ask for the reason to accept a finding, unless the review has gone out of date."""

        def accept(reason: str) -> None:
            self.typed_reasons[finding_id] = reason
            task = CoreTask(project.name, api.accept_finding, project.path, finding_id, reason)
            self._start_writing_results(task, success="The finding is accepted.")

        self.refresh()
        overview = self._opened
        project = overview.project
        finding = next((f for f in overview.figures.review.findings if f.id == finding_id), None)
        if finding is None or overview.report != "done" or overview.faults:
            self.page.say("Press Run first: that finding may have changed.")
        else:
            self.show_dialog(
                AcceptDialog(self, finding, self.typed_reasons.get(finding_id, ""), accept)
            )

    def withdraw_acceptance(self, finding_id: str) -> None:
        """Ask whether to open an accepted finding again, since that deletes its reason."""

        def withdraw() -> None:
            self.typed_reasons[finding_id] = project.accepted_findings.get(finding_id, "")
            task = CoreTask(project.name, api.withdraw_acceptance, project.path, finding_id)
            self._start_writing_results(task, success="The finding is open again.")

        project = self._opened.project
        text = "Open this finding again? Your reason is removed from the project file."
        buttons = QMessageBox.StandardButton.Yes | QMessageBox.StandardButton.Cancel
        question = QMessageBox(QMessageBox.Icon.Question, "Withdraw", text, buttons, self)
        question.button(QMessageBox.StandardButton.Yes).clicked.connect(withdraw)
        self.show_dialog(question)

    def record_issuance(self) -> None:
        """Show what an issuance would lock, and record it once that is confirmed."""

        def record(preview: IssuancePreview, day: dt.date, serials: str) -> None:
            task = CoreTask(project.name, api.record_issuance, project.path, preview, day, serials)
            self._start_writing_results(task, success=f"Issued and locked: {preview.amount}.")

        self.refresh()
        project = self._opened.project
        if self._opened.timeline.no_issuance:
            return  # The Events tab now says why.
        try:
            preview = ask_with_monitor(api.preview_issuance, project.path, None)
        except InputError as error:
            self.page.say(ask(api.fault_messages, project, error.faults)[0].text)
        else:
            self.show_dialog(IssuanceDialog(self, project, preview, record))

    def confirm_project(self) -> None:
        """Ask whether the project file is the project of the record in its folder."""

        def confirm() -> None:
            values = {"project_file": project.path}
            self._start(
                CoreTask(project.name, api.run_algorithm, "confirmproject", values), self._on_saved
            )

        project = self._opened.project
        text = (
            f"Is this the same project, though {self._opened.timeline.stranger}? "
            "The record's issued figures and locked matches will then bind this file, and no "
            "longer one that is as the record was."
        )
        buttons = QMessageBox.StandardButton.Yes | QMessageBox.StandardButton.Cancel
        question = QMessageBox(QMessageBox.Icon.Question, "Confirm project", text, buttons, self)
        question.setTextFormat(Qt.TextFormat.PlainText)
        question.button(QMessageBox.StandardButton.Yes).clicked.connect(confirm)
        self.show_dialog(question)

    def try_what_if(self) -> None:
        """Copy the project file to one that can never issue, and open the copy."""
        original = self._opened.project
        try:
            path = ask(api.make_what_if, original)
        except InputError as error:
            self.page.say(str(error)[:900])
            return
        self.open_project(path)
        self.page.say(
            f"This is a copy of {original.path.name}, and can never issue. It reads the same input "
            "files, so copy any of them before you change it."
        )

    def edit_report(self) -> None:
        """Open the dialog for the report's narrative."""
        self.show_dialog(ReportDialog(self, self._opened.project))

    def edit_dialect(self) -> None:
        """Open the dialog for how text files are read, such as their decimal mark."""
        intro = "For files that can be read in more than one way."
        project = self._opened.project
        self.show_dialog(HeadingDialog(self, project, "Text files", intro, Algorithm.parameters()))

    def show_manual(self) -> None:
        """Open the manual."""
        self.manual = self.manual or Manual(self)
        self.manual.show()

    def _on_saved(self) -> None:
        self.faults = ()
        self.page.say("")
        self.refresh()

    def _on_set_up(self, path: Path, run: bool, unsaved: Sequence[str] = ()) -> None:
        self.open_project(path)
        if unsaved:
            self.page.say(f"Not saved, as it was only begun: {listed(unsaved)}.")
        if run:
            self.run()

    def _on_figures(self, figures: Figures) -> None:
        self.page.show_new_figures(self._opened.project, figures)

    def follow_advice(self) -> None:
        """Do what the button beside "Next" offers."""
        subject = self.advice.subject
        actions: dict[Action, Callable[[], object]] = {
            "run": self.run,
            "set up": partial(self.set_up, subject),
            "open step": partial(self.open_step, subject),
            "show fault": self.page.show_first_fault,
            "install": self.install_model,
            "answer": partial(self.page.tabs.setCurrentWidget, self.page.eligibility),
            "messages": self.page.show_messages,
            "review": partial(self.page.tabs.setCurrentWidget, self.page.review),
            "report": partial(self.open_document, subject),
        }
        actions[self.advice.action]()

    def try_example(self, methodology: str, folder: Path) -> None:
        """Write an example project into a folder, then open it and run it."""
        self.welcome.message.setText("Making the example…")
        values = {"methodology": methodology, "output": folder}
        self._start(
            CoreTask("Making the example", api.run_algorithm, "example", values),
            partial(self._on_set_up, folder / "project.yaml", True),
        )

    def open_project(self, path: Path | None, remember: bool = True) -> None:
        """Open a project file, or close the project with None.

        With `remember`, the QGIS project stores the path, and opens it again when it is loaded.
        """
        self.cancel()
        self.overview = None
        self.faults = ()
        self.welcome.message.clear()
        self.page.say("")
        try:
            self.overview = ask(api.read_overview, path) if path else None
        except InputError as error:
            self.welcome.message.setText(str(error)[:1500])
        self.pages.setCurrentIndex(self.overview is not None)
        if remember:
            written = QgsProject.instance().writePath(str(path)) if self.overview else ""
            QgsProject.instance().writeEntry(*ENTRY, written)
        if self.overview:
            self._show_project()
            self.page.tabs.setCurrentWidget(self.page.steps)

    def refresh(self) -> None:
        """Read the project again. If that fails, keep what is shown and add the faults."""
        if self.overview is not None and self.task is None:
            project = self.overview.project
            try:
                self.overview = ask(api.read_overview, project.path)
            except InputError as error:
                faults = ask(api.fault_messages, project, error.faults)
                self.overview = self.overview._replace(faults=faults)
            self._show_project()

    def _watch(self, layers: Iterable[QgsMapLayer]) -> None:
        """Refresh whenever one of these layers is edited in QGIS, since it may be an input."""
        for layer in layers:
            if hasattr(layer, "afterCommitChanges"):
                layer.afterCommitChanges.connect(self._refresh_soon)
                layer.editingStopped.connect(self._refresh_soon)

    @pyqtSlot()
    def _refresh_soon(self) -> None:
        QTimer.singleShot(0, self.refresh)

    def _on_return(self, state: Qt.ApplicationState) -> None:
        """Refresh when QGIS becomes active, since an input may have been edited elsewhere."""
        if (
            state == Qt.ApplicationState.ApplicationActive
            and self.isVisible()
            and QgsApplication.activeModalWidget() is None
            and not QgsApplication.taskManager().countActiveTasks()
        ):
            self.refresh()

    def _show_project(self) -> None:
        overview = self._opened
        faults = [*overview.faults, *self.faults]
        self.advice, needs = ask(api.next_step, overview, faults)
        self.page.show_project(overview, self.advice, needs, faults)

    def open_document(self, name: str) -> None:
        """Open a file of the results in its own program if it is current, or else say why not."""
        self.refresh()
        path = self._opened.project.results_folder / name
        if self._opened.report == "done" and path.exists():
            QDesktopServices.openUrl(QUrl.fromLocalFile(str(path)))
        else:
            reason = ask(api.why_unwritable, name)
            self.page.say(reason or "Press Run first: that is out of date, or not there yet.")

    def load_layers(self, everything: bool = False) -> None:
        """Put the results on the map. `everything` includes the layers that the user removed."""
        project = self._opened.project
        package = project.results_folder / "results.gpkg"
        show_results(project.name, package, self.iface.mapCanvas(), everything)

    def install_model(self) -> None:
        """Ask which growth model to install, and install it."""

        def install(models: str) -> None:
            task = CoreTask("Installing", api.run_algorithm, "installmodel", {"models": models})
            self._start(task, on_installed)

        def on_installed() -> None:
            ask(api.clear_step_cache)
            self._on_saved()
            self.page.say("The growth model is installed.")

        self.question = install_question(self, install)
        self.question.open()

    def run(self) -> None:
        """Run the open project. Steps whose inputs have not changed come from the cache."""
        if project := self.project:
            task = CoreTask(project.name, api.run, project.path, self.background.send_figures)
            self._start_writing_results(task, success="")

    def run_afresh(self) -> None:
        """Run every step of the open project again."""
        ask(api.clear_step_cache)
        self.run()

    def choose_package(self) -> None:
        """Ask where to write the audit package, and make it."""
        project = self._opened.project
        default = str(project.folder / "audit.zip")
        name = QFileDialog.getSaveFileName(self, "Audit package", default, "Zip (*.zip)")[0]
        if name:
            values = {"project_file": project.path, "output": Path(name).with_suffix(".zip")}
            task = CoreTask(project.name, api.run_algorithm, "package", values)
            self._start_writing_results(task, success="The audit package is made, and recomputes.")

    def _start_writing_results(self, task: CoreTask, success: str) -> None:
        """Start a task that replaces the results, unless one of their layers is being edited."""

        def on_success() -> None:
            self._on_saved()
            self.load_layers()
            self.page.say(success)

        package = self._opened.project.results_folder / "results.gpkg"
        try:
            require_unedited([package], edited_files(QgsProject.instance()))
        except InputError as error:
            self.page.say(str(error))
            return
        if self.task is None:
            self._start(task, on_success, ResultsCopy(package))

    def _start(
        self, task: CoreTask, on_success: Callable[[], None], copy: ResultsCopy | None = None
    ) -> None:
        overview_at_start = self.overview

        def on_end(error: InputError | Cancelled | None) -> None:
            if copy:
                copy.put_back()
            if self.is_released or self.overview is not overview_at_start:
                return  # The panel no longer shows the project that the task was for.
            if error is None:
                on_success()
            else:
                self._show_failure(error)

        self.background.start(task, on_end)

    def _show_failure(self, error: InputError | Cancelled) -> None:
        self.welcome.message.setText(str(error)[:1500])
        if self.overview is None:
            return
        faults = error.faults if isinstance(error, InputError) else ()
        self.faults = ask(api.fault_messages, self.overview.project, faults)
        self.refresh()
        if self.faults:
            self.page.say("Earlier results are as they were.")
            self.page.show_messages()
        else:
            self.page.say("Canceled. Earlier results are as they were.")

    def cancel(self) -> None:
        """Ask the running job to stop."""
        self.background.cancel()

    def release(self) -> None:
        """Disconnect from QGIS and stop all work, before the plugin unloads."""
        QgsApplication.instance().applicationStateChanged.disconnect(self._on_return)
        QgsProject.instance().layersAdded.disconnect(self._watch)
        self.welcome.library_check.cancel()
        self.is_released = True
        self.overview = None
        self.background.end_now()
        ask(api.clear_step_cache)
