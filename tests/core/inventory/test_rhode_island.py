"""FIA's own results for Rhode Island's trees, from 2004 on. docs/biomass.md quotes these shares."""

import pandas as pd
import pytest
from support import KG_PER_LB, run

COLUMNS = ["INVYR", "STATUSCD", "HT", "ACTUALHT", "DIA", "CARBON_AG", "DRYBIO_AG", "DRYBIO_BG"]


@pytest.mark.parametrize(
    ("equations", "release", "least"),
    [
        ("crm", "ri-crm-2019", {"intact": 1, "broken": 1}),
        ("nsvb", "ri-nsvb-2025", {"intact": 1, "broken": 0.99, "dead": 0.997}),
    ],
)
def test_share_within_a_thousandth_of_fia(shared, equations, release, least):
    path = shared / "data/fia" / release / "RI_TREE.csv.gz"
    ours = run("treebiomass", TREES=path, EQUATIONS=equations, STATE="RI", ECO_SECTION="221A")[
        "OUTPUT"
    ]
    fia = pd.read_csv(path, usecols=COLUMNS)
    pounds = fia.DRYBIO_AG if equations == "nsvb" else 2 * fia.CARBON_AG
    close = (ours.aboveground_kg / KG_PER_LB / pounds - 1).abs() < 1e-3
    if equations == "crm":
        close &= (ours.belowground_kg / KG_PER_LB / fia.DRYBIO_BG - 1).abs() < 1e-3
    kind = fia.STATUSCD.map({1: "intact", 2: "dead"}).mask(
        (fia.STATUSCD == 1) & (fia.ACTUALHT < fia.HT), "broken"
    )
    shares = close.groupby(kind.where((fia.INVYR >= 2004) & (pounds > 0) & fia.DIA.notna())).agg(
        ["mean", "size"]
    )
    print(shares)
    assert shares["size"]["intact"] > 8000
    assert all(shares["mean"][name] >= share for name, share in least.items())
