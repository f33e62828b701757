import numpy as np
import pandas as pd
import pytest
from pytest import approx
from support import KG_PER_LB, cruise, notes, refused, run, trees

from forestcarbon.core.inventory.biomass import crm, crm_volume
from forestcarbon.core.inventory.biomass.cull import domke_structure


@pytest.fixture
def source(shared):
    return lambda name, **options: pd.read_csv(shared / "coefficients" / f"{name}.csv", **options)


def volume(region, spcd, dbh, height=np.nan, bole=np.nan, site=np.nan, basal=np.nan, stems=1):
    spcd = np.atleast_1d(spcd)
    d, h, *x = (
        np.broadcast_to(np.asarray(v, float), spcd.shape)
        for v in (dbh, height, bole, site, basal, stems, spcd < 300)
    )
    return crm_volume.gross_volume(region, spcd, d, h, np.column_stack(x))


def test_woodalls_examples(source):
    examples = source("crm/check_woodall_examples")
    table = examples.rename(
        columns={"site_index_ft": "site_index", "basal_area_ft2_ac": "basal_area"}
    ).drop(columns="example")
    pounds = (
        run("treebiomass", TREES=table, EQUATIONS="crm", STATE="Minnesota")["OUTPUT"].aboveground_kg
        * 2.2046
    )
    assert pounds[0] == approx(450.16, abs=0.05)
    assert list(pounds[1:3]) == approx(list(examples.aboveground_lb[1:3]), rel=1e-3)
    assert pounds[3] == approx(
        54.45, abs=0.01
    )  # The report prints 54.85, from the wrong tree's foliage.
    gross = volume("NCLS", [746] * 3, 10.5, site=table.site_index[:3], basal=table.basal_area[:3])
    assert list(gross) == approx(list(examples.VOLCFGRS[:3]), abs=0.005)


def test_new_york_trees(source):
    """FIA takes decay from a dead tree's bole, bark and top, and none from its stump and roots."""
    fia = source("crm/check_fiadb_northeast_trees")
    spcd, decay = fia.SPCD.to_numpy(), fia.DECAYCD.to_numpy()
    gross = volume("NE", spcd, fia.DIA, bole=fia.BOLEHT)
    sound = gross * crm_volume.sound_after_cull(fia.CULL.fillna(0).to_numpy() / 100)
    np.testing.assert_allclose([gross, sound], [fia.VOLCFGRS, fia.VOLCFSND], rtol=1e-4)
    parts, left = crm.component_ratio_parts(spcd, fia.DIA.to_numpy(), sound), domke_structure(decay)
    factors = source("dead-wood/species_density_reduction_fia", index_col="SPCD")
    density = np.array(
        [factors.at[s, f"STANDING_DEAD_DECAY_RATIO{c}"] for s, c in zip(spcd, decay)]
    )
    ours = [
        (parts.bole + parts.bark * left.bark) * density,
        parts.stump,
        parts.top * left.top * density,
        parts.roots,
    ]
    np.testing.assert_allclose(
        np.array(ours).T * 2.2046,
        fia[["DRYBIO_BOLE", "DRYBIO_STUMP", "DRYBIO_TOP", "DRYBIO_BG"]],
        rtol=1e-4,
        atol=1e-5,
    )
    # The methodology reduces those too.
    result = run("treebiomass", TREES=fia, EQUATIONS="crm")["OUTPUT"]
    np.testing.assert_allclose(
        result.aboveground_kg * 2.2046,
        fia.DRYBIO_BOLE + fia.DRYBIO_TOP + fia.DRYBIO_STUMP * density,
        rtol=1e-4,
    )
    np.testing.assert_allclose(
        result.belowground_kg * 2.2046, fia.DRYBIO_BG * density * left.roots, rtol=1e-4
    )


def test_rocky_mountain_volumes(source):
    checked = source("crm/check_gross_volume_rocky_mountain")
    for region, rows in checked.groupby("REGION_SHEET"):
        close = (
            np.abs(
                volume(region, rows.SPCD.to_numpy(), rows.DBH_IN, rows.HT_FT) / rows.VOLCFGRS - 1
            )
            <= 1e-3
        )
        assert list(close) == list(rows.reproduced_within_0p1pct == "yes")


