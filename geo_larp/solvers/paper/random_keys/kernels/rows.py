"""Prices rows, checks their protected loads, and replaces them where that is allowed and gains."""

import math

from geo_larp.compiling.jit import inlined, subkernel
from geo_larp.solvers.paper.random_keys.kernels.layout import (
    LATE_MINUTES,
    NONE,
    DecoderTables,
    Matrix,
    Records,
)
from geo_larp.solvers.paper.random_keys.kernels.segments import (
    Segment,
    empty_segment,
    join,
    read,
    round_trip,
    store,
)

UNSERVED_ROUTES = 1000
"""An arc with no vehicle weighs as much as this many routes."""
LEAST_GAIN = 1e-7
"""As a share of a route's cost. Anything less is rounding."""
_EITHER = -1
"""In place of a number of stops made: take the larger of each branch's two amounts."""


@subkernel
def trip_cost(vehicle: Records, trip: Segment) -> float:
    driving = vehicle.per_km * trip.km + vehicle.per_minute * trip.minutes
    return float(vehicle.fixed + driving + vehicle.per_stop * trip.stops)


@inlined
def row_value(
    data: DecoderTables,
    matrix: Matrix,
    segment: Segment,
    site: int,
    peak: float,
    fleet_counts: bool,
) -> tuple[float, int]:
    """What guides the decoder for these arcs from this site, and the best vehicle for them."""
    if segment.first == NONE:
        return 0.0, NONE  # A row that serves nothing is deleted (§5.4, step 2).
    if site == NONE:
        # Small arcs are the easiest to place later, so it is best to leave those out.
        weight = UNSERVED_ROUTES * data.route_cost * (1 + segment.peak / data.most_load)
        return (weight if segment.first == segment.last else math.inf), NONE
    trip, control = round_trip(data, segment, site), matrix.control[0]
    cost, best = math.inf, NONE
    if trip.late > LATE_MINUTES:
        return cost, best
    for kind in range(len(data.vehicles)):
        vehicle = data.vehicles[kind]
        fits = peak <= vehicle.capacity and trip.minutes <= vehicle.max_minutes
        allowed = vehicle.home in (NONE, site) and control.only_vehicle in (NONE, kind)
        spare = not fleet_counts or matrix.in_use[kind] < vehicle.count
        if fits and allowed and spare and trip_cost(vehicle, trip) < cost:
            cost, best = trip_cost(vehicle, trip), kind
    # Rewarding full rows drains the nearly empty ones, which saves their vehicles in the end.
    fill = max(trip.deliver, trip.collect) / data.most_load
    return cost + control.waiting_price * trip.waiting - control.fill_reward * fill * fill, best


@inlined
def begin_draft(matrix: Matrix, number: int, site: int) -> int:
    """Empty the first or second spare row, and return it."""
    draft = len(matrix.places) + number
    matrix.rows[draft].length, matrix.rows[draft].site = 0, site
    return draft


@inlined
def extend(matrix: Matrix, into: int, row: int, start: int, stop: int) -> None:
    for column in range(start, stop):
        matrix.cells[into, matrix.rows[into].length] = matrix.cells[row, column]
        matrix.rows[into].length += 1


@subkernel
def adopt_drafts(
    data: DecoderTables, matrix: Matrix, replaced: tuple[int, int], count: int
) -> bool:
    """Put the first `count` drafts in the place of the rows `replaced`, if they are better."""
    rows, drafts, gain = matrix.rows, len(matrix.places), 0.0
    for number in range(count):
        gain += rows[replaced[number]].value
        _count_vehicle(matrix, replaced[number], -1)
    for draft in range(drafts, drafts + count):
        segment = empty_segment()
        for column in range(rows[draft].length):
            segment = join(data.legs, segment, read(data.nodes[matrix.cells[draft, column]]))
        peak = peak_load(data, matrix, draft, segment.deliver)
        value, rows[draft].vehicle = row_value(data, matrix, segment, rows[draft].site, peak, True)
        rows[draft].value, gain = value, gain - value
        _count_vehicle(matrix, draft, 1)
    better = gain > LEAST_GAIN * data.route_cost
    if better:
        for draft in range(drafts, drafts + count):
            assign(data, matrix, draft)
        for draft in range(drafts, drafts + count):
            better = better and site_holds(data, matrix, rows[draft].site)
    for number in range(count):
        row = replaced[number]
        if better:
            _copy_draft(data, matrix, drafts + number, row)
        else:
            _count_vehicle(matrix, drafts + number, -1)
            _count_vehicle(matrix, row, 1)
            assign(data, matrix, row)
    return better


