"""The steps of a project, and the outputs that pass between them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from enum import Enum
from typing import Any, NamedTuple

from ...algorithms.sections import Section


class Origin(Enum):
    """Where a setting's value came from. An earlier one here takes precedence over a later one."""

    STORE = "store"  # Locked matches or issued credits, from the project's record.
    WRITTEN = "written"  # In the step's own section of the project file.
    FIXED = "fixed"  # By the section itself: a with-project model is run as the project scenario.
    INHERITED = "inherited"  # From the section that this one repeats, such as the first inventory.
    HEADING = "heading"  # From the top of the project file.
    LINKED = "linked"  # An earlier step's output, or the user's table in its place.
    BORROWED = "borrowed"  # Written for another section, and needed by this one too.
    PUBLIC_DATA = "public data"  # A file that the project downloads.
    ASSUMED = "assumed"  # It follows from the project's owner or state.
    DEFAULT = "default"  # The parameter's own.


class Link(NamedTuple):
    """An output of an earlier step.

    A step may need the latest of several cruises, whose dates are known only once they have run.
    Then `among` has the keys of all of them, and the run chooses one in place of `step`.
    """

    step: str
    output: str = "output"
    among: tuple[str, ...] = ()
    suffix: str = ""  # The extension of an output that is a file, such as ``json``.

    @property
    def table_name(self) -> str:
        """Its name among the results: ``credits``, ``credits_strata``."""
        return (
            self.step
            if self.output == "output"
            else f"{self.step}_{self.output.removesuffix('_output')}"
        )

    @property
    def file_name(self) -> str:
        return f"{self.table_name}.{self.suffix}"


class Step(NamedTuple):
    """One run of an algorithm. `values` may hold Links."""

    key: str
    section: Section
    values: dict[str, Any]
    place: tuple[Any, ...]  # The keys that lead to it in the project file.
    origins: Mapping[str, Origin] = {}  # Of each of its values.

    def earlier(self) -> list[str]:
        """Return the keys of the steps that it takes anything from."""
        return [key for link in self.links() for key in link.among or [link.step]]

    def links(self) -> Iterator[Link]:
        """Yield the links among its values, including those in lists."""
        for value in self.values.values():
            yield from (
                v for v in (value if isinstance(value, list) else [value]) if isinstance(v, Link)
            )
