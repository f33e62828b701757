"""This module converts scale tickets to oven-dry wood (ACR 2.1 section 4.3.4, step 1).

A ticket is a mill's record of delivered logs. Its "unit" is what they were measured in, such as
cords or green tons.
"""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...algorithms.topics import UNITED_STATES, country_of
from ...errors import refusal
from ...io.files.sources import Source
from ...io.tables.columns import Layout, optional, optionals, required
from ...io.tables.header_units import ANY_UNIT, split_header
from ...io.tables.reading import read_table
from ...io.tables.table import YES_OR_NO, Table
from ...job import Job
from ...messages import Setting, Text, listed
from ...published import published
from ...spatial.read.strata import STRATUM_NAMES, stratum_names
from ...spelling import plain, words_of
from ...units import CM_PER_INCH, KG_PER_LB, TCO2E
from ..codes.species import is_sawtimber, is_softwood, trait
from ..codes.species_code_systems import place_of
from ..rules import rules_of
from ..woodproducts import dry_kg_from_volume, dry_share
from .mills import LOG_SPELLINGS
from .species_codes import SPECIES_NAMES, SpeciesRules, read_species, species_columns

# The kg in each unit of green weight.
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


_UNIT_WORDS = [word for unit, others in UNIT_SPELLINGS.items() for word in (unit, *others)]
_TICKETS = Layout(besides=r"(?i).*\b(price|rate|value|paid|payment|stumpage|cost)\b.*")


class TicketOptions(NamedTuple):
    """The settings for reading scale tickets. `unit` is for the tickets that name none."""

    methodology: str
    unit: str | None
    moisture_basis: str | None
    bark_pct: float
    species_map: Source | None
    unknown_species: str | None
    mill_region: str | None
    stratum_field: str | None = None


