"""One step of a trial: an annealing of each period of a block, in turn.

Periods are tied by the design: each branch's site under `same_site`, and the fleet. The first
period chooses it, with room at the sites for every period's amounts. The others keep to its sites,
get its vehicles free, and may buy more.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from geo_larp.common.arrays import Int32s, Ints
from geo_larp.problem.plan import Plan
from geo_larp.solvers.default.annealing.job import Job, run_job
from geo_larp.solvers.default.annealing.reassign import following, reassigned, within_fleet
from geo_larp.solvers.default.annealing.restrictions import keeps_sites
from geo_larp.solvers.default.annealing.shrink import shrink_fleet
from geo_larp.solvers.default.annealing.solution import (
    UNROUTED,
    Sites,
    Solution,
    fleet_in,
    homes_of,
)
from geo_larp.solvers.default.annealing.subproblem import Subproblem
from geo_larp.solvers.default.parameters import PHASES, SITES
from geo_larp.solvers.default.search.pools import RoutePool
from geo_larp.solvers.default.search.recombine import recombine
from geo_larp.solvers.default.search.store import Routing, crossed
from geo_larp.solvers.default.workers import Budget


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
    keeps_design: bool = False
    """No period leads: each keeps the branches' sites, and gets the others' vehicles free."""
    changes_fleet: bool = False
    """With `keeps_design`: first drop, add or swap one vehicle at random."""
    shrinks_fleet: bool = False
    """The first period tries one smaller fleet after another."""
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


class BlockAnnealer:
    """It holds no state between steps, so threads share it."""

    def __init__(
        self,
        subproblems: Mapping[int, Subproblem],
        on_arcs: Mapping[int, Subproblem],
        wants_front: bool,
        is_tiny: bool,
    ) -> None:
        self._subproblems, self._on_arcs, self._wants_front = subproblems, on_arcs, wants_front
        self._problem = problem = next(iter(subproblems.values())).problem
        self._no_fleet = fleet_in(UNROUTED.tour, problem)
        # A lead's routes shape those of the other periods, so they stand for more than its days.
        exponent = 1 if is_tiny or len(subproblems) == 1 else PHASES.lead_days_exponent
        self._lead_days = [weight**exponent for weight in problem.weights]
        self._leading = {
            at: own.with_fleet(self._no_fleet, self._lead_days[at])
            for at, own in subproblems.items()
        }

    def leading(self, period: int) -> Subproblem:
        """The period as it is searched when it chooses the design."""
        return self._leading[period]

    def anneal(
        self,
        trial: Trial,
        step: Step,
        start: Routing,
        shares: Mapping[int, float],
        budget: Budget,
        pool: RoutePool | None,
        watch: Callable[[float], None] | None,
    ) -> list[Routing]:
        """`shares` has the periods in order, each with its share of what is then left."""
        problem, order = self._problem, list(shares)
        keeps_design = step.keeps_design and start.cost < np.inf
        fleets = [fleet_in(start.solutions[period].tour, problem) for period in order]
        start_homes = reduce(self._with_homes, start.solutions.values(), trial.homes)
        made, owned = [Routing({}, 0.0)], self._no_fleet
        homes = start_homes if keeps_design else trial.homes
        changed = None
        if keeps_design and step.changes_fleet:
            changed = self._changed(np.max(fleets, axis=0), trial.sites, budget.random)
        for done, period in enumerate(order):
            own = start.solutions[period]
            own = made[0].solutions[order[0]] if done and own is UNROUTED else own
            own = own if homes is None else following(own, homes)
            own = reassigned(self._subproblems[period], trial.sites, own)
            free, kept = _allowance(fleets, done, owned, changed, keeps_design)
            own = own if kept is None else within_fleet(problem, own, kept)
            leads = not (done or keeps_design)
            days = self._lead_days[period] if leads else problem.weights[period]
            subproblem = self._subproblem(period, step, homes, free, days)
            if homes is None and start_homes is not None:
                subproblem = self._leaving_room(subproblem, start, start_homes, budget.random)
            job = self._job(subproblem, trial, step, start, own)
            if leads and step.shrinks_fleet:
                found = shrink_fleet(job, budget.part(shares[period]))
            else:
                found = _annealed(job, step, budget.part(shares[period]), pool, watch)
            if period != order[-1]:
                chosen = _nearest_aim(job, found)
                homes = self._with_homes(homes, chosen)
                found = [each for each in found if self._shares_design(each, chosen, homes)]
            routings = [self._routing(period, each, owned, free, days) for each in found]
            is_feasible = made[0].cost + routings[0].cost < np.inf
            made = crossed(made, routings) if is_feasible else [made[0] + routings[0]]
            owned = np.maximum(owned, fleet_in(found[0].tour, problem))
        return made

    def _subproblem(
        self, period: int, step: Step, homes: Ints | None, free: Ints, days: float
    ) -> Subproblem:
        if homes is None and not (step.on_arcs or free.any()) and days == self._lead_days[period]:
            return self._leading[period]
        own = (self._on_arcs if step.on_arcs else self._subproblems)[period].with_fleet(free, days)
        return own if homes is None else own.pinned(homes)

    def _leaving_room(
        self, subproblem: Subproblem, start: Routing, homes: Ints, random: np.random.Generator
    ) -> Subproblem:
        """A start that failed may have left too little room, or left it at the wrong sites."""
        if start.cost < np.inf:
            return subproblem.leaving_room(homes, 0.0)
        if random.random() < 0.5:
            return subproblem
        return subproblem.leaving_room(homes, min(self._problem.gamma_site, 1))

    def _changed(self, fleet: Ints, sites: Sites, random: np.random.Generator) -> Ints:
        drops, adds = ((True, False), (False, True), (True, True), (True, True))[random.integers(4)]
        if drops and fleet.any():
            fleet[tuple(random.choice(np.argwhere(fleet)))] -= 1
        kind = random.choice(np.flatnonzero(self._problem.idle_costs))
        if adds and fleet[:, kind].sum() < self._problem.fleet_limit(kind):
            fleet[random.choice(sorted(sites)), kind] += 1
        return fleet

    def _job(
        self, subproblem: Subproblem, trial: Trial, step: Step, start: Routing, own: Solution
    ) -> Job:
        target = step.target_second
        if target is not None:  # Each period of the block moves as far towards it.
            days = sum(self._problem.weights[each] for each in start.solutions)
            second = start.solutions[subproblem.period].second
            target = max(second + (target - start.second) / days, 0.0)
        return Job(
            subproblem,
            trial.sites,
            step.heat,
            start=own,
            second_price=step.second_price,
            target_second=target,
            wants_front=self._wants_front,
            focus=_near_changes(subproblem, trial.sites, trial.differs_from or trial.sites),
            random_walk=step.random_walk,
        )

    def _with_homes(self, homes: Ints | None, solution: Solution) -> Ints | None:
        """A period chooses the sites of the branches that no period before it serves."""
        if not keeps_sites(self._problem):
            return None
        chosen = homes_of(solution.tour, len(self._problem.branches))
        return chosen if homes is None else np.where(homes >= 0, homes, chosen)

    def _shares_design(self, solution: Solution, chosen: Solution, homes: Ints | None) -> bool:
        if solution is chosen:
            return True
        if homes is not None:
            own = homes_of(solution.tour, len(homes))
            if np.any((own >= 0) & (own != homes)):
                return False
        problem = self._problem
        return np.array_equal(fleet_in(solution.tour, problem), fleet_in(chosen.tour, problem))

    def _routing(
        self, period: int, solution: Solution, owned: Ints, free: Ints, days: float
    ) -> Routing:
        """Its true part of a day, with the vehicles that it adds to those `owned`.

        The kernel was charged for those beyond the `free` ones, over this share of the `days`.
        """
        problem, weight = self._problem, self._problem.weights[period]
        cost = weight * solution.cost
        if problem.idle_costs.any():
            fleet = fleet_in(solution.tour, problem)
            added, charged = ((fleet - had).clip(0).sum(axis=0) for had in (owned, free))
            cost += float(problem.idle_costs @ (added - charged * weight / days))
        return Routing({period: solution}, cost, weight * solution.second)


def _allowance(
    fleets: Sequence[Ints], done: int, owned: Ints, changed: Ints | None, keeps_design: bool
) -> tuple[Ints, Ints | None]:
    """The vehicles that a period gets free, and those that its first routes may have, if not all.

    `fleets` has what each period used before this step, and `owned` what those `done` use now.
    """
    if changed is not None:
        return np.maximum(owned, changed), np.maximum(owned, changed)
    if keeps_design:
        return np.max([owned, *fleets[done + 1 :]], axis=0), None
    if not done:
        return owned, None
    # It may keep as many vehicles of its own as it had.
    return owned, owned + (fleets[done] - np.max(fleets[:done], axis=0)).clip(0)


def _annealed(
    job: Job,
    step: Step,
    budget: Budget,
    pool: RoutePool | None,
    watch: Callable[[float], None] | None,
) -> list[Solution]:
    if pool is None or pool.subproblem.data is not job.subproblem.data:
        return run_job(job, budget, watch=watch)
    if step.recombines:
        job = replace(job, start=recombine(job, pool, budget, PHASES.recombining))
    return run_job(job, budget, collect=pool.collect, watch=watch)


def _nearest_aim(job: Job, found: Sequence[Solution]) -> Solution:
    if (target := job.target_second) is None:
        return min(found, key=lambda each: each.price(job.second_price))
    return min(found, key=lambda each: abs(each.second - target))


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
