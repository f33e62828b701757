"""Partial remeasurements, harvests and disturbances, on stocks that are easy to work out."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from shapely.geometry import Point
from support import ACRE, CO2E_PER_KG, boxes, layer, notes, red_maple_kg, refused, run

from forestcarbon.core.errors import InputError

START, END = "2020-01-01", "2024-12-31"
SIDE = (100 * ACRE) ** 0.5  # Of a square stratum of 100 acres.
STRATA = boxes((0, 0, SIDE, SIDE), (SIDE, 0, 2 * SIDE, SIDE), stratum=["A", "B"])
PLACES = {
    f"{name}{i}": Point((x + 0.125 + i / 4) * SIDE, SIDE / 2)
    for x, name in enumerate("AB")
    for i in range(4)
}
WEST_HALF_OF_A = boxes((-50, -50, SIDE / 2, SIDE + 50))  # It holds A0 and A1.
TREE = sum(red_maple_kg(10)) * CO2E_PER_KG * 10  # An acre, for one tree on a tenth-acre plot.


def stocks(day, counts, earlier=None, marks=(), places=PLACES, snags=0, **settings):
    """A cruise with so many 10-inch red maples on each plot."""
    marks = dict(marks)
    ids = [*counts, *marks]
    plots = layer(
        [places[name] for name in ids],
        plot_id=ids,
        date=day,
        status=[marks.get(name, "") for name in ids],
    )
    trees = pd.DataFrame({"plot": list(counts), "count": list(counts.values()), "status": "live"})
    trees = pd.concat([trees[trees["count"] > 0], *[trees.assign(count=1, status="dead")] * snags])
    given = {"STRATA": STRATA, "PLOTS": plots, "TREES": trees.assign(species="ACRU", dbh=10)}
    if earlier is not None:
        given["EARLIER_VISITS"] = [earlier["VISITS_OUTPUT"]]
    return run("stocks", **given | settings, PLOT_SIZE=0.1, DEFAULT_DECAY_CLASS=1)


def live(result):
    """Each stratum's stock, in trees on a plot."""
    return list(result["OUTPUT"].live / result["OUTPUT"].acres / TREE)


def monitored(*cruises, **settings):
    return {
        "INVENTORIES": [cruise["OUTPUT"] for cruise in cruises],
        "VISITS": [cruise["VISITS_OUTPUT"] for cruise in cruises],
        "START_DATE": START,
        "PERIOD_ENDS": END,
        "GROWTH": pd.DataFrame({"year": range(21), "live": 1.0, "hwp": 0}),
        **settings,
    }


def at_end(result, column="live"):
    """In trees on a plot."""
    return list(result["OUTPUT"].query("date == @END")[column] / 100 / TREE)


@pytest.fixture(scope="module")
def first():
    return stocks(START, dict(zip(PLACES, [4, 8, 12, 16, 20, 20, 20, 20])))


@pytest.fixture(scope="module")
def even():
    return stocks(START, dict.fromkeys(PLACES, 10), snags=1)


@pytest.mark.parametrize(
    ("counts", "more", "expected", "is_warned"),
    [
        ({"A0": 8, "A1": 12}, {}, [12, 20], True),
        (
            {"A0": 8, "A1": 12},
            {"marks": {"A2": "Not visited"}, "NOT_VISITED": "a3"},
            [12, 20],
            False,
        ),
        ({"A0": 8, "A1": 12, "A2": 13}, {"marks": {"A3": "lost"}}, [11, 20], False),
        ({"A0": 8, "A1": 12, "A2": 13}, {"LOST_PLOTS": "A3"}, [11, 20], False),
        ({"A0": 0, "A1": 8, "A2": 12, "A3": 16}, {}, [9, 20], False),
        ({"A0": 8, "A1": 12, "B0": 1, "B1": 3}, {"REPLACES_PLOTS": True}, [10, 2], False),
    ],
)
def test_plots_that_a_cruise_lacks_are_carried_forward(counts, more, expected, is_warned, first):
    result = stocks(END, counts, first, **more)
    assert live(result) == approx(expected, rel=1e-4)
    assert ("Plots A2, A3 are not in " in notes(result, "warning")) == is_warned
    oldest = END if "REPLACES_PLOTS" in more else START
    assert set(result["OUTPUT"].oldest_plot_date) == {pd.Timestamp(oldest)}


