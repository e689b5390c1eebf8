"""Lines of the branch layer: the streets that they match, and the ways onto and off them."""

import re
from itertools import permutations

import numpy as np
import pytest
import shapely

from geo_larp.errors import InputError
from tests.network.paths.test_legal_paths import Town, rules
from tests.support.streets import (
    TOWN,
    degrees,
    metres,
    places_at,
    prepare_network,
    said,
    scenario_of,
    write_layer,
    write_osm,
    write_town,
)

GRID = [[(x, y) for x in range(0, 400, 100)] for y in range(0, 400, 100)]
GRID += [[(x, y) for y in range(0, 400, 100)] for x in range(0, 400, 100)]
BAN = {"restriction": "no_left_turn"}
MINUTES_A_KM = 3
"""On a residential street."""


def network_with(path, rows, yard=(0, 0), **settings):
    """A row is a point, a list of points or a list of such lists."""
    shapes = [
        shapely.Point(degrees([row])[0])
        if np.ndim(row[0]) == 0
        else shapely.LineString(degrees(row))
        if np.ndim(row[0]) == 1
        else shapely.MultiLineString([degrees(part) for part in row])
        for row in rows
    ]
    branches = places_at(
        metres([shapely.get_coordinates(shape)[0] for shape in shapes]),
        line=[shape.wkt if shape.length else "" for shape in shapes],
    )
    scenario = scenario_of(path, **settings)
    return prepare_network(scenario, branches, places_at([yard]), use_cache=False)


def served(network, branch=0):
    """The corners of each direction, by whether it is backwards."""
    ways = network.ways[branch]
    paths = network.paths((way.point, way.point) for way in ways)
    lines = [shapely.LineString(metres(path)) for path in paths]
    for way, line in zip(ways, lines, strict=True):
        assert line.length == pytest.approx(1000 * way.km, abs=0.05)
    return {
        way.backwards: [
            (round(x), round(y)) for x, y in line.simplify(0.1, preserve_topology=False).coords
        ]
        for way, line in zip(ways, lines, strict=True)
    }


def fault_of(path, line, **settings):
    """The message, and the place that it names in metres."""
    with pytest.raises(InputError) as caught:
        network_with(path, [line], **settings)
    (fault,) = caught.value.faults
    assert (fault.file, fault.row) == ("branches.csv", 2)
    lonlat = re.search(r"\((\d+\.\d{6}), (\d+\.\d{6})\)", fault.message).groups()
    return str(fault), metres([tuple(map(float, lonlat))])[0]


@pytest.fixture(scope="module")
def grid(tmp_path_factory):
    return write_layer(tmp_path_factory.mktemp("grid"), GRID, type=["residential"] * 8)


RING = [(100, 100), (200, 100), (200, 200), (100, 200), (100, 100)]
BEND = [(0, 100), (200, 100), (200, 300)]
EIGHT = [(100, 100), (300, 100), (300, 0), (200, 0), (200, 200), (100, 200), (100, 100)]


@pytest.mark.parametrize(
    ("drawn", "expected"),
    [
        ([(130, 100), (170, 100)], None),
        ([(150, 100), (158, 100)], None),
        (BEND, None),
        (RING, None),
        (EIGHT, None),
        ([(100, 100), (200, 100), (100, 100)], None),
        ([(130, 106), (170, 95)], [(130, 100), (170, 100)]),
        ([(96, 104), (204, 97)], [(100, 100), (200, 100)]),
        ([(104, 108), (193, 108)], [(100, 100), (200, 100)]),
        ([(3, 104), (190, 105), (196, 112), (195, 303)], BEND),
        ([(0, 94), (206, 94), (206, 300)], BEND),
        ([(97, 97), (204, 96), (203, 204), (96, 203), (98, 103)], RING),
        ([[(0, 100), (100, 100)], [(200, 300), (200, 100)], [(200, 100), (100, 100)]], BEND),
        ([[(102, 103), (197, 102)], [(203, 298), (202, 104)], [(0, 98), (97, 99)]], BEND),
        ([[(200, 100), (0, 100)], [(200, 100), (200, 300)]], BEND[::-1]),
        ([RING[0:2], RING[3:1:-1], RING[1:3], RING[3:5]], RING),
    ],
)
def test_a_line_matches_the_streets_that_it_lies_on(grid, drawn, expected):
    expected = expected or drawn
    network = network_with(grid, [drawn])
    assert served(network) == {False: expected, True: expected[::-1]}
    for way in network.ways[0]:
        assert way.minutes == pytest.approx(MINUTES_A_KM * way.km)


