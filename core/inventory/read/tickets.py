"""Scale tickets as oven-dry wood (ACR 2.1 section 4.3.4, step 1)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd

from ...errors import listed, refusal
from ...io.sources import Source
from ...io.tables import Table, optional, read_table, required
from ...job import Job
from ...published import published
from ...spatial.read.strata import STRATUM_NAMES, stratum_names
from ...spelling import plain
from ...units import CM_PER_INCH, KG_PER_LB
from ..rules import rules_of
from ..species import is_sawtimber, is_softwood, trait
from ..woodproducts import dry_kg_from_volume, dry_share
from .mills import LOG_SPELLINGS
from .species_codes import SPECIES_NAMES, SpeciesRules, read_species

_GREEN_KG = {
    "green-lb": KG_PER_LB,
    "green-kg": 1.0,
    "green-tons": 2000 * KG_PER_LB,
    "green-tonnes": 1000.0,
}
UNIT_SPELLINGS = {
    "cords": ("cord",),
    "cubic-feet": ("ft3", "cf", "cuft"),
    "cubic-metres": ("cubic meters", "m3"),
    "cunits-chips": ("cunits chips ccf",),
    "cunits-roundwood": ("ccf", "cunits"),
    "cunits-whole-tree-chips": ("cunits whole tree chip",),
    "mbf-international": ("mbf international 1/4",),
    "mbf-scribner-small": ("mbf scribner c or small",),
    "mbf-scribner-large": ("mbf scribner large or long",),
    "mcf": ("mcf thousand cubic feet",),
    "green-lb": ("lb", "lbs", "green pounds"),
    "green-kg": ("kg",),
}
# The Canadian table has the same factors under these names.
_CANADIAN = {"bone-dry-tons": ("bone dry tonnes",), "oven-dried-tons": ("oven dried tonnes",)}


class TicketOptions(NamedTuple):
    methodology: str
    unit: str | None
    moisture_basis: str | None
    bark_pct: float
    species_map: Source | None
    unknown_species: str | None


def read_tickets(source: Source, options: TicketOptions, job: Job) -> pd.DataFrame:
    """A row for each ticket: when, stratum, spcd, wood, log, dry_kg, and what monitoring needs."""
    columns = {
        "species": required(f"{SPECIES_NAMES} wood"),
        "quantity": required("quantity amount volume weight"),
        "unit": optional("unit units"),
        "log": optional("log log_class product"),
        "dbh_in": optional("dbh_in"),
        "dbh_cm": optional("dbh_cm"),
        "moisture_pct": optional("moisture_pct moisture moisture_content"),
        "stratum": optional(STRATUM_NAMES),
        "date": optional("date harvest_date"),
        "measured": optional("measured hwp_measured"),
        **{
            name: optional(name) for name in ("year", "specific_gravity", "removed", "slash_burned")
        },
    }
    table = read_table(source, "scale tickets", columns, job)
    spcd = read_species(
        table,
        np.ones(len(table), bool),
        SpeciesRules(options.species_map, options.unknown_species),
        job,
    ).clip(0)
    frame = pd.DataFrame(
        {
            "stratum": stratum_names(table),
            "spcd": spcd,
            "wood": np.where(is_softwood(spcd), "softwood", "hardwood"),
            "log": _log_classes(table, spcd),
            "dry_kg": _dry_kg(table, spcd, options, job),
            "measured": table.flag("measured", True),
            "removed": table.number("removed", np.nan),
            "slash_burned": table.number("slash_burned", 0),
        }
    )
    if "date" in table:
        frame["date"] = np.datetime_as_string(table.date("date"))
    elif "year" in table:
        frame["year"] = np.nan_to_num(table.number("year", whole=True)).astype(int)
    job.faults.check()
    return frame


def _log_classes(table: Table, spcd: np.ndarray) -> np.ndarray:
    dbh_in = np.fmax(table.number("dbh_in", np.nan), table.number("dbh_cm", np.nan) / CM_PER_INCH)
    stated = table.choice("log", LOG_SPELLINGS, "")
    if not any(role in table for role in ("log", "dbh_in", "dbh_cm")):
        table.job.faults.add(
            "it does not say which logs are sawlogs",
            "Add a log column (sawlog or pulpwood), dbh_in or dbh_cm.",
            table.name,
        )
    else:
        table.refuse(
            (stated == "") & np.isnan(dbh_in),
            "log",
            "a log class or a diameter is needed",
            "Fill one in.",
        )
    return np.where(
        stated == "", np.where(is_sawtimber(spcd, dbh_in), "sawlog", "pulpwood"), stated
    )


def _dry_kg(table: Table, spcd: np.ndarray, options: TicketOptions, job: Job) -> np.ndarray:
    cubic_feet = published("timber_units", "unit").cubic_feet.to_dict()
    spellings = {unit: UNIT_SPELLINGS.get(unit, ()) for unit in (*cubic_feet, *_GREEN_KG)}
    if rules_of(options.methodology).tons_are_metric:
        spellings |= _CANADIAN
        cubic_feet["green-tonnes"] = cubic_feet["green-tons"]
    default = next(
        (
            u
            for u, others in spellings.items()
            if plain(options.unit or "") in map(plain, (u, *others))
        ),
        None,
    )
    if default is None and (options.unit or "unit" not in table):
        raise refusal(
            f"“{options.unit}” is not a unit" if options.unit else "the tickets have no unit",
            f"Use {listed(spellings, 30)}.",
            "UNIT",
        )
    unit = pd.Series(table.choice("unit", spellings, default))
    quantity = table.number("quantity")
    moisture = table.number(
        "moisture_pct", np.nan, maximum=99 if options.moisture_basis == "green" else 400
    )
    weighed = unit.isin(_GREEN_KG).to_numpy() & ~np.isnan(moisture)
    table.refuse(
        unit.isin(_GREEN_KG) & ~weighed & ~unit.isin(cubic_feet),
        "moisture_pct",
        "a green weight needs its moisture content",
        "Give moisture_pct.",
    )
    if weighed.any():
        if options.moisture_basis is None:
            raise refusal(
                "moisture may be a share of the green weight or of the dry",
                "Choose green or dry.",
                "MOISTURE_BASIS",
            )
        job.working.check_percent("The largest moisture content", np.nanmax(moisture))
    gravity = table.number("specific_gravity", np.nan, above=0, maximum=1.5)
    gravity = np.where(
        np.isnan(gravity), green_gravity(spcd, np.isnan(gravity) & ~weighed, job), gravity
    )
    table.refuse(
        np.isnan(gravity) & ~weighed & (spcd > 0),
        "species",
        "its wood density is not known",
        "Give specific_gravity.",
    )
    by_weight = (
        quantity
        * unit.map(_GREEN_KG)
        * (1 - options.bark_pct / 100)
        * dry_share(moisture, options.moisture_basis or "green")
    )
    return np.where(
        weighed, by_weight, dry_kg_from_volume(quantity * unit.map(cubic_feet), gravity)
    )


def green_gravity(spcd: np.ndarray, used: np.ndarray, job: Job) -> np.ndarray:
    if used.any():
        job.working.stand_in(
            "FIA's green specific gravities stand in for the Wood Handbook's Table 5-3a."
        )
        job.working.reading(
            "Volumes convert through cubic feet, and water weighs 62.43 lb a cubic foot."
        )
    return trait(spcd, "specific_gravity")
