"""Stops on the streets, and the fastest legal paths between them."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np
import pandas as pd

from geo_larp.common.arrays import Floats, Int32s, Ints
from geo_larp.common.progress import Advance
from geo_larp.inputs.streets.model import StreetLines
from geo_larp.inputs.streets.vertices import runs
from geo_larp.network.build.roads import Roads
from geo_larp.network.build.topology import Topology
from geo_larp.network.paths.contracted_graph import Core, Links, contract
from geo_larp.network.paths.kernels.dijkstra import NEVER, search, trace
from geo_larp.network.paths.search_graph import (
    ANY_STATE,
    SAME_PLACE_M,
    THROUGH,
    TICKS_A_SECOND,
    UNITS_A_METRE,
    Positions,
    search_graph,
)
from geo_larp.network.stops.required_streets import Traversal
from geo_larp.scenario.search import available_cores

Answer = TypeVar("Answer")

_ROUNDING_TICKS = 1000
"""Each link takes a tick, even one with no length. More than this, with no length, is a turn."""
_METRE_DIGITS = 6
"""Coarser than the tie-break in the lengths."""


class Trace(NamedTuple):
    """A way along the streets."""

    lonlat: Floats
    line: Ints
    """For each step from one vertex to the next, its row in `Roads.lines.table`."""


class Routing:
    """Paths between points, which are searched on `roads` itself.

    A point is a stop, or one direction of a required street. A path to the latter ends at its
    entry, and one from it begins at its exit. `points` has the columns `piece`, `edge`, `after` and
    `share` of `Kerbs.snap`, for a street those of its entry, and `traversal`, which is None for a
    stop.
    """

    def __init__(self, roads: Roads, points: pd.DataFrame, workers: int | None = None) -> None:
        self.roads, self._workers = roads, workers
        old, graph = roads.lines.vertices, roads.topology
        after, share = points["after"].to_numpy(), points["share"].to_numpy()
        self._vertices, self._at = old.with_points(after, share)
        key = self._vertices.key[self._at]
        is_node = np.bincount(np.append(old.key[graph.node_vertex], key)) > 0
        self.nodes: Ints = np.cumsum(is_node)[key] - 1
        """Each point's node in `topology`."""
        self._streets: dict[int, Traversal] = points["traversal"].dropna().to_dict()  # type: ignore[assignment]
        streets = np.array(list(self._streets), dtype=np.int64)

        is_old = key <= old.key.max()
        share = np.where(is_old, self._nearer_end(after, share), share)
        self.kerbs: Floats = np.where(
            is_old[:, None], self._vertices.lonlat[self._at], old.point_at(after, share)
        )
        """The longitude and latitude at which each point is reached."""
        along = (1 - share) * old.along_m[after] + share * old.along_m[after + 1]
        piece, bound = points["piece"].to_numpy(), points["edge"].to_numpy()
        node = np.where(is_old & (bound < 0), graph.node_of_key[old.key[after + (share > 0)]], -1)
        self._at_node, self._line = node >= 0, graph.line[piece]
        own = np.full(len(points), -1)
        own[streets] = streets
        places = np.column_stack(
            [node, *(np.where(self._at_node, 0, v) for v in (piece, bound, along)), own]
        )
        self._places, one, same = np.unique(places, axis=0, return_index=True, return_inverse=True)
        self._same = same.ravel()
        """The distinct point that each one is. Many branches may share a stop."""
        self._distinct = node[one], piece[one], bound[one], along[one], own[one] < 0

        # Rows for where a point is reached, and then for where it is left.
        self._along, self._lonlat = np.tile(along, 2), np.tile(self.kerbs, (2, 1))
        if self._streets:
            ways = self._streets.values()
            last, leave = np.array([w.edges[-1] for w in ways]), np.array([w.leave for w in ways])
            exits = roads.locate(last, leave)
            self._lonlat[len(points) + streets] = old.point_at(*exits)
            low, high = old.along_m[exits[0]], old.along_m[exits[0] + 1]
            self._along[len(points) + streets] = (1 - exits[1]) * low + exits[1] * high

    def _nearer_end(self, after: Ints, share: Floats) -> Floats:
        along = self.roads.lines.vertices.along_m
        return ((1 - share) * (along[after + 1] - along[after]) < SAME_PLACE_M).astype(np.float64)

    @cached_property
    def lines(self) -> StreetLines:
        """Those of `roads`, with a vertex at every point."""
        return replace(self.roads.lines, vertices=self._vertices)

    @cached_property
    def topology(self) -> Topology:
        """With a node at every point. Only the osmnx graph needs it."""
        return Topology.of(self.lines, self._at)

    @property
    def fingerprint(self) -> bytes:
        """All that the matrices depend on, besides the streets and the times of turns."""
        streets = [column for ends in self._street_positions for column in ends]
        return b"".join(one.tobytes() for one in (self._places, self.kerbs, self._same, *streets))

    @cached_property
    def core(self) -> Core:
        """The graph that is searched. The cache may put one in its place."""
        graph, turns = self.roads.topology, self.roads.settings.turn_seconds
        stops = self._positions(graph.tail, 0.0), self._positions(graph.head, 1.0)
        leaving, arriving = (
            Positions._make(map(np.concatenate, zip(*both, strict=True)))
            for both in zip(stops, self._street_positions, strict=True)
        )
        return contract(*search_graph(self.roads.moves, leaving, arriving, turns))

    def matrices(self, advance: Advance) -> tuple[Floats, Floats]:
        """Minutes and kilometres from each point to each."""
        return Router(self.core, self._workers).matrices(self._same, advance)

    def traces(self, pairs: Sequence[tuple[int, int]]) -> list[Trace]:
        """Every vertex from each first point to its second; one place twice where they are one.

        From a required street to itself, that is the way along it.
        """
        if not pairs:
            return []
        graph, vertices = self.roads.topology, self.roads.lines.vertices
        source, target = np.array(pairs).T
        stops = zip(self._same[source].tolist(), self._same[target].tolist(), strict=True)
        driven = Router(self.core, self._workers).edges(list(stops))
        begin, end = source + len(self.kerbs), target.copy()
        for at in np.flatnonzero(source == target).tolist():
            if street := self._streets.get(source[at]):
                driven[at], begin[at], end[at] = street.edges, end[at], begin[at]
        counts = np.array([len(edges) for edges in driven])
        edges, last = np.concatenate(driven), np.cumsum(counts) - 1
        sign = np.sign(graph.end - graph.start)[edges]
        # An edge's first vertex is the last of the edge before it.
        index, run = runs(graph.start[edges] + sign, graph.end[edges])
        leg = np.repeat(np.arange(len(pairs)), counts)[run]
        kept = np.diff(leg, append=-1) == 0
        # Of the outer edges, only the part between the two places is driven.
        for outer, point, place, ahead in (
            (last - counts + 1, source, begin, 1),
            (last, target, end, -1),
        ):
            on = np.flatnonzero(run == np.where(self._at_node[point], -1, outer)[leg])
            beyond_m = vertices.along_m[index[on]] - self._along[place[leg[on]]]
            kept[on] &= ahead * sign[run[on]] * beyond_m > 0
        last_line = self._line[target]
        last_line[counts > 0] = graph.line[edges[last[counts > 0]]]
        index, leg = index[kept], leg[kept]
        first = np.searchsorted(leg, np.arange(len(pairs) + 1))
        lonlat, line, traces = vertices.lonlat[index], vertices.line[index], []
        for at, (low, high) in enumerate(zip(first[:-1].tolist(), first[1:].tolist(), strict=True)):
            start, stop, final = self._lonlat[begin[at]], self._lonlat[end[at]], last_line[at]
            # A street's entry at a junction is the last vertex of the edge that leads there.
            if high > low and (lonlat[high - 1] == stop).all():
                high, final = high - 1, line[high - 1]
            way = np.concatenate([start[None], lonlat[low:high], stop[None]])
            traces.append(Trace(way, np.append(line[low:high], final)))
        return traces

    def _positions(self, ends: Ints, at_end: float) -> Positions:
        """A stop at a node has each edge with that of its `ends` there; any other, one or two."""
        graph, along = self.roads.topology, self.roads.lines.vertices.along_m
        node, piece, bound, place, is_stop = self._distinct
        inner = np.flatnonzero((node < 0) & is_stop)
        stop = np.tile(inner, 2)
        edge = np.concatenate([piece[inner], graph.way_back[piece[inner]]])
        usable = (edge >= 0) & ((bound[stop] < 0) | (bound[stop] == edge))
        stop, edge = stop[usable], edge[usable]
        low, high = along[graph.start[edge]], along[graph.end[edge]]
        share = np.divide(place[stop] - low, high - low, np.zeros(len(edge)), where=high != low)
        stop_at = np.full(graph.nodes, -1)
        stop_at[node[node >= 0]] = np.flatnonzero(node >= 0)
        whole = np.flatnonzero(stop_at[ends] >= 0)
        return Positions(
            stop=np.concatenate([stop, stop_at[ends[whole]]]),
            edge=np.concatenate([edge, whole]),
            state=np.full(len(edge) + len(whole), ANY_STATE),
            share=np.concatenate([share, np.full(len(whole), at_end)]),
            access=np.concatenate([graph.access[edge], graph.node_access[ends[whole]]]),
        )

    @cached_property
    def _street_positions(self) -> tuple[Positions, Positions]:
        """Where the required streets are left, and where they are entered."""
        leaving, arriving = [], []
        for point, way in self._streets.items():
            stop = self._same[point]
            leaving.append((stop, way.edges[-1], way.exit_state, way.leave))
            if way.edge_back >= 0:
                leaving.append((stop, way.edge_back, ANY_STATE, 1 - way.leave))
            arriving += [(stop, way.edges[0], state, way.enter) for state in way.entry_states]

        def positions(rows: Sequence[tuple[int, int, int, float]]) -> Positions:
            table = np.array(rows, dtype=np.float64).reshape(-1, 4)
            stop, edge, state = table[:, :3].astype(np.int64).T
            return Positions(stop, edge, state, table[:, 3], self.roads.topology.access[edge])

        return positions(leaving), positions(arriving)


