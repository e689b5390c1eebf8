"""Times of day in the cells of a table: `07:30`, `730`, `from 8 to 2 pm`, `۸ تا ۱۳`."""

import datetime
import re
from collections.abc import Callable, Collection
from functools import lru_cache
from typing import NamedTuple

from geo_larp.inputs.cells import numbers
from geo_larp.inputs.cells.cell import Cell
from geo_larp.inputs.cells.text import column_key, identifier
from geo_larp.scenario.settings import ShiftSettings
from geo_larp.scenario.times import MINUTES_A_DAY, parse_time

Scale = Callable[[float], float | None]
"""Gives the minutes after midnight that a bare number stands for, or None if it cannot."""

SHUT = ("closed", "inactive", "تعطیل", "غیرفعال", "بسته", "منحل", "منحله")
"""Said of a branch that is not served."""
_MONTHS = (
    "jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec|"
    "فروردین|اردیبهشت|خرداد|تیر|مرداد|شهریور|مهر|آبان|آذر|دی|بهمن|اسفند"
)
MONTH = rf"(?:{_MONTHS})[a-z]{{0,6}}\.?(?: ماه)?"
_DATE = (
    rf"\d{{1,4}}[-/.]\d\d?[-/.]\d{{1,4}}|\d\d?[- ]{MONTH}[-, ]{{1,2}}\d{{2,4}}|"
    rf"{MONTH} \d\d?,? \d{{4}}"
)
_DATE_FIRST = re.compile(rf"(?P<date>{_DATE})(?:t|[,،]? (?:- |at )?)(?P<time>.+)")
_DATE_LAST = re.compile(rf"(?P<time>.+?)[,،]? (?:- )?(?P<date>{_DATE})")
# After a time with neither date nor seconds, -03:30 is the end of a range.
_ZONE = re.compile(
    r"(?P<time>.*[\dm.]) ?\(?(?P<zone>z|irst|(?:utc|gmt)(?: ?[+-]\d\d?(?::?\d\d)?)?|"
    r"\+[01]?\d(?::?[0-5]\d)?|(?<=:\d\d:\d\d)-\d\d:?\d\d)\)?"
)
_EXCEL_DAY_ONE = datetime.date(1900, 1, 1)
_LONGEST_TEXT = 120

_FROM = r"(?:from|between|از|بین) ?"
_TO = re.compile(r"[-‐‑–—−~→ـ]+>?|\.\.|to|till|until|تا|الی|لغایت")
_AND = re.compile(r"and|و")
_OPENING = re.compile(r"(?:from|after|not before|>=?|≥|از|بعد از|پس از) ?(.+?)(?: به بعد| on)?")
_ENDING = re.compile(r"(?:before|until|till|by|up to|<=?|≤|تا|قبل از|پیش از|حداکثر تا) ?(.+)")
_HOUR = re.compile(r"ساعت|(?<=\d) ?(?:hrs|hours)")
_ALWAYS = ("24h", "24/7", "24 hours", "open 24 hours", "all day", "any", "any time", "always",
           "24 ساعته", "24 ساعت", "شبانه روز", "شبانه روزی", "تمام روز")  # fmt: skip
_ALWAYS_KEYS = frozenset(map(column_key, _ALWAYS))
_NOON_MIN = 12 * 60
_DAWN_MIN = 6 * 60


class Moment(NamedTuple):
    """A time of day, and what else its cell says."""

    minutes: float
    """After midnight, to the nearest second."""
    date: str = ""
    zone: int | None = None
    """Minutes ahead of UTC."""
    may_be_a_date: bool = False
    """Spreadsheets and layers keep a date as its midnight."""


def clock_cell(cell: Cell) -> float | None:
    """Minutes after midnight of a cell that is plainly a time, whatever its date and zone."""
    found = moment_of(cell)
    return None if found is None or found.may_be_a_date else found.minutes


def moment_of(cell: Cell) -> Moment | None:
    """What a cell holds, if that is plainly a time."""
    found = None
    if isinstance(cell, datetime.timedelta):
        found = Moment(cell.total_seconds() / 60)
    elif isinstance(cell, datetime.datetime | datetime.time):
        found = _stored(cell)
    elif isinstance(cell, str) and len(cell) <= _LONGEST_TEXT:
        found = _typed(words_of(cell))
    if found is None or not 0 <= found.minutes < 2 * MINUTES_A_DAY:
        return None
    return found._replace(minutes=_to_second(found.minutes))


def words_of(text: str) -> str:
    """Lower case, with Latin digits, Persian letters and single spaces."""
    return " ".join(identifier(text.replace("\u200c", " ")).removeprefix("'").lower().split())


def _stored(cell: datetime.datetime | datetime.time) -> Moment:
    minutes = cell.hour * 60 + cell.minute + (cell.second + cell.microsecond / 1e6) / 60
    offset = cell.utcoffset()
    zone = None if offset is None else round(offset.total_seconds() / 60)
    # Programs with no type for a time of day keep it on their first day, or thereabouts.
    if not isinstance(cell, datetime.datetime) or cell.year <= 1904:
        midnight = isinstance(cell, datetime.datetime) and cell.date() == _EXCEL_DAY_ONE
        return Moment(minutes + MINUTES_A_DAY * midnight, "", zone)  # That is Excel's 24:00.
    return Moment(minutes, cell.date().isoformat(), zone, may_be_a_date=not minutes)


