"""Cash centres and vehicle routes for a bank, from street files to Pareto plans on maps."""

from geo_larp.version import __version__

__all__ = ["__version__"]
