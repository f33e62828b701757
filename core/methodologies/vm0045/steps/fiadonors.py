"""Donor plots and their visits, from FIA's tables."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ....algorithms.base import pick
from ....errors import listed, refusal
from ....inventory.read.fia import Fia
from ....inventory.read.tree_sites import SiteOptions
from ....inventory.read.trees import TreeOptions
from ....inventory.steps.biomass import checked_rules
from ....io import sealed
from ....job import Job, Result
from ....spatial.shapes import as_layer
from .. import donors as rules
from ..algorithms import FiaDonors
from ..covariates import POINT_COLUMNS, stocking
from ..fia_buffer import fia_points
from ..read.fia_plots import check_trees_are_there, donor_points, read_plot_rows
from ..read.fia_trees import read_fia_trees
from ..read.matching_tables import MATCHES
from ..read.project_areas import years_inside_projects
from .plot_visits import measure_visits


def run(settings: FiaDonors, job: Job) -> Result:
    checked_rules(settings, job)
    job.step(2, "Reading plots and conditions")
    fia = Fia(settings.fia, job)
    rows = read_plot_rows(fia, job)
    keeps, eligible, inside = _screened(settings, rows, fia.name, job)

    job.step(15, "Reading trees")
    chosen = np.flatnonzero(eligible)
    history = rules.histories(rows, chosen)
    visits = rows.iloc[history.row].reset_index(drop=True).assign(plot=history.donor)
    trees = read_fia_trees(
        fia, visits, pick(TreeOptions, settings), pick(SiteOptions, settings), job
    )
    job.faults.check()
    check_trees_are_there(visits, trees.frame, fia.name)
    job.step(70, "Computing stocks")
    density = stocking(trees.frame, len(visits)).set_axis(history.row)
    values = measure_visits(settings, visits, trees, job)

    points = donor_points(rows, density.reindex(rows.index))
    keeps["A covariate is not recorded"] = _has_covariates(points, eligible, job)
    points = points[np.logical_and.reduce(list(keeps.values()))].sort_values(
        "plot_id", ignore_index=True
    )
    points = points.astype({"forest_type_group": int, "stand_origin": int})
    table = rules.dated_visits(rows, chosen, history, values, inside)
    funnel = rules.funnel(keeps)
    rules.remark(funnel, job.working)
    tables = {
        "output": as_layer(points, fia_points(points.lon, points.lat)),
        "visits": table.assign(plt_cn=visits.CN).sort_values(
            ["plot_id", "year"], ignore_index=True
        ),
        "funnel": funnel,
    }
    return Result(tables, {"donor_count": len(points)})


def _screened(
    settings: FiaDonors, rows: pd.DataFrame, name: str, job: Job
) -> tuple[dict[str, np.ndarray], np.ndarray, dict[str, np.ndarray]]:
    """What each rule keeps, the rows whose visits are listed, and when each lies in a project."""
    keeps = rules.rules(rows, settings.start_date)
    if settings.start_date is None:
        job.working.warn(
            "No START_DATE is set, so each plot's newest visit is used, and rule ii counts from "
            f"{rows.MEASYEAR.max():.0f}."
        )
    latest = next(iter(keeps.values()))
    eligible = np.logical_and.reduce(list(keeps.values()))
    rows["plot_id"] = pd.Series(rules.plot_ids(rows[latest]), rows.index[latest], dtype=object)
    inside = years_inside_projects(rows, settings.project, settings.other_projects, job)
    keeps |= {reason: np.isnan(year) for reason, year in inside.items()}
    if not eligible.any():
        steps = "; ".join(
            f"{r.rule}: {r.remaining:,} left" for r in rules.funnel(keeps).itertuples()
        )
        raise refusal(
            f"no plot can be a donor ({steps})", "Check the start date and the states.", name
        )
    if settings.frozen:
        job.reads(settings.frozen)
        eligible |= rows.plot_id.isin(
            sealed.read_sealed(settings.frozen, MATCHES)[1]["matches"].donor_id
        ).to_numpy()
    return keeps, eligible, inside


def _has_covariates(points: pd.DataFrame, eligible: np.ndarray, job: Job) -> np.ndarray:
    lacking = points[[c for c in POINT_COLUMNS if c != "elevation"]].isna()
    unusable = eligible & lacking.any(axis=1)
    if unusable.any():
        job.working.warn(
            f"{unusable.sum():,} plots cannot be matched, as FIA has no "
            f"{listed(lacking.columns[lacking[unusable].any()])} for them."
        )
    return ~lacking.any(axis=1).to_numpy()
