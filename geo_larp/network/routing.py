"""Stops on the streets, and the paths between them."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from geo_larp.arrays import Floats, Ints
from geo_larp.inputs.streets.vertices import runs
from geo_larp.network.roads import Roads
from geo_larp.network.router import Router
from geo_larp.network.search_graph import SAME_PLACE_M, Positions, search_graph
from geo_larp.network.topology import Topology
from geo_larp.progress import Advance


class Routing:
    """`lines` and `topology` have a node at every stop. Paths are searched on `roads` itself."""

    def __init__(self, roads: Roads, snaps: pd.DataFrame, workers: int | None = None) -> None:
        self.roads, self._workers = roads, workers
        old, graph = roads.lines.vertices, roads.topology
        after, share = snaps["after"].to_numpy(), snaps["share"].to_numpy()
        vertices, at = old.with_points(after, share)
        self.lines = replace(roads.lines, vertices=vertices)
        self.topology = Topology.of(self.lines, at)
        self.nodes: Ints = self.topology.node_of_key[vertices.key[at]]

        is_old = vertices.key[at] <= old.key.max()
        share = np.where(is_old, self._nearer_end(after, share), share)
        self.kerbs: Floats = np.where(
            is_old[:, None], vertices.lonlat[at], old.point_at(after, share)
        )
        """The longitude and latitude of each stop."""
        self._along = (1 - share) * old.along_m[after] + share * old.along_m[after + 1]
        piece, bound = snaps["piece"].to_numpy(), snaps["edge"].to_numpy()
        node = np.where(is_old & (bound < 0), graph.node_of_key[old.key[after + (share > 0)]], -1)
        at_node = node >= 0
        places = np.column_stack(
            [node, *(np.where(at_node, 0, v) for v in (piece, bound, self._along))]
        )
        self.places, one, same = np.unique(places, axis=0, return_index=True, return_inverse=True)
        """What tells the distinct stops apart. Many branches may share one."""
        self.same = same.ravel()
        self._distinct = node[one], piece[one], bound[one], self._along[one]

    def _nearer_end(self, after: Ints, share: Floats) -> Floats:
        along = self.roads.lines.vertices.along_m
        return ((1 - share) * (along[after + 1] - along[after]) < SAME_PLACE_M).astype(np.float64)

    @cached_property
    def router(self) -> Router:
        graph, turns = self.roads.topology, self.roads.settings.turn_seconds
        leaving, arriving = self._positions(graph.tail, 0.0), self._positions(graph.head, 1.0)
        return Router(search_graph(self.roads.moves, leaving, arriving, turns), self._workers)

    def matrices(self, advance: Advance) -> tuple[Floats, Floats]:
        """Minutes and kilometres from each stop to each."""
        minutes, km = self.router.matrices(advance)
        rows = np.ix_(self.same, self.same)
        return minutes[rows], km[rows]

    def paths(self, pairs: Sequence[tuple[int, int]]) -> list[Floats]:
        """Every vertex from each first stop to its second; the kerb twice where they are one."""
        graph, vertices = self.roads.topology, self.roads.lines.vertices
        sign = np.sign(graph.end - graph.start)
        at_node = self._distinct[0][self.same] >= 0
        driven = self.router.edges([(self.same[a], self.same[b]) for a, b in pairs])
        paths = []
        for (source, target), edges in zip(pairs, driven, strict=True):
            # An edge's first vertex is the last of the edge before it.
            index, run = runs(graph.start[edges] + sign[edges], graph.end[edges])
            along, ahead = vertices.along_m[index], sign[edges][run]
            kept = np.arange(len(index)) < len(index) - 1
            if not at_node[source]:
                kept &= (run > 0) | (ahead * (along - self._along[source]) > 0)
            if not at_node[target]:
                kept &= (run < len(edges) - 1) | (ahead * (along - self._along[target]) < 0)
            paths.append(
                np.vstack([self.kerbs[source], vertices.lonlat[index[kept]], self.kerbs[target]])
            )
        return paths

    def _positions(self, ends: Ints, at_end: float) -> Positions:
        """A stop at a node has each edge with that of its `ends` there; any other, one or two."""
        graph, along = self.roads.topology, self.roads.lines.vertices.along_m
        node, piece, bound, place = self._distinct
        inner = np.flatnonzero(node < 0)
        stop = np.tile(inner, 2)
        edge = np.concatenate([piece[inner], graph.way_back[piece[inner]]])
        usable = (edge >= 0) & ((bound[stop] < 0) | (bound[stop] == edge))
        stop, edge = stop[usable], edge[usable]
        low, high = along[graph.start[edge]], along[graph.end[edge]]
        share = np.divide(place[stop] - low, high - low, np.zeros(len(edge)), where=high != low)
        stop_at = np.full(graph.nodes, -1)
        stop_at[node[node >= 0]] = np.flatnonzero(node >= 0)
        whole = np.flatnonzero(stop_at[ends] >= 0)
        return Positions(
            stop=np.concatenate([stop, stop_at[ends[whole]]]),
            edge=np.concatenate([edge, whole]),
            share=np.concatenate([share, np.full(len(whole), at_end)]),
            access=np.concatenate([graph.access[edge], graph.node_access[ends[whole]]]),
        )
