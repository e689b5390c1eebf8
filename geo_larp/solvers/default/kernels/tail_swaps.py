"""Finds two routes that can swap their tails and still keep their windows (2-opt*).

Few swaps of a timed problem can, so one drawn at random is nearly always undone. An estimate from
the slots at the two cuts takes a hundredth of an iteration, so many are drawn and the best is made.
"""

from geo_larp.compiling.jit import if_none, inlined, subkernel
from geo_larp.solvers.default.kernels.duty_moves import exchange
from geo_larp.solvers.default.kernels.layout import (
    LOAD,
    TIME,
    PeriodData,
    Record,
    Records,
    State,
)
from geo_larp.solvers.default.kernels.moves import swap_tails
from geo_larp.solvers.default.kernels.parameters import TAIL_SWAPS
from geo_larp.solvers.default.kernels.random import below, uniform


@inlined
def _route_cut(data: PeriodData, slots: Records, position: int) -> tuple[float, float]:
    slot = slots[position]
    return slot.head_early + slot.head_duration - slot.head_warp, slots[0].load


@inlined
def _duty_cut(data: PeriodData, slots: Records, position: int) -> tuple[float, float]:
    return slots[position].head_early, slots[slots[position].trip_start].load


_cut = if_none("duties", _route_cut, _duty_cut)
"""When a vehicle can first leave a slot, and the load with which that trip began."""


@inlined
def _swap_duty_tails(
    data: PeriodData, state: State, one: int, one_kept: int, two: int, two_kept: int
) -> None:
    one_end, two_end = state.slots[one, one_kept].trip_end, state.slots[two, two_kept].trip_end
    if uniform(state.control[0]) < TAIL_SWAPS.whole_duties:
        one_end, two_end = state.routes[one].length + 1, state.routes[two].length + 1
    exchange(data, state, one, one_kept + 1, one_end, two, two_kept + 1, two_end, False)


_swap = if_none("duties", swap_tails, _swap_duty_tails)


@subkernel
def swap_likely_tails(data: PeriodData, state: State, cooling: Record, max_rise: float) -> None:
    """Make the best swap drawn near the seed, if it may cost under `max_rise`, and seed there."""
    control, known = state.control[0], data.neighbours.shape[1]
    centre, least = control.seed, max_rise
    one = one_kept = two = two_kept = -1
    for draw in range(TAIL_SWAPS.draws):
        unit = data.neighbours[centre, below(control, min(known, TAIL_SWAPS.around_seed))]
        other = data.neighbours[unit, below(control, min(known, TAIL_SWAPS.around_unit))]
        here, there = state.places[unit], state.places[other]
        # The other unit comes to follow this one, or to precede it.
        at_here, at_there = here.position - draw % 2, there.position - 1 + draw % 2
        if here.route == there.route or min(here.route, there.route) < 0:
            continue
        price = _estimate(data, state, cooling, here.route, at_here, there.route, at_there, least)
        if price < least:
            least, control.seed = price, unit
            one, one_kept, two, two_kept = here.route, at_here, there.route, at_there
    if one >= 0:
        _swap(data, state, one, one_kept, two, two_kept)


@inlined
def _estimate(
    data: PeriodData,
    state: State,
    cooling: Record,
    one: int,
    one_kept: int,
    two: int,
    two_kept: int,
    least: float,
) -> float:
    """Limits are priced low, as the ruin that may follow can mend a little excess."""
    first, second = state.routes[one], state.routes[two]
    ones, twos = state.slots[one], state.slots[two]
    one_leaves, one_load = _cut(data, ones, one_kept)
    two_leaves, two_load = _cut(data, twos, two_kept)
    one_over = one_load - data.vehicles[first.vehicle].capacity
    two_over = two_load - data.vehicles[second.vehicle].capacity
    moved = twos[two_kept].load - ones[one_kept].load
    excess = max(one_over + moved, 0.0) + max(two_over - moved, 0.0)
    excess -= max(one_over, 0.0) + max(two_over, 0.0)
    per_minute = TAIL_SWAPS.time_penalty * cooling.usual_penalty[TIME]
    price = TAIL_SWAPS.load_penalty * cooling.usual_penalty[LOAD] * excess
    price -= per_minute * (first.warp + second.warp)
    one_late = one_leaves - twos[two_kept + 1].tail_late
    two_late = two_leaves - ones[one_kept + 1].tail_late
    # Most fail here, before the legs are fetched, which are seldom in the processor's cache.
    if price + per_minute * (max(one_late, 0.0) + max(two_late, 0.0)) >= least:
        return least

    onward = data.legs[ones[one_kept].exit, twos[two_kept + 1].entry]
    back = data.legs[twos[two_kept].exit, ones[one_kept + 1].entry]
    km = onward.km_out - ones[one_kept].km + back.km_out - twos[two_kept].km
    if first.site != second.site:
        km += data.legs[ones[0].exit, twos[second.length].exit].km_in - twos[second.length].km
        km += data.legs[twos[0].exit, ones[first.length].exit].km_in - ones[first.length].km
    pace = data.rules[0].pace
    warp = max(one_late + onward.minutes_out * pace, 0.0)
    warp += max(two_late + back.minutes_out * pace, 0.0)
    return float(price + data.vehicles[first.vehicle].per_km * km + per_minute * warp)
