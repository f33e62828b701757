"""Invented forests from a seeded generator. None of their figures describes real land."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..about import RESOURCES
from . import acr, car, vm0045

_GENERATORS = {
    "acr-us-2.1": acr.united_states,
    "acr-us-1.3": acr.united_states,
    "acr-canada-1.0": acr.canada,
    "car-avoided-conversion": car.avoided_conversion,
    "vm0045-1.2": vm0045.matched_baselines,
    "vm0045-1.1": vm0045.matched_baselines,
}
_SAME_FILE = {"acr-us-1.3": "acr-us-2.1", "vm0045-1.1": "vm0045-1.2"}


def example_files(methodology: str, seed: int = 1) -> dict[str, bytes | pd.DataFrame]:
    # RandomState's streams are frozen, so a seed gives the same forest in every numpy.
    tables = _GENERATORS[methodology](np.random.RandomState(seed % 2**32))
    twin = _SAME_FILE.get(methodology, methodology)
    text = (RESOURCES / "examples" / f"{twin}.yaml").read_bytes()
    return {"project.yaml": text.replace(twin.encode(), methodology.encode()), **tables}
