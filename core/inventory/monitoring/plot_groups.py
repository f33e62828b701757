"""Work out how much of each harvest a stratum's plots have seen, when some were carried forward.

Such plots may be years older than the rest, and may hold very different stocks. So a harvest is
shared among the groups of plots by the stock that each had on its day, and not by their number.
"""

from __future__ import annotations

import numpy as np

from ..timeline import Growth

_MOST_ROUNDS = 200


def shares_seen_by_stock(
    stocks: np.ndarray,
    has_seen: np.ndarray,
    felled: np.ndarray,
    times: np.ndarray,
    placed: np.ndarray,
    growth: Growth,
) -> np.ndarray:
    """Return the share of each harvest that the groups of plots have already lost.

    `stocks` has each group's live stock as measured, moved to the start date at the rate of
    `growth`. `felled` and `times` are the harvests', in order of date. The other two have a row for
    each group and a column for each harvest. `placed` is the group's share of a harvest whose
    plots are known, and NaN for any other.
    """
    felled = np.nan_to_num(felled) * growth.factor(times, 0)
    is_placed = ~np.isnan(placed)
    shares = np.where(is_placed, placed, 1 / len(stocks))
    # A group's stock before a harvest depends on its share of the others, so this is repeated.
    for _ in range(_MOST_ROUNDS):
        lost = shares * felled
        uncut = stocks + (lost * has_seen).sum(axis=1)
        before = np.maximum(uncut[:, None] - lost.cumsum(axis=1) + lost, 0) + 1e-9
        previous, shares = shares, np.where(is_placed, placed, before / before.sum(axis=0))
        if np.allclose(previous, shares, 0, 1e-12):
            break
    # This form gives exactly 0 and 1, which tell that nothing is to be taken off or put back.
    seen, unseen = ((shares * mask).sum(axis=0) for mask in (has_seen, ~has_seen))
    return seen / (seen + unseen)