def test_forms_with_no_published_tree(source):
    """Against the forms written out, with the workbook's coefficients."""
    assignments = source("crm/gross_volume_assignments", dtype={"COEF_TBL_SP": str})
    table = assignments.merge(source("crm/gross_volume_coefficients", dtype={"COEF_TBL_SP": str}))

    def case(form, variant=None):
        b = table[(form == table.FORM) & (table.VARIANT.fillna("") == (variant or ""))].iloc[0]
        return b, lambda dbh=12, height=30, **x: volume(
            b.REGION_SHEET, b.SPECIES_NUM, dbh, height, **x
        )[0]

    x, z = 144 * 30, 4.32
    b, ours = case("HAHN_HANSEN")
    assert ours(site=60) == approx(b.B1 * 60**b.B2 * (1 - np.exp(b.B3 * 12**b.B4)))
    for variant, dbh in (("poles", 8.9), ("sawtimber", 11)):
        b, ours = case("LINEAR", variant)
        assert ours(dbh) == approx(b.B0 + b.B1 * dbh**2 * 30)
    b, ours = case("POLE_SAW")
    assert (ours(8), ours()) == approx((b.B1 + b.B2 * 64 * 30, b.B3 + b.B4 * x))
    b, ours = case("CHOJ94")
    assert ours(30) == approx(b.B0 + b.B1 * 27 + b.B2 * (3 * b.B3**2 - 2 * b.B3**3 / 27))
    b, ours = case("CHOJ88", "2 or more")
    assert (ours(5, stems=3), ours(30, stems=3)) == approx(
        (b.B1 + b.B2 * 0.75 + b.B3 * 0.5625, b.B4 + b.B2 * 27 - b.B5 / 27)
    )
    b, ours = case("CHOJ85")
    assert ours() == approx((b.B0 + b.B1 * x**b.B2 + b.B3) ** 3)
    b, ours = case("CHITTESTER")
    q = 30 / (30 + b.B10)
    assert ours() == approx(
        (b.B6 * z * 1000 * q**2 * (b.B7 + b.B8 * 30 - b.B9 * 12 * q) + b.B1)
        / (b.B2 + b.B3 * np.exp(b.B4 * 12))
        + b.B5
    )
    # Central States redcedar: 4.2 + 0.643 × 12 percent is defect, and 15% of that is rot.
    assert crm_volume.north_central_sound_share(
        "NCCS", np.array([68]), np.array([12.0]), np.array([3])
    )[0] == approx(1 - 11.916 * 0.15 / 100)


def test_every_equation_gives_a_plausible_volume(source):
    for region, rows in source("crm/gross_volume_assignments").groupby("REGION_SHEET"):
        share_of_cylinder = volume(region, rows.SPECIES_NUM.to_numpy(), 14, 55, 40, 60, 100) / (
            0.005454 * 196 * 55
        )
        assert ((share_of_cylinder > 0.1) & (share_of_cylinder < 0.9)).all(), region


def test_woodland_volume_is_the_whole_tree_with_its_bark(source):
    juniper = source("crm/species_crm_parameters", index_col="SPCD").loc[65]
    density = 62.4 * (
        juniper.WOOD_SPGR_GREENVOL_DRYWT * (1 - juniper.BARK_VOL_PCT / 100)
        + juniper.BARK_SPGR_GREENVOL_DRYWT * juniper.BARK_VOL_PCT / 100
    )
    result = run("treebiomass", TREES=trees(65, 12, height=18), EQUATIONS="crm", STATE="NV")[
        "OUTPUT"
    ]
    assert result.aboveground_kg[0] == approx(
        volume("NV", 65, 12, 18)[0] * density * KG_PER_LB, rel=1e-4
    )


def test_regions():
    assert [
        crm.region_of(*place) for place in (("RI", ""), ("27", ""), ("MT", "M333B"), ("MT", "331G"))
    ] == ["NE", "NCLS", "ID_MTW", "MT_E"]
    assert "go by ecological section" in refused(
        "treebiomass", TREES=trees(122, 12, height=60), EQUATIONS="crm", STATE="CO"
    )
    assert "state is not known" in refused(
        "treebiomass", TREES=trees(122, 12, height=60), EQUATIONS="crm"
    )


def test_what_an_equation_needs_is_estimated_only_when_asked():
    tally = {"plot": ["a", "b"], "species": [316, 316], "dbh": [12, 12], "height": [65, 65]}
    assert "ESTIMATE_BOLE_HEIGHT" in refused("stocks", **cruise(tally, EQUATIONS="crm", STATE="VT"))
    estimated = run(
        "stocks", **cruise(tally, EQUATIONS="crm", STATE="VT", ESTIMATE_BOLE_HEIGHT=True)
    )
    low, high = (
        run("stocks", **cruise({**tally, "boleht": [h, h]}, EQUATIONS="crm", STATE="VT"))[
            "LIVE_TCO2E"
        ]
        for h in (40, 55)
    )
    assert low < estimated["LIVE_TCO2E"] < high and "2 bole heights are estimated" in notes(
        estimated, "stand-in"
    )
    assert "row 2, column boleht" in refused(
        "stocks", **cruise({**tally, "boleht": [40, None]}, EQUATIONS="crm", STATE="VT")
    )
    assert "SITE_INDEX" in refused("stocks", **cruise(tally, EQUATIONS="crm", STATE="WI"))


def test_basal_area_comes_from_the_plot_and_site_index_from_its_record():
    plots = pd.DataFrame({"plot": ["a", "b"], "stratum": "s", "site_index": [66, 66]})
    tally = {"plot": ["a", "b"], "species": [746, 746], "dbh": [10.5, 10.5]}
    result = run(
        "stocks",
        **cruise(tally, PLOTS=plots, PLOT_SIZE=None, BAF=72.53, EQUATIONS="crm", STATE="MN"),
    )
    assert result["TREES_OUTPUT"].aboveground_kg[0] * 2.2046 == approx(450.16, abs=0.05)
