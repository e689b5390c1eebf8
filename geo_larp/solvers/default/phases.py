"""The phases of a search, and the share of the budget that each gets."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from geo_larp.problem.plan import Plan
from geo_larp.solvers.default.alternatives import Question
from geo_larp.solvers.default.annealing import Job, run_job
from geo_larp.solvers.default.context import SearchContext, Step, Trial
from geo_larp.solvers.default.parameters import COLD, HOT, MILD, PHASES, SECOND, WARM
from geo_larp.solvers.default.pools import pool_class
from geo_larp.solvers.default.reassign import reassigned
from geo_larp.solvers.default.screening import SiteChoice
from geo_larp.solvers.default.site_search import SiteSearch, race
from geo_larp.solvers.default.solution import Sites, Solution, encode
from geo_larp.solvers.default.workers import Task, shares_of


class Width(NamedTuple):
    is_narrow: bool
    """The front's calm end costs little more than its cheap end."""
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
        has_choice, front = self.sites.has_choice, context.wants_front
        self._wants_alternatives = wants_alternatives
        self._second, self._settled = SECOND[context.problem.against], math.inf
        self.anchor = 0.0
        """The price of the second objective in its long search."""
        asks = has_choice and wants_alternatives
        self._weights: dict[str, float] = {
            "first": 3 if has_choice else 2,
            "race": has_choice * (10 if front else 22),
            "width": 1.5 * (front and self._second.narrow > 0 and not context.is_tiny),
            "ends": 54 + 27 * front * len(self._second.between),
            "other sites": 8 * asks,
            "calm race": 2 * (has_choice and front and not context.is_tiny),
            # Only a few plans of a leading period's front get routes in the other periods.
            "middle": 200 if context.is_tiny else (26 if context.is_whole else 12) * front,
            "site prices": 9 * asks,
        }

    def run(self, start: Sequence[Plan], reserve: float = 0.0) -> None:
        """`reserve` is the part of the budget to leave unspent."""
        context = self.context
        self._weights["reserve"] = sum(self._weights.values()) * reserve / (1 - reserve)
        routed, is_warm = self._first_routes(start)
        share = self._share("race")
        leader = race(context, self.sites.entrants(routed, share), Step(WARM), share)
        anchor = self.anchor = self._second.anchor * self._exchange_rate(leader)
        # Earlier routes are worth keeping only while their own sites lead.
        warm_up_to = self._reach(leader) if is_warm and leader == routed[0] else -math.inf
        width = self._width(leader, self._share("width"))
        is_narrow = width is not None and width.is_narrow
        if width is not None:
            self._shift_to_ends(PHASES.narrow_middle if is_narrow else PHASES.wide_middle)
        share = self._share("ends")
        aims = [
            aim._replace(heat=WARM)
            if aim.sites == leader and aim.second_price <= warm_up_to
            else aim
            for aim in self._aims(leader, width, share)
        ]
        self._settled = search_ends(context, aims, share)
        if share := self._share("other sites"):
            self.sites.improve(share)
        if context.is_tiny:
            self._settled = self.store.lowest_cost()
            wander(context, anchor, self._share("middle"))
        elif context.wants_front:
            rivals = self._calm_rivals(leader, is_narrow)
            calmest = race(context, rivals, Step(MILD, anchor), self._share("calm race"))
            lowest = anchor * self._second.lowest
            lowest = min(lowest, PHASES.lowest_slope * width.slope) if width else lowest
            share = self._share("middle")
            search_middle(context, calmest, lowest, anchor, share, descends=not is_narrow)
        if share := self._share("site prices"):
            self.sites.price(share)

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

    def _first_routes(self, start: Sequence[Plan]) -> tuple[list[Sites], bool]:
        """The sets of sites that have routes, the best first; and whether `start` gave the best.

        New routes are always made too, since earlier plans may be poor or may no longer fit.
        """
        context, likeliest, share = self.context, self.sites.likeliest(), self._share("first")
        repairing, share = shares_of(share, [1, 1]) if start else (0.0, share)
        warm_start(context, start, self.sites.choice, likeliest, repairing)
        repaired = self.store.lowest_cost()
        steps = [Step(HOT, on_arcs=True), Step(WARM)]
        # No sites have no routes to lend, so this starts from nothing.
        fresh = context.run([Trial(likeliest, steps, source=frozenset())], share)
        routed = self.store.ranked(self.store.site_sets) or [likeliest]
        return routed, repaired < min(fresh, default=math.inf)

    def _reach(self, sites: Sites) -> float:
        """The highest price that earlier routes suit. Cheap ones alone adapt badly to any."""
        cheap, calm = (self.store.objectives(sites, price)[1] for price in (0.0, self.anchor))
        return self.anchor if calm <= PHASES.calm_start * cheap else 0.0

    def _width(self, sites: Sites, share: float) -> Width | None:
        """By a short search for a calm plan. None if that shows no trade-off."""
        if not share or self.store.price(sites) == math.inf:
            return None
        steps = [Step(WARM, self.anchor / 8), Step(MILD, self.anchor)]
        self.context.run([Trial(sites, steps)], share)
        cheap_cost, cheap_second = self.store.objectives(sites, 0.0)
        calm_cost, calm_second = self.store.objectives(sites, self.anchor)
        if calm_second >= cheap_second or not calm_cost > cheap_cost > 0:
            return None
        slope = (calm_cost - cheap_cost) / (cheap_second - calm_second)
        return Width(calm_cost / cheap_cost - 1 <= self._second.narrow, slope)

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
        if width.is_narrow:
            close = self.store.price(leader) * (1 + PHASES.close_rival)
            rivals = [each for each in self.sites.rivals(leader) if self.store.price(each) <= close]
            tries = [Aim(leader, 0.0)] * 2
            return tries + [Aim(rival, 0.0, PHASES.rival_weight) for rival in rivals[:1]]
        iterations = self.context.workers.iterations_left * share
        prices = prices_between(width.slope, self.anchor, iterations / self.context.units)
        weight = min(PHASES.between_weight / len(prices), 1.0)
        between = [Aim(leader, price, weight) for price in prices]
        return [Aim(leader, 0.0, PHASES.cheap_weight), *between, Aim(leader, self.anchor)]

    def _calm_rivals(self, leader: Sites, is_narrow: bool) -> list[Sites]:
        """The first lends its routes. A calmer plan has more, for which one more site may pay."""
        ranked = self.store.ranked(self.store.site_sets)
        first = ranked[0] if is_narrow else leader
        return [first, *ranked[:3], *[sites for sites in ranked if len(sites) > len(first)][:1]]

    def _exchange_rate(self, sites: Sites) -> float:
        """The routes' cost for each minute of work or, against exposure, for each unit of that."""
        period = max(self.context.subproblems, key=self.context.weight)
        subproblem, best = self.context.subproblems[period], self.store.best(sites, period)
        serving = subproblem.data.nodes["busy"][: subproblem.units].sum()
        work = (serving + subproblem.units * subproblem.leg_minutes) * subproblem.second_per_minute
        if not 0 < best.cost < math.inf:
            return float(4 * subproblem.units * subproblem.leg_cost / work)
        is_exposure = self.context.problem.against == "exposure"
        return float(best.cost / (best.second if is_exposure and best.second else work))

    def _shift_to_ends(self, kept: float) -> None:
        self._weights["ends"] += (1 - kept) * self._weights["middle"]
        self._weights["middle"] *= kept

    def _share(self, phase: str) -> float:
        """A phase's share of what is left. Asking for it marks the phase as done."""
        weight = self._weights.pop(phase)
        return weight and weight / (weight + sum(self._weights.values()))


