from __future__ import annotations

import numpy as np
import pandas as pd

from ..algorithms.car import SoilCarbon
from ..errors import listed, refusal
from ..inventory.estimators import Sample
from ..io.cruise import PLOT_NAMES
from ..io.layers import COORDINATES, shapes_of
from ..io.soil_tables import (
    FIELD_SAMPLES,
    NOT_SOIL,
    ORDER_NAMES,
    SURVEY,
    SoilLand,
    read_orders,
    read_soil_land,
)
from ..io.sources import Source
from ..io.tables import optional, read_table, required
from ..job import Job, Result
from ..methodologies.car.conversion import SOIL_PRECISION_PCT
from ..spatial.shapes import locate
from ..spatial.soils import DEPTH_CM, soil_carbon
from ..units import TCO2E, US
from ..working import Quantity

SOIL = Quantity("soil", "Soil carbon", TCO2E, "Step 2-1f")


def run(settings: SoilCarbon, job: Job) -> Result:
    job.working.methodology = "Climate Action Reserve soil guidance"
    land = read_soil_land(settings.soils, job)
    orders = (
        land.by_order().drop(list(NOT_SOIL), errors="ignore").query("acres >= 0.005").reset_index()
    )
    if settings.samples is None:
        if orders.tco2e_per_acre.isna().all():
            raise refusal(
                "it has no tco2e_per_acre",
                "Give SAMPLES, or the output of Soil orders.",
                land.table.name,
            )
        table = orders.assign(source=SURVEY, qualifies=False)
        return Result(
            {"output": table}, {"soil_tco2e": float(table.tco2e.sum()), "qualifies": False}
        )
    plots = _read_plots(settings.samples, settings, land, job)
    counts = orders.soil_order.map(plots.stratum.value_counts()).fillna(0).astype(int)
    if (counts < 2).any():
        raise refusal(
            f"{listed(orders.soil_order[counts < 2])} have under two plots, and step 2-1di "
            "samples each order",
            "Sample them.",
            settings.samples.name,
        )
    sample = Sample(
        plots,
        orders.assign(stratum=orders.soil_order, origin=land.table.name),
        US,
        job.working,
        normal=settings.normal_value,
        name="soil_plots",
    )
    sample.estimate(SOIL)
    error = sample.project["soil_ci90_pct"].value
    qualifies = error <= SOIL_PRECISION_PCT
    verdict = (
        "within ±20%" if qualifies else "outside the ±20% of step 2-1di, so it can earn no credit"
    )
    job.working.note(
        "result" if qualifies else "warning",
        f"Soil carbon is {sample.project['soil'].value:,.0f} tCO2e ± {error:.1f}% at 90% "
        f"confidence: {verdict}.",
    )
    table = orders.assign(
        plots=counts,
        tco2e_per_acre=sample.by_stratum("soil_per_acre"),
        tco2e=sample.by_stratum("soil"),
        ci90_pct=error,
        source=FIELD_SAMPLES,
        qualifies=qualifies,
    )
    return Result(
        {"output": table}, {"soil_tco2e": sample.project["soil"].value, "qualifies": qualifies}
    )


def _read_plots(source: Source, settings: SoilCarbon, land: SoilLand, job: Job) -> pd.DataFrame:
    columns = {
        "plot": required(f"{PLOT_NAMES} id", settings.plot_field),
        "om_pct": required("om_pct organic_matter_pct organic_matter om som", settings.om_field),
        "bulk_density": required("bulk_density bd density", settings.density_field),
        "depth_cm": optional("depth_cm depth"),
        "soil_order": optional(f"{ORDER_NAMES} stratum"),
        **COORDINATES,
    }
    table = read_table(source, "soil samples", columns, job, geometry=True)
    if "soil_order" in table:
        order = read_orders(table)
    else:
        polygons, largest = (
            shapes_of(land.table, "Polygon"),
            np.argsort(-land.frame.share.to_numpy(), kind="stable"),
        )
        found = locate(
            shapes_of(table, "Point").to_crs(polygons.crs),
            polygons.iloc[largest].reset_index(drop=True),
        )
        order = np.where(found >= 0, land.frame.soil_order.to_numpy()[largest[found]], "")
    known = land.by_order().query("acres >= 0.005").index.difference(NOT_SOIL)
    table.refuse(
        ~pd.Index(order).isin(known),
        "plot",
        f"the plot is in no soil order of {land.table.name}",
        "Check its place.",
    )
    rows = pd.DataFrame(
        {
            "plot_id": table.text("plot"),
            "stratum": order,
            "om_pct": table.percent("om_pct", np.nan),
            "bulk_density": table.number("bulk_density", np.nan, above=0, maximum=2.65),
            "depth_cm": table.number("depth_cm", DEPTH_CM, above=0, maximum=DEPTH_CM),
        }
    )
    job.faults.check()
    job.working.check_percent("The largest organic matter", rows.om_pct.max())
    plots = rows.groupby(["plot_id", "stratum"], as_index=False).mean()
    for wrong, cause in (
        (plots.plot_id.duplicated(), "lie in two soil orders"),
        (plots.isna().any(axis=1), "lack organic matter or bulk density (step 2-1f)"),
    ):
        if wrong.any():
            raise refusal(
                f"plots {listed(plots.plot_id[wrong])} {cause}", "Correct their rows.", table.name
            )
    return plots.assign(
        soil_per_acre=soil_carbon(plots.om_pct, plots.bulk_density) * plots.depth_cm / DEPTH_CM
    )
