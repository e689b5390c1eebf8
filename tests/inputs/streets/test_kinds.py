"""What is a street, in layers as cities and other programs save them."""

import json
import sqlite3
import struct
from contextlib import closing

import numpy as np
import pandas as pd
import pyogrio
import pytest
import shapely

from geo_larp.errors import InputError
from geo_larp.inputs.streets.cells import code_of
from geo_larp.inputs.streets.classes import ClassRules, osm_class
from geo_larp.scenario.streets import StreetSettings
from tests.support.streets import (
    ONE_WAY_ROUND,
    SHORT_CUT,
    TOWN,
    WAY_ROUND,
    lines_of,
    network_of,
    round_trip,
    said,
    street_frame,
    write_layer,
    write_town_layer,
)

RULES = ClassRules.of(StreetSettings(path=""), known_only=False)


@pytest.mark.parametrize(
    "words",
    [
        *("Bike Path", "Pedestrian Street", "Shared-Use Path", "Railroad", "WATER_PIPE", "Canal"),
        *("Stairs", "Walkway", "Paper Street", "Proposed Arterial", "City Boundary"),
        *("مسیر دوچرخه", "پیاده\u200cراه", "راه آهن", "كانال آب", "خط ویژه", "پل عابر پیاده"),
    ],
)
def test_words_for_what_is_no_street(words):
    assert RULES.excludes(words)


@pytest.mark.parametrize(
    ("words", "meaning"),
    [
        ("Principal Arterial", "primary"),
        ("Minor Arterial", "secondary"),
        ("Major Collector", "tertiary"),
        ("Local Street with Bike Lane", "residential"),
        ("Alley", "service"),
        ("Private Road", "driveway"),
        ("Avenue", "street"),
        ("شریانی درجه ۲", "secondary"),
        ("خيابان فرعي", "residential"),
        ("خیابان اصلی با پیاده رو", "secondary"),
        ("بزرگ راه", "trunk"),
        ("Type 7", None),
    ],
)
def test_words_for_streets(words, meaning):
    assert osm_class(code_of(words)) == meaning and not RULES.excludes(words)


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ({"highway": ("residential", None), "waterway": (None, "canal")}, WAY_ROUND),
        ({"highway": ("residential", None), "osm_id": ("1", "2")}, WAY_ROUND),
        ({"highway": ("residential", None), "osm_id": ("1", None)}, SHORT_CUT),
        ({"highway": ("residential",) * 2, "railway": (None, "tram")}, SHORT_CUT),
        ({"highway": ("residential", None), "other_tags": (None, '"power"=>"line"')}, WAY_ROUND),
        ({"RD_CLASS": ("Local", "Cycleway")}, WAY_ROUND),
        ({"درجه معبر": ("محلی", "پیاده راه")}, WAY_ROUND),
        ({"class": ("Local", "unknown"), "subtype": ("road", "rail")}, WAY_ROUND),
        ({"class": ("Local", "Local"), "category": (None, "bike")}, SHORT_CUT),
        ({"Layer": ("ROAD", "SEWER"), "EntityHandle": ("1", "2")}, WAY_ROUND),
        ({"STATUS": ("Built", "Under Construction")}, WAY_ROUND),
        ({"وضعیت": ("موجود", "پیشنهادی")}, WAY_ROUND),
        ({"STATUS": ("Existing", None)}, SHORT_CUT),
        ({"ACCESS": ("Public", "Private")}, WAY_ROUND),
        ({"ACCESS": ("No", "No")}, SHORT_CUT),
        ({"road_class": (1, 2), "d_road_class": ("Local", "Trail")}, WAY_ROUND),
    ],
)
def test_columns_that_say_what_a_line_is(tmp_path, columns, expected):
    assert round_trip(write_town_layer(tmp_path, **columns)) == expected


def test_endings_of_addresses_are_no_classes(tmp_path):
    path = write_layer(tmp_path, TOWN, "a.gpkg", street_type=["St", "Ave", "Rd", "Trail"])
    assert round_trip(path) == SHORT_CUT


