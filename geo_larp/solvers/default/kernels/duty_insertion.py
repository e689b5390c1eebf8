"""Prices the insertion of one unit into a duty, perhaps with a reload before it, after, or both.

Each place gets an estimate in constant time, which is often exact. Where it is not, and may beat
the best so far, the duty is built in the trial route and driven.
"""

from geo_larp.compiling.jit import inlined, subkernel
from geo_larp.solvers.default.kernels.duties import (
    Clocks,
    drive,
    other_overload,
    serve,
    summarise_duty,
)
from geo_larp.solvers.default.kernels.exposure import (
    duty_overexposure,
    exposure_matters,
    exposure_with,
    measure_exposure,
)
from geo_larp.solvers.default.kernels.insertion import next_larger
from geo_larp.solvers.default.kernels.layout import (
    AFTER,
    BEFORE,
    EXPOSURE,
    HUGE,
    PeriodData,
    Record,
    Records,
    State,
)
from geo_larp.solvers.default.kernels.parameters import RECREATE
from geo_larp.solvers.default.kernels.prices import (
    load_penalty,
    node_site_price,
    overexposure,
    overload,
    route_price,
    time_penalty,
)
from geo_larp.solvers.default.kernels.random import uniform
from geo_larp.solvers.default.kernels.restrictions import count_misfits, is_restricted, misfit_price
from geo_larp.solvers.default.kernels.routes import has_empty_route, is_available, link
from geo_larp.solvers.default.kernels.segments import peak_with
from geo_larp.solvers.default.kernels.travel import along, arrive


@subkernel
def try_duties(data: PeriodData, state: State, node_index: int, count: int) -> None:
    """Record in `state.best` the node's cheapest place among the first `count` candidates."""
    control, node = state.control[0], data.nodes[node_index]
    for order in range(count):
        index = state.candidates[order]
        route = state.routes[index]
        if route.length + 4 >= state.slots.shape[1]:
            continue
        own = data.vehicles[route.vehicle]
        at_site = node_site_price(data, state, route.site, node)
        before = route_price(control, route, own) - at_site
        kind = route.vehicle
        while kind >= 0:
            over_limit = _try_vehicle(data, state, index, node_index, kind, before)
            if kind == route.vehicle and not (over_limit and own.has_larger):
                break
            kind = next_larger(data, state, route, -1 if kind == route.vehicle else kind)


