"""A crossroads (node 5) whose four arms of 100 m end on a square ring road."""

import pytest

from tests.support.streets import (
    TOWN_ENDS,
    metres,
    network_of,
    roads_of,
    said,
    write_osm,
    write_town,
)

SOUTH, WEST, NORTH, EAST, RING = 1, 2, 3, 4, 5
NODES = {
    3 * row + col + 1: (100 * col - 100, 100 * row - 100) for row in range(3) for col in range(3)
}
WAYS = {
    SOUTH: ([2, 5], {"oneway": "yes"}),
    WEST: ([5, 4], {}),
    NORTH: ([5, 8], {}),
    EAST: ([6, 5], {}),
    RING: ([1, 2, 3, 6, 9, 8, 7, 4, 1], {}),
}
ON_SOUTH, ON_WEST, ON_NORTH, ON_EAST = (0, -20), (-20, 0), (0, 40), (60, 0)


def crossroads(folder, *restrictions, ways=WAYS):
    return write_osm(folder, NODES, ways, restrictions)


def metres_from_the_south(path):
    km = network_of(path, [ON_SOUTH, ON_WEST, ON_NORTH, ON_EAST]).km
    return [round(1000 * value) for value in km[0, 1:]]


def test_without_restrictions(tmp_path):
    assert metres_from_the_south(crossroads(tmp_path)) == [40, 60, 80]


def test_a_forbidden_turn_is_driven_round(tmp_path):
    path = crossroads(tmp_path, (SOUTH, 5, WEST, {"restriction": "no_left_turn"}))
    assert metres_from_the_south(path) == [240, 60, 80]
    network = network_of(path, [ON_SOUTH, ON_WEST, ON_NORTH])
    driven = metres(network.paths([(0, 1)])[0]).round().tolist()
    assert driven in ([[0, -20], [0, 0], far, [0, 0], [-20, 0]] for far in ([0, 100], [100, 0]))
    ((entry, out),) = network.graph.graph["forbidden_turns"]
    assert [network.graph.edges[edge]["osmid"] for edge in (entry, out)] == [SOUTH, WEST]
    assert entry[1] == out[0]


def test_only_one_turn(tmp_path):
    path = crossroads(tmp_path, (SOUTH, 5, EAST, {"restriction": "only_right_turn"}))
    assert metres_from_the_south(path) == [240, 260, 80]


def test_other_approaches_keep_their_turns(tmp_path):
    path = crossroads(tmp_path, (SOUTH, 5, WEST, {"restriction": "no_left_turn"}))
    assert network_of(path, [ON_EAST, ON_WEST]).km[0, 1] == pytest.approx(0.08, abs=1e-4)


def test_no_u_turn(tmp_path):
    left = (SOUTH, 5, WEST, {"restriction": "no_left_turn"})
    ends = [
        (NORTH, 8, NORTH, {"restriction": "no_u_turn"}),
        (EAST, 6, EAST, {"restriction": "no_u_turn"}),
    ]
    free = network_of(crossroads(tmp_path, left), [ON_SOUTH, ON_WEST])
    assert free.km[0, 1] == pytest.approx(0.24, abs=1e-4)
    bound = network_of(crossroads(tmp_path, left, *ends), [ON_SOUTH, ON_WEST])
    assert bound.km[0, 1] == pytest.approx(0.4, abs=1e-4)


def test_a_stop_in_the_junction_is_put_on_one_side_of_it(tmp_path):
    path = crossroads(tmp_path, (SOUTH, 5, WEST, {"restriction": "no_left_turn"}))
    network = network_of(path, [(0, 0), ON_SOUTH, ON_WEST])
    assert network.stops["snap_m"][0] == pytest.approx(5, abs=0.05)
    assert network.km[1, 2] > 0.045


def test_a_street_that_restrictions_cut_off_is_unreachable(tmp_path):
    bans = [(SOUTH, 5, way, {"restriction": "no_entry"}) for way in (WEST, NORTH, EAST)]
    streets = roads_of(crossroads(tmp_path, *bans)).frame
    assert streets.loc[streets["status"] == "unreachable", "number"].tolist() == [SOUTH]


