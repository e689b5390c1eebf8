"""One period's routes, as searches hand them to each other and as the kernels hold them.

Between searches they are a giant tour: for each vehicle its site, its type, a length and that many
codes, and then END. A code names a branch and not a unit, so a tour of whole arcs can start a
search of single branches.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from geo_larp.arrays import Floats, Int32s
from geo_larp.problem.plan import Plan, Route
from geo_larp.solvers.default.kernels import layout
from geo_larp.solvers.default.kernels.layout import END, HUGE, Archive, Records, State
from geo_larp.solvers.default.subproblem import Subproblem

Sites = frozenset[int]
GiantTour = Int32s
NO_TOUR: GiantTour = np.array([END], np.int32)
_MOST_SLOTS = 2_000_000


class TourEntry(NamedTuple):
    """One vehicle's part of a giant tour."""

    site: int
    vehicle: int
    codes: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Solution:
    """One period's routes, and the penalties at which the search that found them had arrived."""

    tour: GiantTour
    cost: float = np.inf
    """Infinite if the routes break a rule."""
    waiting: float = 0.0
    penalties: Floats | None = None

    def price(self, waiting_price: float) -> float:
        return self.cost + waiting_price * self.waiting


UNROUTED = Solution(NO_TOUR)


def entries_of(tour: GiantTour) -> Iterator[TourEntry]:
    numbers, at = tour.tolist(), 0
    while numbers[at] != END:
        site, vehicle, length = numbers[at : at + 3]
        yield TourEntry(site, vehicle, tuple(numbers[at + 3 : at + 3 + length]))
        at += 3 + length


def tour_of(entries: Iterable[TourEntry]) -> GiantTour:
    numbers = [n for site, vehicle, codes in entries for n in (site, vehicle, len(codes), *codes)]
    return np.array([*numbers, END], np.int32)


