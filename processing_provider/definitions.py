"""Converts the core's declarations of parameters and outputs into Processing's definitions."""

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
    """Return Processing's definition of an input parameter, with its flags and help."""
    definition = _definition(parameter)
    flags = definition.flags()
    # One with a default is optional too, or a model that was saved before it came would be invalid.
    if not parameter.required:
        flags |= _FLAG.FlagOptional
    if parameter.advanced:
        flags |= _FLAG.FlagAdvanced
    definition.setFlags(flags)
    definition.setHelp(str(parameter.help))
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
    name_and_label = parameter.name.upper(), parameter.label
    if kind in ("table", "layer"):
        return qgis.QgsProcessingParameterFeatureSource(*name_and_label, [_layer_type(parameter)])
    if kind in ("tables", "layers", "rasters"):
        return qgis.QgsProcessingParameterMultipleLayers(*name_and_label, _layer_type(parameter))
    if kind == "paths":
        return qgis.QgsProcessingParameterMultipleLayers(*name_and_label, _SOURCE.TypeFile)
    if kind == "raster":
        return qgis.QgsProcessingParameterRasterLayer(*name_and_label)
    if kind == "path":
        return qgis.QgsProcessingParameterFile(*name_and_label)
    if kind in ("column", "columns"):
        return qgis.QgsProcessingParameterField(
            *name_and_label,
            parentLayerParameterName=parameter.of.upper(),
            allowMultiple=kind == "columns",
        )
    if kind in ("number", "integer"):
        return _number(parameter)
    if kind == "flag":
        return qgis.QgsProcessingParameterBoolean(*name_and_label, default)
    if kind == "choice":
        options = list(parameter.options)
        return qgis.QgsProcessingParameterEnum(
            *name_and_label, options, defaultValue=default, usesStaticStrings=True
        )
    if kind == "rows":
        return qgis.QgsProcessingParameterMatrix(*name_and_label, 1, False, list(parameter.options))
    if kind == "date":
        return qgis.QgsProcessingParameterDateTime(
            *name_and_label, qgis.QgsProcessingParameterDateTime.Type.Date
        )
    default_text = ",".join(map(str, default)) if isinstance(default, tuple) else default
    return qgis.QgsProcessingParameterString(*name_and_label, default_text)


def _number(parameter: Parameter) -> qgis.QgsProcessingParameterNumber:
    types = qgis.QgsProcessingParameterNumber.Type
    number = qgis.QgsProcessingParameterNumber(
        parameter.name.upper(),
        parameter.label,
        types.Integer if parameter.kind == "integer" else types.Double,
        parameter.default,
    )
    if parameter.minimum is not None and parameter.required:
        # A required spin box cannot be empty, and 0 would pass for an answer. So it starts just
        # below the minimum, at a value that the core refuses.
        number.setMinimum(parameter.minimum - 1)
        number.setGuiDefaultValueOverride(number.minimum())
    elif parameter.minimum is not None:
        number.setMinimum(parameter.minimum)
    if parameter.maximum is not None:
        number.setMaximum(parameter.maximum)
    return number


def value_definition(output: Output) -> qgis.QgsProcessingOutputDefinition:
    """Return Processing's definition of an output that is a number, a text or a flag."""
    return _VALUE_OUTPUTS[output.kind](output.name.upper(), output.label)


def destination_definition(output: Output) -> qgis.QgsProcessingDestinationParameter:
    """Return the parameter that says where a table, layer, file or folder is written."""
    name_and_label = (output.name.upper(), output.label)
    main = output.name == "output"
    options = {"optional": not main, "createByDefault": main or output.usual}
    if output.kind == "folder":
        return qgis.QgsProcessingParameterFolderDestination(*name_and_label)
    if output.kind == "file":
        files = f"{output.suffix.upper()} files (*.{output.suffix})"
        return qgis.QgsProcessingParameterFileDestination(*name_and_label, files, **options)
    kind = _SOURCE.TypeVector if output.kind == "table" else _SOURCE.TypeVectorAnyGeometry
    return qgis.QgsProcessingParameterFeatureSink(*name_and_label, kind, **options)
