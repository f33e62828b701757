"""The project's timeline: where each date, model year and cut lies, and moving a stock along it.

Time is in project years. Zero is the beginning of the start date, and any other day stands for
its end. Project year k runs from k - 1 to k.
"""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ..terms import Amount, Numbers, ratio, where
from ..units import TCO2E
from ..working import Working, equation

DAY = dt.timedelta(days=1)


def anniversary(start: dt.date, years: int) -> dt.date:
    """A 29 February falls on the 28th in other years."""
    try:
        return start.replace(year=start.year + years)
    except ValueError:
        return start.replace(year=start.year + years, day=28)


class Period(NamedTuple):
    """It includes its first and last day."""

    number: int
    first: dt.date
    last: dt.date

    @property
    def days(self) -> int:
        return (self.last - self.first).days + 1

    def _days_in(self, first: dt.date, end: dt.date) -> int:
        return (min(self.last + DAY, end) - max(self.first, first)).days

    def project_years(self, start: dt.date) -> dict[int, tuple[int, int]]:
        """For each project year that it touches: the days covered, and the days in that year."""
        spans = {}
        for year in range(max(1, self.first.year - start.year), self.last.year - start.year + 2):
            first = anniversary(start, year - 1)
            end = anniversary(start, year)
            if self._days_in(first, end) > 0:
                spans[year] = self._days_in(first, end), (end - first).days
        return spans

    def vintages(self) -> dict[int, int]:
        years = range(self.first.year, self.last.year + 1)
        return {y: self._days_in(dt.date(y, 1, 1), dt.date(y + 1, 1, 1)) for y in years}


def reporting_periods(dates: Sequence[dt.date]) -> list[Period]:
    """The first date is the start date, and each later one ends a period."""
    firsts = [dates[0], *(date + DAY for date in dates[1:])]
    return [Period(n, first, last) for n, (first, last) in enumerate(zip(firsts, dates[1:]), 1)]


def years_since(start: dt.date, date: dt.date) -> float:
    """A day's place on the timeline. It is negative before the start date."""
    if date == start:
        return 0.0
    end = date + DAY
    years = end.year - start.year - (end < anniversary(start, end.year - start.year))
    first = anniversary(start, years)
    return years + (end - first).days / (anniversary(start, years + 1) - first).days


def times_of(start: dt.date, days: Iterable[dt.date]) -> np.ndarray:
    return np.array([years_since(start, day) for day in days], dtype=float)


def comes_by(harvest: dt.date, day: dt.date, start: dt.date) -> bool:
    """Whether the stock on a day has lost a harvest. The start's stock is before that day's."""
    return harvest < day or (harvest == day and day != start)


def model_year_0(
    first: int, stated: int | None, start: dt.date | None, name: str, working: Working
) -> int:
    """The model's year that is project year 0. `first` is the first that all its stands have."""
    if start is None or first < FIRST_CALENDAR_YEAR:
        return first if stated is None else stated
    year_0 = max(first, start.year) if stated is None else stated
    working.corrected("year-0", stated is None and year_0 != first)
    if abs(year_0 - start.year) > 1:
        working.warn(
            f"Year 0 is {year_0} in {name}, and the start date is in {start.year}. The model must "
            "run from the start date (section 4.1.4): each of its cuts is now "
            f"{abs(year_0 - start.year)} years too {'early' if year_0 > start.year else 'late'}."
        )
    return year_0


def year_of_cut(model_year: np.ndarray, at_cycle_start: bool) -> np.ndarray:
    """The project year that loses a model's cut. `model_year` counts from year 0."""
    return model_year + 1 if at_cycle_start else np.maximum(model_year, 1)


class Growth(NamedTuple):
    """A model's live stock without harvest, in each year from 0 for as long as it is known."""

    name: str
    live: np.ndarray
    stops_at_a_cut: bool = False
    spared_from: float = np.inf  # The first year in which the model's own plan has less.

    def covers(self, *times: float) -> bool:
        """A period may end on an anniversary itself, a day past the year."""
        return len(self.live) > 1 and max(times) <= len(self.live) - 1 + 0.01

    def at(self, time: Numbers) -> np.ndarray:
        """In a straight line between years, and before year 0 at the first year's rate."""
        first, second = self.live[:2]
        rate = second / first if first > 0 and second > 0 else 1.0
        within = np.interp(time, np.arange(len(self.live)), self.live)
        return within * rate ** np.minimum(time, 0)

    def factor(self, then: Numbers, now: Numbers) -> np.ndarray:
        """What a live stock is multiplied by, forwards or backwards."""
        before = self.at(then)
        return np.where(before > 0, self.at(now) / np.where(before > 0, before, 1), 1.0)


NO_GROWTH = Growth("", np.ones(1000))


@equation("grown", "Live trees grown to the date", TCO2E, "Section 5.1")
def grown(measured: Amount, model_then: Amount, model_now: Amount) -> Amount:
    """At the model's rate; from a bare start, by the model's gain."""
    return where(model_then > 0, measured * ratio(model_now, model_then), measured + model_now)


def harvest_effect(
    felled: Numbers, is_due: bool, seen: Numbers, growth: Growth, then: float, now: float
) -> np.ndarray:
    """What a harvest at `then` changes in a measured stock that is moved to `now`.

    `seen` is the share of the harvest that the measurement has lost already, and `is_due` whether
    the stock at `now` must have lost it. Felled trees stop growing, so their growth goes with them.
    """
    return felled * (seen - is_due) * growth.factor(then, now)


CREDITING_YEARS = 20
MINIMUM_TERM_YEARS = 40
# A model's years from here up are calendar years.
FIRST_CALENDAR_YEAR = 1000
