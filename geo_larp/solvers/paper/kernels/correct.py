"""The correction of a route matrix (§5.4), carried on until no simple change improves it.

The paper's three steps hold throughout: see `round_trip`, `quote` and `join`. On top of them,
unserved arcs are placed, and needless deadheading is removed by moving arcs between rows.
"""

from geo_larp.jit import inlined, subkernel
from geo_larp.solvers.paper.kernels.layout import NONE, Day, Ints, Matrix
from geo_larp.solvers.paper.kernels.moves import exchange, reorder, reseat

_REST = 1 << 30
# The spans to exchange, counted from an arc and from its neighbour: the arc goes after it, or
# before it; the two swap; the rest of the neighbour's row follows the arc, or the other way round.
_EXCHANGES = ((0, 1, 1, 1), (0, 1, 0, 0), (0, 1, 0, 1), (1, _REST, 0, _REST), (0, _REST, 1, _REST))


@subkernel
def correct(day: Day, matrix: Matrix, order: Ints, sites: Ints) -> None:
    rows, places, control = matrix.rows, matrix.places, matrix.control[0]
    settled = NONE
    while settled != control.changes:
        settled = control.changes
        for arc in order:
            since, places[arc].tested = places[arc].tested, control.changes
            for other in day.near[arc]:
                if max(rows[places[arc].row].changed, rows[places[other].row].changed) > since:
                    _bring_together(day, matrix, arc, other)
        for row in range(len(places)):
            unserved = rows[row].site == NONE
            if rows[row].length > 0 and (unserved or rows[row].changed > rows[row].tested):
                rows[row].tested = control.changes
                for site in sites:
                    reseat(day, matrix, row, site)
                if rows[row].site == NONE:
                    _place_anywhere(day, matrix, row)
                else:
                    _divide(day, matrix, row)


@inlined
def _bring_together(day: Day, matrix: Matrix, arc: int, neighbour: int) -> None:
    row, at = matrix.places[arc].row, matrix.places[arc].column
    other, near = matrix.places[neighbour].row, matrix.places[neighbour].column
    if row == other:
        start, middle, stop = (at, at + 1, near + 1) if at < near else (near, at, at + 1)
        reorder(day, matrix, row, start, middle, stop)
        return
    for start, stop, begin, end in _EXCHANGES:
        own = row, at + start, min(at + stop, matrix.rows[row].length)
        theirs = other, near + begin, min(near + end, matrix.rows[other].length)
        if exchange(day, matrix, own, theirs):
            return


@subkernel
def _place_anywhere(day: Day, matrix: Matrix, unserved: int) -> None:
    """Put an unserved arc into any row that has room, or else in the place of a smaller arc."""
    for displaced in range(2):
        for row in range(len(matrix.places)):
            if matrix.rows[row].vehicle != NONE:
                for at in range(matrix.rows[row].length + 1 - displaced):
                    if exchange(day, matrix, (row, at, at + displaced), (unserved, 0, 1)):
                        return


@subkernel
def _divide(day: Day, matrix: Matrix, row: int) -> None:
    """Give the end of a row to another vehicle, which pays where the row waits long."""
    length = matrix.rows[row].length
    if length < 2:
        return
    empty = 0  # There are as many rows as arcs, so one is empty.
    while matrix.rows[empty].length > 0:
        empty += 1
    matrix.rows[empty].site = matrix.rows[row].site
    for cut in range(1, length):
        if exchange(day, matrix, (row, cut, length), (empty, 0, 0)):
            return
