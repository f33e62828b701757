import numpy as np
import pandas as pd
import pytest
from pytest import approx
from support import cruise, notes, refused, run

AGES = np.arange(0, 201, 10)


@pytest.fixture
def ontario(needs):
    """Invented curves."""
    needs("libcbm")
    curves = [
        pd.DataFrame({"curve": name, "species": species, "age": AGES}).assign(
            volume=most * (1 - np.exp(-0.03 * AGES)) ** 3
        )
        for name, species, most in (
            ("spruce", "black spruce", 180),
            ("aspen", "Trembling aspen", 260),
        )
    ]
    stands = {"stand": ["a", "b"], "curve": ["spruce", "aspen"], "age": [70, 50], "ha": [30, 10]}
    rows = {
        "name": ["CC", "TH", "SL"],
        "kind": ["clearcut", "thinning from below", "selection"],
        "first_entry": 4,
        "removed_pct": [None, 30, None],
    }
    return {
        "STANDS": pd.DataFrame(stands),
        "YIELD_CURVES": pd.concat(curves),
        "STATE": "ON",
        "ECOZONE": "boreal shield east",
        "PRESCRIPTIONS": pd.DataFrame(rows),
    }


def test_yield_curves_to_a_baseline(ontario):
    result = run("cbmmodel", **ontario)
    assert "SL were not run" in notes(result, "warning")
    rows = result["OUTPUT"].set_index(["stand", "alternative", "year"]).sort_index()
    live, harvest = rows.live["a"], rows.harvest["a"]
    assert list(harvest[harvest > 0].index) == [("CC", 5), ("TH", 5)]
    assert (
        live["CC", 4] == live["GROW", 4] and live["CC", 5] < 0.05 * live["CC", 4] < live["CC", 60]
    )
    # Wood of about 0.4 t a cubic metre is half carbon, and the curve has 127 m³ at 74 years.
    assert harvest["CC", 5] == approx(127 * 0.4 * 0.5, rel=0.3)
    assert harvest["TH", 5] / harvest["CC", 5] == approx(0.3, abs=0.06)
    imported = run(
        "modelimport",
        MODEL_TABLE=result["OUTPUT"],
        STANDS=result["STANDS_OUTPUT"],
        METHODOLOGY="acr-canada-1.0",
        PURPOSE="with-project",
    )["OUTPUT"]
    thin = run("stocks", **cruise(EQUATIONS="canada"))["OUTPUT"]
    model = {"MODEL_TABLE": result["OUTPUT"], "STANDS": result["STANDS_OUTPUT"], "INVENTORY": thin}
    assert "any yield curves" in refused(
        "modelimport", **model, ALTERNATIVE="GROW", METHODOLOGY="acr-canada-1.0"
    )
    start = 30 * live["GROW", 0] + 10 * rows.live["b", "GROW", 0]
    assert imported.live[imported.year == 0].sum() == approx(start * 3.664, rel=1e-3)


def test_what_cbm_does_not_know_is_named(ontario):
    assert "Boreal Shield East" in refused("cbmmodel", **ontario | {"ECOZONE": "Boreal Shield"})
    assert "no province" in refused("cbmmodel", **ontario | {"STATE": "VT"})
    stands = ontario["STANDS"].assign(curve="pine")
    assert "names no yield curve" in refused("cbmmodel", **ontario | {"STANDS": stands})
