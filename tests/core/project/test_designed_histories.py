"""Whole projects on histories that each try one rule, against forests whose truth is known."""

from dataclasses import replace
from datetime import date

import pytest
from pytest import approx
from simulator import truth
from simulator.forest import ACR, DAY, RESERVE, WHOLE, Disturbance, Harvest
from simulator.histories import cruise_on, plain_forest
from simulator.project import write_project

from forestcarbon.core.project.definition.project_file import read_project
from forestcarbon.core.project.running.run import Run


def end_of(year):
    return date(year, 12, 31)


def all_but(stratum, plots):
    return frozenset((s, plot) for s in "AB" for plot in WHOLE if s != stratum or plot not in plots)


def run(forest, folder):
    return Run(read_project(write_project(forest, folder)))


def stock(done, pool, day, stratum):
    return done["monitoring"]["output"].set_index(["date", "stratum"])[pool][str(day), stratum]


@pytest.mark.parametrize("methodology", [ACR, RESERVE])
def test_a_storm_and_its_salvage_are_the_unintentional_part_of_a_reversal(methodology, tmp_path):
    storm = Disturbance(date(2022, 3, 1), "A", 0.3, "wind", salvaged=0.5, haul_days=90)
    harvest = Harvest(date(2022, 8, 1), "B", 0.4)
    ends = [end_of(2021), end_of(2022)]
    forest = plain_forest(losses=[storm, harvest], cruises=[cruise_on(ends[0])], period_ends=ends)
    forest = replace(forest, methodology=methodology)
    line = run(forest, tmp_path)["credits"]["account_output"].iloc[1]
    # The Reserve counts 80% of wood products.
    stored = truth.products(forest, storm) * (1 if methodology == ACR else 0.8)
    lost = storm.share * forest.live(storm.day - DAY, "A") - stored
    unintentional = -truth.after_deductions(forest, -lost)
    reversal = -truth.after_deductions(forest, truth.ledger(forest).gross[1])
    assert reversal > 1.2 * unintentional
    assert line.reversal_unintentional == approx(unintentional, rel=0.002)
    assert line.reversal_intentional == approx(reversal - unintentional, abs=0.002 * reversal)


@pytest.mark.parametrize("is_mapped", [False, True])
def test_it_is_enough_to_remeasure_the_plots_that_a_storm_hit(is_mapped, tmp_path):
    storm = Disturbance(date(2021, 3, 1), "A", 0.8, "wind", range(2, 4))
    cruise = cruise_on(date(2022, 6, 1), skipped=all_but("A", storm.plots), marks="list")
    ends = [end_of(2021), end_of(2022)]
    forest = plain_forest(losses=[storm], cruises=[cruise], period_ends=ends)
    done = run(replace(forest, is_mapped=is_mapped), tmp_path)
    for day in ends:  # The two plots are not quite at the stratum's mean.
        assert stock(done, "live", day, "A") == approx(forest.live(day, "A"), rel=0.005)
    assert list(done.findings.message) == []


def test_killed_trees_count_as_a_cruise_would_count_them(tmp_path):
    outbreak = Disturbance(date(2021, 3, 1), "A", 0.5)
    ends = [end_of(2021), end_of(2022)]
    forest = plain_forest(losses=[outbreak], cruises=[cruise_on(ends[1])], period_ends=ends)
    done = run(forest, tmp_path)
    for day in reversed(ends):
        assert stock(done, "dead", day, "A") == approx(forest.dead(day, "A"), rel=0.002)


def test_carried_plots_grow_from_their_own_dates(tmp_path):
    day = end_of(2028)
    cruise = cruise_on(day, skipped=all_but("A", range(3)), marks="list")
    forest = plain_forest(losses=[], cruises=[cruise], period_ends=[day])
    done = run(forest, tmp_path)
    for stratum in "BA":
        assert stock(done, "live", day, stratum) == approx(forest.live(day, stratum), rel=0.001)


@pytest.mark.parametrize("growth_section", [True, False])
def test_carried_plots_grow_before_a_harvest_comes_off(growth_section, tmp_path):
    day = end_of(2026)
    cruise = cruise_on(day, is_dated=True, skipped=all_but("B", WHOLE))
    harvest = Harvest(date(2026, 6, 1), "A", 0.5)
    forest = plain_forest(losses=[harvest], cruises=[cruise], period_ends=[day])
    done = run(replace(forest, growth_section=growth_section), tmp_path)
    assert stock(done, "live", day, "A") == approx(forest.live(day, "A"), rel=0.001)


def test_carried_plots_lose_their_share_of_a_harvest_by_their_stock(tmp_path):
    """The plots that are remeasured had little left to cut."""
    storm = Disturbance(date(2020, 3, 1), "A", 0.9, "wind", range(3))
    harvest = Harvest(date(2020, 6, 1), "A", 0.4)
    day = end_of(2020)
    cruise = cruise_on(day, skipped=all_but("A", storm.plots), marks="list")
    forest = plain_forest(losses=[storm, harvest], cruises=[cruise], period_ends=[day])
    done = run(forest, tmp_path)
    assert stock(done, "live", day, "A") == approx(forest.live(day, "A"), rel=0.005)


def test_a_loss_that_a_merged_stratums_plots_missed_comes_off_its_own_stratum(tmp_path):
    day = end_of(2022)
    cruise = replace(cruise_on(date(2022, 6, 1), strata="merged"), stands_for=day, is_dated=True)
    storm = Disturbance(date(2022, 9, 1), "B", 0.4, "wind")
    forest = plain_forest(losses=[storm], cruises=[cruise], period_ends=[day])
    done = run(forest, tmp_path)
    for stratum in "AB":
        assert stock(done, "live", day, stratum) == approx(forest.live(day, stratum), rel=0.002)


def test_tickets_before_strata_are_merged_and_parted_give_no_finding(tmp_path):
    ends = [end_of(2022), end_of(2025)]
    cruises = [cruise_on(ends[0], strata="merged"), cruise_on(ends[1])]
    harvest = Harvest(date(2021, 6, 1), "B", 0.35, "tickets")
    forest = plain_forest(losses=[harvest], cruises=cruises, period_ends=ends)
    assert list(run(forest, tmp_path).findings.message) == []
