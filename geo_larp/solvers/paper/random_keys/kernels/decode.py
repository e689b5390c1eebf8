"""Fills a route matrix from one period's keys, corrects it, and turns it back into keys.

It is filled in the order of the keys or, in the first generation, at random (§5.3).
"""

import math
from typing import NamedTuple

import numpy as np

from geo_larp.common.arrays import Bools, Floats, Ints
from geo_larp.compiling.jit import kernel, subkernel
from geo_larp.solvers.paper.random_keys.kernels.correct import change_site, correct, exchange
from geo_larp.solvers.paper.random_keys.kernels.layout import (
    LATE_MINUTES,
    NONE,
    DecoderTables,
    Matrix,
    Records,
)
from geo_larp.solvers.paper.random_keys.kernels.rows import row_value, trip_cost
from geo_larp.solvers.paper.random_keys.kernels.segments import join, read, round_trip, store
from geo_larp.solvers.paper.random_keys.kernels.turning import (
    can_turn,
    is_backwards,
    turn,
    turn_alone,
)

COST, WAITING, UNSERVED = range(3)
_KEY_STEP = 1e-10


class Encoded(NamedTuple):
    """What the keys of some individuals ask for. Each array has a row for each individual."""

    arcs: Ints
    backwards: Bools
    """For each arc."""
    sites: Ints
    """The open ones come first."""
    open_count: Ints
    waiting_price: Floats
    fill_reward: Floats
    draws: Floats
    """The random numbers of a construction. Where there are none, `arcs` is followed."""


class Decoded(NamedTuple):
    """The results, with a row for each individual."""

    totals: Floats
    visits: Records
    keys: Floats
    backwards: Bools


@kernel
def decode(
    data: DecoderTables, matrix: Matrix, base_keys: Floats, encoded: Encoded, out: Decoded
) -> None:
    for one in range(len(encoded.arcs)):
        matrix.control[0].waiting_price = encoded.waiting_price[one]
        matrix.control[0].fill_reward = encoded.fill_reward[one] * data.route_cost
        order, sites = encoded.arcs[one], encoded.sites[one][: encoded.open_count[one]]
        for arc in range(len(data.turned)):
            if is_backwards(data, arc) != encoded.backwards[one, arc]:
                turn(data, arc)
        clear(data, matrix)
        if encoded.draws.size:
            construct(data, matrix, order, sites, encoded.draws[one])
        else:
            follow_order(data, matrix, order, sites)
        correct(data, matrix, order, sites)
        _add_up(data, matrix, out.totals[one])
        _write_back(matrix, base_keys, out.visits[one], out.keys[one])
        for arc in range(len(data.turned)):
            out.backwards[one, arc] = is_backwards(data, arc)


@subkernel
def _add_up(data: DecoderTables, matrix: Matrix, totals: Floats) -> None:
    for number in range(len(matrix.places)):
        row = matrix.rows[number]
        if row.length == 0:
            continue
        segment = read(matrix.tails[matrix.cells[number, 0]])
        if row.vehicle == NONE:
            totals[UNSERVED] += 1 + segment.peak / data.most_load
        else:
            trip = round_trip(data, segment, row.site)
            totals[COST] += trip_cost(data.vehicles[row.vehicle], trip)
            totals[WAITING] += trip.waiting


@subkernel
def _write_back(matrix: Matrix, base_keys: Floats, visits: Records, keys: Floats) -> None:
    """A row's arcs get keys that lie just above the mean of their base keys.

    So one route has the same keys in every plan, and survives a blend of plans that share it.
    """
    filled = np.int64(0)
    for number in range(len(matrix.places)):
        row, mean = matrix.rows[number], 0.0
        for column in range(row.length):
            mean += base_keys[matrix.cells[number, column]] / row.length
        for column in range(row.length):
            arc, visit = matrix.cells[number, column], visits[filled]
            visit.arc, visit.row, visit.site, visit.vehicle = arc, number, row.site, row.vehicle
            keys[arc] = mean + _KEY_STEP * column
            filled += 1


@subkernel
def clear(data: DecoderTables, matrix: Matrix) -> None:
    """Leave every arc unserved, in the row of its own number."""
    matrix.in_use[:] = 0
    matrix.site_of[:] = NONE
    matrix.site_loads[:] = 0
    matrix.control[0].changes, matrix.control[0].only_vehicle = 0, NONE
    for arc in range(len(matrix.places)):
        alone, row, place = read(data.nodes[arc]), matrix.rows[arc], matrix.places[arc]
        matrix.cells[arc, 0] = arc
        row.length, row.site, row.changed, row.tested = 1, NONE, 0, -1
        row.value, row.vehicle = row_value(data, matrix, alone, row.site, alone.peak, False)
        place.row, place.column, place.tested = arc, 0, -1
        store(matrix.heads[arc], alone)
        store(matrix.tails[arc], alone)


@subkernel
def follow_order(data: DecoderTables, matrix: Matrix, order: Ints, sites: Ints) -> None:
    """Add the arcs to one row after another. A row ends where the next arc would break a rule."""
    row = NONE
    for arc in order:
        if row != NONE and _add(data, matrix, row, arc):
            continue
        for site in sites:
            change_site(data, matrix, arc, site)
        if matrix.rows[arc].site != NONE:
            row = arc


@subkernel
def construct(data: DecoderTables, matrix: Matrix, order: Ints, sites: Ints, draws: Floats) -> None:
    """Begin each route with a random vehicle, site and arc, and go on to the nearest arcs.

    `order` is random. `draws` has two numbers in [0, 1) for each arc. A vehicle or site that
    cannot take the arc is on the paper's blacklist, and the next one is tried.
    """
    kinds = len(data.vehicles)
    for arc in order:
        if matrix.site_of[arc] != NONE:
            continue
        first_kind, first_site = int(draws[arc, 0] * kinds), int(draws[arc, 1] * len(sites))
        for attempt in range(kinds * len(sites)):
            matrix.control[0].only_vehicle = (first_kind + attempt // len(sites)) % kinds
            if change_site(data, matrix, arc, sites[(first_site + attempt) % len(sites)]):
                _extend_greedily(data, matrix, arc)
                break
    matrix.control[0].only_vehicle = NONE


@subkernel
def _extend_greedily(data: DecoderTables, matrix: Matrix, row: int) -> None:
    """Add the arc that can begin soonest, until the vehicle or its site can take no more."""
    capacity = data.vehicles[matrix.rows[row].vehicle].capacity
    while True:
        so_far, soonest, nearest = read(matrix.tails[matrix.cells[row, 0]]), math.inf, NONE
        for arc in range(len(matrix.places)):
            if matrix.site_of[arc] == NONE:
                if can_turn(data, arc):
                    here = data.legs[so_far.last]
                    if here[data.turned[arc].first].minutes < here[data.nodes[arc].first].minutes:
                        turn_alone(data, matrix, arc)
                longer = join(data.legs, so_far, read(data.nodes[arc]))
                begins = longer.minutes - data.nodes[arc].minutes
                if begins < soonest and longer.late <= LATE_MINUTES and longer.peak <= capacity:
                    soonest, nearest = begins, arc
        if nearest == NONE or not _add(data, matrix, row, nearest):
            return


@subkernel
def _add(data: DecoderTables, matrix: Matrix, row: int, arc: int) -> bool:
    """Put an unserved arc as late in a row as the rules allow."""
    at = matrix.rows[row].length
    while at >= 0 and not exchange(data, matrix, (row, at, at), (arc, 0, 1)):
        at -= 1
    return bool(at >= 0)
