"""This module makes temporary folders, and clears those that a killed process left.

A folder's maker holds a lock on a file in it. The system frees that lock however the process ends,
so a folder whose lock can be taken is abandoned. This module imports no library.
"""

from __future__ import annotations

import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_PREFIX, _HIDDEN_PREFIX = "forestcarbon-", ".new-"
_LOCK, _FILES = "lock", "in"  # Short, since Windows limits the length of a path.
_in_use: set[Path] = set()


def lock_file(descriptor: int) -> None:
    """Lock an open file until it is closed. Raises OSError if it is held, or cannot be locked."""
    if sys.platform == "win32":
        import msvcrt

        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)


@contextmanager
def scratch_folder(parent: Path | None = None) -> Iterator[Path]:
    """Yield an empty folder that is removed afterward. It is in the system's, or in `parent`."""
    if parent is not None:
        clear_abandoned(parent)
    prefix = _PREFIX if parent is None else _HIDDEN_PREFIX
    with tempfile.TemporaryDirectory(prefix=prefix, dir=parent) as name:
        folder = Path(name)
        _in_use.add(folder)
        try:
            with (folder / _LOCK).open("wb") as lock:
                with suppress(OSError):  # On a disk with no locks, nobody else can take it either.
                    lock_file(lock.fileno())
                (folder / _FILES).mkdir()
                yield folder / _FILES
        finally:
            _in_use.discard(folder)


def clear_abandoned(parent: Path | None = None) -> None:
    """Remove the folders whose makers have ended, from the system's folder or from `parent`."""
    prefix = _PREFIX if parent is None else _HIDDEN_PREFIX
    for folder in (parent or Path(tempfile.gettempdir())).glob(f"{prefix}*"):
        with suppress(OSError):
            # The inner folder is made only once the lock is held.
            if folder not in _in_use and (folder / _FILES).is_dir():
                with (folder / _LOCK).open("r+b") as lock:
                    lock_file(lock.fileno())
                shutil.rmtree(folder, ignore_errors=True)


def clear_own() -> None:
    """Remove this process's folders, as far as possible, before it ends abruptly."""
    for folder in list(_in_use):
        shutil.rmtree(folder, ignore_errors=True)
