"""How often a line is matched to the streets from which it was made.

    python benchmarks/matching.py SCENARIO [--lines 300]

Each line is a random legal walk of 60 to 900 m, and every other one is drawn backwards. To imitate
a hand, it is simplified by half a distance, and each vertex is moved by up to that distance. One
JSON line is printed for each distance.
"""

import argparse
import json
import time
from collections import Counter
from pathlib import Path

import numpy as np
import shapely

from geo_larp.network.build.roads import Roads
from geo_larp.network.plane import Plane
from geo_larp.network.prepare import load_roads
from geo_larp.network.stops.map_matching import TOLERANCE_M
from geo_larp.network.stops.obstacles import Obstacles
from geo_larp.network.stops.required_streets import LineError, RequiredStreets
from geo_larp.scenario.load import load_scenario


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("scenario", type=Path)
    parser.add_argument("--lines", type=int, default=300)
    options = parser.parse_args()
    scenario, rng = load_scenario(options.scenario), np.random.default_rng(1)
    roads = load_roads(scenario.streets, shift=scenario.shift)
    plane = Plane(roads.lines.vertices)
    streets = RequiredStreets(roads, plane, Obstacles(roads, plane))
    walks = [random_walk(roads, rng) for _ in range(options.lines)]
    for shake_m in (0, 3, 6, 10):
        lines = [drawn(roads, plane, edges, shake_m, rng) for edges in walks]
        started = time.process_time()
        counts = Counter(
            verdict(roads, streets, edges, line, backwards=at % 2 == 1)
            for at, (edges, line) in enumerate(zip(walks, lines, strict=True))
        )
        each_ms = round(1000 * (time.process_time() - started) / len(walks), 1)
        print(json.dumps({"moved_m": shake_m, "cpu_ms_a_line": each_ms, **counts}))


def random_walk(roads: Roads, rng: np.random.Generator) -> list[int]:
    graph, moves = roads.topology, roads.moves
    while True:
        states, wanted_m = [rng.choice(np.flatnonzero(moves.main_states))], rng.uniform(60, 900)
        while graph.metres[edges := moves.edge[states]].sum() < wanted_m:
            onward = moves.head[slice(*np.searchsorted(moves.tail, [states[-1], states[-1] + 1]))]
            is_new = ~np.isin(graph.piece[moves.edge[onward]], graph.piece[edges])
            if not len(onward := onward[is_new & moves.main_states[onward]]):
                break
            states.append(rng.choice(onward))
        if 60 <= graph.metres[edges].sum() <= 900:
            return list(edges)


def drawn(
    roads: Roads, plane: Plane, edges: list[int], shake_m: float, rng: np.random.Generator
) -> shapely.LineString:
    graph = roads.topology
    xy = shapely.get_coordinates(plane.shapes(graph.start[edges], graph.end[edges]))
    xy = shapely.get_coordinates(shapely.LineString(xy).simplify(shake_m / 2))
    moved = shake_m * np.sqrt(rng.random(len(xy))) * np.exp(2j * np.pi * rng.random(len(xy)))
    xy = xy + np.column_stack([moved.real, moved.imag])
    return shapely.LineString([plane.lonlat(point) for point in xy])


def verdict(
    roads: Roads,
    streets: RequiredStreets,
    edges: list[int],
    line: shapely.LineString,
    *,
    backwards: bool,
) -> str:
    try:
        ways = streets.traversals(line.reverse() if backwards else line)[0]
    except LineError:
        return "refused"
    metres = roads.topology.metres
    for way in (way for way in ways if way.backwards == backwards):
        if (list(way.edges), way.enter, way.leave) == (edges, 0, 1):
            return "exact"
        missed_m = metres[np.setdiff1d(edges, way.edges)].sum()
        if max(missed_m, abs(1000 * way.km - metres[edges].sum())) < TOLERANCE_M:
            return "within the tolerance"
    return "other streets"


if __name__ == "__main__":
    main()
