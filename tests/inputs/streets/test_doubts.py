"""What a file says is read, or else asked about: it is never driven over in silence."""

import re
import tomllib

import numpy as np
import pytest

from geo_larp.errors import InputError
from tests.support.streets import (
    ONE_WAY_ROUND,
    SHORT_CUT,
    TOWN,
    WAY_ROUND,
    lines_of,
    metres,
    roads_of,
    round_trip,
    said,
    street_frame,
    write_layer,
    write_town,
    write_town_layer,
)


@pytest.mark.parametrize(
    "cells",
    [
        ("Double sens", "Sens direct"),
        ("in beiden Richtungen", "in Richtung"),
        ("رفت و برگشت", "رفت"),
        ("Rue à double sens", "Rue à sens unique"),
        (None, "X"),
        (0, 2),
        ("F", "T"),
        ("FT", "FT"),
    ],
)
def test_a_column_that_could_hold_directions_is_asked_about(tmp_path, cells):
    path = write_town_layer(tmp_path, CIRC=cells)
    fault = lines_of(path).faults[0]
    assert 'directions could be in "CIRC"' in fault.message and f'"{cells[1]}" (' in fault.remedy
    settled = lines_of(path, columns={"oneway": "", "class": ""})
    assert not settled.faults and "two_way" not in settled.assumed


def test_so_is_one_beside_an_empty_one_way_column(tmp_path):
    lines = lines_of(write_town_layer(tmp_path, oneway=(None, None), CIRC=("A", "B")))
    assert '"CIRC"' in said(lines.faults) and "columns.oneway" not in lines.reading


@pytest.mark.parametrize(
    "columns",
    [
        {"code": [11, 12, 13, 14], "town": ["A"] * 4, "rise": [0.5, 0.5, 1.5, 0.5]},
        {"LANES": [1, 2, 2, 2], "Surface": ["A", "A", "B", "B"], "منطقه": [1, 1, 2, 2]},
        {"highway": ["residential"] * 4, "cycleway": [None, None, "lane", "yes"]},
    ],
)
def test_where_no_column_could_tell_streets_are_two_way_by_assumption(tmp_path, columns):
    lines = lines_of(write_layer(tmp_path, TOWN, "a.gpkg", **columns))
    assert not lines.faults and "two_way" in lines.assumed


def test_a_national_file_is_read_rightly_once_its_errors_are_followed(tmp_path):
    shapes = [*TOWN, [(0, 0), (0, -50), (600, -50), (600, 0)]]
    kinds = ["Route à 1 chaussée"] * 3 + ["Escalier", "Route à 1 chaussée"]
    ways = ["Double sens"] * 4 + ["Sens inverse"]
    path = write_layer(
        tmp_path, shapes, "a.gpkg", POS_SOL=[0, 0, 1, 0, -1], SENS=ways, NATURE=kinds
    )
    directions, classes = lines_of(path).faults
    assert 'could be in "SENS", "POS_SOL".' in directions.message
    assert '"Sens inverse" (1)' in directions.remedy
    assert 'could be in "NATURE".' in classes.message and '"Escalier" (1)' in classes.remedy
    codes = {"against": ["Sens inverse"], "both": ["Double sens"]}
    assert (
        round_trip(path, columns={"oneway": "SENS", "class": "NATURE"}, oneway_codes=codes) == 2.1
    )


@pytest.mark.parametrize(
    ("cells", "settings"), [(("Local", "Stairs"), {}), (("K1", "K9"), {"exclude": ["K9"]})]
)
def test_a_column_of_classes_under_an_unknown_name_is_asked_about(tmp_path, cells, settings):
    path = write_town_layer(tmp_path, oneway=("no", "no"), ART=cells)
    assert 'classes could be in "ART"' in said(lines_of(path, **settings).faults)
    assert round_trip(path, columns={"class": "ART"}, **settings) == WAY_ROUND
    assert round_trip(path, columns={"class": ""}, **settings) == SHORT_CUT


def test_so_are_classes_in_a_language_that_no_list_knows(tmp_path):
    path = write_town_layer(tmp_path, oneway=("no", "no"), RODZAJ=("droga", "schody"))
    assert '"schody" (1)' in said(lines_of(path).faults)
    assert '"schody" (1)' in said(lines_of(path, columns={"class": "RODZAJ"}).faults)
    assert round_trip(path, columns={"class": "RODZAJ"}, exclude=["schody"]) == WAY_ROUND


