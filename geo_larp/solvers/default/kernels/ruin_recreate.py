"""Removes strings of units and puts each back in its cheapest place.

This is Slack Induction by String Removals (Christiaens and Vanden Berghe, 2020).
"""

from geo_larp.compiling.jit import inlined, subkernel
from geo_larp.solvers.default.kernels.duties import begin_change, copy_slot, empty_duty, refresh
from geo_larp.solvers.default.kernels.insertion import put_nodes, try_duties, try_new_duty
from geo_larp.solvers.default.kernels.layout import (
    AFTER,
    BEFORE,
    HUGE,
    LEFT_OUT,
    MISFIT,
    REMOVED,
    WAITING,
    PeriodData,
    Record,
    State,
)
from geo_larp.solvers.default.kernels.parameters import MOVES, RECREATE, RUIN
from geo_larp.solvers.default.kernels.prefetch import prefetch_legs
from geo_larp.solvers.default.kernels.prices import penalty, price_of, unit_misfits
from geo_larp.solvers.default.kernels.random import below, uniform


@subkernel
def ruin(data: PeriodData, state: State, seed: int) -> None:
    """Remove one string from each of a few duties that pass near a unit.

    Some of the nearest units that are left to another carrier get a new chance too.
    """
    control = state.control[0]
    mean_length = data.rules[0].units / max(control.duties_active, 1)
    growth = min(max(mean_length / RUIN.long_duty, 1.0), RUIN.most_growth)
    longest = min(RUIN.longest_string * growth, mean_length)
    strings = int(uniform(control) * (4 * RUIN.mean_removed * growth / (1 + longest) - 1)) + 1
    recalls = 1 + below(control, RUIN.most_recalled) if data.rules[0].has_fees else 0
    control.scan += 1
    for rank in range(data.neighbours.shape[1]):
        unit = data.neighbours[seed, rank]
        place = state.places[unit]
        if place.duty == LEFT_OUT and recalls > 0:
            _set_aside(state, unit)
            control.fee_change -= data.nodes[unit].fee
            recalls -= 1
        if place.duty < 0 or state.seen[place.duty] == control.scan:
            continue
        index = place.duty
        length = state.duties[index].length
        size = min(int(uniform(control) * min(length, longest) + 1), length)
        kept = 0
        if 1 < size < length and uniform(control) < RUIN.split:
            kept = 1
            while size + kept < length and uniform(control) > RUIN.keep_no_more:
                kept += 1
        lowest = max(1, place.position - size - kept + 1)
        highest = min(place.position, length - size - kept + 1)
        first = lowest + below(control, highest - lowest + 1)
        before_kept = 1 + below(control, size - 1) if kept else size
        remove(data, state, index, first, before_kept, kept, size - before_kept)
        state.seen[index] = control.scan
        strings -= 1
        if strings == 0:
            return


@subkernel
def remove(
    data: PeriodData, state: State, index: int, first: int, size: int, kept: int, more: int
) -> None:
    """From `first` on, remove `size` units, leave `kept`, and remove `more`."""
    control, duty, slots = state.control[0], state.duties[index], state.slots[index]
    begin_change(data, state, index)
    target = first
    for position in range(first, duty.length + 2):
        offset = position - first
        if offset < size or size + kept <= offset < size + kept + more:
            unit = data.nodes[slots[position].node].unit
            if unit < data.rules[0].units:
                _set_aside(state, unit)
                continue
            if uniform(control) >= RUIN.keep_reload:
                continue
        copy_slot(data.rules[0], slots, position, slots, target)
        target += 1
    gone = duty.length + 2 - target
    duty.length -= gone
    refresh(data, state, index, first, first + size + kept + more - gone - 1)


@inlined
def _set_aside(state: State, unit: int) -> None:
    control = state.control[0]
    state.places[unit].duty = REMOVED
    state.removed[control.removed] = unit
    control.removed += 1


@subkernel
def evict_misfits(data: PeriodData, state: State) -> None:
    """Remove the units that a move has given the wrong site or type, unless they are many."""
    for order in range(state.control[0].touched):
        index = state.touched[order]
        duty = state.duties[index]
        position = duty.length
        while position > 0 and 0 < duty.excess[MISFIT] <= MOVES.most_shed:
            unit = data.nodes[state.slots[index, position].node].unit
            if unit_misfits(data, unit, state.sites[duty.site], duty.vehicle):
                remove(data, state, index, position, 1, 0, 0)
            position = min(position - 1, duty.length)


@subkernel
def recreate(data: PeriodData, state: State, cooling: Record, max_rise: float) -> bool:
    """Give up, and return False, once the insertions have cost more than `max_rise`."""
    control, best = state.control[0], state.best[0]
    _sort_removed(data, state)
    # Greedy insertion alone would hardly ever pay for one more vehicle.
    discount = uniform(control) if uniform(control) < RECREATE.discount else 1.0
    must_place, overlooked = max_rise >= HUGE / 2, 0
    # Nor would it serve the first of several units that are worth the drive only together.
    if must_place and not cooling.random_walk:
        overlooked = control.removed
    elif data.rules[0].has_fees and uniform(control) < RECREATE.overlook_fees:
        overlooked = 1 + below(control, RECREATE.most_overlooked)
    credit = 0.0
    for order in range(control.removed):
        credit += data.nodes[state.removed[order]].waiting_credit
    for order in range(control.removed):
        unit = state.removed[order]
        credit -= data.nodes[unit].waiting_credit
        best.price = max_rise + _waiting_refund(data, state, credit)
        best.node = -1
        fee, may_leave = data.nodes[unit].fee, False
        if fee < HUGE:
            offer = fee + (cooling.fee_markup if order < overlooked else 0.0)
            if cooling.random_walk and uniform(control) < control.blink:
                offer = -HUGE
            may_leave, best.price = offer < best.price, min(offer, best.price)
        _find_place(data, state, cooling, order, discount, must_place and not may_leave)
        if best.node < 0:
            if not may_leave:
                return False
            state.places[unit].duty = LEFT_OUT
            control.fee_change += fee
            max_rise -= fee
            continue
        max_rise -= best.price
        if best.duty < 0:
            discount = 1.0
        _insert(data, state, best)
    return True


