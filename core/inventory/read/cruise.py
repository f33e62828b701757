"""This module reads a whole cruise: its strata, its plots, and its trees with their expansion."""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...inventory.schemas import PLOTS, TREES
from ...io.files.sources import Source
from ...io.tables.column_samples import ColumnSample, by_header
from ...io.tables.columns import LIST, Column, Sign, optional
from ...io.tables.reading import read_table
from ...io.tables.table import Table
from ...job import Job
from ...map_libraries import gpd
from ...messages import Features, Text, plural
from ...spatial import ground
from ...spatial.read.layers import COORDINATES, shapes_of
from ...spatial.read.strata import STRATUM_NAMES, Strata, read_strata
from ...spatial.shapes import pairs, take
from ...spelling import match_ids
from ...units import CM_PER_INCH, SYSTEMS
from ..basis import COMPARED_ROLES
from ..big_baf import nominal_diameters
from .plot_design import (
    Design,
    design_columns,
    expansion_column,
    is_fvs,
    tally_columns,
    trees_per_acre,
)
from .plot_ids import (
    PLOT_NAMES,
    id_columns,
    is_by_stand,
    joining_columns,
    plot_ids,
    plots_of_trees,
    point_numbers,
    points_of,
)
from .plot_visits import NOT_VISITED, VISIT_MARK, marked_plots
from .statuses import listed_among
from .tree_checks import check_mixed_units, check_one_visit
from .tree_column_patterns import visit_sign
from .tree_sites import SITE_COLUMNS, SiteOptions, add_details, detail_columns
from .trees import TreeList, TreeOptions, read_trees

DATE_NAMES = "date measured measurement_date plot_date inventory_date cruise_date meas_date fp_date"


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
    measured: dt.date | None
    design: Design = Design()
    tree: TreeOptions = TreeOptions()
    not_visited: Sequence[str] = ()
    lost_plots: Sequence[str] = ()


class Plots(NamedTuple):
    """A cruise's plots. `frame` has the columns of `schemas.PLOTS`, a row for each of `table`'s."""

    frame: pd.DataFrame
    shapes: gpd.GeoSeries | None
    table: Table


class Cruise(NamedTuple):
    """A cruise as it was read. Its trees (`schemas.TREES`) have `plot` and `trees_per_acre`.

    `plots` are those that were measured. `unvisited` has the `plot_id`, any `stratum`, and
    `is_lost` of those that are marked as not visited or as lost.
    """

    strata: Strata
    plots: Plots
    trees: TreeList
    unvisited: pd.DataFrame


def read_cruise(
    options: CruiseOptions,
    job: Job,
    least_dbh_cm: float = CM_PER_INCH,
    more: Mapping[str, Column] = {},
    of_plots: Mapping[str, Column] = {},
    is_whole: bool = True,
) -> Cruise:
    """Read a cruise's strata, plots and trees, and join them.

    Trees under `least_dbh_cm` are not counted. `more` and `of_plots` are further columns to look
    for in the trees and in the plots. A cruise that `is_whole` needs two plots in every stratum.
    The caller checks the job's faults.
    """
    job.step(2, "Reading strata and plots")
    strata = read_strata(options.strata, options.stratum_field, job)
    sites = {role: column for role, column in more.items() if role in SITE_COLUMNS}
    plots = read_plots(options, strata, {**sites, **of_plots, **VISIT_MARK}, job)
    visit = {"visit": optional("", sign=visit_sign)}
    statuses = options.tree.statuses._replace(gone_values=NOT_VISITED)
    options = options._replace(tree=options.tree._replace(statuses=statuses))
    trees = read_plot_trees(options, plots, job, least_dbh_cm, {**more, **visit})
    if is_by_stand(plots.table):
        plots = _as_points(plots, trees)
    check_one_visit(trees.table, trees.frame["plot"].to_numpy())
    cruise = _without_unvisited(strata, plots, trees, options, job)
    if is_whole:
        check_plot_counts(cruise.plots.frame.stratum, strata, job)
    _report_empty(cruise.plots, cruise.trees, job)
    return cruise


