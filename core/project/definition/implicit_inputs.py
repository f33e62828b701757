"""The settings that a step takes from the rest of its project, though its section omits them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from ...algorithms.parameters import is_unset
from ...algorithms.sections import Section
from ...baseline.algorithms import LATER_MODELS, MODEL_SECTIONS, GrowthModel, ModelStands
from ...public_data.algorithms import DATA_SECTION, DATASETS, FOLDER
from .step_links import Link, Step

_MODEL_SETTINGS = ("model", "model_table")
OF_MILLS = ("mill_region", "mill_efficiency_pct", "mill_efficiencies", "product_shares")
_MODEL_KEYS = [section.key for section in MODEL_SECTIONS]


def chosen_datasets(steps: Sequence[Step]) -> tuple[str, ...]:
    """Return the names of the public datasets that the project downloads."""
    values = next((step.values for step in steps if step.section is DATA_SECTION), {})
    try:
        return DATA_SECTION.algorithm.parameters()["datasets"].parse(values.get("datasets"))
    except ValueError:
        return ()  # The section's own check reports it.


def public_files(section: Section, steps: Sequence[Step]) -> dict[str, str]:
    """Return the downloaded file for each parameter of a section that a chosen dataset feeds.

    Where several feed one parameter, the first in `DATASETS` is used.
    """
    chosen = chosen_datasets(steps)
    parameters = section.algorithm.parameters()
    return {
        parameter: f"{FOLDER}/{dataset.file}"
        for name, dataset in reversed(DATASETS.items())
        for parameter in dataset.feeds.split()
        if name in chosen and parameter in parameters
    }


def borrow_settings(section: Section, content: Mapping[str, Any]) -> dict[str, Any]:
    """Return the values that a section takes from the settings written for other sections.

    Of several, the first is used. A link to another step's output is never borrowed.
    """
    values: dict[str, Any] = {}
    for name, references in section.borrows.items():
        for key, _, setting in (reference.partition(".") for reference in references.split()):
            entry = content.get(key)
            for written, value in entry.items() if isinstance(entry, dict) else ():
                if written.lower() == setting and value and "from" not in _keys(value):
                    values.setdefault(name, value)
    return values


def from_later_cruise(
    section: Section, cruise: Step, steps: Sequence[Step], written: Mapping[str, Any]
) -> tuple[set[str], dict[str, Any]]:
    """Return the settings that a step drops and those that it takes, to start from a remeasurement.

    A model takes the cruise's own settings. A scenario takes its stocks and, unless another is
    written, the model that was run from it.
    """
    parameters = section.algorithm.parameters()
    if section.key == LATER_MODELS:
        return set(), {name: value for name, value in cruise.values.items() if name in parameters}
    has_own_model = not written.keys().isdisjoint(_MODEL_SETTINGS)
    stands = () if has_own_model else vars(ModelStands)
    dropped = {*vars(GrowthModel), *stands, "alternatives"} - {"start_date"}
    values = {"inventory": Link(cruise.key)}
    number = cruise.key.rpartition("_")[2]
    for step in () if has_own_model else steps:
        if step.section.key == LATER_MODELS and str(step.values.get("remeasurement")) == number:
            values |= {
                "model": Link(step.key, suffix="db"),
                "stands": Link(step.key, "stands_output"),
                "alternatives": Link(step.key, "prescriptions_output"),
            }
    return dropped, {name: link for name, link in values.items() if name in parameters}


def assumed(
    section: Section, content: Mapping[str, Any], values: Mapping[str, Any]
) -> dict[str, Any]:
    """Return the settings that follow from the project's owner and state, where none is given."""
    owner = content.get("owner", "")
    implied = {
        name: by_owner[owner] for name, by_owner in section.by_owner.items() if owner in by_owner
    }
    has_mills = "mill_region" in section.algorithm.parameters()
    if has_mills and content.get("state") and all(is_unset(values.get(n)) for n in OF_MILLS):
        implied["mill_region"] = content["state"]
    return {name: value for name, value in implied.items() if is_unset(values.get(name))}


def against_owner(step: Step, owner: Any) -> list[str]:
    """Return the names of a step's settings whose values are meant for another kind of owner."""

    def kind(value: Any) -> str:
        """Return a single value, or the first cell of a one-row table, in lower case."""
        rows = value if isinstance(value, list) else [[value]]
        is_one = len(rows) == 1 and isinstance(rows[0], list) and rows[0]
        return str(rows[0][0]).lower() if is_one else ""

    if not owner:
        return []
    conflicting = []
    for name, usual in step.section.by_owner.items():
        given = kind(step.values.get(name) or "")
        if owner in usual:
            fits = given == kind(usual[owner])
        else:
            fits = given not in map(kind, usual.values())
        if given and not fits:
            conflicting.append(name)
    return conflicting


def _keys(value: Any) -> set[str]:
    return set(value) if isinstance(value, dict) else set()


def find_unneeded(section: Section, values: Mapping[str, Any]) -> set[str]:
    """Return the settings that a step should not take unasked.

    A layer goes only with its limit, and the project's model only where no other is given.
    """
    dropped = {
        layer
        for layer, limits in section.algorithm.goes_with.items()
        if all(is_unset(values.get(limit)) for limit in limits)
    }
    models = [values.get(name) for name in _MODEL_SETTINGS]
    if any(not is_unset(model) and not isinstance(model, Link) for model in models):
        dropped |= {k for k, v in values.items() if isinstance(v, Link) and v.step in _MODEL_KEYS}
    return dropped
