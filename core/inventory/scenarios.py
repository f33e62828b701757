"""Hold stocks by stratum through time: a model's by year, and a project's by date.

A `Baseline` is any modeled scenario, and `Monitoring` is what the project measured. The functions
here take growth rates from a scenario, and make the two comparable before they are credited.
"""

from __future__ import annotations

import datetime as dt
from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..errors import Faults, refusal
from ..messages import Features, FileName, Text, listed
from ..spelling import WHOLE_PROJECT, match_ids
from ..working import Working
from .basis import Basis, check_bases, without_unmeasured_pool
from .monitoring.strata_lineage import homes_of, shares_of_homes
from .schemas import MONITORING, MONITORING_DATES
from .timeline import CREDITING_YEARS, DAY, Growth, anniversary

DEAD_POOLS = ("standing_dead", "lying_dead")
# A scenario that loses more of its live trees in one year has cut them.
_MOST_NATURAL_FALL = 0.02
# The columns in which a scenario's table records the start date and constraints it was made for.
SCENARIO_TERMS = ("start_date", "intensity_option", "mill_capacity", "zones", "cruise_date")


ONLY_PROJECTED_TEXT = "These are ex-ante projections, not credits that can be issued."


class Baseline(NamedTuple):
    """A modeled scenario: the baseline, or a projection of the project.

    `frame` follows `schemas.BASELINE`, and `name` is its file's.
    """

    name: str
    frame: pd.DataFrame
    crediting_period: int = 1
    from_period: int = 1
    basis: Basis | None = None
    terms: Mapping[str, str] = {}  # How it was made, from its columns in SCENARIO_TERMS.
    parents: Mapping[str, str] = {}  # Each stratum's parents in the inventory that it is scaled to.
    start_factors: Mapping[str, float] = {}  # By stratum, from the function `start_factors`.


class Monitoring(NamedTuple):
    """The project's stocks on the start date and at the end of each reporting period.

    `frame` follows `schemas.MONITORING`. `dates` follows `schemas.MONITORING_DATES`, and has each
    date's project-wide values. `projected` is true for an ex-ante projection.
    """

    name: str
    frame: pd.DataFrame
    dates: pd.DataFrame
    projected: bool = False
    basis: Basis | None = None


def combined_error(
    live: np.ndarray, dead: np.ndarray, live_pct: np.ndarray, dead_pct: np.ndarray
) -> np.ndarray:
    """Return the percent error of live trees plus dead wood, taken as independent."""
    return np.hypot(live * live_pct, dead * dead_pct) / np.where(live + dead > 0, live + dead, 1)


# Tables of whole tonnes differ by their rounding; more than this is a different estimate.
YEAR_0_TOLERANCE = 1e-3


LABELS = {
    "live": "live trees",
    "dead": "dead wood",
    "hwp": "wood products stored after 100 years",
    "slash_burned": "slash burned",
    "wood_products": "wood products made",
}


def growth_of(model: Baseline, strata: Collection[str]) -> Growth | None:
    """Return the modeled live stock of some strata together, without harvest.

    A model of the whole project serves for any strata. Otherwise the result is None if the model
    lacks one of them. A table with no `uncut_live` column gives the stock only up to its first cut.
    """
    frame = model.frame
    names = frame.stratum.unique()
    position = match_ids(strata, names)
    if list(names) != [WHOLE_PROJECT]:
        if not len(position) or (position < 0).any():
            return None
        frame = frame[frame.stratum.isin(names[position])]
    by_year = frame.assign(live=frame.get("uncut_live", frame.live)).groupby("year")
    # A year's stock is known only if every stratum gives one.
    live = by_year.live.sum().where(by_year.live.count() == frame.stratum.nunique())
    unknown = live.isna()
    if "uncut_live" not in frame:
        flows = [flow for flow in ("hwp", "wood_products", "felled") if flow in frame]
        cut = by_year[flows].sum().any(axis=1)
        cut |= live < (1 - _MOST_NATURAL_FALL) * live.shift()
        unknown |= cut | _slopes_to_a_cut(live, cut)
    gap = live.index != np.arange(len(live))
    known = ~(unknown | gap).cummax()  # The years before the first that is unknown or missing.
    return Growth(model.name, live[known].to_numpy(), bool(unknown.any()))


def _slopes_to_a_cut(live: pd.Series, cut: pd.Series) -> pd.Series:
    """Return the years from which the live stock falls without a break until a cut.

    A table that was interpolated may start to slope down years before the cut itself.
    """
    # Go backward in time, so that each cut starts a run of years that lasts while the stock falls.
    falls, cuts = (live.diff() < 0)[::-1], cut[::-1]
    return (falls.groupby(cuts.cumsum()).cummin() & cuts.cummax())[::-1]


def require_growth(
    model: Baseline, growth: Growth | None, stratum: str, time: float, day: dt.date
) -> Growth:
    """Return `growth`, or refuse the model if it does not reach `time`, in project years.

    `day` is that time's date, for the message.
    """
    if growth is not None and growth.covers(time):
        return growth
    named = Features("stratum", [stratum])
    if growth is not None and growth.stops_at_a_cut:
        cause = Text("it cuts stratum {stratum} before {day}", stratum=named, day=day)
        fix = Text(
            "Real harvests are taken from {HARVESTS}, so model a prescription that cuts nothing."
        )
        raise refusal(cause, fix, model.name, code="growth-model-cuts")
    cause = Text("it does not cover stratum {stratum} up to {day}", stratum=named, day=day)
    raise refusal(cause, "", model.name, code="growth-model-incomplete")


