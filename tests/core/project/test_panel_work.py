"""What the panel asks of the core: reruns, trials, headlines and the set-up."""

import os
import random
import re
import shutil

import pandas as pd
import pytest
from pytest import approx
from support import refused, run

from forestcarbon.core.algorithms.captions import round_classes
from forestcarbon.core.algorithms.labels import Labels
from forestcarbon.core.algorithms.questions import answered
from forestcarbon.core.algorithms.sections import recipe
from forestcarbon.core.algorithms.topics import METHODOLOGIES
from forestcarbon.core.errors import Fault, InputError
from forestcarbon.core.job import Monitor
from forestcarbon.core.message_codes import MODEL_NOT_INSTALLED, SETTING_INVALID, SETTING_REQUIRED
from forestcarbon.core.messages import Text, Tool
from forestcarbon.core.panel import api
from forestcarbon.core.panel.guide import saving
from forestcarbon.core.panel.guide.pages import Draft, pages_of, parameter_of
from forestcarbon.core.panel.overview import overview
from forestcarbon.core.panel.step_help import help_paragraphs
from forestcarbon.core.project.definition.editing import change_project
from forestcarbon.core.project.definition.project_file import read_project
from forestcarbon.core.project.running.run import Run
from forestcarbon.core.project.running.step_cache import StepCache


def change(path, **settings):
    content = read_project(path).content
    changed = answered(
        content, {name.replace("__", "."): value for name, value in settings.items()}
    )
    change_project(
        path, {key: entry for key, entry in changed.items() if content.get(key) != entry}
    )


def rerun_steps(before, after):
    return {key for key, done in after.done.items() if before.done.get(key) is not done}


def test_after_any_changes_a_rerun_equals_a_fresh_run(example):
    path = example / "project.yaml"
    draw = random.Random(18)

    def thicken(name):
        trees = pd.read_csv(example / name)
        trees.loc[draw.randrange(len(trees)), "dbh"] += 1
        trees.to_csv(example / name, index=False)

    changes = [
        lambda: change(path, credits__buffer_pct=str(draw.randint(10, 30))),
        lambda: change(path, baseline__mill_efficiency_pct=str(draw.randint(40, 70))),
        lambda: change(path, inventory__min_dbh=str(draw.choice([6, 7]))),
        lambda: change(path, owner=draw.choice(["federal", "several-families"])),
        lambda: thicken("trees_2020.csv"),
        lambda: thicken("trees_2025.csv"),
    ]
    memory = StepCache()
    Run(read_project(path), memory=memory)
    for make in draw.sample(changes, len(changes)):
        make()
        again, fresh = (Run(read_project(path), memory=cache).tables for cache in (memory, None))
        assert list(again) == list(fresh)
        for name, table in fresh.items():
            pd.testing.assert_frame_equal(pd.DataFrame(again[name]), pd.DataFrame(table), obj=name)


def test_only_what_rests_on_a_change_is_run_again(example):
    path = example / "project.yaml"
    memory = StepCache()
    first = Run(read_project(path), memory=memory)
    change(path, credits__buffer_pct="25")
    second = Run(read_project(path), memory=memory)
    assert rerun_steps(first, second) == {"credits", "projected_credits", "eligibility"}
    trees = example / "trees_2025.csv"
    stamp = trees.stat()
    trees.write_text(trees.read_text().replace("ACRU", "ACSA", 1).replace("ACSA,", "FAGR,", 1))
    os.utime(trees, ns=(stamp.st_atime_ns, stamp.st_mtime_ns))
    third = Run(read_project(path), memory=memory)
    assert rerun_steps(second, third) == {
        "remeasurements_1",
        "monitoring",
        "credits",
        "eligibility",
    }


def test_figures_come_before_anything_is_written_and_equal_those_read_back(example):
    path = example / "project.yaml"
    shown = []
    api.run(
        path,
        lambda figures: shown.append((figures, (example / "results/credits.csv").exists())),
        Monitor(),
    )
    ((figures, is_written),) = shown
    stored = overview(path).figures
    assert not is_written and figures[:3] == stored[:3] and figures.verdicts == stored.verdicts
    net = pd.read_csv(example / "results/credits.csv").err_net.sum()
    assert figures.headline.credits.startswith(f"{net:,.0f} net credits, monitored")
    assert not any(
        "cannot be issued" in message.text or "not credits" in message.text
        for message in figures.messages
    )


