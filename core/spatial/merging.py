"""Merging what is too small into the neighbour that it shares most border with."""

from __future__ import annotations

import heapq
from collections import defaultdict

import numpy as np
import pandas as pd
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

# A face this small is a gap between two layers' edges, and joins nothing together.
HAIRLINE_ACRES = 1e-5


def _neighbours(group: np.ndarray, borders: pd.DataFrame) -> dict[int, dict[int, float]]:
    found: dict[int, dict[int, float]] = defaultdict(lambda: defaultdict(float))
    for a, b, metres in zip(group[borders.a].tolist(), group[borders.b].tolist(), borders.metres):
        if a != b:
            found[a][b] += metres
            found[b][a] += metres
    return found


class _Groups:
    def __init__(self, size: np.ndarray, neighbours: dict[int, dict[int, float]]) -> None:
        self.size = size.astype(float)
        self.neighbours = neighbours
        self.into = np.arange(len(size))

    def closest(self, group: int) -> int | None:
        near = self.neighbours[group]
        # Rounded, so that equal borders tie in every environment and size decides.
        return max(
            near, key=lambda n: (round(near[n], 3), round(self.size[n], 6), -n), default=None
        )

    def merge(self, group: int, target: int) -> None:
        self.into[group] = target
        self.size[target] += self.size[group]
        for other, metres in self.neighbours.pop(group, {}).items():
            del self.neighbours[other][group]
            if other != target:
                self.neighbours[other][target] += metres
                self.neighbours[target][other] += metres

    def final(self) -> np.ndarray:
        while (self.into[self.into] != self.into).any():
            self.into = self.into[self.into]
        return self.into


def merge_small_patches(
    labels: np.ndarray,
    acres: np.ndarray,
    borders: pd.DataFrame,
    least_acres: np.ndarray,
    order: np.ndarray,
) -> np.ndarray:
    """Each face's label after patches under their label's limit are merged, smallest first.

    A patch with no neighbour stays. `order` ranks the faces, to break ties the same way each time.
    """
    solid = acres > HAIRLINE_ACRES
    same = borders[(labels[borders.a] == labels[borders.b]) & solid[borders.a] & solid[borders.b]]
    links = coo_matrix((np.ones(len(same)), (same.a, same.b)), (len(labels),) * 2)
    patch = connected_components(links, directed=False)[1]
    patch = pd.Series(order).groupby(patch).transform("min").rank(method="dense").to_numpy(int) - 1
    label = np.zeros(patch.max() + 1, dtype=int)
    label[patch] = labels
    patches = _Groups(np.bincount(patch, acres), _neighbours(patch, borders))
    queue = [
        (round(size, 6), i) for i, size in enumerate(patches.size) if size < least_acres[label[i]]
    ]
    heapq.heapify(queue)
    while queue:
        size, small = heapq.heappop(queue)
        current = patches.into[small] == small and size == round(patches.size[small], 6)
        target = patches.closest(small) if current else None
        if target is None:
            continue
        # Patches of the target's label that the small one kept apart now join as well.
        bridge = patches.size[small] > HAIRLINE_ACRES
        joining = [
            n
            for n in patches.neighbours[small]
            if n == target or (bridge and label[n] == label[target])
        ]
        largest = max(joining, key=lambda n: (len(patches.neighbours[n]), -n))
        for group in (small, *joining):
            if group != largest:
                patches.merge(group, largest)
        if patches.size[largest] < least_acres[label[largest]]:
            heapq.heappush(queue, (round(patches.size[largest], 6), largest))
    return label[patches.final()[patch]]


def merge_thin_strata(
    labels: np.ndarray, plots: np.ndarray, borders: pd.DataFrame, least: int, family: np.ndarray
) -> np.ndarray:
    """The label that each label becomes, so that each has enough plots where its family does."""
    strata = _Groups(plots, _neighbours(labels, borders))
    standing = set(labels.tolist())
    while thin := [
        s
        for s in standing
        if strata.size[s] < least and any(family[o] == family[s] for o in standing - {s})
    ]:
        stratum = min(thin, key=lambda s: (strata.size[s], s))
        standing.remove(stratum)
        target = strata.closest(stratum)
        if target is None:
            target = min(
                (s for s in standing if family[s] == family[stratum]),
                key=lambda s: (abs(s - stratum), s),
            )
        strata.merge(stratum, target)
    return strata.final()
