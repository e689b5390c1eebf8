"""Numbers as people write them: 1,234.5 or 1.234,5 or 1 234,5 or ۱۲۳۴٫۵ or ۱۲۳۴/۵."""

import re
from collections.abc import Iterable

from geo_larp.inputs.cells.text import fold, plain
from geo_larp.inputs.sheets.sheet import Cell

Readings = dict[str, float]
"""The value of a cell under each decimal mark that fits it."""

_MARKS = (".", ",", "/")
_LARGEST = 1e100
"""No amount comes near it, and sums of amounts below it stay finite."""
_FRACTION = "fraction"
SLASHED = "thousands"
"""Stands for a mark where slashes part thousands, as in Iranian accounts: 1/500/000."""
_PLACEHOLDERS = frozenset(
    ("-", "--", "–", "—", "na", "n/a", "nan", "none", "null", "<null>", "ندارد")
)
_UNLIMITED = frozenset(("inf", "infinity", "∞", "unlimited", "no_limit", "نامحدود"))
_SIGNS = str.maketrans({"−": "-", "،": ",", "٬": " ", "’": " ", "'": " "})


def _pattern(mark: str) -> re.Pattern[str]:
    groups = {".": "[, ]", ",": "[. ]", "/": "[, ]"}[mark]
    whole = rf"(?:[0-9]+|[1-9][0-9]{{0,2}}(?P<group>{groups})[0-9]{{3}}(?:(?P=group)[0-9]{{3}})*)"
    point = re.escape(mark)
    bare = "" if mark == "/" else rf"|{whole.replace('group', 'other')}{point}|{point}[0-9]+"
    return re.compile(rf"[+-]?(?:{whole}(?:{point}[0-9]+)?{bare})(?:[eE][+-]?[0-9]+)?")


_PATTERNS = {mark: _pattern(mark) for mark in _MARKS}


def is_blank(cell: Cell) -> bool:
    """Whether a cell is empty, or holds one of the words that exports write for that."""
    return cell is None or (isinstance(cell, str) and plain(cell).lower() in _PLACEHOLDERS)


def is_unlimited(cell: Cell) -> bool:
    return fold(str(cell)) in _UNLIMITED


def readings(cell: Cell) -> Readings:
    """Every value that a cell can mean; none where it is not a finite number."""
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        return dict.fromkeys(_MARKS, float(cell)) if abs(cell) < _LARGEST else {}
    # Made plain, the footnote mark in 10² would become one more digit.
    if not isinstance(cell, str) or any(c.isnumeric() and not c.isdecimal() for c in cell):
        return {}
    text = plain(cell).removeprefix("'").translate(_SIGNS)
    if "٫" in cell:  # Never a thousands separator, so it fits whatever the other cells use.
        return dict.fromkeys(_MARKS, value) if (value := _read(text, ".")) is not None else {}
    found = {mark: value for mark in _MARKS if (value := _read(text, mark)) is not None}
    if cell.isascii() and re.fullmatch(r"[1-9]/[2-9]", text) and text[0] < text[2]:
        found[_FRACTION] = int(text[0]) / int(text[2])
    if re.fullmatch(r"[+-]?[1-9][0-9]{0,2}(/[0-9]{3}){1,20}", text):
        found[SLASHED] = float(text.replace("/", ""))
    return found


def _read(text: str, mark: str) -> float | None:
    if not _PATTERNS[mark].fullmatch(text):
        return None
    value = float(re.sub(rf"[^0-9eE+\-{mark}]", "", text).replace(mark, "."))
    return value if abs(value) < _LARGEST else None


def marks_in_use(cells: Iterable[Readings]) -> set[str]:
    """The decimal marks that some cell proves, as `3,5` does and `3,500` does not."""
    # 1,500,000 fits a decimal slash too, but it does rule the comma out.
    return {min(found) for found in cells if len(found) == 1 or set(found) == {".", "/"}}


def settle(found: Readings, *evidence: set[str]) -> float | None:
    """The one value that a cell has, given sets of marks in use, the closest evidence first."""
    values = set(found.values())
    marks = next((marks for marks in evidence if marks), set())
    if len(values) > 1:
        values = {value for mark, value in found.items() if mark in marks}
    return values.pop() if len(values) == 1 else None
