"""Prices the insertion of one unit, in constant time for each place."""

from geo_larp.compiling.jit import inlined, subkernel
from geo_larp.solvers.default.kernels.layout import (
    LOAD,
    MISFIT,
    TIME,
    PeriodData,
    Record,
    Records,
    State,
)
from geo_larp.solvers.default.kernels.prices import (
    load_penalty,
    node_site_price,
    overload,
    route_price,
    time_penalty,
    time_price,
)
from geo_larp.solvers.default.kernels.random import uniform
from geo_larp.solvers.default.kernels.restrictions import is_restricted, misfit_price, unit_misfits
from geo_larp.solvers.default.kernels.routes import has_empty_route, is_available
from geo_larp.solvers.default.kernels.segments import (
    head_segment,
    join,
    node_segment,
    peak_with,
    shift_segment,
    summarise_protected_loads,
    tail_segment,
)


@inlined
def try_routes(data: PeriodData, state: State, node_index: int, count: int) -> None:
    """Record in `state.best` the node's cheapest place among the first `count` candidates."""
    # A fractional Γ is priced a route at a time, apart from the loop that all other problems run.
    if not data.rules[0].fractional_gamma:
        _try_candidates(data, state, node_index, 0, count)
        return
    for order in range(count):
        state.best[1] = state.best[0]
        _try_candidates(data, state, node_index, order, order + 1)
        if state.best[0].price < state.best[1].price:
            _add_fractional_place(data, state, state.best[0])
            if state.best[0].price >= state.best[1].price:
                state.best[0] = state.best[1]


@subkernel
def _try_candidates(data: PeriodData, state: State, node_index: int, first: int, end: int) -> None:
    for order in range(first, end):
        _try_route(data, state, state.candidates[order], node_index, state.best[0])


@inlined
def _try_route(data: PeriodData, state: State, index: int, node_index: int, best: Record) -> None:
    rules, control = data.rules[0], state.control[0]
    route, slots, node = state.routes[index], state.slots[index], data.nodes[node_index]
    if route.length + 2 >= len(slots):
        return
    vehicle = data.vehicles[route.vehicle]
    at_site = node_site_price(data, state, route.site, node)
    least_peak = max(route.peak, route.deliver + node.deliver)
    if rules.robust or rules.collects:
        least_peak = max(route.peak, slots[0].load + node.deliver)
        least_peak = max(least_peak, slots[route.length].load + node.collect)
    before = route_price(control, route, vehicle) - at_site
    # Its own type is tried first, and others only where that one is, or may be, too small.
    kind = route.vehicle
    while kind >= 0:
        over_limit = _try_vehicle(data, state, index, node_index, kind, least_peak, before, best)
        if kind == route.vehicle and not (over_limit and vehicle.has_larger):
            return
        kind = next_larger(data, state, route, -1 if kind == route.vehicle else kind)


@inlined
def next_larger(data: PeriodData, state: State, route: Record, after: int) -> int:
    """The next available type that could do more than the route's own in some way, or -1."""
    own, site = data.vehicles[route.vehicle], state.sites[route.site]
    for kind in range(after + 1, len(data.vehicles)):
        other = data.vehicles[kind]
        is_larger = other.capacity > own.capacity or other.max_minutes > own.max_minutes
        is_larger = is_larger or other.max_exposure > own.max_exposure
        is_larger = (
            is_larger or other.max_trips > own.max_trips
        ) and other.max_trips >= route.trips
        if is_larger and is_available(data.vehicles, state.fleet, kind, site):
            return kind
    return -1


