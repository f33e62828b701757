"""Declare the groups of parameters that the inventory's algorithms share with later topics."""

from __future__ import annotations

import datetime as dt
from typing import Any

from ..algorithms.parameters import (
    choice,
    column,
    date,
    flag,
    integer,
    number,
    percent,
    polygons,
    rows,
    table,
    text,
    texts,
)
from ..algorithms.project_heading import UNITS
from ..algorithms.topics import METHODOLOGIES
from ..io.files.sources import Source
from ..messages import Text, Tool

_US = ("acr-us", "car", "vm0045")


class Measured:
    """The choice of US or metric units, for an algorithm that reads measurements."""

    units: Any = UNITS


class TreeFields(Measured):
    """The settings that say how to read a tree list, for an algorithm with a `trees` table."""

    topic = "Trees"

    species_field: str | None = column(
        "Species field",
        of="trees",
        help="FIA, PLANTS, FVS or provincial codes, or Latin, common or trade names.",
    )
    dbh_field: str | None = column("Diameter field", of="trees")
    height_field: str | None = column("Total height field", of="trees")
    actual_height_field: str | None = column(
        "Height to a broken top field", of="trees", advanced=True
    )
    bole_height_field: str | None = column("Bole height field", of="trees", advanced=True)
    status_field: str | None = column("Status field", of="trees")
    dead_values: tuple[str, ...] = texts(
        "Statuses that mean dead",
        help="Comma-separated. If empty: D, FIA's 2 and FVS's 6 to 9. Words such as dead and snag "
        "need no listing.",
    )
    removed_values: tuple[str, ...] = texts(
        "Statuses that mean cut or gone",
        help="Comma-separated. Words such as cut, harvested and stump need no listing.",
    )
    live_values: tuple[str, ...] = texts(
        "Statuses that mean live",
        advanced=True,
        help="Comma-separated. If set, a status in no list stops the run; if not, it is live.",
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
        "Species to use for codes not recognized",
        help="For example 999, FIA's unknown tree. Without it, such codes stop the run.",
    )
    shrubs: tuple[str, ...] = texts(
        "Shrub species", advanced=True, help="Comma-separated. Their stems are not counted."
    )
    min_dbh: float | None = number(
        "Minimum DBH",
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


class BiomassMethod(Measured):
    """The settings that choose the biomass equations and the rules for dead trees and roots."""

    topic = "Biomass"

    equations: str = choice(
        "Biomass equations",
        "jenkins",
        options=("jenkins", "crm", "nsvb", "pnw", "canada", "own"),
        words={
            "jenkins": "Jenkins, from diameters alone",
            "crm": "FIA's component ratio method",
            "nsvb": "FIA's NSVB",
            "pnw": "Pacific coast",
            "canada": "Canadian national",
            "own": "Your own",
        },
        help="jenkins needs only diameters. crm is FIA's component ratio method, nsvb its "
        "successor, and pnw the equations of CA, OR and WA.",
    )
    methodology: str | None = choice(
        "Methodology",
        options=METHODOLOGIES,
        help="It sets the minimum DBH, the dead wood rules and the equations allowed. If empty: "
        "ACR 2.1, or ACR Canada for the Canadian equations.",
    )
    state: str | None = text(
        "State",
        help="Such as RI, or a province. It also tells what species codes mean. For the Pacific "
        "equations: CA, OR-west, OR-east, WA-west or WA-east.",
    )
    eco_section: str | None = text(
        "Ecological section",
        only=_US,
        help="Such as 221A. Used by nsvb, and by crm in the Rocky Mountains.",
    )
    own_equations: Source | None = table(
        "Your own equations",
        advanced=True,
        help="Columns species, form, a, b, and optionally c, component, min_dbh, max_dbh and the "
        "units.",
    )
    use_substitutes: bool = flag(
        "Use a substitute for a species with no equation", False, advanced=True
    )
    survey_unit: int | None = integer(
        "FIA survey unit",
        only=_US,
        advanced=True,
        help="In OR and WA it gives the side of the Cascades.",
    )
    stand_origin: str = choice(
        "Stand origin", "natural", only=_US, options=("natural", "planted"), advanced=True
    )
    site_index: float | None = number(
        "Site index of trees and plots that have none", above=0, advanced=True
    )
    estimate_bole_height: bool = flag(
        "Estimate missing bole heights from total height", False, only=_US, advanced=True
    )
    small_conifers: str = choice(
        "Pacific conifers under 6 inches",
        "prescribed",
        options=("prescribed", "fia"),
        only=_US,
        advanced=True,
        help="The prescribed 2014 text, or the rule that FIA's own volumes follow.",
    )
    components: tuple[str, ...] = texts(
        "Components counted in Canada",
        only=("acr-canada",),
        advanced=True,
        help="Among wood, bark, branches and foliage. If empty, all.",
    )
    roots: str | None = choice(
        "Roots for pnw or your own equations",
        options=("cairns", "cairns-temperate", "cairns-boreal", "jenkins", "li"),
        advanced=True,
        help="If empty: Cairns's first equation on the Pacific coast and in Alaska, Li in "
        "Canada, else Jenkins.",
    )
    structural_loss: str | None = choice(
        "Structural loss of standing dead trees",
        options=("domke", "cull", "nsvb"),
        advanced=True,
        help="Domke's factors by decay class, each tree's own cull, or NSVB's rules. If empty: "
        "nsvb with nsvb, cull with pnw, else domke.",
    )
    density_factors: str | None = choice(
        "Density factors of standing dead trees",
        options=("default", "species"),
        advanced=True,
        help="By wood type or by species. If empty: species with crm, else default.",
    )
    dead_roots: bool = flag(
        "Under ACR 1.3, include dead trees' roots", False, only=("acr-us-1.3",), advanced=True
    )
    # Only an algorithm with a tree list has this field.
    bole_height_field: str | None = None


class Mills:
    """The settings that say what mills make of logs (ACR 2.1 section 4.3.4, steps 2 to 5)."""

    topic = "Mills"

    methodology: str = choice("Methodology", "acr-us-2.1", options=METHODOLOGIES)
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
        only=_US,
        advanced=True,
        help=Text(
            "The shares table of {regions}. It weights product shares by supersection.",
            regions=Tool("Assign regions"),
        ),
    )
    default_shares: str | None = choice(
        "Product shares where no table is given",
        options=(
            "miscellaneous",
            "smith2006",
            "canada",
            "bc-coast",
            "bc-northern-interior",
            "bc-southern-interior",
        ),
        advanced=True,
        help="If empty: miscellaneous in the US, and in Canada the default for outside British "
        "Columbia.",
    )


