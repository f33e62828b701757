"""This module builds FVS's stands, trees and sites from a cruise and maps.

The export and the run of FVS share it.
"""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...algorithms.base import pick
from ...errors import refusal
from ...inventory.codes.species_code_systems import Place, read_codes, systems, variant_name
from ...inventory.codes.states import find_state, state_table
from ...inventory.read.cruise import Cruise, CruiseOptions, read_cruise
from ...job import Job
from ...map_libraries import gpd
from ...message_codes import SETTING_REQUIRED
from ...messages import Setting, Text, listed
from ...spatial import ground
from ...spatial.shapes import take
from ...units import M_PER_FOOT, SYSTEMS
from ..fvs.input_records import assign_stands, basal_areas, check_limits, fvs_records, stand_records
from ..fvs.keywords import Plan, Stand
from ..parameters import FvsStands
from ..read.site_maps import from_dem, from_fia, from_sections, from_soils, from_variant_map
from ..read.sites import plot_sites, read_site_trees, site_columns
from ..sites import Sites, keep_main_site_species, summarize_by_stand

_CRUISE_YEARS = 4  # Plots that are older than this, in the inventory year, get a warning.


class FvsInput(NamedTuple):
    """This holds all that FVS needs to run a project's stands, except the prescriptions."""

    stands: pd.DataFrame  # As schemas.FVS_STANDS.
    stand_records: pd.DataFrame
    tree_records: pd.DataFrame
    sites: Sites
    species: dict[str, dict[int, float]]  # Each stand's relative basal area by FIA species code.
    plan: Plan
    place: Place

    def site_table(self) -> pd.DataFrame:
        """Return each stand's site and its sources (`schemas.SITES`)."""
        return self.stands[["stand", "stratum"]].merge(self.sites.table(self.plan.equations))

    def for_keywords(self) -> list[Stand]:
        """Return the stands in the form that the keywords take."""
        variants = self.sites.values.variant
        return [Stand(name, variants[name], self.species[name]) for name in self.stands.stand]


def fvs_input(settings: FvsStands, job: Job) -> FvsInput:
    """Read and check the cruise, and return FVS's input in US units."""
    units = SYSTEMS[settings.units]
    options = pick(CruiseOptions, settings)
    cruise = read_cruise(options, job, of_plots=site_columns(units, settings.plot_stand_field))
    job.faults.check()
    table = cruise.plots.table
    plots = cruise.plots.frame
    if settings.by == "stand" and "model_stand" not in table:
        fix = Text("Set {PLOT_STAND_FIELD}.")
        raise refusal(
            "the plots' stands are not known", fix, table.name, code="plot-stands-missing"
        )
    names = {"plot": plots.plot_id, "stratum": plots.stratum}.get(settings.by)
    names = pd.Series(table.text("model_stand")) if names is None else names
    plots = assign_stands(plots, names, cruise.strata.frame.set_index("stratum").acres, job.working)
    stands, trees = fvs_records(plots, cruise.trees.frame)
    species = basal_areas(stands, trees)
    plan = _plan(settings, cruise, job)
    job.step(20, "Finding each stand's site")
    place = options.tree.species_rules().place
    sites = _sites(settings, cruise, plots, species, plan.inventory_year, place, job)
    job.faults.check()
    check_limits(stands, trees, sites.values.variant)
    sites.warn_of_defaults(plan.equations, job.working)
    sites.warn_of_doubts(job.working)
    records = stand_records(
        stands, sites.values, plan.inventory_year, find_state(settings.state or "")
    )
    # A prescription's species are most likely in the codes of the variant that runs it.
    variant_names = map(variant_name, sites.values.variant.unique())
    code_systems = tuple(name for name in variant_names if name in systems())
    place = place._replace(systems=code_systems or place.systems)
    return FvsInput(stands, records, trees, sites, species, plan, place)


