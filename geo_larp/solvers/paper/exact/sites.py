"""Branch and bound over the sites. With the sites decided, the periods are independent.

One program for all periods would have to branch through the product of their search trees,
once for each point of the front. This way each period's tree is searched on its own.
"""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

from geo_larp.problem.front import best_plans, pareto_indices
from geo_larp.problem.model import Problem
from geo_larp.problem.plan import Plan
from geo_larp.problem.rules.rule import TOLERANCE
from geo_larp.solvers.paper.exact.program import PeriodPlan, PeriodProgram


@dataclass(frozen=True)
class ScoredPlan:
    plan: Plan
    cost: float
    waiting: float
    km: float

    @property
    def objectives(self) -> tuple[float, float]:
        return self.cost, self.waiting

    @property
    def tie_breakers(self) -> tuple[float]:
        return (self.km,)


@dataclass(frozen=True)
class _SiteNode:
    """All plans that open the sites `opened`, and none outside `allowed`."""

    opened: frozenset[int]
    allowed: frozenset[int]


class SiteEnumeration:
    """Proves the cheapest plan, and then the front. `found` is usable at any moment."""

    def __init__(
        self,
        problem: Problem,
        programs: Sequence[PeriodProgram],
        found: Sequence[ScoredPlan],
        workers: int,
    ) -> None:
        self.problem, self.programs, self.workers = problem, programs, workers
        self.found = best_plans(found)
        self.bound = 0.0
        """No plan costs less."""
        self.cheapest_proved = self.front_proved = False

    def run(self, deadline: float) -> None:
        root = self._node(self.problem.fixed_sites, frozenset(self.problem.usable_sites))
        self._in_each_period(lambda program, end: program.find_any(root.allowed, end), deadline)
        self.found = best_plans([*self.found, *self._completed(self._combine(root.allowed), root)])
        self.bound = self._least_cost(root)
        unsettled = self._explore(root, deadline, whole_front=False)
        cheapest = self.found[0].cost if self.found else math.inf
        self.bound = min([cheapest, *map(self._least_cost, unsettled)])
        self.cheapest_proved = not unsettled
        self.front_proved = not unsettled and not self._explore(root, deadline, whole_front=True)

    def _explore(self, root: _SiteNode, deadline: float, *, whole_front: bool) -> list[_SiteNode]:
        """Search depth first, and return the nodes that there was no time for."""
        stack = [root]
        while stack:
            node = stack.pop()
            if not whole_front and self.found and self._least_cost(node) >= self.found[0].cost:
                continue
            settled = self._sweep(node.allowed, deadline, whole_front)
            relaxed = self._combine(node.allowed)
            self.found = best_plans([*self.found, *self._completed(relaxed, node)])
            if not settled:
                return [*stack, node]
            site = self._undecided_site(relaxed if whole_front else relaxed[:1], node, whole_front)
            if site is not None:
                if len(node.allowed) > self.problem.open_range.start:
                    stack.append(self._node(node.opened, node.allowed - {site}))
                stack.append(self._node(node.opened | {site}, node.allowed))
        return []

    def _node(self, opened: frozenset[int], allowed: frozenset[int]) -> _SiteNode:
        return _SiteNode(opened, opened if len(opened) == self.problem.open_range[-1] else allowed)

    def _sweep(self, sites: frozenset[int], deadline: float, whole_front: bool) -> bool:
        def sweep(program: PeriodProgram, end: float) -> bool:
            return program.sweep(sites, end, whole_front=whole_front)

        return all(self._in_each_period(sweep, deadline))

    def _in_each_period(
        self, work: Callable[[PeriodProgram, float], bool | None], deadline: float
    ) -> list[bool | None]:
        """Periods that must queue for a thread are left their share of the time."""

        def timed(position: int) -> bool | None:
            turns = math.ceil(len(self.programs) / self.workers) - position // self.workers
            now = time.monotonic()
            return work(self.programs[position], now + (deadline - now) / turns)

        with ThreadPoolExecutor(self.workers) as pool:
            return list(pool.map(timed, range(len(self.programs))))

    def _combine(self, allowed: frozenset[int]) -> list[PeriodPlan]:
        """The front of average days, with every allowed site free of charge."""
        sums = [PeriodPlan((), 0.0, 0.0, 0.0)]
        for weight, program in zip(self.problem.weights, self.programs, strict=True):
            sums = [
                PeriodPlan(
                    a.routes + b.routes,
                    a.cost + weight * b.cost,
                    a.waiting + weight * b.waiting,
                    a.km + weight * b.km,
                )
                for b in program.known_plans(allowed)
                for a in sums
            ]
            sums = [sums[i] for i in pareto_indices([(plan.cost, plan.waiting) for plan in sums])]
        return sums

    def _completed(self, plans: Sequence[PeriodPlan], node: _SiteNode) -> Iterator[ScoredPlan]:
        for plan in plans:
            sites = self._enough(plan.sites | self.problem.fixed_sites, node)
            if len(sites) in self.problem.open_range:
                cost = plan.cost + self._site_cost(sites)
                yield ScoredPlan(Plan(sites, plan.routes), cost, plan.waiting, plan.km)

    def _undecided_site(
        self, plans: Sequence[PeriodPlan], node: _SiteNode, whole_front: bool
    ) -> int | None:
        """A site that a promising plan uses without paying for it, or None if no plan promises."""
        site_cost = self._site_cost(self._enough(node.opened, node))
        for plan in plans:
            rivals = (
                p for p in self.found if not whole_front or p.waiting <= plan.waiting + TOLERANCE
            )
            if all(rival.cost > plan.cost + site_cost + TOLERANCE for rival in rivals):
                unpaid = sorted(plan.sites - node.opened)
                if unpaid:
                    return max(unpaid, key=lambda site: self.problem.site_costs[site])
        return None

    def _least_cost(self, node: _SiteNode) -> float:
        weighted = zip(self.problem.weights, self.programs, strict=True)
        routing = sum(weight * program.bound(node.allowed) for weight, program in weighted)
        return routing + self._site_cost(self._enough(node.opened, node))

    def _enough(self, sites: frozenset[int], node: _SiteNode) -> frozenset[int]:
        """Add the cheapest allowed sites until `min_open` is met."""
        others = sorted(node.allowed - sites, key=lambda s: (self.problem.site_costs[s], s))
        return sites.union(others[: max(0, self.problem.open_range.start - len(sites))])

    def _site_cost(self, sites: frozenset[int]) -> float:
        return float(self.problem.site_costs[sorted(sites)].sum())
