"""The codes of the Forest Service's ecological map (Cleland et al. 2007)."""

from __future__ import annotations

import re

_CODE = re.compile(r"\s*(M?)(\d{3})([A-Z]?)[a-z]?\s*", re.IGNORECASE)


def section_of(code: str) -> str:
    """M211Ca lies in section M211C. Empty for what is no such code."""
    found = _CODE.fullmatch(code)
    return "".join(found.groups()).upper() if found else ""


def province_of(code: str) -> str:
    return section_of(code).rstrip("ABCDEFGHIJKLMNOPQRSTUVWXYZ")


def division_of(code: str) -> str:
    province = province_of(code)
    return province and province[:-1] + "0"
