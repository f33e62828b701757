"""This module works around paths that pyogrio cuts short, as at the ``!`` of ``!Projects``."""

from __future__ import annotations

import re
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..files.names import of_same_stem
from ..files.scratch import scratch_folder


def is_misread(path: str) -> bool:
    """Return whether pyogrio would misread a path because it has a ``!`` or a ``;``.

    It parses a path as an address, unless it starts with a drive or with GDAL's ``/vsi``.
    """
    is_safe = path.startswith("/vsi") or (sys.platform == "win32" and path[1:2] == ":")
    return not is_safe and path != plain_name(path)


@contextmanager
def plain_folder() -> Iterator[Path]:
    """Yield a temporary folder whose path pyogrio reads correctly."""
    with scratch_folder() as scratch:
        if is_misread(str(scratch)):
            raise OSError(0, "the path of the temporary folder has a ! or ; in it")
        yield scratch


@contextmanager
def plainly_named(path: Path) -> Iterator[Path]:
    """Yield a safe path to a dataset, which is linked or copied there with its side files."""
    with plain_folder() as folder:
        for part in dict.fromkeys([path, *of_same_stem(path)]):
            _link(part.absolute(), folder / plain_name(part.name))
        yield folder / plain_name(path.name)


def plain_name(name: str) -> str:
    """Return a name with an underscore for each character that pyogrio misreads."""
    return re.sub("[!;]", "_", name)


def _link(source: Path, target: Path) -> None:
    with suppress(OSError):  # On Windows a link takes a privilege.
        target.symlink_to(source, source.is_dir())
    if not target.exists():
        (shutil.copytree if source.is_dir() else shutil.copyfile)(source, target)
