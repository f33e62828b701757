"""How result layers are drawn."""

from __future__ import annotations

from itertools import cycle
from typing import Any

from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsClassificationPrettyBreaks,
    QgsGradientColorRamp,
    QgsGraduatedSymbolRenderer,
    QgsProcessingLayerPostProcessorInterface,
    QgsRendererCategory,
    QgsSingleSymbolRenderer,
    QgsSymbol,
    QgsVectorLayer,
)
from qgis.PyQt.QtGui import QColor

from ..core.algorithms.parameters import Style
from ..core.palette import CATEGORIES, GREEN, RAMP


def _symbol(layer: QgsVectorLayer, colour: str, opacity: float = 0.85) -> QgsSymbol:
    symbol = QgsSymbol.defaultSymbol(layer.geometryType())
    symbol.setColor(QColor(colour))
    symbol.setOpacity(opacity)
    return symbol


def apply_style(layer: Any, style: Style | None) -> None:
    if (
        style is None
        or not isinstance(layer, QgsVectorLayer)
        or QgsSymbol.defaultSymbol(layer.geometryType()) is None
    ):
        return
    column = next((name for name in style.columns if name in layer.fields().names()), None)
    if column and style.kind == "categories":
        values = sorted(layer.uniqueValues(layer.fields().indexOf(column)), key=str)
        categories = [
            QgsRendererCategory(value, _symbol(layer, colour), str(value))
            for value, colour in zip(values, cycle(CATEGORIES))
        ]
        renderer = QgsCategorizedSymbolRenderer(column, categories)
    elif column and style.kind == "graduated":
        renderer = QgsGraduatedSymbolRenderer(column)
        renderer.setSourceSymbol(_symbol(layer, GREEN))
        method = QgsClassificationPrettyBreaks()
        method.setLabelPrecision(2)
        renderer.setClassificationMethod(method)
        renderer.updateClasses(layer, 5)
        renderer.updateColorRamp(QgsGradientColorRamp(*map(QColor, RAMP)))
    else:
        renderer = QgsSingleSymbolRenderer(_symbol(layer, GREEN, 0.55))
    layer.setRenderer(renderer)
    layer.triggerRepaint()


class Styler(QgsProcessingLayerPostProcessorInterface):
    # Processing owns a post-processor's C++ half only. This keeps the Python half alive.
    waiting: list[Styler] = []

    def __init__(self, style: Style) -> None:
        super().__init__()
        self.style = style
        Styler.waiting.append(self)

    def postProcessLayer(self, layer: Any, context: Any, feedback: Any) -> None:
        apply_style(layer, self.style)
