"""What each ready model does. build_models.py turns these into .model3 files."""

from __future__ import annotations

from typing import Any, NamedTuple


class Link(NamedTuple):
    step: str
    output: str = "OUTPUT"


class Asked(NamedTuple):
    """An input of the model that a later step asks for, on its own terms."""

    name: str


class Step(NamedTuple):
    id: str
    algorithm: str
    asks: str = ""  # Parameters that the user fills in: NAME, or NAME=its name in the model.
    sets: dict[str, Any] = {}
    gives: dict[str, str] = {}
    labels: dict[str, str] = {}
    title: str = ""


class Chain(NamedTuple):
    file: str
    name: str
    summary: str
    help: str
    steps: list[Step]


def cruises(fixed: dict[str, str]) -> list[Step]:
    design = "BAF PLOT_SIZE MIN_DBH EQUATIONS STATE DEAD_VALUES UNKNOWN_SPECIES"
    later = {"PLOTS": "Remeasured plots", "TREES": "Remeasured trees"}
    return [
        Step(
            "inventory",
            "stocks",
            f"STRATA PLOTS PLOT_STRATUM_FIELD TREES {design}",
            fixed,
            {"OUTPUT": "Stocks"},
            title="First inventory",
        ),
        Step(
            "remeasurement",
            "stocks",
            f"STRATA PLOTS=LATER_PLOTS PLOT_STRATUM_FIELD TREES=LATER_TREES {design}",
            fixed,
            labels=later,
            title="Remeasurement",
        ),
    ]


def acr_chain(file: str, title: str, methodology: str, **fixed: str) -> Chain:
    text, model = (
        {"METHODOLOGY": methodology},
        "MODEL MODEL_UNITS STANDS MILL_REGION MILL_EFFICIENCY_PCT DEAD_WOOD_DYNAMICS",
    )
    scaled = {**text, "INVENTORY": Link("inventory"), "START_DATE": Asked("START_DATE")}
    limits = " INTENSITY_OPTION WITHIN_MILL_CAPACITY" * (methodology == "acr-us-2.1")
    steps = [
        *cruises(text | fixed),
        Step(
            "baseline",
            "modelimport",
            f"{model} ALTERNATIVE SCHEDULE ZONES{limits}",
            scaled | {"PURPOSE": "baseline"},
            {"OUTPUT": "Baseline"},
            {"ALTERNATIVE": "Baseline prescription for all stands"},
            "Baseline",
        ),
        Step(
            "projection",
            "modelimport",
            f"{model} ALTERNATIVE=PROJECT_ALTERNATIVE",
            scaled | {"PURPOSE": "with-project"},
            labels={"ALTERNATIVE": "With-project prescription"},
            title="With-project model",
        ),
        Step(
            "monitoring",
            "monitoring",
            "START_DATE PERIOD_ENDS HARVESTS",
            {
                "INVENTORIES": [Link("inventory"), Link("remeasurement")],
                "GROWTH": Link("projection"),
            },
        ),
        Step(
            "credits",
            "acrcredits",
            "LEAKAGE_PCT OWNERSHIP BUFFER_PCT",
            {
                **text,
                "BASELINE": Link("baseline"),
                "MONITORING": Link("monitoring"),
                "PROJECTION": Link("projection"),
            },
            {"OUTPUT": "Credits", "STRATA_OUTPUT": "Strata", "VINTAGES": "Vintages"},
        ),
    ]
    summary = f"From two cruises and a growth model to credits under {title}."
    return Chain(
        file, f"{title}, from cruise to credits", summary, "Plots need their dates.", steps
    )


def acr_projection() -> Chain:
    """ACR 2.1's chain before there is a remeasurement."""
    whole = acr_chain("acr_us_2_1_projection", "ACR US 2.1", "acr-us-2.1")
    *steps, credits = (
        step for step in whole.steps if step.id not in ("remeasurement", "monitoring")
    )
    links = {name: value for name, value in credits.sets.items() if name != "MONITORING"}
    return whole._replace(
        name="ACR US 2.1, from one cruise to projected credits",
        summary="From a cruise and a growth model's output to ex-ante credits under ACR US 2.1.",
        help="Name the baseline's prescription, and the project's.",
        steps=[*steps, credits._replace(sets=links, asks=f"START_DATE {credits.asks}")],
    )


