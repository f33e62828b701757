"""Reads a project's permanent plots, and their trees over several visits."""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from ....inventory.biomass.cull import GROWING_STOCK
from ....inventory.read.cruise import (
    DATE_NAMES,
    CruiseOptions,
    Plots,
    check_plot_counts,
    read_plot_trees,
    read_plots,
)
from ....inventory.read.plot_visits import NOT_VISITED
from ....inventory.read.statuses import listed_among, warn_of_unmatched
from ....inventory.read.tallies import CREW
from ....inventory.read.tree_sites import SITE_COLUMNS, SiteOptions, detail_columns
from ....inventory.read.trees import TREE_NAMES, TreeList
from ....io.files.sources import Source
from ....io.tables.column_samples import by_header
from ....io.tables.columns import Column, optional
from ....io.tables.table import Table
from ....job import Job
from ....messages import Features, Setting, Text
from ....spatial.read.strata import read_strata
from ....spelling import plain
from ....units import SYSTEMS
from .. import USUALLY_CUT
from ..composites import FURTHER_POOLS
from ..start_date import needs_its_date
from .plot_records import read_pools, read_treatments
from .visit_tables import check_unclear_dates, read_days

# A row with one of these statuses is no tree. It says that its plot was not measured that year.

_ONE_VISIT = pd.Timedelta(days=91)  # A plot's rows that are farther apart are two visits.


class VisitOptions(NamedTuple):
    """The settings that tell the visits apart, and the tables of what happened between them."""

    year_field: str | None
    tree_field: str | None
    rings_field: str | None
    treatments: Source | None
    non_tree: Source | None
    further_pools: Source | None
    start_date: dt.date | None


class PermanentPlots(NamedTuple):
    """A project's plots, their visits and their trees.

    `visits` has `plot` (a position in the plots), `year`, `date`, `date_unclear`, the treatments,
    and any further pools in tCO2e per acre. Each tree has a `visit`, and a `tag` that is the same
    at every visit.
    """

    plots: Plots
    visits: pd.DataFrame
    trees: TreeList


def read_permanent_plots(
    cruise: CruiseOptions,
    site: SiteOptions,
    options: VisitOptions,
    plot_columns: Mapping[str, Column],
    job: Job,
) -> PermanentPlots:
    """Read the plots and one tree table that holds all their visits.

    `plot_columns` are further columns to read from the plots. No minimum DBH is applied here, since
    the covariates need the small trees.
    """
    details = detail_columns(site)
    strata = read_strata(cruise.strata, cruise.stratum_field, job) if cruise.strata else None
    plots = read_plots(
        cruise,
        strata,
        {**{k: v for k, v in details.items() if k in SITE_COLUMNS}, **plot_columns, **CREW},
        job,
    )
    columns = {
        **details,
        **CREW,
        "year": optional("year measyear visit_year", options.year_field),
        "date": optional(DATE_NAMES),
        "tree": optional(TREE_NAMES, options.tree_field, setting="TREE_FIELD"),
        "rings": optional(
            "rings bh_age bhage core_age",
            options.rings_field,
            sign=by_header("rings ring core"),
            setting="RINGS_FIELD",
        ),
        "tree_class": optional("tree_class treeclcd"),
    }
    if strata is not None:
        check_plot_counts(plots.frame.stratum, strata, job)
    statuses = cruise.tree.statuses._replace(gone_values=NOT_VISITED)
    with_all_sizes = cruise._replace(tree=cruise.tree._replace(min_dbh=None, statuses=statuses))
    frame, table = read_plot_trees(with_all_sizes, plots, job, more=columns)
    row_dates = _read_row_dates(table, frame["plot"].to_numpy(), plots)
    job.faults.check()
    # `texts` are the distinct statuses, and `codes` gives each row's position among them.
    codes, texts = table.distinct("status")
    if tuple(statuses.cut_values) != USUALLY_CUT:
        unmatched = listed_among(statuses.cut_values, texts)[1]
        warn_of_unmatched(table, Setting("cut_values"), unmatched)
    unvisited = listed_among(NOT_VISITED, texts)[0][codes]
    table.take(np.flatnonzero(~unvisited))
    frame = frame[~unvisited].reset_index(drop=True)
    visits = _group_into_visits(row_dates[~unvisited], plots, job)
    _check_for_cleared_plots(visits, row_dates[unvisited], plots, table.name, job)
    frame["visit"] = pd.MultiIndex.from_frame(visits[["plot", "year"]]).get_indexer(
        pd.MultiIndex.from_frame(row_dates.loc[~unvisited, ["plot", "year"]])
    )
    is_needed = needs_its_date(visits.rename(columns={"plot": "plot_id"}), options.start_date)
    is_unclear = row_dates.date_unclear[~unvisited].to_numpy()
    check_unclear_dates(table, is_unclear, is_needed.to_numpy()[frame.visit])
    visits["date_unclear"] = visits.index.isin(frame.visit[is_unclear])
    frame["tag"] = table.text("subplot", blank=True) + "/" + table.keys("tree")
    tagged = table.keys("tree") != ""
    table.refuse(
        frame.cut & ~tagged,
        "status",
        "a cut tree needs its number, to find its last measurement",
        Text("Set {TREE_FIELD}."),
        code="cut-tree-without-number",
    )
    table.refuse(
        tagged & frame.duplicated(["visit", "tag"]),
        "tree",
        "the plot has this tree twice at one visit",
        "Give each its own number.",
        code="tree-repeated-in-visit",
    )
    frame["rings"] = table.number("rings", np.nan, maximum=5000)
    frame["well_formed"] = table.number("tree_class", GROWING_STOCK) == GROWING_STOCK
    if "tree_class" not in table:
        job.working.default(
            "With no tree_class column, every live tree of 5 inches counts as having a sound "
            "8-foot section.",
            code="tree-class-assumed",
        )
    visits = visits.join(
        read_treatments(options.treatments, site.units, plots, visits, options.start_date, job)
    )
    # The first further pool, non-tree biomass, has a table of its own.
    for source, names in (
        (options.non_tree, FURTHER_POOLS[:1]),
        (options.further_pools, FURTHER_POOLS[1:]),
    ):
        if source:
            visits = visits.join(
                read_pools(source, names, site.units, plots, visits, job)
                / SYSTEMS[site.units].acres
            )
    job.faults.check()
    return PermanentPlots(plots, visits, TreeList(frame, table))


