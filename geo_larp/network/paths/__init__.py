"""Fastest legal paths between the stops."""
