"""This module declares the parameters that the algorithms which run a growth model share."""

from __future__ import annotations

import datetime as dt
from pathlib import Path

from ..algorithms.parameters import (
    choice,
    column,
    date,
    flag,
    integer,
    number,
    path,
    polygons,
    table,
    text,
    texts,
)
from ..inventory.parameters import BiomassMethod, CruiseSettings, UnvisitedPlots
from ..io.files.sources import Source
from ..messages import Text, Tool
from ..spatial.algorithms import Terrain

PRESCRIPTIONS_HELP = (
    "A row for each: name, kind, first_entry, delays, interval, residual_basal_area, min_dbh, "
    "max_dbh, keep and regeneration. See the manual's page on growth models."
)


STANDARD = {
    "CC": "Clearcut",
    "ST": "Seed tree",
    "SW": "Shelterwood",
    "DL": "Diameter limit",
    "SL": "Selection",
    "TB": "Thinning from below",
}


class Runs:
    """These settings limit how many runs of a model go at once, and how long each may take."""

    jobs: int | None = integer(
        "Runs at once", minimum=1, maximum=256, advanced=True, help="If empty, one for each core."
    )
    run_seconds: float = number("Time allowed for one run (seconds)", 600, above=0, advanced=True)


class FvsEngine(Runs):
    """These settings say which FVS to run."""

    fvs: Path | None = path(
        "FVS program, or its folder",
        advanced=True,
        is_own=True,
        help="Or a folder that holds pyfvs. If empty, it is looked for.",
    )


class FvsStands(CruiseSettings, UnvisitedPlots, Terrain):
    """These settings give FVS what it needs besides the cruise.

    A setting that describes a site applies only to the stands whose plots lack that item.
    """

    by: str = choice("One FVS stand for each", "plot", options=("plot", "stratum", "stand"))
    plot_stand_field: str | None = column("Plot's stand field", of="plots")
    prescriptions: Source | None = table("Prescriptions", help=PRESCRIPTIONS_HELP)
    standard: tuple[str, ...] = texts(
        "Standard prescriptions to run",
        options=tuple(STANDARD),
        words=STANDARD,
        help="Where you give none of your own. If none is chosen, all.",
    )
    variant: str | None = text(
        "FVS variant",
        help="Its two letters, such as NE, SN or IE. If empty: from the plots, the maps or the "
        "state.",
    )
    inventory_year: int | None = integer(
        "Inventory year", minimum=1900, maximum=2150, help="If empty, the year of the latest plot."
    )
    start_date: dt.date | None = date("Project start date", help="Cuts are counted from its year.")
    equations: str = choice(
        "Biomass equations",
        "jenkins",
        options=vars(BiomassMethod)["equations"].options,
        words=vars(BiomassMethod)["equations"].words,
        help="The inventory's. FVS has jenkins and nsvb, and takes jenkins for the others.",
    )
    state: str | None = text("State", help="Such as RI, or a province.")
    location: int | None = integer("FVS location code")
    site_index: float | None = number("Site index", above=0, maximum=300)
    site_species: str | None = text("Site species")
    habitat_type: str | None = text("Habitat type or plant association", help="FVS's PV_Code.")
    stand_age: int | None = integer("Stand age", maximum=5000)
    eco_section: str | None = text("Ecological section", help="Such as 221A.")
    site_trees: Source | None = table(
        "Site trees", help="Columns plot, and any of species, site_index and age."
    )
    variant_map: Source | None = polygons("FVS variant map", help="It also gives the location.")
    sections: Source | None = polygons("Ecological sections", advanced=True)
    ssurgo: Path | None = path("SSURGO", advanced=True, help="For site indices.")
    fia: Path | None = path("FIA data", help="The nearest plots give what is still lacking.")
    growth_multiplier: float = number(
        "Growth multiplier",
        1,
        above=0,
        maximum=5,
        help=Text(
            "On basal area growth, as {tool} offers it. 1 changes nothing.",
            tool=Tool("Check growth model"),
        ),
    )
    cycle_years: int = integer("Years in a cycle", 5, minimum=3, maximum=10, advanced=True)
    dead_wood: bool = flag(
        "Model dead wood",
        True,
        advanced=True,
        help="Turn it off if the project counts none: live carbon is the same, and comes sooner.",
    )
