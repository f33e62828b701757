"""This module replaces a folder's results as a whole, and lets only one run at a time do so.

New files are written to ``.staged``. The old ones then move to ``.previous`` as the new ones move
in. While that goes on, a journal lists the added files, so that a run that was killed midway can be
undone by the next one.
"""

from __future__ import annotations

import shutil
import stat
import sys
import tempfile
import time
from collections.abc import Callable, Collection, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from ...errors import refusal
from .scratch import lock_file
from .writing import move, require_closed, write_faults

_STAGED, _PREVIOUS, _JOURNAL = ".staged", ".previous", "journal"
_MARKER, _STALE_SECONDS = ".running", 12 * 3600
_WAIT = "Wait for it to end."


@contextmanager
def locked(folder: Path, wait: Callable[[], None] | None = None) -> Iterator[None]:
    """Hold the folder's lock, which the system frees if the process ends.

    While another run holds it, `wait` is called between attempts. With no `wait`, that is a fault.
    """
    with ExitStack() as stack:
        with write_faults(folder.name):
            folder.mkdir(parents=True, exist_ok=True)
            file = stack.enter_context((folder / ".lock").open("ab"))
            while fix := _take_lock(file.fileno(), folder / _MARKER, stack):
                if wait is None:
                    cause = "another run is writing these results"
                    raise refusal(cause, fix, str(folder), code="results-locked")
                wait()
            _restore(folder)
        yield


def _take_lock(descriptor: int, marker: Path, stack: ExitStack) -> str:
    """Try to take the lock. Return "" if it was taken, and otherwise advice for the user."""
    try:
        lock_file(descriptor)
    except (BlockingIOError, PermissionError):
        return _WAIT
    except OSError:
        return _WAIT if _has_locks(marker.parent) else _take_marker(marker, stack)
    return ""


def _has_locks(folder: Path) -> bool:
    """Return whether the disk supports locks, by locking a new file.

    An error's number does not always tell a lock that is held from a disk that has none.
    """
    with tempfile.TemporaryFile(dir=folder) as unheld, suppress(OSError):
        lock_file(unheld.fileno())
        return True
    return False


def _take_marker(marker: Path, stack: ExitStack) -> str:
    """Take a marker folder as the lock, on a network drive that has no locks.

    A marker outlasts a crash, so a stale one is removed. The result is that of `_take_lock`.
    """
    with suppress(FileNotFoundError):
        if time.time() - marker.stat().st_mtime > _STALE_SECONDS:
            marker.rmdir()
    try:
        marker.mkdir()
    except FileExistsError:
        return f"{_WAIT} If none is running, delete the empty folder {marker.name} there."
    stack.callback(shutil.rmtree, marker, ignore_errors=True)
    return ""


@contextmanager
def replacing(
    folder: Path,
    old_files: Collection[str],
    before_swap: Callable[[Path], None] = lambda staged: None,
) -> Iterator[Path]:
    """Yield a folder to write in, whose files then take the place of `old_files`.

    The folder must be `locked`. Other files in it are the user's, and are left alone.
    `before_swap` gets that folder once it is written and checked, while the old files still stand.
    """
    staged = folder / _STAGED
    previous = folder / _PREVIOUS
    if leftover := next(filter(Path.exists, (staged, previous)), None):
        fix = "Close any file in it, or delete it. Nothing was changed."
        raise refusal(
            "an earlier run left it, and it cannot be removed",
            fix,
            str(leftover),
            code="results-leftover-stuck",
        )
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
                        code="results-would-replace-file",
                    )
                require_closed(folder / name)
            before_swap(staged)
            previous.mkdir()
            (previous / _JOURNAL).write_text("\n".join(set(new) - set(old)), encoding="utf-8")
            for name in {*old, *new}:
                if name in old:
                    move(folder / name, previous / name)
                if name in new:
                    move(staged / name, folder / name)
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
                move(path, folder / path.name)
        journal.unlink()
    for leftover in (previous, folder / _STAGED):
        _remove(leftover)


def _remove(folder: Path) -> None:
    """Remove a folder as far as possible. Windows deletes no file that is marked read-only."""
    with suppress(OSError):
        for path in folder.iterdir() if sys.platform == "win32" else ():
            path.chmod(stat.S_IWRITE)
    shutil.rmtree(folder, ignore_errors=True)
