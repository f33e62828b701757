"""This module reads disturbances and harvests that are given by the land that they touched."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...io.files.sources import Source
from ...io.tables.columns import Layout, optional, required
from ...io.tables.reading import read_table
from ...io.tables.table import Table
from ...job import Job
from ...map_libraries import gpd
from ...messages import FileName, Text
from ...spatial.read.layers import shapes_of
from ...spatial.read.strata import AREA_COLUMNS, STRATUM_NAMES, stated_acres
from ...spatial.shapes import take
from ..causes import CAUSES, HARVEST, HUMAN, WIND
from ..monitoring.events import LossEvent
from ..timeline import anniversary

_CAUSE_SPELLINGS = {
    WIND: ("windthrow", "blowdown", "windstorm", "storm", "hurricane", "tornado", "derecho"),
    "fire": ("wildfire", "burn"),
    "insects": ("insect", "beetle", "beetles", "pest", "pests"),
    "ice": ("ice storm", "snow"),
    "flood": ("flooding", "beaver"),
    HUMAN: ("prescribed fire", "prescribed burn", "herbicide"),
    HARVEST: ("clearcut", "thinning", "cut", "logging"),
}
_POOLS = {"standing": ("standing dead", "snags"), "lying": ("lying dead", "down", "fallen")}
_EVENTS = Layout(sums=False)


def read_loss_events(
    disturbances: Sequence[Source], harvest_areas: Sequence[Source], job: Job
) -> list[LossEvent]:
    """Return the events of these tables (`schemas.LOSS_EVENTS_OUTPUT`), in order of date."""
    events = [event for source in disturbances for event in _read(source, None, job)]
    events += [event for source in harvest_areas for event in _read(source, HARVEST, job)]
    job.faults.check()
    events.sort(key=lambda event: event.date)
    _warn_of_repeats(events, job)
    return events


def _read(source: Source, default_cause: str | None, job: Job) -> list[LossEvent]:
    columns = {
        "event": optional("event name"),
        "date": required("date event_date harvest_date disturbance_date"),
        "cause": (optional if default_cause else required)("cause agent disturbance"),
        "severity_pct": required("severity_pct removed_pct killed_pct mortality_pct severity"),
        "consumed_pct": optional("consumed_pct"),
        "dead_wood": optional("dead_wood"),
        "salvage_pct": optional("salvage_pct salvaged_pct salvage"),
        "salvage_date": optional("salvage_date"),
        "end_date": optional("end_date"),
        "stratum": optional(STRATUM_NAMES),
        "plots": optional("plots plot_ids"),
        **AREA_COLUMNS,
    }
    purpose = "harvest areas" if default_cause else "disturbances"
    table = read_table(source, purpose, columns, job, layout=_EVENTS, geometry=True, empty=True)
    if not len(table):
        return []
    spellings = {cause: _CAUSE_SPELLINGS.get(cause, ()) for cause in (*CAUSES, HARVEST)}
    cause = table.choice("cause", spellings, default_cause)
    date = table.date("date")
    later = {role: _date_after(table, role, date) for role in ("salvage_date", "end_date")}
    is_checked = not table.is_typed  # The tool that wrote it has checked its percentages.
    acres = stated_acres(table, np.nan)
    frame = pd.DataFrame(
        {
            "event": table.text("event", blank=True),
            "origin": table.origins(),
            "date": pd.Series(date.astype(object), dtype=object),
            "cause": cause,
            "severity": _severity(table) / 100,
            "consumed": table.percent("consumed_pct", 0, is_checked) / 100,
            "pool": table.choice("dead_wood", _POOLS, ""),
            "salvaged": table.percent("salvage_pct", 0, is_checked) / 100,
            **{role: pd.Series(days.astype(object), dtype=object) for role, days in later.items()},
            "stratum": table.text("stratum", blank=True),
            "acres": np.nan if acres is None else acres,
            "plots": table.text("plots", blank=True),
        }
    )
    table.refuse(
        frame.salvage_date.notna() & (frame.salvaged == 0),
        "salvage_date",
        "the salvage has a date and no amount",
        "Give salvage_pct, the share of the killed trees that was taken out.",
        code="salvage-amount-missing",
    )
    shapes = None if table.shapes is None else shapes_of(table, "Polygon", missing=True)
    job.faults.check()
    return [
        _event(row, None if shapes is None else take(shapes, [row.Index]))
        for row in frame.itertuples()
    ]


def _severity(table: Table) -> np.ndarray:
    """Return each event's severity in percent, and warn of what looks like a class of severity."""
    percents = table.percent("severity_pct", small=not table.is_typed)
    header = table.header("severity_pct")
    says_percent = "%" in header or "p" in header.lower().replace("severity", "")
    if not says_percent and np.isin(percents, range(1, 6)).all():
        table.warn(
            f"{header} is read as the percent of the live trees that were lost, but looks like a "
            "class from 1 to 5.",
            code="severity-looks-like-class",
        )
    return percents


def _date_after(table: Table, role: str, date: np.ndarray) -> np.ndarray:
    """Return an optional column of dates, none of which may be before the event's own."""
    days = table.date(role, blank=True)
    cause = "it is before the event's date"
    table.refuse(days < date, role, cause, "Correct one of them.", code="event-dates-out-of-order")
    return days


def _event(row: pd.Series, shape: gpd.GeoSeries | None) -> LossEvent:
    is_drawn = shape is not None and shape.iloc[0] is not None and not shape.iloc[0].is_empty
    salvage_date = row.salvage_date or row.date
    pool = row.pool or ("lying" if row.cause == WIND else "standing")
    kind = "harvest" if row.cause == HARVEST else f"disturbance ({row.cause})"
    name = " “" + FileName(row.event) + "”" if row.event else ""
    return LossEvent(
        f"the {kind}" + name + f" of {row.date}",
        row.origin,
        row.date,
        row.cause,
        row.severity,
        row.consumed,
        f"{pool}_dead",
        row.salvaged,
        salvage_date,
        row.end_date or anniversary(salvage_date, 1),
        shape if is_drawn else None,
        row.stratum,
        row.acres,
        [plot.strip() for plot in row.plots.replace(";", ",").split(",") if plot.strip()],
    )


def _warn_of_repeats(events: Sequence[LossEvent], job: Job) -> None:
    """Warn of an event that stands twice, with the same day, cause, severity and land."""
    seen: dict[object, LossEvent] = {}
    for event in events:
        land = (event.stratum, str(event.acres)) if event.shape is None else event.shape.iloc[0].wkb
        first = seen.setdefault((event.date, event.cause, event.severity, land), event)
        if first is not event:
            text = Text(
                "{first} and {second} record {event} twice, and both count.",
                first=FileName(first.origin),
                second=FileName(event.origin),
                event=event.label,
            )
            job.working.warn(text, code="event-repeated")
