"""The graph that is searched, and a smaller one with the same fastest times between the stops."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from scipy.sparse.csgraph import reverse_cuthill_mckee

from geo_larp.common.arrays import Bools, Int32s, Ints
from geo_larp.network.paths.kernels.contraction import bypass, independent, prune

_ROUNDS = 32
_ROUNDS_TO_A_NUMBERING = 8
_SPARE_LINKS = 10
"""How many more links a bypass may have than the node that it replaces, for each round so far."""


class Star(NamedTuple):
    """A forward star: links in the order of the nodes that they leave, as the kernels take them."""

    first: Int32s
    head: Int32s
    ticks: Ints
    lengths: Ints

    @property
    def tail(self) -> Ints:
        return np.repeat(np.arange(len(self.first) - 1), np.diff(self.first))


class Links(NamedTuple):
    """Times and lengths are whole numbers, whose sums are the same in any order.

    Every search therefore finds the same path.
    """

    tail: Ints
    head: Ints
    ticks: Ints
    lengths: Ints

    def star(self, nodes: int) -> tuple[Star, Ints]:
        """The links by their tails, and where each of those is in this order."""
        order = np.argsort(self.tail, kind="stable")
        tail, head, ticks, lengths = (column[order] for column in self)
        first = np.searchsorted(tail, np.arange(nodes + 1))
        return Star(first.astype(np.int32), head.astype(np.int32), ticks, lengths), order


class Core(NamedTuple):
    """What contraction leaves: a graph without dead ends and minor junctions.

    A `route` is the complement (~) of an edge of the streets, or else the number of a shortcut,
    which is two routes in a row.
    """

    first: Int32s
    head: Int32s
    ticks: Ints
    lengths: Ints
    route: Ints
    """Of each link."""
    halves: Ints
    """Of each shortcut, in two columns."""
    edges: Ints
    """How many each shortcut has."""
    starts: Ints
    ends: Ints
    """The node at which each stop is left, and the one at which it is reached."""

    @property
    def star(self) -> Star:
        return Star(self.first, self.head, self.ticks, self.lengths)

    def unpack(self, routes: Ints) -> tuple[Ints, Ints]:
        """The edges of routes that follow one another, and how many of them come before each."""
        before = np.concatenate([[0], np.cumsum(_edge_counts(routes, self.edges))])
        found, at = np.empty(before[-1], dtype=np.int64), before[:-1]
        while len(routes):
            is_edge = routes < 0
            found[at[is_edge]] = ~routes[is_edge]
            (one, two), at = self.halves[routes[~is_edge]].T, at[~is_edge]
            routes = np.concatenate([one, two])
            at = np.concatenate([at, at + _edge_counts(one, self.edges)])
        return found, before


def contract(links: Links, edge: Ints, nodes: int, starts: Ints, ends: Ints) -> Core:
    """The smaller graph, for links that each drive along an `edge`.

    As in contraction hierarchies, each round replaces minor nodes by shortcuts between their
    neighbours. Stops are never removed, so plain Dijkstra on what is left gives the matrices.
    """
    star, order = links.star(nodes)
    star, route, stops = _renumbered(star, ~edge[order], np.concatenate([starts, ends]))
    rounds: list[Ints] = []
    for turn in range(1, _ROUNDS + 1):
        ins, outs = np.bincount(star.head, minlength=len(star.first) - 1), np.diff(star.first)
        minor = _minor_nodes(star, ins, outs, stops, _SPARE_LINKS * turn)
        room = len(star.head) + int((ins * outs)[minor].sum())
        first, head, ticks, lengths, parts = bypass(*star, minor, room)
        count = prune(first, head, ticks, lengths, parts)
        star = Star(first, head[:count], ticks[:count], lengths[:count])
        one, two = parts[:count] >> 32, parts[:count] & (2**32 - 1)
        new = np.flatnonzero(one != two)
        halves, route = np.column_stack([route[one[new]], route[two[new]]]), route[one]
        route[new] = sum(map(len, rounds)) + np.arange(len(new))
        rounds.append(halves)
        if turn % _ROUNDS_TO_A_NUMBERING == 0:
            star, route, stops = _renumbered(star, route, stops)
    return Core(*star, *_used_shortcuts(route, rounds), stops[: len(starts)], stops[len(starts) :])


def _used_shortcuts(route: Ints, rounds: list[Ints]) -> tuple[Ints, Ints, Ints]:
    """`route`, `halves` and `edges` without the shortcuts that later rounds have dropped."""
    halves, bounds = np.concatenate(rounds), np.cumsum([0, *map(len, rounds)])
    spans = [slice(low, high) for low, high in pairwise(bounds)]
    used, edges = np.zeros(len(halves), dtype=bool), np.zeros(len(halves), dtype=np.int64)
    used[route[route >= 0]] = True
    for span in reversed(spans):
        inner = halves[span][used[span]]
        used[inner[inner >= 0]] = True
    for span in spans:
        edges[span] = _edge_counts(halves[span], edges).sum(axis=1)
    route, halves, number = route.copy(), halves[used], np.cumsum(used) - 1
    for routes in (route, halves):
        routes[routes >= 0] = number[routes[routes >= 0]]
    return route, halves, edges[used]


def _edge_counts(routes: Ints, edges: Ints) -> Ints:
    counts = np.ones(routes.shape, dtype=np.int64)
    counts[routes >= 0] = edges[routes[routes >= 0]]
    return counts


def _minor_nodes(star: Star, ins: Ints, outs: Int32s, stops: Ints, spare_links: int) -> Bools:
    """Nodes that are cheap to bypass, of which no two are neighbours."""
    growth = ins * outs - np.minimum(ins, outs) - ins - outs
    minor: Bools = growth <= spare_links
    minor[stops] = False
    # The hash scatters the choice among equals; by number, a long street would lose one a round.
    rank = growth * 2**32 + (pd.util.hash_array(np.arange(len(ins))) >> 32).astype(np.int64)
    independent(star.first, star.head, rank, minor)
    return minor


def _renumbered(star: Star, route: Ints, stops: Ints) -> tuple[Star, Ints, Ints]:
    """Without unused nodes. Neighbours get close numbers, which suits the processor's cache."""
    nodes, outs = len(star.first) - 1, np.diff(star.first)
    matrix = csr_array(
        (np.ones(len(star.head), np.int8), star.head, star.first), (nodes, nodes), copy=True
    )
    order = reverse_cuthill_mckee(matrix)
    used = (outs > 0) | (np.bincount(np.concatenate([star.head, stops]), minlength=nodes) > 0)
    number = np.full(nodes, -1)
    number[order[used[order]]] = np.arange(used.sum())
    links = Links(np.repeat(number, outs), number[star.head], star.ticks, star.lengths)
    star, by_tail = links.star(int(used.sum()))
    return star, route[by_tail], number[stops]
