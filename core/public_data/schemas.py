"""Declares the columns of the tables and layers that the public data algorithms give."""

from __future__ import annotations

from ..schemas import Field, Schema
from ..spatial.schemas import ACRES, STRATUM

_DATASET = Field("dataset", "", "The dataset's name, such as ssurgo.")

# The list in a project's folder of public data, which its results repeat.
DOWNLOADS = Schema(
    "a file that was fetched",
    Field("file", "", "The file's path within the folder of public data."),
    _DATASET,
    Field("publisher", "", "The agency that it came from."),
    Field("address", "", "The web address that it was fetched from."),
    Field("request", "", "What was asked for, such as a state's table, or a rectangle and a year."),
    Field("fetched", "", "The date when it was downloaded."),
    Field("sha256", "", "The SHA-256 hash of the file as it was fetched."),
)
SERVICE_ANSWERS = Schema(
    "a service that was tried",
    _DATASET,
    Field("address", "", "The service's web address."),
    Field("answer", "", "That it answers as expected, or else what went wrong."),
    Field("page", "", "The publisher's page for a download by hand."),
)

_PERIOD = Field("period", "", "The reporting period that holds July 1 of the map's year, from 1.")
_CAUSE = Field(
    "cause", "", "What the map shows: harvest, fire, other loss, or loss if it names no cause."
)
_ACCOUNTED_BY = Field(
    "accounted_by",
    "",
    "What explains it: re-stratification, recorded harvest, recorded disturbance or nothing.",
)
FOREST_LOSS = Schema(
    "the loss from one cause in one stratum and year, with land that a record covers listed apart",
    _PERIOD,
    Field("year", "", "The calendar year of the change map."),
    STRATUM,
    _CAUSE,
    ACRES,
    _ACCOUNTED_BY,
)
LOSS_SUMMARY = Schema(
    "the loss from one cause in one period, by what accounts for it",
    _PERIOD,
    _CAUSE,
    _ACCOUNTED_BY,
    Field("acres", "acres", "The area that shows the loss, added up over strata and years."),
)
