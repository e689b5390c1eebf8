"""Summaries of the head and the tail of a route, which price an insertion in constant time."""

from typing import NamedTuple

from geo_larp.common.arrays import Floats
from geo_larp.compiling.jit import inlined, subkernel
from geo_larp.solvers.default.kernels.layout import PeriodData, Record, Records


class TimeSegment(NamedTuple):
    """A stretch of route, summed up so that two can be joined (Vidal et al., 2013)."""

    duration: float
    """The least time that it can take, waiting included."""
    warp: float
    """The least time by which the vehicle must turn the clock back to keep its windows."""
    early: float
    """The first start that gives both: any sooner only waits."""
    late: float
    """The last such start: any later warps more."""


@subkernel
def join(first: TimeSegment, minutes: float, second: TimeSegment) -> TimeSegment:
    """Two stretches with a leg between them."""
    offset = first.duration - first.warp + minutes
    wait = max(second.early - offset - first.late, 0.0)
    too_late = max(first.early + offset - second.late, 0.0)
    return TimeSegment(
        first.duration + minutes + wait + second.duration,
        first.warp + too_late + second.warp,
        max(second.early - offset, first.early) - wait,
        min(second.late - offset, first.late) + too_late,
    )


@subkernel
def shift_segment(rules: Record) -> TimeSegment:
    """The site, at either end of a route."""
    return TimeSegment(0.0, 0.0, rules.shift_start, rules.shift_end)


@subkernel
def node_segment(node: Record) -> TimeSegment:
    return TimeSegment(node.duration, 0.0, node.early, node.late)


@subkernel
def head_segment(slot: Record) -> TimeSegment:
    return TimeSegment(slot.head_duration, slot.head_warp, slot.head_early, slot.head_late)


@subkernel
def tail_segment(slot: Record) -> TimeSegment:
    return TimeSegment(slot.tail_duration, slot.tail_warp, slot.tail_early, slot.tail_late)


@subkernel
def summarise_times(
    rules: Record, nodes: Records, route: Record, slots: Records, first: int, last: int
) -> None:
    """Renew the segments after the slots from `first` to `last` have changed."""
    shift = shift_segment(rules)
    end = route.length + 1
    segment = head_segment(slots[first - 1]) if first > 0 else shift
    for position in range(first, end):
        slot = slots[position]
        if position > 0:
            segment = join(segment, slots[position - 1].minutes, node_segment(nodes[slot.node]))
        slot.head_duration, slot.head_warp, slot.head_early, slot.head_late = segment
    whole = join(segment, slots[end - 1].minutes, shift)
    route.duration, route.warp = whole.duration, whole.warp
    route.waiting = route.duration - route.busy

    segment = tail_segment(slots[last + 1]) if last < end else shift
    for position in range(last, 0, -1):
        slot = slots[position]
        if position < end:
            segment = join(node_segment(nodes[slot.node]), slot.minutes, segment)
        slot.tail_duration, slot.tail_warp, slot.tail_early, slot.tail_late = segment


@subkernel
def summarise_nominal_loads(
    nodes: Records, slots: Records, first: int, last: int, deliver: float
) -> float:
    """The peak of a trip that leaves slot `first` with `deliver`, and last stops at `last`."""
    load = peak = deliver
    slots[first].load = slots[first].head_peak = load
    for position in range(first + 1, last + 1):
        slot = slots[position]
        node = nodes[slot.node]
        within = load - node.deliver + node.peak
        slots[position - 1].tail_peak = within
        peak = max(peak, within)
        load += node.collect - node.deliver
        slot.load, slot.head_peak = load, peak
    slots[last].tail_peak = later = load
    for position in range(last - 1, first - 1, -1):
        slots[position].tail_peak = later = max(later, slots[position].tail_peak)
    return peak


