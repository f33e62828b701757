"""Issued periods, and revised and renewed baselines."""

import json

import numpy as np
import pytest
from acr_support import FALLING, baseline, ledger, monitoring
from pytest import approx
from support import notes, refused, run

from forestcarbon.core.io.files.checksummed_json import read_sealed, sealed_bytes
from forestcarbon.core.methodologies.acr.crediting.issued_periods import ISSUED


def test_issued_periods_stay_and_differences_are_reported(tmp_path):
    store = tmp_path / "issued.json"
    run(
        "acrcredits",
        **ledger(FALLING, monitoring([2100, 2200, 2300]), ISSUED_THROUGH=1, STORE=store),
    )
    later = run(
        "acrcredits",
        **ledger(FALLING, monitoring([2100, 2150, 2300]), LEAKAGE_PCT=10, FROZEN=store),
    )
    # Period 2 earns (150 + 50) x 0.9 from the corrected stock, less period 1's excess of 150 - 90.
    periods = later["OUTPUT"]
    assert (list(periods.err_net), list(periods.taken_back)) == (
        [150, approx(120)],
        [0, approx(60)],
    )
    assert list(periods.issued) == [True, False]
    assert later["DIFFERENCES"].query("figure == 'err_net'").value_now.iloc[0] == approx(
        90
    ) and "-60.0" in notes(later, "warning")
    assert later["STORE"] == store.read_bytes()
    assert "other dates" in refused(
        "acrcredits",
        **ledger(FALLING, monitoring([2100, 2200], ["2020-01-01", "2021-03-01"]), FROZEN=store),
    )


@pytest.mark.slow
def test_a_project_keeps_what_was_issued(example):
    path = example / "project.yaml"
    path.write_text(path.read_text().replace("credits:\n", "credits:\n  issued_through: 3\n"))
    before = run("runproject", PROJECT_FILE=path, HTML_ONLY=True)["credits"].err_net
    path.write_text(
        path.read_text()
        .replace("  issued_through: 3\n", "")
        .replace("buffer_pct: 18", "buffer_pct: 59")
    )
    after = run("runproject", PROJECT_FILE=path, HTML_ONLY=True)
    assert before.sum() > 0 and list(after["credits"].err_net) == list(before)
    assert f"{before.sum() / 2:,.1f} credits that were issued in excess" in " ".join(
        after["notes"].note
    )


def credited(live, store, baseline_table=FALLING, **changes):
    return run("acrcredits", **ledger(baseline_table, monitoring(live), STORE=store, **changes))


def test_an_excess_is_taken_back_once_over_as_many_periods_as_it_needs(tmp_path):
    store = tmp_path / "issued.json"
    credited([2100, 2500], store, ISSUED_THROUGH=1)
    corrected = [2100, 2200, 2300, 2500, 2600]  # Worth 150, 150, 250 and 150, and 450 were issued.
    for through in (1, 2, 3, 4):
        result = credited(corrected, store, ISSUED_THROUGH=through)
        assert list(result["OUTPUT"].err_net) == approx([450, 0, 100, 150])
        for table in ("VINTAGES", "STRATA_OUTPUT"):
            assert list(result[table].taken_back) == approx([0, 150, 150, 0])


def test_a_shortfall_is_reported_and_not_paid(tmp_path):
    credited([2100, 2200], tmp_path / "issued.json", ISSUED_THROUGH=1)
    result = credited([2100, 2260, 2300], tmp_path / "issued.json")
    assert list(result["OUTPUT"].err_net) == approx([150, 90])
    assert "+60.0 tCO2e" in notes(result, "warning") and "not paid" in notes(result, "warning")


