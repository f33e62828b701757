"""Steps that have run, kept for as long as nothing that they rest on has changed."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from ...algorithms.base import Algorithm
from ...io.files.names import of_same_stem
from ...job import Result
from ..definition.implicit_inputs import against_owner
from ..definition.project_file import Project
from ..definition.step_links import Origin, Step
from .status import listing, signature


class FinishedStep(NamedTuple):
    """A step that has run, with its settings, its result and the files that it read."""

    step: Step
    settings: Algorithm
    result: Result
    files: dict[Path, dict[str, Any]]  # Each one's fingerprint, when it was read.
    origins: Mapping[str, Origin]  # Where the value of each setting came from.


class _CacheEntry(NamedTuple):
    done: FinishedStep
    cache_key: Any
    earlier: Sequence[FinishedStep]  # The very objects that it took its inputs from.


class StepCache:
    """A cache of the last run of each step, by the step's key."""

    def __init__(self) -> None:
        self._kept: dict[str, _CacheEntry] = {}

    def copy(self) -> StepCache:
        """Return a cache with the same entries, in which to try changes without losing these."""
        other = StepCache()
        other._kept = dict(self._kept)
        return other

    def keep(
        self, project: Project, step: Step, earlier: Sequence[FinishedStep], done: FinishedStep
    ) -> None:
        """Store a step's run. `earlier` holds the runs of the steps that it depends on."""
        self._kept[step.key] = _CacheEntry(done, _cache_key(project, step, done), earlier)

    def recall(
        self,
        project: Project,
        step: Step,
        earlier: Sequence[FinishedStep],
        fingerprint_of: Callable[[Path], dict[str, Any]],
    ) -> FinishedStep | None:
        """Return a step's stored run, or None if its settings, files or earlier steps have changed.

        Files are compared by content, since a date can stay the same while a file changes.
        """
        kept = self._kept.get(step.key)
        if kept is None or list(map(id, earlier)) != list(map(id, kept.earlier)):
            return None
        files = kept.done.files
        try:
            is_same = kept.cache_key == _cache_key(project, step, kept.done) and all(
                fingerprint_of(path) == known for path, known in files.items()
            )
        except OSError:
            return None
        return kept.done if is_same else None


def _cache_key(project: Project, step: Step, done: FinishedStep) -> Any:
    """Return all that a step's result depends on, besides earlier steps and its files' hashes."""
    return (
        project.folder,
        against_owner(step, project.content.get("owner")),
        step.section.algorithm_id,
        signature(step),
        step.origins,
        listing(step, project, project.results_folder),
        [_unhashed_state(path, known) for path, known in done.files.items()],
    )


def _unhashed_state(path: Path, known: Mapping[str, Any]) -> Any:
    """Return what a file's hash does not show.

    That is its side files' names, and its date if it is too large to hash.
    """
    side_files = [
        file.name for file in of_same_stem(path) if not file.name.endswith(("-wal", "-shm"))
    ]
    return side_files, None if known["sha256"] else path.stat().st_mtime_ns
