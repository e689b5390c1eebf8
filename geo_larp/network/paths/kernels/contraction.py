"""One round of shrinking a graph without changing its fastest paths.

The links out of node `n` are `first[n]` up to `first[n + 1]`.
"""

import numpy as np

from geo_larp.common.arrays import Bools, Int32s, Ints
from geo_larp.compiling.jit import kernel


@kernel
def independent(first: Int32s, head: Int32s, rank: Ints, chosen: Bools) -> None:
    """Of any two `chosen` neighbours, drop the one of higher rank, in place."""
    for node in range(len(first) - 1):
        for link in range(first[node], first[node + 1]):
            other = head[link]
            if chosen[node] and chosen[other] and other != node:
                chosen[node if rank[node] > rank[other] else other] = False


@kernel
def bypass(
    first: Int32s, head: Int32s, ticks: Ints, lengths: Ints, minor: Bools, room: int
) -> tuple[Int32s, Int32s, Ints, Ints, Ints]:
    """Join each link into a minor node with each link out of it. No two minor nodes are linked.

    Rings are dropped, and of parallel links the fastest and then shortest is kept. `room` is at
    least the number of links before that. The last array says what each new link was made of: one
    old link in the upper half of its bits, and the next, or the same again, in the lower.
    """
    nodes = len(first) - 1
    new_first, new_head = np.empty(nodes + 1, np.int32), np.empty(room, np.int32)
    new_ticks, new_lengths = np.empty(room, np.int64), np.empty(room, np.int64)
    parts = np.empty(room, np.int64)
    link_to, count = np.empty(nodes, np.int32), 0
    for node in range(nodes):
        link_to[node] = -1
    for node in range(nodes):
        new_first[node] = count
        for one in range(first[node], first[node if minor[node] else node + 1]):
            via = head[one]
            through = minor[via]
            for two in range(
                first[via] if through else one, first[via + 1] if through else one + 1
            ):
                to = head[two]
                time, length = (
                    ticks[two] + through * ticks[one],
                    lengths[two] + through * lengths[one],
                )
                at = link_to[to]
                if to == node or minor[to]:
                    continue
                if at < new_first[node]:
                    link_to[to] = at = count
                    count += 1
                elif time > new_ticks[at] or (time == new_ticks[at] and length >= new_lengths[at]):
                    continue
                new_head[at], new_ticks[at], new_lengths[at] = to, time, length
                parts[at] = (np.int64(one) << 32) + two
    new_first[nodes] = count
    return new_first, new_head[:count], new_ticks[:count], new_lengths[:count], parts[:count]


@kernel
def prune(first: Int32s, head: Int32s, ticks: Ints, lengths: Ints, parts: Ints) -> int:
    """Drop in place each link that two others in a row outrun, and return how many are left."""
    nodes = len(first) - 1
    link_to, needed = np.empty(nodes, np.int32), np.empty(len(head), np.bool_)
    for node in range(nodes):
        link_to[node] = -1
    for node in range(nodes):
        for link in range(first[node], first[node + 1]):
            link_to[head[link]], needed[link] = link, True
        for one in range(first[node], first[node + 1]):
            for two in range(first[head[one]], first[head[one] + 1]):
                link = link_to[head[two]]
                if link >= first[node] and ticks[one] + ticks[two] < ticks[link]:
                    needed[link] = False
    count = start = 0
    for node in range(nodes):
        for link in range(start, first[node + 1]):
            head[count], ticks[count], lengths[count] = head[link], ticks[link], lengths[link]
            parts[count] = parts[link]
            count += needed[link]
        start, first[node + 1] = first[node + 1], count
    return count
