"""Where Processing is asked to write, in the core's terms."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from qgis.core import QgsApplication, QgsDataSourceUri, QgsProject, QgsVectorLayer

from ..core.errors import refusal
from ..core.io.sources import FileSource, file_source
from .inputs import plain, stored_in

_FILES_OF_THE_CORE = (".csv", ".gpkg")


def target_of(value: Any) -> str:
    if hasattr(value, "sink"):
        value = value.sink.staticValue() or value.sink.asExpression()
    return plain(value) or ""


def _has_provider(target: str) -> bool:
    return ":" in os.path.splitdrive(target)[1].split("/")[0]


def core_file(target: str) -> FileSource | None:
    """The core writes these itself, which is faster and leaves no half-written file."""
    path, _, option = target.partition("|")
    if _has_provider(path) or not path.lower().endswith(_FILES_OF_THE_CORE):
        return None
    return file_source(target) if re.fullmatch(r"(layername=[^|]+)?", option) else None


def sink_file(target: str) -> FileSource | None:
    """The file that QGIS will write, if it is one."""
    if target.startswith(("ogr:", "spatialite:")):
        uri = QgsDataSourceUri(target.partition(":")[2])
        if uri.database():
            return FileSource(Path(uri.database()), uri.table() or None)
        target = target.partition(":")[2]
    if _has_provider(target) or target == "TEMPORARY_OUTPUT":
        return None
    return FileSource(Path(target.partition("|")[0]))


def require_unedited(paths: Iterable[Path], project: QgsProject | None) -> None:
    """On the main thread."""
    files = {os.path.realpath(path) for path in paths}
    for layer in project.mapLayers().values() if project else ():
        file = isinstance(layer, QgsVectorLayer) and layer.isEditable() and stored_in(layer)
        if file and os.path.realpath(file.path) in files:
            cause = f"its layer {layer.name()} is open for editing"
            raise refusal(
                cause, "Save the edits and stop editing. Nothing was changed.", file.path.name
            )


def may_show_files() -> bool:
    """Whether a GeoPackage that is open may be so only because this program shows it."""
    return QgsApplication.platform() != "qgis_process"
