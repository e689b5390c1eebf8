"""Times of day in the cells of a table."""

import datetime
import re
from collections.abc import Callable, Collection
from contextlib import suppress

from geo_larp.inputs.sheet import Cell
from geo_larp.inputs.text import plain
from geo_larp.scenario.settings import ShiftSettings
from geo_larp.scenario.times import MINUTES_A_DAY, parse_time

Scale = Callable[[float], float | None]
"""Gives the minutes after midnight that a bare number stands for, or None if it cannot."""

_DATE = re.compile(r"^\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}[T ]\s*")
_EXCEL_DAY_ONE = datetime.date(1900, 1, 1)


def clock_cell(cell: Cell) -> float | None:
    """Minutes after midnight of a cell that is plainly a time, to the nearest second."""
    minutes = None
    if isinstance(cell, datetime.timedelta):
        minutes = cell.total_seconds() / 60
    elif isinstance(cell, datetime.datetime | datetime.time):
        minutes = cell.hour * 60 + cell.minute + (cell.second + cell.microsecond / 1e6) / 60
        if isinstance(cell, datetime.datetime) and cell.date() == _EXCEL_DAY_ONE:
            minutes += MINUTES_A_DAY  # Excel keeps 24:00 as its first day.
        elif isinstance(cell, datetime.datetime) and minutes == 0 and cell.year > 1904:
            return None  # A date with no time.
    elif isinstance(cell, str):
        with suppress(ValueError):
            minutes = parse_time(_DATE.sub("", plain(cell).removeprefix("'")))
    return _to_second(minutes) if minutes is not None and 0 <= minutes < 2 * MINUTES_A_DAY else None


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
