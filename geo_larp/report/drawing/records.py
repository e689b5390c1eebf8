"""The content of `drawing.json.gz`: all that maps and exports need beside `result.json`."""

import hashlib
import json
from collections.abc import Iterable, Mapping
from functools import cached_property
from itertools import pairwise
from typing import Literal

from geo_larp.common.spans import Span, Spans, last_begun
from geo_larp.problem.model import Status
from geo_larp.report.drawing.legs import Legs, Pair
from geo_larp.report.drawing.lines import Backdrop
from geo_larp.result.records import ArcResult, PlanResult, RouteResult, StopResult, Stored

EXACT_DIGITS = 7
"""About a centimetre, so that exported routes lie on the source lines."""


class Place(Stored):
    id: str
    name: str
    lon: float
    lat: float
    street: str = ""
    """The name of the street on which vehicles stop."""

    @property
    def label(self) -> str:
        return self.name or self.id

    @property
    def id_and_name(self) -> str:
        """A place that was given no name has its id for one."""
        return self.id if self.label == self.id else f"{self.id} {self.name}"


class BranchPlace(Place):
    """A branch, or a required street, whose `lon` and `lat` are then its middle."""

    kind: str
    kerb: tuple[float, float]
    """Longitude and latitude of the place on the street where vehicles stop."""
    address: str = ""
    phone: str = ""
    note: str = ""
    site: str = ""
    """The id of the site that must serve it, if any."""
    vehicles: tuple[str, ...] = ()
    """The only types that may serve it. Empty: any."""
    line: tuple[tuple[float, float], ...] = ()
    """A required street's way along the streets, in the direction in which it was drawn."""
    drawn_backwards: bool = False
    """Whether that is against the only direction in which it may be driven."""


class SitePlace(Place):
    status: Status
    cost: float


class PeriodAmounts(Stored):
    """One period. Its lists run over all branches."""

    name: str
    days: float
    deliver: list[float]
    collect: list[float]
    earliest: list[float]
    latest: list[float]
    windows: dict[int, Spans] = {}
    """Of the branches that have several. Their `earliest` and `latest` enclose them."""
    site_hours: list[Span] = []
    """When vehicles may leave and return, for each site. Empty where no site has hours."""
    traffic: tuple[tuple[float, float], ...] = ()
    """Minutes after midnight, each with the factor on speeds that holds from then."""
    fee: list[float | None] = []
    """None where the bank must make the visit. Empty in a scenario without fees."""

    def windows_of(self, branch: int) -> Spans:
        return self.windows.get(branch) or ((self.earliest[branch], self.latest[branch]),)

    def window_of(self, branch: int, stop: StopResult) -> Span:
        """The one in which a stop is served, or which it has missed."""
        return last_begun(self.windows_of(branch), stop.start_min)


