"""An invented sample for every reader of users' tables, in which each column changes a figure."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from acr_support import baseline, ledger, monitoring
from support import run
from vm0045_support import project, small


class Reader(NamedTuple):
    algorithm: str
    parameter: str
    settings: dict
    optional: str = ""  # The columns that it can do without.

    @property
    def table(self):
        return self.settings[self.parameter]

    def run(self, table=None):
        given = {} if table is None else {self.parameter: table}
        return run(self.algorithm, **self.settings | given)


def figures(result):
    tables = [result.tables[name] for name in ("output", "visits") if name in result.tables]
    numbers = [
        table.drop(columns="source_row", errors="ignore").select_dtypes("number")
        for table in tables
    ]
    values = [
        value for value in result.numbers.values() if not isinstance(value, (str, type(None)))
    ]
    return [*np.concatenate([table.to_numpy(float).ravel() for table in numbers]), *values]


def table(**columns):
    return pd.DataFrame(columns)


TREES = table(
    plot=list("11112233"),
    tree=[1, 2, 3, 4, 1, 2, 1, 2],
    species=["Érable rouge", "ACRU", "QURU", "129"] * 2,
    dbh=[10.5, 7.25, 12.0, 21.5, 14.0, 9.0, 16.5, 11.0],
    height=[58, 47, 66, 95, 70, 52, 77, 61],
    actual_height=[None, None, 40, None, None, None, 55, None],
    status=["live", "dead", *["live"] * 5, "dead"],
    decay_class=[None, 3, *[None] * 5, 4],
    cull_pct=[0, 0, 10, 25, 0, 0, 0, 0],
    count=[1, 1, 3, 1, 1, 1, 4, 1],
)
PLOTS = table(
    plot=list("123"), date=["2024-06-13", "2024-06-14", "2024-07-01"], plot_size=[0.1, 0.1, 0.2]
)
CRUISE = {"STRATA": table(acres=[100]), "PLOTS": PLOTS, "TREES": TREES, "DEFAULT_DECAY_CLASS": 1}
STRATIFIED = CRUISE | {
    "STRATA": table(stratum=["Érablière", "Pine"], acres=[1060.5, 40]),
    "PLOTS": table(plot=list("1234"), stratum=["Érablière", "Pine"] * 2, plot_size=0.1),
}
MODEL = table(
    stand=np.repeat(["s", "t"], 6),
    alternative=np.tile(np.repeat(["CUT", "GROW"], 3), 2),
    year=[0, 10, 100] * 4,
    live=[9000.5, 100, 7000, 9000.5, 9500, 12_000, 4000, 50, 3000, 4000, 4200, 5000],
    dead=[100, 150, 120] * 4,
    harvest=[0, 4000.5, 0, 0, 0, 0, 0, 2000, 0, 0, 0, 0],
)
MODELLED = {
    "MODEL_TABLE": MODEL,
    "MODEL_UNITS": "tco2e",
    "STANDS": table(stand=["s", "t"], stratum=["A", "B"], acres=[90, 30.5]),
    "MILL_EFFICIENCY_PCT": 60,
}
IMPORTED = MODELLED | {
    "ALTERNATIVE": "GROW",
    "SCHEDULE": table(stand=["s", "t"], alternative="CUT", share=[0.25, 0.5]),
}
SCHEDULED = MODELLED | {
    "PRICES": table(product=["all"], unit="tco2e", price=20.5, logging_cost=4, capacity=3500.5),
    "ALTERNATIVES": table(alternative=["CUT", "GROW"], cost=[12.5, 0]),
    "INTENSITIES": table(stratum=["A", "B"], max_area=[50.5, 20], years=[2, 3]),
    "PRICE_BASIS": "stumpage",
    "DISCOUNT_PCT": 4,
}
_GROWN = 1000 * np.arange(21)
_DAYS = ["2020-01-15", "2021-03-14"]
LEDGER = ledger(
    pd.concat(
        [
            baseline(
                251_000.5 - _GROWN,
                stratum="Érablière",
                dead=900 - _GROWN / 100,
                hwp=[0] + [50] * 20,
            ),
            baseline(80_000 - _GROWN, stratum="Pine", dead=100),
        ]
    ),
    pd.concat(
        [
            monitoring(
                [251_000.5, 260_000.25], _DAYS, stratum="Érablière", dead=[900, 990], hwp=[0, 70]
            ),
            monitoring([80_000, 82_000], _DAYS, stratum="Pine", dead=100),
        ]
    ).assign(dead_ci90_pct=20),
)
MILLED = {
    "INPUT": table(
        date=["2022-05-30", "2022-06-15"],
        species=["ACRU", "PIST"],
        log=["sawlog", "pulpwood"],
        quantity=[1250.5, 3.5],
        unit=["cords", "ccf"],
        specific_gravity=[0.41, 0.3],
    ),
    "UNIT": "cords",
    "MILL_EFFICIENCIES": table(wood=["softwood", "hardwood"], efficiency_pct=[62.5, 55]),
    "PRODUCT_SHARES": table(
        supersection=["North", "South"], softwood_lumber=[60.5, 20], paper=[39.5, 80]
    ),
    "SUPERSECTIONS": table(supersection=["North", "South"], acres=[1200.5, 300]),
}
_STOCKS = table(stratum=["A", "B"], acres=[90, 30], live=[9000.5, 4000], live_ci90_pct=5)
_MODELLED_GROWTH = pd.concat(
    [baseline(9000.5 + _GROWN / 10, stratum="A"), baseline(4000 + _GROWN / 20, stratum="B")]
)
MONITORED = {
    "INVENTORIES": _STOCKS.assign(dead=[300, 100], dead_ci90_pct=20),
    "START_DATE": "2020-01-01",
    "PERIOD_ENDS": "2021-12-31",
    "GROWTH": _MODELLED_GROWTH,
    "HARVESTS": table(
        date=["2021-02-15", "2021-03-20"],
        stratum=["A", "B"],
        hwp=[50.5, 20],
        removed=[400, 150],
        slash_burned=[10, 0],
    ),
}
DISTURBED = table(
    date=["2021-01-15", "2021-04-20"],
    cause=["wind", "fire"],
    severity_pct=[40.5, 80],
    stratum=["A", "B"],
    acres=[12.5, 8],
)
SOILS = table(soil_order=["Alfisol", "Ultisol"], acres=[1200.5, 300], tco2e_per_acre=[80.5, 60])
SAMPLED = {
    "SOILS": SOILS,
    "SAMPLES": table(
        plot=list("abcd"),
        soil_order=["Alfisol", "Ultisol"] * 2,
        om_pct=[2.5, 3.25, 4.5, 3],
        bulk_density=1.25,
        depth_cm=[30, 20, 30, 25],
    ),
}
_VISITS = table(plot=list("aabb"), year=[2020, 2024] * 2)
PERMANENT = project(
    PLOTS=project()["PLOTS"].assign(slope=30),
    TREATMENTS=table(
        plot=["a", "b"],
        year=2022,
        synthetic_t=[0.5, 0.25],
        synthetic_n_pct=46,
        burned=["yes", "no"],
    ),
    NON_TREE=_VISITS.assign(non_tree=[1.5, 2, 3, 4.5]),
)
_SMALL = small()
COMPOSITES = _SMALL | {
    "PROJECT_VISITS": _SMALL["PROJECT_VISITS"].assign(lbg=[20, 22.5, 20, 24], dw=[3, 4, 3, 5])
}
_TWO_YEARS = {"stratum": np.repeat(["A", "B"], 2), "year": [0, 1] * 2}
READERS = {
    "trees": Reader("stocks", "TREES", CRUISE, "actual_height status decay_class cull_pct count"),
    "heights": Reader("stocks", "TREES", CRUISE | {"EQUATIONS": "canada"}, "height"),
    "plots": Reader("stocks", "PLOTS", CRUISE, "date plot_size"),
    "strata": Reader("stocks", "STRATA", STRATIFIED, "stratum acres"),
    "species map": Reader(
        "stocks",
        "SPECIES_MAP",
        CRUISE
        | {
            "SPECIES_MAP": table(code=["ACRU", "QURU"], species=["318", "802"], shrub=["no", "yes"])
        },
        "shrub",
    ),
    "own equations": Reader(
        "stocks",
        "OWN_EQUATIONS",
        CRUISE
        | {
            "EQUATIONS": "own",
            "OWN_EQUATIONS": table(
                species=["softwood", "hardwood"], form="power", a=[1.25, 2.5], b=2.4, dbh_unit="in"
            ),
        },
        "dbh_unit",
    ),
    "lying dead wood": Reader(
        "stocks",
        "LYING_DEAD",
        CRUISE
        | {
            "TRANSECT_LENGTH": 330,
            "LYING_DEAD": table(
                plot=list("1123"),
                piece=[1, 2, 1, 1],
                species="ACRU",
                diameter=[6.5, 9, 12, 5],
                density_class="sound",
                specific_gravity=0.3,
            ),
        },
        "specific_gravity",
    ),
    "remeasured trees": Reader(
        "checkremeasurement",
        "AFTER",
        {"BEFORE": TREES, "AFTER": TREES.assign(dbh=TREES.dbh + ([0.5] * 7 + [-2]))},
        "status",
    ),
    "inventory": Reader("monitoring", "INVENTORIES", MONITORED, "dead dead_ci90_pct"),
    "growth": Reader("monitoring", "GROWTH", MONITORED, "stratum"),
    "harvests": Reader("monitoring", "HARVESTS", MONITORED, "removed slash_burned"),
    "monitored disturbances": Reader(
        "monitoring", "DISTURBANCES", MONITORED | {"DISTURBANCES": DISTURBED}, "stratum acres"
    ),
    "scale tickets": Reader("woodproducts", "INPUT", MILLED, "date unit specific_gravity"),
    "mill efficiencies": Reader("woodproducts", "MILL_EFFICIENCIES", MILLED, "wood"),
    "product shares": Reader("woodproducts", "PRODUCT_SHARES", MILLED, "supersection paper"),
    "supersections": Reader("woodproducts", "SUPERSECTIONS", MILLED),
    "model": Reader("modelimport", "MODEL_TABLE", IMPORTED, "stand alternative dead harvest"),
    "stands": Reader("modelimport", "STANDS", IMPORTED, "stratum acres"),
    "schedule": Reader("modelimport", "SCHEDULE", IMPORTED, "share"),
    "zones": Reader(
        "modelimport",
        "ZONES",
        IMPORTED | {"ZONES": table(stratum=["A", "B"], harvest="none", acres=[80.5, 20])},
        "stratum acres",
    ),
    "prices": Reader("harvestschedule", "PRICES", SCHEDULED, "logging_cost capacity"),
    "alternatives": Reader("harvestschedule", "ALTERNATIVES", SCHEDULED, "cost"),
    "intensities": Reader("harvestschedule", "INTENSITIES", SCHEDULED, "stratum years"),
    "baseline": Reader("acrcredits", "BASELINE", LEDGER, "stratum dead hwp"),
    "monitoring": Reader("acrcredits", "MONITORING", LEDGER, "stratum dead hwp"),
    "resampled plots": Reader(
        "resampling",
        "PLOTS",
        {
            "PLOTS": table(
                plot=list("abcdef"), stratum=list("AAABBB"), total_per_acre=np.arange(6) + 90.5
            ),
            "SEED": 1,
            "STRATA": _STOCKS,
        },
        "stratum",
    ),
    "permanent trees": Reader("unitcovariates", "TREES", PERMANENT, "status rings year"),
    "treatments": Reader("unitcovariates", "TREATMENTS", PERMANENT, "synthetic_t burned"),
    "further pools": Reader("unitcovariates", "NON_TREE", PERMANENT, "non_tree"),
    "matches": Reader("vm0045credits", "MATCHES", COMPOSITES),
    "visits": Reader("vm0045credits", "PROJECT_VISITS", COMPOSITES, "lbg dw"),
    "soils": Reader("soilcarbon", "SOILS", {"SOILS": SOILS}, "acres tco2e_per_acre"),
    "soil samples": Reader("soilcarbon", "SAMPLES", SAMPLED, "depth_cm"),
    "disturbances": Reader(
        "soilemissions",
        "HARVESTS",
        {
            "HARVESTS": SOILS.assign(
                year=[2012, 2013],
                wood="conifer",
                removed_pct=[90, 60],
                exposed_pct=[30, 10],
                years_to_next=[30, 45],
                site_prep_pct=[40, 10],
            )
        },
        "tco2e_per_acre wood",
    ),
    "planning": Reader(
        "conversionbaseline",
        "SCHEDULE",
        {
            "INVENTORY": _STOCKS,
            "CONVERSION": "residential",
            "DELIVERED_PCT": 50,
            "STORED_PCT": 40,
            "SCHEDULE": table(year=[1, 2, 3], converted_pct=[12.5, 20, 5]),
        },
    ),
    "years": Reader(
        "carcredits",
        "YEARS",
        {
            "YEARS": table(
                **_TWO_YEARS,
                actual=[9000.5, 9200, 4000, 4100],
                baseline=[9000.5, 8000, 4000, 3500],
                hwp_actual=[0, 10, 0, 0],
                hwp_baseline=[0, 200, 0, 90],
                soil_emissions=[0, 30, 0, 0],
                sampling_error_pct=8,
            ),
            "ALTERNATIVE_VALUE": 2,
            "FOREST_VALUE": 1,
            "BUFFER_PCT": 20,
        },
        "stratum hwp_actual hwp_baseline soil_emissions",
    ),
}


SQUARE = (
    "<Polygon><outerBoundaryIs><LinearRing><coordinates>-72,45 -72,45.01 -71.99,45.01 -72,45"
    "</coordinates></LinearRing></outerBoundaryIs></Polygon>"
)
KML = f"""<?xml version="1.0" encoding="UTF-8"?><kml xmlns="http://www.opengis.net/kml/2.2"><Document>
<Folder><name>roads</name><Placemark><name>r</name><Point><coordinates>-72,45</coordinates></Point></Placemark></Folder>
<Folder><name>stands</name>
<Placemark><name>1</name><description><![CDATA[<b>old</b>]]></description><ExtendedData>
<Data name="stratum"><displayName>S</displayName><value>Érable &amp; pin</value></Data>
</ExtendedData>{SQUARE}</Placemark>
<Placemark><name>2</name><ExtendedData><SchemaData>
<SimpleData name="stratum">oak</SimpleData><SimpleData name="age">40</SimpleData>
</SchemaData></ExtendedData>{SQUARE}</Placemark></Folder></Document></kml>"""
