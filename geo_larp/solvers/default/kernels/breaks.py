"""Rule 12: which of a duty's reloads are breaks, and by how much it still works too long.

The choice is made anew whenever a duty is measured, so no move has to know of it. It joins time
segments (Vidal et al., 2013), which under traffic are only near the truth. The duty is then driven.
"""

from typing import NamedTuple

from geo_larp.common.arrays import Floats
from geo_larp.compiling.jit import inlined, subkernel
from geo_larp.solvers.default.kernels.clocks import stay_after
from geo_larp.solvers.default.kernels.hours import last_departure, time_away
from geo_larp.solvers.default.kernels.layout import HUGE, TIME, PeriodData, Record, Records
from geo_larp.solvers.default.kernels.prices import beyond
from geo_larp.solvers.default.kernels.travel import arrive, piece_at

_PER_BROKEN_MINUTE, _PER_BREAK = 1e4, 1e-3
"""Weights in the choice, where a minute more of a day has 1."""
_SAFE_SHARE, _PER_DOUBTFUL_MINUTE = 0.9, 2.0
"""Under traffic, a stretch beyond this share of its limit may turn out to be too long."""


class Segment(NamedTuple):
    """It takes `duration` if it begins from `early` to `late`, and is late by `warp`."""

    duration: float
    early: float
    late: float
    warp: float


@inlined
def _joined(one: Segment, gap: float, other: Segment) -> Segment:
    ahead = one.duration - one.warp + gap
    wait, warp = max(other.early - ahead - one.late, 0.0), max(one.early + ahead - other.late, 0.0)
    return Segment(
        one.duration + gap + wait + other.duration,
        max(other.early - ahead, one.early) - wait,
        min(other.late - ahead, one.late) + warp,
        one.warp + warp + other.warp,
    )


@inlined
def _read(row: Floats) -> Segment:
    return Segment(row[0], row[1], row[2], row[3])


@inlined
def _write(row: Floats, segment: Segment) -> None:
    row[0], row[1], row[2], row[3] = segment


@inlined
def _trip_segment(data: PeriodData, duty: Record, trip: Record, slots: Records) -> Segment:
    segment = Segment(0.0, max(duty.opens, trip.ready), HUGE, 0.0)
    for position in range(trip.start + 1, trip.end + 1):
        node, following = data.nodes[slots[position].node], Segment(0.0, -HUGE, duty.closes, 0.0)
        if position < trip.end:
            following = Segment(node.duration, node.early, node.late, 0.0)
        clock = max(segment.early + segment.duration - segment.warp, following.early)
        pace = data.curve[piece_at(data, clock)].pace
        segment = _joined(segment, slots[position - 1].minutes * pace, following)
    return segment


@subkernel
def choose_breaks(
    data: PeriodData, duty: Record, trips: Records, slots: Records, spans: Records
) -> bool:
    """Returns whether any has changed."""
    if not _rests_in_gaps(data, duty, trips, slots, spans):
        duty.spare = 0.0
        if duty.trips > 1:
            _weigh_breaks(data, duty, trips, slots, spans)
    changed, at = False, spans[duty.trips - 1].last_break
    for number in range(duty.trips - 1, 0, -1):
        slot, node = slots[trips[number].start], data.rules[0].reload_node + (number == at)
        changed, slot.node = changed or slot.node != node, node
        at = spans[number - 1].last_break if number == at else at
    return changed


@inlined
def _rests_in_gaps(
    data: PeriodData, duty: Record, trips: Records, slots: Records, spans: Records
) -> bool:
    """Whether the windows alone keep the crew at its site for all the breaks that it needs."""
    rules, begun, back, first = data.rules[0], 0.0, -HUGE, 0
    for number in range(duty.trips):
        leaves, returns = time_away(data, duty, slots, trips[number].start, trips[number].end)
        if leaves >= back + rules.rest:
            begun, first = leaves, number
        if returns - begun > rules.longest_stretch:
            return False
        spans[number].last_break, back = first, returns
    return True


@inlined
def _weigh_breaks(
    data: PeriodData, duty: Record, trips: Records, slots: Records, spans: Records
) -> None:
    """For each trip in turn, find the best last break before it."""
    rules, vehicle = data.rules[0], data.vehicles[duty.vehicle]
    for last in range(duty.trips):
        span, least = spans[last], HUGE
        stretch = _trip_segment(data, duty, trips[last], slots)
        _write(span.trip, stretch)
        for first in range(last, -1, -1):
            if first < last:
                stretch = _joined(_read(spans[first].trip), rules.reload, stretch)
            day, unrested = stretch, max(stretch.duration - rules.longest_stretch, 0.0)
            if first > 0:
                day = _joined(_read(spans[first - 1].day), rules.rest, stretch)
                unrested += spans[first - 1].unrested
            doubtful = max(stretch.duration - _SAFE_SHARE * rules.longest_stretch, 0.0)
            price = _PER_BROKEN_MINUTE * (day.warp + unrested + beyond(day.duration, vehicle, TIME))
            price += day.duration + (day.early + day.duration) * (last + 1 < duty.trips)
            price += _PER_BREAK * (first > 0) + _PER_DOUBTFUL_MINUTE * doubtful * rules.traffic
            if price < least:
                least, span.unrested, span.last_break = price, unrested, first
                _write(span.day, day)


@subkernel
def measure_breaks(data: PeriodData, duty: Record, trips: Records, slots: Records) -> None:
    """Set `unrested`, `spare`, and when each trip after a break leaves, as the judge would."""
    rules, clock, begun, first = data.rules[0], duty.departure, duty.departure, 0
    duty.spare = rules.longest_stretch
    for number in range(duty.trips):
        trip = trips[number]
        clock = max(clock, trip.ready)
        for position in range(trip.start + 1, trip.end):
            node, minutes = data.nodes[slots[position].node], slots[position - 1].minutes
            for member in range(node.first_member, node.first_member + node.members):
                call = data.members[member]
                clock = arrive(
                    data, clock, minutes if member == node.first_member else call.driving
                )
                clock = min(max(clock, call.earliest), call.latest) + call.service
        clock = arrive(data, clock, slots[trip.end - 1].minutes)
        if trip.end > duty.length or slots[trip.end].node > rules.reload_node:
            if first > 0:
                begun = last_departure(data, slots, trips[first].start, trip.end, clock)
                trips[first].rested = begun
            duty.unrested += max(clock - begun - rules.longest_stretch, 0.0)
            duty.spare = min(duty.spare, begun + rules.longest_stretch - clock)
            first = number + 1
        clock += stay_after(rules, duty, trip, slots)
