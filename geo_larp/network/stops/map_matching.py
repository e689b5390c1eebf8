"""Map matching: finds the connected streets that a drawn line lies on.

The line is sampled every few metres, and each sample has candidate positions on the streets near
it. The match is the cheapest sequence of candidates, where a candidate costs its distance from the
sample, and a step costs the difference between its length along the streets and along the line.
That is the usual hidden Markov model, searched best first, so that few candidates are ever tried.
"""

import heapq
import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely

from geo_larp.common.arrays import Floats, Ints
from geo_larp.inputs.streets.vertices import runs
from geo_larp.network.build.roads import Roads
from geo_larp.network.plane import Plane

TOLERANCE_M = 15.0
"""How far any point of a line may lie from its street."""
_SAMPLE_M = 5.0
_MOST_SAMPLES = 100_000
_LONGEST_STEP_M = _SAMPLE_M + 2 * TOLERANCE_M
"""Along the streets between two samples, as where a line cuts a corner."""
_U_TURN_M = 10.0
"""The cost of turning round, so that a shaky hand is not taken for it."""
_END_SNAP_M = 5.0
"""An end this near a junction is moved onto it; further, for a line that is drawn further off."""


class Match(NamedTuple):
    """A walk along the streets. An arc is twice its piece, plus 1 if it runs against the line."""

    arcs: list[int]
    enter: float
    leave: float
    """Where it begins on its first arc and ends on its last, as shares of their lengths."""
    offsets_m: Floats
    """From each sample to its street."""

    def reversed(self) -> "Match":
        arcs = [arc ^ 1 for arc in self.arcs[::-1]]
        return Match(arcs, 1 - self.leave, 1 - self.enter, self.offsets_m[::-1])


class Break(NamedTuple):
    """Where a line can be followed no further."""

    sample: int
    """The first that was not reached."""
    xy: Floats
    """The last place on the streets, or the line's start."""
    doubles_back: bool = False


class _Candidate(NamedTuple):
    arc: int
    along_m: float
    offset_m: float


class _Label(NamedTuple):
    """A candidate that the search has reached."""

    cost: float
    rank: int
    """Minus its sample: of equal labels, the one furthest on is taken first."""
    number: int
    at: _Candidate
    before: tuple[int, int]
    via: tuple[int, ...]
    """The arcs entered since the label `before`."""


def sample_line(xy: Floats) -> tuple[Floats, float]:
    """Evenly spaced points from end to end of a line in metres, and their spacing."""
    along = np.concatenate([[0], np.cumsum(np.hypot(*np.diff(xy, axis=0).T))])
    steps = min(max(1, math.ceil(along[-1] / _SAMPLE_M)), _MOST_SAMPLES)
    at = np.linspace(0, along[-1], steps + 1)
    return np.column_stack([np.interp(at, along, axis) for axis in xy.T]), along[-1] / steps


