"""The ACR ledger computes each reporting period's credits from a baseline and monitored stocks.

This module decides the order of the calculation and which figures each equation gets. The equations
come from the methodology's version (`Us21` or a subclass). Amounts are in tCO2e.

Every figure is recorded in the *working*, with its formula. A `Row` of the working holds the
figures of one scope, such as a period or a stratum on a date. ERRs are emission reductions and
removals. Year T is the project year in which the baseline reaches its long-term average. A period
is *frozen* once it is in the store of issued periods (see `issued_periods.py`).
"""

from __future__ import annotations

import datetime as dt
from collections.abc import Sequence

from ....errors import Faults, refusal
from ....inventory.scenarios import LABELS, Baseline, Monitoring, start_factors
from ....inventory.timeline import (
    DAY,
    MINIMUM_TERM_YEARS,
    Period,
    anniversary,
    reporting_periods,
    years_since,
)
from ....messages import Setting
from ....terms import Amount, greatest, ratio, smaller, total, value_of, where
from ....units import TCO2E
from ....working import Figure, Quantity, Row, key
from .. import equations as eq
from ..baseline import YEARS, record_baseline
from ..us21 import Us21
from .leakage import check_leakage_is_known, record_leakage
from .ledger_inputs import (
    Issuance,
    check_data_age,
    check_year_0,
    crediting_period_of,
    crediting_start,
)
from .net_credits import DAYS, record_credits, record_netting, record_vintages

YEAR_SHARE = Quantity("year_share", "Share of the project year that the period covers", "share")
YEARS_COVERED = Quantity("years", "Length of the period", "years")
DELTA_BASELINE = Quantity("delta_baseline", "Change in baseline stocks over the period", TCO2E)
HWP_BASELINE = Quantity("hwp_baseline", "Baseline wood products over the period", TCO2E)
WAS_ABOVE = Quantity("was_above", "1 if stocks had reached the new average", "flag", "Section 8.1")
_COUNTED = Quantity("loss_share", "Share of the baseline's loss not yet counted", "share")
BUFFER_PCT = Quantity("buffer_pct", "Buffer contribution", "%")
_PROJECT_WIDE = (
    Quantity("live_ci90_pct", "90% error of live trees", "%"),
    Quantity("dead_ci90_pct", "90% error of dead wood", "%"),
    Quantity("total_ci90_pct", "90% error of all pools", "%"),
    Quantity("hwp_measured", "1 if the harvest was measured", "flag"),
)


