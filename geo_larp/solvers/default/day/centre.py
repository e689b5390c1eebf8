"""One centre's day as a problem of its own, in which each vehicle is a type."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from geo_larp.common.arrays import Floats
from geo_larp.common.spans import Spans, without
from geo_larp.problem.evaluate import evaluate
from geo_larp.problem.model import Branch, Period, Problem, Vehicle
from geo_larp.problem.plan import Plan, Route
from geo_larp.problem.schedule import Duty, Schedule
from geo_larp.solvers.default.kernels.layout import FORMS

Duties = Mapping[int, Duty]
"""By vehicle. Each keeps every rule, but together they may leave visits out."""

_MOST_WINDOWS = FORMS // 2 - 1
ROUNDING_MIN = 0.005
"""More than the stored times of an adopted plan can be out by."""


class Crew(NamedTuple):
    """A vehicle that can be sent out today."""

    id: str
    site: int
    kind: int
    is_spare: bool = False
    """The adopted plan gives it no duty in this period."""


@dataclass(frozen=True, eq=False)
class Centre:
    """Numbers index its own `problem`, whose windows have the margin taken off already."""

    problem: Problem
    adopted: Mapping[int, Sequence[Route]]
    """By vehicle, less the stops that are not ordered."""
    earlier: Mapping[int, Sequence[float]] = field(default_factory=dict)
    """When each branch was served on the days from which it is to differ."""
    vary_min: float = 0.0

    @property
    def period(self) -> Period:
        return self.problem.periods[0]

    @cached_property
    def owner(self) -> dict[int, int]:
        """The vehicle that the adopted plan gives each branch, if that may serve it today."""
        return {
            branch: vehicle
            for vehicle, routes in self.adopted.items()
            for route in routes
            for branch in route.branches
            if self.problem.branches[branch].allows_vehicle(vehicle)
        }

    @cached_property
    def varied_windows(self) -> dict[int, Spans]:
        """Of the branches with earlier times: what those leave of their windows, if anything."""
        gap, found = self.vary_min + 2 * ROUNDING_MIN, {}
        for branch, times in self.earlier.items():
            parts = without(self.period.windows_of(branch), ((at - gap, at + gap) for at in times))
            widest = sorted(parts, key=lambda part: part[0] - part[1])[:_MOST_WINDOWS]
            if widest:
                found[branch] = tuple(sorted(widest))
        return found

    def with_holes(self, varied: Iterable[int]) -> Problem:
        """In which these branches must be served at new times."""
        period = with_windows(self.period, {at: self.varied_windows[at] for at in varied})
        return replace(self.problem, periods=(period,))

    def left(self, duties: Duties) -> set[int]:
        served = (stop.branch for trip in trips_of(duties) for stop in trip.stops)
        return set(self.period.required).difference(served)

    def unvaried(self, trips: Iterable[Schedule]) -> set[int]:
        return {
            stop.branch
            for trip in trips
            for stop in trip.stops
            if is_unvaried(stop.start, self.earlier.get(stop.branch, ()), self.vary_min)
        }

    def moved(self, duties: Duties) -> set[int]:
        return {
            branch
            for trip in trips_of(duties)
            for branch in trip.route.branches
            if self.owner.get(branch, trip.route.vehicle) != trip.route.vehicle
        }

    def shortfall(self, duties: Duties) -> tuple[int, int]:
        """The visits that are unmade, and those that must go to another carrier."""
        left = self.left(duties)
        carried = sum(map(self.period.has_fee, left))
        return len(left) - carried, carried

    def rank(self, duties: Duties) -> tuple[float, ...]:
        """A dispatch's aims, in order of importance. Less is better."""
        trips = trips_of(duties)
        changes = len(self.unvaried(trips)), len(self.moved(duties))
        return *self.shortfall(duties), *changes, sum(trip.cost for trip in trips)


def is_unvaried(start: float, earlier: Iterable[float], vary_min: float) -> bool:
    return any(abs(start - time) < vary_min for time in earlier)


def trips_of(duties: Duties) -> list[Schedule]:
    return [trip for duty in duties.values() for trip in duty]


def sound_duties(problem: Problem, routes: Iterable[Route]) -> Duties:
    """The vehicles' days that keep every rule. None does, if together they overfill the site."""
    plan = Plan(frozenset({0}), tuple(replace(route, duty=route.vehicle) for route in routes))
    judged = evaluate(problem, plan, slack_min=ROUNDING_MIN)
    faults = [each.route for each in judged.violations if each.kind != "missed"]
    if None in faults:
        return {}
    broken = {plan.routes[place].vehicle for place in faults if place is not None}
    duties = {duty[0].route.vehicle: duty for duty in judged.duties}
    return {vehicle: duty for vehicle, duty in duties.items() if vehicle not in broken}


