"""Changes to duties, with an undo log so that an iteration can be taken back.

A change is `begin_change`, then edits to the slots' nodes, the length, the site or the vehicle, and
then `refresh`. An iteration ends with `commit` or `undo`.
"""

from geo_larp.compiling.jit import inlined, subkernel
from geo_larp.solvers.default.kernels.clocks import time_tails
from geo_larp.solvers.default.kernels.fleet import add_to_fleet
from geo_larp.solvers.default.kernels.layout import (
    DUTY_LIMITS,
    LEFT_OUT,
    PeriodData,
    Record,
    Records,
    State,
)
from geo_larp.solvers.default.kernels.measure import measure
from geo_larp.solvers.default.kernels.prices import duty_cost, duty_price
from geo_larp.solvers.default.kernels.site_loads import add_carried, measure_carried


@inlined
def begin_change(data: PeriodData, state: State, index: int) -> None:
    """Save a duty if this is its first change, and take it off the totals."""
    control, duty = state.control[0], state.duties[index]
    if not duty.touched:
        _copy(data, state, index, saved_index(state.duties, index))
        duty.touched = 1
        state.touched[control.touched] = index
        control.touched += 1
    _add_to_totals(state, index, -1)


@subkernel
def refresh(data: PeriodData, state: State, index: int, first: int, last: int) -> None:
    """Renew a duty whose slots from `first` to `last` are new; the others were only shifted."""
    rules, duty, slots = data.rules[0], state.duties[index], state.slots[index]
    if rules.most_trips > 1 and _tidy_reloads(data, duty, slots):
        first, last = 0, duty.length + 1
    if duty.length > 0:
        last = measure(data, state, index, first, last)
        if rules.timed:
            time_tails(data, duty, state.trips[index], slots, last)
        measure_carried(data, state, index)
        _add_to_totals(state, index, 1)


@inlined
def _tidy_reloads(data: PeriodData, duty: Record, slots: Records) -> bool:
    """Drop the reloads of empty trips, and those past the type's limit. Returns whether any."""
    reload, spare = data.rules[0].reload_node, data.vehicles[duty.vehicle].max_trips - 1
    kept = 0
    for position in range(1, duty.length + 1):
        node = slots[position].node
        if node >= reload:
            if kept == 0 or slots[kept].node >= reload or spare == 0:
                continue
            spare -= 1
        kept += 1
        slots[kept].node = node
    if kept > 0 and slots[kept].node >= reload:
        kept -= 1
    dropped: bool = kept < duty.length
    duty.length = kept
    return dropped


@inlined
def _record_places(data: PeriodData, state: State, index: int) -> None:
    for position in range(1, state.duties[index].length + 1):
        place = state.places[data.nodes[state.slots[index, position].node].unit]
        place.duty, place.position = index, position


@subkernel
def refresh_whole(data: PeriodData, state: State, index: int) -> None:
    refresh(data, state, index, 0, state.duties[index].length + 1)


@subkernel
def empty_duty(state: State) -> int:
    """The index of a duty that is not in use. There must be one."""
    control = state.control[0]
    for index in range(control.duties_used):
        if state.duties[index].length == 0:
            return index
    control.duties_used += 1
    return int(control.duties_used - 1)


@subkernel
def price_change(data: PeriodData, state: State) -> float:
    """How much dearer the touched duties and the fees have become."""
    control = state.control[0]
    change: float = control.fee_change
    for order in range(control.touched):
        index = state.touched[order]
        new, old = state.duties[index], state.duties[saved_index(state.duties, index)]
        change += duty_price(control, new, data.vehicles[new.vehicle])
        change -= duty_price(control, old, data.vehicles[old.vehicle])
    return change


@subkernel
def second_change(state: State) -> float:
    """How much the touched duties have added to the second objective."""
    change = 0.0
    for order in range(state.control[0].touched):
        index = state.touched[order]
        new, old = state.duties[index], state.duties[saved_index(state.duties, index)]
        change += (new.length > 0) * new.second - (old.length > 0) * old.second
    return change


@subkernel
def add_changes(data: PeriodData, state: State, sign: int) -> None:
    """Add the touched duties' changes to the totals, or with -1 take them off again."""
    control = state.control[0]
    control.cost += sign * control.fee_change
    for order in range(control.touched):
        index = state.touched[order]
        count(data, control, state.duties[index], sign)
        count(data, control, state.duties[saved_index(state.duties, index)], -sign)


@subkernel
def count(data: PeriodData, control: Record, duty: Record, sign: int) -> None:
    if duty.length > 0:
        vehicle = data.vehicles[duty.vehicle]
        control.duties_active += sign
        control.cost += sign * duty_cost(duty, vehicle)
        control.second += sign * duty.second
        for limit in range(DUTY_LIMITS):
            control.broken[limit] += sign * (duty.excess[limit] > 0)


@subkernel
def commit(data: PeriodData, state: State) -> None:
    control = state.control[0]
    for order in range(control.touched):
        state.duties[state.touched[order]].touched = 0
    for order in range(control.removed if data.rules[0].has_fees else 0):
        place = state.places[state.removed[order]]
        place.was_left_out = place.duty == LEFT_OUT
    control.touched = control.removed = 0
    control.fee_change = 0.0


@subkernel
def undo(data: PeriodData, state: State) -> None:
    control = state.control[0]
    for order in range(control.touched):
        index = state.touched[order]
        _add_to_totals(state, index, -1)
        _copy(data, state, saved_index(state.duties, index), index)
        _add_to_totals(state, index, 1)
        _record_places(data, state, index)
    for order in range(control.removed if data.rules[0].has_fees else 0):
        place = state.places[state.removed[order]]
        if place.was_left_out:
            place.duty = LEFT_OUT
    control.touched = control.removed = 0
    control.fee_change = 0.0


@subkernel
def saved_index(duties: Records, index: int) -> int:
    return index + len(duties) // 2


@inlined
def copy_slot(rules: Record, sources: Records, source: int, targets: Records, target: int) -> None:
    """Arc routing has long duties and uses a fifth of each slot, so it copies only that."""
    if rules.timed or rules.load_varies:
        targets[target] = sources[source]
    else:
        old, new = sources[source], targets[target]
        new.km, new.node, new.entry, new.exit = old.km, old.node, old.entry, old.exit
        new.trip, new.head_deliver = old.trip, old.head_deliver


@subkernel
def _copy(data: PeriodData, state: State, source: int, target: int) -> None:
    duty = state.duties[target] = state.duties[source]
    for number in range(duty.trips + 1):
        state.trips[target, number] = state.trips[source, number]
    for position in range(duty.length + 2):
        copy_slot(data.rules[0], state.slots[source], position, state.slots[target], position)
    for column in range(state.carried.shape[1]):
        state.carried[target, column] = state.carried[source, column]


@inlined
def _add_to_totals(state: State, index: int, sign: int) -> None:
    if state.duties[index].length > 0:
        add_to_fleet(state, state.duties[index], sign)
        add_carried(state, index, sign)