@inlined
def _count_vehicle(matrix: Matrix, row: int, change: int) -> None:
    if matrix.rows[row].vehicle != NONE:
        matrix.in_use[matrix.rows[row].vehicle] += change


@subkernel
def _copy_draft(data: DecoderTables, matrix: Matrix, draft: int, row: int) -> None:
    matrix.control[0].changes += 1
    old, new = matrix.rows[row], matrix.rows[draft]
    old.length, old.site, old.vehicle, old.value = new.length, new.site, new.vehicle, new.value
    old.changed = matrix.control[0].changes
    head = tail = empty_segment()
    for column in range(new.length):
        arc, mirrored = matrix.cells[draft, column], matrix.cells[draft, new.length - 1 - column]
        matrix.cells[row, column] = arc
        matrix.places[arc].row, matrix.places[arc].column = row, column
        head = join(data.legs, head, read(data.nodes[arc]))
        tail = join(data.legs, read(data.nodes[mirrored]), tail)
        store(matrix.heads[arc], head)
        store(matrix.tails[mirrored], tail)


@subkernel
def peak_load(data: DecoderTables, matrix: Matrix, row: int, load: float) -> float:
    """The capacity that a row needs, given the nominal `load` with which it leaves."""
    most_protection = _protection(data, matrix, row, _EITHER)
    peak, done = load + _protection(data, matrix, row, 0), 0
    for column in range(matrix.rows[row].length):
        arc = matrix.cells[row, column]
        for branch in range(data.offsets[arc], data.offsets[arc + 1]):
            load += data.amounts[branch].collect - data.amounts[branch].deliver
            done += 1
            if load + most_protection > peak:
                peak = max(peak, load + _protection(data, matrix, row, done))
    return peak


@subkernel
def _protection(data: DecoderTables, matrix: Matrix, row: int, done: int) -> float:
    """Of what is on board after `done` stops."""
    largest, wanted, kept, stop = matrix.largest, math.ceil(data.gamma_vehicle), 0, 0
    if wanted == 0:
        return 0.0
    for column in range(matrix.rows[row].length):
        arc = matrix.cells[row, column]
        for branch in range(data.offsets[arc], data.offsets[arc + 1]):
            own = data.amounts[branch]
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
        protection += min(1.0, data.gamma_vehicle - rank) * largest[rank]
    return protection


@subkernel
def assign(data: DecoderTables, matrix: Matrix, row: int) -> None:
    """Count a row's arcs towards its site, and no longer towards any other."""
    site = matrix.rows[row].site
    for column in range(matrix.rows[row].length):
        arc = matrix.cells[row, column]
        former, node = matrix.site_of[arc], data.nodes[arc]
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
def site_holds(data: DecoderTables, matrix: Matrix, site: int) -> bool:
    """Whether a site can handle its deliveries, and its collections, with protection."""
    if site == NONE or math.isinf(data.site_capacity[site]):
        return True
    for side in range(2):
        room, budget = data.site_capacity[site] - matrix.site_loads[site, side], data.gamma_site
        for rank in range(data.deviations.shape[1]):
            deviation = data.deviations[side, rank]
            if room < 0 or budget * deviation.size <= room:
                break
            if matrix.site_of[deviation.arc] == site:
                room -= min(1.0, budget) * deviation.size
                budget -= 1
        if room < 0:
            return False
    return True
