"""Random forests and histories.

A history's records tell what happened. So a stratum has at most one loss on only part of its land,
as such a loss is sized at the stratum's mean, and no polygon is laid over a merged stratum. No
other harvest's tickets can be taken for the loads of a harvest area or a salvage.
"""

import datetime as dt
import math
from dataclasses import replace

import numpy as np
import pandas as pd

from .forest import DAY, PLOTS, RESERVE, WHOLE, Cruise, Disturbance, Forest, Harvest
from .trees import SPECIES

TREES = 8  # On each plot.


def random_forest(seed):
    random = np.random.RandomState(seed)
    start = dt.date(2020, 1, 1) + DAY * int(random.choice([0, random.randint(60, 700)]))
    names = ["A", "B", "C"][: random.randint(2, 4)]
    trees = _trees(random, names)
    snags = trees.groupby(["stratum", "plot"]).head(2)
    ages = np.resize(random.randint(800, 6000, 2), len(snags))
    cruises, ends = _cruises(random, start)
    losses = _losses(random, names, start, cruises, ends[-1])
    # Some periods end just after a loss, before any plot has seen it.
    soon = {loss.day + DAY * random.randint(60) for loss in losses if random.randint(2)}
    ends = sorted({*ends, *(day for day in soon if start < day < ends[-1])})
    is_mapped = not random.randint(3)
    polygons = [x.day for x in losses if is_mapped and x.has_area and x.stratum in "AB"]
    cruises = _partial(random, names, cruises, losses)
    cruises = _restratified(random, cruises, merge_from=max([start, *polygons]))
    return Forest(
        start=start,
        acres={name: float(random.randint(200, 900)) for name in names},
        trees=trees,
        old_snags=snags.assign(dbh=snags.dbh + 0.5, tpa=8.0, died=start.toordinal() - ages),
        losses=(*losses, *_unrecorded_fires(random, names, start, cruises, losses)),
        cruises=tuple(cruises),
        period_ends=tuple(ends),
        baseline_cuts={
            n: (int(random.choice([0, 10, 10, 20])), random.uniform(0.4, 0.9)) for n in names
        },
        cycle=int(random.choice([1, 5, 10])),
        is_fvs=bool(random.randint(2)),
        model_bias=random.uniform(0.97, 1.03),
        counts_snags=bool(random.randint(4)),
        growth_section=bool(random.randint(2)),
        is_mapped=is_mapped,
    )


def plain_forest(*, losses, cruises, period_ends):
    """Two strata with a yearly model, and a first cruise on the start date, January 1, 2020."""
    forest = random_forest(0)
    start = dt.date(2020, 1, 1)
    return replace(
        forest,
        start=start,
        acres={"A": 500.0, "B": 500.0},
        losses=tuple(losses),
        cruises=(cruise_on(start), *cruises),
        period_ends=tuple(period_ends),
        baseline_cuts={"A": (0, 0.8), "B": (0, 0.8)},
        cycle=1,
        counts_snags=True,
        growth_section=True,
        is_mapped=False,
    )


def cruise_on(day, **more):
    return Cruise((day,) * PLOTS, day, **more)


def under_the_reserve(forest):
    """The same forest, with each period's end put off to the end of its project year."""
    years = sorted({math.ceil(forest.time(end)) for end in forest.period_ends})
    ends = tuple(forest.anniversary(year) - DAY for year in years)
    return replace(forest, methodology=RESERVE, period_ends=ends, growth_section=True)


def up_to(forest, cruises):
    """The project as it stood after so many cruises."""
    last = forest.cruises[cruises - 1].stands_for
    ends = tuple(end for end in forest.period_ends if end <= last)
    return replace(forest, cruises=forest.cruises[:cruises], period_ends=ends)


def _one_of(random, choices):
    return choices[random.randint(len(choices))]


def _trees(random, names):
    rows = []
    for i, name in enumerate(names):
        mix = random.permutation([*SPECIES, *random.choice(list(SPECIES), TREES - len(SPECIES))])
        growth = {species: random.uniform(0.08, 0.17) for species in SPECIES}
        mortality = random.uniform(0.002, 0.012)
        rows += [
            (name, plot, species, 8 + 1.3 * i + k, growth[species], mortality)
            for plot in WHOLE
            for k, species in enumerate(map(str, mix))
        ]
    trees = pd.DataFrame(rows, columns=["stratum", "plot", "species", "dbh", "growth", "mortality"])
    return trees.assign(dbh=trees.dbh + random.uniform(0, 0.3, len(trees)), tpa=20.0)


