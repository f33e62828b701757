"""A whole cruise: strata, plots, and trees with what each stands for."""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd

from ...errors import listed
from ...io.sources import Source
from ...io.tables import Column, Table, optional, read_table, required
from ...job import Job
from ...spatial.read.layers import COORDINATES, shapes_of
from ...spatial.read.strata import STRATUM_NAMES, Strata, read_strata
from ...spatial.shapes import pairs
from ...units import CM_PER_INCH, SYSTEMS, UnitSystem
from ..big_baf import nominal_diameters
from ..plots import nested, prism_trees_per_acre
from .tree_sites import SITE_COLUMNS, SiteOptions, add_details, detail_columns
from .trees import TreeList, TreeOptions, read_trees

PLOT_NAMES = "plot_id plot plot_no plot_number plot_name pid plt_cn placette"
DATE_NAMES = "date measured measurement_date plot_date inventory_date cruise_date meas_date fp_date"
EXPANSION_NAMES = (
    "tpa trees_per_acre tpa_unadj tph trees_per_ha trees_per_hectare expansion expansion_factor"
)
_DESIGN_COLUMNS = {"baf": optional("baf basal_area_factor"), "plot_size": optional("plot_size")}
_ONE_DESIGN = "Give one of BAF, PLOT_SIZE and EXPANSION_FIELD."


class CruiseOptions(NamedTuple):
    """A cruise's tables, the fields that join them, and its plot design."""

    strata: Source
    plots: Source
    trees: Source
    stratum_field: str | None
    plot_field: str | None
    plot_stratum_field: str | None
    plot_date_field: str | None
    tree_plot_field: str | None
    expansion_field: str | None
    count_field: str | None
    measured: dt.date | None
    baf: float | None
    plot_size: float | None
    nested_plots: Sequence[Sequence[str]]
    tree: TreeOptions = TreeOptions()


class Plots(NamedTuple):
    """`frame` has `plot_id`, `stratum` and `date`."""

    frame: pd.DataFrame
    shapes: gpd.GeoSeries | None
    table: Table


class Cruise(NamedTuple):
    """The trees also have `plot`, a position in the plots, and `trees_per_acre`."""

    strata: Strata
    plots: Plots
    trees: TreeList


def read_cruise(
    options: CruiseOptions,
    job: Job,
    least_dbh_cm: float = CM_PER_INCH,
    more: Mapping[str, Column] = {},
) -> Cruise:
    job.step(2, "Reading strata and plots")
    strata = read_strata(options.strata, options.stratum_field, job)
    plots = read_plots(options, strata, {k: v for k, v in more.items() if k in SITE_COLUMNS}, job)
    return Cruise(strata, plots, read_plot_trees(options, plots, job, least_dbh_cm, more))


def read_plot_trees(
    options: CruiseOptions,
    plots: Plots,
    job: Job,
    least_dbh_cm: float = CM_PER_INCH,
    more: Mapping[str, Column] = {},
) -> TreeList:
    job.step(15, "Reading trees")
    columns = {
        "plot": required(PLOT_NAMES, options.tree_plot_field),
        "count": optional("tree_count count tally stems", options.count_field),
        **_DESIGN_COLUMNS,
        **more,
    }
    if options.expansion_field or not (options.baf or options.plot_size):
        columns["expansion"] = optional(EXPANSION_NAMES, options.expansion_field)
    trees = read_trees(options.trees, options.tree, job, columns, least_dbh_cm=least_dbh_cm)
    fix = f"Add the plot to {plots.table.name}, or correct the id."
    plot = trees.table.lookup("plot", plots.frame.plot_id, "the tree's plot has no record", fix)
    trees.frame["plot"] = np.maximum(plot, 0)
    unmeasured = (trees.frame.counted & (trees.frame.dbh_cm == 0)).to_numpy()
    if unmeasured.any() and options.tree.big_baf:
        stratum = plots.frame.stratum.to_numpy()[trees.frame["plot"]]
        trees.frame["dbh_cm"] = nominal_diameters(
            trees.frame.dbh_cm.to_numpy(), unmeasured, stratum
        )
    trees.frame["trees_per_acre"] = _expansion(options, plots.table, trees, job)
    empty = np.bincount(trees.frame["plot"], trees.frame.counted, len(plots.frame)) == 0
    if empty.all():
        job.working.warn(f"{trees.table.name} has no tree that counts, so every stock is zero.")
    elif empty.any():
        names = listed(plots.frame.plot_id[empty])
        job.working.reading(f"Plots with no counted tree count as zero ({empty.sum():,}): {names}.")
    return trees


