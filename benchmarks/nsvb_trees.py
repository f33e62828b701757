"""NSVB on a million trees, against the PyPI package nsvb (pip install nsvb)."""

from __future__ import annotations

import numpy as np
import pandas as pd
from common import forestcarbon, report, seconds
from nsvb import estimators

TREES = 1_000_000
random = np.random.default_rng(1)
spcd = random.choice([12, 97, 129, 261, 316, 318, 371, 531, 541, 762, 802, 833], TREES)
dbh = random.uniform(1, 35, TREES).round(1)
height = (4.5 + 90 * (1 - np.exp(-0.09 * dbh)) * random.normal(1, 0.05, TREES)).round()
table = pd.DataFrame({"spcd": spcd, "dbh": dbh, "height": height})


def ours() -> np.ndarray:
    """The whole algorithm: it also checks the table, and finds the bole and the roots."""
    return forestcarbon.run("treebiomass", TREES=table, EQUATIONS="nsvb", ECO_SECTION="221A")[
        "OUTPUT"
    ].aboveground_kg


def theirs() -> np.ndarray:
    for component in (
        estimators.total_stem_wood_dry_weight,
        estimators.total_stem_bark_weight,
        estimators.total_branch_weight,
    ):
        component(spcd, dbh, height, "220")
    return estimators.total_aboveground_biomass(spcd, dbh, height, "220") * 0.45359237


report(
    "wood, bark, branches and total", seconds(ours, 2), "the nsvb package", seconds(theirs, 1), 1
)
print(f"The totals differ by {abs(ours().sum() / theirs().sum() - 1):.4%}.")