CHAINS = [
    Chain(
        "parcels_to_plots",
        "Parcels to strata and plots",
        "From parcels to the project area, its strata and the plot locations.",
        "Give fields or a raster to stratify by, and a number of plots or how much plots vary.",
        [
            Step(
                "boundary",
                "boundary",
                "INPUT=PARCELS EXCLUDE EXCLUDE_DISTANCE LAND_COVER",
                gives={"OUTPUT": "Area", "STATEMENT": "Statement"},
            ),
            Step(
                "stratify",
                "stratify",
                "FIELDS VALUE_RASTER CLASSES MIN_ACRES ALLOW_GAPS",
                {"INPUT": Link("boundary")},
                {"OUTPUT": "Strata"},
                {"INPUT comes from": "PARCELS"},
            ),
            Step(
                "plotlayout",
                "plotlayout",
                "PLOTS TARGET_ERROR_PCT CV_PCT SEED",
                {"INPUT": Link("stratify")},
                {"OUTPUT": "Plots", "GPX": "GPX"},
            ),
        ],
    ),
    acr_chain("acr_us_2_1", "ACR US 2.1", "acr-us-2.1"),
    acr_projection(),
    acr_chain("acr_us_1_3", "ACR US 1.3", "acr-us-1.3"),
    acr_chain("acr_canada", "ACR Canada", "acr-canada-1.0", UNITS="metric"),
    Chain(
        "avoided_conversion",
        "Avoided conversion, from boundary to credits",
        "From a boundary, a cruise and soil samples to the Climate Action Reserve's credits.",
        "The remeasurement must be dated on an anniversary of the start, or the day before.",
        [
            Step("soils", "soilorders", "INPUT=BOUNDARY SSURGO", gives={"OUTPUT": "Soils"}),
            Step("soil", "soilcarbon", "SAMPLES", {"SOILS": Link("soils")}),
            *cruises({"METHODOLOGY": "car-avoided-conversion"}),
            Step(
                "baseline",
                "conversionbaseline",
                "CONVERSION PARCELS CREDIT_SOIL STATE",
                {"INVENTORY": Link("inventory"), "SOIL": Link("soil")},
                {"OUTPUT": "Baseline"},
            ),
            Step(
                "emissions",
                "soilemissions",
                "HARVESTS=HARVEST_AREAS OWN_RATES",
                {"SOILS": Link("soils"), "SOIL_CARBON": Link("soil")},
            ),
            Step(
                "monitoring",
                "monitoring",
                "START_DATE HARVESTS",
                {"INVENTORIES": [Link("inventory"), Link("remeasurement")]},
                labels={"HARVESTS": "Wood products of harvests"},
            ),
            Step(
                "years",
                "caryears",
                "",
                {
                    "BASELINE": Link("baseline"),
                    "MONITORING": Link("monitoring"),
                    "SOIL_EMISSIONS": Link("emissions"),
                },
            ),
            Step(
                "credits",
                "carcredits",
                "ALTERNATIVE_VALUE FOREST_VALUE BUFFER_PCT",
                {"YEARS": Link("years")},
                {"OUTPUT": "Credits", "STRATA_OUTPUT": "Strata"},
            ),
        ],
    ),
    Chain(
        "schedule_to_credits",
        "ACR, from a harvest schedule to projected credits",
        "From a cruise and modelled prescriptions to the best baseline and ex-ante credits.",
        "Name the prescription that the project will follow.",
        [
            Step(
                "inventory",
                "stocks",
                "METHODOLOGY STRATA PLOTS PLOT_STRATUM_FIELD TREES BAF PLOT_SIZE DEAD_VALUES "
                "UNKNOWN_SPECIES",
                gives={"OUTPUT": "Stocks"},
            ),
            Step(
                "schedule",
                "harvestschedule",
                "METHODOLOGY MODEL MODEL_UNITS STANDS MILL_REGION PRICES PRICE_BASIS OWNERS "
                "ZONES INTENSITY_OPTION INTENSITIES CAPACITY_YEARS EVEN_FLOW_PCT "
                "PROJECT_ALTERNATIVE",
                {"INVENTORY": Link("inventory"), "START_DATE": Asked("START_DATE")},
                {"SCHEDULE_OUTPUT": "Schedule"},
            ),
            Step(
                "projection",
                "modelimport",
                "METHODOLOGY MODEL MODEL_UNITS STANDS MILL_REGION ALTERNATIVE=PROJECT_ALTERNATIVE",
                {
                    "INVENTORY": Link("inventory"),
                    "START_DATE": Asked("START_DATE"),
                    "PURPOSE": "with-project",
                },
                title="With-project model",
            ),
            Step(
                "credits",
                "acrcredits",
                "METHODOLOGY START_DATE OWNERSHIP BUFFER_PCT",
                {"BASELINE": Link("schedule"), "PROJECTION": Link("projection")},
                {"OUTPUT": "Credits"},
            ),
        ],
    ),
    Chain(
        "vm0045",
        "VM0045, from plots to VCUs",
        "From a project's plots and FIA's tables to matched baselines and VCUs.",
        "Covariates that no layer gives are read from the plots' own columns. Keep the store, "
        "and give it as the locked matches of every later run.",
        [
            Step(
                "units",
                "unitcovariates",
                "PLOTS TREES PLOT_SIZE BAF NESTED_PLOTS START_DATE STATE ECO_SECTION "
                "FOREST_TYPE_GROUP OWNERSHIP EQUATIONS DEM ROADS SSURGO TREATMENTS FURTHER_POOLS",
                gives={"OUTPUT": "Units"},
            ),
            Step(
                "donors",
                "fiadonors",
                "FIA PROJECT START_DATE EQUATIONS FROZEN SECTIONS ALTERS_FIRE",
                {"PROJECT_VISITS": Link("units", "VISITS")},
                {"FUNNEL": "Funnel"},
            ),
            Step(
                "matches",
                "matchbaselines",
                "MIN_POOL LEAVE_OUT_LOCATION FROZEN",
                {"UNITS_LAYER": Link("units"), "DONORS": Link("donors")},
                {"OUTPUT": "Matches", "BALANCE": "Balance", "STORE": "Store"},
            ),
            Step(
                "credits",
                "vm0045credits",
                "START_DATE BOUNDARY=PROJECT LEAKAGE_PCT BUFFER_PCT CARRY_RATES_FORWARD "
                "SIGNIFICANCE EXPECTED_CREDITS",
                {
                    "MATCHES": Link("matches"),
                    "PROJECT_VISITS": Link("units", "VISITS"),
                    "DONOR_VISITS": Link("donors", "VISITS"),
                    "UNITS_LAYER": Link("units"),
                },
                {"OUTPUT": "Credits", "UNITS_OUTPUT": "Results"},
            ),
        ],
    ),
]
