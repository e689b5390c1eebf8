"""Puts the removed units back, each in its cheapest place."""

from geo_larp.jit import subkernel
from geo_larp.solvers.default.kernels.chance import uniform
from geo_larp.solvers.default.kernels.insertion import try_new_route, try_route
from geo_larp.solvers.default.kernels.layout import HUGE, Day, Record, State
from geo_larp.solvers.default.kernels.ledger import empty_route, refresh, release


@subkernel
def recreate(day: Day, state: State, cooling: Record, allowance: float) -> bool:
    """Give up, and return False, once the insertions have cost more than `allowance`."""
    control, best = state.control[0], state.best[0]
    _sort_removed(day, state)
    # Greedy insertion alone would hardly ever pay for one more vehicle.
    discount = uniform(control) if uniform(control) < cooling.tune[5] else 1.0
    absorbable = 0.0
    for order in range(control.removed):
        absorbable += day.nodes[state.removed[order]].absorbs
    for order in range(control.removed):
        unit = state.removed[order]
        absorbable -= day.nodes[unit].absorbs
        best.price = allowance + control.waiting_price * min(absorbable, control.waiting)
        best.node = -1
        _try_nearby(day, state, unit, int(cooling.tune[4]))
        try_new_route(day, state, unit, discount, best)
        if day.nodes[unit].twin >= 0:
            try_new_route(day, state, day.nodes[unit].twin, discount, best)
        if best.node < 0 and allowance >= HUGE / 2:
            _try_everywhere(day, state, unit)
        if best.node < 0:
            return False
        allowance -= best.price
        if best.route < 0:
            discount = 1.0
        _insert(day, state, best)
    return True


@subkernel
def _try_nearby(day: Day, state: State, unit: int, neighbours: int) -> None:
    """Try the routes that this move has changed, which have room, and those of the neighbours."""
    control = state.control[0]
    control.scan += 1
    touched = control.touched if control.touched <= neighbours else 0
    for rank in range(-touched, min(neighbours, day.neighbours.shape[1])):
        index = (
            state.touched[-1 - rank] if rank < 0 else state.places[day.neighbours[unit, rank]].route
        )
        if index >= 0 and state.routes[index].scanned != control.scan:
            state.routes[index].scanned = control.scan
            _try_both_ways(day, state, index, unit)


@subkernel
def _try_everywhere(day: Day, state: State, unit: int) -> None:
    """A few rounds, since the only place may be blinked over."""
    for _ in range(8):
        for index in range(state.control[0].routes_used):
            _try_both_ways(day, state, index, unit)
        if state.best[0].node >= 0:
            return


@subkernel
def _try_both_ways(day: Day, state: State, index: int, unit: int) -> None:
    node = unit if state.routes[index].length > 0 else -1
    while node >= 0:
        try_route(day, state, index, node, state.best[0])
        node = day.nodes[unit].twin if node == unit else -1


@subkernel
def _insert(day: Day, state: State, best: Record) -> None:
    is_new = best.route < 0
    index = empty_route(state) if is_new else best.route
    route, slots = state.routes[index], state.slots[index]
    release(state, index)
    for position in range(route.length + 1, best.position - 1, -1):
        slots[position + 1] = slots[position]
    slots[best.position].node = best.node
    route.length += 1
    route.site, route.vehicle = best.site, best.vehicle
    refresh(day, state, index, best.position - is_new, best.position + is_new)


@subkernel
def _sort_removed(day: Day, state: State) -> None:
    """At random, or by size, by distance from the sites or by window."""
    control, removed, keys = state.control[0], state.removed, state.keys
    choice = uniform(control) * (15 if day.rules[0].timed else 11)
    for order in range(control.removed):
        unit = removed[order]
        node = day.nodes[unit]
        key = 1e-6 * uniform(control)
        if choice < 4:
            pass
        elif choice < 8:
            key -= node.peak
        elif choice < 10:
            key -= state.places[unit].remoteness
        elif choice < 11:
            key += state.places[unit].remoteness
        elif choice < 13:
            key += node.late - node.early
        elif choice < 14:
            key += node.early
        else:
            key -= node.late
        at = order
        while at > 0 and keys[at - 1] > key:
            keys[at], removed[at] = keys[at - 1], removed[at - 1]
            at -= 1
        keys[at], removed[at] = key, unit
