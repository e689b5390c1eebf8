"""Changes to routes, with an undo log so that an iteration can be taken back.

A change is `begin_change`, then edits to the slots' nodes, the length, the site or the vehicle, and
then `refresh`. An iteration ends with `commit` or `undo`.
"""

from geo_larp.common.arrays import Int32s
from geo_larp.compiling.jit import if_none, inlined, subkernel
from geo_larp.solvers.default.kernels.duties import (
    summarise_duty,
    tidy_reloads,
    time_tails,
)
from geo_larp.solvers.default.kernels.exposure import exposure_matters, measure_exposure
from geo_larp.solvers.default.kernels.layout import LEFT_OUT, PeriodData, Record, Records, State
from geo_larp.solvers.default.kernels.other_periods import add_other_loads, has_other_loads
from geo_larp.solvers.default.kernels.prices import (
    overload,
    overtime,
    route_cost,
    route_price,
    route_second,
)
from geo_larp.solvers.default.kernels.restrictions import count_misfits, is_restricted
from geo_larp.solvers.default.kernels.segments import (
    summarise_nominal_loads,
    summarise_protected_loads,
    summarise_times,
)
from geo_larp.solvers.default.kernels.travel import along


@inlined
def begin_change(data: PeriodData, state: State, index: int) -> None:
    """Save a route if this is its first change, and take it off the totals."""
    control, route = state.control[0], state.routes[index]
    if not route.touched:
        _copy(state.routes, state.slots, index, saved_index(state.routes, index))
        route.touched = 1
        state.touched[control.touched] = index
        control.touched += 1
    _add_to_totals(data, state, index, -1)


@inlined
def link(data: PeriodData, route: Record, slots: Records, site: int, first: int, last: int) -> None:
    """Look up the legs into, among and out of the slots from `first` to `last`."""
    rules, end = data.rules[0], route.length + 1
    slots[0].exit = slots[end].entry = site
    for position in range(max(first, 1), min(last, route.length) + 1):
        slot = slots[position]
        slot.entry, slot.exit = data.nodes[slot.node].entry, data.nodes[slot.node].exit
        if slot.node == rules.reload_node:
            slot.entry = slot.exit = site
    for position in range(max(first - 1, 0), min(last, route.length) + 1):
        slot, following = slots[position], slots[position + 1]
        slot.km = data.km[slot.exit, following.entry]
        if rules.timed:
            slot.minutes = data.minutes[slot.exit, following.entry] * rules.pace
            slot.minutes += along(data, slots, position)


@subkernel
def _refresh_route(data: PeriodData, state: State, index: int, first: int, last: int) -> None:
    rules, nodes = data.rules[0], data.nodes
    route, slots = state.routes[index], state.slots[index]
    end = route.length + 1
    link(data, route, slots, state.sites[route.site].point, first, last)

    km, busy, deliver, collect, stops = slots[0].km, slots[0].minutes, 0.0, 0.0, 0
    for position in range(1, end):
        slot = slots[position]
        node = nodes[slot.node]
        km += node.km + slot.km
        busy += node.busy + slot.minutes
        deliver += node.deliver
        collect += node.collect
        stops += node.members
        place = state.places[node.unit]
        place.route, place.position = index, position
    route.km, route.deliver, route.collect, route.stops = km, deliver, collect, stops

    if rules.timed:
        route.busy = busy
        summarise_times(rules, nodes, route, slots, first, last)
    if rules.robust:
        route.peak = summarise_protected_loads(
            data, slots, 0, route.length, deliver, stops, state.scratch
        )
    elif rules.collects:
        route.peak = summarise_nominal_loads(nodes, slots, 0, route.length, deliver)
    else:
        route.peak = deliver
    _put_back(data, state, index)


@subkernel
def _refresh_duty(data: PeriodData, state: State, index: int, first: int, last: int) -> None:
    route, slots = state.routes[index], state.slots[index]
    if tidy_reloads(data, route, slots):
        first, last = 0, route.length + 1
    link(data, route, slots, state.sites[route.site].point, first, last)
    if route.length > 0:
        summarise_duty(data, route, slots, first, last, state)
        time_tails(data, route, slots, last)
        if exposure_matters(data, state.control[0]):
            measure_exposure(data, route, slots, first, last)
        _record_places(data, state, index)
        _put_back(data, state, index)


@inlined
def _nothing_to_measure(data: PeriodData, state: State, index: int) -> None:
    pass


@inlined
def _measure_if_put_off(data: PeriodData, state: State, index: int) -> None:
    route = state.routes[index]
    if (
        data.rules[0].against_exposure
        and route.length
        and not exposure_matters(data, state.control[0])
    ):
        measure_exposure(data, route, state.slots[index], 0, route.length + 1)


measure_second = if_none("duties", _nothing_to_measure, _measure_if_put_off)
"""Completes a route's second objective, which `refresh` leaves out where it has no price."""


