#!/usr/bin/python3
"""Write the ready models in resources/models. Run it with the oldest QGIS that is supported."""

from __future__ import annotations

from typing import Any

from harness import ROOT, start_qgis
from model_chains import CHAINS, Asked, Chain, Link
from qgis import core as qgis
from qgis.PyQt.QtCore import QPointF

Source = qgis.QgsProcessingModelChildParameterSource
_ROW, _COLUMN = 90, 330


def build(chain: Chain) -> qgis.QgsProcessingModelAlgorithm:
    model = qgis.QgsProcessingModelAlgorithm(chain.name, "Ready models", "readymodels")
    model.setHelpContent(
        {"SHORT_DESCRIPTION": chain.summary, "ALG_DESC": f"{chain.summary}\n{chain.help}"}
    )
    top = 40
    for step in chain.steps:
        child = qgis.QgsProcessingModelChildAlgorithm(f"forestcarbon:{step.algorithm}")
        child.setChildId(step.id)
        child.setDescription(step.title or child.algorithm().displayName())
        inputs_before = len(model.parameterComponents())
        asked = dict(name.partition("=")[::2] for name in step.asks.split())
        for name, alias in asked.items():
            if model.parameterDefinition(alias or name) is None:
                row = len(model.parameterComponents()) - inputs_before
                position = QPointF(130 + _COLUMN * 0.7 * (row % 2), top + row // 2 * 55)
                _ask(
                    model, child.algorithm().parameterDefinition(name), asked, step.labels, position
                )
            child.addParameterSources(name, [Source.fromModelParameter(alias or name)])
        for name, value in step.sets.items():
            child.addParameterSources(
                name, [_source(v) for v in (value if isinstance(value, list) else [value])]
            )
        for definition in child.algorithm().parameterDefinitions():
            optional = definition.flags() & definition.Flag.FlagOptional
            if not (
                optional
                or definition.isDestination()
                or definition.name() in child.parameterSources()
            ):
                # The designer marks a step as broken unless its defaults are spelled out.
                child.addParameterSources(definition.name(), [_source(definition.defaultValue())])
        height = max(
            _ROW * 1.4, (len(model.parameterComponents()) - inputs_before + 1) // 2 * 55 + 30
        )
        child.setPosition(QPointF(2.1 * _COLUMN, top + height / 2 - 40))
        outputs = {}
        for i, (name, title) in enumerate(step.gives.items()):
            outputs[title] = output = qgis.QgsProcessingModelOutput(title, title)
            output.setChildId(step.id)
            output.setChildOutputName(name)
            output.setPosition(child.position() + QPointF(_COLUMN, 45 * i - 20))
        child.setModelOutputs(outputs)
        model.addChildAlgorithm(child)
        top += height
    model.setParameterOrder(
        [p.name() for p in model.parameterDefinitions() if not p.isDestination()]
    )
    return model


def _source(value: Any) -> Source:
    if isinstance(value, Asked):
        return Source.fromModelParameter(value.name)
    return (
        Source.fromChildOutput(*value) if isinstance(value, Link) else Source.fromStaticValue(value)
    )


def _ask(
    model: Any, original: Any, asked: dict[str, str], labels: dict[str, str], position: QPointF
) -> None:
    definition = original.clone()
    definition.setName(asked[original.name()] or original.name())
    definition.setDescription(labels.get(original.name(), original.description()))
    if isinstance(definition, qgis.QgsProcessingParameterFile):
        definition.setFileFilter("")  # With one, a model refuses a folder.
    if isinstance(definition, qgis.QgsProcessingParameterField):
        parent = definition.parentLayerParameterName()
        definition.setParentLayerParameterName(
            asked.get(parent) or labels.get(f"{parent} comes from", parent)
        )
    component = qgis.QgsProcessingModelParameter(definition.name())
    component.setPosition(position)
    model.addModelParameter(definition, component)


if __name__ == "__main__":
    application = start_qgis()
    for chain in CHAINS:
        build(chain).toFile(str(ROOT / "resources" / "models" / f"{chain.file}.model3"))
