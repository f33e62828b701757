import numpy as np
import pandas as pd
import pytest
from pytest import approx
from support import KG_PER_LB, red_maple_kg, refused, run, trees

from forestcarbon.core.inventory.biomass.nsvb import Stems


@pytest.fixture
def source(shared):
    return lambda name, **options: pd.read_csv(
        shared / "coefficients/nsvb" / f"{name}.csv", **options
    )


def stems(spcd, dbh_in, height_ft, division="", planted=False):
    frame = pd.DataFrame(
        {
            "spcd": [spcd],
            "dbh_cm": dbh_in * 2.54,
            "height_m": height_ft * 0.3048,
            "planted": planted,
        }
    )
    return Stems(frame.assign(division=pd.Categorical([division])))


@pytest.mark.parametrize("number", range(4))
def test_worked_examples(source, number):
    tree = source("worked_examples_inputs", dtype={"DIVISION": str, "PROVINCE": str}).iloc[number]
    printed = source("worked_examples_results", index_col="quantity")[f"example{number + 1}"]
    stem = stems(tree.SPCD, tree.DBH_IN, tree.HT_FT, tree.DIVISION)
    ours = {
        "wood_volume_gross": stem.predict("wood_volume"),
        "bark_volume_gross": stem.predict("bark_volume"),
        "height_to_4in_top": stem.height_to(4),
        "height_to_sawlog_top": stem.height_to(7 if tree.SPCD < 300 else 9),
        "ratio_stump": stem.share_below(1),
        "ratio_4in_top": stem.share_below(stem.height_to(4)),
        "bark_weight": stem.predict("bark"),
        "branch_weight": stem.predict("branches"),
        "agb_predicted": stem.predict("total"),
    }
    assert {name: value[0] for name, value in ours.items()} == approx(
        printed[list(ours)].to_dict(), rel=1e-5
    )
    status = "dead" if tree.DECAYCD > 0 else "live"
    table = trees(
        tree.SPCD,
        tree.DBH_IN,
        height=tree.HT_FT,
        actual_height=tree.ACTUAL_HT_FT,
        cull=tree.CULL_PCT,
        cr=tree.CROWN_RATIO_PCT,
        decay=tree.DECAYCD,
        status=status,
    )
    section = tree.DIVISION if pd.isna(tree.PROVINCE) else tree.PROVINCE
    result = run("treebiomass", TREES=table, EQUATIONS="nsvb", ECO_SECTION=f"{section}A")[
        "OUTPUT"
    ].iloc[0]
    assert [result.aboveground_kg, result.bole_kg] == approx(
        list(printed[["agb_final", "merch_wood_weight"]] * KG_PER_LB), rel=3e-6
    )


def test_every_row_of_the_wood_and_total_tables(source):
    """Model 3 and the planted pines are in no worked example."""
    models = set()
    for component, name in (
        ("wood_volume", "S1a_wood_volume_species"),
        ("total", "S8a_total_agb_species"),
    ):
        for row in source(name).fillna({"DIVISION": ""}).itertuples():
            d, h, k = 16.0, 70.0, 9 if row.SPCD < 300 else 11
            expected = {
                1: lambda r, d=d: d**r.b,
                2: lambda r, d=d, k=k: k ** (r.b - r.b1) * d**r.b1,
                3: lambda r, d=d: d ** (r.a1 * (1 - np.exp(-r.b * d)) ** r.c1),
                4: lambda r, d=d: d**r.b * np.exp(-r.b1 * d),
            }[row.model](row)
            assert stems(row.SPCD, d, h, row.DIVISION, row.STDORGCD == 1).predict(component)[
                0
            ] == approx(row.a * expected * h**row.c)
            models.add(row.model)
    assert models == {1, 2, 3, 4}


def test_roots_are_jenkinss_and_carbon_is_half():
    result = run("treebiomass", TREES=trees(316, 10, height=60), EQUATIONS="nsvb")["OUTPUT"].iloc[0]
    assert result.belowground_kg == approx(red_maple_kg(10)[1])
    assert result.tco2e == approx(
        (result.aboveground_kg + result.belowground_kg) * 0.5 * 3.664 / 1000
    )


def test_origin_thirds_and_domke():
    def mass(table, **settings):
        return run("treebiomass", TREES=table, EQUATIONS="nsvb", **settings)[
            "OUTPUT"
        ].aboveground_kg[0]

    pine = trees(131, 12, height=70)
    assert mass(pine, STAND_ORIGIN="planted") == mass(pine.assign(STDORGCD=1)) != mass(pine)
    assert mass(pine.assign(cull_top=100, actual_height=47)) == approx(mass(pine) * (1 - 0.069))
    snag = pine.assign(status="dead", decay=1)
    assert mass(snag, STRUCTURAL_LOSS="cull") == approx(mass(pine) * 0.97) == mass(snag)
    assert 0.96 * mass(snag) < mass(snag, STRUCTURAL_LOSS="domke") < mass(snag)  # 8% of the bark.


def test_woodland_species_is_named_with_its_substitute():
    juniper = trees(65, 10, height=15)
    assert "about double FIA's" in refused("treebiomass", TREES=juniper, EQUATIONS="nsvb")
    ours = run("treebiomass", TREES=juniper, EQUATIONS="nsvb", USE_SUBSTITUTES=True)[
        "OUTPUT"
    ].aboveground_kg[0]
    assert ours == approx(
        np.exp(-0.7152 + 1.7029 * np.log(25.4)) * (1 - np.exp(-2.9584 + 4.4766 / 25.4))
    )
