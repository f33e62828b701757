"""What each algorithm takes and gives. Nothing heavy is imported: QGIS loads this at start-up."""

from __future__ import annotations

from .acr import AcrCredits, Monitoring
from .base import Algorithm
from .baseline import ModelImport
from .inventory import FvsExport, Stocks, TreeBiomass, WoodProducts
from .project import Example, RunProject
from .spatial import (
    AssignRegions,
    Boundary,
    Constraints,
    FiaBuffer,
    PlotLayout,
    SoilOrders,
    Stratify,
)

_ALL: tuple[type[Algorithm], ...] = (
    Boundary,
    Constraints,
    Stratify,
    PlotLayout,
    AssignRegions,
    SoilOrders,
    FiaBuffer,
    TreeBiomass,
    Stocks,
    WoodProducts,
    FvsExport,
    ModelImport,
    Monitoring,
    AcrCredits,
    RunProject,
    Example,
)
ALGORITHMS = {algorithm.id: algorithm for algorithm in _ALL}