def _without_unvisited(
    strata: Strata, plots: Plots, trees: TreeList, options: CruiseOptions, job: Job
) -> Cruise:
    """Return the cruise without the plots that its tables or settings mark as not measured."""
    frame = plots.frame
    plot = trees.frame["plot"].to_numpy()
    is_skipped, is_lost = marked_plots(plots.table)
    codes, statuses = trees.table.distinct("status")
    is_skipped[plot[listed_among(NOT_VISITED, statuses)[0][codes]]] = True
    named = pd.DataFrame(
        {
            "plot_id": pd.Series([*options.not_visited, *options.lost_plots], dtype=object),
            "is_lost": np.repeat(
                [False, True], [len(options.not_visited), len(options.lost_plots)]
            ),
        }
    )
    position = match_ids(named.plot_id, frame.plot_id)
    is_skipped[position[position >= 0]] = True
    is_lost[position[(position >= 0) & named.is_lost.to_numpy()]] = True
    is_out = is_skipped | is_lost
    listed_out = frame[["plot_id", "stratum"]].assign(is_lost=is_lost)[is_out]
    unvisited = pd.concat([listed_out, named[position < 0].assign(stratum="")], ignore_index=True)
    unvisited = unvisited.drop_duplicates("plot_id", keep="last")
    if not is_out.any():
        return Cruise(strata, plots, trees, unvisited)
    plots.table.refuse(
        is_out & (np.bincount(plot, trees.frame.counted, len(frame)) > 0),
        "plot",
        "the plot is marked as not visited or as lost, and has trees in "
        + trees.table.name_in_messages(),
        "Remove the mark, or the trees.",
        code="unvisited-plot-has-trees",
    )
    if is_out.all():
        cause = "every plot is marked as not visited or as lost"
        job.faults.add(cause, "", plots.table.name, code="no-plot-visited")
    job.faults.check()
    plots.table.keep(~is_out, "not visited, or lost")
    trees.table.keep(~is_out[plot], "of a plot that was not visited")
    kept = trees.frame[~is_out[plot]].reset_index(drop=True)
    kept["plot"] = (np.cumsum(~is_out) - 1)[kept["plot"]]
    shapes = None if plots.shapes is None else take(plots.shapes, ~is_out)
    visited = Plots(frame[~is_out].reset_index(drop=True), shapes, plots.table)
    return Cruise(strata, visited, TreeList(kept, trees.table), unvisited)


def read_plot_trees(
    options: CruiseOptions,
    plots: Plots,
    job: Job,
    least_dbh_cm: float = CM_PER_INCH,
    more: Mapping[str, Column] = {},
) -> TreeList:
    """Read a tree list, and give each tree its `plot` and its `trees_per_acre` on that plot.

    A row of the plots that stands for several plots, as FVS's stands do, divides its trees'
    expansion by their number.
    """
    job.step(15, "Reading trees")
    columns = {
        **joining_columns(plots.table, options.tree_plot_field),
        **tally_columns(options.design),
        **more,
    }
    trees = read_trees(options.trees, options.tree, job, columns, least_dbh_cm=least_dbh_cm)
    frame, table = trees
    frame["plot"] = plots_of_trees(table, plots.table, plots.frame.plot_id).clip(min=0)
    if options.tree.big_baf:
        frame["unmeasured"] = frame.counted & (frame.dbh_cm == 0)
        stratum = plots.frame.stratum.to_numpy()[frame["plot"]]
        frame["dbh_cm"] = nominal_diameters(
            frame.dbh_cm.to_numpy(), frame.unmeasured.to_numpy(), stratum
        )
    stems = trees_per_acre(options.design, plots.table, trees, job)
    if "points" in plots.table or is_by_stand(plots.table):
        stems /= points_of(plots.table, trees)[frame["plot"]]
    frame["trees_per_acre"] = stems
    return TreeList(TREES.checked(frame), table)