def test_a_federal_owner_is_seen_before_any_run_and_undoes_the_headline(example):
    path = example / "project.yaml"
    change(path, owner="federal")
    assert [row.condition for row in overview(path).conditions if row.status == "not met"] == [
        "ownership"
    ]
    api.run(path, lambda figures: None, Monitor())
    found = overview(path)
    assert "federally owned" in found.figures.headline.doubts[0].text
    assert [found.figures.verdicts[key] for key in ("eligibility", "credits")] == [
        "not met",
        "check",
    ]
    assert api.next_step(found, ())[0].action == "answer"


def test_the_owner_and_the_state_are_given_once(example):
    path = example / "project.yaml"
    (example / "prices.csv").write_text("product,unit,price\nall,tco2e,20\n")
    schedule = {
        "model": "growth_model.csv",
        "model_units": "tco2e-per-acre",
        "stands": "stands.gpkg",
        "prices": "prices.csv",
        "price_basis": "stumpage",
    }
    change_project(
        path, {"harvest_schedule": schedule, "owner": "ngo", "state": "VT"}, ["baseline"]
    )
    done = Run(read_project(path))
    assert done["harvest_schedule"]["discount_pct"] == 3  # Table 4 of ACR 2.1.
    assert done.notes().note.str.contains("Table D6, for VT").any()


def test_a_schedule_shows_all_that_it_lacks_at_once(example):
    (example / "prices.csv").write_text("product,unit,price\nall,tco2e,20\n")
    project = read_project(example / "project.yaml")
    del project.content["baseline"]
    schedule = {"model": "growth_model.csv", "prices": "prices.csv", "price_basis": "stumpage"}
    draft = api.draft_project(project.path, project.content | {"harvest_schedule": schedule})
    problems = api.step_problems(draft, "harvest_schedule", Monitor())
    assert [problem.setting for problem in problems] == [
        "owners",
        "mill_region",
        "model_units",
        "stands",
    ]
    assert all(
        problem.is_of_settings and "_" not in problem.text.replace("growth_model", "")
        for problem in problems
    )


def test_a_limit_on_the_area_cut_is_that_of_the_table(example):
    settings = {
        "MODEL": example / "growth_model.csv",
        "MODEL_UNITS": "tco2e-per-acre",
        "STANDS": example / "stands.gpkg",
        "PRICES": pd.DataFrame({"product": ["all"], "unit": "tco2e", "price": 20}),
        "PRICE_BASIS": "stumpage",
        "OWNERS": "ngo,1,,",
        "MILL_EFFICIENCY_PCT": 60,
    }
    free, by_number, by_table = (
        run("harvestschedule", **settings, **limit)["NPV"]
        for limit in ({}, {"MAX_AREA_PCT": 2}, {"INTENSITIES": pd.DataFrame({"max_area_pct": [2]})})
    )
    assert by_number == approx(by_table) and by_number < 0.9 * free


@pytest.mark.parametrize("methodology", METHODOLOGIES)
def test_every_question_is_a_setting_and_the_pages_are_few(methodology):
    pages = pages_of(methodology)
    answers = {"methodology": methodology}
    asked = [
        question.setting for page in pages for question in page.questions if question.when(answers)
    ]
    assert len(pages) <= 6 and all(
        methodology.startswith(parameter_of(setting, methodology).only) for setting in asked
    )


def test_another_program_keeps_the_land_and_the_cruise(example):
    path = example / "project.yaml"
    before = path.read_text()
    stock = Run(read_project(path))["inventory"]["live_tco2e"]
    content, left = saving.switch_methodology("car-avoided-conversion", read_project(path).content)
    assert {"Imported baseline", "Credits"} <= set(left) and "remeasurements" in content
    saving.save_draft(path, content, False)
    assert (example / "project.acr-us-2.1.old").read_text() == before
    project = read_project(path)
    assert Run(project, steps=project.steps[:1])["inventory"]["live_tco2e"] == approx(
        stock, rel=1e-3
    )
    content = saving.switch_methodology("vm0045-1.2", project.content)[0]
    assert (
        content["boundary"] == {"input": "stands.gpkg"} and content["sample"]["plot_size"] == "0.1"
    )


def test_issued_credits_keep_their_program(example):
    path = example / "project.yaml"
    change(path, credits__issued_through="3")
    run("runproject", PROJECT_FILE=path, HTML_ONLY=True)
    shutil.rmtree(example / "results")  # The record alone must lock it.
    content = saving.switch_methodology("acr-us-1.3", read_project(path).content)[0]
    with pytest.raises(InputError, match="locked under ACR IFM US 2"):
        saving.save_draft(path, content, False)


