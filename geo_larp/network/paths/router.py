"""Fastest legal paths between stops."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import numpy as np

from geo_larp.common.arrays import Floats, Int32s, Ints
from geo_larp.common.progress import Advance
from geo_larp.network.paths.contracted_graph import Core, Links
from geo_larp.network.paths.kernels.dijkstra import NEVER, search, trace
from geo_larp.network.paths.search_graph import THROUGH, TICKS_A_SECOND, UNITS_A_METRE
from geo_larp.scenario.search import available_cores

Answer = TypeVar("Answer")

_ROUNDING_TICKS = 1000
"""Each link takes a tick, even one with no length. More than this, with no length, is a turn."""
_METRE_DIGITS = 6
"""Coarser than the tie-break in the lengths."""


class Router:
    """Searches on threads."""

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
