"""Classes, access, widths, speeds and lengths."""

import numpy as np
import pytest

from tests.support.streets import lines_of, rows_of_streets, said, write_layer, write_osm_rows


def layer(folder, file="streets.gpkg", **columns):
    count = len(next(iter(columns.values())))
    return write_layer(folder, rows_of_streets(count), file, **columns)


def statuses(lines):
    return " ".join(lines.table["status"])


def test_raw_osm_is_filtered_by_highway_area_and_access(tmp_path):
    cases = [
        ({"highway": "footway"}, "excluded"),
        ({"highway": "something_new"}, "excluded"),
        ({"area": "yes"}, "excluded"),
        ({"highway": "service", "access": "private"}, "permitted"),
        ({"motor_vehicle": "no"}, "closed"),
        ({"access": "yes", "motorcar": "no"}, "closed"),
        ({"vehicle": "agricultural;forestry"}, "closed"),
        ({"access": "no", "motor_vehicle": "delivery"}, "permitted"),
        ({"access": "destination"}, "permitted"),
        ({"access": "nonsense"}, "permitted"),
    ]
    building = {"highway": None, "building": "yes"}
    lines = lines_of(write_osm_rows(tmp_path, *(tags for tags, _ in cases), building))
    assert list(lines.table["status"]) == [status for _, status in cases]
    assert '"nonsense" (1)' in said(lines.warnings)


def test_layers_exclude_footways_until_told_otherwise(tmp_path):
    path = layer(tmp_path, fclass=["footway", "track_grade2", "service", "primary", "پیاده رو"])
    assert statuses(lines_of(path)) == "excluded excluded permitted permitted excluded"
    chosen = lines_of(path, exclude=["Service"], include=["track"])
    assert statuses(chosen) == "excluded permitted excluded permitted excluded"


def test_a_misspelt_class_is_refused(tmp_path):
    lines = lines_of(layer(tmp_path, road_class=["Alley", "Avenue"]), exclude=["Ally"])
    assert 'Did you mean "Alley"' in said(lines.faults)


def test_nothing_permitted_is_a_fault(tmp_path):
    assert "No street is permitted" in said(lines_of(layer(tmp_path, width=[1.0, 1.5])).faults)


def test_known_widths_under_the_least_are_narrow_and_the_unknown_are_counted(tmp_path):
    lines = lines_of(
        layer(tmp_path, width=["2,4", "2.5", "5'6\"", "0", "", "Narrow"]), min_width_m=2.5
    )
    assert statuses(lines) == "narrow permitted narrow permitted permitted permitted"
    assert "3 of 6 streets (50%) is unknown" in said(lines.warnings)
    assert '"Narrow" (1)' in said(lines.warnings)


def test_maxwidth_counts_too(tmp_path):
    path = write_osm_rows(tmp_path, {"width": "6", "maxwidth": "1.8"}, {"maxwidth": "default"})
    assert statuses(lines_of(path)) == "narrow permitted"


def test_widths_in_feet(tmp_path):
    assert statuses(lines_of(layer(tmp_path, "a.gpkg", WIDTH_FT=[6, 30]))) == "narrow permitted"
    path = layer(tmp_path, width=[6, 30, 40])
    assert statuses(lines_of(path, width_unit="ft")) == "narrow permitted permitted"
    assert 'width_unit = "ft"' in said(lines_of(path).faults)
    assert 'width_unit = "cm"' in said(lines_of(layer(tmp_path, width=[150, 600, 900])).faults)
    assert not lines_of(layer(tmp_path, width=[12, 30, 40])).faults  # Wide in either unit.


def test_bare_limits_are_read_in_the_unit_that_their_numbers_must_have(tmp_path):
    path = layer(tmp_path, clearance=[220, 450, 4.5, None], weight_limit=[None, 3500, 12000, 12])
    lines = lines_of(path, vehicle_height_m=2.8, vehicle_weight_t=5)
    assert lines.table["reason"].tolist() == [
        "height limit of 2.2 m",
        "weight limit of 3.5 t",
        "",
        "",
    ]


