"""The hours in which each branch can be served."""

import re

import numpy as np

from geo_larp.clock import clock
from geo_larp.inputs import numbers
from geo_larp.inputs.doubts import doubt_absent_windows
from geo_larp.inputs.reading import Floats, Reading
from geo_larp.inputs.sheet import Cell, as_text
from geo_larp.inputs.text import identifier
from geo_larp.inputs.times import Scale, clock_cell, fitting_scales
from geo_larp.scenario.settings import BranchDefaults, ShiftSettings
from geo_larp.scenario.times import MINUTES_A_DAY

_WRITE_A_TIME = "Write a time such as 07:30."
_RANGE = re.compile(r"(?:from|از)?(.+?)(?:[-–—~]|to|تا|الی|لغایت)(.+)", re.IGNORECASE)
_DAWN_MIN = 5 * 60


def read_windows(
    reading: Reading, defaults: BranchDefaults, shift: ShiftSettings
) -> dict[str, Floats]:
    """`earliest` and `latest`, and their forms for periods, in minutes after midnight."""
    _split_ranges(reading)
    names = [*reading.present("earliest"), *reading.present("latest")]
    bare = {_bare_number(cell) for name in names for cell in set(reading.cells[name])}
    scales = fitting_scales([number for number in bare if number is not None], shift)
    if len(scales) == 1:
        reading.warn(f"Times that are bare numbers were read as {next(iter(scales))}.")
    read = {name: _times(reading, name, scales) for name in names}
    opens = shift.start if defaults.earliest is None else defaults.earliest
    closes = shift.end if defaults.latest is None else defaults.latest
    columns = reading.filled("earliest", read, opens, clock(opens))
    columns |= reading.filled("latest", read, closes, clock(closes))
    _check_order(reading, columns)
    _check_hours(reading, read, shift)
    if not names and defaults.earliest is None and defaults.latest is None:
        doubt_absent_windows(reading)
    return columns


def _split_ranges(reading: Reading) -> None:
    """A column of ranges, such as 07:30-09:00, stands for `earliest` and `latest`."""
    for name in reading.present("window"):
        ends = [name.replace("window", base, 1) for base in ("earliest", "latest")]
        if any(end in reading.cells for end in ends):
            title = reading.titles.pop(name)
            reading.warn(f'The column "{title}" was not used beside `{ends[0]}` or `{ends[1]}`.')
            continue
        ranges = [_RANGE.fullmatch(identifier(as_text(cell))) for cell in reading.cells[name]]
        for position, cell in enumerate(reading.cells[name]):
            if isinstance(cell, str | None) and (ranges[position] or numbers.is_blank(cell)):
                continue
            ranges[position] = None
            reading.bad_cell(position, name, "which is not a range of times", "Write 07:30-09:00.")
        for group, end in enumerate(ends, start=1):
            reading.cells[end] = [match[group].strip() if match else None for match in ranges]
            reading.titles[end] = reading.titles[name]


def _bare_number(cell: Cell) -> float | None:
    smallest = min(numbers.readings(cell).values(), default=-1)  # Times have no thousands.
    return smallest if smallest >= 0 else None


def _times(reading: Reading, name: str, scales: dict[str, Scale]) -> Floats:
    values = np.full(len(reading), np.nan)
    for position, cell in enumerate(reading.cells[name]):
        if (minutes := clock_cell(cell)) is not None:
            values[position] = minutes
        elif (number := _bare_number(cell)) is not None and len(scales) == 1:
            values[position] = next(iter(scales.values()))(number)
        elif number is not None and scales:
            trouble = f"which could be in {' or in '.join(scales)}"
            reading.bad_cell(position, name, trouble, _WRITE_A_TIME)
        elif not numbers.is_blank(cell):
            reading.bad_cell(position, name, "which is not a time of day", _WRITE_A_TIME)
    return values


def _check_order(reading: Reading, columns: dict[str, Floats]) -> None:
    def in_force(base: str, period: str) -> str:
        return f"{base}_{period}" if f"{base}_{period}" in columns else base

    pairs = dict.fromkeys((in_force("earliest", p), in_force("latest", p)) for p in reading.periods)
    for first, last in pairs:
        for position in np.flatnonzero(columns[last] < columns[first]).tolist():
            opens, closes = clock(columns[first][position]), clock(columns[last][position])
            reading.fault(
                position,
                last,
                f"`{last}`, {closes}, is before `{first}`, {opens}.",
                "Use the 24-hour clock, with 24:00 for midnight, and hours within the shift.",
            )


def _check_hours(reading: Reading, read: dict[str, Floats], shift: ShiftSettings) -> None:
    """By day, 30:07 is 07:30 typed right to left, and 1:30 is probably after noon."""
    if shift.end > MINUTES_A_DAY:
        return
    for name, times in read.items():
        for position in np.flatnonzero(times > MINUTES_A_DAY).tolist():
            reading.bad_cell(position, name, "which is after 24:00", "Write the hour first: 07:30.")
        if early := np.flatnonzero((times > 0) & (times < _DAWN_MIN)).tolist():
            reading.warn(
                f"`{reading.titles[name]}` is before {clock(_DAWN_MIN)} in "
                f"{reading.rows_text(early)}.",
                "For the afternoon use the 24-hour clock, as in 13:30.",
            )
