"""The graph that is searched: legal moves with their times, and a start and an end for each stop.

A stop is a place on an edge and does not cut it, so it offers nothing to a vehicle that passes.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from geo_larp.common.arrays import Bools, Floats, Ints
from geo_larp.inputs.streets.permission import Access
from geo_larp.network.build.topology import Topology
from geo_larp.network.build.turns import Moves, turn_times
from geo_larp.network.paths.contracted_graph import Links
from geo_larp.scenario.streets import TurnSeconds

TICKS_A_SECOND = 1e9
UNITS_A_METRE = 1e11
"""Times and lengths are whole numbers of these, so that their sums do not depend on the order."""
_TIE_BREAK_BITS = 12
"""Each edge is longer by a scattered number of units, so that no two paths are equal."""
THROUGH = 2**53
"""Ticks for passing through streets for access only: more than any path takes, so it is done
only where a stop can be reached in no other way."""
SAME_PLACE_M = 0.01
ANY_STATE = -1
_SLOWEST_EDGE_S = 1e5
"""Keeps the ticks of a path below THROUGH, whatever speed a file states."""


class Positions(NamedTuple):
    """Where stops are left or reached: on an edge, at a share of its length from its tail."""

    stop: Ints
    edge: Ints
    state: Ints
    """The one state of `Moves` in which a vehicle is there, or ANY_STATE."""
    share: Floats
    access: Ints
    """That of the stop's own street."""


class SearchGraph(NamedTuple):
    links: Links
    edge: Ints
    """The edge along which each link drives, wholly or in part."""
    nodes: int
    starts: Ints
    ends: Ints
    """The node at which each stop is left, and the one at which it is reached."""


def search_graph(
    moves: Moves, leaving: Positions, arriving: Positions, turn_seconds: TurnSeconds
) -> SearchGraph:
    """A node for each state of `moves`, and a source and a sink for each stop.

    A link makes one turn and then drives an edge, so the turn's time is the link's. Besides the
    whole edges, links lead from each source to its edge's head, from the states before a stop's
    edge to its sink, and from source to sink where a stop lies ahead of another on one edge.
    """
    graph, stops = moves.graph, int(leaving.stop.max()) + 1
    edge, leaving_state, tail, head, move, through = _with_access(moves)
    waits = turn_times(turn_seconds)
    extra = np.round(waits * TICKS_A_SECOND).astype(np.int64)[moves.turn[move]] + THROUGH * through
    node = _shared_nodes(graph, edge, tail, head, extra)
    kept = node[tail] == tail
    tail, head, extra = tail[kept], head[kept], extra[kept]
    starts = len(edge) + np.arange(stops)
    ends = starts + stops
    parts = [_driving(graph, tail, node[head], edge[head], 1.0, extra)]

    is_own = graph.access[leaving.edge] <= leaving.access
    state = np.where(leaving.state == ANY_STATE, leaving.edge, leaving.state)
    first = np.where(is_own, leaving_state[state], state)
    parts.append(
        _driving(graph, starts[leaving.stop], node[first], leaving.edge, 1 - leaving.share, 0)
    )

    link, at = _matches(edge[head], arriving.edge)
    state = arriving.state[at]
    fits = (state == ANY_STATE) | (head[link] == state) | (head[link] == leaving_state[state])
    link, at = link[fits], at[fits]
    # A stop at the public end of a street for access only is not on that street.
    passes = (graph.access[arriving.edge[at]] > arriving.access[at]) & (head[link] < moves.states)
    sinks, shares = ends[arriving.stop[at]], arriving.share[at]
    parts.append(
        _driving(
            graph, tail[link], sinks, arriving.edge[at], shares, extra[link] + THROUGH * passes
        )
    )

    one, other = _matches(leaving.edge, arriving.edge)
    shares = arriving.share[other] - leaving.share[one]
    ahead = shares * graph.metres[leaving.edge[one]] > -SAME_PLACE_M
    one, other, shares = one[ahead], other[ahead], shares[ahead].clip(0)
    passes = ~is_own[one] & (graph.access[arriving.edge[other]] > arriving.access[other])
    sources, sinks = starts[leaving.stop[one]], ends[arriving.stop[other]]
    parts.append(_driving(graph, sources, sinks, leaving.edge[one], shares, THROUGH * passes))

    *columns, driven = map(np.concatenate, zip(*parts, strict=True))
    return SearchGraph(Links(*columns), driven, len(edge) + 2 * stops, starts, ends)


def _driving(
    graph: Topology, tail: Ints, head: Ints, edge: Ints, share: Floats | float, extra: Ints | int
) -> tuple[Ints, Ints, Ints, Ints, Ints]:
    """The columns of Links, and the edges, for driving a share of each."""
    seconds = np.minimum(graph.seconds[edge], _SLOWEST_EDGE_S) * share
    ticks = np.maximum(np.round(seconds * TICKS_A_SECOND), 1).astype(np.int64) + extra
    lengths = np.round(graph.metres[edge] * share * UNITS_A_METRE).astype(np.int64)
    scatter = (pd.util.hash_array(edge) >> (64 - _TIE_BREAK_BITS)).astype(np.int64)
    return tail, head, ticks, lengths + scatter, edge


def _with_access(moves: Moves) -> tuple[Ints, Ints, Ints, Ints, Ints, Bools]:
    """Give each state on a street for access only a twin, for a vehicle that is on its way out.

    A leg may go from private to public streets and then from public to private. One that goes in
    and comes out again has passed through. Gives the edge of each state, the twin of each old
    state, and for each move its two states, the move that it copies, and whether it passes through.
    """
    graph = moves.graph
    access = graph.access[moves.edge]
    limited = np.flatnonzero(access > Access.PUBLIC)
    twin = np.arange(moves.states)
    twin[limited] = moves.states + np.arange(len(limited))
    move = np.concatenate([np.arange(len(moves.tail)), np.flatnonzero(access[moves.tail])])
    outward = np.arange(len(move)) >= len(moves.tail)
    tail, head = moves.tail[move], moves.head[move]
    before, after = access[tail], access[head]
    gated = graph.gate[graph.head[moves.edge[tail]]] > np.maximum(before, after)
    through = gated | ((after < before) & ~outward)
    goes_out = gated | (after < before) | ((after == before) & outward)
    tail, head = np.where(outward, twin[tail], tail), np.where(goes_out, twin[head], head)
    return np.concatenate([moves.edge, moves.edge[limited]]), twin, tail, head, move, through


def _shared_nodes(graph: Topology, edge: Ints, tail: Ints, head: Ints, extra: Ints) -> Ints:
    """One node for the states at a junction from which every turn is legal and takes no time."""
    junction = graph.head[edge]
    free = np.bincount(tail[(extra == 0) & (head < len(graph.tail))], minlength=len(edge))
    plain = np.flatnonzero(free == np.diff(graph.by_tail[0])[junction])
    shared = np.zeros(graph.nodes, dtype=np.int64)
    shared[junction[plain]] = plain
    node = np.arange(len(edge))
    node[plain] = shared[junction[plain]]
    return node


def _matches(one: Ints, other: Ints) -> tuple[Ints, Ints]:
    """Each pair of positions at which the two arrays have the same value."""
    some = np.flatnonzero(np.isin(one, other))
    left = pd.DataFrame({"value": one[some], "one": some})
    pairs = left.merge(pd.DataFrame({"value": other, "other": np.arange(len(other))}))
    return pairs["one"].to_numpy(), pairs["other"].to_numpy()
