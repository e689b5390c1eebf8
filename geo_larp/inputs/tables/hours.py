"""When service may start at each branch, and when its cash is ready, in minutes after midnight."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from geo_larp.common.arrays import Floats
from geo_larp.common.clock import clock
from geo_larp.common.spans import Spans, gaps_in, without
from geo_larp.errors import Fault
from geo_larp.inputs.cells.opening_hours import Holds
from geo_larp.inputs.cells.week import EARLIER_FIRST
from geo_larp.inputs.tables.parser import TableParser
from geo_larp.inputs.tables.places import Places
from geo_larp.inputs.tables.time_columns import (
    Day,
    TimeColumns,
    after_midnight,
    in_shift,
    outer_ends,
)
from geo_larp.inputs.tables.vocabulary import AMOUNTS, HOURS
from geo_larp.scenario.settings import BranchDefaults, PeriodSettings, ShiftSettings
from geo_larp.scenario.weekdays import days_text

MOST_WINDOWS = 32
_RANGES = ("window", "working_hours")
_HOLDS: dict[str, Holds] = {
    "earliest": "starts",
    "latest": "ends",
    "closing": "ends",
    "ready": "starts",
    "window": "ranges",
    "working_hours": "ranges",
}


def read_windows(
    parser: TableParser,
    amounts: Mapping[str, Floats],
    defaults: BranchDefaults,
    periods: Sequence[PeriodSettings],
    shift: ShiftSettings,
) -> dict[str, Any]:
    """`earliest`, `latest`, any `windows` and `ready`, and their forms for periods.

    `amounts` has `service_min`, by which a closing time is brought forward to give `latest`.
    """
    times = TimeColumns(parser, _HOLDS, periods, shift)
    _tell_blanks(parser, defaults, times.days)
    columns: dict[str, Any] = {}
    told: set[int] = set()
    for day in times.days:
        service, *carried = (
            amounts.get(base + day.suffix, amounts[base]) for base in ("service_min", *AMOUNTS)
        )
        hours = _Hours(parser, times, day, defaults, service)
        has_amounts = (np.fmax(*carried) > 0).tolist()
        for position, visited in enumerate(has_amounts if day.name else ()):
            hours.check(position, told, visited=visited)
        for base, values in hours.columns().items():
            name = base + day.suffix
            if base not in columns or name in parser.cells or list(values) != list(columns[base]):
                columns[name] = values
    times.tell_weekdays()
    times.doubt_small_hours()
    listed = [name for name in columns if name.startswith("windows")]
    if all(len(own) == 1 for name in listed for own in columns[name]):
        return {name: values for name, values in columns.items() if name not in listed}
    return columns


def shut_but_visited(branches: Places, periods: Sequence[PeriodSettings]) -> Iterator[Fault]:
    """For the amounts that a ledger gives. The table's own are checked as it is read."""
    for name in (period.name for period in periods):
        amounts = np.add(*(branches.numbers(base, name) for base in AMOUNTS))
        rows = zip(branches.table["id"], branches.table["row"], branches.windows(name), strict=True)
        for (branch, row, windows), amount in zip(rows, amounts, strict=True):
            if amount > 0 and not windows:
                yield Fault(
                    f'The hours of {branch} leave no time for a visit in "{name}", but the ledger '
                    "has visits to it then.",
                    f"Correct its hours or the period's `weekdays`. If it is no longer visited "
                    f"then, write 0 in columns `deliver_{name}` and `collect_{name}`.",
                    branches.file,
                    row,
                )


def _default_window(defaults: BranchDefaults, day: Day) -> tuple[float, float]:
    return (
        day.shift.start if defaults.earliest is None else defaults.earliest,
        day.shift.end if defaults.latest is None else defaults.latest,
    )


def _tell_blanks(parser: TableParser, defaults: BranchDefaults, days: Sequence[Day]) -> None:
    """An empty `ready` is the usual way to say that the cash is there, so it gets no warning."""
    starts, ends = zip(*(_default_window(defaults, day) for day in days[1:]), strict=True)
    opens = clock(starts[0]) if len(set(starts)) == 1 else "each period's start"
    last_start = clock(ends[0]) if len(set(ends)) == 1 else "each period's end"
    alone = sum(bool(parser.present(base)) for base in ("latest", "closing", *_RANGES)) == 1
    parser.tell_blanks("earliest", "no limit" if any(map(parser.present, _RANGES)) else opens)
    parser.tell_blanks("latest", last_start if alone else "no limit")
    parser.tell_blanks("closing", "no limit")
    for base in _RANGES:
        parser.tell_blanks(base, f"{opens} to {last_start}" if alone else "no limit")