def _read_row_dates(table: Table, plot: np.ndarray, plots: Plots) -> pd.DataFrame:
    """Return the `plot`, the `year` and, if known, the `date` of each row of the tree table.

    `date_unclear` marks the dates beside a column of years that could not be read.
    """
    is_unclear = np.zeros(len(table), dtype=bool)
    if "year" in table and "date" not in plain(table.header("year")):
        year = table.number("year", minimum=1900, maximum=2200, whole=True)
        days, is_unclear = read_days(table)
        dates = pd.DatetimeIndex(days)
        # One date for all of a tree's rows, such as its plot's first, is not that of each visit.
        dates = dates.where(dates.year == year)
    else:
        role = next((role for role in ("year", "date") if role in table), None)
        dates = pd.DatetimeIndex(table.date(role) if role else plots.frame.date.to_numpy()[plot])
        year = dates.year.to_numpy(float)
        if role is None and dates.hasnans:
            table.job.faults.add(
                "the year of each visit is not known",
                Text("Set {YEAR_FIELD}, or date the plots."),
                table.name,
                code="visit-year-unknown",
            )
    return pd.DataFrame(
        {"plot": plot.astype(np.int64), "year": np.nan_to_num(year).astype(np.int64), "date": dates}
    ).assign(date_unclear=is_unclear)


def _group_into_visits(of_trees: pd.DataFrame, plots: Plots, job: Job) -> pd.DataFrame:
    """Return a row for each plot and year, with the visit's last date.

    A plot with no tree rows was empty at every visit, if all the other plots share the same years.
    Otherwise its visits cannot be known, and it is refused.
    """
    visits = of_trees.groupby(["plot", "year"]).date.agg(began="min", date="max").reset_index()
    _check_days(visits, plots, job)
    has_no_trees = ~plots.frame.index.isin(visits["plot"])
    years = visits.year.unique()
    # The counts agree only if every plot with trees was visited in every one of the years.
    if len(visits) and len(visits) == len(years) * (~has_no_trees).sum():
        empty = pd.MultiIndex.from_product(
            [np.flatnonzero(has_no_trees), years], names=["plot", "year"]
        )
        visits = pd.concat([visits, empty.to_frame()]) if has_no_trees.any() else visits
    else:
        plots.table.refuse(
            has_no_trees,
            "plot",
            "the plot has no row among the trees, so its visits are not known",
            "Add a row with a diameter of 0 for each visit.",
            code="plot-visits-unknown",
        )
    job.faults.check()
    return visits.drop(columns="began").sort_values(["plot", "year"], ignore_index=True)


def _check_days(visits: pd.DataFrame, plots: Plots, job: Job) -> None:
    """Add faults where calendar years would join two visits of a plot, or split one in two."""
    since_last_visit = visits.began - visits.groupby("plot").date.shift()
    for wrong, cause, fix, code in (
        (
            visits.date - visits.began > _ONE_VISIT,
            "were measured twice in one year, and intervals are whole years",
            "Keep the earlier visit, and give what was cut at the next one.",
            "plots-measured-twice-in-year",
        ),
        (
            since_last_visit <= _ONE_VISIT,
            "have rows on both sides of a New Year, which would make two visits of one",
            "Give a visit's rows one date.",
            "visit-spans-new-year",
        ),
    ):
        if wrong.any():
            ids = Features("plot", plots.frame.plot_id[visits["plot"][wrong].unique()])
            text = Text("plots {ids} {cause}", ids=ids, cause=cause)
            job.faults.add(text, fix, Setting("trees"), code=code)


def _check_for_cleared_plots(
    visits: pd.DataFrame, unvisited: pd.DataFrame, plots: Plots, name: str, job: Job
) -> None:
    """Add a fault for plots whose rows end, though most plots of that year were measured again.

    A cleared plot has no trees to list, and would drop out with its loss (section 8.2). A plot is
    excused if it is `unvisited` in the latest year (interpretation vm0045-cleared-plots).
    """
    last = visits.groupby("plot").year.transform("max")
    most_were_remeasured = (last > visits.year).groupby(visits.year).transform("mean") > 0.5
    following = visits.groupby("plot").year.shift(-1)
    # The latest year in which any plot of a visit's year was measured.
    due = last.groupby(visits.year).transform("max")
    excused = visits["plot"].map(unvisited.groupby("plot").year.max()) >= due
    ended = visits[following.isna() & most_were_remeasured & ~excused]
    for (year, latest), last_visits in ended.groupby(["year", due[ended.index]]):
        job.faults.add(
            Text(
                "plots {plots} have no rows after {year}, though most plots of that year were "
                "measured again, so they may have been cleared",
                plots=Features("plot", plots.frame.plot_id[last_visits["plot"]], 50),
                year=year,
            ),
            "Add their cut trees, or a row with a diameter of 0 for a plot found empty. For one "
            f"that was not measured, add a row for {latest} with the status “{NOT_VISITED[0]}”.",
            name,
            code="plots-may-be-cleared",
        )
