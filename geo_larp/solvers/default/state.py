"""Makes the kernels' state from a tour, and reads a tour back from it."""

import math
from collections.abc import Sequence

import numpy as np

from geo_larp.solvers.default.days import Workday
from geo_larp.solvers.default.kernels import layout
from geo_larp.solvers.default.kernels.layout import HUGE, Archive, Ints, Records, State
from geo_larp.solvers.default.tours import Tour, tour_of, trips_of

_MOST_SLOTS = 2_000_000


def make_state(workday: Workday, sites: Sequence[int], tour: Tour) -> State:
    """Take over as much of a tour as fits these sites and this fleet. Other units start removed."""
    day, units = workday.day, workday.units
    routes, length = _room(workday)
    stops = min(length * int(day.nodes["members"].max()), len(day.members))
    depth = (
        math.ceil(min(day.rules[0]["gamma_vehicle"], stops + 1)) if day.rules[0]["robust"] else 0
    )
    state = State(
        control=np.zeros(1, layout.CONTROL),
        routes=np.zeros(2 * routes, layout.ROUTE),
        slots=np.zeros((2 * routes, length + 2), layout.SLOT),
        places=np.zeros(units, layout.PLACE),
        sites=_open_sites(workday, sites),
        fleet=np.zeros(len(day.vehicles), np.int32),
        touched=np.zeros(routes, np.int32),
        removed=np.zeros(units, np.int32),
        focus=np.arange(units, dtype=np.int32),
        seen=np.zeros(routes, np.int32),
        candidates=np.zeros(routes, np.int32),
        best=np.zeros(1, layout.CHOICE),
        spare_nodes=np.zeros(length + 2, np.int32),
        keys=np.zeros(max(units, len(sites))),
        scratch=np.zeros((stops + 2, depth)),
    )
    to_sites = day.legs["km_in"][day.nodes["entry"][:units, None], state.sites["point"]]
    state.places["remoteness"] = to_sites.min(axis=1)
    _take_over(workday, state, tour)
    return state


def make_archive(state: State, workday: Workday, size: int) -> Archive:
    points = np.zeros(size + 1, layout.POINT)
    points["row"] = np.arange(size + 1)
    longest = 3 * len(state.touched) + len(workday.day.members) + 1
    return Archive(points, np.zeros((size + 1, longest), np.int32))


def current_tour(workday: Workday, state: State) -> Tour:
    trips = []
    for index, route in enumerate(state.routes[: state.control[0]["routes_used"]]):
        if codes := member_codes(workday, state.slots["node"][index, 1 : route["length"] + 1]):
            trips.append((state.sites["index"][route["site"]], route["vehicle"], codes))
    return tour_of(trips)


def member_codes(workday: Workday, nodes: Ints) -> tuple[int, ...]:
    visited, codes = workday.day.nodes[nodes], workday.day.members["code"]
    spans = zip(visited["first_member"].tolist(), visited["members"].tolist(), strict=True)
    return tuple(code for first, count in spans for code in codes[first : first + count].tolist())


def _room(workday: Workday) -> tuple[int, int]:
    """How many routes to allow for, and how many units in each. Together they hold all units."""
    day, units = workday.day, workday.units
    nodes, rules = day.nodes[:units], day.rules[0]
    minutes = min(day.vehicles["max_minutes"].max(), rules["shift_end"] - rules["shift_start"])
    fitting = min(
        np.searchsorted(
            np.sort(nodes["deliver"] + nodes["collect"]).cumsum(),
            2 * day.vehicles["capacity"].max(),
        ),
        np.searchsorted(np.sort(nodes["busy"]).cumsum(), 1.5 * minutes)
        if rules["timed"]
        else units,
    )
    routes = min(units, int(day.vehicles["count"].sum()))
    length = min(units, max(int(fitting), 2 * units // routes) + 5)
    return min(routes, max(_MOST_SLOTS // length, 2 * units // length + 1)), length


def _open_sites(workday: Workday, sites: Sequence[int]) -> Records:
    problem = workday.problem
    records = np.zeros(len(sites), layout.OPEN_SITE)
    records["index"], records["point"] = sites, [problem.sites[site].point for site in sites]
    capacities = problem.periods[workday.period].site_capacity
    records["capacity"] = np.minimum(capacities[list(sites)], HUGE)
    return records


def _take_over(workday: Workday, state: State, tour: Tour) -> None:
    day, control = workday.day, state.control[0]
    node_of_code, unit_of = workday.node_of_code.tolist(), day.nodes["unit"].tolist()
    place_of = {site: place for place, site in enumerate(state.sites["index"].tolist())}
    spare, homes = day.vehicles["count"].tolist(), day.vehicles["home"].tolist()
    placed = [False] * workday.units
    for site, wished, codes in trips_of(tour):
        found = {unit_of[n]: n for code in codes if (n := node_of_code[code]) >= 0}
        nodes = [n for unit, n in found.items() if not placed[unit]][: state.slots.shape[1] - 2]
        index = control["routes_used"]
        if not nodes or index == len(state.touched):
            continue
        place = place_of[site] if site in place_of else _nearest_site(workday, state, nodes)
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


def _nearest_site(workday: Workday, state: State, nodes: list[int]) -> int:
    day, points = workday.day, state.sites["point"]
    first, last = day.nodes["entry"][nodes[0]], day.nodes["exit"][nodes[-1]]
    return int(np.argmin(day.km[points, first] + day.km[last, points]))