@inlined
def _try_vehicle(
    data: PeriodData, state: State, index: int, node_index: int, kind: int, before: float
) -> bool:
    """Try each place as a duty of this type. Returns whether the type was too small for any."""
    control, best, vehicle = state.control[0], state.best[0], data.vehicles[kind]
    route, slots, node = state.routes[index], state.slots[index], data.nodes[node_index]
    per_excess, per_late = load_penalty(control, route), time_penalty(control, route)
    # One more stop makes a duty neither shorter nor more punctual. A reload may end a trip's
    # overload and its waiting, so only the other trips' count towards a floor.
    base = vehicle.fixed + vehicle.per_km * (route.km + node.km) - before
    base += (vehicle.per_stop + route.surcharge) * (route.stops + node.members)
    base += vehicle.per_minute * route.duration
    base += per_late * max(route.duration - vehicle.max_minutes, 0.0)
    misfit = misfit_price(data, state, index, node.unit, kind) if is_restricted(data) else 0.0
    base += misfit
    floor = base + per_late * route.warp
    over_limit: bool = route.duration > vehicle.max_minutes or misfit > 0
    spare_trips, rules = vehicle.max_trips - route.trips, data.rules[0]
    splits = spare_trips > 0 and control.exposure_price > 0 and uniform(control) < RECREATE.split
    saves = RECREATE.split_saves if splits or route.waiting > 0 else 0.0
    # A street that lies on the way adds none of its own length.
    least = floor - vehicle.per_km * node.km
    least += control.exposure_price * (route.exposure - saves * route.most_exposure)
    if least >= best.price:
        return over_limit
    excess = overload(route.peak, vehicle) + other_overload(data, route, slots, vehicle)
    is_exposed = exposure_matters(data, control)
    waits_cost = control.waiting_price > 0 or is_exposed
    overexposed = duty_overexposure(data, route, slots, vehicle) if rules.caps_exposure else 0.0
    may_be_exact = node.members == 1 and not (rules.fractional_gamma or vehicle.per_minute > 0)

    affordable = route.warp + (best.price - least) / per_late
    first, end = _places_in_time(slots, route.length, node, affordable)
    legs_in, legs_out = data.legs[node.entry], data.legs[node.exit]
    for position in range(first, end):
        slot, following = slots[position], slots[position + 1]
        opening = slots[slot.trip_start]
        others = per_excess * (excess - overload(opening.tail_peak, vehicle))
        others += control.waiting_price * (route.waiting - opening.trip_wait)
        if is_exposed:
            own = opening.trip_exposure
            others += control.exposure_price * (route.exposure - own)
            others += control.penalty[EXPOSURE] * (overexposed - overexposure(own, vehicle))
        detour = legs_in[slot.exit].km_in - slot.km + legs_out[following.entry].km_out
        if floor + others + vehicle.per_km * detour >= best.price:
            continue
        for reloads in range(1 + BEFORE + AFTER):
            if reloads and not _may_reload(slot, position, reloads, spare_trips):
                continue
            km, minutes = _detour(data, slots, position, node, reloads)
            overloaded = _overload(data, slots, position, node, reloads, vehicle)
            estimate = base + others + vehicle.per_km * km + per_excess * overloaded
            estimate += vehicle.per_minute * max(minutes - route.idle, 0.0)
            over_limit |= overloaded > 0
            wants_reload, exposure = overloaded > 0, 0.0
            if is_exposed:
                # At best, the node takes the place of all the trip's waiting.
                exposure = exposure_with(data, slots, position, node, reloads)
                exposure = max(exposure - opening.trip_wait * opening.tail_peak / 60, 0.0)
                beyond = 0.0 if reloads else overexposure(exposure, vehicle)
                estimate += control.exposure_price * exposure + control.penalty[EXPOSURE] * beyond
                wants_reload |= splits or beyond > 0
                over_limit |= beyond > 0
            least_warp = max(_least_warp(rules, slot, following, minutes), route.warp)
            if estimate + per_late * least_warp < best.price:
                warp, wait = _warp_and_wait(data, slots, position, node_index, reloads)
                estimate += per_late * warp + control.waiting_price * wait
                if is_exposed and wait > 0:
                    estimate += control.exposure_price * _waiting_exposure(opening, slot, wait)
                is_held = _is_held(data, slots, position, node_index)
                wants_reload |= (wait > 0 and waits_cost) or is_held
                if estimate < best.price and uniform(control) > control.blink:
                    is_inner = 0 < position < route.length
                    hours = route.longest if is_inner else rules.shift_end - rules.shift_start
                    is_exact = may_be_exact and not (reloads or is_held or warp > 0)
                    is_exact &= hours <= vehicle.max_minutes
                    is_exact &= not (rules.traffic and wait > 0 and waits_cost)
                    if is_exposed:
                        is_near_cap = exposure > RECREATE.near_cap * vehicle.max_exposure
                        is_exact &= wait == 0 and opening.trip_wait == 0
                        is_exact &= not (rules.traffic and is_near_cap)
                    if not is_exact:
                        estimate = _trial(
                            data, state, index, position + 1, node_index, reloads, kind
                        )
                        estimate -= before
                        trial = state.routes[len(state.routes) - 1]
                        over_limit |= trial.duration > vehicle.max_minutes
                        over_limit |= trial.overexposure > 0
                        wants_reload |= trial.peak > vehicle.capacity or trial.overexposure > 0
                    if estimate < best.price:
                        best.price, best.node, best.vehicle = estimate, node_index, kind
                        best.route, best.position, best.site = index, position + 1, route.site
                        best.reloads = reloads
            # A reload only adds driving where the trip has no trouble for it to end.
            if not reloads and not wants_reload:
                break
            over_limit |= spare_trips == 0 and vehicle.max_trips < rules.most_trips
    return over_limit


@inlined
def _least_warp(rules: Record, slot: Record, following: Record, more_minutes: float) -> float:
    """A floor for the duty's warp with this much more work after a slot. It needs no clocks."""
    arrival = slot.head_early + slot.minutes * rules.least_traffic_pace + more_minutes
    return float(slot.head_warp + max(arrival - following.tail_late, 0.0) + following.tail_warp)


@inlined
def _waiting_exposure(opening: Record, slot: Record, wait: float) -> float:
    """A low guess: waiting that the trip had already is put back, and more is at half the load."""
    kept = min(wait, opening.trip_wait)
    return float((kept * opening.tail_peak + (wait - kept) * slot.load / 2) / 60)


