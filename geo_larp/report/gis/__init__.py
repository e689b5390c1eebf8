"""Plans as layers for QGIS and ArcGIS."""
