"""Compute the with-project stocks on each reported date (ACR 2.1 section 5.1).

A date's stock starts from the latest inventory. Its live trees are grown to the date at the model's
rate, and harvests are taken off or put back so that each counts once
(interpretation acr-growth-between-dates). A disturbance counts as a harvest that leaves dead wood.
Stocks are in tCO2e, under the first inventory's strata.

Those strata are the "homes" of later ones (see `strata_lineage`). A home's "parts" are the strata
of one inventory that lie in it, wholly or partly. The harvests' `part` column is another thing: the
share of a harvest that falls in its row's home. A "sighting" says when a stratum's plots were
measured (see `measurement_dates`).
"""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...errors import refusal
from ...messages import Features, FileName, Text, listed
from ...terms import Amount, larger, total, value_of
from ...units import TCO2E
from ...working import Figure, Quantity, Row, Working, key
from ..scenarios import DEAD_POOLS, LABELS, Baseline, growth_of, require_growth
from ..timeline import (
    DAY,
    NO_GROWTH,
    Growth,
    comes_by,
    grown,
    harvest_effect,
    times_of,
    years_since,
)
from .inventory_series import Measurement, reapportion_harvests
from .plot_groups import shares_seen_by_stock
from .strata_lineage import shares_of_homes

_LIVE = Quantity("live", "With-project live trees", TCO2E, "Section 5.1")
_DEAD = Quantity("dead", "With-project dead wood", TCO2E, "Section 4.3.1")
_KILLED = Quantity("dead_added", "Dead wood from disturbances that the inventory missed", TCO2E)
_REMOVED = Quantity("removed", "Live trees felled or killed since the inventory, grown", TCO2E)
_RESTORED = Quantity("restored", "Live trees felled between the date and the inventory", TCO2E)
_NEARLY_ALL = 0.999


