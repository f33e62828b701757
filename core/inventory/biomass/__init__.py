"""The biomass of each tree, by the project's chosen equations."""

from __future__ import annotations

import numpy as np
import pandas as pd

from . import jenkins
from .parts import Context

METHODS = {"jenkins": jenkins.biomass}


def tree_biomass(trees: pd.DataFrame, context: Context) -> pd.DataFrame:
    """Dry kg for each row of a tree list; NaN for the rows that are not counted."""
    counted = trees.counted.to_numpy()
    subset = trees if counted.all() else trees[counted]
    parts = METHODS[context.method.equations](subset, context)
    columns = {
        "aboveground_kg": parts.aboveground,
        "belowground_kg": parts.roots,
        "bole_kg": parts.bole,
    }
    result = {name: np.full(len(trees), np.nan) for name in columns}
    for name, values in columns.items():
        result[name][counted] = values
    beyond = counted & jenkins.beyond_fitted_size(trees)
    return pd.DataFrame({**result, "beyond_fitted_size": beyond}, index=trees.index)
