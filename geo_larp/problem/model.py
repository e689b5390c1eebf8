"""The data of one problem. Times are minutes, distances kilometres, and costs are per day."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple, TypeVar

import numpy as np

from geo_larp.common.arrays import Floats
from geo_larp.errors import Fault
from geo_larp.problem.plan import Route
from geo_larp.problem.travel import Traffic, Travel

Amount = TypeVar("Amount", float, Floats)
Status = Literal["candidate", "fixed", "closed"]
Against = Literal["waiting", "exposure"]
"""What the front sets against cost."""
Arc = tuple[int, ...]
"""A required arc: branches in driving order."""
Window = tuple[float, float]
"""A first and a last minute."""


@dataclass(frozen=True, kw_only=True)
class Record:
    """Something that came from a row of a file, so that messages can point at it."""

    id: str
    name: str = ""
    file: str = ""
    row: int | None = None

    @property
    def label(self) -> str:
        return f"{self.id} ({self.name})" if self.name not in ("", self.id) else self.id

    def fault(self, message: str, remedy: str) -> Fault:
        return Fault(message, remedy, self.file, self.row)


class Way(NamedTuple):
    """One direction in which a branch is served. `entry` and `exit` index the matrices."""

    entry: int
    exit: int
    km: float = 0.0
    minutes: float = 0.0
    """The driving along it, before the period's speed and traffic."""


@dataclass(frozen=True, kw_only=True)
class Branch(Record):
    """Something to serve. `entry` and `exit` index the matrices.

    A required street has a `service_km`, and may be `reversible`. The vehicle stands at its entry
    for the service time, and then drives its length. One point may stand for both of its ends.
    """

    entry: int
    exit: int
    reversible: bool = False
    service_km: float = 0.0
    driving_min: float = 0.0
    reverse: Way | None = None
    """How it is served backwards, unless that is the mirror image of the way forwards."""
    drawn_backwards: bool = False
    """Its line runs against its only permitted direction. Files count `backwards` from the line."""
    site: int | None = None
    """The only site that may serve it."""
    vehicles: frozenset[int] | None = None
    """The only types that may serve it."""

    def way(self, backwards: bool) -> Way:
        if not backwards:
            return Way(self.entry, self.exit, self.service_km, self.driving_min)
        return self.reverse or Way(self.exit, self.entry, self.service_km, self.driving_min)

    def ends(self, backwards: bool) -> tuple[int, int]:
        """The points at which its service begins and ends."""
        return self.way(backwards)[:2]

    def allows_site(self, site: int) -> bool:
        return self.site is None or self.site == site

    def allows_vehicle(self, kind: int) -> bool:
        return self.vehicles is None or kind in self.vehicles


@dataclass(frozen=True, kw_only=True)
class Site(Record):
    """A possible cash centre. `point` indexes the matrices."""

    point: int
    status: Status = "candidate"


@dataclass(frozen=True, kw_only=True)
class Vehicle:
    """A vehicle type in one period. `count` is None where there is no limit.

    `count`, `fixed_cost`, `max_minutes` and `max_trips` belong to a duty: one vehicle's whole day.
    """

    name: str
    capacity: float
    count: int | None = None
    count_at: Mapping[int, int] = field(default_factory=dict)
    """The most at each of these sites."""
    fixed_cost: float = 0.0
    idle_cost: float = 0.0
    """A day on which one of the fleet has no duty. At most `fixed_cost`."""
    cost_per_km: float = 1.0
    cost_per_hour: float = 0.0
    cost_per_stop: float = 0.0
    max_minutes: float = math.inf
    max_trips: int = 1
    max_exposure: float = math.inf
    """For one route, in amount × hours."""
    home: int | None = None
    """The only site that this type may use, as in classic multi-depot instances."""

    def running_cost(self, km: Amount, minutes: Amount | float, stops: float) -> Amount:
        """All but the fixed cost."""
        return (
            self.cost_per_km * km + self.cost_per_hour * minutes / 60 + self.cost_per_stop * stops
        )


