"""Drives one route, stop by stop, and records its times, loads and cost."""

from dataclasses import dataclass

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
    here = home = problem.sites[route.site].point
    found = []
    for index in route.branches:
        branch = problem.branches[index]
        way_in, way_out = branch.entry, branch.exit
        if index in route.backwards:
            way_in, way_out = way_out, way_in
        found.append((here, way_in))
        here = way_out
    return [*found, (here, home)]


def drive(problem: Problem, route: Route) -> Schedule:
    """Follow a route from its departure, or from the best one where it names none."""
    period = problem.periods[route.period]
    vehicle = period.vehicles[route.vehicle]
    route_legs = legs(problem, route)
    minutes = [float(problem.minutes[leg]) / period.speed_factor for leg in route_legs]
    loads = vehicle_loads(problem, period, route.branches)
    depart = _best_departure(problem, route, minutes) if route.depart is None else route.depart

    clock, stops = depart, []
    for position, branch in enumerate(route.branches):
        arrive = clock + minutes[position]
        start = max(arrive, float(period.earliest[branch]))
        clock = start + float(period.service_min[branch])
        stops.append(Stop(branch, arrive, start, clock, *loads[position + 1]))
    back = clock + minutes[-1]

    km = sum(float(problem.km[leg]) for leg in route_legs)
    km += sum(problem.branches[branch].service_km for branch in route.branches)
    cost = (
        vehicle.fixed_cost
        + vehicle.cost_per_km * km
        + vehicle.cost_per_hour * (back - depart) / 60
        + vehicle.cost_per_stop * len(stops)
    )
    waiting = sum(stop.start - stop.arrive for stop in stops)
    return Schedule(route, depart, back, tuple(stops), *loads[0], km, waiting, cost)


def _best_departure(problem: Problem, route: Route, minutes: list[float]) -> float:
    """Leave later while that removes waiting and makes no stop late."""
    period = problem.periods[route.period]
    busy = 0.0
    wait_free, last_in_time = problem.shift_start, float("inf")
    for branch, driving in zip(route.branches, minutes, strict=False):
        busy += driving
        wait_free = max(wait_free, float(period.earliest[branch]) - busy)
        last_in_time = min(last_in_time, float(period.latest[branch]) - busy)
        busy += float(period.service_min[branch])
    return max(problem.shift_start, min(wait_free, last_in_time))
