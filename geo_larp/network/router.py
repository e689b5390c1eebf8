"""Fastest legal paths between stops."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import numpy as np
import pandas as pd

from geo_larp.arrays import Floats, Int32s, Ints
from geo_larp.network.kernels.dijkstra import NEVER, search, trace
from geo_larp.network.links import Star, between_stops
from geo_larp.network.search_graph import THROUGH, TICKS_A_SECOND, SearchGraph
from geo_larp.progress import Advance
from geo_larp.scenario.search import available_cores

Answer = TypeVar("Answer")

_TIE_BREAK_M = 1e-7
_ROUNDING_TICKS = 1000
"""Each link takes a tick, even one with no length. More than this, with no length, is a turn."""


class Router:
    """Searches on threads."""

    def __init__(self, graph: SearchGraph, workers: int | None) -> None:
        self._graph, self._workers = graph, workers or available_cores()
        self._stars: dict[bool, tuple[Star, Int32s, Ints]] = {}

    def matrices(self, advance: Advance) -> tuple[Floats, Floats]:
        """Minutes and kilometres from each stop to each."""
        graph, count = self._graph, len(self._graph.starts)
        terminals = np.concatenate([graph.starts, graph.ends])
        star, terminals = between_stops(graph.links, graph.nodes, terminals)
        minutes, km = np.zeros((count, count)), np.zeros((count, count))

        def fill(row: int) -> None:
            others = np.flatnonzero(np.arange(count) != row)
            ends = terminals[count + others]
            ticks, metres, _ = search(*star, terminals[row], ends)
            assert (ticks[ends] < NEVER).all(), "every stop lies in the main part"
            km[row, others] = metres[ends] / 1000
            taken = ticks[ends] % THROUGH
            moved = (metres[ends] > 0) | (taken > _ROUNDING_TICKS)
            minutes[row, others] = taken * moved / (60 * TICKS_A_SECOND)

        for done, _ in enumerate(self._each(fill, range(count)), start=1):
            advance(done / count)
        return minutes, km

    def edges(self, pairs: Sequence[tuple[int, int]]) -> list[Ints]:
        """The edges driven between each pair of stops, in their order; the outer two in part."""
        # Many legs end at one site, and a single search backwards from there finds them all.
        distinct = {(a, b) for a, b in pairs if a != b}
        leaving, arriving = Counter(a for a, _ in distinct), Counter(b for _, b in distinct)
        inward = {(a, b) for a, b in distinct if arriving[b] > 2 * leaving[a]}
        back = self._traces([pair[::-1] for pair in inward], backwards=True)
        forth = self._traces(list(distinct - inward), backwards=False)
        found = {(a, b): path for (b, a), path in back.items()}
        found |= {pair: path[::-1] for pair, path in forth.items()}
        return [found.get(pair, np.empty(0, np.int64)) for pair in pairs]

    def _whole(self, *, backwards: bool) -> tuple[Star, Int32s, Ints]:
        """The graph with all its nodes, and the tail and the edge of each link."""
        if backwards not in self._stars:
            graph = self._graph
            # Of paths that are equal in time and length, every search must take the same.
            scatter = pd.util.hash_array(graph.edge) / 2**64
            links = graph.links._replace(metres=graph.links.metres + _TIE_BREAK_M * scatter)
            if backwards:
                links = links._replace(tail=links.head, head=links.tail)
            star, order = links.star(graph.nodes)
            self._stars[backwards] = star, links.tail[order].astype(np.int32), graph.edge[order]
        return self._stars[backwards]

    def _traces(
        self, pairs: list[tuple[int, int]], *, backwards: bool
    ) -> dict[tuple[int, int], Ints]:
        """The edges of each pair's path, from its end back to its start."""
        if not pairs:
            return {}
        star, tail, edge = self._whole(backwards=backwards)
        sources, targets = (self._graph.starts, self._graph.ends)[:: -1 if backwards else 1]
        ends = defaultdict(list)
        for start, end in pairs:
            ends[start].append(end)

        def follow(start: int) -> dict[tuple[int, int], Ints]:
            last = search(*star, sources[start], targets[ends[start]])[2]
            return {(start, end): edge[trace(last, tail, targets[end])] for end in ends[start]}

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
