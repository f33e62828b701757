"""Declares the public data algorithms, and their sections of a project file."""

from __future__ import annotations

import datetime as dt
from pathlib import Path
from typing import NamedTuple

from ..algorithms.base import Algorithm
from ..algorithms.parameters import (
    Output,
    Style,
    choice,
    column,
    date,
    dates,
    flag,
    integer,
    number,
    path,
    polygon_layers,
    polygons,
    rows,
    table,
    tables,
    texts,
)
from ..algorithms.sections import Section
from ..io.files.sources import Source
from . import schemas

GROUP = "Public data"
FOLDER = "public_data"  # Beside a project's file.


class Dataset(NamedTuple):
    """A dataset is one kind of public data, with its file or folder in a project's copy."""

    file: str
    label: str
    feeds: str  # The parameters that it fills in a project.


# Where two datasets feed one parameter, the earlier one is used.
DATASETS = {
    "fia": Dataset("fia", "FIA's tables", "fia"),
    "ssurgo": Dataset("ssurgo", "Soil surveys", "ssurgo"),
    "elevation": Dataset("elevation.tif", "Elevation", "dem"),
    "land_cover": Dataset("land_cover.tif", "Land cover", "land_cover"),
    "canopy": Dataset("canopy.tif", "Tree canopy", "canopy_cover"),
    "streams": Dataset("streams.gpkg", "Streams and lakes", "streams"),
    "roads": Dataset("roads.gpkg", "Roads", "roads"),
    "ecoregions": Dataset("ecoregions.gpkg", "Ecoregions", "regions"),
    "sections": Dataset("sections.gpkg", "Ecological sections", "sections regions"),
    "variants": Dataset("variants.gpkg", "FVS variant map", "variant_map"),
    "forest_change": Dataset("forest_change", "Forest change", "change"),
}


class Addresses:
    """Declares the parameter for a user's table of service addresses."""

    addresses: Source | None = table(
        "Your own addresses",
        advanced=True,
        help="Columns dataset and address, for a service that has moved.",
    )


class GetData(Addresses, Algorithm):
    """Downloads public data for an area in the United States, as the other algorithms read it.

    Name any of fia, ssurgo, elevation, land_cover, canopy, streams, roads, ecoregions, sections,
    variants and forest_change, with commas between.

    The rectangle around the area is sent to each publisher: the Forest Service, NRCS, USGS, the
    Census Bureau or the EPA. Plot locations never are. FIA's tables are up to 300 MB a state, soil
    surveys and national maps up to 100 MB each, and the rest is small. List only says what would be
    fetched, and connects to nothing.

    Files that are already in the folder are kept, since a new FIA release changes credits. To
    replace them, set a date.

    The addresses have not been tried against the live services. Check data addresses tries them.
    """

    id = "getdata"
    title = "Get public data"
    group = GROUP
    fetches = True

    input: Source = polygons("Project area", required=True)
    datasets: tuple[str, ...] = texts(
        "What to fetch",
        required=True,
        options=tuple(DATASETS),
        words={name: dataset.label for name, dataset in DATASETS.items()},
        help="FIA's tables are up to 300 MB a state, and soils and national maps up to 100 MB "
        "each. The rectangle around the area is sent to their federal publishers, and no plot's "
        "location. The addresses have not been tried against the live services.",
    )
    list_only: bool = flag("List only", False)
    newer_than: dt.date | None = date("Fetch again what was fetched before")
    states: tuple[str, ...] = texts(
        "States of FIA's tables",
        help="Comma-separated. If empty, every state of the area's ecological province.",
    )
    state_outlines: Source | None = polygons(
        "State outlines", advanced=True, help="If empty, those that come with QGIS."
    )
    start_date: dt.date | None = date(
        "Project start date", help="Forest change is fetched from its year, and cover as of then."
    )
    last_year: int | None = integer(
        "Last year of forest change", minimum=1985, maximum=2150, help="If empty, last year."
    )

    outputs = (
        Output("output", "Folder", "folder"),
        *(Output(name, dataset.label, "text") for name, dataset in DATASETS.items()),
    )


class CheckAddresses(Addresses, Algorithm):
    """Tries the address of each public dataset, with a small request, and says which answer.

    It needs a connection, and sends nothing of yours: the requests are for a spot in Rhode Island.
    """

    id = "checkaddresses"
    title = "Check data addresses"
    group = GROUP
    fetches = True

    outputs = (
        Output("output", "What each service answered", schema=schemas.SERVICE_ANSWERS),
        Output("verified", "Whether all answered as expected", "flag"),
    )


class ForestChange(Algorithm):
    """The acres that show harvest, fire or other loss in each reporting period, from a change map.

    It warns where neither a recorded harvest nor a re-stratification accounts for them. This is
    evidence for the forester, and changes no figure.

    Give the forest change of Get public data, or a raster of your own. A year's change is put in
    the period that holds its 1 July.
    """

    id = "forestchange"
    title = "Check for forest loss"
    group = GROUP

    input: Source = polygons("Strata", required=True)
    stratum_field: str | None = column("Stratum field", of="input")
    change: Path = path(
        "Change raster, or a folder of them",
        required=True,
        help="Each has its year in its name, unless its cells are years.",
    )
    cells: str = choice(
        "Its cells are",
        "lcms",
        options=("lcms", "year-of-loss", "own"),
        help="LCMS's classes of 2025; the year of loss, as 2023 or 23; or your own classes.",
    )
    classes: tuple[tuple[str, ...], ...] = rows(
        "Your own classes", options=("Value", "Harvest, fire or other")
    )
    year: int | None = integer("Year of a raster with none in its name", minimum=1900, maximum=2150)
    start_date: dt.date = date("Project start date", required=True)
    period_ends: tuple[dt.date, ...] = dates(
        "Last day of each reporting period", help="Comma-separated. If empty, calendar years."
    )
    monitoring: Source | None = table("Or the monitoring table", advanced=True)
    harvests: Source | None = table("Recorded harvests", help="Columns date and stratum.")
    restratifications: tuple[Source, ...] = polygon_layers("New strata, made after disturbances")
    harvest_areas: tuple[Source, ...] = tables("Recorded harvest areas", advanced=True)
    disturbances: tuple[Source, ...] = tables("Recorded disturbances", advanced=True)
    least_acres: float = number("Minimum unexplained loss to warn of (acres)", 1, advanced=True)

    outputs = (
        Output(
            "output",
            "Forest loss",
            "layer",
            Style("categories", ("cause",)),
            schema=schemas.FOREST_LOSS,
        ),
        Output("summary", "Loss by period and cause", usual=True, schema=schemas.LOSS_SUMMARY),
        Output("unexplained_acres", "Acres that nothing accounts for", "number"),
    )


DATA_SECTION = Section(
    "public_data",
    "getdata",
    "Public data",
    "area",
    borrows={"input": "boundary.input strata.input inventory.strata sample.strata soils.input"},
)
CHANGE_SECTION = Section(
    "forest_change",
    "forestchange",
    "Forest loss",
    "monitoring",
    {
        "input": "strata boundary inventory",
        "monitoring": "monitoring",
        "harvests": "harvests",
        "restratifications": "restratifications",
        "harvest_areas": "harvest_areas",
        "disturbances": "disturbances",
    },
    implied_by=("public_data.forest_change", "strata boundary inventory"),
    borrows={"harvests": "monitoring.harvests"},
)
