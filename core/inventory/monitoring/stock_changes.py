"""Give the review each remeasurement's live stock, beside what was expected of it."""

from __future__ import annotations

import datetime as dt
import math

import numpy as np
import pandas as pd

from ...findings import limit
from ...review_inputs import ReviewInputs, StockChange
from ...spelling import WHOLE_PROJECT
from ..scenarios import Monitoring
from .project_stocks import History


def submit_history(history: History, last: dt.date, inputs: ReviewInputs) -> None:
    """Submit the harvests, and each remeasurement up to the day `last`.

    The earlier inventory is grown and cut to the later one's day. A harvest that does not give the
    trees felled took at least its logs, and at most some multiple of them.
    """
    harvests = history.harvests
    inputs.harvests += [
        pd.DataFrame({"date": harvests.date, "stratum": harvests[name]})
        for name in ("stratum", "named")
    ]
    lightest = heaviest = history
    is_open = harvests.removed.isna() | (harvests.is_estimated & (harvests.removed > 0))
    if is_open.any():
        most = (limit("felled_to_logs_ratio") * harvests.logs).where(
            harvests.logs > 0, limit("felled_to_stored_ratio") * harvests.hwp
        )
        least = np.fmin(np.fmax(harvests.logs, harvests.hwp), harvests.removed)
        light, heavy = (
            harvests.assign(removed=harvests.removed.mask(is_open, felled))
            for felled in (least, most)
        )
        # Both must divide a merged stratum alike, or its homes would seem to gain and lose.
        lightest = history.with_harvests(
            light, history.shares if harvests.removed.notna().all() else ()
        )
        heaviest = history.with_harvests(heavy, lightest.shares)
    used = [m for m in history.measurements if m.date <= last]
    for index, (before, later) in enumerate(zip(used, used[1:])):
        most_expected = lightest.expected_live(index, later.date)
        least_expected = most_expected
        if heaviest is not lightest:
            least_expected = heaviest.expected_live(index, later.date)
        felled = lightest.harvests_between(before.date, later.date).groupby("stratum").removed.sum()
        dead = [history.measured_stock(i, "standing_dead") for i in (index, index + 1)]
        strata = pd.DataFrame(
            {
                "acres": used[0].frame.acres.fillna(0),
                "before": history.measured_stock(index, "live"),
                "measured": lightest.expected_live(index + 1, later.date),
                "felled": felled.reindex(history.strata, fill_value=0.0),
                "died": (dead[1] - dead[0]).clip(lower=0),
                "least": least_expected,
                "most": most_expected,
            },
            dtype=float,
        )
        errors = (
            strata[stock].sum() * np.nan_to_num(m.frame.live_ci90_pct.iloc[0]) / 100
            for stock, m in (("most", before), ("measured", later))
        )
        change = StockChange(
            "",
            (before.date, later.date),
            strata,
            math.hypot(*errors),
            has_model=history.has_growth_to(later.date, index),
            counts_snags=bool(used[0].frame.standing_dead.any()),
        )
        inputs.stock_changes.append(change)


def submit_monitoring(monitoring: Monitoring, inputs: ReviewInputs) -> None:
    """Submit the periods of a monitoring table that the user made.

    It gives no area and no trees felled, so only a gain that no forest makes can be found. The
    monitoring algorithm submits its own tables as it makes them.
    """
    if monitoring.projected or "measured_live" in monitoring.frame:
        return
    live = monitoring.frame.groupby("date").live.sum()
    errors = (live * monitoring.dates.live_ci90_pct / 100).fillna(0)
    for before, date in zip(live.index, live.index[1:]):
        stocks = {"before": live[before], "measured": live[date], "most": live[before]}
        unknown = dict.fromkeys(("acres", "felled", "died", "least"), 0.0)
        strata = pd.DataFrame(stocks | unknown, index=[WHOLE_PROJECT])
        error = math.hypot(errors[before], errors[date])
        inputs.stock_changes.append(
            StockChange(monitoring.name, (before, date), strata, error, has_model=False)
        )
