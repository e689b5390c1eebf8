"""Times and loads of a route that is a whole duty: several trips, under traffic.

A return to the site is a slot that holds the reload node. Under traffic a stretch of route has no
fixed duration, so time segments cannot be joined. Instead each slot keeps clocks: when the vehicle
can leave it, seen from the start, and when it must reach it, seen from the end.
"""

from typing import NamedTuple

from geo_larp.compiling.jit import inlined, subkernel
from geo_larp.solvers.default.kernels.duty_hours import measure_hours
from geo_larp.solvers.default.kernels.layout import HUGE, PeriodData, Record, Records, State
from geo_larp.solvers.default.kernels.prices import overload
from geo_larp.solvers.default.kernels.segments import (
    summarise_nominal_loads,
    summarise_protected_loads,
)
from geo_larp.solvers.default.kernels.travel import arrive, leave_by


class Clocks(NamedTuple):
    """The two times between which a vehicle can be somewhere, and what it took to keep them."""

    early: float
    late: float
    warp: float
    """Over the duty so far."""
    wait: float
    """Over the trip so far: the waiting that no departure avoids."""


@inlined
def drive(data: PeriodData, clocks: Clocks, minutes: float) -> Clocks:
    early, late = arrive(data, clocks.early, minutes), arrive(data, clocks.late, minutes)
    return Clocks(early, late, clocks.warp, clocks.wait)


@inlined
def serve(data: PeriodData, clocks: Clocks, node: Record) -> Clocks:
    """From reaching a node to leaving it.

    `early` belongs to a vehicle that does all as soon as it can, and so tells the warp. `late`
    belongs to one that leaves its site as late as the trip's windows allow, and tells the waiting.
    """
    for member in range(node.first_member, node.first_member + node.members):
        call = data.duties.calls[member]
        if member > node.first_member:
            clocks = drive(data, clocks, call.driving)
        clocks = Clocks(
            min(max(clocks.early, call.earliest), call.latest) + call.service,
            min(max(clocks.late, call.earliest), call.latest) + call.service,
            clocks.warp + max(clocks.early - call.latest, 0.0),
            clocks.wait + max(call.earliest - clocks.late, 0.0),
        )
    return clocks


@inlined
def _serve_backwards(data: PeriodData, clocks: Clocks, minutes: float, node: Record) -> Clocks:
    """From reaching the slot after a node to reaching the node.

    Here `late` is the last time that keeps the windows, and `early` the first that waits least.
    """
    for member in range(node.first_member + node.members - 1, node.first_member - 1, -1):
        call = data.duties.calls[member]
        early = leave_by(data, clocks.early, minutes) - call.service
        late = leave_by(data, clocks.late, minutes) - call.service
        clocks = Clocks(
            min(max(early, call.earliest), call.latest),
            min(max(late, call.earliest), call.latest),
            clocks.warp + max(call.earliest - late, 0.0),
            clocks.wait + max(early - call.latest, 0.0),
        )
        minutes = call.driving
    return clocks


@subkernel
def tidy_reloads(data: PeriodData, route: Record, slots: Records) -> bool:
    """Drop the reloads of empty trips, and those past the type's limit. Returns whether any."""
    reload, spare = data.rules[0].reload_node, data.vehicles[route.vehicle].max_trips - 1
    kept = 0
    for position in range(1, route.length + 1):
        node = slots[position].node
        if node == reload:
            if kept == 0 or slots[kept].node == reload or spare == 0:
                continue
            spare -= 1
        kept += 1
        slots[kept].node = node
    if kept > 0 and slots[kept].node == reload:
        kept -= 1
    dropped: bool = kept < route.length
    route.length = kept
    return dropped


@subkernel
def summarise_duty(
    data: PeriodData, route: Record, slots: Records, first: int, last: int, state: State
) -> None:
    """All but the tail clocks, after the slots from `first` to `last` have changed.

    Loads are renewed for the trips that hold the change, and clocks from the first of those on.
    """
    _mark_trips(data, route, slots)
    changed = slots[max(first - 1, 0)].trip_start
    route.peak, start = 0.0, 0
    while start <= route.length:
        opening = slots[start]
        if changed <= start <= max(last, changed):
            stop = opening.trip_end - 1
            deliver, stops = slots[stop].head_deliver, opening.trip_stops
            if data.rules[0].robust:
                summarise_protected_loads(data, slots, start, stop, deliver, stops, state.scratch)
            else:
                summarise_nominal_loads(data.nodes, slots, start, stop, deliver)
        route.peak, start = max(route.peak, opening.tail_peak), opening.trip_end
    route.other_overload = other_overload(data, route, slots, data.vehicles[route.vehicle])
    measure_hours(data, route, slots, _time_heads(data, route, slots, changed), state.timeline)


