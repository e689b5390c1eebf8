"""Compiled searches of the street graph."""
