from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from ..algorithms.car import ConversionBaseline
from ..errors import listed, refusal
from ..inventory.woodproducts import LOG_CLASSES, vm0045_storage_factor
from ..io.inventories import read_inventory
from ..io.soil_tables import FIELD_SAMPLES, NOT_SOIL, SoilLand, read_soil_land
from ..io.sources import Source
from ..io.tables import read_table, required
from ..job import Job, Result
from ..methodologies.biomass_rules import RULES
from ..methodologies.car import conversion as rules
from ..units import TCO2E
from ..working import Quantity, key
from .woodproducts import RESERVE_STAND_IN

SOIL_PREFIX = "Soil: "
_CONVERTED = Quantity("converted_pct", "Share cleared so far", "%", "Section 1.1")
_STORED = Quantity(
    "stored_share", "Share of cleared live carbon that stays in products", "share", "Section 1.3"
)
_YEARS = range(rules.YEARS + 1)


def run(settings: ConversionBaseline, job: Job) -> Result:
    working = job.working
    working.methodology = RULES["car-avoided-conversion"].title
    inventory = read_inventory(settings.inventory, job).frame
    if inventory.lying_dead.any():
        raise refusal(
            "it has lying dead wood, and section 1.1 counts standing trees only",
            "Leave LYING_DEAD out.",
            settings.inventory.name,
        )
    converted, rows = _converted(settings, inventory, job), []
    for (stratum, start), share in zip(
        inventory.iterrows(), _stored_shares(settings, inventory, job)
    ):
        row = working.at(stratum=stratum)
        live, dead = (
            row.given(
                Quantity(pool, f"Initial {pool} trees", TCO2E),
                start[pool],
                start.origin,
                key(pool, stratum=stratum),
            )
            for pool in ("live", "dead")
        )
        stored = row.given(_STORED, share, "the stem wood and its storage factors")
        for year in _YEARS:
            stock = row.at(year=year).apply(rules.standing, live + dead, converted[year])
            hwp = row.at(year=year).apply(
                rules.wood_products, live, converted[year], converted[max(year - 1, 0)], stored
            )
            rows.append((stratum, "standing", year, stock.value, hwp.value, np.nan))
    columns = ["stratum", "pool", "year", "baseline", "hwp_baseline", "soil_ci90_pct"]
    baseline = pd.DataFrame(rows, columns=columns)
    tables = {
        "totals": baseline.groupby("year", as_index=False).agg(
            standing=("baseline", "sum"), hwp_baseline=("hwp_baseline", "sum")
        )
    }
    if settings.soil is not None:
        soil = tables["soil_output"] = pd.DataFrame(
            _soil_rows(settings, read_soil_land(settings.soil, job), converted, job),
            columns=columns,
        )
        tables["totals"]["soil"] = soil.groupby("year").baseline.sum()
        baseline = (
            pd.concat([baseline, soil], ignore_index=True) if settings.credit_soil else baseline
        )
    elif settings.credit_soil:
        raise refusal(
            "soil credit needs field samples (section 2, Table 4)", "Give SOIL.", "CREDIT_SOIL"
        )
    tables["totals"]["baseline"] = baseline.groupby("year").baseline.sum()
    result = Result({"output": baseline, **tables})
    if job.wants("chart"):
        from ..report.car import baseline_chart
        from ..report.drawing import image

        result.files["chart"] = image(baseline_chart(result), "png")
    return result


def _converted(settings: ConversionBaseline, inventory: pd.DataFrame, job: Job) -> list[Any]:
    project = job.working.at()
    if settings.schedule is not None:
        return [
            job.working.at(year=y).given(_CONVERTED, pct, settings.schedule.name)
            for y, pct in enumerate(_planned(settings.schedule, job))
        ]
    if settings.conversion == "residential":
        acres = settings.appraised_acres or inventory.acres.sum()
        if not settings.parcels or not acres:
            raise refusal(
                "Table 1's residential formula (section 1.1) needs the parcels and the acres",
                "Set PARCELS and APPRAISED_ACRES.",
            )
        parcels = project.given(
            Quantity("parcels", "Parcels in the appraisal", ""), settings.parcels, "PARCELS"
        )
        whole = project.apply(
            rules.residential_pct,
            parcels,
            project.given(
                Quantity("acres", "Appraised area", "acres"),
                acres,
                "APPRAISED_ACRES, or the inventory",
            ),
        )
    else:
        whole = project.given(
            rules.residential_pct.quantity,
            rules.TOTAL_PCT[settings.conversion],
            f"Table 1, {settings.conversion}",
        )
    return [
        job.working.at(year=year).record(_CONVERTED, rules.converted_pct(whole, year))
        for year in _YEARS
    ]


