"""A project's results as a group of layers that outlasts its runs, and its faults on the map."""

from __future__ import annotations

import hashlib
import re
import shutil
from collections.abc import Collection
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateTransform,
    QgsDataProvider,
    QgsFeatureRequest,
    QgsProject,
    QgsReadWriteContext,
    QgsVectorLayer,
)
from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtXml import QDomDocument

from ..core.algorithms.parameters import Style
from ..core.io.files.scratch import scratch_folder
from ..core.io.files.sources import file_source, same_file
from ..processing_provider.inputs import stored_in
from ..processing_provider.styles import apply_style

# Custom properties, which QGIS saves with its project.
MARK = "forestcarbon/result"  # On each layer that we added.
_STYLE = "forestcarbon/style"  # On a layer: the fingerprint of the style that we gave it.
_OFFERED = "forestcarbon/offered"  # On the group: the tables that were ever added to it.
_CAVEAT = "forestcarbon/caveat"  # On the layer of credits: what we added to its name.
_DENSITY = ("total_per_acre", "total_per_ha")
# From the top down: the table, its title, its style, and whether it starts visible.
_LAYERS = (
    ("boundary", "Project boundary", Style("outline"), True),
    (
        "credits_units",
        "Units against their composites (tCO2e per acre per year)",
        Style("graduated", ("difference",)),
        True,
    ),
    ("sample", "Sample units", Style("graduated", ("stand_age",), "plot_id"), False),
    ("donors", "Donors", Style("background"), True),
    ("matches_lines", "Lines to donors", Style("graduated", ("weight",)), False),
    ("resampling", "Resampling sequence", Style("categories", ("in_minimum",), "plot_id"), False),
    ("plot_layout", "Plot layout", Style("categories", ("stratum",), "plot_id"), False),
    ("inventory_plots", "Plots (tCO2e per {area})", Style("graduated", _DENSITY, "plot_id"), True),
    ("forest_change", "Forest loss", Style("categories", ("cause",)), True),
    ("boundary_excluded", "Exclusions", Style("categories", ("reason",)), True),
    ("inventory", "Carbon (tCO2e per {area})", Style("graduated", _DENSITY, "stratum"), True),
    (
        "credits_map",
        "Net credits by stratum (tCO2e)",
        Style("graduated", ("err_net",), "stratum"),
        False,
    ),
    (
        "harvest_schedule_schedule",
        "Baseline schedule",
        Style("categories", ("alternative",), "stand"),
        False,
    ),
    ("constraints", "Harvest constraints", Style("categories", ("constraint",)), False),
    ("soils", "Soil orders", Style("categories", ("soil_order",)), False),
    ("strata", "Strata", Style("categories", ("stratum",), "stratum"), False),
)


def _layers_of(path: Path) -> list[QgsVectorLayer]:
    return [
        layer
        for layer in QgsProject.instance().mapLayers().values()
        if isinstance(layer, QgsVectorLayer)
        and (source := stored_in(layer))
        and same_file(source.path, path)
    ]


def _point_at(layer: QgsVectorLayer, path: Path) -> None:
    source = f"{path}|{layer.source().partition('|')[2]}"
    layer.setDataSource(source, layer.name(), "ogr", QgsDataProvider.ProviderOptions())


class ResultsCopy:
    """Points the result layers at a temporary copy of the GeoPackage while a run replaces it.

    Windows cannot replace a file that is open. `put_back` ends this.
    """

    def __init__(self, package: Path) -> None:
        self.package = package
        self.copy: Path | None = None
        self._scratch = ExitStack()
        layers = _layers_of(package)
        if layers:
            self.copy = self._scratch.enter_context(scratch_folder()) / package.name
            shutil.copyfile(package, self.copy)
            for layer in layers:
                _point_at(layer, self.copy)
            QgsProject.instance().writeMapLayer.connect(self._save_real_path)

    def _save_real_path(self, layer: Any, element: Any, document: Any) -> None:
        """Write the real path, not the copy's, into a QGIS project that is saved during the run."""
        if self.copy and layer in _layers_of(self.copy):
            path = QgsProject.instance().writePath(str(self.package))
            source = element.firstChildElement("datasource").firstChild()
            source.setNodeValue(f"{path}|{layer.source().partition('|')[2]}")

    def put_back(self) -> None:
        """Point the layers at the real GeoPackage again, and delete the copy."""
        if self.copy:
            QgsProject.instance().writeMapLayer.disconnect(self._save_real_path)
            for layer in _layers_of(self.copy):
                _point_at(layer, self.package)
                layer.triggerRepaint()
            with suppress(OSError):  # If QGIS still has it open, a later run clears it.
                self._scratch.close()
            self.copy = None


def _style_fingerprint(layer: QgsVectorLayer) -> str:
    """Return a hash of a layer's renderer, which tells whether the user has changed our colors."""
    document = QDomDocument()
    document.appendChild(layer.renderer().save(document, QgsReadWriteContext()))
    # The attributes are sorted, since their order varies. Those with a brace hold generated ids.
    return hashlib.sha256(
        "".join(sorted(re.findall(r'\w+="[^"{]*"', document.toString()))).encode()
    ).hexdigest()


