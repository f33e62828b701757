"""The ACR ledger: from a baseline and monitored stocks to each period's credits."""

from __future__ import annotations

import datetime as dt
from collections.abc import Sequence

from ...errors import Faults, refusal
from ...inventory.scenarios import LABELS, Baseline, Monitoring
from ...inventory.timeline import DAY, Period, reporting_periods, years_since
from ...terms import Amount, ratio, total, where
from ...units import TCO2E
from ...working import Figure, Quantity, Row, key
from . import equations as eq
from .baseline import YEARS, record_baseline, years_of
from .inputs import check_data_age, check_year_0, crediting_period_of, crediting_start
from .us21 import Us21

DAYS = Quantity("days", "Days", "days")
YEAR_SHARE = Quantity("year_share", "Share of the project year that the period covers", "share")
YEARS_COVERED = Quantity("years", "Length of the period", "years")
DELTA_BASELINE = Quantity("delta_baseline", "Change in baseline stocks over the period", TCO2E)
HWP_BASELINE = Quantity("hwp_baseline", "Baseline wood products over the period", TCO2E)
BUFFER_PCT = Quantity("buffer_pct", "Buffer contribution", "%")
_PROJECT_WIDE = (
    Quantity("live_ci90_pct", "90% error of live trees", "%"),
    Quantity("dead_ci90_pct", "90% error of dead wood", "%"),
    Quantity("total_ci90_pct", "90% error of all pools", "%"),
    Quantity("hwp_measured", "1 if the harvest was measured", "flag"),
)


