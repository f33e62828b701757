"""A project under the other versions of its methodology, and with other biomass equations."""

from __future__ import annotations

from collections.abc import Iterator
from copy import deepcopy
from typing import Any

from ..algorithms.topics import part_of
from .file import Project

_US_EQUATIONS = ("jenkins", "crm", "nsvb", "pnw")


def variants_of(project: Project) -> Iterator[tuple[str, str, bool]]:
    """Each methodology and method, and whether it is the project's own, which comes first."""
    cruises = [step for step in project.steps if step.key in ("inventory", "sample")]
    own = str(cruises[0].values.get("equations") or "jenkins").lower() if cruises else "as given"
    alike = getattr(part_of(project.methodology, "bridge"), "ALIKE", ())
    texts = alike if project.methodology in alike else ()
    for methodology in dict.fromkeys([project.methodology, *texts]):
        for equations in dict.fromkeys([own, *_US_EQUATIONS * (own in _US_EQUATIONS)]):
            yield methodology, equations, (methodology, equations) == (project.methodology, own)


def changed_to(project: Project, methodology: str, equations: str) -> Project:
    content = deepcopy(project.content) | {"methodology": methodology}
    bridge = part_of(methodology, "bridge")
    for step in project.steps:
        entry = content.get(step.section.key)
        entry = entry[step.place[1]] if len(step.place) > 1 and entry else entry
        if not isinstance(entry, dict):
            continue
        parameters = step.section.algorithm.parameters()
        changes: dict[str, Any] = {"issued_through": None, "frozen": None, "equations": equations}
        changes["max_gap_pct"] = 1000  # The project's own run has checked the model's units.
        if methodology != project.methodology and hasattr(bridge, "settings_under"):
            changes |= bridge.settings_under(methodology, step.values)
        entry.update({name: value for name, value in changes.items() if name in parameters})
    return Project(project.path, content)
