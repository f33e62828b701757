"""Carry forward the plots that a remeasurement lacks (interpretation partial-remeasurement).

A carried plot joins the sample as it was last measured, with its own date. From there it is grown,
cut and aged as any plot is that was measured on another day than the rest.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd

from ...errors import refusal
from ...findings import limit
from ...map_libraries import gpd
from ...messages import Features, FileName, Text, plural
from ...spatial import ground
from ...spatial.shapes import is_mapped, locate, series, take
from ...spelling import match_ids
from ...units import UnitSystem
from ...working import Working
from ..plots import square_feet_an_acre
from ..schemas import VISIT_VALUES
from .events import LastVisits
from .strata_lineage import parents_of


class LaterCruise(NamedTuple):
    """The plots and strata of a later cruise, as `read.cruise.Cruise` has them."""

    name: str  # That of its table of plots.
    plots: pd.DataFrame
    plot_shapes: gpd.GeoSeries | None
    strata: pd.DataFrame
    strata_shapes: gpd.GeoSeries | None
    unvisited: pd.DataFrame


def carried_plots(earlier: LastVisits, cruise: LaterCruise, working: Working) -> LastVisits:
    """Return the earlier plots that stay in the sample unmeasured, under this cruise's strata."""
    plots, old = cruise.plots, earlier.frame
    partner = _partners(earlier, cruise)
    marks = cruise.unvisited.reset_index(drop=True).reindex(
        match_ids(old.plot_id, cruise.unvisited.plot_id)
    )
    is_lost = marks.is_lost.eq(True).to_numpy()
    is_marked = marks.is_lost.eq(False).to_numpy()
    is_lacking = ~np.isin(np.arange(len(old)), partner) & ~is_lost
    candidates = _candidate_strata(earlier, cruise, marks.stratum.fillna("").to_numpy())

    # New plots replace a stratum's old ones if it has no old id, and at least half as many plots.
    sizes = plots.stratum.value_counts()
    has_old_ids = set(plots.stratum[partner >= 0])
    old_sizes = candidates.value_counts()
    is_replaced = np.array(
        [
            has_old_ids.isdisjoint(names)
            and 2 * sizes.reindex(names).sum() >= old_sizes[[names]].iloc[0]
            for names in candidates
        ]
    )
    # A plot whose land is in none of these strata is left for the check of the project's area.
    is_carried = is_lacking & (is_marked | ~is_replaced) & (candidates.map(len) > 0).to_numpy()
    is_unplaced = is_carried & (candidates.map(len) > 1).to_numpy()
    if is_unplaced.any():
        raise refusal(
            Text(
                "plots {plots} are carried forward, and their stratum has been split",
                plots=Features("plot", old.plot_id[is_unplaced]),
            ),
            "List each in the plots with its new stratum, and a status of “not visited”.",
            cruise.name,
            code="carried-plot-stratum-unknown",
        )
    carried = old[is_carried].assign(stratum=[names[0] for names in candidates[is_carried]])
    _report(carried, is_marked[is_carried], cruise, working)
    # A new sample may use an old plot's id for another place.
    is_taken = carried.plot_id.isin(plots.plot_id)
    dated_ids = carried.plot_id + " of " + carried.date.dt.year.astype(str)
    carried = carried.assign(plot_id=carried.plot_id.mask(is_taken, dated_ids))
    shapes = None if earlier.shapes is None else take(earlier.shapes, is_carried)
    return earlier._replace(frame=carried.reset_index(drop=True), shapes=shapes)


def _partners(earlier: LastVisits, cruise: LaterCruise) -> np.ndarray:
    """Return the position of each of the cruise's plots among the earlier ones, or -1 if it is new.

    Plots are paired by id, unless most such pairs lie far apart. A plot with a new id is paired
    with an unpaired one at the same place.
    """
    partner = np.maximum(match_ids(cruise.plots.plot_id, earlier.frame.plot_id), -1)
    if earlier.shapes is None or cruise.plot_shapes is None:
        return partner
    was_mapped, now_mapped = is_mapped(earlier.shapes), is_mapped(cruise.plot_shapes)
    if not (was_mapped.any() and now_mapped.any()):
        return partner
    crs = ground.local_crs(take(earlier.shapes, was_mapped))
    old, new = (
        ground.projected(each, crs).centroid for each in (earlier.shapes, cruise.plot_shapes)
    )
    has_both = (partner >= 0) & now_mapped & was_mapped[partner]
    if has_both.any():
        meters = take(new, has_both).distance(take(old, partner[has_both]))
        if meters.median() > limit("same_place_m"):
            partner[:] = -1
    is_new = (partner < 0) & now_mapped
    unpaired = np.setdiff1d(np.flatnonzero(was_mapped), partner)
    if is_new.any() and len(unpaired):
        nearest = ground.nearest(take(new, is_new), take(old, unpaired), limit("position_error_m"))[
            0
        ]
        partner[is_new] = np.where(nearest >= 0, unpaired[nearest], -1)
    return partner


