"""Lying dead wood by line intersect (ACR 2.1 section 4.3.3.2, Canada section 3.3.1.2.2)."""

from __future__ import annotations

import numpy as np
import pandas as pd

LEAST_TRANSECT_M = 99.9  # Two lines of 50 m, or of 164 feet.
STATES = ("sound", "intermediate", "rotten")
# The share of density that remains in each state: hardwoods, then softwoods.
REMAINING = np.array([[1, 0.45, 0.42], [1, 0.71, 0.45]])


def line_intersect_m3_ha(diameter_cm: np.ndarray, transect_m: np.ndarray) -> np.ndarray:
    """Equation 10, for each piece."""
    return np.pi**2 * diameter_cm**2 / (8 * transect_m)


def lying_dead_kg_ha(pieces: pd.DataFrame, transect_m: np.ndarray) -> np.ndarray:
    """Equation 11 for one hectare, on each plot. A plot with no pieces has none."""
    plot = pieces["plot"].to_numpy()
    density = 1000 * pieces.specific_gravity * REMAINING[pieces.softwood.astype(int), pieces.state]
    volume = line_intersect_m3_ha(pieces.diameter_cm.to_numpy(), transect_m[plot])
    return np.bincount(plot, volume * density, len(transect_m))
