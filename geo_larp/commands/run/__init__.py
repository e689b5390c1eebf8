"""Joins the stages from a prepared case on: the search, its record, and the check of a record."""