class Points(Stored):
    """Branches and sites, and the numbers that legs know them by.

    Branches come first, then sites. A required street has four numbers beyond those, for its entry
    and its exit in each direction, and the way along it is the leg from an entry to its exit.
    """

    branches: tuple[BranchPlace, ...]
    sites: tuple[SitePlace, ...]

    @cached_property
    def branch_index(self) -> dict[str, int]:
        return {branch.id: index for index, branch in enumerate(self.branches)}

    @cached_property
    def site_index(self) -> dict[str, int]:
        return {site.id: index for index, site in enumerate(self.sites)}

    def site(self, site_id: str) -> SitePlace:
        return self.sites[self.site_index[site_id]]

    def branch(self, branch_id: str) -> BranchPlace:
        return self.branches[self.branch_index[branch_id]]

    def ends(self, branch_id: str, backwards: bool) -> Pair:
        """The points at which its service begins and ends. `backwards` is as in a stop."""
        return self._ends[branch_id][backwards]

    def street_pair(self, stop: StopResult) -> Pair | None:
        """The way along a required street in the direction served, or None for a point."""
        entry, end = self.ends(stop.branch, stop.backwards)
        return None if entry == end else (entry, end)

    def route_pairs(self, route: RouteResult) -> list[Pair]:
        """A route's legs between its stops, from its site round to its site."""
        visited = self._visited(route)
        return list(zip(visited[::2], visited[1::2], strict=True))

    def driven_pairs(self, route: RouteResult) -> list[Pair]:
        """All that a route drives, in order: its legs, and the ways along its required streets."""
        return _driven(self._visited(route))

    def arc_pairs(self, arc: ArcResult) -> list[Pair]:
        """All that is driven within a required arc. It is nothing for a point on its own."""
        ends = (self.ends(one, self.branch(one).drawn_backwards) for one in arc.branches)
        return _driven([point for pair in ends for point in pair], inner=0)

    def all_pairs(self, plans: Iterable[PlanResult], arcs: Iterable[ArcResult]) -> list[Pair]:
        """Each leg of these plans and required arcs, once."""
        routes = (route for plan in plans for route in plan.routes)
        return sorted(set().union(*map(self.driven_pairs, routes), *map(self.arc_pairs, arcs)))

    def _visited(self, route: RouteResult) -> list[int]:
        home = len(self.branches) + self.site_index[route.site]
        ends = self._ends
        return [
            home,
            *[at for stop in route.stops for at in ends[stop.branch][stop.backwards]],
            home,
        ]

    @cached_property
    def _ends(self) -> dict[str, tuple[Pair, Pair]]:
        ends = {}
        for index, branch in enumerate(self.branches):
            first = len(self.branches) + len(self.sites) + 4 * index
            ways = (first, first + 1), (first + 2, first + 3)
            ends[branch.id] = ways if branch.line else ((index, index), (index, index))
        return ends


def _driven(visited: list[int], inner: int = 1) -> list[Pair]:
    """Every other step, from number `inner` on, lies within a stop, and at a point it is no leg."""
    steps = enumerate(pairwise(visited))
    return [pair for number, pair in steps if number % 2 != inner or pair[0] != pair[1]]


class Drawing(Stored):
    """Add a field only with a default: result folders must open in every later release."""

    format: Literal[1] = 1
    inputs: Mapping[str, str]
    """As in the result that this belongs to."""
    plans: Mapping[str, str]
    """The `decisions_digest` of each plan that was traced."""
    today: str | None = None
    """That of today's routes."""
    language: Literal["en", "fa"]
    currency: str
    amount_unit: str = ""
    tiles: str | None
    attribution: str
    min_open: int
    max_open: int | None
    reload_min: float = 0
    break_min: float = 0
    margin_min: float = 0
    points: Points
    periods: tuple[PeriodAmounts, ...]
    streets: Backdrop
    legs: Legs
    leg_km: list[float]

    def day(self, period: str) -> PeriodAmounts:
        return next(day for day in self.periods if day.name == period)

    def km(self, pair: Pair) -> float:
        return self.leg_km[self.legs.index[pair]]

    def destination(self, stop: StopResult) -> tuple[float, float]:
        """The longitude and latitude of a branch, or of the end at which a street is entered."""
        if pair := self.points.street_pair(stop):
            lon, lat = self.legs.path(pair)[0].tolist()
            return lon, lat
        branch = self.points.branch(stop.branch)
        return branch.lon, branch.lat


def decisions_digest(plan: PlanResult) -> str:
    """Saved folders and choices depend on it, so it must never change."""
    routes = [
        [route.period, route.site, route.vehicle, [stop.branch for stop in route.stops]]
        for route in plan.routes
    ]
    shared = [duty for duty in plan.duties if len(duty) > 1]
    decisions: list[object] = [plan.sites, routes, *shared]
    stops = (stop for route in plan.routes for stop in route.stops)
    if backwards := [number for number, stop in enumerate(stops) if stop.backwards]:
        decisions.append({"backwards": backwards})
    return hashlib.sha256(json.dumps(decisions).encode("ascii")).hexdigest()[:16]
