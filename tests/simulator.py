"""Invented forests whose truth is known on every day. It shares no code with the product.

The plots are the whole forest in small, so a cruise has no sampling error, and what is left
between the truth and a project's credits is the product's doing.
"""

import datetime as dt
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
import yaml

PLOTS = 6  # In each stratum.
TREES = 8  # On each plot.
LOG_SHARE = 0.5  # Of the live carbon felled, roots included.
MILL_EFFICIENCY = 0.6
STORED = 0.003 + 0.518  # ACR 2.1's Table 7, for miscellaneous products.
LEAKAGE = 0.3
BUFFER = 0.18
TONS_OF_CARBON = 0.90718474 * 3.664
DAY = dt.timedelta(1)


def tco2e(dbh_in):
    """A red maple with its roots, by Jenkins's Tables 4 and 6."""
    cm = dbh_in * 2.54
    above = np.exp(-1.9123 + 2.3651 * np.log(cm))
    return above * (1 + np.exp(-1.6911 + 0.8160 / cm)) * 0.5 * 3.664 / 1000


@dataclass(frozen=True)
class Loss:
    day: dt.date
    stratum: str
    share: float
    is_harvest: bool  # A fire is not recorded: only the next cruise shows it.


@dataclass(frozen=True)
class Cruise:
    days: tuple  # Of each plot in a stratum.
    stands_for: dt.date
    is_dated: bool  # Whether the project file says the day that it stands for.
    strata: str = "as first"  # Or split, or merged.


@dataclass(frozen=True)
class Forest:
    start: dt.date
    acres: dict
    trees: pd.DataFrame = field(repr=False)
    losses: tuple
    cruises: tuple
    period_ends: tuple
    baseline_cuts: dict  # By stratum: the model's year and the share felled.
    cycle: int
    is_fvs: bool
    model_bias: float
    snags_later: bool
    growth_section: bool

    def anniversary(self, years):
        return self.start.replace(year=self.start.year + years)

    def time(self, day):
        """In years, at the end of a day. The start date stands for its beginning."""
        if day == self.start:
            return 0.0
        knots = [self.anniversary(year).toordinal() for year in range(-5, 45)]
        return float(np.interp(day.toordinal() + 1, knots, range(-5, 45)))

    def trees_at(self, time):
        """If nothing were felled or burnt. Diameters level off, and trees die at a steady rate."""
        trees = self.trees
        return trees.assign(
            dbh=trees.dbh + trees.growth * 60 * (1 - np.exp(-time / 60)),
            tpa=trees.tpa * np.exp(-trees.mortality * time),
        )

    def uncut(self, stratum, time):
        trees = self.trees_at(time)
        own = trees[trees.stratum == stratum]
        return float(tco2e(own.dbh) @ own.tpa) / PLOTS * self.acres[stratum]

    def left(self, stratum, day, but=None):
        lost = [x for x in self.losses if x.stratum == stratum and x.day <= day and x is not but]
        return float(np.prod([1 - x.share for x in lost if not x.day == day == self.start]))

    def stock(self, day):
        return sum(self.uncut(s, self.time(day)) * self.left(s, day) for s in self.acres)

    def felled(self, loss):
        standing = self.left(loss.stratum, loss.day, but=loss)
        return self.uncut(loss.stratum, self.time(loss.day)) * standing * loss.share

    def modelled(self, stratum, year, cut, after=True):
        """From the stock at the start. A cut takes its share of every tree."""
        when, share = self.baseline_cuts[stratum]
        is_cut = cut and (year > when or (year == when and after))
        whole = self.uncut(stratum, year) * self.left(stratum, self.start)
        return whole * (1 - share * is_cut)

    def gross(self, day):
        """ACR 2.1's Equations 3 to 9 and 24, from the start to a day, before deductions."""
        stocks = np.zeros(21)
        stored = 0.0
        for stratum, (when, share) in self.baseline_cuts.items():
            year = when + 1 if self.is_fvs else max(when, 1)
            stocks += [self.modelled(stratum, y, cut=y >= year) for y in range(21)]
            logs = self.modelled(stratum, when, False) * share * LOG_SHARE
            stored += logs * MILL_EFFICIENCY * STORED * (year <= 20)
        average = stocks.mean()
        side = (stocks - average) * (stocks[0] - average)
        reached = next(year for year in range(1, 21) if side[year] <= 0)
        credited = np.where(np.arange(21) < reached, stocks, average)
        time = self.time(day)
        baseline = np.interp(time, range(21), credited) - stocks[0] + stored * time / 20
        harvests = [x for x in self.losses if x.is_harvest and self.start <= x.day <= day]
        products = sum(map(self.felled, harvests)) * LOG_SHARE * MILL_EFFICIENCY * STORED
        return self.stock(day) - self.stock(self.start) + products - baseline


