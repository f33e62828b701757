from __future__ import annotations

import numpy as np
import pandas as pd

from ..algorithms.inventory import TreeBiomass
from ..inventory.plots import tco2e
from ..io.cruise import EXPANSION_NAMES, PLOT_NAMES
from ..io.layers import raw_shapes
from ..io.tables import optional
from ..io.tree_sites import add_details, detail_columns
from ..io.trees import SKIPPED, read_trees
from ..job import Job, Result
from ..spatial.shapes import as_layer
from ..units import SYSTEMS
from .biomass import compute_biomass, rules_of
from .common import with_attributes


def run(settings: TreeBiomass, job: Job) -> Result:
    rules = rules_of(settings, job)
    job.step(5, "Reading trees")
    by_plot = settings.equations in ("crm", "pnw", "canada", "own")
    columns = {
        "plot": optional(PLOT_NAMES, settings.tree_plot_field),
        "expansion": optional(EXPANSION_NAMES, settings.expansion_field),
    }
    more = {**detail_columns(settings), **(columns if by_plot else {})}
    trees = read_trees(
        settings.trees, settings, job, more, least_dbh_cm=rules.least_dbh_cm, everything=True
    )
    frame, table = trees
    frame["plot"] = table.distinct("plot")[0].astype(np.int64) + 1
    expansion = table.number("expansion", np.nan) / SYSTEMS[settings.units].acres
    frame["trees_per_acre"] = expansion if "plot" in table else np.nan
    add_details(frame, table, settings)
    job.faults.check()
    job.step(50, "Computing biomass")
    biomass, fits = compute_biomass(settings, trees, job, lenient=True)

    job.step(85, "Listing")
    reasons = np.where(frame.counted & biomass.aboveground_kg.isna(), len(SKIPPED), frame.skipped)
    results = {
        **{
            name: biomass[name].to_numpy()
            for name in ("aboveground_kg", "belowground_kg", "bole_kg")
        },
        "tco2e": tco2e(
            (biomass.aboveground_kg + biomass.belowground_kg).to_numpy(), rules.co2_per_carbon
        ),
        "fia_species": frame.spcd.to_numpy(),
        "height_used_m": biomass.height_m.to_numpy(),
        "height_filled": biomass.height_filled.to_numpy(),
        "not_counted": pd.Categorical.from_codes(reasons, [*SKIPPED, "a measurement is missing"]),
    }
    output = as_layer(with_attributes(table.attributes(), slice(None), results), raw_shapes(table))
    return Result({"output": output, "height_fits": fits})
