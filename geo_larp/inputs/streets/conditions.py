"""OpenStreetMap's conditional values, such as `no @ (Mo-Fr 06:00-18:00 AND weight>3.5)`.

A set of times is an integer with one bit for each minute of the week. A condition has two such
sets: when it may hold, and when it must. They differ where it depends on the date or the weather,
or cannot be read. So a ban counts whenever it may hold, and a permission only when it must.
"""

import math
import operator
import re
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property, lru_cache
from typing import NamedTuple

from geo_larp.inputs.cells.text import plain
from geo_larp.inputs.streets.cells import parse_metres, parse_tonnes
from geo_larp.inputs.streets.dates import MONTH, YEAR, are_over, in_words

HEAVY_T = 3.5
_VAN_T = 2.5
"""No cash van is lighter."""
_LENGTHS_M = {HEAVY_T: 5.0, 7.5: 6.0, math.inf: 8.0}
"""Of a vehicle that weighs up to so much."""
_ON_REAR_AXLE = 0.6
_MOST_ON_AXLE_T = 10.0
_DAY = 1440
_WEEK = 7 * _DAY
ALWAYS = (1 << _WEEK) - 1
_LONGEST = 1000

_WEEKDAYS = ("mo", "tu", "we", "th", "fr", "sa", "su")
_WEEKDAY = r"(?:mon?|tue?|wed?|thu?|fri?|sat?|sun?)\b"
_DAY_OF_MONTH = r"\d\d?(?![\d:.])"
_CLOCK = r"(\d\d?)(?:[:.]([0-5]\d))?"
_TOKEN = re.compile(
    rf"[\s,:]*(?:(?P<all_day>24/7|24\s*h\b)"
    rf"|(?P<date>(?:-\s*)?(?:{YEAR}|{MONTH}(?:\s*{_DAY_OF_MONTH}(?:\s*-\s*{_DAY_OF_MONTH})?)?"
    rf"|week\s*[\d/-]+|easter|\[[\d,-]+\]))"
    rf"|(?P<holiday>[ps]h\b)"
    rf"|(?P<days>{_WEEKDAY}(?:\s*-\s*{_WEEKDAY})?)"
    rf"|(?P<hours>{_CLOCK}\s*-\s*{_CLOCK})"
    rf"|(?P<off>off\b|closed\b))"
)
_COMPARISON = re.compile(r"([a-z_:]+)\s*(<=|>=|<|>|=)\s*(.+)")
_OPERATORS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_WEATHER = frozenset({"wet", "dry", "snow", "ice", "winter", "summer", "flood", "fog", "rain"})
_OUR_PURPOSES = frozenset({"destination", "delivery", "customers", "customer", "loading"})
_OTHER_USERS = frozenset(
    {"agricultural", "forestry", "emergency", "psv", "bus", "taxi", "disabled", "doctor", "hazmat"}
    | {"permit", "permit_holder", "private", "residents", "resident", "trailer", "caravan"}
)


@dataclass(frozen=True)
class Traveller:
    """The largest vehicle and its shift in minutes. A measure of 0 passes every limit."""

    start: float = 0
    end: float = _DAY
    height_m: float = 0
    weight_t: float | None = None
    """None where it is unknown."""
    width_m: float = 0
    today: date = field(default_factory=date.today)

    @cached_property
    def measures(self) -> dict[str, float]:
        """By the names that conditions use. The weight gives the length and the load on an axle."""
        least_t = _VAN_T if self.weight_t is None else self.weight_t
        length_m = next(own for most_t, own in _LENGTHS_M.items() if least_t <= most_t)
        return {
            "height": self.height_m,
            "width": self.width_m,
            "length": length_m if least_t else 0,
            "weight": self.weight_t or 0,
            "weightrating": self.weight_t or 0,
            "axleload": min(_ON_REAR_AXLE * least_t, _MOST_ON_AXLE_T),
            "axles": 2,
        }

    @cached_property
    def shift(self) -> int:
        """The shift on every day of the week."""
        return _times(range(7), [(math.floor(self.start), math.ceil(self.end))]) or ALWAYS

    @property
    def heavy(self) -> bool:
        return (self.weight_t or 0) > HEAVY_T


class Clause(NamedTuple):
    """A value, and the times at which it may hold and must hold."""

    value: str
    may: int = ALWAYS
    must: int = ALWAYS
    for_access: bool = False
    """Whether it holds only for those who have a stop there."""
    readable: bool = True


@lru_cache(maxsize=4096)
def parse_conditional(text: str, traveller: Traveller) -> tuple[Clause, ...]:
    """The clauses of a tag in their order; of those that hold, the last counts. Never raises."""
    pieces = _split(plain(text[:_LONGEST]).lower().replace("–", "-"))
    pairs: list[list[str]] = []
    for piece in pieces:
        # Semicolons also part hours that lack their brackets, and values, as in `bus;taxi @ ...`.
        if pairs and ("@" not in piece or not any("@" in earlier for earlier in pairs[-1])):
            pairs[-1].append(piece)
        else:
            pairs.append([piece])
    clauses = [_clause(";".join(pair), traveller) for pair in pairs]
    if len(text) > _LONGEST:
        clauses.append(Clause("", must=0, readable=False))
    return tuple(clauses)


