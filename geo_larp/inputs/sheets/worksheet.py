"""What the readers of Excel's two formats have in common."""

import datetime
import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

from openpyxl.styles.numbers import is_date_format, is_timedelta_format
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel

from geo_larp.inputs.sheets.sheet import Cell, Masked, Row

_LONGEST_SPAN_DAYS = 8
"""Up to here a time cell counts hours: 25:00 in a night shift, or 179:30:00 for a longitude."""
_MASK_PART = re.compile(r'[0#]|\\?[-+() ]|\\\d|"[-+() \d]+"')


class Merge(NamedTuple):
    """Cells merged down a column. Rows count from 1, and columns from 0."""

    column: int
    top: int
    bottom: int
    name: str


@dataclass
class Worksheet:
    """`merges` and `hidden_rows` are whole once all `rows` have been read."""

    title: str
    visible: bool
    rows: Callable[["Worksheet"], Iterator[Row]]
    """Gives the rows that are not empty, without their last empty cells."""
    has_more_rows: Callable[[int], bool]
    """True if a quick count, which reads no cell, makes that sure."""
    numbers_in: Callable[[int], list[float]] = lambda column: []
    """Those of a column's typed numbers that a quick look finds."""
    merges: list[Merge] = field(default_factory=list)
    hidden_rows: set[int] = field(default_factory=set)


def number_cell(number: float, number_format: str, *, from_1904: bool) -> Cell:
    """A stored number as what its format makes of it: a time, a date, or an id with zeros."""
    kind = _kind_of(number_format)
    if not math.isfinite(number):
        return "#NUM!"
    if kind == "span" or (kind == "date" and abs(number) < _LONGEST_SPAN_DAYS):
        return datetime.timedelta(seconds=round(number * 86400, 3)) if abs(number) < 1e6 else "####"
    if kind == "date":
        try:
            date: Cell = from_excel(number, MAC_EPOCH if from_1904 else WINDOWS_EPOCH)
        except (OverflowError, ValueError):
            return "####"
        return date
    if kind == "zeros" and number >= 0 and number == int(number):
        return str(int(number)).zfill(len(number_format))
    if kind == "mask" and number > 0 and number == int(number):
        return _masked(int(number), number_format)
    return number


def _masked(number: int, number_format: str) -> Masked:
    """Digits fill the places from the right, and the first place takes all that are left."""
    digits, parts = str(number), _MASK_PART.findall(number_format)
    first = next(at for at, part in enumerate(parts) if part in "0#")
    for at in reversed(range(len(parts))):
        if parts[at] in "0#":
            taken, digits = (digits, "") if at == first else (digits[-1:], digits[:-1])
            parts[at] = taken or parts[at].strip("#")
    masked = Masked(number)
    masked.shown = re.sub(r'[\\"]', "", "".join(parts)).strip()
    return masked


@lru_cache(maxsize=1024)
def _kind_of(number_format: str) -> str:
    if re.fullmatch("00+", number_format):
        return "zeros"
    parts = _MASK_PART.findall(number_format[:255])
    if "".join(parts) == number_format and len(parts) > 1 and {"0", "#"}.intersection(parts):
        return "mask"
    if is_timedelta_format(number_format[:255]):
        return "span"
    return "date" if is_date_format(number_format[:255]) else "number"
