import geopandas as gpd
import pandas as pd
from pytest import approx
from support import boxes, layer, notes, refused, run, square_metres

SECTIONS = boxes((0, 0, 300, 1000), (300, 0, 1000, 1000), MAP_UNIT_S=["M211Ca", " 221Ab"]).to_crs(
    "EPSG:4326"
)


def test_polygons_get_the_main_region_and_shares():
    result = run(
        "assignregions",
        INPUT=boxes((200, 100, 600, 200), (900, 100, 1100, 200), (5000, 0, 5100, 100)),
        REGIONS=SECTIONS,
    )
    output = result["OUTPUT"]
    assert (
        list(output.eco_section.fillna("")) == ["221A", "221A", ""]
        and output.eco_province[0] == "221"
    )
    assert list(output.region_share_pct[:2]) == approx([75, 50], abs=0.01)
    assert square_metres(result["SHARES"].fillna("none"), "region") == approx(
        {"221A": 40_000, "M211C": 10_000, "none": 20_000}, rel=1e-4
    )
    assert result["OUTSIDE"] == 1 and "row 3" in notes(result, "warning")


def test_points_in_the_publishers_layers(shared):
    regions = shared / "data/regions"
    points = pd.DataFrame({"longitude": [-123.6, -121.9, -130.0], "latitude": [45.5, 44.2, 40.0]})
    for name in ("ecoregions_by_state.shp", "us_eco_l3_features.geojson"):
        assert list(
            run("assignregions", INPUT=points, REGIONS=regions / name)["OUTPUT"].ecoregion.fillna(
                ""
            )
        ) == ["Coast Range", "Cascades", ""]
    alaska = gpd.read_file(regions / "AK_Assess_Areas_5_1_15.shp")
    inside = layer(alaska.representative_point(), crs=alaska.crs).to_crs("EPSG:4326")
    assert list(
        run("assignregions", INPUT=inside, REGIONS=regions / "AK_Assess_Areas_5_1_15.shp")[
            "OUTPUT"
        ].supersection
    ) == list(alaska.SSection)
    assert "does not overlap" in refused(
        "assignregions", INPUT=points, REGIONS=regions / "AK_Assess_Areas_5_1_15.shp"
    )
    assert "has no geometry" in refused(
        "assignregions", INPUT=points, REGIONS=regions / "CAR_Supersections.dbf"
    )
