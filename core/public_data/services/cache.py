"""Keeps the cache of downloads that all projects share.

A file gets its final name only once it is whole and has been opened. Its hash is kept beside
it, and a file that no longer has that hash is fetched again.
"""

from __future__ import annotations

import datetime as dt
import hashlib
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from ...algorithms.record import sha256
from ...errors import InputError
from ...io.files.folders import locked
from ...io.files.home import home
from ...io.files.limits import GB, MB
from ...io.files.writing import move, write_faults
from ...io.network import BadReply, download
from ...job import Monitor
from ..read.addresses import Service

_MOST_BYTES = 20 * GB
_MOST_REPLY_BYTES = 256 * MB


class Transfer(NamedTuple):
    """A transfer is a file that is being fetched to `path`. `name` labels its progress."""

    path: Path
    monitor: Monitor
    name: str

    def download(self, address: str) -> None:
        """Download an address to the transfer's file."""
        download(address, self.path, _MOST_BYTES, self._watch)

    def reply(self, address: str, form: bytes | None = None) -> bytes:
        """Return a service's reply as bytes, and keep no file of it. A `form` is posted."""
        scratch = self.path.with_name("reply")
        try:
            download(address, scratch, _MOST_REPLY_BYTES, self._watch, form)
            return scratch.read_bytes()
        finally:
            for leftover in scratch.parent.glob("reply*"):
                leftover.unlink()

    def _watch(self, done: int, whole: int) -> None:
        """Report that `done` of `whole` bytes have come. A text goes with it about every 16 MB."""
        text = ""
        if done % (16 * MB) < MB // 4:
            of_whole = f" of {whole // MB:,}" if whole else ""
            text = f"{self.name}: {done // MB:,}{of_whole} MB"
        self.monitor.step(100 * done / whole if whole else 0, text)


class WantedFile(NamedTuple):
    """Describes a file that a project needs, and how to fetch (`make`) and `check` it."""

    file: str  # Within a project's folder of data.
    service: Service
    address: str
    request: str  # What is asked for, whichever address serves it.
    make: Callable[[Transfer], object]
    check: Callable[[Path], object] = lambda path: None
    # If only part of the download is kept, this reads the download and writes that part's file.
    cut: Callable[[Path, Path], object] | None = None
    part: str = ""  # The rectangle that `cut` keeps, as text.


def fetched_on(path: Path) -> dt.date:
    """Return the date when a file in the cache was downloaded."""
    return dt.date.fromtimestamp(path.stat().st_mtime)


def _is_usable(wanted: WantedFile, path: Path, newer_than: dt.date | None) -> bool:
    """Return whether the cache has an undamaged copy of a file, from `newer_than` or later."""
    if not path.is_file() or fetched_on(path) < (newer_than or dt.date.min):
        return False
    if _hash_path(path).is_file():
        return _hash_path(path).read_bytes() == sha256(path).encode()
    # Release 0.2.0 kept no hashes, so its files are opened as a new download is.
    try:
        wanted.check(path)
    except (BadReply, InputError):
        return False
    return True


def _hash_path(path: Path) -> Path:
    return path.with_name("sha256")


def _cache_path(wanted: WantedFile) -> Path:
    key = hashlib.sha256(f"{wanted.address} {wanted.request}".encode()).hexdigest()[:24]
    suffix = ".zip" if wanted.cut else Path(wanted.file).suffix
    return home() / "downloads" / key / f"{Path(wanted.file).stem}{suffix}"


def fetch(wanted: WantedFile, newer_than: dt.date | None, monitor: Monitor) -> Path:
    """Return the file's path in the cache. It is downloaded if it is missing, old or damaged.

    A run waits for any other that is fetching the same file.
    """

    def wait() -> None:
        monitor.step(0, "Another run is fetching this")
        time.sleep(0.3)

    path = _cache_path(wanted)
    with locked(path.parent, wait), write_faults(str(path.parent)):
        if not _is_usable(wanted, path, newer_than):
            part = path.parent / "unfinished" / path.name
            part.parent.mkdir(exist_ok=True)
            fetch_and_check(wanted, part, monitor)
            _hash_path(path).write_bytes(sha256(part).encode())
            move(part, path)
    return path


def fetch_and_check(wanted: WantedFile, path: Path, monitor: Monitor) -> None:
    """Fetch a file to `path`, and check it.

    A download that broke off stays, to be resumed. One that came whole and is wrong is deleted.
    """
    try:
        wanted.make(Transfer(path, monitor, wanted.file))
    except BadReply as error:
        raise wanted.service.failure(error) from None
    try:
        wanted.check(path)
    except (BadReply, InputError) as error:
        path.unlink()
        if isinstance(error, InputError):
            cause = "sent a file that cannot be used: " + error.faults[0].cause
            raise wanted.service.failure(cause, code="service-file-unusable") from None
        raise wanted.service.failure(error) from None
