"""The algorithms in QGIS's Processing framework."""
