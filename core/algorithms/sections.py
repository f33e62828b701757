"""A section of a project file: the algorithm that it runs, and the sections that feed it."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

from .base import Algorithm
from .topics import METHODOLOGIES, algorithms, load_methodology

# Set once at the top of a project file, for every section whose algorithm has them.
SHARED_SETTINGS = (
    "methodology",
    "start_date",
    "units",
    "state",
    "decimal_mark",
    "date_order",
    "encoding",
    "ignore_columns",
)


class Section(NamedTuple):
    """The declaration of one section of a project file."""

    key: str
    algorithm_id: str
    title: str
    stage: str
    # For a parameter that the file leaves out, the outputs that fill it: ``section`` or
    # ``section.output``. One that takes a list gets all that exist; any other gets the first.
    links: Mapping[str, str] = {}
    inherits: str = ""
    not_inherited: tuple[str, ...] = ()  # What it never inherits.
    repeats: bool = False  # Whether the file gives a list of them.
    # With one of the sections that each of these names, it runs without being written.
    implied_by: tuple[str, ...] = ()
    # Parameters that are filled with a store of the project's record, by its name as a result.
    keeps: Mapping[str, str] = {}
    fixed: Mapping[str, str] = {}  # Settings that follow from the section's place.
    # For a parameter that nothing else fills, settings of other sections: ``section.setting``.
    borrows: Mapping[str, str] = {}
    is_automatic: bool = False  # Whether it is only ever implied, and never offered.
    latest: tuple[str, ...] = ()  # Links that take the inventory with the latest date.
    # For a parameter that nothing else fills, its value for each kind of owner.
    by_owner: Mapping[str, Mapping[str, Any]] = {}
    about: str = ""  # What it is for, where its algorithm's summary does not say.

    @property
    def algorithm(self) -> type[Algorithm]:
        return algorithms()[self.algorithm_id]


def recipe(methodology: str) -> tuple[Section, ...]:
    """Return a methodology's sections in running order, less any whose topic is absent."""
    declared = load_methodology(methodology).sections()
    return tuple(section for section in declared if section.algorithm_id in algorithms())


def store_names() -> set[str]:
    """Return the names of the files among a project's results that bind its next run."""
    sections = (section for methodology in METHODOLOGIES for section in recipe(methodology))
    return {name for section in sections for name in section.keeps.values()}
