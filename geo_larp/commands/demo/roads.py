"""The main roads: expressways with their ramps, boulevards, and the avenues between them."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import shapely
import shapely.ops

from geo_larp.commands.demo.land import Land, Points
from geo_larp.commands.demo.names import any_word

# From one end to the other, in km, the most important first.
_EXPRESSWAYS = (
    ((-26, 4.4), (17, 6.2)), ((-2.6, -9), (-4.6, 13)), ((5.4, -10), (4.2, 14)),
    ((-13, -3.2), (10, -5.2)), ((-14, 7.6), (11, 10.6)), ((-7.4, -7), (-9.6, 11)),
    ((-20, 2.0), (11, 2.9)), ((-0.6, 3.4), (1.6, 14)), ((7.2, -6), (12.5, 9)),
)  # fmt: skip
_DIAGONALS = (((-1, -1), (14, 7)), ((-0.5, 0.6), (-12, 9)), ((0.4, -0.6), (7, -9)),
              ((-0.8, -0.3), (-11, -5.5)))  # fmt: skip
CARRIAGEWAY_M = 11
FRONTAGE_M = 55
"""Like `CARRIAGEWAY_M`, the distance from the middle of an expressway."""
_INTERCHANGE_M = 2_000
_BOULEVARD_M = 2_300
_QUARTER_M2 = 750_000


@dataclass(frozen=True)
class Road:
    """A straight street on the plan. A one-way street runs from `start` to `end`."""

    start: Points
    end: Points
    highway: str
    word: str
    """What it is named after."""
    width_m: float
    oneway: bool = False


def lay_main_roads(
    land: Land, rng: np.random.Generator
) -> tuple[list[Road], list[shapely.Polygon]]:
    """The main roads, and the quarters that they enclose."""
    count = max(2, round(len(_EXPRESSWAYS) * land.size))
    axes = [1000 * land.size * np.array(ends) for ends in _EXPRESSWAYS[:count]]
    roads = [road for axis in axes for road in _expressway(land, axis, rng)]
    roads += _boulevards(land, axes, rng)
    ground = [
        shapely.LineString([r.start, r.end]) for r in roads if not r.highway.startswith("motorway")
    ]
    frame = land.outline.buffer(1).envelope
    cells = shapely.get_parts(shapely.polygonize([shapely.union_all([*ground, frame.boundary])]))
    corridors = shapely.MultiLineString([_on_land(land, axis) for axis in axes]).buffer(FRONTAGE_M)
    quarters = []
    for cell in cells[shapely.intersects(cells, land.outline)]:
        if not corridors.contains(cell.point_on_surface()):
            quarters += _divide(land, cell, roads, rng)
    return roads, quarters


def _on_land(land: Land, axis: Points) -> Points:
    """The stretch of a line between the points where it enters and leaves the city."""
    inside = shapely.get_coordinates(land.outline.intersection(shapely.LineString(axis)))
    along = inside @ (axis[1] - axis[0])
    return np.asarray(inside[[along.argmin(), along.argmax()]])


def _expressway(land: Land, axis: Points, rng: np.random.Generator) -> Iterator[Road]:
    """Two carriageways between frontage roads, with which they trade traffic by ramps."""
    word = any_word(rng)
    ends = _on_land(land, axis)
    for start, end in (ends, ends[::-1]):
        yield from _carriageway(start, end, word)


def _carriageway(start: Points, end: Points, word: str) -> Iterator[Road]:
    length = float(np.hypot(*(end - start)))
    ahead = (end - start) / length
    right = np.array([ahead[1], -ahead[0]])

    def at(along: float, aside: float) -> Points:
        return np.asarray(start + along * ahead + aside * right)

    ramp = min(160.0, length / 12)
    stops = np.linspace(ramp, length - ramp, max(2, round(length / _INTERCHANGE_M) + 1))
    first, last = at(stops[0] + 2 * ramp, CARRIAGEWAY_M), at(stops[-1] - 2 * ramp, CARRIAGEWAY_M)
    yield Road(first, last, "motorway", word, 11, oneway=True)
    yield Road(
        at(-FRONTAGE_M, FRONTAGE_M), at(length + FRONTAGE_M, FRONTAGE_M), "tertiary", word, 7
    )
    for stop in stops[:-1]:
        up = at(stop + ramp, FRONTAGE_M), at(stop + 2 * ramp, CARRIAGEWAY_M)
        yield Road(*up, "motorway_link", "", 5, oneway=True)
    for stop in stops[1:]:
        down = at(stop - 2 * ramp, CARRIAGEWAY_M), at(stop - ramp, FRONTAGE_M)
        yield Road(*down, "motorway_link", "", 5, oneway=True)


def _boulevards(land: Land, axes: list[Points], rng: np.random.Generator) -> list[Road]:
    """A loose grid across the whole city, and a few old roads out of town."""
    low, high = np.reshape(land.outline.buffer(2).bounds, (2, 2))
    lines = []
    for across in (0, 1):
        count = max(2, round((high - low)[across] / _BOULEVARD_M))
        step = (high - low)[across] / count
        for middle in low[across] + step * (np.arange(count) + 0.5):
            ends = np.array([low, high])
            ends[:, across] = middle + step * rng.uniform(-0.42, 0.42, 2)
            if not any(_shadows(ends, axis) for axis in axes):
                lines.append(ends)
    lines += [1000 * land.size * np.array(ends) for ends in _DIAGONALS[: round(4 * land.size)]]
    return [Road(start, end, "primary", any_word(rng), 22) for start, end in lines]


def _shadows(line: Points, axis: Points) -> bool:
    """Whether a line runs beside an expressway for a good part of its length."""
    expressway = shapely.LineString(axis)
    beside = shapely.LineString(line).intersection(expressway.buffer(3 * FRONTAGE_M))
    return bool(beside.length > max(0.3 * expressway.length, 10 * FRONTAGE_M))


def _divide(
    land: Land, cell: shapely.Polygon, roads: list[Road], rng: np.random.Generator
) -> list[shapely.Polygon]:
    """Halve a cell with avenues, which are added to `roads`, until its parts are quarters."""
    if not cell.intersects(land.outline):
        return []
    if cell.area < _QUARTER_M2 * rng.uniform(0.6, 1.6):
        return [cell]
    long_side, reach = grain(cell)
    middle = shapely.get_coordinates(cell.centroid)[0]
    through = middle + long_side * reach * rng.uniform(-0.13, 0.13)
    across = rotate(long_side, np.pi / 2 + rng.normal(0, 0.09))
    knife = shapely.LineString([through - 2 * reach * across, through + 2 * reach * across])
    oneway = rng.random() < 0.7 * land.centrality(middle)
    for start, end in stretches(cell.intersection(knife)):
        roads.append(Road(start, end, "secondary", any_word(rng), 14, bool(oneway)))
    halves = shapely.get_parts(shapely.ops.split(cell, knife))
    if len(halves) < 2:
        return [cell]
    return [quarter for half in halves for quarter in _divide(land, half, roads, rng)]


def grain(cell: shapely.Polygon) -> tuple[Points, float]:
    """The direction and length of the longer side of the smallest rectangle around a cell."""
    sides = np.diff(shapely.get_coordinates(shapely.oriented_envelope(cell))[:3], axis=0)
    lengths = np.hypot(*sides.T)
    return sides[lengths.argmax()] / lengths.max(), float(lengths.max())


def rotate(direction: Points, angle: float) -> Points:
    cos, sin = np.cos(angle), np.sin(angle)
    return np.asarray(np.array([[cos, -sin], [sin, cos]]) @ direction)


def stretches(line: shapely.Geometry) -> list[Points]:
    """The two ends of each part of a straight line that has been clipped."""
    parts = shapely.get_parts(line)
    return [shapely.get_coordinates(part)[[0, -1]] for part in parts if part.length > 0]
