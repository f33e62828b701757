from __future__ import annotations

from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd

from ..algorithms.vm0045 import UnitCovariates
from ..errors import listed, refusal
from ..inventory.states import find_state, state_table
from ..io.layers import read_layer, shapes_of
from ..io.matching_tables import NAMES, categories, check_conterminous, covariate
from ..io.permanent_plots import PermanentPlots, read_permanent_plots
from ..io.tables import Table, optional, required
from ..io.tree_sites import add_details, stated_place
from ..job import Job, Result
from ..methodologies.vm0045 import covariates
from ..methodologies.vm0045.composites import overdue_units
from ..methodologies.vm0045.covariates import COVARIATES, LEAST_CORES, POINT_COLUMNS
from ..methodologies.vm0045.visits import VISIT_VALUES, before_cut, fertiliser_emissions
from ..spatial import ground
from ..spatial.fia_buffer import FIA_CRS
from ..spatial.shapes import as_layer, locate, take
from ..units import CM_PER_INCH, M_PER_FOOT, SYSTEMS
from .biomass import rules_of
from .plot_visits import measure_visits
from .unit_sites import mapped_covariates

_GIVEN = {role: optional(names) for role, names in NAMES.items()}
_SOURCES = {
    "stand_age": f"{LEAST_CORES} cored trees over 5 inches",
    "site_class": "SSURGO",
    "elevation": "DEM",
    "slope": "DEM",
    "road_class": "ROADS",
    "eco_section": "SECTIONS or ECO_SECTION",
}


class Units(NamedTuple):
    ids: np.ndarray
    shapes: gpd.GeoSeries  # On the ground, as are the plots.
    plots: gpd.GeoSeries
    of_plot: np.ndarray
    given: pd.DataFrame


def run(settings: UnitCovariates, job: Job) -> Result:
    rules_of(settings, job)
    sample = read_permanent_plots(settings, _GIVEN, job)
    plots, visits, trees = sample
    units = _units(settings, sample, job)
    table = _place(settings, units)
    check_conterminous(table, plots.table.name, job)
    if table.state.isna().any():
        job.faults.add("it is required", "Set it, or give the plots a state column.", "STATE")
    job.faults.check()
    frame, state = trees.frame, table.state.to_numpy()[units.of_plot]
    frame["western"] = (state_table().fia_side[state] == "west").to_numpy()[frame["plot"]]
    visits["region"] = np.where(state == find_state(settings.state or ""), settings.state, state)[
        visits["plot"]
    ]

    job.step(40, "Computing covariates")
    initial = _initial_visits(settings, sample, job)
    first = frame[frame.visit.isin(initial) & frame.counted & ~frame.dead].assign(
        unit=lambda t: units.of_plot[t["plot"]]
    )
    measured = (
        covariates.stocking(frame, len(visits))
        .iloc[initial]
        .groupby(units.of_plot)
        .mean()
        .round({"qmd": 1})
    )
    measured["stand_age"] = _ages(first)
    if table.rd_regen.isna().any() and not (first.dbh_cm < 5 * CM_PER_INCH - 1e-6).any():
        job.working.warn(
            "No tree is under 5 inches, so rd_regen is 0. If saplings were not tallied, give it "
            "as a column."
        )
    basal_area = (first.dbh_cm**2 * first.trees_per_acre).groupby([first.unit, first.spcd]).sum()
    for source in (
        measured,
        mapped_covariates(settings, units.shapes, units.plots, units.of_plot, basal_area, job),
    ):
        for name in source:
            table[name] = table[name].where(table[name].notna(), source[name])
    table = _completed(table, settings, plots.table.name, job)

    job.step(70, "Computing stocks")
    _check_cuts(sample, job)
    # Equations that work by plot must see each visit as a plot of its own.
    add_details(frame, trees.table, settings, plots.table, frame.visit)
    frame["plot"] = frame.visit
    values = measure_visits(settings, visits, trees, job)
    values["emissions"] += fertiliser_emissions(
        visits.synthetic_n, visits.organic_n, settings.leaching
    )
    history = _unit_visits(values, sample, units, job)
    if settings.strata:
        table["stratum"] = plots.frame.stratum.groupby(units.of_plot).agg(_only).to_numpy()
        if table.stratum.isna().any():
            job.faults.add(
                f"stands {listed(table.plot_id[table.stratum.isna()])} have plots in several "
                "strata",
                "Give each stand one.",
            )
        history["stratum"] = history.plot_id.map(table.set_index("plot_id").stratum)
    table["overdue"] = table.plot_id.isin(overdue_units(history))
    if table.overdue.any():
        job.working.warn(
            f"Units {listed(table.plot_id[table.overdue])} were not remeasured within five years "
            "(section 9.2)."
        )
    return Result(
        {"output": as_layer(table, units.shapes.centroid.to_crs(FIA_CRS)), "visits": history}
    )


