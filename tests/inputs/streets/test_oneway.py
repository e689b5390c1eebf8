import re
import tomllib

import pytest

from tests.support.streets import lines_of, rows_of_streets, said, write_layer, write_osm_rows


def coded(folder, values, column="oneway", file="streets.shp", **others):
    return write_layer(folder, rows_of_streets(len(values)), file, **{column: values}, **others)


def flows(lines):
    """Each line was drawn eastwards."""
    assert not lines.faults
    lon, table = lines.vertices.lonlat[:, 0], lines.table
    east = lon[lines.vertices.last] > lon[lines.vertices.first]
    return " ".join(
        "closed"
        if status == "closed"
        else "both"
        if not oneway
        else "along"
        if along
        else "against"
        for status, oneway, along in zip(table["status"], table["oneway"], east, strict=True)
    )


def offered_lines(lines):
    found = re.findall(r"^ +(oneway_codes = .*)$", said(lines.faults), re.MULTILINE)
    return [tomllib.loads(line) for line in found]


@pytest.mark.parametrize(
    ("codes", "values", "expected"),
    [
        ("osm", ["yes", "true", "1", "-1", "reverse"], "along along along against against"),
        ("osm", ["no", "false", "0", None], "both both both both"),
        ("geofabrik", ["F", "T", "B"], "along against both"),
        ("arcgis", ["FT", "F", "TF", "T"], "along along against against"),
        ("arcgis", [None, "B", "N"], "both both closed"),
        ("here", ["F", "T", "B", None], "along against both closed"),
        ("signed", [1, -1, 0, None], "along against both both"),
        (
            {"along": [2], "against": [3], "both": [1, ""], "closed": [4]},
            [2, 3, 1, None, 4],
            "along against both both closed",
        ),
    ],
)
def test_chosen_codes(tmp_path, codes, values, expected):
    assert flows(lines_of(coded(tmp_path, values), oneway_codes=codes)) == expected


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        (["F", "T", "B"], "along against both"),
        ([" ft", "Tf ", None, "N"], "along against both closed"),
        (["1", "-1", "0", ""], "along against both both"),
        (["۱", "۰"], "along both"),
        ([True, False], "along both"),
        (["Y", "N"], "along both"),
        (["يك طرفه", "دوطرفه"], "along both"),
    ],
)
def test_codes_on_which_all_readings_agree_need_no_setting(tmp_path, values, expected):
    assert flows(lines_of(coded(tmp_path, values))) == expected


@pytest.mark.parametrize(
    ("values", "counts", "readings"),
    [
        (["T", "F", "F"], '"F" (2), "T" (1)', {"against along along", "along both both"}),
        (["N", None, None], 'empty (2), "N" (1)', {"closed both both", "both both both"}),
        (["F", "B", None], "empty (1)", {"along both both", "along both closed"}),
    ],
)
def test_unclear_codes_stop_with_counts_and_lines_that_work(tmp_path, values, counts, readings):
    path = coded(tmp_path, values)
    lines = lines_of(path)
    assert counts in said(lines.faults)
    assert {flows(lines_of(path, **line)) for line in offered_lines(lines)} == readings


def test_0_1_2_are_never_guessed(tmp_path):
    path = coded(tmp_path, [0, 1, 2])
    (line,) = offered_lines(lines_of(path))
    assert line["oneway_codes"]["both"] == ["0", "1", "2"]
    assert not lines_of(path, **line).faults


def test_a_value_outside_the_chosen_codes_is_named_with_its_feature(tmp_path):
    lines = lines_of(coded(tmp_path, ["F", "X", "B"]), oneway_codes="geofabrik")
    assert '"X" (1), in feature 2' in said(lines.faults)


def test_a_value_with_two_meanings_is_refused(tmp_path):
    lines = lines_of(coded(tmp_path, ["a", "b"]), oneway_codes={"along": ["a"], "both": ["A", "b"]})
    assert "two meanings" in said(lines.faults)


@pytest.mark.parametrize("column", ["ONE_WAY", "Direction", "DIR_TRAVEL", "یک طرفه", "جهت_حركت"])
def test_names_of_the_column(tmp_path, column):
    path = coded(tmp_path, ["FT", "TF"], column, "streets.gpkg")
    assert flows(lines_of(path)) == "along against"


def test_a_named_column_is_used_and_a_misspelt_one_refused(tmp_path):
    path = coded(tmp_path, ["FT", "TF"], "traffic")
    assert flows(lines_of(path, columns={"oneway": "traffic"})) == "along against"
    assert 'Did you mean "traffic"' in said(lines_of(path, columns={"oneway": "trafic"}).faults)


def test_codes_without_a_column_are_refused(tmp_path):
    lines = lines_of(coded(tmp_path, ["Elm"], "name"), oneway_codes="arcgis")
    assert "no one-way column was recognised" in said(lines.faults)


