"""Runs trials of sets of sites over all periods, and stores what they find."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import product

import numpy as np

from geo_larp.arrays import Int32s
from geo_larp.problem.model import Problem
from geo_larp.solvers.default.annealing import Job, run_job
from geo_larp.solvers.default.parameters import PHASES
from geo_larp.solvers.default.pools import RoutePool, pool_class
from geo_larp.solvers.default.recombine import recombine
from geo_larp.solvers.default.solution import Sites, Solution
from geo_larp.solvers.default.store import SolutionStore, non_dominated
from geo_larp.solvers.default.subproblem import Subproblem, make_subproblem, pack_legs
from geo_larp.solvers.default.workers import Budget, Task, WorkerPool


@dataclass(frozen=True)
class Step:
    """One annealing. It starts from the best solution known at its price of waiting."""

    heat: float
    waiting_price: float = 0.0
    weight: float = 1.0
    on_arcs: bool = False
    recombines: bool = False
    """Start from the best combination of the pooled routes."""
    aims_at_gap: bool = False
    random_walk: bool = False


@dataclass(frozen=True)
class Trial:
    """Steps in a row with one set of sites. Where it has no routes yet, `source` lends them."""

    sites: Sites
    steps: Sequence[Step]
    source: Sites | None = None
    only_changes: bool = False
    """Work only around the sites in which the two sets differ."""
    pools: bool = False
    """Keep the routes met, for recombining. All steps must have one price of waiting."""


class SearchContext:
    def __init__(self, problem: Problem, workers: WorkerPool, *, wants_front: bool) -> None:
        self.problem, self.workers, self.store = problem, workers, SolutionStore(problem)
        self.wants_front = wants_front
        self._pools: dict[tuple[Sites, int, float], RoutePool] = {}
        legs = pack_legs(problem)
        self.on_arcs: dict[int, Subproblem] = {}
        self.subproblems: dict[int, Subproblem] = {}
        for index, period in enumerate(problem.periods):
            if not period.required:
                continue
            is_split = problem.split_arcs and len(period.arcs) < len(period.required)
            units = [(branch,) for branch in period.required] if is_split else period.arcs
            own = self.subproblems[index] = make_subproblem(problem, index, units, legs)
            self.on_arcs[index] = (
                make_subproblem(problem, index, period.arcs, legs, own) if is_split else own
            )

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

    def weight(self, period: int) -> float:
        return float(
            self.problem.weights[period] ** PHASES.days_exponent * self.subproblems[period].units
        )

    def run(self, trials: Sequence[Trial], share: float) -> None:
        """Spend a share of what is left on these trials, repeating some to keep all cores busy."""
        if self.workers.stop.is_set():
            return
        queue = len(trials) * sum(map(self.weight, self.subproblems)) / self.workers.least_tasks
        runs: list[tuple[Trial, int, RoutePool | None]] = []
        tasks = []
        for trial, period in product(trials, self.subproblems):
            copies = max(round(self.weight(period) / queue - 0.2), 1)
            for _ in range(copies):
                pool = self._copy_of_pool(trial, period) if trial.pools else None
                runs.append((trial, period, pool))
                tasks.append(Task(partial(self._work, *runs[-1]), self.weight(period) / copies))
        for (trial, period, pool), found in zip(runs, self.workers.run(tasks, share), strict=True):
            self.store.add(trial.sites, period, found)
            if pool is not None:
                self._pools.setdefault((trial.sites, period, pool.waiting_price), pool).merge(pool)

    def _copy_of_pool(self, trial: Trial, period: int) -> RoutePool:
        """Each task fills its own, so that no result depends on how threads interleave."""
        subproblem = self.subproblems[period]
        pool = pool_class(subproblem)(subproblem, trial.steps[0].waiting_price)
        if shared := self._pools.get((trial.sites, period, pool.waiting_price)):
            pool.merge(shared)
        return pool

    def _work(
        self, trial: Trial, period: int, pool: RoutePool | None, budget: Budget
    ) -> list[Solution]:
        own = self.store.solutions(trial.sites, period)
        found = own if len(own[0].tour) > 1 else []
        for number, step in enumerate(trial.steps):
            if budget.stop.is_set() and self.store.site_sets:
                break
            subproblem = (self.on_arcs if step.on_arcs else self.subproblems)[period]
            lent = [] if trial.source is None else self.store.solutions(trial.source, period)
            starts = (lent if trial.source and not number else found) or own
            job = Job(
                subproblem,
                trial.sites,
                step.heat,
                start=min(starts, key=lambda solution: solution.price(step.waiting_price)),
                waiting_price=step.waiting_price,
                wants_front=self.wants_front,
                focus=_near_changes(subproblem, trial) if trial.only_changes else None,
                random_walk=step.random_walk,
            )
            share = step.weight / sum(later.weight for later in trial.steps[number:])
            if step.aims_at_gap:
                job = aim_at_gap(job, found, budget.random)
            if step.recombines and pool is not None:
                job = replace(job, start=recombine(job, pool, budget, share * PHASES.recombining))
            collect = pool.collect if pool else None
            found = non_dominated([*found, *run_job(job, budget, share, collect)])
        return found


def _near_changes(subproblem: Subproblem, trial: Trial) -> Int32s:
    """The units that have an opened or a closed site among their three nearest."""
    source = trial.source or frozenset()
    either = sorted(trial.sites | source)
    points = [subproblem.problem.sites[site].point for site in either]
    km = subproblem.data.legs["km_in"][
        subproblem.data.nodes["entry"][: subproblem.units, None], points
    ]
    changed = np.isin(either, list(trial.sites ^ source))
    return np.flatnonzero(changed[np.argsort(km, axis=1)[:, :3]].any(axis=1)).astype(np.int32)


def aim_at_gap(job: Job, front: Sequence[Solution], random: np.random.Generator) -> Job:
    """Wide gaps are the likeliest. The front's slope around the gap is the price of waiting."""
    if len(front) < 2:
        return job
    points = np.array([(solution.cost, solution.waiting) for solution in front])
    widths = np.hypot(*(np.diff(points, axis=0) / np.ptp(points, axis=0)).T) ** 1.5
    gap = int(random.choice(len(widths), p=widths / widths.sum()))
    cost, waiting = points[min(gap + 3, len(points) - 1)] - points[max(gap - 2, 0)]
    return replace(
        job,
        # Adding a vehicle to the cheaper side is easier than saving one on the other.
        start=front[gap if random.random() < 0.7 else gap + 1],
        waiting_price=-cost / waiting,
        target_waiting=points[gap : gap + 2, 1].mean(),
    )
