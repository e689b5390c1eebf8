"""Works out a duty's figures from the nodes in its slots: only those that a change has touched."""

from geo_larp.compiling.jit import inlined, subkernel
from geo_larp.solvers.default.kernels.breaks import choose_breaks, measure_breaks
from geo_larp.solvers.default.kernels.clocks import time_heads
from geo_larp.solvers.default.kernels.exposure import measure_exposure
from geo_larp.solvers.default.kernels.hours import measure_hours
from geo_larp.solvers.default.kernels.layout import (
    EXPOSURE,
    HUGE,
    LOAD,
    MISFIT,
    PeriodData,
    Record,
    Records,
    State,
)
from geo_larp.solvers.default.kernels.loads import measure_peak
from geo_larp.solvers.default.kernels.prices import (
    count_misfits,
    is_restricted,
    matters,
    measure_excess,
)
from geo_larp.solvers.default.kernels.travel import along


@inlined
def trial_index(state: State) -> int:
    return len(state.duties) - 1


@subkernel
def measure(data: PeriodData, state: State, index: int, first: int, last: int) -> int:
    """All that a duty's price needs, after the slots from `first` to `last` have changed.

    The other slots may have been shifted. Returns the last slot to count as changed: where the
    number of trips is new, the later trips have lost their records too.
    """
    rules, duty = data.rules[0], state.duties[index]
    trips, slots, trips_before = state.trips[index], state.slots[index], duty.trips
    _link(data, duty, slots, state.sites[duty.site].point, first, last)
    _mark_trips(data, state, index)
    if duty.trips != trips_before:
        last = duty.length + 1
    unchanged = max(first - 1, 0)
    first_trip, last_trip = slots[unchanged].trip, slots[min(last, duty.length)].trip
    for number in range(first_trip, last_trip + 1):
        trips[number].use[LOAD] = measure_peak(data, trips[number], slots, state.scratch)
    if rules.timed:
        last = _time(data, state, index, unchanged, last)
    measure_excess(data, duty, trips)
    if is_restricted(data):
        duty.excess[MISFIT] = count_misfits(data, duty, slots, state.sites[duty.site], duty.vehicle)
    return last


@inlined
def _time(data: PeriodData, state: State, index: int, unchanged: int, last: int) -> int:
    """Returns the last slot to count as changed, now that breaks and windows are chosen."""
    rules, control, duty = data.rules[0], state.control[0], state.duties[index]
    trips, slots, site = state.trips[index], state.slots[index], state.sites[duty.site]
    duty.opens, duty.closes, duty.unrested, duty.spare = site.opens, site.closes, 0.0, HUGE
    needs_breaks = rules.longest_stretch < HUGE
    if needs_breaks and choose_breaks(data, duty, trips, slots, state.spans):
        unchanged, last = 0, duty.length + 1
    back, moved = time_heads(data, control, duty, trips, slots, unchanged)
    last = max(last, moved)
    if needs_breaks and (moved or (rules.traffic and rules.has_exposure)):
        duty.spare = 0.0
    measure_hours(data, duty, trips, slots, back, state.timeline)
    if duty.spare < HUGE and duty.trips == 1:
        duty.spare = rules.longest_stretch - duty.duration
        duty.unrested = max(-duty.spare, 0.0)
    elif duty.spare < HUGE:
        measure_breaks(data, duty, trips, slots)
    if matters(data, control, EXPOSURE):
        first = slots[unchanged].trip
        measure_exposure(data, duty, trips, slots, first, slots[min(last, duty.length)].trip)
    return last


@inlined
def measure_second(data: PeriodData, state: State, index: int) -> None:
    """Complete the second objective: `measure` leaves out exposure where it changes no price."""
    duty, trips = state.duties[index], state.trips[index]
    is_left_out = data.rules[0].second == EXPOSURE and not matters(data, state.control[0], EXPOSURE)
    if is_left_out and duty.length:
        measure_exposure(data, duty, trips, state.slots[index], 0, duty.trips - 1)
        measure_excess(data, duty, trips)


@inlined
def _link(data: PeriodData, duty: Record, slots: Records, site: int, first: int, last: int) -> None:
    """Look up the legs into, among and out of the slots from `first` to `last`."""
    rules, end = data.rules[0], duty.length + 1
    slots[0].exit = slots[end].entry = site
    for position in range(max(first, 1), min(last, duty.length) + 1):
        slot = slots[position]
        slot.entry, slot.exit = data.nodes[slot.node].entry, data.nodes[slot.node].exit
        if slot.node >= rules.reload_node:
            slot.entry = slot.exit = site
    for position in range(max(first - 1, 0), min(last, duty.length) + 1):
        slot, following = slots[position], slots[position + 1]
        slot.km = data.km[slot.exit, following.entry]
        if rules.timed:
            slot.minutes = data.minutes[slot.exit, following.entry] * rules.pace
            slot.minutes += along(data, slots, position)


@inlined
def _mark_trips(data: PeriodData, state: State, index: int) -> None:
    """Find where each trip and unit lies, and add up all that needs no clock, in one pass."""
    duty, trips, slots = state.duties[index], state.trips[index], state.slots[index]
    is_real = index != trial_index(state)
    reload, end = data.rules[0].reload_node, duty.length + 1
    km, busy, all_stops, number, position = 0.0, 0.0, 0, 0, 0
    while position < end:
        trip, opening = trips[number], slots[position]
        opening.head_deliver = opening.head_collect = deliver = collect = 0.0
        trip.start, opening.trip, ready, stops = position, number, -HUGE, 0
        km, busy, position = km + opening.km, busy + opening.minutes, position + 1
        while position < end and slots[position].node < reload:
            slot = slots[position]
            node = data.nodes[slot.node]
            km, busy = km + (node.km + slot.km), busy + (node.busy - node.along + slot.minutes)
            if is_real:
                state.places[node.unit].duty, state.places[node.unit].position = index, position
            deliver, collect = deliver + node.deliver, collect + node.collect
            slot.trip, slot.head_deliver, slot.head_collect = number, deliver, collect
            ready, stops, position = max(ready, node.ready), stops + node.members, position + 1
        trip.end, trip.ready, trip.stops = position, ready, stops
        all_stops, number = all_stops + stops, number + 1
    trips[number].start = trips[number].end = end
    duty.km, duty.busy, duty.stops, duty.trips = km, busy, all_stops, number
    slots[end].trip = number