def _as_points(stands: Plots, trees: TreeList) -> Plots:
    """Expand FVS's stands into their plots, the empty ones too, and move the trees onto those.

    The trees' `plot` and `trees_per_acre` are changed in place.
    """
    frame = trees.frame
    counts = points_of(stands.table, trees)
    stand = frame["plot"].to_numpy()
    frame["trees_per_acre"] *= counts[stand]
    # A tree's plot is its stand's first plot, plus its own plot's number within the stand.
    frame["plot"] = (np.cumsum(counts) - counts)[stand] + point_numbers(trees).clip(
        max=counts[stand] - 1
    )
    rows = np.repeat(np.arange(len(counts)), counts)
    plots = stands.frame.iloc[rows].reset_index(drop=True)
    numbers = "_" + (plots.groupby(rows).cumcount() + 1).astype(str)
    plots["plot_id"] += numbers.where(counts[rows] > 1, "")
    stands.table.take(rows)
    shapes = None if stands.shapes is None else take(stands.shapes, rows)
    return Plots(plots, shapes, stands.table)


def _report_empty(plots: Plots, trees: TreeList, job: Job) -> None:
    """Note the plots with no counted tree, which count as zero (interpretation empty-plots)."""
    empty = np.bincount(trees.frame["plot"], trees.frame.counted, len(plots.frame)) == 0
    if empty.all():
        text = trees.table.name_in_messages() + " has no tree that counts, so every stock is zero."
        job.working.warn(text, code="cruise-has-no-trees")
    elif empty.any():
        text = Text(
            "Plots with no counted tree count as zero ({count:,}): {plots}.",
            count=empty.sum(),
            plots=Features("plot", plots.frame.plot_id[empty]),
        )
        job.working.reading(text, code="empty-plots")


def read_plots(
    options: CruiseOptions, strata: Strata | None, more: Mapping[str, Column], job: Job
) -> Plots:
    """Read the plots with their dates and locations, and place each in one of the strata, if given.

    `more` holds further columns to look for.
    """
    units = SYSTEMS[options.tree.units]
    columns = {
        **id_columns(options.plot_field),
        "stratum": optional(STRATUM_NAMES, options.plot_stratum_field),
        "date": optional(
            DATE_NAMES, options.plot_date_field, sign=_date_sign, setting="PLOT_DATE_FIELD"
        ),
        "transect_length": optional(
            "transect_length", unit=units.length, sign=by_header("transect", "id no")
        ),
        **more,
        **COORDINATES,
        **design_columns(options.design),
    }
    table = read_table(options.plots, "plots", columns, job, layout=LIST, geometry=True)
    ids = plot_ids(table)
    stands = set(table.distinct("stand")[1]) - {""} if is_fvs(table) else set()
    # FVS's stands serve as the strata, if the strata are named after them.
    if (
        strata
        and stands
        and "stratum" not in table
        and min(match_ids(stands, strata.frame.stratum)) >= 0
    ):
        table.positions["stratum"] = table.positions["stand"]
    # FVS's longitudes have no sign, and its stands need no place.
    by_coordinates = {"latitude", "longitude"} <= set(table.positions) and not (
        "stratum" in table or is_fvs(table)
    )
    shapes = (
        shapes_of(table, None, missing=True) if table.shapes is not None or by_coordinates else None
    )
    frame = pd.DataFrame({"plot_id": ids, "date": table.date("date", blank=True)})
    if options.measured:
        frame["date"] = frame.date.fillna(pd.Timestamp(options.measured))
    if strata is not None:
        position = _assign_strata(table, shapes, strata, bool(options.plot_stratum_field), job)
        # A negative position picks the appended blank.
        frame["stratum"] = np.append(strata.frame.stratum, "")[position.clip(min=-1)]
    return Plots(PLOTS.checked(frame), shapes, table)


def _date_sign(sample: ColumnSample) -> Sign:
    is_other = sample.says("created modified edited updated")
    return Sign.MAYBE if not is_other and sample.is_dates else Sign.NONE


def check_plot_counts(plot_strata: pd.Series, strata: Strata, job: Job) -> None:
    """Add a fault for each stratum with fewer than the two plots that a sampling error needs."""
    counts = plot_strata.value_counts().reindex(strata.frame.stratum, fill_value=0)
    for name, count in counts[counts < 2].items():
        cause = Text(
            "stratum {stratum} has {count} {plots}, and its error needs at least two",
            stratum=Features("stratum", [name]),
            count=count,
            plots=plural("plot", count),
        )
        fix = "Measure more, or merge it with a like stratum."
        job.faults.add(cause, fix, strata.table.name, code="stratum-too-few-plots")