def random_forest(seed):
    random = np.random.RandomState(seed)
    start = dt.date(2020, 1, 1) + DAY * int(random.choice([0, random.randint(60, 700)]))
    names = ["A", "B", "C"][: random.randint(2, 4)]
    rows = [
        (name, plot, 8 + 1.3 * i + k + random.uniform(0, 0.3), growth, mortality)
        for i, name in enumerate(names)
        for growth, mortality in [(random.uniform(0.08, 0.17), random.uniform(0.002, 0.012))]
        for plot in range(PLOTS)
        for k in range(TREES)
    ]
    trees = pd.DataFrame(rows, columns=["stratum", "plot", "dbh", "growth", "mortality"])

    def some_days(first, span):
        return tuple(first + DAY * int(days) for days in random.randint(0, span + 1, PLOTS))

    days = some_days(start + DAY * random.randint(-700, 200), random.choice([0, 120]))
    cruises = [Cruise(days, max(days), False)]
    ends = []
    for _ in range(random.randint(1, 4)):
        before = max([start + DAY * 330, *ends])
        end = before + DAY * random.randint(900, 1800)
        ends += [before + DAY * random.randint(30, 400)] * random.randint(2) + [end]
        is_dated = bool(random.randint(2))
        days = some_days(end - DAY * random.randint(200, 400), 480 if is_dated else 150)
        cruises.append(Cruise(days, end, is_dated, random.choice(["as first", "split", "merged"])))

    # Half of the harvests fall among a cruise's days, where they are hardest to place.
    losses = []
    for _ in range(random.randint(0, 5)):
        near = min(cruises[random.randint(len(cruises))].days) + DAY * random.randint(-100, 400)
        anywhere = start + DAY * random.randint((ends[-1] - start).days)
        day = near if random.randint(2) else anywhere
        losses.append(Loss(day, random.choice(names), random.uniform(0.05, 0.35), True))
    for before, cruise in zip(cruises, cruises[1:]):
        day = max(*before.days, before.stands_for, start) + DAY * 20
        if random.uniform() < 0.3 and day < min(cruise.days):
            losses.append(Loss(day, random.choice(names), random.uniform(0.05, 0.5), False))
    losses = {(loss.day, loss.stratum): loss for loss in losses}
    return Forest(
        start=start,
        acres={name: float(random.randint(200, 900)) for name in names},
        trees=trees.assign(tpa=20.0),
        losses=tuple(losses.values()),
        cruises=tuple(cruises),
        period_ends=tuple(ends),
        baseline_cuts={
            n: (int(random.choice([0, 10, 10, 20])), random.uniform(0.4, 0.9)) for n in names
        },
        cycle=int(random.choice([1, 5, 10])),
        is_fvs=bool(random.randint(2)),
        model_bias=random.uniform(0.97, 1.03),
        snags_later=bool(random.randint(2)),
        growth_section=bool(random.randint(2)),
    )


def up_to(forest, cruises):
    """The project as it stood after so many cruises."""
    last = forest.cruises[cruises - 1].stands_for
    ends = tuple(end for end in forest.period_ends if end <= last)
    return replace(forest, cruises=forest.cruises[:cruises], period_ends=ends)


def write_project(forest, folder, **credits):
    folder.mkdir(exist_ok=True)
    inventory, *later = (_write_cruise(forest, i, folder) for i in range(len(forest.cruises)))
    harvests = [
        (loss.day, loss.stratum, felled, felled * LOG_SHARE * MILL_EFFICIENCY * STORED)
        for loss in forest.losses
        for felled in [forest.felled(loss)] * loss.is_harvest
    ]
    columns = ["date", "stratum", "removed", "hwp"]
    pd.DataFrame(harvests, columns=columns).to_csv(folder / "harvests.csv", index=False)
    content = {
        "version": 1,
        "methodology": "acr-us-2.1",
        "start_date": forest.start,
        "inventory": inventory,
        "baseline": {
            **_write_model(forest, folder),
            "alternative": "CUT",
            "mill_efficiency_pct": 100 * MILL_EFFICIENCY,
            "max_gap_pct": 200,
        },
        "growth" if forest.growth_section else "projection": {"alternative": "GROW"},
        "harvests": {"table": "harvests.csv"},
        "remeasurements": later,
        "monitoring": {"period_ends": list(forest.period_ends)},
        "credits": {"buffer_pct": 100 * BUFFER, "leakage_pct": 100 * LEAKAGE, **credits},
    }
    (folder / "project.yaml").write_text(yaml.safe_dump(content))
    return folder / "project.yaml"


