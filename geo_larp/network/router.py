"""Fastest legal paths between stops."""

import os
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import reverse_cuthill_mckee

from geo_larp.inputs.streets.vertices import Floats, Ints
from geo_larp.network.kernels.dijkstra import NEVER, search, trace
from geo_larp.network.topology import Topology
from geo_larp.network.turns import Moves
from geo_larp.progress import Advance

Item, Answer = TypeVar("Item"), TypeVar("Answer")

_TICKS_A_SECOND = 1e9
"""Whole ticks add up the same in either direction, so a path drawn is the path that was priced."""
_SLOWEST_EDGE_S = 1e6
_PRUNING_ROUNDS = 4


class _Star(NamedTuple):
    """Moves sorted by the state that they leave."""

    first: NDArray[np.int32]
    head: NDArray[np.int32]
    ticks: Ints
    metres: Floats
    tail: NDArray[np.int32]
    edge: Ints


class Router:
    """Searches the main part of a graph, on threads. Stops are numbered as in `nodes`."""

    def __init__(self, graph: Topology, moves: Moves, nodes: Ints, workers: int | None) -> None:
        self._graph, self._workers = graph, workers or os.cpu_count() or 1
        kept = _without_dead_ends(moves, np.flatnonzero(moves.in_main_part()), nodes)
        number = _compact_numbers(moves, kept, nodes)
        self._tail, self._head = number[moves.tail[kept]], number[moves.head[kept]]
        self._edge, self._stops, self._states = moves.edge[kept], number[nodes], number.max() + 1

    def compile(self) -> None:
        """Load or compile the kernels, on this thread."""
        self.edges([(0, 0)])

    def matrices(self, advance: Advance) -> tuple[Floats, Floats]:
        """Minutes and kilometres from each stop to each."""
        stops, star = self._stops, self._forward
        minutes, km = np.empty((len(stops), len(stops))), np.empty((len(stops), len(stops)))

        def fill(row: int) -> None:
            ticks, metres, _ = search(*star[:4], stops[row], stops)
            assert ticks[stops].max() < NEVER, "every stop lies in the main part"
            minutes[row], km[row] = ticks[stops] / (60 * _TICKS_A_SECOND), metres[stops] / 1000

        for done, _ in enumerate(self._each(fill, range(len(stops))), start=1):
            advance(done / len(stops))
        return minutes, km

    def edges(self, pairs: Sequence[tuple[int, int]]) -> list[Ints]:
        """The edges driven between each pair of stops, in their order."""
        # Many legs end at one site, and a single search backwards from there finds them all.
        leaving, arriving = Counter(a for a, _ in pairs), Counter(b for _, b in pairs)
        searches: dict[tuple[bool, int], list[tuple[int, int]]] = defaultdict(list)
        for at, (a, b) in enumerate(pairs):
            backwards = arriving[b] > 2 * leaving[a]
            searches[backwards, b if backwards else a].append((at, a if backwards else b))
        stars = {back: self._backward if back else self._forward for back, _ in searches}
        found: dict[int, Ints] = {}

        def follow(start: tuple[bool, int]) -> None:
            (backwards, stop), legs = start, searches[start]
            star, targets = stars[backwards], self._stops[[other for _, other in legs]]
            last = search(*star[:4], self._stops[stop], targets)[2]
            for (at, _), target in zip(legs, targets, strict=True):
                found[at] = star.edge[trace(last, star.tail, target)][:: 1 if backwards else -1]

        for _ in self._each(follow, list(searches)):
            pass
        return [found[at] for at in range(len(pairs))]

    @cached_property
    def _forward(self) -> _Star:
        return self._star(self._tail, self._head)

    @cached_property
    def _backward(self) -> _Star:
        return self._star(self._head, self._tail)

    def _star(self, tail: Ints, head: Ints) -> _Star:
        order = np.argsort(tail, kind="stable")
        edge = self._edge[order]
        seconds = np.minimum(self._graph.seconds[edge], _SLOWEST_EDGE_S)
        return _Star(
            first=np.searchsorted(tail[order], np.arange(self._states + 1)).astype(np.int32),
            head=head[order].astype(np.int32),
            ticks=np.maximum(np.round(seconds * _TICKS_A_SECOND), 1).astype(np.int64),
            metres=self._graph.metres[edge],
            tail=tail[order].astype(np.int32),
            edge=edge,
        )

    def _each(self, job: Callable[[Item], Answer], items: Sequence[Item]) -> Iterator[Answer]:
        if len(items) == 1:
            yield job(items[0])
            return
        pool = ThreadPoolExecutor(self._workers)
        try:
            yield from pool.map(job, items)
        finally:
            pool.shutdown(cancel_futures=True)  # So that Ctrl-C does not wait for the rest.


def _without_dead_ends(moves: Moves, kept: Ints, stops: Ints) -> Ints:
    """No fastest path enters a state that has one neighbour, unless it ends there."""
    for _ in range(_PRUNING_ROUNDS):
        tail, head = moves.tail[kept], moves.head[kept]
        lowest, highest = np.full(moves.states, moves.states), np.full(moves.states, -1)
        for state, neighbour in ((tail, head), (head, tail)):
            np.minimum.at(lowest, state, neighbour)
            np.maximum.at(highest, state, neighbour)
        dead = lowest == highest
        dead[stops] = False
        kept = kept[~dead[tail] & ~dead[head]]
    return kept


def _compact_numbers(moves: Moves, kept: Ints, stops: Ints) -> Ints:
    """New numbers for the states in use, close for neighbours, which suits the CPU's cache."""
    tail, head, shape = moves.tail[kept], moves.head[kept], (moves.states, moves.states)
    order = reverse_cuthill_mckee(csr_array((np.ones(len(kept)), (tail, head)), shape=shape))
    used = np.bincount(np.concatenate([tail, head, stops]), minlength=moves.states) > 0
    number = np.full(moves.states, -1)
    number[order[used[order]]] = np.arange(used.sum())
    return number
