"""The streets of a route in order, with the turn into each."""

import math
from bisect import bisect_right
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np
import shapely

from geo_larp.common.arrays import Floats, Ints
from geo_larp.report.drawing.legs import Legs, Street
from geo_larp.report.drawing.lines import EXCLUDED, Backdrop

Turn = Literal["start", "straight", "bear_left", "left", "bear_right", "right", "u_turn"]

STRAIGHT_DEGREES, BEAR_DEGREES, U_TURN_DEGREES = 25, 55, 150
"""A lesser change of heading is straight on, or only bears to a side. A greater one turns round."""
SIGHT_M = 8
"""Headings are taken this far before and after a junction, beyond its own small kinks."""
LEAST_NAMED_M, LEAST_UNNAMED_M = 15, 35
"""A shorter piece, such as the gap in a dual carriageway, is part of the turn and not a step."""
CLOSE_TURNS_M, MOST_CLOSE_TURNS = 50, 3
"""Turns that follow each other within so few metres make one step."""
PASSED_M = 120
"""A shorter street that is entered straight on needs nothing of the driver, and is not told."""
_NOISE_M = 0.5


@dataclass
class Direction:
    """One street and the turns into it. `start_m` and `end_m` are measured along the leg's line."""

    street: Street
    turns: tuple[Turn, ...]
    start_m: float
    end_m: float

    @property
    def metres(self) -> float:
        return self.end_m - self.start_m

    @property
    def goes_straight(self) -> bool:
        return self.turns == ("straight",)


def steps_of(
    line: Floats, named: Ints, streets: list[Street], heading: float | None
) -> tuple[list[Direction], float | None]:
    """A leg's steps, and the heading at its end. A leg with no length has none.

    `line` is in metres east and south, and `named` indexes `streets` for each of its segments.
    `heading` is the vehicle's before the leg, in degrees clockwise, or None as it leaves a yard.
    """
    east, south = (line[1:] - line[:-1]).T
    lengths = np.hypot(east, south)
    real = lengths > _NOISE_M
    if not real.any():
        return [], heading
    named, ends = named[real], np.cumsum(lengths)[real]
    bearings = np.degrees(np.arctan2(south[real], east[real]))
    bends = (bearings[1:] - bearings[:-1] + 180) % 360 - 180
    # Summed, so that two left turns in a row are told from a left and a right.
    headings = [float(bearings[0]), *(bearings[0] + np.cumsum(bends)).tolist()]
    cuts = np.flatnonzero((named[1:] != named[:-1]) | (np.abs(bends) >= BEAR_DEGREES)) + 1
    at = [0.0, *ends.tolist()]
    pieces = [
        (streets[named[first]], at[first], at[last])
        for first, last in pairwise([0, *cuts.tolist(), len(named)])
    ]

    def heading_at(metres: float) -> float:
        return headings[bisect_right(at, metres, hi=len(headings)) - 1]

    if heading is not None:
        heading = headings[0] - ((headings[0] - heading + 180) % 360 - 180)
    steps: list[Direction] = []
    for street, start, end in _worth_telling(pieces):
        sight = min(SIGHT_M, (end - start) / 2)
        turn = "start" if heading is None else _turn(heading_at(start + sight) - heading)
        goes_on = turn in ("straight", "bear_left", "bear_right")
        if not steps:
            steps.append(Direction(street, (turn,), 0.0, at[-1]))
        elif street != steps[-1].street or not goes_on:
            steps[-1].end_m = start
            steps.append(Direction(street, (turn,), start, at[-1]))
        heading = heading_at(end - sight)
    return _with_close_turns_joined(_without_passed(steps)), headings[-1]


def _worth_telling(pieces: list[tuple[Street, float, float]]) -> list[tuple[Street, float, float]]:
    """The last piece counts however short it is, if the stop is on another street than before."""
    kept = [
        (street, start, end)
        for street, start, end in pieces
        if end - start >= (LEAST_NAMED_M if street.name else LEAST_UNNAMED_M)
    ]
    if not kept or kept[-1][0] != pieces[-1][0]:
        kept.append(pieces[-1])
    return kept


def _without_passed(steps: list[Direction]) -> list[Direction]:
    """Their metres go to the step before. The last street stays, since the stop is on it."""
    kept = steps[:1]
    for step in steps[1:]:
        passed = step.metres < PASSED_M and step is not steps[-1]
        if step.goes_straight and (passed or step.street == kept[-1].street):
            kept[-1].end_m = step.end_m
        else:
            kept.append(step)
    return kept


def _with_close_turns_joined(steps: list[Direction]) -> list[Direction]:
    """A short street gives its turn to the step after it, so that no turn is lost."""
    kept = steps[:1]
    for before, step in pairwise(steps):
        turns = kept[-1].turns + (() if step.goes_straight else step.turns)
        if before.metres < CLOSE_TURNS_M and len(turns) <= MOST_CLOSE_TURNS:
            kept[-1] = Direction(step.street, turns, kept[-1].start_m, step.end_m)
        else:
            kept.append(step)
    return kept


def _turn(clockwise: float) -> Turn:
    if abs(clockwise) >= U_TURN_DEGREES:
        return "u_turn"
    if abs(clockwise) >= BEAR_DEGREES:
        return "right" if clockwise > 0 else "left"
    if abs(clockwise) >= STRAIGHT_DEGREES:
        return "bear_right" if clockwise > 0 else "bear_left"
    return "straight"


def with_street_names(legs: Legs, backdrop: Backdrop) -> Legs:
    """Where a folder did not keep the legs' names, each segment takes the nearest street's."""
    if legs.streets or not legs.pairs:
        return legs
    lines, vertices = backdrop.lines, legs.stretches.vertices
    drivable = np.flatnonzero((np.array(backdrop.ranks) < EXCLUDED) & (np.diff(lines.starts) > 1))
    if not len(drivable):
        return legs.along(np.zeros(len(vertices), dtype=np.int64), [Street("")])
    flat = np.array([math.cos(math.radians(vertices[0, 1])), 1])
    tree = shapely.STRtree(lines.shapes(drivable, lines.vertices * flat))
    last = legs.stretches.starts[1:] - 1
    middles = (vertices + np.roll(vertices, -1, axis=0)) / 2
    middles[last] = middles[last - 1]
    nearest = drivable[tree.nearest(shapely.points(middles * flat))]
    return legs.along(np.array(backdrop.named)[nearest], [Street(name) for name in backdrop.names])
