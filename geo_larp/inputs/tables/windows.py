"""The hours in which each branch can be served, and when its cash is ready."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from geo_larp.common.arrays import Bools, Floats
from geo_larp.common.clock import clock
from geo_larp.inputs.tables.plausibility import warn_of_absent_windows
from geo_larp.inputs.tables.reading import Reading
from geo_larp.inputs.tables.time_columns import RANGES, read_times
from geo_larp.inputs.tables.vocabulary import AMOUNTS, HOURS
from geo_larp.scenario.settings import BranchDefaults, ShiftSettings
from geo_larp.scenario.times import MINUTES_A_DAY


class _Hours(NamedTuple):
    """One period's times, with NaN for no limit."""

    opens: Floats
    last_start: Floats
    closes: Floats


def read_windows(
    reading: Reading, amounts: Mapping[str, Floats], defaults: BranchDefaults, shift: ShiftSettings
) -> dict[str, Floats]:
    """`earliest`, `latest` and any `ready`, and their forms for periods, in minutes after midnight.

    `amounts` has `service_min`, by which a closing time is brought forward to give `latest`.
    """
    _drop_ranges_beside_ends(reading)
    read = read_times(reading, shift)
    opens = shift.start if defaults.earliest is None else defaults.earliest
    last_start = shift.end if defaults.latest is None else defaults.latest
    _tell_blanks(reading, clock(opens), clock(last_start))
    columns: dict[str, Floats] = {}
    told: set[tuple[int, str]] = set()
    for suffix in ("", *(f"_{period}" for period in reading.periods)):
        hours = _hours(reading, read, suffix, shift)
        service = amounts.get(f"service_min{suffix}", amounts["service_min"])
        earliest = np.where(np.isnan(hours.opens), opens, hours.opens)
        latest = np.fmin(hours.last_start, hours.closes - service)
        latest = np.where(np.isnan(latest), last_start, latest)
        if suffix:
            visited = np.add(*(amounts.get(base + suffix, amounts[base]) for base in AMOUNTS)) > 0
            for position in np.flatnonzero(latest < earliest).tolist():
                own = _Hours(earliest[position], hours.last_start[position], hours.closes[position])
                if visited[position] or own.last_start < own.opens:
                    _refuse_order(reading, position, suffix, own, latest[position], told)
        # A branch that is not visited may be closed, with no time for its service.
        for base, values in (("earliest", earliest), ("latest", np.maximum(latest, earliest))):
            if not suffix or base + suffix in read or not np.array_equal(values, columns[base]):
                columns[base + suffix] = values
    if not any(reading.present(base) for base in HOURS) and (
        defaults.earliest is None and defaults.latest is None
    ):
        warn_of_absent_windows(reading)
    return columns | _ready(reading, read, shift)


def _drop_ranges_beside_ends(reading: Reading) -> None:
    for name in reading.present("window"):
        ends = [name.replace("window", base, 1) for base in ("earliest", "latest")]
        if any(end in reading.cells for end in ends):
            del reading.cells[name]
            title = reading.titles.pop(name)
            reading.warn(f'The column "{title}" was not used beside `{ends[0]}` or `{ends[1]}`.')


def _tell_blanks(reading: Reading, opens: str, last_start: str) -> None:
    alone = sum(bool(reading.present(base)) for base in ("latest", "closing", *RANGES)) == 1
    reading.tell_blanks("earliest", "no limit" if reading.present("working_hours") else opens)
    reading.tell_blanks("latest", last_start if alone else "no limit")
    reading.tell_blanks("closing", "no limit")
    for base in RANGES:
        reading.tell_blanks(base, f"{opens}-{last_start}" if alone else "no limit")


