"""The one error type for a user's mistakes."""

from __future__ import annotations

import traceback
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from .libraries import NEEDS, how_to_get, pip_name, shortfall

SHOWN_PER_CAUSE = 100
_WHOLE_LINES = (
    20  # Past this many like faults, as a wrong layer gives, only their places are listed.
)


class Fault(NamedTuple):
    cause: str
    fix: str = ""
    source: str = ""
    row: int | None = None
    column: str = ""
    value: str | None = None
    row_kind: str = "row"
    uri: str = ""
    step: str = ""  # The key of the project's step that met it.

    def place(self) -> str:
        parts = [
            self.source,
            "" if self.row is None else f"{self.row_kind} {self.row}",
            self.column and f"column {self.column}",
            "" if self.value is None else f"value “{self.value[:80]}”" if self.value else "blank",
        ]
        return ", ".join(part for part in parts if part)

    def __str__(self) -> str:
        place = self.place()
        return f"{place}{place and ': '}{self.cause}. {self.fix}".rstrip()


class InputError(Exception):
    """Every fault that was found in the input."""

    def __init__(self, *faults: Fault) -> None:
        super().__init__(*faults)
        self.faults = faults

    def __str__(self) -> str:
        if len(self.faults) == 1:
            return str(self.faults[0])
        alike: dict[tuple[str, str], list[Fault]] = {}
        for fault in self.faults:
            alike.setdefault((fault.source, fault.cause), []).append(fault)
        lines = [f"{len(self.faults)} faults in the input:"]
        for (source, cause), (first, *others) in alike.items():
            lines.append(f"- {first}")
            shown = others[: SHOWN_PER_CAUSE - 1]
            if len(others) < _WHOLE_LINES:
                lines += [f"- {fault._replace(fix='')}" for fault in shown]
            else:
                places = (fault._replace(source="", column="").place() for fault in shown)
                lines.append(f"- {source}: the same in {'; '.join(places)}.")
            if len(others) > len(shown):
                lines.append(
                    f"- {source}: and {len(others) - len(shown)} more where {cause}. "
                    "Check that it is the right table."
                )
        return "\n".join(lines)


class Cancelled(Exception):
    """The user stopped the run."""


class Postponed(Exception):
    """A trial came to work that only a real run may do. It says what that is."""


class PackageError(InputError):
    """A Python package is missing or too old. The user's files are not at fault."""


def refusal(cause: str, fix: str = "", source: str = "") -> InputError:
    return InputError(Fault(cause, fix, source))


class Faults(list[Fault]):
    """Collects faults, so that a user sees them all in one run."""

    def add(self, cause: str, fix: str = "", source: str = "") -> None:
        self.append(Fault(cause, fix, source))

    def check(self) -> None:
        if self:
            raise InputError(*self)


def listed(values: Iterable[object], most: int = 12) -> str:
    """Values for a message: ``a, b and 3 more``."""
    texts = [str(value) for value in values]
    more = f" and {len(texts) - most} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + more


def missing_package(error: ModuleNotFoundError) -> InputError:
    module = (error.name or "").partition(".")[0]
    cause = f"this needs the Python package {pip_name(module)}, which is not installed"
    return PackageError(Fault(cause, how_to_get(module)))


def require_packages(*needs: str) -> None:
    """An older one than we have tested might give another figure."""
    for need in (NEEDS[name] for name in needs):
        if cause := shortfall(need):
            raise PackageError(Fault(cause, how_to_get(need.module)))


@contextmanager
def explained() -> Iterator[None]:
    """Turn a want of a package or of memory into a message."""
    try:
        yield
    except ModuleNotFoundError as error:
        raise missing_package(error) from None
    except MemoryError:
        raise refusal(
            "the computer ran out of memory",
            "Close other programs, or run on fewer rows or a coarser raster. Nothing was changed.",
        ) from None
    except (ImportError, AttributeError, TypeError, ValueError) as error:
        # A package that is too old or broken may fail as it loads, before anything checks it.
        frames = [frame for frame, _ in traceback.walk_tb(error.__traceback__)]
        if isinstance(error, ImportError) or any(f.f_code.co_name == "<module>" for f in frames):
            require_packages(*(name for name, need in NEEDS.items() if name == need.module))
        raise