def test_a_planned_street_can_be_tried(tmp_path):
    path = write_town_layer(tmp_path, status=("Existing", "Proposed"))
    assert round_trip(path, include=["proposed"]) == SHORT_CUT


def with_domains(path, **domains):
    columns = [("streets", column, column, None) for column in domains]
    values = [(name, "enum", str(c), w) for name, own in domains.items() for c, w in own.items()]
    with closing(sqlite3.connect(path)) as database, database:
        for table, names, rows in (
            ("gpkg_data_columns", "table_name column_name constraint_name", columns),
            ("gpkg_data_column_constraints", "constraint_name constraint_type value", values),
        ):
            frame = pd.DataFrame(rows, columns=[*names.split(), "description"])
            frame.to_sql(table, database, index=False)
    return path


def test_coded_domains_give_the_words_and_the_codes_still_serve(tmp_path):
    path = write_town_layer(tmp_path, road_class=(3, 9), oneway=(1, 2))
    with_domains(path, road_class={3: "محلی", 9: "Footway"}, oneway={1: "Two way", 2: "One way"})
    assert round_trip(path) == WAY_ROUND
    assert round_trip(path, include=["9"]) == ONE_WAY_ROUND
    assert lines_of(path, speed_kmh={"3": 44}).table["kmh"][0] == 44


def test_the_domain_of_an_esri_json_file(tmp_path):
    words = [{"code": 3, "name": "Local"}, {"code": 9, "name": "Railway"}]
    field = {"name": "CLASS", "type": "esriFieldTypeInteger", "domain": {"codedValues": words}}
    features = [
        {"attributes": {"CLASS": code}, "geometry": {"paths": [list(shape.coords)]}}
        for code, shape in zip([3, 3, 3, 9], street_frame(TOWN).geometry, strict=True)
    ]
    about = {"geometryType": "esriGeometryPolyline", "spatialReference": {"wkid": 4326}}
    (tmp_path / "a.json").write_text(json.dumps(about | {"fields": [field], "features": features}))
    assert round_trip(tmp_path / "a.json") == WAY_ROUND


RING = [(0, 0), (50, -50), (100, 0), (50, 50)]
ARMS = [[(-300, 0), (0, 0)], [(50, 50), (50, 300)]]


@pytest.mark.parametrize("wound", [1, -1])
@pytest.mark.parametrize(("kerb", "expected"), [("any", 0.41), ("left", 0.27)])
def test_a_roundabout_that_became_a_polygon(tmp_path, wound, kerb, expected):
    shapes = [*ARMS, shapely.Polygon(RING[::wound]), shapely.box(-300, 0, -200, 50)]
    columns = {
        "highway": ["residential"] * 3 + [None],
        "junction": [None, None, "roundabout", None],
    }
    path = write_layer(tmp_path, shapes, "a.geojson", **columns)
    network = network_of(path, [(-100, 0), (50, 150)], kerb=kerb)
    assert round(network.km[0, 1], 2) == expected
    assert set(network.streets["number"]) == {1, 2, 3}


def test_with_no_classes_a_polygon_is_a_street_only_where_streets_end_on_it(tmp_path):
    shapes = [
        *ARMS,
        shapely.Polygon(RING),
        shapely.box(-300, 0, -200, 50),
        shapely.box(9, 99, 19, 109),
    ]
    assert lines_of(write_layer(tmp_path, shapes, "a.geojson")).table["number"].tolist() == [
        1,
        2,
        3,
    ]


def test_a_barrier_among_the_features_of_a_layer(tmp_path):
    path = write_layer(
        tmp_path, [*TOWN, shapely.Point(300, 0)], "a.geojson", barrier=[None] * 4 + ["bollard"]
    )
    assert round_trip(path) == WAY_ROUND


