"""Puts the removed units back, each in its cheapest place."""

from geo_larp.jit import inlined, subkernel
from geo_larp.solvers.default.kernels.chance import uniform
from geo_larp.solvers.default.kernels.insertion import try_new_route, try_routes
from geo_larp.solvers.default.kernels.layout import HUGE, Day, Record, State
from geo_larp.solvers.default.kernels.ledger import empty_route, refresh, release

_NEAR = 16
_RINGS = 12
"""Several look at all routes, since the only place may be blinked over."""
_DISCOUNT_CHANCE = 0.2


@subkernel
def recreate(day: Day, state: State, cooling: Record, allowance: float) -> bool:
    """Give up, and return False, once the insertions have cost more than `allowance`."""
    control, best = state.control[0], state.best[0]
    _sort_removed(day, state)
    # Greedy insertion alone would hardly ever pay for one more vehicle.
    discount = uniform(control) if uniform(control) < _DISCOUNT_CHANCE else 1.0
    absorbable = 0.0
    for order in range(control.removed):
        absorbable += day.nodes[state.removed[order]].absorbs
    for order in range(control.removed):
        unit = state.removed[order]
        absorbable -= day.nodes[unit].absorbs
        best.price = allowance + control.waiting_price * min(absorbable, control.waiting)
        best.node = -1
        _find_place(day, state, cooling, unit, discount, allowance >= HUGE / 2)
        if best.node < 0:
            return False
        allowance -= best.price
        if best.route < 0:
            discount = 1.0
        _insert(day, state, best)
    return True


@inlined
def _find_place(
    day: Day, state: State, cooling: Record, unit: int, discount: float, must_place: bool
) -> None:
    """Look in wider and wider rings of routes, for as long as the best place is dear."""
    control, best = state.control[0], state.best[0]
    control.scan += 1
    for ring in range(_RINGS if must_place else 2):
        count = _list_routes(day, state, unit, ring)
        node = unit
        while node >= 0:
            try_routes(day, state, node, count)
            if ring != 1:
                try_new_route(day, state, node, discount, best)
            node = day.nodes[unit].twin if node == unit else -1
        if best.price <= cooling.dear or (ring >= 2 and best.node >= 0):
            return


@inlined
def _list_routes(day: Day, state: State, unit: int, ring: int) -> int:
    """Fill `state.candidates`, and return their number.

    The first ring has the routes that this move has changed, which have room, and those of the
    nearest units. The second has the other neighbours' routes, and later ones have all.
    """
    control, count = state.control[0], 0
    if ring >= 2:
        for index in range(control.routes_used):
            state.candidates[count] = index
            count += state.routes[index].length > 0
        return count
    near = min(_NEAR, day.neighbours.shape[1])
    touched = control.touched if control.touched <= _NEAR else 0
    for rank in range(near if ring else -touched, day.neighbours.shape[1] if ring else near):
        index = (
            state.touched[-1 - rank] if rank < 0 else state.places[day.neighbours[unit, rank]].route
        )
        if index >= 0 and state.seen[index] != control.scan:
            state.seen[index] = control.scan
            state.candidates[count] = index
            count += state.routes[index].length > 0
    return count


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
