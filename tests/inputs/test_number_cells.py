"""Numbers in the cells of a table."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from geo_larp.inputs.cells.numbers import readings
from geo_larp.inputs.tables.places import PlacesError
from tests.support.tables import (
    PERSIAN_DIGITS,
    assert_clean,
    branches,
    refusal,
    save_text,
    table,
    warnings,
)

STYLES = [("", "."), (",", "."), (" ", "."), ("'", "."), ("٬", "٫"), ("", ","), (".", ",")]
STYLES += [("\u202f", ","), (",", "/")]


def spell(value, places, group, mark, persian):
    text = f"{value:,.{places}f}".translate({ord(","): group, ord("."): mark})
    return text.translate({d: PERSIAN_DIGITS[d] for d in b"0123456789"}) if persian else text


@given(st.integers(0, 10**11), st.integers(0, 4), st.sampled_from(STYLES), st.booleans())
def test_any_spelling_has_its_value_under_its_own_mark(digits, places, style, persian):
    value = digits / 10**places
    found = readings(spell(value, places, *style, persian))
    assert found[style[1].replace("٫", ".")] == value


@given(st.text("0123456789۰۱۲٣.,٫٬/ -+eE'x²", max_size=12) | st.text(max_size=6) | st.floats())
def test_whatever_is_read_is_finite_and_has_a_digit(cell):
    found = readings(cell)
    assert all(map(math.isfinite, found.values()))
    assert not found or any(char.isdigit() for char in str(cell))


@pytest.mark.parametrize(
    "text", ["1,23,4", "1.2.3", "12 5", "1e999", "nan", "1_000", "0x10", "5-7", "(5)", "10²", "½"]
)
def test_what_is_no_number(text):
    assert readings(text) == {}


def deliver(tmp_path, cells, separator=";", **settings):
    """Beside coordinates that say nothing of the decimal mark."""
    rows = [["lon", "lat", "deliver"], *(["51٫4", "35٫7", cell] for cell in cells)]
    return branches(save_text(tmp_path, rows, separator), **settings).table["deliver"].to_list()


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1,500", "2,5"], [1.5, 2.5]),
        (["1,500", "2.5"], [1500, 2.5]),
        (["1,500", "2,000,000"], [1500, 2e6]),
        (["1.500", "2.000.000"], [1500, 2e6]),
        (["۱/۵۰۰", "۲/۵"], [1.5, 2.5]),
        (["۱/۵۰۰", "۲/۰۰۰/۰۰۰"], [1500, 2e6]),
        (["$1,500.5", "$2"], [1500.5, 2]),
        (["۱۲ میلیون ریال", "۳٫۵ میلیون ریال"], [12, 3.5]),
    ],
)
def test_other_cells_settle_a_doubtful_one(tmp_path, cells, values):
    assert deliver(tmp_path, cells) == values


@pytest.mark.parametrize(("cell", "mark"), [("1,500", ","), ("1/500", "/")])
def test_a_doubtful_number_needs_the_users_word(tmp_path, cell, mark):
    with pytest.raises(PlacesError, match=f'row 2.*could be 1.5 or 1500.*decimal = "{mark}"'):
        deliver(tmp_path, [cell, "7"])
    assert deliver(tmp_path, [cell, "7"], decimal=".") == [1500, 7]
    assert deliver(tmp_path, [cell, "7"], decimal=mark) == [1.5, 7]


@pytest.mark.parametrize(
    "cells", [["2 million", "3"], ["2 rials", "3 tomans"], ["1,5", "2.5", "1,500"]]
)
def test_a_mixed_column_is_refused(tmp_path, cells):
    with pytest.raises(PlacesError):
        deliver(tmp_path, cells)


def test_a_column_outweighs_the_rest_of_the_table(tmp_path):
    lon, lat = ["51,39", "51,41", "51,43"], ["35,71", "35,72", "35,73"]
    rows = table(lon=lon, lat=lat, deliver=["1,500", "2,000,000", "3"], collect=[1, 2, 3])
    assert branches(save_text(tmp_path, rows, ";")).table["deliver"][0] == 1500


def test_empty_cells_take_the_default_and_are_told(tmp_path):
    rows = table(deliver=[5, "", "-"], deliver_payday=["", 9, "n/a"])
    places = branches(save_text(tmp_path, rows), defaults={"deliver": 2})
    assert places.numbers("deliver", "payday").tolist() == [5, 9, 2]
    assert "`deliver` is empty in rows 3, 4, and was taken as 2" in warnings(places)


def test_service_times_with_units_and_in_other_units(tmp_path):
    typed = table(service_min=["10 min", "۶ دقیقه", "0:08"])
    assert branches(save_text(tmp_path, typed)).table["service_min"].to_list() == [10, 6, 8]
    assert '"10:00"' in refusal(save_text(tmp_path, table(service_min=["10:00", 6, 8])))
    assert '"1 h"' in refusal(save_text(tmp_path, table(service_min=["1 h", 6, 8])))


def test_one_pass_gives_every_fault_and_keeps_the_sound_rows(tmp_path):
    path = save_text(tmp_path, table(deliver=["many", 1, -3], latest=["09:00", "13:30", "soon"]))
    with pytest.raises(PlacesError) as caught:
        branches(path)
    assert [(fault.row, fault.message) for fault in caught.value.faults] == [
        (2, '`deliver` is "many", which is not a number.'),
        (4, '`deliver` is "-3", which is negative.'),
        (4, '`latest` is "soon", which is not a time of day.'),
    ]
    assert all(fault.file == "table.csv" and fault.remedy for fault in caught.value.faults)
    assert caught.value.usable.table["id"].to_list() == ["012"]


@pytest.mark.parametrize("form", ["{} M", "{}bn IRR", "USD {}", "﷼{}", "ریال {}", "{} (million)"])
def test_a_unit_on_either_side_of_every_amount_but_zero(tmp_path, form):
    typed = [form.format(11.8), form.format("1,234.5"), 0]
    assert_clean(branches(save_text(tmp_path, table(deliver=typed))))


@pytest.mark.parametrize("typed", ["($12)", "−$12", "$12-", "~$12", "$12%", "12 million"])
def test_what_changes_an_amount_is_not_taken_for_its_unit(tmp_path, typed):
    path = save_text(tmp_path, table(deliver=["$5", typed, "$7"]))
    assert f'row 3: `deliver` is "{typed}"' in refusal(path)
