"""Reads a table's columns of times together, since they share a scale, a date and a zone."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping

import numpy as np

from geo_larp.common.arrays import Floats
from geo_larp.common.clock import clock
from geo_larp.inputs.cells import numbers
from geo_larp.inputs.cells.ranges import RangeError, split_range
from geo_larp.inputs.cells.times import Moment, Scale, fitting_scales, moment_of
from geo_larp.inputs.sheets.sheet import Cell
from geo_larp.inputs.tables.reading import Reading
from geo_larp.scenario.hints import abridged, listing
from geo_larp.scenario.settings import ShiftSettings
from geo_larp.scenario.times import MINUTES_A_DAY

RANGES = ("window", "working_hours")
_SINGLES = ("earliest", "latest", "closing", "ready")
_WRITE_A_TIME = "Write a time such as 07:30."
_DAWN_MIN = 5 * 60

_Ends = Mapping[str, list[tuple[Cell, ...]]]
"""For each column and row, the one time or the two ends of the range."""


def read_times(reading: Reading, shift: ShiftSettings) -> dict[str, Floats]:
    """Each column of times in minutes after midnight, with NaN where a cell is empty or at fault.

    An array has a row for each branch, which holds one time, or two for a range.
    """
    ends: dict[str, list[tuple[Cell, ...]]] = {
        name: [(cell,) for cell in reading.cells[name]]
        for base in _SINGLES
        for name in reading.present(base)
    }
    ends |= {name: _split(reading, name) for base in RANGES for name in reading.present(base)}
    cells = {cell for column in ends.values() for row in column for cell in row}
    moments = {cell: moment for cell in cells if (moment := moment_of(cell))}
    if not any(moment.date and moment.minutes for moment in moments.values()):
        moments = {cell: moment for cell, moment in moments.items() if not moment.may_be_a_date}
    bare = {cell: number for cell in cells if (number := bare_number(cell)) is not None}
    scales = fitting_scales(list(bare.values()), shift)
    if len(scales) == 1:
        numeric = (name for name in ends if any(own in bare for row in ends[name] for own in row))
        titles = listing(reading.titles[name] for name in numeric)
        reading.warn(f"The bare numbers in {titles} were read as times: {next(iter(scales))}.")
    read = {name: _minutes(reading, name, ends[name], moments, bare, scales) for name in ends}
    _check_zones(reading, ends, moments)
    _check_dates(reading, ends, moments, shift)
    _check_hours(reading, read, shift)
    return read


def _split(reading: Reading, name: str) -> list[tuple[Cell, ...]]:
    known: dict[Cell, tuple[Cell, Cell] | RangeError] = {}
    for cell in set(reading.cells[name]):
        try:
            known[cell] = split_range(cell)
        except RangeError as error:
            known[cell] = error
    rows: list[tuple[Cell, ...]] = []
    for position, cell in enumerate(reading.cells[name]):
        if isinstance(found := known[cell], RangeError):
            reading.bad_cell(position, name, *found.args)
            found = (None, None)
        rows.append(found)
    return rows


def bare_number(cell: Cell) -> float | None:
    smallest = min(numbers.readings(cell).values(), default=-1)  # Times have no thousands.
    return smallest if smallest >= 0 else None


def _minutes(
    reading: Reading,
    name: str,
    rows: list[tuple[Cell, ...]],
    moments: Mapping[Cell, Moment],
    bare: Mapping[Cell, float],
    scales: Mapping[str, Scale],
) -> Floats:
    values = np.full((len(rows), len(rows[0])), np.nan)
    for position, row in enumerate(rows):
        for side, cell in enumerate(row):
            if cell in moments:
                values[position, side] = moments[cell].minutes
            elif cell in bare and len(scales) == 1:
                values[position, side] = next(iter(scales.values()))(bare[cell])
            elif not numbers.is_blank(cell):
                trouble = "which is not a time of day"
                if cell in bare and scales:
                    trouble = f"which could be in {' or in '.join(scales)}"
                remedy = _WRITE_A_TIME
                if name == "closing" and name not in reading.settings.columns:
                    ignore = f'ignore = ["{reading.titles[name]}"]'
                    remedy += f" If the column is a balance, add {ignore} under [branches]."
                reading.bad_cell(position, name, trouble, remedy)
                break
    return values


def _each(ends: _Ends, moments: Mapping[Cell, Moment]) -> Iterator[tuple[str, int, Moment]]:
    for name, rows in ends.items():
        for position, row in enumerate(rows):
            yield from ((name, position, moments[cell]) for cell in row if cell in moments)


def _check_zones(reading: Reading, ends: _Ends, moments: Mapping[Cell, Moment]) -> None:
    """One offset throughout is the local one. UTC is what databases turn local times into."""
    zones = {moment.zone for moment in moments.values() if moment.zone is not None}
    if len(zones) == 1 and (zone := min(zones)):
        reading.warn(
            f"The times are in UTC{'+' if zone > 0 else '-'}{clock(abs(zone))}, which was taken "
            "as the local time of [shift]."
        )
        return
    trouble = "and other times are in another time zone" if len(zones) > 1 else "which is in UTC"
    zoned = ((name, at) for name, at, moment in _each(ends, moments) if moment.zone is not None)
    for name, position in dict.fromkeys(zoned):
        reading.bad_cell(position, name, trouble, "Write the local time with no zone: 07:30.")


def _check_dates(
    reading: Reading, ends: _Ends, moments: Mapping[Cell, Moment], shift: ShiftSettings
) -> None:
    """A period is one working day, so its times may have one date, or two around midnight."""
    by_period: dict[str, dict[tuple[str, ...], list[tuple[str, int, Moment]]]] = {}
    for name, position, moment in _each(ends, moments):
        if moment.date:
            period = name.removeprefix(reading.vocabulary.base_of(name))
            days = by_period.setdefault(period, defaultdict(list))
            days[_day(moment.date)].append((name, position, moment))
    for days in by_period.values():
        times = {day: [moment.minutes for *_, moment in days[day]] for day in days}
        if len(days) == 1 or (len(days) == 2 and _is_one_night(times, shift)):
            continue
        firsts = (cells[0] for cells in days.values())
        dates = [f"{moment.date} ({reading.rows_text([at])})" for _, at, moment in firsts]
        reading.refuse(
            f"The times have different dates: {abridged(dates)}.",
            "A plan is for one day. Keep one day's rows, or write the times with no dates. "
            "For days with other hours, use periods.",
        )


def _day(date: str) -> tuple[str, ...]:
    return tuple(part.lstrip("0") for part in re.findall(r"\d+|[^\W\d]+", date))


def _is_one_night(times: Mapping[tuple[str, ...], list[float]], shift: ShiftSettings) -> bool:
    evening, morning = sorted(times, key=lambda day: -min(times[day]))
    late = max(times[morning])
    passes_midnight = shift.end > MINUTES_A_DAY or late == 0
    return passes_midnight and late < min(times[evening]) and _follows(evening, morning)


def _follows(day: tuple[str, ...], later: tuple[str, ...]) -> bool:
    """Whether one date can be the day after another, in any order of parts and either calendar."""
    changed = [(old, new) for old, new in zip(day, later, strict=False) if old != new]
    numbered = [(int(old), int(new)) for old, new in changed if old.isdigit() and new.isdigit()]
    if len(changed) == 1:
        return any(new == old + 1 <= 31 for old, new in numbered)
    return any(28 <= old <= 31 and new == 1 for old, new in numbered)


def _check_hours(reading: Reading, read: Mapping[str, Floats], shift: ShiftSettings) -> None:
    """By day, 30:07 is 07:30 typed right to left, and 1:30 is probably after noon."""
    if shift.end > MINUTES_A_DAY:
        return
    for name, times in read.items():
        for position in np.flatnonzero((times > MINUTES_A_DAY).any(axis=1)).tolist():
            reading.bad_cell(position, name, "which is after 24:00", "Write the hour first: 07:30.")
        if early := np.flatnonzero(((times > 0) & (times < _DAWN_MIN)).any(axis=1)).tolist():
            reading.warn(
                f"`{reading.titles[name]}` is before {clock(_DAWN_MIN)} in "
                f"{reading.rows_text(early)}.",
                "For the afternoon use the 24-hour clock, as in 13:30.",
            )
