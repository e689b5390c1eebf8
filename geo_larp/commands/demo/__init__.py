"""An invented city of Tehran's shape and size, written as the files that an analyst would have."""

from geo_larp.commands.demo.write import write_demo

__all__ = ["write_demo"]
