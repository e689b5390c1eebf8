"""Two ways to fill an empty route matrix: at random (§5.3), or from the order of the arcs."""

import math

from geo_larp.jit import subkernel
from geo_larp.solvers.paper.kernels.layout import LATE_MINUTES, NONE, Day, Floats, Ints, Matrix
from geo_larp.solvers.paper.kernels.moves import exchange, reseat
from geo_larp.solvers.paper.kernels.rows import quote
from geo_larp.solvers.paper.kernels.stretch import join, read, store


@subkernel
def clear(day: Day, matrix: Matrix) -> None:
    """Leave every arc unserved, in the row of its own number."""
    matrix.in_use[:] = 0
    matrix.site_of[:] = NONE
    matrix.site_loads[:] = 0
    matrix.control[0].changes, matrix.control[0].only_vehicle = 0, NONE
    for arc in range(len(matrix.places)):
        alone, row, place = read(day.nodes[arc]), matrix.rows[arc], matrix.places[arc]
        matrix.cells[arc, 0] = arc
        row.length, row.site, row.changed, row.tested = 1, NONE, 0, -1
        row.value, row.vehicle = quote(day, matrix, alone, row.site, alone.peak, False)
        place.row, place.column, place.tested = arc, 0, -1
        store(matrix.heads[arc], alone)
        store(matrix.tails[arc], alone)


@subkernel
def follow_order(day: Day, matrix: Matrix, order: Ints, sites: Ints) -> None:
    """Add the arcs to one row after another. A row ends where the next arc would break a rule."""
    row = NONE
    for arc in order:
        if row != NONE and _add(day, matrix, row, arc):
            continue
        for site in sites:
            reseat(day, matrix, arc, site)
        if matrix.rows[arc].site != NONE:
            row = arc


@subkernel
def construct(day: Day, matrix: Matrix, order: Ints, sites: Ints, draws: Floats) -> None:
    """Begin each route with a random vehicle, site and arc, and go on to the nearest arcs.

    `order` is random. `draws` has two numbers in [0, 1) for each arc. A vehicle or site that
    cannot take the arc is on the paper's blacklist, and the next one is tried.
    """
    kinds = len(day.vehicles)
    for arc in order:
        if matrix.site_of[arc] != NONE:
            continue
        first_kind, first_site = int(draws[arc, 0] * kinds), int(draws[arc, 1] * len(sites))
        for attempt in range(kinds * len(sites)):
            matrix.control[0].only_vehicle = (first_kind + attempt // len(sites)) % kinds
            if reseat(day, matrix, arc, sites[(first_site + attempt) % len(sites)]):
                _go_on(day, matrix, arc)
                break
    matrix.control[0].only_vehicle = NONE


@subkernel
def _go_on(day: Day, matrix: Matrix, row: int) -> None:
    """Add the arc that can begin soonest, until the vehicle or its site can take no more."""
    capacity = day.vehicles[matrix.rows[row].vehicle].capacity
    while True:
        so_far, soonest, nearest = read(matrix.tails[matrix.cells[row, 0]]), math.inf, NONE
        for arc in range(len(matrix.places)):
            if matrix.site_of[arc] == NONE:
                longer = join(day.legs, so_far, read(day.nodes[arc]))
                begins = longer.minutes - day.nodes[arc].minutes
                if begins < soonest and longer.late <= LATE_MINUTES and longer.peak <= capacity:
                    soonest, nearest = begins, arc
        if nearest == NONE or not _add(day, matrix, row, nearest):
            return


@subkernel
def _add(day: Day, matrix: Matrix, row: int, arc: int) -> bool:
    """Put an unserved arc as late in a row as the rules allow."""
    at = matrix.rows[row].length
    while at >= 0 and not exchange(day, matrix, (row, at, at), (arc, 0, 1)):
        at -= 1
    return bool(at >= 0)
