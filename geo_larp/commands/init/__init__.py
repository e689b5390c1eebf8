"""A first scenario for a user's own files."""

from geo_larp.commands.init.write import Starter, write_scenario

__all__ = ["Starter", "write_scenario"]
