"""Runs stocks 30 times as a real background task, and prints each total."""

import os
import sys

from harness import start_qgis
from qgis import core as qgis
from qgis.PyQt.QtCore import QEventLoop

geopackage = sys.argv[1]
application = start_qgis()
algorithm = application.processingRegistry().algorithmById("forestcarbon:stocks")
files = {
    key: f"{geopackage}|layername={name}"
    for key, name in (("STRATA", "stands"), ("PLOTS", "plots"), ("TREES", "trees"))
}
in_memory = qgis.QgsVectorLayer(files["STRATA"]).materialize(qgis.QgsFeatureRequest())
settings = {
    "PLOT_STRATUM_FIELD": "STRATUM",
    "DEAD_VALUES": "D",
    "BAF": 10,
    "UNKNOWN_SPECIES": "999",
}


def run_once(strata):
    context, feedback, loop = (
        qgis.QgsProcessingContext(),
        qgis.QgsProcessingFeedback(),
        QEventLoop(),
    )
    values = {**files, **settings, "STRATA": strata, "OUTPUT": "TEMPORARY_OUTPUT"}
    task = qgis.QgsProcessingAlgRunnerTask(algorithm, values, context, feedback)
    task.executed.connect(
        lambda ok, results: (print(f"{results.get('LIVE_TCO2E', 0):.1f}"), loop.quit())
    )
    application.taskManager().addTask(task)
    loop.exec()
    return context, feedback


kept = [run_once(in_memory if i % 2 else files["STRATA"]) for i in range(30)]
sys.stdout.flush()
os._exit(0)  # A bare QGIS application can crash while Python tears it down.
