"""Conditional tags, against a shift from 07:00 to 15:00."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from geo_larp.inputs.streets.cells import parse_duration, parse_tonnes
from geo_larp.inputs.streets.conditions import Traveller, parse_conditional
from geo_larp.inputs.streets.permission import Access, Permission

DAY = Traveller(7 * 60, 15 * 60, weight_t=5)


def judged(text, base="yes", traveller=DAY):
    permission = Permission({"access": base, "access:conditional": text}, traveller)
    return permission.access().name.lower() + "?" * bool(permission.unread)


@pytest.mark.parametrize(
    "condition",
    [
        "(06:00-18:00)",
        "14:59-16:00",
        "(Su 10:00-11:00)",
        "(22:00-07:30)",
        "Mo-Fr",
        "(Th-Tu 7:00-9:00,16:00-19:00)",
        "(Mo-Fr 16:00-19:00; Sa 08:00-12:00)",
        "(Mo-Fr 16:00-19:00, Sa-Su 24h)",
        "Mo-Fr 16:00-19:00; Sat 8-12",
        "(Jun 01-Aug 31)",
        "(2024 Dec 24-26 10:00-12:00)",
        "(PH)",
        "(Su[1] 08:00-12:00)",
        "(۰۶:۰۰-۱۸:۰۰)",
        "24/7",
        "wet",
        "(weight>3.5)",
        "(08:00-10:00 AND weight >= 5000 kg)",
    ],
)
def test_a_ban_that_may_hold_in_the_shift_holds_throughout(condition):
    assert judged(f"no @ {condition}") == "closed"


@pytest.mark.parametrize(
    "condition",
    [
        "(15:00-18:00)",
        "(22:00-07:00)",
        "(Mo-Su 00:00-06:00,20:00-24:00)",
        "(Nov-Mar 22:00-05:00)",
        "(Sa,Su,PH 18:00-23:00)",
        "(weight>7.5)",
        "(length>12)",
        "(wet AND 20:00-22:00)",
        "(08:00-10:00 AND weight>7.5)",
        "hazmat",
    ],
)
def test_a_ban_for_other_times_or_vehicles_does_not(condition):
    assert judged(f"no @ {condition}") == "public"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("yes @ (06:00-18:00)", "public"),
        ("yes @ (Mo-Fr 06:00-18:00); yes @ (Sa-Su 07:00-15:00)", "public"),
        ("yes @ (Mo-Fr 06:00-18:00)", "closed"),
        ("yes @ (06:00-11:00)", "closed"),
        ("yes @ (06:00-18:00; PH off)", "closed"),
        ("yes @ (06:00-18:00; Su 10:00-18:00)", "closed"),
        ("yes @ (May-Sep)", "closed"),
        ("yes @ (06:00-18:00); no @ (Fr 11:00-13:00)", "closed"),
        ("no @ (Fr 11:00-13:00); yes @ (06:00-18:00)", "public"),
        ("delivery @ (06:00-18:00)", "destination"),
        ("taxi;delivery @ (06:00-18:00)", "destination"),
        ("yes @ delivery", "destination"),
        ("yes @ agricultural", "closed"),
        ("yes @ (when the bell rings)", "closed?"),
    ],
)
def test_a_permission_counts_only_if_it_covers_the_shift_on_every_day(text, expected):
    assert judged(text, base="no") == expected


@pytest.mark.parametrize(
    "text", ["no @ (sunset-sunrise)", "no @ (25:00-26:00)", "06:00-18:00", "no @"]
)
def test_what_cannot_be_read_is_noted_and_closes(text):
    assert judged(text) == "closed?"


def test_a_shift_that_passes_midnight():
    night = Traveller(22 * 60, 28 * 60)
    assert judged("no @ (Mo 03:00-05:00)", traveller=night) == "closed"
    assert judged("no @ (04:00-22:00)", traveller=night) == "public"


def test_a_weight_limit_that_spares_deliveries_makes_a_street_for_access_only():
    tags = {"maxweight": "3.5", "maxweight:conditional": "none @ destination"}
    assert Permission(tags, DAY).fit() == (Access.DESTINATION, "weight limit of 3.5 t")


def test_weights_and_durations():
    weights = [parse_tonnes(text) for text in ("3,5", "7.5 t", "3500 kg", "10,000 lbs", "5 st")]
    assert weights == pytest.approx([3.5, 7.5, 3.5, 4.536, 4.536], abs=1e-3)
    assert [parse_duration(t) for t in ("15", "01:15", "00:15:30", "PT1H5M")] == [15, 75, 15.5, 65]
    assert math.isnan(parse_tonnes("none")) and math.isnan(parse_duration("soon"))


@given(
    st.lists(
        st.sampled_from([*"@();,-: 0179", "no", "Mo", "Su", "PH", "off", "AND", "weight>", "Dec"])
    )
)
def test_any_text_gives_clauses_that_must_hold_only_when_they_may(pieces):
    for clause in parse_conditional("".join(pieces), DAY):
        assert clause.must & ~clause.may == 0
