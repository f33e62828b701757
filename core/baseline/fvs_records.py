"""A cruise as FVS's stands and tree records."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from ..errors import listed, refusal
from ..units import CM_PER_INCH, M_PER_FOOT
from ..working import Working

MOST_RECORDS = 3000
MOST_PLOTS = 500
LONGEST_ID = 26
LIVE_HISTORY = 1
OLD_DEAD_HISTORY = 8
RECENT_DEAD_HISTORY = 6


def fvs_records(
    plots: pd.DataFrame, tally: pd.DataFrame, acres: pd.Series, by: str, working: Working
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The stands, one for each plot or stratum, and their trees."""
    plots = plots.assign(
        stand=_stand_ids(plots.plot_id if by == "plot" else plots.stratum, working)
    )
    plots["acres"] = plots.stratum.map(acres) / plots.groupby("stratum").stand.transform("size")
    stands = plots.groupby(["stand", "stratum"], as_index=False, sort=False).agg(
        acres=("acres", "sum"), plots=("acres", "size")
    )
    trees = _tree_records(tally, plots)
    crowded = stands.stand[
        (stands.stand.map(trees.Stand_ID.value_counts()) > MOST_RECORDS)
        | (stands.plots > MOST_PLOTS)
    ]
    if len(crowded):
        cause = (
            f"{listed(crowded)} pass FVS's limits of {MOST_RECORDS:,} tree records and "
            f"{MOST_PLOTS} plots in a stand"
        )
        raise refusal(cause, "Export by plot.", "BY")
    return stands, trees


def _stand_ids(names: pd.Series, working: Working) -> pd.Series:
    """FVS ends an id at a space, and puts it into SQL as it is."""
    ids = {name: re.sub(r"[^A-Za-z0-9_.-]", "_", name)[:LONGEST_ID] for name in names.unique()}
    if len({safe.lower() for safe in ids.values()}) < len(ids):
        ids = {name: f"{i}_{safe}"[:LONGEST_ID] for i, (name, safe) in enumerate(ids.items(), 1)}
    changed = [f"{name} to {safe}" for name, safe in ids.items() if name != safe]
    if changed:
        working.info(f"Ids changed for FVS: {listed(changed, 5)}. The stands table has them all.")
    return names.map(ids)


def _tree_records(tally: pd.DataFrame, plots: pd.DataFrame) -> pd.DataFrame:
    trees = tally[tally.counted]
    plot = trees["plot"].to_numpy()
    records = pd.DataFrame(
        {
            "Stand_ID": plots.stand.to_numpy()[plot],
            "Plot_ID": plots.groupby("stand").cumcount().to_numpy()[plot] + 1,
            "History": np.select(
                [~trees.dead, trees.decay_class > 2],
                [LIVE_HISTORY, OLD_DEAD_HISTORY],
                RECENT_DEAD_HISTORY,
            ),
            "Species": [f"{code:03}" for code in trees.spcd],
            "DBH": (trees.dbh_cm.to_numpy() / CM_PER_INCH).round(4),
            "Ht": (trees.height_m.fillna(0).to_numpy() / M_PER_FOOT).round(2),
            "Tree_Count": trees.trees_per_acre.to_numpy(),
        }
    )
    records = records.groupby(
        list(records.columns[:-1]), as_index=False, sort=False
    ).Tree_Count.sum()
    records = records[records.Tree_Count > 0].sort_values(["Stand_ID", "Plot_ID"], kind="stable")
    return records.assign(
        Stand_CN=records.Stand_ID,
        Tree_ID=records.groupby("Stand_ID").cumcount() + 1,
        Ht=records.Ht.where(records.Ht > 0),
    )
