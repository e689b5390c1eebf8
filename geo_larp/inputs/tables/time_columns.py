"""A table's columns of times, in minutes after midnight, as they hold in each period.

They are read together, since they share a scale, a date and a zone.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from geo_larp.common.arrays import Floats
from geo_larp.common.clock import clock
from geo_larp.common.spans import Spans
from geo_larp.inputs.cells import numbers
from geo_larp.inputs.cells.cell import Cell
from geo_larp.inputs.cells.opening_hours import Holds, Rule, ends_of, rules_of
from geo_larp.inputs.cells.times import Moment, RangeError, fitting_scales, moment_of
from geo_larp.inputs.cells.week import Week, is_morning_after, is_next_day, week_of
from geo_larp.inputs.tables.parser import TableParser
from geo_larp.scenario.hints import abridged, listing
from geo_larp.scenario.settings import PeriodSettings, ShiftSettings, widest_shift
from geo_larp.scenario.times import MINUTES_A_DAY
from geo_larp.scenario.weekdays import Weekday

DAWN_MIN = 5 * 60

_Ends = Mapping[str, list[list[Cell]]]
"""For each column and row, every time that its cell holds."""


class Day(NamedTuple):
    """A period or, with no name, what the plain columns stand for."""

    name: str
    shift: ShiftSettings
    weekdays: tuple[Weekday, ...] = ()

    @property
    def suffix(self) -> str:
        return self.name and f"_{self.name}"


class TimeColumns:
    """Reads the columns that `holds` names. A cell that is at fault counts as empty."""

    def __init__(
        self,
        parser: TableParser,
        holds: Mapping[str, Holds],
        periods: Sequence[PeriodSettings],
        shift: ShiftSettings,
    ) -> None:
        self._parser, self._holds, self._shift = parser, holds, widest_shift(periods, shift)
        self.days = [Day("", shift)]
        self.days += [Day(own.name, own.own_shift(shift), own.weekdays) for own in periods]
        rules = {name: self._rules(name) for base in holds for name in parser.present(base)}
        self._ends = {name: list(map(ends_of, column)) for name, column in rules.items()}
        self._minutes = _read_times(parser, self._ends, self._shift)
        self._weeks = {name: self._read_weeks(name, column) for name, column in rules.items()}

    def _rules(self, name: str) -> list[tuple[Rule, ...]]:
        parser = self._parser
        known: dict[Cell, tuple[Rule, ...]] = {}
        errors: dict[Cell, RangeError] = {}
        for cell in set(parser.cells[name]):
            try:
                known[cell] = rules_of(cell, self._holds[parser.vocabulary.base_of(name)])
            except RangeError as error:
                errors[cell] = error
        for position, cell in enumerate(parser.cells[name]):
            if cell in errors:
                parser.bad_cell(position, name, *errors[cell].args)
        return [known.get(cell, ()) for cell in parser.cells[name]]

    def _read_weeks(self, name: str, column: list[tuple[Rule, ...]]) -> list[Week | None]:
        by_night = self._shift.end > MINUTES_A_DAY
        known: dict[tuple[Rule, ...], Week] = {}
        for position, (rules, ends) in enumerate(zip(column, self._ends[name], strict=True)):
            if not rules or rules in known or any(end not in self._minutes for end in ends):
                continue
            try:
                # By day, 30:07 is 07:30 typed right to left.
                if not by_night and any(self._minutes[end] > MINUTES_A_DAY for end in ends):
                    raise RangeError("which is after 24:00", "Write the hour first: 07:30.")
                known[rules] = week_of(rules, self._minutes, by_night=by_night)
            except RangeError as error:
                self._parser.bad_cell(position, name, *error.args)
        return [known.get(rules) for rules in column]

    def column(self, name: str, day: Day) -> list[Spans | None]:
        """The hours of each cell; None where it is empty, and none at all where it is shut."""
        weeks = self._weeks.get(name, [None] * len(self._parser))
        # Whether a lone time is after midnight may depend on the column with its other end.
        has_ranges = self._holds[self._parser.vocabulary.base_of(name)] == "ranges"
        night = day.shift if has_ranges and day.shift.end > MINUTES_A_DAY else None
        known = {week: week.shared_by(day.weekdays, night) for week in set(weeks) if week}
        return [known[week] if week else None for week in weeks]

    def in_force(self, base: str, day: Day) -> list[Spans | None]:
        """A period's own cells or, failing them, those for all periods."""
        pairs = zip(self.column(base + day.suffix, day), self.column(base, day), strict=True)
        return [common if own is None else own for own, common in pairs]

    def source(self, position: int, day: Day, *bases: str) -> str:
        """The first column that gives a row these times."""
        names = [base + end for end in (day.suffix, "") for base in bases]
        return next((n for n in names if n in self._weeks and self._weeks[n][position]), bases[0])

    def open_days(self, position: int, name: str) -> list[Weekday]:
        week = self._weeks[name][position]
        return week.open_days if week else []

    def _varies(self, position: int, day: Day) -> bool:
        names = (self.source(position, day, base) for base in self._holds)
        weeks = (self._weeks[name][position] for name in names if name in self._weeks)
        return any(week and week.varies for week in weeks)

    def tell_weekdays(self) -> None:
        """Say where a period with no `weekdays` took the hours that all days share."""
        parser, rows, names = self._parser, set[int](), []
        for day in (own for own in self.days if own.name and not own.weekdays):
            if varying := {at for at in range(len(parser)) if self._varies(at, day)}:
                parser.defaulted[f"weekdays{day.suffix}"] = len(varying)
                rows |= varying
                names.append(day.name)
        if names:
            parser.warn(
                f"The hours name weekdays in {parser.rows_text(sorted(rows))}. With no `weekdays`, "
                f"{listing(names)} took the hours that all of a row's open days share.",
                'To choose the days, add a line such as weekdays = ["sat-wed"] under [[periods]].',
                sorted(rows),
            )

    def doubt_small_hours(self) -> None:
        """1:30 is probably after noon, unless the shift is said to be under way by then."""
        parser, shift = self._parser, self._shift
        dawn = min(DAWN_MIN, shift.start) if shift.states("start") else DAWN_MIN
        small = {cell for cell, time in self._minutes.items() if 60 <= time < dawn}
        for name, rows in self._ends.items() if shift.end <= MINUTES_A_DAY else ():
            if early := [
                at for at, ends in enumerate(rows) if small & {*ends} and parser.sound[at]
            ]:
                where = parser.rows_text(early)
                parser.doubt(
                    name,
                    f"`{parser.titles[name]}` is before {clock(dawn)} in {where}.",
                    "For the afternoon use the 24-hour clock, as in 13:30.",
                    "the night is meant",
                )


