from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from ..algorithms.car import SoilEmissions
from ..errors import listed, refusal
from ..io.layers import no_overlap, shapes_of
from ..io.soil_tables import ORDER_NAMES, SoilLand, order_name, read_orders, read_soil_land
from ..io.strata import AREA_COLUMNS, stated_acres
from ..io.tables import Table, optional, read_table
from ..job import Job, Result
from ..methodologies.car import disturbance
from ..methodologies.car.disturbance import (
    CLASSES,
    CONVERSIONS,
    FREQUENCIES,
    HARVESTS,
    PREPARATIONS,
)
from ..spatial import ground
from ..spatial.overlaps import intersections
from ..spatial.shapes import as_layer
from ..terms import total
from ..units import TCO2E
from ..working import Quantity

_COLUMNS = {
    "year": optional("year"),
    "date": optional("date harvest_date"),
    "soil_order": optional(ORDER_NAMES),
    **AREA_COLUMNS,
    "wood": optional("wood forest_type"),
    "site_prep_pct": optional("site_prep_pct site_preparation_pct"),
    **{
        name: optional(name)
        for name in (*CLASSES, "removed_pct", "exposed_pct", "years_to_next", "tco2e_per_acre")
    },
}
_WOODS = {"conifer": ("conifers", "softwood", "softwoods"), "hardwood": ("hardwoods", "mixed")}
_STOCK = Quantity("soil_tco2e", "Soil carbon under the harvests", TCO2E, "Table 13")
_LOSS = Quantity("loss_pct", "Net loss of soil carbon", "%", "Table 12")
_EMITTED = Quantity("soil_emissions", "Soil emissions", TCO2E, "Table 13")


def run(settings: SoilEmissions, job: Job) -> Result:
    working = job.working
    working.methodology = "Climate Action Reserve soil guidance"
    table = read_table(settings.harvests, "harvests", _COLUMNS, job, geometry=True)
    when = "date" if "date" in table else "year"
    if when not in table:
        job.faults.add(
            "it has no year or date column",
            "Emissions are reported by year (step 2-2f).",
            table.name,
        )
    choices, wood = _choices(table), table.choice("wood", _WOODS, "")
    dates = (
        table.date("date").astype(str)
        if when == "date"
        else np.nan_to_num(table.number("year", whole=True)).astype(int)
    )
    job.faults.check()
    soils, carbon = (
        source and read_soil_land(source, job) for source in (settings.soils, settings.soil_carbon)
    )
    pieces, shapes = _pieces(table, soils or None, job)
    for land, first in ((carbon, True), (soils, False)):
        if land:
            mean = pieces.soil_order.map(land.by_order().tco2e_per_acre)
            pieces["tco2e_per_acre"] = (
                mean.fillna(pieces.tco2e_per_acre) if first else pieces.tco2e_per_acre.fillna(mean)
            )
    row, order = pieces.pop("row").to_numpy(), pieces.soil_order.to_numpy(object)
    if ((wood[row] == "") & (order == "Alfisol")).any():
        working.default(
            "Harvests on Alfisols with no wood column take Table 12's rate for hardwoods, the "
            "higher."
        )
    pieces = pieces.join(
        disturbance.worst_classes(
            [[c[row] for c in options] for options in choices], order, wood[row] != "conifer"
        )
    )
    pieces = _with_own_rates(
        pieces.assign(wood=np.where(wood[row] == "", "hardwood", wood[row])), settings, job
    )
    pieces.insert(0, when, dates[row])
    pieces["soil_tco2e"] = pieces.acres * pieces.tco2e_per_acre.fillna(0)
    if ((pieces.harvest_class == HARVESTS[0]) & (pieces.site_preparation != PREPARATIONS[0])).any():
        working.reading(
            "Table 12 has no row for a Light-Medium harvest with more than Very Light site "
            "preparation, so the High row is used."
        )
    working.reading(
        "Table 11's classes rule over the years in Table 12's headings. A value on an open edge "
        "takes the class that loses more."
    )

    classes = pieces.groupby([when, "soil_order", *CLASSES, "wood", "loss_pct"], as_index=False)[
        ["acres", "soil_tco2e"]
    ].sum()
    emitted = []
    for number, line in enumerate(classes.itertuples(), 1):
        figures = working.at(soil_class=number)
        emitted.append(
            figures.record(
                _EMITTED,
                figures.given(_STOCK, line.soil_tco2e, table.name)
                * figures.given(_LOSS, line.loss_pct, "Table 12, or OWN_RATES")
                / 100,
            )
        )
    classes = classes.assign(
        tco2e_per_acre=classes.soil_tco2e / classes.acres,
        soil_emissions=[figure.value for figure in emitted],
    )
    pieces = pieces.assign(
        soil_emissions=pieces.soil_tco2e * pieces.loss_pct / 100,
        source_row=table.cells.index.to_numpy()[row],
    )
    return Result(
        {"output": classes, "pieces": as_layer(pieces, shapes)},
        {"soil_emissions": working.at().record(_EMITTED, total(emitted)).value},
    )


