"""The phases of a search, and the share of the budget that each gets."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from geo_larp.problem.plan import Plan
from geo_larp.solvers.default.alternatives import Alternatives
from geo_larp.solvers.default.annealing import Job, run_job
from geo_larp.solvers.default.context import SearchContext, Step, Trial
from geo_larp.solvers.default.parameters import COLD, HOT, MILD, PHASES, WARM
from geo_larp.solvers.default.pools import pool_class
from geo_larp.solvers.default.screening import SiteChoice, SiteScreening
from geo_larp.solvers.default.solution import Sites, Solution, encode
from geo_larp.solvers.default.workers import Task


class Search:
    def __init__(self, context: SearchContext, *, wants_alternatives: bool) -> None:
        self.context, self.store = context, context.store
        self.choice = SiteChoice.of(context.problem)
        self.screening = SiteScreening(context.problem)
        self.alternatives = Alternatives(context, self.screening, self.choice)
        has_choice = bool(self.choice.free) and self.choice.sizes[-1] > len(self.choice.fixed)
        asks, front = has_choice and wants_alternatives, context.wants_front
        self._weights = {
            "first": 6 if has_choice else 2,
            "race": has_choice * (13 if front else 20),
            "ends": 48,
            "alternatives": 10 * asks,
            "calm race": 3 * (has_choice and front),
            "middle": (200 if context.is_tiny else 30) * front,
            "late alternatives": 2 * asks,
        }

    def run(self, start: Sequence[Plan]) -> None:
        context = self.context
        leader = race(context, self._candidates(start), Step(WARM), self._share("race"))
        calm_price = PHASES.calm * self._minute_cost(leader)
        prices = [0.0, calm_price] if context.wants_front else [0.0]
        search_ends(context, leader, prices, WARM if start else HOT, self._share("ends"))
        if share := self._share("alternatives"):
            self.alternatives.search(share)
        if context.wants_front:
            rivals, step = self._calm_rivals(leader), Step(MILD, calm_price)
            calmest = race(context, rivals, step, self._share("calm race"))
            search_middle(context, calmest, calm_price, self._share("middle"))
        if share := self._share("late alternatives"):
            self.alternatives.search(share)

    def _candidates(self, start: Sequence[Plan]) -> list[Sites]:
        """The sets of sites to race. The first has routes, which the others borrow."""
        context, screening, choice = self.context, self.screening, self.choice
        iterations = context.workers.iterations_left * self._weights["race"]
        iterations /= sum(self._weights.values())
        most = min(max(int(iterations / (PHASES.race_iterations_per_unit * context.units)), 4), 64)
        candidates = screening.best(choice, most) or [screening.roomiest(choice)]
        if start:
            candidates[:0] = warm_start(context, start, choice, candidates[0], self._share("first"))
        else:
            steps = [Step(HOT, on_arcs=True), Step(WARM)]
            context.run([Trial(candidates[0], steps)], self._share("first"))
        if self.store.price(candidates[0]) == math.inf:
            larger = replace(choice, sizes=range(len(candidates[0]) + 1, choice.sizes.stop))
            candidates += screening.best(larger, max(most // 2, 2), near=candidates[0])
            candidates.append(screening.roomiest(choice))
        return candidates

    def _calm_rivals(self, leader: Sites) -> list[Sites]:
        """Less waiting takes more routes, for which one more site may pay."""
        ranked = self.store.ranked(self.store.site_sets)
        return [leader, *ranked[:3], *[sites for sites in ranked if len(sites) > len(leader)][:1]]

    def _minute_cost(self, sites: Sites) -> float:
        """About what a minute of a vehicle's work costs."""
        period = max(self.context.subproblems, key=self.context.weight)
        subproblem = self.context.subproblems[period]
        serving = subproblem.data.nodes["busy"][: subproblem.units].sum()
        cost = self.store.best(sites, period).cost
        if not 0 < cost < math.inf:
            cost = 4 * subproblem.units * subproblem.leg_cost
        return float(cost / (serving + subproblem.units * subproblem.leg_minutes))

    def _share(self, phase: str) -> float:
        """A phase's share of what is left. Asking for it marks the phase as done."""
        weight = self._weights.pop(phase)
        return weight and weight / (weight + sum(self._weights.values()))


