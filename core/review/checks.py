"""Run each check that a project's inputs allow, in the order in which they claim trees."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

from ..findings import Finding
from ..review_inputs import ReviewInputs, Tally
from . import crews, growth, land, plots, protocol, tree_counts
from .diameter_shifts import check_shifts
from .entered_twice import check_copies
from .intervals import Interval, cruises_of, interval_between, visits_before
from .tree_changes import check_revived, check_tree_changes
from .tree_pairs import TreePairs


def run_checks(inputs: ReviewInputs) -> list[Finding]:
    """Return the steps' own findings, and those of every shared check.

    Where the project's area is not known, the plots share one acre, and no finding has a size.
    """
    cruises = cruises_of(inputs)
    has_area = all(cruise.visits.acres.notna().all() for cruise in cruises)
    if not has_area:
        cruises = [c._replace(visits=c.visits.assign(acres=1 / len(c.visits))) for c in cruises]
    is_metric = any(cruise.is_metric for cruise in cruises)
    found = list(_check_cruises(inputs, cruises, is_metric))
    found = found if has_area else [_without_size(finding) for finding in found]
    found += [*land.check_areas(inputs.areas, is_metric), *inputs.findings]
    detailed = {finding.code for finding in found if not finding.is_from_totals}
    return [each for each in found if not (each.is_from_totals and each.code in detailed)]


def _without_size(finding: Finding) -> Finding:
    items = None if finding.items is None else finding.items.assign(tco2e=math.nan)
    return finding._replace(tco2e=math.nan, items=items)


def _check_cruises(
    inputs: ReviewInputs, cruises: Sequence[Tally], is_metric: bool
) -> Iterator[Finding]:
    yield from land.check_places(inputs, cruises)
    for cruise in cruises:
        if cruise.trees is not None:
            yield from growth.check_stocking(cruise, cruise.trees)
    copies, without_copies = check_copies(cruises)
    yield from copies
    intervals = [
        interval_between(earlier, later, inputs.harvests)
        for earlier, later in zip(visits_before(without_copies), without_copies[1:])
    ]
    for cruise, interval in zip(without_copies, [None, *intervals]):
        if interval is None or interval.plots.empty:
            yield from crews.check_stocks_by_crew(cruise)
    intervals = [interval for interval in intervals if len(interval.plots)]
    pairs = None
    for interval in intervals:
        before, after = interval.earlier.trees, interval.later.trees
        pairs = (
            None if before is None or after is None else TreePairs(interval, before, after, pairs)
        )
        yield from _check_interval(interval, pairs)
        for reference in inputs.reference_plots[:1]:
            yield from growth.check_against_reference(interval, reference)
        if not inputs.stock_changes:
            yield from growth.check_plot_growth(interval)
    for change in inputs.stock_changes:
        yield from growth.check_stock_change(change, intervals, is_metric)


def _check_interval(interval: Interval, pairs: TreePairs | None) -> Iterator[Finding]:
    if not plots.are_permanent(interval, pairs):
        yield from plots.check_mixed_up(interval, pairs)
        return
    yield from plots.check_sample(interval)
    yield from plots.check_dates(interval)
    yield from plots.check_emptied_and_filled(interval, pairs)
    if pairs is not None:
        yield from _check_trees(pairs)
    yield from crews.check_growth_by_crew(interval, pairs)
    yield from plots.check_gains(interval, pairs)


def check_tree_lists(earlier: Tally, later: Tally) -> list[Finding]:
    """Return the findings of two visits' trees alone, whose stocks and area are not known."""
    interval = interval_between(earlier, later, ())
    if earlier.trees is None or later.trees is None or interval.plots.empty:
        return []
    pairs = TreePairs(interval, earlier.trees, later.trees)
    return [_without_size(finding) for finding in _check_trees(pairs)]


def _check_trees(pairs: TreePairs) -> Iterator[Finding]:
    if len(pairs.frame):
        is_too_large = tree_counts.too_large_for_ingrowth(pairs)
        tree_counts.claim_retagged(pairs, is_too_large)
        yield from check_revived(pairs)
        yield from protocol.check_resolution(pairs)
        yield from protocol.check_smallest_trees(pairs, is_too_large)
        yield from protocol.check_snags(pairs, is_too_large)
        yield from tree_counts.check_appeared(pairs, is_too_large)
        yield from tree_counts.check_vanished(pairs)
        yield from check_shifts(pairs)
        yield from check_tree_changes(pairs)
        yield from tree_counts.check_deaths(pairs)
