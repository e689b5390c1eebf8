"""Turns a table in any format into a `Sheet` of raw cells."""
