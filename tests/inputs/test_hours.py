"""Closing times, night shifts, and the time at which cash is ready."""

import datetime
import re

import pytest

from geo_larp.scenario.settings import ShiftSettings
from tests.support.tables import (
    assert_clean,
    branches,
    layer,
    refusal,
    save_text,
    save_workbook,
    table,
    warnings,
)

NIGHT = ShiftSettings(start="21:00", end="29:00")
NO_WINDOWS = ["earliest", "latest"]


def window(places, period="ordinary"):
    ends = (places.numbers(name, period).tolist() for name in NO_WINDOWS)
    return list(zip(*ends, strict=True))


@pytest.mark.parametrize("title", ["closing", "closing_time", "Closes"])
def test_service_ends_by_closing_time(tmp_path, title):
    path = save_text(tmp_path, table(rename={"latest": title}))
    assert window(branches(path)) == [(450, 530), (480, 804), (720, 832)]
    assert window(branches(path, columns={"latest": title})) == [(450, 540), (480, 810), (720, 840)]
    told = f'add latest = "{title}" under [branches.columns]' in warnings(branches(path))
    assert told == (title != "closing")


@pytest.mark.parametrize("title", ["working_hours", "ساعت کار", "ساعت كاري", "ساعات کاری"])
def test_working_hours_end_at_closing_time(tmp_path, title):
    hours = {title: ["07:30-09:00", "۸ تا ۱۳:۳۰", None]}
    path = save_text(tmp_path, table(drop=NO_WINDOWS, **hours))
    assert window(branches(path)) == [(450, 530), (480, 804), (390, 930)]
    told = f'add window = "{title}" under [branches.columns]' in warnings(branches(path))
    assert told == (title != "working_hours")
    assert window(branches(path, columns={"window": title})) == [(450, 540), (480, 810), (390, 930)]


def test_each_period_closes_after_its_own_service(tmp_path):
    rows = table(
        closing=["09:05", "15:00", None],
        closing_payday=[None, "12:00", None],
        service_min_payday=[30, None, None],
    )
    places = branches(save_text(tmp_path, rows))
    assert window(places) == [(450, 535), (480, 810), (720, 840)]
    assert window(places, "payday") == [(450, 515), (480, 714), (720, 840)]


def test_a_closing_time_replaces_the_default_for_latest(tmp_path):
    path = save_text(tmp_path, table(drop=["latest"], closing=["14:00", None, "14:00"]))
    places = branches(path, defaults={"latest": "10:00"})
    assert places.table["latest"].to_list() == [830, 600, 832]


def test_hours_too_short_for_the_service_are_refused_only_where_there_is_a_visit(tmp_path):
    rows = table(drop=["latest"], closing=["07:35", "14:00", "14:00"])
    message = refusal(save_text(tmp_path, rows))
    assert message.count("row 2") == 1
    assert '`closing` is "07:35", which leaves less than the 10 minutes of service' in message
    rows[1][4:7] = [0, 0, 0]
    assert window(branches(save_text(tmp_path, rows)))[0] == (450, 450)


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        ("22:00-02:00", (1320, 1560)),
        ("01:00-03:00", (1500, 1620)),
        ("25:00-27:00", (1500, 1620)),
        ("00:00-01:00", (1440, 1500)),
        ("04:00-06:00", (1680, 1800)),
        ("20:00-23:00", (1200, 1380)),
        ("10 pm to 12 am", (1320, 1440)),
        ("after 01:30", (1530, 1740)),
        ("before 02:00", (1260, 1560)),
        ("24/7", (0, 1740)),
        ("08:00-14:00", (480, 840)),
    ],
)
def test_hours_in_a_night_shift(tmp_path, typed, expected):
    path = save_text(tmp_path, table(drop=NO_WINDOWS, window=[typed] * 3))
    assert window(branches(path, shift=NIGHT))[0] == expected