def show_results(name: str, package: Path, canvas: QgsMapCanvas, everything: bool = False) -> None:
    """Load the layers of the results' GeoPackage into a group with the project's name.

    A layer that is loaded already gets new classes only if the user has not restyled it. One that
    the user removed is not added again, unless `everything` is set. The first load zooms the map.
    """
    project = QgsProject.instance()
    loaded = {
        layer.source().partition("layername=")[2].partition("|")[0]: layer
        for layer in _layers_of(package)
        if layer.customProperty(MARK)
    }
    nodes = (project.layerTreeRoot().findLayer(layer) for layer in loaded.values())
    # In QGIS 4 a node with no children is false.
    group = next((node.parent() for node in nodes if node is not None), None)
    is_first = group is None
    offered = "" if everything or group is None else group.customProperty(_OFFERED, "")
    extent = None
    place = 0  # Where in the group the next new layer goes.
    for table, title, style, visible in _LAYERS:
        is_made = package.with_name(f"{table}.csv").exists()
        layer = loaded.get(table)
        if layer is not None and not is_made:
            project.removeMapLayer(layer)
        elif layer is not None:
            place += 1
            _name_with_caveat(layer)
            if layer.customProperty(_STYLE) == _style_fingerprint(layer):
                _style(layer, style._replace(label=""))
        elif (
            is_made
            and table not in offered.split()
            and (layer := _new_layer(package, table, title, style))
        ):
            if group is None:
                group = project.layerTreeRoot().insertGroup(0, name)
            project.addMapLayer(layer, False)
            node = group.insertLayer(min(place, len(group.children())), layer)
            node.setItemVisibilityChecked(visible)
            node.setExpanded(visible)
            place += 1
            offered += f" {table}"
            group.setCustomProperty(_OFFERED, " ".join({*offered.split(), *loaded}))
            if not project.crs().isValid():
                project.setCrs(layer.crs())
            if extent is None and table in ("boundary", "inventory", "strata"):
                extent = QgsCoordinateTransform(
                    layer.crs(), project.crs(), project
                ).transformBoundingBox(layer.extent())
    if is_first and extent is not None:
        canvas.setExtent(extent.buffered(0.05 * max(extent.width(), extent.height())))
        canvas.refresh()


def _new_layer(package: Path, table: str, title: str, style: Style) -> QgsVectorLayer | None:
    """Return a styled, read-only layer, or None if the table has no features with geometry."""
    layer = QgsVectorLayer(f"{package}|layername={table}", title)
    if not (layer.isValid() and layer.isSpatial() and layer.featureCount()):
        return None
    layer.setName(
        title.format(area="hectare" if "total_per_ha" in layer.fields().names() else "acre")
    )
    _name_with_caveat(layer)
    layer.setReadOnly(True)
    layer.setCustomProperty(MARK, True)
    _style(layer, style)
    return layer


def _name_with_caveat(layer: QgsVectorLayer) -> None:
    """End the name of a layer of credits with what now marks them, so that its legend says so."""
    if "caveat" in layer.fields().names():
        caveat = next((feature["caveat"] for feature in layer.getFeatures()), "")
        ending = f": {caveat}" if caveat else ""
        layer.setName(layer.name().removesuffix(layer.customProperty(_CAVEAT, "")) + ending)
        layer.setCustomProperty(_CAVEAT, ending)


def _style(layer: QgsVectorLayer, style: Style) -> None:
    apply_style(layer, style)
    layer.setCustomProperty(_STYLE, _style_fingerprint(layer))


def zoom_to(uri: str, feature: int, canvas: QgsMapCanvas) -> bool:
    """Select a feature and zoom to it. Return False if it has no geometry to show.

    Its layer is added to the map only if it is not loaded.
    """
    layer = _loaded_or_new(uri)
    if not (layer.isValid() and _has_geometry(layer, feature)):
        return False
    _select(layer, [feature], canvas)
    return True


def select_results(
    package: Path, are_plots: bool, ids: Collection[str], canvas: QgsMapCanvas
) -> int:
    """Select plots or strata in the results, zoom to them, and return how many were found.

    They are selected in the layer that has the most of them, as a cruise may lack some plots.
    """
    field, tables = "stratum", ["inventory", "strata"]
    if are_plots:
        later = sorted(path.stem for path in package.parent.glob("remeasurements_*_plots.csv"))
        field, tables = "plot_id", ["inventory_plots", "sample", *later]
    wanted = set(ids)
    matches = []
    for table in tables:
        if package.with_name(f"{table}.csv").exists():
            layer = _loaded_or_new(f"{package}|layername={table}")
            features = layer.getFeatures() if field in layer.fields().names() else ()
            found = {
                f.id(): f[field] for f in features if f.hasGeometry() and str(f[field]) in wanted
            }
            matches.append((len(set(found.values())), layer, list(found)))
    if not any(count for count, _, _ in matches):
        return 0
    count, layer, feature_ids = max(matches, key=lambda match: match[0])
    _select(layer, feature_ids, canvas)
    return count


def _loaded_or_new(uri: str) -> QgsVectorLayer:
    """Return the map's layer with this source, or else a new one that is not on the map."""
    wanted = file_source(uri)

    def is_wanted(layer: QgsVectorLayer) -> bool:
        name = (stored_in(layer) or wanted).layer
        is_only = name is None or wanted.layer is None
        return name == wanted.layer or (is_only and len(layer.dataProvider().subLayers()) < 2)

    loaded = list(filter(is_wanted, _layers_of(wanted.path)))
    return loaded[0] if loaded else QgsVectorLayer(uri, wanted.name)


def _select(layer: QgsVectorLayer, features: list[int], canvas: QgsMapCanvas) -> None:
    """Select features and zoom to them, with their layer on the map and shown."""
    project = QgsProject.instance()
    if project.mapLayer(layer.id()) is None:
        project.addMapLayer(layer)
    node = project.layerTreeRoot().findLayer(layer)
    if node is not None:
        node.setItemVisibilityCheckedParentRecursive(True)
    layer.selectByIds(features)
    canvas.zoomToSelected(layer)
    canvas.flashFeatureIds(layer, features)


def _has_geometry(layer: QgsVectorLayer, feature: int) -> bool:
    return any(match.hasGeometry() for match in layer.getFeatures(QgsFeatureRequest(feature)))
