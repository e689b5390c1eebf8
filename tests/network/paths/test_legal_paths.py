"""Random towns with every rule, against a slow search that remembers its last few streets."""

import heapq
import math
from collections import Counter, defaultdict
from itertools import count, pairwise

import networkx as nx
import numpy as np
import pytest
import shapely

from tests.support.streets import degrees, metres, network_of, write_osm

SIDE = 6
KMH = {"trunk": 50, "primary": 35, "residential": 20}
ACCESS = {None: 0, "destination": 1, "private": 2}
SECONDS = {"left": 15, "right": 5, "u_turn": 60}


class Town:
    """A bent grid with some diagonals. Each way has two nodes; a step is (way, from, to)."""

    def __init__(self, folder, seed):
        self.rng = rng = np.random.default_rng(seed)
        xy = [100 * np.array(divmod(n, SIDE)) + rng.uniform(-25, 25, 2) for n in range(SIDE**2)]
        self.nodes = dict(enumerate(metres(degrees(xy).round(7)), start=1))
        pairs = [(n, n + 1) for n in self.nodes if n % SIDE] + [(n, n + SIDE) for n in self.nodes]
        pairs += [(n, n + SIDE + 1) for n in self.nodes if n % SIDE and rng.random() < 0.3]
        self.ways, self.exits = {}, defaultdict(list)
        for way, (a, b) in enumerate(pairs, start=1):
            if b in self.nodes and rng.random() < 0.85:
                tags = {
                    "highway": rng.choice(list(KMH)),
                    "oneway": rng.choice(["no"] * 5 + ["yes", "-1"]),
                    "access": rng.choice([None] * 8 + ["destination", "private"]),
                }
                self.ways[way] = ((a, b), tags)
                self.exits[a] += [(way, a, b)] * (tags["oneway"] != "-1")
                self.exits[b] += [(way, b, a)] * (tags["oneway"] != "yes")
        self.bollards = {node for node in self.nodes if rng.random() < 0.04}
        self.banned = {self._random_course() for _ in range(24)} - {None}
        rules = [
            (
                first[0],
                ("way", *(s[0] for s in via)) if via else first[2],
                last[0],
                {"restriction": "no_left_turn"},
            )
            for first, *via, last in sorted(self.banned)
        ]
        tags = {node: {"barrier": "bollard"} for node in self.bollards}
        self.path = write_osm(folder, self.nodes, self.ways, rules, node_tags=tags)

    def _random_course(self):
        course, node = [], int(self.rng.integers(1, SIDE**2))
        for _ in range(self.rng.choice([2, 2, 3, 4])):
            onward = [s for s in self.exits[node] if s[2] not in {one[1] for one in course}]
            if not onward or node in self.bollards:
                return None
            course.append(onward[self.rng.integers(len(onward))])
            node = course[-1][2]
        return tuple(course)

    def main_part(self):
        """The steps of the part with most nodes in which each can follow every other."""
        graph, waiting = nx.DiGraph(), [(step,) for own in self.exits.values() for step in own]
        while waiting:
            course = waiting.pop()
            onward = [(*course[-2:], step) for step, _ in self.turns(course)]
            waiting += [one for one in onward if one not in graph]
            graph.add_edges_from((course, one) for one in onward)
        parts = ({one[-1] for one in part} for part in nx.strongly_connected_components(graph))
        return max(parts, key=lambda part: len({step[2] for step in part}))

    def points(self, number, ways=None):
        """Beside the middle parts of streets."""
        streets = [self.ways[way][0] for way in sorted(ways or self.ways)]
        for at in self.rng.choice(len(streets), number):
            a, b = (self.nodes[node] for node in streets[at])
            yield a + self.rng.uniform(0.3, 0.7) * (b - a) + self.rng.uniform(-3, 3, 2)

    def access(self, step):
        return ACCESS[self.ways[step[0]][1]["access"]]

    def vector(self, step):
        return self.nodes[step[2]] - self.nodes[step[1]]

    def seconds(self, step):
        return 3.6 * math.hypot(*self.vector(step)) / KMH[self.ways[step[0]][1]["highway"]]

    def turns(self, course):
        """Each legal next step, and the name of the turn."""
        last = course[-1]
        node = last[2]
        here = [way for way, (ends, _) in self.ways.items() if node in ends]
        here = [last[0]] if node in self.bollards else here
        streets = sum(self.access((way,)) < 2 for way in here)

        def degrees_to(step):
            return math.degrees(np.angle(complex(*self.vector(step)) / complex(*self.vector(last))))

        def is_hairpin(step):
            fast = all(self.ways[s[0]][1]["highway"] == "trunk" for s in (last, step))
            junction = streets >= 3 if step[0] == last[0] else len(here) >= 3
            return fast and junction and abs(degrees_to(step)) > 135

        legal = [s for s in self.exits[node] if s[0] in here and not is_hairpin(s)]
        legal = [step for step in legal if (last, step) not in self.banned]
        ends = all(s[0] == last[0] or self.access(s) > self.access(last) for s in legal)
        for step in legal:
            turned = degrees_to(step)
            if any((*course[at:], step) in self.banned for at in range(len(course))):
                continue
            if step[0] == last[0]:
                if streets >= 3 or ends or (len(here) >= 3 and self.access(last) == 2):
                    yield step, "u_turn"
            elif len(here) < 3 or abs(turned) <= 40:
                yield step, ""
            else:
                yield step, "u_turn" if abs(turned) > 160 else "left" if turned > 0 else "right"

    def places(self, kerb, door, side):
        """The steps on which a stop is served, each with the share of it that lies before."""
        found = {}
        for step in (step for own in self.exits.values() for step in own):
            along, off = self.vector(step), kerb - self.nodes[step[1]]
            ratio = complex(*off) / complex(*along)
            if abs(ratio.imag) < 1e-3 and 0 < ratio.real < 1:
                found[step] = ratio.real
        is_main = self.ways[next(iter(found))[0]][1]["highway"] != "residential"
        if side == "any" or not is_main or len(found) == 1:
            return found
        on_left = {s: (complex(*(door - kerb)) / complex(*self.vector(s))).imag > 0 for s in found}
        return {step: share for step, share in found.items() if on_left[step] == (side == "left")}

    def fastest(self, start, end, waits):
        """Seconds of the path that passes through fewest streets for access only."""
        order = count()
        heap = [
            (0, -share * self.seconds(s), next(order), (s,), False, share)
            for s, share in start.items()
        ]
        seen, best = set(), (math.inf, math.inf)
        while heap:
            through, now, _, course, went_in, since = heapq.heappop(heap)
            last = course[-1]
            if (course, went_in, since) in seen:
                continue
            seen.add((course, went_in, since))
            if last in end and end[last] >= since:
                best = min(best, (through, now + end[last] * self.seconds(last)))
            for step, turn in self.turns(course):
                change = self.access(step) - self.access(last)
                entry = (
                    through + (went_in and change < 0),
                    now + self.seconds(last) + waits.get(turn, 0),
                    next(order),
                    (*course[-2:], step),
                    change > 0 or (went_in and change == 0),
                    0,
                )
                heapq.heappush(heap, entry)
        return best[1]


