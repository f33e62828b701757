"""Estimates what recorded natural disturbances killed, to tell the cause of a reversal.

The plots measure every loss, so this changes no VCUs.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import pandas as pd

from ....inventory.monitoring.events import LossEvent
from ....inventory.monitoring.loss_areas import acres_of
from ....working import Figure


def disturbance_losses(
    events: Sequence[LossEvent], visits: pd.DataFrame, acres: Mapping[str, Figure]
) -> pd.Series:
    """Return the live tCO2e that natural disturbances killed, by the year in which it counts.

    That is an event's acres, times its severity, times the units' mean live stock at their last
    visits before it. As the ledger does with a unit's loss, it is spread over the years of the
    interval that measures it. `visits` are the project's, per acre, and `acres` is by stratum.
    """
    strata = pd.Series({name: figure.value for name, figure in acres.items()}, dtype=float)
    ordered = visits.assign(live=visits.lag + visits.lbg).sort_values("year")
    losses = pd.Series(dtype=float)
    for event in events:
        size = event.severity * acres_of(event, strata) * event.is_natural
        is_before = _is_before(ordered, event)
        before = ordered[is_before].groupby("plot_id")[["year", "live"]].last()
        after = ordered[~is_before].groupby("plot_id").year.first()
        spans = before.join(after.rename("end"), how="inner")
        for (year, end), units in spans.groupby(["year", "end"]):
            lost = size * before.live.mean() * len(units) / len(spans) / (end - year)
            losses = losses.add(pd.Series(lost, range(int(year) + 1, int(end) + 1)), fill_value=0)
    return losses


def _is_before(visits: pd.DataFrame, event: LossEvent) -> pd.Series:
    """Return which visits came before an event.

    Undated visits of its own year came after it only if their units had lost live stock by then.
    """
    is_that_year = visits.year == event.date.year
    has_lost = visits.groupby("plot_id").live.diff()[is_that_year].mean() < 0
    is_earlier = (visits.date < pd.Timestamp(event.date)).where(visits.date.notna(), not has_lost)
    return (visits.year < event.date.year) | (is_that_year & is_earlier.astype(bool))
