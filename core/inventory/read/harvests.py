"""The harvests that were recorded in a project."""

from __future__ import annotations

import datetime as dt

import numpy as np
import pandas as pd

from ...io.sources import FrameSource, Source
from ...io.tables import optional, read_table, required
from ...job import Job
from ...spatial.read.strata import STRATUM_NAMES
from ..monitoring import Measurement
from ..plot_growth import PlotHarvests
from .cruise import PLOT_NAMES


def read_plot_harvests(
    source: Source, plots: pd.DataFrame, strata: pd.DataFrame, day: dt.date, job: Job
) -> PlotHarvests:
    """Those between any plot's date and `day`."""
    columns = {
        "date": required("date harvest_date"),
        "plot": optional(PLOT_NAMES),
        "stratum": optional(STRATUM_NAMES),
        "removed": optional("removed"),
        "removed_pct": optional("removed_pct"),
    }
    table = read_table(source, "harvests", columns, job, empty=True)
    date = table.date("date")
    target = np.datetime64(day)
    measured = plots.date.to_numpy("datetime64[D]")
    table.keep((date > min(measured.min(), target)) & (date <= max(measured.max(), target)))
    date = table.date("date")
    of_plot = table.text("plot", blank=True) != ""
    plot = table.lookup("plot", plots.plot_id, None)
    stratum = (
        table.lookup("stratum", strata.stratum, None)
        if len(strata) > 1
        else np.zeros(len(table), int)
    )
    share = table.percent("removed_pct", np.nan) / 100
    tonnes = table.number("removed", np.nan)
    wrong = np.where(of_plot, (plot < 0) | np.isnan(share), (stratum < 0) | np.isnan(tonnes))
    table.refuse(
        wrong,
        "date",
        "the harvest needs a known plot and removed_pct, or a known stratum and removed",
        "Fill them in.",
    )
    job.faults.check()
    return PlotHarvests(table.name, date, of_plot, plot, stratum, share, tonnes)


def read_harvests(
    source: Source | None, measurements: list[Measurement], dates: list[dt.date], job: Job
) -> pd.DataFrame:
    homes = {s: home for m in measurements for s, home in m.frame.home.items()}
    several = len(measurements[0].frame) > 1
    columns = {
        "date": required("date harvest_date"),
        "stratum": (required if several else optional)(STRATUM_NAMES),
        "hwp": required("hwp"),
        "measured": optional("hwp_measured measured"),
        **{name: optional(name) for name in ("removed", "wood_products", "slash_burned")},
    }
    source = source or FrameSource("harvests", pd.DataFrame(columns=["date", "stratum", "hwp"]))
    table = read_table(source, "harvests", columns, job, empty=True)
    date = table.date("date")
    table.refuse(
        date < np.datetime64(dates[0]), "date", "it is before the start date", "Remove it."
    )
    position = (
        table.lookup("stratum", homes, "the harvest is in no stratum")
        if several
        else np.zeros(len(table), int)
    )
    return pd.DataFrame(
        {
            "date": date.astype(object),
            "stratum": np.array(list(homes.values()), dtype=object)[position.clip(0)],
            "hwp": table.number("hwp"),
            "measured": table.flag("measured"),
            "removed": table.number("removed", np.nan),
            "wood_products": table.number("wood_products", np.nan),
            "slash_burned": table.number("slash_burned", 0),
            "origin": table.origins(),
        }
    )
