"""Who may pass: the short cut of a small town under each kind of sign and barrier."""

import pytest

from geo_larp.errors import InputError
from tests.support.streets import (
    ONE_WAY_ROUND,
    SHORT_CUT,
    WAY_ROUND,
    lines_of,
    metres,
    network_of,
    places_at,
    prepare_network,
    round_trip,
    said,
    scenario_of,
    write_osm,
    write_town,
)

HEAVY, TALL = {"vehicle_weight_t": 7}, {"vehicle_height_m": 2.6}
DRIVE = {"highway": "service", "service": "driveway"}
FOOTWAY = {"highway": "footway"}


@pytest.mark.parametrize(
    ("tags", "settings", "expected"),
    [
        ({"access": "no", "goods": "yes"}, {}, SHORT_CUT),
        ({"motorcar": "yes", "goods": "no"}, {}, WAY_ROUND),
        ({"motor_vehicle": "no", "bus": "yes"}, {}, WAY_ROUND),
        ({"bicycle": "no", "motorcycle": "no", "hgv": "no"}, {}, SHORT_CUT),
        ({"hgv": "no"}, {"vehicle_weight_t": 3.5}, SHORT_CUT),
        ({"hgv": "no"}, HEAVY, WAY_ROUND),
        ({"goods": "no", "hgv": "yes"}, HEAVY, WAY_ROUND),
        ({"vehicle:forward": "no"}, {}, ONE_WAY_ROUND),
        ({"access": "no", "motor_vehicle:backward": "yes"}, {}, ONE_WAY_ROUND),
        ({"access:forward": "no", "motor_vehicle": "yes"}, {}, SHORT_CUT),
        ({"oneway": "-1", "motor_vehicle:forward": "no"}, {}, ONE_WAY_ROUND),
        ({"oneway": "-1", "motor_vehicle:backward": "no"}, {}, WAY_ROUND),
        ({"motor_vehicle:backward": "destination"}, {}, ONE_WAY_ROUND),
        ({"goods:forward:conditional": "no @ (08:00-09:00)"}, {}, ONE_WAY_ROUND),
        ({"motor_vehicle:conditional": "no @ (20:00-06:00)"}, {}, SHORT_CUT),
        ({"access": "conditional=yes @ (06:00-20:00)"}, {}, WAY_ROUND),
        ({"access": "customers"}, {}, WAY_ROUND),
        ({"access": "private"}, {}, WAY_ROUND),
        (DRIVE, {"speed_kmh": {"default": 20}}, WAY_ROUND),
        (
            DRIVE | {"service": "parking_aisle", "access": "yes"},
            {"speed_kmh": {"default": 20}},
            WAY_ROUND,
        ),
        (DRIVE | {"service": "alley"}, {"speed_kmh": {"default": 20}}, SHORT_CUT),
        ({"maxheight": "2.5"}, TALL, WAY_ROUND),
        ({"maxheight": "2.6"}, TALL, SHORT_CUT),
        ({"maxheight": "default", "maxheight:physical": "7'6\""}, TALL, WAY_ROUND),
        ({"maxheight:backward": "2"}, TALL, ONE_WAY_ROUND),
        ({"maxweight": "3500 kg"}, HEAVY, WAY_ROUND),
        ({"maxweight": "12"}, HEAVY, SHORT_CUT),
        ({"maxweight:conditional": "3.5 @ (22:00-06:00)"}, HEAVY, SHORT_CUT),
        ({"maxweight:conditional": "3.5 @ (06:00-22:00)"}, HEAVY, WAY_ROUND),
        ({"maxlength": "4"}, {}, WAY_ROUND),
        ({"maxlength": "5.5"}, {"vehicle_weight_t": 3.5}, SHORT_CUT),
        ({"maxlength": "5.5"}, HEAVY, WAY_ROUND),
        ({"maxlength": "10", "maxaxleload": "6"}, HEAVY, SHORT_CUT),
        ({"maxaxleload": "1"}, {}, WAY_ROUND),
        ({"maxaxleload": "3"}, HEAVY, WAY_ROUND),
        ({"maxlength": "4", "maxaxleload": "1"}, {"vehicle_weight_t": 0}, SHORT_CUT),
        ({"vehicle:conditional": "no @ (length>4)"}, {}, WAY_ROUND),
        ({"maxwidth:forward": "1.8"}, {}, ONE_WAY_ROUND),
        ({"maxheight:hgv": "2"}, TALL | HEAVY, WAY_ROUND),
        ({"access:hgv": "no"}, HEAVY, WAY_ROUND),
        ({"motor_vehicle:conditional": "no @ (weight>3.5)"}, HEAVY, WAY_ROUND),
        ({"motor_vehicle:conditional": "no @ (2019 Mar 01-2019 Sep 30)"}, {}, SHORT_CUT),
        ({"access": "noexit"}, {}, WAY_ROUND),
        ({"construction": "yes"}, {}, WAY_ROUND),
        ({"smoothness": "impassable"}, {}, WAY_ROUND),
        ({"smoothness": "bad"}, {}, SHORT_CUT),
        ({"construction": "minor"}, {}, SHORT_CUT),
    ],
)
def test_signs(tmp_path, tags, settings, expected):
    assert round_trip(write_town(tmp_path, tags), **settings) == expected


