"""Several windows, weekdays, a period's own shift, and the hours of sites."""

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from geo_larp.common.spans import spans_text
from geo_larp.inputs.cells.opening_hours import ends_of, rules_of
from geo_larp.inputs.cells.times import RangeError, clock_cell
from geo_larp.inputs.cells.week import week_of
from geo_larp.scenario.settings import PeriodSettings, ShiftSettings
from geo_larp.scenario.weekdays import PERSIAN_WEEK, weekday_name
from tests.support.tables import PERSIAN_DIGITS, branches, offered, refusal, sites, warnings

WEEK = (
    PeriodSettings(name="ordinary", weekdays="sat-wed"),
    PeriodSettings(name="thursday", weekdays="thu", start="07:00", end="13:00"),
)
NIGHT = ShiftSettings(start="21:00", end="29:00")
SPLIT = "07:30-12:00, 12:45-14:30"
BANKS = {"sat": "07:30-14:00", "wed": "07:30-14:00", "thu": "07:30-12:00", "fri": "closed"}


def place(**columns):
    return pd.DataFrame([{"id": "A", "lon": 51.4, "lat": 35.7, **columns}])


def branch(**columns):
    return place(**{"deliver": 5, "service_min": 10} | columns)


def windows(places):
    return [spans_text(places.windows(period.name)[0]) for period in WEEK]


def week(text):
    rules = rules_of(text)
    minutes = {end: clock_cell(end) or 60 * int(end.split(":")[0]) for end in ends_of(rules)}
    found = week_of(rules, minutes, by_night=False)
    return {day: spans_text(spans) for day, spans in found.hours.items()}


@pytest.mark.parametrize(
    "text",
    [
        "Sat-Wed 07:30-14:00; Thu 07:30-12:00",
        "Sa-Th 07:30-14:00; Th 07:30-12:00; Fr,PH off; Mar 21-24 off",
        "Sa-Th 07:30-14:00, Th 07:30-12:00",
        "Sa-We 07:30-14:00 open; Th 07:30-12:00+",
        "Sa-Th 07:30-14:00; Th 12:00-14:00 off",
        "Saturday to Wednesday: 7:30 am - 2 pm\nThursday: 7:30 am - noon\nFriday: Closed",
        "Sat, Sun, Mon, Tue & Wed from 7:30 to 14, Thurs. 7:30-12",
        "7:30-14, not Friday; Thu 7:30-12",
        "7:30-14 Sat-Wed, 7:30-12 Thu",
        "7:30-14 (Sat-Wed) 7:30-12 (Thu)",
        "7:30-14:00 (Thursdays until 12), closed on Fridays",
        "Open daily except Friday 7:30-14, but Thursday 7:30-12",
        "Closed Friday, Thu 7:30-12, other days 7:30-14",
        "Sat-Wed\r\n07:30-14:00\r\nThu\r\n07:30-12:00",
        "شنبه تا چهارشنبه ۷:۳۰ تا ۱۴، پنجشنبه ۷:۳۰ تا ۱۲",
        "از شنبه الي چهار شنبه از ساعت ۷:۳۰ الی ۱۴ و پنج\u200cشنبه\u200cها تا ساعت ۱۲",
        "ساعت کاری: شنبه تا ۴شنبه ۷:۳۰-۱۴؛ ۵شنبه ۷:۳۰-۱۲؛ جمعه و ایام تعطیل بسته است",
        "همه روزه به جز جمعه ۷:۳۰ صبح تا ۲ بعد از ظهر (پنجشنبه تا ۱۲ ظهر)",
        "روزهای عادی ۷:۳۰ تا ۱۴ - پنجشنبه ۷:۳۰ تا ۱۲ - جمعه تعطیل",
        "ش-چ ۷:۳۰-۱۴ / پ ۷:۳۰-۱۲",
    ],
)
def test_spellings_of_a_banks_week(text):
    assert week(text).items() >= BANKS.items()