@subkernel
def summarise_protected_loads(
    data: PeriodData,
    slots: Records,
    first: int,
    last: int,
    deliver: float,
    stops: int,
    ranked: Floats,
) -> float:
    """Likewise with protection, for a trip of this many `stops`.

    After a stop, the amounts on board are the deliveries still to come and the collections so far.
    So row `j` of `ranked` gets the largest deviations among the deliveries from stop `j` on, and
    the row after those holds the largest among the collections so far.
    """
    nodes, members = data.nodes, data.members
    gamma = min(data.rules[0].gamma_vehicle, stops + 1.0)
    depth = int(gamma) + (gamma > int(gamma))
    stop, collected = stops, stops + 1
    for rank in range(depth):
        ranked[stop, rank] = ranked[collected, rank] = 0.0
    for position in range(last, first, -1):
        node = nodes[slots[position].node]
        for member in range(node.first_member + node.members - 1, node.first_member - 1, -1):
            _rank(ranked, stop, stop - 1, depth, members[member].deliver_deviation)
            stop -= 1

    load = deliver
    full, spare = _protections(ranked, stop, collected, gamma, depth)
    slot = slots[first]
    slot.load = slot.head_peak = peak = load + full
    slot.load_spare = slot.head_peak_spare = peak_spare = load + spare
    for position in range(first + 1, last + 1):
        before, slot = slot, slots[position]
        node = nodes[slot.node]
        within, within_spare = before.load, before.load_spare
        for index in range(node.first_member, node.first_member + node.members):
            member = members[index]
            load += member.collect - member.deliver
            stop += 1
            _rank(ranked, collected, collected, depth, member.collect_deviation)
            full, spare = _protections(ranked, stop, collected, gamma, depth)
            within, within_spare = max(within, load + full), max(within_spare, load + spare)
        before.tail_peak, before.tail_peak_spare = within, within_spare
        peak, peak_spare = max(peak, within), max(peak_spare, within_spare)
        slot.load, slot.load_spare = load + full, load + spare
        slot.head_peak, slot.head_peak_spare = peak, peak_spare
    slot.tail_peak = later = slot.load
    slot.tail_peak_spare = later_spare = slot.load_spare
    for position in range(last - 1, first - 1, -1):
        slot = slots[position]
        slot.tail_peak = later = max(later, slot.tail_peak)
        slot.tail_peak_spare = later_spare = max(later_spare, slot.tail_peak_spare)
    return peak


@inlined
def peak_with(rules: Record, slot: Record, node: Record) -> float:
    """The protected peak with a node after this slot: a floor, exact for a branch at a whole Γ.

    Its delivery rides through the head and its collection through the tail. Its deviation either
    is among the Γ largest, and takes the spare place, or changes nothing.
    """
    head, tail = slot.head_peak, slot.tail_peak
    if rules.robust:
        head = max(head, slot.head_peak_spare + node.deliver_deviation)
        tail = max(tail, slot.tail_peak_spare + node.collect_deviation)
    return float(max(head + node.deliver, tail + node.collect, slot.load + node.peak))


@inlined
def _rank(ranked: Floats, source: int, target: int, depth: int, deviation: float) -> None:
    """Copy a sorted row with one more deviation in it. No branch here can be mispredicted."""
    for rank in range(depth):
        held = ranked[source, rank]
        ranked[target, rank] = max(held, deviation)
        deviation = min(held, deviation)


@inlined
def _protections(
    ranked: Floats, one: int, other: int, gamma: float, depth: int
) -> tuple[float, float]:
    """The protection of two sorted rows together, at Γ and at Γ − 1.

    Pairing one row's first `k` with the other's in reverse, the larger of each pair are the `k`
    largest of all. Protection is linear between whole budgets.
    """
    upper, smallest, second = 0.0, 1e30, 1e30
    for rank in range(depth):
        larger = max(ranked[one, rank], ranked[other, depth - 1 - rank])
        upper += larger
        second = min(second, max(smallest, larger))
        smallest = min(smallest, larger)
    unused = depth - gamma
    return upper - unused * smallest, max(upper - smallest - unused * second, 0.0)
