"""Deciding the value of each setting of a step, and recording where it came from.

The order of precedence is that of `Origin`, from the strongest to the weakest.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from ...algorithms.parameters import LIST_KINDS, is_unset
from ...algorithms.sections import SHARED_SETTINGS, Section
from .implicit_inputs import (
    assumed,
    borrow_settings,
    find_unneeded,
    from_later_cruise,
    public_files,
)
from .step_links import Link, Origin, Step


class Resolved(NamedTuple):
    """A step's settings by name. One that is absent takes its parameter's default."""

    values: dict[str, Any]
    origins: dict[str, Origin]


class SettingResolver:
    """Resolves the settings of a project's sections, which are added to it in running order."""

    def __init__(self, content: Mapping[str, Any]) -> None:
        self.content = content
        self.steps: list[Step] = []
        # The user's own tables, by the key of the step that each stands in for.
        self.given_tables: dict[str, Any] = {}

    def resolve(self, section: Section, written: Mapping[str, Any]) -> Resolved:
        """Return the settings of a step for which the project file says `written`."""
        values, origins = self.offered(section)
        if cruise := self.remeasurement_of(written):
            replaced, later = from_later_cruise(section, cruise, self.steps, written)
            for name in replaced:
                values.pop(name, None)
                origins.pop(name, None)
            values |= later
            origins |= dict.fromkeys(later, Origin.LINKED)
        values |= written
        origins |= dict.fromkeys(written, Origin.WRITTEN)
        for name in find_unneeded(section, values) - written.keys():
            values.pop(name, None)
            origins.pop(name, None)
        # These fill only what is still empty, since they depend on what the others gave.
        assumptions = assumed(section, self.content, values)
        return Resolved(values | assumptions, origins | dict.fromkeys(assumptions, Origin.ASSUMED))

    def remeasurement_of(self, written: Mapping[str, Any]) -> Step | None:
        """Return the earlier step that a section's `remeasurement` names, if there is one."""
        key = f"remeasurements_{str(written.get('remeasurement')).strip()}"
        return next((step for step in self.steps if step.key == key), None)

    def offered(self, section: Section) -> Resolved:
        """Return what the rest of the project gives a section that says nothing itself."""
        parameters = section.algorithm.parameters()
        heading = {name: self.content[name] for name in SHARED_SETTINGS if name in self.content}
        weakest_first = {
            Origin.PUBLIC_DATA: public_files(section, self.steps),
            Origin.BORROWED: borrow_settings(section, self.content),
            Origin.LINKED: self._linked(section),
            Origin.HEADING: {name: value for name, value in heading.items() if name in parameters},
            Origin.INHERITED: self._inherited(section),
            Origin.FIXED: section.fixed,
        }
        resolved = Resolved({}, {})
        for origin, values in weakest_first.items():
            resolved.values.update(values)
            resolved.origins.update(dict.fromkeys(values, origin))
        return resolved

    def outputs(self, reference: str, kinds: Sequence[str] = ("table", "layer")) -> list[Any]:
        """Return earlier steps' outputs, or the user's tables, for ``section[.output]``."""
        key, _, output = reference.strip().lower().partition(".")
        sources: list[Any] = []
        for step in self.steps:
            declared = step.section.algorithm.outputs
            suffixes = {
                declaration.name: declaration.suffix
                for declaration in declared
                if declaration.kind in kinds
            }
            names = [name for name in (output or "output", f"{output}_output") if name in suffixes]
            if names and key in (step.key, step.section.key):
                sources.append(Link(step.key, names[0], suffix=suffixes[names[0]]))
        if output:
            return sources
        # The steps of a section that repeats are numbered, as in remeasurements_2.
        return sources + [
            table
            for step_key, table in self.given_tables.items()
            if key in (step_key, step_key.rstrip("0123456789").rstrip("_"))
        ]

    def _inherited(self, section: Section) -> dict[str, Any]:
        """Return the settings that a section takes from the earlier step that it repeats."""
        parents = [
            step for key in section.inherits.split() for step in self.steps if step.key == key
        ]
        names = section.algorithm.parameters().keys() - set(section.not_inherited)
        values = parents[0].values if parents else {}
        return {name: value for name, value in values.items() if name in names}

    def _linked(self, section: Section) -> dict[str, Any]:
        """Return the earlier steps' outputs that a section takes, by parameter."""
        parameters = section.algorithm.parameters()
        values: dict[str, Any] = {}
        for name, references in section.links.items():
            if name not in parameters:
                continue
            kinds = ("file",) if parameters[name].kind == "path" else ("table", "layer")
            sources = [
                source
                for reference in references.split()
                for source in self.outputs(reference, kinds)
                if self._can_feed(source, name)
            ]
            if sources and name in section.latest:
                values[name] = sources[0]._replace(among=tuple(link.step for link in sources))
            elif sources:
                values[name] = sources if parameters[name].kind in LIST_KINDS else sources[0]
        return values

    def _can_feed(self, source: Any, name: str) -> bool:
        """Return whether an output suits a parameter.

        Only a growth model's output has a growth rate, and not every baseline is one.
        """
        if name != "growth" or not isinstance(source, Link):
            return True
        makers = [step for step in self.steps if step.key == source.step]
        return all("model" in step.section.algorithm.parameters() for step in makers)


def with_stores(step: Step, stores: Mapping[str, Any]) -> Step:
    """Return a step with these values for its stores. None clears one that it names."""
    values = {name: value for name, value in step.values.items() if name not in stores}
    bound = {name: value for name, value in stores.items() if value is not None}
    origins = {**step.origins, **dict.fromkeys(bound, Origin.STORE)}
    return step._replace(values=values | bound, origins=origins)


def origins_of(step: Step) -> dict[str, Origin]:
    """Return where each setting of a step that has a value came from, its defaults included."""
    origins = {}
    for name, parameter in step.section.algorithm.parameters().items():
        if not is_unset(step.values.get(name)):
            origins[name] = step.origins.get(name, Origin.WRITTEN)
        elif not is_unset(parameter.default):
            origins[name] = Origin.DEFAULT
    return origins
