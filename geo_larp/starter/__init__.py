"""A first scenario for a user's own files."""

from geo_larp.starter.write import Starter, write_scenario

__all__ = ["Starter", "write_scenario"]
