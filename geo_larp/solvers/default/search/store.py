"""All that the search has found, by set of sites and block, and the plans that it adds up to.

A block is the periods that must be planned together: each on its own or, where they share a fleet
or each branch's site, all. Blocks are independent once the sites are fixed, so any routing of
each makes a plan.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from geo_larp.problem.front import pareto_indices, spread_indices
from geo_larp.problem.model import Problem
from geo_larp.problem.plan import Plan
from geo_larp.problem.rules.rule import TOLERANCE
from geo_larp.solvers.default.annealing.restrictions import keeps_sites
from geo_larp.solvers.default.annealing.solution import (
    UNROUTED,
    Sites,
    Solution,
    decode,
    entries_of,
)
from geo_larp.solvers.default.annealing.subproblem import routed_periods

Block = tuple[int, ...]
_MOST_PER_BLOCK = 300


@dataclass(frozen=True, eq=False)
class Routing:
    """Solutions of some periods, in the order of their routing, and their part of a mean day."""

    solutions: Mapping[int, Solution]
    cost: float = np.inf
    """Infinite if any breaks a rule."""
    second: float = 0.0

    def __add__(self, other: "Routing") -> "Routing":
        solutions = {**self.solutions, **other.solutions}
        return Routing(solutions, self.cost + other.cost, self.second + other.second)

    def price(self, second_price: float) -> float:
        return self.cost + second_price * self.second

    @property
    def sites(self) -> set[int]:
        """Those that its vehicles leave."""
        return {entry.site for each in self.solutions.values() for entry in entries_of(each.tour)}

    def plan(self, sites: Sites) -> Plan:
        by_period = sorted(self.solutions.items())
        return Plan(sites, tuple(r for at, each in by_period for r in decode(each.tour, at)))


class Option(NamedTuple):
    """A feasible plan's objectives. Few are ever shown, so the plan itself is made on demand."""

    cost: float
    second: float
    sites: Sites
    plan: Callable[[], Plan]


class SolutionStore:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        periods = routed_periods(problem)
        is_tied = keeps_sites(problem) or problem.idle_costs.any()
        together = tuple(sorted(periods, key=partial(_claim_to_lead, problem), reverse=True))
        self.blocks = [together] if is_tied else [(each,) for each in periods]
        self._fees = sum(
            weight * float(period.fee[list(period.required)].sum())
            for index, (period, weight) in enumerate(
                zip(problem.periods, problem.weights, strict=True)
            )
            if index not in periods and period.fee is not None
        )
        """Of the periods that have no vehicles."""
        self._routings: dict[Sites, dict[Block, list[Routing]]] = {}

    @property
    def site_sets(self) -> list[Sites]:
        return list(self._routings)

    def add(self, sites: Sites, block: Block, found: Iterable[Routing]) -> None:
        known = self._routings.setdefault(sites, {})
        known[block] = non_dominated([*known.get(block, ()), *found])

    def routings(self, sites: Sites, block: Block) -> list[Routing]:
        """The cheapest first."""
        return self._routings.get(sites, {}).get(block, [])

    def best(self, sites: Sites, block: Block, second_price: float = 0.0) -> Routing:
        known = self.routings(sites, block) or [Routing(dict.fromkeys(block, UNROUTED))]
        return min(known, key=lambda each: each.price(second_price)) if second_price else known[0]

    def price(self, sites: Sites, second_price: float = 0.0) -> float:
        """Of the best plan with these sites; infinite if none is known."""
        cost, second = self.objectives(sites, second_price)
        return cost + second_price * second

    def objectives(self, sites: Sites, second_price: float) -> tuple[float, float]:
        """Of that plan: its cost, and its waiting or exposure."""
        best = [self.best(sites, block, second_price) for block in self.blocks]
        return self.total(sites, [each.cost for each in best]), sum(each.second for each in best)

    def total(self, sites: Sites, by_block: Iterable[float]) -> float:
        return float(self.problem.site_costs[sorted(sites)].sum() + self._fees + sum(by_block))

    def ranked(self, site_sets: Iterable[Sites], second_price: float = 0.0) -> list[Sites]:
        """The best first. Of those with no plan yet, a larger one is likelier to get one."""
        prices = {sites: self.price(sites, second_price) for sites in site_sets}
        return sorted(prices, key=lambda at: (prices[at], -len(at) * (prices[at] == np.inf)))

    def costs(self) -> dict[Sites, float]:
        """Of the cheapest plan of each set of sites that has one."""
        return {sites: cost for sites in self._routings if (cost := self.price(sites)) < np.inf}

    def lowest_cost(self) -> float:
        return min(self.costs().values(), default=np.inf)

    def cheapest_plan(self, sites: Sites) -> Plan:
        """It breaks rules, or is incomplete, where no feasible plan is known."""
        return sum((self.best(sites, block) for block in self.blocks), Routing({})).plan(sites)

    def close_idle_sites(self) -> None:
        """File each plan that leaves sites idle under its smaller set of sites too."""
        for sites in self.costs():
            by_block = self._routings[sites]
            needed = self.problem.fixed_sites.union(*(own[0].sites for own in by_block.values()))
            fewer = at_least_open(self.problem, needed, sites)
            for block, own in by_block.items() if fewer and fewer != sites else ():
                self.add(fewer, block, (each for each in own if each.sites <= fewer))

    def options(self) -> list[Option]:
        """For each set of sites, the plans that no other with those sites beats."""
        options = []
        for sites in self.costs():
            sums = [Routing({}, self.total(sites, []))]
            for own in self._routings[sites].values():
                sums = crossed(sums, own)
            options += [Option(at.cost, at.second, sites, partial(at.plan, sites)) for at in sums]
        return options


def _claim_to_lead(problem: Problem, index: int) -> tuple[float, float]:
    """The busiest period sizes a fleet. Otherwise the commonest's kilometres weigh most."""
    period = problem.periods[index]
    work = float((period.deliver + period.collect).sum()) / period.speed_factor
    return work * problem.idle_costs.any(), period.days


def crossed(ones: Sequence[Routing], others: Sequence[Routing]) -> list[Routing]:
    """The sums of one feasible routing of each that no other sum beats, cheapest first."""
    sums = (np.array(_points(ones))[:, None] + np.array(_points(others))).reshape(-1, 2)
    return [ones[at // len(others)] + others[at % len(others)] for at in pareto_indices(sums)]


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


def non_dominated(routings: Sequence[Routing]) -> list[Routing]:
    """The feasible ones that no other beats, cheapest first; failing any, the latest."""
    feasible = [each for each in routings if each.cost < np.inf]
    if not feasible:
        return list(routings[-1:])
    front = [feasible[at] for at in pareto_indices(_points(feasible))]
    return [front[at] for at in spread_indices(_points(front), _MOST_PER_BLOCK)]


def _points(routings: Sequence[Routing]) -> list[tuple[float, float]]:
    return [(each.cost, each.second) for each in routings]
