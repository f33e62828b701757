"""Run inside QGIS's window: install a model, tick a dataset, and run the project."""

import os
from pathlib import Path

from window import drive, open_panel, open_step, save


def steps():
    panel = open_panel()
    panel.open_project(Path(os.environ["PROJECT"]))
    panel.steps.expandAll()
    yield
    panel.install_model()
    yield
    next(own for own in panel.dialog.buttons() if own.text() == "Install pyfvs").click()
    yield lambda: panel.task is None
    assert panel.status.text() == "The growth model is installed."
    dialog = open_step(panel, "Add public data…")
    yield
    dialog.editors["datasets"].ticks["elevation"].click()
    save(dialog)
    yield
    panel.run_button.click()
    yield lambda: panel.task is None
    assert panel.status.text().startswith("Done"), panel.status.text()


drive(steps())