def _cruises(random, start):
    def some_days(first, span):
        return tuple(first + DAY * int(days) for days in random.randint(0, span + 1, PLOTS))

    days = some_days(start + DAY * random.randint(-700, 200), random.choice([0, 120]))
    cruises = [Cruise(days, max(days))]
    ends = []
    for _ in range(random.randint(1, 4)):
        before = max([start + DAY * 330, *ends])
        end = before + DAY * random.randint(900, 1800)
        ends += [before + DAY * random.randint(30, 400)] * random.randint(2) + [end]
        is_dated = bool(random.randint(2))
        days = some_days(end - DAY * random.randint(200, 400), 480 if is_dated else 150)
        cruises.append(Cruise(days, end, is_dated))
    return cruises, ends


def _losses(random, names, start, cruises, last):
    losses = []
    for _ in range(random.randint(0, 8)):
        # Half of them fall among a cruise's days, where they are hardest to place.
        near = min(_one_of(random, cruises).days) + DAY * random.randint(-100, 400)
        day = _one_of(random, [near, start + DAY * random.randint((last - start).days)])
        stratum = _one_of(random, names)
        others = [loss for loss in losses if loss.stratum == stratum]
        first = random.randint(PLOTS - 1)
        plots = range(first, min(first + random.randint(1, 4), PLOTS))
        if random.randint(2) or any(loss.plots != WHOLE for loss in others):
            plots = WHOLE
        if day > max(start, *cruises[0].days) and random.uniform() < 0.45:
            loss = _disturbance(random, day, stratum, plots)
        else:
            record = _one_of(random, ["stated", "tickets", "area", "both"][: 2 + 2 * (day > start)])
            loss = Harvest(day, stratum, random.uniform(0.05, 0.35), record)
            if loss.has_area:
                loss = replace(loss, plots=plots, haul_days=random.randint(90))
        if all(abs(day - x.day).days > 600 * (loss.has_area or x.has_area) for x in others):
            losses.append(loss)
    return losses


def _disturbance(random, day, stratum, plots):
    cause = _one_of(random, ["insects", "fire", "wind"])
    return Disturbance(
        day,
        stratum,
        random.uniform(0.1, 0.5 if plots == WHOLE else 0.9),
        cause,
        plots,
        consumed=random.uniform(0.05, 0.3) * (cause == "fire"),
        salvaged=random.uniform(0.2, 0.9) * random.randint(2),
        haul_days=random.randint(200),
    )


def _partial(random, names, cruises, losses):
    """Leave plots out of some remeasurements, but none that would pass ten years of age."""
    plots = [(name, plot) for name in names for plot in WHOLE]
    done = cruises[:1]
    ages_from = dict.fromkeys(plots, min(cruises[0].days))
    for cruise, following in zip(cruises[1:], [*cruises[2:], cruises[-1]]):
        since = [x for x in losses if x.has_area and max(done[-1].days) < x.day < min(cruise.days)]
        left_out = _one_of(random, names)
        choices = [
            plots,
            [key for key in plots if random.randint(2)],
            [key for key in plots if key[0] != left_out],
            [(loss.stratum, plot) for loss in since for plot in loss.plots],
            done[-1].skipped,
        ]
        visited = _one_of(random, [plots, *(choice for choice in choices if choice)])
        due = [key for key in plots if (following.stands_for - ages_from[key]).days > 3650]
        ages_from |= dict.fromkeys([*visited, *due], min(cruise.days))
        marks = _one_of(random, ["none", "status", "list"])
        done.append(replace(cruise, skipped=frozenset(plots) - {*visited, *due}, marks=marks))
    return done


def _restratified(random, cruises, merge_from):
    """A plot that is carried forward stays in its stratum, or is placed in a half of it."""
    done = cruises[:1]
    for i, cruise in enumerate(cruises[1:], 1):
        choices = ["as first", "split", "merged"][: 2 + (min(cruise.days) > merge_from)]
        if any(c.skipped for c in cruises[i : i + 2]):
            choices = ["split", done[-1].strata if cruise.skipped else "as first"]
        strata = _one_of(random, choices)
        marks = cruise.marks if strata == done[-1].strata else "status"
        done.append(replace(cruise, strata=strata, marks=marks))
    return done


def _unrecorded_fires(random, names, start, cruises, losses):
    """Each burns its trees up, and the next cruise measures every plot."""
    for before, cruise in zip(cruises, cruises[1:]):
        day = max(*before.days, before.stands_for, start) + DAY * 20
        stratum = _one_of(random, names)
        # A later loss there could not be sized from the stock on record.
        shared = "AB" if stratum in "AB" and cruise.strata == "merged" else stratum
        is_clear = not any(x.stratum in shared and (x.has_area or x.day == day) for x in losses)
        if random.uniform() < 0.3 and day < min(cruise.days) and is_clear and not cruise.skipped:
            yield unrecorded_fire(day, stratum, random.uniform(0.05, 0.5))


def unrecorded_fire(day, stratum, share):
    return Disturbance(day, stratum, share, "fire", consumed=1.0, is_recorded=False)
