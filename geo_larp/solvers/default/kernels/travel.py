"""The compiled twin of `problem.travel.Travel`: when a leg ends, and when it must begin."""

from geo_larp.compiling.jit import inlined
from geo_larp.solvers.default.kernels.layout import PeriodData, Records


@inlined
def arrive(data: PeriodData, leave: float, minutes: float) -> float:
    if not data.rules[0].traffic:
        return leave + minutes
    curve, piece = data.curve, piece_at(data, leave)
    clock = leave + minutes * curve[piece].pace
    while clock > curve[piece].end:
        left = (clock - curve[piece].end) * curve[piece].factor
        piece += 1
        clock = curve[piece].start + left * curve[piece].pace
    return float(clock)


@inlined
def leave_by(data: PeriodData, arrival: float, minutes: float) -> float:
    if not data.rules[0].traffic:
        return arrival - minutes
    curve, piece = data.curve, piece_at(data, arrival)
    clock = arrival - minutes * curve[piece].pace
    while clock < curve[piece].start:
        left = (curve[piece].start - clock) * curve[piece].factor
        piece -= 1
        clock = curve[piece].end - left * curve[piece].pace
    return float(clock)


@inlined
def along(data: PeriodData, slots: Records, position: int) -> float:
    """The minutes of a duty's leg that drive the required street in this slot."""
    if not data.rules[0].adds_along or position == 0:
        return 0.0
    return float(data.nodes[slots[position].node].along)


@inlined
def piece_at(data: PeriodData, clock: float) -> int:
    """The piece of the curve that holds at this time."""
    by_minute = data.piece_by_minute
    piece = by_minute[int(min(max(clock, 0.0), len(by_minute) - 1.0))]
    while clock >= data.curve[piece].end:
        piece += 1
    return int(piece)
