"""The hours in which each branch can be served."""

import numpy as np

from geo_larp.clock import clock
from geo_larp.inputs import numbers
from geo_larp.inputs.reading import Floats, Reading
from geo_larp.inputs.sheet import Cell
from geo_larp.inputs.times import Scale, clock_cell, fitting_scales
from geo_larp.scenario.settings import BranchDefaults, ShiftSettings

_WRITE_A_TIME = "Write a time such as 07:30."


def read_windows(
    reading: Reading, defaults: BranchDefaults, shift: ShiftSettings
) -> dict[str, Floats]:
    """`earliest` and `latest`, and their forms for periods, in minutes after midnight."""
    names = [*reading.present("earliest"), *reading.present("latest")]
    bare = {_bare_number(cell) for name in names for cell in reading.cells[name]}
    scales = fitting_scales([number for number in bare if number is not None], shift)
    if len(scales) == 1:
        reading.warn(f"Times that are bare numbers were read as {next(iter(scales))}.")
    read = {name: _times(reading, name, scales) for name in names}
    opens = shift.start if defaults.earliest is None else defaults.earliest
    closes = shift.end if defaults.latest is None else defaults.latest
    columns = reading.filled("earliest", read, opens, clock(opens))
    columns |= reading.filled("latest", read, closes, clock(closes))
    _check_order(reading, columns)
    return columns


def _bare_number(cell: Cell) -> float | None:
    smallest = min(numbers.readings(cell).values(), default=-1)  # Times have no thousands.
    return smallest if smallest >= 0 else None


def _times(reading: Reading, name: str, scales: dict[str, Scale]) -> Floats:
    values = np.full(len(reading), np.nan)
    for position, cell in enumerate(reading.cells[name]):
        number = _bare_number(cell)
        if (minutes := clock_cell(cell)) is not None:
            values[position] = minutes
        elif number is not None and len(scales) == 1:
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