def test_two_columns_pass_midnight_too(tmp_path):
    rows = table(
        drop=["latest"], earliest=["22:00", "1:00", None], closing=["2:00", "3:00", "0:30"]
    )
    places = branches(save_text(tmp_path, rows), shift=NIGHT)
    assert window(places) == [(1320, 1550), (1500, 1614), (1260, 1462)]


def test_ready_is_read_unless_it_is_switched_off(tmp_path):
    rows = table(ready=["08:15", None, "۹:۰۰"], ready_payday=[None, "10:00", "7:00"])
    path = save_text(tmp_path, rows)
    places = branches(path)
    assert places.numbers("ready", "ordinary").tolist() == [495, 0, 540]
    assert places.numbers("ready", "payday").tolist() == [495, 600, 420]
    assert "ready" not in warnings(places)
    off = branches(path, columns={"ready": "", "ready_payday": "ready_payday"})
    assert off.table.equals(branches(save_text(tmp_path, table())).table)


def test_ready_for_one_period_alone(tmp_path):
    path = save_text(tmp_path, table(ready_payday=["23:00", "01:00", None]))
    places = branches(path, shift=NIGHT)
    assert places.numbers("ready", "ordinary").tolist() == [0, 0, 0]
    assert places.numbers("ready", "payday").tolist() == [1380, 1500, 0]


@pytest.mark.parametrize("title", ["redy", "ready_paydy"])
def test_a_word_that_is_like_ready_is_asked_about(tmp_path, title):
    path = save_text(tmp_path, table(**{title: ["yes", "no", "yes"]}))
    assert "Did you mean `ready" in refusal(path)
    assert "which is not a time of day" in refusal(path, columns={"ready": title})


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        ("8-14", (480, 840)),
        ("0800–1400", (480, 840)),
        ("8h-14h30", (480, 870)),
        ("[08:00 .. 14:00]", (480, 840)),
        ("8am-2pm", (480, 840)),
        ("8-2pm", (480, 840)),
        ("1-3 pm", (780, 900)),
        ("12-1:30 pm", (720, 810)),
        ("7.30 a.m. to noon", (450, 720)),
        ("between 9 and 11", (540, 660)),
        ("9 o'clock until 1130 hrs", (540, 690)),
        ("08:00-00:00", (480, 1440)),
        ("8 am - midnight", (480, 1440)),
        ("before 10:00", (390, 600)),
        ("from 9:15", (555, 930)),
        ("All day", (0, 1440)),
        ("از ساعت ۸ الي ساعت ۱۳", (480, 780)),
        ("۸ و نیم صبح تا ۲ بعد از ظهر", (510, 840)),
        ("۸ تا ۱ ظهر", (480, 780)),
        ("۷ صبح تا ۹ شب", (420, 1260)),
        ("بین ۹ و ۱۱", (540, 660)),
        ("۷/۳۰ ـ ۱۳/۳۰", (450, 810)),
        ("تا ساعت ۱۰ و ۴۵ دقیقه", (390, 645)),
        ("شبانه\u200cروزی", (0, 1440)),
        ("2026-03-02 08:00 - 2026-03-02 09:00", (480, 540)),
    ],
)
def test_spellings_of_a_range(tmp_path, typed, expected):
    path = save_text(tmp_path, table(drop=NO_WINDOWS, window=[typed] * 3))
    assert window(branches(path))[0] == expected


@pytest.mark.parametrize(
    ("typed", "cause"),
    [
        ("8-9 pm", "before or after noon"),
        ("۱۴:۰۰-۰۷:۳۰", "earlier time first"),
        ("22:00-02:00", 'end = "29:00"'),
        ("تعطیل", "set its amounts to 0"),
        ("7.5-9", "could be in hours"),
    ],
)
def test_a_range_in_doubt_is_quoted_as_typed(tmp_path, typed, cause):
    message = refusal(save_text(tmp_path, table(drop=NO_WINDOWS, window=[typed, None, None])))
    assert f'row 2: `window` is "{typed}"' in message
    assert cause in message
    assert "\n" not in message


