"""Runs inside QGIS: from New project, through the Pool 21 layers, to the report."""

from pathlib import Path

import qgis.utils
from qgis.core import QgsApplication, QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtWidgets import QDockWidget
from window import drive, fill, open_panel, open_step, save


def stage_states(panel):
    items = map(panel.steps.topLevelItem, range(panel.steps.topLevelItemCount()))
    return {item.text(0): item.text(1) for item in items}


def steps():
    folder, project, iface = Path.cwd(), QgsProject.instance(), qgis.utils.iface
    layers = {
        name: project.addMapLayer(QgsVectorLayer(f"{folder}/pool21.gpkg|layername={name}", name))
        for name in ("stands", "plots", "trees")
    }
    panel = open_panel()
    panel.new_button.click()
    fill(
        panel.dialog,
        folder=str(folder),
        name="Pool <b>21",
        methodology="acr-us-2.1",
        start_date="2021-01-01",
    )
    save(panel.dialog)

    dialog = open_step(panel, "Add inventory…")
    fill(
        dialog,
        strata=layers["stands"],
        plots=layers["plots"],
        trees=layers["trees"],
        plot_stratum_field="STRATUM",
        dead_values="D",
        baf="ten",
    )
    assert dialog.editors["dbh_field"].widget.currentField() == "TR_DIA"
    dialog.accept()
    assert dialog.isVisible() and "give a number" in dialog.message.text()
    fill(dialog, baf="10")
    save(dialog)
    panel.run_button.click()
    yield lambda: panel.task is None
    assert "unknown species" in panel.messages.item(0).text()
    panel.messages.itemClicked.emit(panel.messages.item(1))
    assert layers["trees"].selectedFeatureIds() == [panel.messages.faults[1].row]

    dialog = open_step(panel, "Inventory")
    dialog.edit_species()
    table = dialog.popup.table.table
    for row in range(table.rowCount()):
        table.cellWidget(row, 1).setEditText("999")
    dialog.popup.accept()
    save(dialog)
    dialog = open_step(panel, "Add imported baseline…")
    fill(
        dialog,
        model="FVSOut.db",
        model_units="tons-c-per-acre",
        stands=layers["stands"],
        alternative="CC21",
        mill_region="IL",
    )
    save(dialog)
    fill(open_step(panel, "Add with-project model…"), alternative="GROW")
    save(panel.dialog)
    fill(open_step(panel, "Add credits…"), buffer_pct="18")
    save(panel.dialog)
    assert stage_states(panel)["Credits"] == "to do"

    panel.run_button.click()
    panel.cancel_button.click()
    yield lambda: panel.task is None
    assert "Cancelled" in panel.status.text() and not (folder / "results/report.html").exists()
    for _ in range(2):  # The second run replaces layers that are loaded.
        panel.run_button.click()
        yield lambda: panel.task is None
        assert stage_states(panel)["Report"] == "done", panel.messages.item(0).text()
    names = [node.name() for node in project.layerTreeRoot().findGroup("Pool <b>21").children()]
    assert names.count("Carbon an acre (tCO2e)") == names.count("ERRs by stratum (tCO2e)") == 1

    panel.credits.cellClicked.emit(0, panel.credits.names.index("err_net"))
    assert "Equation 26" in panel.credits.popup.browser.toPlainText()
    panel.credits.popup.follow(QUrl("1"))
    assert "Equation 25" in panel.credits.popup.browser.toPlainText()
    panel.credits.popup.close()
    (folder / "shown.txt").write_text(
        panel.credits.item(0, panel.credits.names.index("err_net")).text()
    )

    fill(open_step(panel, "With-project model"), alternative="SL36")
    save(panel.dialog)
    assert [stage_states(panel)[name] for name in ("Inventory", "Credits", "Report")] == [
        "done",
        "out of date",
        "out of date",
    ]
    fill(open_step(panel, "With-project model"), alternative="GROW")
    save(panel.dialog)
    assert stage_states(panel)["Report"] == "done"

    project.write(str(folder / "map.qgz"))
    iface.newProject(False)
    assert panel.project is None
    iface.addProject(str(folder / "map.qgz"))
    assert panel.project.name == "Pool <b>21"
    for path in Path(qgis.utils.plugins["forestcarbon"].provider.svgIconPath()).parent.glob(
        "models/*"
    ):
        designer = qgis.utils.plugins["forestcarbon"].open_model(path)
        assert designer.model().validate()[0], path
        designer.hide()

    panel.run_button.click()
    yield
    qgis.utils.unloadPlugin("forestcarbon")
    yield
    assert not iface.mainWindow().findChild(QDockWidget, "forestcarbon")
    assert QgsApplication.processingRegistry().providerById("forestcarbon") is None


drive(steps())
