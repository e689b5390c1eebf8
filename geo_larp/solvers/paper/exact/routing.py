"""One period's routes as mixed-integer constraints. Bracketed numbers are the paper's.

The paper numbers each vehicle and each of its steps, which gives every plan many equal
spellings and needs a big M for each time. Here a leg is indexed by site and vehicle type, and
time flows along the legs in use. The plans are the same, and the relaxation is much tighter.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from itertools import permutations, product
from typing import Any, NamedTuple

from geo_larp.problem.model import Arc, Problem
from geo_larp.problem.plan import Route
from geo_larp.problem.protection import peak_load
from geo_larp.problem.rules.rule import TOLERANCE, fits
from geo_larp.solvers.paper.arcs import WholeArc, directions, whole_arc
from geo_larp.solvers.paper.exact.highs import Expression, constrain, total

SITE = -1
"""Stands for the route's own site at either end of a leg."""


class Leg(NamedTuple):
    """Deadheading between two units, by one type of vehicle from one site."""

    origin: int
    target: int
    site: int
    vehicle: int
    origin_way: int = 0
    target_way: int = 0
    """In which of its `RouteConstraints.ways` each unit is served."""


def units_of(problem: Problem, period: int) -> tuple[Arc, ...]:
    """What a route must serve whole: single branches where arcs may be split."""
    data = problem.periods[period]
    return tuple((branch,) for branch in data.required) if problem.split_arcs else data.arcs


