"""How much of a project a layer leaves uncovered."""

from __future__ import annotations

import numpy as np

from ..errors import refusal
from ..working import Working

# Less than this share is a ragged edge, not a gap.
EDGE_SHARE = 0.001


def check_coverage(
    name: str, missing: np.ndarray, acres: np.ndarray, allowed: bool, fate: str, working: Working
) -> None:
    """`fate` ends the sentence "that land is ..."."""
    gap = acres[missing].sum()
    share = acres[missing].sum() / acres.sum()
    if share > 1 - 1e-9:
        raise refusal(
            "it has no data anywhere in the project",
            "Check that it is the right layer, with the right CRS.",
            name,
        )
    text = f"it covers only part of the area: {gap:,.2f} acres ({share:.1%}) have no data"
    if share > EDGE_SHARE and not allowed:
        raise refusal(
            text, f"Use a layer that covers it, or set ALLOW_GAPS: that land is then {fate}.", name
        )
    if gap >= 0.005:
        working.warn(f"{name}: {text}, and that land is {fate}.")
