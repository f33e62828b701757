"""This module lists the files of a download, whether it is a folder, a zip or a folder of zips."""

from __future__ import annotations

import gzip
import os
import shutil
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path, PurePosixPath
from typing import IO, Any, NamedTuple

from ...errors import refusal
from .limits import ZIP_MEMBERS, open_zip, reading, require
from .names import entries_of, is_litter
from .scratch import scratch_folder

MOST_DEPTH = 5


class Member(NamedTuple):
    """One file of a download, either on disk or inside a zip."""

    file: Path
    inside: str = ""  # Its name within a zip.

    @property
    def path(self) -> PurePosixPath:
        """Its path, with a zip taken as a folder."""
        return PurePosixPath(self.file.as_posix(), self.inside.replace("\\", "/"))

    @property
    def name(self) -> str:
        return self.path.name

    @property
    def gdal_path(self) -> str:
        """The name that GDAL opens it by."""
        whole = os.path.abspath(self.file)
        return f"/vsizip/{{{whole}}}/{self.inside}" if self.inside else whole

    def size(self) -> int:
        """Return its unpacked size in bytes, modulo 2**32 as a gzip file records it."""
        with reading(self.name):
            if self.inside:
                with zipfile.ZipFile(self.file) as archive:
                    return archive.getinfo(self.inside).file_size % 2**32
            with self.file.open("rb") as file:
                end = file.seek(0, os.SEEK_END)
                if not self.name.lower().endswith(".gz"):
                    return end % 2**32
                file.seek(max(end - 4, 0))
                return int.from_bytes(file.read(), "little")

    @contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        """Open it for reading, unpacked from its zip or gzip. A failure becomes a fault."""
        with reading(self.name), ExitStack() as stack:
            if self.inside:
                stream: Any = stack.enter_context(zipfile.ZipFile(self.file)).open(self.inside)
            else:
                stream = self.file.open("rb")
            stack.enter_context(stream)
            if self.name.lower().endswith(".gz"):
                stream = stack.enter_context(gzip.open(stream))
            yield stream

    @contextmanager
    def on_disk(self) -> Iterator[Path]:
        """Yield a path to it. A file inside a zip is unpacked to a temporary folder first."""
        if not self.inside:
            yield self.file
            return
        with scratch_folder() as folder:
            path = Path(folder, self.name.removesuffix(".gz"))
            with self.open() as packed, path.open("wb") as file:
                shutil.copyfileobj(packed, file)
            yield path


def members_of(path: Path, depth: int = MOST_DEPTH) -> list[Member]:
    """Return every file in or under a path, those in zips included.

    A file geodatabase counts as one file. `depth` limits the levels of subfolders.
    """
    members = [member for file in files_under(require(path), depth) for member in _members(file)]
    if len(members) > ZIP_MEMBERS * 10:
        raise refusal(
            f"it holds over {ZIP_MEMBERS * 10:,} files",
            "Choose the download's own folder.",
            path.name,
            code="folder-too-many-files",
        )
    return members


def files_under(path: Path, depth: int = MOST_DEPTH) -> Iterator[Path]:
    """Yield the files in or under a path as `members_of` does, but without opening zips."""
    if path.is_dir() and path.suffix.lower() != ".gdb":
        with reading(path.name):
            children = entries_of(path)
        for child in children:
            if depth or not child.is_dir():
                yield from files_under(child, depth - 1)
    else:
        yield path


def _members(path: Path) -> Iterator[Member]:
    if path.suffix.lower() == ".zip":
        with open_zip(path) as archive:
            names = [n for n in archive.namelist() if not n.endswith("/") and not is_litter(n)]
        # The files of a file geodatabase all become the name of its .gdb folder.
        whole = {n[: n.lower().index(".gdb/") + 4] if ".gdb/" in n.lower() else n for n in names}
        yield from (Member(path, name) for name in sorted(whole))
    else:
        yield Member(path)