@dataclass(frozen=True, kw_only=True, eq=False)
class Period:
    """One kind of day. Arrays run over all branches or all sites."""

    name: str
    days: float = 1.0
    speed_factor: float = 1.0
    traffic: Traffic = ()
    shift: Window | None = None
    """Its own, in place of the problem's."""
    deliver: Floats
    collect: Floats
    spread: Floats
    earliest: Floats
    latest: Floats
    """As the branch states it. Plans keep to `Problem.latest_starts`."""
    windows: Mapping[int, tuple[Window, ...]] = field(default_factory=dict)
    """Of the branches that have several, in rising order. `earliest` and `latest` span them."""
    service_min: Floats
    ready: Floats | None = None
    """When each branch's cash is packed at the site, if the scenario says."""
    fee: Floats | None = None
    """What another carrier charges for each visit; infinite where the bank must make it."""
    site_cost: Floats
    site_capacity: Floats
    site_hours: Floats | None = None
    """A row for each site: when it opens and when it closes."""
    vehicles: tuple[Vehicle, ...]
    """The same types, in the same order, in every period."""
    merged: tuple[Arc, ...] | None = None
    """The required arcs, once branches have been merged."""

    def windows_of(self, branch: int) -> tuple[Window, ...]:
        """Those in which its service may start, as the branch states them."""
        return self.windows.get(branch) or (
            (float(self.earliest[branch]), float(self.latest[branch])),
        )

    def ready_time(self, branches: Iterable[int]) -> float:
        """The time before which no trip to these branches may leave."""
        if self.ready is None:
            return -math.inf
        return max((float(self.ready[branch]) for branch in branches), default=-math.inf)

    def has_fee(self, branch: int) -> bool:
        """Whether its visit may be left to another carrier."""
        return self.fee is not None and math.isfinite(self.fee[branch])

    @cached_property
    def mandatory(self) -> tuple[int, ...]:
        """The required branches that the bank itself must serve."""
        return tuple(branch for branch in self.required if not self.has_fee(branch))

    @cached_property
    def required(self) -> tuple[int, ...]:
        """The branches with anything to deliver or collect."""
        return tuple(np.flatnonzero((self.deliver > 0) | (self.collect > 0)).tolist())

    @cached_property
    def arcs(self) -> tuple[Arc, ...]:
        """Each required branch lies in exactly one arc."""
        return tuple((branch,) for branch in self.required) if self.merged is None else self.merged


