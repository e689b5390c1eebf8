"""Reads the users' files into clean tables."""
