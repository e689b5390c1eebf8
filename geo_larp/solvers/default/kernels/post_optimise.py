"""Chooses again, for a changed route, its vehicle type, its depot and its directions."""

from geo_larp.compiling.jit import if_none, inlined, subkernel
from geo_larp.solvers.default.kernels.duties import other_overload
from geo_larp.solvers.default.kernels.exposure import duty_overexposure
from geo_larp.solvers.default.kernels.layout import (
    EXPOSURE,
    HUGE,
    MISFIT,
    SITE,
    PeriodData,
    Record,
    Records,
    State,
)
from geo_larp.solvers.default.kernels.moves import assign
from geo_larp.solvers.default.kernels.other_periods import excess_with_route_moved, has_other_loads
from geo_larp.solvers.default.kernels.prices import load_penalty, route_price, site_price
from geo_larp.solvers.default.kernels.restrictions import count_misfits, is_restricted
from geo_larp.solvers.default.kernels.routes import begin_change, is_available, refresh_whole


@inlined
def _nothing(data: PeriodData, route: Record, slots: Records, vehicle: Record) -> float:
    return 0.0


_other_overload = if_none("duties", _nothing, other_overload)
_overexposure = if_none("duties", _nothing, duty_overexposure)


@subkernel
def change_vehicle_type(data: PeriodData, state: State, index: int, apply: bool) -> float:
    """What the best available vehicle type would save on a touched route."""
    rules, control = data.rules[0], state.control[0]
    route, slots = state.routes[index], state.slots[index]
    if route.length == 0:
        return 0.0
    site = state.sites[route.site]
    now = least = route_price(control, route, data.vehicles[route.vehicle])
    chosen, chosen_overload = route.vehicle, route.other_overload
    for kind in range(len(data.vehicles)):
        vehicle = data.vehicles[kind]
        if kind == route.vehicle or route.trips > vehicle.max_trips:
            continue
        if is_available(data.vehicles, state.fleet, kind, site):
            others = _other_overload(data, route, slots, vehicle)
            price = route_price(control, route, vehicle)
            price += load_penalty(control, route) * (others - route.other_overload)
            if rules.caps_exposure:
                excess = _overexposure(data, route, slots, vehicle)
                price += control.penalty[EXPOSURE] * (excess - route.overexposure)
            if is_restricted(data) and (price < least or route.misfits > 0):
                misfits = count_misfits(data, route, slots, site, kind)
                price += control.penalty[MISFIT] * (misfits - route.misfits)
            if price < least:
                least, chosen, chosen_overload = price, kind, others
    if not apply or chosen == route.vehicle:
        return now - least
    if rules.against_exposure or rules.caps_exposure or is_restricted(data):
        assign(data, state, index, route.site, chosen)
    else:
        state.fleet[route.vehicle] -= 1
        state.fleet[chosen] += 1
        route.vehicle, route.other_overload = chosen, chosen_overload
    return now - least


@subkernel
def change_depot(data: PeriodData, state: State, index: int) -> None:
    """Move a route to a better site. With no clock, it may also start at another of its units."""
    rules, control = data.rules[0], state.control[0]
    route, slots = state.routes[index], state.slots[index]
    vehicle, home, length = data.vehicles[route.vehicle], route.site, route.length
    if length == 0:
        return
    leaving = site_price(control, state.sites[home], -route.deliver, -route.collect)
    # See the units as a ring, which the way to a site and back may cut after any of them.
    closed_ring = data.legs[slots[length].exit, slots[1].entry].km_out
    now = slots[0].km + slots[length].km - closed_ring
    least, best_move = -1e-6 * vehicle.per_km, 0.0
    best_site, best_kind, best_cut = home, route.vehicle, 0
    for place in range(len(state.sites)):
        site, kind, move = state.sites[place], route.vehicle, 0.0
        if place != home:
            if vehicle.home >= 0:
                kind = _local_vehicle(data, state, place)
            move = leaving + site_price(control, site, route.deliver, route.collect)
            if has_other_loads(state):
                move += control.penalty[SITE] * excess_with_route_moved(data, state, index, place)
        if kind < 0:
            continue
        misfit = 0.0
        if is_restricted(data) and place != home:
            misfits = count_misfits(data, route, slots, site, kind)
            misfit = control.penalty[MISFIT] * (misfits - route.misfits)
        legs = data.legs[site.point]
        for cut in range(1 if rules.timed or rules.collects else length):
            last = slots[cut if cut else length]
            detour = legs[last.exit].km_in - now + legs[slots[cut + 1].entry].km_out
            change = vehicle.per_km * (detour - (last.km if cut else closed_ring)) + move + misfit
            if change < least:
                least, best_site, best_kind, best_cut, best_move = change, place, kind, cut, move
    if best_site != home or best_cut:
        before, kind = route_price(control, route, vehicle), route.vehicle
        _restart(data, state, index, best_site, best_kind, best_cut)
        if route_price(control, route, data.vehicles[best_kind]) + best_move > before:
            _restart(data, state, index, home, kind, (length - best_cut) % length)


@subkernel
def _local_vehicle(data: PeriodData, state: State, place: int) -> int:
    for kind in range(len(data.vehicles)):
        if is_available(data.vehicles, state.fleet, kind, state.sites[place]):
            return kind
    return -1


@subkernel
def _restart(data: PeriodData, state: State, index: int, site: int, kind: int, cut: int) -> None:
    route, slots = state.routes[index], state.slots[index]
    begin_change(data, state, index)
    if cut:
        for position in range(route.length):
            state.spare_nodes[position] = slots[1 + (position + cut) % route.length].node
        for position in range(route.length):
            slots[1 + position].node = state.spare_nodes[position]
    route.site, route.vehicle = site, kind
    refresh_whole(data, state, index)


@subkernel
def orient(data: PeriodData, state: State, index: int) -> None:
    """Turn reversible units so that the route is shortest, by dynamic programming.

    `as_is` and `turned` are the least kilometres up to a unit that ends either way. Bit 0 and bit 1
    of its choice say, for each of the two, whether the unit before it is turned.
    """
    route, slots, choices = state.routes[index], state.slots[index], state.spare_nodes
    as_is = turned = now = 0.0
    as_is_exit = turned_exit = slots[0].exit
    for position in range(1, route.length + 2):
        slot = slots[position]
        now += slots[position - 1].km
        after_as_is = as_is + data.km[as_is_exit, slot.entry]
        after_turned = turned + data.km[turned_exit, slot.entry]
        choices[position] = after_turned < after_as_is
        if position <= route.length and data.nodes[slot.node].twin >= 0:
            node = data.nodes[slot.node]
            twin = data.nodes[node.twin]
            one = as_is + data.km[as_is_exit, twin.entry]
            other = turned + data.km[turned_exit, twin.entry]
            choices[position] += 2 * (other < one)
            turned, turned_exit = min(one, other) + (twin.km - node.km), twin.exit
        else:
            turned = HUGE
        as_is, as_is_exit = min(after_as_is, after_turned), slot.exit
    if as_is >= now * (1 - 1e-9):
        return
    begin_change(data, state, index)
    is_turned = choices[route.length + 1] & 1
    for position in range(route.length, 0, -1):
        if is_turned:
            slots[position].node = data.nodes[slots[position].node].twin
        is_turned = (choices[position] >> is_turned) & 1
    refresh_whole(data, state, index)
