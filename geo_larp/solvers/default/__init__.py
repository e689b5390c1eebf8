"""The default algorithm: a race between sets of sites, with ruin and recreate for the routes."""

from geo_larp.solvers.default.solver import solve

__all__ = ["solve"]
