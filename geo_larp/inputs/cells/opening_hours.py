"""Splits a cell such as `Sat-Wed 7:30-12, 12:45-14:30; Thu until 12` into its rules.

People's English and Persian, and OpenStreetMap's `opening_hours`, share one grammar. A cell becomes
a row of tokens, each known by a letter: `D` days, `H` a range of hours, `X` closed, `E` except,
and `,` or `;`. The forms of a rule are patterns over those letters.
"""

import re
from collections.abc import Iterable, Iterator
from functools import cache, lru_cache
from typing import Literal, NamedTuple

from geo_larp.inputs.cells.cell import Cell
from geo_larp.inputs.cells.numbers import is_blank
from geo_larp.inputs.cells.times import MONTH, SHUT, RangeError, is_time, split_range, words_of
from geo_larp.scenario.weekdays import THROUGH, WEEKDAY, WEEKDAYS, Weekday, weekdays_of

Holds = Literal["ranges", "starts", "ends"]
"""What a column holds. A start or an end is a range whose other end is open."""
Range = tuple[Cell, Cell]
"""Its ends stay cells, since only the whole table tells whether 7.30 is 07:30."""
Days = frozenset[Weekday] | None
"""None stands for all days that have no rule of their own."""


class Rule(NamedTuple):
    days: Days
    ranges: tuple[Range, ...]
    """With none, it is about the whole day."""
    closed: bool = False
    adds: bool = False
    """Whether it may give its days more hours, as after a comma, or only other ones."""


class _Token(NamedTuple):
    kind: str
    days: Days = None
    hours: Range = (None, None)


_NO_DAY: Days = frozenset()
_LONGEST_TEXT = 1000
_LONGEST_RANGE = 60
_EXAMPLE = "Write hours such as 07:30-12:00, 12:45-14:30 or Sat-Wed 07:30-13:30; Thu 07:30-12:00."
_PAUSE = r"lunch(?: ?time)?|prayers?|break|ناهار|نهار|نماز|استراحت"
_WORDS = {
    "days": rf"(?<![\d:./])(?=\d){WEEKDAY}|(?!\d){WEEKDAY}",
    "daily": r"daily|every ?day|all days|all week|(?:هر|همه) ?روزه?|(?:همه|تمام) روزها(?:ی هفته)?",
    "usual": r"(?:all )?other days|otherwise|week ?days|work(?:ing)? ?days|(?:سایر|بقیه) "
    r"(?:روزها|ایام)(?:ی? هفته)?|(?:روزهای|روز های|ایام) (?:کاری|عادی|اداری|هفته|غیر ?تعطیل|دیگر)",
    # A few dates in the year are holidays too, and no period is made of those.
    "holidays": rf"ph(?! {WEEKDAY})|(?:public |bank |official )?holidays?|easter|"
    r"(?:تعطیلات|(?:روزهای|روز های|ایام) تعطیل)(?: رسمی)?|"
    rf"{MONTH} ?(?P<date>\d\d?)(?:-(?P<until>\d\d?))?(?![\d.]|:\d| ?-)",
    "X": rf"(?:{'|'.join(SHUT)}|off|shut|تعطیلی(?: ظهر)?|(?:وقت |ساعت )?(?:{_PAUSE}))"
    rf"(?: (?:for |and |و |برای )?(?:{_PAUSE}))*",
    "E": r"except(?: for)?|excluding|(?:but )?not(?! before)|but|"
    r"(?:به ?|ب)?(?:جز|غیر از)|به استثنای",
    "filler": r"open|(?:working|opening) hours|ساعا?ت کاری?|باز|است|می ?باشد",
}
_LEAD = r"(?:(?:from|on|every|از|در|روزهای|روز های|روز) )*"
_WORD = re.compile(
    rf"(?<![^\W\d]){_LEAD}(?:(?P<range>(?:{_WORDS['days']}|(?=\d){WEEKDAY}) ?{THROUGH} ?{WEEKDAY})|"
    + "|".join(f"(?P<{kind}>{pattern})" for kind, pattern in _WORDS.items())
    + rf")(?![^\W\d])[ :=.]*(?:[-–—](?! ?{WEEKDAY}))?"
)
_BETWEEN = re.compile(
    r"(?:[,،/&+ ()]|(?<= )[-–—](?= |$)|\.$|(?<![^\W\d])(?:and|or|و|یا)(?![^\W\d]))+"
)
_JOINING = ("and", "و", "&", "/", "+")
_BY_DATE = re.compile(rf"\b(?:{MONTH}|summer|winter|ramadan|week|sh|تابستان|زمستان|رمضان)\b|\[\d")

