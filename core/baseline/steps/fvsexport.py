from __future__ import annotations

import re

import numpy as np
import pandas as pd

from ..algorithms.inventory import FvsExport
from ..errors import listed, refusal
from ..inventory.species import find_species
from ..io.cruise import Cruise, read_cruise
from ..io.fvs_input import database_bytes, keyword_bytes
from ..job import Job, Result
from ..units import CM_PER_INCH, M_PER_FOOT, SYSTEMS

MOST_RECORDS, MOST_PLOTS, LONGEST_ID = 3000, 500, 26
LIVE_HISTORY, OLD_DEAD_HISTORY, RECENT_DEAD_HISTORY = 1, 8, 6


def run(settings: FvsExport, job: Job) -> Result:
    if not re.fullmatch(r"[A-Za-z]{2}", settings.variant):
        raise refusal(
            f"“{settings.variant}” is not an FVS variant", "Give its two letters.", "VARIANT"
        )
    cruise = read_cruise(settings, job)
    job.faults.check()
    plots, acres = cruise.plots.frame, cruise.strata.frame.set_index("stratum").acres
    if settings.inventory_year is None and plots.date.isna().all():
        raise refusal("the plots have no dates", "Set it.", "INVENTORY_YEAR")
    job.step(70, "Building the database")
    plots = plots.assign(
        stand=_stand_ids(plots.plot_id if settings.by == "plot" else plots.stratum, job)
    )
    plots["acres"] = plots.stratum.map(acres) / plots.groupby("stratum").stand.transform("size")
    stands = plots.groupby(["stand", "stratum"], as_index=False, sort=False).agg(
        acres=("acres", "sum"), plots=("acres", "size")
    )
    trees = _tree_records(cruise, plots)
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
    site = settings.site_species and find_species(settings.site_species)
    if site is not None and int(site) <= 0:
        raise refusal(
            f"“{settings.site_species}” is not a species that FIA lists", "", "SITE_SPECIES"
        )
    stand_records = {
        "Stand_CN": stands.stand,
        "Stand_ID": stands.stand,
        "Variant": settings.variant.upper(),
        "Inv_Year": settings.inventory_year or plots.date.max().year,
        "Groups": "All_Stands",
        "Location": settings.location,
        # A negative factor is the inverse of a fixed plot's size. At one acre, counts are trees an
        # acre.
        "Basal_Area_Factor": -1.0,
        "Inv_Plot_Size": 1.0,
        "Brk_DBH": 999.0,
        "Num_Plots": stands.plots,
        "Sam_Wt": stands.acres,
        "Site_Species": site and f"{site:03}",
        "Site_Index": settings.site_index
        and settings.site_index * SYSTEMS[settings.units].metres / M_PER_FOOT,
    }
    database = job.destinations["output"].name if "output" in job.destinations else "fvs_export.db"
    files = {
        "output": database_bytes(
            pd.DataFrame({k: v for k, v in stand_records.items() if v is not None}), trees
        ),
        "keywords": keyword_bytes(stands.stand, database),
    }
    return Result({"stands_output": stands}, files=files)


def _stand_ids(names: pd.Series, job: Job) -> pd.Series:
    """FVS ends an id at a space, and puts it into SQL as it is."""
    ids = {name: re.sub(r"[^A-Za-z0-9_.-]", "_", name)[:LONGEST_ID] for name in names.unique()}
    if len({safe.lower() for safe in ids.values()}) < len(ids):
        ids = {name: f"{i}_{safe}"[:LONGEST_ID] for i, (name, safe) in enumerate(ids.items(), 1)}
    changed = [f"{name} to {safe}" for name, safe in ids.items() if name != safe]
    if changed:
        job.working.info(
            f"Ids changed for FVS: {listed(changed, 5)}. The stands table has them all."
        )
    return names.map(ids)


def _tree_records(cruise: Cruise, plots: pd.DataFrame) -> pd.DataFrame:
    trees = cruise.trees.frame[cruise.trees.frame.counted]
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
