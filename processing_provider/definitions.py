"""The core's parameters and outputs as Processing's."""

from __future__ import annotations

from typing import Any

from qgis import core as qgis

from ..core.algorithms.parameters import Output, Parameter

_SOURCE = qgis.QgsProcessing.SourceType
_GEOMETRY = {"Polygon": _SOURCE.TypeVectorPolygon, "LineString": _SOURCE.TypeVectorLine}
_FLAG = qgis.QgsProcessingParameterDefinition.Flag
_VALUE_OUTPUTS = {
    "number": qgis.QgsProcessingOutputNumber,
    "text": qgis.QgsProcessingOutputString,
    "flag": qgis.QgsProcessingOutputBoolean,
}


def parameter_definition(parameter: Parameter) -> qgis.QgsProcessingParameterDefinition:
    definition = _definition(parameter)
    flags = definition.flags()
    if not parameter.required and parameter.default is None:
        flags |= _FLAG.FlagOptional
    if parameter.advanced:
        flags |= _FLAG.FlagAdvanced
    definition.setFlags(flags)
    definition.setHelp(parameter.help)
    return definition


def _layer_type(parameter: Parameter) -> Any:
    if parameter.kind in ("table", "tables"):
        return _SOURCE.TypeVector
    if parameter.kind == "rasters":
        return _SOURCE.TypeRaster
    return _GEOMETRY.get(parameter.geometry or "", _SOURCE.TypeVectorAnyGeometry)


def _definition(parameter: Parameter) -> qgis.QgsProcessingParameterDefinition:
    kind = parameter.kind
    default = parameter.default
    named = parameter.name.upper(), parameter.label
    if kind in ("table", "layer"):
        return qgis.QgsProcessingParameterFeatureSource(*named, [_layer_type(parameter)])
    if kind in ("tables", "layers", "rasters"):
        return qgis.QgsProcessingParameterMultipleLayers(*named, _layer_type(parameter))
    if kind == "paths":
        return qgis.QgsProcessingParameterMultipleLayers(*named, _SOURCE.TypeFile)
    if kind == "raster":
        return qgis.QgsProcessingParameterRasterLayer(*named)
    if kind == "path":
        return qgis.QgsProcessingParameterFile(*named)
    if kind in ("column", "columns"):
        return qgis.QgsProcessingParameterField(
            *named, parentLayerParameterName=parameter.of.upper(), allowMultiple=kind == "columns"
        )
    if kind in ("number", "integer"):
        return _number(parameter)
    if kind == "flag":
        return qgis.QgsProcessingParameterBoolean(*named, default)
    if kind == "choice":
        options = list(parameter.options)
        return qgis.QgsProcessingParameterEnum(
            *named, options, defaultValue=default, usesStaticStrings=True
        )
    if kind == "rows":
        return qgis.QgsProcessingParameterMatrix(*named, 1, False, list(parameter.options))
    if kind == "date":
        return qgis.QgsProcessingParameterDateTime(
            *named, qgis.QgsProcessingParameterDateTime.Type.Date
        )
    listed = ",".join(map(str, default)) if isinstance(default, tuple) else default
    return qgis.QgsProcessingParameterString(*named, listed)


def _number(parameter: Parameter) -> qgis.QgsProcessingParameterNumber:
    types = qgis.QgsProcessingParameterNumber.Type
    number = qgis.QgsProcessingParameterNumber(
        parameter.name.upper(),
        parameter.label,
        types.Integer if parameter.kind == "integer" else types.Double,
        parameter.default,
    )
    if parameter.minimum is not None:
        number.setMinimum(parameter.minimum - parameter.required)
        # A required spin box cannot be empty, and 0 would pass for an answer.
        if parameter.required:
            number.setGuiDefaultValueOverride(number.minimum())  # Which the core refuses.
    if parameter.maximum is not None:
        number.setMaximum(parameter.maximum)
    return number


def value_definition(output: Output) -> qgis.QgsProcessingOutputDefinition:
    return _VALUE_OUTPUTS[output.kind](output.name.upper(), output.label)


def destination_definition(output: Output) -> qgis.QgsProcessingDestinationParameter:
    named = (output.name.upper(), output.label)
    main = output.name == "output"
    options = {"optional": not main, "createByDefault": main or output.usual}
    if output.kind == "folder":
        return qgis.QgsProcessingParameterFolderDestination(*named)
    if output.kind == "file":
        files = f"{output.suffix.upper()} files (*.{output.suffix})"
        return qgis.QgsProcessingParameterFileDestination(*named, files, **options)
    kind = _SOURCE.TypeVector if output.kind == "table" else _SOURCE.TypeVectorAnyGeometry
    return qgis.QgsProcessingParameterFeatureSink(*named, kind, **options)
