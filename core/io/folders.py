"""A folder of results that is replaced as a whole, by one run at a time."""

from __future__ import annotations

import os
import shutil
import sys
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

from ..errors import refusal
from .writing import require_closed, write_faults

_STAGED, _PREVIOUS, _JOURNAL = ".staged", ".previous", "journal"


@contextmanager
def locked(folder: Path, wait: Callable[[], None] | None = None) -> Iterator[None]:
    """The system frees the lock when its process ends. With no `wait`, a held lock is a fault."""
    with write_faults(folder.name):
        folder.mkdir(parents=True, exist_ok=True)
        file = (folder / ".lock").open("ab")
    with file:
        while not _take_lock(file.fileno()):
            if wait is None:
                cause = "another run is writing these results"
                raise refusal(cause, "Wait for it to end.", str(folder))
            wait()
        with write_faults(folder.name):
            _restore(folder)
        yield


def _take_lock(descriptor: int) -> bool:
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return False
    return True


@contextmanager
def replacing(folder: Path, old_files: Collection[str]) -> Iterator[Path]:
    """Gives a folder to write in, whose files then take the place of `old_files`.

    The folder must be `locked`. Other files in it are the user's, and are left alone.
    """
    staged = folder / _STAGED
    previous = folder / _PREVIOUS
    try:
        with write_faults(folder.name):
            staged.mkdir()
            yield staged
            new = sorted(path.name for path in staged.iterdir())
            old = [name for name in {*old_files, *new} if (folder / name).exists()]
            for name in old:
                if name not in old_files:
                    fix = "Move it, or choose another folder for the results."
                    raise refusal(
                        "it is not an earlier result, and would be replaced",
                        fix,
                        str(folder / name),
                    )
                require_closed(folder / name)
            previous.mkdir()
            (previous / _JOURNAL).write_text("\n".join(set(new) - set(old)), encoding="utf-8")
            for name in {*old, *new}:
                if name in old:
                    os.replace(folder / name, previous / name)
                if name in new:
                    os.replace(staged / name, folder / name)
            (previous / _JOURNAL).unlink()  # From here on, the new results stand.
    finally:
        with write_faults(folder.name):
            _restore(folder)


def recover(folder: Path) -> None:
    """Put back the results that a killed run was in the middle of replacing."""
    if (folder / _PREVIOUS / _JOURNAL).exists():
        with locked(folder):
            pass


def _restore(folder: Path) -> None:
    """Undo a replacement that did not finish, and clear what it left."""
    previous = folder / _PREVIOUS
    journal = previous / _JOURNAL
    if journal.exists():
        for name in journal.read_text(encoding="utf-8").splitlines():
            (folder / Path(name).name).unlink(missing_ok=True)
        for path in previous.iterdir():
            if path != journal:
                os.replace(path, folder / path.name)
        journal.unlink()
    for leftover in (previous, folder / _STAGED):
        shutil.rmtree(leftover, ignore_errors=True)
