"""Chooses the direction of each required street that may be served either way."""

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
from geo_larp.solvers.paper.random_keys.kernels.segments import (
    Segment,
    join,
    read,
    row_segment,
    store,
)


@inlined
def can_turn(data: DecoderTables, arc: int) -> bool:
    return len(data.turned) > 0 and bool(data.turned[arc].first != NONE)


@inlined
def is_backwards(data: DecoderTables, arc: int) -> bool:
    return bool(data.nodes[arc].first != arc)


@subkernel
def turn(data: DecoderTables, arc: int) -> None:
    """Give an arc its other direction, if it has one. Its row is then out of date."""
    if can_turn(data, arc):
        former = read(data.nodes[arc])
        store(data.nodes[arc], read(data.turned[arc]))
        store(data.turned[arc], former)


@subkernel
def turn_alone(data: DecoderTables, matrix: Matrix, arc: int) -> None:
    """Turn an unserved arc, whose row has the same value either way."""
    turn(data, arc)
    store(matrix.heads[arc], read(data.nodes[arc]))
    store(matrix.tails[arc], read(data.nodes[arc]))


@subkernel
def try_turning(data: DecoderTables, matrix: Matrix, arc: int, neighbour: int) -> None:
    """Bring an arc beside its neighbour by a move that turns streets. It may be its own."""
    row, at = matrix.places[arc].row, matrix.places[arc].column
    other, near = matrix.places[neighbour].row, matrix.places[neighbour].column
    if matrix.rows[other].site == NONE:
        return
    if arc == neighbour:
        _reverse(data, matrix, row, at, at + 1)
    elif row == other:
        start, stop = min(at, near), max(at, near)
        if not _reverse(data, matrix, row, start + 1, stop + 1):
            _reverse(data, matrix, row, start, stop)
    elif can_turn(data, arc) and not _move_turned(data, matrix, arc, other, near + 1):
        _move_turned(data, matrix, arc, other, near)


@subkernel
def _reverse(data: DecoderTables, matrix: Matrix, row: int, start: int, stop: int) -> bool:
    """Serve the columns from `start` up to `stop` in the opposite order, each street turned."""
    own, segment = matrix.rows[row], row_segment(data, matrix, row, 0, start)
    for column in range(stop - 1, start - 1, -1):
        arc = matrix.cells[row, column]
        node = data.turned[arc] if can_turn(data, arc) else data.nodes[arc]
        segment = join(data.legs, segment, read(node))
        if segment.late > LATE_MINUTES:
            return False
    segment = join(data.legs, segment, row_segment(data, matrix, row, stop, own.length))
    if _value(data, matrix, row, segment) >= own.value:
        return False
    draft = begin_draft(matrix, 0, own.site)
    extend(matrix, draft, row, 0, start)
    for column in range(stop - 1, start - 1, -1):
        turn(data, matrix.cells[row, column])
        extend(matrix, draft, row, column, column + 1)
    extend(matrix, draft, row, stop, own.length)
    if adopt_drafts(data, matrix, (row, row), 1):
        return True
    for column in range(start, stop):
        turn(data, matrix.cells[row, column])
    return False


@subkernel
def _move_turned(data: DecoderTables, matrix: Matrix, arc: int, other: int, to: int) -> bool:
    """Turn an arc, and put it before the column `to` of another row."""
    row, at = matrix.places[arc].row, matrix.places[arc].column
    giver, taker = matrix.rows[row], matrix.rows[other]
    longer = join(data.legs, row_segment(data, matrix, other, 0, to), read(data.turned[arc]))
    longer = join(data.legs, longer, row_segment(data, matrix, other, to, taker.length))
    if longer.late > LATE_MINUTES or longer.peak > data.most_load:
        return False
    rest = row_segment(data, matrix, row, at + 1, giver.length)
    shorter = join(data.legs, row_segment(data, matrix, row, 0, at), rest)
    least = _value(data, matrix, row, shorter) + _value(data, matrix, other, longer)
    if least >= giver.value + taker.value:
        return False
    draft = begin_draft(matrix, 0, giver.site)
    extend(matrix, draft, row, 0, at)
    extend(matrix, draft, row, at + 1, giver.length)
    draft = begin_draft(matrix, 1, taker.site)
    extend(matrix, draft, other, 0, to)
    extend(matrix, draft, row, at, at + 1)
    extend(matrix, draft, other, to, taker.length)
    turn(data, arc)
    if adopt_drafts(data, matrix, (row, other), 2):
        return True
    turn(data, arc)
    return False


@subkernel
def _value(data: DecoderTables, matrix: Matrix, row: int, segment: Segment) -> float:
    """The least that a row would be worth with these arcs."""
    return row_value(data, matrix, segment, matrix.rows[row].site, segment.peak, False)[0]
