"""The protected loads of vehicles and sites."""

import math

from geo_larp.jit import subkernel
from geo_larp.solvers.paper.kernels.layout import NONE, Day, Matrix

_EITHER = -1
"""In place of a number of stops made: take the larger of each branch's two amounts."""


@subkernel
def peak_load(day: Day, matrix: Matrix, row: int, load: float) -> float:
    """The capacity that a row needs, given the nominal `load` with which it leaves."""
    most_protection = _protection(day, matrix, row, _EITHER)
    peak, done = load + _protection(day, matrix, row, 0), 0
    for column in range(matrix.rows[row].length):
        arc = matrix.cells[row, column]
        for branch in range(day.offsets[arc], day.offsets[arc + 1]):
            load += day.amounts[branch].collect - day.amounts[branch].deliver
            done += 1
            if load + most_protection > peak:
                peak = max(peak, load + _protection(day, matrix, row, done))
    return peak


@subkernel
def _protection(day: Day, matrix: Matrix, row: int, done: int) -> float:
    """Of what is on board after `done` stops."""
    largest, wanted, kept, stop = matrix.largest, math.ceil(day.gamma_vehicle), 0, 0
    if wanted == 0:
        return 0.0
    for column in range(matrix.rows[row].length):
        arc = matrix.cells[row, column]
        for branch in range(day.offsets[arc], day.offsets[arc + 1]):
            own = day.amounts[branch]
            amount = own.collect if stop < done else own.deliver
            deviation = own.ratio * (max(own.deliver, own.collect) if done == _EITHER else amount)
            stop += 1
            rank = kept
            while rank > 0 and largest[rank - 1] < deviation:
                largest[rank] = largest[rank - 1]
                rank -= 1
            largest[rank] = deviation
            kept = min(kept + 1, wanted)
    protection = 0.0
    for rank in range(kept):
        protection += min(1.0, day.gamma_vehicle - rank) * largest[rank]
    return protection


@subkernel
def assign(day: Day, matrix: Matrix, row: int) -> None:
    """Count a row's arcs towards its site, and no longer towards any other."""
    site = matrix.rows[row].site
    for column in range(matrix.rows[row].length):
        arc = matrix.cells[row, column]
        former, node = matrix.site_of[arc], day.nodes[arc]
        if former == site:
            continue
        matrix.site_of[arc] = site
        if former != NONE:
            matrix.site_loads[former, 0] -= node.deliver
            matrix.site_loads[former, 1] -= node.collect
        if site != NONE:
            matrix.site_loads[site, 0] += node.deliver
            matrix.site_loads[site, 1] += node.collect


@subkernel
def site_holds(day: Day, matrix: Matrix, site: int) -> bool:
    """Whether a site can handle its deliveries, and its collections, with protection."""
    if site == NONE or math.isinf(day.site_capacity[site]):
        return True
    for side in range(2):
        room, budget = day.site_capacity[site] - matrix.site_loads[site, side], day.gamma_site
        for rank in range(day.deviations.shape[1]):
            deviation = day.deviations[side, rank]
            if room < 0 or budget * deviation.size <= room:
                break
            if matrix.site_of[deviation.arc] == site:
                room -= min(1.0, budget) * deviation.size
                budget -= 1
        if room < 0:
            return False
    return True
