"""A core algorithm in Processing: parameters in, one core call, outputs out."""

from __future__ import annotations

import html
import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgis.core import QgsProcessingAlgorithm, QgsProcessingException

from ..core.algorithms.base import Algorithm
from ..core.algorithms.parameters import Output
from ..core.errors import Cancelled, InputError
from . import core_thread, definitions
from .inputs import core_value, plain, with_features
from .outputs import PlainTable, fill_sink, plain_table
from .styles import Styler

if TYPE_CHECKING:
    from ..core.job import Monitor
    from ..core.working import Note

_FILES_OF_THE_CORE = (".csv", ".gpkg")


class CoreAlgorithm(QgsProcessingAlgorithm):
    def __init__(self, declaration: type[Algorithm]) -> None:
        super().__init__()
        self.declaration = declaration
        self.values: dict[str, Any] = {}

    def createInstance(self) -> CoreAlgorithm:
        return CoreAlgorithm(self.declaration)

    def name(self) -> str:
        return self.declaration.id

    def displayName(self) -> str:
        return self.declaration.title

    def group(self) -> str:
        return self.declaration.group

    def groupId(self) -> str:
        return self.declaration.group.lower().replace(" ", "")

    def shortDescription(self) -> str:
        return self.declaration.help_paragraphs()[0]

    def shortHelpString(self) -> str:
        return "\n".join(
            html.escape(part, quote=False) for part in self.declaration.help_paragraphs()
        )

    def initAlgorithm(self, configuration: Any = None) -> None:
        for parameter in self.declaration.parameters().values():
            self.addParameter(definitions.parameter_definition(parameter))
        for output in self.declaration.all_outputs():
            if output.is_value:
                self.addOutput(definitions.value_definition(output))
            else:
                self.addParameter(definitions.destination_definition(output))

    def checkParameterValues(self, parameters: dict[str, Any], context: Any) -> tuple[bool, str]:
        """The core's own checks. Processing's would refuse files that only the core can read."""
        try:
            values = self._core_values(parameters, context)
            self.declaration({name: _without_features(value) for name, value in values.items()})
        except InputError as error:
            return False, str(error)
        if plain(parameters.get("OUTPUT")) in (None, ""):
            return False, "OUTPUT is required."
        return True, ""

    def _core_values(self, parameters: dict[str, Any], context: Any) -> dict[str, Any]:
        return {
            name: core_value(parameter, self.parameterDefinition(name.upper()), parameters, context)
            for name, parameter in self.declaration.parameters().items()
        }

    def prepareAlgorithm(self, parameters: dict[str, Any], context: Any, feedback: Any) -> bool:
        try:
            self.values = self._core_values(parameters, context)
        except InputError as error:
            raise QgsProcessingException(str(error)) from None
        return True

    def processAlgorithm(
        self, parameters: dict[str, Any], context: Any, feedback: Any
    ) -> dict[str, Any]:
        try:
            return self._process(parameters, context, feedback)
        except InputError as error:
            message = str(error)
        except Cancelled:
            message = "Cancelled. Nothing was written."
        finally:
            self.values = {}
        raise QgsProcessingException(message)

    def _process(self, parameters: dict[str, Any], context: Any, feedback: Any) -> dict[str, Any]:
        settings = self.declaration({k: with_features(v, feedback) for k, v in self.values.items()})
        outputs = {o.name: o for o in self.declaration.all_outputs() if not o.is_value}
        targets = {name: _target(parameters.get(name.upper())) for name in outputs}
        wanted = [name for name, target in targets.items() if target]
        files = {
            name: Path(self._file(outputs[name], parameters, context))
            for name in wanted
            if outputs[name].kind in ("file", "folder") or _is_plain_file(targets[name])
        }

        def work(monitor: Monitor) -> tuple[dict[str, PlainTable], dict[str, Any], set[str]]:
            from ..core.algorithms.dispatch import run_to

            result = run_to(settings, files, monitor, wanted)
            rest = [name for name in wanted if name in result.tables and name not in files]
            made = {*result.tables, *result.files, "output"}
            return {name: plain_table(result.tables[name]) for name in rest}, result.numbers, made

        tables, numbers, made = core_thread.call(
            work, _progress_to(feedback), lambda note: _log(note, feedback), feedback.isCanceled
        )
        results = {name: str(path) for name, path in files.items() if name in made}
        for name, table in tables.items():
            results[name] = fill_sink(self, name.upper(), table, parameters, context)
        for name in results:
            if outputs[name].kind in ("table", "layer"):
                self._on_load(outputs[name], results[name], name in files, parameters, context)
        feedback.setProgress(100)
        return {name.upper(): value for name, value in {**results, **numbers}.items()}

    def _file(self, output: Output, parameters: dict[str, Any], context: Any) -> str:
        if output.kind in ("file", "folder"):
            return self.parameterAsFileOutput(parameters, output.name.upper(), context)
        return _target(parameters[output.name.upper()])

    def _on_load(
        self,
        output: Output,
        destination: str,
        is_file: bool,
        parameters: dict[str, Any],
        context: Any,
    ) -> None:
        if is_file:  # Marks it for loading, as making a sink would have.
            self.parameterAsOutputLayer(parameters, output.name.upper(), context)
        if output.style and context.willLoadLayerOnCompletion(destination):
            context.layerToLoadOnCompletionDetails(destination).setPostProcessor(
                Styler(output.style)
            )


def _without_features(value: Any) -> Any:
    """For checking settings without reading a layer."""
    if isinstance(value, list):
        return [_without_features(item) for item in value]
    return value.name if hasattr(value, "read") else value


def _target(value: Any) -> str:
    if hasattr(value, "sink"):
        value = value.sink.staticValue() or value.sink.asExpression()
    return plain(value) or ""


def _is_plain_file(target: str) -> bool:
    """The core writes these itself, which is faster and leaves no half-written file."""
    provider = ":" in os.path.splitdrive(target)[1].split("/")[0]
    return target.lower().endswith(_FILES_OF_THE_CORE) and not provider and "|" not in target


def _progress_to(feedback: Any) -> Any:
    def progress(percent: float, text: str) -> None:
        feedback.setProgress(percent)
        if text:
            feedback.setProgressText(text)

    return progress


def _log(note: Note, feedback: Any) -> None:
    (feedback.pushWarning if note.is_loud else feedback.pushInfo)(str(note))
