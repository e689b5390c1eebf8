"""The driver: a search's phases, in order. `parameters.WEIGHTS` has their shares of the budget.

A front's cheap end has the least cost, and its far end the least waiting or exposure.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np

from geo_larp.common.arrays import Ints
from geo_larp.problem.plan import Plan
from geo_larp.solvers.default.annealing.restrictions import keeps_sites
from geo_larp.solvers.default.annealing.solution import Sites
from geo_larp.solvers.default.parameters import (
    COLD,
    HOT,
    MILD,
    PHASES,
    SECOND,
    WARM,
    WEIGHTS,
    PhaseWeights,
)
from geo_larp.solvers.default.search.pools import pool_class
from geo_larp.solvers.default.search.steps import Step, Trial
from geo_larp.solvers.default.search.store import at_least_open
from geo_larp.solvers.default.search.trials import SearchContext
from geo_larp.solvers.default.sites.alternatives import Question
from geo_larp.solvers.default.sites.screening import SiteChoice
from geo_larp.solvers.default.sites.search import SiteSearch, race
from geo_larp.solvers.default.workers import shares_of


class Width(NamedTuple):
    is_narrow: bool
    """The front's far end costs little more than its cheap end."""
    slope: float
    """The mean cost of a minute less of waiting."""


class Aim(NamedTuple):
    """What a long search is for."""

    sites: Sites
    second_price: float
    weight: float = 1.0
    heat: float = HOT