def _typed(text: str) -> Moment | None:
    date, zone = "", None
    if dated := _DATE_FIRST.fullmatch(text) or _DATE_LAST.fullmatch(text):
        date, text = dated["date"], dated["time"]
    if zoned := _ZONE.fullmatch(text):
        zone, text = _offset(zoned["zone"]), zoned["time"]
    try:
        return Moment(parse_time(text), "" if "1899" in date else date, zone)
    except ValueError:
        return None


def _offset(zone: str) -> int:
    match = re.search(r"([+-])(\d\d??)(?::?(\d\d))?$", "+03:30" if zone == "irst" else zone)
    return int(f"{match[1]}1") * (60 * int(match[2]) + int(match[3] or 0)) if match else 0


def _to_second(minutes: float) -> float:
    return round(minutes * 60) / 60


def _hours_and_minutes(number: float) -> float | None:
    hours, minutes = divmod(round(number), 100)
    fits = abs(number - round(number)) < 1e-6 and minutes < 60 and 0 <= number <= 2400
    return hours * 60 + minutes if fits else None


_SMALL: dict[str, Scale] = {
    "hours (7.5 is 07:30)": lambda number: _to_second(number * 60),
    "hours and minutes (7.30 is 07:30)": lambda number: _hours_and_minutes(number * 100),
}
_LARGE: dict[str, Scale] = {
    "minutes after midnight (450 is 07:30)": lambda n: n if n <= MINUTES_A_DAY else None,
    "hours and minutes (730 is 07:30)": _hours_and_minutes,
}
# What is left of a time cell of Excel that lost its format, perhaps rounded.
_FRACTIONS: dict[str, Scale] = {
    "shares of a day (0.3125 is 07:30)": lambda number: round(number * MINUTES_A_DAY)
}


def fitting_scales(numbers: Collection[float], shift: ShiftSettings) -> dict[str, Scale]:
    """The ways, by name, in which a table's bare numbers can be times; one if they prove it."""
    if not numbers:
        return {}
    largest = max(numbers)
    shares = largest <= 1 and any(0 < number < 1 for number in numbers)
    scales = _FRACTIONS if shares else _SMALL if largest <= 24 else _LARGE
    if scales is _LARGE and any(0 < number <= 24 for number in numbers):
        return {}  # Hours beside something else.
    results: dict[tuple[float, ...], str] = {}
    for name, scale in scales.items():
        times = tuple(time for number in numbers if (time := scale(number)) is not None)
        if len(times) == len(numbers):
            results.setdefault(times, name)
    fitting = list(results)
    # Opening hours are round and lie in the shift; a wrong scale seldom gives both.
    fitting = [times for times in fitting if all(time % 5 == 0 for time in times)] or fitting
    fitting = [t for t in fitting if shift.start <= min(t) and max(t) <= shift.end] or fitting
    return {results[times]: scales[results[times]] for times in fitting}


class RangeError(ValueError):
    """Its arguments say what is wrong with the cell, and what to do."""


def split_range(text: str) -> tuple[str | None, str | None] | None:
    """The start and the end of one range, with None for no limit. `text` is from `words_of`."""
    if len(text) > _LONGEST_TEXT:
        return None
    text = text.strip("[]() ")
    # 24-7 could be hours, so it is not taken for 24/7.
    if column_key(text) in _ALWAYS_KEYS and "-" not in text:
        return "00:00", "24:00"
    text = " ".join(_HOUR.sub("", text).split())
    if ends := _both_ends(text):
        return _with_half_of_day(*ends)
    if (match := _OPENING.fullmatch(text)) and is_time(match[1]):
        return match[1], None
    if (match := _ENDING.fullmatch(text)) and is_time(match[1]):
        return None, match[1]
    return None


@lru_cache(maxsize=4096)
def is_time(text: str) -> bool:
    """Whether it is a time of day, or a bare number that may be one."""
    return moment_of(text) is not None or (text[:1].isdigit() and bool(numbers.readings(text)))


def _both_ends(text: str) -> tuple[str, str] | None:
    """Dates and zones have dashes too, so each is tried until there is a time on both sides."""
    lead = re.match(_FROM, text)
    rest = text[lead.end() :] if lead else text
    joints = [*_TO.finditer(rest)]
    if text.startswith(("between", "بین")):
        joints += _AND.finditer(rest)
    for joint in joints:
        first, last = rest[: joint.start()].strip(), rest[joint.end() :].strip()
        if is_time(first) and is_time(last):
            return first, last
    return None


def _with_half_of_day(first: str, last: str) -> tuple[str, str]:
    """In `1-3 pm` the start is after noon too, and in `8-2 pm` it is not."""
    half = re.search(r"[^\d\W][^\d]*$", last)
    if half is None or not re.fullmatch(r"[\d:.]+", first):
        return first, last
    later, end = clock_cell(f"{first} {half[0]}"), clock_cell(last)
    sooner = clock_cell(f"{first} am")
    if later is None or end is None or sooner is None:
        return first, last
    if later >= end:
        return f"{first} {'pm' if sooner >= end else 'am'}", last
    if later == sooner + _NOON_MIN and sooner >= _DAWN_MIN:
        raise RangeError("which may start before or after noon", "Use the 24-hour clock.")
    return f"{first} {half[0]}", last
