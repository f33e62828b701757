"""Which FIA plots may be donors (Appendix 1, step 1a), and the visits of each."""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping

import numpy as np
import pandas as pd

from ...working import Working

STANDARD_PERIOD = {"east": 5, "west": 10}
GRACE_YEARS = 2
REMEASURED = 2
FOREST = 1
NOT_SAMPLED = 5
PRIVATE = 40
CUTTING = (10,)
FIRE = (30, 31, 32)
_WHOLE = 1 - 1e-6


def with_conditions(plots: pd.DataFrame, conditions: pd.DataFrame) -> pd.DataFrame:
    """Each PLOT row with its main forest condition, and what happened on any of its conditions."""
    share = conditions.CONDPROP_UNADJ.fillna(0)
    status = conditions.COND_STATUS_CD
    facts = (
        pd.DataFrame(
            {
                "forest_share": share * (status == FOREST),
                "unsampled_share": share * (status == NOT_SAMPLED),
                "harvested": conditions.filter(like="TRTCD").isin(CUTTING).any(axis=1),
                "burned": conditions.filter(like="DSTRBCD").isin(FIRE).any(axis=1),
            }
        )
        .groupby(conditions.PLT_CN)
        .sum()
        .reindex(plots.CN)
        .fillna(0)
        .astype(float)
    )
    main = (
        conditions[status == FOREST]
        .sort_values("CONDPROP_UNADJ", kind="stable")
        .drop_duplicates("PLT_CN", keep="last")
    )
    rows = pd.concat(
        [
            frame.reset_index(drop=True)
            for frame in (plots, main.set_index("PLT_CN").reindex(plots.CN), facts)
        ],
        axis=1,
    )
    return rows.assign(
        measured=rows.CN.isin(conditions.PLT_CN)
        & (rows.unsampled_share == 0)
        & rows.MEASYEAR.notna(),
        all_forest=rows.forest_share > _WHOLE,
        previous=pd.Index(rows.CN).get_indexer(rows.PREV_PLT_CN),
    )


def latest_before(rows: pd.DataFrame, start: dt.date | None) -> np.ndarray:
    """A visit whose month is not recorded counts only if its whole year is before the start."""
    before = rows.MEASYEAR.notna().to_numpy()
    if start:
        day = rows.MEASYEAR * 10_000 + rows.MEASMON.fillna(12) * 100 + rows.MEASDAY.fillna(31)
        before = (day < int(f"{start:%Y%m%d}")).to_numpy()
    return before & ~np.isin(np.arange(len(rows)), rows.previous[before])


def rules(rows: pd.DataFrame, start: dt.date | None) -> dict[str, np.ndarray]:
    """What each rule keeps. Age comes last, so that a funnel shows the pool before it."""
    year = start.year if start else rows.MEASYEAR.max()
    period = np.where(rows.western, STANDARD_PERIOD["west"], STANDARD_PERIOD["east"])
    return {
        "Not the plot's last visit before the start": latest_before(rows, start),
        "Not forest": (rows.forest_share > 0).to_numpy(),
        "i: not remeasured": (rows.KINDCD == REMEASURED).to_numpy(),
        "iii: more than one condition": (rows.CONDPROP_UNADJ > _WHOLE).to_numpy(),
        "ii: measured too long ago": (year - rows.MEASYEAR <= period + GRACE_YEARS).to_numpy(),
    }


def funnel(keeps: Mapping[str, np.ndarray]) -> pd.DataFrame:
    left = np.logical_and.accumulate(list(keeps.values())).sum(axis=1)
    left = np.append(len(next(iter(keeps.values()))), left)
    return pd.DataFrame(
        {
            "rule": ["Rows of FIA's PLOT table", *keeps],
            "removed": np.append(0, -np.diff(left)),
            "remaining": left,
        }
    )


def plot_ids(rows: pd.DataFrame) -> np.ndarray:
    """FIA's state, county and plot numbers, which unlike a CN are the same at every visit."""
    ids = (
        rows.STATECD.astype(int)
        .astype(str)
        .str.cat([rows[c].astype(int).astype(str) for c in ("COUNTYCD", "PLOT")], sep="_")
    )
    older = (
        ids[rows.MEASYEAR.sort_values(kind="stable").index]
        .duplicated(keep="last")
        .reindex(ids.index)
    )
    return ids.where(~older, ids + "_" + rows.CN).to_numpy(object)


def histories(rows: pd.DataFrame, chosen: np.ndarray) -> pd.DataFrame:
    """The `row` of every usable visit of each chosen row, its `donor`, and `nonforest_from`.

    A chain ends where the plot design changes. A visit that was not wholly sampled is passed over.
    """
    previous = rows.previous.to_numpy()
    design = rows.DESIGNCD.fillna(-1).to_numpy()
    measured = rows.measured.to_numpy()
    year = rows.MEASYEAR.to_numpy()
    following = np.full(len(rows), -1)
    linked = np.flatnonzero(previous >= 0)
    following[previous[linked]] = linked
    donors = np.arange(len(chosen))
    nonforest = np.full(len(chosen), np.nan)
    found = [(donors, chosen)]
    seen = np.isin(np.arange(len(rows)), chosen)
    for step in (previous, following):
        donor = donors
        row = chosen
        while len(row):
            row = step[row]
            going = (
                (row >= 0) & ~seen[row] & ((design[row] == design[chosen[donor]]) | ~measured[row])
            )
            donor = donor[going]
            row = row[going]
            seen[row] = True
            lost = measured[row] & ~rows.all_forest.to_numpy()[row] & (step is following)
            nonforest[donor[lost]] = year[row[lost]]
            donor = donor[~lost]
            row = row[~lost]
            found.append((donor[measured[row]], row[measured[row]]))
    donor, row = map(np.concatenate, zip(*found))
    visits = pd.DataFrame(
        {
            "donor": donor,
            "row": row,
            "year": year[row].astype(int),
            "nonforest_from": nonforest[donor],
        }
    )
    return visits.drop_duplicates(["donor", "year"]).sort_values(
        ["donor", "year"], ignore_index=True
    )


def dated_visits(
    rows: pd.DataFrame,
    chosen: np.ndarray,
    history: pd.DataFrame,
    values: pd.DataFrame,
    inside: Mapping[str, np.ndarray],
) -> pd.DataFrame:
    """Each visit's values, with the year from which its donor is dropped, and why."""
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
    return table


def remark(steps: pd.DataFrame, working: Working) -> None:
    for step in steps.itertuples():
        working.note("result", f"{step.rule}: {step.removed:,} removed, {step.remaining:,} left.")
    working.reading(
        "Relative densities are multiplied by trees an acre. A plot with no tree over 5 inches "
        "has a quadratic mean diameter of 0."
    )
