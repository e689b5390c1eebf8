"""Permitted lines, cut at their junctions into pieces, and the directed edges along those."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from geo_larp.common.arrays import Bools, Floats, Ints
from geo_larp.inputs.streets.model import StreetLines
from geo_larp.inputs.streets.permission import Access


@dataclass(frozen=True, kw_only=True, eq=False)
class Topology:
    """A directed graph as arrays with one entry an edge.

    The first `pieces` edges run along their lines. The others are the ways back along the two-way
    pieces.
    """

    pieces: int
    piece: Ints
    tail: Ints
    head: Ints
    start: Ints
    """The vertex at the tail; on the way back it is greater than `end`."""
    end: Ints
    line: Ints
    metres: Floats
    seconds: Floats
    access: Ints
    """The Access of each edge."""
    gate: Ints
    """That of each node, which is not public at a gate for access only."""
    node_vertex: Ints
    """A vertex at each node."""
    node_of_key: Ints
    """The node at each vertex key, or -1."""

    @classmethod
    def of(cls, lines: StreetLines, stops: Ints | None = None) -> Self:
        """Lines are cut at shared vertices, at gates for access only, and at `stops`."""
        vertices, table = lines.vertices, lines.table
        permitted = (table["status"] == "permitted").to_numpy()[vertices.line]
        visits = np.bincount(vertices.key[permitted], minlength=vertices.key.max() + 1)
        is_cut = visits[vertices.key] > 1
        is_cut[vertices.first] = is_cut[vertices.last] = True
        gated = lines.barriers["access"].isin([Access.DESTINATION, Access.PRIVATE])
        is_cut |= np.isin(vertices.key, lines.barriers.loc[gated, "key"])
        if stops is not None:
            is_cut[stops] = True
        cuts = np.flatnonzero(is_cut & permitted)
        keys, one = np.unique(vertices.key[cuts], return_index=True)
        node_of_key = np.full(len(visits), -1)
        node_of_key[keys] = np.arange(len(keys))
        on_one_line = np.diff(vertices.line[cuts]) == 0
        low, high = cuts[:-1][on_one_line], cuts[1:][on_one_line]
        back = np.flatnonzero(~table["oneway"].to_numpy()[vertices.line[low]])
        start, end = np.concatenate([low, high[back]]), np.concatenate([high, low[back]])
        line = vertices.line[start]
        drawn_m = np.abs(vertices.along_m[end] - vertices.along_m[start])
        metres = drawn_m * table["stretch"].to_numpy()[line]
        along, against = table[["access_along", "access_against"]].to_numpy(np.int64)[line].T
        kmh = table[["kmh", "kmh_against"]].to_numpy()[line, (start > end).astype(np.int64)]
        gates = lines.barriers[lines.barriers["access"] < Access.CLOSED]
        gates = gates[gates["key"].isin(keys)]
        gate = np.zeros(len(keys), dtype=np.int64)
        gate[node_of_key[gates["key"]]] = gates["access"]
        return cls(
            pieces=len(low),
            piece=np.concatenate([np.arange(len(low)), back]),
            tail=node_of_key[vertices.key[start]],
            head=node_of_key[vertices.key[end]],
            start=start,
            end=end,
            line=line,
            metres=metres,
            seconds=3.6 * metres / kmh,
            access=np.where(start < end, along, against),
            gate=gate,
            node_vertex=cuts[one],
            node_of_key=node_of_key,
        )

    @property
    def nodes(self) -> int:
        return len(self.node_vertex)

    @property
    def oneway(self) -> Bools:
        """Whether each edge has no way back."""
        return np.asarray(np.bincount(self.piece)[self.piece] == 1)

    @cached_property
    def way_back(self) -> Ints:
        """The edge back along each piece, or -1."""
        back = np.full(self.pieces, -1)
        back[self.piece[self.pieces :]] = np.arange(self.pieces, len(self.piece))
        return back

    @cached_property
    def piece_access(self) -> Ints:
        """The Access of each piece in its more open direction."""
        along = self.access[: self.pieces]
        return np.where(self.way_back >= 0, np.minimum(along, self.access[self.way_back]), along)

    @cached_property
    def node_access(self) -> Ints:
        """That of the most open street at each node."""
        access = np.full(self.nodes, Access.PRIVATE, dtype=np.int64)
        for ends in (self.tail, self.head):
            np.minimum.at(access, ends[: self.pieces], self.piece_access)
        return access

    @cached_property
    def by_tail(self) -> tuple[Ints, Ints]:
        """Where the edges out of each node begin in the second array, which has them in order."""
        order = np.argsort(self.tail, kind="stable")
        return np.searchsorted(self.tail[order], np.arange(self.nodes + 1)), order

    def exits(self, node: int) -> list[int]:
        first, order = self.by_tail
        return list(order[first[node] : first[node + 1]].tolist())

    def degree(self, counted: Bools | None = None) -> Ints:
        """How many pieces meet at each node, of all or of those that are `counted`."""
        ends = np.stack([self.tail[: self.pieces], self.head[: self.pieces]])
        return np.bincount(
            (ends if counted is None else ends[:, counted]).ravel(), None, self.nodes
        )


def merged_keys(pairs: Ints, count: int) -> Ints:
    """For each number below `count`, the least that a chain of `pairs` links it to."""
    links = coo_array((np.ones(len(pairs)), (pairs[:, 0], pairs[:, 1])), shape=(count, count))
    group = connected_components(links, directed=False)[1]
    return np.asarray(np.unique(group, return_index=True)[1][group])
