"""The one thing to do next in a project."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from ..algorithms.questions import Need
from ..algorithms.topics import part_of
from .file import Project
from .overview import Message, Overview
from .status import DONE

RUN, SET_UP, OPEN_STEP, SHOW_FAULT, INSTALL, ANSWER, MESSAGES, REPORT = (
    "run", "set up", "open step", "show fault", "install", "answer", "messages", "report",
)  # fmt: skip


class Advice(NamedTuple):
    text: str
    button: str
    action: str
    subject: str = ""  # A page, a step or a model.


def unmet_needs(project: Project) -> list[Need]:
    present = {*project.content, *(step.section.key for step in project.steps)}
    needs = part_of(project.methodology, "guide").NEEDS
    return [need for need in needs if present.isdisjoint(need.keys.split())]


def advice(found: Overview, faults: Sequence[Message]) -> Advice:
    """`faults` are those that stopped the last run."""
    if faults:
        return _after_fault(found.project, faults[0])
    needs = unmet_needs(found.project)
    is_run = found.report == DONE
    if needs and (is_run or needs[0].keys != "credits"):
        need = needs[0]
        return Advice(
            need.advice,
            "Set up",
            SET_UP if need.page else OPEN_STEP,
            need.page or need.keys.split()[0],
        )
    if not is_run:
        is_first = not any(state == DONE for state in found.states.values())
        return Advice(
            "Everything is set up."
            if is_first and not found.figures.verdicts
            else "Something has changed since the last run.",
            "Run",
            RUN,
        )
    statuses = [own.status for own in found.conditions]
    if "not met" in statuses:
        return Advice("A condition of eligibility is not met.", "See it", ANSWER)
    if found.figures.headline.doubts:
        return Advice("See what undoes these credits.", "Messages", MESSAGES)
    return Advice("The report is ready.", "Open it", REPORT)


def _after_fault(project: Project, first: Message) -> Advice:
    titles = {step.key: step.section.title for step in project.steps}
    if "Install a growth model" in first.text:
        return Advice("This needs a growth model that is not installed.", "Install", INSTALL)
    text = (
        f"The run stopped at “{titles[first.step]}”."
        if first.step in titles
        else "The run stopped."
    )
    return Advice(text, "Show me", SHOW_FAULT)
