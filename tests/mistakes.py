"""Mistakes that crews and offices make, and that the data can reveal.

Each function makes one in an example project's `Records`. A mistake that names some plots touches
no others, so that several can be made in one project.
"""

from typing import Callable, NamedTuple

import numpy as np
import pandas as pd
from example_records import ACR, BY_CRUISES, CANADA, METHODOLOGIES, RESERVE, VM0045, as_written
from sound_changes import (
    by_prism,
    copy_of_plot,
    exclude,
    five_years_apart,
    live,
    measure_over_twelve_days,
    moved_to,
    old_snags,
    plot_ids,
    row_ids,
    thinned_trees,
    unnumbered,
    weighed_with_heights,
    with_a_boundary,
    with_a_growth_model,
)


class Mistake(NamedTuple):
    change: Callable
    code: str  # Of the finding that names its cause.
    plots: list
    design: Callable
    methodologies: tuple  # Those under which it can be made.
    also: tuple  # The codes of other findings that rightly follow from it.
    moves_credits: bool  # If not, its stake is the credits that rest on it, and no change in them.

    @property
    def name(self):
        return self.change.__name__

    def __call__(self, records):
        return self.change(records, self.plots) if self.plots else self.change(records)


MISTAKES = []


def mistake(code, plots=(), design=as_written, under=METHODOLOGIES, also=(), moves_credits=True):
    def listed(change):
        MISTAKES.append(Mistake(change, code, plot_ids(*plots), design, under, also, moves_credits))
        return MISTAKES[-1]

    return listed


def largest(trees, plots, count=1):
    """Return the index of the largest live trees of each plot."""
    by_size = trees[live(trees, plots)].sort_values("dbh", ascending=False, kind="stable")
    return by_size.groupby("plot_id").head(count).index


def change_earlier_visits(records, change):
    records.trees[:-1] = map(change, records.trees[:-1])


def drop_from_earlier_visits(records, trees):
    change_earlier_visits(records, lambda each: each[~row_ids(each).isin(row_ids(trees))])


def emptied(trees, plots):
    """Return the trees with only a row of no diameter for each of these plots."""
    is_there = trees.plot_id.isin(plots)
    marks = trees[is_there].drop_duplicates("plot_id").filter(["plot_id", "year"]).assign(dbh=0)
    return pd.concat([trees[~is_there], marks], ignore_index=True)


def poorest_plots(records, count):
    """Return the plots with the least basal area."""
    size = (records.last.dbh**2).where(live(records.last), 0).groupby(records.last.plot_id).sum()
    return list(size.sort_values().index[:count])


# Trees


@mistake("diameters-shifted")
def an_inch_added_to_every_remeasured_tree(records):
    records.last["dbh"] += records.inch


@mistake("diameters-shifted", plots=range(13, 17))
def one_tape_starts_an_inch_and_a_half_late(records, plots):
    records.last.loc[records.last.plot_id.isin(plots), "dbh"] += round(1.5 * records.inch, 1)


@mistake("diameters-copied")
def last_visits_diameters_are_copied(records):
    before = records.trees[-2]
    records.last["dbh"] = row_ids(records.last).map(dict(zip(row_ids(before), before.dbh)))


@mistake("diameters-copied", plots=(67, 68), under=ACR + VM0045)  # A year is too short to tell.
def two_plots_are_filled_in_from_the_truck(records, plots):
    before = row_ids(records.last).map(dict(zip(row_ids(records.first), records.first.dbh)))
    records.last.loc[records.last.plot_id.isin(plots), "dbh"] = before


@mistake("tree-growth-too-fast", plots=(1, 2))
def a_tens_digit_is_typed_too_high(records, plots):
    records.last.loc[largest(records.last, plots), "dbh"] += round(10 * records.inch)


@mistake("trees-shrink", plots=(3, 4))
def a_tens_digit_is_typed_too_low(records, plots):
    records.last.loc[largest(records.last, plots), "dbh"] -= round(10 * records.inch)


@mistake("snags-grow", plots=range(45, 49))
def snags_are_measured_over_loose_bark(records, plots):
    snags = old_snags(records)
    records.last.loc[snags.index[snags.plot_id.isin(plots)], "dbh"] += round(2 * records.inch)


