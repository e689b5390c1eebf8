"""Moves of whole routes and long stretches, which removing short strings cannot make."""

from geo_larp.jit import subkernel
from geo_larp.solvers.default.kernels.chance import below, uniform
from geo_larp.solvers.default.kernels.layout import Day, State
from geo_larp.solvers.default.kernels.ledger import (
    empty_route,
    has_empty_route,
    is_available,
    refresh,
    refresh_whole,
    release,
)
from geo_larp.solvers.default.kernels.ruin import remove

_LONGEST_EMPTIED = 30


@subkernel
def reshape(day: Day, state: State, seed: int) -> None:
    """Make one such move at a unit, or none if the one drawn is not possible there."""
    control, place = state.control[0], state.places[seed]
    index, position = place.route, place.position
    nearness = below(control, min(day.neighbours.shape[1], 20))
    other = state.places[day.neighbours[seed, nearness]]
    choice = uniform(control)
    if choice < 0.12:
        smaller = state.routes[index].length <= state.routes[other.route].length
        index = index if smaller else other.route
        if state.routes[index].length <= _LONGEST_EMPTIED:
            remove(day, state, index, 1, state.routes[index].length, 0, 0)
    elif choice < 0.2:
        _split(day, state, index, position)
    elif choice < 0.3:
        _change_site(day, state, index, other.route)
    elif choice < 0.38:
        _change_vehicle(day, state, index, other.route)
    elif other.route == index:
        first, last = min(position, other.position), max(position, other.position)
        _reverse(day, state, index, first + below(control, 2), last)
    else:
        second = other.route
        if not day.rules[0].timed and uniform(control) < 0.5:
            _reverse(day, state, second, 1, state.routes[second].length)
        if choice < 0.45:
            _swap_tails(day, state, index, state.routes[index].length, second, 0)
        elif choice < 0.73:
            _swap_tails(day, state, index, position, second, other.position - 1)
        else:
            _swap_tails(day, state, index, position - 1, second, other.position)


@subkernel
def _swap_tails(day: Day, state: State, one: int, one_kept: int, two: int, two_kept: int) -> None:
    """Each route keeps its first few units and ends with the other's last."""
    one_tail, two_tail = state.routes[one].length - one_kept, state.routes[two].length - two_kept
    if max(one_kept + two_tail, two_kept + one_tail) + 2 > state.slots.shape[1]:
        return
    release(state, one)
    release(state, two)
    for offset in range(1, max(one_tail, two_tail) + 1):
        from_one = state.slots[one, one_kept + min(offset, one_tail)].node
        from_two = state.slots[two, two_kept + min(offset, two_tail)].node
        if offset <= two_tail:
            state.slots[one, one_kept + offset].node = from_two
        if offset <= one_tail:
            state.slots[two, two_kept + offset].node = from_one
    state.routes[one].length, state.routes[two].length = one_kept + two_tail, two_kept + one_tail
    refresh_whole(day, state, one)
    refresh_whole(day, state, two)


@subkernel
def _split(day: Day, state: State, index: int, position: int) -> None:
    """Give a route's end to another vehicle. Where it waits, cut it at its longest wait."""
    control, route, slots = state.control[0], state.routes[index], state.slots[index]
    kind = below(control, len(day.vehicles))
    if not is_available(day.vehicles, state.fleet, kind, state.sites[route.site]):
        return
    if not has_empty_route(state):
        return
    if control.waiting_price > 0 and uniform(control) < 0.7:
        longest = 0.0
        for at in range(1, route.length):
            grown = slots[at + 1].head_duration - slots[at].head_duration
            wait = grown - slots[at].minutes - day.nodes[slots[at + 1].node].duration
            if wait > longest:
                longest, position = wait, at
    if position < route.length:
        new = empty_route(state)
        state.routes[new].site, state.routes[new].vehicle = route.site, kind
        _swap_tails(day, state, index, position, new, 0)


@subkernel
def _reverse(day: Day, state: State, index: int, first: int, last: int) -> None:
    if first > last:
        return
    slots = state.slots[index]
    release(state, index)
    for offset in range((last - first) // 2 + 1):
        left, right = slots[first + offset].node, slots[last - offset].node
        slots[first + offset].node = right if day.nodes[right].twin < 0 else day.nodes[right].twin
        slots[last - offset].node = left if day.nodes[left].twin < 0 else day.nodes[left].twin
    refresh(day, state, index, first, last)


@subkernel
def _change_site(day: Day, state: State, index: int, neighbour: int) -> None:
    """Take a neighbouring route's site, or trade with it, or take any other."""
    control, route, other = state.control[0], state.routes[index], state.routes[neighbour]
    old, new = route.site, other.site
    if day.vehicles[route.vehicle].home >= 0 or day.vehicles[other.vehicle].home >= 0:
        return
    if new == old:
        new = below(control, len(state.sites))
    elif uniform(control) < 0.5:
        assign(day, state, neighbour, old, other.vehicle)
    if new != old:
        assign(day, state, index, new, route.vehicle)


@subkernel
def _change_vehicle(day: Day, state: State, index: int, neighbour: int) -> None:
    """Take another type, or trade for it, and shed the units that then do not fit."""
    control, route = state.control[0], state.routes[index]
    kind = below(control, len(day.vehicles))
    if kind == route.vehicle:
        return
    if not is_available(day.vehicles, state.fleet, kind, state.sites[route.site]):
        if day.vehicles[kind].home >= 0 or day.vehicles[route.vehicle].home >= 0:
            return
        for _ in range(8):
            if state.routes[neighbour].vehicle != kind:
                neighbour = state.places[below(control, day.rules[0].units)].route
        if state.routes[neighbour].vehicle != kind:
            return
        assign(day, state, neighbour, state.routes[neighbour].site, route.vehicle)
    assign(day, state, index, route.site, kind)
    position = 1 + below(control, route.length)
    while route.length > 1 and route.peak > day.vehicles[kind].capacity and control.removed < 15:
        remove(day, state, index, min(position, route.length), 1, 0, 0)


@subkernel
def assign(day: Day, state: State, index: int, site: int, kind: int) -> None:
    release(state, index)
    state.routes[index].site, state.routes[index].vehicle = site, kind
    refresh_whole(day, state, index)