def _write_cruise(forest, number, folder):
    cruise = forest.cruises[number]
    strata = pd.DataFrame({"stratum": list(forest.acres), "acres": forest.acres.values()})
    parts = []
    for plot, day in enumerate(cruise.days):
        trees = forest.trees_at(forest.time(day)).query(f"plot == {plot}")
        left = trees.stratum.map({name: forest.left(name, day) for name in forest.acres})
        parts.append(trees.assign(tpa=trees.tpa * left, date=day, species="ACRU", status="live"))
    trees = pd.concat(parts).assign(plot_id=lambda t: t.stratum + t["plot"].astype(str), decay="")
    if number and forest.snags_later:
        trees = pd.concat([trees, trees.drop_duplicates("plot_id").assign(status="dead", decay=2)])
    if cruise.strata == "split":
        halves = pd.DataFrame({"stratum": ["A east", "A west"], "acres": forest.acres["A"] / 2})
        strata = pd.concat([halves.assign(parent="A"), strata[1:]])
        side = np.where(trees["plot"] % 2, "A east", "A west")
        trees["stratum"] = trees.stratum.mask(trees.stratum == "A", side)
    elif cruise.strata == "merged":
        # Every plot now stands for the same area, so each tree must stand for its old one's share.
        acres = forest.acres["A"] + forest.acres["B"]
        inside = trees.stratum.isin(["A", "B"])
        trees["tpa"] *= np.where(inside, 2 * trees.stratum.map(forest.acres) / acres, 1)
        trees["stratum"] = trees.stratum.mask(inside, "AB")
        both = pd.DataFrame({"stratum": ["AB"], "acres": acres, "parent": "A, B"})
        strata = pd.concat([both, strata[2:]])
    tables = {
        "strata": strata,
        "plots": trees[["plot_id", "stratum", "date"]].drop_duplicates(),
        "trees": trees[["plot_id", "species", "dbh", "tpa", "status", "decay"]],
    }
    for name, table in tables.items():
        table.to_csv(folder / f"{name}_{number}.csv", index=False)
    dated = {"date": cruise.stands_for} if cruise.is_dated else {}
    return {name: f"{name}_{number}.csv" for name in tables} | dated


def _write_model(forest, folder):
    rows = []
    for stratum, (when, _) in forest.baseline_cuts.items():
        scale = forest.model_bias / forest.acres[stratum]
        for alternative in ("GROW", "CUT"):
            for year in range(0, 31, forest.cycle):
                live, before = (
                    forest.modelled(stratum, year, alternative == "CUT", after) * scale
                    for after in (True, False)
                )
                logs = (before - live) * LOG_SHARE * (year == when)
                rows.append((stratum, alternative, forest.start.year + year, live, logs))
    runs = pd.DataFrame(rows, columns=["stand", "alternative", "year", "live", "harvest"])
    if not forest.is_fvs:
        runs.to_csv(folder / "model.csv", index=False)
        return {"model": "model.csv", "model_units": "tco2e-per-acre"}
    keys = pd.DataFrame({"StandID": runs.stand, "MgmtID": runs.alternative, "Year": runs.year})
    live, logs = (runs[name] / TONS_OF_CARBON for name in ("live", "harvest"))
    keys.assign(
        Aboveground_Total_Live=0.8 * live, Belowground_Live=0.2 * live, Total_Removed_Carbon=logs
    ).to_csv(folder / "FVS_Carbon.csv", index=False)
    so_far = logs.groupby([runs.stand, runs.alternative]).cumsum()
    keys.assign(Merch_Carbon_Removed=so_far).to_csv(folder / "FVS_Hrv_Carbon.csv", index=False)
    return {"model": "FVS_Carbon.csv", "model_units": "tons-c-per-acre"}
