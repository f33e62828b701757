"""Forest Carbon Ledger: a QGIS plugin, and a Python package that needs no QGIS."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .core.job import Result


def classFactory(iface: Any) -> Any:
    """QGIS's entry point."""
    from .plugin import ForestCarbonPlugin

    return ForestCarbonPlugin(iface)


def run(algorithm: str, **parameters: Any) -> Result:
    """Run an algorithm by its id, with the parameters that it has in QGIS.

    Tables and layers are paths or data frames. Outputs that are given a path are written there.
    """
    from .core.algorithms.dispatch import run_by_id

    return run_by_id(algorithm, parameters)
