"""Plots measured on different days, brought to one day (ACR 2.1 section 5.1)."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..algorithms.inventory import Stocks
from ..errors import listed, refusal
from ..io.cruise import PLOT_NAMES, Cruise
from ..io.ledgers import read_scenario
from ..io.sources import Source
from ..io.strata import STRATUM_NAMES
from ..io.tables import optional, read_table, required
from ..job import Job
from ..methodologies.acr.periods import years_since
from ..units import SYSTEMS

_OF_LIVE_TREES = ["live_above", "live_below", "bole", "softwood_bole", "sawlog_bole"]


def brought_to_date(
    values: pd.DataFrame, cruise: Cruise, settings: Stocks, job: Job
) -> pd.DataFrame:
    """Live trees grow at the model's rate for their stratum. Dead wood stays as measured."""
    plots = cruise.plots.frame
    days = (plots.date - pd.Timestamp(settings.date or plots.date.max())).dt.days
    if settings.date is None or settings.growth is None:
        if days.abs().max() > 366:
            job.working.warn(
                "Some plots were measured over a year from the date that the stocks stand for. "
                "Set DATE and GROWTH to bring them to it."
            )
        return values
    if settings.start_date is None or days.isna().any():
        raise refusal("it needs START_DATE, and a date for every plot", "", "GROWTH")
    model, strata = (
        read_scenario(settings.growth, "growth", job)[0],
        cruise.strata.frame.set_index("stratum"),
    )
    job.faults.check()
    then = plots.date.map(
        {day: years_since(settings.start_date, day.date()) for day in plots.date.drop_duplicates()}
    ).to_numpy(float)
    now, rate = years_since(settings.start_date, settings.date), np.ones(len(plots))
    for stratum, rows in plots.groupby("stratum").indices.items():
        own = model.frame[model.frame.stratum == stratum]
        own = (
            own
            if len(own) or "parent" not in strata
            else model.frame[model.frame.stratum == strata.parent[stratum]]
        )
        first, last = min(then[rows].min(), now), max(then[rows].max(), now)
        if (
            own.empty
            or own.year.max() < last - 0.01
            or own.hwp[(own.year > first) & (own.year < last + 1)].any()
        ):
            raise refusal(
                f"it does not grow stratum {stratum} uncut up to {settings.date}",
                "Import an alternative that cuts nothing.",
                model.name,
            )
        measured = np.interp(then[rows], own.year, own.live)
        rate[rows] = np.divide(
            np.interp(now, own.year, own.live), measured, out=np.ones(len(rows)), where=measured > 0
        )
    live = (values.live_above + values.live_below).to_numpy() * rate
    if settings.harvests is not None:
        rate *= _left_after_harvests(settings.harvests, live, cruise, settings, job)
    job.working.reading(
        f"Each plot's live trees are brought from its own date to {settings.date} at the model's "
        "rate for its stratum, less the harvests between. The trees table shows them as measured."
    )
    return values.assign(**{name: values[name] * rate for name in _OF_LIVE_TREES})


def _left_after_harvests(
    source: Source, live: np.ndarray, cruise: Cruise, settings: Stocks, job: Job
) -> np.ndarray:
    """A harvest names a plot and the share felled, or a stratum and the live tCO2e felled."""
    plots, strata = cruise.plots.frame, cruise.strata.frame
    columns = {
        "date": required("date harvest_date"),
        "plot": optional(PLOT_NAMES),
        "stratum": optional(STRATUM_NAMES),
        "removed": optional("removed"),
        "removed_pct": optional("removed_pct"),
    }
    table = read_table(source, "harvests", columns, job, empty=True)
    date, target, measured = (
        table.date("date"),
        np.datetime64(settings.date),
        plots.date.to_numpy("datetime64[D]"),
    )
    table.keep((date > min(measured.min(), target)) & (date <= max(measured.max(), target)))
    date, of_plot = table.date("date"), table.text("plot", blank=True) != ""
    plot = table.lookup("plot", plots.plot_id, None)
    stratum = (
        table.lookup("stratum", strata.stratum, None)
        if len(strata) > 1
        else np.zeros(len(table), int)
    )
    share, tonnes = table.percent("removed_pct", np.nan) / 100, table.number("removed", np.nan)
    wrong = np.where(of_plot, (plot < 0) | np.isnan(share), (stratum < 0) | np.isnan(tonnes))
    table.refuse(
        wrong,
        "date",
        "the harvest needs a known plot and removed_pct, or a known stratum and removed",
        "Fill them in.",
    )
    job.faults.check()
    left = np.ones(len(plots))
    for i in np.argsort(date, kind="stable"):
        inside = (
            (plots.index == plot[i])
            if of_plot[i]
            else (plots.stratum == strata.stratum.iloc[stratum[i]]).to_numpy()
        )
        unseen, undone = (
            inside & (measured < date[i]) & (date[i] <= target),
            inside & (target < date[i]) & (date[i] <= measured),
        )
        if of_plot[i] and share[i] == 1 and undone.any():
            raise refusal(
                f"plot {listed(plots.plot_id[undone])} was cleared after {settings.date} and "
                "before it was measured",
                "Its earlier stock is not known: choose a later DATE.",
                table.name,
            )
        if of_plot[i]:
            left = np.where(unseen, left * (1 - share[i]), left / np.where(undone, 1 - share[i], 1))
        for rows, sign in ((unseen, -1), (undone, 1)) if not of_plot[i] else ():
            an_area = tonnes[i] / strata.acres.iloc[stratum[i]] * SYSTEMS[settings.units].acres
            left[rows] *= (
                max(1 + sign * an_area / (live * left)[rows].mean(), 0)
                if (live * left)[rows].any()
                else 1
            )
    return left