def test_walking_through_the_set_up_again_changes_nothing(example):
    path = example / "project.yaml"
    change(path, owner="family", state="VT")
    before = path.read_text()
    content = read_project(path).content
    for page in pages_of("acr-us-2.1"):
        found = api.summarize_page(Draft(path, content, page.key, (), set(content)), Monitor())
        assert not found.problems
        content = found.content
    saving.save_draft(path, content, False)
    assert path.read_text() == before


def test_the_reserves_projection_holds_the_stock_and_cannot_be_issued(tmp_path):
    path = tmp_path / "project.yaml"
    run("example", METHODOLOGY="car-avoided-conversion", OUTPUT=tmp_path)
    change_project(
        path, {"years": {"projected_years": 12}}, ["remeasurements", "monitoring", "soil_emissions"]
    )
    done = Run(read_project(path))
    credits = done["credits"]["output"]
    stock = done["inventory"]["output"].total.sum() + done["soil_carbon"]["creditable_tco2e"]
    assert list(credits.actual) == approx([stock] * 12) and set(credits.basis) == {"projection"}
    change(path, credits__issued_through="1")
    assert "a projection cannot be issued" in refused("runproject", PROJECT_FILE=path)


def test_settings_are_shown_by_their_labels_and_the_users_words_stay():
    text = Text(
        "Not read: {headers}. Set {STATE}, or give {GROWTH} as {tool} writes it. See {others}.",
        headers="STATE, SITE_INDEX",
        tool=Tool("Import growth model"),
        others="FVS_Carbon and MODEL.CSV",
    )
    assert Labels(recipe("acr-us-2.1")).of(text) == (
        "Not read: STATE, SITE_INDEX. Set “State or province”, or give “Growth without harvest” as "
        "the step “Imported baseline” writes it. See FVS_Carbon and MODEL.CSV."
    )


@pytest.mark.parametrize("methodology", METHODOLOGIES)
def test_a_steps_help_shows_labels_in_place_of_its_settings(methodology):
    sections = recipe(methodology)
    for section in sections:
        text = " ".join(help_paragraphs(section, sections))
        names = [name.upper() for name in section.algorithm.parameters() if "_" in name]
        assert [name for name in names if re.search(rf"\b{name}\b", text)] == []


def test_a_missing_model_is_known_by_its_code_and_not_by_its_words(example):
    shown = overview(example / "project.yaml")

    def action_after(fault):
        return api.next_step(shown, api.fault_messages(shown.project, [fault]))[0].action

    assert action_after(Fault("reworded", code=MODEL_NOT_INSTALLED)) == "install"
    assert action_after(Fault("it is empty", source="Install a growth model.csv")) == "show fault"


def test_an_empty_required_field_has_its_code(tmp_path):
    content = {"version": "1", "methodology": "acr-us-2.1", "start_date": "soon"}
    summary = api.summarize_page(Draft(tmp_path / "project.yaml", content, "program"), Monitor())
    codes = {problem.setting: problem.code for problem in summary.problems}
    assert codes == {"name": SETTING_REQUIRED, "start_date": SETTING_INVALID}


def test_classes_are_round_and_hold_every_value():
    draw = random.Random(3)
    assert round_classes([119.56, 187.2, 243.9]) == [(100, 150), (150, 200), (200, 250)]
    for _ in range(200):
        values = [draw.gauss(0, 1) * 10 ** draw.randint(-2, 5) for _ in range(draw.randint(1, 9))]
        classes = round_classes(values)
        assert len(classes) <= min(5, len(values))
        assert all(any(low <= value <= high for low, high in classes) for value in values)


def test_a_wrong_layer_does_not_give_a_hundred_lines():
    error = InputError(
        *(Fault("it is not a polygon", "Mend it.", "plots", row) for row in range(150))
    )
    assert len(str(error).splitlines()) == 4 and "row 99" in str(error) and "50 more" in str(error)


def test_a_steps_own_owner_that_does_not_fit_is_warned_of_and_the_set_up_clears_it(example):
    path = example / "project.yaml"
    change(path, owner="several-families")
    assert Run(read_project(path)).notes().note.str.contains("does not fit the kind of owner").any()
    content = read_project(path).content
    found = api.summarize_page(Draft(path, content, "owner", {"owner"}, set(content)), Monitor())
    saving.save_draft(path, found.content, False)
    done = Run(read_project(path))
    assert set(done["credits"]["output"].leakage_pct) == {20}  # Equation 18.
    assert not done.notes().note.str.contains("does not fit").any()
