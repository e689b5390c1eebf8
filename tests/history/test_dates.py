"""Dates as banks write them, and the period that holds each."""

import datetime as dt

import pytest

from geo_larp.common.dates import date_text, day_of_month, parse_date
from geo_larp.inputs.cells.dates import BadDate, read_dates
from geo_larp.scenario.periods import periods_of
from geo_larp.scenario.settings import PeriodSettings

NOWRUZ_1403 = dt.date(2024, 3, 20)


@pytest.mark.parametrize(
    ("cell", "calendar"),
    [
        ("1403/01/01", "jalali"),
        ("۱۴۰۳/۱/۱", "jalali"),
        ("\u200f١٤٠٣-٠١-٠١", "jalali"),
        (14030101, "jalali"),
        ("چهارشنبه ۱ فروردين ۱۴۰۳", "jalali"),
        ("1403/01/01-08:30", "jalali"),
        ("2024-03-20T23:30:00+03:30", "gregorian"),
        ("20.03.2024", "gregorian"),
        ("3/20/2024 9:05 AM", "gregorian"),
        ("20-Mar-24", "gregorian"),
        ("Wednesday, March 20, 2024", "gregorian"),
        (45371, "gregorian"),
        (dt.datetime(2024, 3, 20, 14, 5), "gregorian"),
    ],
)
def test_one_day_in_many_forms(cell, calendar):
    assert read_dates([cell]) == [(NOWRUZ_1403, calendar)]


def test_a_column_settles_the_order_of_day_and_month():
    assert read_dates(["03/04/2024", "13/04/2024"])[0].date == dt.date(2024, 4, 3)
    assert read_dates(["03/04/2024", "04/13/2024"])[0].date == dt.date(2024, 3, 4)
    for others in ([], ["13/04/2024", "04/13/2024"]):
        assert "2024-03-04 or 2024-04-03" in read_dates(["03/04/2024", *others])[0].trouble


@pytest.mark.parametrize("cell", ["03/01/15", "030115", "1402/12/30", "1403/07/31", "soon", 12])
def test_what_is_no_single_date_is_refused(cell):
    assert isinstance(read_dates([cell])[0], BadDate)


def test_dates_that_excel_converted_in_part_are_refused():
    converted, text = read_dates([dt.datetime(2024, 12, 4), "13/04/2024"])
    assert "swapped" in converted.trouble
    assert text.date == dt.date(2024, 4, 13)


def test_the_last_day_of_a_month_follows_leap_years():
    days = ["1403/12/30", "1403/12/29", "1404/12/29", "1404/06/31", "2024-02-28", "2024-01-01"]
    counted = [day_of_month(*parse_date(day)) for day in days]
    assert counted == [(30, -1), (29, -2), (29, -1), (31, -1), (28, -2), (1, -31)]


def test_a_date_is_written_in_its_calendar():
    assert date_text(NOWRUZ_1403, "jalali", "fa") == "۱۴۰۳/۰۱/۰۱"
    assert date_text(NOWRUZ_1403, "gregorian") == "2024-03-20"


def test_a_date_belongs_to_the_first_period_that_holds_it():
    periods = [
        PeriodSettings(name="ordinary"),
        PeriodSettings(name="eve", dates=["۱۴۰۲/۱۲/۲۸"]),
        PeriodSettings(name="payday", days_of_month=[-1, -2]),
        PeriodSettings(name="half", weekdays=["mon", "thu"]),
    ]
    week = [NOWRUZ_1403 + dt.timedelta(days) for days in range(-3, 2)]
    assert periods_of(week, periods, "jalali") == [0, 1, 2, 0, 3]
    assert periods_of(week, periods[1:], "gregorian") == [None, 0, None, None, 2]