def prices_between(slope: float, anchor: float, iterations_per_unit: float) -> list[float]:
    """For the long searches within a wide front: as many as these iterations allow.

    Each takes the middle of an equal part of a range around the mean slope, on a log scale. The
    range ends below the `anchor`, at which the calm end is searched.
    """
    count = min(max(int(iterations_per_unit / PHASES.per_price), 1), PHASES.most_between)
    lowest, highest = (min(slope, anchor / max(PHASES.slopes)) * at for at in PHASES.slopes)
    prices: list[float] = np.geomspace(lowest, highest, 2 * count + 1)[1::2].tolist()
    return prices


def warm_start(
    context: SearchContext,
    plans: Sequence[Plan],
    choice: SiteChoice,
    otherwise: Sites,
    share: float,
) -> None:
    """Repair each plan and store it. One whose sites are no longer allowed gets `otherwise`."""
    jobs: dict[tuple[Sites, int, bytes], Job] = {}
    for plan in plans:
        sites = (plan.sites | choice.fixed) & (choice.fixed | choice.free)
        sites = sites if choice.allows(sites) else otherwise
        for period, subproblem in context.subproblems.items():
            tour = encode(plan, period)
            start = reassigned(subproblem, sites, Solution(tour))
            job = Job(subproblem, sites, COLD, start, wants_front=context.wants_front)
            jobs[sites, period, tour.tobytes()] = job
    keys = context.workers.repeated(list(jobs))
    tasks = [Task(partial(run_job, jobs[key])) for key in keys]
    for (sites, period, _), found in zip(keys, context.workers.run(tasks, share), strict=True):
        context.store.add(sites, period, found)


