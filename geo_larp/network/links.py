"""The graph that is searched, and a smaller one with the same fastest times between the stops."""

from typing import NamedTuple, Self

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from scipy.sparse.csgraph import reverse_cuthill_mckee

from geo_larp.arrays import Bools, Floats, Int32s, Ints
from geo_larp.network.kernels.contraction import bypass, independent, prune

_ROUNDS = 32
_ROUNDS_TO_A_NUMBERING = 8
_SPARE_LINKS = 10
"""How many more links a bypass may have than the node that it replaces, for each round so far."""


class Star(NamedTuple):
    """Links in the order of the nodes that they leave, as the kernel takes them."""

    first: Int32s
    head: Int32s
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
    star, stops = _renumbered(links.star(nodes)[0], stops)
    for turn in range(1, _ROUNDS + 1):
        ins, outs = np.bincount(star.head, minlength=len(star.first) - 1), np.diff(star.first)
        minor = _minor_nodes(star, ins, outs, stops, _SPARE_LINKS * turn)
        room = len(star.head) + int((ins * outs)[minor].sum())
        star = Star(*bypass(*star, minor, room))
        count = prune(*star)
        star = Star(star.first, star.head[:count], star.ticks[:count], star.metres[:count])
        if turn % _ROUNDS_TO_A_NUMBERING == 0:
            star, stops = _renumbered(star, stops)
    return star, stops


def _minor_nodes(star: Star, ins: Ints, outs: Int32s, stops: Ints, spare_links: int) -> Bools:
    """Nodes that are cheap to bypass, of which no two are neighbours."""
    growth = ins * outs - np.minimum(ins, outs) - ins - outs
    minor: Bools = growth <= spare_links
    minor[stops] = False
    # The hash scatters the choice among equals; by number, a long street would lose one a round.
    rank = growth * 2**32 + (pd.util.hash_array(np.arange(len(ins))) >> 32).astype(np.int64)
    independent(star.first, star.head, rank, minor)
    return minor


def _renumbered(star: Star, stops: Ints) -> tuple[Star, Ints]:
    """Without unused nodes. Neighbours get close numbers, which suits the processor's cache."""
    nodes, outs = len(star.first) - 1, np.diff(star.first)
    matrix = csr_array(
        (np.ones(len(star.head), np.int8), star.head, star.first), (nodes, nodes), copy=True
    )
    order = reverse_cuthill_mckee(matrix)
    used = (outs > 0) | (np.bincount(np.concatenate([star.head, stops]), minlength=nodes) > 0)
    number = np.full(nodes, -1)
    number[order[used[order]]] = np.arange(used.sum())
    links = Links(np.repeat(number, outs), number[star.head], star.ticks, star.metres)
    return links.star(int(used.sum()))[0], number[stops]
