"""The turns that a vehicle may make, as a graph in which a plain search can make no other.

A turn restriction becomes the sequences of edges that it forbids, and `Moves` has no path for any.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from itertools import compress
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from geo_larp.common.arrays import Bools, Floats, Ints
from geo_larp.inputs.streets.model import StreetLines
from geo_larp.inputs.streets.permission import Access
from geo_larp.inputs.streets.vertices import runs
from geo_larp.network.build.topology import Topology
from geo_larp.scenario.streets import TurnSeconds

_STRAIGHT_DEGREES = 40
_HAIRPIN_DEGREES = 135
_REVERSE_DEGREES = 160
_SIGHT_M = 5.0
"""A street's direction at a junction is taken over this distance, which evens out a shaky hand."""
Edges = tuple[int, ...]

APPLIED = "applied"
_NO_SUCH_TURN = "for turns that cannot be made anyway"
_UNCLEAR = "on ways that do not end at their node"
NOT_UNDERSTOOD = (_UNCLEAR, "incomplete")
"""The outcomes under which a vehicle may make a turn that is banned."""
_MOST_TRIED = 10_000
"""A sound restriction has one way through its via ways. A wrong one could have millions."""


class Turn(IntEnum):
    STRAIGHT = 0
    LEFT = 1
    RIGHT = 2
    ROUND = 3


def turn_times(seconds: TurnSeconds) -> Floats:
    """The seconds that each Turn takes."""
    return np.array([0, seconds.left, seconds.right, seconds.u_turn], dtype=np.float64)


