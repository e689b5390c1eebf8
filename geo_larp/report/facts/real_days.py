"""What is said and shown of a ledger's days. The charts are SVG, and hold no user's text."""

import datetime
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from html import escape
from typing import NamedTuple

from geo_larp.common.dates import Calendar, date_parts, date_text
from geo_larp.history.pattern import Unusual
from geo_larp.report.words import Words
from geo_larp.result.records import PlanResult, Result, UnusualDays

_WIDTH, _LEFT, _RIGHT, _TOP, _BOTTOM = 400, 40, 6, 18, 18
_MOST_DAILY_BARS = 125
_MOST_RUNS, _MOST_TICKS = 3, 5
_GREY, _RED, _BLUE = "#5b5953", "#c4401a", "#4878a8"


class Overflows(NamedTuple):
    """For each date: how many routes overflow, and how many there are."""

    dates: Sequence[datetime.date]
    overflows: Sequence[float]
    routes: Sequence[int]


def overflows_of(result: Result, plan: PlanResult) -> Overflows | None:
    """None unless the plan's risk comes from a ledger."""
    if not (result.history and plan.risk and plan.risk.overflows):
        return None
    counts = Counter(route.period for route in plan.routes)
    routes = [counts[period] for period in result.history.periods]
    return Overflows(result.history.dates, plan.risk.overflows, routes)


def risk_basis(result: Result, say: Words) -> str:
    """Where the overflow risk comes from, and so how far it can be trusted."""
    if history := result.history:
        first, last = (
            date_text(history.dates[at], history.calendar, say.language) for at in (0, -1)
        )
        span = {"first": say.name(first), "last": say.name(last)}
        return say("risk_from_ledger", n=len(history.dates), **span)
    if not result.level:
        return say("risk_if_certain")
    return say("risk_if_independent", range=say.share(result.level))


def unusual_text(runs: Sequence[Unusual | UnusualDays], calendar: Calendar, say: Words) -> str:
    """Names the most telling of the busy ones, since only those make routes overflow."""

    def one(run: Unusual | UnusualDays) -> str:
        first, last = (
            say.name(date_text(at, calendar, say.language)) for at in (run.first, run.last)
        )
        days = first if first == last else say("date_range", first=first, last=last)
        return say("unusual_run", days=days, factor=say.number(run.factor, ".1f"))

    busy = [one(run) for run in runs if run.factor > 1][:_MOST_RUNS]
    return say("unusual_days", days=say.listing(busy)) if busy else ""


