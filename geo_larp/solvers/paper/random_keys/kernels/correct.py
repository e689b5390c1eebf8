"""The correction of a route matrix (§5.4), carried on until no simple change improves it.

The paper's three steps hold throughout: see `round_trip`, `row_value` and `join`. On top of them
comes a local search with three moves, `exchange`, `reorder` and `change_site`, each made only if
it keeps the rules and gains. They place unserved arcs, and remove needless deadheading. The moves
in `turning.py` also choose the directions of required streets.
"""

from geo_larp.common.arrays import Ints
from geo_larp.compiling.jit import inlined, subkernel
from geo_larp.solvers.paper.random_keys.kernels.layout import (
    LATE_MINUTES,
    NONE,
    DecoderTables,
    Matrix,
)
from geo_larp.solvers.paper.random_keys.kernels.rows import (
    adopt_drafts,
    begin_draft,
    extend,
    row_value,
)
from geo_larp.solvers.paper.random_keys.kernels.segments import join, row_segment
from geo_larp.solvers.paper.random_keys.kernels.turning import can_turn, try_turning, turn_alone

_REST = 1 << 30
# The spans to exchange, counted from an arc and from its neighbour: the arc goes after it, or
# before it; the two swap; the rest of the neighbour's row follows the arc, or the other way round.
_EXCHANGES = ((0, 1, 1, 1), (0, 1, 0, 0), (0, 1, 0, 1), (1, _REST, 0, _REST), (0, _REST, 1, _REST))
Span = tuple[int, int, int]
"""A row, the first of some columns, and the column after them."""


@subkernel
def correct(data: DecoderTables, matrix: Matrix, order: Ints, sites: Ints) -> None:
    rows, places, control = matrix.rows, matrix.places, matrix.control[0]
    settled = NONE
    while settled != control.changes:
        settled = control.changes
        for arc in order:
            since, places[arc].tested = places[arc].tested, control.changes
            for other in data.near[arc]:
                if max(rows[places[arc].row].changed, rows[places[other].row].changed) > since:
                    _try_neighbours(data, matrix, arc, other)
                    if len(data.turned):
                        try_turning(data, matrix, arc, other)
            if can_turn(data, arc) and rows[places[arc].row].changed > since:
                try_turning(data, matrix, arc, arc)
        for row in range(len(places)):
            unserved = rows[row].site == NONE
            if rows[row].length > 0 and (unserved or rows[row].changed > rows[row].tested):
                rows[row].tested = control.changes
                for site in sites:
                    change_site(data, matrix, row, site)
                if rows[row].site == NONE:
                    _place_anywhere(data, matrix, row)
                    _place_turned(data, matrix, row, sites)
                else:
                    _divide(data, matrix, row)


@inlined
def _try_neighbours(data: DecoderTables, matrix: Matrix, arc: int, neighbour: int) -> None:
    row, at = matrix.places[arc].row, matrix.places[arc].column
    other, near = matrix.places[neighbour].row, matrix.places[neighbour].column
    if row == other:
        start, middle, stop = (at, at + 1, near + 1) if at < near else (near, at, at + 1)
        reorder(data, matrix, row, start, middle, stop)
        return
    for start, stop, begin, end in _EXCHANGES:
        own = row, at + start, min(at + stop, matrix.rows[row].length)
        theirs = other, near + begin, min(near + end, matrix.rows[other].length)
        if exchange(data, matrix, own, theirs):
            return


@subkernel
def _place_anywhere(data: DecoderTables, matrix: Matrix, unserved: int) -> None:
    """Put an unserved arc into any row that has room, or else in the place of a smaller arc."""
    for displaced in range(2):
        for row in range(len(matrix.places)):
            if matrix.rows[row].vehicle != NONE:
                for at in range(matrix.rows[row].length + 1 - displaced):
                    if exchange(data, matrix, (row, at, at + displaced), (unserved, 0, 1)):
                        return


@subkernel
def _place_turned(data: DecoderTables, matrix: Matrix, row: int, sites: Ints) -> None:
    """A street that stays unserved in one direction may fit in the other."""
    arc = matrix.cells[row, 0]
    if matrix.rows[row].length == 1 and matrix.rows[row].site == NONE and can_turn(data, arc):
        turn_alone(data, matrix, arc)
        for site in sites:
            change_site(data, matrix, row, site)
        if matrix.rows[row].site == NONE:
            _place_anywhere(data, matrix, row)