def read_plots(
    options: CruiseOptions, strata: Strata | None, more: Mapping[str, Column], job: Job
) -> Plots:
    columns = {
        "plot": required(f"{PLOT_NAMES} cn id name", options.plot_field),
        "stratum": optional(STRATUM_NAMES, options.plot_stratum_field),
        "date": optional(DATE_NAMES, options.plot_date_field),
        "transect_length": optional("transect_length"),
        **more,
        **COORDINATES,
        **_DESIGN_COLUMNS,
    }
    table = read_table(options.plots, "plots", columns, job, geometry=True)
    by_coordinates = "latitude" in table and "longitude" in table and "stratum" not in table
    shapes = (
        shapes_of(table, None, missing=True) if table.shapes is not None or by_coordinates else None
    )
    frame = pd.DataFrame({"plot_id": table.ids("plot"), "date": table.date("date", blank=True)})
    if options.measured:
        frame["date"] = frame.date.fillna(pd.Timestamp(options.measured))
    if strata is None:
        return Plots(frame, shapes, table)
    position = _place(table, shapes, strata, bool(options.plot_stratum_field), job)
    names = strata.frame.stratum.to_numpy()
    frame["stratum"] = names[np.maximum(position, 0)]
    counts = np.bincount(position[position >= 0], minlength=len(names))
    for name, count in zip(names[counts < 2], counts[counts < 2]):
        cause = (
            f"stratum {name} has {count} plot{'' if count == 1 else 's'}, and its error needs "
            "at least two"
        )
        job.faults.add(cause, "Measure more, or merge it with a like stratum.", strata.table.name)
    return Plots(frame, shapes, table)


def _place(
    table: Table, shapes: gpd.GeoSeries | None, strata: Strata, by_field: bool, job: Job
) -> np.ndarray:
    """Each plot's position in the strata, or a negative number."""
    located = None
    names = strata.frame.stratum
    if shapes is not None and strata.shapes is not None:
        located = np.full(len(table), -1)
        centres = shapes.to_crs(strata.shapes.crs)
        if not centres.geom_type.dropna().eq("Point").all():
            centres = centres.representative_point()
        stratum, plot = pairs(strata.shapes, centres)
        located[plot[::-1]] = stratum[::-1]
        if not by_field:
            hint = f" to {table.header('stratum')}" if "stratum" in table else ""
            fix = f"Move it, or set PLOT_STRATUM_FIELD{hint}."
            table.refuse(
                located < 0, "plot", f"the plot lies in no stratum of {strata.table.name}", fix
            )
            edge = np.bincount(plot, minlength=len(table)) > 1
            if edge.any():
                job.working.warn(
                    f"{table.name}: {table.rows_text(edge)} on an edge went to the first stratum "
                    "by name."
                )
            job.working.info(f"{table.name}: plots were placed in strata by their location.")
            return located
    if "stratum" not in table or ("stratum" not in strata.table and not by_field):
        if len(names) > 1:
            fix = "Set PLOT_STRATUM_FIELD, or give points and polygons."
            job.faults.add("the plots' strata are not known", fix, table.name)
            job.faults.check()
        return np.zeros(len(table), dtype=np.int64)
    fix = f"The strata of {strata.table.name} are {listed(names)}."
    position = table.lookup("stratum", names, "the plot is in no stratum", fix)
    astray = (located != position) & (position >= 0)
    if located is not None and astray.any():
        job.working.warn(
            f"{table.name}: plots lie outside the stratum that their field names, and were kept in "
            f"it ({table.rows_text(astray)})."
        )
    return position


