from __future__ import annotations

import datetime as dt

import numpy as np
import pandas as pd

from ..algorithms.acr import Monitoring
from ..errors import listed, refusal
from ..io.inventories import Inventory, read_inventory
from ..io.ledgers import read_scenario
from ..io.sources import FrameSource, Source
from ..io.strata import STRATUM_NAMES
from ..io.tables import optional, read_table, required
from ..job import Job, Result
from ..methodologies.acr.monitoring import Measurement, monitoring_table

# Restratifying redraws edges, but a larger change in area would itself become credits.
AREA_TOLERANCE = 0.005


def run(settings: Monitoring, job: Job) -> Result:
    inventories = [read_inventory(source, job) for source in settings.inventories]
    measurements = _measurements(inventories, settings.start_date, job)
    dates = [settings.start_date, *(settings.period_ends or [m.date for m in measurements[1:]])]
    if len(dates) < 2:
        raise refusal("there is no reporting period", "Set PERIOD_ENDS, or add a later inventory.")
    for before, date in zip(dates, dates[1:]):
        if date <= before:
            job.faults.add(
                f"the periods are out of order: {date} is not after {before}", "", "PERIOD_ENDS"
            )
    for measurement in measurements:
        if measurement.date > dates[-1]:
            job.working.warn(
                f"{measurement.name} stands for {measurement.date}, after the last period, and is "
                "not used."
            )
    growth = None if settings.growth is None else read_scenario(settings.growth, "growth", job)[0]
    harvests = _read_harvests(settings.harvests, measurements, dates, job)
    job.faults.check()
    return Result({"output": monitoring_table(measurements, dates, growth, harvests, job.working)})


def _measurements(inventories: list[Inventory], start: dt.date, job: Job) -> list[Measurement]:
    for inventory in inventories:
        if len(inventories) > 1 and inventory.frame.date.isna().any():
            job.faults.add(
                "it has no date", "Set DATE when computing its stocks.", inventory.table.name
            )
    job.faults.check()
    found = [
        Measurement(
            i.table.name, start if i.frame.date.isna().any() else i.frame.date.max().date(), i.frame
        )
        for i in inventories
    ]
    first, *later = sorted(found, key=lambda measurement: measurement.date)
    if abs((first.date - start).days) > 366:
        job.working.warn(
            f"{first.name} stands for {first.date} and is taken as the stock on the start date, "
            f"{start}."
        )
    homes = dict(zip(first.frame.index, first.frame.index))
    measurements = [Measurement(first.name, start, first.frame.assign(home=first.frame.index))]
    for name, date, frame in later:
        if date <= measurements[-1].date:
            raise refusal(
                f"it stands for {date}, which is not after {measurements[-1].date}", "", name
            )
        home = [homes.get(stratum) or homes.get(parent) for stratum, parent in frame.parent.items()]
        if set(home) != set(first.frame.index):
            cause = f"its strata, {listed(frame.index)}, are not those of {first.name}"
            raise refusal(cause, "Name each new stratum's old one in a parent column.", name)
        if abs(frame.acres.sum() / (first.frame.acres.sum() or np.nan) - 1) > AREA_TOLERANCE:
            cause = (
                f"it covers {frame.acres.sum():,.1f} acres, and {first.name} "
                f"{first.frame.acres.sum():,.1f}"
            )
            raise refusal(cause, "A change of area must not become a change of stock.", name)
        homes |= dict(zip(frame.index, home))
        measurements.append(Measurement(name, date, frame.assign(home=home)))
    return measurements


def _read_harvests(
    source: Source | None, measurements: list[Measurement], dates: list[dt.date], job: Job
) -> pd.DataFrame:
    homes = {s: home for m in measurements for s, home in m.frame.home.items()}
    several = len(measurements[0].frame) > 1
    columns = {
        "date": required("date harvest_date"),
        "stratum": (required if several else optional)(STRATUM_NAMES),
        "hwp": required("hwp"),
        "measured": optional("hwp_measured measured"),
        **{name: optional(name) for name in ("removed", "wood_products", "slash_burned")},
    }
    source = source or FrameSource("harvests", pd.DataFrame(columns=["date", "stratum", "hwp"]))
    table = read_table(source, "harvests", columns, job, empty=True)
    date = table.date("date")
    table.refuse(
        date < np.datetime64(dates[0]), "date", "it is before the start date", "Remove it."
    )
    position = (
        table.lookup("stratum", homes, "the harvest is in no stratum")
        if several
        else np.zeros(len(table), int)
    )
    return pd.DataFrame(
        {
            "date": date.astype(object),
            "stratum": np.array(list(homes.values()), dtype=object)[position.clip(0)],
            "hwp": table.number("hwp"),
            "measured": table.flag("measured"),
            "removed": table.number("removed", np.nan),
            "wood_products": table.number("wood_products", np.nan),
            "slash_burned": table.number("slash_burned", 0),
            "origin": table.origins(),
        }
    )