def test_speed_comes_from_the_column_and_else_from_the_class(tmp_path):
    path = layer(tmp_path, speed=["50 mph", "70|100", "0", "", "999"], type=list("aaabb"))
    lines = lines_of(path, speed_kmh={"a": 33, "default": 11})
    assert list(lines.table["kmh"]) == pytest.approx([80.4672, 70, 33, 11, 11])
    assert "3 of 5 streets (60%)" in said(lines.warnings)
    assert lines_of(path, speed_unit="mph").table["kmh"][1] == pytest.approx(70 * 1.609344)


def test_speed_limits_for_a_direction_a_time_or_lorries(tmp_path):
    path = write_osm_rows(
        tmp_path,
        {"maxspeed:backward": "10"},
        {"maxspeed:backward": "10", "oneway": "-1"},
        {"maxspeed:conditional": "10 @ (07:00-09:00); 5 @ (22:00-06:00)"},
        {"maxspeed:hgv": "10"},
    )
    for weight_t, last in ((3, [20, 20]), (5, [10, 10])):
        table = lines_of(path, ("07:00", "15:00"), vehicle_weight_t=weight_t).table
        assert table[["kmh", "kmh_against"]].to_numpy().tolist() == [
            [20, 10],
            [10, 20],
            [10, 10],
            last,
        ]


def test_maxspeed_only_lowers(tmp_path):
    path = write_osm_rows(
        tmp_path, {"maxspeed": "90"}, {"maxspeed": "10 mph"}, {"maxspeed": "walk"}
    )
    speeds = lines_of(path, speed_kmh={"residential": 30}).table["kmh"]
    assert list(speeds) == pytest.approx([30, 16.09344, 30])


@pytest.mark.parametrize(
    ("unit", "size"), [("m", 1), ("km", 1000), ("ft", 0.3048), ("mi", 1609.344)]
)
def test_a_length_column_in_a_plain_unit_is_converted(tmp_path, unit, size):
    lines = lines_of(layer(tmp_path, length=np.array([100, 101, 130, 0]) / size))
    assert lines.reading["length_unit"] == unit
    metres = lines.table["stretch"] * lines.vertices.line_m
    assert list(metres) == pytest.approx([100, 101, 130, 100], abs=0.01)


@pytest.mark.parametrize(("length", "words"), [(0.0011, "no known unit"), (123.1, "Web Mercator")])
def test_other_lengths_are_measured_with_a_warning(tmp_path, length, words):
    lines = lines_of(layer(tmp_path, Shape_Length=[length] * 2))
    assert words in said(lines.warnings)
    assert list(lines.table["stretch"]) == [1, 1]


def test_persian_column_names(tmp_path):
    columns = {"عرض معبر": ["۱٫۵", "۸"], "سرعت": ["۲۰", "۴۰"], "نام": ["يكم", "دوم"]}
    table = lines_of(layer(tmp_path, **columns)).table
    assert table[["status", "kmh", "name"]].to_numpy().tolist() == [
        ["narrow", 20, "يكم"],
        ["permitted", 40, "دوم"],
    ]


@pytest.mark.parametrize("sign", ["coordinates", "lengths"])
def test_bare_widths_and_speeds_are_refused_in_a_file_in_feet(tmp_path, sign):
    def faults(signed, cells=(20, 6), **settings):
        crs = "+proj=utm +zone=39 +units=us-ft" if signed and sign == "coordinates" else 4326
        lengths = [328 if signed and sign == "lengths" else 100] * 2
        path = layer(tmp_path, width=list(cells), speed=list(cells), length=lengths, crs=crs)
        return said(lines_of(path, **settings).faults)

    doubts = faults(signed=True)
    assert '"width" may not be metres' in doubts
    assert '"speed" may not be km/h' in doubts
    assert faults(signed=False) == ""
    assert faults(signed=True, width_unit="m", speed_unit="mph") == ""
    assert faults(signed=True, cells=("20 ft", "25 mph")) == ""
