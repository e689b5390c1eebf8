"""Cash times the hours for which it is in the street: measured for a duty, and foreseen for a stop.

Without traffic a trip's exposure is its own affair. Under traffic it depends on when the trip
leaves, and so on the whole duty.
"""

from geo_larp.compiling.jit import inlined, subkernel
from geo_larp.solvers.default.kernels.layout import (
    AFTER,
    BEFORE,
    HUGE,
    PeriodData,
    Record,
    Records,
)
from geo_larp.solvers.default.kernels.prices import overexposure
from geo_larp.solvers.default.kernels.travel import along, arrive, leave_by, piece_at


@inlined
def exposure_matters(data: PeriodData, control: Record) -> bool:
    """Whether it has a price or a limit. If not, only a move's last result needs measuring."""
    return bool(control.exposure_price > 0 or data.rules[0].caps_exposure)


@subkernel
def measure_exposure(
    data: PeriodData, route: Record, slots: Records, first: int, last: int
) -> None:
    """After `summarise_duty`, with the departures that `schedule.drive_duty` would choose."""
    rules, changed = data.rules[0], slots[max(first - 1, 0)].trip_start
    route.exposure = route.most_exposure = 0.0
    free, start = route.departure if rules.traffic else rules.shift_start, 0
    while start <= route.length:
        opening = slots[start]
        if rules.traffic:
            depart = max(free, opening.ready, _calmest(data, slots, start))
            free = _drive_trip(data, slots, start, depart, True) + rules.reload
        elif changed <= start <= max(last, changed):
            waits = opening.trip_wait > 0
            _drive_trip(data, slots, start, _calmest(data, slots, start) if waits else free, waits)
        route.exposure += opening.trip_exposure
        route.most_exposure = max(route.most_exposure, opening.trip_exposure)
        start = opening.trip_end
    route.overexposure = duty_overexposure(data, route, slots, data.vehicles[route.vehicle])


@inlined
def duty_overexposure(data: PeriodData, route: Record, slots: Records, vehicle: Record) -> float:
    """How far the trips are over this type's limit, together."""
    total, start = 0.0, 0
    while start <= route.length and route.most_exposure > vehicle.max_exposure:
        total += overexposure(slots[start].trip_exposure, vehicle)
        start = slots[start].trip_end
    return total


@subkernel
def _calmest(data: PeriodData, slots: Records, start: int) -> float:
    """The first departure at which the trip waits least."""
    clock = -HUGE
    for position in range(slots[start].trip_end - 1, start, -1):
        node, minutes = data.nodes[slots[position].node], slots[position].minutes
        for member in range(node.first_member + node.members - 1, node.first_member - 1, -1):
            call = data.duties.calls[member]
            clock = leave_by(data, clock, minutes) - call.service
            clock, minutes = min(max(clock, call.earliest), call.latest), call.driving
    return max(leave_by(data, clock, slots[start].minutes), data.rules[0].shift_start)


@subkernel
def _drive_trip(data: PeriodData, slots: Records, start: int, depart: float, waits: bool) -> float:
    """Record the trip's times and exposure, and give its return."""
    opening, clock, amount_minutes = slots[start], depart, 0.0
    for position in range(start + 1, opening.trip_end):
        node, served = data.nodes[slots[position].node], clock
        for member in range(node.first_member, node.first_member + node.members):
            call, amounts = data.duties.calls[member], data.members[member]
            minutes = slots[position - 1].minutes if member == node.first_member else call.driving
            begins = arrive(data, clock, minutes)
            begins = max(begins, call.earliest) if waits else begins
            clock = begins + call.service
            served = arrive(data, clock, node.along) if node.along > 0 else clock
            amount_minutes += amounts.deliver * (served - depart)
            amount_minutes -= amounts.collect * (begins - depart)
        slots[position].since = served - depart
    final = slots[opening.trip_end - 1]
    back = arrive(data, clock, final.minutes)
    opening.since, opening.departure, opening.trip_minutes = 0.0, depart, back - depart
    opening.trip_exposure = (amount_minutes + final.head_collect * (back - depart)) / 60
    return back


@inlined
def exposure_with(
    data: PeriodData, slots: Records, position: int, node: Record, reloads: int
) -> float:
    """The exposure of the trips that replace this one, if all other stops wait as they do now.

    Three things change: the node's own cash comes on board, the deliveries after it ride for
    another time until the next stop, and the collections before it for another time from this one.
    Under traffic, the new legs are taken at the pace of the moment.
    """
    slot, opening = slots[position], slots[slots[position].trip_start]
    origin, target, site = slot.exit, slots[position + 1].entry, slots[0].exit
    traffic = 1.0
    if data.rules[0].traffic:
        traffic = data.duties.curve[piece_at(data, opening.departure + slot.since)].pace
    pace = traffic * data.rules[0].pace
    leg = (slot.minutes - along(data, slots, position)) * traffic
    until = opening.trip_minutes - slot.since - leg
    service = node.busy + node.along * (traffic - 1)
    way_in = data.legs[node.entry, site if reloads & BEFORE else origin].minutes_in * pace
    way_out = data.legs[node.exit, site if reloads & AFTER else target].minutes_out * pace
    lead = way_in if reloads & BEFORE else slot.since + way_in
    trail = way_out if reloads & AFTER else way_out + until

    to_next, from_here = lead + service + way_out, way_in + service + trail
    if reloads & AFTER:
        to_next = data.legs[site, target].minutes_out * pace
    if reloads & BEFORE:
        from_here = data.legs[site, origin].minutes_in * pace
    to_deliver = slots[slot.trip_end - 1].head_deliver - slot.head_deliver
    more = node.deliver * (lead + service) + node.collect * (service + trail)
    more += to_deliver * (to_next - slot.since - leg) + slot.head_collect * (
        from_here - leg - until
    )
    return float(opening.trip_exposure + more / 60)
