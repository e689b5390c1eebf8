"""Random moves of duties: of their reloads, of whole trips, and of all that follows a trip."""

from geo_larp.compiling.jit import inlined, subkernel
from geo_larp.solvers.default.kernels.layout import HUGE, PeriodData, Record, Records, State
from geo_larp.solvers.default.kernels.moves import random_depot, reverse, served_or, take_other_type
from geo_larp.solvers.default.kernels.parameters import DUTY_MOVES, MOVES
from geo_larp.solvers.default.kernels.random import below, uniform
from geo_larp.solvers.default.kernels.routes import (
    begin_change,
    empty_route,
    has_empty_route,
    is_available,
    refresh_whole,
)
from geo_larp.solvers.default.kernels.ruin_recreate import remove


@subkernel
def random_duty_move(data: PeriodData, state: State, seed: int) -> None:
    """Make one such move at a unit, or none if the one drawn is not possible there."""
    control, place = state.control[0], state.places[seed]
    index, position = place.route, place.position
    nearness = below(control, min(data.neighbours.shape[1], MOVES.neighbours))
    other = served_or(state, data.neighbours[seed, nearness], seed)
    route, slot = state.routes[index], state.slots[index, position]
    choice = uniform(control) * (1.0 if data.rules[0].most_trips > 1 else DUTY_MOVES.swap_tails)
    if choice < DUTY_MOVES.empty:
        index = index if route.length <= state.routes[other.route].length else other.route
        if state.routes[index].length <= MOVES.longest_emptied:
            remove(data, state, index, 1, state.routes[index].length, 0, 0)
    elif choice < DUTY_MOVES.split:
        _split(data, state, index, position)
    elif choice < DUTY_MOVES.depot:
        random_depot(data, state, index, other.route)
    elif choice < DUTY_MOVES.vehicle_type:
        if take_other_type(data, state, index, other.route):
            _shed(data, state, index)
    elif choice < DUTY_MOVES.swap_tails:
        _at_neighbours(data, state, index, position, other.route, other.position)
    elif choice < DUTY_MOVES.empty_trip:
        size = slot.trip_end - slot.trip_start - 1
        if size <= MOVES.longest_emptied:
            remove(data, state, index, slot.trip_start + 1, size, 0, 0)
    elif choice < DUTY_MOVES.reloads:
        _move_reload(data, state, index, position)
    elif choice < DUTY_MOVES.hand_over:
        _hand_over(data, state, index, position, other.route)
    else:
        partner = _partner(data, state, index, other.route)
        if partner != index:
            _exchange_trips(data, state, index, slot.trip_start, partner)


@inlined
def _at_neighbours(
    data: PeriodData, state: State, one: int, at_one: int, two: int, at_two: int
) -> None:
    """Make two neighbours follow each other, by swapping the rest of their trips or duties."""
    control, first, second = state.control[0], state.slots[one, at_one], state.slots[two, at_two]
    if one == two:
        if first.trip_start == second.trip_start:
            low, high = min(at_one, at_two), max(at_one, at_two)
            reverse(data, state, one, low + below(control, 2), high)
        return
    one_end, two_end = first.trip_end, second.trip_end
    if uniform(control) < DUTY_MOVES.whole_tails:
        one_end, two_end = state.routes[one].length + 1, state.routes[two].length + 1
    follows = below(control, 2)
    exchange(data, state, one, at_one + follows, one_end, two, at_two + 1 - follows, two_end, False)


@inlined
def _split(data: PeriodData, state: State, index: int, position: int) -> None:
    """Give another vehicle the rest of a duty, or of a trip that waits."""
    control, route = state.control[0], state.routes[index]
    kind = below(control, len(data.vehicles))
    if is_available(data.vehicles, state.fleet, kind, state.sites[route.site]) and has_empty_route(
        state
    ):
        position = _before_longest_wait(control, state.slots[index], position)
        end = route.length + 1
        if uniform(control) >= DUTY_MOVES.whole_tails:
            end = state.slots[index, position].trip_end
        if position + 1 < end:
            new = empty_route(state)
            state.routes[new].site, state.routes[new].vehicle = route.site, kind
            exchange(data, state, index, position + 1, end, new, 1, 1, False)


