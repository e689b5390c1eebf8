"""What a trip has on board, summed up at each slot to price an insertion in constant time."""

from geo_larp.common.arrays import Floats
from geo_larp.compiling.jit import inlined, subkernel
from geo_larp.solvers.default.kernels.layout import LOAD, PeriodData, Record, Records


@inlined
def measure_peak(data: PeriodData, trip: Record, slots: Records, scratch: Floats) -> float:
    """A trip's highest protected load. Its slots get their loads too, if those vary."""
    first, last = trip.start, trip.end - 1
    deliver: float = slots[last].head_deliver
    if not data.rules[0].load_varies:
        return deliver
    if data.rules[0].robust:
        return _protected_peak(data, slots, first, last, deliver, trip.stops, scratch)
    return _nominal_peak(data.nodes, slots, first, last, deliver)


@inlined
def load_after(rules: Record, trip: Record, slot: Record) -> float:
    return float(slot.load if rules.load_varies else trip.use[LOAD] - slot.head_deliver)


@inlined
def least_peak_with(rules: Record, trip: Record, slots: Records, node: Record) -> float:
    """A floor for a trip's peak with a node anywhere in it."""
    if not rules.load_varies:
        return float(trip.use[LOAD] + node.deliver)
    leaving, returning = slots[trip.start].load, slots[trip.end - 1].load
    return float(max(trip.use[LOAD], leaving + node.deliver, returning + node.collect))


@inlined
def peak_with(rules: Record, trip: Record, slot: Record, node: Record) -> float:
    """The protected peak with a node after this slot: a floor, exact for a branch at a whole Γ.

    Its delivery rides through the head and its collection through the tail. Its deviation either
    is among the Γ largest, and takes the spare place, or changes nothing.
    """
    if not rules.load_varies:
        return float(trip.use[LOAD] + node.deliver)
    head, tail = slot.head_peak, slot.tail_peak
    if rules.robust:
        head = max(head, slot.head_peak_spare + node.deliver_deviation)
        tail = max(tail, slot.tail_peak_spare + node.collect_deviation)
    return float(max(head + node.deliver, tail + node.collect, slot.load + node.peak))


@inlined
def _nominal_peak(nodes: Records, slots: Records, first: int, last: int, deliver: float) -> float:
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
def _protected_peak(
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