class Search:
    def __init__(self, context: SearchContext, *, wants_alternatives: bool) -> None:
        self.context, self.store, self.sites = context, context.store, SiteSearch(context)
        self._wants_alternatives = wants_alternatives
        self._second, self._settled = SECOND[context.problem.against], math.inf
        self.anchor = 0.0
        """The price of the second objective at which the far end is searched."""

    def run(self, start: Sequence[Plan]) -> None:
        context, shares = self.context, self._shares()
        routed, is_warm = self._first_routes(start, shares.first_routes)
        leader = race(context, self.sites.entrants(routed, shares.race), Step(WARM), shares.race)
        restart_until_feasible(context, leader)
        self.anchor = self._second.anchor * self._exchange_rate(leader)
        # Earlier routes are worth keeping only while their own sites lead.
        warm_up_to = self._reach(leader) if is_warm and leader == routed[0] else -math.inf
        width = self._width(leader, shares.width)
        aims = [
            aim._replace(heat=WARM)
            if aim.sites == leader and aim.second_price <= warm_up_to
            else aim
            for aim in self._aims(leader, width, shares.ends)
        ]
        self._settled = search_ends(context, aims, shares.ends)
        if shares.fleet:
            search_fleet(context, [aim.sites for aim in aims], shares.fleet)
        if shares.design:
            search_design(context, [aim.sites for aim in aims], shares.design)
        if context.is_tiny:
            self._settled = self.store.lowest_cost()
            walk_at_random(context, self.sites.choice, self.anchor, shares.middle)
        elif shares.middle:
            search_middle(context, width, self.anchor, shares.middle)
        if shares.alternatives:
            self.sites.price(shares.alternatives)

    def questions(self, cheapest: Sites) -> list[Question]:
        return self.sites.questions(cheapest) if self._wants_alternatives else []

    @property
    def late_gain(self) -> float | None:
        """The share by which the cost fell after the first long searches, if they were repeated."""
        if self._settled == math.inf:
            return None
        return self._settled and 1 - self.store.lowest_cost() / self._settled

    @property
    def still_improving(self) -> bool:
        return self.late_gain is None or self.late_gain > PHASES.least_gain

    def _shares(self) -> PhaseWeights:
        """For each phase, its share of what is left of the budget when it begins."""
        context = self.context
        kind: str = context.problem.against if context.wants_front else "cost alone"
        kind = "limited waiting" if kind == "waiting" and context.problem.limits_waiting else kind
        weights = WEIGHTS["tiny" if context.is_tiny else kind]
        tries_fleets = context.is_tiny or _fleets_to_try(context, weights.design / sum(weights)) > 0
        weights = weights._replace(
            race=weights.race * self.sites.has_choice,
            fleet=weights.fleet * bool(context.problem.idle_costs.any()),
            design=weights.design * (context.shares_fleet and tries_fleets),
            alternatives=weights.alternatives * self.sites.has_choice * self._wants_alternatives,
        )
        return PhaseWeights(*shares_of(1.0, weights))

    def _first_routes(self, start: Sequence[Plan], share: float) -> tuple[list[Sites], bool]:
        """The sets of sites that have routes, the best first; and whether `start` gave the best.

        New routes are always made too, since earlier plans may be poor or may no longer fit.
        """
        context, likeliest = self.context, self.sites.likeliest()
        repairing, share = shares_of(share, [1, 1]) if start else (0.0, share)
        context.run(_repairs(start, self.sites.choice, likeliest), repairing)
        repaired = self.store.lowest_cost()
        steps = [Step(HOT, on_arcs=True), Step(WARM)]
        # No sites have no routes to lend, so this starts from nothing.
        fresh = context.run([Trial(likeliest, steps, source=frozenset())], share)
        routed = self.store.ranked(self.store.site_sets) or [likeliest]
        return routed, repaired < min(fresh, default=math.inf)

    def _reach(self, sites: Sites) -> float:
        """The highest price that earlier routes suit. Cheap ones alone adapt badly to any."""
        cheap, least = (self.store.objectives(sites, price)[1] for price in (0.0, self.anchor))
        return self.anchor if least <= PHASES.low_start * cheap else 0.0

    def _width(self, sites: Sites, share: float) -> Width | None:
        """By a short search for the far end. None if that shows no trade-off."""
        if not share or self.store.price(sites) == math.inf:
            return None
        steps = [Step(WARM, self.anchor / 8), Step(MILD, self.anchor)]
        self.context.run([Trial(sites, steps)], share)
        cheap_cost, cheap_second = self.store.objectives(sites, 0.0)
        far_cost, far_second = self.store.objectives(sites, self.anchor)
        if far_second >= cheap_second or not far_cost > cheap_cost > 0:
            return Width(True, math.inf) if self.context.problem.limits_waiting else None
        slope = (far_cost - cheap_cost) / (cheap_second - far_second)
        return Width(far_cost / cheap_cost - 1 <= self._second.narrow, slope)

    def _aims(self, leader: Sites, width: Width | None, share: float) -> list[Aim]:
        """Short searches keep a plan's fleet, so each part of a wide front needs a long one.

        All of a narrow front is best reached from its cheap end, which so gets a second try. Its
        tight routes adapt badly to other sites, so the likeliest rival is routed afresh too.
        """
        if not self.context.wants_front:
            return [Aim(leader, 0.0)]
        if width is None:
            shares = (0.0, *self._second.between, 1.0)
            return [Aim(leader, self.anchor * at) for at in shares]
        iterations = self.context.workers.iterations_left * share
        if width.is_narrow and self.context.shares_fleet and self._wants_alternatives:
            # Only a long search sizes a fleet, so only the rivals that get one compare fairly.
            closing, larger = self.sites.rivals(leader), self.sites.with_one_more(leader)
            most = max(int(iterations / (PHASES.per_rival * self.context.units)), 1)
            rivals = [*closing[:1], *larger, *closing[1:]][:most]
            return [Aim(leader, 0.0), *(Aim(each, 0.0, 1 / len(rivals)) for each in rivals)]
        if width.is_narrow:
            close = self.store.price(leader) * (1 + PHASES.close_rival)
            rivals = [each for each in self.sites.rivals(leader) if self.store.price(each) <= close]
            tries = [Aim(leader, 0.0)] * 2
            return tries + [Aim(rival, 0.0, PHASES.rival_weight) for rival in rivals[:1]]
        prices = prices_between(width.slope, self.anchor, iterations / self.context.units)
        weight = min(PHASES.between_weight / len(prices), 1.0)
        between = [Aim(leader, price, weight) for price in prices]
        return [Aim(leader, 0.0, PHASES.cheap_weight), *between, Aim(leader, self.anchor)]

    def _exchange_rate(self, sites: Sites) -> float:
        """The routes' cost for each minute of work or, against exposure, for each unit of that."""
        block = max(self.store.blocks, key=self.context.weight)
        subproblem = self.context.subproblems[block[0]]
        routing, days = (
            self.store.best(sites, block),
            sum(self.context.problem.weights[at] for at in block),
        )
        best = replace(routing, cost=routing.cost / days, second=routing.second / days)
        serving = subproblem.data.nodes["busy"][: subproblem.units].sum()
        work = (serving + subproblem.units * subproblem.leg_minutes) * subproblem.second_per_minute
        if not 0 < best.cost < math.inf:
            return float(4 * subproblem.units * subproblem.leg_cost / work)
        is_exposure = self.context.problem.against == "exposure"
        return float(best.cost / (best.second if is_exposure and best.second else work))


def prices_between(slope: float, anchor: float, iterations_per_unit: float) -> list[float]:
    """For the long searches within a wide front: as many as these iterations allow.

    Each takes the middle of an equal part of a range around the mean slope, on a log scale. The
    range ends below the `anchor`, at which the far end is searched.
    """
    count = min(max(int(iterations_per_unit / PHASES.per_price), 1), PHASES.most_between)
    lowest, highest = (min(slope, anchor / max(PHASES.slopes)) * at for at in PHASES.slopes)
    prices: list[float] = np.geomspace(lowest, highest, 2 * count + 1)[1::2].tolist()
    return prices


