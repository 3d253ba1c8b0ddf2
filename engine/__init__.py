"""All of the science. Nothing here imports QGIS or Qt."""
