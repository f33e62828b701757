"""A project's results as a styled group of layers, and its faults on the map."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateTransform,
    QgsFeatureRequest,
    QgsProject,
    QgsVectorLayer,
)

from ..core.algorithms.parameters import Style
from ..core.io.sources import file_source
from ..processing_provider.styles import apply_style
from .editors import layer_file

MARK = "forestcarbon/result"
_DENSITY = Style("graduated", ("total_per_acre", "total_per_ha"))
# From the top down: the table, its title, its style, and whether it starts visible.
_LAYERS = (
    (
        "credits_units",
        "Units against their composites (tCO2e an acre a year)",
        Style("graduated", ("difference",)),
        True,
    ),
    ("donors", "Donors", Style("categories", ("ownership",)), True),
    ("matches_lines", "Lines to donors", Style("graduated", ("weight",)), False),
    ("resampling", "Resampling sequence", Style("categories", ("in_minimum",)), False),
    ("plot_layout", "Plot layout", Style("categories", ("stratum",)), False),
    ("inventory_plots", "Plots (tCO2e {per})", _DENSITY, False),
    ("boundary_excluded", "Exclusions", Style("categories", ("reason",)), True),
    ("inventory", "Carbon {per} (tCO2e)", _DENSITY, True),
    ("credits_map", "ERRs by stratum (tCO2e)", Style("graduated", ("err_total",)), False),
    (
        "harvest_schedule_schedule",
        "Baseline schedule",
        Style("categories", ("alternative",)),
        False,
    ),
    ("constraints", "Harvest constraints", Style("categories", ("constraint",)), False),
    ("soils", "Soil orders", Style("categories", ("soil_order",)), False),
    ("strata", "Strata", Style("categories", ("stratum",)), False),
    ("boundary", "Boundary", Style("outline"), True),
)


def remove_results(package: Path) -> None:
    """Also frees the file: Windows cannot replace one that is open."""
    project = QgsProject.instance()
    project.removeMapLayers(
        [
            key
            for key, layer in project.mapLayers().items()
            if layer.customProperty(MARK) and Path(layer.source().split("|")[0]) == package
        ]
    )
    for group in project.layerTreeRoot().findGroups():
        if group.customProperty(MARK) and not group.children():
            project.layerTreeRoot().removeChildNode(group)


def load_results(name: str, package: Path, canvas: Any) -> None:
    remove_results(package)
    project = QgsProject.instance()
    group = None
    extent = None
    for table, title, style, visible in _LAYERS:
        layer = (
            QgsVectorLayer(f"{package}|layername={table}", title)
            if package.with_name(f"{table}.csv").exists()
            else None
        )
        if (
            layer is None
            or not layer.isValid()
            or not layer.isSpatial()
            or not layer.featureCount()
        ):
            continue
        layer.setName(
            title.format(per="a hectare" if "total_per_ha" in layer.fields().names() else "an acre")
        )
        layer.setReadOnly(True)
        layer.setCustomProperty(MARK, True)
        apply_style(layer, style)
        if group is None:
            group = project.layerTreeRoot().insertGroup(0, name)
            group.setCustomProperty(MARK, True)
        project.addMapLayer(layer, False)
        node = group.addLayer(layer)
        node.setItemVisibilityChecked(visible)
        node.setExpanded(visible)
        if not project.crs().isValid():
            project.setCrs(layer.crs())
        extent = (
            QgsCoordinateTransform(layer.crs(), project.crs(), project).transformBoundingBox(
                layer.extent()
            )
            if visible
            else extent
        )
    if extent is not None and (
        not canvas.extent().contains(extent) or canvas.extent().width() > 30 * extent.width()
    ):
        canvas.setExtent(extent.buffered(0.05 * extent.width()))
        canvas.refresh()


def zoom_to(uri: str, feature: int, canvas: Any) -> bool:
    """Whether the feature has a shape to show. Its layer is added if it is not loaded."""
    project = QgsProject.instance()
    wanted = file_source(uri)
    loaded = (
        layer
        for layer in project.mapLayers().values()
        if isinstance(layer, QgsVectorLayer) and layer.providerType() == "ogr"
    )
    layer = next(
        (
            own
            for own in loaded
            if (source := layer_file(own))
            and source.path == wanted.path
            and wanted.layer in (None, source.layer)
        ),
        None,
    )
    layer = layer or QgsVectorLayer(uri, wanted.name)
    if not layer.isValid() or not any(
        found.hasGeometry() for found in layer.getFeatures(QgsFeatureRequest(feature))
    ):
        return False
    project.addMapLayer(layer)
    layer.selectByIds([feature])
    canvas.zoomToSelected(layer)
    canvas.flashFeatureIds(layer, [feature])
    return True