def test_legs_end_at_the_entry_and_begin_at_the_exit(grid):
    network = network_with(grid, [[(130, 100), (200, 100), (200, 160)], (300, 250)])
    assert [way.point for way in network.ways[0]] == [0, 3]
    assert network.stops["id"].to_list() == ["B0", "B1", "B0", "B0"]
    kilometres = {(2, 0): 0.23, (0, 1): 0.19, (2, 3): 0.44, (3, 2): 0.23, (0, 2): 0.36}
    assert {pair: round(network.km[pair], 3) for pair in kilometres} == kilometres
    onto, off = (metres(path).round() for path in network.paths([(2, 0), (0, 1)]))
    assert onto[[0, -1]].tolist() == [[0, 0], [130, 100]]
    assert off.tolist() == [[200, 160], [200, 200], [300, 200], [300, 250]]


def test_with_a_kerb_a_vehicle_drives_on_from_a_main_street(tmp_path):
    path = write_layer(tmp_path, GRID, type=["primary"] * 8)
    rows = [[(110, 0), (140, 0)]]
    assert network_with(path, rows).km[0, 1] == pytest.approx(0.14, abs=1e-3)
    assert network_with(path, rows, kerb="right").km[0, 1] == pytest.approx(0.26, abs=1e-3)


def test_turns_within_and_between_streets_take_their_time(grid):
    rows = [BEND[:2], BEND[1:], BEND]
    network = network_with(grid, rows, turn_seconds={"left": 30, "right": 6})
    assert (network.km[0, 1], network.minutes[0, 1]) == pytest.approx((0, 0.5))
    assert [way.minutes for way in network.ways[2]] == pytest.approx([1.7, 1.3], abs=1e-3)


@pytest.mark.parametrize("step", [1, -1])
def test_a_one_way_street_is_served_with_the_traffic_however_it_is_drawn(tmp_path, step):
    line = [(100, 0), (500, 0)]
    network = network_with(write_town(tmp_path, {"oneway": "yes"}), [line[::step]])
    assert served(network) == {step == -1: line}
    assert (network.km[1, 0], network.km[0, 1]) == pytest.approx((0.1, 1.1), abs=1e-3)


def test_a_banned_turn_leaves_one_direction_and_holds_at_both_ends(tmp_path):
    path = write_town(tmp_path, restrictions=[(4, 4, 3, BAN)])
    rows = [[(500, 0), (600, 0), (600, 100)], [(300, 0), (600, 0)], [(600, 0), (600, 200)]]
    network = network_with(path, rows)
    assert served(network) == {True: rows[0][::-1]}
    assert network.km[1, 2] == pytest.approx(0.2, abs=1e-3)  # It turns round in the dead end.


def test_a_restriction_through_a_way_holds_onto_and_off_a_street(tmp_path):
    nodes = dict(enumerate([(0, 0), (100, 0), (200, 0), (200, 100), (100, 100), (300, 0)], 1))
    ends = [(1, 2), (2, 3), (3, 4), (4, 5), (5, 2), (3, 6)]
    ways = {way: (pair, {}) for way, pair in enumerate(ends, 1)}
    path = write_osm(tmp_path, nodes, ways, [(1, ("way", 2), 3, BAN)])
    rows = [[(100, 0), (200, 0), (200, 50)], [(50, 0), (200, 0)], (200, 50)]
    network = network_with(path, rows)
    assert network.km[3, 0] == pytest.approx(0.3, abs=1e-3)
    assert network.km[1, 2] == pytest.approx(0.25, abs=1e-3)


def test_a_line_between_two_carriageways_keeps_to_one(tmp_path):
    east, west = [(0, 0), (150, 0), (300, 0)], [(300, 12), (150, 12), (0, 12)]
    links = [[(x, 0), (x, 12)] for x in (0, 150, 300)]
    path = write_layer(tmp_path, [east, west, *links], oneway=list("11000"))
    network = network_with(path, [[(20, 2), (150, 6), (160, 10), (260, 9)]])
    assert served(network) in ({False: [(20, 0), (260, 0)]}, {True: [(260, 12), (20, 12)]})
    message, place = fault_of(path, [(20, 0), (150, 0), (150, 12), (280, 12)])
    assert "one-way streets oppose each other" in message
    assert place == pytest.approx((150, 12), abs=0.2)


def test_a_pavement_is_passed_over_but_not_a_closed_street(tmp_path):
    beside = [(100, 8), (500, 8)]
    lines = [*TOWN, beside]
    path = write_layer(tmp_path, lines, type=["residential"] * 4 + ["footway"])
    network = network_with(path, [[(150, 9), (450, 7)]])
    assert served(network)[False] == [(150, 0), (450, 0)]
    assert "B0 lies over 7.5 m from its street" in said(network.warnings)
    assert 'of an excluded class, "footway"' in fault_of(path, beside)[0]
    path = write_layer(tmp_path, lines, "narrow.gpkg", width=[6] * 4 + [1])
    assert "is too narrow" in fault_of(path, [(150, 9), (450, 7)])[0]


