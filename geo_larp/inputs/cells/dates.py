"""A column of dates, whose cells tell each other how they are to be read."""

import datetime
import re
from collections.abc import Sequence
from typing import NamedTuple

from geo_larp.common.dates import Dated, Order, date_readings, date_text
from geo_larp.inputs.cells.cell import Cell, ShownAsJalali, as_text
from geo_larp.inputs.cells.text import plain

_YEAR_FIRST = "Write the dates with four digits of the year first, as in 1403/05/21 or 2024-08-11."
_EXCEL_DAY_ZERO = datetime.date(1899, 12, 30)
_EXCEL_DAYS = range(32_874, 73_051)
"""1990 to 2099, as Excel counts days."""


class BadDate(NamedTuple):
    trouble: str
    """It follows the quoted cell in a message."""
    remedy: str


def read_dates(cells: Sequence[Cell]) -> list[Dated | BadDate]:
    """What each cell of a column means. Repeated cells may be left out."""
    readings = list(map(_readings, cells))
    proven = {order for found in readings if len(found) == 1 for order in found} - {"ymd"}
    own = [cell for cell in cells if isinstance(cell, datetime.date)]
    if proven and own and all(date.day <= 12 for date in own):
        # Excel converts only the dates that fit its own order, and so swaps day and month.
        swapped = BadDate(
            "a date of Excel's among dates as text, so its day and month may be swapped",
            "Use the exported file itself, without opening and saving it in Excel.",
        )
        return [
            swapped if isinstance(cell, datetime.date) else _settled(cell, found, proven)
            for cell, found in zip(cells, readings, strict=True)
        ]
    return [_settled(cell, found, proven) for cell, found in zip(cells, readings, strict=True)]


def looks_like_date(cell: Cell) -> bool:
    """A bare number does not, since it is more often an amount or a code."""
    if isinstance(cell, datetime.date):
        return True
    return isinstance(cell, str) and not plain(cell).isdecimal() and bool(date_readings(cell))


def _readings(cell: Cell) -> dict[Order, Dated]:
    if isinstance(cell, datetime.date):
        date = datetime.date(cell.year, cell.month, cell.day)
        found = date_readings(date.isoformat())
        return (
            {"ymd": Dated(date, "jalali")} if found and isinstance(cell, ShownAsJalali) else found
        )
    text = plain(as_text(cell))
    if (count := re.fullmatch(r"(\d{5})(\.\d+)?", text)) and int(count[1]) in _EXCEL_DAYS:
        return {"ymd": Dated(_EXCEL_DAY_ZERO + datetime.timedelta(int(count[1])), "gregorian")}
    return date_readings(text)


def _settled(cell: Cell, found: dict[Order, Dated], proven: set[Order]) -> Dated | BadDate:
    if not found:
        if re.match(r"\d\d?([-/.])\d\d?\1\d\d(?!\d)|\d{6}$", plain(as_text(cell))):
            return BadDate("whose year has two digits, so it can be read several ways", _YEAR_FIRST)
        return BadDate("which is no date", _YEAR_FIRST)
    dates = set(found.values())
    if len(dates) > 1 and len(proven) == 1:
        dates = {found[order] for order in proven}
    if len(dates) > 1:
        options = " or ".join(sorted(date_text(*dated) for dated in dates))
        return BadDate(f"which could be {options}", _YEAR_FIRST)
    return dates.pop()
