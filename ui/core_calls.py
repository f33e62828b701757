"""Calling the core from the panel: at once for small things, and as a task for runs."""

from __future__ import annotations

from collections.abc import Callable
from importlib import import_module
from typing import Any

from qgis.core import QgsApplication, QgsTask
from qgis.PyQt.QtCore import Qt, pyqtSignal

from ..core.errors import Cancelled
from ..processing_provider import core_thread
from ..processing_provider.network import share_network_settings

_CORE = f"{__name__.rsplit('.', 2)[0]}.core"


def ask(function: str, *arguments: Any) -> Any:
    """Call ``module.function`` of the core's project package. It is imported on the core's
    thread.
    """
    module, name = function.split(".")
    QgsApplication.setOverrideCursor(Qt.CursorShape.WaitCursor)
    try:
        return core_thread.call(
            lambda monitor: getattr(import_module(f"{_CORE}.project.{module}"), name)(*arguments)
        )
    finally:
        QgsApplication.restoreOverrideCursor()


class AlgorithmTask(QgsTask):
    stage = pyqtSignal(str)

    def __init__(
        self,
        title: str,
        algorithm: str,
        values: dict[str, Any],
        then: Callable[[AlgorithmTask], None],
    ) -> None:
        super().__init__(title)
        share_network_settings()
        self.algorithm = algorithm
        self.values = values
        self.then = then
        self.numbers: dict[str, Any] = {}
        self.notes: list[Any] = []
        self.error: Exception | None = Cancelled()

    def run(self) -> bool:
        def work(monitor: Any) -> dict[str, Any]:
            return (
                import_module(f"{_CORE}.algorithms.dispatch")
                .run_by_id(self.algorithm, self.values, monitor)
                .numbers
            )

        def progress(percent: float, text: str) -> None:
            self.setProgress(percent)
            if text:
                self.stage.emit(text)

        try:
            self.numbers = core_thread.call(work, progress, self.notes.append, self.isCanceled)
            self.error = None
        except Exception as error:  # Shown by the panel: one that left a task would end QGIS.
            self.error = error
        return True

    def finished(self, result: bool) -> None:
        self.then(self)
