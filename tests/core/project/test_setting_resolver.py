"""One ordered resolver decides each setting's value, and records where it came from."""

import json
from pathlib import Path

import pytest
from support import run

from forestcarbon import InputError, open_project
from forestcarbon.core.project.definition.project_file import Project
from forestcarbon.core.project.definition.setting_resolver import origins_of, with_stores
from forestcarbon.core.project.definition.step_links import Link, Origin

CRUISE = {"plots": "plots.csv", "trees": "trees.csv", "plot_size": "0.1"}


def steps_of(**content):
    heading = {"version": "1", "methodology": "acr-us-2.1", "start_date": "2020-07-01"}
    project = Project(Path("project.yaml"), heading | content, is_draft=True)
    return {step.key: step for step in project.steps}


def resolved(step, name):
    return step.values.get(name), origins_of(step).get(name)


@pytest.mark.parametrize(
    ("first", "later", "expected"),
    [
        ({}, {}, ("metric", Origin.INHERITED)),
        ({"units": "us"}, {}, ("us", Origin.INHERITED)),
        ({"units": "us"}, {"units": "metric"}, ("metric", Origin.WRITTEN)),
    ],
)
def test_a_section_comes_before_the_one_it_repeats_and_that_before_the_heading(
    first, later, expected
):
    steps = steps_of(units="metric", inventory=CRUISE | first, remeasurements=[later])
    assert resolved(steps["remeasurements_1"], "units") == expected


def test_the_heading_an_earlier_step_and_a_default_are_told_apart():
    inventory = steps_of(strata={"input": "stands.gpkg"}, inventory=CRUISE)["inventory"]
    assert resolved(inventory, "start_date") == ("2020-07-01", Origin.HEADING)
    assert resolved(inventory, "strata") == (Link("strata"), Origin.LINKED)
    assert resolved(inventory, "equations") == (None, Origin.DEFAULT)
    assert resolved(inventory, "baf") == (None, None)


def test_the_state_gives_the_mills_region_only_where_no_mills_are_given():
    assumed = steps_of(state="VT", baseline={})["baseline"]
    assert resolved(assumed, "mill_region") == ("VT", Origin.ASSUMED)
    stated = steps_of(state="VT", baseline={"mill_efficiency_pct": "50"})["baseline"]
    assert resolved(stated, "mill_region") == (None, None)


def test_the_store_that_binds_takes_the_place_of_one_that_the_file_names():
    stores = {"frozen": "kept.json"}
    unnamed, named = (steps_of(credits=entry)["credits"] for entry in ({}, {"frozen": "my.json"}))
    assert resolved(with_stores(unnamed, stores), "frozen") == ("kept.json", Origin.STORE)
    assert resolved(with_stores(named, stores), "frozen") == ("kept.json", Origin.STORE)


def test_the_results_record_the_origin_of_every_setting(example):
    run("runproject", PROJECT_FILE=example / "project.yaml", HTML_ONLY=True)
    steps = json.loads((example / "results/results.json").read_text(encoding="utf-8"))["steps"]
    assert all(set(step["settings"]) == set(step["origins"]) for step in steps.values())
    origins = steps["credits"]["origins"]
    assert (origins["BUFFER_PCT"], origins["METHODOLOGY"]) == ("written", "heading")


def test_a_wrong_value_is_reported_once_however_many_steps_take_it(example):
    path = example / "project.yaml"
    path.write_text(path.read_text().replace("plot_size: 0.1", "plot_size: tenth"))
    with pytest.raises(InputError) as error:
        open_project(path)
    assert [(fault.code, fault.setting) for fault in error.value.faults] == [
        ("setting-invalid", "plot_size")
    ]
