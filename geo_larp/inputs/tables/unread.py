"""Columns that were not read, although their cells show that they bear on plans."""

import re
import statistics
from collections.abc import Iterator, Sequence

from geo_larp.inputs.cells.cell import Cell, as_text
from geo_larp.inputs.cells.numbers import readings, sample_of
from geo_larp.inputs.cells.opening_hours import ends_of, rules_of
from geo_larp.inputs.cells.text import column_key, fold, plain, title_words, yes_or_no
from geo_larp.inputs.cells.times import SHUT, RangeError, moment_of
from geo_larp.inputs.tables.parser import TableParser
from geo_larp.inputs.tables.vocabulary import BRANCHES, HOURS, SITES, keys_of
from geo_larp.scenario.hints import listing
from geo_larp.scenario.weekdays import WEEKDAY

_CLOCK = re.compile(r"\D{0,40}[012]?\d:[0-5]\d")
_CLOSING_WORDS = {"close", "closes", "closing", "تعطیلی"}
_END_WORDS = {"to", "until", "till", "by", "before", "end", "finish", "late", "latest", "due",
              "deadline", "تا", "الی", "پایان", "خاتمه"}  # fmt: skip
_HOUR_WORDS = _CLOSING_WORDS | _END_WORDS | {
    "from", "at", "open", "opens", "opening", "start", "begin", "early", "earliest", "arrival",
    "hour", "hours", "time", "window", "tw", "از", "ساعت", "ساعات", "زمان", "شروع", "بازگشایی",
}  # fmt: skip
_OPENING_WORDS = {"open", "opens", "opening", "reopens", "بازگشایی"}
_PAUSE_WORDS = {"closed", "closure", "lunch", "lunchtime", "break", "prayer", "prayers",
                "تعطیل", "ناهار", "نهار", "نماز", "استراحت"}  # fmt: skip
_SESSION_WORDS = {"am", "pm", "morning", "afternoon", "evening", "صبح", "عصر", "ظهر", "بعدازظهر"}
_TITLE_WORDS = _HOUR_WORDS | _OPENING_WORDS | _PAUSE_WORDS | _SESSION_WORDS | {"و"}
_WEEKDAY = re.compile(WEEKDAY)
_LONGEST_STOP_MIN = 60
_IN_ONE_COLUMN = (
    "write all hours in one column `working_hours`, as in Sat-Wed 07:30-12:00, 13:00-15:00; "
    "Thu 07:30-12:00, and delete the others"
)
_RULE_IN_A_NOTE = re.compile(
    r"\b(?:before|after|until|till|(?:قبل|بعد|پیش|پس) از)(?: ساعت)? \d\d?(?:[:.]\d\d| ?[ap]m)\b"
    r"|^(?:temporarily closed|permanently closed|closed (?:for|until|since)|تعطیل (?:موقت|تا|به))"
)
_HOUR_KEYS = keys_of(BRANCHES.columns, HOURS)
_OF_A_SITE = {"earliest": "opens", "latest": "closes", "closing": "closes",
              "window": "working_hours", "working_hours": "working_hours"}  # fmt: skip
_SHUT = frozenset(map(column_key, SHUT))
_IN_USE = frozenset(map(column_key, ("active", "is_active", "open", "is_open", "enabled", "فعال")))


def refuse_unread_hours(parser: TableParser) -> None:
    """Plans that pass over a place's hours look fine, and cannot be driven."""
    timed = _take_timed(parser)
    if parser.vocabulary is not SITES and "service_min" not in parser.cells:
        for position in [at for at in timed if _holds_durations(parser.sheet.column(at))][:1]:
            timed.remove(position)
            title = parser.sheet.header[position]
            parser.refuse(
                f'The times in "{title}" were not read.',
                f"If they say how long a visit takes, "
                f"{parser.remedies.to_name(('service_min', title))}; "
                f"if not, {parser.remedies.to_ignore(title)}.",
            )
    if not timed:
        return
    titles = [parser.sheet.header[position] for position in timed]
    guesses = _guesses(parser, timed)
    named = parser.remedies.to_name(*guesses) if guesses else _IN_ONE_COLUMN
    meaning = (
        f"If they limit when a branch is served, {named}. Service starts from `earliest` to "
        "`latest`, or within a `window`; it ends by `closing`, or within `working_hours`."
    )
    if parser.vocabulary is SITES:
        meaning = f"If they limit when vehicles leave and return, {named}."
    parser.refuse(
        f"The times in {listing(titles)} were not read.",
        f"{meaning} If they do not, {parser.remedies.to_ignore(*titles)}.",
    )


