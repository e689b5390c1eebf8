"""Degrees and links as people write and copy them."""

import datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from geo_larp.inputs.cells.coordinates import is_link, parse_degrees, parse_link, parse_pair
from tests.support.tables import PERSIAN_DIGITS

FORMS = ["{d} {m} {s}", "{d}:{m}:{s}", "{d}-{m}-{s}", "{d}d{m}m{s}s", "{d}d {m}m {s}s"]
FORMS += ["{d}°{m}'{s}\"", "{d}º {m}′ {s}″", "{d}˚{m}´{s}´´", "{d}°{m}’{s}”", "{d}° {m}' {s}''"]
FORMS += [
    "{d} deg {m}' {s}\"",
    "{d}°{m}'{s}",
    "{s}\" {m}' {d}°",
    "{d} درجه و {m} دقيقه و {s} ثانیه",
]
FORMS += ["{d} {minutes}", "{d}°{minutes}'", "{d}:{minutes}", "{degrees}", "{degrees}°"]
SIGNS = {"{}": 1, "-{}": -1, "{} N": 1, "{}S": -1, "s {}": -1, "{} South": -1, "{} شمالی": 1}
ANGLES = st.tuples(st.integers(0, 89), st.integers(0, 59), st.integers(0, 5999))


def spelt(form, angle):
    d, m, hundredths = angle
    minutes = m + hundredths / 6000
    parts = {"s": f"{hundredths / 100:.2f}", "minutes": f"{minutes:.7f}"}
    return form.format(d=d, m=m, degrees=f"{d + minutes / 60:.9f}", **parts), d + minutes / 60


@settings(max_examples=15)
@given(ANGLES, st.booleans())
@pytest.mark.parametrize("form", FORMS)
def test_every_spelling_of_an_angle(form, angle, persian):
    text, degrees = spelt(form, angle)
    for signed, sign in SIGNS.items():
        typed = signed.format(text.translate(PERSIAN_DIGITS) if persian else text)
        assert parse_degrees(typed, "NS") == pytest.approx(sign * degrees, abs=1e-8), typed


@pytest.mark.parametrize(
    "pair", ["{lat}, {lon}", "{lat} {lon}", "({lat};{lon})", "{lon}E {lat}N", "N{lat} E{lon}",
             "lng: {lon}, lat: {lat}", "عرض {lat} طول {lon}", "{lat} - {lon}"],
)  # fmt: skip
def test_every_spelling_of_a_pair(pair):
    for form in FORMS:
        (lon_text, lon), (lat_text, lat) = spelt(form, (51, 24, 1989)), spelt(form, (35, 42, 1622))
        typed = pair.format(lon=lon_text, lat=lat_text)
        assert parse_pair(typed, lon_first=False) == pytest.approx((lon, lat)), typed


@pytest.mark.parametrize(
    ("cell", "degrees"),
    [
        ("354216N", 35 + 42 / 60 + 16 / 3600),
        ("3542.27N", 35 + 42.27 / 60),
        ("۳۵/۷۰۴۵", 35.7045),
        (datetime.timedelta(hours=35, minutes=42), 35.7),
        *((text, None) for text in ("35 42", "35.42.16", "35°61'", "35.5°42'", "-35°S", "51°E")),
    ],
)
def test_rarer_latitudes_and_what_is_none(cell, degrees):
    assert parse_degrees(cell, "NS") == pytest.approx(degrees)


@pytest.mark.parametrize("text", ["35,7146", "35.7", "35.7N 51.4S", "35.7, 51.4, 12.5", "35 51"])
def test_what_is_no_pair(text):
    assert parse_pair(text, lon_first=False) is None


@pytest.mark.parametrize(
    ("link", "pinned"),
    [
        ("https://maps.google.com/?q=35.7,51.4&ll=35.6,51.3", True),
        ("https://www.google.com/maps/search/?api=1&query=35.7%2C51.4", True),
        ("https://www.google.com/maps/search/35.7,+51.4/@35.6,51.3,12z", True),
        (
            "https://google.com/maps/place/A/@35.6,51.3,15z/data=!3d35.1!4d51.1!3d35.7!4d51.4!16s",
            True,
        ),
        ("google.com/maps/dir/?api=1&origin=35.6,51.3&destination=35.7,51.4", True),
        ("https://www.openstreetmap.org/?mlat=35.7&mlon=51.4#map=15/35.6/51.3", True),
        ("https://balad.ir/location?longitude=51.4&latitude=35.7&zoom=16", True),
        ("https://maps.apple.com/?ll=35.7,51.4&q=Bank", True),
        ("https://www.bing.com/maps?cp=35.6~51.3&sp=point.35.7_51.4_Bank", True),
        ("https://yandex.com/maps/?ll=51.3%2C35.6&pt=51.4,35.7", True),
        ("geo:0,0?q=35.7,51.4(Bank)", True),
        ("geo:35.7,51.4;u=10", True),
        ("https://www.google.com/maps/place/Bank/@35.7,51.4,17z", False),
        ("https://www.openstreetmap.org/#map=17/35.7/51.4", False),
        ("https://neshan.org/maps/@35.7,51.4,16z,0p", False),
        ("https://yandex.com/maps/?ll=51.4%2C35.7&z=16", False),
        ("https://goo.gl/maps/abc", None),
        ("https://www.google.com/maps/dir/A/B/@35.7,51.4,13z", None),
    ],
)
def test_links(link, pinned):
    assert is_link(link)
    assert parse_link(link) == (None if pinned is None else (51.4, 35.7, pinned))
