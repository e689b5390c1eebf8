"""Times and loads of a route that is a whole duty: several trips, under traffic.

A return to the site is a slot that holds the reload node. Under traffic a stretch of route has no
fixed duration, so time segments cannot be joined. Instead each slot keeps clocks: when the vehicle
can leave it, seen from the start, and when it must reach it, seen from the end.
"""

from typing import NamedTuple

from geo_larp.arrays import Floats
from geo_larp.jit import inlined, subkernel
from geo_larp.solvers.default.kernels.layout import HUGE, PeriodData, Record, Records
from geo_larp.solvers.default.kernels.prices import overload
from geo_larp.solvers.default.kernels.segments import (
    summarise_nominal_loads,
    summarise_protected_loads,
)
from geo_larp.solvers.default.kernels.travel import arrive, leave_by, piece_at

_PAST_A_CHANGE = 1e-8
"""Minutes: a time that is this close to a change of traffic counts as after it."""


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
def time_duty(data: PeriodData, route: Record, slots: Records) -> None:
    """Drive it from the start: its trips, its warp, its waiting, its duration and head clocks."""
    rules, end = data.rules[0], route.length + 1
    free, warp, waiting, trips, start = rules.shift_start, 0.0, 0.0, 0, 0
    while start < end:
        opening, stop, ready = slots[start], start + 1, -HUGE
        while stop < end and slots[stop].node != rules.reload_node:
            if rules.has_ready:
                ready = max(ready, data.duties.ready[slots[stop].node])
            stop += 1
        clocks = Clocks(max(free, ready), HUGE, warp, 0.0)
        for position in range(start, stop):
            slot = slots[position]
            if position > start:
                clocks = drive(data, clocks, slots[position - 1].minutes)
                clocks = serve(data, clocks, data.nodes[slot.node])
            slot.head_early, slot.head_late, slot.head_warp, slot.head_wait = clocks
            slot.trip_start, slot.trip_end = start, stop
        opening.ready, opening.trip_wait = ready, clocks.wait
        free = arrive(data, clocks.early, slots[stop - 1].minutes) + rules.reload
        warp, waiting, trips, start = clocks.warp, waiting + clocks.wait, trips + 1, stop
    slots[end].head_early = free
    back = free - rules.reload
    route.warp, route.waiting, route.trips = warp + max(back - rules.shift_end, 0.0), waiting, trips
    route.duration = _duration(data, route, slots, min(back, rules.shift_end))


@subkernel
def time_tails(data: PeriodData, route: Record, slots: Records) -> None:
    """Go back from the end, once `time_duty` has marked the trips."""
    rules, end = data.rules[0], route.length + 1
    clocks, closing = Clocks(-HUGE, rules.shift_end, 0.0, 0.0), slots[end]
    closing.tail_early, closing.tail_late, closing.tail_warp, closing.tail_wait = clocks
    closing.last_departure = HUGE
    for position in range(end - 1, -1, -1):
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
def _duration(data: PeriodData, route: Record, slots: Records, back: float) -> float:
    """From first departure to last return, with the departure that `schedule.drive_duty` takes.

    Where hours cost nothing and every type may work that long, a quick upper bound stands in.
    """
    rules = data.rules[0]
    opens = data.duties.calls[data.nodes[slots[1].node].first_member].earliest
    sooner_is_idle = max(slots[0].head_early, leave_by(data, opens, slots[0].minutes))
    duration: float = back + route.warp - sooner_is_idle
    if not rules.pays_hours and duration <= rules.least_max_minutes:
        return duration
    first = max(_last_departure(data, route, slots, back), sooner_is_idle)
    duration = back + route.warp - first
    matters = rules.pays_hours or duration > rules.least_max_minutes
    if rules.traffic and matters and route.warp == 0:
        last = _last_departure(data, route, slots, rules.shift_end)
        duration = _shortest(data, route, slots, first, last, duration)
    return duration


@subkernel
def _last_departure(data: PeriodData, route: Record, slots: Records, back: float) -> float:
    """The last first departure that keeps the windows and ends the duty by `back`."""
    clock = back
    for position in range(route.length, 0, -1):
        node, minutes = data.nodes[slots[position].node], slots[position].minutes
        # A reload is a call too: one with no window.
        for member in range(node.first_member + node.members - 1, node.first_member - 1, -1):
            call = data.duties.calls[member]
            clock = leave_by(data, clock, minutes) - call.service
            clock, minutes = min(max(clock, call.earliest), call.latest), call.driving
    return leave_by(data, clock, slots[0].minutes)


@subkernel
def _shortest(
    data: PeriodData, route: Record, slots: Records, first: float, last: float, least: float
) -> float:
    """The least duration over departures from `first`, which takes `least`, to `last`.

    From `first` on the vehicle never stands idle. Its return is then linear in its departure until
    some leg begins or ends at a change of traffic, so it is enough to step from one to the next.
    """
    curve = data.duties.curve
    last = min(last, curve[len(curve) - 1].start)
    while first < last:
        clock, slope, step = first, 1.0, last - first
        for position in range(1, route.length + 2):
            node = data.nodes[
                slots[position].node if position <= route.length else data.rules[0].reload_node
            ]
            for member in range(node.first_member, node.first_member + node.members):
                call = data.duties.calls[member]
                is_first = member == node.first_member
                before = curve[piece_at(data, clock + _PAST_A_CHANGE)]
                step = min(step, (before.end - clock) / slope)
                clock = arrive(
                    data, clock, slots[position - 1].minutes if is_first else call.driving
                )
                after = curve[piece_at(data, clock + _PAST_A_CHANGE)]
                slope *= before.factor * after.pace
                step = min(step, (after.end - clock) / slope)
                clock += call.service
        first += max(step, _PAST_A_CHANGE)
        least = min(least, clock - data.rules[0].reload + slope * step - first)
    return least


@subkernel
def summarise_trips(data: PeriodData, route: Record, slots: Records, scratch: Floats) -> None:
    """The route's totals and each trip's loads, whose peak is its opening slot's `tail_peak`."""
    km = route_deliver = route_collect = peak = 0.0
    route_stops = start = 0
    while start <= route.length:
        opening, last = slots[start], slots[start].trip_end - 1
        opening.head_deliver = opening.head_collect = deliver = collect = 0.0
        km, stops = km + opening.km, 0
        for position in range(start + 1, last + 1):
            slot = slots[position]
            node = data.nodes[slot.node]
            km += node.km + slot.km
            slot.head_deliver = deliver = deliver + node.deliver
            slot.head_collect = collect = collect + node.collect
            stops += node.members
        if data.rules[0].robust:
            own = summarise_protected_loads(data, slots, start, last, deliver, stops, scratch)
        else:
            own = summarise_nominal_loads(data.nodes, slots, start, last, deliver)
        route_deliver, route_collect = route_deliver + deliver, route_collect + collect
        peak, route_stops, start = max(peak, own), route_stops + stops, last + 1
    route.km, route.deliver, route.collect = km, route_deliver, route_collect
    route.peak, route.stops = peak, route_stops
    route.other_overload = other_overload(data, route, slots, data.vehicles[route.vehicle])


@subkernel
def other_overload(data: PeriodData, route: Record, slots: Records, vehicle: Record) -> float:
    """How far the trips other than the fullest are over this type's capacity, together."""
    if route.trips < 2 or route.peak <= vehicle.capacity:
        return 0.0
    total, start = 0.0, 0
    while start <= route.length:
        total += overload(slots[start].tail_peak, vehicle)
        start = slots[start].trip_end
    return max(total - overload(route.peak, vehicle), 0.0)
