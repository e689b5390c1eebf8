"""Chooses the unit at which an iteration starts."""

from geo_larp.compiling.jit import inlined
from geo_larp.solvers.default.kernels.layout import DUTY_LIMITS, PeriodData, State
from geo_larp.solvers.default.kernels.parameters import SEEDS
from geo_larp.solvers.default.kernels.random import below, uniform


@inlined
def next_seed(data: PeriodData, state: State) -> int:
    """Any unit may be drawn, but those of duties that break a limit, or are short, more often.

    The first must be mended, and the vehicles of the second may be saved.
    """
    control = state.control[0]
    # Staying in one part of a large city for a while keeps its legs in the processor's cache.
    is_large = len(state.focus) == data.rules[0].units > SEEDS.large_city
    if is_large and uniform(control) < SEEDS.stay:
        return int(data.neighbours[control.seed, below(control, data.neighbours.shape[1])])
    broken = 0
    for limit in range(DUTY_LIMITS):
        broken += control.broken[limit]
    if broken > 0 and uniform(control) < SEEDS.broken:
        seed = _drawn(state)
        for _ in range(SEEDS.broken_draws):
            if _breaks_limit(state, seed):
                break
            seed = _drawn(state)
        return seed
    seeks_short = data.rules[0].least_fixed > 0 and uniform(control) < SEEDS.short
    unit = _drawn(state)
    for _ in range(SEEDS.short_draws if seeks_short else 0):
        other = _drawn(state)
        unit = other if _stops(state, other) < _stops(state, unit) else unit
    return unit


@inlined
def _drawn(state: State) -> int:
    return int(state.focus[below(state.control[0], len(state.focus))])


@inlined
def _breaks_limit(state: State, unit: int) -> bool:
    index, excess = state.places[unit].duty, 0.0
    for limit in range(DUTY_LIMITS if index >= 0 else 0):
        excess += state.duties[index].excess[limit]
    return excess > 0


@inlined
def _stops(state: State, unit: int) -> int:
    """Of its duty. A unit that is left to another carrier counts as in the longest."""
    index = state.places[unit].duty
    return int(state.duties[index].stops) if index >= 0 else len(state.places)
