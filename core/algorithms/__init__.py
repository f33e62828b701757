"""How an algorithm is declared and run, and the list of topics that declare them."""

from __future__ import annotations

from typing import Any

from .topics import algorithms


def __getattr__(name: str) -> Any:
    """`ALGORITHMS` is gathered on first use, since the topics import this package."""
    if name == "ALGORITHMS":
        return algorithms()
    raise AttributeError(name)
