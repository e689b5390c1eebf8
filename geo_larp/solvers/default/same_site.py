"""Plans in which each branch has one site in all periods.

The most frequent period is searched first, with every site's capacity checked for all periods'
amounts. The other periods are then routed for its best plans, with each branch held to its site.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import product

import numpy as np

from geo_larp.common.arrays import Ints
from geo_larp.problem.front import pareto_indices, spread_indices
from geo_larp.problem.plan import Plan
from geo_larp.solvers.default.annealing import Job, run_job
from geo_larp.solvers.default.parameters import HOT, PHASES, SAME_SITE
from geo_larp.solvers.default.phases import Search, walk_prices
from geo_larp.solvers.default.solution import UNROUTED, Sites, Solution, homes_of
from geo_larp.solvers.default.store import Option, SolutionStore, at_least_open, non_dominated
from geo_larp.solvers.default.subproblem import make_subproblem, routed_periods
from geo_larp.solvers.default.workers import Budget, Task, shares_of


@dataclass(frozen=True, eq=False)
class _Assignment:
    """Branches' sites, with the solutions that keep to them, by period."""

    sites: Sites
    homes: Ints
    second_price: float = 0.0
    solutions: dict[int, list[Solution]] = field(default_factory=dict)


class SameSiteSearch:
    """`search` is that of the leading period."""

    def __init__(self, search: Search) -> None:
        self._search, self._context = search, search.context
        context, problem = search.context, search.context.problem
        (self._lead,) = context.subproblems
        self._subproblems = context.subproblems | {
            period: make_subproblem(problem, period, context.units_of(period), context.legs)
            for period in routed_periods(problem)
            if period != self._lead
        }
        self._wants_front = context.wants_front
        self._stores: list[SolutionStore] = []

    def run(self, start: Sequence[Plan]) -> None:
        """If the other periods fail at once, the rest of the budget is left for another lead."""
        context = self._context
        weights = {
            period: context.problem.weights[period] ** PHASES.days_exponent * each.units
            for period, each in self._subproblems.items()
        }
        # The other periods are routed many times over, so they get a part of the lead's share.
        reserve = 1 - 0.9 * weights[self._lead] / sum(weights.values())
        self._search.run(start, reserve=0.85 if context.is_tiny else reserve)
        if assignments := self._assignments():
            self._route_other_periods(assignments, 0.2 if context.is_tiny else 1.0)
        if context.is_tiny:
            self._run([partial(self._wander, each) for each in self._every_assignment()], 1.0)

    def _route_other_periods(self, assignments: Sequence[_Assignment], share: float) -> None:
        """From nothing for the ends of the front; then for all, from those; then the ends again."""
        first, others, last = shares_of(share, SAME_SITE.stages)
        repeated = self._context.workers.repeated
        ends = [assignments[0], max(assignments, key=lambda each: each.second_price)]
        if ends := self._complete([(each, None) for each in repeated(ends)], HOT, first):
            early = self._context.best_cost
            work = [(each, _nearest(each, ends)) for each in repeated(assignments)]
            best = self._best_at_each_end(ends + self._complete(work, PHASES.middle_heat, others))
            self._complete([(each, each) for each in repeated(best)], PHASES.middle_heat, last)
            # The alternatives borrowed the early routes, and so lack what was gained since.
            self._search.sites.noise += early - self._context.best_cost

    def options(self) -> list[Option]:
        return [option for store in self._stores for option in store.options()]

    def _assignments(self) -> list[_Assignment]:
        """Those of the lead's front, the cheapest first, and of the answers about its sites."""
        store, problem = self._context.store, self._context.problem
        store.close_idle_sites()
        if not (costs := store.costs()):
            return []
        known = [(sites, each) for sites in costs for each in store.solutions(sites, self._lead)]
        points = np.array(
            [(problem.site_costs[list(at)].sum() + s.cost, s.second) for at, s in known]
        )
        front = np.array(pareto_indices(points))
        front = front[spread_indices(points[front], SAME_SITE.front_plans)]
        # A plan's other periods are searched at the slope of the front that leads to it.
        cost, second = np.diff(points[front], axis=0).T
        prices = [0.0, *np.maximum.accumulate(-cost / second).tolist()]
        chosen = [(*known[at], price) for at, price in zip(map(int, front), prices, strict=True)]
        for question in self._search.questions(chosen[0][0]):
            chosen += [(at, store.best(at, self._lead), 0.0) for at in question.answers(costs)[:1]]
        return [
            _Assignment(
                sites, homes_of(each.tour, len(problem.branches)), price, {self._lead: [each]}
            )
            for sites, each, price in dict.fromkeys(chosen)
        ]

    def _every_assignment(self) -> Iterator[_Assignment]:
        """All of them if the budget allows, and otherwise a random few."""
        problem, choice = self._context.problem, self._search.sites.choice
        each = SAME_SITE.tiny_iterations * len(self._subproblems)
        most = min(int(self._context.workers.iterations_left / each), SAME_SITE.most_assignments)
        served = {branch for period in problem.periods for branch in period.required}
        options = [
            [site for site in problem.usable_sites if branch.allows_site(site) and at in served]
            or [-1]
            for at, branch in enumerate(problem.branches)
        ]
        random = np.random.default_rng(0)
        drawn = (tuple(int(random.choice(sites)) for sites in options) for _ in range(most))
        for homes in product(*options) if math.prod(map(len, options)) <= most else drawn:
            sites = at_least_open(problem, choice.fixed.union(homes) - {-1}, choice.free)
            if choice.allows(sites):
                yield _Assignment(sites, np.array(homes))

    def _complete(
        self, work: Sequence[tuple[_Assignment, _Assignment | None]], heat: float, share: float
    ) -> list[_Assignment]:
        """Route the other periods for each assignment, from the routes of the one beside it."""
        return self._run(
            [partial(self._follow, each, lender, heat) for each, lender in work], share
        )

    def _run(
        self, work: Sequence[Callable[[Budget], _Assignment]], share: float
    ) -> list[_Assignment]:
        """Store and return those that have routes in every period."""
        done = self._context.workers.run([Task(each) for each in work], share)
        done = [at for at in done if all(own[0].cost < math.inf for own in at.solutions.values())]
        for assignment in done:
            self._stores.append(store := SolutionStore(self._context.problem))
            for period, solutions in assignment.solutions.items():
                store.add(assignment.sites, period, solutions)
            store.close_idle_sites()
            self._context.report(store.lowest_cost())
        return done

    def _follow(
        self, assignment: _Assignment, lender: _Assignment | None, heat: float, budget: Budget
    ) -> _Assignment:
        periods = [period for period in self._subproblems if period != self._lead]
        homes, price = assignment.homes, assignment.second_price
        solutions = dict(assignment.solutions)
        for done, period in enumerate(periods):
            lent = [UNROUTED] if lender is None else lender.solutions[period]
            start = min(lent, key=lambda solution: solution.price(price))
            pinned = self._subproblems[period].pinned(homes)
            job = Job(pinned, assignment.sites, heat, start, price, wants_front=self._wants_front)
            found = solutions[period] = run_job(job, budget, 1 / (len(periods) - done))
            if period != periods[-1]:
                # It has chosen the sites of the branches that no period before it serves.
                best = min(found, key=lambda solution: solution.price(price))
                homes = np.where(homes >= 0, homes, homes_of(best.tour, len(homes)))
                solutions[period] = [each for each in found if _keeps_to(each, homes)]
        return replace(assignment, solutions=solutions)

    def _wander(self, assignment: _Assignment, budget: Budget) -> _Assignment:
        """Random walks in every period, the lead included."""
        walks = list(product(self._subproblems, walk_prices(self._context, self._search.anchor, 1)))
        solutions: dict[int, list[Solution]] = {}
        for done, (period, price) in enumerate(walks):
            pinned = self._subproblems[period].pinned(assignment.homes)
            job = Job(pinned, assignment.sites, HOT, UNROUTED, price, wants_front=self._wants_front)
            found = run_job(replace(job, random_walk=True), budget, 1 / (len(walks) - done))
            solutions[period] = non_dominated([*solutions.get(period, ()), *found])
        return replace(assignment, solutions=solutions)

    def _best_at_each_end(self, done: Sequence[_Assignment]) -> list[_Assignment]:
        def price(assignment: _Assignment, second_price: float) -> float:
            problem = self._context.problem
            return float(problem.site_costs[list(assignment.sites)].sum()) + sum(
                problem.weights[period] * min(each.price(second_price) for each in solutions)
                for period, solutions in assignment.solutions.items()
            )

        ends = (0.0, max(each.second_price for each in done))
        return [min(done, key=partial(price, second_price=end)) for end in ends]


def _nearest(assignment: _Assignment, done: Sequence[_Assignment]) -> _Assignment:
    return min(done, key=lambda other: np.count_nonzero(other.homes != assignment.homes))


def _keeps_to(solution: Solution, homes: Ints) -> bool:
    own = homes_of(solution.tour, len(homes))
    return bool(np.all((own < 0) | (own == homes)))
