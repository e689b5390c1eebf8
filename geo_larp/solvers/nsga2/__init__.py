"""NSGA-II (Deb and others, 2002) from pymoo: the paper's rival to the dragonflies."""

from geo_larp.solvers.nsga2.search import refusals, solve

__all__ = ["refusals", "solve"]
