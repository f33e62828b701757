"""The units that a model's carbon may be in. Light enough to import when QGIS starts."""

from __future__ import annotations

MODEL_UNITS = (
    "tons-c-per-acre",
    "tonnes-c-per-acre",
    "tonnes-c-per-ha",
    "tco2e-per-acre",
    "tco2e-per-ha",
    "tco2e",
    "tonnes-c",
)


UNITS_HELP = (
    "FVS does not record them. Field 2 of its CARBCALC keyword is 0 for tons-c-per-acre "
    "(the default), 1 for tonnes-c-per-ha and 2 for tonnes-c-per-acre."
)
