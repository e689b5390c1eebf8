"""Times of day in the cells of a table."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from geo_larp.inputs.cells.times import clock_cell
from geo_larp.scenario.settings import ShiftSettings
from tests.support.tables import (
    PERSIAN_DIGITS,
    assert_clean,
    branches,
    refusal,
    save_text,
    table,
    warnings,
)

FORMS = ["{h}:{m:02}", "{h:02}:{m:02}:00", "{h}h{m:02}", "{t}:{m:02} {half}", "{t}:{m:02}:00{half}"]
FORMS += ["{t}:{m:02} {persian}", "{persian} {t}:{m:02}", "1403/02/15 {h}:{m:02}", " {h} : {m:02} "]


@given(st.integers(0, 1439), st.sampled_from(FORMS), st.booleans())
def test_every_spelling_of_a_time(minutes, form, persian):
    h, m = divmod(minutes, 60)
    halves = {"half": ["AM", "p.m."][h // 12], "persian": ["ق.ظ", "ب.ظ"][h // 12]}
    text = form.format(h=h, m=m, t=h % 12 or 12, **halves)
    digits = {digit: PERSIAN_DIGITS[digit] for digit in b"0123456789"}
    assert clock_cell(text.translate(digits) if persian else text) == minutes


@given(st.text("0123456789۷:. -/apmhص²", max_size=10) | st.text(max_size=6))
def test_any_text_is_a_time_within_two_days_or_none(text):
    minutes = clock_cell(text)
    assert minutes is None or 0 <= minutes < 2 * 24 * 60


@pytest.mark.parametrize("text", ["7:60", "7:3", "13:00 AM", "48:00", "7", "۱۲ صبح", "۱۱ ظهر"])
def test_what_is_no_plain_time(text):
    assert clock_cell(text) is None


@pytest.mark.parametrize(
    ("earliest", "latest", "scale"),
    [
        ([7.5, 8, 12], [9, 13.5, 14], None),
        (["7.30", "8.00", "12.00"], ["9.00", "13.30", "14.00"], "7.30 is 07:30"),
        (["۷/۳۰", "۸", "۱۲"], ["۹", "۱۳/۳۰", "۱۴"], "7.30 is 07:30"),
        (["0730", "0800", "1200"], ["0900", "1330", "1400"], "730 is 07:30"),
        ([450, 480, 720], [540, 810, 840], "450 is 07:30"),
        ([0.3125, 0.333333, 0.5], [0.375, 0.5625, 0.583333], "shares of a day"),
    ],
)
def test_bare_numbers_are_read_only_where_they_prove_their_scale(tmp_path, earliest, latest, scale):
    path = save_text(tmp_path, table(earliest=earliest, latest=latest))
    if scale is None:
        assert "could be in hours (7.5 is 07:30) or in hours and minutes" in refusal(path)
    else:
        assert_clean(branches(path))
        assert scale in warnings(branches(path))


@pytest.mark.parametrize(
    ("latest", "cause"),
    [
        ("1:30", "`latest`, 01:30, is before `earliest`, 08:00"),
        ("1", "`latest`, 01:00, is before `earliest`, 08:00"),
        ("30:13", "after 24:00"),
    ],
)
def test_a_window_that_cannot_be_meant(tmp_path, latest, cause):
    message = refusal(save_text(tmp_path, table(latest=["09:00", latest, "14:00"])))
    assert "row 3" in message
    assert cause in message


def test_a_night_shift_counts_past_midnight(tmp_path):
    path = save_text(tmp_path, table(latest=["26:00"] * 3))
    night = ShiftSettings(start="07:00", end="27:00")
    assert branches(path, shift=night).table["latest"].to_list() == [1560] * 3


def test_one_column_of_ranges(tmp_path):
    ranges = ["07:30-09:00", "از ۸ تا ۱۳:۳۰", "12:00 pm to 2:00 pm"]
    rows = table(drop=["earliest", "latest"], window=ranges, rename={"window": "بازه زمانی"})
    assert_clean(branches(save_text(tmp_path, rows)))
    rows[2][-1] = "mornings"
    assert 'row 3: `بازه زمانی` is "mornings"' in refusal(save_text(tmp_path, rows))
