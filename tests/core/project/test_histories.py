"""Whole projects on random histories, against forests whose truth is known.

FORESTCARBON_HISTORIES sets how many are tried against the truth, under each methodology.
"""

import os
from dataclasses import replace
from itertools import count

import numpy as np
import pytest
from pytest import approx
from simulator import truth
from simulator.forest import ACR, DAY, RESERVE, WHOLE, Disturbance, Harvest
from simulator.histories import cruise_on, random_forest, under_the_reserve, unrecorded_fire, up_to
from simulator.project import write_project

from forestcarbon.core.project.definition.project_file import read_project
from forestcarbon.core.project.running.run import Run

HISTORIES = int(os.environ.get("FORESTCARBON_HISTORIES", "16"))
# Shares of the stock at the start, by the model's cycle. True growth curves, and the model's runs
# straight between its cycles and at its first year's rate before the start.
TOLERANCE = {1: 0.003, 5: 0.005, 10: 0.012}
# Of the trees felled, where tickets alone tell them. Stem wood's share has grown since the cruise.
TICKET_TOLERANCE = 0.02
# Dead wood is as measured, but for the trees killed since, which were grown by the model.
DEAD_TOLERANCE = 0.001
# Percentage points of sampling error. A dated cruise's plots were grown by the model.
ERROR_TOLERANCE = 0.1
# These tell of the outcome, or of the simulator's model and its nearly identical plots.
HARMLESS_WARNINGS = {
    "car-landfill",
    "confidence-deduction-total",
    "model-gap-from-inventory",
    "period-is-reversal",
    "period-reversal-projected",
    "precision-not-met",
    "project-terminates",
    "reserve-year-is-reversal",
    "scaling-factor-extreme",
    "tickets-may-be-salvage",  # A green harvest may follow a storm by chance.
}


def run(forest, folder, **credits):
    """Without the report, but with the store of issued periods kept as a results folder does."""
    done = Run(read_project(write_project(forest, folder, **credits)), previous=folder)
    if "store" in done["credits"].files:
        (folder / "credits_store.json").write_bytes(done["credits"]["store"])
    return done


def total(done, name="gross"):
    return done["credits"]["output"][name].sum()


def fully_remeasured(forest):
    return replace(forest, cruises=tuple(replace(c, skipped=frozenset()) for c in forest.cruises))


def allowed_error(forest):
    from_tickets = [x for x in forest.losses if isinstance(x, Harvest) and x.record == "tickets"]
    felled = sum(forest.live(x.day - DAY, x.stratum) * x.share for x in from_tickets)
    return TOLERANCE[forest.cycle] * forest.stock(forest.start) + TICKET_TOLERANCE * felled


def due_warnings(forest):
    """Those that the records call for."""
    has_forgotten_plots = any(
        0 < sum((name, plot) in cruise.skipped for plot in strips) < len(strips)
        for cruise in forest.cruises
        if cruise.marks == "none"
        for (name, *_), strips in forest.strata_of(cruise).values()
    )
    is_due = {
        "harvest-before-start": any(loss.day < forest.start for loss in forest.losses),
        "plots-carried-forward": has_forgotten_plots,
        "pool-not-in-first-inventory": not forest.counts_snags,
    }
    return {code for code in is_due if is_due[code]}


@pytest.mark.parametrize("methodology", [ACR, RESERVE])
@pytest.mark.parametrize("seed", range(HISTORIES))
def test_credits_at_each_cruise_are_the_truth(seed, methodology, tmp_path):
    """So they are at every other period end, unless a fire is known to no one yet."""
    forest = random_forest(seed)
    if methodology == RESERVE:
        forest = under_the_reserve(forest)
    done = run(forest, tmp_path)
    periods = done["credits"]["output"]
    dates = done["monitoring"]["output"].groupby("date")
    stocks = dates[["live", "dead"]].sum()[1:]
    # The Reserve's deduction moves in steps, so it is taken from the errors that are checked below.
    errors = dates.total_ci90_pct.first().to_numpy()[1:]
    true = truth.ledger(forest, errors)
    known = np.array([forest.is_known(day) for day in forest.period_ends])
    allowed = allowed_error(forest)

    def agree(found, expected, within, where=known):
        assert np.asarray(found)[where] == approx(np.asarray(expected)[where], abs=within)

    true_errors = {cruise: truth.sampling_error_pct(forest, cruise) for cruise in forest.cruises}
    latest = [forest.cruises_by(day)[-1] for day in forest.period_ends]
    agree(errors, [true_errors[cruise] for cruise in latest], ERROR_TOLERANCE)
    agree(stocks.live, true.live, allowed)
    agree(stocks.dead, true.dead, DEAD_TOLERANCE * forest.stock(forest.start))
    agree(periods.gross.cumsum(), true.gross.cumsum(), allowed)

    uncertainty = periods.get("deduction_pct", 0)
    earned, true_earned = (
        truth.after_deductions(forest, table.gross, uncertainty) for table in (periods, true)
    )
    has_ended = periods.get("terminated", 0 * periods.gross).astype(bool).cummax().to_numpy()
    net = periods[["err_net", "reversal"]]
    agree(net, truth.issued_in_turn(earned), 0.01, ~has_ended)
    # The least credit makes a later loss a reversal, so a balance near zero could go either way.
    balances = true_earned.cumsum()
    before_credits = balances[balances.cummax() < allowed]
    if known.all() and (before_credits < -allowed).all():
        agree(net, truth.issued_in_turn(true_earned), allowed, ~has_ended)

    parts = done["monitoring"]["reconciliation"]
    moved = parts.opening + parts.growth - parts.harvests - parts.disturbances + parts.correction
    assert list(moved) == approx(list(parts.closing))
    warnings = set(done.notes().query("kind == 'warning'").code) - HARMLESS_WARNINGS
    if all(getattr(loss, "is_recorded", True) for loss in forest.losses):
        assert list(done.findings.message) == []
        assert warnings == due_warnings(forest)
    else:
        assert set(done.findings.code) <= {"loss-unexplained"}
        assert warnings - {"loss-unexplained"} == due_warnings(forest)


