"""How long a duty lasts, given the first departure that `schedule.drive_duty` would choose."""

from geo_larp.common.arrays import Floats
from geo_larp.compiling.jit import inlined, subkernel
from geo_larp.solvers.default.kernels.layout import (
    HUGE,
    TIME,
    WAITING,
    PeriodData,
    Record,
    Records,
)
from geo_larp.solvers.default.kernels.travel import arrive, leave_by, piece_at

_PAST_A_CHANGE = 1e-8
"""Minutes: a time that is this close to a change of traffic counts as after it."""
_DRIVEN, _STOOD, _AT_CHANGE = 0, 1, 2
"""The rows of `State.timeline`."""


@inlined
def is_rigid(rules: Record, duty: Record) -> bool:
    """Whether it lasts just as long as its work and its waiting: one trip, at one speed."""
    return bool(duty.trips == 1 and not rules.traffic)


@inlined
def measure_hours(
    data: PeriodData, duty: Record, trips: Records, slots: Records, back: float, timeline: Floats
) -> None:
    """Set `longest`, `duration` and `idle` for a duty that can be `back` no sooner.

    Where hours cost nothing and every type may work that long, a quick upper bound stands in.
    Where exposure or a break depends on the `departure`, that is set too.
    """
    rules = data.rules[0]
    if is_rigid(rules, duty):
        duty.idle = trips[0].use[WAITING]
        duty.duration = duty.busy + duty.idle
        return
    sooner_is_idle, last_back = time_away(data, duty, slots, 0, duty.length + 1)
    duty.longest = last_back - sooner_is_idle
    duty.duration = duty.idle = back + duty.warp - sooner_is_idle
    # A lone trip can have no break, so it may have to leave later for that too.
    alone = rules.longest_stretch if duty.trips == 1 else HUGE
    most, end = min(rules.least_limit[TIME], alone), duty.length + 1
    needs_departure = (rules.traffic and rules.has_exposure) or duty.spare < HUGE
    if rules.pays_hours or duty.duration > most or needs_departure:
        first = max(last_departure(data, slots, 0, end, back), sooner_is_idle)
        duty.departure, duty.duration = first, back + duty.warp - first
        if rules.pays_hours or duty.duration > most:
            activities = _lay_out(data, duty, slots, timeline)
            duty.idle = max(
                duty.duration + first - _follow(data, timeline, activities, first)[0], 0.0
            )
            if rules.traffic and duty.warp == 0:
                last = last_departure(data, slots, 0, end, duty.closes)
                least, later = _shortest(data, timeline, activities, first, last, duty.duration)
                vehicle = data.vehicles[duty.vehicle]
                if vehicle.per_minute > 0 or duty.duration > min(vehicle.limit[TIME], alone):
                    duty.departure = later
                duty.duration = least


@inlined
def time_away(
    data: PeriodData, duty: Record, slots: Records, start: int, end: int
) -> tuple[float, float]:
    """The times beyond which no vehicle that keeps its windows is out between these two slots."""
    first, last = data.nodes[slots[start + 1].node], data.nodes[slots[end - 1].node]
    leaves = leave_by(data, data.members[first.first_member].earliest, slots[start].minutes)
    call = data.members[last.first_member + last.members - 1]
    back = arrive(data, call.latest + call.service, slots[end - 1].minutes)
    return max(leaves, duty.opens), min(back, duty.closes)


@subkernel
def last_departure(data: PeriodData, slots: Records, start: int, end: int, back: float) -> float:
    """The last from the slot `start` that keeps the windows and reaches `end` by `back`."""
    clock = back
    for position in range(end - 1, start, -1):
        node, minutes = data.nodes[slots[position].node], slots[position].minutes
        # A reload is a call too: one with no window.
        for member in range(node.first_member + node.members - 1, node.first_member - 1, -1):
            call = data.members[member]
            clock = leave_by(data, clock, minutes) - call.service
            clock, minutes = min(max(clock, call.earliest), call.latest), call.driving
    return leave_by(data, clock, slots[start].minutes)


@subkernel
def _lay_out(data: PeriodData, duty: Record, slots: Records, timeline: Floats) -> int:
    """List the duty's legs and services in turn, and return their number.

    For each, the timeline gets the minutes driven and the minutes stood before it.
    """
    driven = stood = timeline[_DRIVEN, 0] = timeline[_STOOD, 0] = 0.0
    count = 0
    for position in range(1, duty.length + 1):
        node = data.nodes[slots[position].node]
        for member in range(node.first_member, node.first_member + node.members):
            call = data.members[member]
            driven += slots[position - 1].minutes if member == node.first_member else call.driving
            timeline[_DRIVEN, count + 1] = timeline[_DRIVEN, count + 2] = driven
            timeline[_STOOD, count + 1] = stood
            stood += call.service
            timeline[_STOOD, count + 2] = stood
            count += 2
    count += 1
    timeline[_DRIVEN, count], timeline[_STOOD, count] = driven + slots[duty.length].minutes, stood
    for piece in range(len(data.curve)):
        timeline[_AT_CHANGE, piece] = count
    return count


@inlined
def _follow(
    data: PeriodData, timeline: Floats, activities: int, depart: float
) -> tuple[float, float, float]:
    """The return of a vehicle that never stands idle, and how that depends on its departure.

    The second figure is the slope, and the third how much later it may leave before that changes:
    when some leg comes to begin or end at a change of traffic. Each piece of the curve remembers
    the activity under way at its end, which only moves back as the departure moves on.
    """
    curve, piece = data.curve, piece_at(data, depart + _PAST_A_CHANGE)
    clock, driven, stood, slope, step = depart, 0.0, 0.0, 1.0, curve[piece].end - depart
    while True:
        now, at = curve[piece], int(timeline[_AT_CHANGE, piece])
        while True:
            begins = (
                clock + (timeline[_DRIVEN, at] - driven) * now.pace + timeline[_STOOD, at] - stood
            )
            if begins + _PAST_A_CHANGE < now.end or at == 0:
                break
            at -= 1
        timeline[_AT_CHANGE, piece] = at
        step = min(step, (now.end - begins) / slope)
        if at == activities:
            return begins, slope, step
        clock, driven, stood = now.end, timeline[_DRIVEN, at], timeline[_STOOD, at]
        piece += 1
        if at % 2:
            stood += now.end - begins
        else:
            driven += (now.end - begins) * now.factor
            slope *= now.factor * curve[piece].pace


@subkernel
def _shortest(
    data: PeriodData, timeline: Floats, activities: int, first: float, last: float, least: float
) -> tuple[float, float]:
    """The least duration of departures from `first`, which takes `least`, to `last`; and when.

    From `first` on the vehicle never stands idle, so its return is piecewise linear in its
    departure, and it is enough to step from one corner to the next.
    """
    last = min(last, data.curve[len(data.curve) - 1].start)
    chosen = first
    while first < last:
        back, slope, step = _follow(data, timeline, activities, first)
        step = max(min(step, last - first), _PAST_A_CHANGE)
        first += step
        minutes = back + slope * step - first
        chosen = first if minutes < least - 10 * _PAST_A_CHANGE else chosen
        least = min(least, minutes)
    return least, chosen
