"""Compute each tree's dry biomass with the set of equations that the project chose.

Each set has a module here with a `biomass(trees, context)` function. `tree_biomass` fills missing
heights, calls that function, and adds roots where the set has none.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd

from ...messages import Text, Tool
from . import canada, crm, custom_equations, jenkins, nsvb, pnw
from .cull import as_new_snags, with_rot_in_density
from .heights import fill_heights
from .parts import Context, Parts
from .roots import plot_level_roots

METHODS = {
    "jenkins": jenkins.biomass,
    "crm": crm.biomass,
    "nsvb": nsvb.biomass,
    "pnw": pnw.biomass,
    "canada": canada.biomass,
    "own": custom_equations.biomass,
}
_NEEDS_HEIGHTS = {
    "crm": crm.needs_heights,
    "nsvb": nsvb.needs_heights,
    "pnw": lambda trees, context: np.ones(len(trees), dtype=bool),
    "own": custom_equations.needs_heights,
}


class Biomass(NamedTuple):
    """The biomass of a tree list, and the height curves that were fitted to compute it."""

    trees: pd.DataFrame  # Dry kg for each row of a tree list; NaN for those that are not counted.
    height_fits: pd.DataFrame


def tree_biomass(trees: pd.DataFrame, context: Context) -> Biomass:
    """Return each tree's dry mass above ground, below ground and in the bole, in kg.

    `trees` follows `schemas.TREES`. The result also gives what a live tree would count for as a new
    snag, the height that was used, whether it came from a curve, and whether the tree is larger
    than any that Jenkins's equation was fitted to.
    """
    method = context.method
    counted = trees.counted.to_numpy()
    subset = trees if counted.all() else trees[counted]
    needs_heights = _NEEDS_HEIGHTS.get(
        method.equations, lambda trees, context: np.zeros(len(trees), dtype=bool)
    )
    heights, filled, fits = fill_heights(
        subset, needs_heights(subset, context), method.equations, context.working
    )
    if filled.any():
        subset = subset.assign(height_m=heights)
    if method.dead_trees == "bole":
        subset = with_rot_in_density(subset, context)
    parts = METHODS[method.equations](subset, context) if len(subset) else Parts(*np.zeros((6, 0)))
    parts = parts._replace(roots=_roots(parts, subset, context))
    if method.components:
        parts = canada.keep_components(parts, method.components)
    columns = {
        "aboveground_kg": parts.aboveground,
        "belowground_kg": parts.roots,
        "bole_kg": parts.bole,
        "snag_kg": as_new_snags(parts, subset.spcd.to_numpy(), context),
        "height_m": heights,
        "height_filled": filled,
        "beyond_fitted_size": jenkins.beyond_fitted_size(subset)
        if method.equations == "jenkins"
        else np.zeros_like(filled),
    }
    if not counted.all():
        for name, values in columns.items():
            columns[name] = np.full(
                len(trees), np.nan if values.dtype.kind == "f" else False, values.dtype
            )
            columns[name][counted] = values
    return Biomass(pd.DataFrame(columns, index=trees.index, copy=False), fits)


def _roots(parts: Parts, trees: pd.DataFrame, context: Context) -> np.ndarray:
    """Return each tree's dry root mass in kg, by the method's root equations."""
    method = context.method
    if method.roots in ("", "own"):
        return parts.roots
    has_roots = ~trees.dead.to_numpy() | (method.dead_trees == "whole")
    if method.roots == "jenkins":
        return jenkins.biomass(trees, context).roots
    if trees.trees_per_acre.isna().all() and len(trees):
        text = Text(
            "Roots by {author} are worked out for a plot, so they are left blank: the trees have "
            "no plot and trees per acre. {stocks} computes them.",
            author=method.roots.split("-")[0].title(),
            stocks=Tool("Carbon stocks by stratum"),
        )
        context.working.warn(text, code="roots-need-plots")
        return np.full(len(trees), np.nan)
    if method.roots == "li":
        context.working.reading(
            "Roots are by Li et al. (2003), from each plot's softwood and hardwood biomass.",
            code="canada-roots",
        )
    return plot_level_roots(trees, parts.aboveground, method.roots) * has_roots
