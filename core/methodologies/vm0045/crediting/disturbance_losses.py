"""Estimates what recorded natural disturbances killed, to tell the cause of a reversal.

The plots measure every loss, so this changes no VCUs.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from ....inventory.monitoring.events import LossEvent
from ....inventory.monitoring.loss_areas import acres_of
from ....working import Figure


def disturbance_losses(
    events: Sequence[LossEvent], visits: pd.DataFrame, acres: Mapping[str, Figure]
) -> pd.Series:
    """Return the live tCO2e that were killed in each year that had a natural disturbance.

    That is its acres, times its severity, times the units' mean live stock at their last visits
    before its year. `visits` are the project's, per acre, and `acres` is by stratum.
    """
    strata = pd.Series({name: figure.value for name, figure in acres.items()}, dtype=float)
    ordered = visits.sort_values("year")
    live = ordered.lag + ordered.lbg
    killed: dict[int, float] = {}
    for event in events:
        year = event.date.year
        before = live[ordered.year < year].groupby(ordered.plot_id).last()
        mean = before.mean() if len(before) else live.groupby(ordered.plot_id).first().mean()
        lost = np.nan_to_num(mean) * event.severity * acres_of(event, strata)
        killed[year] = killed.get(year, 0.0) + lost * event.is_natural
    return pd.Series(killed, dtype=float)
