"""Keeps the feasible tours that no other beats."""

from geo_larp.common.arrays import Int32s
from geo_larp.compiling.jit import subkernel
from geo_larp.solvers.default.kernels.layout import END, HUGE, Archive, PeriodData, Records, State

ROUNDING = 1e-7


@subkernel
def offer(data: PeriodData, state: State, archive: Archive, cost: float, second: float) -> None:
    """Points past `control.archived` are free, and hold the rows that are free."""
    control, points = state.control[0], archive.points
    same_cost = max(ROUNDING, 1e-11 * cost)
    low, high = 0, control.archived
    while low < high:
        middle = (low + high) // 2
        if points[middle].cost <= cost + same_cost:
            low = middle + 1
        else:
            high = middle
    if low > 0 and points[low - 1].second <= second + ROUNDING:
        return
    if low > 0 and points[low - 1].cost >= cost - same_cost:
        low -= 1
    while low < control.archived and points[low].second >= second - ROUNDING:
        _move(points, low, control.archived - 1)
        control.archived -= 1
    _move(points, control.archived, low)
    control.archived += 1
    points[low].cost, points[low].second = cost, second
    _write_tour(data, state, archive.tours[points[low].row])
    if control.archived == len(points):
        _move(points, _least_useful(points), control.archived - 1)
        control.archived -= 1


@subkernel
def _move(points: Records, source: int, target: int) -> None:
    cost, second, row = points[source].cost, points[source].second, points[source].row
    step = 1 if target > source else -1
    for at in range(source, target, step):
        points[at] = points[at + step]
    points[target].cost, points[target].second, points[target].row = cost, second, row


@subkernel
def _least_useful(points: Records) -> int:
    """The inner point that adds the least hypervolume."""
    least, chosen = HUGE, 1
    for at in range(1, len(points) - 1):
        area = (points[at + 1].cost - points[at].cost) * (points[at - 1].second - points[at].second)
        if area < least:
            least, chosen = area, at
    return chosen


@subkernel
def _write_tour(data: PeriodData, state: State, tour: Int32s) -> None:
    at = 0
    for index in range(state.control[0].duties_used):
        duty = state.duties[index]
        if duty.length > 0:
            tour[at], tour[at + 1] = state.sites[duty.site].index, duty.vehicle
            at += 3
            first = at
            for position in range(1, duty.length + 1):
                node = data.nodes[state.slots[index, position].node]
                for member in range(node.first_member, node.first_member + node.members):
                    tour[at] = data.members[member].code
                    at += 1
            tour[first - 1] = at - first
    tour[at] = END
