"""Groups of parameters that several algorithms share."""

from __future__ import annotations

from ..io.sources import Source
from .parameters import choice, column, flag, integer, number, percent, table, text, texts

ACR_TEXTS = ("acr-us-2.1", "acr-us-1.3", "acr-canada-1.0")
METHODOLOGIES = (*ACR_TEXTS, "vm0045-1.2", "vm0045-1.1", "car-avoided-conversion")


class Measured:
    units: str = choice(
        "Units",
        "us",
        options=("us", "metric"),
        help="us: inches, feet and acres. metric: centimetres, metres and hectares.",
    )


class TreeFields(Measured):
    """For an algorithm with a `trees` table."""

    species_field: str | None = column(
        "Species field",
        of="trees",
        help="FIA codes, PLANTS symbols, or Latin or common names, in any mix.",
    )
    dbh_field: str | None = column("Diameter field", of="trees")
    height_field: str | None = column("Total height field", of="trees")
    status_field: str | None = column("Status field", of="trees")
    dead_values: tuple[str, ...] = texts(
        "Statuses that mean dead",
        help="Comma-separated; any other status is live. If empty: dead, D, snag and FIA's 2.",
    )
    decay_field: str | None = column(
        "Decay class field", of="trees", help="A dead tree counts only if it has a decay class."
    )
    default_decay_class: int | None = integer(
        "Decay class of dead trees that have none", minimum=1, maximum=5
    )
    species_map: Source | None = table(
        "Your species codes",
        help="A table with the columns code and species, and optionally shrub (yes or no).",
    )
    unknown_species: str | None = text(
        "Species to use for codes not recognised",
        help="For example 999, FIA's unknown tree. Without it, such codes stop the run.",
    )
    shrubs: tuple[str, ...] = texts(
        "Shrub species", advanced=True, help="Comma-separated. Their stems are not counted."
    )
    min_dbh: float | None = number(
        "Least diameter counted",
        advanced=True,
        help="Never under the methodology's own: 1 inch, or 2 cm in Canada.",
    )
    cull_bottom_field: str | None = column(
        "Percent missing or rotten, bottom third", of="trees", advanced=True
    )
    cull_middle_field: str | None = column(
        "Percent missing or rotten, middle third", of="trees", advanced=True
    )
    cull_top_field: str | None = column(
        "Percent missing or rotten, top third", of="trees", advanced=True
    )
    cull_field: str | None = column(
        "Percent missing or rotten, whole stem",
        of="trees",
        advanced=True,
        help="For cruises that did not record thirds.",
    )


class BiomassMethod:
    equations: str = choice("Biomass equations", "jenkins", options=("jenkins",))
    structural_loss: str = choice(
        "Structural loss of standing dead trees",
        "domke",
        options=("domke", "cull"),
        advanced=True,
        help="domke: published factors by decay class. cull: the cull recorded on each tree.",
    )


class Mills:
    """Steps 2 to 5 of ACR 2.1 section 4.3.4."""

    mill_efficiency_pct: float | None = percent(
        "Mill efficiency (%)", help="One figure for all logs."
    )
    mill_efficiencies: Source | None = table(
        "Mill efficiencies by log class",
        advanced=True,
        help="Columns efficiency_pct and, optionally, region, wood and log.",
    )
    mill_region: str | None = text(
        "State of the mills",
        help="Such as IL, or OR-west. Without your own efficiencies, it picks Smith 2006's.",
    )
    product_shares: Source | None = table(
        "Product shares",
        advanced=True,
        help="A mill's report or the registry's reference file: a column for each product class.",
    )
    supersections: Source | None = table(
        "Area by supersection",
        advanced=True,
        help="The shares table of Assign regions. It weights product shares by supersection.",
    )
    default_shares: str = choice(
        "Product shares where no table is given",
        "miscellaneous",
        options=("miscellaneous", "smith2006"),
        advanced=True,
    )


class Sampled:
    normal_value: bool = flag(
        "Use 1.645 in place of Student's t",
        False,
        advanced=True,
    )
