"""Which lines join: shared vertices, levels and repaired gaps."""

import pytest

from tests.support.streets import BLOCK, metres, network_of, roads_of, said, write_layer, write_osm

MAIN = [(0, 0), (200, 0), (400, 0)]


def is_one_network(path, **settings):
    return roads_of(path, **settings).connected_share == 1


def test_lines_join_at_a_shared_inner_vertex(tmp_path):
    path = write_layer(tmp_path, [MAIN, [(200, -100), (200, 0), (200, 100)]])
    graph = roads_of(path).topology
    assert (graph.nodes, len(graph.tail)) == (5, 8)
    assert network_of(path, [(0, 0), (200, 100)]).km[0, 1] == pytest.approx(0.3)


def test_a_flyover_is_no_junction(tmp_path):
    lines = [MAIN, [(100, -100), (100, 100)], [(100, 100), (400, 100), (400, 0)]]
    km = network_of(write_layer(tmp_path, lines), [(0, 0), (100, -100)]).km
    assert km[0, 1] == pytest.approx(1.0)


def test_a_closed_ring_is_kept(tmp_path):
    ring = [side[0] for side in BLOCK] + [BLOCK[0][0]]
    km = network_of(write_layer(tmp_path, [ring], oneway=["yes"]), [(100, 0), (300, 0)]).km
    assert (km[0, 1], km[1, 0]) == pytest.approx((0.2, 1.2))


def test_a_stated_length_is_shared_out_by_geometry(tmp_path):
    lines = [MAIN, [(200, 0), (200, 100)], [(0, 0), (0, 100)]]
    path = write_layer(tmp_path, lines, length=[600.0, 100, 100])
    assert network_of(path, [(100, 0), (200, 100)]).km[0, 1] == pytest.approx(0.25)


@pytest.mark.parametrize("names", [("F_ZLEV", "T_ZLEV"), ("F_ELEV", "T_ELEV")])
def test_level_columns_part_lines_that_meet_in_plan(tmp_path, names):
    ground = [MAIN[:2], MAIN[1:], [(200, 100), (400, 100), (400, 0)]]
    over = [[(200, -100), (200, 0)], [(200, 100), (200, 0)]]
    columns = {names[0]: [0] * 5, names[1]: [0, 0, 0, 1, 1]}
    km = network_of(write_layer(tmp_path, ground + over, **columns), [(0, 0), (200, -100)]).km
    assert km[0, 1] == pytest.approx(0.9)


def test_a_level_column_needs_its_partner(tmp_path):
    assert "to_level" in said(roads_of(write_layer(tmp_path, [MAIN], F_ZLEV=[0])).faults)


def test_osm_ways_join_by_node_and_not_by_place(tmp_path):
    nodes = {1: (0, 0), 2: (100, 0), 3: (100, 0), 4: (200, 0)}
    assert not is_one_network(write_osm(tmp_path, nodes, {1: ([1, 2], {}), 2: ([3, 4], {})}))


@pytest.mark.parametrize(
    ("line", "gap_m", "place"),
    [
        ([(400.08, 0), (500, 0)], 0.08, (400, 0)),
        ([(100, 100), (100, 0.3)], 0.3, (100, 0)),
        ([(100, -0.2), (100, 100)], 0.2, (100, 0)),
        ([(100, 0), (100, 100)], 0, (100, 0)),
        ([(200, 0.1), (200, 100)], 0.1, (200, 0)),
    ],
    ids=["end to end", "short of the side", "past the side", "on the side", "short of a vertex"],
)
def test_near_misses_are_repaired_and_listed(tmp_path, line, gap_m, place):
    path = write_layer(tmp_path, [MAIN, line])
    roads = roads_of(path)
    assert roads.connected_share == 1
    (repair,) = roads.repairs.to_dict("records")
    assert (repair["number"], repair["to_number"]) == (2, 1)
    assert repair["gap_m"] == pytest.approx(gap_m, abs=0.005)
    assert metres([(repair["lon"], repair["lat"])])[0] == pytest.approx(place, abs=0.01)
    assert "1 gap" in said(roads.warnings)
    assert not is_one_network(path, join_m=0)


def test_join_m_bounds_the_repair_and_the_warning_names_it(tmp_path):
    path = write_layer(tmp_path, [MAIN, [(100, 1.5), (100, 300)]])
    assert "add join_m = 2" in said(roads_of(path).warnings)
    assert not is_one_network(path, join_m=1.4)
    assert is_one_network(path, join_m=2)


def test_two_ends_that_miss_a_street_from_both_sides(tmp_path):
    lines = [MAIN, [(100, 0.1), (100, 100)], [(100.1, -0.1), (100, -100)]]
    assert is_one_network(write_layer(tmp_path, lines))


def test_four_ends_that_all_miss_each_other(tmp_path):
    lines = [[(x / 999, y / 999), (x, y)] for x, y in [(99, 0), (0, 99), (-99, 0), (0, -99)]]
    assert roads_of(write_layer(tmp_path, lines)).topology.nodes == 5


@pytest.mark.parametrize("end", [(0, 0.2), (-50, -99.8)], ids=["onto its start", "onto its side"])
def test_a_line_that_curls_back_onto_itself(tmp_path, end):
    line = [(0, 0), (0, -100), (-200, -100), (-200, 100), (-50, 100), end]
    assert len(roads_of(write_layer(tmp_path, [line], oneway=["yes"])).repairs) == 1


def test_short_lines_and_stubs_are_no_gaps(tmp_path):
    lines = [
        MAIN,
        [(400, 0), (400.3, 0)],
        [(400.3, 0), (500, 0)],
        [(200, 90), (200, 0), (200, -0.3)],
    ]
    assert roads_of(write_layer(tmp_path, lines)).repairs.empty


def test_a_short_narrow_link_is_not_bridged(tmp_path):
    lines = [MAIN, [(400, 0), (400.3, 0)], [(400.3, 0), (500, 0)]]
    assert not is_one_network(write_layer(tmp_path, lines, width=[6.0, 1, 6]))


@pytest.mark.parametrize(
    "raised", [{"bridge": ["yes", "no"]}, {"F_ZLEV": [1, 0], "T_ZLEV": [1, 0]}]
)
def test_an_end_under_a_bridge_is_not_joined_to_it(tmp_path, raised):
    assert not is_one_network(write_layer(tmp_path, [MAIN, [(100, 0.1), (100, 99)]], **raised))


def test_a_repair_keeps_one_way_and_the_stated_length(tmp_path):
    lines = [[(0.3, 0.2), (399.8, 0)], *BLOCK[1:]]
    path = write_layer(tmp_path, lines, oneway=[1, 0, 0, 0], length=[400.0, 300, 400, 300])
    roads = roads_of(path)
    assert roads.topology.metres.sum() == pytest.approx(400 + 2 * 1000)
    assert network_of(path, [(100, 0), (300, 0)]).km[1, 0] == pytest.approx(1.2, abs=1e-3)
