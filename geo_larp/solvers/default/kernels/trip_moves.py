"""Random moves of duties with several trips: of their reloads, and of whole trips."""

from geo_larp.compiling.jit import inlined, subkernel
from geo_larp.solvers.default.kernels.duties import begin_change, refresh_whole
from geo_larp.solvers.default.kernels.edits import exchange
from geo_larp.solvers.default.kernels.layout import HUGE, WAITING, PeriodData, State
from geo_larp.solvers.default.kernels.parameters import MOVES
from geo_larp.solvers.default.kernels.prices import matters
from geo_larp.solvers.default.kernels.random import below, uniform
from geo_larp.solvers.default.kernels.ruin_recreate import remove


@inlined
def random_trip_move(
    data: PeriodData, state: State, index: int, position: int, neighbour: int, choice: float
) -> None:
    """At this slot's trip. `neighbour` is a duty nearby, and `choice` the number drawn."""
    number = state.slots[index, position].trip
    trip = state.trips[index, number]
    if choice < MOVES.empty_trip:
        size = trip.end - trip.start - 1
        if size <= MOVES.longest_emptied:
            remove(data, state, index, trip.start + 1, size, 0, 0)
    elif choice < MOVES.reloads:
        _move_reload(data, state, index, position)
    elif choice < MOVES.hand_over:
        _hand_over(data, state, index, position, neighbour)
    else:
        partner = _partner(data, state, index, neighbour)
        if partner != index:
            _exchange_trips(data, state, index, number, partner)


@subkernel
def before_longest_wait(data: PeriodData, state: State, index: int, position: int) -> int:
    """Mostly, the slot before the longest wait in this position's trip, if it has one."""
    control, slots = state.control[0], state.slots[index]
    if matters(data, control, WAITING) and uniform(control) < MOVES.split_at_wait:
        trip, longest = state.trips[index, slots[position].trip], 0.0
        for at in range(trip.start + 1, trip.end - 1):
            wait = slots[at + 1].head_wait - slots[at].head_wait
            if wait > longest:
                longest, position = wait, at
    return position


@inlined
def _move_reload(data: PeriodData, state: State, index: int, position: int) -> None:
    """Put a reload beside this position, drop one of its trip's own, or do both."""
    control, duty, slots = state.control[0], state.duties[index], state.slots[index]
    reload, trip = data.rules[0].reload_node, state.trips[index, slots[position].trip]
    dropped = trip.start if uniform(control) < 0.5 else trip.end
    if dropped == 0 or dropped > duty.length:
        dropped = trip.start + trip.end - dropped
    has_spare = duty.trips < data.vehicles[duty.vehicle].max_trips
    if duty.trips == 1 or (has_spare and uniform(control) < MOVES.add_reload):
        dropped = -1
    added = -1
    if dropped < 0 or uniform(control) >= MOVES.drop_reload:
        added = before_longest_wait(data, state, index, position - below(control, 2))
    if duty.length + 3 > len(slots) or (dropped < 0 and not has_spare):
        return
    begin_change(data, state, index)
    length = 0
    for at in range(1, duty.length + 1):
        if at != dropped:
            state.spare_nodes[length] = slots[at].node
            length += 1
        if at == added:
            state.spare_nodes[length] = reload
            length += 1
    for at in range(length):
        slots[at + 1].node = state.spare_nodes[at]
    duty.length = length
    refresh_whole(data, state, index)


@inlined
def _partner(data: PeriodData, state: State, index: int, neighbour: int) -> int:
    """A neighbour's duty or, more often, any from the same site, where a trip costs the same."""
    control = state.control[0]
    if neighbour != index and uniform(control) < MOVES.near_partner:
        return neighbour
    for _ in range(MOVES.partner_draws):
        other = state.places[below(control, data.rules[0].units)].duty
        if other >= 0 and other != index and state.duties[other].site == state.duties[index].site:
            return int(other)
    return neighbour


@inlined
def _exchange_trips(data: PeriodData, state: State, one: int, number: int, two: int) -> None:
    """Swap this trip for one at about its time, alone or with all after it."""
    trip, two_end = state.trips[one, number], state.duties[two].length + 1
    free, one_end = state.slots[one, trip.start].head_early, trip.end
    other = state.trips[two, _best_reload(state, two, free, trip.last_departure)[0]]
    first = min(other.start + 1, two_end)
    if below(state.control[0], 2):
        one_end = state.duties[one].length + 1
    else:
        two_end = other.end
    exchange(data, state, one, trip.start + 1, one_end, two, first, two_end, True)


@inlined
def _hand_over(data: PeriodData, state: State, index: int, position: int, neighbour: int) -> None:
    """Give a trip, or its part before or after this position, to a vehicle that is idle then.

    Insertions alone rarely start such a trip, since its first stop pays for the whole drive.
    """
    control, slots = state.control[0], state.slots[index]
    trip = state.trips[index, slots[position].trip]
    first, end = trip.start + 1, trip.end
    has_price = control.second_price > 0 or matters(data, control, WAITING)
    if uniform(control) < (MOVES.part_if_priced if has_price else MOVES.part):
        cut = before_longest_wait(data, state, index, position) + 1
        first, end = (cut, end) if cut < end and below(control, 2) else (first, cut)
    least, partner, place = HUGE, -1, 0
    for draw in range(MOVES.partner_draws):
        other = state.places[below(control, data.rules[0].units)].duty if draw else neighbour
        if other < 0 or other == index:
            continue
        duty = state.duties[other]
        is_near = other == neighbour or duty.site == state.duties[index].site
        if is_near and duty.trips < data.vehicles[duty.vehicle].max_trips:
            ways, pace = data.legs[state.slots[other, 0].exit], data.rules[0].pace
            needed = slots[first].tail_late - ways[slots[first].entry].minutes_out * pace
            free = slots[end - 1].head_early + ways[slots[end - 1].exit].minutes_in * pace
            free += data.rules[0].reload
            number, gap = _best_reload(state, other, free, needed)
            if gap < least:
                least, partner = gap, other
                place = min(state.trips[other, number].start, duty.length) + 1
    if partner >= 0:
        exchange(data, state, index, first, end, partner, place, place, True)


@subkernel
def _best_reload(state: State, index: int, free: float, needed: float) -> tuple[int, float]:
    """The trip whose start best fits a vehicle that is `free` then, and work `needed` then.

    It may be the empty one at the end. With it come the minutes by which it does not fit.
    """
    least, chosen = HUGE, 0
    for number in range(state.duties[index].trips + 1):
        trip = state.trips[index, number]
        gap = max(free - trip.last_departure, 0.0)
        gap += max(state.slots[index, trip.start].head_early - needed, 0.0)
        gap += uniform(state.control[0])  # Ties fall at random.
        if gap < least:
            least, chosen = gap, number
    return chosen, least