class Router:
    """Dijkstra's search on a `Core`, from each stop on its own thread: kernels release the GIL."""

    def __init__(self, core: Core, workers: int | None) -> None:
        self._core, self._workers = core, workers or available_cores()

    def matrices(self, stop_of: Ints, advance: Advance) -> tuple[Floats, Floats]:
        """Minutes and kilometres from each point to each. `stop_of` has the stop of each point."""
        core, count = self._core, len(self._core.starts)
        minutes, km = (np.zeros((len(stop_of), len(stop_of))) for _ in range(2))

        def fill(stop: int) -> None:
            others = stop_of != stop
            ends = core.ends[stop_of[others]]
            ticks, lengths, _ = search(*core.star, core.starts[stop], ends)
            assert (ticks[ends] < NEVER).all(), "every stop lies in the main part"
            taken = ticks[ends] % THROUGH
            metres = np.round(lengths[ends] / UNITS_A_METRE, _METRE_DIGITS)
            taken *= (metres > 0) | (taken > _ROUNDING_TICKS)
            for row in np.flatnonzero(~others):
                minutes[row, others], km[row, others] = taken / (60 * TICKS_A_SECOND), metres / 1000

        for done, _ in enumerate(self._each(fill, range(count)), start=1):
            advance(done / count)
        return minutes, km

    def edges(self, pairs: Sequence[tuple[int, int]]) -> list[Ints]:
        """The edges driven between each pair of stops, in their order; the outer two in part."""
        # Many legs end at one site, and a single search backwards from there finds them all.
        distinct = {(a, b) for a, b in pairs if a != b}
        leaving, arriving = Counter(a for a, _ in distinct), Counter(b for _, b in distinct)
        inward = {(a, b) for a, b in distinct if arriving[b] > 2 * leaving[a]}
        back = self._routes([pair[::-1] for pair in inward], backwards=True)
        forth = self._routes(list(distinct - inward), backwards=False)
        found = {(a, b): routes for (b, a), routes in back.items()}
        found |= {pair: routes[::-1] for pair, routes in forth.items()}
        legs = [found.get(pair, np.empty(0, np.int64)) for pair in pairs]
        edges, before = self._core.unpack(np.concatenate(legs))
        return np.split(edges, before[np.cumsum([len(leg) for leg in legs])[:-1]])

    def _routes(
        self, pairs: list[tuple[int, int]], *, backwards: bool
    ) -> dict[tuple[int, int], Ints]:
        """The routes of the core along each pair's path, from its end back to its start."""
        if not pairs:
            return {}
        core = self._core
        star, route, sources, targets = core.star, core.route, core.starts, core.ends
        if backwards:
            links = Links(star.head.astype(np.int64), star.tail, star.ticks, star.lengths)
            star, order = links.star(len(star.first) - 1)
            route, sources, targets = route[order], targets, sources
        tail: Int32s = star.tail.astype(np.int32)
        ends = defaultdict(list)
        for start, end in pairs:
            ends[start].append(end)

        def follow(start: int) -> dict[tuple[int, int], Ints]:
            last = search(*star, sources[start], targets[ends[start]])[2]
            return {(start, end): route[trace(last, tail, targets[end])] for end in ends[start]}

        return {
            pair: path for found in self._each(follow, list(ends)) for pair, path in found.items()
        }

    def _each(self, job: Callable[[int], Answer], items: Sequence[int]) -> Iterator[Answer]:
        yield job(items[0])  # Alone, since it may have to compile.
        pool = ThreadPoolExecutor(self._workers)
        try:
            yield from pool.map(job, items[1:])
        finally:
            pool.shutdown(cancel_futures=True)  # So that Ctrl-C does not wait for the rest.