def _plan(settings: FvsStands, cruise: Cruise, job: Job) -> Plan:
    """Return the plan of the runs.

    The inventory year is the first that is known of the setting, the latest plot date, the plots'
    column of years, and the start date.
    """
    dates = cruise.plots.frame.date
    stated = cruise.plots.table.number("inv_year", np.nan, minimum=1900, maximum=2150)
    years: tuple[Any, ...] = (
        settings.inventory_year,
        dates.max().year if dates.notna().any() else None,
        # This is the latest year in the column, or 0 if it is blank.
        int(np.fmax.reduce(np.asarray(stated, float), initial=0)),
        settings.start_date and settings.start_date.year,
    )
    year = next(filter(None, years), None)
    if year is None:
        source = Setting("inventory_year")
        raise refusal("the plots have no dates", "Set it.", source, code="inventory-year-missing")
    if not any(years[:3]):
        job.working.default(
            f"The plots have no dates, so the model starts in {year}, as the project does.",
            code="inventory-year-assumed",
        )
    if settings.equations not in ("jenkins", "nsvb"):
        job.working.stand_in(
            f"FVS lacks the {settings.equations} equations, so its carbon is by Jenkins's, and is "
            "scaled to the inventory.",
            code="fvs-equations-replaced",
        )
    wanted = settings.start_date.year if settings.start_date else year
    start = max(year, wanted)
    # A model of a later cruise is meant to begin after the project does.
    _warn_of_gaps(dates, year, start if getattr(settings, "remeasurement", None) else wanted, job)
    equations = "nsvb" if settings.equations == "nsvb" else "jenkins"
    return pick(Plan, settings, inventory_year=year, start_year=start, equations=equations)


def _warn_of_gaps(dates: pd.Series, year: int, start: int, job: Job) -> None:
    """Warn if the plots' dates, the inventory `year` and the `start` year lie apart."""
    if dates.notna().any() and year - dates.min().year > _CRUISE_YEARS:
        job.working.warn(
            f"The plots date from {dates.min().year} on, and FVS takes all as measured in {year}.",
            code="fvs-plot-dates-spread",
        )
    if start < year:
        job.working.warn(
            f"The project starts in {start}, and FVS cannot run back from the cruise. So {year} "
            "stands for year 0, and cuts are counted from then.",
            code="fvs-start-before-cruise",
        )
    elif start > year + 1:
        job.working.warn(
            Text(
                "FVS grows the cruise of {year} to the start in {start}. A scenario is then scaled "
                "to its inventory, which takes that growth off again unless the inventory is "
                "brought to the start date too, with {DATE} and {GROWTH}.",
                year=year,
                start=start,
            ),
            code="fvs-start-after-cruise",
        )


def _points(cruise: Cruise) -> gpd.GeoSeries | None:
    """Return a point for each plot, or None if there is no map.

    If any plot lacks a location, all take a point inside their stratum.
    """
    plots, strata = cruise.plots, cruise.strata
    shapes = plots.shapes
    if (
        shapes is None or shapes.values.isna().any() or shapes.is_empty.any()
    ) and strata.shapes is not None:
        shapes = take(
            strata.shapes, pd.Index(strata.frame.stratum).get_indexer(plots.frame.stratum)
        )
    if shapes is None or shapes.values.isna().any():
        return None
    return ground.on_ground(shapes).representative_point()