def test_new_plots_are_added_unless_they_are_half_as_many_and_alone(first):
    new = {f"N{i}": Point(SIDE * (0.2 + i / 3), SIDE / 4) for i in range(3)}
    places = PLACES | new | {"renamed": PLACES["A0"]}
    for counts, expected in (
        ({"N0": 20}, 12),  # (4 + 8 + 12 + 16 + 20) / 5
        ({"N0": 20, "N1": 30}, 25),
        ({"N0": 20, "N1": 30, "A0": 4}, 15),
        ({"renamed": 8}, 11),
    ):
        assert live(stocks(END, counts, first, places=places))[0] == approx(expected, rel=1e-4)
    elsewhere = {"A0": new["N0"], "A1": new["N1"]}
    assert live(stocks(END, {"A0": 20, "A1": 30}, first, places=elsewhere))[0] == approx(
        25, rel=1e-4
    )


def test_a_plot_is_carried_through_several_cruises_and_between_units(first):
    second = stocks("2022-06-01", {"A0": 8}, first)
    trees = pd.DataFrame({"plot": ["A1"], "count": 12, "species": "ACRU", "dbh": 25.4})
    plots = layer([PLACES["A1"]], plot_id=["A1"], date=END)
    metric = {"UNITS": "metric", "PLOT_SIZE": 0.1 * ACRE / 10_000}
    third = run(
        "stocks",
        STRATA=STRATA,
        PLOTS=plots,
        TREES=trees,
        **metric,
        EARLIER_VISITS=[second["VISITS_OUTPUT"]],
    )
    assert live(third) == approx([12, 20], rel=1e-4)
    due = run("monitoring", **monitored(first, second, third))["PLOTS_DUE"].set_index("plot_id")
    assert list(due.due_by[["A2", "A0", "A1"]]) == ["2030-01-01", "2032-06-01", "2034-12-31"]
    out_of_turn = stocks(END, {"A1": 12}, first)
    assert "in order of date" in refused("monitoring", **monitored(first, second, out_of_turn))


def test_carried_plots_go_to_the_new_strata_by_their_places(first):
    split = run("stratify", INPUT=STRATA, DISTURBANCES=WEST_HALF_OF_A)["OUTPUT"]
    result = stocks(END, {"A0": 1, "A1": 3}, first, STRATA=split)
    assert sorted(live(result)) == approx([2, 14, 20], rel=1e-4)


@pytest.mark.parametrize(
    ("more", "words"),
    [({"LOST_PLOTS": "A0"}, "has trees"), ({"NOT_VISITED": "Z9"}, "Z9 are in no cruise")],
)
def test_a_wrong_mark_is_refused(more, words, first):
    with pytest.raises(InputError, match=words):
        stocks(END, {"A0": 8, "A1": 12}, first, **more)


def test_carried_plots_take_a_harvest_and_remeasured_ones_have_seen_it(even):
    later = stocks(END, dict.fromkeys(["A0", "A1", "A2", "A3"], 8), even, snags=1)
    harvests = pd.DataFrame(
        {"date": "2022-06-01", "stratum": ["A", "B"], "hwp": 1, "removed": 200 * TREE}
    )
    assert at_end(run("monitoring", **monitored(even, later, HARVESTS=harvests))) == approx(
        [8, 8], rel=1e-4
    )


def tickets(trees, day="2022-06-01", stratum="A"):
    """The stem wood of so many trees on each plot of a stratum, by Jenkins's Table 6."""
    stem = red_maple_kg(10)[0] * np.exp(-0.3065 - 5.4240 / 25.4) * CO2E_PER_KG * 10 * 100
    return pd.DataFrame({"date": [day], "stratum": stratum, "harvest": trees * stem, "hwp": 5})


def test_scale_tickets_alone_take_the_whole_trees_of_their_logs(even):
    assert at_end(run("monitoring", **monitored(even, HARVESTS=tickets(3)))) == approx(
        [7, 10], rel=1e-4
    )
    unplaced = run("monitoring", **monitored(even, HARVESTS=tickets(3, stratum="project")))
    assert at_end(unplaced) == approx([8.5, 8.5], rel=1e-4)


@pytest.mark.parametrize(
    ("loads", "left"),
    [
        (None, 6),
        (tickets(3), 6),
        (tickets(5), 5),
        (tickets(1, "2023-09-01"), 5),
        (tickets(1, "2022-04-01"), 9 * 0.6),
    ],
)
def test_a_harvest_area_and_its_tickets_come_off_once(loads, left, even):
    area = run("harvestarea", DATE="2022-05-01", AREA=WEST_HALF_OF_A, REMOVED_PCT=80)["OUTPUT"]
    result = run("monitoring", **monitored(even, HARVEST_AREAS=[area], HARVESTS=loads))
    assert at_end(result) == approx([left, 10], rel=1e-3)
    is_early = loads is not None and loads.date[0] < "2022-05-01"
    assert ("If they are one harvest" in notes(result, "warning")) == is_early