def _hours(
    reading: Reading, read: Mapping[str, Floats], suffix: str, shift: ShiftSettings
) -> _Hours:
    def first_given(*sources: tuple[str, int]) -> Floats:
        """A period's own cell, or failing that the one for all periods."""
        times = np.full(len(reading), np.nan)
        for name, side in ((base + end, side) for end in (suffix, "") for base, side in sources):
            if name in read:
                times = np.where(np.isnan(times), read[name][:, side], times)
        return times

    earliest = first_given(("earliest", 0), ("window", 0))
    latest = first_given(("latest", 0), ("window", 1))
    start, end = _in_shift(
        first_given(("working_hours", 0)), first_given(("working_hours", 1)), shift
    )
    with_closing, closing = _in_shift(earliest, first_given(("closing", 0)), shift)
    with_latest, last_start = _in_shift(earliest, latest, shift)
    opens = np.where(np.isnan(latest), with_closing, with_latest)
    return _Hours(np.fmax(opens, start), last_start, np.fmin(closing, end))


def _in_shift(first: Floats, last: Floats, shift: ShiftSettings) -> tuple[Floats, Floats]:
    """The ends of a range, with those that mean the next day counted on from 24:00."""
    last = np.where((last == 0) & (first > 0), MINUTES_A_DAY, last)
    if shift.end <= MINUTES_A_DAY:
        return first, last
    last = np.where((first == 0) & (last == MINUTES_A_DAY), shift.end, last)  # Always open.
    last = np.where(last < first, last + MINUTES_A_DAY, last)
    next_day = np.select(
        [np.isnan(first), np.isnan(last)],
        [is_next_day(last, shift), is_next_day(first, shift) & (first > 0)],
        (last <= shift.start) & (first + MINUTES_A_DAY <= shift.end),
    )
    return first + MINUTES_A_DAY * next_day, last + MINUTES_A_DAY * next_day


def is_next_day(times: Floats, shift: ShiftSettings) -> Bools:
    """Whether each time is before a night shift, and nearer to it on the next day."""
    nearer = times + MINUTES_A_DAY - shift.end < shift.start - times
    return (shift.end > MINUTES_A_DAY) & (times < shift.start) & nearer


def _refuse_order(
    reading: Reading,
    position: int,
    suffix: str,
    hours: _Hours,
    latest: float,
    told: set[tuple[int, str]],
) -> None:
    """Name the cell that leaves a branch no time, once for all periods."""

    def in_force(*bases: str) -> str:
        names = [base + end for end in (suffix, "") for base in bases]
        given = (n for n in names if n in reading.cells and reading.cells[n][position] is not None)
        return next(given, bases[0])

    opens, closes = float(hours.opens), float(hours.closes)
    by_closing = not np.isnan(closes) and latest != hours.last_start
    first = in_force("earliest", *RANGES)
    last = in_force("closing", "working_hours") if by_closing else in_force("latest", "window")
    end = closes if by_closing else latest
    if (position, first + last) in told:
        return
    told.add((position, first + last))
    remedy = (
        "Use the 24-hour clock, with the earlier time first. "
        'For hours that pass midnight, [shift] must do so too, as with end = "29:00".'
    )
    if by_closing and closes >= opens:
        trouble = f"which leaves less than the {closes - latest:g} minutes of service after"
        remedy = "Correct the hours or `service_min`. If it is closed, set its amounts to 0."
        reading.bad_cell(position, last, f"{trouble} {clock(opens)}", remedy)
    elif first == last:
        reading.bad_cell(position, last, f"which ends before {clock(opens)}", remedy)
    else:
        message = f"`{last}`, {clock(end)}, is before `{first}`, {clock(opens)}."
        reading.fault(position, last, message, remedy)


def _ready(reading: Reading, read: Mapping[str, Floats], shift: ShiftSettings) -> dict[str, Floats]:
    """An empty cell is the usual way to say that the cash is there, so it gets no warning."""
    times = {name: read[name][:, 0] for name in reading.present("ready")}
    times = {name: own + MINUTES_A_DAY * is_next_day(own, shift) for name, own in times.items()}
    return reading.without_gaps("ready", times, 0) if times else {}