class Ledger:
    """Building a ledger records all its figures in the version's working.

    A figure's scope is a monitoring `date`, a baseline's project `year`, or a reporting `period`.
    The last may be divided by `vintage`, and any of them by `stratum`. A project with revised or
    renewed baselines has several. Methods take one by its `index` in `baselines`, and `in_force`
    has the index for each period.
    """

    def __init__(
        self,
        version: Us21,
        baselines: Sequence[Baseline],
        monitoring: Monitoring,
        projection: Baseline | None,
        issuance: Issuance,
    ) -> None:
        """Compute the ledger. `projection` is the with-project model, used only for leakage."""
        self.version = version
        self.working = version.working
        self.monitoring = monitoring
        self.baselines = list(baselines)
        self.issuance = issuance
        self.projection = projection
        self.dates: list[dt.date] = list(monitoring.dates.index)
        self.periods = reporting_periods(self.dates)
        self.strata: list[str] = sorted(monitoring.frame.stratum.unique())
        self.in_force = [self._baseline_for(period) for period in self.periods]
        self._scale_baselines_to_start()
        self._check()
        self._note_readings()
        self._record_monitoring()
        self.buffer_pct = self.working.at().given(
            BUFFER_PCT, version.terms.buffer_pct, Setting("buffer_pct")
        )
        for index in sorted(set(self.in_force)):
            self._record_baseline(index)
        before = self._opening_state()
        # Periods that are issued together are netted, so all their totals come before any credits.
        for numbers in issuance.sets(len(self.periods)):
            together = [self.periods[number - 1] for number in numbers]
            shares = [self._record_total(period) for period in together]
            record_netting(version, [self.working.at(period=number) for number in numbers])
            for period, year_shares in zip(together, shares):
                before = self._record_credits(period, year_shares, before)

    def baseline_row(self, index: int) -> Row:
        """Return the row with a baseline's figures. A lone baseline needs no scope of its own."""
        return self.working.at(baseline=index + 1) if len(self.baselines) > 1 else self.working.at()

    def date_row(self, date: dt.date, **scope: str) -> Row:
        """Return the row with the monitored stocks on a date, for the project or a `stratum`."""
        return self.working.at(**scope, date=date.isoformat())

    def year_0(self, index: int) -> dt.date:
        """Return the first day of a baseline's crediting period."""
        return crediting_start(self.dates[0], self.baselines[index].crediting_period)

    def _opening_date(self, index: int) -> dt.date:
        """Return the monitoring date whose stocks are a baseline's year 0."""
        start = self.year_0(index)
        # The period before may end on the anniversary itself, or on the day before it.
        dates = [date for date in (start, start - DAY) if date in self.dates]
        if not dates:
            cause = f"no reporting period ends on {start - DAY}, the crediting period's last day"
            raise refusal(
                cause,
                "A period cannot span two crediting periods.",
                self.monitoring.name,
                code="crediting-period-end-not-monitored",
            )
        return dates[0]

    def is_credited(self, period: Period) -> bool:
        """Return whether a period lies in its baseline's crediting period.

        If not, it comes after the last one, and is monitored only for reversals.
        """
        baseline = self.baselines[self.in_force[period.number - 1]]
        return baseline.crediting_period == crediting_period_of(period, self.dates[0])

    def _baseline_for(self, period: Period) -> int:
        """Return the index of the latest baseline that applies to a period.

        With no renewal, an expired baseline still serves to the end of the minimum term, so that
        reversals can be found.
        """
        start = self.dates[0]
        number = crediting_period_of(period, start)  # Of the crediting period, counted from 1.
        in_term = period.first >= crediting_start(start, number) and period.last <= anniversary(
            start, MINIMUM_TERM_YEARS
        )
        # A revised baseline never reaches back into what was issued under another.
        latest_start = period.number
        if period.number <= self.issuance.frozen:
            latest_start = self.issuance.baselines_from[period.number - 1] or period.number
        fitting = [
            (baseline.crediting_period, baseline.from_period, index)
            for index, baseline in enumerate(self.baselines)
            if baseline.from_period <= latest_start
            and (
                baseline.crediting_period == number
                or (baseline.crediting_period < number and in_term)
            )
        ]
        if not fitting:
            last = crediting_start(start, number) - DAY
            raise refusal(
                f"period {period.number} ends on {period.last}, after the crediting period's end "
                f"on {last}",
                "End it there. Later periods are monitored for reversals to year 40, and earn "
                "credits only with a renewed baseline.",
                self.monitoring.name,
                code="period-past-crediting-period",
            )
        return max(fitting)[2]  # The index of the one that starts last.

    def _scale_baselines_to_start(self) -> None:
        """Give each baseline the factors that scale its year 0 to that day's monitored stock."""
        frame = self.monitoring.frame
        for index in set(self.in_force):
            baseline = self.baselines[index]
            year_0 = baseline.frame[baseline.frame.year == 0].set_index("stratum").live
            start = frame[frame.date == self._opening_date(index)].set_index("stratum")
            factors = start_factors(year_0, start, baseline.name, self.working)
            self.baselines[index] = baseline._replace(start_factors=factors)

    def _check(self) -> None:
        faults = Faults()
        check_data_age(self.monitoring, faults, self.working)
        for index in sorted(set(self.in_force)):
            check_year_0(self.baselines[index], self.monitoring, self._opening_date(index), faults)
        faults.check()

    def _note_readings(self) -> None:
        self.version.note_readings()
        self.working.reading(
            "A period includes its first and last day. Its baseline values are the annual ones, "
            "weighted by the share of each project year's days that it covers.",
            code="acr-reporting-periods",
        )
        if len(self.strata) > 1:
            self.working.reading(
                "The text credits the project as a whole. A stratum's ERRs are its share: its own "
                "stock changes and average, with the project's year T, leakage and uncertainty.",
                code="acr-stratum-shares",
            )

    def _record_monitoring(self) -> None:
        for date in self.dates:
            self._record_stocks(date)
        # Issued stocks stay as issued, but a correction to them is not growth of the next period.
        if 0 < self.issuance.frozen < len(self.periods):
            self._record_stocks(self.dates[self.issuance.frozen], as_of="now")

    def _record_stocks(self, date: dt.date, **as_of: str) -> None:
        """Record a date's monitored stocks and flows by stratum, their totals and their errors.

        With ``as_of="now"`` they get a scope of their own, which no issued figure replaces.
        """
        frame = self.monitoring.frame
        columns = ["live", "dead", *self.version.flows]
        projected = self.monitoring.projected
        for line in frame[frame.date == date].itertuples():
            when = {"year": line.year} if projected else {"date": date.isoformat()}
            row = self.date_row(date, stratum=line.stratum).at(**as_of)
            for column in columns:
                quantity = Quantity(column, f"With-project {LABELS[column]}", TCO2E)
                row.given(
                    quantity,
                    getattr(line, column),
                    line.origin,
                    key(column, stratum=line.stratum, **when),
                )
        row = self.date_row(date).at(**as_of)
        for column in columns:
            parts = [self.date_row(date, stratum=s).at(**as_of)[column] for s in self.strata]
            row.record(parts[0].quantity, total(parts))
        when = {} if projected else {"date": date.isoformat()}
        for quantity in _PROJECT_WIDE:
            value = float(self.monitoring.dates.at[date, quantity.name])
            row.given(
                quantity, value, f"{self.monitoring.name}, {date}", key(quantity.name, **when)
            )

    def _record_baseline(self, index: int) -> None:
        row = self.baseline_row(index)
        baseline = self.baselines[index]
        check_leakage_is_known(self.version, baseline)
        record_baseline(self.version, baseline, row, self.strata)
        self.version.record_baseline_uncertainty(
            row, row.at(year=0), self.date_row(self._opening_date(index))
        )
        record_leakage(self.version, row, self.year_0(index), self.monitoring, self.projection)

    def _opening_state(self) -> Row:
        """Record and return period 0, with the balance and flags that period 1 starts from."""
        row = self.working.at(period=0)
        start = self.date_row(self.dates[0])
        for equation in (eq.balance_owed, eq.has_credits, eq.terminated):
            row.record(equation.quantity, 0)
        average = self.baseline_row(self.in_force[0])["baseline_average"]
        self.version.apply(row, eq.above_average, start["live"] + start["dead"], average, 0)
        return row

    def _record_total(self, period: Period) -> dict[int, Figure]:
        """Record a period's total ERRs (Equation 24), and all that they are computed from.

        Return the share of each project year that the period covers
        (interpretation acr-reporting-periods).
        """
        index = self.in_force[period.number - 1]
        row = self.working.at(period=period.number)
        baseline = self.baseline_row(index)
        row.given(DAYS, period.days, f"{period.first} to {period.last}")
        shares = {
            year: row.at(year=year).given(YEAR_SHARE, days / length, f"{days} of {length} days")
            for year, (days, length) in period.project_years(self.year_0(index)).items()
        }
        row.record(YEARS_COVERED, total(shares.values()))
        end = self._record_gross(period, row, baseline, shares)
        self.version.record_uncertainty(row, end, baseline["baseline_uncertainty_pct"])
        row.record(baseline["leakage_pct"].quantity, baseline["leakage_pct"])
        self._record_err(period, row, row)
        return shares

    def _record_err(self, period: Period, row: Row, project: Row) -> Figure:
        """Record the total ERRs of `row`, a period or one stratum of it, at the project's rates."""
        amounts = row["gross"], project["leakage_pct"], project["deduction_pct"]
        if self.is_credited(period):
            return self.version.apply(row, eq.total_err, *amounts)
        return row.apply(eq.uncredited_err, eq.total_err(*amounts), project["gross"])

    def _record_credits(self, period: Period, shares: dict[int, Figure], before: Row) -> Row:
        """Record a period's credits, in all and by stratum and vintage, and return its row.

        `before` is the row of the period before it.
        """
        index = self.in_force[period.number - 1]
        row = self.working.at(period=period.number)
        baseline = self.baseline_row(index)
        end = self.date_row(period.last)
        record_credits(self.version, row, end, before, self.buffer_pct, self.issuance)
        state = {
            "terminated": before["terminated"],
            "above_average": self._was_above(period, before),
        }
        level = self._baseline_level(period, index)
        self.version.record_termination(row, end["live"] + end["dead"], baseline, level, state)
        for stratum in self.strata:
            self._record_stratum(period, stratum, baseline, shares)
        record_vintages(self.version, period, row, self.buffer_pct)
        return row

    def _was_above(self, period: Period, before: Row) -> Amount:
        """Return 1 if the stocks had reached the average in force in this period, else 0."""
        index = self.in_force[period.number - 1]
        if "above_average" not in before:  # Only version 2.1 has this rule.
            return 0
        if period.number == 1 or index == self.in_force[period.number - 2]:
            return before["above_average"]
        # The baseline has just been revised, so earlier stocks are judged by its new average.
        earlier = [self.date_row(date) for date in self.dates[: period.number]]
        highest = greatest(row["live"] + row["dead"] for row in earlier)
        was = eq.above_average(highest, self.baseline_row(index)["baseline_average"], 0)
        return self.working.at(period=period.number).record(WAS_ABOVE, was)

    def _record_gross(
        self, period: Period, row: Row, baseline: Row, shares: dict[int, Figure], **stratum: str
    ) -> Row:
        """Record both scenarios' changes and the benefit before deductions, in `row`.

        It serves for the project, or for one `stratum`. Return the row of the period's last day.
        """
        start, end = (
            self.date_row(date, **stratum)
            for date in self.dates[period.number - 1 : period.number + 1]
        )
        # The first open period starts from today's estimate of the last issued stock.
        if self.issuance.frozen and period.number == self.issuance.frozen + 1:
            start = start.at(as_of="now")
        changes = [
            share * baseline.at(year=year)["baseline_change"]
            for year, share in shares.items()
            if year in YEARS
        ]
        row.record(
            DELTA_BASELINE._replace(
                reference=baseline.at(year=1)["baseline_change"].quantity.reference
            ),
            self._counted_once(period, total(changes or [0]), bool(stratum)),
        )
        year_t = self.baseline_row(self.in_force[period.number - 1])["year_t"]
        years = self.version.years_of_products(
            self.working.at(period=period.number), shares, year_t
        )
        row.record(
            HWP_BASELINE._replace(reference=baseline["average_hwp"].quantity.reference),
            years * baseline["average_hwp"] if self.is_credited(period) else 0,
        )
        for pool, change in (("live", eq.live_change), ("dead", eq.dead_change)):
            self.version.apply(
                row,
                change,
                self.version.reported_stock(end, pool, is_start=False),
                self.version.reported_stock(start, pool, is_start=period.number == 1),
            )
        self.version.record_gross_benefit(row, end)
        return end

    def _counted_once(self, period: Period, change: Amount, is_stratum: bool) -> Amount:
        """Return a period's baseline change, less any loss that an earlier baseline was paid for.

        A revised baseline's losses stop once those counted in its crediting period reach all that
        it loses itself (interpretation acr-issued-figures). Strata lose the project's proportion.
        """
        project = self.working.at(period=period.number)
        if is_stratum:
            return change * project[_COUNTED.name] if _COUNTED.name in project else change
        index = self.in_force[period.number - 1]
        earlier = {
            number: other
            for number, other in enumerate(self.in_force[: period.number - 1], 1)
            if self.baselines[other].crediting_period == self.baselines[index].crediting_period
        }
        if value_of(change) >= 0 or set(earlier.values()) <= {index}:
            return change
        baseline = self.baseline_row(index)
        whole = total(baseline.at(year=year)["baseline_change"] for year in YEARS if year)
        counted = total(self.working.at(period=number)["delta_baseline"] for number in earlier)
        left = smaller(whole - counted, 0)
        if value_of(left) - value_of(change) < 1e-6:
            return change
        return change * project.record(_COUNTED, left / change)

    def _baseline_level(self, period: Period, index: int) -> Amount:
        """Return the baseline's stock on a period's last day, interpolated between years.

        It is as modeled before year T, and the long-term average from then on.
        """
        baseline = self.baseline_row(index)
        elapsed = min(years_since(self.year_0(index), period.last), eq.CREDITING_YEARS)
        year = min(int(elapsed), eq.CREDITING_YEARS - 1)
        at_year_start, at_year_end = (
            where(
                y < baseline["year_t"],
                baseline.at(year=y)["baseline_stock"],
                baseline["baseline_average"],
            )
            for y in (year, year + 1)
        )
        return at_year_start + (at_year_end - at_year_start) * (elapsed - year)

    def _record_stratum(
        self, period: Period, stratum: str, baseline: Row, shares: dict[int, Figure]
    ) -> None:
        """Record a stratum's ERRs, and its share of the project's credits in proportion to them.

        The strata add up to the project (interpretation acr-stratum-shares).
        """
        project = self.working.at(period=period.number)
        row = project.at(stratum=stratum)
        self._record_gross(period, row, baseline.at(stratum=stratum), shares, stratum=stratum)
        err = self._record_err(period, row, project)
        for name in ("buffer", "taken_back", "err_net"):
            if name in project:
                row.record(project[name].quantity, project[name] * ratio(err, project["err_total"]))