def test_the_layers_of_a_drawing_are_offered(tmp_path):
    path = tmp_path / "plan.dxf"
    street_frame(TOWN, 32639, Layer=["MAIN", "MAIN", "LOCAL", "PIPE"]).to_file(path)
    with pytest.raises(InputError, match='"MAIN", "LOCAL", "PIPE"'):
        lines_of(path, crs="EPSG:32639")
    assert round_trip(path, crs="EPSG:32639", layer=["main", "local"]) == WAY_ROUND


def test_layers_with_their_own_systems_and_names_are_read_together(tmp_path):
    path = tmp_path / "a.gpkg"
    street_frame(TOWN[:3], 32639, oneway=["no"] * 3).to_file(path, layer="local")
    street_frame(TOWN[3:], 3857, DIRECTION=["yes"]).to_file(path, layer="main")
    assert round_trip(path, layer=["local", "main"]) == ONE_WAY_ROUND


@pytest.mark.parametrize(
    ("form", "options"),
    [
        (lambda shape: f"SRID=32639;{shape.wkt}", {"sep": ";", "encoding": "utf-8-sig"}),
        (
            lambda shape: shapely.MultiLineString([shapely.force_3d(shape)]).wkt,
            {"sep": "\t", "encoding": "utf-16"},
        ),
        (lambda shape: shapely.to_wkb(shapely.set_srid(shape, 32639), True, include_srid=True), {}),
    ],
    ids=["EWKT", "WKT", "EWKB"],
)
def test_shapes_as_text_in_a_table(tmp_path, form, options):
    frame = street_frame(TOWN, 32639)
    table = pd.DataFrame(
        {"نام": "سرو", "the_geom": list(map(form, frame.geometry)), "oneway": [0, 0, 0, 1]}
    )
    table.to_csv(tmp_path / "a.csv", index=False, **options)
    crs = {"crs": "EPSG:32639"} if "utf-16" in options.values() else {}
    assert round_trip(tmp_path / "a.csv", **crs) == ONE_WAY_ROUND
    assert set(lines_of(tmp_path / "a.csv", **crs).table["name"]) == {"سرو"}


def test_a_shape_as_text_may_be_very_long_but_must_be_quoted(tmp_path):
    line = shapely.LineString([(51 + step / 1e6, 35) for step in range(20_000)])
    (tmp_path / "a.csv").write_text(f'name,wkt\n\nA,"{line.wkt}"\n')
    assert len(lines_of(tmp_path / "a.csv").vertices.key) == 20_000
    (tmp_path / "a.csv").write_text("name,wkt\n\nA,LINESTRING (51 35, 52 35)\n")
    with pytest.raises(InputError, match=r"row 3: .* between double quotes"):
        lines_of(tmp_path / "a.csv")


def test_the_limit_on_lines_holds_for_shapes_as_text(tmp_path, monkeypatch):
    street_frame(TOWN).to_wkt(rounding_precision=9).to_csv(tmp_path / "a.csv", index=False)
    monkeypatch.setattr("geo_larp.inputs.files.limits.MAX_STREET_LINES", 4)
    assert len(lines_of(tmp_path / "a.csv").table) == 4
    monkeypatch.setattr("geo_larp.inputs.files.limits.MAX_STREET_LINES", 3)
    with pytest.raises(InputError, match="more than 3 lines, the limit"):
        lines_of(tmp_path / "a.csv")


def test_shapes_as_text_in_a_worksheet(tmp_path):
    table = street_frame(TOWN, oneway=["no"] * 3 + ["yes"]).to_wkt(rounding_precision=9)
    table.to_excel(tmp_path / "a.xlsx", index=False)
    assert round_trip(tmp_path / "a.xlsx") == ONE_WAY_ROUND


def test_a_shape_that_was_cut_short_is_refused_with_its_row(tmp_path):
    (tmp_path / "a.csv").write_text('wkt\n"LINESTRING (51 35, 52 35)"\n"LINESTRING (51 35, 5"\n')
    with pytest.raises(InputError, match="row 3"):
        lines_of(tmp_path / "a.csv")