_DAYS, _HOURS, _END = "(?P<days>D(?:,?D)*)", "(?P<hours>H(?:,?H)*)", "(?=[,;]|$)"
_FORMS = tuple(
    re.compile(form)
    for form in (
        f"X{_DAYS}{_END}",
        f"{_DAYS}X(?!H)",
        f"{_DAYS}?X{_HOURS}",
        f"{_DAYS}?(?P<hours>H)X{_END}",
        f"{_HOURS}{_DAYS}{_END}",
        f"(?:{_DAYS}[,;]?)?{_HOURS}(?!X{_END})",
    )
)
_DAYS_LAST = re.compile(f"{_HOURS},?{_DAYS}")
_DAYS_ALONE = re.compile(f"{_DAYS}{_END}")


def rules_of(cell: Cell, holds: Holds = "ranges") -> tuple[Rule, ...]:
    """Those for days of the week, in the order in which they were typed; or a `RangeError`."""
    if is_blank(cell):
        return ()
    text = ""
    if isinstance(cell, str) and len(cell) <= _LONGEST_TEXT:
        text = words_of(re.sub(r"\s*(?:[\r\n؛]|(?<!\|)\|(?!\|)|_x000D_)\s*", ";", cell.strip()))
    if holds != "ranges" and (not _WORD.search(text) or is_time(text)):
        return (Rule(None, (_one_end(cell, holds),)),)
    if not isinstance(cell, str | int | float):
        remedy = "Excel takes 8-12 for a date. Format the cell as text and type 08:00-12:00."
        raise RangeError("which is not a range of times", remedy)
    if not text:
        raise _unread(text, text)
    if whole := _range(text, holds):
        return (Rule(None, (whole,)),)
    text = re.sub("(صبح|عصر|بعد ?از ?ظهر) ?ها", r"\1", text)
    rules = tuple(_rules(list(_with_exceptions(_tokens(text, holds)))))
    if (opening := [own.days for own in rules if not own.closed]) and set(opening) == {_NO_DAY}:
        raise RangeError("which has hours only for a date or for holidays", _EXAMPLE)
    return tuple(rule for rule in rules if rule.days != _NO_DAY)


def ends_of(rules: Iterable[Rule]) -> list[Cell]:
    """Every time that they name."""
    return [end for rule in rules for ends in rule.ranges for end in ends if end is not None]


def _one_end(cell: Cell, holds: Holds) -> Range:
    return (cell, None) if holds == "starts" else (None, cell)


@lru_cache(maxsize=4096)
def _range(text: str, holds: Holds) -> Range | None:
    if holds != "ranges":
        return _one_end(text, holds) if is_time(text) else None
    return split_range(text)


def _tokens(text: str, holds: Holds) -> list[_Token]:
    tokens: list[_Token] = []
    for part in text.split(";"):
        at = 0
        for word in (*_WORD.finditer(part), None):
            between = part[at : word.start() if word else None].strip()
            token = word and _word(word)
            if between in _JOINING and token and tokens and token.kind == tokens[-1].kind == "D":
                token = token._replace(days=_union([tokens.pop(), token]))
            else:
                tokens += _hours(between, holds, text)
            tokens += [token] if token else []
            at = word.end() if word else at
        tokens.append(_Token(";"))
    return tokens


def _word(word: re.Match[str]) -> _Token | None:
    if named := word["range"] or word["days"]:
        return _Token("D", frozenset(weekdays_of(named)))
    if word["until"] and not 0 < int(word["until"]) - int(word["date"]) < len(WEEKDAYS):
        raise _unread(word[0], word[0])
    for kind, days in (("daily", frozenset(WEEKDAYS)), ("usual", None), ("holidays", _NO_DAY)):
        if word[kind]:
            return _Token("D", days)
    return None if word["filler"] else _Token("X" if word["X"] else "E")


def _union(tokens: list[_Token]) -> Days:
    """Beside named days, "weekdays" could mean too many."""
    days = [token.days for token in tokens if token.kind == "D"]
    if None in days and any(days):
        raise RangeError("which does not say which days are meant", "Name them, as in Sat-Wed.")
    return None if None in days or not days else frozenset().union(*filter(None, days))


