"""Summaries of consecutive arcs, which join in constant time (Vidal and others, 2013)."""

from typing import NamedTuple

from geo_larp.compiling.jit import inlined, subkernel
from geo_larp.solvers.paper.random_keys.kernels.layout import NONE, DecoderTables, Matrix, Records


class Segment(NamedTuple):
    """Consecutive arcs. Begun from `earliest` to `latest`, they take their least time."""

    first: int
    last: int
    """The nodes at its two ends."""
    km: float
    minutes: float
    """Driving, service and waiting."""
    waiting: float
    earliest: float
    latest: float
    late: float
    """Above 0 where no beginning keeps every window."""
    deliver: float
    collect: float
    peak: float
    """The largest load. It counts the protection of only one arc at a time: a lower bound."""
    stops: float


@inlined
def read(stored: Records) -> Segment:
    return Segment(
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
def store(into: Records, segment: Segment) -> None:
    into.first, into.last, into.km, into.minutes, into.waiting = segment[:5]
    into.earliest, into.latest, into.late = segment[5:8]
    into.deliver, into.collect, into.peak, into.stops = segment[8:]


@inlined
def join(legs: Records, before: Segment, after: Segment) -> Segment:
    """One segment and then the other, with the fastest deadheading between (§5.4, step 3)."""
    if before.first == NONE:
        return after
    if after.first == NONE:
        return before
    leg = legs[before.last, after.first]
    reached = before.minutes + leg.minutes
    wait = max(0.0, after.earliest - reached - before.latest)
    return Segment(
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
def empty_segment() -> Segment:
    return Segment(NONE, NONE, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0)


@inlined
def row_segment(data: DecoderTables, matrix: Matrix, row: int, start: int, stop: int) -> Segment:
    """The arcs of a row from column `start` up to `stop`."""
    if start >= stop:
        return empty_segment()
    if start == 0:
        return read(matrix.heads[matrix.cells[row, stop - 1]])
    if stop == matrix.rows[row].length:
        return read(matrix.tails[matrix.cells[row, start]])
    segment = read(data.nodes[matrix.cells[row, start]])
    for column in range(start + 1, stop):
        segment = join(data.legs, segment, read(data.nodes[matrix.cells[row, column]]))
    return segment


@inlined
def round_trip(data: DecoderTables, segment: Segment, site: int) -> Segment:
    """From a site and back to it, as every route must (§5.4, step 1)."""
    home = read(data.nodes[len(data.near) + site])
    return join(data.legs, join(data.legs, home, segment), home)