THROUGH = [(100, 0), (500, 0)]
ISLAND = ({8: (100, 100), 9: (200, 100)}, {5: ([8, 9], {})})
CROSSING = ({8: (150, -50), 9: (150, 100)}, {5: ([2, 8, 9], {})})
OPPOSED = ({}, {4: ([2, 3], {"oneway": "yes"}), 5: ([4, 3], {"oneway": "yes"})})
BOTH_BANS = [(4, 4, 3, BAN), (3, 4, 4, BAN)]


@pytest.mark.parametrize(
    ("town", "line", "words", "place", "within_m"),
    [
        ({}, [(100, 100), (300, 100)], "fits no street", (100, 100), 1),
        ({}, [(100, 0), (300, 0), (300, 90)], "fits no street", (300, 18), 4),
        ({}, [(200, -12), (200, 12)], "runs across the streets", (200, 0), 13),
        ({"node": {"barrier": "bollard"}}, THROUGH, "a barrier (bollard)", (300, 0), 1),
        ({"tags": {"access": "no"}}, [(-50, 0), (200, 0)], "closed to motor", (15, 0), 10),
        ({"more": OPPOSED}, THROUGH, "oppose each other", (300, 0), 1),
        ({"more": ISLAND}, [(100, 100), (200, 100)], "is cut off", (150, 100), 1),
        ({"more": CROSSING}, [(300, 0), (150, 0), (150, 90)], "do not join", (150, 0), 6),
        ({"restrictions": BOTH_BANS}, [(500, 0), (600, 0), (600, 90)], "its turn", (600, 0), 1),
        ({}, [(50, 0), (200, 0), (80, 0)], "turns round in mid-street", (200, 0), 6),
        ({}, [[(0, 0), (100, 0)], [(200, 0), (300, 0)]], "has parts that", (100, 0), 1),
        ({}, [[(0, 0), end] for end in ((90, 0), (-90, 0), (0, 90))], "has parts", (0, 0), 1),
    ],
)
def test_a_line_that_cannot_be_driven_is_located(tmp_path, town, line, words, place, within_m):
    message, named = fault_of(write_town(tmp_path, **town), line)
    assert words in message
    assert np.hypot(*(named - place)) <= within_m


def test_cached_matrices_follow_a_line_whose_end_has_moved(grid):
    scenario, yard = scenario_of(grid), places_at([(300, 0)])
    for x in (140, 160):
        line = shapely.LineString(degrees([(110, 0), (x, 0)])).wkt
        network = prepare_network(scenario, places_at([(120, 0)], line=[line]), yard)
        assert network.km[0, 1] == pytest.approx((300 - x) / 1000, abs=1e-3)


def random_streets(town, count):
    """Whole public streets and parts of them: a step, the shares of its ends, and its line."""
    steps = sorted(step for step in town.main_part() if not town.access(step))
    steps = [step for step in steps if not town.bollards & set(step[1:])]
    for at in town.rng.choice(len(steps), count, replace=False):
        shares = town.rng.choice([0, 0.3]), town.rng.choice([0.7, 1])
        step = steps[at]
        yield step, shares, [town.nodes[step[1]] + own * town.vector(step) for own in shares]


@pytest.mark.parametrize("seed", range(4))
def test_times_onto_and_off_streets_are_those_of_the_slow_search(tmp_path, seed):
    town, settings = Town(tmp_path, seed), rules(seed)
    streets = list(random_streets(town, 7))
    network = network_with(town.path, [own[2] for own in streets], town.nodes[15], **settings)
    exits = []
    for step, (_, leave), _ in streets:
        back, kind = (step[0], step[2], step[1]), town.ways[step[0]][1]["highway"]
        turns = back in town.exits[step[2]] and (settings["kerb"] == "any" or kind == "residential")
        at_junction = sum(
            step[2] in way[0] and town.access((n,)) < 2 for n, way in town.ways.items()
        )
        turns &= not (leave == 1 and kind == "trunk" and at_junction >= 3)
        exits.append({step: leave} | ({back: 1 - leave} if turns else {}))
    for a, b in permutations(range(len(streets)), 2):
        step, (enter, _), _ = streets[b]
        expected = town.fastest(exits[a], {step: enter}, settings["turn_seconds"])
        assert 60 * network.minutes[a, b] == pytest.approx(expected, abs=0.01)
    pairs = list(permutations(range(len(network.km)), 2))
    for pair, path in zip(pairs, network.paths(pairs), strict=True):
        drawn_m = shapely.LineString(metres(path)).length
        assert drawn_m == pytest.approx(1000 * network.km[pair], abs=0.03)


@pytest.mark.parametrize("seed", range(2))
def test_a_leg_does_not_depend_on_which_streets_are_required(tmp_path, seed):
    town = Town(tmp_path, 100 + seed)
    rows = [*town.points(4), *(own[2] for own in random_streets(town, 20))]
    networks = [
        network_with(town.path, rows[:n], town.nodes[15], **rules(seed)) for n in (4, 7, 24)
    ]
    for few, size in zip(networks, (4, 7), strict=False):
        assert np.array_equal(few.minutes[:size, :size], networks[2].minutes[:size, :size])