def _hours(text: str, holds: Holds, whole: str) -> list[_Token]:
    """The ranges in what lies between two words, with the commas around them."""
    gaps = [gap.span() for gap in _BETWEEN.finditer(text)]
    start = gaps.pop(0)[1] if gaps and gaps[0][0] == 0 else 0
    end = gaps.pop()[0] if gaps and gaps[-1][1] == len(text) else len(text)
    # After a time, OpenStreetMap's + says that its end is open.
    if text[end:].startswith("+") and holds == "ranges" and is_time(text[start:end]):
        return _hours(f"{text[:start]}from {text[start:end]}{text[end + 1 :]}", holds, whole)

    @cache
    def ranges_from(at: int) -> tuple[Range, ...] | None:
        """Commas, slashes and spaces also lie within times, so each way to cut is tried."""
        for cut, after in reversed([*gaps, (end, end)]):
            found = _range(text[at:cut], holds) if 0 < cut - at <= _LONGEST_RANGE else None
            if found is None or (found[0] is None and at > start):
                continue
            if cut == end:
                return (found,)
            if found[1] is not None and (rest := ranges_from(after)):
                return found, *rest
        return None

    if (ranges := ranges_from(start) if start < end else ()) is None:
        raise _unread(text[start:end], whole)
    before, after = ([_Token(",")] * bool(side.strip("( ")) for side in (text[:start], text[end:]))
    return [*before, *(_Token("H", hours=own) for own in ranges), *after]


def _unread(part: str, whole: str) -> RangeError:
    if _BY_DATE.search(whole):
        return RangeError(
            "which depends on the date",
            "Keep the hours that hold now. For two seasons make two periods, each with its column.",
        )
    if re.search("weekend|آخر هفته", part):
        return RangeError("which does not say which days are meant", "Name them, as in Thu-Fri.")
    trouble = "which is not a range of times" if part == whole else f'where "{part}" is not known'
    return RangeError(trouble, _EXAMPLE)


def _with_exceptions(tokens: list[_Token]) -> Iterator[_Token]:
    """Without `E`, which takes days from days, or else closes what follows unless it has hours."""
    kinds, at = "".join(token.kind for token in tokens), 0
    while at < len(tokens):
        if (less := re.match("D,?E(D(?:,D)*)", kinds[at:])) and (days := tokens[at].days):
            others = _union(tokens[at + less.start(1) : at + less.end()])
            yield _Token("D", days - (days if others is None else others))
            at += less.end() - 1
        elif kinds[at] == "E":
            yield _Token(",")
            yield from () if re.match("ED(,?D)*H", kinds[at:]) else [_Token("X")]
        else:
            yield tokens[at]
        at += 1


def _rules(tokens: list[_Token]) -> Iterator[Rule]:
    # Of several separators in a row, the last counts.
    tokens = [
        own
        for own, later in zip(tokens, [*tokens[1:], _Token(";")], strict=True)
        if not (own.kind in ",;" and later.kind in ",;")
    ]
    kinds = "".join(token.kind for token in tokens)
    if kinds == "X":
        yield Rule(frozenset(WEEKDAYS), (), closed=True)
        return
    if re.search("(^|;)H(,?H)*D(,D)+X", kinds):
        raise RangeError("which may be read in two ways", "Part its rules with semicolons.")
    forms = (*_FORMS, _DAYS_ALONE) if "H" not in kinds else _FORMS
    forms = (_DAYS_LAST,) if re.fullmatch("(?:H[H,]*D[D,;]*)+(?<=D)", kinds) else forms
    at, before = 0, Rule(None, ())
    while at < len(kinds) or not at:
        at += kinds[at : at + 1] in (",", ";")
        if not (form := next(filter(None, (own.match(kinds, at) for own in forms)), None)):
            raise RangeError("which does not give hours for each of its days", _EXAMPLE)
        own, closed = tokens[at : form.end()], "X" in form[0]
        days = _union(own)
        if not form["days"] and not closed and not before.closed:
            days = before.days  # Sat-Wed 8-12; 13-15
        ranges = tuple(token.hours for token in own if token.kind == "H")
        adds = kinds[at - 1] != ";" or days == before.days
        yield (before := Rule(days, ranges, closed, adds))
        at = form.end()