def disturbance(**settings):
    usual = {"DATE": "2022-05-01", "CAUSE": "insects", "AREA": WEST_HALF_OF_A, "SEVERITY_PCT": 60}
    return [run("disturbance", **usual | settings)["OUTPUT"]]


@pytest.mark.parametrize(
    ("settings", "dead"),
    [
        ({}, 3),
        ({"SALVAGE_PCT": 75, "SALVAGE_DATE": "2023-01-01"}, 0.75),
        ({"SALVAGE_PCT": 75, "SALVAGE_DATE": "2025-01-01"}, 3),
        ({"CAUSE": "fire", "CONSUMED_PCT": 20}, 2.4),
        ({"CAUSE": "wind"}, 0),  # The cruise counts no lying dead wood.
        ({"AREA": None, "STRATUM": "a", "ACRES": 50}, 3),
    ],
)
def test_killed_trees_become_dead_wood(settings, dead, even):
    result = run("monitoring", **monitored(even, DISTURBANCES=disturbance(**settings)))
    snags = even["OUTPUT"].dead[0] / 100 / TREE  # Each plot has one, of decay class 1.
    assert 0.9 < snags < 0.99  # It keeps 99% of its density, and loses its foliage and some bark.
    dead *= snags
    assert at_end(result) == approx([7, 10], rel=1e-3)
    assert at_end(result, "dead") == approx([snags + dead, snags], rel=1e-3)
    assert at_end(result, "disturbance_loss") == approx([3 - dead, 0], rel=1e-3, abs=1e-9)
    changes = result["RECONCILIATION"]
    assert list(changes.opening - changes.disturbances) == approx(list(changes.closing))
    assert list(result["PLOTS_DUE"].query("reason != ''").plot_id)[:2] == ["A0", "A1"]


def test_a_second_event_takes_its_share_of_what_the_first_left(even):
    events = [
        *disturbance(AREA=None, STRATUM="A"),
        *disturbance(AREA=None, STRATUM="A", DATE="2023-05-01"),
    ]
    assert at_end(run("monitoring", **monitored(even, DISTURBANCES=events)))[0] == approx(
        1.6, rel=1e-4
    )


@pytest.mark.parametrize("day", ["2022-05-01", "2023-05-01"])
@pytest.mark.parametrize(
    ("land", "left"),
    [
        ({"AREA": WEST_HALF_OF_A}, 5),
        ({"AREA": boxes((SIDE / 2, 0, SIDE, SIDE))}, 2),
        ({"STRATUM": "A", "ACRES": 50}, 2),
        ({"STRATUM": "A"}, 0),
    ],
)
def test_a_clearcut_takes_what_stands_on_its_own_land(land, left, day, even):
    """Insects have left 4 trees a plot on the west half, and 10 on the east."""
    cut = run("harvestarea", DATE=day, REMOVED_PCT=100, **land)["OUTPUT"]
    result = run("monitoring", **monitored(even, DISTURBANCES=disturbance(), HARVEST_AREAS=[cut]))
    assert at_end(result)[0] == approx(left, abs=0.01)


def test_a_disturbance_comes_off_once_when_only_its_plots_are_remeasured(even):
    storm = disturbance(CAUSE="wind")
    inside = stocks(END, {"A0": 4, "A1": 4}, even, snags=1)
    outside = stocks(END, {"A2": 10, "A3": 10}, even, snags=1)
    for later in (inside, outside):
        result = run("monitoring", **monitored(even, later, DISTURBANCES=storm))
        assert at_end(result) == approx([7, 10], rel=1e-3)
    between = disturbance(CAUSE="wind", AREA=boxes((0, 0, SIDE, SIDE / 4)))
    result = run("monitoring", **monitored(even, inside, DISTURBANCES=between))
    assert "has no plot on the land of the disturbance (wind)" in notes(result, "warning")
    (finding,) = result.working.for_review.findings
    assert finding.tco2e == approx(0.6 * 25 * 10 * TREE, rel=0.01)


