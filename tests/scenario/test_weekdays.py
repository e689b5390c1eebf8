import datetime

import pytest

from geo_larp.errors import InputError
from geo_larp.scenario.load import make_scenario, stated_values
from geo_larp.scenario.weekdays import WEEKDAYS, days_text, weekday_name, weekday_of, weekdays_of


def scenario(*periods, overrides=(), **shift):
    files = {name: {"path": f"{name}.csv"} for name in ("streets", "branches", "sites")}
    shift = {"start": "07:00", "end": "16:00"} | shift
    values = files | {"vehicles": [{"capacity": 1}], "shift": shift, "periods": list(periods)}
    return make_scenario(values, overrides=overrides)


def test_each_day_is_known_by_its_names():
    for date in (datetime.date(2027, 1, day) for day in range(1, 8)):
        day, name = WEEKDAYS[date.weekday()], date.strftime("%A")
        assert weekday_name(day) == name
        for text in (name, name[:2], name[:3].upper() + ".", name + "s", weekday_name(day, "fa")):
            assert weekday_of(text) == day


@pytest.mark.parametrize(
    ("text", "days"),
    [
        ("پنج\u200cشنبه\u200cها", "thu"),
        ("۵ شنبه", "thu"),
        ("يك شنبه", "sun"),
        ("Sa-We", "sat sun mon tue wed"),
        ("شنبه الی سه شنبه", "sat sun mon tue"),
        ("Friday through Sunday", "fri sat sun"),
        ("month", ""),
        ("sat-", ""),
    ],
)
def test_names_and_ranges(text, days):
    assert weekdays_of(text) == tuple(days.split())


def test_days_are_listed_from_saturday():
    assert days_text({"mon", "sat", "sun", "thu"}) == "Saturday to Monday, Thursday"
    assert days_text({"fri", "thu"}, "fa") == "پنجشنبه، جمعه"


def test_a_period_has_its_own_shift_and_days():
    changes = ["periods.half.weekdays=Fr,پنجشنبه", "periods.half.end=12:30"]
    early = {"name": "early", "start": "06:00", "weekdays": ["sat-mon"]}
    made = scenario(early, {"name": "half"}, overrides=changes, break_min=30)
    shifts = [period.own_shift(made.shift) for period in made.periods] + [made.widest_shift]
    assert [(own.start, own.end) for own in shifts] == [(360, 960), (420, 750), (360, 960)]
    assert [period.weekdays for period in made.periods] == [("sat", "sun", "mon"), ("thu", "fri")]
    assert make_scenario(stated_values(made)) == made


@pytest.mark.parametrize(
    ("period", "shift", "words"),
    [
        ({"end": "1:00"}, {}, 'The shift of "day" ends at 01:00'),
        ({"end": 13}, {}, "could be hours or minutes"),
        ({"weekdays": [4]}, {}, "Give days of the week"),
        ({}, {"break_after_hours": 4}, "not how long the break is"),
        ({}, {"break_min": 0.5}, "30 is half an hour"),
        ({}, {"break_min": 30, "break_after_hours": 300}, "Give hours, not minutes"),
    ],
)
def test_hours_that_cannot_be_meant_are_refused(period, shift, words):
    with pytest.raises(InputError, match=words):
        scenario({"name": "day"} | period, **shift)
