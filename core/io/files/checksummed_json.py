"""Store what must not change, such as issued credits, as JSON with a checksum.

The checksum shows an accidental edit or damage. It is not a signature.
"""

from __future__ import annotations

import hashlib
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from ...errors import refusal
from .limits import read_bytes


class Store(NamedTuple):
    """A kind of store: what it holds, in words, and the number of its newest format."""

    kind: str
    format: int


class StoreContent(NamedTuple):
    """What a store holds."""

    facts: dict[str, Any]  # Such as the project's identity and the issued years.
    tables: dict[str, pd.DataFrame]


class Sealed(NamedTuple):
    """A store as it was read, with its kind and its checksum."""

    kind: str
    checksum: str
    content: StoreContent


def _checksum(content: Any) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def sealed_bytes(
    store: Store, facts: Mapping[str, Any], tables: Mapping[str, pd.DataFrame]
) -> bytes:
    """Return a store's file: the facts and tables as JSON, with their SHA-256 checksum."""
    columns = {
        name: table.astype(object).where(table.notna(), None).to_dict("list")
        for name, table in tables.items()
    }
    # The checksum is taken after a round trip, so that it is of what a reader will see.
    content = json.loads(
        json.dumps({"facts": facts, "tables": columns}, default=lambda value: value.item())
    )
    return _seal(store, content)


def facts_of(data: bytes) -> dict[str, Any]:
    """Return the facts of a store that `sealed_bytes` has just made."""
    return dict(json.loads(data)["content"]["facts"])


def with_facts(data: bytes, facts: Mapping[str, Any]) -> bytes:
    """Return a store that `sealed_bytes` has just made, with some more facts."""
    document = json.loads(data)
    document["content"]["facts"] |= facts
    return _seal(Store(document["kind"], document["format"]), document["content"])


def _seal(store: Store, content: Mapping[str, Any]) -> bytes:
    document = {
        "kind": store.kind,
        "format": store.format,
        "sha256": _checksum(content),
        "content": content,
    }
    return json.dumps(document, indent=1, ensure_ascii=False).encode() + b"\n"


def read_sealed(path: Path, store: Store) -> StoreContent:
    """Return a store's facts and tables. Refuse one that is changed, newer or of another kind."""
    return open_sealed(read_bytes(path), path.name, store.kind, store).content


def open_sealed(data: bytes, name: str, holding: str, store: Store | None = None) -> Sealed:
    """Return what the bytes of the file `name` hold, or refuse them if they were changed.

    With no `store`, any kind and format will do. `holding` says what is expected, for the message.
    """
    try:
        document = json.loads(data)
        is_right_kind = store is None or document["kind"] == store.kind
        if store is not None and is_right_kind and document["format"] > store.format:
            raise refusal(
                f"these {store.kind} are from a newer version of the plugin",
                "Update the plugin.",
                name,
                code="store-too-new",
            )
        content = document["content"]
        if is_right_kind and document["sha256"] == _checksum(content):
            tables = {key: pd.DataFrame(table) for key, table in content["tables"].items()}
            return Sealed(
                document["kind"], document["sha256"], StoreContent(content["facts"], tables)
            )
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        pass
    raise refusal(
        f"it is no store of {holding}, or it was changed after it was written",
        "Restore it from your copy.",
        name,
        code="store-changed",
    )
