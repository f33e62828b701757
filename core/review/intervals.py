"""Put a project's cruises in order, and pair each plot's visits."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..findings import limit
from ..messages import Text
from ..review_inputs import IS_DEAD, ReviewInputs, Tally, time_of
from ..spatial import ground
from ..spatial.shapes import is_mapped, series, take
from ..spelling import id_key
from .wording import place_of, years_of


class Interval(NamedTuple):
    """Two cruises in a row, and the plots that are in both.

    `plots` has each column of VISITS, and the `visit`'s position, with the suffixes `_before` and
    `_after`. It also has the later `plot_id` and `acres`, the `years` between the visits, whether
    the plot `has_loss` on record, and whether it `is_restratified`.
    """

    earlier: Tally
    later: Tally
    plots: pd.DataFrame
    has_same_places: bool  # Whether the plots' positions show that they are the same plots.

    @property
    def place(self) -> Text:
        """The words that open a sentence about it: ``In trees_2025.csv``."""
        return place_of(self.later)

    @property
    def since(self) -> str:
        """The earlier cruise, in words: ``the visit of 2020``."""
        years = years_of(self.earlier)
        return f"the visit of {years}" if years else "the visit before"


def cruises_of(inputs: ReviewInputs) -> list[Tally]:
    """Return the project's cruises, from the first to the last.

    A history is split into the plots' first visits, their second ones, and so on. Where the area is
    not known, `acres` stays NaN.
    """
    histories = [tally for tally in inputs.tallies if tally.is_history]
    if histories:
        cruises = list(split_history(_with_areas(histories)))
    else:
        cruises = list(inputs.tallies)
        if all(cruise.day for cruise in cruises):
            cruises.sort(key=lambda cruise: str(cruise.day))
    if all(change.counts_snags for change in inputs.stock_changes):
        return cruises
    return [_without_snag_stocks(cruise) for cruise in cruises]


def _with_areas(histories: Sequence[Tally]) -> Tally:
    """Return the first history, with the areas that the last one gives its sample units.

    The step that reads the trees does not know the project's area, and the ledger does.
    """
    first, last = histories[0], histories[-1]
    if first is last:
        return first
    visits = first.visits
    units = last.visits.set_index(last.visits.unit.map(id_key))
    units = units[~units.index.duplicated()]
    key = visits.unit.map(id_key)
    plots_in_unit = visits.groupby("unit").plot_id.transform("nunique")
    if not key.isin(units.index).all():  # The ledger was given other visits.
        return last
    acres = key.map(units.acres) / plots_in_unit
    return first._replace(visits=visits.assign(acres=acres, stratum=key.map(units.stratum)))


def split_history(history: Tally) -> Iterator[Tally]:
    """Yield the plots' first visits as a cruise, then their second ones, and so on."""
    order = history.visits.groupby("plot_id").time.rank(method="first").to_numpy()
    for number in np.unique(order):
        yield of_visits(history, order == number)


def of_visits(cruise: Tally, is_kept: np.ndarray) -> Tally:
    """Return some of a tally's visits, with their trees and places."""
    if is_kept.all():
        return cruise
    trees = cruise.trees
    if trees is not None:
        trees = trees[is_kept[trees.visit]].reset_index(drop=True)
        trees["visit"] = (np.cumsum(is_kept) - 1)[trees.visit]
    return cruise._replace(
        visits=cruise.visits[is_kept].reset_index(drop=True),
        trees=trees,
        shapes=None if cruise.shapes is None else take(cruise.shapes, is_kept),
    )


def visits_before(cruises: Sequence[Tally]) -> Iterator[Tally]:
    """Yield, for each cruise but the first, the earlier visits that it follows.

    They are those of the cruise before, with any that it carried forward from before that, and
    without those that this one carries forward in turn.
    """
    if not cruises:
        return
    sample = cruises[0]
    for cruise in cruises[1:]:
        is_carried = sample.visits.plot_id.isin(cruise.carried).to_numpy()
        yield of_visits(sample, ~is_carried)
        sample = _joined(cruise, of_visits(sample, is_carried)) if is_carried.any() else cruise


def _joined(cruise: Tally, older: Tally) -> Tally:
    """Return a cruise with some older visits added. Trees and places stay if both have them."""
    trees = shapes = None
    if cruise.trees is not None and older.trees is not None:
        moved = older.trees.assign(visit=older.trees.visit + len(cruise.visits))
        trees = pd.concat([cruise.trees, moved], ignore_index=True).astype({"tag": "category"})
    if cruise.shapes is not None and older.shapes is not None:
        crs = cruise.shapes.crs
        shapes = series([*cruise.shapes, *older.shapes.to_crs(crs)], crs)
    visits = pd.concat([cruise.visits, older.visits], ignore_index=True)
    return cruise._replace(visits=visits, trees=trees, shapes=shapes)


