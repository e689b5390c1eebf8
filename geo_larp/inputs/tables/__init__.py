"""Gives a sheet its meaning: branches, sites or routes."""
