"""Reporting periods in days, project years and calendar years."""

from __future__ import annotations

import datetime as dt
from collections.abc import Sequence
from typing import NamedTuple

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
    """Project years from the beginning of the start date to the end of a later day."""
    if date <= start:
        return 0.0
    return sum(
        days / length for days, length in Period(1, start, date).project_years(start).values()
    )


CREDITING_YEARS = 20
