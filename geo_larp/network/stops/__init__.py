"""Puts branches, sites and required streets on the roads."""
