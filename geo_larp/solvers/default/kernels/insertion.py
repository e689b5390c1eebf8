"""Prices the insertion of one unit, in constant time for each place."""

from geo_larp.jit import inlined, subkernel
from geo_larp.solvers.default.kernels.chance import uniform
from geo_larp.solvers.default.kernels.layout import LOAD, TIME, Day, Record, Records, State
from geo_larp.solvers.default.kernels.ledger import has_empty_route, is_available
from geo_larp.solvers.default.kernels.prices import (
    overload,
    route_price,
    site_price,
    time_price,
)
from geo_larp.solvers.default.kernels.summaries import head_span, join, node_span, tail_span


@subkernel
def try_routes(day: Day, state: State, node_index: int, count: int) -> None:
    """Record in `state.best` the node's cheapest place among the first `count` candidates."""
    for order in range(count):
        _try_route(day, state, state.candidates[order], node_index, state.best[0])


@inlined
def _try_route(day: Day, state: State, index: int, node_index: int, best: Record) -> None:
    rules, control = day.rules[0], state.control[0]
    route, slots, node = state.routes[index], state.slots[index], day.nodes[node_index]
    if route.length + 2 >= len(slots):
        return
    vehicle = day.vehicles[route.vehicle]
    at_site = site_price(control, state.sites[route.site], node.deliver, node.collect)
    least_peak = max(route.peak, route.deliver + node.deliver)
    if rules.robust or rules.collects:
        least_peak = max(route.peak, slots[0].load + node.deliver)
        least_peak = max(least_peak, slots[route.length].load + node.collect)
    before = route_price(control, route, vehicle) - at_site
    # Its own type is tried first, and others only where that one is, or may be, too small.
    kind = route.vehicle
    while kind >= 0:
        strained = _try_vehicle(day, state, index, node_index, kind, least_peak, before, best)
        if kind == route.vehicle and not (strained and vehicle.has_larger):
            return
        kind = _next_larger(day, state, route, -1 if kind == route.vehicle else kind)


@inlined
def _next_larger(day: Day, state: State, route: Record, after: int) -> int:
    own, site = day.vehicles[route.vehicle], state.sites[route.site]
    for kind in range(after + 1, len(day.vehicles)):
        other = day.vehicles[kind]
        is_larger = other.capacity > own.capacity or other.max_minutes > own.max_minutes
        if is_larger and is_available(day.vehicles, state.fleet, kind, site):
            return kind
    return -1


@inlined
def _try_vehicle(
    day: Day,
    state: State,
    index: int,
    node_index: int,
    kind: int,
    least_peak: float,
    before: float,
    best: Record,
) -> bool:
    rules, control, vehicle = day.rules[0], state.control[0], day.vehicles[kind]
    route, slots, node = state.routes[index], state.slots[index], day.nodes[node_index]
    base = vehicle.fixed + control.surcharge + vehicle.per_km * (route.km + node.km) - before
    base += vehicle.per_stop * (route.stops + node.members)
    least_overload = control.penalty[LOAD] * overload(least_peak, vehicle)
    least_clock = vehicle.per_minute * route.busy + control.penalty[TIME] * route.warp
    # The node can take the place of waiting, but hardly of more than it and a detour last.
    least_clock += control.waiting_price * max(route.duration - route.busy - node.absorbs, 0.0)
    floor = base + least_overload + least_clock
    strained: bool = least_overload > 0
    if floor >= best.price:
        return strained

    first, end = 0, route.length + 1
    if rules.timed:
        affordable = route.warp + (best.price - floor) / control.penalty[TIME]
        first, end = _places_in_time(slots, route.length, node, affordable)
    legs_in, legs_out = day.legs[node.entry], day.legs[node.exit]
    for position in range(first, end):
        slot, following = slots[position], slots[position + 1]
        way_in, way_out = legs_in[slot.exit], legs_out[following.entry]
        detour = vehicle.per_km * (way_in.km_in - slot.km + way_out.km_out)
        if floor + detour >= best.price:
            continue
        price = base + detour + least_overload
        if rules.robust or rules.collects:
            excess = overload(_peak_with(rules, slot, node), vehicle)
            price = base + detour + control.penalty[LOAD] * excess
            strained |= excess > 0
        if rules.timed:
            minutes_in, minutes_out = (
                way_in.minutes_in * rules.pace,
                way_out.minutes_out * rules.pace,
            )
            span = join(head_span(slot), minutes_in, node_span(node))
            duration, warp, _, _ = join(span, minutes_out, tail_span(following))
            busy = route.busy + minutes_in + node.busy + minutes_out - slot.minutes
            price += time_price(control, vehicle, duration, warp, busy)
            strained |= duration > vehicle.max_minutes
        if price < best.price and uniform(control) > control.blink:
            best.price, best.node, best.vehicle = price, node_index, kind
            best.route, best.position, best.site = index, position + 1, route.site
    return strained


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


@inlined
def _peak_with(rules: Record, slot: Record, node: Record) -> float:
    """The protected peak with a node after this slot: exact for a branch, a floor for an arc."""
    head, tail = slot.head_peak, slot.tail_peak
    if rules.robust:
        head = max(head, slot.head_peak_spare + node.deliver_deviation)
        tail = max(tail, slot.tail_peak_spare + node.collect_deviation)
    return float(max(head + node.deliver, tail + node.collect, slot.load + node.peak))


@subkernel
def try_new_route(day: Day, state: State, node_index: int, discount: float, best: Record) -> None:
    """Likewise for a route of its own, for which only a part of the fixed cost may be counted."""
    rules, control, node = day.rules[0], state.control[0], day.nodes[node_index]
    if discount * rules.least_fixed >= best.price or not has_empty_route(state):
        return
    shift = (0.0, 0.0, rules.shift_start, rules.shift_end)
    peak = max(node.deliver + node.deliver_deviation, node.collect + node.collect_deviation)
    for place in range(len(state.sites)):
        site = state.sites[place]
        way_in, way_out = day.legs[node.entry, site.point], day.legs[node.exit, site.point]
        km = way_in.km_in + node.km + way_out.km_out
        at_site = site_price(control, site, node.deliver, node.collect)
        duration = warp = busy = 0.0
        if rules.timed:
            minutes_in, minutes_out = (
                way_in.minutes_in * rules.pace,
                way_out.minutes_out * rules.pace,
            )
            duration, warp, _, _ = join(
                join(shift, minutes_in, node_span(node)), minutes_out, shift
            )
            busy = minutes_in + node.busy + minutes_out
        for kind in range(len(day.vehicles)):
            if is_available(day.vehicles, state.fleet, kind, site):
                vehicle = day.vehicles[kind]
                price = discount * (vehicle.fixed + control.surcharge)
                price += vehicle.per_km * km + at_site
                price += vehicle.per_stop * node.members
                price += control.penalty[LOAD] * overload(max(peak, node.peak), vehicle)
                price += time_price(control, vehicle, duration, warp, busy)
                if price < best.price and uniform(control) > control.blink:
                    best.price, best.node, best.vehicle = price, node_index, kind
                    best.route, best.position, best.site = -1, 1, place
