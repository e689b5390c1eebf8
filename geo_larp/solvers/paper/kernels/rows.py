"""Prices rows, and replaces them where that keeps every rule and gains something."""

import math

from geo_larp.jit import inlined, subkernel
from geo_larp.solvers.paper.kernels.layout import LATE_MINUTES, NONE, Day, Matrix, Records
from geo_larp.solvers.paper.kernels.loads import assign, peak_load, site_holds
from geo_larp.solvers.paper.kernels.stretch import Stretch, join, nothing, read, round_trip, store

UNSERVED_ROUTES = 1000
"""An arc with no vehicle weighs as much as this many routes."""
LEAST_GAIN = 1e-7
"""As a share of a route's cost. Anything less is rounding."""


@subkernel
def trip_cost(vehicle: Records, trip: Stretch) -> float:
    driving = vehicle.per_km * trip.km + vehicle.per_minute * trip.minutes
    return float(vehicle.fixed + driving + vehicle.per_stop * trip.stops)


@inlined
def quote(
    day: Day, matrix: Matrix, stretch: Stretch, site: int, peak: float, fleet_counts: bool
) -> tuple[float, int]:
    """What guides the decoder for these arcs from this site, and the best vehicle for them."""
    if stretch.first == NONE:
        return 0.0, NONE  # A row that serves nothing is deleted (§5.4, step 2).
    if site == NONE:
        # Small arcs are the easiest to place later, so it is best to leave those out.
        weight = UNSERVED_ROUTES * day.route_cost * (1 + stretch.peak / day.most_load)
        return (weight if stretch.first == stretch.last else math.inf), NONE
    trip, control = round_trip(day, stretch, site), matrix.control[0]
    cost, best = math.inf, NONE
    if trip.late > LATE_MINUTES:
        return cost, best
    for kind in range(len(day.vehicles)):
        vehicle = day.vehicles[kind]
        fits = peak <= vehicle.capacity and trip.minutes <= vehicle.max_minutes
        allowed = vehicle.home in (NONE, site) and control.only_vehicle in (NONE, kind)
        spare = not fleet_counts or matrix.in_use[kind] < vehicle.count
        if fits and allowed and spare and trip_cost(vehicle, trip) < cost:
            cost, best = trip_cost(vehicle, trip), kind
    # Rewarding full rows drains the nearly empty ones, which saves their vehicles in the end.
    fill = max(trip.deliver, trip.collect) / day.most_load
    return cost + control.waiting_price * trip.waiting - control.pressure * fill * fill, best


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
def adopt_drafts(day: Day, matrix: Matrix, replaced: tuple[int, int], count: int) -> bool:
    """Put the first `count` drafts in the place of the rows `replaced`, if they are better."""
    rows, drafts, gain = matrix.rows, len(matrix.places), 0.0
    for number in range(count):
        gain += rows[replaced[number]].value
        _book_vehicle(matrix, replaced[number], -1)
    for draft in range(drafts, drafts + count):
        stretch = nothing()
        for column in range(rows[draft].length):
            stretch = join(day.legs, stretch, read(day.nodes[matrix.cells[draft, column]]))
        peak = peak_load(day, matrix, draft, stretch.deliver)
        value, rows[draft].vehicle = quote(day, matrix, stretch, rows[draft].site, peak, True)
        rows[draft].value, gain = value, gain - value
        _book_vehicle(matrix, draft, 1)
    better = gain > LEAST_GAIN * day.route_cost
    if better:
        for draft in range(drafts, drafts + count):
            assign(day, matrix, draft)
        for draft in range(drafts, drafts + count):
            better = better and site_holds(day, matrix, rows[draft].site)
    for number in range(count):
        row = replaced[number]
        if better:
            _copy_draft(day, matrix, drafts + number, row)
        else:
            _book_vehicle(matrix, drafts + number, -1)
            _book_vehicle(matrix, row, 1)
            assign(day, matrix, row)
    return better


@inlined
def _book_vehicle(matrix: Matrix, row: int, change: int) -> None:
    if matrix.rows[row].vehicle != NONE:
        matrix.in_use[matrix.rows[row].vehicle] += change


@subkernel
def _copy_draft(day: Day, matrix: Matrix, draft: int, row: int) -> None:
    matrix.control[0].changes += 1
    old, new = matrix.rows[row], matrix.rows[draft]
    old.length, old.site, old.vehicle, old.value = new.length, new.site, new.vehicle, new.value
    old.changed = matrix.control[0].changes
    head = tail = nothing()
    for column in range(new.length):
        arc, mirrored = matrix.cells[draft, column], matrix.cells[draft, new.length - 1 - column]
        matrix.cells[row, column] = arc
        matrix.places[arc].row, matrix.places[arc].column = row, column
        head = join(day.legs, head, read(day.nodes[arc]))
        tail = join(day.legs, read(day.nodes[mirrored]), tail)
        store(matrix.heads[arc], head)
        store(matrix.tails[mirrored], tail)
