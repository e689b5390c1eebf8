"""Head and tail summaries of a route, from which an insertion is priced in constant time."""

from geo_larp.jit import inlined, subkernel
from geo_larp.solvers.default.kernels.layout import Floats, Record, Records

Span = tuple[float, float, float, float]
"""A stretch of route: least duration, warp, and the first and last start that give both."""


@subkernel
def join(first: Span, minutes: float, second: Span) -> Span:
    """Two stretches with a leg between them (Vidal et al., 2013)."""
    duration, warp, early, late = first
    offset = duration - warp + minutes
    wait = max(second[2] - offset - late, 0.0)
    too_late = max(early + offset - second[3], 0.0)
    return (
        duration + minutes + wait + second[0],
        warp + too_late + second[1],
        max(second[2] - offset, early) - wait,
        min(second[3] - offset, late) + too_late,
    )


@subkernel
def node_span(node: Record) -> Span:
    return node.duration, 0.0, node.early, node.late


@subkernel
def head_span(slot: Record) -> Span:
    return slot.head_duration, slot.head_warp, slot.head_early, slot.head_late


@subkernel
def tail_span(slot: Record) -> Span:
    return slot.tail_duration, slot.tail_warp, slot.tail_early, slot.tail_late


@subkernel
def summarise_times(
    rules: Record, nodes: Records, route: Record, slots: Records, first: int, last: int
) -> None:
    """Renew the spans after the slots from `first` to `last` have changed."""
    shift = (0.0, 0.0, rules.shift_start, rules.shift_end)
    end = route.length + 1
    span = head_span(slots[first - 1]) if first > 0 else shift
    for position in range(first, end):
        slot = slots[position]
        if position > 0:
            span = join(span, slots[position - 1].minutes, node_span(nodes[slot.node]))
        slot.head_duration, slot.head_warp, slot.head_early, slot.head_late = span
    route.duration, route.warp, _, _ = join(span, slots[end - 1].minutes, shift)

    span = tail_span(slots[last + 1]) if last < end else shift
    for position in range(last, 0, -1):
        slot = slots[position]
        if position < end:
            span = join(node_span(nodes[slot.node]), slot.minutes, span)
        slot.tail_duration, slot.tail_warp, slot.tail_early, slot.tail_late = span


@subkernel
def summarise_nominal_loads(nodes: Records, route: Record, slots: Records) -> None:
    load = peak = route.deliver
    slots[0].load = slots[0].head_peak = load
    for position in range(1, route.length + 1):
        slot = slots[position]
        node = nodes[slot.node]
        within = load - node.deliver + node.peak
        slots[position - 1].tail_peak = within
        peak = max(peak, within)
        load += node.collect - node.deliver
        slot.load, slot.head_peak = load, peak
    route.peak = peak
    slots[route.length].tail_peak = peak = load
    for position in range(route.length - 1, -1, -1):
        peak = max(peak, slots[position].tail_peak)
        slots[position].tail_peak = peak


@subkernel
def summarise_protected_loads(
    gamma: float, nodes: Records, members: Records, route: Record, slots: Records, ranked: Floats
) -> None:
    """Row `j` of `ranked` gets the largest deviations among the deliveries from stop `j` on.

    The row after them holds the largest among the collections so far.
    """
    gamma = min(gamma, route.stops + 1.0)
    depth = int(gamma) + (gamma > int(gamma))
    stop, collected = route.stops, route.stops + 1
    for rank in range(depth):
        ranked[stop, rank] = ranked[collected, rank] = 0.0
    for position in range(route.length, 0, -1):
        node = nodes[slots[position].node]
        for member in range(node.first_member + node.members - 1, node.first_member - 1, -1):
            _rank(ranked, stop, stop - 1, depth, members[member].deliver_deviation)
            stop -= 1

    load = route.deliver
    full, spare = _protections(ranked, stop, collected, gamma, depth)
    slot = slots[0]
    slot.load = slot.head_peak = peak = load + full
    slot.load_spare = slot.head_peak_spare = peak_spare = load + spare
    for position in range(1, route.length + 1):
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
    route.peak = peak
    slot.tail_peak = peak = slot.load
    slot.tail_peak_spare = peak_spare = slot.load_spare
    for position in range(route.length - 1, -1, -1):
        slot = slots[position]
        slot.tail_peak = peak = max(peak, slot.tail_peak)
        slot.tail_peak_spare = peak_spare = max(peak_spare, slot.tail_peak_spare)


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