def as_driven(problem: Problem, trip: Schedule) -> Route:
    """Its route, with each stop in the window of `problem` that is nearest to its start."""
    several = problem.periods[0].windows
    misses = {
        stop.branch: [max(first - stop.start, stop.start - last) for first, last in own]
        for stop in trip.stops
        if (own := several.get(stop.branch))
    }
    chosen = frozenset((branch, own.index(min(own))) for branch, own in misses.items())
    return replace(trip.route, windows=chosen)


def with_windows(period: Period, windows: Mapping[int, Spans]) -> Period:
    """These branches get these windows, of which each has at least one."""
    earliest, latest = period.earliest.copy(), period.latest.copy()
    for branch, own in windows.items():
        earliest[branch], latest[branch] = own[0][0], own[-1][1]
    several = {at: own for at, own in {**period.windows, **windows}.items() if len(own) > 1}
    return replace(period, earliest=earliest, latest=latest, windows=several)


def only(problem: Problem, visits: Iterable[int]) -> Problem:
    """The other branches keep their numbers, but need no visit."""
    period = problem.periods[0]
    wanted = np.isin(np.arange(len(problem.branches)), list(visits))
    period = replace(period, deliver=period.deliver * wanted, collect=period.collect * wanted)
    return replace(problem, periods=(period,))


def of_branches(period: Period, branches: Sequence[int]) -> Period:
    """With only these branches, numbered from 0. One may come several times."""

    def own(values: Floats) -> Floats:
        return values[list(branches)]

    return replace(
        period,
        deliver=own(period.deliver),
        collect=own(period.collect),
        spread=own(period.spread),
        earliest=own(period.earliest),
        latest=own(period.latest),
        windows={n: period.windows[at] for n, at in enumerate(branches) if at in period.windows},
        service_min=own(period.service_min),
        ready=None if period.ready is None else own(period.ready),
        fee=None if period.fee is None else own(period.fee),
        merged=None,
    )


def centre_problem(
    day: Problem, site: int, visits: Sequence[int], crews: Sequence[Crew]
) -> Problem:
    """The site is point 0, and branches and vehicles are numbered as they are given."""
    whole, points = day.periods[0], {day.sites[site].point: 0}

    def point(number: int) -> int:
        return points.setdefault(number, len(points))

    def local(branch: Branch) -> Branch:
        back = branch.reverse
        allowed = (at for at, crew in enumerate(crews) if branch.allows_vehicle(crew.kind))
        return replace(
            branch,
            entry=point(branch.entry),
            exit=point(branch.exit),
            reverse=back and back._replace(entry=point(back.entry), exit=point(back.exit)),
            site=None,
            vehicles=None if branch.vehicles is None else frozenset(allowed),
        )

    branches = tuple(local(day.branches[at]) for at in visits)
    kept = {n: tuple(map(day.less_margin, whole.windows_of(at))) for n, at in enumerate(visits)}
    period = replace(
        with_windows(of_branches(whole, visits), kept),
        site_cost=np.zeros(1),
        site_capacity=whole.site_capacity[[site]],
        site_hours=None if whole.site_hours is None else whole.site_hours[[site]],
        vehicles=tuple(_as_type(whole.vehicles[crew.kind], crew) for crew in crews),
    )
    among = np.ix_(list(points), list(points))
    return replace(
        day,
        branches=branches,
        sites=(replace(day.sites[site], point=0, status="fixed"),),
        periods=(period,),
        minutes=day.minutes[among],
        km=day.km[among],
        margin_min=0.0,
        against="waiting",
    )


def _as_type(vehicle: Vehicle, crew: Crew) -> Vehicle:
    """Crews on duty are paid whatever they drive. Kilometres break ties, so none is free."""
    return replace(
        vehicle,
        name=crew.id,
        count=1,
        count_at={},
        fixed_cost=(vehicle.fixed_cost - vehicle.idle_cost) * crew.is_spare,
        idle_cost=0.0,
        cost_per_km=vehicle.cost_per_km or (vehicle.cost_per_hour / 100 or 1.0),
        home=None,
    )


def renumbered(route: Route, numbers: Mapping[int, int], site: int, vehicle: int) -> Route:
    """The same route in another problem, less the branches that have no number there."""
    return replace(
        route,
        period=0,
        site=site,
        vehicle=vehicle,
        branches=tuple(numbers[at] for at in route.branches if at in numbers),
        backwards=frozenset(numbers[at] for at in route.backwards if at in numbers),
        windows=frozenset((numbers[at], own) for at, own in route.windows if at in numbers),
    )
