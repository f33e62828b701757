"""This module holds an ACR ledger's settings and issuance record, and checks its input tables."""

from __future__ import annotations

import datetime as dt
from collections.abc import Sequence
from typing import NamedTuple

from ....errors import Faults, refusal
from ....inventory.scenarios import YEAR_0_TOLERANCE, Baseline, Monitoring
from ....inventory.timeline import CREDITING_YEARS, Period, anniversary
from ....messages import Features, FileName, Text, Tool, listed
from ....working import Working
from ..inventory_rules import OLDEST_DATA_YEARS


class CreditTerms(NamedTuple):
    """These are the settings of `AcrCredits` that the equations use. None means not given."""

    buffer_pct: float
    leakage_pct: float | None = None
    ownership: str | None = None
    removals_only: bool = False
    methane_ratio: float | None = None
    methane_gwp: float | None = None
    lower_bound: bool = False
    average_divisor: int | None = None
    baseline_uncertainty_pct: float | None = None
    project_uncertainty_pct: float | None = None


class Issuance(NamedTuple):
    """This records which periods are issued together, and under which baselines.

    A period is frozen once its figures are in the store of issued periods.
    """

    # The last period of each set that is issued together. Any after the last are each alone.
    sets_end: Sequence[int] = ()
    # For each frozen period, the from_period of the baseline that was in force. 0 if not known.
    baselines_from: Sequence[int] = ()
    # With frozen periods, the running total of net credits when all is computed again.
    recomputed: Sequence[float] = ()

    @property
    def is_stated(self) -> bool:
        """Whether a store or a setting says what is issued. If not, it is assumed."""
        return bool(self.sets_end)

    @property
    def frozen(self) -> int:
        """The number of frozen periods."""
        return len(self.baselines_from)

    def sets(self, periods: int) -> list[range]:
        """Return the numbers 1 to `periods`, in the sets that are issued together."""
        ends = [0, *self.sets_end]
        ends += range(ends[-1] + 1, periods + 1)
        return [range(before + 1, last + 1) for before, last in zip(ends, ends[1:])]


def with_stocks_from_changes(baseline: Baseline, monitoring: Monitoring) -> Baseline:
    """Return a baseline of validated annual changes with the stocks that they imply, in tCO2e.

    They start from the monitored stock, and all change is put in live trees. Any other baseline is
    returned as it is.
    """
    frame = baseline.frame
    if "change" not in frame:
        return baseline
    year_0 = crediting_start(monitoring.dates.index[0], baseline.crediting_period)
    until_then = monitoring.frame[monitoring.frame.date <= year_0]
    start = until_then.drop_duplicates("stratum", keep="last").set_index("stratum")
    live = frame.stratum.map(start.live) + frame.groupby("stratum").change.cumsum()
    return baseline._replace(frame=frame.assign(live=live, dead=frame.stratum.map(start.dead)))


def crediting_start(start: dt.date, crediting_period: int) -> dt.date:
    """Return the first day of a crediting period, counted from 1, for a project's `start`."""
    return anniversary(start, CREDITING_YEARS * (crediting_period - 1))


def crediting_period_of(period: Period, start: dt.date) -> int:
    """Return the number of the crediting period in which a reporting period ends.

    It may end on the twentieth anniversary itself, as users often date it.
    """
    number = 1
    while period.last > crediting_start(start, number + 1):
        number += 1
    return number


def check_data_age(monitoring: Monitoring, faults: Faults, working: Working) -> None:
    """Add a fault for each stock from plots over ten years old (sections 4.3.2 and 5.1)."""
    if monitoring.projected:
        return
    oldest = monitoring.dates.oldest_plot_date
    if oldest.isna().any():
        working.warn(
            Text(
                "{file} gives no oldest_plot_date for {dates}, so the ten-year limit on plot data "
                "was not checked there.",
                file=FileName(monitoring.name),
                dates=listed(oldest.index[oldest.isna()], 3),
            ),
            code="plot-age-unchecked",
        )
    for date, measured in oldest.dropna().items():
        if date > anniversary(measured.date(), OLDEST_DATA_YEARS):
            cause = (
                f"the stock on {date} rests on plot data of {measured.date()}, over ten years old"
            )
            faults.add(
                cause,
                "The methodology needs those plots remeasured.",
                monitoring.name,
                code="plot-data-over-ten-years",
            )


def check_year_0(baseline: Baseline, monitoring: Monitoring, date: dt.date, faults: Faults) -> None:
    """Add a fault for each stratum and pool whose year 0 is not the monitored stock on `date`.

    A gap between the scenarios' starts must never become credits (interpretation acr-year-0).
    """
    modeled = baseline.frame[baseline.frame.year == 0].set_index("stratum")
    modeled["live"] *= [baseline.start_factors.get(stratum, 1) for stratum in modeled.index]
    measured = monitoring.frame[monitoring.frame.date == date].set_index("stratum")
    for pool in ("live", "dead"):
        gap = (modeled[pool] - measured[pool]).abs()
        # The tolerance is a share of the monitored stock, plus 1 tCO2e.
        for stratum in gap.index[gap > YEAR_0_TOLERANCE * measured[pool].reindex(gap.index) + 1]:
            faults.add(
                Text(
                    "its {pool} stock of {stratum} in year 0 is {modeled:,.0f} tCO2e, and "
                    "{monitoring} has {measured:,.0f} on {date}",
                    pool=pool,
                    stratum=Features("stratum", [stratum]),
                    modeled=modeled[pool][stratum],
                    monitoring=FileName(monitoring.name),
                    measured=measured[pool][stratum],
                    date=date,
                ),
                Text(
                    "Both scenarios start from the inventory. {tool} scales a baseline to it.",
                    tool=Tool("Import growth model"),
                ),
                baseline.name,
                code="baseline-year-0-differs",
            )


def check_revisions(baselines: list[Baseline]) -> None:
    """Refuse two baselines that apply from the same period."""
    starts = [(b.crediting_period, b.from_period) for b in baselines]
    for i, baseline in enumerate(baselines):
        if starts[i] in starts[:i]:
            raise refusal(
                "it applies from the same period as another baseline",
                "Give it its own from_period, or a later crediting_period.",
                baseline.name,
                code="baselines-start-together",
            )
