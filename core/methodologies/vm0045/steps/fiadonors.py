from __future__ import annotations

import numpy as np
import pandas as pd

from ..algorithms.vm0045 import FiaDonors
from ..errors import listed, refusal
from ..inventory.states import find_state, side_of_cascades, state_table
from ..io import sealed
from ..io.fia import Fia
from ..io.fia_trees import read_fia_trees
from ..io.layers import read_layer
from ..io.tables import optional
from ..job import Job, Result
from ..methodologies.vm0045 import donors as rules
from ..methodologies.vm0045.covariates import POINT_COLUMNS, forest_type_group, stocking
from ..spatial import ground
from ..spatial.fia_buffer import IN_OTHER_PROJECT, IN_PROJECT, fia_points, within_buffer
from ..spatial.regions import section_of
from ..spatial.shapes import as_layer, take
from .biomass import rules_of
from .plot_visits import measure_visits

_PLOT = ("PREV_PLT_CN", "STATECD", "COUNTYCD", "PLOT", "MEASYEAR", "KINDCD", "RDDISTCD")
_COND = (
    "PLT_CN",
    "COND_STATUS_CD",
    "CONDPROP_UNADJ",
    "OWNGRPCD",
    "FORTYPCD",
    "STDORGCD",
    "STDAGE",
    "SITECLCD",
    "SLOPE",
)
_EVENTS = tuple(f"{name}{i}" for name in ("TRTCD", "DSTRBCD") for i in (1, 2, 3))


def run(settings: FiaDonors, job: Job) -> Result:
    rules_of(settings, job)
    job.step(2, "Reading plots and conditions")
    fia = Fia(settings.fia, job)
    rows = _read_rows(fia, job)
    keeps = rules.rules(rows, settings.start_date)
    if settings.start_date is None:
        job.working.warn(
            "No START_DATE is set, so each plot's newest visit is used, and rule ii counts from "
            f"{rows.MEASYEAR.max():.0f}."
        )
    latest, eligible = next(iter(keeps.values())), np.logical_and.reduce(list(keeps.values()))
    rows["plot_id"] = pd.Series(rules.plot_ids(rows[latest]), rows.index[latest], dtype=object)
    inside = _inside_projects(rows, settings, job)
    keeps |= {reason: np.isnan(year) for reason, year in inside.items()}
    if not eligible.any():
        steps = "; ".join(
            f"{r.rule}: {r.remaining:,} left" for r in rules.funnel(keeps).itertuples()
        )
        raise refusal(
            f"no plot can be a donor ({steps})", "Check the start date and the states.", fia.name
        )
    if settings.frozen:
        job.reads(settings.frozen)
        eligible |= rows.plot_id.isin(
            sealed.read_sealed(settings.frozen, sealed.MATCHES)[1]["matches"].donor_id
        ).to_numpy()

    job.step(15, "Reading trees")
    chosen = np.flatnonzero(eligible)
    history = rules.histories(rows, chosen)
    visits = rows.iloc[history.row].reset_index(drop=True).assign(plot=history.donor)
    trees = read_fia_trees(fia, visits, settings, job)
    job.faults.check()
    _check_trees_are_there(visits, trees.frame, fia.name)
    job.step(70, "Computing stocks")
    density = stocking(trees.frame, len(visits)).set_axis(history.row)
    values = measure_visits(settings, visits, trees, job)

    points = _points(rows, density.reindex(rows.index))
    lacking = points[[c for c in POINT_COLUMNS if c != "elevation"]].isna()
    keeps["A covariate is not recorded"] = ~lacking.any(axis=1).to_numpy()
    unusable = eligible & lacking.any(axis=1)
    if unusable.any():
        job.working.warn(
            f"{unusable.sum():,} plots cannot be matched, as FIA has no "
            f"{listed(lacking.columns[lacking[unusable].any()])} for them."
        )
    points = points[np.logical_and.reduce(list(keeps.values()))].sort_values(
        "plot_id", ignore_index=True
    )
    points = points.astype({"forest_type_group": int, "stand_origin": int})
    table = pd.concat(
        [
            pd.DataFrame(
                {"plot_id": rows.plot_id.to_numpy()[chosen[history.donor]], "year": history.year}
            ),
            values,
        ],
        axis=1,
    )
    ends = pd.DataFrame(
        {
            "no longer forest": history.nonforest_from,
            **{reason: year[chosen[history.donor]] for reason, year in inside.items()},
        }
    )
    table["dropped_from"] = ends.min(axis=1).astype("Int64")
    table["dropped_because"] = np.where(
        ends.notna().any(axis=1), ends.fillna(np.inf).idxmin(axis=1), ""
    )
    funnel = rules.funnel(keeps)
    for step in funnel.itertuples():
        job.working.note(
            "result", f"{step.rule}: {step.removed:,} removed, {step.remaining:,} left."
        )
    job.working.reading(
        "Relative densities are multiplied by trees an acre. A plot with no tree over 5 inches "
        "has a quadratic mean diameter of 0."
    )
    tables = {
        "output": as_layer(points, fia_points(points.lon, points.lat)),
        "visits": table.assign(plt_cn=visits.CN).sort_values(
            ["plot_id", "year"], ignore_index=True
        ),
        "funnel": funnel,
    }
    return Result(tables, {"donor_count": len(points)})


