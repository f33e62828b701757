"""The panel's one long job at a time, with its progress bar and Cancel."""

from __future__ import annotations

import traceback
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from qgis.core import QgsApplication, QgsMessageLog
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QHBoxLayout, QProgressBar, QWidget

from ..core.about import NAME
from ..core.errors import Cancelled, Fault, InputError
from .core_calls import CoreTask
from .widgets import button

Ending = Callable[[Any], None]  # Given the job's InputError or Cancelled, or None.


class Background(QWidget):
    busy_changed = pyqtSignal(bool)
    stage = pyqtSignal(str)
    figures = pyqtSignal(object)

    def __init__(self) -> None:
        super().__init__()
        self.task: CoreTask | None = None
        self.progress = QProgressBar()
        self.cancel_button = button("Cancel", self.cancel)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.progress, 1)
        layout.addWidget(self.cancel_button)
        self.hide()

    def start(self, title: str, function: str, arguments: Sequence[Any], then: Ending) -> None:
        if self.task is None:
            self.task = CoreTask(title, function, partial(self._finished, then))
            self.task.arguments = tuple(arguments)
            self.task.progressChanged.connect(self._on_progress)
            self.task.stage.connect(self._on_stage)
            self.task.figures.connect(self._on_figures)
            self._set_busy(True)
            QgsApplication.taskManager().addTask(self.task)

    def send_figures(self, figures: Any) -> None:
        """From the core's thread."""
        if task := self.task:
            task.figures.emit(figures)

    def _on_progress(self, percent: float) -> None:
        self.progress.setValue(int(percent))

    def _on_stage(self, text: str) -> None:
        if self.task is not None:
            self.stage.emit(text)

    def _on_figures(self, figures: Any) -> None:
        if self.task is not None and not self.task.isCanceled():
            self.figures.emit(figures)

    def _finished(self, then: Ending, task: CoreTask) -> None:
        self.task = None
        self._set_busy(False)
        error = task.error
        then(
            error if error is None or isinstance(error, (InputError, Cancelled)) else _logged(error)
        )

    def _set_busy(self, busy: bool) -> None:
        self.setVisible(busy)
        self.progress.setValue(0)
        self.busy_changed.emit(busy)

    def cancel(self) -> None:
        if self.task is not None:
            self.task.cancel()

    def end_now(self) -> None:
        """Before the plugin unloads, after which QGIS must not call back."""
        if task := self.task:
            task.cancel()
            task.waitForFinished()
            task.then(task)
            task.then = lambda task: None


def _logged(error: Exception) -> InputError:
    QgsMessageLog.logMessage(
        "".join(traceback.format_exception(None, error, error.__traceback__)), NAME
    )
    fix = "Please report it, with what View > Panels > Log Messages shows."
    return InputError(Fault(f"the plugin failed: {error!r}", fix))