def _repairs(plans: Sequence[Plan], choice: SiteChoice, otherwise: Sites) -> list[Trial]:
    """A trial for each earlier plan. One whose sites are no longer allowed gets `otherwise`."""
    kept = [(plan.sites | choice.fixed) & (choice.fixed | choice.free) for plan in plans]
    return [
        Trial(sites if choice.allows(sites) else otherwise, [Step(COLD)], start=plan)
        for plan, sites in zip(plans, kept, strict=True)
    ]


def restart_until_feasible(context: SearchContext, sites: Sites) -> None:
    """Where periods are tied, a small problem's one design is found by luck, not by patience."""
    for _ in range(PHASES.restart_rounds if len(context.store.blocks[0]) > 1 else 0):
        iterations = (
            context.workers.iterations_left * PHASES.restarting / context.workers.least_tasks
        )
        count = min(int(iterations / (PHASES.per_restart * context.units**2)), PHASES.most_fleets)
        if context.best_cost == math.inf and count > 1:
            context.run([Trial(sites, [Step(HOT)] * count)], PHASES.restarting)


def search_ends(context: SearchContext, aims: Sequence[Aim], share: float) -> float:
    """A large problem gets one annealing for each aim; a small one gets many, then recombined.

    Returns the lowest cost before the last of these stages. With only one, nothing shows that the
    cost has settled, even if a warm start was not beaten, and it is infinite.
    """
    blocks = len(context.store.blocks)
    tasks = max(context.workers.least_tasks, sum(aim.weight for aim in aims) * blocks)
    searches = tasks * len(context.subproblems) / blocks
    iterations, units = context.workers.iterations_left * share / searches, context.most_units
    per_unit: float = max(
        pool_class(context.blocks.leading(at)).least_iterations_per_unit
        for at in context.subproblems
    )
    per_repeat: float = 10 * units**2 + 2_000
    # Which type serves which district is settled early and by chance, so more tries pay.
    haste = PHASES.haste_if_types_limited
    if context.limits_types and iterations * PHASES.pooling * haste >= 2 * per_repeat:
        per_unit, per_repeat = per_unit / haste, per_repeat / haste
    recombines = iterations >= PHASES.least_to_recombine + per_unit * units
    pooling = iterations * (PHASES.pooling if recombines else 1)
    repeats = min(max(int(pooling / per_repeat), 1), 50)
    later = 0 if recombines else math.ceil(repeats * PHASES.last_repeats)
    # A design is partly luck, so the best of a few tries is as good as one long one, and steadier.
    if (turns := len(context.store.blocks[0])) > 1:
        wanted = max(turns + later, PHASES.design_tries)
        repeats = max(repeats, min(wanted, int(iterations / units**2) + later))
    hottest = SECOND[context.problem.against].hottest
    first, last = [], []
    for sites, price, weight, heat in aims:
        step = Step(min(heat, hottest) if price else heat, price)
        trial = Trial(sites, [step] * (repeats - later), weight=weight, pools=recombines)
        # The vehicles that short searches have added are harder to shed than never to buy.
        is_afresh = heat == HOT and context.problem.idle_costs.any()
        first.append(replace(trial, source=frozenset()) if is_afresh else trial)
        steps = _recombining_steps(price, repeats) if recombines else [step] * later
        last.append(replace(first[-1] if repeats == later else trial, steps=steps))
    weights = [PHASES.pooling, 1 - PHASES.pooling] if recombines else [repeats - later, later]
    first_share, last_share = shares_of(share, weights)
    settled = math.inf
    if first_share:
        context.run(first, first_share)
        settled = context.store.lowest_cost()
    context.run(last, last_share)
    return settled


def _recombining_steps(price: float, repeats: int) -> list[Step]:
    mixed = Step(MILD, price, weight=0.25, recombines=True)
    return [mixed, *[Step(WARM, price, weight=0.5 / repeats)] * repeats, mixed]


def search_fleet(context: SearchContext, searched: Sequence[Sites], share: float) -> None:
    """Shrink the fleets of the two best sets of sites, so that they can still be compared."""
    ranked = context.store.ranked({*searched, context.store.ranked(context.store.site_sets)[0]})
    step = Step(PHASES.following_heat, shrinks_fleet=True)
    context.run([Trial(sites, [step]) for sites in ranked[:2]], share)


def _fleets_to_try(context: SearchContext, share: float) -> int:
    iterations = context.workers.iterations_left * share / context.workers.least_tasks
    return min(int(iterations / (PHASES.per_fleet * context.units**2)), PHASES.most_fleets)