def _read_rows(fia: Fia, job: Job) -> pd.DataFrame:
    plots = fia.plots(_PLOT, ("MEASMON", "MEASDAY", "DESIGNCD", "UNITCD", "ELEV"))
    conditions = fia.read("COND", _COND, (*_EVENTS, "SICOND", "BALIVE"))
    if conditions[list(_EVENTS)].isna().all().all():
        job.working.warn(
            "FIA's COND table has no TRTCD or DSTRBCD, so no fire is found, and harvests only "
            "from cut trees."
        )
    if (plots.ECOSUBCD == "").all():
        raise refusal(
            "neither its PLOT table nor a PLOTGEOM table gives ECOSUBCD",
            "Download PLOTGEOM too.",
            fia.name,
        )
    rows = rules.with_conditions(plots.dropna(subset=["STATECD", "COUNTYCD", "PLOT"]), conditions)
    rows["state"], rows["region"] = "", ""
    for (code, unit), at in (
        rows.fillna({"UNITCD": -1}).groupby(["STATECD", "UNITCD"]).groups.items()
    ):
        state = find_state(str(int(code)))
        side = side_of_cascades(state, int(unit)) if state in ("OR", "WA") else ""
        rows.loc[at, ["state", "region"]] = state, f"{state}-{side}".rstrip("-")
    return rows.assign(western=rows.state.map(state_table().fia_side) == "west")


def _check_trees_are_there(visits: pd.DataFrame, trees: pd.DataFrame, name: str) -> None:
    """A TREE table that lacks a state or a year would read as forests that lost all their
    carbon.
    """
    stocked = visits.index.isin(trees.visit)
    groups = pd.Series(stocked).groupby([visits.state, visits.MEASYEAR]).agg(["size", "sum"])
    bare = visits.BALIVE.gt(1) & ~stocked
    places = sorted(
        {
            *groups.index[(groups["sum"] == 0) & (groups["size"] >= 3)],
            *zip(visits.state[bare], visits.MEASYEAR[bare]),
        }
    )
    if places or not stocked.any():
        where = listed(f"{state} in {year:.0f}" for state, year in places) or "any state"
        raise refusal(
            f"FIA's TREE table has no trees for stocked plots of {where}",
            "Download all of its tables from one release.",
            name,
        )


def _inside_projects(rows: pd.DataFrame, settings: FiaDonors, job: Job) -> dict[str, np.ndarray]:
    """For each rule, the year from which a plot lies in a project: 0 for always, NaN for never."""
    if settings.project is None:
        job.working.warn(
            "No PROJECT is given, so plots within 1.6 km of it are not excluded (rule iv)."
        )
    points, inside = fia_points(rows.LON.fillna(0), rows.LAT.fillna(0)), {}
    for reason, source in (
        (IN_PROJECT, settings.project),
        (IN_OTHER_PROJECT, settings.other_projects),
    ):
        if source is not None:
            layer = read_layer(
                source,
                "project area",
                "Polygon",
                {"year": optional("start_year" * (reason != IN_PROJECT))},
                job,
            )
            years, flat = (
                layer.table.number("year", 0, whole=True, maximum=2200),
                ground.on_ground(layer.shapes, layer.name),
            )
            job.faults.check()
            inside[reason] = np.full(len(rows), np.nan)
            for year in np.unique(years)[::-1]:
                inside[reason][within_buffer(points, take(flat, years == year))] = year
    return inside


def _points(rows: pd.DataFrame, density: pd.DataFrame) -> pd.DataFrame:
    groups = {
        code: forest_type_group(f"{code:.0f}") or np.nan for code in rows.FORTYPCD.dropna().unique()
    }
    sections = {code: section_of(code) or None for code in rows.ECOSUBCD.unique()}
    points = density.assign(
        plot_id=rows.plot_id,
        lat=rows.LAT,
        lon=rows.LON,
        forest_type_group=rows.FORTYPCD.map(groups),
        stand_origin=rows.STDORGCD,
        ownership=pd.Series(np.where(rows.OWNGRPCD == rules.PRIVATE, "private", "public")).where(
            rows.OWNGRPCD.notna()
        ),
        eco_section=rows.ECOSUBCD.map(sections),
        state=rows.state,
        stand_age=rows.STDAGE.where(rows.STDAGE.between(0, 9000)),
        site_class=rows.SITECLCD,
        elevation=rows.ELEV,
        slope=rows.SLOPE,
        road_class=rows.RDDISTCD,
    )
    return points[list(POINT_COLUMNS)].assign(year=rows.MEASYEAR.astype("Int64"), plt_cn=rows.CN)