def _candidate_strata(earlier: LastVisits, cruise: LaterCruise, stated: np.ndarray) -> pd.Series:
    """Return, for each earlier plot, a tuple of this cruise's strata that it may lie in.

    A stratum that is `stated` for it comes first. Then comes its old one if that was not divided,
    then its place on the map, then the stratum of its old name, and last those made from that.
    """
    strata = cruise.strata
    old = earlier.frame.stratum
    known = old.unique()
    made_from = {
        name: parents_of(parents, known) or parents_of(name, known)
        for name, parents in zip(strata.stratum, strata.get("parent", strata.stratum))
    }
    children = {
        name: tuple(child for child, parents in made_from.items() if name in parents)
        for name in known
    }
    located = np.full(len(old), -1)
    if earlier.shapes is not None and cruise.strata_shapes is not None:
        mapped = is_mapped(earlier.shapes)
        if mapped.any():
            x, y = ground.coordinates(take(earlier.shapes, mapped), cruise.strata_shapes.crs)
            points = series(gpd.points_from_xy(x, y), cruise.strata_shapes.crs)
            located[mapped] = locate(points, cruise.strata_shapes)

    def candidates(name: str, stated_name: str, position: int) -> tuple[str, ...]:
        if stated_name:
            return (stated_name,)
        if len(children[name]) != 1 and position >= 0:
            return (strata.stratum.iloc[position],)
        return (name,) if name in children[name] else children[name]

    return pd.Series(list(map(candidates, old, stated, located)), dtype=object)


def _report(
    carried: pd.DataFrame, is_marked: np.ndarray, cruise: LaterCruise, working: Working
) -> None:
    """Note the carried plots, and warn of those that may only have been forgotten."""
    if carried.empty:
        return
    count, remeasured = len(carried), set(cruise.plots.stratum)
    whole = sorted(set(carried.stratum) - remeasured)
    text = Text(
        "The sample has {count:,} {plots} that this cruise did not measure, carried forward from "
        "the last visit{whole}.",
        count=count,
        plots=plural("plot", count),
        whole=", with the whole of " + Features("stratum", whole) if whole else "",
    )
    working.reading(text, code="partial-remeasurement")
    forgotten = carried.plot_id[~is_marked & carried.stratum.isin(remeasured)]
    if len(forgotten):
        text = Text(
            "Plots {plots} are not in {cruise}, and are carried forward from their last visit. "
            "If that is meant, list them in {NOT_VISITED}. If they cannot be found again, list "
            "them in {LOST_PLOTS}. If this is a new sample, set {REPLACES_PLOTS}.",
            plots=Features("plot", forgotten),
            cruise=FileName(cruise.name),
        )
        working.warn(text, code="plots-carried-forward")


def per_acre_factors(units: UnitSystem) -> pd.Series:
    """Return what turns each of a plot's values into the unit in which its last visit is kept."""
    factors = pd.Series(1 / units.acres, list(VISIT_VALUES))
    factors["basal_area"] = square_feet_an_acre(1.0, units)
    return factors


def joined_shapes(
    measured: gpd.GeoSeries | None, count: int, carried: LastVisits
) -> gpd.GeoSeries | None:
    """Return the places of `count` measured plots and then of the carried ones, as far as known."""
    if carried.frame.empty or (measured is None and carried.shapes is None):
        return measured
    crs = next(shapes.crs for shapes in (measured, carried.shapes) if shapes is not None)
    parts = (
        [None] * length if shapes is None else list(shapes.to_crs(crs))
        for shapes, length in ((measured, count), (carried.shapes, len(carried.frame)))
    )
    return series([shape for part in parts for shape in part], crs)
