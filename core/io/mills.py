"""Release 0.1.0's manual names `read_mills` here, so scripts may import it from here."""

from __future__ import annotations

from importlib import import_module
from typing import Any


def __getattr__(name: str) -> Any:
    if name == "read_mills":
        return import_module("...inventory.read.mills", __name__).read_mills
    raise AttributeError(name)
