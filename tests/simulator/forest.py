"""A forest, what happens to it, and what stands in it on any day.

Each stratum is a row of equal strips of land, and each strip is exactly like its one plot.
"""

import datetime as dt
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from . import trees as carbon

ACR, RESERVE = "acr-us-2.1", "car-avoided-conversion"
PLOTS = 6  # In each stratum.
WHOLE = range(PLOTS)
DAY = dt.timedelta(1)
DAYS_IN_A_DECAY_CLASS = 1500


@dataclass(frozen=True)
class Harvest:
    day: dt.date
    stratum: str
    share: float
    record: str = "stated"  # Tickets that state the trees felled. Or tickets, area, or both.
    plots: range = WHOLE
    haul_days: int = 0

    @property
    def load_day(self):
        return None if self.record == "area" else self.day + DAY * self.haul_days

    @property
    def has_area(self):
        return self.record in ("area", "both")


@dataclass(frozen=True)
class Disturbance:
    """Wind lays its trees down, where no cruise counts them. Other causes leave snags."""

    day: dt.date
    stratum: str
    share: float
    cause: str = "insects"
    plots: range = WHOLE
    consumed: float = 0.0
    salvaged: float = 0.0
    haul_days: int = 0
    is_recorded: bool = True

    @property
    def load_day(self):
        return self.day + DAY * self.haul_days if self.salvaged else None

    @property
    def has_area(self):
        return self.is_recorded


@dataclass(frozen=True)
class Cruise:
    days: tuple  # Of each plot in a stratum.
    stands_for: dt.date
    is_dated: bool = False  # Whether the project file says the day that it stands for.
    strata: str = "as first"  # Or split, or merged.
    skipped: frozenset = frozenset()  # Pairs of a stratum and a plot that were not visited.
    marks: str = "none"  # How those are marked: by status, in a list, or not at all.


