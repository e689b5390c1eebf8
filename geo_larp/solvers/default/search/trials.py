"""Runs trials of sets of sites over all periods, and stores what they find.

Under `same_site` the periods of a step are annealed in turn. The first chooses each branch's site,
with room for every period's amounts, and the others keep to its choice.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import product

import numpy as np

from geo_larp.common.arrays import Int32s, Ints
from geo_larp.problem.model import Problem
from geo_larp.problem.plan import Plan
from geo_larp.solvers.default.annealing.job import Job, run_job
from geo_larp.solvers.default.annealing.reassign import reassigned
from geo_larp.solvers.default.annealing.solution import Sites, Solution, encode, homes_of
from geo_larp.solvers.default.annealing.subproblem import (
    Subproblem,
    make_subproblem,
    pack_legs,
    routed_periods,
)
from geo_larp.solvers.default.parameters import HOT, PHASES, SITES
from geo_larp.solvers.default.search.pools import RoutePool, pool_class
from geo_larp.solvers.default.search.recombine import recombine
from geo_larp.solvers.default.search.store import (
    Block,
    Routing,
    SolutionStore,
    crossed,
    non_dominated,
)
from geo_larp.solvers.default.workers import Budget, Task, WorkerPool, shares_of


@dataclass(frozen=True)
class Step:
    """One annealing of each period. It starts from the best routes known at its `second_price`."""

    heat: float
    second_price: float = 0.0
    weight: float = 1.0
    on_arcs: bool = False
    recombines: bool = False
    """Start from the best combination of the pooled routes."""
    aims_at_gap: bool = False
    random_walk: bool = False
    target_second: float | None = None
    """Of a block, as a part of the average day."""


@dataclass(frozen=True)
class Trial:
    """Steps in a row with one set of sites. It starts from the routes of `source`, or its own."""

    sites: Sites
    steps: Sequence[Step]
    source: Sites | None = None
    start: Plan | None = None
    """An earlier plan to start from instead, which may break today's rules."""
    differs_from: Sites | None = None
    """Work only around the sites in which the two sets differ."""
    weight: float = 1.0
    pools: bool = False
    """Keep the routes met, for recombining. All steps must have one `second_price`."""
    homes: Ints | None = None
    """Each branch's site, or -1, where the trial is not to choose them."""


class SearchContext:
    """What the phases of one search share."""

    def __init__(self, problem: Problem, workers: WorkerPool, *, wants_front: bool) -> None:
        self.problem, self.workers, self.store = problem, workers, SolutionStore(problem)
        self.wants_front = wants_front
        self.best_cost = math.inf
        """Of any plan so far, those of running searches included."""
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
        for (number, block, pool), found in zip(runs, self.workers.run(tasks, share), strict=True):
            sites = trials[number].sites
            self.store.add(sites, block, found)
            costs[number][block] = min([costs[number][block], *(each.cost for each in found)])
            if pool is not None:
                self._pools.setdefault((sites, block[0], pool.second_price), pool).merge(pool)
        self.best_cost = min(self.best_cost, self.store.lowest_cost())
        by_trial = zip(trials, costs, strict=True)
        return [self.store.total(each.sites, own.values()) for each, own in by_trial]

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
        subproblem = self.subproblems[period]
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
            shares = shares_of(share, [self.weight([at], adapts=adapts) for at in order])
            made = self._step(
                trial, step, start, dict(zip(order, shares, strict=True)), pool, budget
            )
            found = non_dominated([*found, *made])
        return found

    def _order(self, start: Routing, turn: int) -> list[int]:
        """The periods of a block in the order in which to route them.

        It is that of `start`, but fresh starts take turns. While no plan is known, a period that
        has failed goes first.
        """
        order = list(start.solutions)
        if len(order) > 1 and self.store.site_sets and self.best_cost == math.inf:
            order.sort(key=lambda period: start.solutions[period].cost < math.inf)
        return order[turn % len(order) :] + order[: turn % len(order)]

    def _step(
        self,
        trial: Trial,
        step: Step,
        start: Routing,
        shares: dict[int, float],
        pool: RoutePool | None,
        budget: Budget,
    ) -> list[Routing]:
        """Anneal each period of a block in turn, for its share of what is then left."""
        made, homes, branches = [Routing({}, 0.0)], trial.homes, len(self.problem.branches)
        for done, (period, share) in enumerate(shares.items(), start=1):
            job = self._job(trial, step, start, period, homes)
            pools = pool is not None and pool.subproblem is job.subproblem
            if pool and pools and step.recombines:
                job = replace(job, start=recombine(job, pool, budget, share * PHASES.recombining))
            watch = partial(self._watch, trial.sites, period) if len(shares) == 1 else None
            found = run_job(job, budget, share, pool.collect if pool and pools else None, watch)
            if done < len(shares):
                # It chooses the sites of the branches that no period before it serves.
                chosen = homes_of(_nearest_aim(job, found).tour, branches)
                homes = chosen if homes is None else np.where(homes >= 0, homes, chosen)
                found = [each for each in found if _keeps_to(each, homes)] or found[:1]
            own = [Routing.of(self.problem, period, each) for each in found]
            is_feasible = made[0].cost + own[0].cost < math.inf
            made = crossed(made, own) if is_feasible else [made[0] + own[0]]
        return made

    def _job(
        self, trial: Trial, step: Step, start: Routing, period: int, homes: Ints | None
    ) -> Job:
        subproblem = (self.on_arcs if step.on_arcs else self.subproblems)[period]
        subproblem = subproblem if homes is None else subproblem.pinned(homes)
        own, target = start.solutions[period], step.target_second
        if target is not None:  # Each period of the block moves as far towards it.
            days = sum(self.problem.weights[each] for each in start.solutions)
            target = max(own.second + (target - start.second) / days, 0.0)
        return Job(
            subproblem,
            trial.sites,
            step.heat,
            start=reassigned(subproblem, trial.sites, own),
            second_price=step.second_price,
            target_second=target,
            wants_front=self.wants_front,
            focus=_near_changes(subproblem, trial.sites, trial.differs_from or trial.sites),
            random_walk=step.random_walk,
        )


def _nearest_aim(job: Job, found: Sequence[Solution]) -> Solution:
    if (target := job.target_second) is None:
        return min(found, key=lambda each: each.price(job.second_price))
    return min(found, key=lambda each: abs(each.second - target))


def _keeps_to(solution: Solution, homes: Ints) -> bool:
    own = homes_of(solution.tour, len(homes))
    return bool(np.all((own < 0) | (own == homes)))


def _near_changes(subproblem: Subproblem, sites: Sites, others: Sites) -> Int32s | None:
    """The units that have an opened or a closed site among their nearest."""
    if sites == others:
        return None
    either = sorted(sites | others)
    points = [subproblem.problem.sites[site].point for site in either]
    km = subproblem.data.legs["km_in"][
        subproblem.data.nodes["entry"][: subproblem.units, None], points
    ]
    changed = np.isin(either, list(sites ^ others))
    nearest = np.argsort(km, axis=1)[:, : SITES.nearest_changed]
    return np.flatnonzero(changed[nearest].any(axis=1)).astype(np.int32)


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
