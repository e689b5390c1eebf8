"""A crossroads (node 5) whose four arms of 100 m end on a square ring road."""

import pytest

from tests.support.streets import metres, network_of, roads_of, said, write_osm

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
    assert metres_from_the_south(path) == [120, 60, 80]
    network = network_of(path, [ON_SOUTH, ON_WEST, ON_NORTH])
    driven = metres(network.paths([(0, 1)])[0]).round().tolist()
    assert driven == [[0, -20], [0, 0], [0, 40], [0, 0], [-20, 0]]
    assert len(network.graph.graph["forbidden_turns"]) == 1


def test_only_one_turn(tmp_path):
    path = crossroads(tmp_path, (SOUTH, 5, EAST, {"restriction": "only_right_turn"}))
    assert metres_from_the_south(path) == [160, 180, 80]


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


def test_the_kinds_that_are_not_applied_are_counted(tmp_path):
    left = {"restriction": "no_left_turn"}
    path = crossroads(
        tmp_path,
        (SOUTH, ("way", NORTH), RING, left),
        (SOUTH, 5, WEST, {"restriction:conditional": "no_left_turn @ (07:00-09:00)"}),
        (SOUTH, 5, WEST, {"restriction:bus": "no_left_turn"}),
        (SOUTH, 5, WEST, left | {"except": "psv;motorcar"}),
        (WEST, 5, SOUTH, {"restriction": "no_right_turn"}),
        (SOUTH, 99, 98, {"restriction": "only_left_turn"}),
        (RING, 4, WEST, left),
    )
    assert metres_from_the_south(path) == [40, 60, 80]
    assert (
        "2 for other vehicles, 2 for turns that cannot be made anyway, 1 on ways that do not end "
        "at their node, 1 only at certain times, 1 through a way"
    ) in said(roads_of(path).warnings)