def test_a_side_street_that_ends_on_a_true_arc_joins_it(tmp_path):
    frame = street_frame([[(0, 0), (1, 1)], [(2400, 1800), (2800, 2100)]], 32639)
    (x, y), end = frame.geometry[0].coords[0], frame.geometry[1].coords[0]
    radius = shapely.Point(x, y).distance(shapely.Point(end))
    arc = struct.pack("<BII6d", 1, 8, 3, x + radius, y, x, y + radius, x - radius, y)
    shapes = np.array([arc, frame.geometry[1].wkb], dtype=object)
    pyogrio.raw.write(
        tmp_path / "a.gpkg", shapes, [], [], geometry_type="Unknown", crs="EPSG:32639"
    )
    km = network_of(tmp_path / "a.gpkg", [(3000, 0), (2800, 2100)]).km
    assert km[0, 1] == pytest.approx(3 * np.arctan2(3, 4) + 0.5, abs=0.02)


@pytest.mark.parametrize(
    ("column", "stated", "expected"),
    [
        ("length", [600, 600], [300, 300]),
        ("length", [300, 3000], [300, 300]),
        ("length", [100, 300], [300, 300]),
        ("length", [450, 300], [450, 300]),
        ("length", [330, 330], [330, 330]),
        ("Shape_Length", [450, 300], [300, 300]),
    ],
)
def test_a_length_that_cannot_be_the_lines_is_measured(tmp_path, column, stated, expected):
    shapes = [*TOWN[:3], [(0, 0), (300, 0)], [(300, 0), (600, 0)]]
    lines = lines_of(write_layer(tmp_path, shapes, "a.gpkg", **{column: [100, 100, 1000, *stated]}))
    assert (lines.table["stretch"] * lines.vertices.line_m)[3:].round().tolist() == expected
    assert ("cannot be that of the line" in said(lines.warnings)) == (stated != expected)


def test_pieces_that_all_keep_their_parents_length_are_not_taken_for_feet(tmp_path):
    shapes = [[(x, 0), (x + 100, 0)] for x in (0, 100, 200)]
    lines = lines_of(write_layer(tmp_path, shapes, length=[300] * 3))
    assert lines.table["stretch"].tolist() == [1, 1, 1]


def test_the_domains_and_subtypes_of_a_geodatabase(tmp_path, monkeypatch):
    """pyogrio cannot write domains, so their definitions are put into its catalogue as read."""
    path, read = tmp_path / "a.gdb", pyogrio.read_dataframe
    frame = street_frame(TOWN, road_class=[3, 3, 3, 4], status=[1, 1, 2, 1])
    pyogrio.write_dataframe(
        frame.astype({"road_class": "int32", "status": "int32"}), path, "streets", "OpenFileGDB"
    )
    definitions = {
        "streets": "<Info><GPFieldInfoEx><Name>status</Name><DomainName>life</DomainName>"
        "</GPFieldInfoEx><SubtypeFieldName>road_class</SubtypeFieldName><Subtype>"
        "<SubtypeName>Tram</SubtypeName><SubtypeCode>4</SubtypeCode></Subtype></Info>",
        "life": "<GPCodedValueDomain2><CodedValue><Name>Planned</Name><Code>2</Code></CodedValue>"
        "</GPCodedValueDomain2>",
    }

    def with_definitions(*arguments, **options):
        table = read(*arguments, **options)
        if options["layer"] != "GDB_Items":
            return table
        assert "<Name>road_class</Name>" in table.set_index("Name").loc["streets", "Definition"]
        return pd.DataFrame(definitions.items(), columns=["Name", "Definition"])

    monkeypatch.setattr(pyogrio, "read_dataframe", with_definitions)
    assert lines_of(path).table["status"].tolist() == ["permitted"] * 2 + ["excluded"] * 2
