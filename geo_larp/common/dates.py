"""Dates in the Gregorian and the Jalali calendar. In the program every date is Gregorian."""

import datetime
import re
import unicodedata
from typing import Literal, NamedTuple

import jdatetime

Calendar = Literal["gregorian", "jalali"]
Order = Literal["ymd", "dmy", "mdy"]


class Dated(NamedTuple):
    """A date, with the calendar in which it was written."""

    date: datetime.date
    calendar: Calendar


_YEARS: dict[Calendar, range] = {"jalali": range(1330, 1480), "gregorian": range(1950, 2100)}
_MONTHS: dict[Calendar, tuple[str, ...]] = {
    "gregorian": ("jan|ژانویه", "feb|فوریه", "mar|مارس", "apr|آوریل", "may|مه$|می$", "jun|ژوئن",
                  "jul|ژوئیه|جولای", "aug|اوت|آگوست", "sep|سپتامبر", "oct|اکتبر", "nov|نوامبر",
                  "dec|دسامبر"),
    "jalali": ("farv|فروردین", "ordi|اردیبهشت", "khor|خرداد", "tir|تیر", "mord|ا?مرداد",
               "shahr|شهریور", "mehr|مهر", "aban|[آا]بان", "azar|[آا]ذر", "dey|دی(ماه)?$",
               "bahm|بهمن", "esf|اسفند"),
}  # fmt: skip
_TIME = re.compile(r"[t\s_-]*\b(?<!:)\d\d?:\d\d(:\d\d(\.\d+)?)?\s*([ap]m|z|[+-]\d\d:?\d\d)?")
_FIGURES = re.compile(r"(\d{1,4}) ?([-/.]) ?(\d\d?) ?\2 ?(\d{1,4})")
_PERSIAN_DIGITS = str.maketrans("0123456789", "۰۱۲۳۴۵۶۷۸۹")
_LETTERS = str.maketrans("يىك٫", "ییک/")


def date_readings(text: str) -> dict[Order, Dated]:
    """Each date that a text can mean, by the order of its parts. A time beside it is dropped.

    The year tells the calendar, so it must have four digits unless the month is named.
    """
    text = unicodedata.normalize("NFKC", text[:80]).casefold().translate(_LETTERS)
    text = "".join(char for char in text if unicodedata.category(char) != "Cf")
    text = _TIME.sub(" ", re.sub(r"(?<=\d)t(?=\d)", " ", text))
    numbers = re.findall(r"\d+", text)
    orders: dict[Order, tuple[str, str, str]] = {}
    if len(numbers) == 2:
        return _with_named_month(text, *numbers)
    if packed := re.fullmatch(r"[\s']*(\d{4})(\d\d)(\d\d)(\.0)?\s*", text):
        orders = {"ymd": (packed[1], packed[2], packed[3])}
    elif len(numbers) == 3 and _FIGURES.search(text):
        first, second, third = numbers
        orders = {
            "ymd": (first, second, third),
            "dmy": (third, second, first),
            "mdy": (third, first, second),
        }
    found = {order: _dated(*map(int, parts)) for order, parts in orders.items()}
    return {order: dated for order, dated in found.items() if dated}


def parse_date(text: str) -> Dated:
    """The date of `1404/12/28` or `2026-03-19`, or a `ValueError` if it has none or two."""
    found = set(date_readings(text).values())
    if len(found) != 1:
        raise ValueError('Give a date with its year first, as in "1404/12/28" or "2026-03-19".')
    return found.pop()


def date_parts(date: datetime.date, calendar: Calendar) -> tuple[int, int, int]:
    """Its year, month and day in a calendar."""
    own = jdatetime.date.fromgregorian(date=date) if calendar == "jalali" else date
    return own.year, own.month, own.day


def day_of_month(date: datetime.date, calendar: Calendar) -> tuple[int, int]:
    """Counted from the month's start, and from its end, where -1 is the last."""
    day = date_parts(date, calendar)[2]
    in_next_month = date + datetime.timedelta(days=32 - day)
    length = 32 - date_parts(in_next_month, calendar)[2]
    return day, day - length - 1


def date_text(date: datetime.date, calendar: Calendar, language: str = "en") -> str:
    """As `1404/12/28` or `2026-03-19`, and in Persian with Persian digits."""
    year, month, day = date_parts(date, calendar)
    mark = "/" if calendar == "jalali" or language == "fa" else "-"
    text = f"{year}{mark}{month:02d}{mark}{day:02d}"
    return text.translate(_PERSIAN_DIGITS) if language == "fa" else text


def _with_named_month(text: str, first: str, last: str) -> dict[Order, Dated]:
    """As `15 فروردین 1403`, `March 5, 2024`, or Excel's `18-Mar-96`."""
    year, day = (int(first), int(last)) if len(first) == 4 else (int(last), int(first))
    for word in re.findall(r"[^\W\d_]+", text):
        for calendar, months in _MONTHS.items():
            for month, names in enumerate(months, start=1):
                if re.match(names, word):
                    years = _YEARS[calendar]
                    if len(last) == 2 and year < 100:
                        year = years.start + 20 + (year - years.start - 20) % 100
                    dated = _dated(year, month, day) if year in years else None
                    return {"ymd": dated} if dated else {}
    return {}


def _dated(year: int, month: int, day: int) -> Dated | None:
    try:
        if year in _YEARS["jalali"]:
            return Dated(jdatetime.date(year, month, day).togregorian(), "jalali")
        if year in _YEARS["gregorian"]:
            return Dated(datetime.date(year, month, day), "gregorian")
    except ValueError:
        pass
    return None
