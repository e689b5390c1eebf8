"""One period's routes, as searches hand them to each other and as the kernels hold them.

Between searches they are a giant tour: for each vehicle its site, its type, a length and that many
codes, and then END. A code names a branch and not a unit, so a tour of whole arcs can start a
search of single branches. RELOAD or BREAK stands between two trips. A branch that has a fee and is
not in the tour is left to another carrier.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from geo_larp.common.arrays import Floats, Int32s, Ints
from geo_larp.problem.model import Problem
from geo_larp.problem.plan import Plan, Route
from geo_larp.solvers.default.annealing.codes import backwards_in, branches_in, codes_of, windows_in
from geo_larp.solvers.default.annealing.subproblem import Subproblem
from geo_larp.solvers.default.kernels import layout
from geo_larp.solvers.default.kernels.layout import (
    BREAK,
    END,
    HUGE,
    LEFT_OUT,
    LOAD,
    RELOAD,
    REMOVED,
    TIME,
    Archive,
    State,
)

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
    second: float = 0.0
    """Its waiting or its exposure."""
    penalties: Floats | None = None

    def price(self, second_price: float) -> float:
        return self.cost + second_price * self.second


UNROUTED = Solution(NO_TOUR)
"""No decision yet. Any other tour without routes leaves every visit to another carrier."""


def entries_of(tour: GiantTour) -> Iterator[TourEntry]:
    numbers, at = tour.tolist(), 0
    while numbers[at] != END:
        site, vehicle, length = numbers[at : at + 3]
        yield TourEntry(site, vehicle, tuple(numbers[at + 3 : at + 3 + length]))
        at += 3 + length


def tour_of(entries: Iterable[TourEntry]) -> GiantTour:
    numbers = [n for site, vehicle, codes in entries for n in (site, vehicle, len(codes), *codes)]
    return np.array([*numbers, END], np.int32)


def homes_of(tour: GiantTour, branches: int) -> Ints:
    """The site that serves each branch, or -1."""
    homes = np.full(branches, -1)
    for site, _, codes in entries_of(tour):
        homes[branches_in(codes)] = site
    return homes


def fleet_in(tour: GiantTour, problem: Problem) -> Ints:
    """Its duties by site and type, but for the types that are hired by the day."""
    fleet = np.zeros((len(problem.sites), len(problem.idle_costs)), np.int64)
    for site, kind, _ in entries_of(tour):
        fleet[site, kind] += 1
    return fleet * (problem.idle_costs > 0)


def decode(tour: GiantTour, period: int) -> Iterator[Route]:
    for duty, (site, vehicle, codes) in enumerate(entries_of(tour)):
        returns = [at for at, code in enumerate(codes) if code < 0]
        for start, end in pairwise([-1, *returns, len(codes)]):
            if trip := codes[start + 1 : end]:
                yield Route(
                    *(period, site, vehicle, tuple(branches_in(trip)), backwards_in(trip)),
                    duty=duty if returns else None,
                    windows=windows_in(trip),
                    after_break=None if start < 0 else codes[start] == BREAK,
                )


def encode(plan: Plan, period: int) -> GiantTour:
    entries = []
    for first, *later in ([plan.routes[place] for place in duty] for duty in plan.duties):
        if first.period == period:
            codes = sum(((RELOAD, *codes_of(route)) for route in later), codes_of(first))
            entries.append(TourEntry(first.site, first.vehicle, codes))
    return tour_of(entries)


def make_state(subproblem: Subproblem, sites: Sequence[int], tour: GiantTour) -> State:
    """Take over as much of a tour as fits these sites and this fleet. Other units start removed."""
    data, units = subproblem.data, subproblem.units
    duties, length = _room(subproblem)
    stops = min(length * int(data.nodes["members"].max()), len(data.members))
    depth = (
        math.ceil(min(data.rules[0]["gamma_vehicle"], stops + 1)) if data.rules[0]["robust"] else 0
    )
    rows, trips = 2 * duties + 1, min(int(data.rules[0]["most_trips"]), length)
    problem, period = subproblem.problem, subproblem.period
    opened = [
        (at, problem.sites[at].point, *np.minimum(problem.hours(period, at), HUGE)) for at in sites
    ]
    state = State(
        control=np.zeros(1, layout.CONTROL),
        duties=np.zeros(rows, layout.DUTY),
        trips=np.zeros((rows, trips + 1), layout.TRIP),
        slots=np.zeros((rows, length + 2), layout.SLOT),
        carried=np.zeros((rows, subproblem.site_loads.shape[1])),
        places=np.zeros(units + 1, layout.PLACE),
        sites=np.array(opened, layout.OPEN_SITE),
        site_loads=subproblem.site_loads[list(sites)],
        fleet=subproblem.fleet[list(sites)],
        in_use=np.zeros(len(data.vehicles), layout.IN_USE),
        touched=np.zeros(duties, np.int32),
        removed=np.zeros(units, np.int32),
        focus=np.arange(units, dtype=np.int32),
        seen=np.zeros(duties, np.int32),
        candidates=np.zeros(duties, np.int32),
        best=np.zeros(1, layout.INSERTION),
        spare_nodes=np.zeros(2 * (length + 2), np.int32),
        keys=np.zeros(units),
        scratch=np.zeros((stops + 2, depth)),
        timeline=np.zeros((3, 2 * (stops + length) + 4 + len(data.curve))),
        spans=np.zeros(trips + 1, layout.SPAN),
    )
    state.duties["weight"] = 1
    to_sites = data.legs["km_in"][data.nodes["entry"][:units, None], state.sites["point"]]
    state.places["depot_km"][:units] = to_sites.min(axis=1)
    _load_tour(subproblem, state, tour)
    return state


def make_archive(state: State, subproblem: Subproblem, size: int) -> Archive:
    points = np.zeros(size + 1, layout.POINT)
    points["row"] = np.arange(size + 1)
    longest = 3 * len(state.touched) + 2 * len(subproblem.data.members) + 1
    return Archive(points, np.zeros((size + 1, longest), np.int32))


def current_tour(subproblem: Subproblem, state: State) -> GiantTour:
    entries = []
    for index, duty in enumerate(state.duties[: state.control[0]["duties_used"]]):
        if codes := member_codes(subproblem, state.slots["node"][index, 1 : duty["length"] + 1]):
            entries.append(TourEntry(state.sites["index"][duty["site"]], duty["vehicle"], codes))
    return tour_of(entries)


def member_codes(subproblem: Subproblem, nodes: Int32s) -> tuple[int, ...]:
    visited, codes = subproblem.data.nodes[nodes], subproblem.data.members["code"]
    spans = zip(visited["first_member"].tolist(), visited["members"].tolist(), strict=True)
    return tuple(code for first, count in spans for code in codes[first : first + count].tolist())


def _room(subproblem: Subproblem) -> tuple[int, int]:
    """How many duties to allow for, and how many units in each. Together they hold all units."""
    data, units = subproblem.data, subproblem.units
    nodes, rules, limits = data.nodes[:units], data.rules[0], data.vehicles["limit"]
    minutes = min(limits[:, TIME].max(), rules["shift_end"] - rules["shift_start"])
    fitting = min(
        np.searchsorted(
            np.sort(nodes["deliver"] + nodes["collect"]).cumsum(),
            2 * (limits[:, LOAD] * data.vehicles["max_trips"]).max(),
        ),
        np.searchsorted(np.sort(nodes["busy"]).cumsum(), 1.5 * minutes)
        if rules["timed"]
        else units,
    )
    duties = min(units, int(data.vehicles["count"].sum()))
    length = min(units, max(int(fitting), 2 * units // duties) + 5)
    duties = min(duties, max(_MOST_SLOTS // length, 2 * units // length + 1))
    # A move may leave reloads to spare for a moment, until the duty is tidied.
    return duties, length + min(int(rules["most_trips"]), length) + 3


def _load_tour(subproblem: Subproblem, state: State, tour: GiantTour) -> None:
    data, control = subproblem.data, state.control[0]
    unit_of = data.nodes["unit"].tolist()
    place_of = {site: place for place, site in enumerate(state.sites["index"].tolist())}
    left, spare = data.vehicles["count"].tolist(), data.vehicles["spare"].tolist()
    room, free = state.fleet["most"].tolist(), state.fleet["owned"].tolist()
    units = subproblem.units
    placed, mentioned = [False] * (units + 1), set[int]()
    for site, wished, codes in entries_of(tour):
        # Reloads count as a unit that is never placed.
        known = (node for node in subproblem.node_of_code[list(codes)].tolist() if node >= 0)
        found = {unit_of[n] if unit_of[n] < units else -1 - at: n for at, n in enumerate(known)}
        nodes = [n for n in found.values() if not placed[unit_of[n]]][: state.slots.shape[1] - 2]
        served = [node for node in nodes if unit_of[node] < units]
        index = control["duties_used"]
        mentioned.update(unit_of[node] for node in found.values())
        if not served or index == len(state.touched):
            continue
        place = place_of[site] if site in place_of else _nearest_site(subproblem, state, served)
        kinds = (
            kind
            for kind in (wished, *range(len(left)))
            if left[kind] and room[place][kind] and (free[place][kind] or spare[kind])
        )
        if (kind := next(kinds, None)) is None:
            continue
        if len(data.bans):
            banned = data.bans[:, kind] | data.bans[:, len(left) + state.sites["index"][place]]
            nodes = [node for node in nodes if not banned[unit_of[node]]]
            if not (served := [node for node in nodes if unit_of[node] < units]):
                continue
        left[kind], room[place][kind] = left[kind] - 1, room[place][kind] - 1
        if free[place][kind]:
            free[place][kind] -= 1
        else:
            spare[kind] -= 1
        duty = state.duties[index]
        duty["length"], duty["site"], duty["vehicle"] = len(nodes), place, kind
        state.slots["node"][index, 1 : len(nodes) + 1] = nodes
        control["duties_used"] += 1
        for node in served:
            placed[unit_of[node]] = True
    left_out = (data.nodes["fee"][:units] < HUGE) & (tour is not NO_TOUR)
    left_out[list(mentioned - {units})] = False
    state.places["duty"][:units][left_out] = LEFT_OUT
    state.places["was_left_out"][:units] = left_out
    missing = np.flatnonzero(~(left_out | placed[:units]))
    state.places["duty"][missing] = REMOVED
    state.removed[: len(missing)], control["removed"] = missing, len(missing)


def _nearest_site(subproblem: Subproblem, state: State, nodes: list[int]) -> int:
    data, points = subproblem.data, state.sites["point"]
    first, last = data.nodes["entry"][nodes[0]], data.nodes["exit"][nodes[-1]]
    travel = subproblem.problem.travel(subproblem.period)
    return int(np.argmin(np.add(travel.km(points, first), travel.km(last, points))))
