"""The Multi-Objective Dragonfly Algorithm of the paper's §5.2, after Mirjalili (2016)."""

from geo_larp.solvers.moda.search import refusals, solve

__all__ = ["refusals", "solve"]
