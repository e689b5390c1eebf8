"""Gives the raw cells of text tables, workbooks, KML files and frames."""
