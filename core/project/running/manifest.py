"""Reading the manifest that lists a results folder's files."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

from ...errors import refusal
from ...io.files.limits import read_bytes

RESULTS_FORMAT = 1
MANIFEST = "results.json"


def read_manifest(folder: Path) -> dict[str, Any]:
    """Return the manifest of a results folder, which is empty if there are no results yet."""
    path = folder / MANIFEST
    if not path.exists():
        return {}
    try:
        manifest = json.loads(read_bytes(path))
        newer = manifest["format"] > RESULTS_FORMAT
        if not newer and any(Path(name).name != name for name in manifest["files"]):
            raise ValueError
    except (ValueError, KeyError, TypeError, RecursionError):
        raise refusal(
            "it is damaged, or not this plugin's",
            "Restore it, or choose another folder.",
            str(path),
            code="results-manifest-damaged",
        ) from None
    if newer:
        raise refusal(
            "these results are from a newer version of the plugin",
            "Update the plugin.",
            str(path),
            code="results-format-newer",
        )
    return manifest
