"""Summaries of consecutive arcs, which join in constant time."""

from typing import NamedTuple

from geo_larp.jit import inlined, subkernel
from geo_larp.solvers.paper.kernels.layout import NONE, Day, Matrix, Records


class Stretch(NamedTuple):
    """Begun between `earliest` and `latest`, it takes its least `minutes` and `waiting`.

    `peak` counts the protection of only one arc at a time, so it is a lower bound.
    """

    first: int
    last: int
    km: float
    minutes: float
    waiting: float
    earliest: float
    latest: float
    late: float
    deliver: float
    collect: float
    peak: float
    stops: float


@inlined
def read(stored: Records) -> Stretch:
    return Stretch(
        stored.first,
        stored.last,
        stored.km,
        stored.minutes,
        stored.waiting,
        stored.earliest,
        stored.latest,
        stored.late,
        stored.deliver,
        stored.collect,
        stored.peak,
        stored.stops,
    )


@subkernel
def store(into: Records, stretch: Stretch) -> None:
    into.first, into.last, into.km, into.minutes, into.waiting = stretch[:5]
    into.earliest, into.latest, into.late = stretch[5:8]
    into.deliver, into.collect, into.peak, into.stops = stretch[8:]


@inlined
def join(legs: Records, before: Stretch, after: Stretch) -> Stretch:
    """One stretch and then the other, with the fastest deadheading between (§5.4, step 3)."""
    if before.first == NONE:
        return after
    if after.first == NONE:
        return before
    leg = legs[before.last, after.first]
    reached = before.minutes + leg.minutes
    wait = max(0.0, after.earliest - reached - before.latest)
    return Stretch(
        before.first,
        after.last,
        before.km + leg.km + after.km,
        reached + wait + after.minutes,
        before.waiting + wait + after.waiting,
        max(before.earliest, after.earliest - reached) - wait,
        min(before.latest, after.latest - reached),
        max(before.late, after.late, before.earliest + reached - after.latest),
        before.deliver + after.deliver,
        before.collect + after.collect,
        max(before.peak + after.deliver, before.collect + after.peak),
        before.stops + after.stops,
    )


@subkernel
def nothing() -> Stretch:
    return Stretch(NONE, NONE, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0)


@inlined
def piece(day: Day, matrix: Matrix, row: int, start: int, stop: int) -> Stretch:
    """The arcs of a row from column `start` up to `stop`."""
    if start >= stop:
        return nothing()
    if start == 0:
        return read(matrix.heads[matrix.cells[row, stop - 1]])
    if stop == matrix.rows[row].length:
        return read(matrix.tails[matrix.cells[row, start]])
    stretch = read(day.nodes[matrix.cells[row, start]])
    for column in range(start + 1, stop):
        stretch = join(day.legs, stretch, read(day.nodes[matrix.cells[row, column]]))
    return stretch


@inlined
def round_trip(day: Day, stretch: Stretch, site: int) -> Stretch:
    """From a site and back to it, as every route must (§5.4, step 1)."""
    home = read(day.nodes[len(day.near) + site])
    return join(day.legs, join(day.legs, home, stretch), home)