class RouteConstraints:
    """Adds the legs, times, cost and waiting of one period to a model."""

    def __init__(
        self, model: Any, problem: Problem, period: int, is_open: Mapping[int, Expression]
    ) -> None:
        self.model, self.problem, self.index = model, problem, period
        self.period, self.travel = problem.periods[period], problem.travel(period)
        self.start, self.end = problem.hours(period)
        self.units = units_of(problem, period)
        self.ways = [
            [whole_arc(problem, period, arc, backwards) for backwards in directions(problem, arc)]
            for arc in self.units
        ]
        self.unavoidable_waiting = sum(ways[0].waiting for ways in self.ways)
        self.drives = {leg: model.addBinary() for leg in self._possible_legs()}
        self.into, self.out_of = (
            defaultdict[int, list[Leg]](list),
            defaultdict[int, list[Leg]](list),
        )
        self.links = defaultdict[tuple[int, int], list[Leg]](list)
        for leg in self.drives:
            self.into[leg.target].append(leg)
            self.out_of[leg.origin].append(leg)
            self.links[leg.origin, leg.target].append(leg)
        self._require_routes(is_open)
        self.waits = self._require_windows()
        self._require_durations()
        self.avoidable_waiting = total(self.waits)
        self.cost = self._cost()
        self.km = total(self._km(leg) * driven for leg, driven in self.drives.items())

    def uses(self, legs: Iterable[Leg]) -> Expression:
        """How many of these legs are driven."""
        return total(self.drives[leg] for leg in legs)

    def served_from(self, unit: int, site: int) -> Expression:
        """The paper's w."""
        return self.uses(leg for leg in self.into[unit] if leg.site == site)

    def routes(self, driven: Iterable[Leg]) -> Iterator[Route]:
        driven = list(driven)
        following = {leg.origin: leg for leg in driven}
        for first in (leg for leg in driven if leg.origin == SITE):
            leg, branches, backwards = first, list[int](), frozenset[int]()
            while leg.target != SITE:
                branches += self.units[leg.target]
                backwards |= self._target(leg).backwards
                leg = following[leg.target]
            yield Route(self.index, first.site, first.vehicle, tuple(branches), backwards)

    def _possible_legs(self) -> Iterator[Leg]:
        """Leave out the legs whose two ends alone break a window or a capacity."""
        for origin, target in permutations([SITE, *range(len(self.units))], 2):
            ends = [self.units[end] for end in (origin, target) if end != SITE]
            load = peak_load(self.problem, self.period, [b for e in ends for b in e])
            ways = [range(1 if end == SITE else len(self.ways[end])) for end in (origin, target)]
            choices = product(
                self.problem.usable_sites, enumerate(self.period.vehicles), ways[0], ways[1]
            )
            for site, (kind, vehicle), origin_way, target_way in choices:
                leg = Leg(origin, target, site, kind, origin_way, target_way)
                first, last = self._leaving_range(leg)
                available = vehicle.count != 0 and vehicle.home in (None, site)
                if available and fits(load, vehicle.capacity) and first <= last + TOLERANCE / 2:
                    yield leg

    def _origin(self, leg: Leg) -> WholeArc:
        return self.ways[leg.origin][leg.origin_way]

    def _target(self, leg: Leg) -> WholeArc:
        return self.ways[leg.target][leg.target_way]

    def _points(self, leg: Leg) -> tuple[int, int]:
        home = self.problem.sites[leg.site].point
        return (
            home if leg.origin == SITE else self._origin(leg).exit,
            home if leg.target == SITE else self._target(leg).entry,
        )

    def _minutes(self, leg: Leg) -> float:
        return self.travel.minutes(*self._points(leg))

    def _busy_minutes(self, leg: Leg) -> float:
        """The leg, and the unit that it leads to."""
        return self._minutes(leg) + (0.0 if leg.target == SITE else self._target(leg).minutes)

    def _km(self, leg: Leg) -> float:
        """The leg, and the unit that it leads to."""
        along = 0.0 if leg.target == SITE else self._target(leg).km
        return self.travel.km(*self._points(leg)) + along

    def _leaving_range(self, leg: Leg) -> tuple[float, float]:
        """When a leg may begin, in minutes after the start of the shift."""
        first, last = self.start, self.end
        due = last if leg.target == SITE else self._target(leg).latest
        if leg.origin != SITE:
            origin = self._origin(leg)
            first, last = origin.earliest + origin.minutes, origin.latest + origin.minutes
        last = min(last, due - self._minutes(leg))
        return first - self.start, last - self.start

    def _require_routes(self, is_open: Mapping[int, Expression]) -> None:
        for unit in range(len(self.units)):
            constrain(self.model, self.uses(self.into[unit]) == 1)  # (3), (5)
            balance = defaultdict[tuple[int, int, int], list[Expression]](list)
            for leg in self.into[unit]:
                balance[leg.site, leg.vehicle, leg.target_way].append(1 * self.drives[leg])
            for leg in self.out_of[unit]:
                balance[leg.site, leg.vehicle, leg.origin_way].append(-1 * self.drives[leg])
            for terms in balance.values():
                constrain(self.model, total(terms) == 0)  # (4)
            for site, opened in is_open.items():
                constrain(self.model, self.served_from(unit, site) <= opened)  # (7) to (9)
        for kind, vehicle in enumerate(self.period.vehicles):
            if vehicle.count is not None:
                used = self.uses(leg for leg in self.out_of[SITE] if leg.vehicle == kind)
                constrain(self.model, used <= vehicle.count)

    def _require_windows(self) -> list[Expression]:
        """(12) to (19). `leaves` is the paper's ρ, and is 0 on a link that is not driven."""
        leaves = {link: self.model.addVariable() for link in self.links}
        for link, legs in self.links.items():
            ranges = [(self.drives[leg], *self._leaving_range(leg)) for leg in legs]
            constrain(self.model, leaves[link] >= total(min(a, b) * x for x, a, b in ranges))
            constrain(self.model, leaves[link] <= total(b * x for x, _, b in ranges))
        waits = [self.model.addVariable() for _ in self.units]
        self._pass_time_along(leaves, waits)
        return waits

    def _require_durations(self) -> None:
        """(20), with a second clock that starts when the vehicle leaves its site."""
        shift = self.end - self.start
        limits = [min(shift, vehicle.max_minutes) for vehicle in self.period.vehicles]
        if min(limits) == shift:
            return
        elapsed = {link: self.model.addVariable() for link in self.links if link[0] != SITE}
        for link, clock in elapsed.items():
            legs = self.links[link]
            room = total((limits[g.vehicle] - self._minutes(g)) * self.drives[g] for g in legs)
            constrain(self.model, clock <= room)
        self._pass_time_along(elapsed, self.waits)

    def _pass_time_along(
        self, clock: Mapping[tuple[int, int], Expression], waits: list[Expression]
    ) -> None:
        for number in range(len(self.units)):
            before = total(time for (_, target), time in clock.items() if target == number)
            after = total(time for (origin, _), time in clock.items() if origin == number)
            least = min(way.minutes for way in self.ways[number])
            more = total(
                (self._busy_minutes(g) - least) * self.drives[g] for g in self.into[number]
            )
            constrain(self.model, after == before + more + waits[number] + least)

    def _cost(self) -> Expression:
        """The routes' part of (1). Waiting is paid by the hour of the vehicle that waits."""
        cost = total(self._leg_cost(leg) * driven for leg, driven in self.drives.items())
        rates = [vehicle.cost_per_hour / 60 for vehicle in self.period.vehicles]
        if min(rates) == max(rates):
            return cost + rates[0] * total(self.waits)
        for unit, wait in enumerate(self.waits):
            shares = [self.model.addVariable() for _ in rates]
            constrain(self.model, total(shares) == wait)
            for kind, share in enumerate(shares):
                legs = [leg for leg in self.into[unit] if leg.vehicle == kind]
                most = total(self._longest_wait(leg) * self.drives[leg] for leg in legs)
                constrain(self.model, share <= most)
                cost += rates[kind] * share
        return cost

    def _longest_wait(self, leg: Leg) -> float:
        """No least-waiting schedule stands before a unit once its window has opened."""
        arrival = self.start + self._leaving_range(leg)[0] + self._minutes(leg)
        return 0.0 if leg.origin == SITE else max(0.0, self._target(leg).earliest - arrival)

    def _leg_cost(self, leg: Leg) -> float:
        """The leg, and the unit that it leads to."""
        vehicle = self.period.vehicles[leg.vehicle]
        stops = 0 if leg.target == SITE else len(self.units[leg.target])
        fixed = vehicle.fixed_cost if leg.origin == SITE else 0.0
        return fixed + vehicle.running_cost(self._km(leg), self._busy_minutes(leg), stops)
