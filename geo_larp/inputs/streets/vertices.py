"""The geometry of all lines as flat arrays, so that no step loops over streets."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from numpy.typing import NDArray
from pyproj import Geod

from geo_larp.common.arrays import Bools, Floats, Ints

Shapes = NDArray[np.object_]

_EARTH = Geod(ellps="WGS84")
_SAME_PLACE_M = 0.01


@dataclass(frozen=True, eq=False)
class Vertices:
    """Every vertex, line after line. Each line has at least two."""

    lonlat: Floats
    line: Ints
    key: Ints
    """Lines join where their vertices have the same key. Keys are small and not negative."""

    @cached_property
    def first(self) -> Ints:
        """The first vertex of each line."""
        return np.flatnonzero(np.diff(self.line, prepend=-1))

    @cached_property
    def last(self) -> Ints:
        """The last vertex of each line."""
        return np.flatnonzero(np.diff(self.line, append=-1))

    @cached_property
    def along_m(self) -> Floats:
        """True metres, summed over all lines. Differences within a line are distances along it."""
        steps = metres_between(self.lonlat[:-1], self.lonlat[1:])
        steps[self.last[:-1]] = 0
        return np.concatenate([[0.0], np.cumsum(steps)])

    @property
    def line_m(self) -> Floats:
        """The measured length of each line."""
        return self.along_m[self.last] - self.along_m[self.first]

    def middles(self, lines: Ints) -> Floats:
        """A place near the middle of each of some lines."""
        after = (self.first[lines] + self.last[lines] - 1) // 2
        return self.point_at(after, np.full(len(lines), 0.5))

    def flipped(self, lines: Bools) -> "Vertices":
        """The same, with the marked lines running the other way."""
        index = np.arange(len(self.line))
        mirrored = (self.first + self.last)[self.line] - index
        order = np.where(lines[self.line], mirrored, index)
        return Vertices(self.lonlat[order], self.line, self.key[order])

    def of_lines(self, lines: Bools) -> "Vertices":
        """Only the marked lines, numbered anew."""
        kept = lines[self.line]
        return Vertices(self.lonlat[kept], (np.cumsum(lines) - 1)[self.line[kept]], self.key[kept])

    def with_points(self, after: Ints, share: Floats) -> tuple["Vertices", Ints]:
        """A vertex `share` of the way from each vertex `after` to the next, and where each now is.

        Within a centimetre, a vertex that is there already is used, and two points share one.
        """
        step_m = self.along_m[after + 1] - self.along_m[after]
        at_end = (1 - share) * step_m < _SAME_PLACE_M
        is_new = ~at_end & (share * step_m >= _SAME_PLACE_M)
        spots = np.column_stack([after, np.round(share * step_m / _SAME_PLACE_M)])[is_new]
        _, one, which = np.unique(spots, axis=0, return_index=True, return_inverse=True)
        before = after[is_new][one]
        lonlat = self.point_at(before, share[is_new][one])
        grown = Vertices(
            np.insert(self.lonlat, before + 1, lonlat, axis=0),
            np.insert(self.line, before + 1, self.line[before]),
            np.insert(self.key, before + 1, self.key.max() + 1 + np.arange(len(before))),
        )
        index = after + at_end + np.searchsorted(before, after + at_end)
        index[is_new] = (before + 1 + np.arange(len(before)))[which.ravel()]
        return grown, index

    def split_at(self, at: Ints) -> tuple["Vertices", Ints, Ints]:
        """Lines cut in two at inner vertices, whose halves still join.

        Also gives the old line of each new one, and the old vertex of each new one.
        """
        copies = np.ones(len(self.line), dtype=np.int64)
        copies[at] = 2
        copies[self.first] = copies[self.last] = 1
        vertex = np.repeat(np.arange(len(copies)), copies)
        opens = (np.diff(self.line[vertex], prepend=-1) != 0) | (np.diff(vertex, prepend=-1) == 0)
        halves = Vertices(self.lonlat[vertex], np.cumsum(opens) - 1, self.key[vertex])
        return halves, self.line[vertex[opens]], vertex

    def point_at(self, after: Ints, share: Floats) -> Floats:
        """The place `share` of the way from each vertex `after` to the next."""
        here = self.lonlat[after]
        return here + share[:, None] * (self.lonlat[after + 1] - here)

    def place_at(self, along_m: Floats, start: Ints, end: Ints) -> Floats:
        """The place at each value of `along_m`, which lies between a `start` and a later `end`."""
        after = np.clip(np.searchsorted(self.along_m, along_m) - 1, start, end - 1)
        step_m = np.maximum(self.along_m[after + 1] - self.along_m[after], 1e-9)
        return self.point_at(after, (along_m - self.along_m[after]) / step_m)

    def shapes(self, start: Ints, end: Ints, xy: Floats | None = None) -> Shapes:
        """A line string from each `start` vertex to its `end`, in degrees or else in `xy`."""
        index, run = runs(start, end)
        points = (self.lonlat if xy is None else xy)[index]
        return np.asarray(shapely.linestrings(points, indices=run), dtype=object)


def runs(start: Ints, end: Ints) -> tuple[Ints, Ints]:
    """All numbers from each `start` up or down to its `end`, and the run that each belongs to."""
    counts = np.abs(end - start) + 1
    run = np.repeat(np.arange(len(start)), counts)
    step = np.arange(len(run)) - (np.cumsum(counts) - counts)[run]
    return start[run] + np.sign(end - start)[run] * step, run


def metres_between(one: Floats, other: Floats) -> Floats:
    """True distances between two arrays of longitude and latitude."""
    # pyproj takes an array of one for a scalar, which numpy warns of; a list it leaves alone.
    columns = [*one.T, *other.T] if len(one) != 1 else [*one.T.tolist(), *other.T.tolist()]
    return np.asarray(_EARTH.inv(*columns)[2], dtype=np.float64)


def keys_by_place(lonlat: Floats) -> Ints:
    """One key for each place, to the seventh decimal (about a centimetre), as OSM stores them."""
    grid = np.round((lonlat + np.array([180, 90])) * 1e7).astype(np.int64)
    return dense(grid[:, 1] << 32 | grid[:, 0])


def dense(keys: Ints) -> Ints:
    """Numbers from 0 that are equal where the keys are, and in their order."""
    return np.unique(keys, return_inverse=True)[1]
