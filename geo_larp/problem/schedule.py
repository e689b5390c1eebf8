"""Drives a duty, route by route, and records its times, loads and cost."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

from geo_larp.problem.chain import Call, Chain, route_chain
from geo_larp.problem.model import Problem, Window
from geo_larp.problem.plan import Route
from geo_larp.problem.protection import vehicle_loads
from geo_larp.problem.windows import first_windows, has_choice


class Stop(NamedTuple):
    """One service. The loads are those on board afterwards."""

    branch: int
    arrive: float
    start: float
    leave: float
    load: float
    protected_load: float
    window: Window
    """The one that it is served in, or has missed, as the branch states it."""


@dataclass(frozen=True)
class Schedule:
    """A route as driven, whether or not it keeps the rules. The loads are those at departure."""

    route: Route
    depart: float
    back: float
    stops: tuple[Stop, ...]
    load: float
    protected_load: float
    km: float
    waiting: float
    cost: float
    """A duty's first route bears the fixed cost, and each later one the hours before it leaves."""
    exposure: float
    """Nominal amounts times the hours for which they are in the street."""


Duty = tuple[Schedule, ...]
"""One vehicle's day: its routes in driving order."""


def legs(problem: Problem, route: Route) -> list[tuple[int, int]]:
    """The matrix points that each leg joins, from the site round to the site."""
    home = problem.sites[route.site].point
    ends = (problem.branches[index].ends(index in route.backwards) for index in route.branches)
    points = [home, *(point for pair in ends for point in pair), home]
    return list(zip(points[::2], points[1::2], strict=True))


def drive_duty(problem: Problem, routes: Sequence[Route]) -> Duty:
    """Follow one vehicle's routes in order, each from its stated departure or else the best.

    The best is the first time at which the route waits least, so the vehicle stands at its site and
    not in the street. That never delays the return, so it costs later routes nothing. The first
    route leaves later still where that makes the whole duty shorter, and so does one after a break
    for the time until the next.
    """
    if any(has_choice(problem, route) for route in routes):
        routes = _with_windows(problem, routes)
    chains = [route_chain(problem, route) for route in routes]
    duty: list[Schedule] = []
    for at, (route, chain) in enumerate(zip(routes, chains, strict=True)):
        last_back = duty[-1].back if duty else None
        depart = _soonest(problem, route, last_back)
        if route.depart is None:
            depart = max(depart, chain.least_wait)
            if not duty:
                depart = _first_departure(problem, routes, chains, depart)
            elif route.after_break:
                end = next(
                    (to for to in range(at + 1, len(routes)) if routes[to].after_break), None
                )
                depart = max(depart, _joined(problem, routes[at:end], chains[at:end]).least_wait)
        duty.append(_schedule(problem, route, chain, depart, last_back))
    return tuple(duty)


def breaks_of(problem: Problem, duty: Duty, slack_min: float = 1e-6) -> list[int]:
    """The trips, counted from 0, that follow a stay long enough to be a break."""
    stays = (after.depart - before.back for before, after in pairwise(duty))
    least = problem.break_min - slack_min if problem.break_min else math.inf
    return [trip for trip, stay in enumerate(stays, start=1) if stay >= least]


def stretches(problem: Problem, duty: Duty, slack_min: float = 1e-6) -> list[tuple[int, int]]:
    """The parts of a duty between its breaks: each as its first trip, and one past its last."""
    return list(pairwise([0, *breaks_of(problem, duty, slack_min), len(duty)]))


def _soonest(problem: Problem, route: Route, last_back: float | None) -> float:
    if route.depart is not None:
        return route.depart
    free = problem.hours(route.period, route.site)[0]
    if last_back is not None:
        free = last_back + problem.stay_before(route)
    return max(free, _ready_time(problem, route))


def _with_windows(problem: Problem, routes: Sequence[Route]) -> list[Route]:
    chosen, back = [], None
    for route in routes:
        depart = _soonest(problem, route, back)
        chosen.append(first_windows(problem, route, depart))
        back = route_chain(problem, chosen[-1]).drive(depart)[1]
    return chosen


def _first_departure(
    problem: Problem, routes: Sequence[Route], chains: Sequence[Chain], soonest: float
) -> float:
    day = _joined(problem, routes, chains)
    last = day.latest_ending_by(problem.hours(routes[0].period, routes[0].site)[1])
    # Up to here, leaving later only takes the place of standing at the site between trips.
    depart = max(soonest, min(day.wait_free, last))
    # Beyond, it may avoid a rush hour. That uses up time in hand, so it needs a reason.
    vehicle = problem.vehicle_of(routes[0])
    most = min(vehicle.max_minutes, problem.longest_stretch if len(routes) == 1 else math.inf)
    if vehicle.cost_per_hour or day.drive(depart)[1] - depart > most:
        return day.shortest(depart, last)
    return depart


def _ready_time(problem: Problem, route: Route) -> float:
    return problem.periods[route.period].ready_time(route.branches)


def _joined(problem: Problem, routes: Sequence[Route], chains: Sequence[Chain]) -> Chain:
    """The routes as one chain, in which each reload is a stop that ends at a departure."""
    day = chains[0]
    for route, chain in zip(routes[1:], chains[1:], strict=True):
        first, last, reload = _ready_time(problem, route), math.inf, problem.stay_before(route)
        if route.depart is not None:
            first = last = route.depart
        calls = (
            *day.calls,
            Call(day.last_leg, first - reload, last - reload, reload),
            *chain.calls,
        )
        day = replace(day, km=day.km + chain.km, calls=calls, last_leg=chain.last_leg)
    return day


def _service_end(problem: Problem, route: Route, branch: int, stood_until: float) -> float:
    """A required street is served only once it has been driven."""
    if not (minutes := problem.branches[branch].way(branch in route.backwards).minutes):
        return stood_until
    travel = problem.travel(route.period)
    return travel.arrive(stood_until, travel.along(minutes))


def _schedule(
    problem: Problem, route: Route, chain: Chain, depart: float, last_back: float | None
) -> Schedule:
    """`last_back` is when the vehicle came back from the route before, if there was one."""
    period = problem.periods[route.period]
    vehicle = period.vehicles[route.vehicle]
    visits, back = chain.drive(depart)
    loaded, *loads = vehicle_loads(problem, period, route.branches)
    chosen = dict(route.windows)
    windows = (period.windows_of(branch)[chosen.get(branch, 0)] for branch in route.branches)
    stops = tuple(
        Stop(branch, arrive, start, _service_end(problem, route, branch, leave), *load, window)
        for branch, (arrive, start, leave), load, window in zip(
            route.branches, visits, loads, windows, strict=True
        )
    )
    fixed, paid_from = (vehicle.fixed_cost, depart) if last_back is None else (0.0, last_back)
    cost = fixed + vehicle.running_cost(chain.km, back - paid_from, len(stops))
    waiting = sum(stop.start - stop.arrive for stop in stops)
    amount_minutes = sum(
        float(period.deliver[stop.branch]) * (stop.leave - depart)
        + float(period.collect[stop.branch]) * (back - stop.start)
        for stop in stops
    )
    return Schedule(
        route, depart, back, stops, *loaded, chain.km, waiting, cost, amount_minutes / 60
    )
