"""Accepts one of the review's findings, or withdraws its acceptance."""

from __future__ import annotations

from dataclasses import replace

from ...errors import refusal
from ...job import Job, Result
from ...messages import Text, sentences
from ...methodologies.credit_breakdown import mark_sentence
from ..algorithms import AcceptFinding
from ..definition.project_file import read_project
from ..documents.headline import caveat_of
from ..documents.review_text import counts_text
from ..running.acceptance import accept_finding, check_outputs, withdraw_acceptance
from ..running.step_cache import StepCache


def run(settings: AcceptFinding, job: Job) -> Result:
    """Change the project file's accepted findings, and return the findings as they then stand."""
    project = read_project(settings.project_file, job)
    check_outputs(project, job)
    monitor = replace(job.monitor, note=job.working.add)
    if settings.withdraw and settings.reason:
        cause = Text("{WITHDRAW} takes no {REASON}")
        raise refusal(cause, "Give one or the other.", code="withdrawal-has-reason")
    if settings.withdraw:
        project_run = withdraw_acceptance(project, settings.finding, monitor, StepCache())
        done = f"The acceptance of {settings.finding} is withdrawn."
    else:
        reason = settings.reason or ""
        project_run = accept_finding(project, settings.finding, reason, monitor, StepCache())
        done = f"Finding {settings.finding} is accepted."
    job.reads(*project_run.files_read())
    caveat = caveat_of(project_run)
    text = sentences(done, counts_text(project_run.findings), mark_sentence(caveat))
    job.working.note("result", text, code="acceptance-saved")
    return Result({"output": project_run.findings}, {"caveat": caveat})
