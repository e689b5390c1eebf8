"""The three changes to a route matrix. Each is made only if it keeps the rules and gains."""

from geo_larp.jit import inlined, subkernel
from geo_larp.solvers.paper.kernels.layout import LATE_MINUTES, Day, Matrix
from geo_larp.solvers.paper.kernels.rows import adopt_drafts, begin_draft, extend, quote
from geo_larp.solvers.paper.kernels.stretch import join, piece

Span = tuple[int, int, int]
"""A row, the first of some columns, and the column after them."""


@inlined
def exchange(day: Day, matrix: Matrix, one: Span, other: Span) -> bool:
    """Swap two spans of different rows. An empty span makes it a move of the other."""
    if not (_has_room(day, matrix, one, other) and _has_room(day, matrix, other, one)):
        return False
    spans, hope = (one, other), matrix.rows[one[0]].value + matrix.rows[other[0]].value
    for number in range(2):
        (row, start, stop), (source, begin, end) = spans[number], spans[1 - number]
        head = piece(day, matrix, row, 0, start)
        stretch = join(day.legs, head, piece(day, matrix, source, begin, end))
        stretch = join(day.legs, stretch, piece(day, matrix, row, stop, matrix.rows[row].length))
        if stretch.late > LATE_MINUTES or stretch.peak > day.most_load:
            return False
        hope -= quote(day, matrix, stretch, matrix.rows[row].site, stretch.peak, False)[0]
    if hope <= 0:
        return False
    for number in range(2):
        (row, start, stop), (source, begin, end) = spans[number], spans[1 - number]
        draft = begin_draft(matrix, number, matrix.rows[row].site)
        extend(matrix, draft, row, 0, start)
        extend(matrix, draft, source, begin, end)
        extend(matrix, draft, row, stop, matrix.rows[row].length)
    return adopt_drafts(day, matrix, (one[0], other[0]), 2)


@inlined
def _has_room(day: Day, matrix: Matrix, own: Span, taken: Span) -> bool:
    """Two quick tests that turn most exchanges down: the deliveries, and the first new leg."""
    (row, start, stop), (source, begin, end) = own, taken
    if begin == end:
        return True
    cells, heads, tails = matrix.cells, matrix.heads, matrix.tails
    first, last = cells[source, begin], cells[source, end - 1]
    load = heads[last].deliver - heads[first].deliver + day.nodes[first].deliver
    if start > 0:
        head = heads[cells[row, start - 1]]
        load += head.deliver
        arrival = head.earliest + head.minutes + day.legs[head.last, first].minutes
        if arrival > day.nodes[first].latest + LATE_MINUTES:
            return False
    if stop < matrix.rows[row].length:
        load += tails[cells[row, stop]].deliver
    return bool(load <= day.most_load)


@subkernel
def reorder(day: Day, matrix: Matrix, row: int, start: int, middle: int, stop: int) -> bool:
    """Within a row, serve the columns from `middle` up to `stop` before those from `start`."""
    own = matrix.rows[row]
    order = ((0, start), (middle, stop), (start, middle), (stop, own.length))
    stretch = piece(day, matrix, row, start, start)
    for begin, end in order:
        stretch = join(day.legs, stretch, piece(day, matrix, row, begin, end))
        if stretch.late > LATE_MINUTES:
            return False
    if quote(day, matrix, stretch, own.site, stretch.peak, False)[0] >= own.value:
        return False
    draft = begin_draft(matrix, 0, own.site)
    for begin, end in order:
        extend(matrix, draft, row, begin, end)
    return adopt_drafts(day, matrix, (row, row), 1)


@subkernel
def reseat(day: Day, matrix: Matrix, row: int, site: int) -> bool:
    """Serve a row from this site, with the best vehicle that is spare."""
    own = matrix.rows[row]
    stretch = piece(day, matrix, row, 0, own.length)
    if quote(day, matrix, stretch, site, stretch.peak, False)[0] >= own.value:
        return False
    extend(matrix, begin_draft(matrix, 0, site), row, 0, own.length)
    return adopt_drafts(day, matrix, (row, row), 1)
