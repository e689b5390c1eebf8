"""Tells when the dates of an OpenStreetMap condition are over, as those of old roadworks are."""

import re
from datetime import date

MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
MONTH = rf"(?:{'|'.join(MONTHS)})\b"
YEAR = r"20\d\d(?![\d:])"

_DAY = r"\d\d?(?![\d:.])"
_IN_FIGURES = (
    re.compile(r"\b(?P<year>20\d\d)-(?P<month>0[1-9]|1[0-2])-(?P<day>[0-3]\d)\b"),
    re.compile(r"\b(?P<day>[0-3]?\d)\.(?P<month>0?[1-9]|1[0-2])\.(?P<year>20\d\d)\b"),
)
_HOUR = r"\s+\d\d?:\d\d"
_WITH_HOURS = re.compile(rf"{_HOUR}(\s*-\s*{YEAR}\s*{MONTH}\s*{_DAY})(?:{_HOUR})?")
_PART = re.compile(rf"(?P<year>{YEAR})|(?P<month>{MONTH})|(?P<day>{_DAY})")
_FIRST_YEAR = 2004
"""OpenStreetMap is no older, and 2000 is a time of day."""


def in_words(text: str) -> str:
    """Lower-case text with each date as in `2019 mar 01`, and ranges of dates as whole days."""
    for form in _IN_FIGURES:
        text = form.sub(lambda m: f"{m['year']} {MONTHS[int(m['month']) - 1]} {m['day']}", text)
    return _WITH_HOURS.sub(r"\1", text)


def are_over(dates: str, today: date) -> bool:
    """Whether all of a list such as `2019 mar 01-sep 30, 2020 jun` lies before today."""
    ends = [_end_of(one) for one in dates.split(",") if one.strip()]
    return bool(ends) and all(end and end < (today.year, today.month, today.day) for end in ends)


def _end_of(dates: str) -> tuple[int, int, int] | None:
    """The year, month and day after which a range never holds again. None if it recurs."""
    year, month, day, earlier = 0, 0, 31, (0, 0)
    for part in _PART.finditer(re.sub(r"week\s*[\d/-]+|\[.*?\]", "", dates)):
        if part["year"]:
            year, month, day, earlier = int(part["year"]), 0, 31, (0, 0)
        elif part["month"]:
            earlier, month, day = (month, day % 31), MONTHS.index(part["month"]) + 1, 31
        else:
            day = int(part["day"])
    if year < _FIRST_YEAR:
        return None
    # As in `2019 dec 01-feb 28`.
    return year + ((month, day) < earlier), month or 12, day
