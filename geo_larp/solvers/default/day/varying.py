"""Moves a centre's stops away from their earlier times.

Varied times are windows with holes in them. So that a stop can give way, the search gets it as a
street with two directions: forwards it has the holes, and backwards it has none but is longer.
"""

import statistics
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from geo_larp.common.spans import Spans
from geo_larp.problem.plan import Route
from geo_larp.solvers.default.annealing.codes import backwards_in, branches_in, windows_in
from geo_larp.solvers.default.annealing.subproblem import Subproblem
from geo_larp.solvers.default.day.annealing import Step, annealed, packed
from geo_larp.solvers.default.day.centre import (
    Centre,
    Duties,
    as_driven,
    only,
    sound_duties,
    trips_of,
    with_windows,
)
from geo_larp.solvers.default.kernels.layout import HUGE
from geo_larp.solvers.default.parameters import HOT, WARM
from geo_larp.solvers.default.workers import Budget

GREAT_COST = 2.5
"""A stop gives way where varying it would cost as much as this many average stops."""
MOVE_COST = 0.5
"""In the same unit: it changes vehicle to save more than this."""
STEPS = ((HOT, 0.65), (WARM, 1.0))


def varied(centre: Centre, start: Duties, budget: Budget) -> Duties:
    """With the same visits as `start`."""
    trips = trips_of(start)
    stops = [stop.branch for trip in trips for stop in trip.stops]
    if centre.unvaried(trips).isdisjoint(centre.varied_windows):
        return start
    centre = replace(centre, problem=only(centre.problem, stops))
    stop_cost = sum(trip.cost for trip in trips) / len(stops) or 1.0
    per_km = statistics.mean(vehicle.cost_per_km for vehicle in centre.period.vehicles)
    turned = frozenset(branch for trip in trips for branch in trip.route.backwards)
    subproblem, best = _two_ways(centre, turned, GREAT_COST * stop_cost / per_km), start
    move_price = MOVE_COST * stop_cost / subproblem.leg_cost

    def rank(duties: Duties) -> tuple[int, float]:
        trips = trips_of(duties)
        missed = GREAT_COST * len(centre.unvaried(trips)) + MOVE_COST * len(centre.moved(duties))
        return len(centre.left(duties)), sum(own.cost for own in trips) + missed * stop_cost

    for heat, share in STEPS:
        found = annealed(subproblem, _as_start(centre, best), Step(heat, move_price, share), budget)
        best = min(best, _judged(centre, found, turned), key=rank)
    return best


def _two_ways(centre: Centre, turned: Collection[int], price_km: float) -> Subproblem:
    """A real street keeps its direction, which is backwards if it is `turned`."""
    problem, holed = centre.problem, centre.varied_windows
    branches = []
    for at, branch in enumerate(problem.branches):
        way = branch.way(at in turned)
        branch = replace(branch, entry=way.entry, exit=way.exit, service_km=way.km)
        longer = way._replace(km=way.km + price_km)
        branches.append(
            replace(branch, driving_min=way.minutes, reversible=at in holed, reverse=longer)
        )
    # A problem gives both directions the same windows, so the holes are made once it is packed.
    whole = {at: centre.period.windows_of(at) for at in holed}
    padded = {at: _padded(own, len(holed[at])) for at, own in whole.items()}
    period = replace(with_windows(centre.period, padded), fee=None)
    subproblem = packed(replace(problem, branches=tuple(branches), periods=(period,)), centre.owner)
    nodes, members = subproblem.data.nodes, subproblem.data.members
    for node in np.flatnonzero(nodes["twin"] >= 0):
        member = members[nodes[node]["first_member"]]
        codes = [int(member["code"])]
        (at,), window = branches_in(codes), dict(windows_in(codes))
        own, number = (whole if backwards_in(codes) else holed)[at], window.get(at, 0)
        first, last = _padded(own, number + 1)[number]
        nodes["early"][node] = member["earliest"] = first
        nodes["late"][node] = member["latest"] = min(last, HUGE)
        if number + 1 >= len(own):
            nodes["later"][node] = -1
    return subproblem


def _padded(windows: Spans, count: int) -> Spans:
    return windows + windows[-1:] * (count - len(windows))


def _as_start(centre: Centre, duties: Duties) -> list[Route]:
    trips = trips_of(duties)
    giving_way = frozenset(centre.unvaried(trips).intersection(centre.varied_windows))
    problem = centre.with_holes(centre.varied_windows.keys() - giving_way)
    routes = (as_driven(problem, trip) for trip in trips)
    return [replace(own, backwards=giving_way.intersection(own.branches)) for own in routes]


def _judged(centre: Centre, routes: list[Route], turned: frozenset[int]) -> Duties:
    giving_way = {branch for route in routes for branch in route.backwards}
    problem = centre.with_holes(centre.varied_windows.keys() - giving_way)
    several = problem.periods[0].windows

    def real(route: Route) -> Route:
        chosen = ((at, min(n, len(several[at]) - 1)) for at, n in route.windows if at in several)
        backwards = turned.intersection(route.branches)
        return replace(route, backwards=backwards, windows=frozenset(chosen))

    return sound_duties(problem, map(real, routes))