def outer_ends(column: Sequence[Spans | None]) -> tuple[Floats, Floats]:
    """The first and the last time of each row, with NaN where there is none."""
    ends = np.array([(own[0][0], own[-1][1]) if own else (np.nan, np.nan) for own in column])
    first, last = np.where(np.isinf(ends), np.nan, ends).T
    return first, last


def in_shift(first: Floats, last: Floats, shift: ShiftSettings) -> tuple[Floats, Floats]:
    """The ends of ranges from two columns, with those of the next day counted on from 24:00.

    NaN is an open end. In a night shift, a range that ends before the shift starts is the next
    morning's, if the shift lasts until then.
    """
    last = np.where((last == 0) & (first > 0), MINUTES_A_DAY, last)
    if shift.end <= MINUTES_A_DAY:
        return first, last
    last = np.where((first == 0) & (last == MINUTES_A_DAY), shift.end, last)  # Always open.
    last = np.where(last < first, last + MINUTES_A_DAY, last)
    ends = zip(np.fmax(first, -np.inf), np.fmin(last, np.inf), strict=True)
    later = MINUTES_A_DAY * np.array([is_morning_after(own, shift) for own in ends])
    return first + later, last + later


def after_midnight(times: Floats, shift: ShiftSettings) -> Floats:
    """Lone times, with those of a night shift's next day counted on from 24:00."""
    return np.array([own + MINUTES_A_DAY * is_next_day(own, shift) for own in times.tolist()])


def bare_number(cell: Cell) -> float | None:
    smallest = min(numbers.readings(cell).values(), default=-1)  # Times have no thousands.
    return smallest if smallest >= 0 else None


def _read_times(parser: TableParser, ends: _Ends, shift: ShiftSettings) -> dict[Cell, float]:
    """The minutes of every end that is a time. Each other one is a fault of its row."""
    cells = {cell for column in ends.values() for row in column for cell in row}
    moments = {cell: moment for cell in cells if (moment := moment_of(cell))}
    if not any(moment.date and moment.minutes for moment in moments.values()):
        moments = {cell: moment for cell, moment in moments.items() if not moment.may_be_a_date}
    minutes = {cell: moment.minutes for cell, moment in moments.items()}
    bare = {cell: number for cell in cells if (number := bare_number(cell)) is not None}
    scales = fitting_scales(list(bare.values()), shift)
    if len(scales) == 1:
        ((meaning, scale),) = scales.items()
        numeric = (name for name in ends if any(own in bare for row in ends[name] for own in row))
        titles = listing(parser.titles[name] for name in numeric)
        parser.warn(f"The bare numbers in {titles} were read as times: {meaning}.")
        minutes = {cell: scale(number) or 0.0 for cell, number in bare.items()} | minutes
    for name, rows in ends.items():
        for position, row in enumerate(rows):
            if unread := [cell for cell in row if cell not in minutes]:
                _refuse_time(parser, position, name, list(scales) if unread[0] in bare else [])
    _check_zones(parser, ends, moments)
    _check_dates(parser, ends, moments, shift)
    return minutes


def _refuse_time(parser: TableParser, position: int, name: str, scales: Sequence[str]) -> None:
    trouble = f"could be in {' or in '.join(scales)}" if scales else "is not a time of day"
    remedy = "Write a time such as 07:30."
    if name == "closing" and name not in parser.settings.columns:
        remedy += f" If the column is a balance, {parser.remedies.to_ignore(parser.titles[name])}."
    parser.bad_cell(position, name, f"which {trouble}", remedy)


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