class Matcher:
    """Matches lines to the permitted streets. Lengths are those of the `plane`."""

    def __init__(self, roads: Roads, plane: Plane) -> None:
        graph = roads.topology
        self._roads, self._plane = roads, plane
        self._start, self._end = graph.start[: graph.pieces], graph.end[: graph.pieces]
        self._tree = shapely.STRtree(plane.shapes(self._start, self._end))
        self._length_m = plane.along_m[self._end] - plane.along_m[self._start]
        self.edge: Ints = np.column_stack([np.arange(graph.pieces), graph.way_back]).ravel()
        """The edge of each arc, or -1 against a one-way street."""
        self._tail = np.column_stack([graph.tail, graph.head])[: graph.pieces].ravel()
        self._nearby: dict[tuple[int, bool], dict[int, tuple[float, tuple[int, ...]]]] = {}

    def match(
        self, samples: Floats, spacing_m: float, *, legal: bool, tolerance_m: float = TOLERANCE_M
    ) -> Match | Break:
        """The best walk along `samples`. Unless it must be `legal`, it heeds no rule of traffic."""
        candidates = self._candidates(samples, legal, tolerance_m)
        # Taking off each sample's least offset leaves a label on the best walk with little cost.
        least = [min((one.offset_m for one in own), default=0.0) for own in candidates]
        heap = [
            _Label(at.offset_m - least[0], 0, number, at, (-1, 0), (at.arc,))
            for number, at in enumerate(candidates[0])
        ]
        heapq.heapify(heap)
        settled: dict[tuple[int, int], _Label] = {}
        while heap:
            label = heapq.heappop(heap)
            key = (-label.rank, label.number)
            if settled.setdefault(key, label) is not label:
                continue
            sample = key[0] + 1
            if sample == len(samples):
                return self._walk(settled, label)
            for number, target in enumerate(candidates[sample]):
                if (sample, number) in settled:
                    continue
                for cost, at, via in self._steps(label.at, target, spacing_m, legal):
                    if at.offset_m <= tolerance_m:
                        cost += label.cost + at.offset_m - least[sample]
                        heapq.heappush(heap, _Label(cost, -sample, number, at, key, via))
        if not settled:
            return Break(0, samples[0])
        last = min(settled.values(), key=lambda label: (label.rank, label.cost))
        sample, at = 1 - last.rank, last.at
        behind = any(one.arc == at.arc and one.along_m < at.along_m for one in candidates[sample])
        return Break(sample, self.place(at.arc, at.along_m / self.length_m(at.arc)), behind)

    def length_m(self, arc: int) -> float:
        return max(float(self._length_m[arc >> 1]), 1e-9)

    def walked_m(self, match: Match) -> float:
        lengths = [self.length_m(arc) for arc in match.arcs]
        return sum(lengths) - match.enter * lengths[0] - (1 - match.leave) * lengths[-1]

    def place(self, arc: int, share: float) -> Floats:
        """The point at a share of an arc."""
        own = slice(self._start[arc >> 1], self._end[arc >> 1] + 1)
        along = self._plane.along_m[own]
        at = along[0] + (1 - share if arc & 1 else share) * (along[-1] - along[0])
        return np.array([np.interp(at, along, axis) for axis in self._plane.xy[own].T])

    def offsets_m(self, samples: Floats) -> Floats:
        """From each sample to the nearest permitted street; infinite beyond the tolerance."""
        found = self._candidates(samples, False, TOLERANCE_M)
        return np.array([min((one.offset_m for one in own), default=np.inf) for own in found])

    def _candidates(
        self, samples: Floats, legal: bool, tolerance_m: float
    ) -> list[list[_Candidate]]:
        """Each place at which a street comes nearest to a sample: a bend may do so twice."""
        sample, piece = self._tree.query(shapely.points(samples), "dwithin", tolerance_m)
        vertex, pair = runs(self._start[piece], self._end[piece] - 1)
        xy, along = self._plane.xy, self._plane.along_m
        step, towards = xy[vertex + 1] - xy[vertex], samples[sample[pair]] - xy[vertex]
        step_m = along[vertex + 1] - along[vertex]
        share = ((step * towards).sum(axis=1) / np.maximum(step_m**2, 1e-18)).clip(0, 1)
        offset_m = np.hypot(*(towards - share[:, None] * step).T)
        same, change = np.diff(pair) == 0, np.diff(offset_m)
        nearest = offset_m <= tolerance_m
        nearest[1:] &= ~same | (change < 0)
        nearest[:-1] &= ~same | (change >= 0)
        sample, piece = sample[pair[nearest]], piece[pair[nearest]]
        along_m = (along[vertex] + share * step_m)[nearest] - along[self._start[piece]]
        found: list[list[_Candidate]] = [[] for _ in samples]
        for arc, at_m in ((2 * piece, along_m), (2 * piece + 1, self._length_m[piece] - along_m)):
            kept = self._drivable[arc] if legal else slice(None)
            columns = (values[kept].tolist() for values in (sample, arc, at_m, offset_m[nearest]))
            for at, *candidate in zip(*columns, strict=True):
                found[at].append(_Candidate(*candidate))
        return found

    def _steps(
        self, here: _Candidate, there: _Candidate, spacing_m: float, legal: bool
    ) -> list[tuple[float, _Candidate, tuple[int, ...]]]:
        """The ways from one candidate to the next: the cost, where it ends, and the new arcs."""
        steps: list[tuple[float, _Candidate, tuple[int, ...]]] = []
        ahead_m = there.along_m - here.along_m
        if there.arc == here.arc and ahead_m < 0:  # A walk never goes back: it stays.
            stays = here._replace(offset_m=math.hypot(there.offset_m, ahead_m))
            steps.append((spacing_m, stays, ()))
        elif there.arc == here.arc and ahead_m <= _LONGEST_STEP_M:
            return [(abs(ahead_m - spacing_m), there, ())]
        driven_m = self.length_m(here.arc) + ahead_m
        if driven_m <= _LONGEST_STEP_M and (way := self._after(here.arc, legal).get(there.arc)):
            driven_m += way[0]
            if driven_m <= _LONGEST_STEP_M:
                turns = sum(a ^ b == 1 for a, b in zip((here.arc, *way[1]), way[1], strict=False))
                steps.append((abs(driven_m - spacing_m) + _U_TURN_M * turns, there, way[1]))
        return steps

    def _after(self, arc: int, legal: bool) -> dict[int, tuple[float, tuple[int, ...]]]:
        """The arcs that begin within a step of this one's end: how far on, and by which way."""
        if (arc, legal) not in self._nearby:
            found: dict[int, tuple[float, tuple[int, ...]]] = {}
            heap: list[tuple[float, tuple[int, ...]]] = [(0.0, (arc,))]
            while heap:
                metres, way = heapq.heappop(heap)
                for other in self._following(way[-1], legal):
                    if other not in found:
                        found[other] = metres, (*way[1:], other)
                        if (end_m := metres + self.length_m(other)) <= _LONGEST_STEP_M:
                            heapq.heappush(heap, (end_m, (*way, other)))
            self._nearby[arc, legal] = found
        return self._nearby[arc, legal]

    def _following(self, arc: int, legal: bool) -> list[int]:
        first, order = self._by_tail
        node, moves, edge = self._tail[arc ^ 1], self._roads.moves, self.edge
        return [
            other
            for other in order[first[node] : first[node + 1]].tolist()
            if not legal
            or (self._drivable[other] and moves.onto(edge[arc], edge[other]) is not None)
        ]

    @cached_property
    def _by_tail(self) -> tuple[Ints, Ints]:
        order = np.argsort(self._tail, kind="stable")
        return np.searchsorted(self._tail[order], np.arange(self._tail.max() + 2)), order

    @cached_property
    def _drivable(self) -> np.ndarray:
        return np.asarray((self.edge >= 0) & self._roads.moves.in_main_part[self.edge])

    def _walk(self, settled: dict[tuple[int, int], _Label], last: _Label) -> Match:
        labels = [last]
        while labels[-1].before in settled:
            labels.append(settled[labels[-1].before])
        labels.reverse()
        arcs = [arc for label in labels for arc in label.via]
        enter, leave = (
            min(max(label.at.along_m / self.length_m(label.at.arc), 0.0), 1.0)
            for label in (labels[0], last)
        )
        match = Match(arcs, enter, leave, np.array([label.at.offset_m for label in labels]))
        snap_m = min(max(_END_SNAP_M, 2 * float(np.median(match.offsets_m))), TOLERANCE_M)
        snap_m = min(snap_m, self.walked_m(match) / 4)
        return self._snap_end(self._snap_end(match.reversed(), snap_m).reversed(), snap_m)

    def _snap_end(self, match: Match, snap_m: float) -> Match:
        """A hand stops short of a junction, or overshoots it, and means the junction."""
        length_m, alone = self.length_m(match.arcs[-1]), len(match.arcs) == 1
        if match.leave < 0.5 and match.leave * length_m <= snap_m and not alone:
            return match._replace(arcs=match.arcs[:-1], leave=1.0)
        return match._replace(leave=1.0) if (1 - match.leave) * length_m <= snap_m else match
