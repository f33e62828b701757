"""What one run of an algorithm carries with it, and what it hands back."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from .errors import Cancelled, Faults
from .notes import Note
from .working import Working

# When a job may run a growth model. AS_NEEDED: where no earlier run can be reused; only this mode
# also downloads data. KEPT: never. AFRESH: always. TRIAL, a dry run: it raises Postponed instead.
AS_NEEDED, KEPT, AFRESH, TRIAL = "as needed", "kept", "afresh", "trial"


@dataclass(frozen=True)
class Monitor:
    """Where a run reports to, and how it learns that it is cancelled."""

    progress: Callable[[float, str], None] = lambda percent, text: None
    note: Callable[[Note], None] = lambda note: None
    cancelled: Callable[[], bool] = lambda: False

    def step(self, percent: float, text: str = "") -> None:
        """Report progress. This is also where a cancelled run stops."""
        self.stop_if_cancelled()
        self.progress(percent, text)

    def stop_if_cancelled(self) -> None:
        if self.cancelled():
            raise Cancelled

    def part(self, start: float, end: float, title: str = "") -> Monitor:
        """Return a monitor whose 0 to 100% fills only a part of this one's."""

        def progress(percent: float, text: str) -> None:
            label = f"{title}: {text}" if title and text else text
            self.progress(start + (end - start) * percent / 100, label)

        return Monitor(progress, self.note, self.cancelled)


@dataclass(frozen=True)
class Dialect:
    """How to read text files whose numbers, dates or encoding are ambiguous."""

    decimal_mark: str | None = None
    date_order: str | None = None
    encoding: str | None = None
    ignore_columns: Sequence[str] = ()


class Job:
    """One run of an algorithm: its monitor, its working, its faults and the files that it read."""

    def __init__(
        self,
        monitor: Monitor | None = None,
        dialect: Dialect | None = None,
        wanted: Collection[str] | None = None,
    ) -> None:
        self.monitor = monitor or Monitor()
        self.dialect = dialect or Dialect()
        self.working = Working(self.monitor.note)
        self.faults = Faults()
        self.kept_runs: Path | None = None  # A record of a growth model's earlier runs.
        self.models = AS_NEEDED
        self.is_unasked = False  # Whether a project added the step by itself.
        self.country = ""  # That of the methodology, where the run has one.
        self.files_read: list[Path] = []
        # If set, each file is hashed just before it is read, and the result kept in `fingerprints`.
        self.fingerprint_of: Callable[[Path], dict[str, Any]] | None = None
        self.fingerprints: dict[Path, dict[str, Any]] = {}
        self.layers_read: dict[Path, set[str | None]] = {}  # None stands for the whole file.
        self.destinations: Mapping[str, Path] = {}  # Where outputs will be written, by name.
        self.left_out: set[str] = set()  # Outputs that this computer cannot make.
        self._wanted = wanted

    def step(self, percent: float, text: str = "") -> None:
        self.monitor.step(percent, text)

    def wants(self, output: str) -> bool:
        """Return whether an output was asked for. Steps ask before making a costly one."""
        return output not in self.left_out and (self._wanted is None or output in self._wanted)

    def reads(self, *paths: Path, layer: str | None = None) -> None:
        """Record that files are about to be read, so that they are hashed and never overwritten.

        The hash comes first. A file that is saved after it then differs from the recorded one, and
        the result is seen to be out of date.
        """
        for path in paths:
            if path not in self.layers_read:
                self.files_read.append(path)
                if self.fingerprint_of:
                    with suppress(OSError):  # Its reader says what is wrong.
                        self.fingerprints[path] = self.fingerprint_of(path)
            self.layers_read.setdefault(path, set()).add(layer)


@dataclass(repr=False)
class Result(Mapping[str, Any]):
    """An algorithm's outputs by name, in either case: ``result["OUTPUT"]``.

    A table is a data frame, a layer is a GeoDataFrame, and a file is its bytes. Iterating gives the
    names in lower case.
    """

    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    numbers: dict[str, Any] = field(default_factory=dict)
    files: dict[str, bytes] = field(default_factory=dict)
    working: Working = field(default_factory=Working)

    @property
    def notes(self) -> list[Note]:
        """Every note of the run, in order."""
        return list(self.working.notes)

    @property
    def warnings(self) -> list[Note]:
        """The notes that must not be missed: warnings, departures and substitute tables."""
        return [note for note in self.working.notes if note.is_loud]

    def figure_table(self) -> pd.DataFrame:
        """Return every figure of the working as a row, with what marks the credits, if any."""
        return self.working.figure_table().assign(caveat=self.numbers.get("caveat", ""))

    def __repr__(self) -> str:
        return f"<Result with {', '.join(self)}; warnings: {len(self.warnings)}>"

    def _outputs(self) -> dict[str, Any]:
        return {**self.tables, **self.numbers, **self.files}

    def __getitem__(self, name: str) -> Any:
        return self._outputs()[str(name).lower()]

    def __iter__(self) -> Iterator[str]:
        return iter(self._outputs())

    def __len__(self) -> int:
        return len(self._outputs())

    def __bool__(self) -> bool:
        """A run that gave only notes has still succeeded."""
        return True
