"""Visits from trees, in the same way for donors and for project units."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ....inventory.plots import DIAMETER_TOLERANCE_CM
from ....inventory.read.trees import TreeList
from ....inventory.steps.biomass import compute_biomass
from ....job import Job
from ....units import CM_PER_INCH, SYSTEMS
from ..algorithms import FiaDonors, UnitCovariates
from ..visits import Fire, least_diameters_cm, note_readings, visit_values


def measure_visits(
    settings: FiaDonors | UnitCovariates, visits: pd.DataFrame, trees: TreeList, job: Job
) -> pd.DataFrame:
    """Size limits apply from here on: the covariates have limits of their own.

    `method` lets the ledger see that both sides were computed alike.
    """
    frame = trees.frame
    live, dead = least_diameters_cm(
        settings.min_dbh, settings.min_dead_dbh, SYSTEMS[settings.units].cm
    )
    frame["counted"] &= frame.dbh_cm >= np.where(frame.dead, dead, live) - DIAMETER_TOLERANCE_CM
    given = {
        name: getattr(settings, name)
        for name in Fire._fields
        if getattr(settings, name) is not None
    }
    values = visit_values(visits, frame, compute_biomass(settings, trees, job).trees, Fire(**given))
    note_readings(values, given, job.working)
    if settings.reduced_impact_logging:
        values["hwp"] = 0.0
    return values.assign(
        method=f"{settings.equations}, live from {live / CM_PER_INCH:.1f} in, dead from "
        f"{dead / CM_PER_INCH:.1f} in"
    )
