"""Issued periods, and revised and renewed baselines."""

import numpy as np
from acr_support import FALLING, baseline, ledger, monitoring
from pytest import approx
from support import notes, refused, run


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
    # Period 2 starts from the stock that was issued, so the 50 t are not credited again.
    assert list(later["OUTPUT"].err_total) == approx([150, 150 * 0.9]) and list(
        later["OUTPUT"].issued
    ) == [True, False]
    assert later["DIFFERENCES"].query("figure == 'err_net'").value_now.iloc[0] == approx(
        90
    ) and "-60.0" in notes(later, "warning")
    assert later["STORE"] == store.read_bytes()
    assert "other dates" in refused(
        "acrcredits",
        **ledger(FALLING, monitoring([2100, 2200], ["2020-01-01", "2021-03-01"]), FROZEN=store),
    )


def test_a_project_keeps_what_was_issued(example):
    path = example / "project.yaml"
    path.write_text(path.read_text().replace("credits:\n", "credits:\n  issued_through: 2\n"))
    before = run("runproject", PROJECT_FILE=path).tables["credits"].err_net
    path.write_text(
        path.read_text()
        .replace("  issued_through: 2\n", "")
        .replace("buffer_pct: 18", "buffer_pct: 59")
    )
    assert list(run("runproject", PROJECT_FILE=path).tables["credits"].err_net / before) == approx(
        [1, 1, 0.5]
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
    assert list(periods.delta_baseline) == approx([-50, -20, -160, 10]) and list(
        periods.baseline
    ) == [1, 2, 2, 3]
    assert "same period" in refused(
        "acrcredits", **ledger(FALLING, monitored, REVISED_BASELINES=[FALLING])
    )