def _choices(table: Table) -> list[list[np.ndarray]]:
    """For each of the three classes, what each harvest may be: as named, or from its measures."""
    spellings = ((*HARVESTS, "Conversion"), FREQUENCIES, (*PREPARATIONS, *CONVERSIONS))
    named = [
        table.choice(role, {name: ("Ex-Long",) * (name == "Very Long") for name in names}, "")
        for role, names in zip(CLASSES, spellings)
    ]
    cleared = named[0] == "Conversion"
    table.refuse(
        cleared != np.isin(named[2], CONVERSIONS),
        "site_preparation",
        "a conversion, and only that, is to Agriculture or Residential-commercial (Table 12)",
    )
    named[1] = np.where(cleared, "Conversion", named[1])
    measures: Any = (
        (disturbance.harvest_classes, ("removed_pct", "exposed_pct"), "Tables 7 to 9"),
        (disturbance.frequency_classes, ("years_to_next",), "Table 11"),
        (disturbance.preparation_classes, ("site_prep_pct",), "Table 10"),
    )
    choices = []
    for role, own, (classify, roles, source) in zip(CLASSES, named, measures):
        values: Any = [
            table.number(r, -1, maximum=100 if r.endswith("pct") else 1000) for r in roles
        ]
        table.refuse(
            (own == "") & (np.min(values, axis=0) < 0),
            None,
            f"it needs {role}, or {' and '.join(roles)} ({source})",
            "Fill them in.",
        )
        choices.append(
            [np.where(own == "", option, own) for option in classify(*np.nan_to_num(values))]
        )
    return choices


def _pieces(table: Table, soils: SoilLand | None, job: Job) -> tuple[pd.DataFrame, Any]:
    """Each harvest's `row`, and its acres on each soil."""
    if "soil_order" in table:
        acres = stated_acres(table)
        acres = (
            ground.acres(ground.on_ground(shapes_of(table, "Polygon"), table.name))
            if acres is None
            else acres
        )
        pieces = pd.DataFrame(
            {
                "row": range(len(table)),
                "soil_order": read_orders(table),
                "acres": acres,
                "tco2e_per_acre": table.number("tco2e_per_acre", np.nan),
            }
        )
        job.faults.check()
        return pieces, None
    if soils is None:
        raise refusal(
            "its soil orders are not known (step 2-1a)",
            "Give SOILS, or a soil_order column.",
            table.name,
        )
    drawn = shapes_of(table, "Polygon")
    flat = ground.on_ground(drawn, table.name)
    cut = intersections(flat, ground.projected(shapes_of(soils.table, "Polygon"), flat.crs))
    if not len(cut.first):
        raise no_overlap(soils.table.name, table.name)
    under = soils.frame.iloc[cut.second].reset_index(drop=True)
    pieces = under[["soil_order", "tco2e_per_acre"]].assign(
        row=cut.first, acres=ground.acres(cut.shapes) * under.share
    )
    outside = ground.acres(flat).sum() - pieces.acres.sum()
    if outside >= 0.005:
        job.working.warn(
            f"{outside:,.2f} acres of {table.name} lie outside {soils.table.name}, and are taken "
            "as outside the project."
        )
    return pieces, ground.returned(cut.shapes, drawn.crs)


def _with_own_rates(pieces: pd.DataFrame, settings: SoilEmissions, job: Job) -> pd.DataFrame:
    rates = {
        order_name(order): pd.to_numeric(rate.removesuffix("%"), errors="coerce")
        for order, rate in settings.own_rates
    }
    if "" in rates or not all(0 <= rate <= 100 for rate in rates.values()):
        raise refusal(
            "each row needs a soil order and a percentage from 0 to 100 (step 2-2f)",
            "",
            "OWN_RATES",
        )
    own = pieces.loss_pct.isna() & (pieces.acres >= 0.005)
    pieces["loss_pct"] = pieces.loss_pct.fillna(pieces.soil_order.map(rates).astype(float))
    unrated = own & pieces.loss_pct.isna()
    if unrated.any():
        raise refusal(
            f"Table 12 (step 2-2f) has no rate for {listed(pieces.soil_order[unrated].unique())}",
            "Give your own in OWN_RATES.",
        )
    if own.any():
        job.working.stand_in(
            f"Your own rates stand in for Table 12 on {listed(pieces.soil_order[own].unique())}."
        )
    bare = (pieces.loss_pct > 0) & pieces.tco2e_per_acre.isna()
    if bare.any():
        raise refusal(
            f"the soil carbon of {listed(pieces.soil_order[bare].unique())} is not known (step "
            "2-1)",
            "Give it in SOIL_CARBON.",
        )
    return pieces.fillna({"loss_pct": 0})