@inlined
def _try_vehicle(
    data: PeriodData,
    state: State,
    index: int,
    node_index: int,
    kind: int,
    least_peak: float,
    before: float,
    best: Record,
) -> bool:
    """Try each place as a route of this type. Returns whether the type was too small for any.

    `before` is the price that the route has now. `floor` is what any insertion here must cost, so
    most routes and places are left after one comparison.
    """
    rules, control, vehicle = data.rules[0], state.control[0], data.vehicles[kind]
    route, slots, node = state.routes[index], state.slots[index], data.nodes[node_index]
    per_excess, per_late = load_penalty(control, route), time_penalty(control, route)
    base = vehicle.fixed + vehicle.per_km * (route.km + node.km) - before
    base += (vehicle.per_stop + route.surcharge) * (route.stops + node.members)
    misfit = misfit_price(data, state, index, node.unit, kind) if is_restricted(data) else 0.0
    base += misfit
    least_overload = per_excess * overload(least_peak, vehicle)
    least_clock = vehicle.per_minute * route.busy + per_late * route.warp
    # The node can take the place of waiting, but hardly of more than it and a detour last.
    least_clock += control.waiting_price * max(route.waiting - node.waiting_credit, 0.0)
    floor = base + least_overload + least_clock
    over_limit: bool = least_overload > 0 or misfit > 0
    # A street that lies on the way adds none of its own length.
    on_the_way = floor - vehicle.per_km * node.km
    if on_the_way >= best.price:
        return over_limit

    first, end = 0, route.length + 1
    if rules.timed:
        affordable = route.warp + (best.price - on_the_way) / per_late
        first, end = _places_in_time(slots, route.length, node, affordable)
    legs_in, legs_out = data.legs[node.entry], data.legs[node.exit]
    for position in range(first, end):
        slot, following = slots[position], slots[position + 1]
        way_in, way_out = legs_in[slot.exit], legs_out[following.entry]
        detour = vehicle.per_km * (way_in.km_in - slot.km + way_out.km_out)
        if floor + detour >= best.price:
            continue
        price = base + detour + least_overload
        if rules.robust or rules.collects:
            excess = overload(peak_with(rules, slot, node), vehicle)
            price = base + detour + per_excess * excess
            over_limit |= excess > 0
        if rules.timed:
            minutes_in, minutes_out = (
                way_in.minutes_in * rules.pace,
                way_out.minutes_out * rules.pace,
            )
            head = join(head_segment(slot), minutes_in, node_segment(node))
            duration, warp, _, _ = join(head, minutes_out, tail_segment(following))
            busy = route.busy + minutes_in + node.busy + minutes_out - slot.minutes
            price += time_price(control, vehicle, per_late, duration, warp, duration - busy)
            over_limit |= duration > vehicle.max_minutes
        if price < best.price and uniform(control) > control.blink:
            best.price, best.node, best.vehicle = price, node_index, kind
            best.route, best.position, best.site = index, position + 1, route.site
    return over_limit


@subkernel
def _add_fractional_place(data: PeriodData, state: State, best: Record) -> None:
    """Make the best price exact: `peak_with` misses a deviation in the fractional place of Γ."""
    index, after, node_index = best.route, best.position - 1, best.node
    route, node = state.routes[index], data.nodes[node_index]
    trial = state.slots[len(state.routes) - 1]
    for position in range(1, route.length + 1):
        trial[position + (position > after)].node = state.slots[index, position].node
    trial[after + 1].node = node_index
    deliver, stops = route.deliver + node.deliver, route.stops + node.members
    exact = summarise_protected_loads(
        data, trial, 0, route.length + 1, deliver, stops, state.scratch
    )
    floor, vehicle = (
        peak_with(data.rules[0], state.slots[index, after], node),
        data.vehicles[best.vehicle],
    )
    best.price += load_penalty(state.control[0], route) * (
        overload(exact, vehicle) - overload(floor, vehicle)
    )


@inlined
def _places_in_time(slots: Records, length: int, node: Record, warp: float) -> tuple[int, int]:
    """The range of places that are neither too soon nor too late by more than `warp`.

    Counting them has no branch to mispredict, which makes it faster than stopping early.
    """
    done, latest = node.early + node.duration - warp, node.late + warp
    first = end = 0
    for position in range(length + 1):
        slot = slots[position]
        first += slots[position + 1].tail_late < done
        end += slot.head_early + slot.head_duration - slot.head_warp <= latest
    return first, end


@subkernel
def try_new_route(
    data: PeriodData, state: State, node_index: int, discount: float, best: Record
) -> None:
    """Likewise for a route of its own, for which only a part of the fixed cost may be counted."""
    rules, control, node = data.rules[0], state.control[0], data.nodes[node_index]
    if discount * rules.least_fixed >= best.price or not has_empty_route(state):
        return
    shift, per_late = shift_segment(rules), control.penalty[TIME]
    peak = max(node.deliver + node.deliver_deviation, node.collect + node.collect_deviation)
    for place in range(len(state.sites)):
        site = state.sites[place]
        way_in, way_out = data.legs[node.entry, site.point], data.legs[node.exit, site.point]
        km = way_in.km_in + node.km + way_out.km_out
        at_site = node_site_price(data, state, place, node)
        duration = warp = busy = 0.0
        if rules.timed:
            minutes_in, minutes_out = (
                way_in.minutes_in * rules.pace,
                way_out.minutes_out * rules.pace,
            )
            duration, warp, _, _ = join(
                join(shift, minutes_in, node_segment(node)), minutes_out, shift
            )
            busy = minutes_in + node.busy + minutes_out
        for kind in range(len(data.vehicles)):
            if is_available(data.vehicles, state.fleet, kind, site):
                vehicle = data.vehicles[kind]
                price = discount * vehicle.fixed + vehicle.per_km * km + at_site
                price += vehicle.per_stop * node.members
                price += control.penalty[LOAD] * overload(max(peak, node.peak), vehicle)
                price += time_price(control, vehicle, per_late, duration, warp, duration - busy)
                if is_restricted(data):
                    price += control.penalty[MISFIT] * unit_misfits(data, node.unit, site, kind)
                if price < best.price and uniform(control) > control.blink:
                    best.price, best.node, best.vehicle = price, node_index, kind
                    best.route, best.position, best.site = -1, 1, place