@dataclass(frozen=True)
class Forest:
    start: dt.date
    acres: dict
    trees: pd.DataFrame = field(repr=False)
    old_snags: pd.DataFrame = field(repr=False)
    losses: tuple
    cruises: tuple
    period_ends: tuple
    baseline_cuts: dict  # By stratum: the model's year and the share felled.
    cycle: int
    is_fvs: bool
    model_bias: float
    counts_snags: bool  # Whether the first cruise tallies them. The later ones always do.
    growth_section: bool
    is_mapped: bool
    methodology: str = ACR

    def anniversary(self, years):
        return self.start.replace(year=self.start.year + years)

    def time(self, day):
        """In years, at the end of a day. The start date stands for its beginning."""
        if day == self.start:
            return 0.0
        knots = [self.anniversary(year).toordinal() for year in range(-5, 45)]
        return float(np.interp(day.toordinal() + 1, knots, range(-5, 45)))

    def has_come(self, event_day, day):
        return event_day <= day and not event_day == day == self.start

    def total(self, trees, per_acre, stratum=None):
        acres = {s: acres * (stratum in (None, s)) for s, acres in self.acres.items()}
        return float(per_acre @ trees.stratum.map(acres).to_numpy(float)) / PLOTS

    def undisturbed(self, time):
        """Diameters level off, and trees die and fall at a steady rate."""
        trees = self.trees
        return trees.assign(
            dbh=trees.dbh + trees.growth * 60 * (1 - np.exp(-time / 60)),
            tpa=trees.tpa * np.exp(-trees.mortality * time),
        )

    def uncut(self, time, stratum):
        trees = self.undisturbed(time)
        return self.total(trees, carbon.live(trees), stratum)

    def _shares(self, loss):
        trees = self.trees
        return loss.share * ((trees.stratum == loss.stratum) & trees["plot"].isin(loss.plots))

    def standing(self, day, losses=None):
        trees = self.undisturbed(self.time(day))
        if losses is None:
            losses = [loss for loss in self.losses if self.has_come(loss.day, day)]
        for loss in losses:
            trees["tpa"] *= 1 - self._shares(loss)
        return trees

    def taken(self, loss):
        """The trees that were felled or killed."""
        trees = self.standing(loss.day, [x for x in self.losses if x.day < loss.day])
        trees["tpa"] *= self._shares(loss)
        return trees[trees.tpa > 0]

    def hauled(self, loss):
        """The trees whose stems went to a mill."""
        trees = self.taken(loss)
        share = 1 if isinstance(loss, Harvest) else (1 - loss.consumed) * loss.salvaged
        return trees.assign(tpa=trees.tpa * share)

    def snags(self, day, visits):
        """Those that stand on a day, as decayed as on the day of each plot's visit."""
        groups = [self.old_snags]
        for loss in self.losses:
            leaves_snags = isinstance(loss, Disturbance) and loss.cause != "wind"
            if leaves_snags and self.has_come(loss.day, day) and loss.consumed < 1:
                trees = self.taken(loss)
                gone = loss.salvaged if loss.load_day and loss.load_day <= day else 0
                tpa = trees.tpa * (1 - loss.consumed) * (1 - gone)
                groups.append(trees.assign(tpa=tpa, died=loss.day.toordinal()))
        snags = pd.concat(groups, ignore_index=True)
        seen = np.array([visits[key].toordinal() for key in zip(snags.stratum, snags["plot"])])
        decay = np.clip(1 + (seen - snags.died) // DAYS_IN_A_DECAY_CLASS, 1, 5)
        return snags.assign(decay=decay)[snags.tpa > 0]

    def visited(self, cruise):
        """The day of each plot that a cruise measured."""
        days = {(s, plot): cruise.days[plot] for s in self.acres for plot in WHOLE}
        return {key: day for key, day in days.items() if key not in cruise.skipped}

    def strata_of(self, cruise):
        """Each of a cruise's strata, with the first strata and the strips that it is made of."""
        strata = {name: ([name], WHOLE) for name in self.acres}
        if cruise.strata == "split":
            del strata["A"]
            half = PLOTS // 2
            strata |= {"A west": (["A"], WHOLE[:half]), "A east": (["A"], WHOLE[half:])}
        elif cruise.strata == "merged":
            del strata["A"], strata["B"]
            strata["AB"] = (["A", "B"], WHOLE)
        return strata

    def date_of(self, cruise):
        return cruise.stands_for if cruise.is_dated else max(self.visited(cruise).values())

    def cruises_by(self, day):
        first, *later = self.cruises
        return [first, *(cruise for cruise in later if self.date_of(cruise) <= day)]

    def last_visits(self, day):
        return {k: v for cruise in self.cruises_by(day) for k, v in self.visited(cruise).items()}

    def tallies(self, visits):
        """The live trees and the snags that a crew finds on each plot, on the day of its visit."""
        found = {}
        for day in set(visits.values()):
            everywhere = {(stratum, plot): day for stratum in self.acres for plot in WHOLE}
            pools = self.standing(day), self.snags(day, everywhere)
            for stratum, plot in (key for key in visits if visits[key] == day):
                found[stratum, plot] = [
                    trees[(trees.stratum == stratum) & (trees["plot"] == plot)] for trees in pools
                ]
        return found

    def live(self, day, stratum=None):
        trees = self.standing(day)
        return self.total(trees, carbon.live(trees), stratum)

    def dead(self, day, stratum=None):
        """Decay counts once it is measured (ACR 2.1's section 5.1)."""
        snags = self.snags(day, self.last_visits(day))
        return self.total(snags, carbon.dead(snags), stratum) * self.counts_snags

    def stock(self, day):
        return self.live(day) + self.dead(day)

    def is_known(self, day):
        """Whether every plot has seen each disturbance so far that no one recorded."""
        visits = self.last_visits(day)
        return all(
            visits[loss.stratum, plot] >= loss.day
            for loss in self.losses
            if isinstance(loss, Disturbance) and not loss.is_recorded and loss.day <= day
            for plot in loss.plots
        )
