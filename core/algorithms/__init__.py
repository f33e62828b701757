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
from .vm0045 import FiaDonors, MatchBaselines, UnitCovariates, Vm0045Credits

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
    UnitCovariates,
    FiaDonors,
    MatchBaselines,
    Vm0045Credits,
    RunProject,
    Example,
)
ALGORITHMS = {algorithm.id: algorithm for algorithm in _ALL}
