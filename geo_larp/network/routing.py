"""The streets once they are split at the stops."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from geo_larp.inputs.streets.vertices import Floats, Ints, runs
from geo_larp.network.roads import Roads
from geo_larp.network.router import Router
from geo_larp.network.topology import Topology
from geo_larp.network.turns import Moves


class Routing:
    """A graph with a node at every stop."""

    def __init__(self, roads: Roads, snaps: pd.DataFrame, workers: int | None = None) -> None:
        after, share = snaps["after"].to_numpy(), snaps["share"].to_numpy()
        vertices, self._at = roads.lines.vertices.with_points(after, share)
        self.lines, self._workers = replace(roads.lines, vertices=vertices), workers
        self.topology = Topology.of(self.lines, self._at)
        self.moves = Moves.of(self.lines, self.topology)
        self.nodes: Ints = self.topology.node_of_key[vertices.key[self._at]]

    @property
    def kerbs(self) -> Floats:
        """The longitude and latitude of each stop."""
        return self.lines.vertices.lonlat[self._at]

    @cached_property
    def router(self) -> Router:
        return Router(self.topology, self.moves, self.nodes, self._workers)

    def paths(self, pairs: Sequence[tuple[int, int]]) -> list[Floats]:
        """Every vertex from each first stop to its second; the kerb twice where they are one."""
        graph, lonlat = self.topology, self.lines.vertices.lonlat
        # An edge's first vertex is the last of the edge before it.
        second = graph.start + np.sign(graph.end - graph.start)
        paths = []
        for (source, _), edges in zip(pairs, self.router.edges(pairs), strict=True):
            onward = runs(second[edges], graph.end[edges])[0] if len(edges) else [self._at[source]]
            paths.append(lonlat[np.append(self._at[source], onward)])
        return paths