@pytest.mark.parametrize(("left", "is_warned"), [(2, True), (8, False)])
def test_tickets_warn_if_only_the_plots_that_were_cut_are_remeasured(even, left, is_warned):
    """A fifth of the stratum was felled: on one plot of the four, or on all alike."""
    load = pd.DataFrame({"date": ["2022-06-01"], "stratum": "A", "hwp": 0, "removed": 200 * TREE})
    later = stocks(END, {"A0": left}, even, snags=1, NOT_VISITED="A1,A2,A3")
    result = run("monitoring", **monitored(even, later, HARVESTS=load))
    assert ("lost far more than their share" in notes(result, "warning")) == is_warned
    assert is_warned or at_end(result) == approx([8, 10])


@pytest.mark.parametrize(("salvage_pct", "is_warned"), [(0, True), (80, False)])
def test_tickets_after_a_disturbance_may_be_its_salvage(even, salvage_pct, is_warned):
    load = pd.DataFrame({"date": ["2023-01-15"], "stratum": "A", "hwp": 0, "harvest": 100 * TREE})
    storm = disturbance(DATE="2022-12-01", SALVAGE_PCT=salvage_pct)
    result = run("monitoring", **monitored(even, DISTURBANCES=storm, HARVESTS=load))
    assert ("If they are its salvage" in notes(result, "warning")) == is_warned


@pytest.mark.parametrize(("year", "is_warned"), [(2026, False), (2042, True)])
def test_a_disturbance_long_after_the_last_period_may_be_misdated(even, year, is_warned):
    result = run("monitoring", **monitored(even, DISTURBANCES=disturbance(DATE=f"{year}-07-15")))
    assert ("Check the date" in notes(result, "warning")) == is_warned


def test_a_disturbance_before_the_first_cruise_is_put_back_for_the_start():
    late = stocks("2020-09-01", dict(zip(PLACES, [4, 4, *[10] * 6])))
    result = run("monitoring", **monitored(late, DISTURBANCES=disturbance(DATE="2020-05-01")))
    assert list(result["OUTPUT"].live / 100 / TREE) == approx([10, 10, 7, 10], rel=1e-3)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"AREA": boxes((9000, 0, 9500, 500))}, "of 2022-05-01: its area lies outside the strata"),
        ({"AREA": None}, "it has no stratum"),
        (
            {"AREA": None, "STRATUM": "C", "EVENT_NAME": "Ida"},
            "“Ida” of 2022-05-01: its stratum, C,",
        ),
        ({"AREA": None, "STRATUM": "A", "ACRES": 500}, "its acres are 500.0, and A has 100.0"),
        ({"PLOTS_INSIDE": "A0, Q7"}, "its plots Q7 are in no cruise"),
    ],
)
def test_an_event_that_cannot_be_placed_is_named(settings, words, even):
    assert words in refused("monitoring", **monitored(even, DISTURBANCES=disturbance(**settings)))


def test_a_table_of_events_names_the_row_and_column_of_each_fault(even):
    table = pd.DataFrame(
        {
            "Date": ["2022-05-01", "spring", "2022-05-01"],
            "Cause": ["meteor", "Blowdown", "fire"],
            "Severity (%)": [10, 20, 120],
            "Stratum": "A",
        }
    )
    message = refused("monitoring", **monitored(even, DISTURBANCES=[table]))
    for place in ("row 1, column Cause", "row 2, column Date", "row 3, column Severity (%)"):
        assert place in message
    twice = run("monitoring", **monitored(even, DISTURBANCES=disturbance() * 2))
    assert "both count" in notes(twice, "warning")


def test_a_later_models_rate_serves_from_its_cruise_on(even):
    later = stocks("2021-12-31", dict.fromkeys(PLACES, 10), even, snags=1)
    runs = pd.DataFrame({"stand": np.repeat(["A", "B"], 4), "year": [2021, 2031, 2041, 2051] * 2})
    runs["live"] = TREE * (10 + (runs.year - 2021) * 0.5)
    model = {"MODEL_TABLE": runs, "MODEL_UNITS": "tco2e-per-acre", "MILL_EFFICIENCY_PCT": 60}
    imported = run(
        "modelimport", **model, INVENTORY=later["OUTPUT"], START_DATE=START, REMEASUREMENT=1
    )
    assert "too early" not in notes(imported)
    result = run("monitoring", **monitored(even, later, LATER_GROWTH=[imported["OUTPUT"]]))
    assert at_end(result) == approx([11.5, 11.5], rel=1e-4)
    assert "none of the inventories" in refused(
        "monitoring", **monitored(even, LATER_GROWTH=[imported["OUTPUT"]])
    )
