"""A first scenario for a user's own three files."""

from geo_larp.starter.write import Starter, write_scenario

__all__ = ["Starter", "write_scenario"]