@inlined
def _mark_trips(data: PeriodData, route: Record, slots: Records) -> None:
    """Find where each trip starts and ends, and add up all that needs no clock."""
    rules, end = data.rules[0], route.length + 1
    km = route_deliver = route_collect = 0.0
    route_stops = trips = start = 0
    while start < end:
        opening, stop, ready, stops = slots[start], start + 1, -HUGE, 0
        opening.head_deliver = opening.head_collect = deliver = collect = 0.0
        km += opening.km
        while stop < end and slots[stop].node != rules.reload_node:
            slot = slots[stop]
            node = data.nodes[slot.node]
            km += node.km + slot.km
            deliver, collect = deliver + node.deliver, collect + node.collect
            slot.head_deliver, slot.head_collect = deliver, collect
            ready = max(ready, data.duties.ready[slot.node])
            stops, stop = stops + node.members, stop + 1
        for position in range(start, stop):
            slots[position].trip_start, slots[position].trip_end = start, stop
        opening.ready, opening.trip_stops = ready, stops
        route_deliver, route_collect = route_deliver + deliver, route_collect + collect
        route_stops, trips, start = route_stops + stops, trips + 1, stop
    route.km, route.deliver, route.collect = km, route_deliver, route_collect
    route.stops, route.trips = route_stops, trips


@inlined
def _time_heads(data: PeriodData, route: Record, slots: Records, changed: int) -> float:
    """Drive on from the trip that opens at `changed`, for warp and waiting. Gives the return."""
    rules, end = data.rules[0], route.length + 1
    free, warp, waiting, start = rules.shift_start, 0.0, 0.0, 0
    if changed > 0:
        free, warp = slots[changed].free, slots[changed].head_warp
    while start < end:
        opening = slots[start]
        if start >= changed:
            clocks, opening.free = Clocks(max(free, opening.ready), HUGE, warp, 0.0), free
            opening.head_early, opening.head_late, opening.head_warp, opening.head_wait = clocks
            for position in range(start + 1, opening.trip_end):
                slot = slots[position]
                clocks = drive(data, clocks, slots[position - 1].minutes)
                clocks = serve(data, clocks, data.nodes[slot.node])
                slot.head_early, slot.head_late, slot.head_warp, slot.head_wait = clocks
            free = arrive(data, clocks.early, slots[opening.trip_end - 1].minutes) + rules.reload
            warp, opening.trip_wait = clocks.warp, clocks.wait
        waiting, start = waiting + opening.trip_wait, opening.trip_end
    slots[end].head_early = free
    back = free - rules.reload
    route.warp, route.waiting = warp + max(back - rules.shift_end, 0.0), waiting
    return float(min(back, rules.shift_end))


@subkernel
def time_tails(data: PeriodData, route: Record, slots: Records, last: int) -> None:
    """Go back from the slot `last`, after `summarise_duty`."""
    rules, end = data.rules[0], route.length + 1
    slot = slots[end]
    slot.tail_early, slot.tail_late = -HUGE, rules.shift_end
    slot.tail_warp, slot.tail_wait, slot.last_departure = 0.0, 0.0, HUGE
    slot = slots[min(last + 1, end)]
    clocks = Clocks(slot.tail_early, slot.tail_late, slot.tail_warp, slot.tail_wait)
    for position in range(min(last, route.length), -1, -1):
        slot = slots[position]
        if position > slot.trip_start:
            clocks = _serve_backwards(data, clocks, slot.minutes, data.nodes[slot.node])
        else:
            departure = leave_by(data, clocks.late, slot.minutes)
            slot.last_departure = max(departure, slot.ready)
            warp = clocks.warp + slot.last_departure - departure
            clocks = Clocks(-HUGE, slot.last_departure - rules.reload, warp, 0.0)
        slot.tail_early, slot.tail_late, slot.tail_warp, slot.tail_wait = clocks


@inlined
def other_overload(data: PeriodData, route: Record, slots: Records, vehicle: Record) -> float:
    """How far the trips other than the fullest are over this type's capacity, together."""
    if route.trips < 2 or route.peak <= vehicle.capacity:
        return 0.0
    total, start = 0.0, 0
    while start <= route.length:
        total += overload(slots[start].tail_peak, vehicle)
        start = slots[start].trip_end
    return max(total - overload(route.peak, vehicle), 0.0)