@pytest.mark.parametrize(
    ("tags", "settings", "status"),
    [
        (FOOTWAY | {"motor_vehicle": "yes"}, {}, "permitted"),
        ({"highway": "pedestrian", "goods": "delivery"}, {}, "permitted"),
        (FOOTWAY | {"motorcar": "noexit"}, {}, "excluded"),
        ({"access": "no", "motorcar": "noexit"}, {}, "closed"),
        (FOOTWAY | {"access": "yes"}, {}, "excluded"),
        ({"highway": "track", "motorcar": "yes"}, {"exclude": ["track"]}, "excluded"),
        ({"highway": "construction", "motor_vehicle": "yes"}, {}, "excluded"),
        (FOOTWAY | {"motor_vehicle:conditional": "delivery @ (06:00-11:00)"}, {}, "excluded"),
        ({"highway": None, "route": "ferry", "motor_vehicle": "yes"}, {}, "excluded"),
        ({"highway": None, "route": "ferry", "foot": "yes"}, {"include": ["ferry"]}, "closed"),
    ],
)
def test_a_streets_own_permission_opens_only_a_default_exclusion(tmp_path, tags, settings, status):
    assert lines_of(write_town(tmp_path, tags), **settings).table["status"][3] == status


@pytest.mark.parametrize(
    ("tags", "settings", "passes"),
    [
        *(
            ({"barrier": kind}, {}, False)
            for kind in ("bollard", "block", "chain", "bus_trap", "yes")
        ),
        *(({"barrier": kind}, {}, True) for kind in ("gate", "toll_booth", "cattle_grid", "kerb")),
        ({"barrier": "kerb", "kerb": "raised"}, {}, False),
        ({"barrier": "bollard", "motor_vehicle": "yes"}, {}, True),
        ({"barrier": "bollard", "foot": "yes", "bicycle": "yes"}, {}, False),
        ({"barrier": "gate", "locked": "yes"}, {}, False),
        ({"barrier": "gate", "access": "private"}, {}, False),
        ({"barrier": "lift_gate", "access": "no", "goods": "yes"}, {}, True),
        ({"barrier": "gate", "access:conditional": "no @ (20:00-06:00)"}, {}, True),
        ({"barrier": "gate", "opening_hours": "Mo-Su 09:00-18:00"}, {}, False),
        ({"barrier": "gate", "maxwidth": "1.5"}, {}, False),
        ({"barrier": "height_restrictor", "maxheight": "2.1"}, TALL, False),
        ({"barrier": "height_restrictor", "maxheight": "3"}, TALL, True),
        ({"access": "no"}, {}, False),
        ({"motor_vehicle": "private"}, {}, False),
        ({"access": "no", "motorcar": "yes"}, {}, True),
        ({"bicycle": "no", "hgv": "no"}, {}, True),
        ({"hgv": "no"}, HEAVY, False),
        ({"maxlength": "4"}, {}, False),
        ({"maxwidth": "1.5"}, {}, False),
        ({"vehicle:conditional": "no @ (10:00-12:00)"}, {}, False),
        ({"amenity": "parking", "access": "yes", "opening_hours": "09:00-10:00"}, {}, True),
        ({"highway": "traffic_signals"}, {}, True),
    ],
)
def test_barriers(tmp_path, tags, settings, passes):
    path = write_town(tmp_path, node=tags)
    assert round_trip(path, **settings) == (SHORT_CUT if passes else WAY_ROUND)


