"""All that the search has found, by set of sites and period, and the plans it adds up to."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from geo_larp.common.arrays import Floats, Ints
from geo_larp.problem.evaluate import TOLERANCE
from geo_larp.problem.front import pareto_indices, spread_indices
from geo_larp.problem.model import Period, Problem
from geo_larp.problem.plan import Plan
from geo_larp.solvers.default.solution import NO_TOUR, UNROUTED, Sites, Solution, decode, entries_of
from geo_larp.solvers.default.subproblem import routed_periods

_MOST_PER_PERIOD = 300


class Option(NamedTuple):
    """A feasible plan's objectives. Few are ever shown, so the plan itself is made on demand."""

    cost: float
    second: float
    sites: Sites
    plan: Callable[[], Plan]


class SolutionStore:
    """Periods are independent once the sites are fixed, so any solution of each makes a plan.

    With a `lead`, only that period is stored, and it stands for all days.
    """

    def __init__(self, problem: Problem, lead: int | None = None) -> None:
        self.problem = problem
        self.periods = routed_periods(problem) if lead is None else [lead]
        self.weights = [
            weight if lead is None else float(index == lead)
            for index, weight in enumerate(problem.weights)
        ]
        self._unrouted = [
            [] if index in self.periods else [Solution(NO_TOUR, _all_fees(period, weight))]
            for index, (period, weight) in enumerate(
                zip(problem.periods, self.weights, strict=True)
            )
        ]
        self._solutions: dict[Sites, list[list[Solution]]] = {}

    @property
    def site_sets(self) -> list[Sites]:
        return list(self._solutions)

    def add(self, sites: Sites, period: int, found: Iterable[Solution]) -> None:
        known = self._solutions.setdefault(sites, list(self._unrouted))
        known[period] = non_dominated([*known[period], *found])

    def solutions(self, sites: Sites, period: int) -> list[Solution]:
        return self._solutions.get(sites, self._unrouted)[period] or [UNROUTED]

    def best(self, sites: Sites, period: int, second_price: float = 0.0) -> Solution:
        solutions = self.solutions(sites, period)
        if not second_price:
            return solutions[0]
        return min(solutions, key=lambda solution: solution.price(second_price))

    def price(self, sites: Sites, second_price: float = 0.0) -> float:
        """Of the best plan with these sites; infinite if none is known."""
        periods = range(len(self.weights))
        return self.total(
            sites, [self.best(sites, each, second_price).price(second_price) for each in periods]
        )

    def objectives(self, sites: Sites, second_price: float) -> tuple[float, float]:
        """Of that plan: its cost, and its waiting or exposure."""
        best = [self.best(sites, period, second_price) for period in range(len(self.weights))]
        second = np.dot(self.weights, [each.second for each in best])
        return self.total(sites, [each.cost for each in best]), float(second)

    def total(self, sites: Sites, by_period: Sequence[float]) -> float:
        """The sites' cost, and each period's price for its share of the days."""
        days = sum(weight * price for weight, price in zip(self.weights, by_period, strict=True))
        return float(self.problem.site_costs[sorted(sites)].sum() + days)

    def ranked(self, site_sets: Iterable[Sites], second_price: float = 0.0) -> list[Sites]:
        return sorted(site_sets, key=lambda sites: self.price(sites, second_price))

    def costs(self) -> dict[Sites, float]:
        """Of the cheapest plan of each set of sites that has one."""
        return {sites: cost for sites in self._solutions if (cost := self.price(sites)) < np.inf}

    def lowest_cost(self) -> float:
        return min(self.costs().values(), default=np.inf)

    def cheapest_plan(self, sites: Sites) -> Plan:
        """It breaks rules, or is incomplete, where no feasible plan is known."""
        return _plan(sites, [self.best(sites, period) for period in range(len(self.weights))])

    def close_idle_sites(self) -> None:
        """File each plan that leaves sites idle under its smaller set of sites too."""
        problem = self.problem
        for sites in self.costs():
            by_period = self._solutions[sites]
            needed = problem.fixed_sites.union(*(_sites_of(own[0]) for own in by_period))
            fewer = at_least_open(problem, needed, sites)
            for period, own in enumerate(by_period if fewer and fewer != sites else []):
                self.add(fewer, period, (each for each in own if _sites_of(each) <= fewer))

    def options(self) -> list[Option]:
        """For each set of sites, the plans that no other with those sites beats."""
        options = []
        for sites in self.costs():
            by_period, (sums, picks) = self._solutions[sites], self._sums(sites)
            for (cost, second), pick in zip(sums.tolist(), picks.tolist(), strict=True):
                solutions = [own[at] for own, at in zip(by_period, pick, strict=True)]
                options.append(Option(cost, second, sites, partial(_plan, sites, solutions)))
        return options

    def _sums(self, sites: Sites) -> tuple[Floats, Ints]:
        """The non-dominated sums of one solution a period, and which solutions they take."""
        rent = self.problem.site_costs[sorted(sites)].sum()
        sums, picks = np.array([[rent, 0.0]]), np.zeros((1, 0), np.int64)
        for weight, own in zip(self.weights, self._solutions[sites], strict=True):
            points = weight * np.array([(solution.cost, solution.second) for solution in own])
            crossed = (sums[:, None] + points).reshape(-1, 2)
            kept = np.array(pareto_indices(crossed))
            sums, picks = crossed[kept], np.column_stack([picks[kept // len(own)], kept % len(own)])
        return sums, picks


def at_least_open(problem: Problem, needed: Sites, among: Iterable[int]) -> Sites:
    """These sites, and the cheapest others where the scenario asks for more to be open."""
    others = sorted(set(among) - needed, key=lambda site: (problem.site_costs[site], site))
    return needed.union(others[: max(problem.open_range.start - len(needed), 0)])


def thinned_front(
    options: Sequence[Option], most: int, earlier: Sequence[Option] = ()
) -> list[Option]:
    """The options that no other beats, cheapest first, thinned evenly if there are too many.

    Each of the `earlier` ones, which are among the options, is kept or is beaten by one that is.
    """
    front = [options[index] for index in pareto_indices([option[:2] for option in options])]
    points = np.array([option[:2] for option in front]).reshape(-1, 2)
    needed: list[int] = []
    for cost, second, *_ in sorted(earlier, key=lambda option: option.cost):
        if not needed or points[needed[-1], 1] > second + TOLERANCE:
            # Of the plans that cost no more, the dearest also covers the most later ones.
            rounding = max(TOLERANCE, 1e-12 * cost)
            needed.append(max(int(np.searchsorted(points[:, 0], cost + rounding, "right")) - 1, 0))
    return [front[index] for index in spread_indices(points, most, needed)] if front else []


def non_dominated(solutions: Sequence[Solution]) -> list[Solution]:
    """The feasible solutions that no other beats, cheapest first; failing any, the latest."""
    feasible = [solution for solution in solutions if solution.cost < np.inf]
    if not feasible:
        return list(solutions[-1:])
    front = [feasible[i] for i in pareto_indices([(each.cost, each.second) for each in feasible])]
    points = [(solution.cost, solution.second) for solution in front]
    return [front[i] for i in spread_indices(points, _MOST_PER_PERIOD)]


def _all_fees(period: Period, weight: float) -> float:
    if period.fee is None or not weight:
        return 0.0
    return float(period.fee[list(period.required)].sum())


def _sites_of(solution: Solution) -> set[int]:
    return {entry.site for entry in entries_of(solution.tour)}


def _plan(sites: Sites, solutions: Sequence[Solution]) -> Plan:
    routes = (route for period, each in enumerate(solutions) for route in decode(each.tour, period))
    return Plan(sites, tuple(routes))
