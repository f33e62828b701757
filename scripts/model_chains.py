"""What each ready model does. build_models.py turns these into .model3 files."""

from __future__ import annotations

from typing import Any, NamedTuple


class Link(NamedTuple):
    step: str
    output: str = "OUTPUT"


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
    Chain(
        "vm0045",
        "VM0045, from plots to VCUs",
        "From a project's plots and FIA's tables to matched baselines and VCUs.",
        "Covariates that no layer gives are read from the plots' own columns. Keep the store, "
        "and give it as the frozen matches of every later run.",
        [
            Step(
                "units",
                "unitcovariates",
                "PLOTS TREES PLOT_SIZE BAF NESTED_PLOTS START_DATE STATE ECO_SECTION "
                "FOREST_TYPE_GROUP OWNERSHIP EQUATIONS DEM ROADS SSURGO TREATMENTS",
                gives={"OUTPUT": "Units"},
            ),
            Step(
                "donors",
                "fiadonors",
                "FIA PROJECT START_DATE EQUATIONS FROZEN",
                gives={"FUNNEL": "Funnel"},
            ),
            Step(
                "matches",
                "matchbaselines",
                "MIN_POOL FROZEN",
                {"UNITS_LAYER": Link("units"), "DONORS": Link("donors")},
                {"OUTPUT": "Matches", "BALANCE": "Balance", "STORE": "Store"},
            ),
            Step(
                "credits",
                "vm0045credits",
                "START_DATE BOUNDARY=PROJECT LEAKAGE_PCT BUFFER_PCT",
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
