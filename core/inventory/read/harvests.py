"""This module reads the harvests that a project recorded, as they affect plots or strata."""

from __future__ import annotations

import datetime as dt
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...io.files.sources import FrameSource, Source
from ...io.tables.columns import Layout, optional, optionals, required
from ...io.tables.reading import read_table
from ...io.tables.table import YES_OR_NO, Table
from ...job import Job
from ...messages import Features, Text, Tool
from ...spatial.read.strata import STRATUM_NAMES
from ...spelling import UNKNOWN, WHOLE_PROJECT, match_ids
from ...units import TCO2E
from ..monitoring.inventory_series import Measurement, by_home
from ..monitoring.plot_growth import PlotHarvest
from .plot_ids import PLOT_NAMES

# The amounts that come of a harvest's logs. None of them can exceed the live trees felled.
_OF_LOGS = ("harvest", "wood_products", "hwp")
# One table serves both readers, so each expects the other's columns.
_FOR_PLOTS = Layout(besides="slash_burned|(hwp_)?measured")
_FOR_STRATA = Layout(besides="plot(_id)?|removed_pct", sums=False)


def read_plot_harvests(
    source: Source,
    plots: pd.DataFrame,
    strata: pd.DataFrame,
    day: dt.date,
    start: dt.date,
    job: Job,
) -> list[PlotHarvest]:
    """Return the harvests between the stock's `day` and the date of a plot they touch, by date.

    A row that names a plot gives the share of it that was removed. Any other gives the tCO2e felled
    in a stratum. `start` is the project's start date.
    """
    columns = {
        "date": required("date harvest_date"),
        "plot": optional(PLOT_NAMES),
        "stratum": optional(STRATUM_NAMES),
        "removed_pct": optional("removed_pct"),
        **optionals("removed", *_OF_LOGS, unit=TCO2E),
    }
    table = read_table(source, "harvests", columns, job, layout=_FOR_PLOTS, empty=True)
    dates = table.date("date")
    days = plots.date.to_numpy("datetime64[D]")
    table.keep(
        (dates >= min(days.min(), np.datetime64(day)))
        & (dates <= max(days.max(), np.datetime64(day))),
        "not between the plots' dates and the stock's",
    )
    of_plot = table.text("plot", blank=True) != ""
    plot = table.lookup("plot", plots.plot_id, None)
    # For each harvest, this is a mask of the plots that it touches.
    inside = [
        np.arange(len(plots)) == position
        if is_plot
        else plots.stratum.isin(_strata_named(name, strata)).to_numpy()
        for is_plot, position, name in zip(of_plot, plot, table.text("stratum", blank=True))
    ]
    shares = np.where(of_plot, table.percent("removed_pct", np.nan) / 100, np.nan)
    tonnes = np.where(of_plot, np.nan, _felled(table))
    fields = (table.origins(), table.date("date").astype(object), inside, shares, tonnes)
    harvests = [PlotHarvest(*values) for values in zip(*fields)]
    between = np.array([h.moves(days, day, start).any() for h in harvests], bool)
    nowhere = np.array([not rows.any() for rows in inside], bool)
    # A harvest that gives only its logs is sized, and taken off, with the project's other events.
    is_left = ~of_plot & np.isnan(table.number("removed", np.nan))
    is_left &= (table.number("harvest", 0) > 0) | (not table.is_typed)
    if (is_left & between).any():
        text = Text(
            "{rows} do not give the trees felled, so these plots are not brought past them. {tool} "
            "takes them off.",
            rows=table.rows_text(is_left & between),
            tool=Tool("Monitoring table"),
        )
        note = job.working.warn if table.is_typed else job.working.info
        note(table.name_in_messages() + ": " + text, code="harvest-left-for-monitoring")
    between &= ~is_left
    table.refuse(
        (nowhere & ~is_left) | (between & np.isnan(shares) & np.isnan(tonnes)),
        "date",
        "the harvest needs a known plot and removed_pct, or a known stratum and removed",
        "Fill them in. Removed is all the live trees felled, roots included, in tCO2e.",
        code="harvest-amount-or-place-missing",
    )
    job.faults.check()
    return sorted((h for h, counts in zip(harvests, between) if counts), key=lambda h: h.date)