def test_osm_implies_one_way_unless_it_says_no(tmp_path):
    path = write_osm_rows(
        tmp_path,
        {"junction": "roundabout"},
        {"highway": "motorway"},
        {"junction": "roundabout", "oneway": "no"},
        {"highway": "motorway", "oneway": "no"},
        {"highway": "motorway", "oneway": "-1"},
        {"oneway": "reversible"},
        {},
    )
    assert flows(lines_of(path)) == "along along both both against closed both"


def test_a_layer_from_osm_implies_one_way_too(tmp_path):
    path = coded(tmp_path, [None, None, "no"], highway=["motorway", "primary", "motorway"])
    assert flows(lines_of(path)) == "along both both"


def test_a_layer_from_osm_with_no_one_way_column_keeps_the_implied_rules(tmp_path):
    path = coded(
        tmp_path, ["motorway", "primary", "primary"], "highway", junction=["", "roundabout", ""]
    )
    lines = lines_of(path)
    assert flows(lines) == "along along both"
    assert "but motorways and roundabouts" in said(lines.warnings)


def test_tags_that_qgis_packs_into_one_column(tmp_path):
    packed = ['"lanes"=>"2","oneway"=>"-1"', '"access"=>"no"', None]
    path = coded(tmp_path, packed, "other_tags", highway=["primary"] * 3)
    assert flows(lines_of(path)) == "against closed both"


def test_a_second_column_of_one_way_codes_that_differs_is_refused(tmp_path):
    path = coded(tmp_path, ["Y", "Y", "N"], dir_travel=["FT", "TF", "B"])
    assert 'as in oneway = "dir_travel"' in said(lines_of(path).faults)
    assert "columns.oneway" not in lines_of(path).reading
    chosen = lines_of(path, columns={"oneway": "dir_travel"})
    assert flows(chosen) == "along against both"
    for other in ({"dir": ["N", "E", "W"]}, {"dir_travel": ["FT", "FT", "B"]}):
        assert flows(lines_of(coded(tmp_path, ["Y", "Y", "N"], **other))) == "along along both"


def test_a_circular_junction_is_one_way_unless_it_says_otherwise(tmp_path):
    ring = {"junction": "circular"}
    assert flows(lines_of(write_osm_rows(tmp_path, ring, ring | {"oneway": "no"}))) == "along both"


@pytest.mark.parametrize("mode", ["motor_vehicle", "motorcar", "vehicle", "goods"])
def test_a_one_way_tag_for_our_kind_of_vehicle_overrules_the_general_one(tmp_path, mode):
    key = f"oneway:{mode}"
    rows = {key: "yes"}, {key: "-1", "oneway": "no"}, {key: "no", "oneway": "yes"}
    path = write_osm_rows(tmp_path, *rows, {"oneway:bicycle": "yes"}, {"oneway:hgv": "yes"})
    assert flows(lines_of(path)) == "along against both both both"
    assert flows(lines_of(path, vehicle_weight_t=7)).endswith("both along")


def test_a_direction_is_open_only_if_it_is_so_throughout_the_shift(tmp_path):
    cases = [
        ("no", "yes @ (Mo-Fr 07:00-09:00)", "along"),
        ("no", "yes @ (17:00-19:00)", "both"),
        ("yes", "no @ (06:00-20:00)", "both"),
        ("yes", "no @ (Sa,Su)", "along"),
        ("yes", "-1 @ (12:00-20:00)", "closed"),
        ("reversible", "-1 @ (06:00-16:00); yes @ (16:00-06:00)", "against"),
        ("no", "yes @ (market days)", "along"),
    ]
    rows = ({"oneway": base, "oneway:conditional": text} for base, text, _ in cases)
    lines = lines_of(write_osm_rows(tmp_path, *rows), shift=("07:00", "15:00"))
    assert flows(lines).split() == [expected for *_, expected in cases]
    assert lines.unread["object"].tolist() == ["way 7"]


@pytest.mark.parametrize(
    "names", [("FT_Minutes", "TF_Minutes"), ("cost", "reverse_cost"), ("Cost_FT", "Cost_TF")]
)
@pytest.mark.parametrize("file", ["streets.gpkg", "streets.shp"])
@pytest.mark.filterwarnings("ignore:Normalized")
def test_costs_close_a_direction(tmp_path, names, file):
    costs = [2, 2, -1, -1, 2, 0], [2, -1, 2, -1, 1e6, 0]
    lines = lines_of(
        write_layer(tmp_path, rows_of_streets(6), file, **dict(zip(names, costs, strict=True)))
    )
    assert flows(lines) == "both along against closed along both"
    assert "one-way" not in said(lines.warnings)
