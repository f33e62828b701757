"""Classes from continuous rasters."""

from __future__ import annotations

import warnings
from collections.abc import Sequence

import numpy as np

from ..errors import refusal
from ..map_libraries import gpd
from .surfaces import Surface

_HISTOGRAM_BINS = 200
_MOST_CLUSTERED_CELLS = 200_000


def values_inside(surfaces: Sequence[Surface], land: gpd.GeoSeries) -> np.ndarray:
    """Cells by surfaces, on the first one's grid: the cells on the land that all have data for."""
    stacked = _stacked(surfaces)
    values = np.vstack(
        [stacked[window][inside] for window, inside in surfaces[0].cells_inside(land)]
    )
    values = values[~np.isnan(values).any(axis=1)]
    if not len(values):
        raise refusal("it has no cell with data inside the project", "", surfaces[0].name)
    return values


def _stacked(surfaces: Sequence[Surface]) -> dict:
    first, *others = surfaces
    stacked = {}
    for window, values in first.tiles.items():
        centres = first.centres(window) if others else ()
        stacked[window] = np.dstack([values, *(other.at(*centres) for other in others)])
    return stacked


def quantile_breaks(values: np.ndarray, classes: int) -> np.ndarray:
    return np.unique(np.quantile(values, np.arange(1, classes) / classes))


def dalenius_hodges_breaks(values: np.ndarray, classes: int) -> np.ndarray:
    """Equal steps in the cumulative square root of frequency (Dalenius and Hodges 1959)."""
    counts, edges = np.histogram(values, _HISTOGRAM_BINS)
    cumulative = np.append(0, np.cumsum(np.sqrt(counts)))
    return np.unique(np.interp(cumulative[-1] * np.arange(1, classes) / classes, cumulative, edges))


def class_names(breaks: np.ndarray) -> list[str]:
    """A value on a break is in the class above it."""
    texts = next(
        t for digits in range(4, 18) if len(set(t := [f"{b:.{digits}g}" for b in breaks])) == len(t)
    )
    return [
        f"under {texts[0]}",
        *(f"{a} to {b}" for a, b in zip(texts, texts[1:])),
        f"{texts[-1]} and over",
    ]


def clustered(
    surfaces: Sequence[Surface], land: gpd.GeoSeries, clusters: int, seed: int
) -> tuple[Surface, np.ndarray]:
    """k-means on standardised values. Clusters are numbered up the first variable.

    Gives each cell's cluster, and the clusters' centres in the rasters' own units.
    """
    from scipy.cluster.vq import kmeans2, vq

    values = values_inside(surfaces, land)
    generator = np.random.RandomState(seed % 2**32)
    mean = values.mean(axis=0)
    spread = np.where(values.std(axis=0) > 0, values.std(axis=0), 1)
    sample = (values[generator.permutation(len(values))[:_MOST_CLUSTERED_CELLS]] - mean) / spread
    # k-means++ starts, drawn here because SciPy's own draws change between its versions.
    starts = sample[:1]
    while len(starts) < clusters and (weights := vq(sample, starts)[1] ** 2).sum() > 1e-9:
        starts = np.vstack(
            [starts, sample[generator.choice(len(sample), p=weights / weights.sum())]]
        )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # A cluster that empties is simply not in the result.
        centres = kmeans2(sample, starts, iter=60, minit="matrix")[0].reshape(len(starts), -1)
    centres = centres[np.lexsort(centres.T[::-1])]
    tiles = {}
    for window, stack in _stacked(surfaces).items():
        known = ~np.isnan(stack).any(axis=2)
        tiles[window] = np.full(known.shape, np.nan)
        if known.any():
            tiles[window][known] = vq((stack[known] - mean) / spread, centres)[0]
    name = " and ".join(dict.fromkeys(surface.name for surface in surfaces))
    return surfaces[0]._replace(name=name, tiles=tiles), centres * spread + mean
