"""The algorithms. Each is named as in `--algorithm`, and has a function `solve`."""

from importlib import import_module
from types import ModuleType

from geo_larp.common.progress import Progress
from geo_larp.errors import Fault
from geo_larp.problem.model import Problem
from geo_larp.scenario.settings import Algorithm
from geo_larp.solvers.interface import Solver


def solver_for(algorithm: Algorithm) -> Solver:
    """Import one algorithm, and with it only the libraries that it needs."""
    solve: Solver = _module(algorithm).solve
    return solve


def load_solver(algorithm: Algorithm, problem: Problem, progress: Progress) -> Solver:
    """An algorithm that is ready to search this problem, which must have no `impossibilities`."""
    if algorithm != "default":
        return solver_for(algorithm)
    from geo_larp.solvers.default.solver import load, solve_possible

    load(problem, progress)
    return solve_possible


def refusals(algorithm: Algorithm, problem: Problem) -> list[Fault]:
    """The faults with which an algorithm would refuse a problem, found without a search."""
    if algorithm == "default":
        return []
    faults: list[Fault] = _module(algorithm).refusals(problem)
    return faults


def _module(algorithm: Algorithm) -> ModuleType:
    return import_module(
        f".{algorithm}" if algorithm == "default" else f".paper.{algorithm}", __name__
    )
