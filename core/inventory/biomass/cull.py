"""Deduct what a tree has lost to cull and decay (ACR 2.1 sections 4.3.2 and 4.3.3.1)."""

from __future__ import annotations

from functools import cache

import numpy as np
import pandas as pd

from ...messages import Text
from ...published import published
from ...working import Working
from ..codes.species import is_softwood, species_table
from ..plots import rows_of
from .parts import Context, Method, Parts, above_ground, by_code

# Table 5: the shares of a tree's biomass in its bottom, middle and top thirds by height.
THIRDS = np.array([0.645, 0.286, 0.069])
THIRD_COLUMNS = ("cull_bottom", "cull_middle", "cull_top")
GROWING_STOCK = 2  # FIA's TREECLCD of a sound tree, whose volume has no cull in it.
# ACR Canada section 3.3.1.2.1, step 4, by decomposition class.
CANADIAN_REMAINING = np.array([1, 0.97, 0.95, 0.90, 0.80, np.nan])


def cull_by_thirds(bottom: np.ndarray, middle: np.ndarray, top: np.ndarray) -> np.ndarray:
    """Return the missing share of a tree, from that of each third (ACR 2.1 Table 5)."""
    return THIRDS[0] * bottom + THIRDS[1] * middle + THIRDS[2] * top


def below_break(trees: pd.DataFrame) -> np.ndarray:
    """Return the share of a tree's biomass that is below its broken top (ACR 2.1 Table 5)."""
    standing = (trees.actual_height_m / trees.height_m).fillna(1).to_numpy()
    # Interpolate the cumulative share of biomass between the ground and the top of each third.
    return np.interp(standing, np.arange(4) / 3, np.append(0, np.cumsum(THIRDS) / THIRDS.sum()))


def sound_share(trees: pd.DataFrame) -> np.ndarray:
    """Return the share of each tree's aboveground biomass that is left after rot and a broken top.

    Rot is taken third by third where that was recorded, and otherwise from the whole stem's cull. A
    tree with both rot and a broken top loses both (interpretation acr-rot-and-broken-top).
    """
    sound = 1 - trees.cull_stem.to_numpy()
    is_broken = trees.actual_height_m.notna().any()
    if is_broken:
        sound = sound * below_break(trees)
    by_thirds = trees.cull_thirds.to_numpy() > 0
    if not by_thirds.any():
        return sound
    standing = (trees.actual_height_m / trees.height_m).fillna(1).to_numpy() if is_broken else 1
    # Each third keeps the part of it that still stands, less that part's rot.
    lost = (
        1 - np.clip(3 * standing - i, 0, 1) * (1 - trees[column].to_numpy())
        for i, column in enumerate(THIRD_COLUMNS)
    )
    return np.where(by_thirds, 1 - cull_by_thirds(*lost), sound)


def with_rot_in_density(trees: pd.DataFrame, context: Context) -> pd.DataFrame:
    """Return the trees with dead trees' whole-stem cull cleared.

    VM0045 deducts a snag's rot once, through the density of its decay class (section 9.2). Under
    the component ratio method a tree class implies cull, so snags also become growing stock.
    """
    dead = trees.dead.to_numpy()
    if not dead.any():
        return trees
    sound = {"cull_stem": trees.cull_stem.mask(dead, 0)}
    if context.method.equations == "crm":
        sound["tree_class"] = trees.tree_class.mask(dead, GROWING_STOCK)
    return trees.assign(**sound)


@cache
def _species_densities() -> pd.DataFrame:
    """Return dead trees' density factors by species and decay class.

    A species without factors takes its genus's mean. Class 5 takes class 4's.
    """
    by_species = published("standing_dead_species", "spcd").reindex(species_table().index)
    genus = species_table().latin.str.split().str[0]
    return by_species.fillna(by_species.groupby(genus).transform("mean")).assign(
        class_5=lambda table: table.class_4
    )


