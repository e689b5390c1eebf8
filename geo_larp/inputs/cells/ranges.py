"""Hours in one cell: `07:30-09:00`, `from 8 to 2 pm`, `before 10:00`, `۸ تا ۱۳`."""

import re

from geo_larp.inputs.cells import numbers
from geo_larp.inputs.cells.times import clock_cell, moment_of, words_of
from geo_larp.inputs.sheets.sheet import Cell
from geo_larp.inputs.tables.vocabulary import SHUT, column_key

_FROM = r"(?:from|between|از|بین) ?"
_TO = re.compile(r"[-‐‑–—−~→ـ]+>?|\.\.|to|till|until|تا|الی|لغایت")
_AND = re.compile(r"and|و")
_OPENING = re.compile(r"(?:from|after|not before|>=?|≥|از|بعد از|پس از) ?(.+?)(?: به بعد| on)?")
_ENDING = re.compile(r"(?:before|until|till|by|up to|<=?|≤|تا|قبل از|پیش از|حداکثر تا) ?(.+)")
_BETWEEN_RANGES = re.compile(r"[,;،؛/|&+ ]|and|و")
_HOUR = re.compile(r"ساعت|(?<=\d) ?(?:hrs|hours)")
_ALWAYS = ("24h", "24/7", "24 hours", "open 24 hours", "all day", "any", "any time", "always",
           "24 ساعته", "24 ساعت", "شبانه روز", "شبانه روزی", "تمام روز")  # fmt: skip
_LONGEST_TEXT = 120
_NOON_MIN = 12 * 60
_DAWN_MIN = 6 * 60


class RangeError(ValueError):
    """Its arguments say what is wrong with the cell, and what to do."""


def split_range(cell: Cell) -> tuple[Cell, Cell]:
    """The start and the end as cells of their own, with None for no limit; or a `RangeError`."""
    if numbers.is_blank(cell):
        return None, None
    if isinstance(cell, str) and len(cell) <= _LONGEST_TEXT:
        text = words_of(cell).strip("[]() ")
        # 24-7 could be hours, so it is not taken for 24/7.
        if column_key(text) in map(column_key, _ALWAYS) and "-" not in text:
            return "00:00", "24:00"
        text = _HOUR.sub("", text).strip()
        if ends := _both_ends(text):
            return _with_half_of_day(*ends)
        if (match := _OPENING.fullmatch(text)) and _is_time(match[1]):
            return match[1], None
        if (match := _ENDING.fullmatch(text)) and _is_time(match[1]):
            return None, match[1]
        if column_key(text) in map(column_key, SHUT):
            remedy = "If the branch is not visited, set its amounts to 0 and leave this cell empty."
            raise RangeError("which is not a range of times", remedy)
        if _holds_two(text):
            raise RangeError(
                "which holds several windows, but a branch has one window",
                "Keep the one in which it should be served. For two visits, give it two rows.",
            )
    elif not isinstance(cell, str | int | float):
        remedy = "Excel takes 8-12 for a date. Format the cell as text and type 08:00-12:00."
        raise RangeError("which is not a range of times", remedy)
    raise RangeError("which is not a range of times", "Write 07:30-09:00.")


def _is_time(text: str) -> bool:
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
        if _is_time(first) and _is_time(last):
            return first, last
    return None


def _holds_two(text: str) -> bool:
    starts = [0, *(gap.end() for gap in _BETWEEN_RANGES.finditer(text))]
    return any(
        _both_ends(text[: gap.start()].strip())
        and any(_both_ends(text[gap.end() : end].strip(" ,;،؛")) for end in (*starts, len(text)))
        for gap in _BETWEEN_RANGES.finditer(text)
    )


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