@dataclass(frozen=True, kw_only=True, eq=False)
class Moves:
    """Turns from state to state. In a state, a vehicle has just driven an edge to its head.

    The first states are the edges. Each of the others is an edge that was reached along the
    beginning of a forbidden sequence, and lacks the move that would complete it. The graph is that
    of the streets before any stop is on them, so that no stop changes the way between two others.
    """

    graph: Topology
    edge: Ints
    """Of each state."""
    tail: Ints
    """Of each move, in rising order."""
    head: Ints
    turn: NDArray[np.int8]
    """The Turn of each move."""
    forbidden: list[Edges]
    """Edges that may not follow each other, besides turning round in mid-street."""
    outcome_of: dict[int, str]
    """For each restriction, `applied` or else the reason."""

    @classmethod
    def of(cls, lines: StreetLines, graph: Topology) -> Self:
        """Every turn but those that a restriction forbids, and the U-turns that have no room.

        A vehicle turns round only at a junction or a dead end, and makes no hairpin turn from one
        expressway onto another.
        """
        sequences, outcome_of = forbidden_sequences(lines, graph)
        tail, head = _all_turns(graph)
        node = graph.head[tail]
        back = (graph.piece[tail] == graph.piece[head]) & (tail != head)
        degrees = _degrees_turned(lines, graph, tail, head)
        streets = graph.degree(graph.piece_access <= Access.DESTINATION)[node]
        is_junction = graph.degree()[node] >= 3
        express = lines.table["express"].to_numpy()[graph.line]
        hairpin = express[tail] & express[head] & (np.abs(degrees) > _HAIRPIN_DEGREES)
        hairpin &= np.where(back, streets >= 3, is_junction)
        pairs = [one[0] * len(graph.tail) + one[1] for one in sequences if len(one) == 2]
        banned = hairpin | np.isin(tail * len(graph.tail) + head, pairs)
        # A street ends where all that goes on from it is for access only.
        goes_on = ~banned & ~back
        goes_on &= np.maximum(graph.access[head], graph.gate[node]) <= graph.access[tail]
        dead_end = np.bincount(tail[goes_on], minlength=len(graph.tail))[tail] == 0
        has_room = (streets >= 3) | (is_junction & (graph.access[tail] == Access.PRIVATE))
        legal = ~banned & (~back | has_room | dead_end)
        turn = np.select(
            [
                back,
                ~is_junction,
                np.abs(degrees) > _REVERSE_DEGREES,
                np.abs(degrees) > _STRAIGHT_DEGREES,
            ],
            [Turn.ROUND, Turn.STRAIGHT, Turn.ROUND, np.where(degrees > 0, Turn.LEFT, Turn.RIGHT)],
            Turn.STRAIGHT,
        ).astype(np.int8)
        long = {one for one in sequences if len(one) > 2}
        edge, state, target, which = _remembering(tail[legal], head[legal], len(graph.tail), long)
        hairpins = zip(tail[hairpin].tolist(), head[hairpin].tolist(), strict=True)
        return cls(
            graph=graph,
            edge=edge,
            tail=state,
            head=target,
            turn=turn[legal][which],
            forbidden=sorted(sequences.union(hairpins)),
            outcome_of=outcome_of,
        )

    @property
    def states(self) -> int:
        return len(self.edge)

    @property
    def outcomes(self) -> Counter[str]:
        """How many restrictions were `applied`, and how many not, by the reason."""
        return Counter(self.outcome_of.values())

    def states_on(self, edge: int) -> list[int]:
        edges = len(self.graph.tail)
        return [int(edge), *(edges + np.flatnonzero(self.edge[edges:] == edge)).tolist()]

    def onto(self, state: int, edge: int) -> int | None:
        """The move from a state onto an edge, if that is legal."""
        own = range(*np.searchsorted(self.tail, [state, state + 1]))
        return next((move for move in own if self.edge[self.head[move]] == edge), None)

    def along(self, state: int, edges: Ints) -> list[int]:
        """The moves from a state onto each edge in turn, as far as they are legal."""
        made = []
        for edge in edges:
            if (move := self.onto(state, edge)) is None:
                break
            made.append(move)
            state = self.head[move]
        return made

    @cached_property
    def main_states(self) -> Bools:
        """Whether each state lies in the largest strongly connected component."""
        return self._largest_part(np.ones(len(self.tail), dtype=bool))

    @cached_property
    def in_main_part(self) -> Bools:
        """Whether each edge does."""
        return self._edges_of(self.main_states)

    def _edges_of(self, states: Bools) -> Bools:
        return np.bincount(self.edge[states], minlength=len(self.graph.tail)) > 0

    @cached_property
    def access_needed(self) -> Ints:
        """For each edge of the main part, the Access without which it cannot be used.

        A public street that only a private drive leads to is private in effect.
        """
        graph = self.graph
        needed = np.zeros(len(graph.tail), dtype=np.int64)
        if not graph.access.any() and not graph.gate.any():
            return needed
        before, after = self.edge[self.tail], self.edge[self.head]
        access = np.maximum.reduce(
            [graph.access[before], graph.access[after], graph.gate[graph.tail[after]]]
        )
        for most in (Access.PUBLIC, Access.DESTINATION):
            usable = (access <= most) & self.in_main_part[before]
            needed += ~self._edges_of(self._largest_part(usable))
        return np.maximum(needed, graph.access)

    def _largest_part(self, usable: Bools) -> Bools:
        graph, tail, head = self.graph, self.tail[usable], self.head[usable]
        found = np.zeros(self.states, dtype=bool)
        if not len(tail):
            return found
        links = coo_array((np.ones(len(tail), np.int8), (tail, head)), shape=(self.states,) * 2)
        count, part = connected_components(links, connection="strong")
        # A lone edge is no part, unless it is a ring.
        inner = np.flatnonzero(np.bincount(tail[part[tail] == part[head]], minlength=self.states))
        if not len(inner):
            return found
        part, edge = part[inner].astype(np.int64), self.edge[inner]
        places = np.sort(part * graph.nodes + graph.head[edge])
        nodes = np.bincount(
            places[np.diff(places, prepend=-1) != 0] // graph.nodes, minlength=count
        )
        main = np.lexsort((np.bincount(part, graph.metres[edge], count), nodes))[-1]
        found[inner[part == main]] = True
        return found


def _all_turns(graph: Topology) -> tuple[Ints, Ints]:
    """Each edge with each that leaves its head, in the order of the first."""
    first, order = graph.by_tail
    entries = np.flatnonzero(first[graph.head + 1] > first[graph.head])
    place, run = runs(first[graph.head[entries]], first[graph.head[entries] + 1] - 1)
    return entries[run], order[place]


