"""The time window of each branch, and when its cash is ready, in minutes after midnight.

All columns of times are read together, since they share a scale, a date and a zone.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from geo_larp.common.arrays import Bools, Floats
from geo_larp.common.clock import clock
from geo_larp.inputs.cells import numbers
from geo_larp.inputs.cells.cell import Cell
from geo_larp.inputs.cells.times import (
    Moment,
    RangeError,
    Scale,
    fitting_scales,
    moment_of,
    split_range,
)
from geo_larp.inputs.tables.parser import TableParser
from geo_larp.inputs.tables.vocabulary import AMOUNTS
from geo_larp.scenario.hints import abridged, listing
from geo_larp.scenario.settings import BranchDefaults, ShiftSettings
from geo_larp.scenario.times import MINUTES_A_DAY

RANGES = ("window", "working_hours")
_SINGLES = ("earliest", "latest", "closing", "ready")
_WRITE_A_TIME = "Write a time such as 07:30."
DAWN_MIN = 5 * 60

_Ends = Mapping[str, list[tuple[Cell, ...]]]
"""For each column and row, the one time or the two ends of the range."""


class _Hours(NamedTuple):
    """One period's times in minutes after midnight, with NaN for no limit."""

    opens: Floats
    last_start: Floats
    closes: Floats


def read_windows(
    parser: TableParser,
    amounts: Mapping[str, Floats],
    defaults: BranchDefaults,
    shift: ShiftSettings,
) -> dict[str, Floats]:
    """`earliest`, `latest` and any `ready`, and their forms for periods, in minutes after midnight.

    `amounts` has `service_min`, by which a closing time is brought forward to give `latest`.
    """
    read = read_times(parser, shift)
    opens = shift.start if defaults.earliest is None else defaults.earliest
    last_start = shift.end if defaults.latest is None else defaults.latest
    _tell_blanks(parser, clock(opens), clock(last_start))
    columns: dict[str, Floats] = {}
    told: set[tuple[int, str]] = set()
    for suffix in ("", *(f"_{period}" for period in parser.periods)):
        hours = _hours(parser, read, suffix, shift)
        service = amounts.get(f"service_min{suffix}", amounts["service_min"])
        earliest = np.where(np.isnan(hours.opens), opens, hours.opens)
        latest = np.fmin(hours.last_start, hours.closes - service)
        latest = np.where(np.isnan(latest), last_start, latest)
        if suffix:
            visited = np.add(*(amounts.get(base + suffix, amounts[base]) for base in AMOUNTS)) > 0
            for position in np.flatnonzero(latest < earliest).tolist():
                own = _Hours(earliest[position], hours.last_start[position], hours.closes[position])
                if visited[position] or own.last_start < own.opens:
                    _refuse_order(parser, position, suffix, own, latest[position], told)
        # A branch that is not visited may be closed, with no time for its service.
        for base, values in (("earliest", earliest), ("latest", np.maximum(latest, earliest))):
            if not suffix or base + suffix in read or not np.array_equal(values, columns[base]):
                columns[base + suffix] = values
    _doubt_small_hours(parser, read, shift)
    return columns | _ready(parser, read, shift)


def _tell_blanks(parser: TableParser, opens: str, last_start: str) -> None:
    alone = sum(bool(parser.present(base)) for base in ("latest", "closing", *RANGES)) == 1
    parser.tell_blanks("earliest", "no limit" if any(map(parser.present, RANGES)) else opens)
    parser.tell_blanks("latest", last_start if alone else "no limit")
    parser.tell_blanks("closing", "no limit")
    for base in RANGES:
        parser.tell_blanks(base, f"{opens}-{last_start}" if alone else "no limit")