def _only(values: pd.Series) -> object:
    return values.dropna().iloc[0] if values.nunique() == 1 else None


def _given(table: Table, settings: UnitCovariates) -> pd.DataFrame:
    units = SYSTEMS[settings.units]
    given = pd.DataFrame({name: covariate(table, name) for name in COVARIATES})
    given = given.assign(
        elevation=given.elevation * units.metres / M_PER_FOOT,
        qmd=given.qmd * units.cm / CM_PER_INCH,
    )
    return given.assign(
        **{
            name: pd.Series(values, dtype=object).where(values != "")
            for name, values in categories(table).items()
        }
    )


def _units(settings: UnitCovariates, sample: PermanentPlots, job: Job) -> Units:
    table = sample.plots.table
    points, given = (
        ground.on_ground(shapes_of(table, None), table.name).centroid,
        _given(table, settings),
    )
    if settings.stands is None:
        return Units(
            sample.plots.frame.plot_id.to_numpy(), points, points, np.arange(len(points)), given
        )
    stands = read_layer(
        settings.stands,
        "stands",
        "Polygon",
        {"stand": required("stand stand_id unit_id id name", settings.stand_field), **_GIVEN},
        job,
    )
    shapes = ground.projected(stands.shapes, points.crs)
    stand, ids, own = (
        locate(points, shapes),
        stands.table.ids("stand"),
        _given(stands.table, settings),
    )
    table.refuse(stand < 0, "plot", f"the plot lies in no stand of {stands.name}", "Move it.")
    job.faults.check()
    sampled, of_plot = np.unique(stand, return_inverse=True)
    if len(set(np.bincount(of_plot))) > 1:
        job.working.warn(
            "Stands have different numbers of plots. Equations 30 to 32 assume the same number "
            "in each, and stands drawn by area."
        )
    of_plots = given.groupby(of_plot).agg(
        {name: "mean" if name in COVARIATES else _only for name in given}
    )
    mixed = given.drop(columns=list(COVARIATES)).groupby(of_plot).nunique() > 1
    own = own.iloc[sampled].reset_index(drop=True)
    for name in mixed:
        stands.table.refuse(
            np.isin(np.arange(len(ids)), sampled[mixed[name] & own[name].isna()]),
            "stand",
            f"its plots differ in {name}",
            "Give the stand its own.",
        )
    return Units(
        ids[sampled], take(shapes, sampled), points, of_plot, own.where(own.notna(), of_plots)
    )


def _place(settings: UnitCovariates, units: Units) -> pd.DataFrame:
    centres, state = units.shapes.centroid.to_crs(FIA_CRS), stated_place(settings)[0]
    table = units.given.assign(
        plot_id=units.ids, lat=centres.y.to_numpy(), lon=centres.x.to_numpy()
    )
    return table.assign(state=table.state.where(table.state.notna(), state or None))