def _expansion(options: CruiseOptions, plots: Table, trees: TreeList, job: Job) -> np.ndarray:
    """The trees an acre that each row stands for."""
    units = SYSTEMS[options.tree.units]
    table = trees.table
    frame = trees.frame
    dbh_cm = frame.dbh_cm.to_numpy()
    counted = frame.counted.to_numpy()
    if sum(map(bool, (options.baf, options.plot_size, options.expansion_field))) > 1:
        job.faults.add(
            "more than one plot design is given",
            f"{_ONE_DESIGN} For small trees on a plot of their own, use NESTED_PLOTS.",
        )
    if "expansion" in table:
        if options.nested_plots:
            job.faults.add(
                "NESTED_PLOTS does not apply to trees that are already expanded", _ONE_DESIGN
            )
        expansion = table.number("expansion", -1)
        table.refuse(counted & (expansion == -1), "expansion", "a value is needed", "Fill it in.")
        count = table.number("count", 1) if options.count_field else 1
        return np.maximum(expansion, 0) * count / units.acres
    baf, size = (_design_value(role, options, plots, trees) for role in _DESIGN_COLUMNS)
    if baf is None and size is None:
        job.faults.add("the plot design is not given", _ONE_DESIGN)
        return np.zeros(len(frame))
    stems = (
        np.full(len(frame), np.nan) if size is None else np.ones(len(frame)) / (size * units.acres)
    )
    if baf is not None:
        prism = prism_trees_per_acre(baf, dbh_cm, units)
        if size is not None:
            table.refuse(
                counted & (prism > 0) & (stems > 0),
                None,
                "it has both a BAF and a plot size",
                "Keep one.",
            )
        stems = np.where(np.isnan(prism), stems, prism)
    stems = nested(stems, dbh_cm, _nests(options, units, job))
    table.refuse(counted & np.isnan(stems), None, "it has no BAF or plot size", "Fill one in.")
    if size is not None and np.nanmax(size, initial=0) * units.acres > 2.5:
        job.working.warn(
            f"A plot size of {np.nanmax(size):g} {units.area} is very large. A tenth is written "
            "0.1."
        )
    return np.nan_to_num(stems) * table.number("count", 1)


def _design_value(
    role: str, options: CruiseOptions, plots: Table, trees: TreeList
) -> np.ndarray | float | None:
    """The basal area factor or plot size: as set, or else from a column of the trees or plots."""
    stated = getattr(options, role)
    table = trees.table if role in trees.table else plots
    if role not in table or (stated is None and (options.baf or options.plot_size)):
        return stated
    values = table.number(role, np.nan, above=0)
    if stated is not None:
        fix = f"Leave {role.upper()} empty to use the column."
        table.refuse(
            np.abs(values - stated) > 1e-9,
            role,
            f"it differs from the {stated:g} that was set",
            fix,
        )
        return stated
    return values if table is trees.table else values[trees.frame["plot"].to_numpy()]


def _nests(options: CruiseOptions, units: UnitSystem, job: Job) -> list[tuple[float, float]]:
    try:
        nests = [
            (float(dbh) * units.cm, float(size) * units.acres) for dbh, size in options.nested_plots
        ]
    except ValueError:
        nests = [(0, 0)]
    if all(0 < value < 1e6 for nest in nests for value in nest) and len(dict(nests)) == len(nests):
        return nests
    job.faults.add(
        "each row needs its own diameter and a plot size, both above 0", "", "NESTED_PLOTS"
    )
    return []


def read_lone_trees(
    source: Source,
    options: TreeOptions,
    site: SiteOptions,
    plot_field: str | None,
    expansion_field: str | None,
    least_dbh_cm: float,
    job: Job,
) -> TreeList:
    """A tree list with no table of plots, and with all its columns."""
    columns = detail_columns(site)
    if site.equations in ("crm", "pnw", "canada", "own"):
        columns["plot"] = optional(PLOT_NAMES, plot_field)
        columns["expansion"] = optional(EXPANSION_NAMES, expansion_field)
    trees = read_trees(source, options, job, columns, least_dbh_cm=least_dbh_cm, everything=True)
    frame, table = trees
    frame["plot"] = table.distinct("plot")[0].astype(np.int64) + 1
    expansion = table.number("expansion", np.nan) / SYSTEMS[options.units].acres
    frame["trees_per_acre"] = expansion if "plot" in table else np.nan
    add_details(frame, table, site)
    job.faults.check()
    return trees