def _hours(
    parser: TableParser, read: Mapping[str, Floats], suffix: str, shift: ShiftSettings
) -> _Hours:
    def first_given(*sources: tuple[str, int], is_end: bool = False) -> Floats:
        """A period's own cells, or failing them those for all periods. Of two, the tighter."""
        times = np.full(len(parser), np.nan)
        for end in (suffix, ""):
            if own := [read[base + end][:, side] for base, side in sources if base + end in read]:
                times = np.where(
                    np.isnan(times), (np.fmin if is_end else np.fmax).reduce(own), times
                )
        return times

    earliest = first_given(("earliest", 0), ("window", 0))
    latest = first_given(("latest", 0), ("window", 1), is_end=True)
    start, end = _in_shift(
        first_given(("working_hours", 0)), first_given(("working_hours", 1)), shift
    )
    with_closing, closing = _in_shift(earliest, first_given(("closing", 0)), shift)
    with_latest, last_start = _in_shift(earliest, latest, shift)
    opens = np.where(np.isnan(latest), with_closing, with_latest)
    return _Hours(np.fmax(opens, start), last_start, np.fmin(closing, end))


def _in_shift(first: Floats, last: Floats, shift: ShiftSettings) -> tuple[Floats, Floats]:
    """The ends of a range in minutes, with those that mean the next day counted on from 24:00.

    NaN is an open end. In a night shift, a range that ends before the shift starts is the next
    morning's, if the shift lasts until then.
    """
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
    parser: TableParser,
    position: int,
    suffix: str,
    hours: _Hours,
    latest: float,
    told: set[tuple[int, str]],
) -> None:
    """Name the cell that leaves a branch no time, once for all periods."""

    def in_force(*bases: str) -> str:
        names = [base + end for end in (suffix, "") for base in bases]
        given = (n for n in names if n in parser.cells and parser.cells[n][position] is not None)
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
        if "service_min" not in parser.cells:
            remedy += " To plan with no service time: --set branches.defaults.service_min=0"
        parser.bad_cell(position, last, f"{trouble} {clock(opens)}", remedy)
    elif first == last:
        parser.bad_cell(position, last, f"which ends before {clock(opens)}", remedy)
    else:
        message = f"`{last}`, {clock(end)}, is before `{first}`, {clock(opens)}."
        parser.fault(position, last, message, remedy)


def _ready(
    parser: TableParser, read: Mapping[str, Floats], shift: ShiftSettings
) -> dict[str, Floats]:
    """An empty cell is the usual way to say that the cash is there, so it gets no warning."""
    times = {name: read[name][:, 0] for name in parser.present("ready")}
    times = {name: own + MINUTES_A_DAY * is_next_day(own, shift) for name, own in times.items()}
    return parser.without_gaps("ready", times, 0) if times else {}


def read_times(parser: TableParser, shift: ShiftSettings) -> dict[str, Floats]:
    """Each column of times in minutes after midnight, with NaN where a cell is empty or at fault.

    An array has a row for each branch, which holds one time, or two for a range.
    """
    ends: dict[str, list[tuple[Cell, ...]]] = {
        name: [(cell,) for cell in parser.cells[name]]
        for base in _SINGLES
        for name in parser.present(base)
    }
    ends |= {name: _split(parser, name) for base in RANGES for name in parser.present(base)}
    cells = {cell for column in ends.values() for row in column for cell in row}
    moments = {cell: moment for cell in cells if (moment := moment_of(cell))}
    if not any(moment.date and moment.minutes for moment in moments.values()):
        moments = {cell: moment for cell, moment in moments.items() if not moment.may_be_a_date}
    bare = {cell: number for cell in cells if (number := bare_number(cell)) is not None}
    scales = fitting_scales(list(bare.values()), shift)
    if len(scales) == 1:
        numeric = (name for name in ends if any(own in bare for row in ends[name] for own in row))
        titles = listing(parser.titles[name] for name in numeric)
        parser.warn(f"The bare numbers in {titles} were read as times: {next(iter(scales))}.")
    read = {name: _minutes(parser, name, ends[name], moments, bare, scales) for name in ends}
    _check_zones(parser, ends, moments)
    _check_dates(parser, ends, moments, shift)
    _check_hours(parser, read, shift)
    return read


