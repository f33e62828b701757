"""Place dates, model years and cuts on the project's timeline, and move a stock along it.

Time is in project years. Zero is the beginning of the start date, and any other day stands for its
end. Project year k runs from k - 1 to k.
"""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ..messages import FileName, Text
from ..terms import Amount, Numbers, ratio, where
from ..units import TCO2E
from ..working import Working, equation

DAY = dt.timedelta(days=1)


def anniversary(start: dt.date, years: int) -> dt.date:
    """Return the date some years after `start`. February 29 falls on the 28th in other years."""
    try:
        return start.replace(year=start.year + years)
    except ValueError:
        return start.replace(year=start.year + years, day=28)


class Period(NamedTuple):
    """A reporting period, with its first and last day (interpretation acr-reporting-periods)."""

    number: int
    first: dt.date
    last: dt.date

    @property
    def days(self) -> int:
        """The number of days in the period."""
        return (self.last - self.first).days + 1

    def _days_in(self, first: dt.date, end: dt.date) -> int:
        """Return the period's days from `first` until just before `end`; 0 or less if none."""
        return (min(self.last + DAY, end) - max(self.first, first)).days

    def project_years(self, start: dt.date) -> dict[int, tuple[int, int]]:
        """Return the days covered and the year's length, for each project year that it touches."""
        spans = {}
        for year in range(max(1, self.first.year - start.year), self.last.year - start.year + 2):
            first = anniversary(start, year - 1)
            end = anniversary(start, year)
            if self._days_in(first, end) > 0:
                spans[year] = self._days_in(first, end), (end - first).days
        return spans

    def vintages(self) -> dict[int, int]:
        """Return the period's days in each calendar year."""
        years = range(self.first.year, self.last.year + 1)
        return {y: self._days_in(dt.date(y, 1, 1), dt.date(y + 1, 1, 1)) for y in years}


def reporting_periods(dates: Sequence[dt.date]) -> list[Period]:
    """Return the periods that these dates mark: the start date, and then each one's last day."""
    firsts = [dates[0], *(date + DAY for date in dates[1:])]
    return [Period(n, first, last) for n, (first, last) in enumerate(zip(firsts, dates[1:]), 1)]


def years_since(start: dt.date, date: dt.date) -> float:
    """Return a day's time in project years. It is negative before the start date."""
    if date == start:
        return 0.0
    end = date + DAY
    years = end.year - start.year
    if end < anniversary(start, years):
        years -= 1
    first = anniversary(start, years)
    return years + (end - first).days / (anniversary(start, years + 1) - first).days


def times_of(start: dt.date, days: Iterable[dt.date]) -> np.ndarray:
    """Return each day's time in project years."""
    return np.array([years_since(start, day) for day in days], dtype=float)


def comes_by(harvest: dt.date, day: dt.date, start: dt.date) -> bool:
    """Return whether the stock on `day` has lost a harvest.

    A harvest on that very day counts, except on the start date, whose stock is that of the day's
    beginning.
    """
    return harvest < day or (harvest == day and day != start)


def model_year_0(
    first: int, stated: int | None, start: dt.date | None, name: str, working: Working
) -> int:
    """Return the model's year that is project year 0 (interpretation acr-year-0).

    `first` is the first year that all its stands have. The user's `stated` year comes first.
    Otherwise it is the start date's year, if the model has calendar years and has begun by then,
    and else `first`.
    """
    if start is None or first < FIRST_CALENDAR_YEAR:
        return first if stated is None else stated
    year_0 = max(first, start.year) if stated is None else stated
    if abs(year_0 - start.year) > 1:
        text = Text(
            "Year 0 is {year_0} in {file}, and the start date is in {start_year}. The model must "
            "run from the start date (section 4.1.4): each of its cuts is now {gap} years too "
            "{direction}.",
            year_0=year_0,
            file=FileName(name),
            start_year=start.year,
            gap=abs(year_0 - start.year),
            direction="early" if year_0 > start.year else "late",
        )
        working.warn(text, code="model-year-0-off-start")
    return year_0


def year_of_cut(model_year: np.ndarray, at_cycle_start: bool) -> np.ndarray:
    """Return the project year in which a model's cut falls (interpretation acr-cut-timing).

    `model_year` counts from year 0. A cut at the start of a cycle, as in FVS, falls in the next
    year.
    """
    return model_year + 1 if at_cycle_start else np.maximum(model_year, 1)


class Growth(NamedTuple):
    """A model's live stock without harvest, in tCO2e.

    `live` has it for each year from 0, for as long as it is known, and `name` is the model's.
    `stops_at_a_cut` is whether a cut in the model leaves the later years unknown.
    """

    name: str
    live: np.ndarray
    stops_at_a_cut: bool = False
    start: float = 0.0  # The time of its year 0, for a model that starts from a later cruise.

    def covers(self, *times: float) -> bool:
        """Return whether the stock is known up to these times.

        It allows a little more, since a period may end on an anniversary, which is a day past the
        year.
        """
        return len(self.live) > 1 and max(times) - self.start <= len(self.live) - 1 + 0.01

    def at(self, time: Numbers) -> np.ndarray:
        """Return the live stock at a time.

        It follows a straight line between years. Before year 0 it changes at the first year's rate.
        """
        time = time - self.start
        first, second = self.live[:2]
        rate = second / first if first > 0 and second > 0 else 1.0
        within = np.interp(time, np.arange(len(self.live)), self.live)
        return within * rate ** np.minimum(time, 0)

    def factor(self, then: Numbers, now: Numbers) -> np.ndarray:
        """Return the factor that moves a live stock from `then` to `now`, forward or backward."""
        before = self.at(then)
        return np.where(before > 0, self.at(now) / np.where(before > 0, before, 1), 1.0)


# A stock that never changes, and that covers any time a project can reach.
NO_GROWTH = Growth("", np.ones(1000))


@equation("grown", "Live trees grown to the date", TCO2E, "Section 5.1")
def grown(measured: Amount, model_then: Amount, model_now: Amount) -> Amount:
    """Return a measured live stock grown at the model's rate, in tCO2e (ACR 2.1 section 5.1).

    Where the model starts from no trees it has no rate, so its gain is added instead.
    """
    return where(model_then > 0, measured * ratio(model_now, model_then), measured + model_now)


def harvest_effect(
    felled: Numbers, is_due: bool, seen: Numbers, growth: Growth, then: float, now: float
) -> np.ndarray:
    """Return the change that a harvest at `then` makes to a measured stock moved to `now`.

    The result is in the unit of `felled`, and is negative where trees come off. `seen` is the share
    of the harvest that the measurement has already lost, and `is_due` is whether the stock at `now`
    must have lost it. Felled trees stop growing, so their growth goes with them.
    """
    return felled * (seen - is_due) * growth.factor(then, now)


CREDITING_YEARS = 20
MINIMUM_TERM_YEARS = 40
# A model's years from here up are calendar years.
FIRST_CALENDAR_YEAR = 1000
