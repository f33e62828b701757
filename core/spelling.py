"""Matching headers and ids as people type them."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import lru_cache

import numpy as np

WHOLE_PROJECT = "project"  # The one stratum of a project that has none.
_WHOLE_NUMBER = re.compile(r"0*(\d+)(?:[.,]0*)?", re.ASCII)
_UNIT_SUFFIX = re.compile(
    r"\s*[(\[]\s*(in|inch|inches|cm|ft|feet|m|%|t ?co2-?e?|ac|acres?|ha|yrs?|years?)\s*[)\]]\s*$",
    re.IGNORECASE,
)


@lru_cache(4096, typed=True)
def plain(text: object) -> str:
    """Letters and digits only, without case or accents: ``Plot ID`` is ``plotid``."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", str(text)).casefold()))


def find_header(headers: Sequence[str], names: Iterable[str]) -> list[int]:
    """The positions of the first of `names` that any header spells."""
    spellings = [{plain(header), plain(_UNIT_SUFFIX.sub("", header))} for header in headers]
    for name in map(plain, names):
        positions = [i for i, spelling in enumerate(spellings) if name and name in spelling]
        if positions:
            return positions
    return []


def id_key(text: str) -> str:
    """What ``7``, ``7.0`` and ``007`` have in common."""
    number = _WHOLE_NUMBER.fullmatch(text)
    return number[1] if number else " ".join(text.casefold().split())


UNKNOWN = -1
AMBIGUOUS = -2


def match_ids(ids: Iterable[str], known: Iterable[str]) -> np.ndarray:
    """Each id's position in `known`: exact, else by a spelling that only one of them has."""
    exact = {text: position for position, text in enumerate(known)}
    texts = list(ids)
    positions = np.array([exact.get(text, UNKNOWN) for text in texts], dtype=np.int64)
    missed = np.flatnonzero(positions == UNKNOWN)
    if any(texts[i] for i in missed):
        keys = {text: id_key(text) for text in exact}
        counts = Counter(keys.values())
        loose = {key: exact[text] if counts[key] == 1 else AMBIGUOUS for text, key in keys.items()}
        positions[missed] = [loose.get(id_key(texts[i]), UNKNOWN) for i in missed]
    return positions
