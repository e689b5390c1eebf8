"""Days of the week as people name them: in English, in Persian, and as OpenStreetMap does."""

import re
import unicodedata
from collections.abc import Collection
from typing import Literal, get_args

Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
WEEKDAYS: tuple[Weekday, ...] = get_args(Weekday)
"""In the order of `datetime.date.weekday`."""
PERSIAN_WEEK: tuple[Weekday, ...] = WEEKDAYS[5:] + WEEKDAYS[:5]
"""The order in which days are listed."""

_NAMES: dict[Weekday, tuple[str, str]] = {
    "sat": ("Saturday", "شنبه"),
    "sun": ("Sunday", "یکشنبه"),
    "mon": ("Monday", "دوشنبه"),
    "tue": ("Tuesday", "سه\u200cشنبه"),
    "wed": ("Wednesday", "چهارشنبه"),
    "thu": ("Thursday", "پنجشنبه"),
    "fri": ("Friday", "جمعه"),
}
_SPELLINGS: dict[Weekday, tuple[str, str]] = {
    "sun": ("sundays?|sun|su", "(?:یک|1) ?شنبه|ی"),
    "mon": ("mondays?|mon|mo", "(?:دو|2) ?شنبه|د"),
    "tue": ("tuesdays?|tues|tue|tu", "(?:سه|3) ?شنبه|س"),
    "wed": ("wednesdays?|weds|wed|we", "(?:چهار|چار|4) ?شنبه|چ"),
    "thu": ("thursdays?|thurs|thur|thu|th", "(?:پنج|5) ?شنبه|پ"),
    "fri": ("fridays?|fri|fr", "جمعه|آدینه|ج"),
    "sat": ("saturdays?|sat|sa", "شنبه|ش"),
}
_PATTERNS = {
    day: rf"(?:{english})(?![^\W\d])\.?|(?:{persian})(?: ?های?)?(?![^\W\d])"
    for day, (english, persian) in _SPELLINGS.items()
}
WEEKDAY = rf"(?:{'|'.join(_PATTERNS.values())})"
"""Matches one day in lower-case text with Latin digits, Persian letters and plain spaces."""
THROUGH = r"(?:[-‐‑–—−~ـ]+|\.\.|to|through|thru|till|until|تا|الی|لغایت)"
"""Matches what joins the ends of a range of days."""
_RANGE = re.compile(rf"({WEEKDAY}) ?{THROUGH} ?({WEEKDAY})")
_LETTERS = str.maketrans("يىك۱۲۳۴۵١٢٣٤٥\u200c", "ییک1234512345 ")


def weekday_of(text: str) -> Weekday | None:
    """The day that `Thu`, `Th`, `Thursdays` or `پنج شنبه` names."""
    words = _words(text)
    return next((day for day, names in _PATTERNS.items() if re.fullmatch(names, words)), None)


def weekdays_of(text: str) -> tuple[Weekday, ...]:
    """The days of one name or of a range such as `Sat-Wed`; none if it is neither."""
    ends = match.groups() if (match := _RANGE.fullmatch(_words(text))) else (text, text)
    first, last = map(weekday_of, ends)
    if first is None or last is None:
        return ()
    onwards = (WEEKDAYS * 2)[WEEKDAYS.index(first) :]
    return onwards[: onwards.index(last) + 1]


def weekday_name(day: Weekday, language: str = "en") -> str:
    return _NAMES[day][language == "fa"]


def days_text(days: Collection[Weekday], language: str = "en") -> str:
    """As `Saturday to Wednesday`, or `Sunday, Thursday`."""
    runs: list[list[str]] = [[]]
    for day in PERSIAN_WEEK:
        if day in days:
            runs[-1].append(weekday_name(day, language))
        else:
            runs.append([])
    to, comma = (" تا ", "، ") if language == "fa" else (" to ", ", ")
    parts = (run[0] + to + run[-1] if len(run) > 2 else comma.join(run) for run in runs if run)
    return comma.join(parts)


def _words(text: str) -> str:
    text = unicodedata.normalize("NFKC", text).casefold().translate(_LETTERS)
    return " ".join("".join(char for char in text if unicodedata.category(char) != "Cf").split())
