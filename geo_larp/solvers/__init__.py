"""The algorithms. Each is a package named as in `--algorithm`, with a function `solve`."""

from importlib import import_module

from geo_larp.common.progress import Progress
from geo_larp.errors import Fault
from geo_larp.problem.model import Problem
from geo_larp.scenario.settings import Algorithm
from geo_larp.solvers.interface import Solver


def solver_for(algorithm: Algorithm) -> Solver:
    """Import one algorithm, and with it only the libraries that it needs."""
    solve: Solver = import_module(f"geo_larp.solvers.{algorithm}").solve
    return solve


def load_solver(algorithm: Algorithm, problem: Problem, progress: Progress) -> None:
    """Do ahead what its `solve` would begin with."""
    solver_for(algorithm)
    if algorithm == "default":
        import_module("geo_larp.solvers.default.solver").load(problem, progress)


def refusals(algorithm: Algorithm, problem: Problem) -> list[Fault]:
    """The faults with which an algorithm would refuse a problem, found without a search."""
    if algorithm == "default":
        return []
    faults: list[Fault] = import_module(f"geo_larp.solvers.{algorithm}").refusals(problem)
    return faults