def overflow_chart(days: Overflows, allowed: float, calendar: Calendar, say: Words) -> str:
    """A bar for each day or, where those are many, for each week."""
    step = 1 if (days.dates[-1] - days.dates[0]).days < _MOST_DAILY_BARS else 7
    overflows, routes = Counter[int](), Counter[int]()
    for date, own, count in zip(*days, strict=True):
        overflows[bar := (date - days.dates[0]).days // step] += round(own)
        routes[bar] += count
    shares = {bar: count / routes[bar] for bar, count in overflows.items() if count}
    frame = _Frame(days.dates, 100 * max([2 * allowed, *shares.values()]), 130, step)
    paths = {_BLUE: "", _RED: ""}
    for bar, share in shares.items():
        middle, base = frame.x(step * (bar + 0.5)), frame.y(0)
        paths[_RED if share > allowed else _BLUE] += f"M{middle} {base}V{frame.y(100 * share)}"
    width = round(0.8 * (frame.x(step) - frame.x(0)), 2)
    marks = [f'<path d="{d}" stroke="{ink}" stroke-width="{width}"/>' for ink, d in paths.items()]
    line = f'd="M{_LEFT} {frame.y(100 * allowed)}H{_WIDTH - _RIGHT}" stroke-dasharray="4 3"'
    title = say("overflow_by_day" if step == 1 else "overflow_by_week", allowed=say.share(allowed))
    marks.append(f'<path {line} stroke="#222" stroke-width="0.8"/>')
    return frame.svg(marks, title, calendar, say, say.digits("%"))


def totals_chart(
    dates: Sequence[datetime.date],
    totals: Sequence[float],
    colours: Sequence[str],
    ringed: Sequence[bool],
    calendar: Calendar,
    title: str,
) -> str:
    """A dot for each day whose total is not NaN."""
    frame = _Frame(dates, max((own for own in totals if own > 0), default=1), 210, 1)
    size = 2.6 if len(dates) < 200 else 1.6
    marks = []
    for date, total, colour, ring in zip(dates, totals, colours, ringed, strict=True):
        if not math.isnan(total):
            at = f'cx="{frame.x((date - dates[0]).days + 0.5)}" cy="{frame.y(total)}"'
            marks.append(f'<circle {at} r="{size}" fill="{colour}"/>')
            marks += [f'<circle {at} r="{size + 2}" fill="none" stroke="#222"/>'] * ring
    return frame.svg(marks, title, calendar, Words("en"))


class _Frame:
    """Time runs from left to right in both languages, and values from 0 to a round number."""

    def __init__(self, dates: Sequence[datetime.date], most: float, height: int, step: int) -> None:
        self._first, self._height = dates[0], height
        self._days = step * ((dates[-1] - dates[0]).days // step + 1)
        power = 10.0 ** math.floor(math.log10(most))
        self._top = next(n * power for n in (1, 2, 3, 4, 5, 6, 8, 10) if n * power >= most - 1e-9)

    def x(self, day: float) -> float:
        return round(_LEFT + (_WIDTH - _LEFT - _RIGHT) * day / self._days, 1)

    def y(self, value: float) -> float:
        return round(_TOP + (self._height - _TOP - _BOTTOM) * (1 - value / self._top), 1)

    def svg(
        self, marks: Sequence[str], title: str, calendar: Calendar, say: Words, unit: str = ""
    ) -> str:
        parts = []
        for value in (0, self._top / 2, self._top):
            y = self.y(value)
            parts.append(f'<path d="M{_LEFT} {y}H{_WIDTH - _RIGHT}" stroke="#d9d7d1"/>')
            parts.append(_text(_LEFT - 4, y + 3, "end", say.digits(_short(value)) + unit))
        for day, label in self._ticks(calendar, say.language):
            x = self.x(day)
            parts.append(f'<path d="M{x} {self.y(0)}v4" stroke="{_GREY}"/>')
            parts.append(_text(min(x, _WIDTH - 28), self._height - 4, "middle", label))
        heading = f"\u2067{title}\u2069" if say.right_to_left else title
        side = (_WIDTH - _RIGHT, "end") if say.right_to_left else (0, "start")
        return (
            f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {_WIDTH} {self._height}" '
            f'role="img" aria-label="{escape(title)}" direction="ltr" font-size="10" '
            'font-family="Segoe UI, Tahoma, Noto Sans, Noto Sans Arabic, sans-serif">'
            f"{_text(side[0], 10, side[1], heading)}{''.join([*parts, *marks])}</svg>"
        )

    def _ticks(self, calendar: Calendar, language: str) -> Iterator[tuple[int, str]]:
        """The first days of some months or, in a short ledger, of its weeks."""
        dates = {day: self._first + datetime.timedelta(day) for day in range(self._days)}
        months = [day for day, date in dates.items() if date_parts(date, calendar)[2] == 1]
        days = months if len(months) > 1 else list(dates)[::7]
        for day in days[:: math.ceil(len(days) / _MOST_TICKS)]:
            yield day, date_text(dates[day], calendar, language)


def _text(x: float, y: float, anchor: str, text: str) -> str:
    return f'<text x="{x}" y="{y:g}" text-anchor="{anchor}" fill="{_GREY}">{escape(text)}</text>'


def _short(value: float) -> str:
    sizes = {" tn": 1e12, " bn": 1e9, " m": 1e6, " k": 1e4}
    name = next((name for name, size in sizes.items() if value >= size), "")
    return f"{value / (1e3 if name == ' k' else sizes.get(name, 1)):,g}{name}"
