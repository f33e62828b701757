"""The emissions and decreases in pools that a user lists for Appendix 2."""

from __future__ import annotations

from collections.abc import Sequence

import pandas as pd

from ....io.sources import FrameSource
from ....io.tables import read_table, required
from ....job import Job


def read_listed_sources(rows: Sequence[Sequence[str]], job: Job) -> pd.DataFrame:
    names = ["source", "tco2e"]
    source = FrameSource("SIGNIFICANCE", pd.DataFrame(list(rows), columns=names, dtype=object))
    table = read_table(source, "sources", {name: required(name) for name in names}, job, empty=True)
    return pd.DataFrame({"source": table.ids("source"), "tco2e": table.number("tco2e")})
