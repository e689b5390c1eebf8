"""The algorithms. Each is a package named as in `--algorithm`, with a function `solve`."""

from importlib import import_module

from geo_larp.scenario.settings import Algorithm
from geo_larp.solvers.interface import Solver


def solver_for(algorithm: Algorithm) -> Solver:
    """Import one algorithm, and with it only the libraries that it needs."""
    solve: Solver = import_module(f"geo_larp.solvers.{algorithm}").solve
    return solve
