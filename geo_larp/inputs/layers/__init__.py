"""Reads GIS layers, through GDAL or from a table that holds its shapes as text."""