def search_ends(context: SearchContext, aims: Sequence[Aim], share: float) -> float:
    """A large problem gets one annealing for each aim; a small one gets many, then recombined.

    Returns the lowest cost before the last of these stages. With only one, nothing shows that the
    cost has settled, even if a warm start was not beaten, and it is infinite.
    """
    periods = len(context.subproblems)
    searches = max(context.workers.least_tasks, sum(aim.weight for aim in aims) * periods)
    iterations, units = context.workers.iterations_left * share / searches, context.most_units
    per_unit: float = max(
        pool_class(each).least_iterations_per_unit for each in context.subproblems.values()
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
    hottest = SECOND[context.problem.against].hottest
    first, last = [], []
    for sites, price, weight, heat in aims:
        step = Step(min(heat, hottest) if price else heat, price)
        first.append(Trial(sites, [step] * (repeats - later), weight=weight, pools=recombines))
        steps = _recombining_steps(price, repeats) if recombines else [step] * later
        last.append(replace(first[-1], steps=steps))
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


def wander(context: SearchContext, anchor: float, share: float) -> None:
    """Random walks with the best sets of sites, which meet the whole front of a tiny problem."""
    walks = [Step(HOT, price, random_walk=True) for price in walk_prices(context, anchor, 6)]
    ranked = context.store.ranked(context.store.site_sets)
    context.run([Trial(sites, walks) for sites in ranked[: PHASES.tiny_sets]], share)


def walk_prices(context: SearchContext, anchor: float, count: int) -> list[float]:
    """Zero, and then from the lowest price of the ladder to one at which cost hardly counts."""
    lowest = SECOND[context.problem.against].lowest
    prices = anchor * np.geomspace(lowest, 40, count + 1) * context.wants_front
    return [0.0, *prices[:count].tolist(), float(prices[-1])]


def search_middle(
    context: SearchContext,
    calmest: Sites,
    lowest: float,
    anchor: float,
    share: float,
    *,
    descends: bool,
) -> None:
    """Walk the price between the long searches, then aim at the gaps that are left.

    The upper part of the ladder `descends` if there was a long search at its top.
    """
    ranked, second = context.store.ranked(context.store.site_sets), SECOND[context.problem.against]
    steps = (
        context.workers.iterations_left * share / (PHASES.step_iterations_per_unit * context.units)
    )
    rungs = min(max(int(steps * PHASES.ladder), 6), 24)
    ladder = np.geomspace(lowest, anchor * second.highest, rungs).tolist()
    walking, filling = shares_of(share, [PHASES.ladder, 1 - PHASES.ladder])
    climbed = int(rungs * second.rising)
    lower = [Step(PHASES.middle_heat, price) for price in ladder[:climbed]]
    upper = [Step(PHASES.middle_heat, price) for price in ladder[climbed:]]
    upper = upper[::-1] if descends else upper
    upper += [Step(second.beyond_heat, anchor * factor, weight=0.5) for factor in second.beyond]
    context.run([Trial(ranked[0], lower), Trial(calmest, upper)], walking)

    fills = [Step(PHASES.middle_heat, aims_at_gap=True)] * min(
        max(int(steps * (1 - PHASES.ladder)), 4), 40
    )
    context.run([Trial(sites, fills) for sites in (ranked[0], calmest)], filling)