def _split(text: str) -> list[str]:
    """The parts between the semicolons that no bracket encloses."""
    pieces, depth = [""], 0
    for char in text:
        depth += (char == "(") - (char == ")")
        if char == ";" and depth <= 0:
            pieces.append("")
        else:
            pieces[-1] += char
    return [piece for piece in pieces if piece.strip()]


def _clause(text: str, traveller: Traveller) -> Clause:
    value, at, condition = text.partition("@")
    if not at:
        return Clause("", must=0, readable=False)
    clause = Clause(value.strip())
    for term in re.split(r"\band\b", re.sub(r"[()]", " ", condition)):
        words = set(re.split(r"\s*[;,]\s*", term.strip()))
        if words <= _OUR_PURPOSES | _OTHER_USERS:
            ours = bool(words & _OUR_PURPOSES)
            clause = clause._replace(for_access=True) if ours else clause._replace(may=0, must=0)
            continue
        times = (ALWAYS, 0) if words <= _WEATHER else _term(term.strip(), traveller)
        may, must = times or (ALWAYS, 0)
        readable = clause.readable and times is not None
        clause = clause._replace(may=clause.may & may, must=clause.must & must, readable=readable)
    return clause


def _term(text: str, traveller: Traveller) -> tuple[int, int] | None:
    if not (match := _COMPARISON.fullmatch(text)):
        return opening_hours(text, traveller.today)
    name, sign, amount = match.groups()
    name, own = name.removeprefix("max"), traveller.measures
    in_tonnes = name in ("weight", "weightrating", "axleload")
    limit = parse_tonnes(amount) if in_tonnes else parse_metres(amount)
    if name not in own or math.isnan(limit):
        return None
    holds = _OPERATORS.get(sign, operator.eq)(own[name], limit)
    return (ALWAYS, ALWAYS) if holds else (0, 0)


@dataclass
class _Rule:
    """One rule of opening hours, such as `Jun-Aug Mo-Fr 07:00-09:00,16:00-18:00`."""

    replaces: bool
    """Whether it replaces the rules before it on its days, as it does after a semicolon."""
    days: set[int] = field(default_factory=set)
    hours: list[tuple[int, int]] = field(default_factory=list)
    dates: str = ""
    holidays: bool = False
    off: bool = False


def opening_hours(text: str, today: date | None = None) -> tuple[int, int] | None:
    """When hours such as `Mo-Fr 08:00-18:00; Sa 08:00-12:00` may hold and must. None if unread.

    A rule whose dates are over by `today` never holds.
    """
    rules = _rules(in_words(text[:_LONGEST].lower()))
    if not rules:
        return None
    may = must = 0
    for rule in rules:
        if today and are_over(rule.dates, today):
            continue
        week, hours = set(range(7)), rule.hours or [(0, _DAY)]
        sure = set() if rule.dates else rule.days or (set() if rule.holidays else week)
        possible = week if rule.holidays else rule.days or week
        if rule.off:
            may, must = may & ~_times(sure, hours), must & ~_times(possible, hours)
            continue
        if rule.replaces:
            must &= ~_times(possible, [(0, _DAY)]) | _times(possible, hours)
        may, must = may | _times(possible, hours), must | _times(sure, hours)
    return may, must


def _rules(text: str) -> list[_Rule] | None:
    rules = []
    for part in filter(None, (part.strip(" ,\t") for part in text.split(";"))):
        rules.append(_Rule(replaces=True))
        at = 0
        while at < len(part):
            if not (token := _TOKEN.match(part, at)):
                return None
            at, kind = token.end(), token.lastgroup
            if kind in ("date", "holiday", "days") and (rules[-1].hours or rules[-1].off):
                rules.append(_Rule(replaces=False))
            if not _add(rules[-1], str(kind), token[0 if kind == "date" else str(kind)]):
                return None
    return rules


def _add(rule: _Rule, kind: str, text: str) -> bool:
    """Put a token into a rule, and say whether it made sense."""
    if kind == "days":
        first, *_, last = [_WEEKDAYS.index(day.strip()[:2]) for day in text.split("-")] * 2
        rule.days |= {(first + step) % 7 for step in range((last - first) % 7 + 1)}
    elif kind == "hours":
        start, end = (60 * int(h) + int(m or 0) for h, m in re.findall(_CLOCK, text))
        rule.hours.append((start, end if end > start else end + _DAY))
        return start <= _DAY and end <= 2 * _DAY
    elif kind == "all_day":
        rule.hours.append((0, _DAY))
    elif kind == "date":
        rule.dates += text
    rule.holidays |= kind == "holiday"
    rule.off |= kind == "off"
    return True


def _times(days: "set[int] | range", hours: list[tuple[int, int]]) -> int:
    bits = 0
    for day in days:
        for start, end in hours:
            bits |= ((1 << max(end - start, 0)) - 1) << (day * _DAY + start)
    return (bits | bits >> _WEEK) & ALWAYS  # Sunday night runs on into Monday.
