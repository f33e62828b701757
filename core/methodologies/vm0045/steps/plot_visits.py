"""Visits from trees, in the same way for donors and for project units."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from ..errors import listed
from ..inventory.plots import DIAMETER_TOLERANCE_CM
from ..io.trees import TreeList
from ..job import Job
from ..methodologies.vm0045.visits import Fire, visit_values
from ..units import CM_PER_INCH, SYSTEMS
from .biomass import compute_biomass

LEAST_DEAD_DBH_CM = 5 * CM_PER_INCH


def measure_visits(settings: Any, visits: pd.DataFrame, trees: TreeList, job: Job) -> pd.DataFrame:
    """Size limits apply from here on: the covariates have limits of their own.

    `method` lets the ledger see that both sides were computed alike.
    """
    frame, cm = trees.frame, SYSTEMS[settings.units].cm
    live = max(CM_PER_INCH, (settings.min_dbh or 0) * cm)
    dead = max(
        live, LEAST_DEAD_DBH_CM if settings.min_dead_dbh is None else settings.min_dead_dbh * cm
    )
    frame["counted"] &= frame.dbh_cm >= np.where(frame.dead, dead, live) - DIAMETER_TOLERANCE_CM
    given = {
        name: getattr(settings, name)
        for name in Fire._fields
        if getattr(settings, name) is not None
    }
    values = visit_values(visits, frame, compute_biomass(settings, trees, job).trees, Fire(**given))
    if values.burned.any():
        job.working.reading(
            "Equation 10 is a positive amount, from the fall in live aboveground biomass and "
            "dead wood."
        )
        if len(given) < len(Fire._fields):
            names = listed(name.upper() for name in Fire._fields if name not in given)
            job.working.stand_in(
                "The IPCC's 2019 fire factors for temperate forest stand in for those of 2003 "
                f"that Equation 10 cites. Set {names}."
            )
    if values.harvested.any():
        job.working.reading(
            "Removed biomass is a positive amount: the fall in live stocks on a harvested plot."
        )
    if settings.reduced_impact_logging:
        values["hwp"] = 0.0
    return values.assign(
        method=f"{settings.equations}, live from {live / CM_PER_INCH:.1f} in, dead from "
        f"{dead / CM_PER_INCH:.1f} in"
    )
