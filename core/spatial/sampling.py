"""Placing sample plots. RandomState's streams are frozen, so a seed always gives the same plots."""

from __future__ import annotations

from typing import Any

import numpy as np

from .shapes import contains_xy, members


def random_points(stratum: Any, count: int, generator: np.random.RandomState) -> np.ndarray:
    """Uniform over the stratum: a part is drawn by its area, and then a point within it."""
    parts = _parts(stratum)
    areas = np.array([part.area for part in parts])
    points = []
    for part, wanted in zip(parts, generator.multinomial(count, areas / areas.sum())):
        found = np.empty((0, 2))
        while len(found) < wanted:
            tries = generator.uniform(part.bounds[:2], part.bounds[2:], (8 * wanted + 64, 2))
            found = np.vstack([found, tries[contains_xy(part, *tries.T)]])
        points.append(found[:wanted])
    return _in_reading_order(np.vstack(points))


def grid_points(
    stratum: Any, count: int, generator: np.random.RandomState
) -> tuple[np.ndarray, float]:
    """A square grid from a random start, and its spacing.

    The spacing is the nearest to the nominal one that gives the count. Failing that, the grid is
    tightened and the surplus dropped at random.
    """
    parts = _parts(stratum)
    start = generator.uniform(size=2)
    nominal = np.sqrt(stratum.area / count)
    corner = np.array(stratum.bounds[:2])

    def grid(spacing: float) -> np.ndarray:
        origin = corner + start * spacing
        found = []
        for part in parts:
            box = (np.reshape(part.bounds, (2, 2)) - origin) / spacing
            steps = (np.arange(np.ceil(low), np.floor(high) + 1) for low, high in box.T)
            nodes = origin + spacing * np.column_stack(
                [axis.ravel() for axis in np.meshgrid(*steps)]
            )
            if len(nodes):
                found.append(nodes[contains_xy(part, *nodes.T)])
        return np.vstack([np.empty((0, 2)), *found])

    for step in range(40):
        spacing = nominal * (1 + 0.004 * ((step + 1) // 2) * (-1) ** step)
        if len(points := grid(spacing)) == count:
            return _in_reading_order(points), spacing
    spacing = nominal
    while len(points := grid(spacing)) < count:
        spacing *= 0.98
    return _in_reading_order(points[generator.permutation(len(points))[:count]]), spacing


def _parts(stratum: Any) -> list[Any]:
    return sorted(members(stratum), key=lambda part: np.round(part.bounds, 2).tolist())


def _in_reading_order(points: np.ndarray) -> np.ndarray:
    return points[np.lexsort((points[:, 0], -points[:, 1].round(3)))]
