"""All that the search has found, by set of sites and period, and the plans it adds up to."""

from collections.abc import Iterable, Sequence

import numpy as np

from geo_larp.arrays import Floats, Ints
from geo_larp.problem.front import pareto_indices, spread_indices
from geo_larp.problem.model import Problem
from geo_larp.problem.plan import Plan
from geo_larp.solvers.default.solution import NO_TOUR, UNROUTED, Sites, Solution, decode, entries_of

_MOST_PER_PERIOD = 300
_IDLE = Solution(NO_TOUR, cost=0.0)


class SolutionStore:
    """Periods are independent once the sites are fixed, so any solution of each makes a plan."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self._solutions: dict[Sites, list[list[Solution]]] = {}

    @property
    def site_sets(self) -> list[Sites]:
        return list(self._solutions)

    def add(self, sites: Sites, period: int, found: Iterable[Solution]) -> None:
        idle = [[] if each.required else [_IDLE] for each in self.problem.periods]
        known = self._solutions.setdefault(sites, idle)
        known[period] = non_dominated([*known[period], *found])

    def solutions(self, sites: Sites, period: int) -> list[Solution]:
        return (self._solutions[sites][period] if sites in self._solutions else []) or [UNROUTED]

    def best(self, sites: Sites, period: int, waiting_price: float = 0.0) -> Solution:
        return min(
            self.solutions(sites, period), key=lambda solution: solution.price(waiting_price)
        )

    def price(self, sites: Sites, waiting_price: float = 0.0) -> float:
        """Of the best plan with these sites; infinite if none is known."""
        solution = sum(
            weight * self.best(sites, period, waiting_price).price(waiting_price)
            for period, weight in enumerate(self.problem.weights)
        )
        return self.rent(sites) + solution

    def rent(self, sites: Sites) -> float:
        return float(self.problem.site_costs[sorted(sites)].sum())

    def ranked(self, site_sets: Iterable[Sites], waiting_price: float = 0.0) -> list[Sites]:
        return sorted(site_sets, key=lambda sites: self.price(sites, waiting_price))

    def cheapest_plan(self, sites: Sites) -> Plan:
        """It breaks rules, or is incomplete, where no feasible plan is known."""
        return _plan(
            sites, [self.best(sites, period) for period in range(len(self.problem.periods))]
        )

    def close_idle_sites(self) -> None:
        """File each plan that leaves sites idle under its smaller set of sites too."""
        problem = self.problem
        for sites in [sites for sites in self._solutions if self.price(sites) < np.inf]:
            by_period = self._solutions[sites]
            uses = [
                [{entry.site for entry in entries_of(each.tour)} for each in own]
                for own in by_period
            ]
            needed = problem.fixed_sites.union(*(own[0] for own in uses))
            idle = sorted(sites - needed, key=lambda site: problem.site_costs[site])
            fewer = needed.union(idle[: max(problem.open_range.start - len(needed), 0)])
            for period, own in enumerate(by_period if fewer != sites else []):
                self.add(
                    fewer,
                    period,
                    (r for r, used in zip(own, uses[period], strict=True) if used <= fewer),
                )

    def front(self, most: int) -> list[Plan]:
        """The Pareto plans, cheapest first, thinned evenly if there are too many."""
        options: list[tuple[Sites, Ints]] = []
        points: list[Floats] = []
        for sites in self._solutions:
            if self.price(sites) < np.inf:
                sums, picks = self._sums(sites)
                options += [(sites, pick) for pick in picks]
                points += list(sums)
        front = pareto_indices(points)
        kept = (
            (options[front[i]] for i in spread_indices([points[i] for i in front], most))
            if front
            else ()
        )
        return [
            _plan(sites, [own[at] for own, at in zip(self._solutions[sites], pick, strict=True)])
            for sites, pick in kept
        ]

    def _sums(self, sites: Sites) -> tuple[Floats, Ints]:
        """The non_dominated sums of one solution a period, and which solutions they take."""
        sums, picks = np.array([[self.rent(sites), 0.0]]), np.zeros((1, 0), np.int64)
        for weight, own in zip(self.problem.weights, self._solutions[sites], strict=True):
            points = weight * np.array([(solution.cost, solution.waiting) for solution in own])
            crossed = (sums[:, None] + points).reshape(-1, 2)
            kept = np.array(pareto_indices(crossed))
            sums, picks = crossed[kept], np.column_stack([picks[kept // len(own)], kept % len(own)])
        return sums, picks


def non_dominated(solutions: Sequence[Solution]) -> list[Solution]:
    """The feasible solutions that no other beats, cheapest first; failing any, the latest."""
    feasible = [solution for solution in solutions if solution.cost < np.inf]
    if not feasible:
        return list(solutions[-1:])
    front = [feasible[i] for i in pareto_indices([(each.cost, each.waiting) for each in feasible])]
    points = [(solution.cost, solution.waiting) for solution in front]
    return [front[i] for i in spread_indices(points, _MOST_PER_PERIOD)]


def _plan(sites: Sites, solutions: Sequence[Solution]) -> Plan:
    routes = (route for period, each in enumerate(solutions) for route in decode(each.tour, period))
    return Plan(sites, tuple(routes))