def read_tickets(source: Source, options: TicketOptions, job: Job) -> pd.DataFrame:
    """Return a row for each ticket, with its oven-dry wood in `dry_kg`.

    `stratum`, `spcd`, `wood` and `log` classify it, and it has a `date` or `year` if the table
    does. Monitoring needs `measured`, and `removed` and `slash_burned` in tCO2e.
    """
    columns = {
        **species_columns(f"{SPECIES_NAMES} wood"),
        "quantity": required("quantity qty amount volume weight", unit=ANY_UNIT),
        "unit": optional("unit units", words=_UNIT_WORDS),
        "log": optional("log log_class product", words=LOG_SPELLINGS),
        "dbh_in": optional("dbh_in"),
        "dbh_cm": optional("dbh_cm"),
        "moisture_pct": optional("moisture_pct moisture moisture_content"),
        "stratum": optional(f"{STRATUM_NAMES} stand stand_id", options.stratum_field),
        "date": optional("date harvest_date"),
        "measured": optional("measured hwp_measured", words=YES_OR_NO),
        **optionals("year", "specific_gravity"),
        **optionals("removed", "slash_burned", unit=TCO2E),
    }
    table = read_table(source, "scale tickets", columns, job, layout=_TICKETS)
    _check_amount(table)
    spcd = read_species(
        table,
        np.ones(len(table), bool),
        SpeciesRules(
            options.species_map,
            options.unknown_species,
            place=place_of(options.mill_region, country_of(options.methodology) != UNITED_STATES),
        ),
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


def _check_amount(table: Table) -> None:
    """Check a quantity headed "amount", which on a mill's statement is what was paid."""
    if "amount" not in words_of(table.header("quantity")):
        return
    for sample in table.unread():
        if sample.says("volume vol weight wt scale net cords tons mbf ccf") and len(sample.amounts):
            raise refusal(
                f"{table.header('quantity')} may be money, and {sample.header} the wood",
                Text("List the one that is not the wood's quantity in {IGNORE_COLUMNS}."),
                table.name,
                code="ticket-quantity-ambiguous",
            )
    if all(re.search(r"\d{3}[.,]\d\d$", text) for text in table.sample("quantity").values):
        table.warn(
            f"{table.header('quantity')} looks like money, and was read as the wood's quantity.",
            code="ticket-quantity-looks-like-money",
        )


def _units(table: Table, setting: str | None, spellings: Mapping[str, Sequence[str]]) -> np.ndarray:
    """Return each ticket's unit: from its cell, else the setting, else the quantity's header."""
    known = {plain(word): unit for unit, others in spellings.items() for word in (unit, *others)}
    fix = f"Use {listed(spellings, 30)}."
    if setting and plain(setting) not in known:
        raise refusal(
            f"“{setting}” is not a unit", fix, Setting("unit"), code="ticket-unit-unknown"
        )
    header = table.header("quantity")
    header_unit = table.stated_unit(table.positions["quantity"])
    stated = header_unit.text if header_unit else split_header(header).bracketed
    default = known.get(plain(setting or stated))
    if default is None and "unit" not in table:
        cause = f"“{stated}” in {header} is not one unit" if stated else "the tickets have no unit"
        raise refusal(cause, fix, Setting("unit"), code="ticket-unit-missing")
    units = table.choice("unit", spellings, default)
    if header_unit or plain(stated) in known:
        # A header's "tons" or "MBF" is any of the units that have the word.
        fitting = [
            candidate
            for candidate in spellings
            if known.get(plain(stated)) == candidate
            or any(plain(stated).rstrip("s") == word.rstrip("s") for word in words_of(candidate))
        ]
        cause = f"its unit is not the {stated} of the header {header}"
        table.refuse(
            ~np.isin(units, [*fitting, ""]),
            "quantity",
            cause,
            "Correct one of them.",
            code="ticket-unit-differs-from-header",
        )
    return units


def _log_classes(table: Table, spcd: np.ndarray) -> np.ndarray:
    """Return ``sawlog`` or ``pulpwood`` for each ticket: as stated, or else by its diameter."""
    dbh_in = np.fmax(table.number("dbh_in", np.nan), table.number("dbh_cm", np.nan) / CM_PER_INCH)
    stated = table.choice("log", LOG_SPELLINGS, "")
    if not any(role in table for role in ("log", "dbh_in", "dbh_cm")):
        table.job.faults.add(
            "it does not say which logs are sawlogs",
            "Add a log column (sawlog or pulpwood), dbh_in or dbh_cm.",
            table.name,
            code="tickets-have-no-log-class",
        )
    else:
        table.refuse(
            (stated == "") & np.isnan(dbh_in),
            "log",
            "a log class or a diameter is needed",
            "Fill one in.",
            code="ticket-log-class-blank",
        )
    return np.where(
        stated == "", np.where(is_sawtimber(spcd, dbh_in), "sawlog", "pulpwood"), stated
    )


def _dry_kg(table: Table, spcd: np.ndarray, options: TicketOptions, job: Job) -> np.ndarray:
    """Return each ticket's oven-dry wood, in kg.

    A green weight with a moisture content loses its bark and water. Any other quantity is converted
    to cubic feet, and then by specific gravity (interpretation acr-wood-product-units).
    """
    cubic_feet = published("timber_units", "unit").cubic_feet.to_dict()
    spellings = {unit: UNIT_SPELLINGS.get(unit, ()) for unit in (*cubic_feet, *_GREEN_KG)}
    if rules_of(options.methodology).tons_are_metric:
        spellings |= _CANADIAN
        cubic_feet["green-tonnes"] = cubic_feet["green-tons"]
    unit = pd.Series(_units(table, options.unit, spellings))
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
        code="ticket-moisture-missing",
    )
    if weighed.any():
        if options.moisture_basis is None:
            raise refusal(
                "moisture may be a share of the green weight or of the dry",
                "Choose green or dry.",
                Setting("moisture_basis"),
                code="moisture-basis-missing",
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
        code="wood-density-unknown",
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
    """Return FIA's green specific gravity for each species, and note its use if any is `used`."""
    if used.any():
        job.working.stand_in(
            "FIA's green specific gravities substitute for the Wood Handbook's Table 5-3a.",
            code="specific-gravity-from-fia",
        )
        job.working.reading(
            "Volumes convert through cubic feet, and water weighs 62.43 lb a cubic foot.",
            code="acr-wood-product-units",
        )
    return trait(spcd, "specific_gravity")