def _guesses(parser: TableParser, timed: Sequence[int]) -> list[tuple[str, str]]:
    """The likeliest documented name for each column, of those that the table has not used.

    There are none if some column fits no name. All columns of hours hold together, so a lunch break
    that is named as one would be the only time for a visit.
    """
    guesses: dict[str, str] = {}
    for position in sorted(timed, key=lambda at: _usual_time(parser.sheet.column(at))):
        title = parser.sheet.header[position]
        names: tuple[str, ...] = ("earliest", "latest", "closing")
        if _is_for_a_part(title):
            return []
        if any(map(_is_range, sample_of(parser.sheet.column(position)))):
            names = ("window",) if "working_hours" in parser.cells else ("working_hours",)
        elif not _CLOSING_WORDS.isdisjoint(title_words(title)):
            names = ("closing",)
        elif not _END_WORDS.isdisjoint(title_words(title)):
            names = ("latest", "closing")
        elif not _OPENING_WORDS.isdisjoint(title_words(title)):
            names = ("earliest",)
        if parser.vocabulary is SITES:
            names = tuple(_OF_A_SITE[own] for own in names)
        if not (free := [name for name in names if name not in (*parser.cells, *guesses)]):
            return []
        guesses[free[0]] = title
    return list(guesses.items())


def _is_for_a_part(title: str) -> bool:
    """Whether a title speaks of a pause, of half a day or of some weekdays."""
    words = title_words(title)
    return any(word in _PAUSE_WORDS | _SESSION_WORDS or _WEEKDAY.fullmatch(word) for word in words)


def _holds_durations(cells: Sequence[Cell]) -> bool:
    minutes = [moment.minutes for moment in map(moment_of, sample_of(cells)) if moment]
    return 0 < max(minutes, default=0) <= _LONGEST_STOP_MIN


def refuse_rules_in_notes(parser: TableParser, visited: Sequence[bool]) -> None:
    """A note is only shown to the crew, so it must not be all that says when to come."""
    has_hours = any(map(parser.present, HOURS))
    notes = parser.texts("note")
    rows = [
        position
        for position, note in enumerate(notes)
        if visited[position]
        and (
            column_key(note) in _SHUT
            or _RULE_IN_A_NOTE.search(fold(note).replace("_", " "))
            or (not has_hours and ":" in note and _is_range(note))
        )
    ]
    if rows:
        parser.doubt(
            "note",
            f'`{parser.titles["note"]}` is "{notes[rows[0]]}" in {parser.rows_text(rows)}, but no '
            "plan obeys a note.",
            "Give hours in a column `window`, and set the amounts of a closed branch to 0.",
            "it is only for the crew",
        )


def refuse_closed(parser: TableParser, in_use: Sequence[bool], remedy: str) -> None:
    """Ask about a column that marks as closed some row that plans may use."""
    for position in list(parser.unused):
        title, cells = parser.sheet.header[position], parser.sheet.column(position)
        if rows := [at for at in _marked_closed(title, cells) if in_use[at]]:
            parser.unused.remove(position)
            parser.refuse(
                f'"{title}" is "{as_text(cells[rows[0]])}" in {parser.rows_text(rows)}, but such a '
                f"{parser.vocabulary.noun} would be used like any other.",
                f"{remedy} If the column says something else, {parser.remedies.to_ignore(title)}.",
            )


def _marked_closed(title: str, cells: Sequence[Cell]) -> Iterator[int]:
    key = column_key(title)
    answers = [False] if key in _IN_USE else [True] if key.removeprefix("is") in _SHUT else []
    marks = {cell for cell in set(cells) if isinstance(cell, str) and column_key(cell) in _SHUT} | {
        cell for cell in set(cells) if answers and yes_or_no(as_text(cell)) in answers
    }
    return (position for position, cell in enumerate(cells) if cell in marks)


def _take_timed(parser: TableParser) -> list[int]:
    """Remove from the unused columns those that hold times of day, and give their positions."""
    sheet = parser.sheet
    timed = [at for at in parser.unused if _holds_times(sheet.header[at], sheet.column(at))]
    parser.unused = [position for position in parser.unused if position not in timed]
    return timed


def _holds_times(title: str, cells: Sequence[Cell]) -> bool:
    """Clock times under any title, or `8` and `8-14` under one that speaks of hours."""
    words = [word for word in title_words(title) if not word.isdecimal()]
    # A bare "closed" may hold a year, and a bare weekday an amount.
    others = [word for word in words if not _WEEKDAY.fullmatch(word)]
    of_hours = bool(words) and _TITLE_WORDS.issuperset(others)
    titled = column_key(title) in _HOUR_KEYS or (of_hours and not _HOUR_WORDS.isdisjoint(others))

    def is_time(cell: Cell) -> bool:
        if moment := moment_of(cell):
            # With a date, a time that is not round says when the row was edited.
            return not moment.may_be_a_date and (not moment.date or moment.minutes % 5 == 0)
        if _is_range(cell):
            return titled or of_hours or any(map(moment_of, _ends(cell)))
        numbers = readings(cell).values()
        return bool(_CLOCK.match(plain(as_text(cell)))) or (
            titled and any(0 < number <= 2400 and number != 1 for number in numbers)
        )

    own = sample_of(cells)
    # Beside "closed" or "always", one time is enough. Free text may mention one.
    return (3 if not titled else len(own)) * sum(map(is_time, own)) >= len(own) > 0


def _is_range(cell: Cell) -> bool:
    return bool(_ends(cell))


def _ends(cell: Cell) -> list[Cell]:
    try:
        return ends_of(rules_of(cell))
    except RangeError:
        return []


def _usual_time(cells: Sequence[Cell]) -> float:
    times = [moment.minutes for moment in map(moment_of, cells) if moment]
    return statistics.median(times or [n for cell in cells for n in readings(cell).values()] or [0])
