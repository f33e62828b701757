"""Soil carbon lost to harvest and site preparation: step 2-2, Tables 7 to 12.

A value on an edge that a table leaves open has two classes. The one that loses more is taken.
"""

from __future__ import annotations

from itertools import product

import numpy as np
import pandas as pd

from ...published import published

HARVESTS = ("Light-Medium", "High", "Very High")
FREQUENCIES = ("Short", "Medium", "Long", "Very Long")
PREPARATIONS = ("Very Light", "Light", "Medium", "Heavy")
CONVERSIONS = ("Agriculture", "Residential-commercial")
CLASSES = ("harvest_class", "frequency", "site_preparation")


def harvest_classes(removed_pct: np.ndarray, exposed_pct: np.ndarray) -> list[np.ndarray]:
    """Tables 7, 8 and 9."""
    removal = [1 * edge + (removed_pct > 80) for edge in (removed_pct > 50, removed_pct >= 51)]
    disturbance = [
        2 * (exposed_pct >= 5) + past(exposed_pct, 20) + past(exposed_pct, 40) + (exposed_pct > 60)
        for past in (np.greater_equal, np.greater)
    ]
    return [
        np.array(HARVESTS, object)[np.searchsorted([3, 5], a + b, side="right")]
        for a, b in product(removal, disturbance)
    ]


def preparation_classes(disturbed_pct: np.ndarray) -> list[np.ndarray]:
    """Table 10."""
    higher = 1 * (disturbed_pct >= 5) + (disturbed_pct > 24) + (disturbed_pct > 59)
    lower = np.searchsorted([5, 25, 60], disturbed_pct, side="right")
    return [np.array(PREPARATIONS, object)[index] for index in (higher, lower)]


def frequency_classes(years: np.ndarray) -> list[np.ndarray]:
    """Table 11."""
    shorter = 1 * (years >= 16) + (years >= 31) + (years > 45)
    longer = 1 * (years >= 15) + (years > 30) + (years > 45)
    return [np.array(FREQUENCIES, object)[index] for index in (shorter, longer)]


def loss_pct(
    harvest: np.ndarray,
    frequency: np.ndarray,
    preparation: np.ndarray,
    order: np.ndarray,
    hardwood: np.ndarray,
) -> np.ndarray:
    """Table 12. NaN for an order that it lacks."""
    table = published("soil_loss", *CLASSES)
    harvest = np.where(
        (harvest == HARVESTS[0]) & (preparation != PREPARATIONS[0]), HARVESTS[1], harvest
    )
    row = table.index.get_indexer(pd.MultiIndex.from_arrays([harvest, frequency, preparation]))
    column = table.columns.get_indexer(
        np.where((order == "Alfisol") & hardwood, "Alfisol under hardwoods", order)
    )
    return np.where((row >= 0) & (column >= 0), table.to_numpy(float)[row, column], np.nan)


def worst_classes(
    choices: list[list[np.ndarray]], order: np.ndarray, hardwood: np.ndarray
) -> pd.DataFrame:
    """`choices` has the possible values of each of the three CLASSES."""
    combinations = list(product(*choices))
    losses = np.array(
        [
            loss_pct(harvest, frequency, preparation, order, hardwood)
            for harvest, frequency, preparation in combinations
        ]
    )
    worst = np.nan_to_num(losses).argmax(axis=0)
    rows = np.arange(len(order))
    return pd.DataFrame(
        np.array(combinations, object)[worst, :, rows], columns=list(CLASSES)
    ).assign(loss_pct=losses[worst, rows])
