"""Turn restrictions, as the sequences of edges that they forbid."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from geo_larp.inputs.streets.model import StreetLines
from geo_larp.network.build.topology import Topology

Edges = tuple[int, ...]

APPLIED = "applied"
_NO_SUCH_TURN = "for turns that cannot be made anyway"
_UNCLEAR = "on ways that do not end at their node"
_MOST_TRIED = 10_000
"""A sound restriction has one way through its via ways. A wrong one could have millions."""


def forbidden_sequences(lines: StreetLines, graph: Topology) -> tuple[set[Edges], dict[int, str]]:
    """Edges that may not be driven one after another, and the outcome of each restriction."""
    rules = lines.restrictions
    outcomes = dict(zip(rules["id"].tolist(), rules["outcome"].tolist(), strict=True))
    rules = rules[rules["outcome"] == ""]
    if rules.empty:
        return set(), outcomes
    ways = _Ways(lines, graph, rules)
    forbidden: set[Edges] = set()
    only: dict[int, set[Edges]] = defaultdict(set)
    for rule in rules.itertuples():
        is_only = str(rule.rule).startswith("only_")
        courses = ways.courses(rule, is_only)
        turns_back = rule.from_way == rule.to_way and not rule.via_ways and not is_only
        if turns_back and courses:
            courses = [(a, b) for a, b in courses if graph.end[b] == graph.start[a]]
        if not courses or (len(courses) > 1 and not turns_back):
            outcomes[rule.id] = outcomes[rule.id] or (_UNCLEAR if courses else _NO_SUCH_TURN)
            continue
        outcomes[rule.id] = APPLIED
        (only[courses[0][0]] if is_only else forbidden).update(courses)
    for courses_from in only.values():
        allowed = {course[:n] for course in courses_from for n in range(2, len(course) + 1)}
        for course in courses_from:
            for n in range(1, len(course)):
                onward = (
                    (*course[:n], edge) for edge in graph.exits(int(graph.head[course[n - 1]]))
                )
                forbidden.update(own for own in onward if own not in allowed)
    return forbidden, outcomes


class _Ways:
    """The edges of the ways that restrictions name."""

    def __init__(self, lines: StreetLines, graph: Topology, rules: Any) -> None:
        vertices, table = lines.vertices, lines.table
        number = table["number"].to_numpy()
        self._graph, self._way, self._key = graph, number[graph.line], vertices.key
        self._flipped = table["flipped"].to_numpy()
        self._edges = defaultdict(list)
        for edge in np.flatnonzero(np.isin(self._way, rules["from_way"])).tolist():
            self._edges[self._way[edge]].append(edge)
        unusable = (table["status"] != "permitted") & table["number"].isin(rules["to_way"])
        shut = unusable.to_numpy()[vertices.line]
        self._shut = set(zip(vertices.key[shut], number[vertices.line[shut]], strict=True))

    def courses(self, rule: Any, is_only: bool) -> list[Edges]:
        """Each sequence from an edge of the source, through all via ways, onto the target."""
        graph, found = self._graph, []
        for entry in self._edges[rule.from_way]:
            fits = self._key[graph.end[entry]] == rule.via or (rule.via_ways and rule.via < 0)
            if not fits or not self._heads(entry, rule.from_heading):
                continue
            for course in self._through((entry,), {int(way) for way in rule.via_ways.split()}):
                exits = graph.exits(int(graph.head[course[-1]]))
                outs = [
                    e
                    for e in exits
                    if self._way[e] == rule.to_way and self._heads(e, rule.to_heading)
                ]
                found += [(*course, out) for out in outs]
                # A driver must keep to the only turn, even where this vehicle may not take it.
                place = self._key[graph.end[course[-1]]], rule.to_way
                if is_only and not outs and place in self._shut:
                    found.append((*course, -1))
        return found

    def _heads(self, edge: int, heading: int) -> bool:
        graph = self._graph
        as_drawn = (graph.start[edge] < graph.end[edge]) != self._flipped[graph.line[edge]]
        return not heading or bool(as_drawn) == (heading > 0)

    def _through(self, entry: Edges, via: set[int]) -> Iterator[Edges]:
        graph, waiting = self._graph, [entry]
        for _ in range(_MOST_TRIED):
            if not waiting:
                return
            course = waiting.pop()
            if {self._way[edge] for edge in course[1:]} == via:
                yield course
            passed = {graph.head[edge] for edge in course}
            waiting += [
                (*course, edge)
                for edge in graph.exits(int(graph.head[course[-1]]))
                if self._way[edge] in via and graph.head[edge] not in passed
            ]