def decode(tour: GiantTour, period: int) -> Iterator[Route]:
    for site, vehicle, codes in entries_of(tour):
        backwards = frozenset(code // 2 for code in codes if code % 2)
        yield Route(period, site, vehicle, tuple(code // 2 for code in codes), backwards)


def encode(plan: Plan, period: int) -> GiantTour:
    return tour_of(
        TourEntry(route.site, route.vehicle, _codes(route))
        for route in plan.routes
        if route.period == period
    )


def _codes(route: Route) -> tuple[int, ...]:
    return tuple(2 * branch + (branch in route.backwards) for branch in route.branches)


def make_state(subproblem: Subproblem, sites: Sequence[int], tour: GiantTour) -> State:
    """Take over as much of a tour as fits these sites and this fleet. Other units start removed."""
    data, units = subproblem.data, subproblem.units
    routes, length = _room(subproblem)
    stops = min(length * int(data.nodes["members"].max()), len(data.members))
    depth = (
        math.ceil(min(data.rules[0]["gamma_vehicle"], stops + 1)) if data.rules[0]["robust"] else 0
    )
    state = State(
        control=np.zeros(1, layout.CONTROL),
        routes=np.zeros(2 * routes, layout.ROUTE),
        slots=np.zeros((2 * routes, length + 2), layout.SLOT),
        places=np.zeros(units, layout.PLACE),
        sites=_open_sites(subproblem, sites),
        fleet=np.zeros(len(data.vehicles), np.int32),
        touched=np.zeros(routes, np.int32),
        removed=np.zeros(units, np.int32),
        focus=np.arange(units, dtype=np.int32),
        seen=np.zeros(routes, np.int32),
        candidates=np.zeros(routes, np.int32),
        best=np.zeros(1, layout.INSERTION),
        spare_nodes=np.zeros(length + 2, np.int32),
        keys=np.zeros(max(units, len(sites))),
        scratch=np.zeros((stops + 2, depth)),
    )
    to_sites = data.legs["km_in"][data.nodes["entry"][:units, None], state.sites["point"]]
    state.places["depot_km"] = to_sites.min(axis=1)
    _load_tour(subproblem, state, tour)
    return state


def make_archive(state: State, subproblem: Subproblem, size: int) -> Archive:
    points = np.zeros(size + 1, layout.POINT)
    points["row"] = np.arange(size + 1)
    longest = 3 * len(state.touched) + len(subproblem.data.members) + 1
    return Archive(points, np.zeros((size + 1, longest), np.int32))


def current_tour(subproblem: Subproblem, state: State) -> GiantTour:
    entries = []
    for index, route in enumerate(state.routes[: state.control[0]["routes_used"]]):
        if codes := member_codes(subproblem, state.slots["node"][index, 1 : route["length"] + 1]):
            entries.append(TourEntry(state.sites["index"][route["site"]], route["vehicle"], codes))
    return tour_of(entries)


def member_codes(subproblem: Subproblem, nodes: Int32s) -> tuple[int, ...]:
    visited, codes = subproblem.data.nodes[nodes], subproblem.data.members["code"]
    spans = zip(visited["first_member"].tolist(), visited["members"].tolist(), strict=True)
    return tuple(code for first, count in spans for code in codes[first : first + count].tolist())


def _room(subproblem: Subproblem) -> tuple[int, int]:
    """How many routes to allow for, and how many units in each. Together they hold all units."""
    data, units = subproblem.data, subproblem.units
    nodes, rules = data.nodes[:units], data.rules[0]
    minutes = min(data.vehicles["max_minutes"].max(), rules["shift_end"] - rules["shift_start"])
    fitting = min(
        np.searchsorted(
            np.sort(nodes["deliver"] + nodes["collect"]).cumsum(),
            2 * data.vehicles["capacity"].max(),
        ),
        np.searchsorted(np.sort(nodes["busy"]).cumsum(), 1.5 * minutes)
        if rules["timed"]
        else units,
    )
    routes = min(units, int(data.vehicles["count"].sum()))
    length = min(units, max(int(fitting), 2 * units // routes) + 5)
    return min(routes, max(_MOST_SLOTS // length, 2 * units // length + 1)), length


def _open_sites(subproblem: Subproblem, sites: Sequence[int]) -> Records:
    problem = subproblem.problem
    records = np.zeros(len(sites), layout.OPEN_SITE)
    records["index"], records["point"] = sites, [problem.sites[site].point for site in sites]
    capacities = problem.periods[subproblem.period].site_capacity
    records["capacity"] = np.minimum(capacities[list(sites)], HUGE)
    return records


def _load_tour(subproblem: Subproblem, state: State, tour: GiantTour) -> None:
    data, control = subproblem.data, state.control[0]
    node_of_code, unit_of = subproblem.node_of_code.tolist(), data.nodes["unit"].tolist()
    place_of = {site: place for place, site in enumerate(state.sites["index"].tolist())}
    spare, homes = data.vehicles["count"].tolist(), data.vehicles["home"].tolist()
    placed = [False] * subproblem.units
    for site, wished, codes in entries_of(tour):
        found = {unit_of[n]: n for code in codes if (n := node_of_code[code]) >= 0}
        nodes = [n for unit, n in found.items() if not placed[unit]][: state.slots.shape[1] - 2]
        index = control["routes_used"]
        if not nodes or index == len(state.touched):
            continue
        place = place_of[site] if site in place_of else _nearest_site(subproblem, state, nodes)
        allowed = (-1, state.sites["index"][place])
        kinds = (
            kind for kind in (wished, *range(len(spare))) if spare[kind] and homes[kind] in allowed
        )
        if (kind := next(kinds, None)) is None:
            continue
        spare[kind] -= 1
        route = state.routes[index]
        route["length"], route["site"], route["vehicle"] = len(nodes), place, kind
        state.slots["node"][index, 1 : len(nodes) + 1] = nodes
        control["routes_used"] += 1
        for node in nodes:
            placed[unit_of[node]] = True
    missing = np.flatnonzero(np.logical_not(placed))
    state.places["route"][missing] = -1
    state.removed[: len(missing)], control["removed"] = missing, len(missing)


def _nearest_site(subproblem: Subproblem, state: State, nodes: list[int]) -> int:
    data, points = subproblem.data, state.sites["point"]
    first, last = data.nodes["entry"][nodes[0]], data.nodes["exit"][nodes[-1]]
    return int(np.argmin(data.km[points, first] + data.km[last, points]))
