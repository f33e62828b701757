"""A project's permanent plots: trees over several visits, and what happened between them."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from ....inventory.read.cruise import (
    DATE_NAMES,
    PLOT_NAMES,
    CruiseOptions,
    Plots,
    read_plot_trees,
    read_plots,
)
from ....inventory.read.tree_sites import SITE_COLUMNS, SiteOptions, detail_columns
from ....inventory.read.trees import TREE_NAMES, TreeList
from ....io.sources import Source
from ....io.tables import Column, Table, optional, read_table, required
from ....job import Job
from ....spatial.read.strata import read_strata
from ....spelling import id_key, plain
from ....units import SYSTEMS
from ..covariates import GROWING_STOCK

_FERTILISERS = ("synthetic", "organic")


class VisitOptions(NamedTuple):
    year_field: str | None
    tree_field: str | None
    rings_field: str | None
    treatments: Source | None
    non_tree: Source | None


class PermanentPlots(NamedTuple):
    """`visits` has `plot`, a position in the plots, and `year`. Each tree has its `visit`."""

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
    details = detail_columns(site)
    strata = read_strata(cruise.strata, cruise.stratum_field, job) if cruise.strata else None
    plots = read_plots(
        cruise,
        strata,
        {**{k: v for k, v in details.items() if k in SITE_COLUMNS}, **plot_columns},
        job,
    )
    columns = {
        **details,
        "year": optional("year measyear visit_year", options.year_field),
        "date": optional(DATE_NAMES),
        "tag": optional(TREE_NAMES, options.tree_field),
        "subplot": optional("subp subplot"),
        "rings": optional("rings bh_age bhage core_age", options.rings_field),
        "tree_class": optional("tree_class treeclcd"),
    }
    unlimited = cruise._replace(tree=cruise.tree._replace(min_dbh=None))
    frame, table = trees = read_plot_trees(unlimited, plots, job, more=columns)
    year = _years(table, plots.frame.date.dt.year.to_numpy(float)[frame["plot"]])
    job.faults.check()
    visits = _visits(pd.DataFrame({"plot": frame["plot"], "year": year.astype(int)}), plots, job)
    frame["visit"] = pd.MultiIndex.from_frame(visits).get_indexer(
        pd.MultiIndex.from_arrays([frame["plot"], year.astype(int)])
    )
    codes, texts = table.distinct("status")
    frame["cut"] = np.isin(
        [id_key(text) for text in texts], [id_key(value) for value in cruise.tree.cut_values]
    )[codes]
    codes, texts = table.distinct("tag")
    frame["tag"] = (
        table.text("subplot", blank=True)
        + "/"
        + np.array([id_key(text) for text in texts], object)[codes]
    )
    tagged = (texts != "")[codes]
    table.refuse(
        frame.cut & ~tagged,
        "status",
        "a cut tree needs its number, to find its last measurement",
        "Set TREE_FIELD.",
    )
    table.refuse(
        tagged & frame.duplicated(["visit", "tag"]),
        "tag",
        "the plot has this tree twice at one visit",
        "Give each its own number.",
    )
    frame["rings"] = table.number("rings", np.nan, maximum=5000)
    frame["well_formed"] = table.number("tree_class", GROWING_STOCK) == GROWING_STOCK
    if "tree_class" not in table:
        job.working.default(
            "With no tree_class column, every live tree of 5 inches counts as having a sound "
            "8-foot section."
        )
    visits = visits.join(_treatments(options.treatments, site.units, plots, visits, job))
    if options.non_tree:
        visits["non_tree"] = (
            _non_tree(options.non_tree, plots, visits, job) / SYSTEMS[site.units].acres
        )
    job.faults.check()
    return PermanentPlots(plots, visits, trees)


def _years(table: Table, of_plots: np.ndarray) -> np.ndarray:
    if "year" in table and "date" not in plain(table.header("year")):
        return table.number("year", minimum=1900, maximum=2200, whole=True)
    if "year" in table or "date" in table:
        return pd.DatetimeIndex(table.date("year" if "year" in table else "date")).year.to_numpy(
            float
        )
    if np.isnan(of_plots).any():
        table.job.faults.add(
            "the year of each visit is not known", "Set YEAR_FIELD, or date the plots.", table.name
        )
    return of_plots


def _visits(of_trees: pd.DataFrame, plots: Plots, job: Job) -> pd.DataFrame:
    visits = of_trees.drop_duplicates()
    bare = ~plots.frame.index.isin(visits["plot"])
    years = visits.year.unique()
    if len(visits) and len(visits) == len(years) * (~bare).sum():
        empty = pd.MultiIndex.from_product([np.flatnonzero(bare), years], names=["plot", "year"])
        visits = pd.concat([visits, empty.to_frame()])
    else:
        plots.table.refuse(
            bare,
            "plot",
            "the plot has no row among the trees, so its visits are not known",
            "Add a row with a diameter of 0 for each visit.",
        )
    job.faults.check()
    return visits.sort_values(["plot", "year"], ignore_index=True).astype(np.int64)


def _by_plot(
    source: Source, purpose: str, columns: Mapping[str, Column], plots: Plots, job: Job
) -> tuple[Table, pd.DataFrame]:
    table = read_table(
        source,
        purpose,
        {"plot": required(PLOT_NAMES), "year": required("year"), **columns},
        job,
        empty=True,
    )
    plot = table.lookup(
        "plot", plots.frame.plot_id, "the plot has no record", f"Add it to {plots.table.name}."
    )
    year = table.number("year", minimum=1900, maximum=2200, whole=True)
    return table, pd.DataFrame(
        {"plot": plot.astype(np.int64), "year": np.nan_to_num(year).astype(np.int64)}
    )


def _treatments(
    source: Source | None, units: str, plots: Plots, visits: pd.DataFrame, job: Job
) -> pd.DataFrame:
    """Summed over the interval that each falls in. One in the first visit's year follows it."""
    names = ["harvested", "burned", *(f"{kind}_n" for kind in _FERTILISERS)]
    if source is None:
        return pd.DataFrame(0.0, visits.index, names)
    roles = [
        "harvested",
        "burned",
        *(f"{kind}_{end}" for kind in _FERTILISERS for end in ("t", "n_pct")),
    ]
    table, rows = _by_plot(
        source, "treatments", {role: optional(role) for role in roles}, plots, job
    )
    if not any(role in table for role in roles):
        job.faults.add(
            "it has no column of a treatment", f"Add one of {', '.join(roles)}.", table.name
        )
    rows["harvested"] = table.flag("harvested")
    rows["burned"] = table.flag("burned")
    for kind in _FERTILISERS:
        tonnes = table.number(f"{kind}_t", 0)
        nitrogen_pct = table.percent(f"{kind}_n_pct", -1)
        table.refuse(
            (tonnes > 0) & (nitrogen_pct == -1),
            f"{kind}_t",
            "the fertiliser's nitrogen content is needed",
            f"Fill in {kind}_n_pct.",
        )
        job.working.check_percent(
            f"{kind}_n_pct", np.nanmax(nitrogen_pct, initial=0) if kind == "synthetic" else None
        )
        rows[f"{kind}_n"] = tonnes * np.maximum(nitrogen_pct, 0) / 100 / SYSTEMS[units].acres
    later = (
        visits[visits["plot"].duplicated()].rename_axis("visit").reset_index().sort_values("year")
    )
    rows = rows[rows.year >= rows["plot"].map(visits.groupby("plot").year.min())]
    placed = pd.merge_asof(
        rows.sort_values("year"), later, on="year", by="plot", direction="forward"
    ).dropna()
    if len(placed) < len(table):
        job.working.warn(
            f"{table.name}: {len(table) - len(placed):,} rows fall outside their plot's visits "
            "and are not counted."
        )
    return (
        placed.astype({"visit": int})
        .groupby("visit")[names]
        .sum()
        .reindex(visits.index, fill_value=0)
        .astype(float)
    )


def _non_tree(source: Source, plots: Plots, visits: pd.DataFrame, job: Job) -> np.ndarray:
    table, rows = _by_plot(
        source, "non-tree biomass", {"non_tree": required("non_tree")}, plots, job
    )
    table.refuse(
        rows.duplicated(), "year", "the plot has an earlier row for this year", "Keep one."
    )
    stocks = visits[["plot", "year"]].merge(
        rows.assign(stock=table.number("non_tree")).drop_duplicates(["plot", "year"]), how="left"
    )
    for visit in stocks[stocks.stock.isna()].head(100).itertuples():
        job.faults.add(
            f"plot {plots.frame.plot_id[visit.plot]} has no value for its visit in {visit.year}",
            "Add it.",
            table.name,
        )
    return stocks.stock.to_numpy()