@subkernel
def _before_longest_wait(control: Record, slots: Records, position: int) -> int:
    """Mostly, the slot before the longest wait in this position's trip, if it has one."""
    if control.waiting_price > 0 and uniform(control) < MOVES.split_at_wait:
        longest = 0.0
        for at in range(slots[position].trip_start + 1, slots[position].trip_end - 1):
            wait = slots[at + 1].head_wait - slots[at].head_wait
            if wait > longest:
                longest, position = wait, at
    return position


@inlined
def _shed(data: PeriodData, state: State, index: int) -> None:
    """Remove a string from each trip that is too full."""
    control, route, slots = state.control[0], state.routes[index], state.slots[index]
    capacity, start, share = data.vehicles[route.vehicle].capacity, 0, uniform(control)
    while start <= route.length and control.removed < MOVES.most_shed:
        units = slots[start].trip_end - start - 1
        if units > 1 and slots[start].tail_peak > capacity:
            remove(data, state, index, start + 1 + int(share * units), 1, 0, 0)
        else:
            start = slots[start].trip_end


@inlined
def _move_reload(data: PeriodData, state: State, index: int, position: int) -> None:
    """Put a reload beside this position, drop one of its trip's own, or do both."""
    control, route, slots = state.control[0], state.routes[index], state.slots[index]
    reload, slot = data.rules[0].reload_node, slots[position]
    dropped = slot.trip_start if uniform(control) < 0.5 else slot.trip_end
    if dropped == 0 or dropped > route.length:
        dropped = slot.trip_start + slot.trip_end - dropped
    has_spare = route.trips < data.vehicles[route.vehicle].max_trips
    if route.trips == 1 or (has_spare and uniform(control) < DUTY_MOVES.add_reload):
        dropped = -1
    added = -1
    if dropped < 0 or uniform(control) >= DUTY_MOVES.drop_reload:
        added = _before_longest_wait(control, slots, position - below(control, 2))
    if route.length + 3 > len(slots) or (dropped < 0 and not has_spare):
        return
    begin_change(data, state, index)
    length = 0
    for at in range(1, route.length + 1):
        if at != dropped:
            state.spare_nodes[length] = slots[at].node
            length += 1
        if at == added:
            state.spare_nodes[length] = reload
            length += 1
    for at in range(length):
        slots[at + 1].node = state.spare_nodes[at]
    route.length = length
    refresh_whole(data, state, index)


@inlined
def _partner(data: PeriodData, state: State, index: int, neighbour: int) -> int:
    """A neighbour's duty or, more often, any from the same site, where a trip costs the same."""
    control = state.control[0]
    if neighbour != index and uniform(control) < DUTY_MOVES.near_partner:
        return neighbour
    for _ in range(DUTY_MOVES.partner_draws):
        other = state.places[below(control, data.rules[0].units)].route
        if other >= 0 and other != index and state.routes[other].site == state.routes[index].site:
            return int(other)
    return neighbour


@inlined
def _exchange_trips(data: PeriodData, state: State, one: int, start: int, two: int) -> None:
    """Swap the trip that opens at `start`, alone or with all after it."""
    control, ones, twos = state.control[0], state.slots[one], state.slots[two]
    one_end, two_end = ones[start].trip_end, state.routes[two].length + 1
    at, _ = _best_reload(control, twos, two_end, ones[start].head_early, ones[start].last_departure)
    first = min(at + 1, two_end)
    if below(control, 2):
        one_end = state.routes[one].length + 1
    else:
        two_end = first if at == two_end else twos[at].trip_end
    exchange(data, state, one, start + 1, one_end, two, first, two_end, True)