def test_both_sides_of_a_barrier_are_reached_and_no_gap_repair_joins_them(tmp_path):
    path = write_town(tmp_path, node={"barrier": "bollard"})
    assert round_trip(path, [(290, 0), (310, 0)], join_m=2, join_crossings=True) == 3.16


def test_limits_that_cannot_be_obeyed_are_a_warning(tmp_path):
    path = write_town(tmp_path, {"maxheight": "1.9"}, {"maxweight": "2"})
    warnings = said(lines_of(path).warnings)
    assert "way 4); the lowest is 1.9 m" in warnings and "vehicle_weight_t" in warnings
    assert said(lines_of(path, **TALL, **HEAVY).warnings) == ""


@pytest.mark.parametrize(
    ("tags", "node"),
    [
        ({"motor_vehicle:conditional": "no @ (weight>3.5)"}, {}),
        ({"hgv": "no"}, {}),
        ({}, {"barrier": "gate", "hgv": "private"}),
    ],
)
def test_so_is_a_ban_that_depends_on_an_unknown_weight(tmp_path, tags, node):
    path = write_town(tmp_path, tags, node)
    network = network_of(path, [(0, 0)])
    (warning,) = network.warnings
    assert "vehicle_weight_t" in warning.remedy and "any_weight" in network.roads.assumed
    assert metres(warning.places)[0, 1] == pytest.approx(0, abs=0.1)
    assert round_trip(path) == SHORT_CUT and round_trip(path, vehicle_weight_t=5) == WAY_ROUND


@pytest.mark.parametrize(
    ("tags", "why", "remedy"),
    [
        ({"motor_vehicle": "no"}, "is closed to motor traffic", "Correct that street, or move"),
        ({"hgv": "no"}, "has a ban on lorries", "streets.vehicle_weight_t=3.5 (it is 7)"),
        ({"maxaxleload": "2"}, "has an axle load limit of 2 t", "streets.vehicle_weight_t=0"),
        ({"highway": "pedestrian"}, 'is of an excluded class, "pedestrian"', "`streets.include`"),
    ],
)
def test_a_branch_on_a_street_that_is_not_used_is_told_of(tmp_path, tags, why, remedy):
    path = write_town(tmp_path, tags | {"name": "Elm"})
    (warning,) = network_of(path, [(250, 0)], **HEAVY).warnings
    assert warning.message.startswith("B0 at") and "is 200 m from" in warning.message
    assert warning.message.endswith(f'0 m away, {why}. It is way 4, "Elm".')
    assert remedy in warning.remedy and metres(warning.places).round().tolist() == [[250, 0]]


def test_a_street_for_access_only_leads_to_and_from_its_own_stops(tmp_path):
    path = write_town(tmp_path, {"motor_vehicle": "destination"})
    km = network_of(path, [(-100, 0), (500, 0), (700, 0), (100, 0), (0, 0), (600, 0)]).km.round(2)
    assert km[0].tolist() == [0, 0.6, 1.2, 0.2, 0.1, 1.1]
    assert km[3].tolist() == [0.2, 0.4, 0.6, 0, 0.1, 0.5]
    assert km[4, 5] == km[5, 4] == 1  # Stops at its two ends are not on it.


@pytest.mark.parametrize(("north", "snaps_to"), [(25, (300, 0)), (35, (300, 35))])
def test_a_private_drive_takes_a_stop_only_if_it_is_much_nearer(tmp_path, north, snaps_to):
    path = write_town(tmp_path, more=({8: (300, 80)}, {5: ([3, 8], DRIVE)}))
    kerb = network_of(path, [(300, north)]).stops[["lon", "lat"]].to_numpy()
    assert tuple(metres(kerb)[0].round()) == snaps_to