def is_same_stock(modeled: pd.Series, measured: pd.Series) -> pd.Series:
    """Return where a modeled stock equals a measured one, within 0.1% plus 1 tCO2e of rounding."""
    return (modeled - measured).abs() <= YEAR_0_TOLERANCE * measured + 1


def start_factors(
    year_0: pd.Series, start: pd.DataFrame, name: str, working: Working
) -> dict[str, float]:
    """Return the factors that scale a baseline to the monitored stock on the day of its year 0.

    A stratum gets one only if the baseline starts from its inventory as measured, and monitoring
    has moved that inventory to another day (interpretation acr-year-0). `year_0` is the baseline's
    live stock by stratum, `start` has that day's monitored rows by stratum, and `name` is the
    baseline's.
    """
    if "measured_live" not in start:
        return {}
    start = start.reindex(year_0.index)
    moved = (start.live != start.measured_live) & (year_0 > 0)
    nearer_to_measured = (year_0 - start.measured_live).abs() < (year_0 - start.live).abs()
    factors = (start.live / year_0)[
        moved & nearer_to_measured & is_same_stock(year_0, start.measured_live)
    ]
    if len(factors):
        by_stratum = (
            Features("stratum", [stratum]) + f" {factor:.4f}" for stratum, factor in factors.items()
        )
        shown = listed(by_stratum, 30)
        text = Text(
            "{file} starts from an inventory that was not measured on the day of its year 0. Its "
            "live trees and harvests are scaled to the monitored stock on that day: {factors}.",
            file=FileName(name),
            factors=shown,
        )
        working.reading(text, code="acr-year-0")
    return factors.to_dict()


def on_one_basis(
    monitoring: Monitoring, scenarios: Sequence[Baseline], faults: Faults, working: Working
) -> tuple[Monitoring, list[Baseline]]:
    """Return the monitoring and the scenarios without dead wood pools that the start lacks.

    It also checks that all have one basis and one start date (interpretation one-basis).
    """
    bases = [(scenario.name, scenario.basis) for scenario in scenarios]
    check_bases([(monitoring.name, monitoring.basis), *bases], faults, working)
    start = monitoring.dates.index[0]
    for scenario in scenarios:
        if scenario.terms.get("start_date", str(start)) != str(start):
            cause = (
                f"it was made for a start on {scenario.terms['start_date']}, and {monitoring.name} "
                f"starts on {start}"
            )
            fix = Text("Give both the same {START_DATE}.")
            faults.add(cause, fix, scenario.name, code="scenario-start-differs")
    first = monitoring.frame[monitoring.frame.date == start]
    unmeasured = [pool for pool in ("dead", *DEAD_POOLS) if pool in first and not first[pool].any()]
    starting_stock = Text("the start's stock in {file}", file=FileName(monitoring.name))

    def on_first_pools(table: Any) -> Any:
        frame = table.frame
        pools = ["dead"] if "dead" in unmeasured else frame.columns.intersection(unmeasured)
        for pool in pools:
            frame = without_unmeasured_pool(frame, pool, table.name, starting_stock, working)
        return table._replace(frame=frame)

    return on_first_pools(monitoring), [on_first_pools(scenario) for scenario in scenarios]


def under_first_strata(scenario: Baseline, monitoring: Monitoring, year_0: dt.date) -> Baseline:
    """Return a scenario that starts from split or merged strata, regrouped as they are monitored.

    It is returned unchanged if it has the same strata already, or if they cannot all be traced.
    """
    if not any(scenario.parents.values()):
        return scenario
    monitored = (
        monitoring.frame[monitoring.frame.date <= year_0]
        .drop_duplicates("stratum", keep="last")
        .set_index("stratum")
    )
    homes = homes_of(pd.Series(scenario.parents), {name: [name] for name in monitored.index})
    if not all(homes.values()) or set(homes) == set(monitored.index):
        return scenario
    frame = scenario.frame.set_index(["year", "stratum"]).select_dtypes("number")
    shares = shares_of_homes(homes, frame.live[0], monitored.get("measured_live", monitored.live))
    parts = {
        home: frame.mul(share, axis=0, level="stratum").groupby("year").sum(min_count=1)
        for home, share in shares.items()
    }
    whole = pd.concat(parts, names=["stratum"]).reset_index()
    return scenario._replace(frame=whole.assign(origin=f"{scenario.name}, by parent stratum"))


def scenario_terms(
    intensity_option: str | None, mill_capacity: bool, zones: bool
) -> dict[str, str]:
    """Return the columns in which a baseline records the constraints that it was held to."""
    return {
        "intensity_option": intensity_option or "",
        "mill_capacity": "yes" if mill_capacity else "no",
        "zones": "yes" if zones else "no",
    }


def projected_monitoring(
    model: Baseline, start: dt.date, errors: pd.Series, years: int = CREDITING_YEARS
) -> Monitoring:
    """Return an ex-ante projection: the with-project model as if it were monitored every year.

    `errors` has the inventory's `live_ci90_pct` and `dead_ci90_pct`, which serve for every date.
    """
    dates = [start, *(anniversary(start, year) - DAY for year in range(1, years + 1))]
    frame = model.frame[model.frame.year <= years]
    frame = frame.assign(date=[dates[year] for year in frame.year])
    start_stocks = frame[frame.year == 0][["live", "dead"]].sum()
    combined = float(
        combined_error(
            start_stocks.live, start_stocks.dead, errors.live_ci90_pct, errors.dead_ci90_pct
        )
    )
    shared = pd.DataFrame(
        {**errors, "total_ci90_pct": combined, "hwp_measured": False, "oldest_plot_date": pd.NaT},
        index=dates,
    )
    return Monitoring(
        model.name,
        MONITORING.checked(frame),
        MONITORING_DATES.checked(shared),
        projected=True,
        basis=model.basis,
    )