@mistake("heights-jump", plots=(6, 12), design=weighed_with_heights)
def fifty_feet_are_added_to_some_heights(records, plots):
    records.last.loc[live(records.last, plots), "height"] += 50 if records.inch == 1 else 15


@mistake("heights-jump", design=weighed_with_heights, also=("snags-grow",))
def heights_are_read_on_the_wrong_scale(records):
    """A clinometer's percent scale, read at 66 feet as if at 100."""
    records.last["height"] = (records.last.height * 100 / 66).round()


@mistake("trees-appear")
def large_trees_missed_at_first(records):
    large = records.first[live(records.first) & (records.first.dbh > 16 * records.inch)]
    records.first = records.first.drop(large.sample(12, random_state=1).index)


@mistake("trees-appear", plots=(7, 8))
def trees_outside_the_plot_are_tallied(records, plots):
    new = records.last.loc[largest(records.last, plots)]
    new = new.assign(tree=800, dbh=(new.dbh * 1.1).round(1))
    records.last = pd.concat([records.last, new], ignore_index=True)


@mistake("trees-appear", design=unnumbered)
def unnumbered_large_trees_are_added(records):
    new = records.last.loc[largest(records.last, plot_ids(*range(1, 73, 6)))]
    new = new.assign(dbh=(new.dbh + 6 * records.inch).round(1))
    records.last = pd.concat([records.last, new], ignore_index=True)


@mistake("trees-appear", design=by_prism)
def borderline_prism_trees_are_all_counted(records):
    new = records.last[live(records.last) & (records.last.dbh > 10 * records.inch)]
    new = new.groupby("plot_id").head(3)
    new = new.assign(tree=new.tree + 800, dbh=(new.dbh * 1.07).round(1))
    records.last = pd.concat([records.last, new], ignore_index=True)


@mistake("trees-vanish", plots=(9, 10))
def part_of_a_field_sheet_is_lost(records, plots):
    records.last = records.last.drop(largest(records.last, plots, 6))


@mistake("deaths-not-recorded", design=five_years_apart)
def the_earlier_statuses_are_carried_over(records):
    """The trees that died keep their earlier rows, whether they still stand or not."""
    before, last = records.trees[-2], records.last
    still_there = row_ids(last)[last.status.isin(["live", "cut"])]
    died = before[live(before) & ~row_ids(before).isin(still_there)]
    died = died.assign(**last.filter(["year"]).iloc[0])
    records.last = pd.concat([last[~row_ids(last).isin(row_ids(died))], died], ignore_index=True)


@mistake("dead-trees-revive", also=("cull-changes", "deaths-not-recorded"))
def snags_typed_as_live_later(records):
    records.last = records.last.assign(status="live", decay_class=np.nan)


@mistake("dead-trees-revive", plots=(11,))
def live_trees_were_called_dead_in_leaf_off(records, plots):
    ids = row_ids(records.last)[largest(records.last, plots, 2)]
    for trees in records.trees[:-1]:
        trees.loc[row_ids(trees).isin(ids), ["status", "decay_class"]] = ["dead", 1]


@mistake("decay-reverses", plots=range(56, 61))
def every_snag_is_given_the_first_decay_class(records, plots):
    snags = old_snags(records)
    records.last.loc[snags.index[snags.plot_id.isin(plots)], "decay_class"] = 1


@mistake("species-change")
def tagged_trees_change_to_a_heavier_species(records):
    light = records.last[records.last.species.isin(["PIST", "PIRU", "ABBA", "ACRU"])]
    records.last.loc[light.sample(frac=0.3, random_state=1).index, "species"] = "QURU"


@mistake("species-change", plots=(17, 18))
def a_species_is_filled_down_the_column(records, plots):
    records.last.loc[records.last.plot_id.isin(plots), "species"] = "FAGR"


@mistake("cull-changes", plots=(19, 20))
def hollow_trees_are_later_called_sound(records, plots):
    ids = row_ids(records.last)[largest(records.last, plots, 2)]
    for trees in records.trees:
        trees["cull_bottom"] = trees.get("cull_bottom", 0)
        trees.loc[row_ids(trees).isin(ids), "cull_bottom"] = 0 if trees is records.last else 80