def test_a_yard_behind_its_own_gate_is_reached_with_a_warning(tmp_path):
    nodes = {1: (0, 0), 2: (900, 0), 3: (300, 0), 4: (300, -20), 5: (450, 0), 8: (300, -100)}
    ways = {1: ([1, 3, 5, 2], {}), 2: ([3, 4, 8], {})}
    gate = {4: {"barrier": "gate", "access": "private"}}
    network = network_of(write_osm(tmp_path, nodes, ways, node_tags=gate), [(0, 0), (300, -100)])
    assert network.km[0, 1] == network.km[1, 0] == pytest.approx(0.4, abs=1e-3)
    assert network.minutes[0, 1] == pytest.approx(1.2, abs=1e-3)
    assert "The only way to or from B1 is through a gate" in said(network.warnings)


def island(folder, link, node=None):
    nodes = dict(enumerate([(0, 500), (0, 0), (400, 0), (900, 0), (1400, 0), (1500, 0)], 1))
    ways = {1: ([1, 2], {}), 2: ([2, 3], {}), 3: ([3, 4, 5], link), 4: ([5, 6], {})}
    return write_osm(folder, nodes, ways, node_tags={5: node or {}})


def test_a_ferry_is_named_and_takes_its_duration_once_included(tmp_path):
    ferry = {"highway": None, "route": "ferry", "duration": "00:15", "name": "Swan"}
    path, ends = island(tmp_path, ferry), [(400, 0), (1400, 0), (900, 0)]
    with pytest.raises(InputError) as refused:
        prepare_network(
            scenario_of(path), places_at(ends[1:2]), places_at(ends[:1]), use_cache=False
        )
    assert 'ferry crosses (way 3, "Swan")' in str(refused.value)
    assert 'include = ["ferry"]' in str(refused.value)
    network = network_of(path, ends, include=["ferry"])
    assert network.minutes[0, 1] == pytest.approx(15)
    assert network.stops["snap_m"][2] == pytest.approx(500, abs=0.1)  # Not on board.


def test_what_cuts_a_street_off_is_named(tmp_path):
    network = network_of(island(tmp_path, {}, {"barrier": "block"}), [(1500, 0)])
    assert "by a barrier (block) at (51.415" in said(network.warnings)
    path = write_town(
        tmp_path,
        more=({8: (800, 0), 9: (900, 0)}, {5: ([5, 8], {"maxheight": "2"}), 6: ([8, 9], {})}),
    )
    assert "a height limit of 2 m (way 5)" in said(network_of(path, [(900, 0)], **TALL).warnings)


def avenue(folder, kind="primary", **tags):
    """A street with a dead end 400 m to the west and another 600 m to the east."""
    return write_osm(folder, {1: (-400, 0), 2: (600, 0)}, {1: ([1, 2], {"highway": kind} | tags)})


@pytest.mark.parametrize(
    ("kind", "kerb", "north", "there", "back"),
    [
        ("primary", "right", -9, 0.1, 1.1),
        ("primary", "right", 9, 1.1, 0.1),
        ("tertiary", "left", 9, 0.1, 1.1),
        ("primary", "any", 9, 0.1, 0.1),
        ("residential", "right", 9, 0.1, 0.1),
    ],
)
def test_the_kerb_rule_holds_for_branches_on_main_streets(tmp_path, kind, kerb, north, there, back):
    km = network_of(avenue(tmp_path, kind), [(100, north)], yards=[(0, 9)], kerb=kerb).km
    assert (km[0, 1], km[1, 0]) == pytest.approx((back, there), abs=1e-3)


def test_branches_that_face_each_other_are_a_turn_apart(tmp_path):
    network = network_of(avenue(tmp_path), [(100, -9), (100, 9), (100, -20)], kerb="right")
    assert network.km.round(2).tolist() == [[0, 1, 0], [1, 0, 1], [0, 1, 0]]
    assert metres(network.paths([(0, 1)])[0]).round().tolist() == [[100, 0], [600, 0], [100, 0]]
