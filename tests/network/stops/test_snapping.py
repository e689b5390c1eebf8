import numpy as np
import pytest
import shapely

from geo_larp.errors import InputError
from geo_larp.inputs.tables.branches import read_branches
from geo_larp.scenario.settings import BranchSettings, PeriodSettings, ShiftSettings
from tests.support.streets import (
    BLOCK,
    degrees,
    metres,
    network_of,
    places_at,
    places_in_degrees,
    prepare_network,
    said,
    scenario_of,
    write_layer,
)

SPUR = [(0, 0), (200, 100)]
"""Ends inside the block, 100 m from its south side."""


def kerbs(network):
    return metres(network.stops[["lon", "lat"]].to_numpy()).round(1).tolist()


def faults_of(path, branches):
    with pytest.raises(InputError) as caught:
        prepare_network(scenario_of(path), branches, places_at([(0, 0)]), use_cache=False)
    return caught.value.faults


def test_a_point_snaps_to_the_edge_and_not_to_the_nearest_node(tmp_path):
    network = network_of(write_layer(tmp_path, [*BLOCK, [(400, 300), (210, 45)]]), [(200, 15)])
    assert kerbs(network) == [[200, 0]]
    assert network.stops["snap_m"][0] == pytest.approx(15, abs=0.01)


@pytest.mark.parametrize(
    ("column", "usual", "value"),
    [
        ("tunnel", "F", "T"),
        ("bridge", None, "viaduct"),
        ("highway", "primary", "motorway"),
        ("highway", "primary", "motorway_link"),
        ("highway", "primary", "trunk_link"),
        ("highway", "primary", "footway"),
    ],
)
def test_no_stop_where_a_vehicle_may_not(tmp_path, column, usual, value):
    path = write_layer(
        tmp_path, [*BLOCK, SPUR], oneway=["no"] * 5, **{column: [usual] * 4 + [value]}
    )
    assert kerbs(network_of(path, [(200, 101)])) == [[200, 0]]


@pytest.mark.parametrize(
    ("spur", "columns", "why"),
    [
        ([(150, 100), (200, 100)], {}, "cut off"),
        (SPUR, {"oneway": [0, 0, 0, 0, 1]}, "cut off"),
        (SPUR, {"width": [6, 6, 6, 6, 1]}, "too narrow"),
    ],
)
def test_a_jump_past_a_street_that_cannot_be_used_is_explained(tmp_path, spur, columns, why):
    network = network_of(write_layer(tmp_path, [*BLOCK, spur], **columns), [(200, 105)])
    assert kerbs(network) == [[200, 0]]
    assert f"A nearer street, 5 m away, is {why}" in said(network.warnings)


def test_a_far_point_is_refused_with_its_row_and_the_remedy(tmp_path):
    path = write_layer(tmp_path, [*BLOCK, [(0, -700), (100, -700)]])
    first, second = faults_of(path, places_at([(0, 9), (50, -710), (1050, 0)]))
    assert (first.file, first.row, second.row) == ("branches.csv", 3, 4)
    assert "710 m" in first.message and "10 m away, is cut off" in first.message
    assert "max_snap_m = 700" in second.remedy and "nearer" not in second.message


def test_a_closed_site_may_be_far(tmp_path):
    sites = places_at([(0, 0), (0, -900)], "sites.csv", status=["candidate", "closed"])
    scenario = scenario_of(write_layer(tmp_path, BLOCK))
    network = prepare_network(scenario, places_at([(9, 9)]), sites, use_cache=False)
    assert "sites.csv, row 3" in said(network.warnings)


def test_swapped_coordinates_are_named(tmp_path):
    path, lonlat = write_layer(tmp_path, BLOCK), degrees([(10, 5), (300, 5), (405, 99)])
    (whole,) = faults_of(path, places_in_degrees(lonlat[:, ::-1]))
    assert "3 would be with latitude and longitude swapped" in whole.message
    (one,) = faults_of(path, places_in_degrees([*lonlat[:2], lonlat[2, ::-1]]))
    assert one.row == 4 and "swapped" in one.message


@pytest.mark.parametrize("place", [(45.4, 35.7), (-128.6, -35.7)], ids=["next zone", "antipode"])
def test_a_table_in_the_wrong_place_gets_one_message(tmp_path, place):
    (fault,) = faults_of(write_layer(tmp_path, BLOCK), places_in_degrees([place] * 3))
    assert f"longitude {place[0]:.4f}" in fault.message and "`crs`" in fault.remedy


def test_points_on_one_edge_keep_their_order_and_may_coincide(tmp_path):
    path = write_layer(tmp_path, BLOCK, oneway=[1] * 4)
    network = network_of(path, [(300, -5), (100, 8), (200, -5), (200, 30)])
    assert (1000 * network.km).round().tolist() == [
        [0, 1200, 1300, 1300],
        [200, 0, 100, 100],
        [100, 1300, 0, 0],
        [100, 1300, 0, 0],
    ]
    assert metres(network.paths([(2, 3)])[0]).round().tolist() == [[200, 0], [200, 0]]


def test_a_vehicle_turns_round_at_a_stop_on_a_two_way_street(tmp_path):
    km = network_of(write_layer(tmp_path, BLOCK), [(100, -5), (300, -5)]).km
    assert km[0, 1] == km[1, 0] == pytest.approx(0.2)


def test_a_bank_that_is_a_building_snaps_from_inside_it(tmp_path):
    horseshoe = shapely.box(100, 10, 200, 90).difference(shapely.box(110, 20, 190, 99))
    path = write_layer(tmp_path, [horseshoe], "banks.gpkg", id=["B1"], deliver=[1])
    banks = read_branches(BranchSettings(path=path), [PeriodSettings(name="day")], ShiftSettings())
    point = metres(banks.table[["lon", "lat"]].to_numpy())[0]
    assert horseshoe.contains(shapely.Point(point))
    scenario = scenario_of(write_layer(tmp_path, BLOCK))
    network = prepare_network(scenario, banks, places_at([(0, 0)]), use_cache=False)
    assert np.allclose(kerbs(network)[0], [point[0], 0], atol=0.1)


def test_streets_on_which_no_round_trip_exists(tmp_path):
    (fault,) = faults_of(write_layer(tmp_path, BLOCK[:3], oneway=[1] * 3), places_at([(0, 0)]))
    assert "no street on which a vehicle can stop" in fault.message
