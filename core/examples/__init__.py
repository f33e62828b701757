"""Invented forests from a seeded generator. None of their figures describes real land."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..about import RESOURCES
from . import acr

_GENERATORS = {"acr-us-2.1": acr.united_states}


def example_files(methodology: str, seed: int = 1) -> dict[str, bytes | pd.DataFrame]:
    # RandomState's streams are frozen, so a seed gives the same forest in every numpy.
    tables = _GENERATORS[methodology](np.random.RandomState(seed % 2**32))
    return {"project.yaml": (RESOURCES / "examples" / f"{methodology}.yaml").read_bytes(), **tables}
