"""Shows what an issuance would lock, and records it once that is confirmed."""

from __future__ import annotations

import datetime as dt
from dataclasses import replace

import pandas as pd

from ...errors import refusal
from ...job import Job, Result
from ...message_codes import SETTING_REQUIRED
from ...messages import Setting, Text, sentences
from ...methodologies.credit_breakdown import mark_sentence
from ...report.document import as_text
from ..algorithms import RecordIssuance
from ..definition.project_file import read_project
from ..running.acceptance import check_outputs
from ..running.issuing import amend_issuance, preview_issuance, record_issuance
from ..running.step_cache import StepCache


def run(settings: RecordIssuance, job: Job) -> Result:
    """Return the periods that the issuance locks. Without confirmation, nothing is changed."""
    project = read_project(settings.project_file, job)
    check_outputs(project, job)
    serials = settings.serial_numbers or ""
    if settings.amend:
        through = amend_issuance(project, settings.through, _day(settings), serials)
        text = f"The issuance through {through} has its new date and serial numbers."
        job.working.note("result", f"{text} Run the project.", code="issuance-amended")
        return Result(numbers={"recorded": True, "net_credits": 0.0, "caveat": ""})
    memory = StepCache()
    preview = preview_issuance(project, settings.through, job.monitor.part(0, 40), memory)
    job.working.note("result", as_text(preview.table), code="issuance-table")
    rows = pd.DataFrame(preview.rows)
    net, amount = float(rows.net_credits.sum()), preview.amount
    if settings.confirm:
        monitor = replace(job.monitor.part(40, 100), note=job.working.add)
        record_issuance(project, preview, _day(settings), serials, monitor, memory)
        text = f"The issuance of {amount}, is recorded."
    else:
        text = Text(
            "Nothing was recorded. To lock {amount}, for good, run this again with {DATE} and "
            "{CONFIRM}.",
            amount=amount,
        )
    job.working.note(
        "result", sentences(text, mark_sentence(preview.caveat)), code="issuance-outcome"
    )
    numbers = {"recorded": settings.confirm, "net_credits": net, "caveat": preview.caveat}
    return Result({"output": rows.assign(issued=settings.confirm)}, numbers)


def _day(settings: RecordIssuance) -> dt.date:
    if settings.date is None:
        fix = "Give the day on which the registry issued the credits."
        raise refusal("it is required", fix, Setting("date"), code=SETTING_REQUIRED)
    return settings.date