@pytest.mark.parametrize(
    ("live", "through", "net", "reversal"),
    [
        ([2100, 2200, 2050], None, [150, 0], [0, 100]),
        ([2100, 2200, 2050], 0, [50, 0], [0, 0]),
        ([2100, 2200, 1900], 0, [0, 0], [0, 0]),
        ([2100, 2200, 2050, 2200], 1, [150, 0, 100], [0, 0, 0]),
        ([2100, 2200, 2250, 2060], 1, [150, 0, 0], [0, 0, 40]),
    ],
)
def test_losses_are_netted_until_they_are_issued(tmp_path, live, through, net, reversal):
    store = tmp_path / "issued.json"
    waiting = credited(live, store, ISSUED_THROUGH=through)["OUTPUT"]
    issued = credited(live, store, ISSUED_THROUGH=len(net))
    for periods in (waiting, issued["OUTPUT"]):
        assert (list(periods.err_net), list(periods.reversal)) == (approx(net), approx(reversal))
    assert issued["DIFFERENCES"].empty


def test_a_revised_baseline_never_reaches_back(tmp_path):
    store = tmp_path / "issued.json"
    credited([2100, 2100, 2100], store, ISSUED_THROUGH=2)
    revised = baseline(2100 - 20 * np.arange(21), from_period=2)
    result = credited([2100] * 4, store, REVISED_BASELINES=[revised])
    assert list(result["OUTPUT"].err_net) == approx([50, 50, 20])
    assert "applies from period 3" in notes(result, "warning")


def test_reversals_are_monitored_to_year_40():
    dates = ["2020-01-01", "2039-12-31", "2044-12-31", "2049-12-31"]
    with_products = FALLING.assign(hwp=[0] + [10] * 20)
    periods = run(
        "acrcredits", **ledger(with_products, monitoring([2100, 3000, 3500, 3300], dates))
    )["OUTPUT"]
    assert list(periods.err_total) == approx([900 + 500 - 200, 0, -200])
    assert list(periods.status) == ["credited", "monitored only", "reversal"]
    for last in (["2035-12-31", "2044-12-31"], ["2039-12-31", "2061-12-31"]):
        assert "End it there" in refused(
            "acrcredits", **ledger(FALLING, monitoring([2100] * 3, [dates[0], *last]))
        )


def test_revision_and_renewal():
    revised, renewed = (
        baseline(2100 - 20 * np.arange(21), from_period=2),
        baseline(3000 + 10 * np.arange(21), crediting_period=2),
    )
    monitored = monitoring(
        [2100, 2100, 2100, 3000, 3100],
        ["2020-01-01", "2020-12-31", "2021-12-31", "2039-12-31", "2040-12-31"],
    )
    periods = run("acrcredits", **ledger(FALLING, monitored, REVISED_BASELINES=[revised, renewed]))[
        "OUTPUT"
    ]
    # The revised baseline loses 200 in all, of which the first two periods have counted 70.
    assert list(periods.delta_baseline) == approx([-50, -20, -130, 10]) and list(
        periods.baseline
    ) == [1, 2, 2, 3]
    assert "same period" in refused(
        "acrcredits", **ledger(FALLING, monitored, REVISED_BASELINES=[FALLING])
    )


@pytest.mark.parametrize("was_in_force", [False, True])
def test_a_store_in_format_1_shows_which_baseline_was_in_force(tmp_path, was_in_force):
    store = tmp_path / "issued.json"
    revised = [baseline(2100 - 20 * np.arange(21), from_period=2)]
    credited([2100] * 3, store, ISSUED_THROUGH=2, REVISED_BASELINES=revised * was_in_force)
    facts, tables = read_sealed(store, ISSUED)
    old_facts = {name: facts[name] for name in ("methodology", "dates", "strata")}
    store.write_bytes(sealed_bytes(ISSUED._replace(format=1), old_facts, tables))
    for through in (2, 3):
        result = credited([2100] * 4, store, REVISED_BASELINES=revised, ISSUED_THROUGH=through)
        assert list(result["OUTPUT"].err_net) == approx([50, 20 if was_in_force else 50, 20])
        assert result["DIFFERENCES"].empty
        assert json.loads(store.read_bytes())["format"] == through - 1
