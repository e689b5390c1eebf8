"""Random moves of whole routes and long stretches, which removing short strings cannot make."""

from geo_larp.compiling.jit import inlined, subkernel
from geo_larp.solvers.default.kernels.layout import PeriodData, Record, State
from geo_larp.solvers.default.kernels.parameters import MOVES
from geo_larp.solvers.default.kernels.random import below, uniform
from geo_larp.solvers.default.kernels.routes import (
    begin_change,
    empty_route,
    has_empty_route,
    is_available,
    refresh,
    refresh_whole,
)
from geo_larp.solvers.default.kernels.ruin_recreate import remove


@subkernel
def random_move(data: PeriodData, state: State, seed: int) -> None:
    """Make one such move at a unit, or none if the one drawn is not possible there."""
    control, place = state.control[0], state.places[seed]
    index, position = place.route, place.position
    nearness = below(control, min(data.neighbours.shape[1], MOVES.neighbours))
    other = served_or(state, data.neighbours[seed, nearness], seed)
    choice = uniform(control)
    if choice < MOVES.empty:
        smaller = state.routes[index].length <= state.routes[other.route].length
        index = index if smaller else other.route
        if state.routes[index].length <= MOVES.longest_emptied:
            remove(data, state, index, 1, state.routes[index].length, 0, 0)
    elif choice < MOVES.split:
        _split(data, state, index, position)
    elif choice < MOVES.depot:
        random_depot(data, state, index, other.route)
    elif choice < MOVES.vehicle_type:
        if take_other_type(data, state, index, other.route):
            _shed(data, state, index)
    elif other.route == index:
        first, last = min(position, other.position), max(position, other.position)
        reverse(data, state, index, first + below(control, 2), last)
    else:
        second = other.route
        if not data.rules[0].timed and uniform(control) < 0.5:
            reverse(data, state, second, 1, state.routes[second].length)
        if choice < MOVES.append:
            swap_tails(data, state, index, state.routes[index].length, second, 0)
        elif choice < MOVES.follow:
            swap_tails(data, state, index, position, second, other.position - 1)
        else:
            swap_tails(data, state, index, position - 1, second, other.position)


@inlined
def served_or(state: State, unit: int, otherwise: int) -> Record:
    """The place of a unit or, if that is left to another carrier, of the other."""
    return state.places[unit if state.places[unit].route >= 0 else otherwise]


@subkernel
def swap_tails(
    data: PeriodData, state: State, one: int, one_kept: int, two: int, two_kept: int
) -> None:
    """Each route keeps its first few units and ends with the other's last."""
    one_tail, two_tail = state.routes[one].length - one_kept, state.routes[two].length - two_kept
    if max(one_kept + two_tail, two_kept + one_tail) + 2 > state.slots.shape[1]:
        return
    begin_change(data, state, one)
    begin_change(data, state, two)
    for offset in range(1, max(one_tail, two_tail) + 1):
        from_one = state.slots[one, one_kept + min(offset, one_tail)].node
        from_two = state.slots[two, two_kept + min(offset, two_tail)].node
        if offset <= two_tail:
            state.slots[one, one_kept + offset].node = from_two
        if offset <= one_tail:
            state.slots[two, two_kept + offset].node = from_one
    state.routes[one].length, state.routes[two].length = one_kept + two_tail, two_kept + one_tail
    refresh_whole(data, state, one)
    refresh_whole(data, state, two)


@subkernel
def _split(data: PeriodData, state: State, index: int, position: int) -> None:
    """Give a route's end to another vehicle. Where it waits, cut it at its longest wait."""
    control, route, slots = state.control[0], state.routes[index], state.slots[index]
    kind = below(control, len(data.vehicles))
    if not is_available(data.vehicles, state.fleet, kind, state.sites[route.site]):
        return
    if not has_empty_route(state):
        return
    if control.waiting_price > 0 and uniform(control) < MOVES.split_at_wait:
        longest = 0.0
        for at in range(1, route.length):
            grown = slots[at + 1].head_duration - slots[at].head_duration
            wait = grown - slots[at].minutes - data.nodes[slots[at + 1].node].duration
            if wait > longest:
                longest, position = wait, at
    if position < route.length:
        new = empty_route(state)
        state.routes[new].site, state.routes[new].vehicle = route.site, kind
        swap_tails(data, state, index, position, new, 0)


@subkernel
def reverse(data: PeriodData, state: State, index: int, first: int, last: int) -> None:
    if first > last:
        return
    slots = state.slots[index]
    begin_change(data, state, index)
    for offset in range((last - first) // 2 + 1):
        left, right = slots[first + offset].node, slots[last - offset].node
        slots[first + offset].node = right if data.nodes[right].twin < 0 else data.nodes[right].twin
        slots[last - offset].node = left if data.nodes[left].twin < 0 else data.nodes[left].twin
    refresh(data, state, index, first, last)


@subkernel
def random_depot(data: PeriodData, state: State, index: int, neighbour: int) -> None:
    """Take a neighbouring route's site, or trade with it, or take any other."""
    control, route, other = state.control[0], state.routes[index], state.routes[neighbour]
    old, new = route.site, other.site
    if data.vehicles[route.vehicle].home >= 0 or data.vehicles[other.vehicle].home >= 0:
        return
    if new == old:
        new = below(control, len(state.sites))
    elif uniform(control) < 0.5:
        assign(data, state, neighbour, old, other.vehicle)
    if new != old:
        assign(data, state, index, new, route.vehicle)


@subkernel
def take_other_type(data: PeriodData, state: State, index: int, neighbour: int) -> bool:
    """Take another type, or trade for it. Returns whether the route now has one."""
    control, route = state.control[0], state.routes[index]
    kind = below(control, len(data.vehicles))
    if kind == route.vehicle:
        return False
    if not is_available(data.vehicles, state.fleet, kind, state.sites[route.site]):
        if data.vehicles[kind].home >= 0 or data.vehicles[route.vehicle].home >= 0:
            return False
        for _ in range(8):
            if state.routes[neighbour].vehicle != kind:
                drawn = state.places[below(control, data.rules[0].units)].route
                neighbour = drawn if drawn >= 0 else neighbour
        if state.routes[neighbour].vehicle != kind:
            return False
        assign(data, state, neighbour, state.routes[neighbour].site, route.vehicle)
    assign(data, state, index, route.site, kind)
    return True


@subkernel
def _shed(data: PeriodData, state: State, index: int) -> None:
    """Remove a string of units, until the rest fit."""
    control, route = state.control[0], state.routes[index]
    position = 1 + below(control, route.length)
    while (
        route.length > 1
        and route.peak > data.vehicles[route.vehicle].capacity
        and control.removed < MOVES.most_shed
    ):
        remove(data, state, index, min(position, route.length), 1, 0, 0)


@subkernel
def assign(data: PeriodData, state: State, index: int, site: int, kind: int) -> None:
    begin_change(data, state, index)
    state.routes[index].site, state.routes[index].vehicle = site, kind
    refresh_whole(data, state, index)
