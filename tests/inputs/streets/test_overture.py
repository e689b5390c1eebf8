"""Overture's segments, with their lists of rules and their connectors."""

import json

import pytest

from geo_larp.errors import InputError
from tests.support.streets import (
    ONE_WAY_ROUND,
    SHORT_CUT,
    TOWN,
    TOWN_ENDS,
    WAY_ROUND,
    lines_of,
    network_of,
    round_trip,
    said,
    street_frame,
    write_town_layer,
)


def write_overture(folder, shapes, *properties):
    features = json.loads(street_frame(shapes).to_json())
    for at, (feature, own) in enumerate(zip(features["features"], properties, strict=True)):
        feature["id"] = f"s{at}"
        feature["properties"] = {
            "subtype": "road",
            "class": "residential",
            "access_restrictions": None,
            **own,
        }
    (folder / "a.geojson").write_text(json.dumps(features))
    return folder / "a.geojson"


def denied(**when):
    return {"access_type": "denied", "when": when or None}


@pytest.mark.parametrize(
    ("rules", "expected"),
    [
        ([denied(heading="forward", mode=None)], ONE_WAY_ROUND),
        (
            [denied(heading="backward"), {"access_type": "allowed", "when": {"mode": ["bicycle"]}}],
            ONE_WAY_ROUND,
        ),
        ([denied(mode=["motor_vehicle"])], WAY_ROUND),
        ([denied(mode=["foot", "hgv"])], SHORT_CUT),
        ([denied(), {"access_type": "allowed", "when": {"mode": ["car"]}}], SHORT_CUT),
        ([{"access_type": "allowed", "when": {"using": ["at_destination"]}}], WAY_ROUND),
        ([denied(during="Mo-Fr 08:00-10:00")], WAY_ROUND),
        ([denied(during="20:00-23:00")], SHORT_CUT),
        (
            [
                denied(
                    vehicle=[
                        {
                            "dimension": "height",
                            "comparison": "greater_than",
                            "value": 2,
                            "unit": "m",
                        }
                    ]
                )
            ],
            WAY_ROUND,
        ),
        ([{"access_type": "perhaps"}], WAY_ROUND),
    ],
)
def test_overtures_access_restrictions(tmp_path, rules, expected):
    path = write_overture(tmp_path, TOWN, {}, {}, {}, {"access_restrictions": rules})
    assert round_trip(path, vehicle_height_m=2.6) == expected


def test_an_overture_rule_holds_only_between_its_shares(tmp_path):
    rules = {"access_restrictions": [denied() | {"between": [0.5, 0.75]}]}
    streets = network_of(write_overture(tmp_path, TOWN, {}, {}, {}, rules), [(0, 0)]).streets
    assert streets["status"][3:].tolist() == ["permitted", "closed", "permitted"]
    assert streets["length_m"][3:].round().tolist() == [300, 150, 150]


def test_overtures_prohibited_transitions(tmp_path):
    ban = {
        "sequence": [{"connector_id": "c", "segment_id": "s3"}],
        "final_heading": "forward",
        "when": {"heading": "forward"},
    }
    first = {"prohibited_transitions": [ban], "connectors": [{"connector_id": "c", "at": 1}]}
    assert round_trip(write_overture(tmp_path, TOWN, first, {}, {}, {})) == ONE_WAY_ROUND


def over(dimension, value, unit=None):
    rule = {"dimension": dimension, "comparison": "greater_than", "value": value, "unit": unit}
    return denied(vehicle=[rule])


def town(folder, **short_cut):
    return write_overture(folder, TOWN, {}, {}, {}, short_cut)


@pytest.mark.parametrize(
    ("rules", "expected"),
    [
        ([over("height", 2.2, "m"), over("height", 4, "m")], WAY_ROUND),
        ([over("height", 4, "m"), over("height", 7, "ft")], WAY_ROUND),
        ([over("height", 4, "m"), over("weight", 12, "t")], SHORT_CUT),
        ([over("weight", 3500, "kg"), over("weight", 12, "t")], WAY_ROUND),
        ([over("length", 5, "yd")], WAY_ROUND),
        ([over("length", 12, "m")], SHORT_CUT),
        ([over("width", 180, "cm")], WAY_ROUND),
        ([over("axle_count", 2)], SHORT_CUT),
        ([denied(using=["to_deliver"])], WAY_ROUND),
        ([denied(using=["to_farm"])], SHORT_CUT),
    ],
)
def test_every_limit_holds_in_any_order(tmp_path, rules, expected):
    path = town(tmp_path, access_restrictions=rules)
    assert round_trip(path, vehicle_height_m=2.6, vehicle_weight_t=5) == expected