@pytest.mark.parametrize(
    "form",
    [
        "2026-03-0{day}T{time}:00",
        "{day}/3/2026 {time}",
        "{time} ۱۴۰۴/۱۲/{day}",
        "{day} Mar 2026, {time}",
        "March {day}, 2026 at {time}",
        "{day} اسفند ۱۴۰۴ ساعت {time}",
    ],
)
def test_times_may_have_one_date_and_no_more(tmp_path, form):
    def dated(*days):
        times = zip(days, ["07:30", "08:00", "12:00"], strict=True)
        return save_text(tmp_path, table(earliest=[form.format(day=d, time=t) for d, t in times]))

    assert_clean(branches(dated(2, 2, 2)))
    assert re.search(r"different dates: .*2.* \(row 2\), .*5.* \(row 4\)", refusal(dated(2, 2, 5)))


def test_dates_in_cells_of_a_workbook(tmp_path):
    opens = [datetime.datetime(2026, 3, day, 8) for day in (2, 2, 3)]
    message = refusal(save_workbook(tmp_path, table(earliest=opens)))
    assert "2026-03-02 (row 2), 2026-03-03 (row 4)" in message
    # Excel makes a date of 7/30, which is how Persian writes 7.30.
    mangled = ["07:30", datetime.datetime(2026, 7, 30), "12:00"]
    assert "not a time of day" in refusal(save_workbook(tmp_path, table(earliest=mangled)))
    mangled[::2] = 10, 8
    assert "for a date" in refusal(save_workbook(tmp_path, table(service_min=mangled)))


@pytest.mark.parametrize(("later", "fits"), [("2026-04-01", True), ("2026-04-02", False)])
def test_a_night_has_two_dates(tmp_path, later, fits):
    path = save_text(
        tmp_path, table(earliest=["2026-03-31 22:00"] * 3, latest=[f"{later} 02:00"] * 3)
    )
    if fits:
        assert window(branches(path, shift=NIGHT))[0] == (1320, 1560)
    else:
        assert "different dates" in refusal(path, shift=NIGHT)


def test_each_period_has_a_date_of_its_own(tmp_path):
    rows = table(latest=["2026-03-02 14:00"] * 3, latest_payday=["2026-03-20 13:00"] * 3)
    assert window(branches(save_text(tmp_path, rows)), "payday")[0] == (450, 780)


@pytest.mark.parametrize("zone", [":00+03:30", " +0330", " IRST", " (GMT+3:30)"])
def test_one_time_zone_is_the_local_one(tmp_path, zone):
    opens = [time + zone for time in ("07:30", "08:00", "12:00")]
    places = branches(save_text(tmp_path, table(earliest=opens)))
    assert_clean(places)
    assert "in UTC+03:30, which was taken as the local time" in warnings(places)
    opens[1] = "08:00+04:30"
    assert "another time zone" in refusal(save_text(tmp_path, table(earliest=opens)))


def test_times_in_utc_are_refused(tmp_path):
    typed = save_text(tmp_path, table(earliest=["2026-03-02T04:00:00Z", "04:30 UTC", "12:00"]))
    assert refusal(typed).count("which is in UTC") == 2
    stored = layer(earliest=[datetime.datetime(2026, 3, 2, 5, tzinfo=datetime.UTC)] * 3)
    assert '"2026-03-02 05:00:00+00:00", which is in UTC' in refusal(stored)


def test_other_columns_that_are_called_like_closing(tmp_path):
    path = save_text(tmp_path, table(Closing=[52_000, 31_000, 900]))
    assert 'add ignore = ["Closing"] under [branches]' in refusal(path)
    assert_clean(branches(path, ignore=["Closing"]))


def test_a_window_beside_its_ends_holds_too(tmp_path):
    path = save_text(tmp_path, table(window=["08:00-10:00", "07:00-09:00", None]))
    assert window(branches(path)) == [(480, 540), (480, 540), (720, 840)]