def _assign_strata(
    table: Table, shapes: gpd.GeoSeries | None, strata: Strata, by_field: bool, job: Job
) -> np.ndarray:
    """Return each plot's position in the strata, or a negative number if it is in none.

    Location decides where both layers have shapes, unless the user named a field (`by_field`).
    """
    located = None
    names = strata.frame.stratum
    if shapes is not None and strata.shapes is not None:
        located = np.full(len(table), -1)
        centers = ground.beside(shapes.to_crs(strata.shapes.crs), strata.shapes)
        if not centers.geom_type.dropna().eq("Point").all():
            centers = centers.representative_point()
        stratum, plot = pairs(strata.shapes, centers)
        located[plot[::-1]] = stratum[::-1]  # Reversed, so that a plot's first stratum wins.
        if not by_field:
            hint = f" to {table.header('stratum')}" if "stratum" in table else ""
            fix = Text("Move it, or set {PLOT_STRATUM_FIELD}{hint}.", hint=hint)
            cause: str = "the plot lies in no stratum of " + strata.table.name_in_messages()
            table.refuse(located < 0, "plot", cause, fix, code="plot-outside-strata")
            edge = np.bincount(plot, minlength=len(table)) > 1
            if edge.any():
                text = table.rows_text(edge) + " on an edge went to the first stratum by name."
                table.warn(text, code="plot-on-stratum-edge")
            text = table.name_in_messages() + ": plots were placed in strata by their location."
            job.working.info(text, code="plots-placed-by-location")
            return located
    if "stratum" not in table or ("stratum" not in strata.table and not by_field):
        if len(names) > 1:
            fix = Text("Set {PLOT_STRATUM_FIELD}, or give points and polygons.")
            cause = "the plots' strata are not known"
            job.faults.add(cause, fix, table.name, code="plot-strata-not-given")
            job.faults.check()
        return np.zeros(len(table), dtype=np.int64)
    fix = Text(
        "The strata of {file} are {strata}.",
        file=strata.table.name_in_messages(),
        strata=Features("stratum", names),
    )
    cause = "the plot is in no stratum"
    position = table.lookup("stratum", names, cause, fix, code="plot-stratum-unknown")
    astray = (located != position) & (position >= 0)
    if located is not None and astray.any():
        text = Text(
            "plots lie outside the stratum that their field names, and were kept in it ({rows}).",
            rows=table.rows_text(astray),
        )
        table.warn(text, code="plot-outside-named-stratum")
    return position


def read_lone_trees(
    source: Source,
    options: TreeOptions,
    site: SiteOptions,
    plot_field: str | None,
    expansion_field: str | None,
    least_dbh_cm: float,
    job: Job,
) -> TreeList:
    """Read a tree list that has no table of plots, keeping all its columns for the output.

    Some equations need a plot's heights or basal area. For those, the list's plot and expansion
    columns are read too, if it has them.
    """
    columns = detail_columns(site)
    if site.equations in ("crm", "pnw", "canada", "own"):
        columns["plot"] = optional(PLOT_NAMES, plot_field)
        columns["expansion"] = expansion_column(expansion_field, SYSTEMS[options.units])
    trees = read_trees(source, options, job, columns, least_dbh_cm=least_dbh_cm, everything=True)
    frame, table = trees
    frame["plot"] = table.distinct("plot")[0].astype(np.int64) + 1
    expansion = table.number("expansion", np.nan) / SYSTEMS[options.units].acres
    frame["trees_per_acre"] = expansion if "plot" in table else np.nan
    add_details(frame, table, site)
    check_mixed_units(table, SYSTEMS[options.units], ())
    job.faults.check()
    return TreeList(TREES.checked(frame), table)


def roles_given(cruise: Cruise) -> str:
    """Return which of `COMPARED_ROLES` the cruise's tables have, as text for its basis.

    A later cruise that lacked one of them would otherwise change the stock with no warning.
    """
    tables = (cruise.trees.table, cruise.plots.table)
    given = [role for role in COMPARED_ROLES if any(role in table for table in tables)]
    if "expansion" in cruise.trees.table and "count" not in given:
        given.append("count")
    return ", ".join(given) or "none"