def density_remaining(
    spcd: np.ndarray, decay_class: np.ndarray, method: Method, working: Working
) -> np.ndarray:
    """Return the share of its wood density that each standing dead tree keeps."""
    table = published("standing_dead", "decay_class")
    soft, hard = (
        by_code(table, f"{wood}_density", decay_class) for wood in ("softwood", "hardwood")
    )
    default = np.where(is_softwood(spcd), soft, hard)
    if method.density_factors != "species":
        return default
    working.stand_in(
        "Dead trees' density factors by species are FIA's, standing in for Appendices B and D of "
        "Harmon et al. (2011). A species without them takes its genus's mean, else Table 6's "
        "default.",
        code="density-factors-from-fia",
    )
    by_class = np.array([by_code(_species_densities(), f"class_{c}", spcd) for c in range(1, 6)])
    by_species = by_class[decay_class - 1, np.arange(len(spcd))]
    return np.where(np.isnan(by_species), default, by_species)


def domke_structure(decay_class: np.ndarray) -> Parts:
    """Return the share of each component that a standing dead tree keeps, by Domke's factors."""
    table = published("standing_dead", "decay_class")
    bole, bark, stump, top, roots = (
        by_code(table, part, decay_class) for part in ("bole", "bark", "stump", "top", "roots")
    )
    return Parts(bole, bark, stump, top, 0.0, roots)


def _dead_factors(dead: pd.DataFrame, sound: np.ndarray, context: Context) -> Parts:
    """Return the share of each component's mass that dead trees keep under the method's rules."""
    method = context.method
    decay = dead.decay_class.to_numpy()
    if method.dead_trees == "canada":
        context.refuse(
            dead.index[decay > 4],
            "decay_class",
            "the Canadian text has four classes",
            "Use 1 to 4.",
            code="decay-class-not-canadian",
        )
        kept = CANADIAN_REMAINING[decay] * sound
        # In the order of `Parts`: class 4 has lost its top, and no class keeps foliage or roots.
        return Parts(kept, kept, kept, np.where(decay < 4, kept, 0.0), 0.0, 0.0)
    density = density_remaining(dead.spcd.to_numpy(), decay, method, context.working)
    structure = domke_structure(decay)
    if method.dead_trees == "bole":
        return Parts(density * sound, 0.0, 0.0, 0.0, 0.0, 0.0)
    if method.structural_loss == "cull":
        structure = above_ground(sound, structure.roots)._replace(foliage=0.0)
    elif (sound < 1).any():
        text = Text(
            "Dead trees lose structure by Domke's factors or by their cull, not both (section "
            "4.3.3.1). Domke's were used; set {STRUCTURAL_LOSS} to cull for the other."
        )
        context.working.reading(text, code="dead-tree-structural-loss")
    root_density = density if method.dead_trees == "whole" else 0.0
    return structure.times(above_ground(density, root_density))


def discounted(parts: Parts, trees: pd.DataFrame, sound: np.ndarray, context: Context) -> Parts:
    """Return the parts after deductions, in dry kg.

    A live tree keeps the `sound` share of its mass above ground, and all of its roots. A dead tree
    keeps what its decay class leaves.
    """
    dead = np.flatnonzero(trees.dead.to_numpy())
    result = parts.times(above_ground(sound))
    if len(dead):
        factors = _dead_factors(rows_of(trees, dead, ("spcd", "decay_class")), sound[dead], context)
        for kept, whole, factor in zip(result, parts, factors):
            kept[dead] = whole[dead] * factor
    return result


def as_new_snags(parts: Parts, spcd: np.ndarray, context: Context) -> np.ndarray:
    """Return the dry kg that live trees would count for as standing dead trees of decay class 1."""
    pine_and_maple = pd.DataFrame({"spcd": [129, 316], "decay_class": 1})
    method = context.method._replace(density_factors="default")
    by_wood = _dead_factors(
        pine_and_maple, np.ones(2), context._replace(method=method, working=Working())
    )
    wood = np.where(is_softwood(spcd), 0, 1)
    left = parts.times(Parts(*(np.broadcast_to(kept, 2)[wood] for kept in by_wood)))
    return left.aboveground + left.roots
