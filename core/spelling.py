"""Matching headers and ids as people type them."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from functools import lru_cache

import numpy as np

WHOLE_PROJECT = "project"  # The one stratum of a project that has none.
_WHOLE_NUMBER = re.compile(r"0*(\d+)(?:[.,]0*)?", re.ASCII)


_SIGNS = {"%": "pct", "$": "usd", "/": "per", "#": "number", "°": "degrees"}


@lru_cache(4096, typed=True)
def plain(text: object) -> str:
    """Letters and digits only, without case or accents: ``Plot ID`` is ``plotid``."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", str(text)).casefold()))


def id_key(text: str) -> str:
    """What ``7``, ``7.0`` and ``007`` have in common."""
    number = _WHOLE_NUMBER.fullmatch(text)
    return number[1] if number else " ".join(unicodedata.normalize("NFC", text.casefold()).split())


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


@lru_cache(4096)
def words_of(text: str) -> tuple[str, ...]:
    """``TreeCount``, ``tree_count`` and ``Tree count`` are two words, and ``%`` is one."""
    text = unicodedata.normalize("NFKD", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text))
    for sign, word in _SIGNS.items():
        text = text.replace(sign, f" {word} ")
    return tuple(re.findall(r"[^\W_]+", re.sub("[\u0300-\u036f]", "", text).casefold()))


def one_spelling(names: np.ndarray, *others: np.ndarray) -> np.ndarray:
    """``Oak`` and ``oak`` are one, unless both have a row that is the same in all the `others`."""
    first: dict[str, str] = {}
    spelled = np.array([first.setdefault(name.casefold(), name) for name in names], dtype=object)
    return spelled if len(set(zip(spelled, *others))) == len(set(zip(names, *others))) else names
