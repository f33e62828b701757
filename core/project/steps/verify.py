"""Recomputes an audit package, and names what differs."""

from __future__ import annotations

from ...job import Job, Result
from ..algorithms import Verify
from ..verification import check_package


def run(settings: Verify, job: Job) -> Result:
    found = check_package(settings.package, settings.most_gb, job)
    first = (
        ""
        if found.empty
        else "{figure}: {packaged} in the package, and {recomputed} recomputed".format(
            **found.iloc[0]
        )
    )
    job.working.note(
        "result",
        f"Not verified. The first difference is {first}."
        if first
        else "Verified: every figure was recomputed from the inputs, and every hash agrees.",
    )
    return Result({"output": found}, {"verified": found.empty, "first_difference": first})
