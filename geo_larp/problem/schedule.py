"""Drives one route, stop by stop, and records its times, loads and cost."""

from dataclasses import dataclass

from geo_larp.problem.chain import chain_of
from geo_larp.problem.model import Problem
from geo_larp.problem.plan import Route
from geo_larp.problem.protection import vehicle_loads


@dataclass(frozen=True)
class Stop:
    """One service. The loads are those on board afterwards."""

    branch: int
    arrive: float
    start: float
    leave: float
    load: float
    protected_load: float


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


def legs(problem: Problem, route: Route) -> list[tuple[int, int]]:
    """The matrix points that each leg joins, from the site round to the site."""
    home = problem.sites[route.site].point
    ends = (problem.branches[index].ends(index in route.backwards) for index in route.branches)
    points = [home, *(point for pair in ends for point in pair), home]
    return list(zip(points[::2], points[1::2], strict=True))


def drive(problem: Problem, route: Route) -> Schedule:
    """Follow a route from its departure, or from the best one where it names none."""
    period = problem.periods[route.period]
    vehicle = period.vehicles[route.vehicle]
    chain = chain_of(
        problem, route.period, route.branches, backwards=route.backwards, site=route.site
    )
    depart = max(problem.shift_start, chain.calmest) if route.depart is None else route.depart
    visits, back = chain.drive(depart)
    loaded, *loads = vehicle_loads(problem, period, route.branches)
    stops = tuple(
        Stop(branch, *visit, *load)
        for branch, visit, load in zip(route.branches, visits, loads, strict=True)
    )
    cost = vehicle.fixed_cost + vehicle.running_cost(chain.km, back - depart, len(stops))
    waiting = sum(stop.start - stop.arrive for stop in stops)
    return Schedule(route, depart, back, stops, *loaded, chain.km, waiting, cost)
