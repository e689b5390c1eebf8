"""The small streets inside each quarter."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import shapely

from geo_larp.commands.demo.land import Land, Points
from geo_larp.commands.demo.names import any_word, numbered
from geo_larp.commands.demo.roads import Road, grain, rotate

ALLEY_WIDTHS_M = (1.4, 1.6, 1.8, 2.2)
"""All too narrow for a van."""


def lay_lanes(land: Land, quarter: shapely.Polygon, rng: np.random.Generator) -> Iterator[Road]:
    """A quarter's own grid, not yet clipped: a few streets, and lanes from one to the next."""
    middle = shapely.get_coordinates(quarter.centroid)[0]
    central, hilly = float(land.centrality(middle)), float(land.hilliness(middle))
    ahead = rotate(grain(quarter)[0], _skew(central, hilly, rng))
    frame = np.array([ahead, rotate(ahead, np.pi / 2)])
    corners = (shapely.get_coordinates(quarter) - middle) @ frame.T
    (west, south), (east, north) = corners.min(axis=0) - 1, corners.max(axis=0) + 1

    def at(along: float, aside: float) -> Points:
        return np.asarray(middle + along * frame[0] + aside * frame[1])

    rows = _spaced(south, north, rng.uniform(170, 290), rng)
    word, paired = any_word(rng), rng.random() < 0.15 + 0.7 * central
    for number, row in enumerate(rows[1:-1]):
        start, end = (at(west, row), at(east, row))[:: 1 if number % 2 else -1]
        yield Road(start, end, "tertiary", any_word(rng), 9, paired and len(rows) > 3)
    spacing = rng.uniform(70, 120) * (1 - 0.35 * central + 0.3 * hilly)
    columns, count = _spaced(west, east, spacing, rng), 0
    for near, far in pairwise(rows):
        if rng.random() < 0.6:
            columns = _spaced(west, east, spacing, rng)
        for column in columns[1:-1]:
            count += 1
            yield _lane(at(column, near), at(column, far), numbered(word, count), central, rng)


def _skew(central: float, hilly: float, rng: np.random.Generator) -> float:
    """Planned quarters follow their avenues; old and steep ones often do not."""
    unplanned = rng.random() < 0.12 + 0.5 * max(central**3, hilly)
    return rng.integers(2) * np.pi / 2 + (rng.uniform(-0.7, 0.7) if unplanned else 0)


def _spaced(low: float, high: float, step: float, rng: np.random.Generator) -> Points:
    """Uneven marks from `low` to `high`, both included, about `step` apart."""
    gaps = rng.uniform(0.7, 1.3, max(1, round((high - low) / step)))
    return np.asarray(low + (high - low) * np.append(0, gaps.cumsum()) / gaps.sum())


def _lane(start: Points, end: Points, word: str, central: float, rng: np.random.Generator) -> Road:
    flip, kind, blind, reach = rng.random(4)
    if flip < 0.5:
        start, end = end, start
    if blind < 0.18:
        end = start + (end - start) * (0.4 + 0.35 * reach)
    if kind < 0.03 + 0.55 * central**4:
        return Road(start, end, "living_street", word, ALLEY_WIDTHS_M[int(4 * reach)])
    oneway = blind >= 0.18 and kind > 0.94 - 0.25 * central
    return Road(start, end, "residential", word, 4 + int(5 * reach), bool(oneway))
