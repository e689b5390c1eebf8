"""Runs trials of site sets over all periods, and files what they find."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import product

import numpy as np

from geo_larp.problem.model import Problem
from geo_larp.solvers.default.annealing import run_job
from geo_larp.solvers.default.crew import Allowance, Crew, Task
from geo_larp.solvers.default.days import Workday, make_workday, pack_legs
from geo_larp.solvers.default.findings import Findings, unbeaten
from geo_larp.solvers.default.gaps import aim_at_gap
from geo_larp.solvers.default.job import Job, Routing, Sites
from geo_larp.solvers.default.kernels.layout import Ints
from geo_larp.solvers.default.pool import Pool
from geo_larp.solvers.default.recombine import recombine

_DAYS_EXPONENT = 0.7
"""A search's gap falls slowly with its length, so a rare period gets more than its share."""
_TINY_UNITS = 12
_RECOMBINING = 0.7
"""The most of a step's time that recombining may take."""


@dataclass(frozen=True)
class Step:
    """One annealing. It starts from the best routing known at its price of waiting."""

    heat: float
    waiting_price: float = 0.0
    weight: float = 1.0
    on_arcs: bool = False
    recombines: bool = False
    """Start from the best combination of the pooled routes."""
    aims_at_gap: bool = False
    roams: bool = False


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


class Workshop:
    def __init__(self, problem: Problem, crew: Crew, *, wants_front: bool) -> None:
        self.problem, self.crew, self.findings = problem, crew, Findings(problem)
        self.wants_front = wants_front
        self._pools: dict[tuple[Sites, int, float], Pool] = {}
        legs = pack_legs(problem)
        self.arc_days: dict[int, Workday] = {}
        self.days: dict[int, Workday] = {}
        for index, period in enumerate(problem.periods):
            if period.required:
                self.arc_days[index] = self.days[index] = make_workday(
                    problem, index, period.arcs, legs
                )
            if problem.split_arcs and len(period.arcs) < len(period.required):
                singles = [(branch,) for branch in period.required]
                self.days[index] = make_workday(problem, index, singles, legs)

    @property
    def units(self) -> int:
        """Over all periods."""
        return sum(workday.units for workday in self.days.values())

    @property
    def most_units(self) -> int:
        """In one period."""
        return max(workday.units for workday in self.days.values())

    @property
    def is_tiny(self) -> bool:
        """Its ends are found at once, and its whole front is within reach."""
        return self.most_units <= _TINY_UNITS

    def weight(self, period: int) -> float:
        return float(self.problem.weights[period] ** _DAYS_EXPONENT * self.days[period].units)

    def run(self, trials: Sequence[Trial], share: float) -> None:
        """Spend a share of what is left on these trials, repeating some to keep all cores busy."""
        if self.crew.stop.is_set():
            return
        lane = len(trials) * sum(map(self.weight, self.days)) / self.crew.lanes
        runs: list[tuple[Trial, int, Pool | None]] = []
        tasks = []
        for trial, period in product(trials, self.days):
            copies = max(round(self.weight(period) / lane - 0.2), 1)
            for _ in range(copies):
                pool = self._copy_of_pool(trial, period) if trial.pools else None
                runs.append((trial, period, pool))
                tasks.append(Task(partial(self._work, *runs[-1]), self.weight(period) / copies))
        for (trial, period, pool), found in zip(runs, self.crew.run(tasks, share), strict=True):
            self.findings.add(trial.sites, period, found)
            if pool is not None:
                self._pools.setdefault((trial.sites, period, pool.waiting_price), pool).absorb(pool)

    def _copy_of_pool(self, trial: Trial, period: int) -> Pool:
        """Each task fills its own, so that no result depends on how threads interleave."""
        pool = Pool(self.days[period], trial.steps[0].waiting_price)
        if shared := self._pools.get((trial.sites, period, pool.waiting_price)):
            pool.absorb(shared)
        return pool

    def _work(
        self, trial: Trial, period: int, pool: Pool | None, allowance: Allowance
    ) -> list[Routing]:
        own = self.findings.routings(trial.sites, period)
        found = own if len(own[0].tour) > 1 else []
        for number, step in enumerate(trial.steps):
            if allowance.stop.is_set() and self.findings.site_sets:
                break
            workday = (self.arc_days if step.on_arcs else self.days)[period]
            lent = [] if trial.source is None else self.findings.routings(trial.source, period)
            starts = (lent if trial.source and not number else found) or own
            job = Job(
                workday,
                trial.sites,
                step.heat,
                start=min(starts, key=lambda routing: routing.price(step.waiting_price)),
                waiting_price=step.waiting_price,
                wants_front=self.wants_front,
                focus=_near_changes(workday, trial) if trial.only_changes else None,
                roams=step.roams,
            )
            share = step.weight / sum(later.weight for later in trial.steps[number:])
            if step.aims_at_gap:
                job = aim_at_gap(job, found, allowance.random)
            if step.recombines and pool is not None:
                job = replace(job, start=recombine(job, pool, allowance, share * _RECOMBINING))
            found = unbeaten([*found, *run_job(job, allowance, share, pool)])
        return found


def _near_changes(workday: Workday, trial: Trial) -> Ints:
    """The units that have an opened or a closed site among their three nearest."""
    source = trial.source or frozenset()
    either = sorted(trial.sites | source)
    points = [workday.problem.sites[site].point for site in either]
    km = workday.day.legs["km_in"][workday.day.nodes["entry"][: workday.units, None], points]
    changed = np.isin(either, list(trial.sites ^ source))
    return np.flatnonzero(changed[np.argsort(km, axis=1)[:, :3]].any(axis=1)).astype(np.int32)