def test_the_suites_histories_have_every_kind_of_record():
    forests = [random_forest(seed) for seed in range(16)]
    losses = [(forest, loss) for forest in forests for loss in forest.losses]
    harvests = {x.record for _, x in losses if isinstance(x, Harvest)}
    assert harvests == {"stated", "tickets", "area", "both"}
    recorded = [(f, x) for f, x in losses if isinstance(x, Disturbance) and x.is_recorded]
    assert len({(x.cause, x.salvaged > 0) for _, x in recorded}) == 6
    assert len({(f.is_mapped, x.plots == WHOLE) for f, x in recorded}) == 4
    partial = [cruise for forest in forests for cruise in forest.cruises if cruise.skipped]
    assert {cruise.marks for cruise in partial} == {"none", "status", "list"}


@pytest.mark.parametrize("seed", range(HISTORIES // 4))
def test_what_was_issued_stays_and_all_is_accounted_for(seed, tmp_path):
    forest = next(f for f in map(random_forest, count(100 * seed)) if len(f.cruises) > 2)
    earlier = up_to(forest, 2)
    issued = run(earlier, tmp_path, issued_through=len(earlier.period_ends))["credits"]["output"]
    periods = run(forest, tmp_path)["credits"]["output"]
    assert list(periods.err_net[: len(issued)]) == list(issued.err_net)
    if not periods.terminated.any():  # What was earned is paid, set aside, reversed or still owed.
        paid = (periods.err_net + periods.taken_back).sum() / (1 - truth.BUFFER)
        accounted = paid - periods.reversal.sum() - periods.balance_owed.iloc[-1]
        assert accounted == approx(periods.err_total.sum(), abs=0.01)


@pytest.mark.parametrize("seed", range(100, 105))
def test_felling_more_never_earns_more_in_that_period(seed, tmp_path):
    forest = random_forest(seed)
    random = np.random.RandomState(seed)
    day = max(forest.cruises[1].stands_for - DAY * random.randint(500), forest.start)
    more = replace(forest, losses=(*forest.losses, Harvest(day, "A", 0.2)))
    period = sum(end < day for end in forest.period_ends)
    less, most = (run(f, tmp_path)["credits"]["output"].err_total[period] for f in (forest, more))
    assert most < less


@pytest.mark.parametrize("seed", range(110, 114))
def test_a_baseline_is_the_run_without_harvest_until_its_first_cut(seed, tmp_path):
    forest = replace(random_forest(seed), growth_section=True)
    done = run(forest, tmp_path)
    baseline, grown = (
        done[key]["output"].set_index(["stratum", "year"]).live for key in ("baseline", "growth")
    )
    for stratum, (when, _) in forest.baseline_cuts.items():
        year = when + 1 if forest.is_fvs else max(when, 1)
        assert list(baseline[stratum][:year]) == approx(list(grown[stratum][:year]))
        assert baseline[stratum, year] < 0.7 * grown[stratum, year]


@pytest.mark.parametrize("seed", range(120, 123))
def test_cycles_periods_and_strata_leave_the_total(seed, tmp_path):
    forest = fully_remeasured(random_forest(seed))
    whole = total(run(forest, tmp_path))
    allowed = TOLERANCE[10] * forest.stock(forest.start)
    for cycle in {1, 5, 10} - {forest.cycle}:
        assert total(run(replace(forest, cycle=cycle), tmp_path)) == approx(whole, abs=allowed)
    ends = sorted({*forest.period_ends, *(end - DAY * 11 for end in forest.period_ends)})
    assert total(run(replace(forest, period_ends=tuple(ends)), tmp_path)) == approx(whole)
    allowed = TOLERANCE[1] * forest.stock(forest.start)
    for strata in ("as first", "split", "merged"):
        cruises = (forest.cruises[0], *(replace(c, strata=strata) for c in forest.cruises[1:]))
        assert total(run(replace(forest, cruises=cruises), tmp_path)) == approx(whole, abs=allowed)


@pytest.mark.parametrize("seed", range(130, 133))
def test_the_same_trees_measured_twice_earn_no_growth(seed, tmp_path):
    """The model grows, and the trees do not."""
    forest = random_forest(seed)
    days = (forest.start, *(cruise.stands_for for cruise in forest.cruises[1:]))
    cruises = tuple(cruise_on(day, strata=c.strata) for day, c in zip(days, forest.cruises))
    forest = replace(forest, losses=(), cruises=cruises, counts_snags=False)
    path = write_project(forest, tmp_path / "grown")
    write_project(replace(forest, trees=forest.trees.assign(growth=0, mortality=0)), tmp_path)
    for trees in tmp_path.glob("trees_*.csv"):
        trees.replace(path.parent / trees.name)
    assert total(Run(read_project(path)), "delta_project") == approx(0, abs=1e-6)


def test_a_fire_that_is_not_recorded_is_warned_of(tmp_path):
    forest = fully_remeasured(random_forest(0))
    fire = unrecorded_fire(min(forest.cruises[1].days) - DAY, "A", 0.5)
    warnings = run(replace(forest, losses=(fire,)), tmp_path).notes().query("kind == 'warning'")
    assert warnings.note.str.contains("a disturbance that is not recorded").any()
