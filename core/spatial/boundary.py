"""From parcels to the eligible area, keeping account of every acre taken out."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

from ..map_libraries import gpd
from ..working import Working
from .coverage import check_coverage
from .ground import acres
from .overlaps import NOISE_M2, Overlaps, subtract
from .partition import Partition
from .shapes import exploded, grown, pairs, take
from .surfaces import Surface

# Areas belong to one patch where they share this much border, or would across a hairline gap.
_SHARED_BORDER_M = 1.0
_HAIRLINE_M = 0.05


class Screen(NamedTuple):
    """A raster with 1 where land is eligible and 0 where it is not."""

    eligible: Surface
    reason: str
    classes: Surface | None = None  # Where acres are wanted by the class that took them out.


class Removal(NamedTuple):
    reason: str
    shapes: gpd.GeoSeries
    parcels: np.ndarray


class Delineation:
    """`shapes` is what is left, in a ground CRS, and `parcels` says which parcel each is from."""

    def __init__(self, parcels: gpd.GeoSeries) -> None:
        self.shapes = parcels
        self.parcels = np.arange(len(parcels))
        self.gross_acres = float(acres(parcels).sum())
        self.removals: list[Removal] = []
        self.by_class = pd.DataFrame({"land_cover_class": [], "acres": []})

    def remove(
        self,
        reason: str,
        cutters: gpd.GeoSeries,
        meeting: tuple[np.ndarray, np.ndarray] | None = None,
    ) -> None:
        self.shapes, removed, rows = subtract(self.shapes, cutters, meeting)
        self.removals.append(Removal(reason, removed, self.parcels[rows]))

    def remove_overlaps(self, found: Overlaps) -> None:
        """Land that two parcels share stays with the earlier."""
        if len(found.first):
            self.remove(
                "counted twice, where parcels overlap", self.shapes, (found.first, found.second)
            )

    def screen(self, screens: Sequence[Screen], allow_gaps: bool, working: Working) -> None:
        if not screens or not acres(self.shapes).any():
            return
        faces = Partition(
            self.shapes, segments=[(s.classes or s.eligible).edges() for s in screens]
        )
        reasons = ["", *(r for s in screens for r in (s.reason, f"no data in {s.eligible.name}"))]
        fate = np.zeros(len(faces), dtype=int)
        for i, screen in enumerate(screens):
            eligible = screen.eligible.at_points(faces.points)
            check_coverage(
                screen.eligible.name,
                np.isnan(eligible),
                acres(faces.faces),
                allow_gaps,
                "excluded",
                working,
            )
            fate = np.select(
                [fate > 0, np.isnan(eligible), eligible == 0], [fate, 2 * i + 2, 2 * i + 1]
            )
            if screen.classes:
                taken = fate == 2 * i + 1
                classes = screen.classes.at_points(faces.points)[taken]
                sums = pd.Series(acres(faces.faces)[taken]).groupby(classes).sum()
                self.by_class = sums.rename_axis("land_cover_class").reset_index(name="acres")
        labels = faces.owner * len(reasons) + fate
        shapes = faces.dissolve(labels)
        (owner, fates) = np.divmod(np.unique(labels), len(reasons))
        parcels = self.parcels[owner]
        for number, reason in enumerate(reasons[1:], 1):
            if number % 2 or number in fates:
                self.removals.append(
                    Removal(reason, take(shapes, fates == number), parcels[fates == number])
                )
        self.shapes = take(shapes, fates == 0)
        self.parcels = parcels[fates == 0]

    def remove_small_patches(self, least_acres: float) -> None:
        """Leaves single parts. A small part stays if it joins others in a large enough patch."""
        parts, rows = exploded(self.shapes)
        real = parts.area.to_numpy() > NOISE_M2
        parts = take(parts, real)
        parcels = self.parcels[rows[real]]
        small = _patch_acres(parts, least_acres) < least_acres - 1e-9
        if least_acres:
            reason = f"patch under {least_acres:g} acre{'' if least_acres == 1 else 's'}"
            self.removals.append(Removal(reason, take(parts, small), parcels[small]))
        self.shapes = take(parts, ~small)
        self.parcels = parcels[~small]

    def statement(self) -> pd.DataFrame:
        rows = [("Gross area of the parcels", "gross", self.gross_acres)]
        rows += [
            (f"Less: {r.reason}", "exclusion", float(acres(r.shapes).sum())) for r in self.removals
        ]
        rows.append(("Net project area", "net", float(acres(self.shapes).sum())))
        return pd.DataFrame(rows, columns=["item", "kind", "acres"])


def _patch_acres(parts: gpd.GeoSeries, least_acres: float) -> np.ndarray:
    """Exact for the patches under the limit; for the others, enough to pass it."""
    area = acres(parts)
    small = np.flatnonzero(area < least_acres)
    if not len(small):
        return area
    wider = grown(take(parts, small), _HAIRLINE_M, quarter_segments=1)
    own, other = pairs(wider, parts)
    apart = small[own] != other
    own = own[apart]
    other = other[apart]

    def share_a_border(tried: np.ndarray) -> np.ndarray:
        shared = take(wider, own[tried]).intersection(take(parts, other[tried])).area.to_numpy()
        return shared > _SHARED_BORDER_M * _HAIRLINE_M / 2

    # One large neighbour settles most parts, and overlays are dear: try one of those first.
    large = np.flatnonzero(area[other] >= least_acres)
    first = large[np.unique(own[large], return_index=True)[1]]
    joined = np.zeros(len(own), dtype=bool)
    joined[first] = share_a_border(first)
    settled = area >= least_acres
    settled[small[own[joined]]] = True
    rest = np.setdiff1d(np.flatnonzero(~settled[small[own]] | ~settled[other]), first)
    joined[rest] = share_a_border(rest)
    links = coo_matrix(
        (np.ones(joined.sum()), (small[own[joined]], other[joined])), (len(parts),) * 2
    )
    patch = connected_components(links, directed=False)[1]
    return np.bincount(patch, area)[patch]