class History:
    """A project's inventories and harvests, from which its stock on any day follows.

    An `index` is an inventory's position in `measurements`.
    """

    def __init__(
        self,
        measurements: Sequence[Measurement],
        harvests: pd.DataFrame,
        model: Baseline | None,
        start: dt.date,
        later_models: Sequence[Baseline] = (),
        shares: Sequence[pd.DataFrame] = (),
    ) -> None:
        """Work out how each inventory's strata and each harvest divide among the first strata.

        `harvests` is from `loss_amounts.with_events`. It has harvest (a number that one harvest's
        rows share), date, stratum, part, named, measured, removed, origin, the flows, and the dead
        wood that is added. Each of `later_models` serves from the cruise that it starts from.
        `shares` are those of another history, if the strata are to divide as they do there.
        """
        self.measurements = measurements
        self.harvests = harvests
        self.model = model
        self.start = start
        self.strata = measurements[0].frame.index
        self.later_models = later_models
        # For each inventory, its model and each first stratum's growth.
        self.growths = list(_growths(measurements, model, later_models, start))
        # For each inventory, the share of each stratum (rows) in each first stratum (columns).
        self.shares: list[pd.DataFrame] = []
        self._known_groups: dict[tuple[int, str], pd.DataFrame] = {}
        for index, measurement in enumerate(measurements):
            frame = measurement.frame
            if shares:
                self.shares.append(shares[index])
            else:
                expected = self._expected_on_plots(index).fillna(measurements[0].frame.live)
                self.shares.append(shares_of_homes(frame.homes.to_dict(), frame.live, expected))
            self._share_harvests(index)

    def with_harvests(self, harvests: pd.DataFrame, shares: Sequence[pd.DataFrame] = ()) -> History:
        """Return the same history with other harvests."""
        return History(
            self.measurements, harvests, self.model, self.start, self.later_models, shares
        )

    def _expected_on_plots(self, index: int) -> pd.Series:
        """Return the live stock that an inventory's plots should find in each first stratum."""
        measurement = self.measurements[index]
        frame = measurement.frame
        if not index or (frame.homes.map(len) == 1).all():  # Nothing is to be shared.
            return self.measurements[0].frame.live
        expected = self.expected_live(index - 1, measurement.date)
        rows = self.harvests
        for row in rows[(rows.part == 1) | (rows.date < measurement.date)].itertuples():
            parts = frame[[row.stratum in homes for homes in frame.homes]]
            seen = self._seen_by_count(measurement, parts.sighting, parts.live + 1e-9, row)
            if unseen := comes_by(row.date, measurement.date, self.start) - seen:
                times = times_of(self.start, (row.date, measurement.date))
                growth = self._growth(index - 1, row.stratum, row.date, times.max(), False)
                expected[row.stratum] += unseen * row.removed * growth.factor(*times)
        return expected.clip(lower=0)

    def _share_harvests(self, index: int) -> None:
        """Split the harvests in merged strata that follow one inventory, by each home's stock."""
        shared = self.harvests[self.harvests.part < 1].sort_values("date", kind="stable")
        for _, rows in shared.groupby("harvest", sort=False):
            day = rows.date.iloc[0]
            if self.latest_index(day) == index:
                standing = self.expected_live(index, day - DAY)
                standing = standing.fillna(self.measured_stock(index, "live"))
                # The small addition splits the harvest equally where no home has any stock.
                weights = rows.stratum.map(standing + 1e-9).astype(float)
                parts = (
                    (weights / weights.sum())
                    .reindex(self.harvests.index)
                    .fillna(self.harvests.part)
                )
                self.harvests = reapportion_harvests(self.harvests, parts)

    def latest_index(self, day: dt.date) -> int:
        """Return the index of the latest inventory up to a day, or 0 for a day before them all."""
        return max(sum(m.date <= day for m in self.measurements) - 1, 0)

    def measured_stock(self, index: int, pool: str) -> pd.Series:
        """Return an inventory's stock of one pool as measured, by the first inventory's strata."""
        return self.shares[index].T @ self.measurements[index].frame[pool]

    def expected_live(self, index: int, day: dt.date) -> pd.Series:
        """Return the live stock that an inventory predicts for a day, by stratum.

        It is NaN where the amount of a harvest in between is not known. No figure is recorded.
        """
        scratch = Working()
        return pd.Series(
            {
                s: value_of(self._live(scratch.at(stratum=s), index, s, day, False))
                for s in self.strata
            },
            dtype=float,
        )

    def live_before(self, harvest: Any) -> float:
        """Return the live stock of a harvest's stratum on the day before it.

        If the inventory has already lost some of it, the stock is worked back from the harvest's
        `share`. That gives NaN where nothing was left to measure.
        """
        day = harvest.date - DAY
        index = self.latest_index(day)
        live = value_of(
            self._live(Working().at(stratum=harvest.stratum), index, harvest.stratum, day, False)
        )
        if np.isnan(live):
            live = self.measured_stock(index, "live")[harvest.stratum]
        seen = self.share_seen(self.measurements[index], harvest)
        if seen * harvest.share > _NEARLY_ALL:
            return np.nan
        return (live - seen * harvest.removed) / (1 - seen * harvest.share)

    def has_growth_to(self, day: dt.date, index: int = 0) -> bool:
        """Return whether an inventory's model gives every stratum's growth up to a day."""
        time = years_since(self.start, day)
        return all(growth and growth.covers(time) for growth in self.growths[index][1].values())

    def harvests_between(self, before: dt.date, day: dt.date) -> pd.DataFrame:
        """Return the harvests that the stock has lost on `day` but not yet on `before`."""
        start = self.start
        dates = self.harvests.date
        return self.harvests[
            np.array(
                [comes_by(d, day, start) and not comes_by(d, before, start) for d in dates], bool
            )
        ]

    def record(self, row: Row, stratum: str, day: dt.date) -> None:
        """Record a stratum's dead wood and live trees on a day, as figures of `row`."""
        index = self.latest_index(day)
        dead = total(self._parts(row, index, stratum, "dead").values())
        added = self.dead_wood_added(index, stratum, day)
        if len(added):
            amount = row.given(_KILLED, added.to_numpy().sum(), listed(added.index.unique()))
            dead = larger(dead + amount, 0)
        row.record(_DEAD, dead)
        row.record(_LIVE, self._live(row, index, stratum, day, True))

    def dead_wood_added(self, index: int, stratum: str, day: dt.date) -> pd.DataFrame:
        """Return what events add to an inventory's dead pools by a day, by their origins."""
        pools = list(DEAD_POOLS)
        rows = self.harvests[(self.harvests.stratum == stratum) & self.harvests[pools].any(axis=1)]
        unseen = np.array(
            [
                comes_by(row.date, day, self.start) - self.share_seen(self.measurements[index], row)
                for row in rows.itertuples()
            ]
        )
        return rows.set_index("origin")[pools].mul(unseen, axis=0)[unseen != 0]

    def _parts(self, row: Row, index: int, stratum: str, pool: str) -> dict[str, Amount]:
        """Return the stock that each of an inventory's strata holds within one first stratum."""
        frame = self.measurements[index].frame
        quantity = Quantity(f"measured_{pool}", f"Measured {LABELS[pool]}", TCO2E)
        parts: dict[str, Amount] = {}
        for part, share in self.shares[index][stratum].items():
            if share:
                whole = row.at(part=part).given(
                    quantity, frame[pool][part], frame.origin[part], key(pool, stratum=part)
                )
                parts[part] = whole if share == 1 else whole * share
        return parts

    def _live(self, row: Row, index: int, stratum: str, day: dt.date, strict: bool) -> Amount:
        """Return a stratum's live stock on a day, from one inventory.

        Unless `strict`, nothing is refused: a stock that no model covers stands still, and a
        harvest of unknown size gives NaN. `record` is strict, and `expected_live` is not.
        """
        live = total(self._parts(row, index, stratum, "live").values())
        groups = self._groups(index, stratum)
        now = years_since(self.start, day)
        then = float(np.average(groups.time, weights=groups.stock))
        last = groups.time.max() if groups.is_by_stock.any() else then
        growth = self._growth(index, stratum, day, max(last, now), strict)
        if groups.is_by_stock.any() and growth is not NO_GROWTH and growth.at(groups.time).all():
            # Each group grows from its own day. This is the model's stock that has the same effect.
            modeled = 1 / np.average(1 / growth.at(groups.time), weights=groups.stock)
        else:
            modeled = growth.at(then)
        if growth is not NO_GROWTH and abs(then - now) > 1e-9:
            live = _record_growth(row, live, growth, float(modeled), then, now)
        harvests = self.harvests[self.harvests.stratum == stratum]
        harvests = harvests.assign(seen=self._shares_seen(index, stratum))
        return self._with_harvests(row, live, harvests, growth, day, strict)

    def _stocks_of_parts(self, index: int, stratum: str) -> pd.Series:
        """Return the live stock of each part of a home, with a trace added so that none is zero."""
        shares = self.shares[index][stratum]
        return (shares * self.measurements[index].frame.live)[shares != 0] + 1e-9

    def _groups(self, index: int, stratum: str) -> pd.DataFrame:
        """Return a home's plots by part and `day`, with their `stock` and its `time` in years."""
        if (index, stratum) not in self._known_groups:
            sightings = self.measurements[index].frame.sighting
            rows = [
                (part, day, years_since(self.start, stands_for), stock * share + 1e-12)
                for part, stock in self._stocks_of_parts(index, stratum).items()
                for day, stands_for, share in sightings[part].groups()
            ]
            groups = pd.DataFrame(rows, columns=["part", "day", "time", "stock"])
            groups["is_by_stock"] = [bool(sightings[part].plot_stocks) for part in groups.part]
            self._known_groups[index, stratum] = groups
        return self._known_groups[index, stratum]

    def _growth(self, index: int, stratum: str, day: dt.date, time: float, strict: bool) -> Growth:
        """Return the growth that reaches `time`, or NO_GROWTH where the stock may stand still."""
        measurement = self.measurements[index]
        model, growths = self.growths[index]
        growth = growths[stratum]
        if growth and growth.covers(time):
            return growth
        if not strict or day in (measurement.date, self.start):
            return NO_GROWTH
        if model is None:
            cause = f"the inventory for {day} stands for {measurement.date}"
            fix = Text("Give {GROWTH} to bring it to that day, or date the inventory on it.")
            raise refusal(cause, fix, code="growth-needed-for-date")
        return require_growth(model, growth, stratum, time, max(day, measurement.date))

    def share_seen(self, measurement: Measurement, harvest: Any) -> float:
        """Return the share of a row of the harvests that an inventory's stock has already lost."""
        index = [m.name for m in self.measurements].index(measurement.name)
        return float(self._shares_seen(index, harvest.stratum)[harvest.Index])

    def _shares_seen(self, index: int, stratum: str) -> pd.Series:
        """Return the share of each of a home's harvests that an inventory has already lost."""
        measurement = self.measurements[index]
        rows = self.harvests[self.harvests.stratum == stratum].sort_values("date", kind="stable")
        stocks = self._stocks_of_parts(index, stratum)
        sightings = measurement.frame.sighting[stocks.index]
        seen = [self._seen_by_count(measurement, sightings, stocks, r) for r in rows.itertuples()]
        by_count = pd.Series(seen, rows.index, dtype=float)
        is_partly_seen = (by_count > 0) & (by_count < 1)
        groups = self._groups(index, stratum)
        if not (is_partly_seen.any() and groups.is_by_stock.any()):
            return by_count
        has_seen = np.array(
            [[comes_by(d, day, self.start) for d in rows.date] for day in groups.day]
        )
        has_seen = np.where(is_partly_seen, has_seen, by_count == 1)
        placed = np.transpose([_placed(row, groups, measurement.name) for row in rows.itertuples()])
        growth = self._growth(index, stratum, measurement.date, groups.time.max(), False)
        at_start = groups.stock.to_numpy() * growth.factor(groups.time.to_numpy(), 0)
        felled, times = rows.removed.to_numpy(), times_of(self.start, rows.date)
        by_stock = shares_seen_by_stock(at_start, has_seen, felled, times, placed, growth)
        return by_count.mask(is_partly_seen, by_stock)

    def _seen_by_count(
        self, measurement: Measurement, sightings: pd.Series, stocks: pd.Series, harvest: Any
    ) -> float:
        """Return the share of a harvest that an inventory has already lost, by counting plots.

        It goes by the plots on its land, if any are known to be. Else it goes by those of the
        stratum that it names, if this inventory has that one, or by the parts' mean by stock.
        """
        if days := harvest.plot_days.get(measurement.name):
            return float(np.mean([comes_by(harvest.date, day, self.start) for day in days]))
        # Only a harvest that states its trees felled can have been applied to the plots.
        if harvest.event >= 0 or harvest.is_estimated:
            sightings = sightings.map(lambda sighting: sighting._replace(harvests=()))
        shares = np.array(
            [s.share_seen(harvest.date, measurement.date, self.start) for s in sightings]
        )
        # A harvest that was applied when the stocks were computed is wholly in or wholly out.
        if any(harvest.date in sighting.harvests for sighting in sightings):
            return float(comes_by(harvest.date, measurement.date, self.start))
        if harvest.named in sightings.index:
            return float(shares[sightings.index.get_loc(harvest.named)])
        return float(shares[0] if np.ptp(shares) == 0 else np.average(shares, weights=stocks))

    def _with_harvests(
        self,
        row: Row,
        live: Amount,
        harvests: pd.DataFrame,
        growth: Growth,
        day: dt.date,
        strict: bool,
    ) -> Amount:
        """Return the live stock on a day, once the harvests are taken off or put back.

        A harvest is `due` if the stock on that day must have lost it, and `seen` is the share that
        the inventory has already lost. Only a harvest for which the two differ changes the stock.
        """
        due = np.array([comes_by(date, day, self.start) for date in harvests.date], bool)
        unsettled = harvests.assign(due=due)[harvests.seen.to_numpy() != due]
        unknown = unsettled.origin[unsettled.removed.isna()]
        if len(unknown) and strict:
            raise refusal(
                f"the live trees felled are not given for {listed(unknown)}, or are less than "
                "their logs",
                f"The harvest lies between an inventory's plots and {day}, so give them as "
                "removed, in tCO2e. Or leave that blank, and give the logs or the harvest's area.",
                code="harvest-removed-missing",
            )
        if len(unknown):
            return np.nan
        now = years_since(self.start, day)
        effects = np.array(
            [
                harvest_effect(
                    h.removed, h.due, h.seen, growth, years_since(self.start, h.date), now
                )
                for h in unsettled.itertuples()
            ]
        )
        if (effects > 0).any():
            live = live + row.given(
                _RESTORED, effects[effects > 0].sum(), listed(unsettled.origin[effects > 0])
            )
        if not (effects < 0).any():
            return live
        taken = unsettled[effects < 0]
        removed = row.given(_REMOVED, -effects[effects < 0].sum(), listed(taken.origin))
        if removed > live:
            text = Text(
                "More was felled than stood in {stratum}: check {harvests}.",
                stratum=Features("stratum", [dict(row.scope)["stratum"]]),
                harvests=listed(map(FileName, taken.origin)),
            )
            row.working.warn(text, code="harvest-exceeds-stratum")
        return larger(live - removed, 0)


