"""The edits that the moves are made of. Each leaves its duties measured, and in the undo log."""

from geo_larp.compiling.jit import subkernel
from geo_larp.solvers.default.kernels.duties import begin_change, refresh, refresh_whole
from geo_larp.solvers.default.kernels.layout import PeriodData, State


@subkernel
def assign(data: PeriodData, state: State, index: int, site: int, kind: int) -> None:
    begin_change(data, state, index)
    state.duties[index].site, state.duties[index].vehicle = site, kind
    refresh_whole(data, state, index)


@subkernel
def reverse(data: PeriodData, state: State, index: int, first: int, last: int) -> None:
    if first > last:
        return
    slots = state.slots[index]
    begin_change(data, state, index)
    for offset in range((last - first) // 2 + 1):
        left, right = slots[first + offset].node, slots[last - offset].node
        slots[first + offset].node = right if data.nodes[right].twin < 0 else data.nodes[right].twin
        slots[last - offset].node = left if data.nodes[left].twin < 0 else data.nodes[left].twin
    refresh(data, state, index, first, last)


@subkernel
def exchange(
    data: PeriodData,
    state: State,
    one: int,
    one_first: int,
    one_end: int,
    two: int,
    two_first: int,
    two_end: int,
    as_trips: bool,
) -> None:
    """Swap two stretches, each from `first` up to `end`. `as_trips` puts reloads around them."""
    growth = (two_end - two_first) - (one_end - one_first)
    longest = max(state.duties[one].length + growth, state.duties[two].length - growth)
    room = state.slots.shape[1]
    if longest + 4 > room:
        return
    begin_change(data, state, one)
    begin_change(data, state, two)
    for at in range(1, state.duties[one].length + 1):
        state.spare_nodes[at] = state.slots[one, at].node
    for at in range(1, state.duties[two].length + 1):
        state.spare_nodes[room + at] = state.slots[two, at].node
    _splice(data, state, one, 0, one_first, one_end, room + two_first, room + two_end, as_trips)
    _splice(data, state, two, room, two_first, two_end, one_first, one_end, as_trips)


@subkernel
def _splice(
    data: PeriodData,
    state: State,
    index: int,
    offset: int,
    first: int,
    end: int,
    source: int,
    source_end: int,
    as_trips: bool,
) -> None:
    """Replace a stretch by spare nodes. The duty's own lie among those too, from `offset` on."""
    duty, slots, at = state.duties[index], state.slots[index], first
    for spare in range(source - as_trips, source_end + as_trips):
        is_own = source <= spare < source_end
        slots[at].node = state.spare_nodes[spare] if is_own else data.rules[0].reload_node
        at += 1
    for spare in range(offset + end, offset + duty.length + 1):
        slots[at].node = state.spare_nodes[spare]
        at += 1
    duty.length = at - 1
    refresh_whole(data, state, index)
