"""Permitted lines, cut at their junctions into pieces, and the directed edges along those."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from geo_larp.inputs.streets.model import StreetLines
from geo_larp.inputs.streets.vertices import Flags, Floats, Ints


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
    node_vertex: Ints
    """A vertex at each node."""
    node_of_key: Ints
    """The node at each vertex key, or -1."""

    @classmethod
    def of(cls, lines: StreetLines, stops: Ints | None = None) -> Self:
        """Lines are cut where they share a vertex, and at the vertices `stops`."""
        vertices, table = lines.vertices, lines.table
        permitted = (table["status"] == "permitted").to_numpy()[vertices.line]
        visits = np.bincount(vertices.key[permitted], minlength=vertices.key.max() + 1)
        is_cut = visits[vertices.key] > 1
        is_cut[vertices.first] = is_cut[vertices.last] = True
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
        return cls(
            pieces=len(low),
            piece=np.concatenate([np.arange(len(low)), back]),
            tail=node_of_key[vertices.key[start]],
            head=node_of_key[vertices.key[end]],
            start=start,
            end=end,
            line=line,
            metres=metres,
            seconds=3.6 * metres / table["kmh"].to_numpy()[line],
            node_vertex=cuts[one],
            node_of_key=node_of_key,
        )

    @property
    def nodes(self) -> int:
        return len(self.node_vertex)

    @property
    def oneway(self) -> Flags:
        """Whether each edge has no way back."""
        return np.asarray(np.bincount(self.piece)[self.piece] == 1)
