"""Runs trials of sets of sites over all periods, and stores what they find."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import product

import numpy as np

from geo_larp.common.arrays import Int32s
from geo_larp.problem.model import Arc, Problem
from geo_larp.solvers.default.annealing import Job, run_job
from geo_larp.solvers.default.parameters import PHASES, SITES
from geo_larp.solvers.default.pools import RoutePool, pool_class
from geo_larp.solvers.default.reassign import reassigned
from geo_larp.solvers.default.recombine import recombine
from geo_larp.solvers.default.solution import UNROUTED, Sites, Solution
from geo_larp.solvers.default.store import SolutionStore, non_dominated
from geo_larp.solvers.default.subproblem import Subproblem, make_subproblem, pack_legs
from geo_larp.solvers.default.workers import Budget, Task, WorkerPool


@dataclass(frozen=True)
class Step:
    """One annealing. It starts from the best solution known at its `second_price`."""

    heat: float
    second_price: float = 0.0
    weight: float = 1.0
    on_arcs: bool = False
    recombines: bool = False
    """Start from the best combination of the pooled routes."""
    aims_at_gap: bool = False
    random_walk: bool = False


@dataclass(frozen=True)
class Trial:
    """Steps in a row with one set of sites. It starts from the routes of `source`, or its own."""

    sites: Sites
    steps: Sequence[Step]
    source: Sites | None = None
    differs_from: Sites | None = None
    """Work only around the sites in which the two sets differ."""
    weight: float = 1.0
    pools: bool = False
    """Keep the routes met, for recombining. All steps must have one `second_price`."""


class SearchContext:
    """With a `lead`, only that period is searched, and it chooses the sites for the others."""

    def __init__(
        self, problem: Problem, workers: WorkerPool, *, wants_front: bool, lead: int | None = None
    ) -> None:
        self.problem, self.workers, self.store = problem, workers, SolutionStore(problem, lead)
        self.wants_front, self.is_whole = wants_front, lead is None
        self.best_cost = math.inf
        """Of any plan so far, those of running searches included unless there is a `lead`."""
        self._pools: dict[tuple[Sites, int, float], RoutePool] = {}
        self._running: dict[tuple[Sites, int], float] = {}
        self.legs = pack_legs(problem)
        self.on_arcs: dict[int, Subproblem] = {}
        self.subproblems: dict[int, Subproblem] = {}
        for index in self.store.periods:
            make = partial(make_subproblem, problem, index, legs=self.legs, leads=lead is not None)
            units, arcs = self.units_of(index), problem.periods[index].arcs
            own = self.subproblems[index] = make(units)
            self.on_arcs[index] = make(arcs, priced_like=own) if len(arcs) < len(units) else own

    def units_of(self, index: int) -> Sequence[Arc]:
        period = self.problem.periods[index]
        is_split = self.problem.split_arcs and len(period.arcs) < len(period.required)
        return [(branch,) for branch in period.required] if is_split else period.arcs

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

    def weight(self, period: int, *, adapts: bool = False) -> float:
        exponent = SITES.days_exponent if adapts else PHASES.days_exponent
        return float(self.store.weights[period] ** exponent * self.subproblems[period].units)

    def run(self, trials: Sequence[Trial], share: float, *, adapts: bool = False) -> list[float]:
        """Spend a share of what is left on these trials, repeating some to keep all cores busy.

        `adapts` marks short searches with new sites. Returns the cost of the cheapest plan that
        each trial found by itself.
        """
        if self.workers.stop.is_set() or not trials:
            return []
        runs: list[tuple[int, int, RoutePool | None]] = []
        tasks = []
        weights = {
            (number, period): trials[number].weight * self.weight(period, adapts=adapts)
            for number, period in product(range(len(trials)), self.subproblems)
        }
        for (number, period), copies in self._copies(weights).items():
            for _ in range(copies):
                trial = trials[number]
                pool = self._copy_of_pool(trial, period) if trial.pools else None
                runs.append((number, period, pool))
                work = partial(self._work, trial, period, pool)
                tasks.append(Task(work, weights[number, period] / copies))
        costs = [self._known_costs(each.sites) for each in trials]
        for number, period in weights:
            costs[number][period] = math.inf
        for (number, period, pool), found in zip(runs, self.workers.run(tasks, share), strict=True):
            sites = trials[number].sites
            self.store.add(sites, period, found)
            costs[number][period] = min([costs[number][period], *(each.cost for each in found)])
            if pool is not None:
                self._pools.setdefault((sites, period, pool.second_price), pool).merge(pool)
        if self.is_whole:
            self.report(self.store.lowest_cost())
        return [self.store.total(each.sites, own) for each, own in zip(trials, costs, strict=True)]

    def report(self, cost: float) -> None:
        self.best_cost = min(self.best_cost, cost)

    def _watch(self, sites: Sites, period: int, cost: float) -> None:
        if cost < self._running.get((sites, period), math.inf):
            self._running[sites, period] = cost
            known = enumerate(self._known_costs(sites))
            costs = [min(cost, self._running.get((sites, at), math.inf)) for at, cost in known]
            self.report(self.store.total(sites, costs))

    def _known_costs(self, sites: Sites) -> list[float]:
        return [self.store.best(sites, period).cost for period in range(len(self.problem.periods))]

    def _copies(self, weights: dict[tuple[int, int], float]) -> dict[tuple[int, int], int]:
        """How often to run each trial in each period, so that all cores have work."""
        queue = sum(weights.values()) / self.workers.least_tasks
        copies = {key: max(round(weight / queue - 0.2), 1) for key, weight in weights.items()}
        while sum(copies.values()) < self.workers.least_tasks:
            copies[max(copies, key=lambda key: weights[key] / copies[key])] += 1
        return copies

    def _copy_of_pool(self, trial: Trial, period: int) -> RoutePool:
        """Each task fills its own, so that no result depends on how threads interleave."""
        subproblem = self.subproblems[period]
        pool = pool_class(subproblem)(subproblem, trial.steps[0].second_price)
        if shared := self._pools.get((trial.sites, period, pool.second_price)):
            pool.merge(shared)
        return pool

    def _work(
        self, trial: Trial, period: int, pool: RoutePool | None, budget: Budget
    ) -> list[Solution]:
        own = self.store.solutions(trial.sites, period)
        # A trial that borrows its routes reports only what comes of them.
        found = [] if trial.source is not None or own[0] is UNROUTED else own
        for number, step in enumerate(trial.steps):
            if budget.stop.is_set() and self.store.site_sets:
                break
            subproblem = (self.on_arcs if step.on_arcs else self.subproblems)[period]
            lent = [] if trial.source is None else self.store.solutions(trial.source, period)
            start = min(found or lent or own, key=lambda each: each.price(step.second_price))
            job = Job(
                subproblem,
                trial.sites,
                step.heat,
                start=reassigned(subproblem, trial.sites, start),
                second_price=step.second_price,
                wants_front=self.wants_front,
                focus=_near_changes(subproblem, trial.sites, trial.differs_from or trial.sites),
                random_walk=step.random_walk,
            )
            share = step.weight / sum(later.weight for later in trial.steps[number:])
            if step.aims_at_gap:
                job = aim_at_gap(job, found, budget.random)
            if step.recombines and pool is not None:
                job = replace(job, start=recombine(job, pool, budget, share * PHASES.recombining))
            collect = pool.collect if pool else None
            watch = partial(self._watch, trial.sites, period) if self.is_whole else None
            found = non_dominated([*found, *run_job(job, budget, share, collect, watch)])
        return found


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


def aim_at_gap(job: Job, front: Sequence[Solution], random: np.random.Generator) -> Job:
    """Wide gaps are the likeliest. The front's slope around the gap is the price."""
    if len(front) < 2:
        return job
    points = np.array([(solution.cost, solution.second) for solution in front])
    widths = np.hypot(*(np.diff(points, axis=0) / np.ptp(points, axis=0)).T) ** 1.5
    gap = int(random.choice(len(widths), p=widths / widths.sum()))
    cost, second = points[min(gap + 3, len(points) - 1)] - points[max(gap - 2, 0)]
    return replace(
        job,
        # Adding a vehicle to the cheaper side is easier than saving one on the other.
        start=front[gap if random.random() < 0.7 else gap + 1],
        second_price=-cost / second,
        target_second=points[gap : gap + 2, 1].mean(),
    )