def _planned(source: Source, job: Job) -> np.ndarray:
    table = read_table(
        source,
        "schedule",
        {"year": required("year project_year"), "converted_pct": required("converted_pct")},
        job,
    )
    year, share = (
        table.number("year", minimum=1, maximum=rules.YEARS, whole=True),
        table.number("converted_pct", minimum=None),
    )
    table.refuse(
        (share < 0) | (share > 100), "converted_pct", "it is outside 0 to 100 (section 1.1)"
    )
    job.faults.check()
    if share.sum() > 100 + 1e-6:
        raise refusal(
            f"it clears {share.sum():g}% of the stock (section 1.1)",
            "Give each year's own share, not a running total.",
            table.name,
        )
    job.working.check_percent("The sum of converted_pct", share.sum())
    return np.minimum(np.bincount(year.astype(int), share, len(_YEARS)).cumsum(), 100)


def _stored_shares(settings: ConversionBaseline, inventory: pd.DataFrame, job: Job) -> pd.Series:
    delivered = (
        inventory.stem_wood_pct
        if settings.delivered_pct is None
        else pd.Series(settings.delivered_pct, inventory.index)
    )
    stored: Any = settings.stored_pct
    if stored is None and settings.state:
        job.working.stand_in(RESERVE_STAND_IN)
        shares = {
            "softwood": inventory.softwood_pct,
            "hardwood": 100 - inventory.softwood_pct,
            "sawlog": inventory.sawlog_pct,
            "pulpwood": 100 - inventory.sawlog_pct,
        }
        stored = sum(
            shares[wood] * shares[log] / 100 * vm0045_storage_factor(settings.state, (wood, log))
            for wood, log in LOG_CLASSES
        )
    share = (delivered * (np.nan if stored is None else stored) / 1e4).where(
        (inventory.live > 0) & (delivered != 0), 0
    )
    if share.isna().any():
        raise refusal(
            "the wood products of the clearing are not known (section 1.3)",
            "Set DELIVERED_PCT and STORED_PCT, or set STATE and give the output of Carbon stocks "
            "by stratum.",
        )
    return share


def _soil_error(settings: ConversionBaseline, land: SoilLand, job: Job) -> float:
    """Refuses a claim that the guidance does not allow."""
    error = land.table.number("ci90_pct", np.nan).max()
    if not settings.credit_soil:
        job.working.warn("Soil is shown but is not in the baseline. To claim it, set CREDIT_SOIL.")
    elif settings.conversion != "agriculture":
        raise refusal(
            "section 2 credits soil only against conversion to agriculture other than grazing, "
            f"not {settings.conversion}",
            "Leave it unset.",
            "CREDIT_SOIL",
        )
    elif set(land.table.text("source", blank=True)) != {FIELD_SAMPLES} or np.isnan(error):
        raise refusal(
            "soil credit needs field samples (section 2, Table 4)",
            "Give the output of Soil carbon by order, run with SAMPLES.",
            land.table.name,
        )
    elif error > rules.SOIL_PRECISION_PCT:
        raise refusal(
            f"its error is ±{error:.1f}%, and step 2-1di allows ±20% at 90% confidence",
            "Sample more plots.",
            land.table.name,
        )
    return float(error)


def _soil_rows(
    settings: ConversionBaseline, land: SoilLand, converted: list[Any], job: Job
) -> list[tuple[Any, ...]]:
    error, orders, rows = (
        _soil_error(settings, land, job),
        land.by_order().drop(list(NOT_SOIL), errors="ignore"),
        [],
    )
    unrated = orders.index.difference([*rules.MINERAL_ORDERS, rules.HISTOSOL])
    if len(unrated):
        job.working.reading(
            f"Table 2 has no rate for {listed(unrated)}, so no soil emissions are avoided there."
        )
    if settings.schedule is not None:
        job.working.reading(
            "Under a planning schedule, Table 2's soil loss applies to the share cleared so far."
        )
    job.working.reading(
        "Mineral soils lose 30% over ten years, as in Table 2. Table 3's example runs one year "
        "past that."
    )
    for order, start in orders.iterrows():
        row = job.working.at(stratum=SOIL_PREFIX + order)
        stock = row.given(
            Quantity("soil", "Initial soil carbon", TCO2E),
            start.tco2e,
            f"{land.table.name}, {order}",
            key("soil", stratum=order),
        )
        acres = row.given(Quantity("acres", "Area", "acres"), start.acres, land.table.name)
        for year in _YEARS:
            lost = rules.soil_lost(order, settings.conversion, stock, acres, year)
            left = row.at(year=year).record(
                rules.standing.quantity._replace(reference="Table 2"),
                stock - (lost * converted[year] / 100 if settings.schedule else lost),
            )
            rows.append((SOIL_PREFIX + order, "soil", year, left.value, 0.0, error))
    return rows
