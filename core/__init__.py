"""All the logic. Nothing here imports QGIS or Qt."""