@dataclass(frozen=True, kw_only=True, eq=False)
class Problem:
    """All that a solver needs. The matrices `minutes` and `km` are read through `travel`."""

    branches: tuple[Branch, ...]
    sites: tuple[Site, ...]
    periods: tuple[Period, ...]
    minutes: Floats
    km: Floats
    shift_start: float = 0.0
    shift_end: float = 24 * 60.0
    """Read them through `hours`."""
    reload_min: float = 0.0
    break_min: float = 0.0
    break_after_min: float = 300.0
    max_wait_min: float = math.inf
    """In the street, for one route."""
    min_open: int = 1
    max_open: int | None = None
    level: float = 0.0
    gamma_vehicle: float = 0.0
    gamma_site: float = 0.0
    margin_min: float = 0.0
    travel_spread: float = 0.0
    """How far driving times vary in realisations, as a share."""
    emergency_cost: float = 0.0
    split_arcs: bool = True
    same_site: bool = False
    against: Against = "waiting"

    def travel(self, period: int) -> Travel:
        return self._travels[period]

    def vehicle_of(self, route: Route) -> Vehicle:
        return self.periods[route.period].vehicles[route.vehicle]

    def hours(self, period: int, site: int | None = None) -> Window:
        """The period's shift, or the part of it in which a site is open. That may be empty."""
        own = self.periods[period]
        start, end = own.shift or (self.shift_start, self.shift_end)
        if site is None or own.site_hours is None:
            return start, end
        opens, closes = own.site_hours[site].tolist()
        return max(start, opens), min(end, closes)

    def is_shut(self, period: int, site: int) -> bool:
        opens, closes = self.hours(period, site)
        return opens >= closes

    def less_margin(self, window: Window) -> Window:
        """The part of it that plans keep to. The margin never ends it before it begins."""
        first, last = window
        return first, max(last - self.margin_min, min(first, last))

    @property
    def longest_stretch(self) -> float:
        """The minutes that a crew may work without a break."""
        return self.break_after_min if self.break_min else math.inf

    @cached_property
    def needs_breaks(self) -> bool:
        """Whether any duty could last longer than that."""
        return any(
            min(self.hours(at)[1] - self.hours(at)[0], vehicle.max_minutes) > self.longest_stretch
            for at, period in enumerate(self.periods)
            for vehicle in period.vehicles
        )

    def stay_before(self, route: Route) -> float:
        """The least minutes at the site since the route before. Reloading goes on in a break."""
        return max(self.reload_min, self.break_min if route.after_break else 0.0)

    def traffic_factors(self, period: int) -> list[float]:
        """Those that hold during any part of the shift."""
        return self.travel(period).factors_between(*self.hours(period))

    @cached_property
    def _travels(self) -> tuple[Travel, ...]:
        return tuple(
            Travel(self.km, self.minutes, each.speed_factor, each.traffic) for each in self.periods
        )

    @cached_property
    def latest_starts(self) -> tuple[Floats, ...]:
        """By period and branch: the end of its last window, less the margin."""
        return tuple(self._ends(period, -1) for period in range(len(self.periods)))

    def _ends(self, period: int, window: int) -> Floats:
        windows = map(self.periods[period].windows_of, range(len(self.branches)))
        return np.array([self.less_margin(own[window])[1] for own in windows])

    @cached_property
    def longest_gap(self) -> float:
        """The most minutes from one window's end to another's start. No route waits more."""
        gaps = (
            max(period.windows_of(branch)[-1][0] for branch in period.required)
            - self._ends(index, 0)[list(period.required)].min()
            for index, period in enumerate(self.periods)
            if period.required
        )
        return float(max([0.0, *gaps]))

    @property
    def limits_waiting(self) -> bool:
        """Whether any route could pass `max_wait_min`."""
        return self.max_wait_min < self.longest_gap

    @cached_property
    def weights(self) -> tuple[float, ...]:
        """Each period's share of all days."""
        days = sum(period.days for period in self.periods)
        return tuple(period.days / days for period in self.periods)

    @cached_property
    def site_costs(self) -> Floats:
        """What each site costs on an average day."""
        by_period = [period.site_cost for period in self.periods]
        return np.asarray(np.average(by_period, axis=0, weights=self.weights), dtype=np.float64)

    @cached_property
    def idle_costs(self) -> Floats:
        """By type, on an average day. One that has none is hired by the day, and is in no fleet."""
        by_period = [[vehicle.idle_cost for vehicle in period.vehicles] for period in self.periods]
        return np.asarray(np.average(by_period, axis=0, weights=self.weights), dtype=np.float64)

    def fleet_limit(self, kind: int) -> float:
        """The most vehicles of a type that the fleet may have, all sites together."""
        counts = [period.vehicles[kind].count for period in self.periods]
        limits = [math.inf if count is None else count for count in counts]
        return max(limits) if self.idle_costs[kind] else math.inf

    @cached_property
    def fixed_sites(self) -> frozenset[int]:
        """Those that every plan opens: by their status, or because a branch is pinned to them."""
        pins = (self.branches[at].site for period in self.periods for at in period.mandatory)
        fixed = (i for i, site in enumerate(self.sites) if site.status == "fixed")
        return frozenset(fixed).union(site for site in pins if site is not None)

    @cached_property
    def usable_sites(self) -> tuple[int, ...]:
        """The sites that are not closed."""
        return tuple(i for i, site in enumerate(self.sites) if site.status != "closed")

    @cached_property
    def open_range(self) -> range:
        """How many sites a plan may open, all rules considered."""
        usable = len(self.usable_sites)
        most = usable if self.max_open is None else min(usable, self.max_open)
        return range(max(self.min_open, len(self.fixed_sites)), most + 1)
