"""When a vehicle can be at each slot of its duty.

Under traffic a stretch has no fixed duration, so the time segments of Vidal et al. (2013) cannot be
joined. Instead each slot keeps clocks: when the vehicle can leave it, seen from the start, and when
it must reach it, seen from the end.
"""

from typing import NamedTuple

from geo_larp.compiling.jit import inlined
from geo_larp.solvers.default.kernels.layout import HUGE, WAITING, PeriodData, Record, Records
from geo_larp.solvers.default.kernels.travel import arrive, leave_by
from geo_larp.solvers.default.kernels.windows import may_delay, window_taken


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
        call = data.members[member]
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
        call = data.members[member]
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


@inlined
def head_clocks(slot: Record) -> Clocks:
    return Clocks(slot.head_early, slot.head_late, slot.head_warp, slot.head_wait)


@inlined
def stay_after(rules: Record, duty: Record, trip: Record, slots: Records) -> float:
    """The least time at the site: a reload or a break."""
    is_break = trip.end <= duty.length and slots[trip.end].node > rules.reload_node
    return float(rules.rest if is_break else rules.reload)


@inlined
def time_heads(
    data: PeriodData, control: Record, duty: Record, trips: Records, slots: Records, unchanged: int
) -> tuple[float, int]:
    """Drive on from the last slot before a change, for warp and waiting.

    Gives the return, and the last slot that has taken another window, or 0.
    """
    rules, first, moved = data.rules[0], slots[unchanged].trip, 0
    if rules.has_ready:  # Any stop of a trip may hold up its departure.
        unchanged = trips[first].start
    clocks, free = head_clocks(slots[unchanged]), trips[first].free
    if unchanged == 0:
        clocks, free = Clocks(0.0, 0.0, 0.0, 0.0), duty.opens
    for number in range(first, duty.trips):
        trip = trips[number]
        if trip.start >= unchanged:
            slot, trip.free = slots[trip.start], free
            clocks = Clocks(max(free, trip.ready), HUGE, clocks.warp, 0.0)
            slot.head_early, slot.head_late, slot.head_warp, slot.head_wait = clocks
        for position in range(max(trip.start, unchanged) + 1, trip.end):
            slot = slots[position]
            clocks = drive(data, clocks, slots[position - 1].minutes)
            if rules.has_windows:
                node = window_taken(data, control, slot.node, clocks.early, clocks.late)
                moved, slot.node = position if node != slot.node else moved, node
            clocks = serve(data, clocks, data.nodes[slot.node])
            slot.head_early, slot.head_late, slot.head_warp, slot.head_wait = clocks
        free = arrive(data, clocks.early, slots[trip.end - 1].minutes)
        free += stay_after(rules, duty, trip, slots)
        trip.use[WAITING] = clocks.wait
    slots[duty.length + 1].head_early, back = free, free - rules.reload
    duty.warp = clocks.warp + max(back - duty.closes, 0.0)
    return float(min(back, duty.closes)), moved


@inlined
def time_tails(data: PeriodData, duty: Record, trips: Records, slots: Records, last: int) -> None:
    """Go back from the last slot of a change. Only insertions need this, and no price."""
    rules, end = data.rules[0], duty.length + 1
    slot, trips[duty.trips].last_departure = slots[end], HUGE
    slot.tail_early, slot.tail_late = -HUGE, duty.closes
    slot.tail_warp = slot.tail_wait = 0.0
    slot = slots[min(last + 1, end)]
    clocks = Clocks(slot.tail_early, slot.tail_late, slot.tail_warp, slot.tail_wait)
    for position in range(min(last, duty.length), -1, -1):
        slot = slots[position]
        if position > 0 and slot.node < rules.reload_node:
            after, node = clocks, data.nodes[slot.node]
            clocks = _serve_backwards(data, after, slot.minutes, node)
            while rules.has_windows and may_delay(rules) and node.later >= 0:
                node = data.nodes[node.later]
                delayed = _serve_backwards(data, after, slot.minutes, node)
                if delayed.warp > after.warp:
                    break
                clocks = Clocks(clocks.early, delayed.late, clocks.warp, clocks.wait)
        else:
            trip, departure = trips[slot.trip], leave_by(data, clocks.late, slot.minutes)
            trip.last_departure = max(departure, trip.ready)
            warp = clocks.warp + trip.last_departure - departure
            stay = rules.rest if slot.node > rules.reload_node else rules.reload
            clocks = Clocks(-HUGE, trip.last_departure - stay, warp, 0.0)
        slot.tail_early, slot.tail_late, slot.tail_warp, slot.tail_wait = clocks