@inlined
def _put_back(data: PeriodData, state: State, index: int) -> None:
    route, slots = state.routes[index], state.slots[index]
    if is_restricted(data):
        route.misfits = count_misfits(data, route, slots, state.sites[route.site], route.vehicle)
    _add_to_totals(data, state, index, 1)


refresh = if_none("duties", _refresh_route, _refresh_duty)
"""Renews a route whose slots from `first` to `last` are new; the others were only shifted."""


@inlined
def _record_places(data: PeriodData, state: State, index: int) -> None:
    for position in range(1, state.routes[index].length + 1):
        place = state.places[data.nodes[state.slots[index, position].node].unit]
        place.route, place.position = index, position


@subkernel
def refresh_whole(data: PeriodData, state: State, index: int) -> None:
    refresh(data, state, index, 0, state.routes[index].length + 1)


@inlined
def has_empty_route(state: State) -> bool:
    in_use = 0
    for kind in range(len(state.fleet)):
        in_use += state.fleet[kind]
    return in_use < len(state.routes) // 2


@subkernel
def empty_route(state: State) -> int:
    """The index of a route that is not in use. There must be one."""
    control = state.control[0]
    for index in range(control.routes_used):
        if state.routes[index].length == 0:
            return index
    control.routes_used += 1
    return int(control.routes_used - 1)


@inlined
def is_available(vehicles: Records, fleet: Int32s, kind: int, site: Record) -> bool:
    """Whether one more vehicle of this type may leave this site."""
    vehicle = vehicles[kind]
    return bool(fleet[kind] < vehicle.count and (vehicle.home < 0 or vehicle.home == site.index))


@subkernel
def price_change(data: PeriodData, state: State) -> float:
    """How much dearer the touched routes and the fees have become."""
    control = state.control[0]
    change: float = control.fee_change
    for order in range(control.touched):
        index = state.touched[order]
        new, old = state.routes[index], state.routes[saved_index(state.routes, index)]
        change += route_price(control, new, data.vehicles[new.vehicle])
        change -= route_price(control, old, data.vehicles[old.vehicle])
    return change


@subkernel
def second_change(data: PeriodData, state: State) -> float:
    """How much the touched routes have added to the second objective."""
    change = 0.0
    for order in range(state.control[0].touched):
        index = state.touched[order]
        new, old = state.routes[index], state.routes[saved_index(state.routes, index)]
        change += (new.length > 0) * route_second(data.rules[0], new)
        change -= (old.length > 0) * route_second(data.rules[0], old)
    return change


@subkernel
def add_changes(data: PeriodData, state: State, sign: int) -> None:
    """Add the touched routes' changes to the totals, or with -1 take them off again."""
    control = state.control[0]
    control.cost += sign * control.fee_change
    for order in range(control.touched):
        index = state.touched[order]
        count(data, control, state.routes[index], sign)
        count(data, control, state.routes[saved_index(state.routes, index)], -sign)


@subkernel
def count(data: PeriodData, control: Record, route: Record, sign: int) -> None:
    if route.length > 0:
        vehicle = data.vehicles[route.vehicle]
        control.routes_active += sign
        control.cost += sign * route_cost(route, vehicle)
        control.second += sign * route_second(data.rules[0], route)
        control.overloaded += sign * (overload(route.peak, vehicle) > 0)
        control.late += sign * (overtime(route.duration, route.warp, vehicle) > 0)
        control.overexposed += sign * (route.overexposure > 0)
        control.misfitting += sign * (route.misfits > 0)


@subkernel
def commit(data: PeriodData, state: State) -> None:
    control = state.control[0]
    for order in range(control.touched):
        state.routes[state.touched[order]].touched = 0
    for order in range(control.removed if data.rules[0].has_fees else 0):
        place = state.places[state.removed[order]]
        place.was_left_out = place.route == LEFT_OUT
    control.touched = control.removed = 0
    control.fee_change = 0.0


@subkernel
def undo(data: PeriodData, state: State) -> None:
    control = state.control[0]
    for order in range(control.touched):
        index = state.touched[order]
        _add_to_totals(data, state, index, -1)
        _copy(state.routes, state.slots, saved_index(state.routes, index), index)
        _add_to_totals(data, state, index, 1)
        _record_places(data, state, index)
    for order in range(control.removed if data.rules[0].has_fees else 0):
        place = state.places[state.removed[order]]
        if place.was_left_out:
            place.route = LEFT_OUT
    control.touched = control.removed = 0
    control.fee_change = 0.0


@subkernel
def saved_index(routes: Records, index: int) -> int:
    return index + len(routes) // 2


@subkernel
def _copy(routes: Records, slots: Records, source: int, target: int) -> None:
    routes[target] = routes[source]
    for position in range(routes[source].length + 2):
        slots[target, position] = slots[source, position]


@inlined
def _add_to_totals(data: PeriodData, state: State, index: int, sign: int) -> None:
    route = state.routes[index]
    if route.length > 0:
        state.sites[route.site].deliver += sign * route.deliver
        state.sites[route.site].collect += sign * route.collect
        state.fleet[route.vehicle] += sign
        if has_other_loads(state):
            add_other_loads(data, state, index, sign)