@pytest.mark.parametrize(
    "text",
    [
        SPLIT,
        "12:45-14:30; 07:30-12:00",
        "07:30-12:00,12:45-14:30",
        "07:30-12:00 12:45-14:30",
        "7:30-12/12:45-14:30",
        "7:30-12 or 12:45-14:30",
        "صبح\u200cها ۷:۳۰ تا ۱۲، بعد از ظهرها ۱۲:۴۵ تا ۱۴:۳۰",
        "7:30-12 | 12:45-14:30",
        "7:30am-12pm and 12:45pm-2:30pm",
        "between 7:30 and 12 and between 12:45 and 14:30",
        "07:30-14:30 (closed for lunch 12:00-12:45)",
        "07:30-14:30, 12:00-12:45 closed",
        "07:30-14:30 except 12:00-12:45",
        "Mo-Su 07:30-12:00; 12:45-14:30",
        "Mo-Su 07:30-12:00, Mo-Su 12:45-14:30",
        "۷:۳۰ تا ۱۲ و ۱۲:۴۵ الی ۱۴:۳۰",
        "۷:۳۰ تا ۱۴:۳۰ (نماز و ناهار ۱۲ تا ۱۲:۴۵)",
        "۷:۳۰ تا ۱۴:۳۰، از ۱۲ تا ۱۲:۴۵ تعطیل",
    ],
)
def test_spellings_of_a_closure_at_noon(text):
    assert set(week(text).values()) == {SPLIT}


@pytest.mark.parametrize(
    ("text", "wednesday"),
    [
        ("Mo-Fr 08:00-12:00, We 14:00-18:00", "08:00-12:00, 14:00-18:00"),
        ("Mo-Fr 08:00-12:00; We 14:00-18:00", "14:00-18:00"),
        ("24/7; We off", "closed"),
    ],
)
def test_a_comma_adds_hours_and_a_semicolon_replaces_them(text, wednesday):
    assert week(text)["wed"] == wednesday


TIMES = st.lists(st.integers(60, 280), min_size=2, max_size=6, unique=True).map(sorted)


@given(st.dictionaries(st.sampled_from(PERSIAN_WEEK), TIMES, min_size=1), st.booleans())
def test_any_week_is_read_as_it_was_written(times, persian):
    hours = {
        day: spans_text((5 * a, 5 * b) for a, b in zip(own[::2], own[1::2], strict=False))
        for day, own in times.items()
    }
    text = "; ".join(f"{weekday_name(d, 'fa' if persian else 'en')} {h}" for d, h in hours.items())
    if persian:
        text = text.replace("-", " تا ").replace(",", " و").replace(";", "،")
    found = week(text.translate(PERSIAN_DIGITS) if persian else text)
    assert found == dict.fromkeys(PERSIAN_WEEK, "closed") | hours


WORDS = ["Sa", "-", "Th", "8-12", "13:00-14:00", ",", ";", "off", "except", "(", ")", "PH", "and"]


@given(st.lists(st.sampled_from([*WORDS, "daily", "weekdays", "open"]), max_size=8))
def test_any_words_are_read_or_refused(words):
    try:
        assert len(rules_of(" ".join(words))) <= len(words)
    except RangeError as error:
        assert len(error.args) == 2


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Sat-Wed mornings", '"mornings" is not known'),
        ('Sa-We 08:00-14:00 "by appointment"', "is not known"),
        ("Apr-Sep 07:00-13:00; Oct-Mar 08:00-14:00", "depends on the date"),
        ("Sa-We 08:00-14:00; Th[1,3] 08:00-12:00", "depends on the date"),
        ("8-14, closed at weekends", "Name them"),
        ("Mar 2 08:00-09:00", "only for a date"),
        ("8-14 (12-13)", "one range within another"),
        ("8-12, closed 13-14", "when it is not open"),
        ("8-14 Sat-Wed, Fri closed", "two ways"),
        ("Sat-Wed 8-14; Thu", "does not give hours"),
        ("Sat-Wed 8-2", "ends before 08:00"),
        ("8:00-8:05, 9:00-9:05", "leaves no time for a service"),
        ("Sat-Wed 8-14", 'shut on Thursday, but it has amounts in "thursday"'),
        ("Sat-Mon 8-10; Tue-Thu 11-13", "Saturday to Wednesday have no hours in common"),
        (",".join(f"{h}:{m}-{h}:{m + 15}" for h in range(6, 23) for m in (10, 40)), "at most 32"),
    ],
)
def test_hours_that_cannot_be_used_are_quoted(text, cause):
    said = refusal(branch(working_hours=text), periods=WEEK)
    assert f'`working_hours` is "{text[:100]}' in said
    assert cause in said
    assert "\n" not in said


