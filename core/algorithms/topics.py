"""The list of topics, and finding their parts. They are named as text, and imported when needed."""

from __future__ import annotations

from functools import cache
from importlib import import_module
from typing import Any

from .base import Algorithm

TOPICS = (
    "spatial",
    "inventory",
    "public_data",
    "baseline",
    "methodologies.acr",
    "methodologies.vm0045",
    "methodologies.car",
    "project",
)
UNITED_STATES = "the United States"
_CORE = __name__.rsplit(".", 2)[0]


def part(topic: str, name: str = "") -> Any:
    """A topic's package, or one of its modules."""
    return import_module(f"{_CORE}.{topic}.{name}".rstrip("."))


# A methodology's package gives the id and the title of each version of its text.
_TOPIC_OF = {text: topic for topic in TOPICS for text in getattr(part(topic), "TEXTS", ())}
METHODOLOGIES = tuple(_TOPIC_OF)


def part_of(methodology: str, name: str = "") -> Any:
    return part(_TOPIC_OF[methodology], name)


def title_of(methodology: str) -> str:
    return part_of(methodology).TEXTS[methodology]


def country_of(methodology: str) -> str:
    return getattr(part_of(methodology), "COUNTRIES", {}).get(methodology, UNITED_STATES)


@cache
def algorithms() -> dict[str, type[Algorithm]]:
    """Every algorithm that a topic declares, by id."""
    modules = [part(topic, "algorithms") for topic in TOPICS]
    return {
        value.id: value
        for module in modules
        for value in vars(module).values()
        if isinstance(value, type)
        and issubclass(value, Algorithm)
        and value.__module__ == module.__name__
    }


def step_of(algorithm_id: str) -> Any:
    """The module that runs an algorithm: in `steps`, beside its declaration."""
    topic = algorithms()[algorithm_id].__module__.rpartition(".")[0]
    return import_module(f"{topic}.steps.{algorithm_id}")