def _strata_named(name: str, strata: pd.DataFrame) -> list[str]:
    """Return the stratum that a harvest names, or else those that were split or merged from it."""
    if len(strata) == 1:
        return list(strata.stratum)
    position = match_ids([name], strata.stratum)[0]
    if position >= 0:
        return [strata.stratum.iloc[position]]
    if "parent" not in strata:
        return []
    return [
        stratum
        for stratum, parents in zip(strata.stratum, strata.parent)
        if match_ids([name], [parents, *map(str.strip, parents.split(","))])[0] >= 0
    ]


def _felled(table: Table) -> np.ndarray:
    """Return the live trees felled in each harvest, in tCO2e.

    It is NaN where it is blank, or less than the logs that came of it, as a forgotten 0 is.
    """
    felled = table.number("removed", np.nan)
    logs = np.max([table.number(role, 0) for role in _OF_LOGS], axis=0)
    return np.where(felled < logs, np.nan, felled)


def read_harvests(
    source: Source | None, measurements: Sequence[Measurement], job: Job
) -> pd.DataFrame:
    """Return the harvests for monitoring, with amounts in tCO2e. No source gives no rows.

    There is a row for each harvest in each of the first inventory's strata that it falls in (see
    `by_home`). `hwp` is what wood products still store after 100 years. It is repeated in
    `hwp_only` for a harvest that does not give the `wood_products` made. `logs` is the larger of
    those and the logs delivered, and `delivered` is the latter where `removed` is blank.
    """
    first = measurements[0].frame
    homes = {stratum: home for m in measurements for stratum, home in m.frame.homes.items()}
    several = len(first) > 1
    columns = {
        "date": required("date harvest_date"),
        "stratum": (required if several else optional)(STRATUM_NAMES),
        "measured": optional("hwp_measured measured", words=YES_OR_NO),
        **optionals("removed", "slash_burned", *_OF_LOGS, unit=TCO2E),
        "hwp": required("hwp", unit=TCO2E),
    }
    source = source or FrameSource(
        "harvests", pd.DataFrame(columns=["date", "stratum", "hwp"]), is_ours=True
    )
    table = read_table(source, "harvests", columns, job, layout=_FOR_STRATA, empty=True)
    position = table.lookup("stratum", homes, None)
    # Scale tickets with no stratum are all of the whole project.
    is_unplaced = (position < 0) & (table.text("stratum", blank=True) == WHOLE_PROJECT)
    if several:
        fix = Text(
            "The strata are {strata}. For scale tickets, choose their column in {STRATUM_FIELD}.",
            strata=Features("stratum", homes),
        )
        is_unknown = (position == UNKNOWN) & ~is_unplaced
        cause = "the harvest is in no stratum"
        table.refuse(is_unknown, "stratum", cause, fix, code="harvest-stratum-unknown")
        if is_unplaced.any():
            job.working.default(
                "Harvests that name no stratum are shared among all, by their stocks. Add a "
                "stratum column to the scale tickets to place them.",
                code="harvest-shared-among-strata",
            )
    delivered = table.number("harvest", np.nan)
    made = table.number("wood_products", np.nan)
    stored = table.number("hwp")
    harvests = pd.DataFrame(
        {
            "date": table.date("date").astype(object),
            "named": np.array([*homes, ""], dtype=object)[np.maximum(position, -1)],
            "hwp": stored,
            "measured": table.flag("measured"),
            "removed": _felled(table),
            "delivered": np.where(np.isnan(table.number("removed", np.nan)), delivered, np.nan),
            "logs": np.max(
                [table.number(role, 0) for role in ("harvest", "wood_products")], axis=0
            ),
            "wood_products": np.where(made >= stored, made, 0),
            "hwp_only": np.where(made >= stored, 0, stored),
            "slash_burned": table.number("slash_burned", 0),
            "origin": table.origins(),
        }
    )
    job.faults.check()
    twice = harvests.drop(columns="origin").duplicated() & (harvests.hwp > 0)
    if twice.any():
        text = Text(
            "the same harvest stands in an earlier row, and both count ({rows}).",
            rows=table.rows_text(twice),
        )
        table.warn(text, code="harvest-repeated")
    return by_home(harvests, measurements)
