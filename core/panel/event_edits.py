"""The changes that the Events tab makes to a project file."""

from __future__ import annotations

import datetime as dt
from collections.abc import Sequence
from typing import Any

from ..errors import refusal
from ..project.definition.editing import change_project
from ..project.definition.project_file import Project
from ..project.definition.step_links import Link, Step
from .events import PERIOD_END, START, ShownEvent


def _step(project: Project, key: str) -> Step | None:
    return next((step for step in project.steps if step.key == key), None)


def _written(project: Project, step: Step) -> dict[str, Any]:
    """Return the settings that the project file has for a step."""
    entry = project.content.get(step.place[0])
    entry = entry[step.place[1]] if entry and len(step.place) > 1 else entry
    return {name.lower(): value for name, value in (entry or {}).items()}


def _change_step(project: Project, step: Step, changes: dict[str, Any]) -> None:
    entry: Any = _written(project, step) | changes
    if len(step.place) > 1:
        entries, position = project.content[step.place[0]], step.place[1]
        entry = [*entries[:position], entry, *entries[position + 1 :]]
    change_project(project.path, {step.place[0]: entry})


def _values(step: Step, name: str) -> list[Any]:
    return list(step.section.algorithm.parameters()[name].parse(step.values.get(name)))


def goes_by_years(project: Project) -> bool:
    """Return whether a project's periods are whole calendar years, each with a risk rating."""
    sections = (section for section in project.recipe if section.key == "credits")
    return any("monitoring_periods" in section.algorithm.parameters() for section in sections)


def add_period_end(
    project: Project, day: dt.date, risk_pct: str, events: Sequence[ShownEvent]
) -> None:
    """Add the end of a reporting period, and keep those that the project has.

    Where the file lists none, the periods in `events` follow from its cruises, and are written out.
    """
    ends = [event for event in events if event.kind == PERIOD_END and event.date]
    new = str(day.year) if goes_by_years(project) else day.isoformat()
    locked = max((event.date for event in ends if event.is_locked), default="")
    start = next((event.date for event in events if event.kind == START), "")
    if new <= max(locked, start[: len(new)]):
        cause = f"{new} is not after " + (
            f"the issued periods, which end in {locked}" if locked else "the start"
        )
        raise refusal(cause, "Choose a later day.", "Period end", code="period-end-too-early")
    if goes_by_years(project):
        _add_monitoring_period(
            project, new, risk_pct, [event.date for event in ends if event.is_locked]
        )
        return
    step = _step(project, "monitoring")
    if step is None and "monitoring" in project.content:
        fix = "Add the period's rows to that table."
        raise refusal(
            "the periods come from your own table", fix, "Period end", code="periods-from-table"
        )
    stated = [str(end) for end in _values(step, "period_ends")] if step else []
    changes = {"period_ends": sorted({*(stated or (event.date for event in ends)), new})}
    if step is None:
        change_project(project.path, {"monitoring": changes})
    else:
        _change_step(project, step, changes)


def _add_monitoring_period(
    project: Project, year: str, risk_pct: str, issued: Sequence[str]
) -> None:
    step = _step(project, "credits")
    if step is None:
        raise refusal(
            "there is no credits step",
            "Set it up first.",
            "Period end",
            code="project-has-no-credits",
        )
    # Issued periods are listed too, so that the new rating does not reach back into them.
    rows = dict.fromkeys(issued, "") | dict(_values(step, "monitoring_periods")) | {year: risk_pct}
    _change_step(project, step, {"monitoring_periods": [list(row) for row in sorted(rows.items())]})


def mark_lost(project: Project, cruise: str, plots: Sequence[str]) -> None:
    """List plots as lost in the remeasurement that carried them forward."""
    step = _step(project, cruise)
    if step is not None:
        lost = list(dict.fromkeys([*_values(step, "lost_plots"), *plots]))
        _change_step(project, step, {"lost_plots": lost})


def _latest_strata(project: Project) -> Any:
    """Return the project's newest map of strata as a project file names it, or None."""
    for step in reversed(project.steps):
        if step.section.key == "restratifications":
            return {"from": step.key}
    inventory = _step(project, "inventory")
    strata = inventory.values.get("strata") if inventory else None
    return {"from": strata.step} if isinstance(strata, Link) else strata


def can_make_stratum(project: Project, disturbance: str) -> bool:
    """Return whether a disturbance has a polygon that has not yet been made a stratum."""
    step = _step(project, disturbance)
    area = _written(project, step).get("area") if step else None
    used = [
        _written(project, other).get("disturbances")
        for other in project.steps
        if other.section.key == "restratifications"
    ]
    return bool(area and _latest_strata(project)) and area not in used


def make_stratum(project: Project, disturbance: str) -> None:
    """Add a step that splits a disturbance's land from the newest strata."""
    step, inventory = _step(project, disturbance), _step(project, "inventory")
    if step is None or inventory is None:
        return
    earlier = project.content.get("restratifications") or []
    earlier = earlier if isinstance(earlier, list) else [earlier]
    entry = {"input": _latest_strata(project), "disturbances": _written(project, step)["area"]}
    if not earlier and inventory.values.get("stratum_field"):
        entry["fields"] = [inventory.values["stratum_field"]]
    change_project(project.path, {"restratifications": [*earlier, entry]})


def new_cruise_settings(project: Project) -> dict[str, Any]:
    """Return what a new remeasurement starts with: the newest strata, if they were divided."""
    if not any(step.section.key == "restratifications" for step in project.steps):
        return {}
    # The plots are then placed by their location, since their column has the old strata.
    return {"strata": _latest_strata(project), "stratum_field": "stratum", "plot_stratum_field": ""}
