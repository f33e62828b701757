"""With-project stocks on the dates that are reported (ACR 2.1 section 5.1)."""

from __future__ import annotations

import datetime as dt
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..errors import listed, refusal
from ..terms import Amount, larger, ratio, total, where
from ..units import TCO2E
from ..working import Quantity, Row, Working, equation, key
from .scenarios import LABELS, Baseline
from .timeline import years_since

_FLOWS = ("hwp", "wood_products", "slash_burned")


class Measurement(NamedTuple):
    """An inventory's frame, by stratum, with `home`: the first inventory's stratum that each is
    in.
    """

    name: str
    date: dt.date
    frame: pd.DataFrame


@equation("grown", "Live trees grown to the date", TCO2E, "Section 5.1")
def grown(measured: Amount, model_then: Amount, model_now: Amount) -> Amount:
    """At the model's rate; from a bare start, by the model's gain."""
    return where(model_then > 0, measured * ratio(model_now, model_then), measured + model_now)


def monitoring_table(
    measurements: Sequence[Measurement],
    dates: Sequence[dt.date],
    growth: Baseline | None,
    harvests: pd.DataFrame,
    working: Working,
) -> pd.DataFrame:
    """`measurements` are in order, and the first is dated on the start date, `dates[0]`.

    `harvests` has date, stratum, measured, removed, origin and the flows.
    """
    strata = measurements[0].frame.index
    rows = []
    for before, date in zip([None, *dates], dates):
        latest = [measurement for measurement in measurements if measurement.date <= date][-1]
        since = harvests[(harvests.date > latest.date) & (harvests.date <= date)]
        if latest is measurements[0] and before is not None:
            since = harvests[harvests.date <= date]
        first = dt.date.min if before == dates[0] else before or date
        in_period = harvests[(harvests.date > first) & (harvests.date <= date)]
        shared = _record_errors(working.at(date=date.isoformat()), latest)
        for stratum in strata:
            row = working.at(stratum=stratum, date=date.isoformat())
            live = _record_measured(row, latest, stratum)
            if latest.date < date:
                live = _record_growth(row, live, growth, stratum, dates[0], latest.date, date)
                live = _less_harvests(row, live, since[since.stratum == stratum])
            row.record(Quantity("live", "With-project live trees", TCO2E, "Section 5.1"), live)
            cut = in_period[in_period.stratum == stratum]
            for flow in _FLOWS:
                quantity = Quantity(flow, f"With-project {LABELS[flow]}", TCO2E)
                row.given(quantity, cut[flow].sum(), listed(cut.origin) or "no harvest")
            amounts = {name: row[name].value for name in ("live", "dead", *_FLOWS)}
            measured = "yes" if in_period.measured.all() else "no"
            rows.append(
                {
                    "stratum": stratum,
                    "date": date.isoformat(),
                    **amounts,
                    **shared,
                    "hwp_measured": measured,
                }
            )
    table = pd.DataFrame(rows)
    return table.drop(columns="wood_products") if harvests.wood_products.isna().any() else table


def _record_errors(row: Row, latest: Measurement) -> dict[str, Amount]:
    errors = {}
    for pool in ("live", "dead"):
        name = f"{pool}_ci90_pct"
        value = latest.frame[name].iloc[0]
        if np.isnan(value) and latest.frame[pool].any():
            raise refusal(
                f"it has no {name}", "Use the output of Carbon stocks by stratum.", latest.name
            )
        quantity = Quantity(name, f"90% error of {LABELS[pool]}", "%")
        errors[name] = row.given(
            quantity, np.nan_to_num(value), latest.frame.origin.iloc[0], key(name)
        ).value
    return errors | {
        "total_ci90_pct": latest.frame.total_ci90_pct.iloc[0],
        "oldest_plot_date": latest.frame.oldest_plot_date.min(),
    }


def _record_measured(row: Row, latest: Measurement, stratum: str) -> Amount:
    """Record the dead wood and give the live trees, summed over strata that were split from
    this.
    """
    parts = latest.frame[latest.frame.home == stratum]
    sums = {}
    for pool in ("live", "dead"):
        quantity = Quantity(f"measured_{pool}", f"Measured {LABELS[pool]}", TCO2E)
        sums[pool] = total(
            row.at(part=part).given(
                quantity, parts[pool][part], parts.origin[part], key(pool, stratum=part)
            )
            for part in parts.index
        )
    row.record(
        Quantity("dead", "With-project dead wood, as last measured", TCO2E, "Section 4.3.1"),
        sums["dead"],
    )
    return sums["live"]


def _record_growth(
    row: Row, live: Amount, growth: Baseline | None, stratum: str, start: dt.date, *days: dt.date
) -> Amount:
    then, now = (years_since(start, day) for day in days)
    if growth is None:
        cause = f"the latest inventory before {days[1]} stands for {days[0]}"
        raise refusal(cause, "Give GROWTH to bring it to that day, or date the inventory on it.")
    model = growth.frame[growth.frame.stratum == stratum]
    if model.empty or model.year.max() < now - 0.01:
        raise refusal(f"it does not cover stratum {stratum} up to {days[1]}", "", growth.name)
    if model.hwp[(model.year > then) & (model.year < now + 1)].any():
        fix = "Real harvests are taken from HARVESTS, so import an alternative that cuts nothing."
        raise refusal(f"it cuts stratum {stratum} before {days[1]}", fix, growth.name)
    row.working.reading(
        "Between inventories, live trees grow at the model's rate for their stratum, the live "
        "trees felled are taken off, and dead wood stays as last measured."
    )
    modelled = [
        row.given(
            Quantity(f"model_{when}", f"Modelled live trees on the {label}", TCO2E),
            np.interp(year, model.year, model.live),
            f"{growth.name} at year {year:.4f}",
        )
        for when, label, year in (("then", "inventory's date", then), ("now", "date", now))
    ]
    return row.apply(grown, live, *modelled)


def _less_harvests(row: Row, live: Amount, since: pd.DataFrame) -> Amount:
    if since.empty:
        return live
    if since.removed.isna().any():
        cause = (
            f"the live trees felled are not given for {listed(since.origin[since.removed.isna()])}"
        )
        raise refusal(
            cause, "No inventory has seen that harvest yet, so give them as removed, in tCO2e."
        )
    quantity = Quantity("removed", "Live trees felled since the inventory", TCO2E)
    removed = row.given(quantity, since.removed.sum(), listed(since.origin))
    if removed > live:
        row.working.warn(
            f"More was felled than stood in {dict(row.scope)['stratum']}: check {removed.origin}."
        )
    return larger(live - removed, 0)
