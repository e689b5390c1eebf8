"""Small maps as SVG. They print sharply, need no script, and hold only the streets in view.

Lines are in whole metres east and south of the city's corner, so each street is written out once
for all the maps that show it. Marks and names are in the pixels of one map.
"""

import copy
import math
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from html import escape
from itertools import islice
from typing import NamedTuple, Self

import numpy as np
import shapely
from markupsafe import Markup

from geo_larp.common.arrays import Floats, Ints
from geo_larp.inputs.streets.vertices import runs
from geo_larp.report.drawing.lines import EXCLUDED, MINOR, Backdrop

METRES_PER_DEGREE = 111_200
MOST_VERTICES = 4000
"""Of the streets in one map, which keeps it under about 25 kB. Lesser streets give way."""
MOST_COARSE_VERTICES = 150_000
WIDEST_FINE_M = 2500
COARSE_M = 10
"""The grid of the streets in a wider map."""
_CELL = 9
"""Pixels. Marks and names claim whole cells, so that none covers another."""
_TRIES_A_NAME = 6
_LETTER = 4.8
"""Pixels, about, for each letter of a street's name."""


class Label(NamedTuple):
    """A street's name, and a straight piece of it in metres, along which the name may stand."""

    name: str
    start: Sequence[float]
    end: Sequence[float]


class _Streets:
    """Lines on a grid of `unit` metres, each with its rank, the greatest streets first."""

    def __init__(self, vertices: Floats, starts: Ints, ranks: Ints, unit: int) -> None:
        self.vertices, self.starts, self.ranks, self.unit = vertices, starts, ranks, unit
        low, high = (
            extreme.reduceat(vertices, starts[:-1]).T.astype(np.float32, order="C")
            for extreme in (np.minimum, np.maximum)
        )
        self._bounds = (*low, *high)
        grid = np.rint(vertices / unit).astype(np.int64)
        self._steps = np.diff(grid, axis=0, prepend=0)
        self._steps[starts[:-1]] = grid[starts[:-1]]
        self._written: dict[int, str] = {}

    def within(self, low: Sequence[float], high: Sequence[float]) -> Ints:
        """The lines in a box: whole ranks, as far as they keep a map small."""
        west, north, east, south = self._bounds
        lines = np.flatnonzero(
            (east >= low[0]) & (west <= high[0]) & (south >= low[1]) & (north <= high[1])
        )
        lines = lines[self.ranks[lines] < EXCLUDED]
        sizes = np.cumsum(self.starts[lines + 1] - self.starts[lines])
        room = int(np.searchsorted(sizes, MOST_VERTICES))
        if room == len(lines):
            return lines
        whole = int(np.searchsorted(self.ranks[lines], self.ranks[lines[room]]))
        if whole:
            return lines[:whole]
        # Even the greatest streets are too many, as where a city has no classes: take the longest.
        lines = lines[self.ranks[lines] == self.ranks[lines[0]]]
        spans = (east[lines] - west[lines]) + (south[lines] - north[lines])
        return np.asarray(lines[np.argsort(-spans, kind="stable")[:room]])

    def markup(self, lines: Ints) -> str:
        by_rank: dict[int, list[str]] = {}
        for line, rank in zip(lines.tolist(), self.ranks[lines].tolist(), strict=True):
            if line not in self._written:
                self._written[line] = _path(self._steps[self.starts[line] : self.starts[line + 1]])
            by_rank.setdefault(rank, []).append(self._written[line])
        return "".join(
            f'<path class="r{rank}" transform="scale({self.unit})" d="{"".join(by_rank[rank])}"/>'
            for rank in sorted(by_rank, reverse=True)
        )