def _without_snag_stocks(cruise: Tally) -> Tally:
    """Return a cruise whose dead trees count for nothing, as the project leaves that pool out."""
    trees = cruise.trees
    if trees is not None:
        counted = trees.counted & (trees.state != IS_DEAD)
        trees = trees.assign(counted=counted, tco2e=trees.tco2e * counted)
    return cruise._replace(visits=cruise.visits.assign(dead=0.0), trees=trees)


def interval_between(earlier: Tally, later: Tally, harvests: Sequence[pd.DataFrame]) -> Interval:
    """Pair the plots of two cruises, unless most are somewhere else, as a new sample's may be.

    Plots with no date are left unpaired, since nothing can be said of their growth.
    """
    before, after = (
        cruise.visits.assign(visit=np.arange(len(key)), key=key).drop_duplicates("key", keep=False)
        for cruise, key in zip((earlier, later), _keys(earlier, later))
    )
    plots = before.merge(after, on="key", suffixes=("_before", "_after"))
    plots["years"] = plots.time_after - plots.time_before
    meters = _usual_distance(plots, earlier, later)
    # If only a few have moved, their positions are more likely wrong than their ids.
    plots = plots[(plots.years > 0) & (not meters > limit("same_place_m"))]
    plots = plots.sort_values("key", ignore_index=True)
    is_restratified = set(before.stratum) != set(after.stratum)
    plots = plots.assign(
        plot_id=plots.plot_id_after,
        acres=plots.acres_after,
        has_loss=plots.has_loss_after | _has_harvest(plots, harvests),
        is_restratified=is_restratified & (plots.stratum_before != plots.stratum_after),
    )
    return Interval(earlier, later, plots, meters <= limit("position_error_m"))


def _keys(earlier: Tally, later: Tally) -> tuple[pd.Series, pd.Series]:
    """Return a key for each plot of both cruises, which is the same for the same plot.

    It is the plot's id. A plot whose id is new takes that of a missing plot at the same place. If
    the cruises then have none in common, ids are compared by their numbers, so that 7 is P007.
    """
    before, after = (cruise.visits.plot_id.map(id_key) for cruise in (earlier, later))
    is_missing, is_new = ~before.isin(after).to_numpy(), ~after.isin(before).to_numpy()
    if (
        is_missing.any()
        and is_new.any()
        and earlier.shapes is not None
        and later.shapes is not None
    ):
        is_missing, is_new = (
            is_missing & is_mapped(earlier.shapes),
            is_new & is_mapped(later.shapes),
        )
        if is_missing.any() and is_new.any():
            old = ground.on_ground(take(earlier.shapes, is_missing)).centroid
            new = ground.projected(take(later.shapes, is_new), old.crs).centroid
            nearest = ground.nearest(new, old, limit("position_error_m"))[0]
            is_alone = (nearest >= 0) & ~pd.Series(nearest).duplicated(keep=False).to_numpy()
            after = after.copy()
            after.iloc[np.flatnonzero(is_new)[is_alone]] = (
                before[is_missing].iloc[nearest[is_alone]].to_numpy()
            )
    if not after.isin(before).any() and len(after) >= limit("fewest_in_cruise"):
        first, second = (keys.str.findall(r"[1-9]\d*").str.join(" ") for keys in (before, after))
        if first.is_unique and second.is_unique:
            return first, second
    return before, after


def _usual_distance(plots: pd.DataFrame, earlier: Tally, later: Tally) -> float:
    """Return the median meters between the two positions of a plot, or NaN if none is known."""
    if earlier.is_history:
        return 0.0
    if earlier.shapes is None or later.shapes is None:
        return np.nan
    first, second = take(earlier.shapes, plots.visit_before), take(later.shapes, plots.visit_after)
    has_both = is_mapped(first) & is_mapped(second)
    if not has_both.any():
        return np.nan
    crs = first.crs.geodetic_crs
    places = [ground.coordinates(take(each, has_both), crs) for each in (first, second)]
    return float(np.median(crs.get_geod().inv(*places[0], *places[1])[2]))


def _has_harvest(plots: pd.DataFrame, harvests: Sequence[pd.DataFrame]) -> np.ndarray:
    """Return which plots lie in a stratum that has a harvest on record between their visits."""
    has_harvest = np.zeros(len(plots), bool)
    for table in harvests:
        known = {*plots.stratum_before, *plots.stratum_after}
        for time, stratum in set(zip(time_of(table.date), table.stratum)):
            inside = (plots.stratum_before == stratum) | (plots.stratum_after == stratum)
            between = (plots.time_before <= time) & (time <= plots.time_after)
            has_harvest |= (between & (inside | (stratum not in known))).to_numpy()
    return has_harvest