@subkernel
def _divide(data: DecoderTables, matrix: Matrix, row: int) -> None:
    """Give the end of a row to another vehicle, which pays where the row waits long."""
    length = matrix.rows[row].length
    if length < 2:
        return
    empty = 0  # There are as many rows as arcs, so one is empty.
    while matrix.rows[empty].length > 0:
        empty += 1
    matrix.rows[empty].site = matrix.rows[row].site
    for cut in range(1, length):
        if exchange(data, matrix, (row, cut, length), (empty, 0, 0)):
            return


@inlined
def exchange(data: DecoderTables, matrix: Matrix, one: Span, other: Span) -> bool:
    """Swap two spans of different rows. An empty span makes it a move of the other."""
    if not (_has_room(data, matrix, one, other) and _has_room(data, matrix, other, one)):
        return False
    spans, most_gain = (one, other), matrix.rows[one[0]].value + matrix.rows[other[0]].value
    for number in range(2):
        (row, start, stop), (source, begin, end) = spans[number], spans[1 - number]
        head = row_segment(data, matrix, row, 0, start)
        segment = join(data.legs, head, row_segment(data, matrix, source, begin, end))
        segment = join(
            data.legs, segment, row_segment(data, matrix, row, stop, matrix.rows[row].length)
        )
        if segment.late > LATE_MINUTES or segment.peak > data.most_load:
            return False
        most_gain -= row_value(data, matrix, segment, matrix.rows[row].site, segment.peak, False)[0]
    if most_gain <= 0:
        return False
    for number in range(2):
        (row, start, stop), (source, begin, end) = spans[number], spans[1 - number]
        draft = begin_draft(matrix, number, matrix.rows[row].site)
        extend(matrix, draft, row, 0, start)
        extend(matrix, draft, source, begin, end)
        extend(matrix, draft, row, stop, matrix.rows[row].length)
    return adopt_drafts(data, matrix, (one[0], other[0]), 2)


@inlined
def _has_room(data: DecoderTables, matrix: Matrix, own: Span, taken: Span) -> bool:
    """Two quick tests that turn most exchanges down: the deliveries, and the first new leg."""
    (row, start, stop), (source, begin, end) = own, taken
    if begin == end:
        return True
    cells, heads, tails = matrix.cells, matrix.heads, matrix.tails
    first, last = cells[source, begin], cells[source, end - 1]
    load = heads[last].deliver - heads[first].deliver + data.nodes[first].deliver
    if start > 0:
        head = heads[cells[row, start - 1]]
        load += head.deliver
        leg = data.legs[head.last, data.nodes[first].first]
        if head.earliest + head.minutes + leg.minutes > data.nodes[first].latest + LATE_MINUTES:
            return False
    if stop < matrix.rows[row].length:
        load += tails[cells[row, stop]].deliver
    return bool(load <= data.most_load)


@subkernel
def reorder(
    data: DecoderTables, matrix: Matrix, row: int, start: int, middle: int, stop: int
) -> bool:
    """Within a row, serve the columns from `middle` up to `stop` before those from `start`."""
    own = matrix.rows[row]
    order = ((0, start), (middle, stop), (start, middle), (stop, own.length))
    segment = row_segment(data, matrix, row, start, start)
    for begin, end in order:
        segment = join(data.legs, segment, row_segment(data, matrix, row, begin, end))
        if segment.late > LATE_MINUTES:
            return False
    if row_value(data, matrix, segment, own.site, segment.peak, False)[0] >= own.value:
        return False
    draft = begin_draft(matrix, 0, own.site)
    for begin, end in order:
        extend(matrix, draft, row, begin, end)
    return adopt_drafts(data, matrix, (row, row), 1)


@subkernel
def change_site(data: DecoderTables, matrix: Matrix, row: int, site: int) -> bool:
    """Serve a row from this site, with the best vehicle that is spare."""
    own = matrix.rows[row]
    segment = row_segment(data, matrix, row, 0, own.length)
    if row_value(data, matrix, segment, site, segment.peak, False)[0] >= own.value:
        return False
    extend(matrix, begin_draft(matrix, 0, site), row, 0, own.length)
    return adopt_drafts(data, matrix, (row, row), 1)
