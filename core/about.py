"""The product's name, version and folders."""

from __future__ import annotations

from functools import lru_cache
from pathlib import Path

NAME = "Forest Carbon Ledger"
ROOT = Path(__file__).resolve().parent.parent
RESOURCES = ROOT / "resources"


@lru_cache(maxsize=1)
def version() -> str:
    lines = (ROOT / "metadata.txt").read_text(encoding="utf-8").splitlines()
    return next(line.partition("=")[2] for line in lines if line.startswith("version="))