def warm_start(
    context: SearchContext,
    plans: Sequence[Plan],
    choice: SiteChoice,
    otherwise: Sites,
    share: float,
) -> list[Sites]:
    """Repair each plan, and return their sets of sites, the cheapest first.

    A plan that is still feasible is filed as it is, so the new front is never worse than the old.
    """
    jobs: dict[tuple[Sites, int, bytes], Job] = {}
    for plan in plans:
        sites = (plan.sites | choice.fixed) & (choice.fixed | choice.free)
        sites = sites if choice.allows(sites) else otherwise
        for period, subproblem in context.subproblems.items():
            tour = encode(plan, period)
            job = Job(subproblem, sites, COLD, Solution(tour), wants_front=context.wants_front)
            jobs[sites, period, tour.tobytes()] = job
    tasks = [Task(partial(run_job, job)) for job in jobs.values()]
    for (sites, period, _), found in zip(jobs, context.workers.run(tasks, share), strict=True):
        context.store.add(sites, period, found)
    return context.store.ranked(context.store.site_sets)


def race(context: SearchContext, entrants: Iterable[Sites], step: Step, share: float) -> Sites:
    """The winner. All start from the first one's routes, so that luck counts little."""
    candidates = list(dict.fromkeys(entrants))
    if not share:
        return candidates[0]
    rounds = max(math.ceil(math.log(len(candidates), 3)), 1)
    source: Sites | None = candidates[0]
    for done in range(rounds):
        trials = [Trial(sites, [step], source) for sites in candidates]
        context.run(trials, share / rounds / (1 - share * done / rounds))
        candidates = context.store.ranked(candidates, step.waiting_price)
        candidates, source = candidates[: math.ceil(len(candidates) / 3) + 1], None
    return candidates[0]


def search_ends(
    context: SearchContext, sites: Sites, prices: Sequence[float], heat: float, share: float
) -> None:
    """A large problem gets one annealing for each price; a small one gets many, then recombined."""
    searches = max(context.workers.least_tasks, len(prices) * len(context.subproblems))
    iterations, units = context.workers.iterations_left * share / searches, context.most_units
    per_unit = max(
        pool_class(each).least_iterations_per_unit for each in context.subproblems.values()
    )
    recombines = iterations >= PHASES.least_to_recombine + per_unit * units
    pooling = iterations * (PHASES.pooling if recombines else 1)
    repeats = min(max(int(pooling / (10 * units**2 + 2_000)), 1), 50)
    trials = [Trial(sites, [Step(heat, price)] * repeats, pools=recombines) for price in prices]
    if not recombines:
        context.run(trials, share)
        return
    context.run(trials, share * PHASES.pooling)
    trials = [Trial(sites, _recombining_steps(price, repeats), pools=True) for price in prices]
    context.run(trials, share * (1 - PHASES.pooling) / (1 - share * PHASES.pooling))


def _recombining_steps(price: float, repeats: int) -> list[Step]:
    mixed = Step(MILD, price, weight=0.25, recombines=True)
    return [mixed, *[Step(WARM, price, weight=0.5 / repeats)] * repeats, mixed]


def search_middle(context: SearchContext, calmest: Sites, calm_price: float, share: float) -> None:
    """Walk the price of waiting inwards from both ends, then aim at the gaps that are left."""
    ranked = context.store.ranked(context.store.site_sets)
    steps = (
        context.workers.iterations_left * share / (PHASES.step_iterations_per_unit * context.units)
    )
    rungs = min(max(int(steps * PHASES.ladder), 6), 24)
    ladder = np.geomspace(calm_price / 150, calm_price / 2, rungs).tolist()
    if context.is_tiny:
        walks = [
            Step(HOT, price, random_walk=True) for price in (0.0, *ladder[::2], 20 * calm_price)
        ]
        context.run([Trial(sites, walks) for sites in ranked[: PHASES.tiny_sets]], share)
        return
    rising = [Step(PHASES.middle_heat, price) for price in ladder[: rungs // 2]]
    falling = [Step(PHASES.middle_heat, price) for price in reversed(ladder[rungs // 2 :])]
    falling += [Step(MILD, calm_price * factor, weight=0.5) for factor in (2.5, 20)]
    context.run([Trial(ranked[0], rising), Trial(calmest, falling)], share * PHASES.ladder)

    fills = [Step(PHASES.middle_heat, aims_at_gap=True)] * min(
        max(int(steps * (1 - PHASES.ladder)), 4), 40
    )
    trials = [Trial(sites, fills) for sites in (ranked[0], calmest)]
    context.run(trials, share * (1 - PHASES.ladder) / (1 - share * PHASES.ladder))
