"""Turns one period's keys into a route matrix, and the corrected matrix back into keys."""

from typing import NamedTuple

import numpy as np

from geo_larp.jit import kernel, subkernel
from geo_larp.solvers.paper.kernels.correct import correct
from geo_larp.solvers.paper.kernels.fill import clear, construct, follow_order
from geo_larp.solvers.paper.kernels.layout import NONE, Day, Floats, Ints, Matrix, Records
from geo_larp.solvers.paper.kernels.rows import trip_cost
from geo_larp.solvers.paper.kernels.stretch import read, round_trip

COST, WAITING, UNSERVED = range(3)
_KEY_STEP = 1e-10


class Orders(NamedTuple):
    """What the keys of some individuals ask for. Each array has a row for each individual."""

    arcs: Ints
    sites: Ints
    """The open ones come first."""
    open_count: Ints
    waiting_price: Floats
    pressure: Floats
    draws: Floats
    """The random numbers of a construction. Where there are none, `arcs` is followed."""


class Decoded(NamedTuple):
    """The results, with a row for each individual."""

    totals: Floats
    visits: Records
    keys: Floats


@kernel
def decode(day: Day, matrix: Matrix, anchors: Floats, orders: Orders, out: Decoded) -> None:
    for one in range(len(orders.arcs)):
        matrix.control[0].waiting_price = orders.waiting_price[one]
        matrix.control[0].pressure = orders.pressure[one] * day.route_cost
        order, sites = orders.arcs[one], orders.sites[one][: orders.open_count[one]]
        clear(day, matrix)
        if orders.draws.size:
            construct(day, matrix, order, sites, orders.draws[one])
        else:
            follow_order(day, matrix, order, sites)
        correct(day, matrix, order, sites)
        _add_up(day, matrix, out.totals[one])
        _write_back(matrix, anchors, out.visits[one], out.keys[one])


@subkernel
def _add_up(day: Day, matrix: Matrix, totals: Floats) -> None:
    for number in range(len(matrix.places)):
        row = matrix.rows[number]
        if row.length == 0:
            continue
        stretch = read(matrix.tails[matrix.cells[number, 0]])
        if row.vehicle == NONE:
            totals[UNSERVED] += 1 + stretch.peak / day.most_load
        else:
            trip = round_trip(day, stretch, row.site)
            totals[COST] += trip_cost(day.vehicles[row.vehicle], trip)
            totals[WAITING] += trip.waiting


@subkernel
def _write_back(matrix: Matrix, anchors: Floats, visits: Records, keys: Floats) -> None:
    """A row's arcs get keys that lie just above the mean of their anchors.

    So one route has the same keys in every plan, and survives a blend of plans that share it.
    """
    filled = np.int64(0)
    for number in range(len(matrix.places)):
        row, mean = matrix.rows[number], 0.0
        for column in range(row.length):
            mean += anchors[matrix.cells[number, column]] / row.length
        for column in range(row.length):
            arc, visit = matrix.cells[number, column], visits[filled]
            visit.arc, visit.row, visit.site, visit.vehicle = arc, number, row.site, row.vehicle
            keys[arc] = mean + _KEY_STEP * column
            filled += 1
