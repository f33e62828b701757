"""Small VM0045 inputs that several test files share."""

import pandas as pd
from shapely.geometry import Point
from support import layer

TERMS = {"START_YEAR": 2020, "ACRES": 5000, "LEAKAGE_PCT": 10, "BUFFER_PCT": 15}


def visits(**plots):
    rows = [(name, year, lag) for name, stocks in plots.items() for year, lag in stocks.items()]
    return pd.DataFrame(rows, columns=["plot_id", "year", "lag"]).assign(
        lbg=0, dw=0, hwp=0, removed=0, emissions=0
    )


def small(**changes):
    """Units grow 4 and 6 a year. Both have donors that grow 1 and 2, weighted 3 to 1."""
    return (
        {
            "MATCHES": pd.DataFrame(
                {"unit_id": list("aabb"), "donor_id": list("xyxy"), "weight": [0.75, 0.25] * 2}
            ),
            "PROJECT_VISITS": visits(a={2020: 100, 2023: 112}, b={2020: 100, 2023: 118}),
            "DONOR_VISITS": visits(x={2015: 50, 2020: 55}, y={2015: 50, 2020: 60}),
        }
        | TERMS
        | changes
    )


TCO2E_PER_KG = 0.5 * 44 / 12 / 1000


def project(**changes):
    first = pd.DataFrame(
        {
            "tree": [1, 2, 3, 4],
            "dbh": [12, 8, 10, 2],
            "rings": [60, 40, 50, None],
            "year": 2020,
            "status": "live",
        }
    )
    later = first.assign(year=2024, status=["cut", "live", "live", "live"], rings=None)
    trees = pd.concat(
        [visit.assign(plot=plot, species="red maple") for plot in "ab" for visit in (first, later)]
    )
    plots = layer(
        [Point(45, 45), Point(145, 45)],
        plot=["a", "b"],
        site_class=[4, 5],
        slope=[None, 30],
        road_class=2,
    )
    stated = {
        "STATE": "VT",
        "ECO_SECTION": "M211C",
        "FOREST_TYPE_GROUP": "maple/beech/birch",
        "OWNERSHIP": "private",
    }
    return {"PLOTS": plots, "TREES": trees, "PLOT_SIZE": 0.1, **stated} | changes


def fia_folder(folder, plots, trees=None, conditions=None):
    """`plots` has CN, PLOT and MEASYEAR. A plot's rows are its visits in order, in Vermont."""
    plots = pd.DataFrame(plots)
    before = plots.groupby("PLOT").CN.shift()
    usual = {
        "PREV_PLT_CN": before.astype("Int64"),
        "KINDCD": 1 + before.notna(),
        "LAT": 45.0,
        "LON": -72.0,
        "STATECD": 50,
        "COUNTYCD": 1,
        "RDDISTCD": 3,
        "ECOSUBCD": "M211Ca",
    }
    site = {"COND_STATUS_CD": 1, "CONDPROP_UNADJ": 1, "OWNGRPCD": 40, "FORTYPCD": 801}
    site |= {"STDORGCD": 0, "STDAGE": 60, "SITECLCD": 5, "SLOPE": 3, "TRTCD1": 0}
    tree = {
        "SUBP": 1,
        "TREE": 1,
        "STATUSCD": 1,
        "SPCD": 316,
        "DIA": 10,
        "TPA_UNADJ": 6,
        "TREECLCD": 2,
    }
    for name, given, defaults in (
        ("PLOT", plots, usual),
        ("COND", conditions or {"PLT_CN": plots.CN}, site),
        ("TREE", trees or {"PLT_CN": plots.CN}, tree),
    ):
        table = pd.DataFrame(given)
        table = table.assign(**{k: v for k, v in defaults.items() if k not in table})
        table.to_csv(folder / f"{name}.csv", index=False)
    return folder
