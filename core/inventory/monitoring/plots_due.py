"""List the plots of a project's latest sample, with when and why each should be measured again."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...spelling import match_ids
from ..timeline import anniversary
from .events import LastVisits, LossEvent
from .loss_areas import plots_in


def plots_due(
    visits: pd.DataFrame, most_years: int | None, reasons: Sequence[str] | None = None
) -> pd.DataFrame:
    """Return `schemas.PLOTS_DUE_OUTPUT`, with the most pressing plots first.

    `visits` has each plot's `plot_id`, `stratum` and last `date`. `most_years` is how old a plot
    may get, if the methodology says, and `reasons` has what else calls for a visit to each.
    """
    days = list(visits.date.dt.date)
    table = pd.DataFrame(
        {
            "plot_id": visits.plot_id.to_numpy(),
            "stratum": visits.stratum.to_numpy(),
            "last_visit": [day.isoformat() for day in days],
            "due_by": [str(anniversary(day, most_years)) if most_years else "" for day in days],
            "reason": "" if reasons is None else list(reasons),
        }
    )
    order = np.lexsort([table.last_visit.to_numpy(str), (table.reason == "").to_numpy()])
    return table.iloc[order].reset_index(drop=True)


def unseen_events(latest: LastVisits, events: Sequence[LossEvent]) -> list[str]:
    """Return, for each plot, the latest event that has touched its land since its last visit."""
    reasons = np.full(len(latest.frame), "", dtype=object)
    for event in events:
        inside, relation = plots_in(event, latest), "In"
        if inside is None:
            is_alone = latest.frame.stratum.nunique() == 1
            inside = is_alone | (match_ids(latest.frame.stratum, [event.stratum]) >= 0)
            relation = "In the stratum of"
        is_unseen = inside & (latest.frame.date < pd.Timestamp(event.date)).to_numpy()
        reasons[is_unseen] = f"{relation} {event.label}"
    return list(reasons)