class City:
    """The plane of one run's maps, and the streets on it."""

    def __init__(self, backdrop: Backdrop, places: Floats) -> None:
        """`places` are the longitudes and latitudes of the branches and sites."""
        self._backdrop = backdrop
        self._corner = np.array([places[:, 0].min(), places[:, 1].max()])
        across = math.cos(math.radians(places[:, 1].mean()))
        self._scale = METRES_PER_DEGREE * np.array([across, -1])
        self._named = np.array(backdrop.named, dtype=np.int64)

    def metres(self, lonlat: Floats | Sequence[float]) -> Floats:
        """East and south."""
        return np.asarray(np.subtract(lonlat, self._corner) * self._scale)

    @cached_property
    def fine(self) -> _Streets:
        lines, ranks = self._backdrop.lines, np.array(self._backdrop.ranks, dtype=np.int64)
        return _Streets(self.metres(lines.vertices), lines.starts, ranks, unit=1)

    @cached_property
    def coarse(self) -> _Streets:
        """The greater streets, joined end to end and simplified."""
        fine = self.fine
        counts = np.diff(fine.starts)
        sizes = np.cumsum(np.bincount(fine.ranks, counts, minlength=EXCLUDED))
        shapes: list[shapely.Geometry] = []
        ranks: list[int] = []
        for rank in range(MINOR + 1):
            own = np.flatnonzero((fine.ranks == rank) & (counts > 1))
            if len(own) and (not ranks or sizes[rank] <= MOST_COARSE_VERTICES):
                lines = shapely.multilinestrings(self._backdrop.lines.shapes(own, fine.vertices))
                joined = shapely.get_parts(shapely.line_merge(lines))
                shapes.extend(shapely.simplify(joined, COARSE_M, preserve_topology=False))
                ranks += [rank] * len(joined)
        if not shapes:
            return fine
        starts = np.append(0, np.cumsum(shapely.get_num_coordinates(shapes)))
        return _Streets(shapely.get_coordinates(shapes), starts, np.array(ranks), COARSE_M)

    def labels(self, lines: Ints, low: Floats, high: Floats) -> Iterator[Label]:
        """The named segments of these `fine` lines, cut to a box, the longest first."""
        fine, names = self.fine, self._backdrop.names
        tails, line = runs(fine.starts[lines], fine.starts[lines + 1] - 1)
        inner = tails < fine.starts[lines + 1][line] - 1
        tails, line = tails[inner], lines[line[inner]]
        start = fine.vertices[tails]
        step = fine.vertices[tails + 1] - start
        step[step == 0] = 1e-9
        to_low, to_high = (low - start) / step, (high - start) / step
        enter = np.maximum(np.minimum(to_low, to_high).max(axis=1), 0)
        leave = np.minimum(np.maximum(to_low, to_high).min(axis=1), 1)
        inside = (leave - enter) * np.hypot(step[:, 0], step[:, 1])
        long = np.flatnonzero(inside > (high[0] - low[0]) / 10)
        long = long[np.argsort(-inside[long])]
        ends = (start[long] + share[long, None] * step[long] for share in (enter, leave))
        for named, *piece in zip(
            self._named[line[long]].tolist(), *(e.tolist() for e in ends), strict=True
        ):
            if names[named]:
                yield Label(names[named], *piece)