def test_the_only_turn_holds_when_it_is_too_narrow(tmp_path):
    ways = WAYS | {EAST: ([6, 5], {"width": "1"})}
    path = crossroads(tmp_path, (SOUTH, 5, EAST, {"restriction": "only_right_turn"}), ways=ways)
    assert roads_of(path).frame["status"][0] == "unreachable"


LEFT = {"restriction": "no_left_turn"}


def test_on_a_way_that_runs_through_the_node_the_turns_name_tells_the_side(tmp_path):
    path = crossroads(tmp_path, (RING, 4, WEST, LEFT))
    km = network_of(path, [(-100, 20), (-100, -20), (-80, 0)]).km
    assert km[1, 2] == pytest.approx(0.04, abs=1e-3) and km[0, 2] > 0.2


@pytest.mark.parametrize("loop", [{"oneway": "yes"}, {}])
def test_a_ban_through_a_loop_that_returns_to_its_junction(tmp_path, loop):
    """The loop of 129 m dodges a ban. Once that is banned too, it must be driven twice."""
    more = {8: (-20, -40), 9: (20, -40)}, {5: ([2, 8], loop), 6: ([8, 9, 2], {"oneway": "yes"})}
    straight = {"restriction": "no_straight_on"}
    bans = [(1, 2, 4, straight), (1, ("way", 5, 6), 4, straight)]
    for count, km in ((1, 0.929), (2, 1.059)):
        path = write_town(tmp_path, more=more, restrictions=bans[:count])
        assert network_of(path, TOWN_ENDS).km[0, 1] == pytest.approx(km, abs=1e-3)


def test_the_kinds_that_are_not_applied_are_counted(tmp_path):
    path = crossroads(
        tmp_path,
        (SOUTH, 5, WEST, {"restriction:conditional": "no_left_turn @ (weight > 7.5)"}),
        (SOUTH, 5, WEST, {"restriction:bus": "no_left_turn"}),
        (SOUTH, 5, WEST, LEFT | {"except": "psv;motorcar"}),
        (SOUTH, 5, WEST, {"restriction": "no_left_turn_on_red"}),
        (SOUTH, 5, WEST, {}),
        (WEST, 5, SOUTH, {"restriction": "no_right_turn"}),
        (SOUTH, 99, 98, {"restriction": "only_left_turn"}),
        (RING, 4, WEST, {"restriction": "no_straight_on"}),
    )
    assert metres_from_the_south(path) == [40, 60, 80]
    assert (
        "2 for other vehicles, 2 for turns that cannot be made anyway, 1 incomplete, 1 not for "
        "this shift or vehicle, 1 on ways that do not end at their node, 1 only at a red light"
    ) in said(roads_of(path).warnings)


@pytest.mark.parametrize(
    ("tags", "weight_t", "binds"),
    [
        ({"restriction:conditional": "no_left_turn @ (Mo-Fr 07:00-09:00)"}, None, True),
        ({"restriction:conditional": "no_left_turn @ (16:00-19:00)"}, None, False),
        ({"restriction:conditional": "no_left_turn @ (rush hour)"}, None, True),
        (LEFT | {"restriction:conditional": "none @ (06:00-20:00)"}, None, False),
        (LEFT | {"restriction:conditional": "none @ (Sa,Su)"}, None, True),
        (LEFT | {"hour_on": "16:00", "hour_off": "18:00"}, None, False),
        (LEFT | {"hour_on": "7", "hour_off": "9"}, None, True),
        (LEFT | {"except": "psv;bicycle"}, None, True),
        (LEFT | {"except": "goods"}, None, False),
        (LEFT | {"except": "hgv"}, None, True),
        (LEFT | {"except": "hgv"}, 7, False),
        (LEFT | {"except": "motorcar"}, 7, True),
        ({"restriction:goods": "no_left_turn"}, None, True),
        ({"restriction:hgv": "no_left_turn"}, 3.5, False),
        ({"restriction:hgv": "no_left_turn"}, 7, True),
        (LEFT | {"type": "restriction:motorcar"}, None, True),
        (LEFT | {"type": "restriction:hgv"}, None, False),
    ],
)
def test_whom_and_when_a_restriction_binds(tmp_path, tags, weight_t, binds):
    path = crossroads(tmp_path, (SOUTH, 5, WEST, tags))
    km = network_of(path, [ON_SOUTH, ON_WEST], vehicle_weight_t=weight_t).km
    assert km[0, 1] == pytest.approx(0.24 if binds else 0.04, abs=1e-4)