def _degrees_turned(lines: StreetLines, graph: Topology, tail: Ints, head: Ints) -> Floats:
    """From each edge onto the next: positive to the left, and up to 180."""
    vertices = lines.vertices
    along = vertices.along_m

    def outwards(at: Ints, towards: Ints) -> Floats:
        reach = np.clip(along[towards] - along[at], -_SIGHT_M, _SIGHT_M)
        seen = vertices.place_at(
            along[at] + reach, np.minimum(at, towards), np.maximum(at, towards)
        )
        east, north = (seen - vertices.lonlat[at]).T
        return np.asarray(np.degrees(np.arctan2(north, east * np.cos(np.radians(seen[:, 1])))))

    leaving, arriving = outwards(graph.start, graph.end), outwards(graph.end, graph.start) + 180
    return np.asarray((leaving[head] - arriving[tail] + 180) % 360 - 180)


def _remembering(
    tail: Ints, head: Ints, edges: int, sequences: set[Edges]
) -> tuple[Ints, Ints, Ints, Ints]:
    """Add a state for each beginning of a forbidden sequence, as Aho and Corasick match words.

    Gives the edge of each state, and for each move its two states and the turn that it copies.
    """
    beginnings = sorted({one[:n] for one in sequences for n in range(2, len(one))})
    state_of = {course: edges + at for at, course in enumerate(beginnings)}
    target = head.copy()
    added = []
    for course in (*{one[:1] for one in sequences}, *beginnings):
        for turn in range(*np.searchsorted(tail, [course[-1], course[-1] + 1])):
            longer = (*course, int(head[turn]))
            endings = [longer[at:] for at in range(len(course))]
            if any(ending in sequences for ending in endings):
                continue
            state = next((state_of[end] for end in endings if end in state_of), head[turn])
            if len(course) == 1:
                target[turn] = state
            else:
                added.append((state_of[course], state, turn))
    more = np.array(added, dtype=np.int64).reshape(-1, 3).T
    edge = np.concatenate([np.arange(edges), np.array([c[-1] for c in beginnings], np.int64)])
    own = (tail, target, np.arange(len(tail)))
    state, target, which = (np.concatenate(pair) for pair in zip(own, more, strict=True))
    return edge, state, target, which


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
        elif len(courses) > 1:
            courses = ways.meant(rule, courses)
            outcomes[rule.id] = outcomes[rule.id] or ("" if courses else _UNCLEAR)
        if not courses:
            outcomes[rule.id] = outcomes[rule.id] or _NO_SUCH_TURN
            continue
        outcomes[rule.id] = APPLIED
        for course in courses:
            (only[course[0]] if is_only else forbidden).add(course)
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
        self._lines, self._flipped = lines, table["flipped"].to_numpy()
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

    def meant(self, rule: Any, courses: list[Edges]) -> list[Edges]:
        """Of several courses, those that fit the order of the via ways, or the turn's name.

        There are several where the via ways form a loop, or where a way runs on through the node.
        """
        if listed := [int(way) for way in rule.via_ways.split()]:
            ordered = [
                own for own in courses if [*dict.fromkeys(self._way[list(own[1:-1])])] == listed
            ]
            return ordered or courses
        if rule.rule in ("no_entry", "no_exit"):
            return courses
        courses = [course for course in courses if course[-1] >= 0]
        entries, exits = np.array(courses, dtype=np.int64).reshape(-1, 2).T
        degrees = _degrees_turned(self._lines, self._graph, entries, exits)
        named = {
            "left_turn": (degrees > _STRAIGHT_DEGREES) & (degrees < _REVERSE_DEGREES),
            "right_turn": (-degrees > _STRAIGHT_DEGREES) & (-degrees < _REVERSE_DEGREES),
            "straight_on": np.abs(degrees) <= _STRAIGHT_DEGREES,
            "u_turn": np.abs(degrees) > _HAIRPIN_DEGREES,
        }
        return list(compress(courses, named.get(rule.rule.partition("_")[2], ())))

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
            # A loop may lead back to the node at which it began, but along no piece twice.
            passed = {graph.head[edge] for edge in course[1:]}
            driven = {graph.piece[edge] for edge in course}
            waiting += [
                (*course, edge)
                for edge in graph.exits(int(graph.head[course[-1]]))
                if self._way[edge] in via
                and graph.head[edge] not in passed
                and graph.piece[edge] not in driven
            ]
