"""Lists and maps the loss that a change raster shows within a project."""

from __future__ import annotations

import datetime as dt
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...algorithms.base import pick
from ...inventory.read.loss_events import read_loss_events
from ...io.tables.columns import optional
from ...job import Job, Result
from ...map_libraries import gpd
from ...messages import FileName, Text, Tool, listed
from ...spatial import ground
from ...spatial.partition import faces_of
from ...spatial.read.land import read_land
from ...spatial.read.strata import STRATUM_NAMES, stratum_names
from ...spatial.shapes import as_layer, series
from ...spatial.surfaces import Surface
from ..algorithms import ForestChange
from ..losses import (
    CAUSES,
    NO_LOSS,
    NOTHING,
    accounted_by,
    midsummer,
    period_of,
    recorded_land,
    warn_of_unexplained,
)
from ..read.changes import (
    ChangeOptions,
    read_changes,
    read_disturbed,
    read_harvest_dates,
    read_period_ends,
)

_MOST_UNMAPPED = 0.01  # The share of the project that a map may miss without a warning.


class _Loss(NamedTuple):
    """Holds one year's loss from one cause in one stratum."""

    stratum: int  # A position among the strata.
    cause: str
    record: str  # What accounts for all loss on its land, if anything does.
    acres: float
    shape: Any


def run(settings: ForestChange, job: Job) -> Result:
    """Return the acres of loss by year, stratum and cause, and what accounts for them."""
    role = {"stratum": optional(STRATUM_NAMES, settings.stratum_field)}
    layer, land = read_land(settings.input, role, job)
    strata, stratum = np.unique(stratum_names(layer.table), return_inverse=True)
    disturbed, parents = read_disturbed(settings.restratifications, land, job)
    harvests = read_harvest_dates(settings.harvests, list(strata), parents, job)
    events = read_loss_events(settings.disturbances, settings.harvest_areas, job)
    ends = sorted(settings.period_ends)
    if not ends and settings.monitoring:
        ends = read_period_ends(settings.monitoring, job)
    rows, shapes, years = [], [], []
    for year, causes in read_changes(pick(ChangeOptions, settings), land, job):
        if midsummer(year) > settings.start_date:
            job.step(50, str(year))
            years.append(year)
            period = period_of(year, settings.start_date, ends)
            recorded = recorded_land(disturbed, events, year)
            for loss in _find_losses(causes, land, layer.shapes, stratum, recorded, job):
                name = strata[loss.stratum]
                rows.append((period, year, name, loss.cause, loss.record, loss.acres))
                shapes.append(loss.shape)
    if settings.cells != "year-of-loss":
        _check_years(years, settings, ends, job)
    losses = pd.DataFrame(rows, columns=["period", "year", "stratum", "cause", "record", "acres"])
    losses = losses.assign(accounted_by=accounted_by(losses, harvests, events)).drop(
        columns="record"
    )
    losses = losses.astype({"period": int, "year": int, "acres": float})
    warn_of_unexplained(losses, settings.least_acres, job.working)
    tables = {
        "output": as_layer(losses, ground.returned(series(shapes, land.crs), layer.shapes.crs)),
        "summary": losses.groupby(["period", "cause", "accounted_by"], as_index=False).acres.sum(),
    }
    unexplained = float(losses.acres[losses.accounted_by == NOTHING].sum())
    return Result(tables, {"unexplained_acres": unexplained})


def _find_losses(
    causes: Surface,
    land: gpd.GeoSeries,
    drawn: gpd.GeoSeries,
    stratum: np.ndarray,
    recorded: tuple[gpd.GeoSeries, Sequence[str]],
    job: Job,
) -> list[_Loss]:
    """Return one year's loss by stratum and cause, with the `recorded_land` apart.

    `drawn` is the land as the user gave it, and `stratum` has each polygon's stratum position.
    """
    disturbed, records = recorded
    # Cut the land into faces, each with one stratum, one cause and one kind of record.
    faces = faces_of(land, drawn, [causes, disturbed] if len(disturbed) else [causes])
    cause = causes.at_points(faces.points)
    acres = ground.acres(faces.faces)
    unmapped = acres[np.isnan(cause)].sum()
    if unmapped > _MOST_UNMAPPED * acres.sum():
        text = Text(
            "{raster} says nothing of {acres:,.0f} acres of the project.",
            raster=FileName(causes.name),
            acres=unmapped,
        )
        job.working.warn(text, code="change-map-has-gap")
    within = faces.within(disturbed) if len(disturbed) else np.full(len(faces), -1)
    words, of_shape = np.unique([*records, ""], return_inverse=True)
    split = of_shape[within]  # A face in none takes the appended blank.
    # Faces that agree in all three are merged into one loss.
    keys = np.column_stack([stratum[faces.owner], np.nan_to_num(cause, nan=NO_LOSS), split])
    kinds, labels = np.unique(keys.astype(int), axis=0, return_inverse=True)
    labels = labels.ravel()
    groups = zip(kinds, np.bincount(labels, acres), faces.dissolve(labels))
    return [
        _Loss(stratum_position, CAUSES[cause_position], str(words[word]), area, shape)
        for (stratum_position, cause_position, word), area, shape in groups
        if cause_position != NO_LOSS
    ]


def _check_years(years: list[int], settings: ForestChange, ends: list[dt.date], job: Job) -> None:
    """Warn of the years that have no change map, from the start to the last period's end."""
    last = ends[-1] if ends else midsummer(max(years, default=settings.start_date.year + 1))
    span = range(settings.start_date.year, last.year + 1)
    missing = [
        str(y) for y in span if settings.start_date < midsummer(y) <= last and y not in years
    ]
    if missing:
        text = Text(
            "There is no change map of {years}, so loss then is not seen. {tool} brings later "
            "years with {LAST_YEAR} or {NEWER_THAN}.",
            years=listed(missing),
            tool=Tool("Get public data"),
        )
        job.working.warn(text, code="change-map-years-missing")