def _initial_visits(settings: UnitCovariates, sample: PermanentPlots, job: Job) -> np.ndarray:
    """Each plot's last visit up to the start year, or else its first."""
    visits, start = sample.visits, settings.start_date.year if settings.start_date else 0
    first = ~visits["plot"].duplicated()
    late = visits["plot"][first & (visits.year > start)]
    if start and len(late):
        job.working.departure(
            f"Plots {listed(sample.plots.frame.plot_id[late])} were first measured after {start}. "
            "Section 6 matches conditions before the project."
        )
    return (
        visits[first | (visits.year <= start)].drop_duplicates("plot", keep="last").index.to_numpy()
    )


def _ages(trees: pd.DataFrame) -> pd.Series:
    cored = trees[trees.rings.notna() & (trees.dbh_cm > 5 * CM_PER_INCH + 1e-6)]
    ages = pd.Series(
        covariates.total_age(
            cored.rings.to_numpy(), cored.spcd.to_numpy(), cored.western.to_numpy()
        )
    ).groupby(cored.unit.to_numpy())
    return ages.mean().where(ages.size() >= LEAST_CORES)


def _completed(table: pd.DataFrame, settings: UnitCovariates, name: str, job: Job) -> pd.DataFrame:
    group = covariates.forest_type_group(settings.forest_type_group or "")
    if settings.forest_type_group and not group:
        raise refusal(
            f"“{settings.forest_type_group}” is no forest type group",
            "Use FIA's code, such as 500.",
            "FOREST_TYPE_GROUP",
        )
    if table.stand_origin.isna().any():
        job.working.default(f"Units with no stand_origin are {settings.stand_origin}.")
    stated = {
        "forest_type_group": group,
        "ownership": settings.ownership,
        "stand_origin": settings.stand_origin,
        "eco_section": stated_place(settings)[1],
    }
    table = table.assign(
        **{
            column: table[column].where(table[column].notna(), value)
            for column, value in stated.items()
            if value
        }
    )
    for column in POINT_COLUMNS:
        blank = table[column].isna()
        if blank.any() and not (
            column == "elevation" and blank.all() and settings.methodology == "vm0045-1.2"
        ):
            fix = f"Give {_SOURCES.get(column, column.upper())}, or a {column} column."
            job.faults.add(f"units {listed(table.plot_id[blank])} have no {column}", fix, name)
    job.faults.check()
    table = table[list(POINT_COLUMNS)].astype(
        {"forest_type_group": int, **dict.fromkeys(COVARIATES, float)}
    )
    return table.assign(stand_origin=(table.stand_origin == "planted").astype(int))


def _check_cuts(sample: PermanentPlots, job: Job) -> None:
    frame, table = sample.trees
    unknown = frame.index.isin(frame.index[frame.cut][before_cut(frame, sample.visits) < 0])
    if unknown.any():
        job.working.warn(
            f"{table.name}: cut trees that were not live at the visit before give no wood "
            f"products ({table.rows_text(unknown)})."
        )


def _unit_visits(
    values: pd.DataFrame, sample: PermanentPlots, units: Units, job: Job
) -> pd.DataFrame:
    visits = sample.visits
    amounts = values.join(visits.filter(["non_tree"])).assign(
        unit=units.of_plot[visits["plot"]], year=visits.year
    )
    groups = amounts.groupby(["unit", "year"])
    table = (
        groups[[*VISIT_VALUES, *amounts.columns.intersection(["non_tree"])]]
        .mean()
        .join(groups[["harvested", "burned"]].any())
        .reset_index()
    )
    partial = table.unit[groups.size().to_numpy() < np.bincount(units.of_plot)[table.unit]].unique()
    if len(partial):
        job.faults.add(
            f"the plots of stands {listed(units.ids[partial])} were not all measured in the same "
            "years",
            "For an emptied plot, add a row with a diameter of 0.",
            sample.trees.table.name,
        )
    table.insert(0, "plot_id", units.ids[table.pop("unit")])
    return table.assign(method=values.method.iloc[0])
