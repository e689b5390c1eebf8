"""Finds two duties that can swap their tails and still keep their windows (2-opt*).

Few swaps of a timed problem can, so one drawn at random is nearly always undone. An estimate from
the slots at the two cuts takes a hundredth of an iteration, so many are drawn and the best is made.
"""

from geo_larp.compiling.jit import inlined, subkernel
from geo_larp.solvers.default.kernels.edits import exchange
from geo_larp.solvers.default.kernels.layout import (
    LOAD,
    TIME,
    PeriodData,
    Record,
    State,
)
from geo_larp.solvers.default.kernels.loads import load_after
from geo_larp.solvers.default.kernels.parameters import TAIL_SWAPS
from geo_larp.solvers.default.kernels.random import below, uniform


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
        if here.duty == there.duty or min(here.duty, there.duty) < 0:
            continue
        price = _estimate(data, state, cooling, here.duty, at_here, there.duty, at_there, least)
        if price < least:
            least, control.seed = price, unit
            one, one_kept, two, two_kept = here.duty, at_here, there.duty, at_there
    if one < 0:
        return
    one_end = state.trips[one, state.slots[one, one_kept].trip].end
    two_end = state.trips[two, state.slots[two, two_kept].trip].end
    if uniform(control) < TAIL_SWAPS.whole_duties:
        one_end, two_end = state.duties[one].length + 1, state.duties[two].length + 1
    exchange(data, state, one, one_kept + 1, one_end, two, two_kept + 1, two_end, False)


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
    first, second = state.duties[one], state.duties[two]
    ones, twos = state.slots[one], state.slots[two]
    one_trip, two_trip = (
        state.trips[one, ones[one_kept].trip],
        state.trips[two, twos[two_kept].trip],
    )
    rules = data.rules[0]
    one_over = load_after(rules, one_trip, ones[one_trip.start])
    two_over = load_after(rules, two_trip, twos[two_trip.start])
    one_over -= data.vehicles[first.vehicle].limit[LOAD]
    two_over -= data.vehicles[second.vehicle].limit[LOAD]
    moved = load_after(rules, two_trip, twos[two_kept]) - load_after(
        rules, one_trip, ones[one_kept]
    )
    excess = max(one_over + moved, 0.0) + max(two_over - moved, 0.0)
    excess -= max(one_over, 0.0) + max(two_over, 0.0)
    per_minute = TAIL_SWAPS.time_penalty * cooling.usual_penalty[TIME]
    price = TAIL_SWAPS.load_penalty * cooling.usual_penalty[LOAD] * excess
    price -= per_minute * (first.warp + second.warp)
    one_late = ones[one_kept].head_early - twos[two_kept + 1].tail_late
    two_late = twos[two_kept].head_early - ones[one_kept + 1].tail_late
    # Most fail here, before the legs are fetched, which are seldom in the processor's cache.
    if price + per_minute * (max(one_late, 0.0) + max(two_late, 0.0)) >= least:
        return least

    onward = data.legs[ones[one_kept].exit, twos[two_kept + 1].entry]
    back = data.legs[twos[two_kept].exit, ones[one_kept + 1].entry]
    km = onward.km_out - ones[one_kept].km + back.km_out - twos[two_kept].km
    if first.site != second.site:
        km += data.legs[ones[0].exit, twos[second.length].exit].km_in - twos[second.length].km
        km += data.legs[twos[0].exit, ones[first.length].exit].km_in - ones[first.length].km
    warp = max(one_late + onward.minutes_out * rules.pace, 0.0)
    warp += max(two_late + back.minutes_out * rules.pace, 0.0)
    return float(price + data.vehicles[first.vehicle].per_km * km + per_minute * warp)