class _Hours:
    """One period's hours. The columns give their outer ends, and the gaps in between."""

    def __init__(
        self,
        parser: TableParser,
        times: TimeColumns,
        day: Day,
        defaults: BranchDefaults,
        service: Floats,
    ) -> None:
        self._parser, self._times, self._day, self._service = parser, times, day, service
        self._cells = {base: times.in_force(base, day) for base in _HOLDS}
        opens, self._last_start, self._closes = self._outer_ends()
        first, last = _default_window(defaults, day)
        self._earliest = np.where(np.isnan(opens), first, opens)
        latest = np.fmin(self._last_start, self._closes - service)
        self._latest = np.where(np.isnan(latest), last, latest)
        self._windows = [self._windows_of(position) for position in range(len(parser))]

    def _outer_ends(self) -> tuple[Floats, Floats, Floats]:
        """When it opens, the last start of service, and when it closes. NaN is no limit."""
        earliest = self._tightest(0, "earliest", "window")
        latest = self._tightest(1, "latest", "window")
        start, end = self._tightest(0, "working_hours"), self._tightest(1, "working_hours")
        with_closing, closing = in_shift(earliest, self._tightest(1, "closing"), self._day.shift)
        with_latest, last_start = in_shift(earliest, latest, self._day.shift)
        opens = np.where(np.isnan(latest), with_closing, with_latest)
        return np.fmax(opens, start), last_start, np.fmin(closing, end)

    def _tightest(self, side: int, *bases: str) -> Floats:
        """A period's own cells, or failing them those for all periods."""
        day, times = self._day, np.full(len(self._parser), np.nan)
        # A range is in the right day already, so a time that vies with it must be too.
        ranged = np.array([own is not None for own in self._cells["window"]])
        for suffix in (day.suffix, ""):
            given = [outer_ends(self._times.column(base + suffix, day))[side] for base in bases]
            if len(given) > 1:
                given[0] = np.where(ranged, after_midnight(given[0], day.shift), given[0])
            times = np.where(np.isnan(times), (np.fmax, np.fmin)[side].reduce(given), times)
        return times

    def _windows_of(self, position: int) -> Spans:
        first, last = float(self._earliest[position]), float(self._latest[position])
        if last < first or self._shut_by(position):
            return ()
        window, working = (gaps_in(self._cells[base][position] or ()) for base in _RANGES)
        service = float(self._service[position])
        return without(((first, last),), [*window, *((a - service, b) for a, b in working)])

    def _shut_by(self, position: int) -> str | None:
        return next((base for base in HOURS if self._cells[base][position] == ()), None)

    def columns(self) -> dict[str, Any]:
        """A branch that is not visited may have no window."""
        first, last = outer_ends(self._windows)
        columns = {
            "earliest": np.where(np.isnan(first), self._earliest, first),
            "latest": np.where(np.isnan(last), self._earliest, last),
            "windows": self._windows,
        }
        if self._parser.present("ready"):
            ready = after_midnight(outer_ends(self._cells["ready"])[0], self._day.shift)
            columns["ready"] = np.nan_to_num(ready)
        return columns

    def check(self, position: int, told: set[int], *, visited: bool) -> None:
        """Name the cell that leaves a branch no time. `told` keeps a row's fault to one period."""
        count = len(self._windows[position])
        if position in told or 0 < count <= MOST_WINDOWS:
            return
        if base := self._shut_by(position):
            if visited:
                self._refuse_shut(position, self._times.source(position, self._day, base), told)
        elif count:
            name = self._times.source(position, self._day, *_RANGES)
            remedy = f"Keep at most {MOST_WINDOWS}."
            self._parser.bad_cell(position, name, f"which gives {count} windows", remedy)
            told.add(position)
        elif visited or self._last_start[position] < self._earliest[position]:
            self._refuse_order(position)
            told.add(position)

    def _refuse_shut(self, position: int, name: str, told: set[int]) -> None:
        parser, day = self._parser, self._day
        if name in HOURS and not self._times.open_days(position, name):
            remedy = "If it is not visited, set its amounts to 0. If it is, give its hours."
            parser.bad_cell(position, name, "but the branch has amounts", remedy)
            told.add(position)
            return
        open_days = self._times.open_days(position, name)
        why = f"so {days_text(day.weekdays or open_days)} have no hours in common"
        if shut := [own for own in day.weekdays if own not in open_days]:
            why = f"so it is shut on {days_text(shut)}"
        amounts = [f"`{own}{day.suffix}`" for own in AMOUNTS if parser.present(own)]
        parser.bad_cell(
            position,
            name,
            f'{why if open_days else "so it is shut"}, but it has amounts in "{day.name}"',
            f"If it is not visited then, write 0 in {' and '.join(amounts) or 'its amounts'}. "
            "If it is, correct its hours, or the period's `weekdays`.",
        )

    def _refuse_order(self, position: int) -> None:
        parser, day, service = self._parser, self._day, self._service[position]
        opens, latest = self._earliest[position], self._latest[position]
        closes, source = self._closes[position], partial(self._times.source, position, day)
        is_usual = not day.weekdays and day.shift == self._times.days[0].shift
        when = "" if is_usual else f' in "{day.name}"'
        by_closing = not np.isnan(closes) and latest != self._last_start[position]
        first = source("earliest", *_RANGES)
        last = source("closing", "working_hours") if by_closing else source("latest", "window")
        remedy = "Correct the hours or `service_min`. If it is closed, set its amounts to 0."
        if "service_min" not in parser.cells:
            remedy += " To plan with no service time: --set branches.defaults.service_min=0"
        if opens <= latest:  # Only its gaps are in the way.
            starts = f"starts from {clock(opens)} to {clock(latest)}{when}"
            trouble = f"which leaves no time for a service that {starts}"
            parser.bad_cell(position, source("working_hours", "window"), trouble, remedy)
        elif by_closing and opens <= closes:
            trouble = f"which leaves less than the {service:g} minutes of service after"
            parser.bad_cell(position, last, f"{trouble} {clock(opens)}{when}", remedy)
        elif first == last:
            parser.bad_cell(
                position, last, f"which ends before {clock(opens)}{when}", EARLIER_FIRST
            )
        else:
            end = clock(closes if by_closing else latest)
            message = f"`{last}`, {end}, is before `{first}`, {clock(opens)}{when}."
            remedy = "Correct the hours of the branch or the period, or set its amounts then to 0."
            parser.fault(position, last, message, remedy if when else EARLIER_FIRST)