class Sketch:
    """One map. Draw its lines, then its marks, and then the names, which keep clear of those."""

    def __init__(
        self, city: City, shown: Floats, size: tuple[int, int], *, margin: int, least_m: float
    ) -> None:
        """`shown` are points in metres, kept `margin` pixels inside. `least_m` is a width."""
        self.city, self.size = city, size
        low, high = shown.min(axis=0), shown.max(axis=0)
        room = np.subtract(size, 2 * margin)
        self.pixel_m = max(least_m / size[0], float(((high - low) / room).max()))
        half = np.multiply(size, self.pixel_m / 2)
        self.low, self.high = (low + high) / 2 - half, (low + high) / 2 + half
        self._west, self._north = self.low.tolist()
        self._streets = city.fine if 2 * half[0] <= WIDEST_FINE_M else city.coarse
        self._in_view = self._streets.within(self.low.tolist(), self.high.tolist())
        self._lines = [self._streets.markup(self._in_view)]
        self._names: list[str] = []
        self._marks: list[str] = []
        self._taken: set[tuple[int, int]] = set()

    def fork(self) -> Self:
        """A copy on which to draw more lines, arrows and marks."""
        twin = copy.copy(self)
        twin._lines, twin._marks = list(self._lines), list(self._marks)
        twin._taken = set(self._taken)
        return twin

    def keep_clear(self, point: Sequence[float]) -> None:
        """Of names, for a mark that is still to come."""
        self._taken.update(_cells(*self._pixels(point), 1))

    def line(self, points: Floats, style: str) -> None:
        """Only as much of it as may be seen."""
        steps = np.concatenate([points[:1], points])
        near = (np.maximum(steps[1:], steps[:-1]) >= self.low) & (
            np.minimum(steps[1:], steps[:-1]) <= self.high
        )
        seen = np.flatnonzero(near[:, 0] & near[:, 1])
        if len(seen) > 1 or (len(seen) and seen[0]):
            grid = np.rint(points[max(seen[0] - 1, 0) : seen[-1] + 1]).astype(np.int64)
            grid[1:] -= grid[:-1].copy()
            self._lines.append(f'<path class="{style}" d="{_path(grid)}"/>')

    def arrows(self, points: Floats, along: Floats, at_pixels: Iterable[float], side: int) -> None:
        """Arrowheads along a line, `side` pixels to its right. `along` measures its vertices."""
        at = np.array([(one, one + 3) for one in at_pixels if one >= 0]).ravel() * self.pixel_m
        xs, ys = (np.interp(at, along, points[:, axis]).tolist() for axis in (0, 1))
        for x, y, next_x, next_y in zip(xs[::2], ys[::2], xs[1::2], ys[1::2], strict=True):
            angle = math.degrees(math.atan2(next_y - y, next_x - x))
            x, y = self._pixels((x, y))
            self._taken.update(_cells(x, y, 1))
            head = f'<path class="arrow" {_place(x, y, angle)} d="M6 {side}l-10-5 2 5-2 5z"/>'
            self._marks.insert(0, head)

    def mark(self, point: Sequence[float], text: str, style: str, *, apart: int = 0) -> None:
        """`text` is markup. Where another mark lies within `apart` cells, this moves aside."""
        x, y = home = self._pixels(point)
        for x, y in _around(*home, apart * _CELL):
            if self._inside(x, y, _CELL) and self._taken.isdisjoint(_cells(x, y, apart - 1)):
                break
        else:
            x, y = home
        self._taken.update(_cells(x, y, 1))
        if (x, y) != home:
            leader = f"M{home[0]:.0f} {home[1]:.0f}L{x:.0f} {y:.0f}"
            dot = f'<circle class="dot" cx="{home[0]:.0f}" cy="{home[1]:.0f}" r="3"/>'
            self._names.append(f'<path class="leader" d="{leader}"/>{dot}')
        shape = '<path d="M-10-10h20v20h-20z"/>' if style == "centre" else '<circle r="10"/>'
        self._marks.append(
            f'<g {_place(x, y)}><g class="mark {style}">{shape}<text y="4">{text}</text></g></g>'
        )

    def name_streets(self, most: int, labels: Iterable[Label] | None = None) -> None:
        """The first `labels` that fit. By default they are those of the streets in view."""
        if labels is None:
            fine = self._streets is self.city.fine
            labels = self.city.labels(self._in_view, self.low, self.high) if fine else ()
        written: set[str] = set()
        for label in islice(labels, _TRIES_A_NAME * most):
            if label.name not in written and self._write(label):
                written.add(label.name)
                if len(written) == most:
                    return

    def scale_bar(self) -> tuple[float, int]:
        """A round number of metres that suits this map, and its length in pixels."""
        wanted = self.size[0] * self.pixel_m / 6
        power = 10.0 ** math.floor(math.log10(wanted))
        metres = max(step * power for step in (1, 2, 5) if step * power <= wanted)
        return metres, round(metres / self.pixel_m)

    def svg(self) -> Markup:
        place = f"scale({1 / self.pixel_m:.6g})translate({-self._west:.0f} {-self._north:.0f})"
        lines = "".join(self._lines)
        return Markup(
            f'<svg viewBox="0 0 {self.size[0]} {self.size[1]}" aria-hidden="true">'
            f'<g class="lines" transform="{place}">{lines}</g>'
            f"{''.join(self._names)}{''.join(self._marks)}</svg>"
        )

    def _write(self, label: Label) -> bool:
        (x, y), (end_x, end_y) = sorted((self._pixels(label.start), self._pixels(label.end)))
        angle = math.atan2(end_y - y, end_x - x)
        east, south, half = math.cos(angle), math.sin(angle), _LETTER * len(label.name) / 2
        for share in (0.5, 0.2, 0.8):
            # Beside the street, so that it hides neither that nor a route along it.
            at_x, at_y = x + share * (end_x - x) + 8 * south, y + share * (end_y - y) - 8 * east
            if not all(self._inside(at_x + s * east, at_y + s * south, 4) for s in (-half, half)):
                continue
            reach = range(-int(half) - 3, int(half) + 4, _CELL // 2)
            cells = {(int(at_x + s * east) // _CELL, int(at_y + s * south) // _CELL) for s in reach}
            if self._taken.isdisjoint(cells):
                self._taken.update((i + a, j + b) for i, j in cells for a, b in _SIDES)
                place = _place(at_x, at_y, math.degrees(angle))
                self._names.append(f'<text class="name" y="3" {place}>{escape(label.name)}</text>')
                return True
        return False

    def _pixels(self, point: Sequence[float]) -> tuple[float, float]:
        return (point[0] - self._west) / self.pixel_m, (point[1] - self._north) / self.pixel_m

    def _inside(self, x: float, y: float, margin: float) -> bool:
        return margin <= x <= self.size[0] - margin and margin <= y <= self.size[1] - margin


_SIDES = ((0, 0), (1, 0), (-1, 0), (0, 1), (0, -1))


def _around(x: float, y: float, step: float) -> Iterator[tuple[float, float]]:
    """The place itself, and then rings around it."""
    yield x, y
    for ring in (1, 2, 3) if step else ():
        for turn in range(8 * ring):
            angle = math.tau * turn / (8 * ring) - math.pi / 4
            yield x + ring * step * math.cos(angle), y + ring * step * math.sin(angle)


def _cells(x: float, y: float, reach: int) -> list[tuple[int, int]]:
    i, j, near = int(x) // _CELL, int(y) // _CELL, range(-reach, reach + 1)
    return [(i + a, j + b) for a in near for b in near]


def _place(x: float, y: float, degrees: float = 0) -> str:
    turned = f"rotate({degrees:.0f})" if degrees else ""
    return f'transform="translate({x:.0f} {y:.0f}){turned}"'


def _path(steps: Ints) -> str:
    """From a first point and the steps after it."""
    x, y, *rest = steps.ravel().tolist()
    return f"M{x} {y}l{' '.join(map(str, rest or (0, 0)))}".replace(" -", "-")
