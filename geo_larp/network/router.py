"""Fastest legal paths between stops."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import numpy as np

from geo_larp.inputs.streets.vertices import Floats, Ints
from geo_larp.network.kernels.dijkstra import NEVER, search, trace
from geo_larp.network.links import Links, between_stops
from geo_larp.network.topology import Topology
from geo_larp.network.turns import Moves
from geo_larp.progress import Advance
from geo_larp.scenario.search import available_cores

Answer = TypeVar("Answer")

_TICKS_A_SECOND = 1e9
_SLOWEST_EDGE_S = 1e6
"""Keeps the ticks of a path from overflowing, whatever speed a file states."""


class Router:
    """Searches the main part of a graph, on threads. Stops are numbered as in `nodes`."""

    def __init__(self, graph: Topology, moves: Moves, nodes: Ints, workers: int | None) -> None:
        self._stops, self._states = nodes, moves.states
        self._workers = workers or available_cores()
        main = moves.in_main_part()
        self._edge = moves.edge[main]
        seconds = np.minimum(graph.seconds[self._edge], _SLOWEST_EDGE_S)
        ticks = np.maximum(np.round(seconds * _TICKS_A_SECOND), 1).astype(np.int64)
        self._links = Links(moves.tail[main], moves.head[main], ticks, graph.metres[self._edge])

    def matrices(self, advance: Advance) -> tuple[Floats, Floats]:
        """Minutes and kilometres from each stop to each."""
        star, stops = between_stops(self._links, self._states, self._stops)
        minutes, km = np.empty((len(stops), len(stops))), np.empty((len(stops), len(stops)))

        def fill(row: int) -> None:
            ticks, metres, _ = search(*star, stops[row], stops)
            assert ticks[stops].max() < NEVER, "every stop lies in the main part"
            minutes[row], km[row] = ticks[stops] / (60 * _TICKS_A_SECOND), metres[stops] / 1000

        for done, _ in enumerate(self._each(fill, range(len(stops))), start=1):
            advance(done / len(stops))
        return minutes, km

    def edges(self, pairs: Sequence[tuple[int, int]]) -> list[Ints]:
        """The edges driven between each pair of stops, in their order."""
        # Many legs end at one site, and a single search backwards from there finds them all.
        distinct = set(pairs)
        leaving, arriving = Counter(a for a, _ in distinct), Counter(b for _, b in distinct)
        inward = {(a, b) for a, b in distinct if arriving[b] > 2 * leaving[a]}
        links = self._links
        back = self._traces(
            links._replace(tail=links.head, head=links.tail), [p[::-1] for p in inward]
        )
        forth = self._traces(links, list(distinct - inward))
        return [back[b, a] if (a, b) in inward else forth[a, b][::-1] for a, b in pairs]

    def _traces(self, links: Links, pairs: list[tuple[int, int]]) -> dict[tuple[int, int], Ints]:
        """The edges of each pair's path, from its end back to its start."""
        if not pairs:
            return {}
        star, order = links.star(self._states)
        tail, edge = links.tail[order].astype(np.int32), self._edge[order]
        ends = defaultdict(list)
        for start, end in pairs:
            ends[start].append(end)

        def follow(start: int) -> dict[tuple[int, int], Ints]:
            last = search(*star, self._stops[start], self._stops[ends[start]])[2]
            return {(start, end): edge[trace(last, tail, self._stops[end])] for end in ends[start]}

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
