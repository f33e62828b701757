"""Run `harvestarea`, which records a harvest by the land that was cut."""

from __future__ import annotations

from ...job import Job, Result
from ..algorithms import HarvestArea
from ..causes import HARVEST
from .loss_event import event_result


def run(settings: HarvestArea, job: Job) -> Result:
    """Return the harvest as a row of events."""
    details = {"cause": HARVEST, "severity_pct": settings.removed_pct}
    return event_result(settings, details | {"end_date": settings.end_date}, job)
