"""Chooses again, for a changed duty, its vehicle type, its depot and its directions."""

from geo_larp.compiling.jit import subkernel
from geo_larp.solvers.default.kernels.duties import (
    begin_change,
    refresh_whole,
)
from geo_larp.solvers.default.kernels.edits import assign
from geo_larp.solvers.default.kernels.fleet import exchange_price, is_available
from geo_larp.solvers.default.kernels.layout import HUGE, MISFIT, PeriodData, State
from geo_larp.solvers.default.kernels.measure import trial_index
from geo_larp.solvers.default.kernels.prices import (
    count_misfits,
    duty_cost,
    duty_price,
    is_restricted,
    measure_excess,
    penalty,
)
from geo_larp.solvers.default.kernels.site_loads import move_site_price


@subkernel
def change_vehicle_type(data: PeriodData, state: State, index: int, apply: bool) -> float:
    """What the best available vehicle type would save on a touched duty."""
    control, duty = state.control[0], state.duties[index]
    if duty.length == 0:
        return 0.0
    state.duties[trial_index(state)] = duty
    trial, site, chosen = state.duties[trial_index(state)], state.sites[duty.site], duty.vehicle
    now = least = duty_price(control, duty, data.vehicles[duty.vehicle])
    for kind in range(len(data.vehicles)):
        vehicle = data.vehicles[kind]
        if kind == duty.vehicle or duty.trips > vehicle.max_trips:
            continue
        bought = exchange_price(data, state, duty, kind, duty.site)
        if duty_cost(duty, vehicle) + bought < least and is_available(data, state, kind, duty.site):
            trial.vehicle, trial.excess[MISFIT] = kind, 0.0
            measure_excess(data, trial, state.trips[index])
            price = duty_price(control, trial, vehicle) + bought
            if price < least and is_restricted(data):
                misfits = count_misfits(data, duty, state.slots[index], site, kind)
                price += penalty(control, duty, MISFIT) * misfits
            if price < least:
                least, chosen = price, kind
    if apply and chosen != duty.vehicle:
        assign(data, state, index, duty.site, chosen)
    return now - least


@subkernel
def change_depot(data: PeriodData, state: State, index: int) -> None:
    """Move a duty to a better site. With no clock, it may also start at another of its units."""
    rules, control = data.rules[0], state.control[0]
    duty, slots = state.duties[index], state.slots[index]
    vehicle, home, length = data.vehicles[duty.vehicle], duty.site, duty.length
    if length == 0:
        return
    # See the units as a ring, which the way to a site and back may cut after any of them.
    closed_ring = data.legs[slots[length].exit, slots[1].entry].km_out
    now = slots[0].km + slots[length].km - closed_ring
    least, best_move = -1e-6 * vehicle.per_km, 0.0
    best_site, best_kind, best_cut = home, duty.vehicle, 0
    for place in range(len(state.sites)):
        site, kind, move = state.sites[place], duty.vehicle, 0.0
        if place != home:
            if vehicle.is_tied:
                kind = _local_vehicle(data, state, place)
            if kind < 0 or state.fleet[place, kind].used >= state.fleet[place, kind].most:
                continue
            move = move_site_price(state, index, place)
            move += exchange_price(data, state, duty, kind, place)
        misfit = 0.0
        if is_restricted(data) and place != home:
            misfits = count_misfits(data, duty, slots, site, kind)
            misfit = penalty(control, duty, MISFIT) * (misfits - duty.excess[MISFIT])
        legs = data.legs[site.point]
        for cut in range(1 if rules.timed or rules.collects else length):
            last = slots[cut if cut else length]
            detour = legs[last.exit].km_in - now + legs[slots[cut + 1].entry].km_out
            change = vehicle.per_km * (detour - (last.km if cut else closed_ring)) + move + misfit
            if change < least:
                least, best_site, best_kind, best_cut, best_move = change, place, kind, cut, move
    if best_site != home or best_cut:
        before, kind = duty_price(control, duty, vehicle), duty.vehicle
        _restart(data, state, index, best_site, best_kind, best_cut)
        if duty_price(control, duty, data.vehicles[best_kind]) + best_move > before:
            _restart(data, state, index, home, kind, (length - best_cut) % length)


@subkernel
def _local_vehicle(data: PeriodData, state: State, place: int) -> int:
    for kind in range(len(data.vehicles)):
        if is_available(data, state, kind, place):
            return kind
    return -1


@subkernel
def _restart(data: PeriodData, state: State, index: int, site: int, kind: int, cut: int) -> None:
    duty, slots = state.duties[index], state.slots[index]
    begin_change(data, state, index)
    if cut:
        for position in range(duty.length):
            state.spare_nodes[position] = slots[1 + (position + cut) % duty.length].node
        for position in range(duty.length):
            slots[1 + position].node = state.spare_nodes[position]
    duty.site, duty.vehicle = site, kind
    refresh_whole(data, state, index)


@subkernel
def orient(data: PeriodData, state: State, index: int) -> None:
    """Turn reversible units so that the duty is shortest, by dynamic programming.

    `as_is` and `turned` are the least kilometres up to a unit that ends either way. Bit 0 and bit 1
    of its choice say, for each of the two, whether the unit before it is turned.
    """
    duty, slots, choices = state.duties[index], state.slots[index], state.spare_nodes
    as_is = turned = now = 0.0
    as_is_exit = turned_exit = slots[0].exit
    for position in range(1, duty.length + 2):
        slot = slots[position]
        now += slots[position - 1].km
        after_as_is = as_is + data.km[as_is_exit, slot.entry]
        after_turned = turned + data.km[turned_exit, slot.entry]
        choices[position] = after_turned < after_as_is
        if position <= duty.length and data.nodes[slot.node].twin >= 0:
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
    is_turned = choices[duty.length + 1] & 1
    for position in range(duty.length, 0, -1):
        if is_turned:
            slots[position].node = data.nodes[slots[position].node].twin
        is_turned = (choices[position] >> is_turned) & 1
    refresh_whole(data, state, index)