def search_design(context: SearchContext, searched: Sequence[Sites], share: float) -> None:
    """Search each period again with other fleets, which only a small problem has time for."""
    changes = _fleets_to_try(context, share)
    step = Step(PHASES.design_heat, keeps_design=True)
    steps = [*[replace(step, changes_fleet=True)] * changes, step]
    ranked = context.store.ranked(context.store.site_sets)
    others = dict.fromkeys(
        each for each in (*ranked[: 1 + context.is_tiny], *searched) if each != ranked[0]
    )
    trials = [Trial(sites, steps, weight=1 / len(others)) for sites in others]
    context.run([Trial(ranked[0], steps), *trials], share)


def walk_at_random(context: SearchContext, choice: SiteChoice, anchor: float, share: float) -> None:
    """With the best sets of sites, which meets the whole front of a tiny problem."""

    def walks(count: int) -> list[Step]:
        """At no price, and from the lowest of the ladder to one at which cost hardly counts."""
        lowest = SECOND[context.problem.against].lowest
        prices = anchor * np.geomspace(lowest, 40, count + 1) * context.wants_front
        steps = [Step(HOT, price, random_walk=True) for price in (0.0, *prices.tolist())]
        kept = [replace(step, keeps_design=True) for step in steps if context.shares_fleet]
        return steps + kept

    ranked = context.store.ranked(context.store.site_sets)
    # A leading period would offer the others only those sites that suit itself.
    is_tied = len(context.subproblems) > 1 and keeps_sites(context.problem)
    free, pinned = shares_of(share, [1, 6 * is_tied])
    context.run([Trial(sites, walks(6)) for sites in ranked[: PHASES.tiny_sets]], free)
    if is_tied:
        each = _assignments(context, choice, pinned)
        context.run([Trial(sites, walks(1), homes=homes) for sites, homes in each], pinned)


def _assignments(
    context: SearchContext, choice: SiteChoice, share: float
) -> Iterator[tuple[Sites, Ints]]:
    """Each way to give the branches their sites if the budget allows, and else a random few."""
    problem, each = context.problem, PHASES.per_assignment * len(context.subproblems)
    most = min(int(context.workers.iterations_left * share / each), PHASES.most_assignments)
    served = {branch for period in problem.periods for branch in period.required}
    options = [
        [site for site in problem.usable_sites if branch.allows_site(site) and at in served] or [-1]
        for at, branch in enumerate(problem.branches)
    ]
    random = np.random.default_rng(0)
    drawn = (tuple(int(random.choice(sites)) for sites in options) for _ in range(most))
    for homes in product(*options) if math.prod(map(len, options)) <= most else drawn:
        sites = at_least_open(problem, choice.fixed.union(homes) - {-1}, choice.free)
        if choice.allows(sites):
            yield sites, np.array(homes)


def search_middle(context: SearchContext, width: Width | None, anchor: float, share: float) -> None:
    """Walk the price between the long searches, then aim at the gaps that are left.

    The upper part of the ladder is descended if there was a long search at its top.
    """
    store, second = context.store, SECOND[context.problem.against]
    cheapest, lowest = store.ranked(store.site_sets)[0], anchor * second.lowest
    is_narrow = width is not None and width.is_narrow
    farthest = cheapest if is_narrow else store.ranked(store.site_sets, anchor)[0]
    lowest = min(lowest, PHASES.lowest_slope * width.slope) if width else lowest
    steps = (
        context.workers.iterations_left * share / (PHASES.step_iterations_per_unit * context.units)
    )
    rungs = min(max(int(steps * PHASES.ladder), 6), 24)
    ladder = np.geomspace(lowest, anchor * second.highest, rungs).tolist()
    walking, filling = shares_of(share, [PHASES.ladder, 1 - PHASES.ladder])
    climbed = int(rungs * second.rising)
    # Along a narrow front, no vehicle is saved or added, so each period can go its own way.
    step = partial(Step, keeps_design=is_narrow and context.shares_fleet)
    lower = [step(PHASES.middle_heat, price) for price in ladder[:climbed]]
    upper = [step(PHASES.middle_heat, price) for price in ladder[climbed:]]
    upper = upper if is_narrow else upper[::-1]
    upper += [step(second.beyond_heat, anchor * factor, weight=0.5) for factor in second.beyond]
    context.run([Trial(cheapest, lower), Trial(farthest, upper)], walking)

    fills = [step(PHASES.middle_heat, aims_at_gap=True)] * min(
        max(int(steps * (1 - PHASES.ladder)), 4), 40
    )
    context.run([Trial(sites, fills) for sites in (cheapest, farthest)], filling)
