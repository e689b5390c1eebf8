"""Exposure, in amount × hours: measured for a duty, and foreseen for one more stop.

Without traffic a trip's exposure is its own affair. Under traffic it depends on when the trip
leaves, and so on the whole duty.
"""

from geo_larp.compiling.jit import inlined, subkernel
from geo_larp.solvers.default.kernels.clocks import stay_after
from geo_larp.solvers.default.kernels.hours import last_departure
from geo_larp.solvers.default.kernels.layout import (
    AFTER,
    BEFORE,
    EXPOSURE,
    HUGE,
    WAITING,
    PeriodData,
    Record,
    Records,
)
from geo_larp.solvers.default.kernels.travel import along, arrive, piece_at


@subkernel
def measure_exposure(
    data: PeriodData, duty: Record, trips: Records, slots: Records, first: int, last: int
) -> None:
    """After the trips from `first` to `last` have changed. They leave as the judge's would."""
    rules = data.rules[0]
    free = duty.departure if rules.traffic else duty.opens
    for number in range(duty.trips):
        trip = trips[number]
        if rules.traffic:
            depart = max(free, trip.ready, _least_wait_departure(data, duty, trip, slots))
            if number > 0 and slots[trip.start].node > rules.reload_node:
                depart = max(depart, trip.rested)
            free = _drive_trip(data, trip, slots, depart, True)
            free += stay_after(rules, duty, trip, slots)
        elif first <= number <= last:
            waits = trip.use[WAITING] > 0
            depart = _least_wait_departure(data, duty, trip, slots) if waits else free
            _drive_trip(data, trip, slots, depart, waits)


@inlined
def _least_wait_departure(data: PeriodData, duty: Record, trip: Record, slots: Records) -> float:
    return max(last_departure(data, slots, trip.start, trip.end, -HUGE), float(duty.opens))


@subkernel
def _drive_trip(
    data: PeriodData, trip: Record, slots: Records, depart: float, waits: bool
) -> float:
    """Record the trip's times and exposure, and give its return."""
    clock, amount_minutes = depart, 0.0
    for position in range(trip.start + 1, trip.end):
        node, served = data.nodes[slots[position].node], clock
        for member in range(node.first_member, node.first_member + node.members):
            call = data.members[member]
            minutes = slots[position - 1].minutes if member == node.first_member else call.driving
            begins = arrive(data, clock, minutes)
            begins = max(begins, call.earliest) if waits else begins
            clock = begins + call.service
            served = arrive(data, clock, node.along) if node.along > 0 else clock
            amount_minutes += call.deliver * (served - depart)
            amount_minutes -= call.collect * (begins - depart)
        slots[position].since = served - depart
    final = slots[trip.end - 1]
    back = arrive(data, clock, final.minutes)
    slots[trip.start].since, trip.departure, trip.minutes = 0.0, depart, back - depart
    trip.use[EXPOSURE] = (amount_minutes + final.head_collect * (back - depart)) / 60
    return back


@inlined
def exposure_with(
    data: PeriodData, trip: Record, slots: Records, position: int, node: Record, reloads: int
) -> float:
    """The exposure of the trips that replace this one, if all other stops wait as they do now.

    Three things change: the node's own cash comes on board, the deliveries after it ride for
    another time until the next stop, and the collections before it for another time from this one.
    Under traffic, the new legs are taken at the pace of the moment.
    """
    slot = slots[position]
    origin, target, site = slot.exit, slots[position + 1].entry, slots[0].exit
    traffic = 1.0
    if data.rules[0].traffic:
        traffic = data.curve[piece_at(data, trip.departure + slot.since)].pace
    pace = traffic * data.rules[0].pace
    leg = (slot.minutes - along(data, slots, position)) * traffic
    until = trip.minutes - slot.since - leg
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
    to_deliver = slots[trip.end - 1].head_deliver - slot.head_deliver
    more = node.deliver * (lead + service) + node.collect * (service + trail)
    more += to_deliver * (to_next - slot.since - leg) + slot.head_collect * (
        from_here - leg - until
    )
    return float(trip.use[EXPOSURE] + more / 60)
