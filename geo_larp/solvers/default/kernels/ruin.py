"""String removal, after Christiaens and Vanden Berghe (2020)."""

from geo_larp.jit import subkernel
from geo_larp.solvers.default.kernels.chance import below, uniform
from geo_larp.solvers.default.kernels.layout import Day, State
from geo_larp.solvers.default.kernels.ledger import refresh, release

_MEAN_REMOVED, _LONGEST_STRING = 9.0, 9.0
_SPLIT_CHANCE, _KEEP_NO_MORE = 0.7, 0.03
"""A split string keeps units in its middle, one more each time until the second chance falls."""


@subkernel
def ruin(day: Day, state: State, seed: int) -> None:
    """Remove one string from each of a few routes that pass near a unit."""
    control = state.control[0]
    longest = min(_LONGEST_STRING, day.rules[0].units / max(control.routes_active, 1))
    strings = int(uniform(control) * (4 * _MEAN_REMOVED / (1 + longest) - 1)) + 1
    control.scan += 1
    for rank in range(day.neighbours.shape[1]):
        place = state.places[day.neighbours[seed, rank]]
        if place.route < 0 or state.seen[place.route] == control.scan:
            continue
        index = place.route
        length = state.routes[index].length
        size = min(int(uniform(control) * min(length, longest) + 1), length)
        kept = 0
        if 1 < size < length and uniform(control) < _SPLIT_CHANCE:
            kept = 1
            while size + kept < length and uniform(control) > _KEEP_NO_MORE:
                kept += 1
        lowest = max(1, place.position - size - kept + 1)
        highest = min(place.position, length - size - kept + 1)
        first = lowest + below(control, highest - lowest + 1)
        before_kept = 1 + below(control, size - 1) if kept else size
        remove(day, state, index, first, before_kept, kept, size - before_kept)
        state.seen[index] = control.scan
        strings -= 1
        if strings == 0:
            return


@subkernel
def remove(day: Day, state: State, index: int, first: int, size: int, kept: int, more: int) -> None:
    """From `first` on, remove `size` units, leave `kept`, and remove `more`."""
    control, route, slots = state.control[0], state.routes[index], state.slots[index]
    release(state, index)
    target = first
    for position in range(first, route.length + 2):
        offset = position - first
        if offset < size or size + kept <= offset < size + kept + more:
            unit = day.nodes[slots[position].node].unit
            state.places[unit].route = -1
            state.removed[control.removed] = unit
            control.removed += 1
        else:
            slots[target] = slots[position]
            target += 1
    route.length -= size + more
    refresh(day, state, index, first, first + kept - 1)