def _sites(
    settings: FvsStands,
    cruise: Cruise,
    plots: pd.DataFrame,
    species: Mapping[str, Mapping[int, float]],
    year: int,
    place: Place,
    job: Job,
) -> Sites:
    """Return each stand's site. Measurements come first, then the settings, then the maps.

    The variant is the exception: its setting comes before the plots' column.
    """
    units = SYSTEMS[settings.units]
    stand = plots.stand.to_numpy()
    sites = Sites(plots.stand.unique())
    sites.fill_all("the settings", variant=settings.variant and settings.variant.upper())
    sites.fill(
        "the plots",
        summarize_by_stand(
            keep_main_site_species(plot_sites(cruise.plots.table, units, place), stand), stand
        ),
    )
    if settings.site_trees:
        trees = read_site_trees(settings.site_trees, cruise.plots, units, year, place, job)
        tree_stands = stand[trees.pop("plot")]
        sites.fill(
            "the site trees",
            summarize_by_stand(keep_main_site_species(trees, tree_stands), tree_stands),
        )
    site_species = None
    if settings.site_species is not None:
        names = np.array([settings.site_species], object)
        site_species = read_codes(names, np.array([True]), {}, place).spcd[0]
        if site_species <= 0:
            cause = f"“{settings.site_species}” is not a species that FIA lists"
            raise refusal(cause, "", Setting("site_species"), code="site-species-setting-unknown")
    sites.fill_all(
        "the settings",
        location=settings.location,
        site_index=settings.site_index and settings.site_index * units.meters / M_PER_FOOT,
        site_species=site_species,
        habitat=settings.habitat_type,
        age=settings.stand_age,
        ecoregion=settings.eco_section,
    )
    _from_maps(sites, settings, _points(cruise), stand, species, job)
    _settle_variants(sites, settings.state)
    if settings.site_index and not (sites.sources.site_index == "the settings").any():
        text = Text("{SITE_INDEX} was not used, as the cruise gives every stand its own.")
        job.working.warn(text, code="site-index-unused")
    return sites


def _from_maps(
    sites: Sites,
    settings: FvsStands,
    points: gpd.GeoSeries | None,
    stand: np.ndarray,
    species: Mapping[str, Mapping[int, float]],
    job: Job,
) -> None:
    """Fill in what the sites still lack from each map that is given."""
    if points is None:
        for name in ("variant_map", "sections", "dem", "ssurgo", "fia"):
            if getattr(settings, name):
                cause = "it needs plots or strata that are on a map"
                raise refusal(cause, "", Setting(name), code="site-map-needs-locations")
        return
    longitude, latitude = ground.degrees(points.crs, points.x.to_numpy(), points.y.to_numpy())
    sites.fill(
        "the map",
        summarize_by_stand(pd.DataFrame({"latitude": latitude, "longitude": longitude}), stand),
    )
    if settings.variant_map:
        sites.fill(
            "the variant map",
            summarize_by_stand(from_variant_map(settings.variant_map, points, job), stand),
        )
    if settings.sections:
        sites.fill(
            "the sections", summarize_by_stand(from_sections(settings.sections, points, job), stand)
        )
    if settings.dem:
        sites.fill(
            "the DEM",
            summarize_by_stand(from_dem(settings.dem, settings.dem_units, points, job), stand),
        )
    if settings.ssurgo and sites.lacks("site_index"):
        rated = from_soils(settings.ssurgo, points, [species[name] for name in stand], job)
        sites.fill(
            "the soil survey", summarize_by_stand(keep_main_site_species(rated, stand), stand)
        )
    if settings.fia:
        sites.fill(
            "FIA's plots nearby",
            from_fia(settings.fia, sites.values[["latitude", "longitude"]], job),
        )


def _settle_variants(sites: Sites, state: str | None) -> None:
    """Give stands with no variant the state's only one, and refuse a missing or malformed one."""
    code = find_state(state or "")
    usual = str(state_table().fvs_variants.fillna("")[code]).split() if code else []
    if len(usual) == 1:
        sites.fill_all("the state", variant=usual[0])
    if sites.lacks("variant"):
        known = f" Those of {code} are {listed(usual)}." if usual else ""
        fix: str = Text("Give its two letters, {VARIANT_MAP} or {FIA}.") + known
        raise refusal("it is required", fix, Setting("variant"), code=SETTING_REQUIRED)
    for variant in sites.values.variant.unique():
        if not re.fullmatch("[A-Z]{2}", variant):
            cause = f"“{variant}” is not an FVS variant"
            fix = "Give its two letters."
            raise refusal(cause, fix, Setting("variant"), code="fvs-variant-invalid")
