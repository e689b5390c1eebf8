"""Branch and bound over the sites. With the sites decided, the periods are independent.

One program for all periods would have to branch through the product of their search trees,
once for each point of the front. This way each period's tree is searched on its own.
"""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

from geo_larp.problem.evaluate import TOLERANCE
from geo_larp.problem.front import pareto_indices
from geo_larp.problem.model import Problem
from geo_larp.problem.plan import Plan
from geo_larp.solvers.exact.program import Day, PeriodProgram


@dataclass(frozen=True)
class Scored:
    plan: Plan
    cost: float
    waiting: float


@dataclass(frozen=True)
class _Choice:
    """All plans that open the sites `opened`, and none outside `allowed`."""

    opened: frozenset[int]
    allowed: frozenset[int]


class SiteSearch:
    """Proves the cheapest plan, and then the front. `found` is usable at any moment."""

    def __init__(
        self,
        problem: Problem,
        programs: Sequence[PeriodProgram],
        found: Sequence[Scored],
        workers: int,
    ) -> None:
        self.problem, self.programs, self.workers = problem, programs, workers
        self.found = _front(found)
        self.bound = 0.0
        """No plan costs less."""
        self.cheapest_proved = self.front_proved = False

    def run(self, deadline: float) -> None:
        root = self._choice(self.problem.fixed_sites, frozenset(self.problem.usable_sites))
        self._in_each_period(lambda program, end: program.find_any(root.allowed, end), deadline)
        self.found = _front([*self.found, *self._completed(self._combine(root.allowed), root)])
        self.bound = self._least_cost(root)
        unsettled = self._explore(root, deadline, whole_front=False)
        cheapest = self.found[0].cost if self.found else math.inf
        self.bound = min([cheapest, *map(self._least_cost, unsettled)])
        self.cheapest_proved = not unsettled
        self.front_proved = not unsettled and not self._explore(root, deadline, whole_front=True)

    def _explore(self, root: _Choice, deadline: float, *, whole_front: bool) -> list[_Choice]:
        """Search depth first, and return the choices that there was no time for."""
        stack = [root]
        while stack:
            choice = stack.pop()
            if not whole_front and self.found and self._least_cost(choice) >= self.found[0].cost:
                continue
            settled = self._sweep(choice.allowed, deadline, whole_front)
            relaxed = self._combine(choice.allowed)
            self.found = _front([*self.found, *self._completed(relaxed, choice)])
            if not settled:
                return [*stack, choice]
            site = self._undecided_site(
                relaxed if whole_front else relaxed[:1], choice, whole_front
            )
            if site is not None:
                if len(choice.allowed) > self.problem.open_range.start:
                    stack.append(self._choice(choice.opened, choice.allowed - {site}))
                stack.append(self._choice(choice.opened | {site}, choice.allowed))
        return []

    def _choice(self, opened: frozenset[int], allowed: frozenset[int]) -> _Choice:
        return _Choice(opened, opened if len(opened) == self.problem.open_range[-1] else allowed)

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

    def _combine(self, allowed: frozenset[int]) -> list[Day]:
        """The front of average days, with every allowed site free of charge."""
        sums = [Day((), 0.0, 0.0)]
        for weight, program in zip(self.problem.weights, self.programs, strict=True):
            sums = [
                Day(a.routes + b.routes, a.cost + weight * b.cost, a.waiting + weight * b.waiting)
                for b in program.days(allowed)
                for a in sums
            ]
            sums = [sums[i] for i in pareto_indices([(day.cost, day.waiting) for day in sums])]
        return sums

    def _completed(self, days: Sequence[Day], choice: _Choice) -> Iterator[Scored]:
        for day in days:
            sites = self._enough(day.sites | self.problem.fixed_sites, choice)
            if len(sites) in self.problem.open_range:
                yield Scored(Plan(sites, day.routes), day.cost + self._rent(sites), day.waiting)

    def _undecided_site(
        self, days: Sequence[Day], choice: _Choice, whole_front: bool
    ) -> int | None:
        """A site that a promising day uses without paying for it, or None if no day promises."""
        rent = self._rent(self._enough(choice.opened, choice))
        for day in days:
            rivals = (
                p for p in self.found if not whole_front or p.waiting <= day.waiting + TOLERANCE
            )
            if all(rival.cost > day.cost + rent + TOLERANCE for rival in rivals):
                unpaid = sorted(day.sites - choice.opened)
                if unpaid:
                    return max(unpaid, key=lambda site: self.problem.site_costs[site])
        return None

    def _least_cost(self, choice: _Choice) -> float:
        weighted = zip(self.problem.weights, self.programs, strict=True)
        routing = sum(weight * program.bound(choice.allowed) for weight, program in weighted)
        return routing + self._rent(self._enough(choice.opened, choice))

    def _enough(self, sites: frozenset[int], choice: _Choice) -> frozenset[int]:
        """Add the cheapest allowed sites until `min_open` is met."""
        others = sorted(choice.allowed - sites, key=lambda s: (self.problem.site_costs[s], s))
        return sites.union(others[: max(0, self.problem.open_range.start - len(sites))])

    def _rent(self, sites: frozenset[int]) -> float:
        return float(self.problem.site_costs[sorted(sites)].sum())


def _front(plans: Sequence[Scored]) -> list[Scored]:
    return [plans[i] for i in pareto_indices([(plan.cost, plan.waiting) for plan in plans])]