def _split(parser: TableParser, name: str) -> list[tuple[Cell, ...]]:
    known: dict[Cell, tuple[Cell, Cell] | RangeError] = {}
    for cell in set(parser.cells[name]):
        try:
            known[cell] = split_range(cell)
        except RangeError as error:
            known[cell] = error
    rows: list[tuple[Cell, ...]] = []
    for position, cell in enumerate(parser.cells[name]):
        if isinstance(found := known[cell], RangeError):
            parser.bad_cell(position, name, *found.args)
            found = (None, None)
        rows.append(found)
    return rows


def bare_number(cell: Cell) -> float | None:
    smallest = min(numbers.readings(cell).values(), default=-1)  # Times have no thousands.
    return smallest if smallest >= 0 else None


def _minutes(
    parser: TableParser,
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
                if name == "closing" and name not in parser.settings.columns:
                    ignore = parser.remedies.to_ignore(parser.titles[name])
                    remedy += f" If the column is a balance, {ignore}."
                parser.bad_cell(position, name, trouble, remedy)
                break
    return values


def _each(ends: _Ends, moments: Mapping[Cell, Moment]) -> Iterator[tuple[str, int, Moment]]:
    for name, rows in ends.items():
        for position, row in enumerate(rows):
            yield from ((name, position, moments[cell]) for cell in row if cell in moments)


def _check_zones(parser: TableParser, ends: _Ends, moments: Mapping[Cell, Moment]) -> None:
    """One offset throughout is the local one. UTC is what databases turn local times into."""
    zones = {moment.zone for moment in moments.values() if moment.zone is not None}
    if len(zones) == 1 and (zone := min(zones)):
        parser.warn(
            f"The times are in UTC{'+' if zone > 0 else '-'}{clock(abs(zone))}, which was taken "
            "as the local time of [shift]."
        )
        return
    trouble = "and other times are in another time zone" if len(zones) > 1 else "which is in UTC"
    zoned = ((name, at) for name, at, moment in _each(ends, moments) if moment.zone is not None)
    for name, position in dict.fromkeys(zoned):
        parser.bad_cell(position, name, trouble, "Write the local time with no zone: 07:30.")


def _check_dates(
    parser: TableParser, ends: _Ends, moments: Mapping[Cell, Moment], shift: ShiftSettings
) -> None:
    """A period is one working day, so its times may have one date, or two around midnight."""
    by_period: dict[str, dict[tuple[str, ...], list[tuple[str, int, Moment]]]] = {}
    for name, position, moment in _each(ends, moments):
        if moment.date:
            period = name.removeprefix(parser.vocabulary.base_of(name))
            days = by_period.setdefault(period, defaultdict(list))
            days[_day(moment.date)].append((name, position, moment))
    for days in by_period.values():
        times = {day: [moment.minutes for *_, moment in days[day]] for day in days}
        if len(days) == 1 or (len(days) == 2 and _is_one_night(times, shift)):
            continue
        firsts = (cells[0] for cells in days.values())
        dates = [f"{moment.date} ({parser.rows_text([at])})" for _, at, moment in firsts]
        parser.refuse(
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


def _check_hours(parser: TableParser, read: Mapping[str, Floats], shift: ShiftSettings) -> None:
    """By day, 30:07 is 07:30 typed right to left."""
    if shift.end > MINUTES_A_DAY:
        return
    for name, times in read.items():
        for position in np.flatnonzero((times > MINUTES_A_DAY).any(axis=1)).tolist():
            parser.bad_cell(position, name, "which is after 24:00", "Write the hour first: 07:30.")


def _doubt_small_hours(
    parser: TableParser, read: Mapping[str, Floats], shift: ShiftSettings
) -> None:
    """1:30 is probably after noon, unless the shift is said to be under way by then."""
    dawn = min(DAWN_MIN, shift.start) if shift.states("start") else DAWN_MIN
    for name, times in read.items() if shift.end <= MINUTES_A_DAY else ():
        if early := np.flatnonzero(
            ((times >= 60) & (times < dawn)).any(axis=1) & parser.sound
        ).tolist():
            parser.doubt(
                name,
                f"`{parser.titles[name]}` is before {clock(dawn)} in {parser.rows_text(early)}.",
                "For the afternoon use the 24-hour clock, as in 13:30.",
                "the night is meant",
            )
