import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from geo_larp.inputs.streets.cells import parse_kmh, parse_metres

PERSIAN = str.maketrans("0123456789.", "۰۱۲۳۴۵۶۷۸۹٫")
amounts = st.integers(1, 20_000).map(lambda hundredths: hundredths / 100)
spellings = st.sampled_from(
    [str, lambda text: text.replace(".", ","), lambda text: text.translate(PERSIAN)]
)
spaces = st.sampled_from(["", " ", "\u00a0"])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("3,5", 3.5), ("5'6\"", 1.6764), ("5′ 6″", 1.6764), ("12 ft", 3.6576), ("12'", 3.6576),
        ("250 cm", 2.5), ("۳/۵", 3.5), ("۶ متر", 6), ("4;2.5", 2.5), ("3-4", 3), ("~4", 4),
        ("3 5", 3), ("0|4", 4),
    ],
)  # fmt: skip
def test_widths(text, expected):
    assert parse_metres(text) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "expected"),
    [("50 mph", 80.4672), ("70|100", 70), ("50 km/h", 50), ("30;20 mph", 30), ("none|60", 60)],
)
def test_speeds(text, expected):
    assert parse_kmh(text) == pytest.approx(expected)


@pytest.mark.parametrize("parse", [parse_metres, parse_kmh])
@pytest.mark.parametrize(
    "text", ["", "0", "0.0", "Narrow", "-3", "2 lanes", "IR:urban", "inf", "1e999"]
)
def test_zero_and_words_are_unknown(parse, text):
    assert math.isnan(parse(text))


@given(
    amounts, spellings, spaces, st.sampled_from([("", 1), ("m", 1), ("FT", 0.3048), ("cm", 0.01)])
)
def test_any_spelling_of_a_width(amount, spell, space, unit):
    assert parse_metres(f" {spell(str(amount))}{space}{unit[0]}") == pytest.approx(amount * unit[1])


@given(amounts, spellings, spaces, st.sampled_from([("km/h", 1), ("MPH", 1.609344)]))
def test_a_written_unit_goes_before_the_columns(amount, spell, space, unit):
    text = f"{spell(str(amount))}{space}{unit[0]}"
    assert parse_kmh(text, "knots") == pytest.approx(amount * unit[1])
    assert parse_kmh(spell(str(amount)), "mph") == pytest.approx(amount * 1.609344)


@given(st.integers(1, 99), st.integers(0, 11), spaces)
def test_feet_and_inches(feet, inches, space):
    assert parse_metres(f"{feet}'{space}{inches}\"") == pytest.approx((12 * feet + inches) * 0.0254)


@given(st.lists(amounts, min_size=1, max_size=5), st.sampled_from(["|", ";", "; ", " | ", ", "]))
def test_the_least_of_several_counts(values, mark):
    text = mark.join(map(str, values))
    assert parse_metres(text) == parse_kmh(text) == min(values)


@given(st.text() | st.text("0123456789۳٤²½.,/'\"|;-e ftm"))
def test_any_text_gives_a_positive_number_or_nothing(text):
    for value in (parse_metres(text), parse_kmh(text)):
        assert math.isnan(value) or 0 < value < math.inf