@inlined
def _hand_over(data: PeriodData, state: State, index: int, position: int, neighbour: int) -> None:
    """Give a trip, or its part before or after this position, to a vehicle that is idle then.

    Insertions alone rarely start such a trip, since its first stop pays for the whole drive.
    """
    control, slots = state.control[0], state.slots[index]
    first, end = slots[position].trip_start + 1, slots[position].trip_end
    has_price = control.exposure_price + control.waiting_price > 0
    if uniform(control) < (DUTY_MOVES.part_if_priced if has_price else DUTY_MOVES.part):
        cut = _before_longest_wait(control, slots, position) + 1
        first, end = (cut, end) if cut < end and below(control, 2) else (first, cut)
    least, partner, place = HUGE, -1, 0
    for draw in range(DUTY_MOVES.partner_draws):
        other = state.places[below(control, data.rules[0].units)].route if draw else neighbour
        if other < 0 or other == index:
            continue
        route = state.routes[other]
        is_near = other == neighbour or route.site == state.routes[index].site
        if is_near and route.trips < data.vehicles[route.vehicle].max_trips:
            ways, pace = data.legs[state.slots[other, 0].exit], data.rules[0].pace
            needed = slots[first].tail_late - ways[slots[first].entry].minutes_out * pace
            free = slots[end - 1].head_early + ways[slots[end - 1].exit].minutes_in * pace
            free += data.rules[0].reload
            at, gap = _best_reload(control, state.slots[other], route.length + 1, free, needed)
            if gap < least:
                least, partner, place = gap, other, min(at + 1, route.length + 1)
    if partner >= 0:
        exchange(data, state, index, first, end, partner, place, place, True)


@subkernel
def _best_reload(
    control: Record, slots: Records, end: int, free: float, needed: float
) -> tuple[int, float]:
    """The call at the site that best fits a vehicle that is `free` then, and work `needed` then.

    With it come the minutes by which it does not fit.
    """
    least, chosen, at = HUGE, 0, 0
    while True:
        gap = max(free - slots[at].last_departure, 0.0) + max(slots[at].head_early - needed, 0.0)
        gap += uniform(control)  # Ties fall at random.
        if gap < least:
            least, chosen = gap, at
        if at == end:
            return chosen, least
        at = slots[at].trip_end


@subkernel
def exchange(
    data: PeriodData,
    state: State,
    one: int,
    one_first: int,
    one_end: int,
    two: int,
    two_first: int,
    two_end: int,
    as_trips: bool,
) -> None:
    """Swap two stretches, each from `first` up to `end`. `as_trips` puts reloads around them."""
    growth = (two_end - two_first) - (one_end - one_first)
    longest = max(state.routes[one].length + growth, state.routes[two].length - growth)
    room = state.slots.shape[1]
    if longest + 4 > room:
        return
    begin_change(data, state, one)
    begin_change(data, state, two)
    for at in range(1, state.routes[one].length + 1):
        state.spare_nodes[at] = state.slots[one, at].node
    for at in range(1, state.routes[two].length + 1):
        state.spare_nodes[room + at] = state.slots[two, at].node
    _splice(data, state, one, 0, one_first, one_end, room + two_first, room + two_end, as_trips)
    _splice(data, state, two, room, two_first, two_end, one_first, one_end, as_trips)


@subkernel
def _splice(
    data: PeriodData,
    state: State,
    index: int,
    offset: int,
    first: int,
    end: int,
    source: int,
    source_end: int,
    as_trips: bool,
) -> None:
    """Replace a stretch by spare nodes. The route's own lie among those too, from `offset` on."""
    route, slots, at = state.routes[index], state.slots[index], first
    for spare in range(source - as_trips, source_end + as_trips):
        is_own = source <= spare < source_end
        slots[at].node = state.spare_nodes[spare] if is_own else data.rules[0].reload_node
        at += 1
    for spare in range(offset + end, offset + route.length + 1):
        slots[at].node = state.spare_nodes[spare]
        at += 1
    route.length = at - 1
    refresh_whole(data, state, index)
