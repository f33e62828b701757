"""This module reads which plots a cruise did not visit, and the last visits of earlier cruises."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...io.files.sources import Source
from ...io.tables.columns import WRITTEN, optional, required
from ...io.tables.reading import read_table
from ...io.tables.table import NO, Table
from ...job import Job
from ...spatial.read.layers import raw_shapes
from ...spelling import plain
from ..monitoring.events import LastVisits
from ..schemas import VISIT_VALUES

NOT_VISITED = ("not visited", "not_visited", "not measured", "not sampled")
_SKIPPED = (*NOT_VISITED, "not remeasured", "unvisited", "skipped", "carried forward")
_LOST = ("lost", "not found", "destroyed")
VISIT_MARK = {"visit_mark": optional("visit_status plot_status visited status")}


def marked_plots(table: Table) -> tuple[np.ndarray, np.ndarray]:
    """Return which rows of a table of plots say that they were not visited, and which are lost."""
    codes, texts = table.distinct("visit_mark")
    marks = [plain(text) for text in texts]
    skipped = (*_SKIPPED, *NO) if plain(table.header("visit_mark")) == "visited" else _SKIPPED
    is_skipped, is_lost = (np.isin(marks, list(map(plain, words))) for words in (skipped, _LOST))
    return is_skipped[codes], is_lost[codes]


def read_last_visits(sources: Sequence[Source], job: Job) -> list[LastVisits]:
    """Read outputs of `schemas.LAST_VISITS_OUTPUT`, and return those with dates in their order."""
    names = ("plot_id", "stratum", "date", "cruise_date", *(f"{v}_per_acre" for v in VISIT_VALUES))
    cruises = []
    for source in sources:
        columns = {name: required(name) for name in names}
        table = read_table(source, "last visits", columns, job, layout=WRITTEN, geometry=True)
        day = pd.Series(table.date("cruise_date", blank=True)).max()
        frame = pd.DataFrame(
            {
                "plot_id": table.ids("plot_id"),
                "stratum": table.text("stratum"),
                "date": pd.Series(table.date("date", blank=True)).fillna(day),
                **{name: table.number(f"{name}_per_acre") for name in VISIT_VALUES},
            }
        )
        job.faults.check()
        if pd.notna(day):
            cruises.append(LastVisits(table.name, day.date(), frame, raw_shapes(table)))
    return sorted(cruises, key=lambda cruise: cruise.day)
