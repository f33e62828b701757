"""End a batch's worker processes when the batch is killed."""

from __future__ import annotations

import multiprocessing
import os
import threading
from collections.abc import Callable
from typing import Any, TypeVar

from ...io.files.scratch import clear_own

T = TypeVar("T")
_GRACE_SECONDS = 5  # For a project to stop as a canceled one does, with its growth models.
_orphaned = threading.Event()
_busy = threading.Lock()


def is_orphaned() -> bool:
    """Return whether this process is a worker whose batch has ended."""
    return _orphaned.is_set()


def work(function: Callable[..., T], *arguments: Any) -> T:
    """Call a function in a worker, which counts as busy until it returns."""
    with _busy:
        return function(*arguments)


def end_with_parent() -> None:
    """Start a thread that ends this worker once the process that started it is gone."""
    threading.Thread(target=_watch, daemon=True).start()


def _watch() -> None:
    parent = multiprocessing.parent_process()
    if parent is not None:
        parent.join()
        _orphaned.set()
        _busy.acquire(timeout=_GRACE_SECONDS)
        clear_own()
        os._exit(1)