@inlined
def _places_in_time(slots: Records, length: int, node: Record, warp: float) -> tuple[int, int]:
    """The range of places that are neither too soon nor too late by more than `warp`."""
    done, latest = node.early + node.duration - warp, node.late + warp
    first = end = 0
    for position in range(length + 1):
        first += slots[position + 1].tail_late < done
        end += slots[position].head_early <= latest
    return first, end


@inlined
def _may_reload(slot: Record, position: int, reloads: int, spare_trips: int) -> bool:
    """Not beside the site, where a reload would make an empty trip."""
    if reloads & BEFORE and position == slot.trip_start:
        return False
    if reloads & AFTER and position + 1 == slot.trip_end:
        return False
    return spare_trips >= (2 if reloads == BEFORE + AFTER else 1)


@inlined
def _is_held(data: PeriodData, slots: Records, position: int, node_index: int) -> bool:
    """Whether the trip, with this node in it, would leave late for cash that is not yet ready."""
    if not data.rules[0].has_ready:
        return False
    opening = slots[slots[position].trip_start]
    return bool(max(data.duties.ready[node_index], opening.ready) >= opening.head_early)


@inlined
def _detour(
    data: PeriodData, slots: Records, position: int, node: Record, reloads: int
) -> tuple[float, float]:
    """The extra kilometres, and the extra minutes of work where traffic is at its lightest."""
    rules, slot, site = data.rules[0], slots[position], slots[0].exit
    origin, target = slot.exit, slots[position + 1].entry
    km, driving, standing = -slot.km, 0.0, node.busy if node.members == 1 else 0.0
    if reloads & BEFORE:
        leg, origin = data.legs[site, origin], site
        km, driving, standing = km + leg.km_in, driving + leg.minutes_in, standing + rules.reload
    if reloads & AFTER:
        leg, target = data.legs[site, target], site
        km, driving, standing = km + leg.km_out, driving + leg.minutes_out, standing + rules.reload
    way_in, way_out = data.legs[node.entry, origin], data.legs[node.exit, target]
    driving = (driving + way_in.minutes_in + way_out.minutes_out) * rules.pace - slot.minutes
    driving += along(data, slots, position)
    return km + way_in.km_in + way_out.km_out, driving * rules.least_traffic_pace + standing


@inlined
def _overload(
    data: PeriodData, slots: Records, position: int, node: Record, reloads: int, vehicle: Record
) -> float:
    """A floor for the overload of the trips that replace this one."""
    slot = slots[position]
    if not reloads:
        return overload(peak_with(data.rules[0], slot, node), vehicle)
    # A trip's nominal loads on leaving and on coming back are known at once.
    whole, deliver, collect, apart = slots[slot.trip_end - 1], node.deliver, node.collect, 0.0
    for side in (BEFORE, AFTER):
        own_deliver, own_collect = slot.head_deliver, slot.head_collect
        if side == AFTER:
            own_deliver = whole.head_deliver - own_deliver
            own_collect = whole.head_collect - own_collect
        if reloads & side:
            apart += overload(max(own_deliver, own_collect), vehicle)
        else:
            deliver, collect = deliver + own_deliver, collect + own_collect
    return apart + overload(max(deliver, collect), vehicle)


@inlined
def _warp_and_wait(
    data: PeriodData, slots: Records, position: int, node_index: int, reloads: int
) -> tuple[float, float]:
    """The duty's warp, and the waiting of the trips that take this one's place.

    Both are exact unless traffic or `ready` is in play. Under traffic they are still zero exactly
    when the real ones are.
    """
    rules, node = data.rules[0], data.nodes[node_index]
    slot, following, site = slots[position], slots[position + 1], slots[0].exit
    ready = data.duties.ready[node_index]
    clocks = Clocks(slot.head_early, slot.head_late, slot.head_warp, slot.head_wait)
    origin, target, held = slot.exit, following.entry, 0.0
    street = along(data, slots, position)
    if reloads & BEFORE:
        minutes = street + data.legs[site, origin].minutes_in * rules.pace
        clocks, origin, street = _reload(data, clocks, minutes, ready), site, 0.0
    elif not reloads:
        held = ready - slots[slot.trip_start].last_departure
    clocks = drive(data, clocks, street + data.legs[node.entry, origin].minutes_in * rules.pace)
    clocks = serve(data, clocks, node)
    if reloads & AFTER:
        minutes = node.along + data.legs[node.exit, site].minutes_out * rules.pace
        clocks = _reload(data, clocks, minutes, -HUGE)
        minutes = data.legs[site, target].minutes_out * rules.pace
    else:
        minutes = node.along + data.legs[node.exit, target].minutes_out * rules.pace
    clocks = drive(data, clocks, minutes)
    warp = clocks.warp + max(clocks.early - following.tail_late, 0.0) + following.tail_warp
    wait = clocks.wait + max(following.tail_early - clocks.late, 0.0) + following.tail_wait
    return max(warp, held), wait


