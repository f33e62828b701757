"""A checked cruise as an FVS input database."""

from __future__ import annotations

import re

import pandas as pd

from ...algorithms.base import pick
from ...errors import refusal
from ...inventory.read.cruise import CruiseOptions, read_cruise
from ...inventory.species import find_species
from ...job import Job, Result
from ...units import M_PER_FOOT, SYSTEMS
from ..algorithms import FvsExport
from ..fvs_input import database_bytes, keyword_bytes
from ..fvs_records import fvs_records


def run(settings: FvsExport, job: Job) -> Result:
    if not re.fullmatch(r"[A-Za-z]{2}", settings.variant):
        raise refusal(
            f"“{settings.variant}” is not an FVS variant", "Give its two letters.", "VARIANT"
        )
    cruise = read_cruise(pick(CruiseOptions, settings), job)
    job.faults.check()
    plots = cruise.plots.frame
    acres = cruise.strata.frame.set_index("stratum").acres
    if settings.inventory_year is None and plots.date.isna().all():
        raise refusal("the plots have no dates", "Set it.", "INVENTORY_YEAR")
    job.step(70, "Building the database")
    stands, trees = fvs_records(plots, cruise.trees.frame, acres, settings.by, job.working)
    year = settings.inventory_year or plots.date.max().year
    database = job.destinations["output"].name if "output" in job.destinations else "fvs_export.db"
    files = {
        "output": database_bytes(_stand_records(settings, stands, year), trees),
        "keywords": keyword_bytes(stands.stand, database),
    }
    return Result({"stands_output": stands}, files=files)


def _stand_records(settings: FvsExport, stands: pd.DataFrame, year: int) -> pd.DataFrame:
    site = settings.site_species and find_species(settings.site_species)
    if site is not None and int(site) <= 0:
        raise refusal(
            f"“{settings.site_species}” is not a species that FIA lists", "", "SITE_SPECIES"
        )
    stand_records = {
        "Stand_CN": stands.stand,
        "Stand_ID": stands.stand,
        "Variant": settings.variant.upper(),
        "Inv_Year": year,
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
    return pd.DataFrame({k: v for k, v in stand_records.items() if v is not None})
