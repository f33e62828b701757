"""Small projects made from the shared real data."""

import geopandas as gpd
import pandas as pd
from support import run

_TREE_COLUMNS = """PLT_CN SUBP TREE STATUSCD SPCD DIA HT ACTUALHT CULL TREECLCD DECAYCD
    STANDING_DEAD_CD TPA_UNADJ"""


def four_of_pool21(pool21, folder):
    """Its three layers, cut to four stands."""
    layers = {
        name: gpd.read_file(pool21 / "pool21.gpkg", layer=name)
        for name in ("stands", "plots", "trees")
    }
    plots = layers["plots"][layers["plots"].SID.isin(layers["plots"].SID.unique()[:4])]
    for name, field in (("stands", "SID"), ("plots", "PID"), ("trees", "PID")):
        own = layers[name]
        own[own[field].isin(plots[field])].to_file(folder / "pool21.gpkg", layer=name)


def rhode_island_project(fia, folder):
    """Every third private oak-hickory plot, with its real trees. Gives the plots and visits."""
    found = run("fiadonors", FIA=fia, START_DATE="2018-01-01")
    plots = found["OUTPUT"].query("ownership == 'private' and forest_type_group == 500")[::3]
    plots.drop(columns=["rd_regen", "rd_commercial", "qmd"]).to_file(folder / "plots.gpkg")
    own = found["VISITS"][found["VISITS"].plot_id.isin(plots.plot_id)]
    trees = pd.read_csv(
        fia / "RI_TREE.csv.gz", usecols=_TREE_COLUMNS.split(), dtype={"PLT_CN": str}
    )
    trees = trees.merge(own[["plt_cn", "plot_id", "year"]], left_on="PLT_CN", right_on="plt_cn")
    trees.drop(columns=["PLT_CN", "plt_cn"]).to_csv(folder / "trees.csv", index=False)
    return plots, own
