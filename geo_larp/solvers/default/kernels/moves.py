"""Random moves of whole duties and long stretches, which removing short strings cannot make."""

from geo_larp.compiling.jit import inlined, subkernel
from geo_larp.solvers.default.kernels.duties import empty_duty
from geo_larp.solvers.default.kernels.edits import assign, exchange, reverse
from geo_larp.solvers.default.kernels.fleet import has_empty_duty, is_available
from geo_larp.solvers.default.kernels.layout import LOAD, PeriodData, Record, State
from geo_larp.solvers.default.kernels.parameters import MOVES
from geo_larp.solvers.default.kernels.random import below, uniform
from geo_larp.solvers.default.kernels.ruin_recreate import remove
from geo_larp.solvers.default.kernels.trip_moves import before_longest_wait, random_trip_move


@subkernel
def random_move(data: PeriodData, state: State, seed: int) -> None:
    """Make one such move at a unit, or none if the one drawn is not possible there."""
    control, place = state.control[0], state.places[seed]
    index, position = place.duty, place.position
    near = data.neighbours[seed, below(control, min(data.neighbours.shape[1], MOVES.neighbours))]
    other = state.places[near if state.places[near].duty >= 0 else seed]
    choice = uniform(control) * (1.0 if data.rules[0].most_trips > 1 else MOVES.swap_tails)
    if choice < MOVES.empty:
        if state.duties[other.duty].length < state.duties[index].length:
            index = other.duty
        if state.duties[index].length <= MOVES.longest_emptied:
            remove(data, state, index, 1, state.duties[index].length, 0, 0)
    elif choice < MOVES.split:
        _split(data, state, index, position)
    elif choice < MOVES.depot:
        _take_other_site(data, state, index, other.duty)
    elif choice < MOVES.vehicle_type:
        if _take_other_type(data, state, index, other.duty):
            _shed(data, state, index)
    elif choice < MOVES.swap_tails:
        _join_neighbours(data, state, place, other)
    else:
        random_trip_move(data, state, index, position, other.duty, choice)


@inlined
def _join_neighbours(data: PeriodData, state: State, here: Record, there: Record) -> None:
    """Make two neighbours follow each other: by 2-opt within a trip, and else by 2-opt*."""
    control, one, two = state.control[0], here.duty, there.duty
    one_trip, two_trip = state.slots[one, here.position].trip, state.slots[two, there.position].trip
    if one == two:
        if one_trip == two_trip:
            low, high = min(here.position, there.position), max(here.position, there.position)
            reverse(data, state, one, low + below(control, 2), high)
        return
    one_end, two_end = state.trips[one, one_trip].end, state.trips[two, two_trip].end
    if uniform(control) < MOVES.whole_tails:
        one_end, two_end = state.duties[one].length + 1, state.duties[two].length + 1
    if not data.rules[0].timed and uniform(control) < 0.5:  # Either way round will do.
        reverse(data, state, two, 1, state.duties[two].length)
    follows = below(control, 2)
    one_first, two_first = here.position + follows, there.position + 1 - follows
    if data.rules[0].most_trips == 1 and uniform(control) < MOVES.append:
        one_first, two_first = one_end, 1
    exchange(data, state, one, one_first, one_end, two, two_first, two_end, False)


@inlined
def _split(data: PeriodData, state: State, index: int, position: int) -> None:
    """Give another vehicle the rest of a duty, or of a trip that waits."""
    control, duty = state.control[0], state.duties[index]
    kind = below(control, len(data.vehicles))
    if is_available(data, state, kind, duty.site) and has_empty_duty(state):
        position, end = before_longest_wait(data, state, index, position), duty.length + 1
        if uniform(control) >= MOVES.whole_tails:
            end = state.trips[index, state.slots[index, position].trip].end
        if position + 1 < end:
            new = empty_duty(state)
            state.duties[new].site, state.duties[new].vehicle = duty.site, kind
            exchange(data, state, index, position + 1, end, new, 1, 1, False)


@inlined
def _take_other_site(data: PeriodData, state: State, index: int, neighbour: int) -> None:
    """Take a neighbouring duty's site, or trade with it, or take any other."""
    control, duty, other = state.control[0], state.duties[index], state.duties[neighbour]
    old, new = duty.site, other.site
    if data.vehicles[duty.vehicle].is_tied or data.vehicles[other.vehicle].is_tied:
        return
    if new == old:
        new = below(control, len(state.sites))
    elif uniform(control) < 0.5:
        assign(data, state, neighbour, old, other.vehicle)
    if new != old:
        assign(data, state, index, new, duty.vehicle)


@inlined
def _take_other_type(data: PeriodData, state: State, index: int, neighbour: int) -> bool:
    """Take another type, or trade for it. Returns whether the duty now has one."""
    control, duty = state.control[0], state.duties[index]
    kind = below(control, len(data.vehicles))
    if kind == duty.vehicle:
        return False
    if not is_available(data, state, kind, duty.site):
        if data.vehicles[kind].is_tied or data.vehicles[duty.vehicle].is_tied:
            return False
        for _ in range(8):
            if state.duties[neighbour].vehicle != kind:
                drawn = state.places[below(control, data.rules[0].units)].duty
                neighbour = drawn if drawn >= 0 else neighbour
        if state.duties[neighbour].vehicle != kind:
            return False
        assign(data, state, neighbour, state.duties[neighbour].site, duty.vehicle)
    assign(data, state, index, duty.site, kind)
    return True


@inlined
def _shed(data: PeriodData, state: State, index: int) -> None:
    """Remove a string from each trip that is too full."""
    control, duty = state.control[0], state.duties[index]
    capacity, number, share = data.vehicles[duty.vehicle].limit[LOAD], 0, uniform(control)
    while number < duty.trips and control.removed < MOVES.most_shed:
        trip = state.trips[index, number]
        units = trip.end - trip.start - 1
        if units > 1 and trip.use[LOAD] > capacity:
            remove(data, state, index, trip.start + 1 + int(share * units), 1, 0, 0)
        else:
            number += 1
