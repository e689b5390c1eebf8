"""The compiled search on a contracted graph, against networkx on the osmnx graph."""

import networkx as nx
import numpy as np
import osmnx
import pytest
import shapely

from tests.support.streets import (
    BLOCK,
    network_of,
    places_at,
    prepare_network,
    scenario_of,
    street_frame,
    write_layer,
    write_osm,
)

SIDE = 9


def random_grid(rng):
    """Numbered corners of blocks, and most of the streets between them."""
    jitter = rng.uniform(-20, 20, (SIDE * SIDE, 2))
    nodes = {n + 1: tuple(100 * np.array(divmod(n, SIDE)) + jitter[n]) for n in range(SIDE * SIDE)}
    ends = [(n, n + 1) for n in nodes if n % SIDE] + [
        (n, n + SIDE) for n in nodes if n + SIDE in nodes
    ]
    ways = {}
    for way, pair in enumerate(ends, start=1):
        if rng.random() < 0.9:
            tags = {"oneway": rng.choice(["no", "no", "yes", "-1"])}
            ways[way] = (
                pair,
                tags | {"highway": rng.choice(["primary", "service", "residential"])},
            )
    return nodes, ways


def random_points(rng):
    return rng.uniform(0, 100 * (SIDE - 1), (8, 2))


def all_pairs(network):
    return list(np.ndindex(network.km.shape))


@pytest.mark.parametrize("seed", range(4))
def test_matrices_and_paths_equal_those_of_networkx(tmp_path, seed):
    rng = np.random.default_rng(seed)
    network = network_of(write_osm(tmp_path, *random_grid(rng)), random_points(rng))
    graph, nodes, pairs = network.graph, network.stops["node"], all_pairs(network)
    for (a, b), path in zip(pairs, network.paths(pairs), strict=True):
        seconds, route = nx.single_source_dijkstra(graph, nodes[a], nodes[b], weight="travel_time")
        assert network.minutes[a, b] == pytest.approx(seconds / 60)
        assert network.km[a, b] == pytest.approx(nx.path_weight(graph, route, "length") / 1000)
        if len(route) > 1:
            places = [[graph.nodes[n]["x"], graph.nodes[n]["y"]] for n in route]
            assert shapely.hausdorff_distance(*map(shapely.LineString, (path, places))) < 1e-9


def test_the_kilometres_are_those_of_the_fastest_path(tmp_path):
    network = network_of(write_layer(tmp_path, BLOCK, speed=[10, 60, 60, 60]), [(0, 0), (400, 0)])
    assert (network.minutes[0, 1], network.km[0, 1]) == pytest.approx((1, 1))


def test_of_equally_fast_paths_the_shorter_is_taken_in_both_directions(tmp_path):
    columns = {"speed": [24, 60, 60, 60], "length": [400.0, 300, 400, 300]}
    network = network_of(write_layer(tmp_path, BLOCK, **columns), [(0, 0), (400, 0)])
    assert network.km[0, 1] == network.km[1, 0] == pytest.approx(0.4)
    assert [len(path) for path in network.paths([(0, 1), (1, 0)])] == [2, 2]


def test_legs_into_one_site_are_the_same_when_searched_backwards(tmp_path):
    rng = np.random.default_rng(9)
    network = network_of(write_osm(tmp_path, *random_grid(rng)), random_points(rng))
    pairs = [(a, 0) for a in range(8)]
    for pair, path in zip(pairs, network.paths(pairs), strict=True):
        assert np.array_equal(path, network.paths([pair])[0])
    assert network.paths([]) == []


def test_osmnx_accepts_the_graph_and_it_can_be_given_back(tmp_path):
    frame = street_frame(
        BLOCK, oneway=[1, 0, 0, 0], highway=["primary"] * 4, name=["الف", "", "", ""]
    )
    scenario = scenario_of(tmp_path / "absent.shp")
    points = places_at([(100, 5)]), places_at([(300, 5)])
    network = prepare_network(scenario, *points, streets=frame)
    assert network.km == pytest.approx(np.array([[0, 0.2], [1.2, 0]]))
    assert len(network.graph) == 6
    osmnx.convert.validate_graph(network.graph)
    osmnx.save_graphml(network.graph, tmp_path / "saved.graphml")
    graphs = [osmnx.load_graphml(tmp_path / "saved.graphml"), osmnx.project_graph(network.graph)]
    for streets in (*graphs, osmnx.graph_to_gdfs(network.graph, nodes=False)):
        again = prepare_network(scenario, *points, streets=streets)
        assert again.minutes == pytest.approx(network.minutes)
        assert set(again.streets["name"]) == {"الف", ""}