class Ledger:
    """Building one records all its figures in the text's working."""

    def __init__(
        self,
        text: Us21,
        baselines: Sequence[Baseline],
        monitoring: Monitoring,
        projection: Baseline | None = None,
    ) -> None:
        """`projection` is the with-project model, for the leakage tier of years still to come."""
        self.text = text
        self.working = text.working
        self.monitoring = monitoring
        self.baselines = baselines
        self.projection = projection
        self.dates: list[dt.date] = list(monitoring.dates.index)
        self.periods = reporting_periods(self.dates)
        self.strata: list[str] = sorted(monitoring.frame.stratum.unique())
        self.in_force = [self._baseline_for(period) for period in self.periods]
        self._check()
        self._note_readings()
        self._record_monitoring()
        self.buffer_pct = self.working.at().given(BUFFER_PCT, text.terms.buffer_pct, "BUFFER_PCT")
        for index in sorted(set(self.in_force)):
            self._record_baseline(index)
        before = self._opening_state()
        for period, index in zip(self.periods, self.in_force):
            before = self._record_period(period, index, before)

    def baseline_row(self, index: int) -> Row:
        return self.working.at(baseline=index + 1) if len(self.baselines) > 1 else self.working.at()

    def date_row(self, date: dt.date, **scope: str) -> Row:
        return self.working.at(**scope, date=date.isoformat())

    def year_0(self, index: int) -> dt.date:
        return crediting_start(self.dates[0], self.baselines[index].crediting_period)

    def _opening_date(self, index: int) -> dt.date:
        """The monitoring date whose stocks are a baseline's year 0."""
        start = self.year_0(index)
        dates = [date for date in (start, start - DAY) if date in self.dates]
        if not dates:
            cause = f"no reporting period ends on {start - DAY}, the crediting period's last day"
            raise refusal(
                cause, "A period cannot span two crediting periods.", self.monitoring.name
            )
        return dates[0]

    def _baseline_for(self, period: Period) -> int:
        number = crediting_period_of(period, self.dates[0])
        fitting = [
            (baseline.from_period, index)
            for index, baseline in enumerate(self.baselines)
            if baseline.crediting_period == number and baseline.from_period <= period.number
        ]
        if not fitting:
            last = crediting_start(self.dates[0], number) - DAY
            raise refusal(
                f"period {period.number} ends on {period.last}, after the crediting period's end "
                f"on {last}",
                "End it there. A renewed crediting period needs a baseline of its own.",
                self.monitoring.name,
            )
        return max(fitting)[1]

    def _check(self) -> None:
        faults = Faults()
        check_data_age(self.monitoring, faults, self.working)
        for index in sorted(set(self.in_force)):
            check_year_0(self.baselines[index], self.monitoring, self._opening_date(index), faults)
        faults.check()

    def _note_readings(self) -> None:
        self.text.note_readings()
        self.working.reading(
            "A period includes its first and last day. Its baseline values are the annual ones, "
            "weighted by the share of each project year's days that it covers."
        )
        if len(self.strata) > 1:
            self.working.reading(
                "The text credits the project as a whole. A stratum's ERRs are its share: its own "
                "stock changes and average, with the project's year T, leakage and uncertainty."
            )

    def _record_monitoring(self) -> None:
        frame = self.monitoring.frame
        columns = ["live", "dead", *self.text.flows]
        for line in frame.itertuples():
            when = (
                {"year": line.year}
                if self.monitoring.projected
                else {"date": line.date.isoformat()}
            )
            for column in columns:
                quantity = Quantity(column, f"With-project {LABELS[column]}", TCO2E)
                upstream = key(column, stratum=line.stratum, **when)
                self.date_row(line.date, stratum=line.stratum).given(
                    quantity, getattr(line, column), line.origin, upstream
                )
        for date, shared in self.monitoring.dates.iterrows():
            row = self.date_row(date)
            for column in columns:
                parts = [self.date_row(date, stratum=stratum)[column] for stratum in self.strata]
                row.record(parts[0].quantity, total(parts))
            for quantity in _PROJECT_WIDE:
                when = {} if self.monitoring.projected else {"date": date.isoformat()}
                origin = f"{self.monitoring.name}, {date}"
                row.given(
                    quantity, float(shared[quantity.name]), origin, key(quantity.name, **when)
                )

    def _record_baseline(self, index: int) -> None:
        row = self.baseline_row(index)
        baseline = self.baselines[index]
        stated = self.text.terms.leakage_pct
        if stated is None and "wood_products" not in baseline.frame:
            raise _no_leakage(f"{baseline.name} has no wood_products column")
        record_baseline(self.text, baseline, row, self.strata)
        self.text.baseline_uncertainty(
            row, row.at(year=0), self.date_row(self._opening_date(index))
        )
        if stated is not None:
            row.given(eq.market_leakage.quantity._replace(reference=""), stated, "LEAKAGE_PCT")
            return
        made = Quantity("baseline_products", "Baseline wood products made in 20 years", TCO2E)
        in_baseline = row.record(
            made, total(year["baseline_wood_products"] for year in years_of(row)[1:])
        )
        fall = self.text.apply(row, eq.products_fall, in_baseline, self._project_products(index))
        self.text.apply(row, eq.market_leakage, fall, self.text.top_leakage_pct())
        self.working.reading(
            "Leakage tiers compare the wood products made over the crediting period: as "
            "monitored so far, and as projected after that. A fall of exactly 5% or 25% is in "
            "the higher tier."
        )

    def _project_products(self, index: int) -> Figure:
        """Wood products made with the project, over a baseline's crediting period."""
        start = self.year_0(index)
        frame = self.monitoring.frame
        end = crediting_start(start, 2)
        made = 0.0
        elapsed = 0.0
        origins = []
        if "wood_products" in frame or not frame.hwp.any():
            dates = frame.date[(frame.date > start) & (frame.date <= end)]
            made = frame.wood_products[dates.index].sum() if "wood_products" in frame else 0.0
            elapsed = years_since(start, dates.max())
            origins = [self.monitoring.name]
        if elapsed < eq.CREDITING_YEARS:
            if self.projection is None or "wood_products" not in self.projection.frame:
                raise _no_leakage(
                    "the project's wood products over the whole 20 years are not known"
                )
            future = self.projection.frame
            year = future.year - (start.year - self.dates[0].year)
            made += (future.wood_products * (year - elapsed).clip(0, 1))[year.isin(YEARS)].sum()
            origins.append(self.projection.name)
        quantity = Quantity(
            "project_products", "With-project wood products made in 20 years", TCO2E
        )
        return self.baseline_row(index).given(quantity, made, " and ".join(origins))

    def _opening_state(self) -> Row:
        row = self.working.at(period=0)
        start = self.date_row(self.dates[0])
        for equation in (eq.balance_owed, eq.has_credits, eq.terminated):
            row.record(equation.quantity, 0)
        average = self.baseline_row(self.in_force[0])["baseline_average"]
        self.text.apply(row, eq.above_average, start["live"] + start["dead"], average, 0)
        return row

    def _record_period(self, period: Period, index: int, before: Row) -> Row:
        text = self.text
        row = self.working.at(period=period.number)
        baseline = self.baseline_row(index)
        row.given(DAYS, period.days, f"{period.first} to {period.last}")
        shares = {
            year: row.at(year=year).given(YEAR_SHARE, days / length, f"{days} of {length} days")
            for year, (days, length) in period.project_years(self.year_0(index)).items()
        }
        row.record(YEARS_COVERED, total(shares.values()))
        end = self._record_gross(period, row, baseline, shares)
        text.uncertainty(row, end, baseline["baseline_uncertainty_pct"])
        leakage = baseline["leakage_pct"]
        row.record(leakage.quantity, leakage)
        err = text.apply(row, eq.total_err, row["gross"], leakage, row["deduction_pct"])
        self._record_credits(row, end, err, before)
        level = self._baseline_level(period, index)
        text.termination(row, end["live"] + end["dead"], baseline, level, before)
        for stratum in self.strata:
            self._record_share(period, stratum, baseline, shares)
        self._record_vintages(period, row)
        return row

    def _record_gross(
        self, period: Period, row: Row, baseline: Row, shares: dict[int, Figure], **stratum: str
    ) -> Row:
        """For the project, or for one stratum. Gives the figures of the period's last day."""
        start, end = (
            self.date_row(d, **stratum) for d in self.dates[period.number - 1 : period.number + 1]
        )
        changes = [
            s * baseline.at(year=y)["baseline_change"] for y, s in shares.items() if y in YEARS
        ]
        row.record(
            DELTA_BASELINE._replace(
                reference=baseline.at(year=1)["baseline_change"].quantity.reference
            ),
            total(changes or [0]),
        )
        t = self.baseline_row(self.in_force[period.number - 1])["year_t"]
        years = self.text.years_of_products(self.working.at(period=period.number), shares, t)
        row.record(
            HWP_BASELINE._replace(reference=baseline["average_hwp"].quantity.reference),
            years * baseline["average_hwp"],
        )
        for pool, change in (("live", eq.live_change), ("dead", eq.dead_change)):
            self.text.apply(
                row,
                change,
                self.text.reported(end, pool, False),
                self.text.reported(start, pool, period.number == 1),
            )
        self.text.gross_benefit(row, end)
        return end

    def _baseline_level(self, period: Period, index: int) -> Amount:
        """The baseline's stock on a period's last day: as modelled before T, then its average."""
        baseline = self.baseline_row(index)
        elapsed = min(years_since(self.year_0(index), period.last), eq.CREDITING_YEARS)
        year = min(int(elapsed), eq.CREDITING_YEARS - 1)
        low, high = (
            where(
                y < baseline["year_t"],
                baseline.at(year=y)["baseline_stock"],
                baseline["baseline_average"],
            )
            for y in (year, year + 1)
        )
        return low + (high - low) * (elapsed - year)

    def _record_credits(self, row: Row, end: Row, err: Figure, before: Row) -> None:
        apply = self.text.apply
        creditable = apply(row, eq.creditable, err, before["balance_owed"], before["terminated"])
        apply(row, eq.net_err, creditable, apply(row, eq.buffer, creditable, self.buffer_pct))
        if self.text.has_removals:
            gain = self.text.project_gain(row, end)
            removals = apply(
                row, eq.removals, gain, row["leakage_pct"], row["deduction_pct"], creditable
            )
            apply(row, eq.reductions, creditable, removals)
        apply(row, eq.balance_owed, err, before["balance_owed"], before["has_credits"])
        apply(row, eq.reversal, err, before["has_credits"])
        apply(row, eq.has_credits, creditable, before["has_credits"])

    def _record_share(
        self, period: Period, stratum: str, baseline: Row, shares: dict[int, Figure]
    ) -> None:
        project = self.working.at(period=period.number)
        row = project.at(stratum=stratum)
        self._record_gross(period, row, baseline.at(stratum=stratum), shares, stratum=stratum)
        err = self.text.apply(
            row, eq.total_err, row["gross"], project["leakage_pct"], project["deduction_pct"]
        )
        for name in ("buffer", "err_net"):
            row.record(project[name].quantity, project[name] * ratio(err, project["err_total"]))

    def _record_vintages(self, period: Period, project: Row) -> None:
        references = self.text.vintage_references
        for year, days in period.vintages().items():
            row = project.at(vintage=year)
            row.given(DAYS, days, f"period {period.number} in {year}")
            for name in ("err_total", "creditable", "removals", "reductions"):
                if name in project:
                    share = eq.by_vintage(project[name], row["days"], project["days"])
                    row.record(project[name].quantity._replace(reference=references[name]), share)
            buffer = row.apply(
                eq.buffer.cited(references["buffer"]), row["creditable"], self.buffer_pct
            )
            row.apply(eq.net_err.cited(references["err_net"]), row["creditable"], buffer)


def _no_leakage(cause: str) -> Exception:
    fix = (
        "Set LEAKAGE_PCT, or give the baseline and the PROJECTION as Import growth model "
        "writes them."
    )
    return refusal(f"the leakage tier cannot be worked out: {cause}", fix)