@mistake("cull-changes", under=BY_CRUISES)
def the_cull_column_is_left_blank(records):
    records.last["cull_bottom"] = 0


@mistake("trees-entered-twice", plots=(5, 31))
def trees_entered_twice_under_new_numbers(records, plots):
    again = records.last[live(records.last, plots)]
    records.last = pd.concat([records.last, again.assign(tree=again.tree + 500)], ignore_index=True)


@mistake("trees-entered-twice", design=unnumbered)
def unnumbered_sheets_are_entered_twice(records):
    again = records.last[records.last.plot_id.isin(plot_ids(5, 31, 62))]
    records.last = pd.concat([records.last, again], ignore_index=True)


@mistake("plots-entered-twice", plots=(21, 22), moves_credits=False)
def one_plots_sheets_are_entered_for_another(records, plots):
    size = (records.last.dbh**2).groupby(records.last.plot_id).sum()
    poor, rich = size[plots].sort_values().index
    records.trees = [
        pd.concat([t[t.plot_id != poor], copy_of_plot(t, rich, poor)], ignore_index=True)
        for t in records.trees
    ]


# Protocol


@mistake("smallest-tree-differs")
def the_first_tally_started_at_seven_inches(records):
    change_earlier_visits(records, lambda trees: trees[trees.dbh >= 7 * records.inch])


@mistake("smallest-tree-differs")
def the_last_tally_starts_at_eight_inches(records):
    records.last = records.last[records.last.dbh >= 8 * records.inch]


@mistake("smallest-tree-differs", plots=range(61, 67))
def one_crew_tallied_only_sawtimber(records, plots):
    last = records.last
    drop_from_earlier_visits(
        records, last[last.plot_id.isin(plots) & (last.dbh < 10 * records.inch)]
    )


@mistake("snag-tally-differs")
def no_snags_tallied_at_first(records):
    records.first = records.first[live(records.first)]


@mistake("snag-tally-differs", plots=range(25, 31))
def one_crew_tallied_no_snags(records, plots):
    change_earlier_visits(records, lambda t: t[live(t) | ~t.plot_id.isin(plots)])


@mistake("snag-tally-differs")
def no_snags_are_tallied_later(records):
    records.last = records.last[records.last.status != "dead"]


@mistake("diameter-steps-differ")
def diameters_are_rounded_up(records):
    records.last["dbh"] = np.ceil(records.last.dbh)


@mistake("diameter-steps-differ", plots=(32, 33))
def one_crew_rounds_up_to_even_classes(records, plots):
    last = records.last
    last.loc[last.plot_id.isin(plots), "dbh"] = 2 * np.ceil(last.dbh / 2)


@mistake("heights-at-one-visit", under=CANADA)
def heights_are_not_measured_again(records):
    records.last = records.last.drop(columns="height")


@mistake("expansion-changes", plots=(34,))
def a_tree_count_of_two_is_filled_down(records, plots):
    for trees in records.trees:
        trees["count"] = trees.get("count", 1)
    records.last.loc[records.last.plot_id.isin(plots), "count"] = 2


@mistake("expansion-changes", design=by_prism, under=BY_CRUISES)
def the_prism_factor_is_mistyped(records):
    records.project["remeasurements"][-1]["baf"] = 1.25 * records.design["baf"]


@mistake("expansion-changes", under=BY_CRUISES)
def the_plot_size_is_rounded_in_other_units(records):
    """A tenth of an acre becomes 0.04 hectares."""
    records.project["remeasurements"][-1]["plot_size"] = 0.988 * float(records.design["plot_size"])


# Plots


def mark_lost(records, plots):
    """A plot that is only left out of a cruise is carried forward, and changes no mean."""
    layer = records.plots[-1]
    status = layer.get("status", pd.Series("", layer.index)).fillna("")
    records.plots[-1] = layer.assign(status=status.mask(layer.plot_id.isin(plots), "lost"))


@mistake("plots-missing")
def poorest_plots_not_remeasured(records):
    skipped = poorest_plots(records, 7)
    records.last = records.last[~records.last.plot_id.isin(skipped)]
    if not records.is_vm0045:
        mark_lost(records, skipped)