@inlined
def _reload(data: PeriodData, clocks: Clocks, minutes: float, ready: float) -> Clocks:
    free = arrive(data, clocks.early, minutes) + data.rules[0].reload
    return Clocks(max(free, ready), HUGE, clocks.warp, clocks.wait)


@subkernel
def _trial(
    data: PeriodData, state: State, index: int, position: int, node: int, reloads: int, kind: int
) -> float:
    """The price that a route would have with the node at this position."""
    route, slots = state.routes[index], state.slots[index]
    trial, copy = state.routes[len(state.routes) - 1], state.slots[len(state.routes) - 1]
    added = put_nodes(data, copy, position, node, reloads)
    for at in range(route.length + 2):
        source, target = slots[at], copy[at if at < position else at + added]
        target.node, target.entry, target.exit = source.node, source.entry, source.exit
        target.km, target.minutes = source.km, source.minutes
        # Only what `summarise_duty` takes over from the trips that do not change.
        target.free, target.head_warp = source.free, source.head_warp
        target.tail_peak, target.trip_wait = source.tail_peak, source.trip_wait
        target.trip_exposure = source.trip_exposure
    trial.load_weight, trial.time_weight = route.load_weight, route.time_weight
    trial.surcharge = route.surcharge
    trial.length, trial.site, trial.vehicle = route.length + added, route.site, kind
    return _trial_price(data, state, position, position + added - 1)


@subkernel
def _trial_price(data: PeriodData, state: State, first: int, last: int) -> float:
    trial, slots = state.routes[len(state.routes) - 1], state.slots[len(state.routes) - 1]
    link(data, trial, slots, state.sites[trial.site].point, first, last)
    summarise_duty(data, trial, slots, first, last, state)
    if exposure_matters(data, state.control[0]):
        measure_exposure(data, trial, slots, first, last)
    if is_restricted(data):
        trial.misfits = count_misfits(data, trial, slots, state.sites[trial.site], trial.vehicle)
    return route_price(state.control[0], trial, data.vehicles[trial.vehicle])


@inlined
def put_nodes(data: PeriodData, slots: Records, position: int, node: int, reloads: int) -> int:
    """Write a node and its reloads from this position on, and return how many slots they take."""
    at = position
    if reloads & BEFORE:
        slots[at].node = data.rules[0].reload_node
        at += 1
    slots[at].node = node
    if reloads & AFTER:
        at += 1
        slots[at].node = data.rules[0].reload_node
    return at + 1 - position


@subkernel
def try_new_duty(
    data: PeriodData, state: State, node_index: int, discount: float, best: Record
) -> None:
    """Likewise for a duty of its own, for which only a part of the fixed cost may be counted."""
    control, node = state.control[0], data.nodes[node_index]
    if discount * data.rules[0].least_fixed >= best.price or not has_empty_route(state):
        return
    trial, slots = state.routes[len(state.routes) - 1], state.slots[len(state.routes) - 1]
    trial.load_weight, trial.time_weight, trial.surcharge = 1.0, 1.0, 0.0
    for place in range(len(state.sites)):
        site = state.sites[place]
        km = data.legs[node.entry, site.point].km_in + data.legs[node.exit, site.point].km_out
        at_site = node_site_price(data, state, place, node)
        for kind in range(len(data.vehicles)):
            vehicle = data.vehicles[kind]
            if discount * vehicle.fixed + vehicle.per_km * km + at_site >= best.price:
                continue
            if is_available(data.vehicles, state.fleet, kind, site):
                trial.length, trial.site, trial.vehicle, slots[1].node = 1, place, kind, node_index
                price = _trial_price(data, state, 1, 1) - (1 - discount) * vehicle.fixed + at_site
                if price < best.price and uniform(control) > control.blink:
                    best.price, best.node, best.vehicle = price, node_index, kind
                    best.route, best.position, best.site, best.reloads = -1, 1, place, 0
