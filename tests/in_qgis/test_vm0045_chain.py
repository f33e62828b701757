import geopandas as gpd
import pandas as pd
from harness import ROOT
from pytest import approx
from stand_ins import rhode_island_project
from support import run


def test_rhode_island_through_qgis_process(shared, qgis_process, tmp_path):
    """Every third private oak-hickory plot stands in as the project, with its real trees."""
    folder, start = shared / "data/fia/ri-nsvb-2025", "2018-01-01"
    files = {
        name: tmp_path / f"{name}.gpkg"
        for name in (
            "donors",
            "donor_visits",
            "plots",
            "units",
            "visits",
            "pool",
            "matches",
            "credits",
            "map",
        )
    }
    qgis_process(
        "fiadonors",
        FIA=folder,
        START_DATE=start,
        OUTPUT=files["donors"],
        VISITS=files["donor_visits"],
    )
    donors = gpd.read_file(files["donors"])
    plots, own = rhode_island_project(folder, tmp_path)
    donors[~donors.plot_id.isin(plots.plot_id)].to_file(files["pool"])

    qgis_process(
        "unitcovariates",
        PLOTS=files["plots"],
        TREES=tmp_path / "trees.csv",
        START_DATE="2017-12-31",
        OUTPUT=files["units"],
        VISITS=files["visits"],
    )
    assert list(gpd.read_file(files["units"]).rd_commercial) == approx(list(plots.rd_commercial))
    assert list(gpd.read_file(files["visits"]).lag) == approx(list(own.lag))
    qgis_process(
        "matchbaselines",
        UNITS_LAYER=files["units"],
        DONORS=files["pool"],
        MIN_POOL=10,
        OUTPUT=files["matches"],
    )
    qgis_process(
        "vm0045credits",
        MATCHES=files["matches"],
        PROJECT_VISITS=files["visits"],
        DONOR_VISITS=files["donor_visits"],
        UNITS_LAYER=files["units"],
        START_YEAR=2017,
        ACRES=1000,
        LEAKAGE_PCT=10,
        BUFFER_PCT=15,
        OUTPUT=files["credits"],
        UNITS_OUTPUT=files["map"],
    )
    credits = gpd.read_file(files["credits"])
    assert credits.year[0] == 2018 and credits.departure.str.contains("MIN_POOL is 10").all()
    assert gpd.read_file(files["map"]).geometry.notna().all()


def test_model_gives_the_project_files_numbers(qgis_process, tmp_path):
    run("example", METHODOLOGY="vm0045-1.2", OUTPUT=tmp_path)
    run("runproject", PROJECT_FILE=tmp_path / "project.yaml", OUTPUT=tmp_path / "results")
    outputs = {
        f"{step}:{name}": tmp_path / f"{name}.gpkg"
        for step, name in (("units", "Units"), ("matches", "Matches"), ("credits", "Credits"))
    }
    qgis_process(
        str(ROOT / "resources/models/vm0045.model3"),
        PLOTS=tmp_path / "plots.gpkg",
        TREES=tmp_path / "trees.csv",
        PLOT_SIZE=0.1,
        NESTED_PLOTS="5,0.01",
        START_DATE="2020-07-01",
        STATE="VT",
        ECO_SECTION="M211C",
        FOREST_TYPE_GROUP=800,
        OWNERSHIP="private",
        FIA=tmp_path / "invented_fia",
        PROJECT=tmp_path / "stands.gpkg",
        LEAKAGE_PCT=10,
        BUFFER_PCT=15,
        **outputs,
    )
    assert list(gpd.read_file(tmp_path / "Credits.gpkg").vcus) == approx(
        list(pd.read_csv(tmp_path / "results/credits.csv").vcus)
    )
