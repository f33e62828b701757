from __future__ import annotations

from pathlib import Path

import numpy as np
import pandas as pd

from ..algorithms.groups import CAR_TEXT
from ..algorithms.inventory import WoodProducts
from ..errors import listed, refusal
from ..inventory.plots import tco2e
from ..inventory.species import is_commercial
from ..inventory.states import find_state, state_table
from ..inventory.woodproducts import (
    LogClass,
    Yield,
    dry_kg_from_volume,
    product_yields,
    vm0045_storage_factor,
)
from ..io import fvs
from ..io.mills import read_mills
from ..io.models import ModelOutput
from ..io.stands import read_pieces, read_schedule
from ..io.tickets import green_gravity, read_tickets
from ..job import Job, Result
from ..methodologies.biomass_rules import RULES
from ..terms import total
from ..units import TCO2E
from ..working import Quantity

HARVEST = Quantity("harvest", "Carbon delivered to mills", TCO2E, "Section 4.3.4, step 1")
MADE = Quantity("wood_products", "Wood products made", TCO2E, "Section 4.3.4, step 2")
STORED = Quantity("hwp", "Stored after 100 years", TCO2E, "Section 4.3.4, step 5")
STORAGE_FACTOR = Quantity("stored_share", "100-year average storage factor", "share", "Section 9.1")
RESERVE_STAND_IN = (
    "The 100-year average storage factors of Hoover et al. (2014) stand in for "
    "those of the Reserve protocol's Appendix C."
)


def run(settings: WoodProducts, job: Job) -> Result:
    rules, verra = RULES[settings.methodology], settings.methodology.startswith("vm")
    job.working.methodology = rules.title
    if settings.methodology == CAR_TEXT:
        verra = settings.mill_efficiency_pct is None and not (
            settings.mill_efficiencies or settings.product_shares
        )
        job.working.stand_in(
            RESERVE_STAND_IN
            if verra
            else (
                "ACR's storage factors at year 100 stand in for the 100-year averages of the "
                "Reserve's Appendix C."
            )
        )
    if settings.input is not None and settings.cut_list is None:
        logs = read_tickets(settings.input, settings, job)
    elif settings.cut_list is not None and settings.input is None:
        logs = _from_cut_list(settings.cut_list, settings, job)
    else:
        raise refusal("give the harvest once", "Set either INPUT or CUT_LIST.")
    logs["tco2e"] = tco2e(logs.dry_kg.to_numpy(), rules.co2_per_carbon)
    classes = sorted(set(zip(logs.wood, logs.log)))
    if verra:
        yields = _vm0045_yields(settings, classes, job)
        western = state_table().fia_side[find_state(settings.mill_region or "")] == "west"
        logs["tco2e"] *= is_commercial(logs.spcd.to_numpy(), western)
    else:
        yields = product_yields(read_mills(settings, classes, job), job.working)

    by, rows = [name for name in ("date", "year", "stratum") if name in logs], []
    for keys, group in logs.groupby(by if len(by) > 1 else by[0]):
        scope = dict(zip(by, keys if len(by) > 1 else [keys]))
        row = job.working.at(**scope)
        delivered = {
            log_class: row.at(wood=log_class[0], log=log_class[1]).given(
                HARVEST, carbon, "the scale tickets" if settings.input else "the cut list"
            )
            for log_class, carbon in group.groupby(["wood", "log"]).tco2e.sum().items()
        }
        figures = [row.record(HARVEST, total(delivered.values()))]
        if not verra:
            figures.append(
                row.record(
                    MADE, total(carbon * yields[c].produced for c, carbon in delivered.items())
                )
            )
        stored = STORED._replace(reference="Equation 9") if verra else STORED
        figures.append(
            row.record(stored, total(carbon * yields[c].stored for c, carbon in delivered.items()))
        )
        carried = {
            "removed": group.removed.sum(min_count=1),
            "slash_burned": group.slash_burned.sum(),
        }
        amounts = {figure.quantity.name: figure.value for figure in figures}
        rows.append(
            {**scope, **amounts, "hwp_measured": "yes" if group.measured.all() else "no", **carried}
        )
    table = pd.DataFrame(rows)
    return Result({"output": table}, {"hwp_tco2e": float(table.hwp.sum())})


def _vm0045_yields(
    settings: WoodProducts, classes: list[LogClass], job: Job
) -> dict[LogClass, Yield]:
    if (
        settings.mill_efficiency_pct is not None
        or settings.mill_efficiencies
        or settings.product_shares
    ):
        raise refusal(
            "VM0045's Equation 9 has storage factors of its own",
            "Leave mill efficiencies and product shares empty.",
        )
    job.working.info("Equation 9 counts commercial species only.")
    factors = {
        (wood, log): job.working.at(wood=wood, log=log).given(
            STORAGE_FACTOR, vm0045_storage_factor(settings.mill_region, (wood, log)), "VM0045"
        )
        for wood, log in classes
    }
    return {log_class: Yield(factor, factor) for log_class, factor in factors.items()}


def _from_cut_list(path: Path, settings: WoodProducts, job: Job) -> pd.DataFrame:
    with fvs.open_output(path, job) as read:
        cases, cut = fvs.read_cases(read, path.name, job), fvs.read_cut_list(read, job)
    if cut is None:
        raise refusal(
            "it has no FVS_CutList table",
            "Run FVS with the keywords CUTLIST and CUTLIDB.",
            path.name,
        )
    model = ModelOutput(path.name, cases, "tco2e-per-acre", False)
    pieces = read_pieces(settings, model, None, job).frame
    chosen = read_schedule(None, settings.alternative, pieces, model, job).alternative[0]
    cut = cut.merge(cases[cases.alternative == chosen][["case", "stand"]]).merge(pieces)
    if cut.empty:
        raise refusal(f"{chosen} cuts no merchantable tree", "", path.name)
    gravity = green_gravity(cut.spcd.to_numpy().clip(0), np.array(True), job)
    if np.isnan(gravity).any():
        raise refusal(
            f"its species {listed(cut.species[np.isnan(gravity)].unique())} are not known",
            "Run FVS with FIA species codes.",
            path.name,
        )
    dry_kg = dry_kg_from_volume(cut.cubic_feet * cut.acres, gravity)
    return cut.astype({"year": int}).assign(
        dry_kg=dry_kg, measured=False, removed=np.nan, slash_burned=0.0
    )
