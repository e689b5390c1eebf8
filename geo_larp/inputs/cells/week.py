"""The hours that the rules of one cell give to each day of the week, and to a period."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from itertools import permutations

from geo_larp.common.clock import clock
from geo_larp.common.spans import Span, Spans, joined, overlap, shared, without
from geo_larp.inputs.cells.cell import Cell
from geo_larp.inputs.cells.opening_hours import Range, Rule
from geo_larp.inputs.cells.times import RangeError
from geo_larp.scenario.settings import ShiftSettings
from geo_larp.scenario.times import MINUTES_A_DAY
from geo_larp.scenario.weekdays import WEEKDAYS, Weekday

EARLIER_FIRST = (
    "Use the 24-hour clock, with the earlier time first. "
    'For hours that pass midnight, [shift] must do so too, as with end = "29:00".'
)
_NO_LIMIT: Spans = ((-math.inf, math.inf),)


@dataclass(frozen=True, eq=False)
class Week:
    hours: Mapping[Weekday, Spans]
    """None at all on a day on which it is shut."""

    @property
    def open_days(self) -> list[Weekday]:
        return [day for day in WEEKDAYS if self.hours[day]]

    @cached_property
    def varies(self) -> bool:
        return len(set(self.hours.values())) > 1

    def shared_by(self, weekdays: Sequence[Weekday], night: ShiftSettings | None = None) -> Spans:
        """The hours that all these days have or, with none named, all on which it is open.

        A `night` shift belongs to the day on which it starts.
        """
        days = (weekdays or self.open_days) if self.varies else WEEKDAYS[:1]
        each = [self._night(day, night) if night else self.hours[day] for day in days]
        return reduce(shared, each)

    def _night(self, day: Weekday, shift: ShiftSettings) -> Spans:
        morrow = self.hours[WEEKDAYS[(WEEKDAYS.index(day) + 1) % len(WEEKDAYS)]]
        spans = [own for own in self.hours[day] if not is_morning_after(own, shift)]
        for first, last in morrow:
            if is_morning_after((first, last), shift):
                spans.append((first + MINUTES_A_DAY, last + MINUTES_A_DAY))
            elif first == 0 and any(own[1] >= MINUTES_A_DAY for own in spans):
                spans.append((MINUTES_A_DAY, min(last + MINUTES_A_DAY, shift.end)))
        return joined(spans)


def is_next_day(time: float, shift: ShiftSettings) -> bool:
    """Whether a time is before a night shift, and nearer to it on the next day."""
    nearer = time + MINUTES_A_DAY - shift.end < shift.start - time
    return shift.end > MINUTES_A_DAY and time < shift.start and nearer


def is_morning_after(span: Span, shift: ShiftSettings) -> bool:
    """Whether hours end before a night shift starts, and it lasts until they come again."""
    first, last = span
    if math.isinf(first):
        return is_next_day(last, shift)
    if math.isinf(last):
        return first > 0 and is_next_day(first, shift)
    return last <= shift.start and first + MINUTES_A_DAY <= shift.end


def week_of(rules: Sequence[Rule], minutes: Mapping[Cell, float], *, by_night: bool) -> Week:
    """`minutes` has each end of a range. Hours pass midnight only `by_night`; else a RangeError."""
    hours: dict[Weekday, Spans] = {}
    usual: Spans | None = None
    latest: Spans = ()
    for rule in rules:
        spans = _spans(rule.ranges, minutes, by_night)
        if rule.closed and spans:
            days = rule.days or WEEKDAYS
            gaps = joined((a + day, b + day) for a, b in spans for day in (0, MINUTES_A_DAY))
            if not any(overlap(hours.get(day, usual or ()), gaps) for day in days):
                raise RangeError(
                    "which closes at a time when it is not open",
                    "Write the hours in which it is open, as in 07:30-12:00, 12:45-14:30.",
                )
            hours |= {day: _closing(hours.get(day, usual or ()), gaps) for day in days}
            continue
        spans = () if rule.closed else _completed(spans, latest) or _NO_LIMIT
        if rule.days is None:
            usual = _after(usual or (), spans, rule)
        else:
            hours |= {day: _after(hours.get(day, usual or ()), spans, rule) for day in rule.days}
        latest = spans or latest
    if usual is None:
        usual = () if latest else _NO_LIMIT  # "Closed on Friday" limits no other day.
    return Week({day: hours.get(day, usual) for day in WEEKDAYS})


def _spans(ranges: Iterable[Range], minutes: Mapping[Cell, float], by_night: bool) -> Spans:
    spans = []
    for start, end in ranges:
        first, last = minutes.get(start, -math.inf), minutes.get(end, math.inf)
        if last < first and (by_night or last == 0):
            last += MINUTES_A_DAY
        if last < first:
            raise RangeError(f"which ends before {clock(first)}", EARLIER_FIRST)
        spans.append((first, last))
    if any(a < c and d < b for (a, b), (c, d) in permutations(spans, 2)):
        raise RangeError(
            "which has one range within another",
            "If it is closed then, write the two parts, as in 07:30-12:00, 12:45-14:30.",
        )
    return joined(spans)


def _closing(spans: Spans, gaps: Spans) -> Spans:
    return tuple((first, last) for first, last in without(spans, gaps) if first < last)


def _completed(spans: Spans, before: Spans) -> Spans:
    """In `8-14; Thu until 12`, Thursday starts at 8 as well."""
    if len(spans) != 1 or not before:
        return spans
    ((first, last),) = spans
    if math.isinf(first) and last > before[0][0]:
        return shared(joined([*before, (before[-1][1], max(last, before[-1][1]))]), spans)
    if math.isinf(last) and first < before[-1][1]:
        return shared(joined([*before, (min(first, before[0][0]), before[0][0])]), spans)
    return spans


def _after(earlier: Spans, spans: Spans, rule: Rule) -> Spans:
    """Hours that overlap the earlier ones correct them, whatever parts the two."""
    adds = rule.adds and spans and not overlap(earlier, spans)
    return joined([*earlier, *spans]) if adds else spans
