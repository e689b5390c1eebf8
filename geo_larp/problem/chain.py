"""The clock of a chain of stops: arrive, wait, serve, drive on.

Required arcs, routes and whole duties are all chains, so this is the one place in plain Python
that times them.
"""

import math
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from geo_larp.problem.model import Problem
from geo_larp.problem.plan import Route
from geo_larp.problem.travel import Travel

_ROUNDING_MIN = 1e-9


class Call(NamedTuple):
    """One stop of a chain, with the leg that leads to it."""

    driving: float
    """The leg's `Travel.minutes`."""
    earliest: float
    latest: float
    """The service must start between these two."""
    service: float


class Visit(NamedTuple):
    """The times at one stop. It waits from `arrive` to `start`."""

    arrive: float
    start: float
    leave: float


@dataclass(frozen=True)
class Chain:
    """Stops in order, from the point `entry` to the point `exit`."""

    travel: Travel
    entry: int
    exit: int
    km: float
    calls: tuple[Call, ...]
    last_leg: float
    """The minutes from the last stop to `exit`."""

    def drive(self, begin: float) -> tuple[list[Visit], float]:
        """The times at each stop, late or not, and the time at `exit`."""
        clock, visits = begin, []
        for call in self.calls:
            arrive = self.travel.arrive(clock, call.driving)
            start = max(arrive, call.earliest)
            clock = start + call.service
            visits.append(Visit(arrive, start, clock))
        return visits, self.travel.arrive(clock, self.last_leg)

    @cached_property
    def wait_free(self) -> float:
        """The first beginning after which it never waits, even if that makes a stop late."""
        clock = -math.inf
        for call in reversed(self.calls):
            clock = self.travel.leave_by(max(clock - call.service, call.earliest), call.driving)
        return clock

    @cached_property
    def latest(self) -> float:
        """The last beginning that keeps every window, if any does."""
        return self.latest_ending_by(math.inf)

    def latest_ending_by(self, end: float) -> float:
        """The last beginning that also reaches `exit` by this time."""
        return self._begin_by(self.travel.leave_by(end, self.last_leg), len(self.calls))

    def _begin_by(self, leave: float, stops: int) -> float:
        """The last beginning that keeps the first few windows, and is done with them by `leave`."""
        for call in reversed(self.calls[:stops]):
            leave = self.travel.leave_by(min(leave - call.service, call.latest), call.driving)
        return leave

    @property
    def least_wait(self) -> float:
        """The first beginning at which it waits least. It ends no later than any before it."""
        return min(self.wait_free, self.latest)

    @property
    def waiting(self) -> float:
        """The minutes that no beginning avoids."""
        if self.wait_free <= self.latest:
            return 0.0
        return sum(visit.start - visit.arrive for visit in self.drive(self.latest)[0])

    @property
    def busy(self) -> float:
        """The minutes of driving and service, where the factor of traffic is 1."""
        return sum(call.driving + call.service for call in self.calls) + self.last_leg

    def shortest(self, first: float, last: float) -> float:
        """The first beginning at which it takes least time, from a wait-free `first` to `last`."""
        if first >= last or not self.travel.traffic:
            return first
        chosen, least = first, self.drive(first)[1] - first
        for begin in sorted({*self._breakpoints(first, last), last}):
            if (minutes := self.drive(begin)[1] - begin) < least - _ROUNDING_MIN:
                chosen, least = begin, minutes
        return chosen

    def _breakpoints(self, first: float, last: float) -> Iterator[float]:
        """The beginnings at which a leg starts or ends just as the traffic changes.

        With no waiting, the time that the chain takes is linear between them.
        """
        legs = [*(call.driving for call in self.calls), self.last_leg]
        early, late = (
            [begin, *(visit.leave for visit in self.drive(begin)[0])] for begin in (first, last)
        )
        for change, _ in self.travel.traffic:
            for stops, minutes in enumerate(legs):
                for leave in (change, self.travel.leave_by(change, minutes)):
                    if early[stops] < leave < late[stops]:
                        yield self._begin_by(leave, stops)


def chain_of(
    problem: Problem,
    period: int,
    branches: Sequence[int],
    *,
    backwards: Collection[int] = (),
    site: int | None = None,
    windows: Iterable[tuple[int, int]] = (),
) -> Chain:
    """The chain from a site and back or, with none, from the first branch to the last.

    The drive along a required street counts as a part of the leg that follows it. A branch has its
    first window, unless `windows` names another.
    """
    data, travel = problem.periods[period], problem.travel(period)
    ways = [problem.branches[index].way(index in backwards) for index in branches]
    chosen = dict(windows)
    entry = here = ways[0].entry if site is None else problem.sites[site].point
    km, along, calls = 0.0, 0.0, []
    for index, way in zip(branches, ways, strict=True):
        km += travel.km(here, way.entry) + way.km
        window = problem.less_margin(data.windows_of(index)[chosen.get(index, 0)])
        driving = along + travel.minutes(here, way.entry)
        calls.append(Call(driving, *window, float(data.service_min[index])))
        here, along = way.exit, travel.along(way.minutes)
    end = here if site is None else entry
    last_leg = along + travel.minutes(here, end)
    return Chain(travel, entry, end, km + travel.km(here, end), tuple(calls), last_leg)


def route_chain(problem: Problem, route: Route) -> Chain:
    period, branches = route.period, route.branches
    return chain_of(
        problem, period, branches, backwards=route.backwards, site=route.site, windows=route.windows
    )
