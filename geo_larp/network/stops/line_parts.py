"""Puts the parts of a multi-line in driving order."""

from itertools import pairwise

import numpy as np

from geo_larp.common.arrays import Floats, Ints

_TOUCHING_M = 0.01
_CONNECTOR = -1


class PartsError(Exception):
    """The parts make no single line. `xy` is an end at which that shows."""

    def __init__(self, xy: Floats) -> None:
        self.xy = xy


def single_line(parts: list[Floats], most_gap_m: float) -> Floats:
    """The vertices of one line through every part once, in the direction of the first part.

    Coordinates are metres. The parts may come in any order and direction, and their ends may miss
    each other by `most_gap_m`. Raises `PartsError` where they lie further apart, or fork.
    """
    if all(np.hypot(*(one[-1] - other[0])) < _TOUCHING_M for one, other in pairwise(parts)):
        return np.vstack(parts)
    import networkx as nx

    ends = np.array([part[at] for part in parts for at in (0, -1)])
    places, node = np.unique(np.round(ends / _TOUCHING_M), axis=0, return_inverse=True)
    places, nodes = places * _TOUCHING_M, node.reshape(-1, 2).tolist()
    graph: nx.MultiGraph[int] = nx.MultiGraph()
    for part, (first, last) in enumerate(nodes):
        graph.add_edge(first, last, key=part)
    joined: nx.utils.UnionFind[int] = nx.utils.UnionFind()
    for pair in nodes:
        joined.union(*pair)
    loose = {end for end, degree in graph.degree if degree % 2}
    gaps = _gaps(places, np.array(sorted(loose), dtype=np.int64), most_gap_m)
    # Separate pieces are joined first, or a short part would be closed into a ring of its own.
    for may_close_a_ring in (False, True):
        for one, other in gaps:
            is_ring = joined[one] == joined[other]
            if {one, other} <= loose and (not is_ring or (may_close_a_ring and len(loose) > 2)):
                graph.add_edge(one, other, key=_CONNECTOR)
                joined.union(one, other)
                loose -= {one, other}
    if not nx.is_connected(graph):
        own = np.array([joined[end] == joined[nodes[0][0]] for end in range(len(places))])
        apart_m = [np.hypot(*(places[~own] - place).T).min() for place in places[own]]
        raise PartsError(places[own][np.argmin(apart_m)])
    if len(loose) > 2:
        raise PartsError(places[max(sorted(loose), key=lambda end: graph.degree[end])])
    trail = nx.eulerian_path(graph, min(loose, default=nodes[0][0]), keys=True)
    forwards = {part: tail == nodes[part][0] for tail, _, part in trail if part != _CONNECTOR}
    line = np.vstack([parts[part][:: 1 if ahead else -1] for part, ahead in forwards.items()])
    return line if forwards[0] else line[::-1]


def _gaps(places: Floats, ends: Ints, most_gap_m: float) -> list[tuple[int, int]]:
    """The pairs of these ends that lie near each other, the nearest first."""
    from scipy.spatial import KDTree

    pairs = ends[KDTree(places[ends]).query_pairs(most_gap_m, output_type="ndarray")]
    gap_m = np.hypot(*(places[pairs[:, 0]] - places[pairs[:, 1]]).T)
    return [(one, other) for one, other in pairs[np.lexsort((*pairs.T, gap_m))].tolist()]