@mistake("plots-missing", under=VM0045)
def poorest_plots_are_marked_as_not_visited(records):
    skipped = poorest_plots(records, 7)
    records.last = emptied(records.last, skipped)
    records.last.loc[records.last.plot_id.isin(skipped), ["dbh", "status"]] = [
        np.nan,
        "not visited",
    ]


@mistake("plots-missing", plots=(35,), under=BY_CRUISES)
def a_plot_is_not_found_again(records, plots):
    records.last = records.last[~records.last.plot_id.isin(plots)]
    mark_lost(records, plots)


@mistake("plots-added", plots=(73, 74), under=BY_CRUISES)
def plots_are_added_in_the_best_timber(records, plots):
    layer, last = records.plots[-1], records.last
    new = layer[layer.plot_id.isin(plot_ids(1, 2))].assign(plot_id=plots)
    records.plots[-1] = pd.concat([layer, new], ignore_index=True)
    trees = last[live(last) & (last.dbh > 15 * records.inch)].sample(30, random_state=1)
    trees = trees.assign(plot_id=np.repeat(plots, 15), tree=np.arange(30) + 1)
    records.last = pd.concat([last, trees], ignore_index=True)


@mistake("plots-change-stratum", plots=range(49, 55), under=BY_CRUISES)
def plots_get_the_positions_of_others(records, plots):
    """They move from the oak and pine to the spruce and fir."""
    layer = records.plots[-1]
    source = layer.plot_id.replace(dict(zip(plots, plot_ids(*range(67, 73)))))
    moved = layer.set_index("plot_id").loc[source].reset_index(drop=True)
    records.plots[-1] = moved.assign(plot_id=layer.plot_id.to_numpy())


@mistake("plots-do-not-match", moves_credits=False)
def the_trees_are_filed_under_the_next_plot(records):
    ids = sorted(set(records.last.plot_id))
    records.last["plot_id"] = records.last.plot_id.map(dict(zip(ids, np.roll(ids, -1))))


@mistake("visit-dates-stand-out", plots=(10,), moves_credits=False)
def a_visits_year_is_decades_off(records, plots):
    if records.is_vm0045:
        records.first.loc[records.first.plot_id.isin(plots), "year"] = 2002
    else:
        layer = records.plots[-1]
        layer["date"] = layer.date.astype(str).mask(layer.plot_id.isin(plots), "2052-06-30")


@mistake("plots-newly-empty", plots=(37,))
def a_plots_trees_are_not_entered(records, plots):
    records.last = emptied(records.last, plots)


@mistake("plots-newly-full", plots=(38,))
def a_plots_earlier_trees_were_not_entered(records, plots):
    change_earlier_visits(records, lambda trees: emptied(trees, plots))


@mistake("plot-gain-too-large", plots=(39,))
def a_seedling_count_lands_on_an_ingrowth_tree(records, plots):
    for trees in records.trees:
        trees["count"] = trees.get("count", 1)
    new = records.last.loc[largest(records.last, plots)]
    new = new.assign(tree=900, dbh=round(5.1 * records.inch, 1), count=150)
    records.last = pd.concat([records.last, new.assign(height=new.height / 2)], ignore_index=True)


@mistake("plot-gain-too-large", plots=(40,))
def a_seedling_count_lands_among_unnumbered_trees(records, plots):
    a_seedling_count_lands_on_an_ingrowth_tree.change(records, plots)
    last = records.last
    last["tree"] = last.tree.astype("Int64").mask(last.plot_id.isin(plots))


def measure_loosely(records, plots):
    """A slack tape adds more to some trees than to others."""
    last = records.last
    slack = np.random.RandomState(1).uniform(0.2, 1, len(last)) * records.inch
    last["dbh"] = (last.dbh + slack * live(last, plots)).round(1)


@mistake("crew-stands-out", plots=range(2, 73, 4))
def one_crew_holds_the_tape_slack(records, plots):
    measure_loosely(records, plots)
    number = records.last.plot_id.str[1:].astype(int)
    records.last["crew"] = np.array(["Ames", "Baker", "Cole", "Diaz"])[number % 4]


@mistake("date-stands-out", plots=range(4, 73, 12))
def the_tape_is_slack_on_one_day(records, plots):
    measure_loosely(records, plots)
    measure_over_twelve_days(records)


# Growth