@inlined
def _waiting_refund(data: PeriodData, state: State, minutes: float) -> float:
    """The most that later insertions could save, if they took the place of this much waiting."""
    control = state.control[0]
    refund = price_of(data, control, WAITING) * min(minutes, control.second)
    for order in range(control.touched if data.rules[0].least_limit[WAITING] < HUGE else 0):
        duty = state.duties[state.touched[order]]
        ended = min(duty.excess[WAITING] * (duty.length > 0), minutes)
        refund, minutes = refund + penalty(control, duty, WAITING) * ended, minutes - ended
    return float(refund)


@inlined
def _find_place(
    data: PeriodData, state: State, cooling: Record, order: int, discount: float, must_place: bool
) -> None:
    """Look in wider and wider rings of duties, for as long as the best place costs much."""
    control, best = state.control[0], state.best[0]
    unit = state.removed[order]
    control.scan += 1
    for ring in range(RECREATE.rings if must_place else 2):
        count = _list_duties(data, state, unit, ring)
        if ring == 0:
            # The next unit lies near this one, so it will be tried in much the same duties.
            for soon in range(order + (order > 0), min(order + 2, control.removed)):
                prefetch_legs(data, state, state.removed[soon], count)
        node = unit
        while node >= 0:
            try_duties(data, state, node, count)
            if ring != 1:
                try_new_duty(data, state, node, discount)
            node = _next_form(data, unit, node)
        if best.price <= cooling.widening_threshold or (ring >= 2 and best.node >= 0):
            return
        if not must_place and uniform(control) >= RECREATE.second_look:
            return


@inlined
def _next_form(data: PeriodData, unit: int, node: int) -> int:
    """After this node: the unit's later windows, and then all of them the other way; or -1."""
    own = data.nodes[node]
    if own.later >= 0:
        return int(own.later)
    # Each node that is driven backwards comes after its twin.
    return int(data.nodes[unit].twin) if own.twin > node else -1


@inlined
def _list_duties(data: PeriodData, state: State, unit: int, ring: int) -> int:
    """Fill `state.candidates`, and return their number.

    The first ring has the duties that this move has changed, which have room, and those of the
    nearest units. The second has the other neighbours' duties and a few far duties. Later
    ones have all.
    """
    control, count = state.control[0], 0
    if ring >= 2:
        for index in range(control.duties_used):
            state.candidates[count] = index
            count += state.duties[index].length > 0
        return count
    near = min(RECREATE.near, data.neighbours.shape[1])
    touched = control.touched if control.touched <= RECREATE.most_touched else 0
    for rank in range(near if ring else -touched, data.neighbours.shape[1] if ring else near):
        # Negative ranks stand for the touched duties.
        index = (
            state.touched[-1 - rank] if rank < 0 else state.places[data.neighbours[unit, rank]].duty
        )
        count = _add_candidate(state, index, count)
    if ring == 1 and data.rules[0].most_trips > 1:
        for _ in range(RECREATE.far_duties):
            index = state.places[below(control, data.rules[0].units)].duty
            count = _add_candidate(state, index, count)
    return count


@inlined
def _add_candidate(state: State, index: int, count: int) -> int:
    control = state.control[0]
    if index >= 0 and state.seen[index] != control.scan:
        state.seen[index] = control.scan
        state.candidates[count] = index
        count += state.duties[index].length > 0
    return count


@subkernel
def _insert(data: PeriodData, state: State, best: Record) -> None:
    is_new = best.duty < 0
    index = empty_duty(state) if is_new else best.duty
    duty, slots = state.duties[index], state.slots[index]
    begin_change(data, state, index)
    added = 1 + (best.reloads & BEFORE > 0) + (best.reloads & AFTER > 0)
    for position in range(duty.length + 1, best.position - 1, -1):
        copy_slot(data.rules[0], slots, position, slots, position + added)
    put_nodes(data, slots, best.position, best.node, best.reloads)
    duty.length += added
    duty.site, duty.vehicle = best.site, best.vehicle
    refresh(data, state, index, best.position - is_new, best.position + added - 1 + is_new)


@subkernel
def _sort_removed(data: PeriodData, state: State) -> None:
    """At random, or by size, by distance from the sites or by window.

    The odds of the first four orders, 4:4:2:1, are those of the paper.
    """
    control, removed, keys = state.control[0], state.removed, state.keys
    choice = uniform(control) * (15 if data.rules[0].timed else 11)
    for order in range(control.removed):
        unit = removed[order]
        node = data.nodes[unit]
        key = 1e-6 * uniform(control)
        if choice < 4:
            pass
        elif choice < 8:
            key -= node.peak
        elif choice < 10:
            key -= state.places[unit].depot_km
        elif choice < 11:
            key += state.places[unit].depot_km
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