def test_service_ends_within_each_part_of_working_hours():
    text = f"Sat-Wed {SPLIT}, 15:00-15:05; Thu 07:30-12:00"
    places = branches(branch(opening_hours=text, service_min_thursday=20), periods=WEEK)
    assert windows(places) == ["07:30-11:50, 12:45-14:20", "07:30-11:40"]
    assert places.numbers("latest", "ordinary").tolist() == [860]
    assert "weekdays" not in warnings(places)


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ({"window": SPLIT}, [SPLIT, SPLIT]),
        ({"window": SPLIT, "latest_thursday": "12:30"}, [SPLIT, "07:30-12:00"]),
        ({"window": SPLIT, "window_thursday": "11-13"}, [SPLIT, "11:00-13:00"]),
        ({"window": "11-13", "working_hours": SPLIT}, ["11:00-11:50, 12:45-13:00"] * 2),
        ({"window": "by 9, from 12"}, ["06:30-09:00, 12:00-15:30", "07:00-09:00, 12:00-13:00"]),
        ({"closing": "14:00; Thu 12:00"}, ["06:30-13:50", "07:00-11:50"]),
        ({"window": "Sat-Wed 8-14", "deliver_thursday": 0}, ["08:00-14:00", "closed"]),
        ({}, ["06:30-15:30", "07:00-13:00"]),
    ],
)  # fmt: skip
def test_columns_hold_together_and_are_read_back_the_same(columns, expected):
    places = branches(branch(**columns), periods=WEEK)
    assert windows(places) == expected
    assert windows(branches(places.with_clocks().drop(columns="row"), periods=WEEK)) == expected


def test_a_shut_branch_is_told_which_amounts_to_clear():
    said = refusal(branch(window="Sat-Wed 8-14", collect=1), periods=WEEK)
    assert "write 0 in `deliver_thursday` and `collect_thursday`" in said
    said = refusal(branch(earliest="13:30"), periods=WEEK)
    assert '13:00, is before `earliest`, 13:30 in "thursday"' in said


def test_with_no_weekdays_a_period_takes_what_the_open_days_share():
    places = branches(branch(working_hours="Sat-Wed 07:30-13:30; Thu 08:00-12:00; Fri closed"))
    assert places.windows("payday") == [((480, 710),)]
    assert '"ordinary", "payday" took the hours that all' in warnings(places)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("22:00-23:30, 01:00-03:00", "22:00-23:30, 25:00-27:00"),
        ("Thu 22:00-24:00; Fri 00:00-02:00", "22:00-26:00"),
        ("Thu 01:00-02:00, 22:00-23:00; Fri 03:00-04:00", "22:00-23:00, 27:00-28:00"),
        ("22:00-04:00; 01:00-02:00 off", "22:00-25:00, 26:00-28:00"),
    ],
)
def test_a_night_belongs_to_the_day_on_which_it_starts(text, expected):
    night = PeriodSettings(name="night", weekdays="thu")
    places = branches(branch(window=text), periods=[night], shift=NIGHT)
    assert spans_text(places.windows("night")[0]) == expected


def hours_of_site(places):
    return [tuple(places.numbers(end, own.name)[0] for end in ("opens", "closes")) for own in WEEK]


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ({"working_hours": "Sat-Wed 7-15; Thu 7:30-12"}, [(420, 900), (450, 720)]),
        ({"ساعت کاری": "۷ تا ۱۵، ۱۸ تا ۲۰"}, [(420, 900), (420, 900)]),
        ({"opens": "07:15", "closes": "Sat-Wed 15:00; Thu 12:00"}, [(435, 900), (435, 720)]),
        ({"opens": "07:15", "closes_thursday": "closed"}, [(435, 930), (0, 0)]),
        ({"opening_hours": "Sa-We 07:00-15:00"}, [(420, 900), (0, 0)]),
        ({"closes": "14:00", "open": "yes"}, [(390, 840), (420, 840)]),
    ],
)
def test_the_hours_of_a_site(columns, expected):
    places = sites(place(**columns), periods=WEEK)
    assert hours_of_site(places) == expected
    assert ('in "thursday": it is shut' in warnings(places)) == ((0, 0) in expected)
    assert hours_of_site(sites(places.with_clocks().drop(columns="row"), periods=WEEK)) == expected


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ({"working_hours": SPLIT}, "leave and return in the gap, write 07:30-14:30"),
        ({"opens": "7:00", "closes": "6:00"}, '"6:00", which is before it opens at 07:00'),
        ({"opens": 2027}, "shut throughout the shift of every period"),
        ({"working_hours": "ask the guard"}, '"ask the guard", which is not a range'),
    ],
)
def test_hours_that_a_site_cannot_have(columns, cause):
    said = refusal(place(**columns), sites, periods=WEEK)
    assert cause in said
    assert "\n" not in said


def test_a_closed_site_may_have_any_hours():
    assert len(sites(place(status="closed", working_hours=SPLIT))) == 1


def test_unread_times_of_a_site_are_asked_about():
    table = place(**{"gate until": "15:00", "gate from": "07:15"})
    named = offered(refusal(table, sites), "opens", "closes")
    assert hours_of_site(sites(table, columns=named)) == [(435, 900)] * 2