def rules(seed):
    return {"kerb": ["any", "right", "left"][seed % 3], "turn_seconds": SECONDS if seed % 2 else {}}


@pytest.mark.parametrize("seed", range(6))
def test_times_are_those_of_the_slow_search(tmp_path, seed):
    town, settings = Town(tmp_path, seed), rules(seed)
    steps = Counter(step[0] for step in town.main_part())
    # Where restrictions leave one direction of a two-way street, the kerb rule gives way.
    ways = [way for way in steps if steps[way] == 2 or town.ways[way][1]["oneway"] != "no"]
    doors = np.array(list(town.points(9, ways)))
    network = network_of(town.path, doors[:-1], yards=doors[-1:], **settings)
    assert set(network.streets.query("status == 'permitted'")["number"]) == set(steps)
    kerbs = metres(network.stops[["lon", "lat"]].to_numpy())
    places = {
        at: town.places(kerbs[at], doors[at], settings["kerb"] if at < len(doors) - 1 else "any")
        for at in np.flatnonzero(network.stops["snap_m"] < 4.3)  # Not moved off a private street.
    }
    assert len(places) >= 4
    for a, b in ((a, b) for a in places for b in places if a != b):
        expected = town.fastest(places[a], places[b], settings["turn_seconds"])
        assert 60 * network.minutes[a, b] == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize("seed", range(6))
def test_a_leg_does_not_depend_on_other_stops(tmp_path, seed):
    town = Town(tmp_path, 100 + seed)
    doors = [*town.points(4), town.nodes[15], *town.points(30), *town.nodes.values()]
    few, many = (network_of(town.path, doors[:n], **rules(seed)) for n in (5, len(doors)))
    assert np.array_equal(few.minutes, many.minutes[:5, :5])
    assert few.km == pytest.approx(many.km[:5, :5], abs=1e-9)
    pairs = list(np.ndindex(5, 5))
    for pair, one, other in zip(pairs, few.paths(pairs), many.paths(pairs), strict=True):
        assert np.array_equal(one, other)
        drawn_m = shapely.length(shapely.LineString(metres(one)))
        assert drawn_m == pytest.approx(1000 * few.km[pair], abs=0.02)


@pytest.mark.parametrize("seed", range(2))
def test_the_osmnx_graph_has_every_permitted_edge_and_no_other(tmp_path, seed):
    town = Town(tmp_path, seed)
    graph = network_of(town.path, list(town.points(6))).graph
    found = Counter()
    for _, _, edge in graph.edges(data=True):
        (a, b), _ = town.ways[edge["osmid"]]
        (start, end), *_ = pairwise(metres(edge["geometry"].coords))
        is_along = np.dot(end - start, town.nodes[b] - town.nodes[a]) > 0
        step = (edge["osmid"], a, b) if is_along else (edge["osmid"], b, a)
        found[step] += edge["travel_time"]
        assert ACCESS[edge.get("access")] == town.access(step)
    steps = [step for own in town.exits.values() for step in own]
    assert found == pytest.approx({step: town.seconds(step) for step in steps}, abs=0.01)