@pytest.mark.parametrize(
    ("column", "cells"), [("type", ("Local", "K9")), ("type", (1, 9)), ("status", ("Built", 'Q"'))]
)
def test_an_unknown_class_or_status_is_refused_with_a_line_that_works(tmp_path, column, cells):
    path = write_town_layer(tmp_path, **{column: cells})
    (fault,) = lines_of(path).faults
    line = tomllib.loads(re.search(r"include = \[.*?\]", fault.remedy)[0])
    assert round_trip(path, **line) == SHORT_CUT
    assert round_trip(path, exclude=[str(cells[1])]) == WAY_ROUND


@pytest.mark.parametrize(
    "columns",
    [
        {"oneway": ("no", "no"), "toll": (True, False)},
        {"FUNC_CLASS": (1, 5)},
        {"type": ("Local", "Unknown")},
        {"type": ("K9", "K9")},
    ],
)
def test_classes_that_can_hide_no_footway_are_driven_on(tmp_path, columns):
    assert round_trip(write_town_layer(tmp_path, **columns)) == SHORT_CUT


def test_a_layers_own_access_codes(tmp_path):
    assert round_trip(write_town_layer(tmp_path, motorcar=("Y", "N"))) == WAY_ROUND
    (fault,) = lines_of(write_town_layer(tmp_path, motorcar=("Y", "R2"))).faults
    assert '"R2" (1)' in fault.message and '"motorcar"' in fault.remedy


def test_a_layer_whose_directions_are_under_another_name_is_refused(tmp_path):
    path = tmp_path / "a.gpkg"
    street_frame(TOWN[:3], oneway=["no"] * 3).to_file(path, layer="local")
    street_frame(TOWN[3:], CIRC=["FT"]).to_file(path, layer="main")
    with pytest.raises(InputError, match=r'"main" has no one-way column, but .* "CIRC"'):
        lines_of(path, layer=["local", "main"])


@pytest.mark.parametrize(
    ("flows", "expected"),
    [(["B", "FT"], ONE_WAY_ROUND), (["N", "B"], WAY_ROUND), (["FT", "TF"], SHORT_CUT)],
)
def test_of_two_lines_on_each_other_the_stricter_counts(tmp_path, flows, expected):
    path = write_layer(tmp_path, [*TOWN, TOWN[3]], oneway=["B"] * 3 + flows)
    assert round_trip(path, oneway_codes="arcgis") == expected


def test_more_crossings_than_could_be_flyovers_are_refused(tmp_path):
    across = [[(0, at), (500, at)] for at in range(100, 500, 100)]
    path = write_layer(tmp_path, across + [[own[::-1] for own in line] for line in across])
    (fault,) = roads_of(path).faults
    assert "16 crossings" in fault.message and len(fault.places) == 16
    assert roads_of(path, join_crossings=True).connected_share == 1
    assert not roads_of(path, join_crossings=False).faults


def test_every_warning_has_its_place(tmp_path):
    shapes = [*TOWN, TOWN[3], [(0, 900), (900, 900)], [(300, -50), (300.3, -0.3)]]
    columns = {"width": [6] * 5 + [None, 6], "speed": [999] + [20] * 6}
    warnings = roads_of(write_layer(tmp_path, shapes, "a.gpkg", **columns)).warnings
    expected = {
        "The width of": (450, 900),
        "over 200 km/h": (-50, 0),
        "repeat another": (150, 0),
        "joined across": (300, 0),
        "reached from each other": (450, 900),
    }
    for words, place in expected.items():
        (warning,) = (own for own in warnings if words in own.message)
        assert np.allclose(metres(warning.places), [place], atol=1), words
    assert len(warnings) > len(expected) and all(own.places for own in warnings)


def test_widths_are_counted_only_for_ways_that_the_extract_holds(tmp_path):
    outside = {5: ([90, 91], {}), 6: ([5, 92], {})}
    lines = lines_of(write_town(tmp_path, {"width": "6"}, more=({}, outside)))
    missing, widths = lines.warnings
    assert "3 of 4 streets" in widths.message
    assert metres(missing.places).round().tolist() == [[700, 0]]
