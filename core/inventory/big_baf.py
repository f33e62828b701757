"""Work up a big-BAF cruise, in which all trees are tallied and only a few are measured.

The method is that of ACR Canada section 3.3.1.1. BAF is a prism's basal area factor. A "group" is
the trees that share one ratio of biomass to basal area: a stratum's, or the whole project's.
"""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..errors import refusal
from ..messages import Text, listed

MASSES = ("aboveground_kg", "belowground_kg", "bole_kg", "snag_kg")


def apply_group_ratios(
    trees: pd.DataFrame, biomass: pd.DataFrame, measured: np.ndarray, group: np.ndarray
) -> tuple[pd.DataFrame, pd.Series]:
    """Return every tree's biomass as its basal area times its group's mean biomass ratio.

    The ratio is biomass over basal area, averaged over the `measured` trees. Live and dead trees
    have separate ratios. The second result is the relative standard error of each group's live
    ratio, which Bruce's formula adds to the plots' error (interpretation big-baf-error).
    """
    # DBH² stands in for basal area, since the constant between them cancels.
    squared = trees.dbh_cm**2
    in_stocks = trees.counted.to_numpy()  # Not, for example, a tree below the smallest diameter.
    by = [group, trees.dead.to_numpy()]
    ratios = biomass[list(MASSES)].div(squared.where(measured & in_stocks), axis=0)
    measured_in_group = ratios.aboveground_kg.groupby(by).transform("count")
    # A live ratio needs two measured trees for its standard error, and a dead one needs only one.
    too_few = in_stocks & (measured_in_group < np.where(trees.dead, 1, 2))
    if too_few.any():
        names = listed(
            sorted(
                {
                    f"{'dead' if d else 'live'} trees in {g}"
                    for g, d in zip(group[too_few], trees.dead[too_few])
                }
            )
        )
        raise refusal(
            f"too few have a height to give a biomass ratio for the {names}",
            Text("Measure more, or set {BIG_BAF} to project."),
            code="big-baf-too-few-measured",
        )
    masses = ratios.groupby(by).transform("mean").mul(squared.where(in_stocks), axis=0)
    live = ratios.aboveground_kg.where(~trees.dead).groupby(group)
    return biomass.assign(**dict(masses.items())), (live.sem() / live.mean()).fillna(0)


def nominal_diameters(dbh_cm: np.ndarray, unmeasured: np.ndarray, group: np.ndarray) -> np.ndarray:
    """Return the diameters in cm, with a nominal one for each tree that was only tallied.

    A prism tree's trees per acre vary with 1/DBH². So the nominal diameter is the one that gives
    the mean trees per acre of its group's measured trees.
    """
    inverse = pd.Series(1 / np.where(unmeasured | (dbh_cm == 0), np.nan, dbh_cm) ** 2)
    usual = inverse.groupby(group).transform("mean").fillna(inverse.mean())
    return np.where(unmeasured, usual.to_numpy() ** -0.5, dbh_cm)