@pytest.mark.parametrize(
    ("limit", "status"), [(over("weight", 3, "t"), "permitted"), (over("height", 2, "m"), "narrow")]
)
def test_a_later_rule_spares_deliveries_from_a_weight_limit_only(tmp_path, limit, status):
    rules = [limit, {"access_type": "allowed", "when": {"using": ["to_deliver"]}}]
    path = town(tmp_path, access_restrictions=rules)
    assert lines_of(path, vehicle_height_m=2.6, vehicle_weight_t=5).table["status"][3] == status


def test_a_width_holds_between_its_shares(tmp_path):
    path = town(tmp_path, width_rules=[{"value": 6}, {"value": 1.5, "between": [0.5, 0.75]}])
    assert lines_of(path).table["status"][3:].tolist() == ["permitted", "narrow", "permitted"]
    assert round_trip(path) == WAY_ROUND


def limited(kmh, **scope):
    return {"max_speed": {"value": kmh, "unit": "km/h"}, **scope}


@pytest.mark.parametrize(
    ("rules", "minutes"),
    [
        ([limited(18)], (2, 2)),
        ([limited(5, between=[0, 0.02]), limited(50, between=[0.02, 1])], (1.908, 1.908)),
        ([limited(18, when={"heading": "backward"})], (1.8, 2)),
        ([limited(18, when={"during": "22:00-06:00"})], (1.8, 1.8)),
        ([limited(18, when={"during": "08:00-09:00"})], (2, 2)),
        ([limited(18, when={"mode": ["hgv"]}), limited(18, when={"mode": ["bus"]})], (1.8, 1.8)),
        ([limited(18), limited(50, when={"mode": ["motor_vehicle"]})], (1.8, 1.8)),
        ([{"min_speed": {"value": 5, "unit": "km/h"}}, limited(18)], (2, 2)),
    ],
)
def test_a_speed_limit_holds_only_within_its_scope(tmp_path, rules, minutes):
    """At its class's speed, the short cut takes 1.8 minutes."""
    found = network_of(town(tmp_path, speed_limits=rules), [(0, 0), (600, 0)]).minutes
    assert (found[0, 1], found[1, 0]) == pytest.approx(minutes, abs=0.002)


def test_geoparquet_is_named_and_what_its_remedy_makes_is_read(tmp_path):
    (tmp_path / "a.parquet").write_bytes(b"PAR1" + bytes(40) + b"PAR1")
    with pytest.raises(InputError, match=r"GeoParquet is not read.*ogr2ogr"):
        lines_of(tmp_path / "a.parquet")
    # GDAL writes lists as JSON, and gives each field of a record its own column.
    columns = {"class": ("residential",) * 2, "names.primary": (None, "Elm")}
    rules = None, json.dumps([denied(heading="backward", mode=None)])
    path = write_town_layer(tmp_path, access_restrictions=rules, **columns)
    assert round_trip(path) == ONE_WAY_ROUND and lines_of(path).table["name"][3] == "Elm"


def test_segments_that_touch_nothing(tmp_path):
    path = write_overture(tmp_path, TOWN[:2], {"connector_ids": ["a"]}, {"connector_ids": None})
    assert len(set(lines_of(path).vertices.key)) == 4


def test_a_link_is_a_ramp(tmp_path):
    table = lines_of(town(tmp_path, subclass="link", **{"class": "trunk"})).table
    assert table.loc[3, ["class", "kmh", "can_stop"]].tolist() == ["trunk_link", 35, False]


@pytest.mark.parametrize("column", ["connectors", "connector_ids"])
@pytest.mark.parametrize(("shared", "expected"), [("", WAY_ROUND), ("x", 1.8)])
def test_segments_join_at_a_shared_vertex_only_with_a_connector(tmp_path, column, shared, expected):
    spur, crossing = (
        [(0, 0), (300, 0), (350, 0)],
        [(300, 50), (300, 0), (300, -50), (600, -50), (600, 0)],
    )
    ids = ["ab", "cd", "bc", f"b{shared}e", f"f{shared}c"]
    listed = [
        [{"connector_id": one, "at": 0.5} if column == "connectors" else one for one in own]
        for own in ids
    ]
    properties = [{column: own} for own in listed]
    # A segment that a rule cuts in two still joins itself.
    properties[2]["width_rules"] = [{"value": 9, "between": [0, 0.4]}]
    path = write_overture(tmp_path, [*TOWN[:3], spur, crossing], *properties)
    assert round_trip(path) == expected
    assert ("1 crossing" in said(network_of(path, TOWN_ENDS).warnings)) == (not shared)
