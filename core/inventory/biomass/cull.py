"""What is missing from a tree: cull (ACR 2.1 section 4.3.2) and decay (section 4.3.3.1)."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ...published import published
from ..species import is_softwood
from .parts import Context, Parts, by_code

# Table 5: the shares of a tree's biomass in its bottom, middle and top thirds by height.
THIRDS = np.array([0.645, 0.286, 0.069])


def cull_by_thirds(bottom: np.ndarray, middle: np.ndarray, top: np.ndarray) -> np.ndarray:
    """The fraction of a tree that is missing, from the fraction of each third that is."""
    return THIRDS[0] * bottom + THIRDS[1] * middle + THIRDS[2] * top


def harmon_density(spcd: np.ndarray, decay_class: np.ndarray) -> np.ndarray:
    """The share of its density that a standing dead tree keeps. Class 5 has class 4's."""
    table = published("standing_dead", "decay_class")
    return np.where(
        is_softwood(spcd),
        by_code(table, "softwood_density", decay_class),
        by_code(table, "hardwood_density", decay_class),
    )


def domke_structure(decay_class: np.ndarray) -> Parts:
    """The share of each component that a standing dead tree keeps."""
    table = published("standing_dead", "decay_class")
    bole, bark, stump, top, roots = (
        by_code(table, part, decay_class) for part in ("bole", "bark", "stump", "top", "roots")
    )
    return Parts(bole, bark, stump, top, 0.0, roots)


def discounted(parts: Parts, trees: pd.DataFrame, context: Context) -> Parts:
    """Take cull from live trees above ground, and density and structure from dead ones."""
    dead, sound = trees.dead.to_numpy(), 1 - trees.cull.to_numpy()
    if not dead.any():
        return parts.times(Parts(sound, sound, sound, sound, sound, 1.0))
    decay = trees.decay_class.to_numpy()[dead]
    structure = domke_structure(decay)
    if context.method.structural_loss == "cull":
        structure = Parts(sound[dead], sound[dead], sound[dead], sound[dead], 0.0, structure.roots)
    elif (sound[dead] < 1).any():
        context.working.reading(
            "Dead trees lose structure by Domke's factors or by their cull, not both (section "
            "4.3.3.1). Domke's were used; set STRUCTURAL_LOSS to cull for the other."
        )
    density = harmon_density(trees.spcd.to_numpy()[dead], decay)
    factors = Parts._make([*(sound.copy() for _ in range(5)), np.ones(len(trees))])
    for factor, kept in zip(factors, structure):
        factor[dead] = kept * density
    return parts.times(factors)
