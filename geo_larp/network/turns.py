"""Turn restrictions, as a graph in which a plain search cannot make a forbidden turn."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from geo_larp.inputs.streets.model import StreetLines
from geo_larp.inputs.streets.vertices import Flags, Ints
from geo_larp.network.topology import Topology

_NO_SUCH_TURN = "for turns that cannot be made anyway"
_UNCLEAR = "on ways that do not end at their node"


@dataclass(frozen=True, kw_only=True, eq=False)
class Moves:
    """Drives along an edge from state to state.

    The first states are the nodes. An edge after which some turn is forbidden leads to a state of
    its own instead of its head, and only the other turns lead on from there.
    """

    states: int
    tail: Ints
    head: Ints
    edge: Ints
    forbidden: list[tuple[int, int]]
    """Pairs of edges that may not follow each other."""
    outcomes: Counter[str]
    """How many restrictions were `applied`, and how many not, by the reason."""

    @classmethod
    def of(cls, lines: StreetLines, graph: Topology) -> Self:
        bans, exits, outcomes = _bans(lines, graph)
        head = graph.head.copy()
        head[list(bans)] = graph.nodes + np.arange(len(bans))
        onward = [
            (head[entry], way_out)
            for entry, banned in bans.items()
            for way_out in exits[int(graph.head[entry])]
            if way_out not in banned
        ]
        state, way_out = np.array(onward, dtype=np.int64).reshape(-1, 2).T
        edge = np.concatenate([np.arange(len(head)), way_out])
        return cls(
            states=graph.nodes + len(bans),
            tail=np.concatenate([graph.tail, state]),
            head=head[edge],
            edge=edge,
            forbidden=sorted((entry, out) for entry, banned in bans.items() for out in banned),
            outcomes=outcomes,
        )

    def in_main_part(self) -> Flags:
        """Whether each move lies in the largest strongly connected component."""
        if not len(self.edge):
            return np.zeros(0, dtype=bool)
        shape = (self.states, self.states)
        links = coo_array((np.ones(len(self.edge)), (self.tail, self.head)), shape=shape)
        count, part = connected_components(links, connection="strong")
        inner = part[self.tail] == part[self.head]
        # A lone node is no street, unless a ring runs through it.
        moves = np.bincount(part[self.tail[inner]], minlength=count)
        main = np.lexsort((moves, np.bincount(part), moves > 0))[-1]
        return np.asarray(inner & (part[self.tail] == main))


def _bans(
    lines: StreetLines, graph: Topology
) -> tuple[dict[int, set[int]], dict[int, list[int]], Counter[str]]:
    """The edges that may not follow each edge, the edges out of each restricted node, a count."""
    rules, vertices = lines.restrictions, lines.vertices
    number = lines.table["number"].to_numpy()
    way = number[graph.line]
    nodes = np.where(rules["via"] >= 0, graph.node_of_key.take(rules["via"], mode="clip"), -1)
    nodes[rules["via"] >= len(graph.node_of_key)] = -1
    entries, exits = _edges_at(graph.head, nodes), _edges_at(graph.tail, nodes)
    shut = np.isin(vertices.key, rules["via"])
    shut &= (lines.table["status"] != "permitted").to_numpy()[vertices.line]
    shut_exits = set(zip(vertices.key[shut], number[vertices.line[shut]], strict=True))
    bans: dict[int, set[int]] = defaultdict(set)
    only: dict[int, set[int]] = defaultdict(set)
    outcomes: dict[int, str] = {}
    for (rule, source, via, target, is_only), node in zip(rules.to_numpy(), nodes, strict=True):
        ins = [edge for edge in entries[node] if way[edge] == source]
        outs = [edge for edge in exits[node] if way[edge] == target]
        # A driver must keep to the only turn, even where this vehicle may not take it.
        if not ins or not (outs or (is_only and (via, target) in shut_exits)):
            outcomes.setdefault(rule, _NO_SUCH_TURN)
        elif source == target and not is_only:
            outcomes[rule] = "applied"
            for entry in ins:
                bans[entry] |= {out for out in outs if graph.end[out] == graph.start[entry]}
        elif len(ins) > 1 or len(outs) > 1:
            outcomes.setdefault(rule, _UNCLEAR)
        else:
            outcomes[rule] = "applied"
            (only if is_only else bans)[ins[0]].update(outs)
    for entry, allowed in only.items():
        bans[entry] |= set(exits[int(graph.head[entry])]) - allowed
    return {entry: outs for entry, outs in bans.items() if outs}, exits, Counter(outcomes.values())


def _edges_at(ends: Ints, nodes: Ints) -> dict[int, list[int]]:
    found = defaultdict(list)
    for edge in np.flatnonzero(np.isin(ends, nodes)).tolist():
        found[int(ends[edge])].append(edge)
    return found
