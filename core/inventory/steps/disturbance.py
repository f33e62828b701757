"""Run `disturbance`, which records a storm, a fire or the like for monitoring."""

from __future__ import annotations

from ...errors import refusal
from ...job import Job, Result
from ...messages import Setting
from ..algorithms import Disturbance
from .loss_event import event_result

_DETAILS = ("cause", "severity_pct", "consumed_pct", "dead_wood", "salvage_pct", "salvage_date")


def run(settings: Disturbance, job: Job) -> Result:
    """Return the disturbance as a row of events."""
    if settings.salvage_date and not settings.salvage_pct:
        raise refusal(
            "the salvage has a date and no amount",
            "Give the share of the killed trees that was taken out.",
            Setting("salvage_pct"),
            code="salvage-amount-missing",
        )
    return event_result(settings, {name: getattr(settings, name) for name in _DETAILS}, job)