@pytest.mark.parametrize(
    ("side", "expected"),
    [
        (None, 240),
        ({"highway": "footway"}, 240),
        ({"highway": "service", "service": "driveway"}, 240),
        ({}, 80),
    ],
)
def test_turning_round_needs_a_junction_of_streets(tmp_path, side, expected):
    """The northern arm is two ways, which meet 20 m up, where a side street may end 50 m long."""
    ways = WAYS | {NORTH: ([5, 10], {}), 6: ([10, 8], {})}
    ways |= {} if side is None else {7: ([10, 11], side)}
    nodes = NODES | {10: (0, 20), 11: (50, 50)}
    bans = [(SOUTH, 5, WEST, LEFT), *([(NORTH, 10, 7, LEFT)] if side is not None else [])]
    km = network_of(write_osm(tmp_path, nodes, ways, bans), [ON_SOUTH, ON_WEST]).km
    assert round(1000 * km[0, 1]) == expected


def dual_carriageway(folder, *restrictions):
    """Eastwards along y = 0 and back along y = 20, with a gap (ways 5 and 6) at x = 200."""
    nodes = dict(
        enumerate([(0, 0), (200, 0), (900, 0), (900, 20), (200, 20), (0, 20), (200, 10)], 1)
    )
    lines = {1: [1, 2], 2: [2, 3, 4, 5], 3: [5, 6], 4: [6, 1], 5: [2, 7], 6: [7, 5], 7: [5, 8]}
    ways = {way: (own, {"oneway": "no" if way == 7 else "yes"}) for way, own in lines.items()}
    path = write_osm(folder, nodes | {8: (200, 520)}, ways, restrictions)
    return network_of(path, [(100, 0), (100, 20), (200, 120), (500, 0)])


@pytest.mark.parametrize("via", [(5, 6), (6, 5)])
def test_a_restriction_through_ways_forbids_only_the_whole_sequence(tmp_path, via):
    network = dual_carriageway(tmp_path, (1, ("way", *via), 3, {"restriction": "no_u_turn"}))
    assert (1000 * network.km[0, 1:]).round().tolist() == [1220, 220, 400]
    (edges,) = network.graph.graph["forbidden_paths"]
    assert [network.graph.edges[edge]["osmid"] for edge in edges] == [1, 5, 6, 3]


def test_the_only_way_through_ways(tmp_path):
    network = dual_carriageway(tmp_path, (1, ("way", 2), 3, {"restriction": "only_u_turn"}))
    assert (1000 * network.km[0, [1, 3]]).round().tolist() == [1620, 400]
    assert network.streets.query("status == 'unreachable'")["number"].tolist() == [5, 6, 7]


@pytest.mark.parametrize(
    ("kind", "half_width", "is_sharp"),
    [("trunk", 20, True), ("motorway", 20, True), ("primary", 20, False), ("trunk", 60, False)],
)
def test_no_hairpin_where_carriageways_of_an_expressway_merge(tmp_path, kind, half_width, is_sharp):
    nodes = {1: (0, -half_width), 2: (100, 0), 3: (0, half_width), 4: (600, 0)}
    fast = {"highway": kind, "oneway": "yes"}
    ways = {1: ([1, 2], fast), 2: ([2, 3], fast), 3: ([3, 1], {"oneway": "yes"})}
    ways[4] = ([2, 4], fast | {"oneway": "no"})
    km = network_of(write_osm(tmp_path, nodes, ways), [(-5, -5), (-5, 5)]).km
    assert (km[0, 1] > 1) == is_sharp


def test_turns_take_their_seconds_and_bends_none(tmp_path):
    points = [ON_SOUTH, ON_WEST, ON_NORTH, ON_EAST, (80, 100), (100, 80)]
    path, seconds = crossroads(tmp_path), {"left": 15, "right": 5, "u_turn": 60}
    added = 60 * (
        network_of(path, points, turn_seconds=seconds).minutes - network_of(path, points).minutes
    )
    assert added[0, 1:4] == pytest.approx([15, 0, 5], abs=1e-6)
    assert (added[4, 5], added[5, 4]) == pytest.approx((0, 0), abs=1e-6)