@mistake(
    "growth-above-model", design=with_a_growth_model, under=BY_CRUISES, also=("expansion-changes",)
)
def the_plot_size_is_mistyped(records):
    records.project["remeasurements"][-1]["plot_size"] = float(records.design["plot_size"]) / 4


@mistake("growth-above-donors", under=VM0045, also=("start-years-disagree",), moves_credits=False)
def the_first_visit_is_dated_three_years_late(records):
    records.project["start_date"] = "2023-07-01"
    records.first["year"] = 2023


@mistake("growth-implausible", also=("expansion-changes",))
def every_tree_is_counted_five_times(records):
    for trees in records.trees:
        trees["count"] = 1
    records.last["count"] = 5


@mistake(
    "trees-shrink", also=("dead-trees-revive", "trees-vanish", "trees-appear", "decay-reverses")
)
def the_two_visits_are_swapped(records):
    years = [trees.filter(["year"]).iloc[:1] for trees in (records.first, records.last)]
    records.first, records.last = (
        trees.assign(**year.iloc[0]) for trees, year in zip((records.last, records.first), years)
    )


@mistake("stocking-impossible", under=RESERVE + VM0045, moves_credits=False)
def the_plot_size_is_wrong_at_every_visit(records):
    records.design["plot_size"] = float(records.design["plot_size"]) / 5


@mistake("loss-unexplained", under=BY_CRUISES, also=("trees-vanish",))
def a_harvest_is_not_recorded(records):
    records.last = records.last[~thinned_trees(records, records.in_stratum("Oak-pine"))]


@mistake("loss-unexplained", under=BY_CRUISES)
def one_ticket_stands_for_a_whole_harvest(records):
    """The ticket is of the same stratum, and does not give the trees that were felled."""
    a_harvest_is_not_recorded(records)
    day = "2022-01-15" if records.project["methodology"] in RESERVE else "2024-01-15"
    ticket = {"date": [day], "stratum": "Oak-pine", "species": "red oak"}
    records.others["tickets.csv"] = pd.DataFrame(ticket).assign(
        log="sawlog", quantity=5, unit="cubic-metres"
    )
    records.project["harvests"] = {"input": "tickets.csv"}
    records.project.setdefault("state", "ON" if records.project["methodology"] in CANADA else "VT")


# Land


@mistake("land-unsampled")
def a_distant_tract_with_no_plots_is_added(records):
    tract = records.stands.iloc[:4]
    tract = tract.set_geometry(tract.translate(20_000, 0))
    records.stands = pd.concat([records.stands, tract], ignore_index=True)


@mistake("plots-outside-boundary", plots=(41, 42), design=with_a_boundary, moves_credits=False)
def a_digit_of_the_easting_is_mistyped(records, plots):
    if not records.is_vm0045:
        records.design["plot_stratum_field"] = "stratum"
    records.plots = [
        moved_to(layer, layer.geometry.x + 10_000 * layer.plot_id.isin(plots), layer.geometry.y)
        for layer in records.plots
    ]


@mistake(
    "plots-on-excluded-land",
    plots=(36, 44, 55),
    design=with_a_boundary,
    also=("areas-disagree",),
    moves_credits=False,
)
def plots_in_excluded_wetlands_are_kept(records, plots):
    exclude(records, plots)


@mistake("areas-disagree", design=with_a_boundary, under=BY_CRUISES, moves_credits=False)
def the_strata_reach_beyond_the_boundary(records):
    parcel = records.others["parcel.gpkg"]
    records.others["parcel.gpkg"] = parcel.set_geometry(parcel.scale(0.96, 0.96))


@mistake("areas-disagree", under=VM0045)
def the_deeds_acres_are_stated(records):
    records.project["credits"]["acres"] = 1300


@mistake("areas-disagree", under=RESERVE, moves_credits=False)
def soil_is_mapped_on_the_whole_parcel(records):
    orders = np.repeat(["Alfisol", "Inceptisol", "Entisol"], [6, 4, 2])
    soils = records.stands[["geometry"]].assign(soil_order=orders)
    neighbor = soils[:2].set_geometry(soils[:2].translate(-5_000, 0))
    records.others["parcel_soils.gpkg"] = pd.concat([soils, neighbor], ignore_index=True)
    records.project["soils"] = {"table": "parcel_soils.gpkg"}
