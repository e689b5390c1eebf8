"""The graph that is searched, and a smaller one with the same fastest times between the stops."""

from typing import NamedTuple, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import reverse_cuthill_mckee

from geo_larp.arrays import Bools, Floats, Ints
from geo_larp.inputs.streets.vertices import runs

_MOST_ROUNDS = 16
_SPARE_LINKS = 10
"""How many more links a bypass may have than the node that it replaces."""


class Star(NamedTuple):
    """Links in the order of the nodes that they leave, as the kernel takes them."""

    first: NDArray[np.int32]
    head: NDArray[np.int32]
    ticks: Ints
    metres: Floats


class Links(NamedTuple):
    """Time is in whole ticks, whose sum is the same in any order: every search finds one path."""

    tail: Ints
    head: Ints
    ticks: Ints
    metres: Floats

    def take(self, which: Ints | Bools) -> Self:
        return type(self)(self.tail[which], self.head[which], self.ticks[which], self.metres[which])

    def star(self, nodes: int) -> tuple[Star, Ints]:
        """The links by their tails, and where each of those is in this order."""
        order = np.argsort(self.tail, kind="stable")
        tail, head, ticks, metres = self.take(order)
        first = np.searchsorted(tail, np.arange(nodes + 1))
        return Star(first.astype(np.int32), head.astype(np.int32), ticks, metres), order


def between_stops(links: Links, nodes: int, stops: Ints) -> tuple[Star, Ints]:
    """A graph without dead ends and minor junctions, and the stops' numbers in it."""
    links = _best_of_parallels(links, nodes)
    for _ in range(_MOST_ROUNDS):
        minor = _minor_nodes(links, nodes, stops)
        if not minor.any():
            break
        links = _best_of_parallels(_bypassed(links, minor), nodes)
    # Neighbours get close numbers, which suits the processor's cache.
    matrix = csr_array((np.ones(len(links.tail)), links[:2]), shape=(nodes, nodes))
    order = reverse_cuthill_mckee(matrix)
    used = np.bincount(np.concatenate([links.tail, links.head, stops]), minlength=nodes) > 0
    number = np.full(nodes, -1)
    number[order[used[order]]] = np.arange(used.sum())
    links = links._replace(tail=number[links.tail], head=number[links.head])
    return links.star(int(used.sum()))[0], number[stops]


def _minor_nodes(links: Links, nodes: int, stops: Ints) -> Bools:
    """Nodes that are cheap to bypass, of which no two are neighbours."""
    ins, outs = np.bincount(links.head, minlength=nodes), np.bincount(links.tail, minlength=nodes)
    growth = ins * outs - np.minimum(ins, outs) - ins - outs
    minor = (growth <= _SPARE_LINKS) & (ins > 0) & (outs > 0)
    minor[stops] = False
    # The hash scatters the choice among equals; by number, a long street would lose one a round.
    rank = growth * 2**32 + (pd.util.hash_array(np.arange(nodes)) >> 32).astype(np.int64)
    rivals = links.take(minor[links.tail] & minor[links.head])
    minor[np.where(rank[rivals.tail] > rank[rivals.head], rivals.tail, rivals.head)] = False
    return np.asarray(minor)


def _bypassed(links: Links, minor: Bools) -> Links:
    """Join each link into a minor node with each link out of it. Links are in order of tail."""
    into = np.flatnonzero(minor[links.head])
    first = np.searchsorted(links.tail, np.arange(len(minor) + 1))
    out, which = runs(first[links.head[into]], first[links.head[into] + 1] - 1)
    one, two = links.take(into[which]), links.take(out)
    bypasses = Links(one.tail, two.head, one.ticks + two.ticks, one.metres + two.metres)
    others = links.take(~minor[links.tail] & ~minor[links.head])
    return Links._make(map(np.concatenate, zip(others, bypasses, strict=True)))


def _best_of_parallels(links: Links, nodes: int) -> Links:
    """In order of tail, with no rings, and between two nodes only the fastest, then shortest."""
    links = links.take(links.tail != links.head)
    if not len(links.tail):
        return links
    links = links.take(np.argsort(links.tail * nodes + links.head, kind="stable"))
    opens = np.diff(links.tail * nodes + links.head, prepend=-1) != 0
    first, group = np.flatnonzero(opens), np.cumsum(opens) - 1
    ticks = np.minimum.reduceat(links.ticks, first)
    metres = np.minimum.reduceat(np.where(links.ticks == ticks[group], links.metres, np.inf), first)
    return Links(links.tail[first], links.head[first], ticks, metres)
