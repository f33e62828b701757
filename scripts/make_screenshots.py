#!/usr/bin/python3
"""Make the tutorial's pictures in docs/images, by following the tutorial in real QGIS."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import window
from window import drive, fill, in_window, open_panel, open_step, save

IMAGES = window.SCRIPTS.parent / "docs" / "images"


def tutorial() -> Iterator[Any]:
    from qgis.PyQt.QtCore import Qt
    from qgis.PyQt.QtWidgets import QDockWidget
    from qgis.utils import iface

    def shoot(widget: Any, name: str) -> None:
        widget.grab().save(str(IMAGES / f"{name}.png"))

    panel, main = open_panel(), iface.mainWindow()
    iface.newProject(False)
    main.findChild(QDockWidget, "Browser").hide()
    main.resizeDocks(
        [panel, main.findChild(QDockWidget, "Layers")], [480, 260], Qt.Orientation.Horizontal
    )
    panel.try_example("acr-us-2.1", Path.cwd() / "example")
    yield lambda: panel.project and panel.task is None
    iface.messageBar().clearWidgets()
    yield lambda: not iface.mapCanvas().isDrawing()
    yield
    shoot(main, "panel")
    panel.credits.cellClicked.emit(0, panel.credits.names.index("err_total"))
    yield
    shoot(panel.credits.popup, "figure")
    panel.credits.popup.close()

    dialog = open_step(panel, "Inventory")
    yield
    shoot(dialog, "inventory")
    dialog.reject()
    dialog = open_step(panel, "Reporting periods")
    yield
    shoot(dialog, "periods")
    dialog.reject()
    fill(open_step(panel, "Credits"), buffer_pct="22")
    save(panel.dialog)
    trees = Path("example/trees_2025.csv")
    trees.write_text(trees.read_text().replace("ACRU", "RM", 3))
    panel.refresh()
    panel.run_button.click()
    yield lambda: panel.task is None
    yield
    shoot(panel, "faults")


if os.environ.get("VERDICT"):
    drive(tutorial())
elif __name__ == "__main__":
    IMAGES.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as folder:
        in_window(Path(__file__).resolve(), Path(folder))
