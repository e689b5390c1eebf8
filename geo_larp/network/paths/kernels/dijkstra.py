"""Dijkstra's search from one node, which stops once its targets are settled."""

import numpy as np

from geo_larp.common.arrays import Int32s, Ints
from geo_larp.compiling.jit import kernel, subkernel

NEVER = 2**62


@kernel
def search(
    first: Int32s, head: Int32s, ticks: Ints, lengths: Ints, source: int, targets: Ints
) -> tuple[Ints, Ints, Int32s]:
    """Each node's time, length and last move. Of equally fast ways the shortest is taken.

    The moves out of node `n` are `first[n]` up to `first[n + 1]`, and each takes at least a tick.
    """
    nodes = len(first) - 1
    time, length = np.empty(nodes, np.int64), np.empty(nodes, np.int64)
    last, wanted = np.empty(nodes, np.int32), np.empty(nodes, np.bool_)
    for node in range(nodes):
        time[node], wanted[node] = NEVER, False
    waiting = 0
    for target in targets:
        waiting += not wanted[target]
        wanted[target] = True
    keys, items = np.empty(len(head) + 2, np.int64), np.empty(len(head) + 2, np.int32)
    time[source], length[source], last[source] = 0, 0, -1
    keys[0], items[0], size = 0, source, 1
    while size and waiting:
        now, node = keys[0], items[0]
        size -= 1
        _fill_top(keys, items, size)
        if now > time[node]:
            continue
        waiting -= wanted[node]
        for move in range(first[node], first[node + 1]):
            to, then = head[move], now + ticks[move]
            if then > time[to]:
                continue
            far = length[node] + lengths[move]
            if then < time[to]:
                _rise(keys, items, size, then, to)
                size += 1
            elif far >= length[to]:
                continue
            time[to], length[to], last[to] = then, far, move
    return time, length, last


@kernel
def trace(last: Int32s, tail: Int32s, target: int) -> Int32s:
    """The moves of the way that `search` found, from its target back to its source."""
    count, move = 0, last[target]
    while move >= 0:
        count, move = count + 1, last[tail[move]]
    moves, move = np.empty(count, np.int32), last[target]
    for step in range(count):
        moves[step], move = move, last[tail[move]]
    return moves


@subkernel
def _rise(keys: Ints, items: Int32s, at: int, key: int, item: int) -> None:
    """Put an item into a binary heap, at the free place `at` or above it."""
    while at > 0 and keys[(at - 1) >> 1] > key:
        parent = (at - 1) >> 1
        keys[at], items[at] = keys[parent], items[parent]
        at = parent
    keys[at], items[at] = key, item


@subkernel
def _fill_top(keys: Ints, items: Int32s, size: int) -> None:
    """Replace the top by the item at `size`. Sinking the hole first has no branch to mispredict."""
    at, child = 0, 1
    while child < size:
        child += keys[child + 1] < keys[child]
        keys[at], items[at] = keys[child], items[child]
        at, child = child, 2 * child + 1
    if at < size:
        _rise(keys, items, at, keys[size], items[size])
