"""What every biomass method takes and gives."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...working import Working

# Adds a fault for each of some trees: their frame's index, the column's role, cause and fix.
Refuse = Callable[[Any, str, str, str], None]


class Method(NamedTuple):
    """The equations that a project was validated with, and their settings."""

    equations: str = "jenkins"
    structural_loss: str = "domke"


class Context(NamedTuple):
    method: Method
    working: Working
    refuse: Refuse


class Parts(NamedTuple):
    """Dry kg of each component, for each tree. Bole and bark run from the stump to the top."""

    bole: Any
    bark: Any
    stump: Any
    top: Any  # With the branches.
    foliage: Any
    roots: Any

    @property
    def aboveground(self) -> np.ndarray:
        return self.bole + self.bark + self.stump + self.top + self.foliage

    def times(self, factors: Parts) -> Parts:
        return Parts(*(mass * factor for mass, factor in zip(self, factors)))


def by_code(table: pd.DataFrame, column: str, codes: np.ndarray) -> np.ndarray:
    """A coefficient for each tree, from a table indexed by whole numbers. NaN where it has none."""
    size = max(table.index.max(), codes.max(initial=0)) + 1
    return table[column].reindex(range(size)).to_numpy(dtype=float)[codes]
