#!/usr/bin/python3
"""Make the tutorial's pictures in docs/images, by following the tutorial in real QGIS."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import window
from window import drive, in_window, open_panel

IMAGES = window.SCRIPTS.parent / "docs" / "images"


def tutorial() -> Iterator[Any]:
    from hands import click_item, open_step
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
    click_item(
        panel.page.credits,
        panel.page.credits.model().index(2, panel.page.credits.grid.names.index("err_total")),
    )
    yield
    shoot(panel.page.credits.popup, "figure")
    panel.page.credits.popup.close()
    guide = open_step(panel, "Inventory")
    guide.resize(1000, 440)
    yield lambda: not guide.is_busy
    yield
    shoot(guide, "cruise")


if os.environ.get("VERDICT"):
    drive(tutorial())
elif __name__ == "__main__":
    IMAGES.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as folder:
        in_window(Path(__file__).resolve(), Path(folder))