class Sampled:
    """The choice of multiplier, for an algorithm that gives a sampling error."""

    normal_value: bool = flag(
        "Use 1.645 in place of Student's t",
        False,
        advanced=True,
    )


class CruiseSettings(TreeFields):
    """The settings that give a cruise's strata, plots, trees and plot design."""

    topic = "Plots"

    strata: Source = table(
        "Strata",
        required=True,
        help="Polygons, measured on the ground. A plain table needs an acres or hectares column.",
    )
    stratum_field: str | None = column("Stratum field", of="strata")
    plots: Source = table("Plots", required=True, help="Every plot, the empty ones too.")
    plot_field: str | None = column("Plot id field", of="plots")
    plot_stratum_field: str | None = column(
        "Plot's stratum field", of="plots", help="If empty, plots are placed by their location."
    )
    plot_date_field: str | None = column("Measurement date field", of="plots", advanced=True)
    measured: dt.date | None = date("Measurement date of plots that have none", advanced=True)
    trees: Source = table("Trees", required=True)
    tree_plot_field: str | None = column("Tree's plot field", of="trees")
    baf: float | None = number(
        "Basal area factor",
        above=0,
        help="For variable-radius plots: ft² per acre, or m² per hectare.",
    )
    plot_size: float | None = number(
        "Plot size", above=0, help="For fixed-area plots: acres or hectares, such as 0.1."
    )
    expansion_field: str | None = column(
        "Trees per acre or hectare field", of="trees", help="For a list that is already expanded."
    )
    nested_plots: tuple[tuple[str, ...], ...] = rows(
        "Nested plots for small trees",
        options=("Trees under this diameter", "Plot size"),
        help="For example 5 and 0.01: trees under 5 inches were tallied on 0.01 acre.",
    )
    count_field: str | None = column(
        "Tree count field",
        of="trees",
        advanced=True,
        help="Where one row stands for several trees.",
    )


class UnvisitedPlots:
    """The settings that name the plots that a cruise did not measure."""

    topic = "Plots"

    not_visited: tuple[str, ...] = texts(
        "Plots that were not visited",
        help="Comma-separated ids. They are carried forward from their last visit. A status of "
        "“not visited” in the plots says the same.",
    )
    lost_plots: tuple[str, ...] = texts(
        "Plots that are lost",
        help="Comma-separated ids. They leave the sample. A status of “lost” in the plots says the "
        "same.",
    )


class AffectedLand:
    """The settings that say when and where a disturbance or a harvest happened."""

    date: dt.date = date("Date", required=True, help="If it took a while, its first day.")
    event_name: str | None = text("Name")
    area: Source | None = polygons("Area", help="All of the layer's polygons together.")
    stratum: str | None = text(
        "Or its stratum", help="For land with no polygon, or strata with no map."
    )
    acres: float | None = number(
        "Its acres in that stratum", above=0, help="With no polygon and no size, the whole stratum."
    )
    hectares: float | None = number("Or its hectares", above=0, advanced=True)
    plots_inside: tuple[str, ...] = texts(
        "Plots in it",
        advanced=True,
        help="Comma-separated ids, where the plots or the land have no place on the map.",
    )
