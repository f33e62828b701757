"""Saves a draft as the project file, and moves a draft to another folder or methodology."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from ...algorithms.parameters import Parameter
from ...algorithms.questions import answered, answers_of
from ...algorithms.sections import Section, recipe
from ...algorithms.topics import country_of, title_of
from ...errors import refusal
from ...io.files.limits import read_bytes
from ...io.files.sources import project_path
from ...io.files.writing import write_all
from ...methodologies.protocol import methodology_of
from ...project.definition.editing import change_project, create_project
from ...project.definition.paths import with_paths
from ...project.definition.project_file import Project, read_project
from ...project.running.binding_stores import bind
from ...project.running.project_record import CREDITS_STORE
from ..dry_run import is_unfinished
from .suggestions import land_setting


def move_draft(content: Mapping[str, Any], old: Path, new: Path) -> dict[str, Any]:
    """Return the content with its paths rewritten for a project file in another folder."""
    return with_paths(
        Project(old, content, is_draft=True), lambda path: project_path(path, new.parent)
    )


def switch_methodology(
    methodology: str, content: Mapping[str, Any]
) -> tuple[dict[str, Any], list[str]]:
    """Return the content under another methodology, and the titles of the steps that it drops.

    The heading, the land and the cruise carry over, and so does each section that runs the same
    algorithm under both. In another country, the state and the biomass equations are dropped.
    """
    before = content["methodology"]
    old_sections = {section.key: section for section in recipe(before)}
    new_sections = {section.key: section for section in recipe(methodology)}
    old_cruise, new_cruise = _cruise_key(before), _cruise_key(methodology)
    kept = {key: value for key, value in content.items() if key not in old_sections}
    kept["methodology"] = methodology
    is_abroad = country_of(before) != country_of(methodology)
    dropped_settings = {"equations"} if is_abroad else set()
    dropped_steps = []
    for key in (key for key in content if key in old_sections):
        old = old_sections[key]
        new = new_sections.get(new_cruise if key == old_cruise else key)
        if new and (key == old_cruise or _carries_over(old, new)):
            parameters = new.algorithm.parameters()
            kept[new.key] = _keep_usable(content[key], parameters, methodology, dropped_settings)
        else:
            dropped_steps.append(old.title)
    old_land, new_land = land_setting(before), land_setting(methodology)
    land = answers_of(content).get(old_land)
    if land and old_land != new_land:
        kept = answered(kept, {"sample.strata": None, new_land: land})
        if old_land == "boundary.input" and set(kept["boundary"]) == {"input"}:
            del kept["boundary"]
    if is_abroad:
        kept.pop("state", None)
    return kept, dropped_steps


def _cruise_key(methodology: str) -> str:
    """Return the key of the section that holds a methodology's cruise."""
    return methodology_of(methodology).guide().cruise_page.tries[0]


def _carries_over(old: Section, new: Section) -> bool:
    if old.key == "eligibility":  # One algorithm checks every methodology's different conditions.
        return old == new
    return old.algorithm_id == new.algorithm_id


def _keep_usable(
    entry: Any, parameters: Mapping[str, Parameter], methodology: str, dropped: set[str]
) -> Any:
    """Return a section's settings without those that do not apply under a methodology."""
    if isinstance(entry, list):
        return [_keep_usable(item, parameters, methodology, dropped) for item in entry]
    usable = {
        name for name, parameter in parameters.items() if methodology.startswith(parameter.only)
    }
    kept = (usable - dropped) | {"table"}
    return {name: value for name, value in (entry or {}).items() if name.lower() in kept}


def resume_draft(content: Mapping[str, Any]) -> dict[str, Any]:
    """Return a saved project's content as the set-up's pages expect it.

    Land with no cruise yet is saved as a boundary, so it goes back to the land page's setting.
    """
    answers = answers_of(content)
    methodology = answers["methodology"].lower()
    setting = land_setting(methodology)
    sections = [section.key for section in recipe(methodology) if section.key in content]
    has_only_land = sections == ["boundary"] and set(content["boundary"] or ()) == {"input"}
    if not has_only_land or setting == "boundary.input":
        return dict(content)
    heading = {key: value for key, value in content.items() if key != "boundary"}
    return answered(heading, {setting: answers["boundary.input"]})


def save_draft(path: Path, content: Mapping[str, Any], is_new: bool) -> list[str]:
    """Write the project file, and return the titles of the steps too incomplete to save.

    In an existing file, only the top-level keys that changed are rewritten.
    """
    begun = {key for key, entry in content.items() if entry}
    old = None if is_new else read_project(path)
    is_switch = old is not None and old.methodology != content["methodology"]
    content = _without_unfinished(
        path, dict(content), () if old is None or is_switch else old.content
    )
    order = [section.key for section in recipe(content["methodology"])]
    # The heading's settings come first, and then the sections in running order.
    keys = sorted(content, key=lambda key: order.index(key) if key in order else -1)
    content = {key: content[key] or None for key in keys}
    unsaved = [
        section.title
        for section in recipe(content["methodology"])
        if section.key in begun - set(content)
    ]
    if old is None:
        create_project(path, content)
        return unsaved
    if is_switch:
        _back_up(old)
    changes = {
        k: v for k, v in content.items() if k not in old.content or (old.content[k] or None) != v
    }
    change_project(path, changes, [key for key in old.content if key not in content])
    return unsaved


def _without_unfinished(
    path: Path, content: dict[str, Any], saved: Collection[str]
) -> dict[str, Any]:
    """Return the content without the new sections that have a wrong or missing setting.

    They are removed one at a time, since that can leave a later one incomplete. The land of an
    unfinished inventory is kept as a boundary.
    """
    while True:
        project = Project(path, content, is_draft=True)
        unfinished = [
            step.section.key
            for step in project.steps
            if step.section.key in set(content) - set(saved) and is_unfinished(project, step)
        ]
        if not unfinished:
            return content
        land = answers_of(content).get("inventory.strata")
        if unfinished[0] == "inventory" and land:
            content.setdefault("boundary", {"input": land})
        del content[unfinished[0]]


def _back_up(old: Project) -> None:
    """Keep a copy of the project file before its methodology changes, unless credits are locked."""
    issued = None if old.is_what_if else bind(old, [old.results_folder]).stores.get(CREDITS_STORE)
    if issued is not None and issued.locks:
        raise refusal(
            f"its issued credits are locked under {title_of(old.methodology)}",
            "Start a new project for another program.",
            old.path.name,
            code="methodology-locked-by-issuance",
        )
    suffixes = ("" if number == 1 else f".{number}" for number in range(1, 10_000))
    names = (f"{old.path.stem}.{old.methodology}{suffix}.old" for suffix in suffixes)
    free = next(name for name in names if not (old.folder / name).exists())
    write_all({old.folder / free: read_bytes(old.path)})