def _placed(harvest: Any, groups: pd.DataFrame, inventory: str) -> np.ndarray:
    """Return each group's share of a harvest whose plots or whose part is known, or else NaN."""
    weights = np.zeros(len(groups))
    if days := harvest.plot_days.get(inventory):
        on_its_day = groups.stock / groups.groupby("day").stock.transform("sum")
        weights = (groups.day.map(days.count) * on_its_day).to_numpy()
    elif groups.part.nunique() > 1:
        weights = (groups.stock * (groups.part == harvest.named)).to_numpy()
    return weights / weights.sum() if weights.any() else np.full(len(groups), np.nan)


def _growths(
    measurements: Sequence[Measurement],
    model: Baseline | None,
    later_models: Sequence[Baseline],
    start: dt.date,
) -> Iterator[tuple[Baseline | None, dict[str, Growth | None]]]:
    """Yield each inventory's model, with the growth that it gives each of the first strata."""
    strata = measurements[0].frame.index
    growths = {stratum: growth_of(model, [stratum]) if model else None for stratum in strata}
    by_day = {later.terms.get("cruise_date"): later for later in later_models}
    for measurement in measurements:
        if later := by_day.pop(measurement.date.isoformat(), None):
            model, growths = later, {}
            for stratum in strata:
                parts = [
                    name for name, homes in measurement.frame.homes.items() if stratum in homes
                ]
                growth = growth_of(later, parts)
                time = years_since(start, measurement.date)
                growths[stratum] = growth._replace(start=time) if growth else None
        yield model, growths
    for later in by_day.values():
        raise refusal(
            "it starts from none of the inventories",
            Text("Import it with its {REMEASUREMENT}, and that cruise as its {INVENTORY}."),
            later.name,
            code="later-growth-has-no-cruise",
        )


def _record_growth(
    row: Row, live: Amount, growth: Growth, model_then: float, then: float, now: float
) -> Figure:
    """Record and return the live stock grown from `then` to `now`, which are in project years."""
    row.working.reading(
        "From an inventory's plots to a date, live trees change at the model's rate without "
        "harvest, felled trees come off and stop growing, and dead wood stays as last measured.",
        code="acr-growth-between-dates",
    )
    modeled = [
        row.given(
            Quantity(f"model_{when}", f"Modelled live trees on the {label}", TCO2E),
            stock,
            f"{growth.name} at year {time:.4f}",
        )
        for when, label, stock, time in (
            ("then", "inventory's date", model_then, then),
            ("now", "date", float(growth.at(now)), now),
        )
    ]
    return row.apply(grown, live, *modeled)
