"""Conditional tags, against a shift from 07:00 to 15:00."""

import math
from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

from geo_larp.inputs.streets.cells import parse_duration, parse_tonnes
from geo_larp.inputs.streets.conditions import Traveller, parse_conditional
from geo_larp.inputs.streets.permission import Access, Permission

DAY = Traveller(7 * 60, 15 * 60, weight_t=5, today=date(2027, 1, 10))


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
        "(2027 Dec 24-26 10:00-12:00)",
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


@pytest.mark.parametrize(
    ("dates", "expected"),
    [
        ("2019 Mar 01-2019 Sep 30", "public"),
        ("2019 Mar 01 - Sep 30 Mo-Fr 08:00-12:00", "public"),
        ("2018-2019", "public"),
        ("2019-03-01 - 2019-09-30", "public"),
        ("01.03.2019-30.09.2019", "public"),
        ("2019 Mar 01 08:00-2019 Sep 30 17:00", "public"),
        ("2019 Mar, 2020 Jun 01-15", "public"),
        ("2026 Dec 01-2027 Jan 09", "public"),
        ("2026 Dec 01-2027 Jan 10", "closed"),
        ("2026 Dec 01-Jan 09", "public"),
        ("2026 Dec 01-Feb 28", "closed"),
        ("2026 Mar 15-Mar 01", "closed"),
        ("2027 Jan", "closed"),
        ("2019-2027", "closed"),
        ("2035 Mar 01-2035 Sep 30", "closed"),
        ("2019 Mar, Jun-Aug", "closed"),
        ("2019 Mar 01-2019 Sep 30; Fr 10:00-12:00", "closed"),
        ("Mar 01-Sep 30", "closed"),
        ("2019 Mar 01+", "closed?"),
        ("since 2019 Mar 01", "closed?"),
        ("0800-2000", "closed?"),
    ],
)
def test_a_ban_ends_with_its_last_date(dates, expected):
    assert judged(f"no @ ({dates})") == expected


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
