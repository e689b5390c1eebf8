"""Runs trials of sets of sites over all periods, and stores what they find."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np

from geo_larp.common.progress import SILENT, Progress
from geo_larp.problem.model import Problem
from geo_larp.solvers.default.annealing.solution import Sites, Solution, encode
from geo_larp.solvers.default.annealing.subproblem import (
    Subproblem,
    make_subproblem,
    pack_legs,
    routed_periods,
)
from geo_larp.solvers.default.parameters import HOT, PHASES, SITES
from geo_larp.solvers.default.search.pools import RoutePool, pool_class
from geo_larp.solvers.default.search.steps import BlockAnnealer, Step, Trial
from geo_larp.solvers.default.search.store import (
    Block,
    Routing,
    SolutionStore,
    non_dominated,
)
from geo_larp.solvers.default.workers import Budget, Task, WorkerPool, shares_of


class SearchContext:
    """What the phases of one search share."""

    def __init__(
        self,
        problem: Problem,
        workers: WorkerPool,
        *,
        wants_front: bool,
        progress: Progress = SILENT,
    ) -> None:
        self.problem, self.workers, self.store = problem, workers, SolutionStore(problem)
        self.wants_front = wants_front
        self.best_cost = math.inf
        """Of any plan so far, those of running searches included."""
        self._progress, self._shown = progress, math.inf
        self._pools: dict[tuple[Sites, int, float], RoutePool] = {}
        self._running: dict[tuple[Sites, Block], float] = {}
        self.on_arcs: dict[int, Subproblem] = {}
        self.subproblems: dict[int, Subproblem] = {}
        legs = pack_legs(problem)
        for index in routed_periods(problem):
            make, period = (
                partial(make_subproblem, problem, index, legs=legs),
                problem.periods[index],
            )
            is_split = problem.split_arcs and len(period.arcs) < len(period.required)
            own = make([(branch,) for branch in period.required] if is_split else period.arcs)
            self.subproblems[index] = own
            self.on_arcs[index] = make(period.arcs, priced_like=own) if is_split else own
        self.blocks = BlockAnnealer(self.subproblems, self.on_arcs, wants_front, self.is_tiny)

    @property
    def units(self) -> int:
        """Over all periods."""
        return sum(subproblem.units for subproblem in self.subproblems.values())

    @property
    def most_units(self) -> int:
        """In one period."""
        return max(subproblem.units for subproblem in self.subproblems.values())

    @property
    def is_tiny(self) -> bool:
        """Its ends are found at once, and its whole front is within reach."""
        return self.most_units <= PHASES.tiny_units

    @property
    def shares_fleet(self) -> bool:
        return len(self.subproblems) > 1 and bool(self.problem.idle_costs.any())

    @property
    def limits_types(self) -> bool:
        return any(branch.vehicles is not None for branch in self.problem.branches)

    def weight(self, periods: Sequence[int], *, adapts: bool = False) -> float:
        """Their claim on the budget. `adapts` marks short searches with new sites."""
        exponent, days = (
            SITES.days_exponent if adapts else PHASES.days_exponent,
            self.problem.weights,
        )
        return float(sum(days[at] ** exponent * self.subproblems[at].units for at in periods))

    def run(self, trials: Sequence[Trial], share: float, *, adapts: bool = False) -> list[float]:
        """Spend a share of what is left on these trials, repeating some to keep all cores busy.

        Returns the cost of the cheapest plan that each trial found by itself.
        """
        if self.workers.stop.is_set() or not trials:
            return []
        weights = {
            (number, block): trials[number].weight * self.weight(block, adapts=adapts)
            for number, block in product(range(len(trials)), self.store.blocks)
        }
        copies = self._copies(weights)
        runs = [
            (number, block, self._copy_of_pool(trials[number], block[0]))
            for number, block in weights
            for _ in range(copies[number, block])
        ]
        tasks = [
            Task(
                partial(self._work, trials[at], block, pool, adapts),
                weights[at, block] / copies[at, block],
            )
            for at, block, pool in runs
        ]
        costs = [dict.fromkeys(self.store.blocks, math.inf) for _ in trials]
        made = self.workers.run(tasks, share, self._show_best)
        for (number, block, pool), found in zip(runs, made, strict=True):
            sites = trials[number].sites
            self.store.add(sites, block, found)
            costs[number][block] = min([costs[number][block], *(each.cost for each in found)])
            if pool is not None:
                self._pools.setdefault((sites, block[0], pool.second_price), pool).merge(pool)
        self.best_cost = min(self.best_cost, self.store.lowest_cost())
        self._show_best()
        by_trial = zip(trials, costs, strict=True)
        return [self.store.total(each.sites, own.values()) for each, own in by_trial]

    def _show_best(self) -> None:
        if self.best_cost < self._shown:
            self._shown = self.best_cost
            self._progress.best_cost(self._shown)

    def _watch(self, sites: Sites, period: int, cost: float) -> None:
        """Take note of a running search of a period that is a block of its own."""
        cost *= self.problem.weights[period]
        if cost < self._running.get((sites, (period,)), math.inf):
            self._running[sites, (period,)] = cost
            costs = (
                min(self.store.best(sites, at).cost, self._running.get((sites, at), math.inf))
                for at in self.store.blocks
            )
            self.best_cost = min(self.best_cost, self.store.total(sites, costs))

    def _copies(self, weights: dict[tuple[int, Block], float]) -> dict[tuple[int, Block], int]:
        """How often to run each trial in each block, so that all cores have work."""
        queue = sum(weights.values()) / self.workers.least_tasks
        copies = {key: max(round(weight / queue - 0.2), 1) for key, weight in weights.items()}
        while sum(copies.values()) < self.workers.least_tasks:
            copies[max(copies, key=lambda key: weights[key] / copies[key])] += 1
        return copies

    def _copy_of_pool(self, trial: Trial, period: int) -> RoutePool | None:
        """Each task fills its own, so that no result depends on how threads interleave."""
        if not trial.pools:
            return None
        subproblem = self.blocks.leading(period)
        pool = pool_class(subproblem)(subproblem, trial.steps[0].second_price)
        if shared := self._pools.get((trial.sites, period, pool.second_price)):
            pool.merge(shared)
        return pool

    def _work(
        self, trial: Trial, block: Block, pool: RoutePool | None, adapts: bool, budget: Budget
    ) -> list[Routing]:
        # A trial that borrows its routes reports only what comes of them.
        borrows = trial.source is not None or trial.start is not None
        found = [] if borrows else self.store.routings(trial.sites, block)
        for number, step in enumerate(trial.steps):
            if budget.stop.is_set() and self.store.site_sets:
                break
            if found:
                start = min(found, key=lambda each: each.price(step.second_price))
            elif trial.start is not None:
                start = Routing({at: Solution(encode(trial.start, at)) for at in block})
            else:
                start = self.store.best(trial.source or frozenset(), block, step.second_price)
            share = step.weight / sum(later.weight for later in trial.steps[number:])
            if step.aims_at_gap and len(found) > 1:
                step, start = aim_at_gap(step, found, budget.random)
            order = self._order(start, number if step.heat >= HOT else 0)
            shares = shares_of(share, self._claims(order, step, adapts))
            watch = partial(self._watch, trial.sites, block[0]) if len(block) == 1 else None
            by_period = dict(zip(order, shares, strict=True))
            made = self.blocks.anneal(trial, step, start, by_period, budget, pool, watch)
            found = non_dominated([*found, *made])
        return found

    def _order(self, start: Routing, turn: int) -> list[int]:
        """The periods of a block in the order in which to route them.

        It is that of `start`, but a small problem's fresh starts take turns. While no plan is
        known, a period that has failed goes first.
        """
        order = list(start.solutions)
        if len(order) > 1 and self.store.site_sets and self.best_cost == math.inf:
            order.sort(key=lambda period: start.solutions[period].cost < math.inf)
        first = turn % len(order) if self.most_units <= PHASES.turns_units else 0
        return order[first:] + order[:first]

    def _claims(self, order: Sequence[int], step: Step, adapts: bool) -> list[float]:
        """Each period's on a step's budget. One that sizes the fleet gets most of it."""
        claims = [self.weight([period], adapts=adapts) for period in order]
        if self.shares_fleet and not step.keeps_design:
            odds = PHASES.adapting_lead if adapts or self.is_tiny else PHASES.lead
            claims[0] = (PHASES.shrinking_lead if step.shrinks_fleet else odds) * sum(claims[1:])
        return claims


def aim_at_gap(
    step: Step, front: Sequence[Routing], random: np.random.Generator
) -> tuple[Step, Routing]:
    """The step and its start. Wide gaps are the likeliest, and the slope there is the price."""
    points = np.array([(each.cost, each.second) for each in front])
    widths = np.hypot(*(np.diff(points, axis=0) / np.ptp(points, axis=0)).T) ** 1.5
    gap = int(random.choice(len(widths), p=widths / widths.sum()))
    cost, second = points[min(gap + 3, len(points) - 1)] - points[max(gap - 2, 0)]
    target = float(points[gap : gap + 2, 1].mean())
    # Adding a vehicle to the cheaper side is easier than saving one on the other.
    start = front[gap if random.random() < 0.7 else gap + 1]
    return replace(step, second_price=-cost / second, target_second=target), start
