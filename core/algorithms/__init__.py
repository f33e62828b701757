"""What each algorithm takes and gives. Nothing heavy is imported: QGIS loads this at start-up."""

from __future__ import annotations

from .acr import AcrCredits, Monitoring
from .base import Algorithm
from .baseline import HarvestSchedule, ModelImport
from .car import CarCredits, CarYears, ConversionBaseline, SoilCarbon, SoilEmissions
from .inventory import FvsExport, Stocks, TreeBiomass, WoodProducts
from .project import Compare, Example, Explain, Package, RunProject, Verify
from .spatial import (
    AssignRegions,
    Boundary,
    Constraints,
    FiaBuffer,
    PlotLayout,
    SoilOrders,
    Stratify,
)
from .verification import CheckRemeasurement, Eligibility, Resampling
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
    HarvestSchedule,
    Monitoring,
    AcrCredits,
    UnitCovariates,
    FiaDonors,
    MatchBaselines,
    Vm0045Credits,
    SoilCarbon,
    SoilEmissions,
    ConversionBaseline,
    CarYears,
    CarCredits,
    Eligibility,
    CheckRemeasurement,
    Resampling,
    RunProject,
    Compare,
    Package,
    Verify,
    Explain,
    Example,
)
ALGORITHMS = {algorithm.id: algorithm for algorithm in _ALL}
